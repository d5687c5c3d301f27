//! The ordered pass over a frame store, which leaves each frame's tape on disk, and the frames' replay from there.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use dissect_core::{Dissection, Frame, Hindsight, Registry, Replayer, Wanted};

use super::shared::{GrowingList, SharedFile};
use super::{FrameStore, News, Reporter, RowStore, Surveyed, survey};
use crate::capture::Batch;
use crate::run::Visitor;
use crate::survey::FlowRow;

/// While indexing, flows that are still open are listed only if they are this few.
const MOST_OPEN_LISTED: usize = 4096;

/// How far indexing has come.
pub struct Update {
    pub frames: u32,
    pub progress: u64,
    pub is_last: bool,
    pub surveyed: Surveyed,
}

pub struct Index {
    pub frame_store: Arc<FrameStore>,
    pub registry: Arc<Registry>,
    /// For each batch, its tapes, where each ends, and their number.
    tapes: GrowingList<Range<u64>>,
    spool: SharedFile,
}

impl Index {
    pub fn new(frame_store: Arc<FrameStore>, registry: &Registry) -> io::Result<Arc<Self>> {
        let mut registry = registry.clone();
        registry.hindsight = Some(Arc::new(Hindsight::new(|field| field.severity().is_some())));
        Ok(Arc::new(Self {
            frame_store,
            registry: Arc::new(registry),
            tapes: GrowingList::new(),
            spool: SharedFile::temporary()?,
        }))
    }

    pub fn build(&self, reporter: &mut Reporter) -> Result<String> {
        let built = self.run(reporter);
        self.tapes.close();
        built
    }

    fn run(&self, reporter: &mut Reporter) -> Result<String> {
        let (mut survey, mut analyzer) = survey::begin(&self.registry)?;
        let row_store = Arc::<RowStore>::default();
        let mut feed = self.frame_store.feed(None);
        let recycler = feed.recycler();
        let mut tape = Vec::new();
        let mut ends = Vec::new();
        let mut frames = 0;
        while let Some(batch) = feed.next() {
            for index in 0..batch.len() {
                let frame = batch.frame_in_turn(index);
                let dissection = analyzer.dissect(
                    frame,
                    &Wanted::NOTHING,
                    Some(&mut tape),
                    &mut survey,
                    &mut feed.after(&batch, index),
                );
                survey.frame(frame, dissection)?;
                ends.extend((tape.len() as u32).to_le_bytes());
            }
            tape.append(&mut ends);
            tape.extend((batch.len() as u32).to_le_bytes());
            self.tapes.push(self.spool.append(&tape)?);
            tape.clear();
            frames += batch.len() as u32;
            survey::enter(&mut survey, &row_store)?;
            // On a pipe the next batch may be long in coming.
            if reporter.is_due() || (self.frame_store.live && self.tapes.len() == self.frame_store.chunk_count()) {
                let progress = self.frame_store.size.map_or(0, |size| batch.progress * 100 / size.max(1));
                let open = analyzer
                    .open_flows()
                    .take(MOST_OPEN_LISTED)
                    .map(|flow| FlowRow { ending: "…".into(), ..FlowRow::new(flow, Default::default()) });
                row_store.set_open_flows(open.collect());
                let surveyed = Surveyed::so_far(&row_store, &survey);
                reporter.send(News::Indexed(Box::new(Update { frames, progress, is_last: false, surveyed })));
            }
            reporter.check()?;
            let _ = recycler.try_send(batch);
        }
        analyzer.finish(&mut survey);
        survey::enter(&mut survey, &row_store)?;
        row_store.set_open_flows(Vec::new());
        let surveyed = Surveyed::so_far(&row_store, &survey);
        reporter.send(News::Indexed(Box::new(Update { frames, progress: 100, is_last: true, surveyed })));
        Ok(String::new())
    }

    /// Waits for a batch to be indexed. Returns false if it never will be.
    pub(super) fn waits_for(&self, number: usize) -> bool {
        self.tapes.wait_for(number).is_some()
    }

    /// The registry for a pass that may stop short of the capture's end, whose late findings would not hold.
    pub fn registry_for_part(&self) -> Arc<Registry> {
        let mut registry = Registry::clone(&self.registry);
        registry.hindsight = None;
        Arc::new(registry)
    }

    pub fn chunk_count(&self) -> usize {
        self.tapes.len()
    }

    /// Waits for a batch to be indexed. Returns false if it never will be.
    fn load(&self, number: usize, page: &mut Page) -> io::Result<bool> {
        page.number = None;
        let Some(range) = self.tapes.wait_for(number) else { return Ok(false) };
        self.spool.read(range, &mut page.tapes)?;
        self.frame_store.load(number, &mut page.batch).inspect(|_| page.number = Some(number))
    }
}

/// A batch with its tapes.
#[derive(Default)]
struct Page {
    number: Option<usize>,
    batch: Batch,
    tapes: Vec<u8>,
}

impl Page {
    fn first(&self) -> u32 {
        self.batch.entries.first().map_or(0, |entry| entry.info.number as u32 - 1)
    }

    fn tape(&self, index: usize) -> &[u8] {
        let word = |at: usize| u32::from_le_bytes([0, 1, 2, 3].map(|byte| self.tapes[at + byte])) as usize;
        let last = self.tapes.len() - 4;
        let end = |index: usize| word(last - 4 * word(last) + 4 * index);
        &self.tapes[index.checked_sub(1).map_or(0, end)..end(index)]
    }
}

/// One thread's access to any frame, with the last few batches kept.
pub struct Pages {
    pub index: Arc<Index>,
    /// The last used comes first.
    pages: VecDeque<Page>,
    most: usize,
    replayer: Replayer,
}

impl Pages {
    pub fn new(index: Arc<Index>, most: usize) -> Self {
        Self { replayer: Replayer::new(index.registry.clone()), index, pages: VecDeque::new(), most }
    }

    /// Brings a batch in, waiting for it if need be, and returns the places of its frames.
    pub fn turn_to(&mut self, number: usize) -> io::Result<Option<Range<u32>>> {
        let known = self.pages.iter().position(|page| page.number == Some(number));
        let mut page = known
            .or((self.pages.len() >= self.most).then(|| self.pages.len() - 1))
            .and_then(|place| self.pages.remove(place))
            .unwrap_or_default();
        let loaded = if known.is_some() { Ok(true) } else { self.index.load(number, &mut page) };
        let places = page.first()..page.first() + page.batch.len() as u32;
        self.pages.push_front(page);
        loaded.map(|loaded| loaded.then_some(places))
    }

    /// Dissects the frame at `place`, which must have been indexed.
    pub fn dissect(&mut self, place: u32, wanted: &Wanted) -> io::Result<(Frame<'_>, &Dissection)> {
        let holds = |page: &Page| {
            page.number.is_some()
                && place.checked_sub(page.first()).is_some_and(|index| (index as usize) < page.batch.len())
        };
        if !self.pages.front().is_some_and(holds) {
            self.turn_to(self.index.frame_store.chunk_of(place))?;
        }
        let page = self
            .pages
            .front()
            .filter(|page| holds(page))
            .ok_or_else(|| io::Error::other(super::frame_store::CHANGED))?;
        let index = (place - page.first()) as usize;
        let frame = page.batch.frame(index);
        Ok((frame, self.replayer.dissect(frame, wanted, page.tape(index))))
    }
}
