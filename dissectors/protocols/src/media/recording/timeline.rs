//! Turning timestamps, which wrap and jump, into a track's own time, which does neither.

use crate::media::depacketizer::Origin;
use crate::prelude::*;

/// In seconds. A longer break is shortened to this.
const LONGEST_STEP: f64 = 600.0;
/// In seconds: how far back a picture may be that was sent after later ones.
const DEEPEST_REORDERING: f64 = 5.0;

#[derive(Clone, Copy)]
struct Last {
    timestamp: u32,
    arrival: Timestamp,
    ticks: i64,
}

/// Where a sample goes.
pub struct Placed {
    pub ticks: i64,
    /// Its timestamp was so far from the last that the capture's clock stood in for it.
    pub has_jumped: bool,
}

#[derive(Default)]
pub struct Timeline {
    last: Option<Last>,
    pub earliest: i64,
    /// The time of the latest picture, or the end of the latest sound.
    pub latest: i64,
    /// The usual step between pictures.
    step: i64,
    /// Ticks that passed in breaks rather than between timestamps, and how many breaks there were.
    skipped: i64,
    breaks: u64,
    instants: u64,
    /// The timestamps of sound have been seen to count its instants.
    is_clock_proved: bool,
}

impl Timeline {
    /// `is_continuous` says that its timestamp counts on from the last one's.
    pub fn place_picture(&mut self, origin: &Origin, rate: u32, is_continuous: bool, may_go_back: bool) -> Placed {
        let Some(last) = self.last else { return self.note(origin, 0, false) };
        let in_ticks = |seconds: f64| (seconds * f64::from(rate)) as i64;
        let step = i64::from(origin.timestamp.wrapping_sub(last.timestamp) as i32);
        let least = if may_go_back { -in_ticks(DEEPEST_REORDERING) } else { 0 };
        let is_near = (least..=in_ticks(LONGEST_STEP)).contains(&step);
        let ticks = if is_continuous && is_near && step != 0 {
            self.step = if self.step == 0 { step.abs() } else { self.step.min(step.abs()) };
            last.ticks + step
        } else {
            // Where the sender's clock stands still or jumps, the capture's is all there is.
            let waited = in_ticks((origin.arrival - last.arrival).as_seconds().min(LONGEST_STEP));
            let is_break = !is_continuous || !is_near;
            let waited = waited.max(if is_break { self.step } else { 0 }).max(1);
            self.skipped += if is_break { waited } else { 0 };
            self.breaks += u64::from(is_break);
            self.latest + waited
        };
        self.note(origin, ticks, is_continuous && !is_near)
    }

    /// The time of the last picture, for the second field of the same frame.
    pub fn same_instant(&self, origin: &Origin) -> Option<Placed> {
        let last = self.last.filter(|last| last.timestamp == origin.timestamp)?;
        Some(Placed { ticks: last.ticks, has_jumped: false })
    }

    /// Sound is placed by its instants, `rate` to the second, whatever its timestamps' `clock` is.
    pub fn place_sound(
        &mut self,
        origin: &Origin,
        duration: u32,
        [clock, rate]: [u32; 2],
        is_continuous: bool,
    ) -> Placed {
        let in_ticks = |seconds: f64| (seconds * f64::from(rate)).round() as i64;
        let mut has_jumped = false;
        let due = self.last.map_or(0, |last| {
            let sent = f64::from(origin.timestamp.wrapping_sub(last.timestamp) as i32) / f64::from(clock);
            let waited = (origin.arrival - last.arrival).as_seconds().clamp(0.0, LONGEST_STEP);
            let gap = last.ticks + in_ticks(sent) - self.latest;
            let is_near = (-1.0..waited + 10.0).contains(&sent);
            has_jumped = is_continuous && !is_near;
            self.is_clock_proved |= is_continuous && gap.abs() <= 1;
            // Timestamps on a faster clock than was said would leave a gap after every packet.
            let is_believed = self.is_clock_proved || origin.follows_loss || waited > 0.75 * sent;
            match is_continuous && is_near {
                true if is_believed => last.ticks + in_ticks(sent),
                true => self.latest,
                false => self.latest.max(last.ticks + in_ticks(waited)),
            }
        });
        // Some senders' timestamps wobble.
        let ticks = if due - self.latest > in_ticks(0.004) { due } else { self.latest };
        self.last = Some(Last { timestamp: origin.timestamp, arrival: origin.arrival, ticks: due });
        self.latest = ticks + i64::from(duration);
        Placed { ticks, has_jumped }
    }

    fn note(&mut self, origin: &Origin, ticks: i64, has_jumped: bool) -> Placed {
        self.last = Some(Last { timestamp: origin.timestamp, arrival: origin.arrival, ticks });
        self.earliest = self.earliest.min(ticks);
        self.latest = self.latest.max(ticks);
        self.instants += 1;
        Placed { ticks, has_jumped }
    }

    /// The mean step between pictures, apart from breaks.
    pub fn ticks_per_picture(&self) -> Option<f64> {
        let steps = self.instants.checked_sub(1 + self.breaks).filter(|steps| *steps > 0)?;
        let span = self.latest - self.earliest - self.skipped;
        (span > 0).then(|| span as f64 / steps as f64)
    }

    /// When the latest picture ends.
    pub fn end(&self) -> i64 {
        self.latest + self.step
    }
}
