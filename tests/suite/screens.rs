//! The terminal UI, driven through a pseudo-terminal.
#![cfg(unix)]

mod colours;
mod configuration;
mod filters;
mod habits;
mod plots;

use crate::support::corpus::TOUR;
use crate::support::ftp::Session;
use crate::support::terminal::Terminal;
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use crate::support::{PROGRAM, Scratch, recipes, root};

fn every_view(columns: u16, rows: u16) {
    let steps = [
        ("packets", "", "Configuration Request"),
        ("filter", "/dns.a\r", "1 of "),
        ("tree", "\teG", "192.0.2.20"),
        ("filter-menu", "=", "This conversation"),
        ("bad-filter", "q/\x15tcp.prot == 1", "tcp.prot == 1"),
        ("flows", "\x15\r2", "Sorted by"),
        ("ladder", "\r", "PAP log-in"),
        ("conversation", "qjjjj\r", "HTTP/1.1 404"),
        ("ftp-ladder", "qjj\r", "USER"),
        ("sequence", "qjjp", "segments"),
        ("round-trip", "\t", "mean"),
        ("stream", "qs└ udp:3\r\r", "▸ movie"),
        ("loss", "p", " lost, "),
        ("bit-rate", "\t\t", "bit/s"),
        ("objects", "3", "INCOMPLETE"),
        ("atoms", "sclip.mov\r\rx", "Atom"),
        ("video", "3svideo\r\rl", "picture 2 of 6"),
        ("timeline", "p", "6 samples"),
        ("findings", "4\r", "Severity"),
        ("overview", "5", "Verdict"),
        ("endpoints", "6", "Sorted by bytes"),
        ("throughput", "p", "mean"),
        ("rules", "1D", "Add a rule"),
        ("help", "q?", "Moving"),
    ];
    let mut terminal = Terminal::open(TOUR, columns, rows);
    terminal.shows("Objects (");
    for (name, keys, expected) in steps {
        for key in keys.split_inclusive('\r') {
            terminal.steps(&[key]);
        }
        let screen = terminal.shows(expected).settled();
        crate::snapshot("screens", &format!("{name}-{columns}x{rows}"), &screen);
    }
}

#[test]
fn every_view_at_80x24() {
    every_view(80, 24);
}

#[test]
fn every_view_at_160x50() {
    every_view(160, 50);
}

/// The screen as SVG. Each run of one style is placed by its column, so that any monospaced font lines up.
fn picture(screen: &vt100::Screen) -> String {
    const PAPER: &str = "#1d1f21";
    const INK: &str = "#d0d0d0";
    let colour = |colour, usual: &str| match colour {
        vt100::Color::Idx(index) => {
            colours::rgb(index).iter().fold("#".to_owned(), |hex, level| format!("{hex}{level:02x}"))
        }
        _ => usual.to_owned(),
    };
    let (rows, columns) = screen.size();
    let (width, height) = (8 * columns + 16, 17 * rows + 12);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' font-family='monospace' font-size='13.3'>\n\
         <rect width='100%' height='100%' rx='6' fill='{PAPER}'/>\n"
    );
    for row in 0..rows {
        let style = |cell: &vt100::Cell| {
            let (ink, paper) = (colour(cell.fgcolor(), INK), colour(cell.bgcolor(), PAPER));
            if cell.inverse() { (paper, ink) } else { (ink, paper) }
        };
        let (cells, mut x): (Vec<_>, _) = ((0..columns).filter_map(|column| screen.cell(row, column)).collect(), 8);
        for run in cells.chunk_by(|one, other| style(one) == style(other)) {
            let ((ink, paper), width, y) = (style(run[0]), 8 * run.len(), 6 + 17 * row);
            let text: String = run.iter().map(|cell| if cell.has_contents() { cell.contents() } else { " " }).collect();
            let text = text.replace('&', "&amp;").replace('<', "&lt;").replace(' ', "\u{a0}");
            svg += &format!("<rect x='{x}' y='{y}' width='{width}' height='17' fill='{paper}'/>");
            svg += &format!("<text x='{x}' y='{}' textLength='{width}' fill='{ink}'>{text}</text>\n", y + 13);
            x += width;
        }
    }
    svg + "</svg>\n"
}

#[test]
fn the_readme_s_picture_is_current() {
    let mut terminal = Terminal::run(&[PROGRAM, "--theme", "dark", TOUR], 140, 24);
    terminal.shows("Objects (").settled();
    for keys in [":77\r", "\t", "G", "l", "k", "k"] {
        terminal.press(keys).settled();
    }
    crate::support::assert_current("docs/screen.svg", picture(terminal.screen()).as_bytes());
}

