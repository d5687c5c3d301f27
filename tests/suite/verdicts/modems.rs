//! Modems that don't connect, and links that fail.

use super::{assert_file_verdict, assert_warns};
use crate::support::Scratch;
use crate::support::ppp::End::{Local, Peer};
use crate::support::ppp::{LCP, Link};

/// pppd's record of commands, each with its reply.
fn record(exchanges: &[[&str; 2]]) -> Vec<u8> {
    let mut file = vec![7, 0x65, 0x53, 0xf1, 0];
    for (kind, line) in exchanges.iter().flat_map(|exchange| [1, 2].into_iter().zip(exchange)) {
        file.extend([6, 1, kind, 0, line.len() as u8 + 2]);
        file.extend(line.bytes().chain(*b"\r\n"));
    }
    file
}

#[test]
fn a_missing_sim_or_network_explains_a_failed_call() {
    let cases = [
        (["AT+CPIN?", "+CME ERROR: 10"], "modem.no_sim", "+CME ERROR: 10"),
        (["AT+CGATT=1", "+CME ERROR: 30"], "modem.no_network", "+CME ERROR: 30"),
        (["AT", "OK"], "modem.no_carrier", "NO CARRIER"),
    ];
    for (first, field, words) in cases {
        let scratch = Scratch::new();
        let path = scratch.write("modem.pppd", record(&[first, ["ATD*99#", "NO CARRIER"]]));
        assert_file_verdict(&path, "warning", field, &[words]);
    }
}

#[test]
fn a_refused_password_and_a_negotiation_that_loops() {
    assert_file_verdict("captures/built/ppp-auth-fails.pcap", "error", "ppp.auth_failed", &["Login incorrect"]);
    assert_file_verdict("captures/built/ppp-never-converges.pcap", "error", "ppp.no_convergence", &[]);
}

#[test]
fn lost_echoes() {
    let mut link = Link::new();
    link.agree(Local, LCP, 1, b"\x05\x06\x11\x22\x33\x44");
    link.agree(Peer, LCP, 1, b"\x05\x06\x55\x66\x77\x88");
    (1..=3).for_each(|identifier| link.packet(Local, LCP, 9, identifier, b"\x11\x22\x33\x44"));
    assert_warns(&link.0, "ppp.echo_unanswered", &["(frame 7)"]);
}

#[test]
fn a_byte_changed_on_the_line() {
    let mut file = std::fs::read(crate::support::root().join("captures/built/ppp-record.pppd")).unwrap();
    let command = file.windows(4).position(|bytes| bytes == b"USER").unwrap();
    file[command] = b'X';
    let scratch = Scratch::new();
    let verdict = super::verdict_of(&scratch.write("noisy.pppd", file));
    assert_eq!(verdict[0]["field"], "ppp.bad_checksum", "{verdict:#?}");
    assert!(verdict[0]["cause"].as_str().unwrap().contains("line"));
}
