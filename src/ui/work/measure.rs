//! Taking from the frames what a plot shows.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use dissect_core::text::Hex;
use dissect_core::{Dissection, Endpoint, FieldKey, FlowId, Frame, Record, Value, Wanted, text};

use super::jitter::{Arrival, Jitter};
use super::scan::{Gatherer, scan};
use super::series::{Point, Series, Shape, Sign, Unit, Window};
use super::{Index, News, Reporter};
use crate::filter::Filter;

/// Directions or sources in one plot.
const MOST_SERIES: usize = 32;
/// How many missing packets of a stream are remembered, in case they come late.
const MOST_AWAITED: usize = 4096;

pub const PORTS: [[&str; 2]; 2] = [["tcp.srcport", "tcp.dstport"], ["udp.srcport", "udp.dstport"]];
const TCP_TROUBLES: [&str; 5] = [
    "tcp.analysis.retransmission",
    "tcp.analysis.fast_retransmission",
    "tcp.analysis.out_of_order",
    "tcp.analysis.lost_segment",
    "tcp.analysis.window_full",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// Of the frames that the filter in use chooses.
    Throughput,
    FlowThroughput(FlowId),
    Sequence(FlowId),
    RoundTrip(FlowId),
    Loss(FlowId),
    Jitter(FlowId),
    BitRate(FlowId),
}

impl Measure {
    fn flow(self) -> Option<FlowId> {
        use Measure::*;
        match self {
            Throughput => None,
            FlowThroughput(flow) | Sequence(flow) | RoundTrip(flow) | Loss(flow) | Jitter(flow) | BitRate(flow) => {
                Some(flow)
            }
        }
    }

    fn fields(self) -> Vec<&'static str> {
        let ports = PORTS.as_flattened();
        match self {
            Self::Throughput => Vec::new(),
            Self::FlowThroughput(_) => ports.into(),
            Self::Sequence(_) => [ports, &["tcp.seq", "tcp.len"], &TCP_TROUBLES].concat(),
            Self::RoundTrip(_) => [ports, &["tcp.analysis.ack_rtt"]].concat(),
            Self::Loss(_) => vec!["rtp.ssrc", "rtp.extseq", "rtp.analysis.gap"],
            Self::Jitter(_) => vec!["rtp.ssrc", "rtp.timestamp"],
            Self::BitRate(_) => vec!["rtp.ssrc", "rtp.payload"],
        }
    }

    fn form(self) -> (Shape, Unit) {
        match self {
            Self::Throughput | Self::FlowThroughput(_) | Self::BitRate(_) => (Shape::Rate, Unit::Bits),
            Self::Sequence(_) => (Shape::Dots, Unit::Offset),
            Self::RoundTrip(_) | Self::Jitter(_) => (Shape::Dots, Unit::Seconds),
            Self::Loss(_) => (Shape::Sum, Unit::Packets),
        }
    }
}

/// Whose values a series has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sender {
    All,
    End { from: Endpoint, to: Endpoint },
    Source(u64),
}

struct Line {
    sender: Sender,
    series: Series,
    highest_sequence: Option<u64>,
    /// By sequence number, with where each was counted as lost.
    awaited: BTreeMap<u64, Point>,
    jitter: Jitter,
}

impl Line {
    fn count_loss(&mut self, at: Point, sequence: u64, follows_gap: bool) {
        let expected = self.highest_sequence.map_or(sequence, |highest| highest + 1);
        let lost = if follows_gap { sequence.saturating_sub(expected) } else { 0 };
        self.highest_sequence = self.highest_sequence.max(Some(sequence));
        self.series.add(Point { value: lost as f64, ..at }, None);
        self.awaited.extend((sequence - lost..sequence).take(MOST_AWAITED).map(|number| (number, at)));
        while self.awaited.len() > MOST_AWAITED {
            self.awaited.pop_first();
        }
        if let Some(counted) = self.awaited.remove(&sequence) {
            self.series.reduce(Point { value: 1.0, ..counted });
        }
    }

    fn so_far(&self) -> Series {
        let mut series = self.series.clone();
        self.jitter.clone().settle(&mut series);
        series
    }
}

struct Measuring {
    measure: Measure,
    window: Window,
    lines: Vec<Line>,
}

/// The innermost.
fn find<'a>(records: &'a [Record], name: &str) -> Option<&'a Record> {
    let key = FieldKey::of(name);
    records.iter().rfind(|record| record.def.key == key)
}

