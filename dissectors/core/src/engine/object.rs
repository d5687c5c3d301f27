//! Writing objects: the files, movies and mail that a capture carried.

use std::ops::Range;

use crate::objects::proof::Proof;
use crate::reassembly::Ranges;
use crate::{Aspect, Detail, FlowId, ObjectId, ObjectInfo, ObjectName, Outcome, Pass, Sample, Track, text};

/// An object being written. It keeps count of which bytes were seen, so a hole can't pass unnoticed.
///
/// It is incomplete until its protocol has vouched for each [`Aspect`].
#[derive(Debug)]
pub struct Object {
    id: ObjectId,
    seen: Ranges,
    proof: Proof,
    outcome: Outcome,
}

impl Object {
    /// Starts an object in the current flow. `info` is called only if anyone wants objects.
    pub fn begin(pass: &mut Pass, info: impl FnOnce() -> ObjectInfo) -> Self {
        pass.px.state.objects_begun += 1;
        let id = ObjectId(pass.px.state.objects_begun);
        let frame = pass.frame();
        if pass.interest().objects {
            let mut info = info();
            info.flow = info.flow.or(pass.flow_id());
            pass.px.observer.object_begins(id, info);
        }
        let outcome = Outcome { frames: frame..frame + 1, ..Outcome::default() };
        let mut object = Self { id, seen: Ranges::default(), proof: Proof::default(), outcome };
        object.carried_by(pass.flow_id());
        object
    }

    /// Lists another flow that carried part of it.
    pub fn carried_by(&mut self, flow: Option<FlowId>) {
        if let Some(flow) = flow.filter(|flow| self.outcome.flows.len() < 64 && !self.outcome.flows.contains(flow)) {
            self.outcome.flows.push(flow);
        }
    }

    /// Puts `bytes` at `offset`, in any order.
    #[inline]
    pub fn write(&mut self, pass: &mut Pass, offset: u64, bytes: &[u8]) {
        let Some(end) = offset.checked_add(bytes.len() as u64) else {
            return self.problem("data lies beyond the largest possible offset");
        };
        let limit = pass.limits().holes;
        if self.seen.island_count() >= limit.value {
            self.extend_to(end);
            return self.problem(text!("it has too many holes, so later bytes are left out; ", limit));
        }
        self.account_for(offset..end);
        self.touch(pass);
        if let Some(reason) = pass.doubt() {
            self.problem(reason);
        }
        if pass.interest().object_bytes && !bytes.is_empty() {
            pass.px.observer.object_bytes(self.id, offset, bytes);
        }
    }

    fn touch(&mut self, pass: &mut Pass) {
        // Held data can be delivered long after its flow's last frame.
        let frame = if pass.flow_id().is_some() { pass.flow().last_frame } else { 0 };
        self.outcome.frames.start = self.outcome.frames.start.min(frame.max(1));
        self.outcome.frames.end = frame.max(self.outcome.frames.start) + 1;
    }

    /// Says that these bytes are known, though nothing is written there: they are zeros.
    #[inline]
    #[doc(hidden)]
    pub fn account_for(&mut self, range: Range<u64>) {
        if !range.is_empty() {
            self.extend_to(range.end);
            self.seen.insert(range);
        }
    }

    /// Says that the object is at least `size` bytes long.
    #[inline]
    pub fn extend_to(&mut self, size: u64) {
        self.outcome.size = self.outcome.size.max(size);
    }

    #[doc(hidden)]
    pub fn end_record(&mut self, pass: &mut Pass, offset: u64) {
        if pass.interest().objects {
            pass.px.observer.object_record(self.id, offset);
        }
    }

    #[doc(hidden)]
    pub fn describe_track(&mut self, pass: &mut Pass, track: &Track) {
        if pass.interest().objects {
            pass.px.observer.object_track(self.id, track);
        }
    }

    #[doc(hidden)]
    pub fn add_sample(&mut self, pass: &mut Pass, sample: &Sample) {
        if pass.interest().objects {
            pass.px.observer.object_sample(self.id, sample);
        }
    }

    /// Says which frames and flows carried it, for an object whose parts are written long after they came.
    #[doc(hidden)]
    pub fn came_in(&mut self, frames: Range<u64>, flows: impl IntoIterator<Item = FlowId>) {
        self.outcome.frames = frames;
        self.outcome.flows.clear();
        flows.into_iter().for_each(|flow| self.carried_by(Some(flow)));
    }

    /// How long it is so far, with any holes.
    pub fn size(&self) -> u64 {
        self.outcome.size
    }

    #[doc(hidden)]
    pub fn has_holes(&self) -> bool {
        self.seen.gaps(self.outcome.size).next().is_some()
    }

    #[doc(hidden)]
    pub fn has_problems(&self) -> bool {
        self.proof.has_doubts()
    }

    /// Says that the capture proves these aspects of it.
    pub fn vouch(&mut self, aspects: impl IntoIterator<Item = Aspect>) {
        aspects.into_iter().for_each(|aspect| self.proof.vouch(aspect));
    }

    /// Makes the object incomplete for this reason, whatever is vouched for.
    pub fn problem(&mut self, reason: impl Into<String>) {
        self.proof.doubt(reason.into());
    }

    /// Gives a name that was not known when it began.
    pub fn rename(&mut self, name: ObjectName) {
        self.outcome.renamed = Some(name);
    }

    /// Adds a key to the object's entry in the manifest.
    pub fn detail(&mut self, key: &'static str, value: impl Into<Detail>) {
        self.outcome.details.retain(|(known, _)| *known != key);
        self.outcome.details.push((key, value.into()));
    }

    /// Ends the object, and returns whether it is complete.
    pub fn end(self, pass: &mut Pass) -> bool {
        let missing: Vec<_> = self.seen.gaps(self.outcome.size).collect();
        let outcome = Outcome { problems: self.proof.problems(&missing), missing, ..self.outcome };
        let is_complete = outcome.is_complete();
        if pass.interest().objects {
            pass.px.observer.object_ends(self.id, outcome);
        }
        is_complete
    }
}
