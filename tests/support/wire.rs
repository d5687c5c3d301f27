//! Building packets and capture files, with none of the program's own code.

use std::net::{Ipv4Addr, SocketAddrV4};

use etherparse::{IpNumber, Ipv4Header, PacketBuilder};

pub const ETHERNET: u16 = 1;
pub const PPP_WITH_DIRECTION: u16 = 204;
pub const CLIENT: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 10);
pub const SERVER: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 20);
pub const MICROS: u64 = 1_000_000;
pub const EPOCH: u64 = 1_700_000_000 * MICROS;

#[derive(Clone)]
pub struct Packet {
    pub micros: u64,
    pub wire_len: usize,
    pub bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct Capture {
    pub link: u16,
    pub packets: Vec<Packet>,
    pub now: u64,
}

impl Capture {
    pub fn new(link: u16) -> Self {
        Self { link, packets: Vec::new(), now: EPOCH }
    }

    /// Reads a pcap file of the project, as far as it is whole.
    pub fn load(path: &str) -> Self {
        let file = std::fs::read(super::root().join(path)).unwrap();
        let (mut rest, parser) = pcap_file::pcap::PcapParser::new(&file).unwrap();
        let mut capture = Self::new(u32::from(parser.header().datalink) as u16);
        while let Ok((after, raw)) = parser.next_raw_packet(rest) {
            let micros = u64::from(raw.ts_sec) * MICROS + u64::from(raw.ts_frac);
            capture.packets.push(Packet { micros, wire_len: raw.orig_len as usize, bytes: raw.data.to_vec() });
            rest = after;
        }
        capture
    }

    /// Adds a packet a millisecond after the last.
    pub fn push(&mut self, bytes: Vec<u8>) {
        self.packets.push(Packet { micros: self.now, wire_len: bytes.len(), bytes });
        self.now += 1000;
    }

    pub fn to_pcap(&self) -> Vec<u8> {
        let mut file = pcap_header(self.link);
        self.packets.iter().for_each(|packet| file.extend(packet.record()));
        file
    }
}

impl Packet {
    pub fn record(&self) -> Vec<u8> {
        let header = [self.micros / MICROS, self.micros % MICROS, self.bytes.len() as u64, self.wire_len as u64];
        [&words(&header.map(|word| word as u32))[..], &self.bytes].concat()
    }
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn pcap_header(link: u16) -> Vec<u8> {
    words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 262_144, link.into()])
}

/// One pcapng file in which `parts` follow one another, a tenth of a second apart.
pub fn pcapng_of(parts: &[Capture]) -> Vec<u8> {
    let block = |kind: u32, mut body: Vec<u8>| {
        body.resize(body.len().next_multiple_of(4), 0);
        let length = words(&[body.len() as u32 + 12]);
        [words(&[kind]), length.clone(), body, length].concat()
    };
    let mut file = block(0x0a0d_0d0a, words(&[0x1a2b_3c4d, 1, u32::MAX, u32::MAX]));
    let (mut links, mut start) = (Vec::new(), EPOCH);
    for part in parts {
        if !links.contains(&part.link) {
            links.push(part.link);
            file.extend(block(1, words(&[part.link.into(), 262_144])));
        }
        let interface = links.iter().position(|link| *link == part.link).unwrap() as u32;
        let mut time = start;
        for packet in &part.packets {
            time = start + packet.micros - part.packets[0].micros;
            let header =
                [interface, (time >> 32) as u32, time as u32, packet.bytes.len() as u32, packet.wire_len as u32];
            file.extend(block(6, [&words(&header)[..], &packet.bytes].concat()));
        }
        start = time + MICROS / 10;
    }
    file
}

pub fn end(address: Ipv4Addr, port: u16) -> SocketAddrV4 {
    SocketAddrV4::new(address, port)
}

fn mac(address: Ipv4Addr) -> [u8; 6] {
    let [a, b, c, d] = address.octets();
    [2, 0, a, b, c, d]
}

pub fn ethernet(kind: u16, payload: &[u8]) -> Vec<u8> {
    [&mac(SERVER)[..], &mac(CLIENT), &kind.to_be_bytes(), payload].concat()
}

