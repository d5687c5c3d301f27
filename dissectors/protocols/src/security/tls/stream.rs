//! Cutting a connection into records, and joining handshake messages that span them.

use super::handshake::{self, Hello};
use super::{CHANGE_CIPHER_SPEC, COLUMNS, CONTINUATION, Fact, HANDSHAKE, HEADER, JOINED, RECORD_PART};
use crate::prelude::*;

/// RFC 5246 section 6.2.3.
const LONGEST_RECORD: usize = (1 << 14) + 2048;
const LONGEST_NAME: usize = 255;
/// Room for any real certificate chain.
const LONGEST_HANDSHAKE: usize = 256 << 10;

/// The length of the record that `bytes` start with, if they start with a plausible header.
#[inline]
fn record_length(bytes: &[u8]) -> Option<usize> {
    let &[20..=24, 3, 0..=4, high, low] = bytes.first_chunk()? else { return None };
    Some(HEADER + usize::from(u16::from_be_bytes([high, low]))).filter(|length| *length <= HEADER + LONGEST_RECORD)
}

fn may_start_record(bytes: &[u8]) -> bool {
    matches!(bytes, [20..=24] | [20..=24, 3] | [20..=24, 3, 0..=4] | [20..=24, 3, 0..=4, _])
}

pub fn recognise(bytes: &[u8]) -> Verdict {
    if may_start_record(bytes) {
        Verdict::NeedMore
    } else {
        record_length(bytes).is_some_and(|length| length > HEADER).into()
    }
}

#[derive(Default)]
struct Half {
    encrypted: bool,
    /// The start of a handshake message whose record ended first.
    fragment: Vec<u8>,
    /// The rest of a record that has a gap in it.
    skip: u64,
    lost: bool,
}

#[derive(Default)]
pub struct Session {
    halves: [Half; 2],
    version: Option<u16>,
    server_name: Vec<u8>,
    seen_record: bool,
}

impl Stream for Session {
    #[inline]
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let side = pass.side();
        let length = match (self.halves[side].skip, record_length(bytes)) {
            (0, Some(length)) => length,
            (0, None) if may_start_record(bytes) => return Step::Need(HEADER),
            // A Client Hello in SSL 2's format.
            (0, None) if matches!(bytes, [0x80..=0x81, _, 1, 3, ..]) => {
                return self.pass_over(pass, bytes, bytes.len());
            }
            (0, None) if !self.seen_record && self.halves.iter().all(|half| !half.lost) => return Step::NotMine,
            (0, None) => return self.pass_over(pass, bytes, bytes.len()),
            (skip, _) => return self.pass_over(pass, bytes, skip.min(bytes.len() as u64) as usize),
        };
        let Some(record) = bytes.get(..length) else { return Step::Need(length) };
        self.seen_record = true;
        if record[0] == HANDSHAKE && !self.halves[side].encrypted {
            self.read_handshake(pass, record);
        } else {
            pass.show(&RECORD_PART, record, &self.fact(side));
            // TLS 1.3 sends this for show, and may follow it with another plain hello.
            self.halves[side].encrypted |= record[0] == CHANGE_CIPHER_SPEC && self.version != Some(super::TLS_1_3);
        }
        Step::Took(length)
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        let (side, length) = (pass.side(), record_length(untaken));
        if let Some(length) = length {
            pass.show_short(&RECORD_PART, untaken, length - untaken.len(), &self.fact(side));
        }

        let half = &mut self.halves[side];
        let left = length.map_or(half.skip, |length| (length - untaken.len()) as u64);
        (half.skip, half.lost, half.fragment) =
            (gap.size().map_or(0, |size| left.saturating_sub(size)), true, Vec::new());
    }

    fn close(&mut self, _: &mut Pass, summary: &mut FlowSummary) {
        let version = self.version.and_then(|version| name_of(COLUMNS, version));
        let separator = (!self.server_name.is_empty() && version.is_some()).then_some(", ");
        summary.carried = Prose::new((&self.server_name, separator, version));
    }

    fn held_bytes(&self) -> usize {
        self.halves.iter().map(|half| half.fragment.capacity()).sum()
    }

    fn shed(&mut self, _: &mut Pass) {
        self.halves.iter_mut().for_each(|half| half.fragment = Vec::new());
    }
}

impl Session {
    fn fact(&self, side: Side) -> Fact {
        Fact { version: self.version, encrypted: self.halves[side].encrypted, continued: 0 }
    }

    fn pass_over(&mut self, pass: &mut Pass, bytes: &[u8], length: usize) -> Step {
        let half = &mut self.halves[pass.side()];
        half.skip = half.skip.saturating_sub(length as u64);
        pass.show(&CONTINUATION, &bytes[..length], &self.fact(pass.side()));
        Step::Took(length)
    }

    fn read_handshake(&mut self, pass: &mut Pass, record: &[u8]) {
        let (side, mut rest) = (pass.side(), &record[HEADER..]);
        let mut joined = std::mem::take(&mut self.halves[side].fragment);
        if joined.is_empty() && !handshake::is_plausible(rest) {
            // The Change Cipher Spec was not captured.
            return pass.show(&RECORD_PART, record, &Fact { encrypted: true, ..self.fact(side) });
        }
        while !joined.is_empty()
            && let wanted @ 1.. = (handshake::length(&joined).unwrap_or(4) - joined.len()).min(rest.len())
        {
            joined.extend_from_slice(rest.split_off(..wanted).unwrap_or_default());
        }
        let (continued, whole) =
            ((record.len() - HEADER - rest.len()) as u16, handshake::length(&joined) == Some(joined.len()));
        if whole {
            self.learn(&joined);
        }
        while let Some(message) = handshake::length(rest).and_then(|length| rest.split_off(..length)) {
            self.learn(message);
        }
        if whole {
            pass.show_from("Reassembled TLS", &JOINED, &joined, &self.fact(side));
        }
        pass.show(&RECORD_PART, record, &Fact { continued, ..self.fact(side) });
        let fragment = if whole || joined.is_empty() { rest.to_vec() } else { joined };
        if handshake::length(&fragment).is_none_or(|length| length <= LONGEST_HANDSHAKE) {
            self.halves[side].fragment = fragment;
        }
    }

    fn learn(&mut self, message: &[u8]) {
        match handshake::hello(message) {
            Ok(Hello::Client { server_name: Some(name) }) => {
                self.server_name = name[..name.len().min(LONGEST_NAME)].to_vec()
            }
            Ok(Hello::Server { version }) => {
                self.version = Some(version);
                // A client with early data sends its Change Cipher Spec first, and may yet be asked for another hello.
                self.halves.iter_mut().for_each(|half| half.encrypted &= version != super::TLS_1_3);
            }
            _ => {}
        }
    }
}
