//! QUIC's streams, HTTP/3 and QPACK.

use super::sealing::{self, Quic, http3_frame, stream_frame};
use super::wire::{Capture, ETHERNET, Side};
use super::{Case, hex, holes, verdicts};
use crate::support::Random;

/// A download in packets of a thousand bytes, whose first is the seventh of the capture.
fn download(content: &[u8]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut quic = Quic::http3(&mut capture);
    quic.send(&mut capture, Side::Client, &stream_frame(0, 0, &http3_frame(1, &hex("0000 d1 d7 5104 2f626967")), true));
    let head = [http3_frame(1, &hex("0000 d9")), vec![0], sealing::varint(content.len()).to_vec()].concat();
    quic.send(&mut capture, Side::Server, &stream_frame(0, 0, &head, false));
    for (index, piece) in content.chunks(1000).enumerate() {
        let is_last = 1000 * (index + 1) >= content.len();
        quic.send(&mut capture, Side::Server, &stream_frame(0, head.len() + 1000 * index, piece, is_last));
    }
    capture
}

#[test]
fn packets_may_be_swapped_and_repeated() {
    let content = Random(5).bytes(9000);
    let mut capture = download(&content);
    capture.packets[5..].reverse();
    capture.packets.extend_from_within(5..9);
    let got = Case::built(&capture).extract();
    assert!(verdicts(&got) == [("/big", true)] && got.bytes(&got.objects[0]) == content);
}

#[test]
fn a_missed_packet_is_a_missing_range() {
    let content = Random(6).bytes(9000);
    let mut capture = download(&content);
    capture.packets.remove(8);
    let case = Case::built(&capture);
    assert_eq!(holes(&case.extract(), "/big", &content), [2000..3000; 1]);
    assert!(case.run(&["--limit", "reorder=2K", "-Y", "_ws.limit"]).contains("STREAM(0)"));
    for missed in [5, 14] {
        let mut capture = download(&content);
        capture.packets.remove(missed);
        assert_eq!(verdicts(&Case::built(&capture).extract()), [("/big", false)]);
    }
}

/// RFC 9204 appendix B.2, with the headers ahead of the entries that they refer to.
#[test]
fn headers_wait_for_their_entries_and_are_unknown_without_them() {
    let entries = hex("3fbd01 c00f7777772e6578616d706c652e636f6d c10c2f73616d706c652f70617468");
    let mut capture = super::wrappers::qpack(&[&[entries.len() as u8], &entries[..], &hex("0381 10 11")].concat());
    let names = "frame.number http3.headers.authority http3.headers.path";
    assert_eq!(Case::built(&capture).fields("http3.header", names), ["6 www.example.com /sample/path"]);
    capture.packets.pop();
    assert!(Case::built(&capture).run(&["report", "-T", "json"]).contains("http3.header.unknown"));
}

#[test]
fn a_connection_is_followed_to_another_port() {
    let numbers =
        Case::recorded("http3").fields("http3.headers.path", "udp.srcport quic.connection.number quic.key_phase");
    assert_eq!(numbers, ["40001 0 0", "40001 0 1", "40101 0 1", "40002 1 ", "40003 2 0"]);
}

#[test]
fn a_close_with_an_alert_is_a_finding() {
    let case = Case::built(&super::wrappers::quic_frames(&hex("1c 4130 06 03 626164")));
    assert!(case.fields("quic.failed", "_ws.expert.message")[0].contains("Unknown CA"));
    assert!(
        Case::built(&super::wrappers::quic_frames(&hex("1d 4100 00"))).fields("quic.failed", "frame.number").is_empty()
    );
}
