//! A serial line: asynchronous HDLC-like framing (RFC 1662 section 4), and the modem's text around it.

use dissect_core::{Direction, LinkType};

use super::fcs::Fcs;
use crate::prelude::*;

const FLAG: u8 = 0x7e;
const ESCAPE: u8 = 0x7d;
/// The largest MRU with its header and check sequence, all escaped.
const LONGEST_RUN: usize = 2 * (0xffff + 8);

fields! {
    LINE: Str = "modem.line", "Line";
    ABORTED: Note = "modem.aborted_frame", "A frame was aborted or never finished";
}

pub static MODEM: Protocol = Protocol::new("modem", "Modem", "Serial line text", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[LinkType::SERIAL_TEXT.0])])
    .packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    match px.frame.info.direction {
        Some(Direction::Sent) => px.set_addresses(Address::Local, Address::Peer),
        Some(Direction::Received) => px.set_addresses(Address::Peer, Address::Local),
        None => {}
    }
    if !is_text(r.rest()) {
        finding!(px, ABORTED);
        crate::toolkit::data::show(px, r);
        return Ok(summary!(px, Count(r.len() as u64, "byte"), " outside any whole frame"));
    }
    for line in r.rest().split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty()) {
        px.rest_as_text(r.of(line), &LINE);
        // A PIN or a password is an argument of a modem command, or a whole line of a log-in script.
        let is_command = line.len() >= 2 && line[..2].eq_ignore_ascii_case(b"AT");
        match crate::toolkit::message::split_at_byte(line, b'=') {
            (command, [_, ..]) if px.conceals() && is_command => summary!(px, Clipped(command, 120), "=***"),
            _ if px.conceals() && !is_command && px.source == Address::Local => summary!(px, "***"),
            _ => summary!(px, Clipped(line, 120)),
        }
    }
    px.fallback_summary(|out| put!(out, "(empty line)"));
    Ok(())
}

/// Escaped control characters are printable too, so a run of them is not counted as text.
fn is_text(bytes: &[u8]) -> bool {
    let strange = bytes.iter().filter(|byte| !matches!(byte, b' '..=b'~' | 0x07..=0x0d | 0x1b)).count();
    // A line may have a little noise in it, but a frame starts with an address or a protocol, however much text it carries.
    let starts_as_frame = matches!(
        bytes,
        [0xff | ESCAPE | 0x80 | 0xc0 | 0xc2 | 0x21 | 0x2d | 0x2f | 0x3d, ..]
            | [0, 0x21 | 0x2d | 0x2f | 0x3d | 0x57, ..]
            | [0x57, 0x60..=0x6f, 0, ..]
    );
    (strange == 0 || (strange * 10 <= bytes.len() && bytes.contains(&b'\r') && !starts_as_frame))
        && bytes.iter().filter(|byte| **byte == ESCAPE).count() * 8 <= bytes.len()
}

/// What a stretch of a serial line turned out to be.
#[derive(Debug, PartialEq, Eq)]
pub enum Stretch<'a> {
    /// Unescaped, with its check sequence, which may be bad.
    Frame(&'a [u8]),
    Text(&'a [u8]),
}

/// Cuts one direction of a serial line into frames and text.
#[derive(Default)]
pub struct Deframer {
    /// The bytes since the last flag, as on the line.
    run: Vec<u8>,
    frame: Vec<u8>,
}

impl Deframer {
    pub fn feed(&mut self, mut bytes: &[u8], emit: &mut impl FnMut(Stretch)) {
        while let Some(flag) = memchr::memchr(FLAG, bytes) {
            self.run.extend_from_slice(&bytes[..flag]);
            self.close_run(emit);
            bytes = &bytes[flag + 1..];
        }
        self.run.extend_from_slice(bytes);
        if self.run.len() > LONGEST_RUN {
            self.finish(emit);
        }
    }

    /// The sender has paused. Whole lines of text are shown now, so that a dialogue keeps its order.
    pub fn pause(&mut self, emit: &mut impl FnMut(Stretch)) {
        // A frame with compressed fields starts with a protocol number: '!' for IPv4, '-' or '/' for TCP, '=' or 'W'.
        let may_be_frame =
            matches!(self.run[..], [b'!', b'E'..=b'O', ..] | [b'-' | b'/' | b'=', ..] | [b'W', b'`'..=b'o', ..]);
        if self.run.len() < 4096
            && matches!(self.run.last(), Some(b'\r' | b'\n'))
            && is_text(&self.run)
            && !may_be_frame
        {
            self.finish(emit);
        }
    }

    /// Gives up on what has no closing flag.
    pub fn finish(&mut self, emit: &mut impl FnMut(Stretch)) {
        if !self.run.is_empty() {
            emit(Stretch::Text(&self.run));
            self.run.clear();
        }
    }

    fn close_run(&mut self, emit: &mut impl FnMut(Stretch)) {
        if self.run.is_empty() || self.run.last() == Some(&ESCAPE) {
            return self.finish(emit);
        }
        // Flow control may insert characters that the sender had to escape (RFC 1662 section 7.1).
        let keepers: [fn(u8) -> bool; 3] = [|_| true, |byte| !matches!(byte, 0x11 | 0x13), |byte| byte >= 0x20];
        let text_before =
            self.run.iter().position(|byte| *byte == 0xff).filter(|&start| start > 0 && is_text(&self.run[..start]));
        for (start, keep) in
            text_before.map(|start| (start, keepers[0])).into_iter().chain(keepers.map(|keep| (0, keep)))
        {
            unescape(&self.run[start..], keep, &mut self.frame);
            if Fcs::of(&self.frame).is_some() {
                // Text can run straight into a frame that has no opening flag.
                if start > 0 {
                    emit(Stretch::Text(&self.run[..start]));
                }
                emit(Stretch::Frame(&self.frame));
                return self.run.clear();
            }
        }
        unescape(&self.run, keepers[0], &mut self.frame);
        if self.frame.len() >= 4 && !is_text(&self.run) {
            emit(Stretch::Frame(&self.frame));
            self.run.clear();
        }
        self.finish(emit);
    }
}

fn unescape(run: &[u8], keep: fn(u8) -> bool, frame: &mut Vec<u8>) {
    frame.clear();
    let mut bytes = run.iter().copied().filter(|byte| keep(*byte));
    while let Some(byte) = bytes.next() {
        frame.push(if byte == ESCAPE { bytes.next().unwrap_or_default() ^ 0x20 } else { byte });
    }
}

/// Whether `bytes` are a raw log of a serial line: they hold frames whose check sequences are good.
pub fn is_serial_log(bytes: &[u8]) -> bool {
    let (mut good, mut bad, mut control) = (0, 0, false);
    Deframer::default().feed(bytes, &mut |stretch| match stretch {
        Stretch::Frame(frame) if Fcs::of(frame).is_some() => {
            good += 1;
            control |= frame.starts_with(&[0xff, 0x03, 0xc0, 0x21]);
        }
        Stretch::Frame(_) => bad += 1,
        Stretch::Text(_) => {}
    });
    control || (good >= 2 && good > bad)
}
