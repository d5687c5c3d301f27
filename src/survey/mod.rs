//! Everything about a capture that outlives its frames, gathered for reports, checks and the UI.

mod arrange;
mod findings;
mod flows;
mod traffic;
mod verdict;

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use dissect_core::{
    Dissection, FindingEvent, Flow, FlowSummary, Frame, Interest, Limits, Observer, Story, Timestamp, Topic,
};

pub use self::findings::{FindingGroup, Findings};
pub use self::flows::{FlowRow, Flows};
pub use self::traffic::Traffic;
pub use self::verdict::{Verdict, VerdictItem};
use crate::capture::Batch;
use crate::extract::{self, Entry, Store};

use crate::run::{Selection, Visitor};
pub use arrange::{FlowOrder, Rank, arrange};

/// How much of each kind to keep. What is beyond that is still counted.
#[derive(Clone, Copy)]
pub struct Keep {
    pub flows: usize,
    pub stories: usize,
    pub objects: usize,
    pub frames_per_finding: usize,
}

impl Keep {
    pub const ALL: Self = Self { flows: usize::MAX, stories: usize::MAX, objects: usize::MAX, frames_per_finding: 8 };
}

/// Items in order, the first so many of them kept.
pub struct Capped<T> {
    pub kept: Vec<T>,
    pub total: u64,
}

impl<T> Default for Capped<T> {
    fn default() -> Self {
        Self { kept: Vec::new(), total: 0 }
    }
}

impl<T> Capped<T> {
    fn push(&mut self, item: T, most: usize) {
        self.total += 1;
        self.kept.extend((self.kept.len() < most).then_some(item));
    }
}

pub struct Survey {
    pub traffic: Traffic,

    /// The time of the first frame that has one.
    pub origin: Option<Timestamp>,
    pub flows: Flows,

    pub findings: Findings,
    pub stories: BTreeMap<Topic, Capped<Story>>,
    pub objects: Capped<Entry>,
    pub incomplete_objects: u64,
    pub progress: indicatif::ProgressBar,
    /// Chooses flows: those with a frame that it chooses.
    pub selection: Selection,
    keep: Keep,
    store: Store,
}

impl Survey {
    pub const INTEREST: Interest =
        Interest { findings: true, spares: None, flows: true, objects: true, object_bytes: true, follow: None };

    pub fn new(keep: Keep, objects: extract::Options, limits: Limits) -> Result<Self> {
        Ok(Self {
            traffic: Traffic::default(),

            origin: None,
            flows: Flows::new(keep.flows),

            findings: Findings::new(keep.frames_per_finding),
            stories: Default::default(),
            objects: Capped::default(),
            incomplete_objects: 0,
            progress: indicatif::ProgressBar::hidden(),
            selection: Selection::default(),
            keep,
            store: Store::new(objects, limits).context("can't use a temporary folder")?,
        })
    }

    pub fn stories_of(&self, topic: Topic) -> &Capped<Story> {
        static NONE: Capped<Story> = Capped { kept: Vec::new(), total: 0 };
        self.stories.get(&topic).unwrap_or(&NONE)
    }

    /// Puts everything in capture order, once the pass is over.
    pub fn finish(&mut self) -> Result<()> {
        self.progress.finish_and_clear();
        self.pause()?;
        self.objects.kept.sort_by_key(|entry| (entry.id, entry.part));
        self.stories.values_mut().for_each(|stories| stories.kept.sort_by_key(|story| story.first_frame));
        self.flows.rows.sort_by_key(|row| (row.first_frame, row.id));
        Ok(())
    }
}

impl Observer for Survey {
    extract::observe_objects_with!(store);

    fn finding(&mut self, finding: FindingEvent) {
        self.flows.count_finding(&finding);
        self.findings.add(&finding);
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        self.findings.relate(flow.id, flow.parent);
        if let Some(row) = self.flows.close(flow, summary, self.selection.filter.is_some()) {
            self.flows.keep(row);
        }
    }

    fn story(&mut self, story: Story) {
        let most = self.keep.stories.saturating_mul(if story.troubled { 2 } else { 1 });
        self.stories.entry(story.topic).or_default().push(story, most);
    }
}

impl Visitor for Survey {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        Ok(self.progress.set_position(batch.progress))
    }

    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        self.origin = self.origin.or(frame.info.has_time.then_some(frame.info.time));
        self.traffic.add(frame, dissection);
        if self.selection.filter.is_some() && self.selection.chooses(frame, dissection) {
            self.flows.choose(&dissection.flows);
        }
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        for entry in self.store.take_done() {
            self.incomplete_objects += u64::from(!entry.is_complete());
            // What went wrong matters most, so there is room for as many of those again.
            let most = self.keep.objects.saturating_mul(if entry.is_complete() { 1 } else { 2 });
            self.objects.push(entry, most);
        }
        self.store.check().context("can't use a temporary file")
    }
}
