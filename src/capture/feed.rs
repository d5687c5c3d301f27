//! The frames of a run, read ahead on a thread of their own.

use std::collections::{HashMap, VecDeque};
use std::ops::ControlFlow;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded};
use dissect_core::{Limit, Lookahead, Registry};
use dissect_protocols::Drops;
use dissect_protocols::security::tls::KeyLog;

use super::ahead::Ahead;
use super::batch::Timeline;
use super::live::Live;
use super::reader::{Batches, CaptureReader};
use super::{Batch, Block, CaptureError, FirstLayer, Location, Remarks, merge, pcapng};

/// Batches read and not yet dissected.
const READ_AHEAD: usize = 8;
/// How many bytes of frames a dissector may look ahead.
const FARTHEST_LOOK: usize = 4 << 20;

#[derive(Clone, Debug)]
pub struct FileFacts {
    pub name: String,
    pub format: &'static str,
    pub compression: Option<&'static str>,
    /// Unknown for a pipe.
    pub size: Option<u64>,
}

impl FileFacts {
    pub fn is_plain_file(&self) -> bool {
        self.size.is_some() && self.compression.is_none()
    }
}

#[derive(Clone)]
pub struct Options {
    pub record_limit: Limit,
    /// Someone is watching, so frames from a pipe must not wait for others.
    pub prompt: bool,
    pub threads: usize,
    /// Stop after this many frames.
    pub count: Option<u64>,
    /// What the user says that the frames start with.
    pub first_layer: Option<FirstLayer>,
    /// Is given the TLS secrets that a capture holds, each before the frames that follow it.
    pub keys: Option<KeyLog>,
    /// Is told how many packets the capture says that it dropped.
    pub drops: Drops,
    pub remarks: Remarks,
}

impl Options {
    /// For reading all of a file on one thread.
    pub fn new(registry: &Registry) -> Self {
        Self {
            record_limit: registry.limits.record,
            prompt: false,
            threads: 1,
            count: None,
            first_layer: None,
            keys: registry.setting().cloned(),
            drops: registry.setting().cloned().unwrap_or_default(),
            remarks: Remarks::default(),
        }
    }
}

struct Numbered {
    batches: Box<dyn Batches>,
    timeline: Timeline,
    left: u64,
    spares: Receiver<Batch>,
}

impl Iterator for Numbered {
    type Item = Result<Batch, CaptureError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.left == 0 {
            return None;
        }
        let mut batch = self.spares.try_recv().unwrap_or_default();
        if let Err(error) = self.batches.fill(&mut batch) {
            return Some(Err(error));
        }
        batch.entries.truncate(self.left.try_into().unwrap_or(usize::MAX));
        self.left -= batch.len() as u64;
        self.timeline.place(&mut batch);
        batch.foresee();
        (!batch.is_empty()).then_some(Ok(batch))
    }
}

enum Supply {
    Here(Numbered),
    Thread(Ahead<Numbered>),
}

/// Stops a live capture however the run ends.
pub struct Capturing(pub Arc<Live>);

impl Drop for Capturing {
    fn drop(&mut self) {
        self.0.finish();
    }
}

pub struct Feed {
    pub files: Vec<FileFacts>,
    /// What went wrong after the start. The frames before each fault were given.
    pub errors: Vec<CaptureError>,
    pub live: bool,
    pub remarks: Remarks,
    /// Batches that have blocks and no frames are given too.
    pub gives_blocks: bool,
    /// How many frames have been given.
    pub frames: u64,
    pub capture: Option<Capturing>,
    keys: Option<KeyLog>,
    drops: Drops,
    /// By interface, as its last statistics have it.
    dropped: HashMap<u32, u64>,
    supply: Supply,
    spent: Sender<Batch>,
    /// Batches that were fetched to be looked at.
    ahead: VecDeque<Batch>,
}

impl Feed {
    pub fn open(locations: &[Location], options: Options) -> Result<Self, CaptureError> {
        let capture = if let [Location::Live(live)] = locations { Some(Capturing(live.clone())) } else { None };
        let live = (options.prompt || capture.is_some()) && matches!(locations, [only] if only.size().is_none());
        let (batches, files): (Box<dyn Batches>, _) = if let [only] = locations {
            let reader = CaptureReader::open(only, &options, live)?;
            let facts = vec![reader.facts.clone()];
            (Box::new(reader), facts)
        } else {
            merge::open(locations, &options)?
        };
        let feed = Self::of(batches, files, live, options.threads, options.count);
        Ok(Self { remarks: options.remarks, keys: options.keys, drops: options.drops, capture, ..feed })
    }

