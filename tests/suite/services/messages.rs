//! The fields and summaries of every protocol here, on one capture that the corpus has too.

use super::cases::{CASES, Case, Over, SECRET};
use super::script::{add_connection, add_datagrams, connection, report, values};
use super::{smb, tftp};
use crate::snapshot;
use crate::support::wire::{Capture, ETHERNET};
use crate::support::{Scratch, assert_current, dissect, fields, run};

const PATH: &str = "captures/services/services.pcap";

fn add(capture: &mut Capture, case: &Case) {
    match case.over {
        Over::Tcp(port) => add_connection(capture, port, case.lines),
        Over::Udp(port) => add_datagrams(capture, [60_000 + capture.packets.len() as u16, port], case.lines),
    }
}

fn all() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let blocks = [
        "< 0006 'blksize' 00 '8' 00",
        "> 0004 0000",
        "< 0003 0001 01*8",
        "> 0004 0001",
        "< 0003 0002 02",
        "> 0004 0002",
    ];
    tftp::transfer(&mut capture, "> 0001 'boot.img' 00 'octet' 00 'blksize' 00 '8' 00", &blocks);
    let download = [smb::connect(1), smb::open("old.txt", Some(2)), smb::read(0, "hi"), smb::close()];
    let upload = [smb::open("new.txt", None), smb::write(0, "ho"), smb::close()];
    add_connection(&mut capture, 445, &smb::lines(&[&download[..], &upload].concat()));
    CASES.iter().for_each(|case| add(&mut capture, case));
    capture
}

#[test]
fn the_corpus_has_them_all() {
    assert_current(PATH, &all().to_pcap());
    assert_eq!(fields(PATH, "_ws.malformed", "frame.number _ws.expert.message"), [""; 0]);
    snapshot("lists", "services", &dissect(&["-r", PATH, "-Y", "udp || tcp.len > 0"]));
}

#[test]
fn each_gives_its_values() {
    let mut wrong = Vec::new();
    for case in CASES {
        let mut capture = Capture::new(ETHERNET);
        add(&mut capture, case);
        let got = case.values.iter().map(|(name, expected)| (name, expected, values(&capture, name)));
        wrong.extend(got.filter(|(_, expected, got)| got != *expected));
    }
    assert_eq!(wrong, []);
}

#[test]
fn reports_and_checks_show_no_password() {
    assert!(!report(&all()).contains(SECRET));
    for case in CASES.iter().filter(|case| case.lines.concat().contains(SECRET)) {
        let mut capture = Capture::new(ETHERNET);
        add(&mut capture, case);
        let path = Scratch::new();
        let shown =
            run(&["check", &path.write("case.pcap", capture.to_pcap()), "--forbid", "frame contains 68:75:6e:74"]);
        assert!(shown.status == 1 && !shown.out.contains(SECRET), "{}", shown.out);
    }
}

#[test]
fn another_protocol_on_the_port_is_not_malformed() {
    let mut capture = Capture::new(ETHERNET);
    const FOREIGN: &[&str] =
        &["> 9a 'Lorem ipsum dolor sit amet, consectetur|'", "< c7e1 5a*60", "> 'Sed do eiusmod|'", "< 7f*9"];
    for case in CASES {
        add(&mut capture, &Case { lines: FOREIGN, over: case.over, values: &[] });
    }
    assert_eq!(values(&capture, "_ws.malformed"), "");
}

#[test]
fn a_handshake_after_starttls_is_tls() {
    let hello = "> 160301 2(01 3(0303 00*32 00 2(1301) 0100))";
    let mysql = ["< 33000000 0a '8.0.1' 00 00*44", "> 20000001 008a 0000 00000001 21 00*23"];
    for (port, [first, second]) in [
        (587, ["> 'STARTTLS|'", "< '220 go|'"]),
        (110, ["> 'STLS|'", "< '+OK|'"]),
        (5432, ["> 00000008 04d2162f", "< 'S'"]),
        (3306, mysql),
    ] {
        assert_eq!(values(&connection(port, &[first, second, hello]), "tls.handshake.type"), "1", "{port}");
    }
}

#[test]
fn a_deep_ldap_filter_meets_the_limit() {
    let filter = format!("{} 8700 {}", "a2 b(".repeat(200), ")".repeat(200));
    let search = format!("> 30 b(020101 63 b(0400 0a0100 0a0100 020100 020100 010100 {filter} 3000))");
    assert!(values(&connection(389, &[search]), "_ws.expert.message").contains("--limit depth"));
}

#[test]
fn a_deep_amf_array_with_a_huge_count_ends() {
    let message = format!("> 03 000000 00007d 14 00*4 {}", "0a ffffffff ".repeat(25));
    let capture = connection(1935, &["> 03 00*3072", &message]);
    let scratch = Scratch::new();
    let shown = dissect(&["-r", &scratch.write("case.pcap", capture.to_pcap()), "--limit", "depth=8", "-V"]);
    assert!(shown.contains("--limit depth"));
}
