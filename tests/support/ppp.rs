//! PPP links that come up, and links that don't (RFC 1661).

use super::wire::{self, Capture, MICROS, PPP_WITH_DIRECTION};

pub const LCP: u16 = 0xc021;
const PAP: u16 = 0xc023;
pub const CHAP: u16 = 0xc223;
pub const IPCP: u16 = 0x8021;
pub const REQUEST: u8 = 1;
pub const ACK: u8 = 2;
pub const NAK: u8 = 3;
const REJECT: u8 = 4;
const TERMINATE: u8 = 5;
const TERMINATED: u8 = 6;
const LOCAL_OPTIONS: &[u8] = b"\x01\x04\x05\xdc\x05\x06\x11\x22\x33\x44";
const PEER_MAGIC: &[u8] = b"\x05\x06\x55\x66\x77\x88";

#[derive(Clone, Copy)]
pub enum End {
    Peer,
    Local,
}

use self::End::{Local, Peer};

pub struct Link(pub Capture);

impl Link {
    pub fn new() -> Self {
        Self(Capture::new(PPP_WITH_DIRECTION))
    }

    pub fn frame(&mut self, from: End, protocol: u16, payload: &[u8]) {
        self.0.push([&[from as u8, 0xff, 3][..], &protocol.to_be_bytes(), payload].concat());
        self.0.now += 19_000;
    }

    pub fn packet(&mut self, from: End, protocol: u16, code: u8, identifier: u8, data: &[u8]) {
        self.frame(from, protocol, &[&[code, identifier][..], &(4 + data.len() as u16).to_be_bytes(), data].concat());
    }

    pub fn exchange(&mut self, from: End, protocol: u16, identifier: u8, asked: (u8, &[u8]), answered: (u8, &[u8])) {
        self.packet(from, protocol, asked.0, identifier, asked.1);
        self.packet([Local, Peer][from as usize], protocol, answered.0, identifier, answered.1);
    }

    pub fn agree(&mut self, from: End, protocol: u16, identifier: u8, options: &[u8]) {
        self.exchange(from, protocol, identifier, (REQUEST, options), (ACK, options));
    }
}

pub fn comes_up() -> Capture {
    let (mut link, callback) = (Link::new(), b"\x0d\x03\x06");
    link.exchange(Local, LCP, 1, (REQUEST, &[LOCAL_OPTIONS, callback].concat()), (REJECT, callback));
    link.agree(Local, LCP, 2, LOCAL_OPTIONS);
    link.agree(Peer, LCP, 1, &[b"\x03\x05\xc2\x23\x05", PEER_MAGIC].concat());
    let value = |byte: u8, name: &[u8]| [&[16][..], &[byte; 16], name].concat();
    link.exchange(Peer, CHAP, 1, (1, &value(0xa5, b"gateway")), (2, &value(0x5a, b"modem7")));
    link.packet(Peer, CHAP, 3, 1, b"Welcome");
    let given = b"\x03\x06\xc0\x00\x02\x0a\x81\x06\xc0\x00\x02\x35";
    link.exchange(Local, IPCP, 1, (REQUEST, b"\x03\x06\0\0\0\0\x81\x06\0\0\0\0"), (NAK, given));
    link.agree(Local, IPCP, 2, given);
    link.agree(Peer, IPCP, 1, b"\x03\x06\xc0\x00\x02\x14");
    link.frame(Local, 0x21, &wire::ipv4(1, b"\x08\x00\xf7\xfd\x00\x01\x00\x01", |_| {}));
    link.exchange(Local, LCP, 3, (9, &LOCAL_OPTIONS[6..]), (10, &PEER_MAGIC[2..]));
    link.exchange(Local, LCP, 4, (TERMINATE, b"User request"), (TERMINATED, b""));
    link.0
}

pub fn fails_authentication() -> Capture {
    let mut link = Link::new();
    link.agree(Local, LCP, 1, LOCAL_OPTIONS);
    link.agree(Peer, LCP, 1, &[b"\x03\x04\xc0\x23", PEER_MAGIC].concat());
    link.exchange(Local, PAP, 1, (REQUEST, b"\x06modem7\x0aopensesame"), (NAK, b"\x0fLogin incorrect"));
    link.exchange(Peer, LCP, 2, (TERMINATE, b"Authentication failed"), (TERMINATED, b""));
    link.0
}

/// The peer insists on CHAP, and the local end on PAP.
pub fn never_converges() -> Capture {
    let mut link = Link::new();
    link.agree(Local, LCP, 1, LOCAL_OPTIONS);
    for identifier in 1..=10 {
        let asked = [b"\x03\x05\xc2\x23\x81", PEER_MAGIC].concat();
        link.exchange(Peer, LCP, identifier, (REQUEST, &asked), (NAK, b"\x03\x04\xc0\x23"));
        link.0.now += MICROS / 10;
    }
    link.0
}
