//! Cutting a connection into records, and joining handshake messages that span them.

use super::handshake::{self, Hello};
use super::{
    APPLICATION_DATA, CHANGE_CIPHER_SPEC, COLUMNS, CONTINUATION, ENCRYPTED, Fact, HANDSHAKE, HEADER, JOINED, RECORD,
    RECORD_PART, TLS,
};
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
    /// The header of a record of application data that nobody looks into, and how many of its bytes are to come.
    passing: Option<([u8; HEADER], usize)>,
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
        if let Some((_, left)) = &mut self.halves[side].passing {
            let taken = bytes.len().min(*left);
            *left -= taken;
            if *left == 0 {
                self.show_passed(pass);
            }
            return Step::Took(taken);
        }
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
        let Some(record) = bytes.get(..length) else {
            let header @ [APPLICATION_DATA, ..] = bytes.first_chunk::<HEADER>().copied().unwrap_or_default() else {
                return Step::Need(length);
            };
            let is_seen = pass.shows_joints() || pass.may_show(&[&TLS.def, &RECORD.def, &ENCRYPTED.def]);
            if is_seen || length > pass.limits().message.value {
                return Step::Need(length);
            }
            self.halves[side].passing = Some((header, length - bytes.len()));
            return Step::Took(bytes.len());
        };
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
        let passing = self.show_passed(pass);
        let half = &mut self.halves[side];
        let left = passing.or(length.map(|length| length - untaken.len())).map_or(half.skip, |left| left as u64);
        (half.skip, half.lost, half.fragment) =
            (gap.size().map_or(0, |size| left.saturating_sub(size)), true, Vec::new());
    }

    fn close(&mut self, _: &mut Pass, summary: &mut FlowSummary) {
        let version = self.version.and_then(|version| name_of(COLUMNS, version));
        let separator = (!self.server_name.is_empty() && version.is_some()).then_some(", ");
        summary.carried = Prose::new((&self.server_name, separator, version));
    }

    fn is_waiting(&self, side: Side) -> bool {
        self.halves[side].passing.is_some()
    }

    /// A passing record counts as if it were held, so that limits act alike on every run.
    fn held_bytes(&self) -> usize {
        let passing =
            |half: &Half| half.passing.and_then(|(header, left)| Some(record_length(&header)? - left)).unwrap_or(0);
        self.halves.iter().map(|half| half.fragment.capacity() + passing(half)).sum()
    }

    fn end(&mut self, pass: &mut Pass, _: &[u8], _: End) {
        self.halves[pass.side()].passing = None;
    }

    fn shed(&mut self, pass: &mut Pass) {
        for side in Side::BOTH {
            pass.set_side(side);
            if self.is_waiting(side) {
                self.gap(pass, &[], Gap::Dropped);
            }
            self.halves[side].fragment = Vec::new();
        }
    }
}

impl Session {
    fn fact(&self, side: Side) -> Fact {
        Fact { version: self.version, encrypted: self.halves[side].encrypted, continued: 0 }
    }

    /// Shows any passing record by its header, and returns how many of its bytes had yet to come.
    fn show_passed(&mut self, pass: &mut Pass) -> Option<usize> {
        let (header, left) = self.halves[pass.side()].passing.take()?;
        self.seen_record |= left == 0;
        pass.show_short(&RECORD_PART, &header, record_length(&header)? - HEADER, &self.fact(pass.side()));
        Some(left)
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