    pub fn of(
        batches: Box<dyn Batches>,
        files: Vec<FileFacts>,
        live: bool,
        threads: usize,
        count: Option<u64>,
    ) -> Self {
        let (spent, spares) = bounded(2 * READ_AHEAD);
        let numbered = Numbered { batches, timeline: Timeline::default(), left: count.unwrap_or(u64::MAX), spares };
        let supply =
            if threads > 1 { Supply::Thread(Ahead::new(numbered, READ_AHEAD)) } else { Supply::Here(numbered) };
        Self {
            files,
            errors: Vec::new(),
            live,
            remarks: Remarks::default(),
            gives_blocks: false,
            frames: 0,
            capture: None,
            keys: None,
            drops: Drops::default(),
            dropped: HashMap::new(),
            supply,
            spent,
            ahead: VecDeque::new(),
        }
    }

    pub fn is_threaded(&self) -> bool {
        matches!(self.supply, Supply::Thread(..))
    }

    /// The size of all inputs, if it is known.
    pub fn size(&self) -> Option<u64> {
        self.files.iter().map(|file| file.size).sum()
    }

    pub fn next(&mut self) -> Option<Batch> {
        loop {
            let batch = self.ahead.pop_front().or_else(|| self.fetch())?;
            // Not when they are read, which is ahead by however much the threads make it.
            batch.blocks.iter().for_each(|block| self.hand_over(block));
            self.frames += batch.len() as u64;
            if batch.has_frames() || self.gives_blocks {
                return Some(batch);
            }
            let _ = self.spent.try_send(batch);
        }
    }

    fn hand_over(&mut self, block: &Block) {
        match (block, &self.keys) {
            (Block::Secrets { kind: pcapng::TLS_KEY_LOG, text }, Some(keys)) => keys.add(text),
            (Block::Statistics { interface, dropped: dropped @ 1.., .. }, _) => {
                self.dropped.insert(*interface, *dropped);
                self.drops.at_least(self.dropped.values().fold(0, |all, count| count.saturating_add(all)));
            }
            _ => {}
        }
    }

    fn fetch(&mut self) -> Option<Batch> {
        loop {
            let next = match &mut self.supply {
                Supply::Here(numbered) => numbered.next(),
                Supply::Thread(ahead) => ahead.next(),
            };
            match next? {
                Ok(batch) => return Some(batch),
                Err(error) => self.errors.push(error),
            }
        }
    }

    /// Where to send batches that are done with, so that their storage is used again.
    pub fn recycler(&self) -> Sender<Batch> {
        self.spent.clone()
    }

    /// The frames after frame `index` of `batch`, which is the one last given.
    pub fn after<'a>(&'a mut self, batch: &'a Batch, index: usize) -> impl Lookahead + 'a {
        After { feed: self, batch, index }
    }
}

struct After<'a> {
    feed: &'a mut Feed,
    batch: &'a Batch,
    index: usize,
}

impl Lookahead for After<'_> {
    /// How far it reaches depends on the frames alone, never on how they fell into batches.
    fn scan(&mut self, look: &mut dyn FnMut(&[u8]) -> ControlFlow<()>) {
        let mut left = FARTHEST_LOOK;
        let mut visit = |batch: &Batch, from: usize| {
            // Blocks end batches, and each batch that waits holds a whole buffer.
            if from == 0 {
                left = left.saturating_sub(batch.blocks.iter().map(|block| block.size() + (16 << 10)).sum());
            }
            left > 0
                && (from..batch.len()).map(|index| batch.frame(index).data).all(|data| {
                    left = left.saturating_sub(data.len());
                    left > 0 && look(data).is_continue()
                })
        };
        if self.feed.live || !visit(self.batch, self.index + 1) {
            return;
        }
        for place in 0.. {
            if place == self.feed.ahead.len() {
                let Some(batch) = self.feed.fetch() else { return };
                self.feed.ahead.push_back(batch);
            }
            if !visit(&self.feed.ahead[place], 0) {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Broken;

    impl Batches for Broken {
        fn fill(&mut self, _: &mut Batch) -> Result<bool, CaptureError> {
            panic!("a bug in a reader")
        }
    }

    #[test]
    #[should_panic(expected = "a bug in a reader")]
    fn a_reading_thread_that_dies_is_not_the_end_of_the_capture() {
        Feed::of(Box::new(Broken), Vec::new(), false, 2, None).next();
    }
}