fn number(records: &[Record], name: &str) -> Option<u64> {
    if let Value::Unsigned(number) = find(records, name)?.value { Some(number) } else { None }
}

/// The frame's sender and receiver.
pub fn ends(dissection: &Dissection) -> [Endpoint; 2] {
    let port = |end: usize| PORTS.iter().find_map(|names| number(&dissection.records, names[end])).unwrap_or(0) as u16;
    [
        Endpoint { address: dissection.source, port: port(0) },
        Endpoint { address: dissection.destination, port: port(1) },
    ]
}

impl Measuring {
    fn line(&mut self, sender: Sender) -> Option<&mut Line> {
        if self.lines.iter().all(|line| line.sender != sender) && self.lines.len() < MOST_SERIES {
            let name = match sender {
                Sender::All => String::new(),
                Sender::End { from, to } => text!(from, " → ", to),
                Sender::Source(source) => text!("SSRC ", Hex(source, 8)),
            };
            let (shape, unit) = self.measure.form();
            let series = Series::new(name, shape, unit, self.window.clone());
            let awaited = BTreeMap::new();
            self.lines.push(Line { sender, series, highest_sequence: None, awaited, jitter: Jitter::default() });
        }
        self.lines.iter_mut().find(|line| line.sender == sender)
    }

    fn add_frame(&mut self, at: Point, frame: Frame, dissection: &Dissection) -> Option<()> {
        let records = &dissection.records;
        let [from, to] = ends(dissection);
        let bits = 8.0 * f64::from(frame.info.wire_len);
        let mut note = None;
        let (sender, value) = match self.measure {
            Measure::Throughput => (Sender::All, bits),
            Measure::FlowThroughput(_) => (Sender::End { from, to }, bits),
            Measure::Sequence(_) => {
                number(records, "tcp.len").filter(|length| *length > 0)?;
                note = TCP_TROUBLES.iter().find_map(|name| find(records, name));
                (Sender::End { from, to }, number(records, "tcp.seq")? as f64)
            }
            Measure::RoundTrip(_) => {
                let Value::Duration(time) = find(records, "tcp.analysis.ack_rtt")?.value else { return None };
                // It is the time of what went the other way.
                (Sender::End { from: to, to: from }, time.as_seconds())
            }
            Measure::Loss(_) | Measure::Jitter(_) | Measure::BitRate(_) => {
                // A TCP segment may have several packets.
                for packet in records.chunk_by(|one, other| one.layer == other.layer) {
                    self.add_rtp(at, packet);
                }
                return Some(());
            }
        };
        self.line(sender)?.series.add(Point { value, ..at }, note.map(|record| (Sign::Trouble, record.def.label)));
        Some(())
    }

    fn add_rtp(&mut self, at: Point, packet: &[Record]) -> Option<()> {
        let source = Sender::Source(number(packet, "rtp.ssrc")?);
        match self.measure {
            Measure::Loss(_) => {
                let sequence = number(packet, "rtp.extseq")?;
                self.line(source)?.count_loss(at, sequence, find(packet, "rtp.analysis.gap").is_some());
            }
            Measure::Jitter(_) => {
                let timestamp = number(packet, "rtp.timestamp")? as u32;
                let line = self.line(source)?;
                line.jitter.add(Arrival { at, timestamp }, &mut line.series);
            }
            _ => {
                let value = 8.0 * f64::from(find(packet, "rtp.payload")?.span.len);
                self.line(source)?.series.add(Point { value, ..at }, None);
            }
        }
        Some(())
    }
}

impl Gatherer for Measuring {
    fn add(&mut self, frame: Frame, dissection: &Dissection) {
        if frame.info.has_time && self.measure.flow().is_none_or(|flow| dissection.flows.contains(&flow)) {
            let at = Point { time: frame.info.since_first.0, value: 0.0, frame: frame.info.number };
            self.add_frame(at, frame, dissection);
        }
    }

    fn news(&mut self) -> News {
        News::Plotted(self.lines.iter().map(Line::so_far).collect())
    }
}

pub fn measure(
    index: &Arc<Index>,
    measure: Measure,
    filter: Option<&Filter>,
    window: Window,
    reporter: &Reporter,
) -> Result<String> {
    let mut wanted = Wanted::NOTHING;
    for field in measure.fields().into_iter().filter_map(|name| index.registry.field(name)) {
        wanted.add(&index.registry, field);
    }
    let filter = filter.filter(|_| measure == Measure::Throughput);
    scan(index, filter, wanted, &mut Measuring { measure, window, lines: Vec::new() }, reporter)
}
