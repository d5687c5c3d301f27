//! One row for each flow.

use std::cmp::Reverse;

use dissect_core::text::{Count, Joined};
use dissect_core::{
    Duration, Endpoint, FindingEvent, Flow, FlowId, FlowSummary, Prose, Severity, Timestamp, Transport, text,
};
use foldhash::{HashMap, HashSet};

#[derive(Clone)]
pub struct FlowRow {
    pub id: FlowId,
    pub parent: Option<FlowId>,
    /// The end that opened it first. The other pairs follow this order.
    pub ends: [Endpoint; 2],

    pub protocol: &'static str,
    pub first_frame: u64,
    pub start: Timestamp,
    pub duration: Duration,
    pub packets: [u64; 2],
    pub bytes: [u64; 2],
    pub ending: &'static str,
    /// Errors, warnings and notes.
    pub findings: [u32; 3],
    pub carried: Prose,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum FlowOrder {
    #[default]
    Start,
    /// The longest first
    Duration,
    /// The most first
    Packets,
    /// The most first
    Bytes,
    Protocol,
    /// The gravest first
    Findings,
}

impl FlowRow {
    pub fn new(flow: &Flow, summary: FlowSummary) -> Self {
        let (opener, other) = (flow.opener, flow.opener.other());
        let bare = ["TCP", "UDP", "PPP"][flow.id.transport as usize];
        Self {
            id: flow.id,
            parent: flow.parent,
            ends: [flow.ends[opener], flow.ends[other]],
            protocol: flow.protocol.map(|protocol| protocol.column).filter(|column| !column.is_empty()).unwrap_or(bare),
            first_frame: flow.first_frame,
            start: flow.first_time,
            duration: flow.last_time - flow.first_time,
            packets: [flow.packets[opener], flow.packets[other]],
            bytes: [flow.bytes[opener], flow.bytes[other]],
            ending: summary.ending,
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

    pub fn worst(&self) -> Option<Severity> {
        [Severity::Error, Severity::Warning]
            .into_iter()
            .zip(self.findings)
            .find(|(_, count)| *count > 0)
            .map(|(severity, _)| severity)
    }

    /// Errors and warnings, in words.
    pub fn troubles(&self) -> String {
        text!(Joined(
            self.findings
                .into_iter()
                .zip(["error", "warning"])
                .filter(|(count, _)| *count > 0)
                .map(|(count, noun)| Count(count.into(), noun)),
            ", "
        ))
    }
}

pub struct Flows {
    pub rows: Vec<FlowRow>,
    /// By transport, kept or not.
    pub counts: [u64; Transport::ALL.len()],
    most: usize,
    /// For flows that are still open.
    findings: HashMap<FlowId, [u32; 3]>,
    chosen: HashSet<FlowId>,
}

impl Flows {
    pub fn new(most: usize) -> Self {
        let (rows, counts, findings, chosen) = Default::default();
        Self { rows, counts, most, findings, chosen }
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

    pub fn add(&mut self, flow: &Flow, summary: FlowSummary, only_chosen: bool) {
        let findings = self.findings.remove(&flow.id).unwrap_or_default();
        if only_chosen && !self.chosen.remove(&flow.id) {
            return;
        }
        self.counts[flow.id.transport as usize] += 1;
        self.rows.push(FlowRow { findings, ..FlowRow::new(flow, summary) });
        if self.rows.len() / 2 > self.most {
            self.rows.sort_by_key(|row| (Reverse(row.total_bytes()), row.first_frame));
            self.rows.truncate(self.most);
        }
    }

    /// The first `top` in `order`, each with how deep it sits under the sessions that announced it.
    pub fn arranged(&self, order: FlowOrder, top: usize) -> Vec<(usize, usize)> {
        let mut sorted: Vec<usize> = (0..self.rows.len()).collect();
        sorted.sort_by_key(|index| (self.rows[*index].first_frame, self.rows[*index].id));
        sorted.sort_by(|one, other| {
            let (one, other) = (&self.rows[*one], &self.rows[*other]);
            match order {
                FlowOrder::Start => std::cmp::Ordering::Equal,
                FlowOrder::Duration => other.duration.cmp(&one.duration),
                FlowOrder::Packets => other.packets.iter().sum::<u64>().cmp(&one.packets.iter().sum()),
                FlowOrder::Bytes => other.total_bytes().cmp(&one.total_bytes()),
                FlowOrder::Protocol => one.protocol.cmp(other.protocol),
                FlowOrder::Findings => other.findings.cmp(&one.findings),
            }
        });
        sorted.truncate(top);
        let starts: HashMap<FlowId, u64> =
            sorted.iter().map(|index| (self.rows[*index].id, self.rows[*index].first_frame)).collect();
        // A session opens before what it announces, so no flow can be its own ancestor.
        let parent = |row: &FlowRow| {
            row.parent.filter(|parent| starts.get(parent).is_some_and(|start| *start < row.first_frame))
        };
        let (mut children, mut arranged) =
            (HashMap::<Option<FlowId>, Vec<usize>>::default(), Vec::with_capacity(sorted.len()));
        sorted.iter().rev().for_each(|index| children.entry(parent(&self.rows[*index])).or_default().push(*index));
        let mut stack: Vec<_> =
            children.remove(&None).unwrap_or_default().into_iter().map(|index| (index, 0)).collect();
        while let Some((index, depth)) = stack.pop() {
            arranged.push((index, depth));
            stack.extend(
                children.remove(&Some(self.rows[index].id)).into_iter().flatten().map(|child| (child, depth + 1)),
            );
        }
        arranged
    }
}
