//! A debug log that has a serial line's bytes in hex among other text.

use dissect_core::{Direction, FrameInfo, Timestamp};
use dissect_protocols::is_serial_log;

use super::prefix::{self, Clock};
use super::{hex, lines, next_line};
use crate::capture::error::Damage;
use crate::capture::format::{Format, Output, Parsed};
use crate::capture::serial::{self, Line};

/// More kinds of statement than print one line's bytes.
const MOST_SHAPES: usize = 64;

/// The bytes of one line of the log.
struct Piece {
    shape: Vec<u8>,
    direction: Option<Direction>,
    bytes: Vec<u8>,
    /// Whether the first byte, read as a decimal number, counts the others; unknown if the line is too short to tell.
    is_counted: Option<bool>,
}

#[derive(Default)]
struct Scanner {
    clock: Clock,
    time: Option<Timestamp>,
    /// That of the last line with one, while lines of bytes follow it.
    direction: Option<Direction>,
}

impl Scanner {
    fn scan(&mut self, line: &[u8]) -> Option<Piece> {
        let run = hex::trailing(line);
        let before = &line[..run.as_ref().map_or(line.len(), |run| run.start)];
        let shape = prefix::shape(before);
        // A number alone before the bytes is their offset.
        let is_offset = run.is_some() && shape.is_empty() && !before.iter().any(|byte| b"[(<>".contains(byte));
        let time = if is_offset { self.clock.exact_time(before) } else { self.clock.time(before) };
        self.time = time.or(self.time);
        self.direction = prefix::direction(before).or(self.direction.filter(|_| run.is_some()));
        let run = run?;
        let counts = |word: Option<hex::Word>, length: usize| {
            word.is_some_and(|word| word.text == length.to_string().as_bytes())
        };
        let is_counted = run.group == 1 && counts(hex::words(&line[run.start..]).next(), run.bytes.len() - 1);
        let is_counted = (is_counted || !counts(hex::words(before).last(), run.bytes.len())).then_some(is_counted);
        Some(Piece { shape, direction: self.direction, bytes: run.bytes, is_counted })
    }
}

#[derive(Default)]
pub struct HexLog {
    scanner: Scanner,
    /// Those of the lines that have the serial line's bytes, and not an address's or another bus's.
    shapes: Vec<Vec<u8>>,
    /// Lines give their length before their bytes, with nothing between.
    has_counts: bool,
    pub is_directed: bool,
    direction: Option<Direction>,
    line: Line,
}

impl HexLog {
    /// Learns from the start of a log which of its lines count.
    pub fn recognise(head: &[u8], is_all: bool) -> Option<Self> {
        let mut scanner = Scanner::default();
        let mut pieces: Vec<_> = lines(head, is_all).filter_map(|line| scanner.scan(&line)).collect();
        let votes =
            |vote| pieces.iter().filter(|piece| piece.bytes.len() > 10 && piece.is_counted == Some(vote)).count();
        let mut log = Self { has_counts: votes(true) > 4 * votes(false), ..Self::default() };
        pieces.iter_mut().for_each(|piece| log.drop_count(piece));
        let mut tried: Vec<&[u8]> = Vec::new();
        for piece in &pieces {
            if tried.len() < MOST_SHAPES && !tried.contains(&&piece.shape[..]) {
                tried.push(&piece.shape);
                let alike = || pieces.iter().filter(|other| other.shape == piece.shape);
                let bytes_going = |direction| -> Vec<u8> {
                    alike().filter(|piece| piece.direction == direction).flat_map(|piece| piece.bytes.clone()).collect()
                };
                let ways = [None, Some(Direction::Sent), Some(Direction::Received)].map(bytes_going);
                if ways.iter().any(|bytes| is_serial_log(bytes)) {
                    log.shapes.push(piece.shape.clone());
                }
            }
        }
        if log.shapes.is_empty() {
            return None;
        }
        let opening: Vec<_> = pieces.iter().filter(|piece| opens_line(&piece.bytes)).collect();
        opening.into_iter().for_each(|piece| _ = log.trusts(piece));
        pieces.retain(|piece| log.shapes.contains(&piece.shape));
        let going = |direction| pieces.iter().filter(|piece| piece.direction == direction).count();
        let is_two_way = going(Some(Direction::Sent)) > 0 && going(Some(Direction::Received)) > 0;
        log.is_directed =
            if is_two_way { going(None) * 10 <= pieces.len() } else { going(None) == 0 && log.shapes.len() == 1 };
        Some(log)
    }

    fn drop_count(&self, piece: &mut Piece) {
        if self.has_counts && piece.is_counted == Some(true) {
            piece.bytes.remove(0);
        }
    }

    fn trusts(&mut self, piece: &Piece) -> bool {
        if !self.shapes.contains(&piece.shape) && self.shapes.len() < MOST_SHAPES && opens_line(&piece.bytes) {
            self.shapes.push(piece.shape.clone());
        }
        self.shapes.contains(&piece.shape)
    }
}

/// Whether `bytes` start as only a modem's line does.
fn opens_line(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0x7e, 0xff, 0x7d | 0x03, ..]
            | [0x7e, 0x21, 0x45, ..]
            | [0xf9, 0x01..=0x0f, 0x3f | 0x73 | 0xef, ..]
            | [b'A', b'T', b'+' | b'\r' | b'D' | b'E', ..]
            | [b'\r', b'\n', b'A'..=b'Z' | b'+', ..]
    )
}

impl Format for HexLog {
    fn name(&self) -> &'static str {
        serial::HEX_LOG
    }

    fn parse(&mut self, bytes: &[u8], _at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let Some((line, length)) = next_line(bytes, out.is_all) else {
            return out.check_length("a line", bytes.len() as u64).map(|()| Parsed::Need("a line"));
        };
        if let Some(mut piece) = self.scanner.scan(&line) {
            self.drop_count(&mut piece);
            if self.trusts(&piece) {
                self.direction = piece.direction.or(self.direction).filter(|_| self.is_directed);
                let time = self.scanner.time;
                let info = FrameInfo {
                    time: time.unwrap_or_default(),
                    has_time: time.is_some(),
                    direction: self.direction,
                    ..FrameInfo::default()
                };
                self.line.feed(&piece.bytes, info, out)?;
                self.line.pause(self.direction, out)?;
            }
        }
        Ok(Parsed::Took(length))
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), Damage> {
        self.line.finish_all(out)
    }
}
