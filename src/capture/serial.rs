//! Logs of a serial line: the files of pppd's `record` option, and raw bytes.

use dissect_core::{Direction, Duration, Frame, FrameInfo, Interface, LinkType, Timestamp};
use dissect_protocols::{Deframer, Stretch};

use super::error::Damage;
use super::format::{Format, Output, Parsed};

pub const RECORD_FILE: &str = "pppd record";
pub const HEX_LOG: &str = "serial log in hex";
const RAW_LOG: &str = "serial log";
/// The formats that may hold one wire of a line.
pub const LOGS: [&str; 2] = [RAW_LOG, HEX_LOG];
/// The link types of a line's interfaces, in their order.
const LINKS: [LinkType; 3] = [LinkType::SERIAL_FRAME, LinkType::SERIAL_TEXT, LinkType::SERIAL_MUX];

const SENT: u8 = 1;
const RECEIVED: u8 = 2;
const SENT_END: u8 = 3;
const RECEIVED_END: u8 = 4;
const LONG_STEP: u8 = 5;
const SHORT_STEP: u8 = 6;
const START_TIME: u8 = 7;

/// The length of the record that `bytes` start with: `Ok(None)` if they are too few to tell.
fn record_length(bytes: &[u8]) -> Result<Option<usize>, u8> {
    Ok(match *bytes {
        [SENT | RECEIVED, high, low, ..] => Some(3 + usize::from(u16::from_be_bytes([high, low]))),
        [] | [SENT | RECEIVED, ..] => None,
        [SENT_END | RECEIVED_END, ..] => Some(1),
        [SHORT_STEP, ..] => Some(2),
        [LONG_STEP | START_TIME, ..] => Some(5),
        [unknown, ..] => return Err(unknown),
    })
}

/// There is no magic number: it starts with the time, and its first records must follow one another.
pub fn is_record_file(mut head: &[u8]) -> bool {
    if head.len() < 6 || head[0] != START_TIME {
        return false;
    }
    (0..8).all(|_| {
        record_length(head)
            .map(|length| head = length.and_then(|length| head.get(length..)).unwrap_or_default())
            .is_ok()
    })
}

/// What a frame of one of a line's interfaces was on the line.
pub fn stretch(frame: Frame<'_>) -> Stretch<'_> {
    match frame.interface.link {
        LinkType::SERIAL_FRAME => Stretch::Frame(frame.data),
        LinkType::SERIAL_MUX => Stretch::Mux(frame.data),
        _ => Stretch::Text(frame.data),
    }
}

#[derive(Default)]
struct Wire {
    deframer: Deframer,
    /// Of its last bytes.
    info: FrameInfo,
}

/// A serial line's two wires, and both together for bytes that have no direction.
#[derive(Default)]
pub struct Line([Wire; 3]);

impl Line {
    /// Runs `step` on a wire's deframer, and adds what it finds to the output.
    fn run(
        &mut self,
        direction: Option<Direction>,
        out: &mut Output,
        step: impl FnOnce(&mut Deframer, &mut dyn FnMut(Stretch)),
    ) -> Result<(), Damage> {
        for link in &LINKS[out.interfaces.len().min(LINKS.len())..] {
            out.add_interface(Interface { link: *link, time_digits: 6, ..Interface::default() })?;
        }
        let Wire { deframer, info } = self.wire(direction);
        step(deframer, &mut |stretch| {
            let (interface, bytes) = match stretch {
                Stretch::Frame(bytes) => (0, bytes),
                Stretch::Text(bytes) => (1, bytes),
                Stretch::Mux(bytes) => (2, bytes),
            };
            out.built.push_copy(FrameInfo { wire_len: bytes.len() as u32, ..info.clone() }, interface, bytes);
        });
        Ok(())
    }

    fn wire(&mut self, direction: Option<Direction>) -> &mut Wire {
        &mut self.0[direction.map_or(2, |direction| direction as usize)]
    }

    pub fn feed(&mut self, bytes: &[u8], info: FrameInfo, out: &mut Output) -> Result<(), Damage> {
        let direction = info.direction;
        self.wire(direction).info = info;
        self.run(direction, out, |deframer, emit| deframer.feed(bytes, emit))
    }

    pub fn pause(&mut self, direction: Option<Direction>, out: &mut Output) -> Result<(), Damage> {
        self.run(direction, out, Deframer::pause)
    }

    fn finish(&mut self, direction: Option<Direction>, out: &mut Output) -> Result<(), Damage> {
        self.run(direction, out, Deframer::finish)
    }

    pub fn finish_all(&mut self, out: &mut Output) -> Result<(), Damage> {
        [Some(Direction::Sent), Some(Direction::Received), None].into_iter().try_for_each(|way| self.finish(way, out))
    }
}

#[derive(Default)]
pub struct RecordFile {
    time: Timestamp,
    line: Line,
}

impl Format for RecordFile {
    fn name(&self) -> &'static str {
        RECORD_FILE
    }

    fn parse(&mut self, bytes: &[u8], _at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let length =
            record_length(bytes).map_err(|kind| Damage::Invalid(format!("a record has the unknown type {kind}")))?;
        let Some([kind, body @ ..]) = length.and_then(|length| bytes.get(..length)) else {
            return Ok(Parsed::Need("a record"));
        };
        let number = || body.iter().fold(0, |value, byte| value << 8 | i64::from(*byte));
        let direction = Some(if matches!(*kind, SENT | SENT_END) { Direction::Sent } else { Direction::Received });
        match *kind {
            START_TIME => self.time = Timestamp::new(number(), 0),
            LONG_STEP | SHORT_STEP => self.time.0 = self.time.0.saturating_add(Duration::millis(100 * number()).0),
            SENT | RECEIVED => {
                let info = FrameInfo { time: self.time, has_time: true, direction, ..FrameInfo::default() };
                self.line.feed(&body[2..], info, out)?;
                self.line.pause(direction, out)?;
            }
            _ => self.line.finish(direction, out)?,
        }
        Ok(Parsed::Took(1 + body.len()))
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), Damage> {
        self.line.finish_all(out)
    }
}

/// The bytes of a line as they passed, with no times and no direction.
#[derive(Default)]
pub struct RawLog(Line);

impl Format for RawLog {
    fn name(&self) -> &'static str {
        RAW_LOG
    }

    fn parse(&mut self, bytes: &[u8], _at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        self.0.feed(bytes, FrameInfo::default(), out)?;
        if out.is_live {
            self.0.pause(None, out)?;
        }
        Ok(Parsed::Took(bytes.len()))
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), Damage> {
        self.0.finish_all(out)
    }
}
