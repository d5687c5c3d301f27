//! What people do all day: time references, marks, rules, other files, comments and saving streams.

use super::filters::tour;
use crate::support::corpus::TOUR;
use crate::support::terminal::Terminal;
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, udp};
use crate::support::{Extracted, Scratch, fields, recipes, root};

#[test]
fn info_keeps_its_share_of_a_narrow_screen() {
    let mut terminal = Terminal::open(TOUR, 80, 24);
    let screen = terminal.shows("Objects (").steps(&["/ipv6 || dhcp || ftp\r"]).shows(" of 211").settled();
    assert!(screen.lines().nth(2).unwrap().find("Info").unwrap() <= 48, "{screen}");
    assert!(screen.lines().last().unwrap().starts_with("? help  q quit"));
}

#[test]
fn time_counts_from_a_reference() {
    // The frames at the start are 20 ms apart.
    let screen = tour().press("jjT").shows("*REF*").settled();
    let times: Vec<_> = screen.lines().skip(3).take(5).filter_map(|line| line[1..].split_whitespace().nth(1)).collect();
    assert_eq!(times, ["0.000000", "0.020000", "*REF*", "0.020000", "0.040000"]);
}

#[test]
fn keys_go_to_the_next_mark_and_the_next_finding() {
    let mut terminal = tour();
    terminal.press(":20\rm:90\rmg").shows("Frame 1:");
    terminal.press(">").shows("Frame 20:").press(">").shows("Frame 90:").press("<").shows("Frame 20:");
    let troubled = fields(TOUR, "_ws.expert.severity >= warning", "frame.number");
    terminal.press("g").shows("Frame 1:");
    for frame in &troubled[..2] {
        terminal.press("}").settled();
        terminal.press("m\tg").shows(&format!("Frame {frame}:")).press("\t\t");
    }
}

#[test]
fn rules_are_listed_removed_and_undone() {
    let mut terminal = tour();
    terminal.press("/dns\r").shows(" 2 of 211");
    terminal.press("d\x15udp.port==53,dat\t\r").shows(" 0 of 211");
    terminal.press("D").shows("udp.port==53,data").press("\x1b[3~").shows(" 2 of 211");
    terminal.press("u").shows(" 0 of 211").press("u").shows(" 2 of 211").press("u").shows("No decode-as rule");
}

#[test]
fn another_file_is_opened_by_completion_and_read_again() {
    let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
    let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 4000));
    scratch.write("growing.pcap", capture.to_pcap());
    scratch.write("notes.txt", "no capture");
    let mut terminal = tour();
    terminal.press(&format!("m\x0f\x15{}\t\r", scratch.path("no"))).shows("notes.txt ").shows("Frame 1: 18 bytes");
    terminal.press(&format!("\x15{}\t\r", scratch.path("gr"))).shows(" 3 packets").shows("growing.pcap");
    assert!(!terminal.settled().contains("marked"));
    connection.send(&mut capture, Side::Client, "more");
    let frames = fields(&scratch.write("growing.pcap", capture.to_pcap()), "", "frame.number").len();
    terminal.press("\x12").shows(&format!(" {frames} packets"));
}

#[test]
fn a_comment_is_shown_filtered_on_and_saved() {
    let scratch = Scratch::new();
    let capture = scratch.write("plain.pcap", recipes::everyday().to_pcap());
    let mut terminal = Terminal::open(&capture, 120, 30);
    terminal.shows("Flows (").steps(&["jj#look here\r", "/frame.comment contains \"look\"\r"]).shows(" 1 of ");
    assert!(terminal.settled().lines().nth(3).unwrap().starts_with('#'));
    terminal.press("q").shows("1 comment would be lost");
    terminal.press(&format!("w\x15{}\r", scratch.path("out.pcapng"))).shows("Saved 1 packet");
    assert_eq!(fields(&scratch.path("out.pcapng"), "", "frame.comment"), ["look here"]);
    assert_eq!(terminal.press("q").ends(), 0);
}

