//! Everything about a capture that outlives its frames, gathered for reports, checks and the UI.

mod arrange;
mod findings;
mod flows;
mod names;
mod narrowing;
mod traffic;
mod verdict;

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use dissect_core::{
    Address, Dissection, FindingEvent, Flow, FlowSummary, Frame, Interest, Limits, Observer, Outcome, Story, Text,
    Timestamp, Topic,
};

pub use self::findings::{FindingGroup, Findings};
pub use self::flows::{FlowRow, Flows};
pub use self::names::HostNames;
use self::narrowing::Narrowing;
pub use self::traffic::{Tally, Traffic};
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
    pub names: HostNames,
    /// Narrows everything to the frames that it chooses, and their flows.
    pub selection: Selection,
    narrowing: Narrowing,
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
            names: HostNames::default(),
            selection: Selection::default(),
            narrowing: Narrowing::default(),
            keep,
            store: Store::new(objects, limits).context("can't use a temporary folder")?,
        })
    }

    pub fn stories_of(&self, topic: Topic) -> &Capped<Story> {
        static NONE: Capped<Story> = Capped { kept: Vec::new(), total: 0 };
        self.stories.get(&topic).unwrap_or(&NONE)
    }

    fn is_narrowed(&self) -> bool {
        self.selection.filter.is_some()
    }

    /// Puts everything in capture order, once the pass is over.
    pub fn finish(&mut self) -> Result<()> {
        self.progress.finish_and_clear();
        self.pause()?;
        self.narrowing.end_capture(&mut self.findings);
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
        if self.is_narrowed() { self.narrowing.hold(finding) } else { self.findings.add(&finding) }
    }

    fn host_name(&mut self, address: Address, name: &dyn Fn(&mut Text)) {
        self.names.add(address, name);
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        if self.is_narrowed() {
            self.narrowing.end_flow(flow.id, &mut self.findings);
        }
        self.findings.relate(flow.id, flow.parent);
        if let Some(row) = self.flows.close(flow, summary, self.is_narrowed()) {
            self.flows.keep(row);
        }
    }

    fn story(&mut self, story: Story) {
        if self.is_narrowed() && !self.narrowing.keeps(story.first_frame, story.flows()) {
            return;
        }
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
        if !self.is_narrowed() {
            return Ok(self.traffic.add(frame, dissection));
        }
        if self.selection.chooses(frame, dissection) {
            self.traffic.add(frame, dissection);
            self.flows.choose(&dissection.flows);
            self.narrowing.choose(frame.info.number, &dissection.flows);
        }
        self.narrowing.end_frame(&mut self.findings);
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        for entry in self.store.take_done() {
            let Outcome { frames, flows, .. } = &entry.outcome;
            if self.is_narrowed() && !self.narrowing.keeps(frames.start, flows.iter().copied()) {
                continue;
            }
            self.incomplete_objects += u64::from(!entry.is_complete());
            // What went wrong matters most, so there is room for as many of those again.
            let most = self.keep.objects.saturating_mul(if entry.is_complete() { 1 } else { 2 });
            self.objects.push(entry, most);
        }
        self.store.check().context("can't use a temporary file")
    }
}
