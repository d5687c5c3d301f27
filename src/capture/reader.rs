//! Reading one capture into batches.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::text::Clipped;
use dissect_core::{Interface, text};

use super::error::Damage;
use super::format::{Format, Output, Parsed};
use super::identify::{Identified, identify};
use super::link_type::Corrector;
use super::recovery::{Recovery, recover};
use super::source::{Ending, Source};
use super::{Batch, CaptureError, FileFacts, Location, Options};

/// Small enough to stay in a core's cache from being read to being dissected.
pub const BATCH_BYTES: usize = 256 << 10;
const BATCH_FRAMES: usize = 4096;
/// Damaged places that get a message each. The rest are summed up.
const MOST_TOLD: u64 = 10;

/// Anything that gives batches of frames.
pub trait Batches: Send {
    /// Fills `batch` with the next frames or blocks, and returns false if there are none.
    /// After an error there may still be more.
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError>;
}

/// Why a batch ends.
enum Stop {
    Full,
    /// At a record that the format refuses.
    Refused(Damage),
    /// At the end of the input, in the middle of what is named, if anything.
    End(Option<&'static str>),
}

pub struct CaptureReader {
    pub facts: FileFacts,
    source: Source,
    format: Box<dyn Format>,
    interfaces: Arc<Vec<Interface>>,
    corrector: Corrector,
    built: Batch,
    frames: u64,
    /// To be given before any more frames.
    errors: VecDeque<CaptureError>,
    skips: Vec<(Damage, u64)>,
    damaged_places: u64,
    /// Bytes skipped in the places that got no message.
    untold_bytes: u64,
    /// Why the last batch ended.
    stop: Option<Stop>,
    options: Options,
    /// Frames are passed on as they come, not once a batch is full.
    live: bool,
}

impl CaptureReader {
    pub fn open(location: &Location, options: &Options, live: bool) -> Result<Self, CaptureError> {
        let name = location.name();
        let Identified { mut source, format, messages } = identify(Source::open(location)?, options, live);
        let format = format.map_err(|what| match source.ending.take() {
            Some(Ending::Damaged(damage)) => {
                let unpacked = source.compression.is_some();
                CaptureError::Damaged { name: name.clone(), offset: 0, unpacked, frames: 0, damage }
            }
            Some(Ending::Unreadable(cause)) => CaptureError::Unreadable { name: name.clone(), cause },
            _ => CaptureError::NotACapture { name: name.clone(), what },
        })?;
        let corrector = Corrector::new(options.first_layer, format.name())
            .map_err(|what| CaptureError::NotACapture { name: name.clone(), what })?;
        let reader = Self {
            facts: FileFacts { name, format: format.name(), compression: source.compression, size: location.size() },
            source,
            format,
            interfaces: Arc::default(),
            corrector,
            built: Batch::default(),
            frames: 0,
            errors: VecDeque::new(),
            skips: Vec::new(),
            damaged_places: 0,
            untold_bytes: 0,
            stop: Some(Stop::Full),
            options: options.clone(),
            live,
        };
        reader.quote(&messages);
        Ok(reader)
    }

    fn output<'a>(&'a mut self, batch: &'a mut Batch, is_all: bool) -> (&'a mut dyn Format, &'a [u8], Output<'a>) {
        let out = Output {
            entries: &mut batch.entries,
            built: &mut self.built,
            blocks: &mut batch.blocks,
            skips: &mut self.skips,
            interfaces: &mut self.interfaces,
            limit: self.options.record_limit,
            file_size: self.facts.size.filter(|_| self.source.is_verbatim),
            is_all,
            is_live: self.live,
        };
        (&mut *self.format, &batch.data, out)
    }

    /// Reads and parses until there is something to give.
    fn gather(&mut self, batch: &mut Batch) -> Stop {
        if !(BATCH_BYTES..=2 * BATCH_BYTES).contains(&batch.data.len()) {
            batch.data = vec![0; BATCH_BYTES];
        }
        let mut filled = 0;
        let mut parsed = 0;
        let live = self.live;
        let stop = loop {
            if filled == batch.data.len() {
                // No frame needs the parsed bytes. If there are none, one record is larger than the buffer.
                batch.data.copy_within(parsed..filled, 0);
                batch.data.resize(if parsed == 0 { 2 * filled } else { filled }, 0);
                filled -= std::mem::take(&mut parsed);
            }
            let more = self.source.take_into(&mut batch.data[filled..], filled.max(4 << 10));
            filled += more;
            let must_give = (live && self.source.held().is_empty()) || filled == batch.data.len();
            let (format, data, mut out) = self.output(batch, more == 0);
            let mut unfinished = None;
            let stop = loop {
                if out.frames() >= BATCH_FRAMES || !out.skips.is_empty() {
                    break Some(Stop::Full);
                } else if parsed == filled {
                    break None;
                }
                match format.parse(&data[parsed..filled], parsed, &mut out) {
                    Ok(Parsed::Took(length)) => parsed += length,
                    Ok(Parsed::Need(what)) => {
                        unfinished = Some(what);
                        break None;
                    }
                    Ok(Parsed::Later) => break Some(Stop::Full),
                    Err(damage) => break Some(Stop::Refused(damage)),
                }
            };
            match stop {
                Some(stop) => break stop,
                None if more == 0 => break Stop::End(unfinished),
                None if must_give && out.frames() + out.blocks.len() > 0 => break Stop::Full,
                None => {}
            }
        };
        self.source.put_back(&batch.data[parsed..filled]);
        batch.used = parsed;
        let is_in_file = self.source.is_verbatim && self.facts.size.is_some();
        batch.file_offset = is_in_file.then(|| self.source.offset - parsed as u64);
        stop
    }

