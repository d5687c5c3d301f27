//! The client and server protocol of MySQL and MariaDB.
//!
//! A packet does not say what it is, so this follows the conversation and `messages` shows what it decides.

mod messages;

use self::messages::{Capabilities, Kind, MESSAGE, Message, length_coded};
use super::sided::Role;
use crate::prelude::*;
use crate::security::others::upgrade;

const HEADER: usize = 4;
/// A payload this long goes on in the next packet.
const LONGEST: usize = 0xff_ffff;

pub static MYSQL: Protocol =
    Protocol::new("mysql", "MySQL", "MySQL Protocol", &[messages::FIELDS, messages::FLAG_FIELDS])
        .claims(&[Claim::Numbers(&TCP_PORT, &[3306]), Claim::Content(&TCP_PORT, |_, bytes| is_greeting(bytes).into())])
        .streams(|_| Box::<Session>::default());

fn is_greeting(bytes: &[u8]) -> bool {
    matches!(bytes, [_, 0, 0, 0, 10, b'1'..=b'9', b'.', ..] | [_, 0, 0, 0, 10, b'1'..=b'9', b'0'..=b'9', b'.', ..])
}

/// What the server is to send next.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Awaited {
    #[default]
    Unknown,
    Verdict,
    Result,
    Prepared,
    /// So many more columns, and then rows.
    Columns(u64),
    ColumnsEnd,
    /// Columns up to an end mark, and no rows.
    Definitions,
    Rows,
}

#[derive(Default)]
struct Session {
    capabilities: Capabilities,
    awaited: Awaited,
    has_binary_rows: bool,
    /// The client has said that TLS comes next.
    awaits_tls: bool,
    is_compressed: bool,
    /// A gap has hidden where the next packet starts.
    is_lost: [bool; 2],
    is_continued: [bool; 2],
}

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if let Some(step) = upgrade::to_tls(bytes).filter(|_| self.awaits_tls) {
            self.awaits_tls = matches!(step, Step::NeedMore);
            return step;
        }
        let side = pass.side();
        let Some(length) = packet_length(bytes) else { return Step::Need(HEADER) };
        // After a gap, only whole packets that fill a segment are believed.
        if self.is_compressed || (self.is_lost[side] && !is_whole_packets(bytes)) {
            return Step::Took(bytes.len());
        }
        self.is_lost[side] = false;
        let is_untried = self.awaited == Awaited::Unknown && pass.flow().opening_seen && self.capabilities.0 == 0;
        if is_untried && bytes[2] != 0 {
            return Step::NotMine;
        }
        let Some(packet) = bytes.get(..length) else { return Step::Need(length) };
        let is_continued = std::mem::replace(&mut self.is_continued[side], length == HEADER + LONGEST);
        let kind = match Role::of(pass) {
            _ if is_continued => Kind::Other,
            Role::Client => self.request(packet[3], &packet[HEADER..]),
            Role::Server if is_greeting(packet) => {
                self.awaited = Awaited::Verdict;
                Kind::Greeting
            }
            Role::Server => self.response(&packet[HEADER..]),
        };
        pass.show(&MESSAGE, packet, &Message { kind, capabilities: self.capabilities });
        Step::Took(length)
    }

    fn gap(&mut self, pass: &mut Pass, _: &[u8], _: Gap) {
        self.is_lost[pass.side()] = true;
        self.awaited = Awaited::Unknown;
    }
}

fn packet_length(bytes: &[u8]) -> Option<usize> {
    Reader::new(bytes).get::<Le<u32>>().ok().map(|header| HEADER + (header as usize & LONGEST))
}

fn is_whole_packets(mut bytes: &[u8]) -> bool {
    while let Some(rest) = packet_length(bytes).and_then(|length| bytes.get(length..)) {
        bytes = rest;
    }
    bytes.is_empty()
}

impl Session {
    fn request(&mut self, number: u8, payload: &[u8]) -> Kind {
        const SHORTEST_LOGIN: usize = 32;
        match (number, payload) {
            (0, [command, ..]) => {
                self.has_binary_rows = matches!(command, 0x17 | 0x1c);
                self.awaited = match command {
                    0x03 | 0x0a | 0x17 => Awaited::Result,
                    0x04 => Awaited::Definitions,
                    0x11 => Awaited::Verdict,
                    0x16 => Awaited::Prepared,
                    0x1c => Awaited::Rows,
                    _ => Awaited::Unknown,
                };
                Kind::Command
            }
            (1 | 2, _) if payload.len() >= SHORTEST_LOGIN && payload[9..28] == [0; 19] => {
                self.capabilities = Capabilities(Reader::new(payload).get::<Le<u32>>().unwrap_or(0));
                self.awaits_tls = payload.len() == SHORTEST_LOGIN;
                self.awaited = Awaited::Verdict;
                Kind::Login
            }
            _ if self.awaited == Awaited::Verdict => Kind::AuthAnswer,
            _ => Kind::Other,
        }
    }

    fn response(&mut self, payload: &[u8]) -> Kind {
        let is_end = payload.first() == Some(&0xfe) && payload.len() < LONGEST;
        let end = if payload.len() <= 5 { Kind::End } else { Kind::Ok };
        let (kind, next) = match (self.awaited, payload) {
            (_, [0xff, _, _, ..]) => (Kind::Error, Awaited::Unknown),
            (Awaited::Verdict, [0, ..]) => {
                self.is_compressed = self.capabilities.has(Capabilities::COMPRESSION);
                (Kind::Ok, Awaited::Unknown)
            }
            (Awaited::Verdict, [0xfe, ..]) => (Kind::AuthSwitch, Awaited::Verdict),
            (Awaited::Verdict, _) => (Kind::AuthMore, Awaited::Verdict),
            (Awaited::Prepared, [0, ..]) if payload.len() >= 12 => (Kind::Prepared, Awaited::Definitions),
            (Awaited::Result | Awaited::Unknown, [0, _, _, _, _, ..]) => (Kind::Ok, self.awaited),
            (Awaited::Result, [1..=0xfa | 0xfc, ..]) => {
                let count = length_coded(&mut Reader::new(payload)).unwrap_or(1);
                (Kind::ColumnCount, Awaited::Columns(count))
            }
            (Awaited::Columns(left), [3, b'd', b'e', b'f', ..]) => {
                (Kind::Column, if left > 1 { Awaited::Columns(left - 1) } else { Awaited::ColumnsEnd })
            }
            (Awaited::ColumnsEnd, [0xfe, _, _, _, _]) => (Kind::End, Awaited::Rows),
            (Awaited::ColumnsEnd | Awaited::Rows, _) if is_end => (end, Awaited::Result),
            (Awaited::ColumnsEnd | Awaited::Rows | Awaited::Columns(_), _) => {
                (if self.has_binary_rows { Kind::BinaryRow } else { Kind::Row }, Awaited::Rows)
            }
            (_, [3, b'd', b'e', b'f', ..]) => (Kind::Column, self.awaited),
            _ if is_end && payload.len() < 9 => (end, self.awaited),
            _ => (Kind::Other, self.awaited),
        };
        self.awaited = next;
        kind
    }
}
