//! What a PPP link is and is not blamed for.

use super::{on, report, values};
use crate::support::ppp::{self, ACK, CHAP, End::*, IPCP, LCP, Link, NAK, REQUEST};
use crate::support::wire::Capture;

/// A link that is up, and not yet terminated.
fn open_link() -> Link {
    let mut capture = ppp::comes_up();
    capture.packets.truncate(capture.packets.len() - 2);
    Link(capture)
}

fn undirected(mut capture: Capture) -> Capture {
    for packet in &mut capture.packets {
        packet.bytes.remove(0);
        packet.wire_len -= 1;
    }
    Capture { link: 9, ..capture }
}

fn warnings(Link(capture): &Link) -> [i32; 2] {
    [capture.clone(), undirected(capture.clone())]
        .map(|capture| on(&["check", "--fail-on", "warning"], capture.to_pcap()).status)
}

#[test]
fn an_echo_that_is_answered_late_is_answered() {
    let mut link = open_link();
    (10..14).for_each(|identifier| link.packet(Local, LCP, 9, identifier, b"\x11\x22\x33\x44"));
    assert_eq!(warnings(&link), [1, 1]);
    link.packet(Peer, LCP, 10, 10, b"\x55\x66\x77\x88");
    assert_eq!(warnings(&link), [0, 0]);
}

#[test]
fn ipcp_may_be_negotiated_again_and_slowly() {
    let mut link = open_link();
    for identifier in 1..8 {
        link.exchange(
            Local,
            IPCP,
            identifier,
            (REQUEST, b"\x03\x06\0\0\0\0\x81\x06\0\0\0\0"),
            (NAK, b"\x81\x06\x0a\x0b\x0c\x0d"),
        );
    }
    assert_eq!(warnings(&link), [1, 1]);
    link.packet(Peer, IPCP, REQUEST, 8, b"\x03\x06\xc0\x00\x02\x15");
    link.agree(Local, IPCP, 8, b"\x03\x06\xc0\x00\x02\x0b");
    link.packet(Local, IPCP, ACK, 8, b"\x03\x06\xc0\x00\x02\x15");
    assert_eq!(warnings(&link), [0, 0]);
    assert!(report(link.0.to_pcap()).contains("192.0.2.11 ↔ 192.0.2.21"));
}

#[test]
fn mutual_chap_is_told_apart_by_names() {
    let mut link = Link::new();
    link.agree(Local, LCP, 1, b"\x03\x05\xc2\x23\x05\x05\x06\x11\x22\x33\x44");
    link.agree(Peer, LCP, 1, b"\x03\x05\xc2\x23\x05\x05\x06\x55\x66\x77\x88");
    for (from, code, data) in [
        (Peer, 1, "\x01xR1"),
        (Local, 1, "\x01yR0"),
        (Local, 2, "\x01zR0"),
        (Peer, 2, "\x01wR1"),
        (Peer, 3, ""),
        (Local, 4, ""),
    ] {
        link.packet(from, CHAP, code, 1, data.as_bytes());
    }
    let report = report(undirected(link.0).to_pcap());
    assert!(report.contains("authenticated as R0") && report.contains("was refused as R1"), "{report}");
}

#[test]
fn each_bound_of_a_link_is_a_finding() {
    let mut protocols = Link::new();
    (0..40).for_each(|number| protocols.packet(Local, 0x8201 + 2 * number, REQUEST, 1, b""));
    assert_eq!(values(protocols.0.to_pcap(), "_ws.limit", "frame.number"), ["33"]);
    let mut fragments = Link::new();
    (0..257_u16).for_each(|number| {
        fragments.frame(Local, 0x3d, &[&[0x80, 0], &(2 * number).to_be_bytes()[..], b"part"].concat())
    });
    assert_eq!(values(fragments.0.to_pcap(), "_ws.limit", "frame.number"), ["257"]);
}

#[test]
fn eap_s_methods_have_their_fields() {
    let mut link = Link::new();
    link.packet(Local, 0xc227, 2, 1, b"\x03\x19\x0d");
    link.packet(Peer, 0xc227, 1, 2, b"\x19\xc1\0\0\x08\x00\x16");
    link.packet(Peer, 0xc227, 1, 3, b"\x1a\x01\x03\0\x09\x02abgw");
    let names = "eap.desired_type eap.tls.flags.more_fragments eap.tls.len eap.ms_chap_v2.name";
    assert_eq!(values(link.0.to_pcap(), "", names), ["25,13   ", " 1 2048 ", "   gw"]);
}
