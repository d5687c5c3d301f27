//! Building filters, what they narrow, and searching.

use crate::support::corpus::TOUR;
use crate::support::terminal::Terminal;
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use crate::support::{PROGRAM, Scratch, fields};

pub fn tour() -> Terminal {
    let mut terminal = Terminal::open(TOUR, 140, 40);
    terminal.shows("Objects (").settled();
    terminal
}

fn count(filter: &str) -> usize {
    fields(TOUR, filter, "frame.number").len()
}

#[test]
fn every_view_but_the_findings_obeys_the_filter() {
    let mut terminal = tour();
    terminal.press("2/dns || tcp.stream == 4\r").shows("Flows (2)  3 Objects (1)");
    let flows = terminal.settled();
    assert!(flows.contains("udp:1") && flows.contains("tcp:4") && !flows.contains("tcp:0"), "{flows}");
    let objects = terminal.press("3").shows("State").settled();
    assert!(objects.contains("firmware.bin") && !objects.contains("clip.mov"), "{objects}");
    let overview = terminal.press("5").shows(&format!(" {} packets, ", count("dns || tcp.stream == 4"))).settled();
    assert!(!overview.contains(" ntp "), "{overview}");
    let endpoints = terminal.press("6").shows("Sorted by bytes").settled();
    assert_eq!(
        endpoints.lines().filter(|line| line.starts_with(" 192.") || line.starts_with(" 10.")).count(),
        2,
        "{endpoints}"
    );
    terminal.press("4").shows("not for findings");
}

#[test]
fn an_endpoint_has_what_it_sent_and_received_and_its_name() {
    let mut terminal = tour();
    let rows_with = |column| fields(TOUR, "", column).iter().filter(|address| *address == "192.0.2.20").count();
    let (sent, received) = (rows_with("_ws.col.Source"), rows_with("_ws.col.Destination"));
    terminal
        .steps(&["6", "s192.0.2.20\r"])
        .shows(&format!("example.com) sent {sent} packets and received {received},"));
    terminal
        .press("\r")
        .shows("Filter: ip.addr == 192.0.2.20")
        .shows(&format!("{} of", count("ip.addr == 192.0.2.20")));
    assert!(!terminal.press("a").settled().lines().nth(3).unwrap().contains("192.0.2.20 "));
}

#[test]
fn what_is_selected_joins_the_filter() {
    let mut terminal = tour();
    terminal
        .press("/dns || ntp\r")
        .shows("3 of 211")
        .press("!")
        .shows("Filter: (dns || ntp) && !(dns)")
        .shows("1 of 211");
    terminal.steps(&["b"]).shows("3 of 211");
    terminal.steps(&["g", "&"]).shows("Filter: (dns || ntp) && dns").shows("2 of 211");
    terminal.steps(&["=", "1"]).shows("Filter: udp.stream == 1");
    terminal.steps(&["=", "4"]).shows("Filter: ip.addr == 192.0.2.20");
}

#[test]
fn a_mistyped_field_can_be_completed() {
    let mut terminal = tour();
    terminal.press("/tcp.prot\t").shows("Filter: tcp.port");
    terminal.press("\x15user_agent\t").shows("Filter: http.user_agent");
}

#[test]
fn marks_that_the_filter_hides_are_saved_only_by_choice() {
    let scratch = Scratch::new();
    let mut terminal = tour();
    terminal.press("m/dns\r").shows("2 of 211").press("m").shows("2 marked (1 hidden)");
    for (choice, name, expected) in
        [("1", "a.pcapng", "LCP DNS"), ("2", "b.pcapng", "DNS DNS"), ("3", "c.pcapng", "DNS")]
    {
        terminal.press("w").shows("with 1 that the filter hides");
        terminal.press(&format!("{choice}\x15{}\r", scratch.path(name))).shows("Saved").settled();
        assert_eq!(fields(&scratch.path(name), "", "_ws.col.Protocol").join(" ").replace("PPP ", ""), expected);
    }
}

fn is_lit(terminal: &Terminal, row: usize, column: usize) -> bool {
    terminal.screen().cell(row as u16, column as u16).unwrap().inverse()
}

#[test]
fn a_search_shows_the_match_in_the_tree_and_in_the_bytes() {
    let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
    let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 80));
    let request = format!("GET / HTTP/1.1\r\nHost: h\r\nAccept: {}\r\nUser-Agent: xyzzy\r\n\r\n", "a".repeat(606));
    connection.send(&mut capture, Side::Client, request);
    let mut terminal = Terminal::open(&scratch.write("far.pcap", capture.to_pcap()), 80, 24);
    let screen = terminal.shows("Flows (1)").press("sXYZZY\r").shows("User-Agent: xyzzy").settled();
    let (row, line) = screen.lines().enumerate().find(|(_, line)| line.contains("78 79 7a 7a 79")).unwrap();
    let column = line.find("78 79").unwrap();
    assert!(is_lit(&terminal, row, column) && is_lit(&terminal, row, column + 13), "{screen}");
    assert!(!is_lit(&terminal, row, column - 2), "{screen}");
}

#[test]
fn the_verdict_leads_to_its_evidence() {
    let mut terminal = tour();
    let frame = &fields(TOUR, "pap.code == 3", "frame.number")[0];
    assert!(terminal.text().lines().nth(1).unwrap().contains("(v: "));
    terminal.press("v").shows("Login incorrect").press("\r").shows(&format!("Frame {frame}:"));
    terminal.press("b").shows("Verdict on the whole capture");
}

#[test]
fn a_filter_on_a_late_finding_is_right_once_a_pipe_has_ended() {
    const FILE: &str = "captures/built/imp-all-commands.pcap";
    let scratch = Scratch::new();
    let [frame] = &fields(FILE, "imp.unanswered", "frame.number")[..] else { panic!("one request is unanswered") };
    let script = format!("(cat {FILE}; until [ -e {} ]; do sleep 0.05; done) | {PROGRAM} -", scratch.path("go"));
    let mut terminal = Terminal::run(&["sh", "-c", &script], 120, 30);
    terminal.shows("23 packets").press("/imp.unanswered\r").shows("  0 of 23").settled();
    scratch.write("go", "");
    terminal.shows("  1 of 23").shows(&format!("Frame {frame}:"));
    assert!(terminal.settled().lines().nth(3).unwrap().starts_with('!'));
}
