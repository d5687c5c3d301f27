//! Names, addresses and paths that fail.

use std::net::Ipv4Addr;

use etherparse::PacketBuilder;

use super::tcp::knock;
use super::{assert_quiet, assert_verdict, assert_warns, blank, connect, wait};
use crate::support::wire::{CLIENT, Capture, SERVER, Side, end, ethernet, udp};

const RESOLVER: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 53);
const ROUTER: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);

/// Asks for an address. A reply with the code 0 gives the server's.
pub fn look_up(capture: &mut Capture, name: &str, code: Option<u8>) {
    let labels = name.split('.').flat_map(|label| [&[label.len() as u8], label.as_bytes()].concat());
    let question: Vec<u8> = labels.chain([0, 0, 1, 0, 1]).collect();
    let (client, resolver) = (end(CLIENT, 50_000), end(RESOLVER, 53));
    capture.push(udp(client, resolver, &[&[0, 7, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0], &question[..]].concat()));
    let Some(code) = code else { return };
    let head = [0, 7, 0x81, 0x80 | code, 0, 1, 0, u8::from(code == 0), 0, 0, 0, 0];
    let answer = [&[0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4][..], &SERVER.octets()].concat();
    capture.push(udp(resolver, client, &[&head[..], &question, if code == 0 { &answer[..] } else { &[] }].concat()));
}

#[test]
fn dns_failures_are_excused_by_the_next_name_of_a_search_list() {
    for (code, field, words) in [
        (Some(3), "dns.no_such_name", "NXDOMAIN"),
        (Some(2), "dns.failed", "SERVFAIL"),
        (None, "dns.unanswered", "2 times"),
    ] {
        let mut capture = blank();
        for _ in 0..2 {
            look_up(&mut capture, "cam.lab.example", code);
            wait(&mut capture, 1.0);
        }
        assert_warns(&capture, field, &["cam.lab.example", words]);
        look_up(&mut capture, "cam.example", Some(0));
        assert_quiet(&capture);
    }
}

#[test]
fn a_host_goes_by_the_name_that_dns_gave_it() {
    let mut capture = blank();
    look_up(&mut capture, "cam.example", Some(0));
    knock(&mut capture, end(CLIENT, 5000), end(SERVER, 554));
    assert_warns(&capture, "tcp.unanswered", &["192.0.2.20:554 (cam.example)"]);
}

fn dhcp(capture: &mut Capture, kind: u8) {
    let is_reply = matches!(kind, 2 | 5 | 6);
    let mut message = vec![0; 236];
    message[..3].copy_from_slice(&[1 + u8::from(is_reply), 1, 6]);
    message[28..34].copy_from_slice(&[2, 0, 0, 0, 0, 9]);
    message.extend([99, 130, 83, 99, 53, 1, kind, 255]);
    let (from, port) = if is_reply { (end(ROUTER, 67), 68) } else { (end(Ipv4Addr::UNSPECIFIED, 68), 67) };
    capture.push(udp(from, end(Ipv4Addr::BROADCAST, port), &message));
    wait(capture, 2.0);
}

#[test]
fn dhcp_failures_are_excused_by_a_lease() {
    for (kinds, field, words) in [(&[1, 1, 1][..], "dhcp.unanswered", "no Offer"), (&[3, 6], "dhcp.refused", "NAK")] {
        let mut capture = blank();
        kinds.iter().for_each(|kind| dhcp(&mut capture, *kind));
        assert_warns(&capture, field, &["02:00:00:00:00:09", words]);
        [1, 2, 3, 5].into_iter().for_each(|kind| dhcp(&mut capture, kind));
        assert_quiet(&capture);
    }
}

fn arp(capture: &mut Capture, opcode: u8, host: u8, sender: Ipv4Addr, target: Ipv4Addr) {
    let head = [0, 1, 8, 0, 6, 4, 0, opcode, 2, 0, 0, 0, 0, host];
    capture.push(ethernet(0x0806, &[&head[..], &sender.octets(), &[0; 6], &target.octets()].concat()));
    wait(capture, 5.0);
}

#[test]
fn two_hosts_on_one_address_differ_from_a_failover() {
    let mut capture = blank();
    arp(&mut capture, 2, 1, SERVER, CLIENT);
    arp(&mut capture, 2, 2, SERVER, CLIENT);
    assert_quiet(&capture);
    arp(&mut capture, 2, 1, SERVER, CLIENT);
    assert_warns(&capture, "arp.duplicate-address-detected", &["192.0.2.20", "02:00:00:00:00:01", "02:00:00:00:00:02"]);
}

#[test]
fn a_host_that_is_not_there() {
    let mut capture = blank();
    (0..3).for_each(|_| arp(&mut capture, 1, 1, CLIENT, SERVER));
    assert_warns(&capture, "arp.unanswered", &["who has 192.0.2.20"]);
}

/// The router's "destination unreachable" about the capture's last packet.
fn reject(capture: &mut Capture, code: u8, mtu: u16) {
    let quoted = capture.packets.last().unwrap().bytes[14..42].to_vec();
    let builder = PacketBuilder::ethernet2([2; 6], [4; 6]).ipv4(ROUTER.octets(), CLIENT.octets(), 64);
    let mut frame = Vec::new();
    builder.icmpv4_raw(3, code, u32::from(mtu).to_be_bytes()).write(&mut frame, &quoted).unwrap();
    capture.push(frame);
}

#[test]
fn an_unreachable_host_explains_its_unanswered_connection() {
    let mut capture = blank();
    knock(&mut capture, end(CLIENT, 5000), end(SERVER, 80));
    reject(&mut capture, 1, 0);
    let item = assert_warns(&capture, "icmp.unreachable", &["192.0.2.1 reports host unreachable", "192.0.2.20:80"]);
    assert_eq!(item["symptoms"][0], "tcp.unanswered");
}

#[test]
fn a_closed_udp_port_matters_unless_it_is_only_probed() {
    for (port, is_a_probe) in [(514, false), (44_447, true)] {
        let mut capture = blank();
        connect(&mut capture, 7777).close(&mut capture);
        capture.push(udp(end(CLIENT, 5000), end(SERVER, port), b"<13>hello"));
        reject(&mut capture, 3, 0);
        match is_a_probe {
            true => assert_quiet(&capture),
            false => _ = assert_warns(&capture, "icmp.unreachable", &["port unreachable", "192.0.2.20:514"]),
        }
    }
}

#[test]
fn path_mtu_discovery_fails_only_if_the_sender_ignores_it() {
    for (tries, severity, field) in [(1, "note", "icmp.too_big"), (5, "warning", "icmp.mtu_ignored")] {
        let mut capture = blank();
        let connection = connect(&mut capture, 7777);
        for _ in 0..tries {
            capture.push(connection.segment(Side::Client, 0, &[7; 1448]));
            reject(&mut capture, 4, 1400);
            wait(&mut capture, 1.0);
        }
        assert_verdict(&capture, severity, field, &["MTU of 1400"]);
    }
}

#[test]
fn unanswered_pings() {
    let mut capture = blank();
    for sequence in 0..3 {
        let builder = PacketBuilder::ethernet2([2; 6], [4; 6]).ipv4(CLIENT.octets(), SERVER.octets(), 64);
        let mut frame = Vec::new();
        builder.icmpv4_echo_request(1, sequence).write(&mut frame, &[]).unwrap();
        capture.push(frame);
        wait(&mut capture, 1.0);
    }
    assert_warns(&capture, "icmp.unanswered", &["192.0.2.10 pinged 192.0.2.20, 3 times"]);
}
