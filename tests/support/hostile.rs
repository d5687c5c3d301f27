//! Captures built to make time or memory grow. Each takes a count of packets.

use std::net::SocketAddrV4;

use etherparse::IpFragOffset;

use super::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, ethernet, ipv4, udp};
use super::{ftp, imp};

pub type Recipe = fn(&mut Capture, usize);

pub const ALL: [(&str, Recipe); 14] = [
    ("one-packet flows", one_packet_flows),
    ("fragments that never finish", unfinished_fragments),
    ("a permanent hole", permanent_hole),
    ("segments in reverse", reversed_segments),
    ("one-byte islands", islands),
    ("connections captured one way", one_way),
    ("acknowledgments that stop", unacknowledged),
    ("an endless line", endless_line),
    ("RTP without markers", unmarked_video),
    ("unused PASV replies", unused_announcements),
    ("deep tunnels", deep_tunnels),
    ("deep RFC 753 lists", deep_lists),
    ("a compression bomb", bomb),
    ("lengths that claim gigabytes", huge_claims),
];

pub fn build(recipe: Recipe, packets: usize) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    recipe(&mut capture, packets);
    capture
}

fn one_packet_flows(capture: &mut Capture, packets: usize) {
    for index in 0..packets as u32 {
        capture.push(udp(end((10 << 24 | index).into(), 40_000), end(SERVER, 40_001), b"x"));
        capture.now -= 990;
    }
}

fn unfinished_fragments(capture: &mut Capture, packets: usize) {
    for index in 0..packets as u32 {
        let datagram = ipv4(17, &[0; 64], |header| {
            (header.source, header.more_fragments) = ((10 << 24 | index).to_be_bytes(), true);
            header.fragment_offset = IpFragOffset::try_new(8000).unwrap();
        });
        capture.push(ethernet(0x0800, &datagram));
        capture.now -= 990;
    }
}

fn download(capture: &mut Capture, segments: impl Iterator<Item = (usize, usize)>) {
    let data = ftp::Session::log_in(capture, 41_000).begin(capture, "big.bin", "150 Sending");
    segments.for_each(|(offset, length)| capture.push(data.segment(Side::Server, offset, &vec![7; length])));
}

fn permanent_hole(capture: &mut Capture, packets: usize) {
    download(capture, (1..packets).map(|index| (200 * index, 200)));
}

fn reversed_segments(capture: &mut Capture, packets: usize) {
    download(capture, (0..packets).rev().map(|index| (200 * index, 200)));
}

fn islands(capture: &mut Capture, packets: usize) {
    download(capture, (1..packets).map(|index| (2 * index, 1)));
}

pub fn one_way(capture: &mut Capture, packets: usize) {
    send_unheard(capture, packets, |_, client, server| Connection::open(&mut Capture::new(ETHERNET), client, server));
}

pub fn unacknowledged(capture: &mut Capture, packets: usize) {
    send_unheard(capture, packets, Connection::open);
}

/// One connection after another, each with more segments than are remembered for acknowledgment.
fn send_unheard(
    capture: &mut Capture,
    packets: usize,
    open: fn(&mut Capture, SocketAddrV4, SocketAddrV4) -> Connection,
) {
    const SEGMENTS: usize = 1100;
    for index in 0..packets.div_ceil(SEGMENTS) as u32 {
        let connection = open(capture, end((10 << 24 | index).into(), 41_000), end(SERVER, 41_001));
        (0..SEGMENTS).for_each(|index| capture.push(connection.segment(Side::Server, 8 * index, &[7; 8])));
    }
}

fn endless_line(capture: &mut Capture, packets: usize) {
    let mut control = Connection::open(capture, end(CLIENT, 41_000), end(SERVER, 21));
    control.send(capture, Side::Server, "220 Ready\r\n");
    control.send(capture, Side::Client, "USER ");
    (0..packets).for_each(|_| control.send(capture, Side::Client, [b'a'; 200]));
}

fn unmarked_video(capture: &mut Capture, packets: usize) {
    for index in 0..packets {
        let offset = (200 * index % (1 << 24)) as u32;
        let rtp = [&[0x80, 26][..], &(index as u16).to_be_bytes(), &[0, 0, 0, 1, 0, 0, 0, 9]].concat();
        let payload = [&rtp[..], &offset.to_be_bytes(), &[1, 50, 40, 30], &[0x55; 200]].concat();
        capture.push(udp(end(SERVER, 5004), end(CLIENT, 5004), &payload));
    }
}

fn unused_announcements(capture: &mut Capture, packets: usize) {
    let mut session = ftp::Session::log_in(capture, 41_000);
    for index in 0..packets as u32 / 2 {
        let [_, host, high, low] = index.to_be_bytes();
        session.ask(capture, "PASV", &format!("227 Passive (10,0,0,{host},{high},{low})"));
    }
}

fn deep_tunnels(capture: &mut Capture, packets: usize) {
    let onion = ethernet(0x0800, &(0..40).fold(Vec::new(), |inner, _| ipv4(4, &inner, |_| {})));
    (0..packets / 4).for_each(|_| capture.push(onion.clone()));
}

fn deep_lists(capture: &mut Capture, packets: usize) {
    let onion = (0..100).fold(imp::Element::Nop, |inner, _| imp::Element::List(vec![inner])).encode();
    let mut connection = Connection::open(capture, end(CLIENT, 41_000), end(SERVER, 45));
    (0..packets / 4).for_each(|_| connection.send(capture, Side::Client, &onion));
}

/// An RFC 753 unit in which each byte stands for 63.
fn bomb(capture: &mut Capture, packets: usize) {
    let mut connection = Connection::open(capture, end(CLIENT, 41_000), end(SERVER, 45));
    connection.send(capture, Side::Client, b"\x01\x06\x07\xff\xff\xff\xff\xff");
    (0..packets).for_each(|_| connection.send(capture, Side::Client, [0xff; 200]));
}

fn huge_claims(capture: &mut Capture, packets: usize) {
    for index in 0..packets as u32 / 50 {
        let client = end((10 << 24 | index).into(), 41_000);
        let mut web = Connection::open(capture, client, end(SERVER, 80));
        web.send(capture, Side::Client, "GET /a HTTP/1.1\r\n\r\n");
        web.send(capture, Side::Server, "HTTP/1.1 200 OK\r\nContent-Length: 90000000000\r\n\r\n\x7f\0\0\0moov");
        Connection::open(capture, client, end(SERVER, 45)).send(capture, Side::Client, b"\0\x07\xff\xff\xff\xff\xff");
    }
}
