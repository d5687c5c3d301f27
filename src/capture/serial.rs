//! Logs of a serial line: the files of pppd's `record` option, and raw bytes.

use dissect_core::{Direction, Duration, FrameInfo, Interface, LinkType, Timestamp};
use dissect_protocols::{Deframer, Stretch};

use super::error::Damage;
use super::format::{Format, Output, Parsed};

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

/// Adds what a deframer finds to the output.
fn emitter<'a>(out: &'a mut Output, info: FrameInfo) -> Result<impl FnMut(Stretch) + use<'a>, Damage> {
    if out.interfaces.is_empty() {
        for link in [LinkType::SERIAL_FRAME, LinkType::SERIAL_TEXT] {
            out.add_interface(Interface { link, time_digits: 6, ..Interface::default() })?;
        }
    }
    let built = &mut *out.built;
    Ok(move |stretch: Stretch| {
        let ((Stretch::Frame(bytes), interface, _) | (Stretch::Text(bytes), _, interface)) = (stretch, 0, 1);
        built.push_copy(FrameInfo { wire_len: bytes.len() as u32, ..info.clone() }, interface, bytes);
    })
}

#[derive(Default)]
pub struct RecordFile {
    time: Timestamp,
    sent: Deframer,
    received: Deframer,
}

impl RecordFile {
    fn line<'a>(
        &mut self,
        kind: u8,
        out: &'a mut Output,
    ) -> Result<(&mut Deframer, impl FnMut(Stretch) + use<'a>), Damage> {
        let (deframer, direction) = match kind {
            SENT | SENT_END => (&mut self.sent, Direction::Sent),
            _ => (&mut self.received, Direction::Received),
        };
        Ok((
            deframer,
            emitter(
                out,
                FrameInfo { time: self.time, has_time: true, direction: Some(direction), ..FrameInfo::default() },
            )?,
        ))
    }
}

impl Format for RecordFile {
    fn name(&self) -> &'static str {
        "pppd record"
    }

    fn parse(&mut self, bytes: &[u8], _at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let length =
            record_length(bytes).map_err(|kind| Damage::Invalid(format!("a record has the unknown type {kind}")))?;
        let Some([kind, body @ ..]) = length.and_then(|length| bytes.get(..length)) else {
            return Ok(Parsed::Need("a record"));
        };
        let number = || body.iter().fold(0, |value, byte| value << 8 | i64::from(*byte));
        match *kind {
            START_TIME => self.time = Timestamp::new(number(), 0),
            LONG_STEP | SHORT_STEP => self.time.0 = self.time.0.saturating_add(Duration::millis(100 * number()).0),
            SENT | RECEIVED => {
                let (deframer, mut emit) = self.line(*kind, out)?;
                deframer.feed(&body[2..], &mut emit);
                deframer.pause(&mut emit);
            }
            _ => self.line(*kind, out).map(|(deframer, mut emit)| deframer.finish(&mut emit))?,
        }
        Ok(Parsed::Took(1 + body.len()))
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), Damage> {
        [SENT_END, RECEIVED_END].into_iter().try_for_each(|end| self.parse(&[end], 0, out).map(drop))
    }
}

/// The bytes of a line as they passed, with no times and no direction.
#[derive(Default)]
pub struct RawLog(Deframer);

impl Format for RawLog {
    fn name(&self) -> &'static str {
        "serial log"
    }

    fn parse(&mut self, bytes: &[u8], _at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        self.0.feed(bytes, &mut emitter(out, FrameInfo::default())?);
        Ok(Parsed::Took(bytes.len()))
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), Damage> {
        self.0.finish(&mut emitter(out, FrameInfo::default())?);
        Ok(())
    }
}
