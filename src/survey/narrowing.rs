//! What a display filter leaves of a survey: the frames that match, and the flows that those are in.

use std::collections::BTreeMap;

use dissect_core::{FieldDef, FindingEvent, FlowId, Severity};
use foldhash::HashSet;

use super::Findings;

/// More of one flow's warnings than these are judged by what is known of it so far.
const MOST_WAITING: usize = 256;

/// A finding that waits to learn whether its frame matches.
struct Waiting {
    def: &'static FieldDef,
    severity: Severity,
    frame: u64,
    flow: Option<FlowId>,
    detail: String,
}

#[derive(Default)]
pub struct Narrowing {
    /// A bit for each frame.
    frames: Vec<u64>,
    flows: HashSet<FlowId>,
    for_frame: Vec<Waiting>,
    /// A warning is left if any frame of its flow matches, be it a later one.
    for_flow: BTreeMap<FlowId, Vec<Waiting>>,
}

impl Narrowing {
    pub fn choose(&mut self, frame: u64, flows: &[FlowId]) {
        let word = (frame / 64) as usize;
        self.frames.resize(self.frames.len().max(word + 1), 0);
        self.frames[word] |= 1 << (frame % 64);
        self.flows.extend(flows);
    }

    /// Whether something that began in `frame` and went on in `flows` is left.
    pub fn keeps(&self, frame: u64, mut flows: impl Iterator<Item = FlowId>) -> bool {
        let has_frame = self.frames.get((frame / 64) as usize).is_some_and(|word| word >> (frame % 64) & 1 == 1);
        has_frame || flows.any(|flow| self.flows.contains(&flow))
    }

    pub fn hold(&mut self, FindingEvent { def, severity, frame, flow, detail }: FindingEvent) {
        let for_flow = flow.filter(|flow| severity >= Severity::Warning && !self.flows.contains(flow));
        let for_flow = for_flow.map(|flow| self.for_flow.entry(flow).or_default());
        let list = for_flow.filter(|list| list.len() < MOST_WAITING).unwrap_or(&mut self.for_frame);
        list.push(Waiting { def, severity, frame, flow, detail: detail.to_owned() });
    }

    pub fn end_frame(&mut self, findings: &mut Findings) {
        let waiting = std::mem::take(&mut self.for_frame);
        self.release(waiting, findings);
    }

    pub fn end_flow(&mut self, flow: FlowId, findings: &mut Findings) {
        let mut waiting = self.for_flow.remove(&flow).unwrap_or_default();
        waiting.extend(self.for_frame.extract_if(.., |finding| finding.flow == Some(flow)));
        self.release(waiting, findings);
    }

    pub fn end_capture(&mut self, findings: &mut Findings) {
        self.end_frame(findings);
        while let Some((_, waiting)) = self.for_flow.pop_first() {
            self.release(waiting, findings);
        }
    }

    /// The capture's own faults bear on any part of it.
    fn release(&self, waiting: Vec<Waiting>, findings: &mut Findings) {
        for Waiting { def, severity, frame, flow, detail } in waiting {
            let is_of_whole_capture = def.meaning.is_of_capture && flow.is_none();
            if is_of_whole_capture || self.keeps(frame, flow.into_iter().filter(|_| severity >= Severity::Warning)) {
                findings.add(&FindingEvent { def, severity, frame, flow, detail: &detail });
            }
        }
    }
}
