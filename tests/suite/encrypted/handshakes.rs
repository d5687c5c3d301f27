//! What a handshake shows without keys.

use super::sealing::{self, HANDSHAKE, Quic, counted, message, plain_record};
use super::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use super::{Case, hex};
use crate::support::fields;

fn exchange(client: &[u8], server: &[u8]) -> Case {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 443));
    for piece in client.chunks(1 << 14) {
        tcp.send(&mut capture, Side::Client, plain_record(HANDSHAKE, piece));
    }
    tcp.send(&mut capture, Side::Server, server);
    tcp.close(&mut capture);
    Case::built(&capture)
}

fn hello(suites: &str, extensions: &[Vec<u8>]) -> Vec<u8> {
    let start = [hex("0303"), vec![7; 32], vec![0]].concat();
    message(1, &[start, counted(2, &hex(suites)), vec![1, 0], counted(2, &extensions.concat())].concat())
}

fn extension(kind: u16, data: &[u8]) -> Vec<u8> {
    [&kind.to_be_bytes()[..], &counted(2, data)].concat()
}

/// The worked example of JA4's specification, which is Chrome's hello.
#[test]
fn ja4_sorts_and_leaves_out_grease() {
    let suites = "2a2a 1301 1302 1303 c02b c02f c02c c030 cca9 cca8 c013 c014 009c 009d 002f 0035";
    let kinds = [0x3a3a, 0x1b, 0, 0x33, 0x10, 0x4469, 0x17, 0x2d, 0x0d, 5, 0x23, 0x12, 0x2b, 0xff01, 0x0b, 0x0a, 0x15];
    let data = |kind| match kind {
        0x10 => "0003 026832",
        0x0d => "0010 0403 0804 0401 0503 0805 0501 0806 0601",
        0x2b => "06 7a7a 0304 0303",
        _ => "",
    };
    let case = exchange(&hello(suites, &kinds.map(|kind| extension(kind, &hex(data(kind))))), b"");
    assert_eq!(case.fields("tls", "tls.handshake.ja4"), ["t13d1516h2_8daaf6152771_e5627efa2ab1"]);
}

/// The example of JA3's description.
#[test]
fn ja3_keeps_the_order() {
    let extensions = [extension(0, &[]), extension(10, &hex("0006 0017 0018 0019")), extension(11, &[1, 0])];
    let mut hello = hello("002f 0035 0005 000a c009 c00a c013 c014 0032 0038 0013 0004", &extensions);
    hello[5] = 1;
    assert_eq!(exchange(&hello, b"").fields("tls", "tls.handshake.ja3"), ["ada70206e40642a3e4461f35503241d5"]);
}

#[test]
fn certificates_are_held_against_the_clock_and_the_name() {
    let case = Case::recorded("tls-certificates");
    assert_eq!(
        case.fields("tls.handshake.certificate.expired", "tcp.stream x509af.utcTime"),
        ["0 2020-01-01 00:00:00 (UTC),2023-01-01 00:00:00 (UTC)"]
    );
    assert_eq!(case.fields("tls.handshake.certificate.wrong_name", "tcp.stream x509ce.dNSName"), ["1 www.example.org"]);
    assert_eq!(
        case.fields("tcp.stream == 2 && x509ce.dNSName", "x509ce.dNSName _ws.expert.message"),
        ["*.example.com "]
    );
}

#[test]
fn a_refusal_is_told_in_words() {
    let hello = sealing::client_hello("h2");
    let alerted = exchange(&hello, &plain_record(21, &[2, 70])).fields("tls.alert_message.fatal", "_ws.expert.message");
    assert!(
        alerted[0].contains(
            "192.0.2.20 sent Protocol Version (the two ends have no version of TLS in common), for example.com"
        )
    );
    for answer in ["", "HTTP/1.1 400 Bad Request\r\n\r\n"] {
        assert_eq!(exchange(&hello, answer.as_bytes()).fields("tls.handshake_failed", "frame.number"), ["4"]);
    }
}

#[test]
fn a_handshake_message_is_as_long_as_the_limit_allows() {
    let mut long = sealing::client_hello("h3");
    long.resize(300_000, 0);
    long[..4].copy_from_slice(&(0x0100_0000_u32 + 300_000 - 4).to_be_bytes());
    let mut quic = Capture::new(ETHERNET);
    Quic::open(&mut quic, &long);
    for (case, limit) in [(exchange(&long, b""), "message"), (Case::built(&quic), "reorder")] {
        assert_eq!(case.fields("tls.handshake.type == 1", "tls.handshake.extensions_server_name"), ["example.com"]);
        let limited = case.run(&[
            "--limit",
            &format!("{limit}=100K"),
            "-Y",
            "_ws.limit",
            "-T",
            "fields",
            "-e",
            "_ws.expert.message",
        ]);
        assert!(limited.contains(&format!("--limit {limit}=N")), "{limited}");
    }
}

#[test]
fn dtls_joins_a_certificate_from_its_fragments() {
    let path = "captures/encrypted/dtls.pcap";
    assert_eq!(fields(path, "x509ce.dNSName", "x509ce.dNSName"), ["*.example.com"]);
    let hellos =
        fields(path, "dtls.handshake.type == 1", "dtls.handshake.cookie_length dtls.use_srtp.protection_profile");
    assert_eq!(hellos, ["0 0x0001", "20 0x0001"]);
}
