//! Records that are missed, damaged or without a key.

use std::sync::{Arc, Mutex};

use dissect_core::{Analyzer, Unobserved, Wanted};
use dissect_protocols::security::tls::KeyLog;

use super::sealing::{self, DATA, Tls};
use super::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use super::{Case, holes, log_of, recording, verdicts};
use crate::support::engine::{EVERYTHING, with_frame};
use crate::support::{Random, dissect};

fn ask(capture: &mut Capture, tls: &mut Tls, name: &str, length: usize) {
    tls.send(capture, Side::Client, format!("GET {name} HTTP/1.1\r\nHost: example.com\r\nCookie: id=hunter2\r\n\r\n"));
    tls.send(capture, Side::Server, format!("HTTP/1.1 200 OK\r\nContent-Length: {length}\r\n\r\n"));
}

/// A download in records of `size`, whose first packet is the seventh, and a small one after it.
fn downloads(content: &[u8], size: usize) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut tls = Tls::open(&mut capture, "http/1.1");
    ask(&mut capture, &mut tls, "/big", content.len());
    tls.send_in(&mut capture, Side::Server, content, size);
    ask(&mut capture, &mut tls, "/small", 2);
    tls.send(&mut capture, Side::Server, "hi");
    tls.tcp.close(&mut capture);
    capture
}

#[test]
fn a_missed_packet_costs_its_record_and_no_more() {
    let content = Random(1).bytes(60_000);
    let mut capture = downloads(&content, 10_000);
    capture.packets.remove(18);
    let got = Case::built(&capture).extract();
    assert_eq!(holes(&got, "/big", &content), [10_000..20_000; 1]);
    assert_eq!(verdicts(&got), [("/big", false), ("/small", true)]);
}

#[test]
fn the_next_record_is_found_after_a_gap_of_many() {
    let content = Random(2).bytes(60_000);
    let mut capture = downloads(&content, 100);
    capture.packets.drain(18..28);
    let got = Case::built(&capture).extract();
    // Records are 122 bytes long, and packets 1448.
    assert_eq!(holes(&got, "/big", &content), [14_480 / 122 * 100..28_960_usize.div_ceil(122) * 100; 1]);
    assert_eq!(verdicts(&got), [("/big", false), ("/small", true)]);
}

#[test]
fn a_record_that_fails_its_check_is_a_gap() {
    let mut capture = Capture::new(ETHERNET);
    let mut tls = Tls::open(&mut capture, "http/1.1");
    ask(&mut capture, &mut tls, "/file", 12);
    let mut records = ["good", "evil", "good"].map(|content| tls.record(Side::Server, DATA, content.as_bytes()));
    records[1][6] ^= 1;
    tls.tcp.send(&mut capture, Side::Server, records.concat());
    let case = Case::built(&capture);
    assert_eq!(holes(&case.extract(), "/file", b"goodevilgood"), [4..8; 1]);
    assert_eq!(case.fields("tls.record.bad_mac", "frame.number"), ["9"]);
}

#[test]
fn a_body_that_ends_with_the_connection_needs_all_of_its_last_record() {
    for (cut, is_complete) in [(0, true), (5, false)] {
        let mut capture = Capture::new(ETHERNET);
        let mut tls = Tls::open(&mut capture, "http/1.1");
        tls.send(&mut capture, Side::Client, "GET /file HTTP/1.0\r\n\r\n");
        tls.send(&mut capture, Side::Server, "HTTP/1.0 200 OK\r\nContent-Type: text/plain\r\n\r\nsome");
        let last = tls.record(Side::Server, DATA, b" more");
        tls.tcp.send(&mut capture, Side::Server, &last[..last.len() - cut]);
        tls.tcp.close(&mut capture);
        assert_eq!(verdicts(&Case::built(&capture).extract()), [("/file", is_complete)]);
    }
}