    /// Gets past a refused record, and returns whether there is more to read.
    fn resume(&mut self, damage: Damage, batch: &mut Batch) -> bool {
        let offset = self.source.offset;
        let recovery = match damage {
            Damage::TextMode => Recovery::Lost,
            _ => recover(&mut self.source, &*self.format, self.live),
        };
        match recovery {
            Recovery::Joined(format) => self.format = format,
            Recovery::Messages(messages) => self.quote(&messages),
            Recovery::Skipped(length) => self.note_skip(damage, offset, length),
            Recovery::Lost => {
                self.end(Some(damage), offset, batch);
                return false;
            }
        }
        true
    }

    fn quote(&self, messages: &[u8]) {
        let lines = messages.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.trim_ascii().is_empty());
        for line in lines.take(4) {
            self.options.remarks.add(text!(
                self.facts.name,
                " has a program's message in it, which was passed over: ",
                Clipped(line, 120)
            ));
        }
    }

    fn note_skip(&mut self, damage: Damage, offset: u64, length: u64) {
        self.damaged_places += 1;
        if self.damaged_places > MOST_TOLD {
            self.untold_bytes += length;
            return;
        }
        let name = self.facts.name.clone();
        let unpacked = self.facts.compression.is_some();
        self.errors.push_back(CaptureError::Skipped { name, offset, unpacked, frames: self.frames, length, damage });
    }

    /// Takes the format's last frames, and says why there are no more.
    fn end(&mut self, damage: Option<Damage>, offset: u64, batch: &mut Batch) {
        let (format, _, mut out) = self.output(batch, true);
        let unfinished = format.finish(&mut out).err();
        let name = self.facts.name.clone();
        if self.damaged_places > MOST_TOLD {
            let places = self.damaged_places - MOST_TOLD;
            self.errors.push_back(CaptureError::SkippedMore { name: name.clone(), places, length: self.untold_bytes });
        }
        let damage = match (self.source.ending.take(), damage) {
            (_, Some(damage @ Damage::TextMode)) => {
                return self.errors.push_back(CaptureError::NotACapture { name, what: format!("is {damage}") });
            }
            (Some(Ending::Unreadable(cause)), _) => {
                return self.errors.push_back(CaptureError::Unreadable { name, cause });
            }
            (_, Some(damage @ Damage::Invalid(_))) | (Some(Ending::Damaged(damage)), _) => Some(damage),
            (_, cut_short) => unfinished.or(cut_short),
        };
        let frames = self.frames + (batch.len() + self.built.len()) as u64;
        let unpacked = self.facts.compression.is_some();
        self.errors.extend(damage.map(|damage| CaptureError::Damaged { name, offset, unpacked, frames, damage }));
    }

    fn complete(&mut self, batch: &mut Batch) {
        if self.built.has_frames() {
            std::mem::swap(batch, &mut self.built);
            self.built.clear();
        }
        if let Some(remark) = self.corrector.check(batch, &mut self.interfaces) {
            self.options.remarks.add(format!("{} {remark}", self.facts.name));
        }
        batch.interfaces = self.interfaces.clone();
        batch.progress = self.source.progress();
        self.frames += batch.len() as u64;
        for (damage, length) in std::mem::take(&mut self.skips) {
            self.note_skip(damage, self.source.offset.saturating_sub(length), length);
        }
    }
}

impl Batches for CaptureReader {
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError> {
        batch.clear();
        while batch.is_empty() {
            if let Some(error) = self.errors.pop_front() {
                return Err(error);
            }
            self.stop = match self.stop.take() {
                None => return Ok(false),
                Some(Stop::Full) => Some(self.gather(batch)),
                Some(Stop::Refused(damage)) => self.resume(damage, batch).then_some(Stop::Full),
                Some(Stop::End(unfinished)) => {
                    self.end(unfinished.map(Damage::CutShort), self.source.offset, batch);
                    None
                }
            };
            self.complete(batch);
        }
        Ok(true)
    }
}