#[test]
fn an_object_and_marked_packets_can_be_saved() {
    let (scratch, mut terminal) = (Scratch::new(), Terminal::open(TOUR, 120, 30));
    terminal.shows("Objects (").settled();
    terminal.press(&format!("3jw\x15{}\r", scratch.path(""))).shows("Saved");
    assert!(
        std::fs::read(scratch.path("clip.mov")).unwrap()
            == std::fs::read(root().join("captures/movies/jpeg.mov")).unwrap()
    );
    terminal.press(&format!("1mjjmw\r\x15{}\r", scratch.path("marked.pcapng"))).shows("2 packets");
    assert_eq!(crate::support::fields(&scratch.path("marked.pcapng"), "", "ppp.code"), ["1", "1"]);
}

#[test]
fn the_terminal_is_restored_on_quit_and_on_a_signal() {
    for signal in [None, Some("-TERM"), Some("-HUP")] {
        let mut terminal = Terminal::open(TOUR, 80, 24);
        assert!(terminal.shows("Configuration Request").screen().alternate_screen());
        match signal {
            None => _ = terminal.press("q"),
            Some(signal) => {
                let kill = format!("kill {signal} {}", terminal.child.process_id().unwrap());
                assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
            }
        }
        assert!(terminal.ends() == 0 || signal.is_some());
        assert!(!terminal.screen().alternate_screen() && !terminal.screen().hide_cursor());
    }
}

#[test]
fn any_size_is_survived() {
    let mut terminal = Terminal::open(TOUR, 80, 24);
    terminal.shows("Objects (");
    for (columns, rows) in [(2, 2), (200, 3), (12, 60), (30, 8), (41, 11), (300, 100)] {
        terminal.resize(columns, rows);
        for key in "1\tez\tz=q2\rp+\t3\r4\r5p6?1".chars() {
            terminal.press(&key.to_string());
            std::thread::sleep(std::time::Duration::from_millis(15));
        }
    }
    // crossterm holds back keys that come at the same instant as a resize until the next key, so one is pressed until it shows.
    terminal.resize(80, 24);
    assert!((0..50).any(|_| terminal.press("2").press("\x0c").glimpse().contains("Sorted by")));
    terminal.press("1/arp\r").shows("1 of ");
}

#[test]
fn a_pipe_is_followed_live() {
    let (scratch, whole) = (Scratch::new(), recipes::everyday().to_pcap());
    let (start, rest, go) =
        (scratch.write("start", &whole[..100]), scratch.write("rest", &whole[100..]), scratch.path("go"));
    let script = format!("(cat {start}; until [ -e {go} ]; do sleep 0.05; done; cat {rest}) | {PROGRAM} -");
    let mut terminal = Terminal::run(&["sh", "-c", &script], 120, 30);
    terminal.shows("ARP").shows("1 packet");
    scratch.write("go", "");
    terminal.press("G").shows("Application Data");
    assert_eq!(terminal.press("q").ends(), 0);
}

#[test]
fn captured_bytes_are_never_control_codes_and_copying_uses_osc_52() {
    let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
    Session::log_in(&mut capture, 41_000).fetch(&mut capture, "\x1b]0;owned\x07", b"\x1b]0;owned\x07");
    let mut terminal = Terminal::open(&scratch.write("escape.pcap", capture.to_pcap()), 160, 70);
    for keys in ["G", "2", "\r", "3", "\r"] {
        terminal.shows("owned").press(keys).settled();
    }
    terminal.press("1y").until(|terminal| terminal.written.windows(5).any(|bytes| bytes == b"\x1b]52;"));
    assert!(!terminal.written.windows(4).any(|bytes| bytes == b"\x1b]0;"));
}

#[test]
fn on_a_pipe_that_stays_open_all_it_carried_so_far_is_there() {
    let scratch = Scratch::new();
    let script = format!("(cat {TOUR}; until [ ! -d {} ]; do sleep 0.05; done) | {PROGRAM} -", scratch.path(""));
    let mut terminal = Terminal::run(&["sh", "-c", &script], 120, 30);
    terminal.shows("Objects (7)").press("2").shows("RETR firmware.bin");
    terminal.press("3svideo\r").shows("rtp, frames").press("\r").shows("picture 1 of 6");
    terminal.press("1/ftp\r").shows("35 of").press(":1\r").shows("so it was cleared");
}

#[test]
fn decode_as_dissects_afresh() {
    let mut terminal = Terminal::open(TOUR, 120, 30);
    terminal.shows("Objects (7)").press("d\x15tcp.port==21,data\r").shows("Objects (4)");
    assert!(terminal.settled().contains("Objects (4)"));
    assert_eq!(terminal.press("q").ends(), 0);
}

#[test]
fn what_is_left_of_a_file_that_shrank_stays_usable() {
    let (scratch, whole) = (Scratch::new(), std::fs::read(root().join(TOUR)).unwrap());
    let mut terminal = Terminal::open(&scratch.write("tour.pcapng", &whole), 120, 30);
    terminal.shows("Objects (7)").settled();
    let left = crate::support::fields(&scratch.write("tour.pcapng", &whole[..70_000]), "tcp", "frame.number").len();
    terminal.press("/tcp\r").shows(&format!("{left} of 211")).shows("Capture incomplete");
    assert_eq!(terminal.press("q").ends(), 3);
}

