//! An RTP stream's loss and jitter over time.

use dissect_core::{Detail, diagnosis};

use super::{Route, Sessions};
use crate::diagnosis::{Percent, Seen};
use crate::prelude::*;

pub(super) const HEARD_EVERY: Duration = Duration::millis(500);
const MOST_STEPS: usize = 128;
const SHORTEST_STEP: Duration = Duration::millis(100);

fields! {
    LOSS: Warning = "rtp.loss", "A stream lost packets", transient(),
        cause("A link before the capture point is congested or lossy, or the capture dropped them."),
        explains(&["rtp.analysis.gap", "rtp.analysis.spoiled", "mp2t.cc.drop", "jpeg.frame.incomplete"]);
    pub(super) STOPPED: Warning = "rtp.stopped", "A stream stopped while its session went on",
        cause("The sender hung or restarted, or a NAT or firewall on the way forgot the stream.");
}

#[derive(Clone, Copy, Default)]
struct Interval {
    packets: u32,
    /// Below zero when packets that were taken for lost came late.
    lost: i32,
    jitter_ms: f32,
}

/// Kept with each stream. It does nothing unless someone reads diagnoses.
#[derive(Default)]
pub struct Health(Option<Box<Record>>);

struct Record {
    first: Seen,
    last: Seen,
    /// When the sessions were last told of it.
    told: Timestamp,
    ends: [Endpoint; 2],
    packets: u64,
    lost: u64,
    first_loss: u64,
    step: Duration,
    intervals: Vec<Interval>,
}

impl Health {
    /// Counts a packet that has a payload, given how many are `lost` so far, and the jitter now.
    #[inline]
    pub fn packet(&mut self, pass: &mut Pass, lost: u64, jitter_ms: f64) {
        if pass.is_diagnosing() {
            self.0.get_or_insert_with(|| Box::new(Record::new(pass))).add(pass, lost, jitter_ms);
        }
    }

    /// Judges the stream, and gives its `timeline` figure.
    pub fn close(&mut self, pass: &mut Pass) -> Option<(&'static str, Detail)> {
        let record = self.0.take()?;
        let sent = record.packets + record.lost;
        if record.lost * 100 >= sent {
            let [from, to] = record.ends;
            let share = (record.lost, " of ", sent, " (", Percent(record.lost, sent), ")");
            diagnosis!(pass, LOSS, record.first_loss, pass.flow_id(), share, " from ", from, " to ", to);
        }
        let series = |value: fn(&Interval) -> Detail| Detail::List(record.intervals.iter().map(value).collect());
        let members = vec![
            ("step", record.step.as_seconds().into()),
            ("packets", series(|interval| Detail::Integer(interval.packets.into()))),
            ("lost", series(|interval| Detail::Integer(interval.lost.into()))),
            ("jitter_ms", series(|interval| ((f64::from(interval.jitter_ms) * 1000.0).round() / 1000.0).into())),
        ];
        Some(("timeline", Detail::Map(members)))
    }
}

impl Record {
    fn new(pass: &mut Pass) -> Self {
        let now = Seen::now(pass);
        Self {
            first: now,
            last: now,
            told: now.time,
            ends: pass.ends().into(),
            packets: 0,
            lost: 0,
            first_loss: 0,
            step: SHORTEST_STEP,
            intervals: Vec::new(),
        }
    }

    fn add(&mut self, pass: &mut Pass, lost: u64, jitter_ms: f64) {
        self.last = Seen::now(pass);
        if self.packets == 0 || self.last.time - self.told >= HEARD_EVERY {
            self.tell(pass);
        }
        if self.lost == 0 {
            self.first_loss = self.last.frame;
        }
        let newly_lost = lost.wrapping_sub(self.lost) as i32;
        self.packets += 1;
        self.lost = lost;
        let interval = self.interval();
        interval.add(Interval { packets: 1, lost: newly_lost, jitter_ms: jitter_ms as f32 });
    }

    fn tell(&mut self, pass: &mut Pass) {
        self.told = self.last.time;
        let [from, to] = self.ends;
        let session = pass.flow().parent.unwrap_or(pass.flow().id);
        pass.shared(|sessions: &mut Sessions, pass| {
            for route in [Route::From(from), Route::To(to), Route::FromHost(from.address), Route::Session(session)] {
                sessions.heard.0.insert(route, self.last, pass.limits().pending.value * 4);
            }
        });
    }

    /// The one that the last packet is in. Neighbours merge while there would be too many.
    fn interval(&mut self) -> &mut Interval {
        let since = (self.last.time - self.first.time).0.max(0);
        while since / self.step.0 >= MOST_STEPS as i64 {
            self.intervals = self.intervals.chunks(2).map(Interval::sum).collect();
            self.step.0 *= 2;
        }
        let index = (since / self.step.0) as usize;
        if index >= self.intervals.len() {
            self.intervals.resize(index + 1, Interval::default());
        }
        &mut self.intervals[index]
    }
}

impl Interval {
    fn add(&mut self, other: Self) {
        self.packets = self.packets.saturating_add(other.packets);
        self.lost = self.lost.saturating_add(other.lost);
        self.jitter_ms = self.jitter_ms.max(other.jitter_ms);
    }

    fn sum(intervals: &[Self]) -> Self {
        let mut sum = Self::default();
        intervals.iter().for_each(|interval| sum.add(*interval));
        sum
    }
}