#[test]
fn ftp_goes_on_inside_tls_and_is_clear_again_after_ccc() {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 21));
    tcp.send(&mut capture, Side::Server, "220 Ready\r\n");
    tcp.send(&mut capture, Side::Client, "AUTH TLS\r\n");
    tcp.send(&mut capture, Side::Server, "234 Go on\r\n");
    let mut tls = Tls::over(&mut capture, tcp, "ftp");
    tls.send(&mut capture, Side::Client, "CCC\r\n");
    tls.send(&mut capture, Side::Server, "200 Clear\r\n");
    tls.close_notify(&mut capture, Side::Client);
    tls.close_notify(&mut capture, Side::Server);
    tls.tcp.send(&mut capture, Side::Client, "PWD\r\n");
    assert_eq!(Case::built(&capture).fields("ftp.request.command", "ftp.request.command"), ["AUTH", "CCC", "PWD"]);
    assert_eq!(Case::new(&capture, "").fields("ftp.request.command", "ftp.request.command"), ["AUTH", "PWD"]);
}

#[test]
fn the_report_says_why_each_connection_stays_closed() {
    let mut capture = recording("tls-suites");
    let log = log_of("tls-suites");
    let mut lines: Vec<_> = log.lines().map(str::to_owned).collect();
    lines.pop();
    let wrong = lines.last_mut().unwrap();
    wrong.replace_range(wrong.len() - 8.., "00000000");
    capture.packets.remove(2);
    let account = Case::new(&capture, &lines.join("\n")).account();
    let figures =
        ["connections", "decrypted", "no_key", "wrong_key", "no_handshake"].map(|key| account[key].as_u64().unwrap());
    assert_eq!(figures, [9, 6, 1, 1, 1]);
    let unsupported = Case::recorded("tls-certificates").account()["outcome"].to_string();
    assert!(
        unsupported.contains("suite not supported (TLS_ECDHE_ECDSA_WITH_CAMELLIA_128_CBC_SHA256) (tcp:2)"),
        "{unsupported}"
    );
    assert!(dissect(&["report", "captures/encrypted/tls-suites.pcap"]).contains("SSLKEYLOGFILE"));
}

#[test]
fn plaintext_can_be_followed_and_seen_but_keys_and_tokens_are_not_shown() {
    let case = Case::recorded("http2");
    assert!(case.run(&["follow", "tls:1"]).contains("GET /chat HTTP/1.1"));
    let everything = case.run(&["-V", "-x"]);
    assert!(everything.contains("Decrypted TLS"));
    for line in log_of("http2").lines().filter(|line| !line.starts_with('#')) {
        assert!(!everything.contains(&line[line.len() - 16..]));
    }
    for command in ["report", "flows"] {
        let text = case.run(&[command, "-T", "json"]);
        assert!(text.contains("one.bin?token=***") && !text.contains("hunter2"), "{text}");
    }
}

/// The summaries of all frames, when the log gets its lines only before the frame at `index`.
fn with_late_log(capture: &Capture, index: usize) -> String {
    let unread = Arc::new(Mutex::new(Vec::new()));
    let (log, source) = (KeyLog::default(), unread.clone());
    log.follow(move || std::mem::take(&mut source.lock().unwrap()));
    let mut registry = dissect_protocols::registry();
    registry.set(log);
    let mut analyzer = Analyzer::new(Arc::new(registry), EVERYTHING);
    let mut summaries = Vec::new();
    for at in 0..capture.packets.len() {
        if at == index {
            *unread.lock().unwrap() = sealing::key_log().into_bytes();
        }
        with_frame(capture, at, |frame| {
            let dissection =
                analyzer.dissect(frame, &Wanted::NOTHING.with_summary(), None, &mut Unobserved, &mut Unobserved);
            summaries.extend_from_slice(&dissection.summary());
        });
    }
    String::from_utf8(summaries).unwrap()
}

#[test]
fn records_wait_for_a_log_that_is_still_being_written() {
    let capture = downloads(b"content", 100);
    for index in 0..11 {
        let summaries = with_late_log(&capture, index);
        assert!(summaries.contains("GET /big") && summaries.matches("200 OK").count() == 2, "{index}: {summaries}");
    }
}

#[test]
fn bytes_that_all_look_like_headers_are_passed_over_in_linear_time() {
    let mut capture = Capture::new(ETHERNET);
    let mut tls = Tls::open(&mut capture, "http/1.1");
    ask(&mut capture, &mut tls, "/file", 2);
    tls.tcp.send(&mut capture, Side::Server, [0]);
    tls.tcp.send(&mut capture, Side::Server, [DATA, 3, 3, 0x10, 0].repeat(4000));
    let passed_over = Case::built(&capture).fields("tls.continuation_data", "tls.continuation_data");
    assert!(passed_over.join(",").split(',').count() < 40);
}
