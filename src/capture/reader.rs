//! Reading one capture into batches.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use dissect_core::{Interface, Limit};

use super::error::Damage;
use super::format::{self, Format, Output, Parsed};
use super::input::Input;
use super::{Batch, CaptureError, FileFacts, Location};

/// Small enough to stay in a core's cache from being read to being dissected.
pub const BATCH_BYTES: usize = 256 << 10;
const BATCH_FRAMES: usize = 4096;
/// How much is read to tell a format that has no magic number.
const LONGEST_LOOK: usize = 64 << 10;

/// Anything that gives batches of frames.
pub trait Batches: Send {
    /// Fills `batch` with the next frames, and returns false if there are none.
    /// After an error there may still be more, from other files.
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError>;
}

enum Ending {
    Complete,
    Damaged(Damage),
    Unreadable(io::Error),
    Reported,
}

pub struct CaptureReader {
    pub facts: FileFacts,
    input: Input,
    format: Box<dyn Format>,
    interfaces: Arc<Vec<Interface>>,
    built: Batch,
    /// Bytes read but not yet parsed, and where in the input they start.
    carry: Vec<u8>,
    offset: u64,
    frames: u64,
    /// Why there are no more bytes to read.
    drained: Option<Ending>,
    /// Why there are no more frames to give.
    ended: Option<Ending>,
    limit: Limit,
    /// Frames are passed on as they come, not once a batch is full.
    live: bool,
}

impl CaptureReader {
    pub fn open(location: &Location, limit: Limit, live: bool) -> Result<Self, CaptureError> {
        let (mut input, name) = (Input::open(location)?, location.name());
        let (mut head, mut length, mut drained) = (vec![0; LONGEST_LOOK], 0, None);
        let format = loop {
            match read_some(&mut input, &mut head[length..]) {
                Ok(more) => length += more,
                Err(ending) => drained = Some(ending),
            }
            let all_seen = drained.is_some() || length == LONGEST_LOOK;
            match (format::identify(&head[..length]).filter(|_| length >= 12 || all_seen), all_seen, drained.take()) {
                (Some(format), _, ending) => {
                    drained = ending;
                    break format;
                }
                (None, _, Some(Ending::Damaged(damage))) => {
                    return Err(CaptureError::Damaged { name, offset: 0, unpacked: true, frames: 0, damage });
                }
                (None, _, Some(Ending::Unreadable(cause))) => return Err(CaptureError::Unreadable { name, cause }),
                (None, true, _) => {
                    return Err(CaptureError::NotACapture { name, what: format::describe_unknown(&head[..length]) });
                }
                (None, false, _) => {}
            }
        };
        head.truncate(length);
        let facts = FileFacts { name, format: format.name(), compression: input.compression, size: location.size() };
        let (interfaces, built) = Default::default();
        Ok(Self {
            facts,
            input,
            format,
            interfaces,
            built,
            carry: head,
            offset: 0,
            frames: 0,
            drained,
            ended: None,
            limit,
            live,
        })
    }

    /// Reads and parses until there are frames to give, and returns how much of the buffer is filled and parsed.
    fn gather(&mut self, batch: &mut Batch) -> (usize, usize) {
        let (mut filled, mut parsed) = (self.carry.len(), 0);
        let size = BATCH_BYTES.max(filled);
        if !(size..=2 * size).contains(&batch.data.len()) {
            batch.data = vec![0; size];
        }
        batch.data[..filled].copy_from_slice(&self.carry);
        loop {
            let mut out = Output {
                entries: &mut batch.entries,
                built: &mut self.built,
                interfaces: &mut self.interfaces,
                limit: self.limit,
                file_size: self.facts.size.filter(|_| self.facts.is_plain_file()),
            };
            let mut unfinished = None;
            while parsed < filled && unfinished.is_none() && out.entries.len() + out.built.len() < BATCH_FRAMES {
                match self.format.parse(&batch.data[parsed..filled], parsed, &mut out) {
                    Ok(Parsed::Took(length)) => parsed += length,
                    Ok(Parsed::Need(what)) => unfinished = Some(what),
                    Err(damage) => {
                        self.ended = Some(Ending::Damaged(damage));
                        let _ = self.format.finish(&mut out);
                        return (filled, parsed);
                    }
                }
            }
            let frames = out.entries.len() + out.built.len();
            if frames >= BATCH_FRAMES || (frames > 0 && (self.live || filled == batch.data.len())) {
                return (filled, parsed);
            }
            if let Some(ending) = self.drained.take() {
                let damage = self.format.finish(&mut out).err().or(unfinished.map(Damage::CutShort));
                self.ended = Some(if let (Ending::Complete, Some(damage)) = (&ending, damage) {
                    Ending::Damaged(damage)
                } else {
                    ending
                });
                return (filled, parsed);
            }
            if filled == batch.data.len() {
                // No frame needs the parsed bytes. If there are none, one record is larger than the buffer.
                batch.data.copy_within(parsed..filled, 0);
                batch.data.resize(if parsed == 0 { 2 * filled } else { filled }, 0);
                (filled, self.offset, parsed) = (filled - parsed, self.offset + parsed as u64, 0);
            }
            match read_some(&mut self.input, &mut batch.data[filled..]) {
                Ok(more) => filled += more,
                Err(ending) => self.drained = Some(ending),
            }
        }
    }
}

fn read_some(input: &mut Input, buffer: &mut [u8]) -> Result<usize, Ending> {
    loop {
        return match (input.bytes.read(buffer), input.compression) {
            (Ok(0), _) => Err(Ending::Complete),
            (Ok(length), _) => Ok(length),
            (Err(error), _) if error.kind() == io::ErrorKind::Interrupted => continue,
            (Err(error), Some(_)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Err(Ending::Damaged(Damage::CutShort("its compressed data")))
            }
            (Err(error), Some(kind)) => {
                Err(Ending::Damaged(Damage::Invalid(format!("its {kind} data is broken or cut short: {error}"))))
            }
            (Err(error), None) => Err(Ending::Unreadable(error)),
        };
    }
}

impl Batches for CaptureReader {
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError> {
        batch.clear();
        if self.ended.is_none() {
            let (filled, parsed) = self.gather(batch);
            self.carry.clear();
            self.carry.extend_from_slice(&batch.data[parsed..filled]);
            (batch.used, batch.file_offset) = (parsed, self.facts.is_plain_file().then_some(self.offset));
            self.offset += parsed as u64;
            if self.built.len() > 0 {
                std::mem::swap(batch, &mut self.built);
                self.built.clear();
            }
            (batch.interfaces, batch.progress) = (self.interfaces.clone(), self.input.progress.load(Ordering::Relaxed));
            self.frames += batch.len() as u64;
            if batch.len() > 0 {
                return Ok(true);
            }
        }
        let (name, unpacked) = (self.facts.name.clone(), self.facts.compression.is_some());
        match self.ended.replace(Ending::Reported) {
            Some(Ending::Damaged(damage)) => {
                Err(CaptureError::Damaged { name, offset: self.offset, unpacked, frames: self.frames, damage })
            }
            Some(Ending::Unreadable(cause)) => Err(CaptureError::Unreadable { name, cause }),
            _ => Ok(false),
        }
    }
}
