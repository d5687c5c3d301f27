//! `dissect diff`.

use serde_json::Value;

use super::blank;
use super::transfers::get;
use crate::support::ftp::Session;
use crate::support::wire::Capture;
use crate::support::{Scratch, run};

#[track_caller]
fn differences_of(a: &str, b: &str) -> Vec<Value> {
    let finished = run(&["diff", a, b, "-T", "json"]);
    let json: Value = serde_json::from_str(&finished.out).unwrap();
    let differences = json["differences"].as_array().unwrap().clone();
    assert_eq!(json["alike"], differences.is_empty());
    assert_eq!(finished.status, i32::from(!differences.is_empty()));
    differences
}

#[track_caller]
fn differences(a: &Capture, b: &Capture) -> Vec<Value> {
    let scratch = Scratch::new();
    differences_of(&scratch.write("a.pcap", a.to_pcap()), &scratch.write("b.pcap", b.to_pcap()))
}

/// One session for each file.
fn fetches(first_port: u16, files: &[(&str, &[u8])]) -> Capture {
    let mut capture = blank();
    for ((name, content), port) in files.iter().zip((first_port..).step_by(10)) {
        let mut session = Session::log_in(&mut capture, port);
        session.fetch(&mut capture, name, content);
        session.quit(&mut capture);
    }
    capture
}

#[test]
fn two_recordings_of_one_script_are_alike() {
    let [a, b] = [1, 2].map(|run| format!("captures/recorded/ftp-script-{run}.pcap"));
    assert!(differences_of(&a, &b).is_empty());
    assert_eq!(run(&["diff", &a, &b]).out, "The two recordings are alike.\n");
}

#[test]
fn a_failed_ppp_login_is_named() {
    let finished = run(&["diff", "captures/built/ppp-comes-up.pcap", "captures/built/ppp-auth-fails.pcap"]);
    assert_eq!(finished.status, 1);
    assert!(
        finished.out.lines().take(5).any(|line| line.contains("PAP as modem7: \"Login incorrect\"")),
        "{}",
        finished.out
    );
    assert!(!finished.out.contains("opensesame"));
}

#[test]
fn sessions_are_matched_by_content_in_any_order() {
    let good = fetches(41_000, &[("a", b"one"), ("b", b"two")]);
    assert!(differences(&good, &fetches(43_000, &[("b", b"two"), ("a", b"one")])).is_empty());
    let found = differences(&good, &fetches(43_000, &[("b", b"twp"), ("a", b"one")]));
    assert_eq!(found.len(), 1, "{found:#?}");
    assert_eq!(found[0]["subject"], "The file b has other content");
    let found = differences(&good, &fetches(43_000, &[("b", b"two")]));
    assert!(found.iter().any(|found| found["kind"] == "session" && found["b"].is_null()), "{found:#?}");
}

#[test]
fn another_reply_is_where_they_part() {
    let [a, b] = ["200 Done", "504 No such mode"].map(|reply| {
        let mut capture = blank();
        let mut session = Session::log_in(&mut capture, 41_000);
        session.ask(&mut capture, "MODE S", reply);
        session.fetch(&mut capture, "a", b"one");
        capture
    });
    let first = &differences(&a, &b)[0];
    assert_eq!(first["subject"], "FTP sessions: another step after \"MODE S\"");
    assert_eq!(first["a"]["text"], "192.0.2.20:21: 200 Done");
    assert_eq!(first["b"]["text"], "192.0.2.20:21: 504 No such mode");

    let [a, b] = [200, 403].map(|status| {
        let mut capture = blank();
        get(&mut capture, "/a", status, "same");
        capture
    });
    let subjects: Vec<_> = differences(&a, &b).iter().map(|found| found["subject"].to_string()).collect();
    assert!(subjects.iter().any(|subject| subject.contains("/a got another reply")), "{subjects:?}");
    assert!(subjects.iter().any(|subject| subject.contains("http.refused")), "{subjects:?}");
}

#[test]
fn a_gap_is_a_difference() {
    let whole = fetches(41_000, &[("a", &[7; 5000])]);
    let mut gapped = whole.clone();
    gapped.packets.remove(whole.packets.iter().rposition(|packet| packet.bytes.len() > 1400).unwrap());
    let found = differences(&whole, &gapped);
    assert!(found.iter().any(|found| found["subject"] == "The file a is complete in only one"), "{found:#?}");
}

#[test]
fn a_missing_file_is_trouble_and_no_difference() {
    assert_eq!(run(&["diff", "captures/tour.pcapng", "absent.pcap"]).status, 2);
}

#[test]
fn a_bare_connection_is_not_called_the_only_tcp() {
    use crate::support::wire::{CLIENT, Connection, SERVER, end};

    let good = fetches(41_000, &[("a", b"one")]);
    let mut other = fetches(41_000, &[("a", b"one")]);
    Connection::open(&mut other, end(CLIENT, 44_000), end(SERVER, 44_001)).close(&mut other);
    let found = differences(&good, &other);
    assert!(
        found.iter().any(|found| found["subject"] == "Only one has TCP with no known protocol inside"),
        "{found:#?}"
    );
}