#[test]
fn each_direction_of_a_followed_stream_can_be_saved() {
    let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
    let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 4000));
    connection.send(&mut capture, Side::Client, b"ask\x00\xff");
    connection.send(&mut capture, Side::Server, "answer");
    let mut terminal = Terminal::open(&scratch.write("in.pcap", capture.to_pcap()), 120, 30);
    terminal.shows("Flows (1)").steps(&["F"]).shows("< answer");
    for (choice, expected) in [("1", &b"> ask..\n< answer\n"[..]), ("2", b"ask\x00\xff"), ("3", b"answer")] {
        let path = scratch.path(choice);
        terminal.steps(&[&format!("w{choice}\x15{path}\r")]).shows(&format!(" B to {path}"));
        assert_eq!(std::fs::read(path).unwrap(), expected);
    }
}

#[test]
fn a_ladder_s_step_leads_to_its_packet_and_back() {
    let mut terminal = tour();
    let frame =
        &fields(TOUR, "ftp.request.arg == \"firmware.bin\" && ftp.request.command == \"RETR\"", "frame.number")[0];
    terminal.steps(&[&format!(":{frame}\r"), "F", "/── RETR firmware\r", "\r"]).shows(&format!("Frame {frame}:"));
    terminal.press("b").shows("── RETR firmware").press("x").shows("> RETR firmware.bin");
}

#[test]
fn sip_has_a_ladder_for_each_call_and_rtsp_one_with_its_movie() {
    let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
    for (call, answer) in [("first", "486 Busy Here"), ("second", "200 OK")] {
        let head = format!("Via: SIP/2.0/UDP h;branch=z9hG4bK{call}\r\nCall-ID: {call}\r\nCSeq: 1 INVITE\r\n\r\n");
        capture.push(udp(end(CLIENT, 5060), end(SERVER, 5060), format!("INVITE sip:b@h SIP/2.0\r\n{head}").as_bytes()));
        capture.push(udp(end(SERVER, 5060), end(CLIENT, 5060), format!("SIP/2.0 {answer}\r\n{head}").as_bytes()));
    }
    let mut terminal = Terminal::open(&scratch.write("calls.pcap", capture.to_pcap()), 80, 24);
    terminal.shows("Flows (1)").steps(&["F"]).shows("3  │── INVITE sip:b@h").shows("486 Busy Here ──│");
    crate::snapshot("screens", "sip-ladder-80x24", &terminal.shows("SIP session second").settled());

    let mut terminal = tour();
    terminal.press("/rtsp\r").shows("OPTIONS").steps(&["F"]).shows("│── PLAY rtsp://").shows("200 OK ──│");
    terminal.shows("▸ movie").press("\r").shows("picture 1 of 6");
}

#[test]
fn a_movie_plays_from_its_row_and_from_its_stream() {
    let mut terminal = tour();
    terminal.steps(&["3", "svideo\r", " "]).shows("picture 6 of 6");
    terminal.press("1/jpeg\r").shows("34 of 211").press("F").shows("▸ movie").press("\r").shows("picture 1 of 6");
}

#[test]
fn a_file_that_is_no_key_log_is_refused() {
    let readme = root().join("README.md");
    tour().press(&format!("K\x15{}\r", readme.display())).shows("has no line of a key log").shows("Key log: ");
}

#[test]
fn a_key_log_opens_the_files_and_the_stream() {
    const CAPTURE: &str = "captures/encrypted/http2.pcap";
    let extracted = Extracted::from(CAPTURE, &["--keylog", "captures/encrypted/http2.keys"]);
    let scratch = Scratch::new();
    let mut terminal = Terminal::open(CAPTURE, 120, 30);
    assert!(terminal.shows("Flows (").settled().contains("3 Objects  4"));
    terminal.press("Khttp2.k\t\r").shows(&format!("Objects ({})", extracted.objects.len()));
    terminal.steps(&["3", &format!("w\x15{}\r", scratch.path(""))]).shows("Saved");
    let saved = std::fs::read_dir(scratch.path("")).unwrap().next().unwrap().unwrap().path();
    assert!(std::fs::read(saved).unwrap() == extracted.bytes(&extracted.objects[0]));
    terminal.press("F").shows("Decrypted tcp:0").shows("> PRI * HTTP/2.0");
}