#[test]
fn a_conversation_is_searched_across_broken_lines_and_round_the_end() {
    let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
    let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 4000));
    connection.send(&mut capture, Side::Client, "a".repeat(73) + "NEEDLE" + &"\nmore".repeat(100));
    let mut terminal = Terminal::open(&scratch.write("long.pcap", capture.to_pcap()), 80, 24);
    terminal.shows("Flows (1)").press("F").shows("more").settled();
    terminal.press("G/needle\r").shows("went round").shows("aaNEED");
}

#[test]
fn the_mouse_switches_views_sorts_and_opens() {
    let click = |column: u16, row: u16| format!("\x1b[<0;{column};{row}M\x1b[<0;{column};{row}m");
    let mut terminal = Terminal::open(TOUR, 80, 24);
    terminal.shows("Objects (").press(&click(15, 1)).shows("ppp:0");
    let heading = terminal.settled().lines().nth(2).unwrap().find("Bytes").unwrap() as u16;
    terminal.press(&click(heading + 2, 3)).shows("Sorted by bytes").press("O").shows("in reverse").settled();
    terminal.press(&click(5, 6).repeat(2)).shows("f its packets  Esc close");
}

#[test]
fn a_cut_file_says_so_and_stays_usable() {
    Terminal::open("captures/built/ftp-cut-short.pcap", 160, 30).shows("cut short").press("3").shows("INCOMPLETE");
}

/// A JPEG file with one scan for each component, and next to no data.
fn hollow_jpeg(frame_marker: u8, side: u16, samplings: [u8; 3]) -> Vec<u8> {
    let segment = |marker: u8, body: &[u8]| [&[0xff, marker], &(body.len() as u16 + 2).to_be_bytes(), body].concat();
    let ([high, low], [y, cb, cr]) = (side.to_be_bytes(), samplings);
    let mut file = [0xff, 0xd8].to_vec();
    file.extend(segment(0xdb, &[&[0][..], &[1; 64]].concat()));
    file.extend(segment(frame_marker, &[8, high, low, high, low, 3, 1, y, 0, 2, cb, 0, 3, cr, 0]));
    file.extend([0, 16].into_iter().flat_map(|class| segment(0xc4, &[&[class, 1][..], &[0; 16]].concat())));
    file.extend((1..=3).flat_map(|component| [segment(0xda, &[1, component, 0, 0, 63, 0]), vec![0; 30]].concat()));
    [file, vec![0xff, 0xd9]].concat()
}

#[test]
fn a_picture_built_to_do_harm_is_refused() {
    for (file, reason) in [
        (hollow_jpeg(0xc0, 50, [0x11, 0x22, 0x11]), "decoder fails"),
        (hollow_jpeg(0xc0, 8192, [0x11; 3]), "too large"),
        (hollow_jpeg(0xc2, 4096, [0x11; 3]), "too large"),
    ] {
        let (scratch, mut capture) = (Scratch::new(), Capture::new(ETHERNET));
        Session::log_in(&mut capture, 41_000).fetch(&mut capture, "odd.jpg", &file);
        let mut terminal = Terminal::open(&scratch.write("picture.pcap", capture.to_pcap()), 120, 30);
        terminal.shows("Objects (1)").press("3").shows("odd.jpg").press("\r").shows(reason);
        terminal.press("1").shows("Request: USER");
    }
}

#[test]
fn a_picture_in_kitty_takes_no_more_cells_than_kitty_can_number() {
    const PLACEHOLDER: char = '\u{10eeee}';
    let mut terminal = Terminal::run(&["env", "DISSECT_GRAPHICS=kitty", PROGRAM, TOUR], 340, 150);
    terminal.shows("Objects (7)").press("3").shows("INCOMPLETE").steps(&["svideo\r", "\r"]).shows("picture 1 of 6");
    let widest = terminal.settled().lines().map(|line| line.matches(PLACEHOLDER).count()).max();
    assert_eq!(widest, Some(297));
}

#[test]
fn a_terminal_that_goes_away_ends_the_program_without_a_panic() {
    use std::io::Read;
    let pair = portable_pty::native_pty_system().openpty(Default::default()).unwrap();
    let mut command = portable_pty::CommandBuilder::from_argv([PROGRAM, TOUR].map(Into::into).into());
    command.cwd(root());
    command.env_clear();
    command.env("TERM", "xterm-256color");
    let (mut child, mut reader) = (pair.slave.spawn_command(command).unwrap(), pair.master.try_clone_reader().unwrap());
    let (mut seen, mut buffer) = (Vec::new(), [0; 4096]);
    while !String::from_utf8_lossy(&seen).contains("Packets") {
        let length = reader.read(&mut buffer).unwrap();
        seen.extend_from_slice(&buffer[..length]);
    }
    drop((reader, pair));
    let status = child.wait().unwrap();
    assert!(status.signal().is_none() && status.exit_code() != 101, "{status}");
}