/// A datagram from the client to the server, whose header `adjust` may change.
pub fn ipv4(protocol: u8, payload: &[u8], adjust: impl FnOnce(&mut Ipv4Header)) -> Vec<u8> {
    let mut header = Ipv4Header::new(0, 64, IpNumber(protocol), CLIENT.octets(), SERVER.octets()).unwrap();
    header.dont_fragment = false;
    adjust(&mut header);
    header.set_payload_len(payload.len()).unwrap();
    header.header_checksum = header.calc_header_checksum();
    [&header.to_bytes()[..], payload].concat()
}

pub fn udp(from: SocketAddrV4, to: SocketAddrV4, payload: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    let builder =
        PacketBuilder::ethernet2(mac(*from.ip()), mac(*to.ip())).ipv4(from.ip().octets(), to.ip().octets(), 64);
    builder.udp(from.port(), to.port()).write(&mut frame, payload).unwrap();
    frame
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Client,
    Server,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flag {
    Syn,
    Ack,
    Fin,
    Rst,
}

pub struct Connection {
    ends: [SocketAddrV4; 2],
    /// Each side's next sequence number, which the other acknowledges.
    next: [u32; 2],
}

impl Connection {
    pub fn open(capture: &mut Capture, client: SocketAddrV4, server: SocketAddrV4) -> Self {
        Self::open_at(capture, client, server, [1000, 5000])
    }

    pub fn open_at(capture: &mut Capture, client: SocketAddrV4, server: SocketAddrV4, first: [u32; 2]) -> Self {
        let mut connection = Self { ends: [client, server], next: first };
        connection.signal(capture, Side::Client, &[Flag::Syn]);
        connection.signal(capture, Side::Server, &[Flag::Syn, Flag::Ack]);
        connection.acknowledge(capture, Side::Client);
        connection
    }

    pub fn frame(&self, side: Side, ahead: usize, flags: &[Flag], payload: &[u8]) -> Vec<u8> {
        let (own, other) = (side as usize, 1 - side as usize);
        let (from, to, mut frame) = (self.ends[own], self.ends[other], Vec::new());
        let builder = PacketBuilder::ethernet2(mac(*from.ip()), mac(*to.ip()))
            .ipv4(from.ip().octets(), to.ip().octets(), 64)
            .tcp(from.port(), to.port(), self.next[own].wrapping_add(ahead as u32), 65_535);
        let builder = flags.iter().fold(builder, |builder, flag| match flag {
            Flag::Syn => builder.syn(),
            Flag::Ack => builder.ack(self.next[other]),
            Flag::Fin => builder.fin(),
            Flag::Rst => builder.rst(),
        });
        builder.write(&mut frame, payload).unwrap();
        frame
    }

    fn signal(&mut self, capture: &mut Capture, side: Side, flags: &[Flag]) {
        capture.push(self.frame(side, 0, flags, &[]));
        self.advance(side, 1);
    }

    pub fn acknowledge(&self, capture: &mut Capture, side: Side) {
        capture.push(self.frame(side, 0, &[Flag::Ack], &[]));
    }

    /// A segment so far ahead of the next byte, which does not move on.
    pub fn segment(&self, side: Side, ahead: usize, payload: &[u8]) -> Vec<u8> {
        self.frame(side, ahead, &[Flag::Ack], payload)
    }

    pub fn advance(&mut self, side: Side, length: usize) {
        self.next[side as usize] = self.next[side as usize].wrapping_add(length as u32);
    }

    pub fn send(&mut self, capture: &mut Capture, side: Side, bytes: impl AsRef<[u8]>) {
        for payload in bytes.as_ref().chunks(1448) {
            capture.push(self.segment(side, 0, payload));
            self.advance(side, payload.len());
        }
    }

    pub fn close(mut self, capture: &mut Capture) {
        self.signal(capture, Side::Server, &[Flag::Fin, Flag::Ack]);
        self.signal(capture, Side::Client, &[Flag::Fin, Flag::Ack]);
        self.acknowledge(capture, Side::Server);
    }
}
