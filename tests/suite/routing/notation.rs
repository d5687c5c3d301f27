//! A short way to write packets, and what carries them.

use std::net::{IpAddr, Ipv6Addr};

use dissect_protocols::checksum;

use crate::support::wire::{CLIENT, Capture, Connection, SERVER, Side, end, ethernet, ipv4, udp};

/// Words are hexadecimal, IP addresses, `'text` (with `~` for a space) or `N*XX` for a repeated byte.
/// `[N` and `]` put the length of what they enclose, in N bytes, before it; `[N+M` counts M bytes more.
/// `SUM` is the Internet checksum of the whole.
pub fn bytes(notation: &str) -> Vec<u8> {
    let mut out = Vec::new();
    let mut open = Vec::new();
    let mut sum_at = None;
    let hex = |digits: &str| u8::from_str_radix(digits, 16).unwrap_or_else(|_| panic!("{digits} in {notation}"));
    for word in notation.split_whitespace() {
        if let Some(text) = word.strip_prefix('\'') {
            out.extend(text.replace('~', " ").bytes());
        } else if let Some(sizes) = word.strip_prefix('[') {
            let (width, more) = sizes.split_once('+').unwrap_or((sizes, "0"));
            let start = out.len();
            out.resize(start + width.parse::<usize>().unwrap(), 0);
            open.push((start..out.len(), more.parse::<usize>().unwrap()));
        } else if word == "]" {
            let (place, more) = open.pop().unwrap();
            let length = (out.len() - place.end + more) as u64;
            out[place.clone()].copy_from_slice(&length.to_be_bytes()[8 - place.len()..]);
        } else if word == "SUM" {
            sum_at = Some(out.len());
            out.extend([0, 0]);
        } else if let Some((count, byte)) = word.split_once('*') {
            out.extend(vec![hex(byte); count.parse().unwrap()]);
        } else {
            match word.parse() {
                Ok(IpAddr::V4(address)) => out.extend(address.octets()),
                Ok(IpAddr::V6(address)) => out.extend(address.octets()),
                Err(_) => out.extend((0..word.len()).step_by(2).map(|at| hex(&word[at..at + 2]))),
            }
        }
    }
    assert!(open.is_empty(), "a bracket is open in {notation}");
    if let Some(at) = sum_at {
        let sum = !checksum::sum(&out);
        out[at..at + 2].copy_from_slice(&sum.to_be_bytes());
    }
    out
}

#[derive(Clone, Copy)]
pub enum Over {
    Ethernet(u16),
    Llc(u8),
    /// With Cisco's protocol number.
    Snap(u16),
    Ipv4(u8),
    Ipv6(u8),
    /// To the server's port.
    Udp(u16),
    /// From the server's port.
    UdpReply(u16),
    /// On a connection of its own.
    Tcp(u16),
}

const CLIENT_PORT: u16 = 50_000;

impl Over {
    /// The payload is in the last frame that this adds.
    pub fn send(self, capture: &mut Capture, payload: &[u8]) {
        let with_length = |header: &[u8]| ethernet((header.len() + payload.len()) as u16, &[header, payload].concat());
        let frame = match self {
            Self::Ethernet(kind) => ethernet(kind, payload),
            Self::Llc(point) => with_length(&[point, point, 3]),
            Self::Snap(kind) => with_length(&bytes(&format!("aaaa03 00000c {kind:04x}"))),
            Self::Ipv4(protocol) => ethernet(0x0800, &ipv4(protocol, payload, |_| {})),
            Self::Ipv6(protocol) => ethernet(0x86dd, &ipv6(protocol, payload)),
            Self::Udp(port) => udp(end(CLIENT, CLIENT_PORT), end(SERVER, port), payload),
            Self::UdpReply(port) => udp(end(SERVER, port), end(CLIENT, CLIENT_PORT), payload),
            Self::Tcp(port) => {
                let client = end(CLIENT, CLIENT_PORT + capture.packets.len() as u16);
                Connection::open(capture, client, end(SERVER, port)).segment(Side::Client, 0, payload)
            }
        };
        capture.push(frame);
    }
}

fn ipv6(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let ends: [Ipv6Addr; 2] =
        ["fe80::211:22ff:fe33:4455", "2002:c000:214:7::1"].map(|address| address.parse().unwrap());
    let header = bytes(&format!("60000000 {:04x} {protocol:02x} ff {} {}", payload.len(), ends[0], ends[1]));
    let mut payload = payload.to_vec();
    if protocol == 58 {
        let sum = !checksum::sum(&[&header[8..], &header[4..6], &[0, 58], &payload].concat());
        payload[2..4].copy_from_slice(&sum.to_be_bytes());
    }
    [header, payload].concat()
}
