//! A stream's timestamps against the capture's clock: its jitter (RFC 3550 appendix A.8), and its true rate.

use crate::prelude::*;

const USUAL_RATES: [u32; 14] =
    [1000, 8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 90_000, 96_000, 1_000_000, 10_000_000];
/// Seconds of evidence for a finding, and for changing a movie.
const SUSPICIOUS: f64 = 3.0;
const CERTAIN: f64 = 10.0;

pub fn nearest_clock_rate(measured: f64) -> u32 {
    let distance = |rate: &u32| (f64::from(*rate) / measured).ln().abs();
    USUAL_RATES.into_iter().min_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or_default()
}

/// In milliseconds.
#[derive(Clone, Copy, Default)]
pub struct Jitter {
    pub most: f64,
    total: f64,
    samples: u64,
}

impl Jitter {
    fn add(&mut self, jitter: f64) {
        self.most = self.most.max(jitter);
        self.total += jitter;
        self.samples += 1;
    }

    pub fn mean(&self) -> f64 {
        self.total / self.samples.max(1) as f64
    }
}

#[derive(Default)]
pub struct Clock {
    previous: Option<(Timestamp, u32)>,
    /// In milliseconds, now.
    pub jitter: f64,
    /// Wireshark leaves marked packets out of its figures, since in sound they follow a silence.
    unmarked: Jitter,
    all: Jitter,
    marked: u64,
    /// How far both clocks have moved, apart from pauses and jumps.
    ticks: f64,
    seconds: f64,
    /// The ticks of a second, as first measured.
    early_rate: Option<f64>,
    /// The rate that the jitter goes by, once the described one is found wrong.
    own_rate: Option<u32>,
    /// Its pace is its sender's own. On a stream transport it may be the receiver's.
    pub is_paced: bool,
}

impl Clock {
    pub fn add(&mut self, arrival: Timestamp, timestamp: u32, marker: bool, described: u32) {
        const LONGEST_PAUSE: f64 = 5.0;
        const LONGEST_STEP: f64 = 600.0;
        let Some((last_arrival, last_timestamp)) = self.previous.replace((arrival, timestamp)) else { return };
        let ticks = f64::from(timestamp.wrapping_sub(last_timestamp) as i32);
        let waited = (arrival - last_arrival).as_seconds();
        let sent = ticks / f64::from(self.own_rate.unwrap_or(described));
        if sent.abs() > LONGEST_STEP || (sent - waited).abs() > 2.0 * LONGEST_PAUSE {
            return;
        }
        self.jitter += ((waited - sent).abs() * 1000.0 - self.jitter) / 16.0;
        self.all.add(self.jitter);
        self.marked += u64::from(marker);
        self.unmarked.add(if marker { self.unmarked.mean() } else { self.jitter });
        if waited < LONGEST_PAUSE {
            self.ticks += ticks;
            self.seconds += waited;
        }
        if self.early_rate.is_none() && self.seconds >= SUSPICIOUS {
            self.early_rate = Some(self.ticks / self.seconds);
            self.own_rate = self.other_rate(described);
            if self.own_rate.is_some() {
                *self = Self { jitter: 0.0, unmarked: Jitter::default(), all: Jitter::default(), marked: 0, ..*self };
            }
        }
    }

    /// The next timestamp has nothing to do with the last.
    pub fn break_off(&mut self) {
        self.previous = None;
    }

    pub fn jitter(&self) -> Jitter {
        // Where nearly all are marked, that would leave nothing to go by.
        if 10 * self.marked > 9 * self.all.samples { self.all } else { self.unmarked }
    }

    /// The rate that its timestamps really count at, if that is clearly not the described one.
    pub fn other_rate(&self, described: u32) -> Option<u32> {
        let early = self.early_rate?;
        let measured = self.ticks / self.seconds;
        let is_near = |one: f64, other: f64, share: f64| (one / other - 1.0).abs() < share;
        let usual = nearest_clock_rate(measured);
        if measured < 1.0 || !is_near(early, measured, 0.1) {
            None
        } else if is_near(measured, usual.into(), 0.015) {
            // Neighbouring rates are a twelfth apart, which a short burst can pass for.
            Some(usual)
                .filter(|_| usual != described && (self.is_certain() || !is_near(measured, described.into(), 0.25)))
        } else if is_near(measured, described.into(), 0.25) {
            None
        } else if is_near(measured, usual.into(), 0.05) && !is_near(measured, described.into(), 0.75) {
            Some(usual)
        } else {
            self.is_paced.then_some(measured.round() as u32)
        }
    }

    pub fn is_certain(&self) -> bool {
        self.seconds >= CERTAIN
    }
}
