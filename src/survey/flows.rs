//! One row for each flow.

use std::borrow::Cow;
use std::cmp::Reverse;

use dissect_core::text::{Count, Joined, Put};
use dissect_core::{
    Duration, Endpoint, FindingEvent, Flow, FlowId, FlowSummary, Prose, Severity, Side, Timestamp, text,
};
use dissect_protocols::tables::TRANSPORTS;
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::{FlowOrder, Rank};

#[derive(Clone, Serialize, Deserialize)]
pub struct FlowRow {
    pub id: FlowId,
    pub parent: Option<FlowId>,
    /// The end that opened it first. The other pairs follow this order.
    pub ends: [Endpoint; 2],
    pub opener: Side,
    pub protocol: Cow<'static, str>,
    pub first_frame: u64,
    pub start: Timestamp,
    pub duration: Duration,
    pub packets: [u64; 2],
    pub bytes: [u64; 2],
    pub ending: Cow<'static, str>,
    /// Errors, warnings and notes.
    pub findings: [u32; 3],
    pub carried: Prose,
}

impl FlowRow {
    pub fn new(flow: &Flow, summary: FlowSummary) -> Self {
        let opener = flow.opener;
        let other = flow.opener.other();

        Self {
            id: flow.id,
            parent: flow.parent,
            ends: [flow.ends[opener], flow.ends[other]],
            opener,
            protocol: flow
                .protocol
                .map(|protocol| protocol.column)
                .filter(|column| !column.is_empty())
                .map_or_else(|| flow.id.transport.name().to_uppercase().into(), Cow::from),
            first_frame: flow.first_frame,
            start: flow.first_time,
            duration: flow.last_time - flow.first_time,
            packets: [flow.packets[opener], flow.packets[other]],
            bytes: [flow.bytes[opener], flow.bytes[other]],
            ending: summary.ending.into(),
            findings: [0; 3],
            carried: summary.carried,
        }
    }

    pub fn total_bytes(&self) -> u64 {
        self.bytes[0] + self.bytes[1]
    }

    /// A link with no direction has ends that can only be called A and B.
    pub fn end_names(&self) -> [String; 2] {
        let names = self.ends.map(|end| text!(end));
        if names[0].is_empty() { ["A", "B"].map(str::to_owned) } else { names }
    }

    /// The ends' names by [`Side`], as a story's steps know them.
    pub fn side_names(&self) -> [String; 2] {
        let [opener, other] = self.end_names();
        if self.opener == Side::First { [opener, other] } else { [other, opener] }
    }

    pub fn worst(&self) -> Option<Severity> {
        [Severity::Error, Severity::Warning]
            .into_iter()
            .zip(self.findings)
            .find(|(_, count)| *count > 0)
            .map(|(severity, _)| severity)
    }

    /// Errors and warnings, in words.
    pub fn troubles(&self) -> impl Put {
        let counts = self.findings.into_iter().zip(["error", "warning"]).filter(|(count, _)| *count > 0);
        Joined(counts.map(|(count, noun)| Count(count.into(), noun)), ", ")
    }
}

#[derive(Default)]
pub struct Flows {
    pub rows: Vec<FlowRow>,
    /// By transport, kept or not.
    pub counts: [u64; TRANSPORTS.len()],
    most: usize,
    /// For flows that are still open.
    findings: HashMap<FlowId, [u32; 3]>,
    chosen: HashSet<FlowId>,
}

impl Flows {
    pub fn new(most: usize) -> Self {
        Self { most, ..Self::default() }
    }

    #[inline]
    pub fn count_finding(&mut self, finding: &FindingEvent) {
        if let Some(flow) = finding.flow.filter(|_| finding.severity > Severity::Chat) {
            let count =
                &mut self.findings.entry(flow).or_default()[Severity::Error as usize - finding.severity as usize];
            *count = count.saturating_add(1);
        }
    }

    pub fn choose(&mut self, flows: &[FlowId]) {
        self.chosen.extend(flows);
    }

    /// Counts a flow that has ended, and gives its row, unless it was not chosen.
    pub fn close(&mut self, flow: &Flow, summary: FlowSummary, only_chosen: bool) -> Option<FlowRow> {
        let findings = self.findings.remove(&flow.id).unwrap_or_default();
        if only_chosen && !self.chosen.remove(&flow.id) {
            return None;
        }
        self.counts[flow.id.transport.index()] += 1;
        Some(FlowRow { findings, ..FlowRow::new(flow, summary) })
    }

    pub fn keep(&mut self, row: FlowRow) {
        self.rows.push(FlowRow { carried: row.carried.compacted(), ..row });
        if self.rows.len() / 2 > self.most {
            self.rows.sort_by_key(|row| (Reverse(row.total_bytes()), row.first_frame));
            self.rows.truncate(self.most);
        }
    }

    pub fn largest(&self, count: usize) -> Vec<&FlowRow> {
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_by_key(|row| Rank::of(row, FlowOrder::Bytes));
        rows.truncate(count);
        rows
    }
}
