//! One track of a recording: whose samples it takes, their times, and the stretches that are spoiled.

use std::ops::Range;

use dissect_core::{Medium, SampleFormat, Scan, Track};

use super::timeline::{Placed, Timeline};
use crate::media::depacketizer::Unit;
use crate::prelude::*;

/// Where a session's stream is sent. A sender that restarts may change all else.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Port {
        destination: Endpoint,
        channel: Option<u8>,
    },
    /// By its place in the session's description, since signalling may move it to another port.
    Track {
        receiver: Address,
        index: usize,
    },
}

/// What all samples of one track have in common.
#[derive(PartialEq, Eq)]
pub struct Key {
    pub place: Place,
    stream: u16,
    code: [u8; 4],
    /// Pictures may change their size, but sound not its rate.
    medium: Option<Medium>,
}

impl Key {
    pub fn new(place: Place, stream: u16, format: &SampleFormat) -> Self {
        let medium = Some(format.medium).filter(|medium| !matches!(medium, Medium::Pictures { .. }));
        Self { place, stream, code: format.code, medium }
    }

    pub fn has_pictures(&self) -> bool {
        self.medium.is_none()
    }

    pub fn is_bare(&self) -> bool {
        matches!(self.medium, Some(Medium::Other(_)))
    }
}

/// A run of samples whose timestamps count on from one another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stretch {
    pub receiver: u64,
    pub number: u64,
}

/// When a track's first sample was made, in seconds on each clock that tells.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub timestamp: u32,
    pub arrival: Timestamp,
    /// By RTCP's sender report.
    pub reported: Option<f64>,
    /// By RTP-Info, or on a multiplex's one clock.
    pub signalled: Option<f64>,
}

/// Pictures that are wrong, or would be.
pub struct Spoil {
    pub ticks: Range<i64>,
    pub frame: u64,
    /// How many more pictures must come whole.
    heals_in: Option<u32>,
}

pub struct Lane {
    pub key: Key,
    pub track: Track,
    /// Of its timestamps.
    pub clock_rate: u32,
    pub recording: usize,
    pub sender: Address,
    pub first: Stretch,
    pub latest: Stretch,
    /// Its latest sender has stopped.
    pub is_free: bool,
    pub last_frame: u64,
    pub start: Start,
    pub timeline: Timeline,
    pub tally: Tally,
    spoil: Option<Spoil>,
    spoils: Vec<Range<i64>>,
    spoil_count: u64,
    first_damage: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub samples: u64,
    pub damaged: u64,
    pub keys: u64,
    /// The numbers of the first and the last key frame.
    first_key: u64,
    last_key: u64,
    pub medium: Option<Medium>,
}

impl Tally {
    pub fn count(&mut self, unit: &Unit) {
        self.samples += 1;
        self.damaged += u64::from(!unit.problems.is_empty());
        if unit.heals_in.is_some() {
            self.first_key = if self.keys == 0 { self.samples } else { self.first_key };
            self.last_key = self.samples;
            self.keys += 1;
        }
        if !matches!(unit.format.medium, Medium::Pictures { width: 0, .. }) {
            self.medium = Some(unit.format.medium);
        }
    }

    /// In pictures.
    pub fn key_interval(&self) -> Option<f64> {
        (self.keys > 1).then(|| (self.last_key - self.first_key) as f64 / (self.keys - 1) as f64)
    }
}

impl Lane {
    pub fn new(key: Key, track: Track, clock_rate: u32, first: Stretch, start: Start) -> Self {
        Self {
            key,
            track,
            clock_rate,
            recording: 0,
            sender: Address::None,
            first,
            latest: first,
            is_free: false,
            last_frame: 0,
            start,
            timeline: Timeline::default(),
            tally: Tally::default(),
            spoil: None,
            spoils: Vec::new(),
            spoil_count: 0,
            first_damage: None,
        }
    }

    pub fn place(&mut self, unit: &Unit, stretch: Stretch) -> Placed {
        let is_continuous = std::mem::replace(&mut self.latest, stretch) == stretch;
        self.last_frame = self.last_frame.max(unit.origin.frames.end - 1);
        self.tally.count(unit);
        if let (Some(problem), None) = (unit.problems.first(), &self.first_damage) {
            self.first_damage = Some(text!(self.noun(), " ", self.tally.samples, ": ", problem));
        }
        match unit.format.medium {
            Medium::Sound { rate, .. } => {
                self.timeline.place_sound(&unit.origin, unit.duration, [self.clock_rate, rate], is_continuous)
            }
            Medium::Pictures { .. } => {
                let second_field = self.timeline.same_instant(&unit.origin).filter(|_| unit.scan == Scan::EvenField);
                let may_go_back = unit.format.file_ending.is_none();
                let rate = self.clock_rate;
                second_field
                    .unwrap_or_else(|| self.timeline.place_picture(&unit.origin, rate, is_continuous, may_go_back))
            }
            Medium::Other(_) => Placed { ticks: 0, has_jumped: false },
        }
    }

    fn noun(&self) -> &'static str {
        if self.key.has_pictures() { "picture" } else { "sample" }
    }

    /// Follows what loss does to the pictures. `previous` is when the one before ended. Returns a stretch that has healed.
    pub fn follow_damage(&mut self, unit: &Unit, ticks: i64, previous: i64) -> Option<Spoil> {
        let is_damaged = !unit.problems.is_empty();
        let starts_blind = self.tally.samples == 1 && unit.heals_in.is_none();
        if is_damaged || unit.origin.follows_loss || starts_blind {
            let from = if unit.origin.follows_loss { previous.min(ticks) } else { ticks };
            let frame = unit.origin.frames.start;
            self.spoil.get_or_insert(Spoil { ticks: from..from, frame, heals_in: None }).heals_in = None;
        }
        let spoil = self.spoil.as_mut()?;
        spoil.ticks = spoil.ticks.start.min(ticks)..ticks;
        let running = spoil.heals_in.map(|left| left.saturating_sub(1));
        spoil.heals_in = running.into_iter().chain(unit.heals_in).min().filter(|_| !is_damaged);
        if spoil.heals_in == Some(0) { self.close_spoil() } else { None }
    }

    /// Ends the spoiled stretch, if there is one, with the last picture.
    pub fn end_damage(&mut self) -> Option<Spoil> {
        self.spoil.as_mut()?.ticks.end = self.timeline.end();
        self.close_spoil()
    }

    fn close_spoil(&mut self) -> Option<Spoil> {
        const MOST_LISTED: usize = 8;
        let spoil = self.spoil.take().filter(|spoil| !spoil.ticks.is_empty())?;
        self.spoil_count += 1;
        if self.spoils.len() < MOST_LISTED {
            self.spoils.push(spoil.ticks.clone());
        }
        Some(spoil)
    }

    /// A stretch of the track, in the time of its movie.
    pub fn span(&self, ticks: &Range<i64>) -> String {
        let rate = f64::from(self.track.ticks_per_second);
        let [from, to] =
            [ticks.start, ticks.end].map(|at| self.track.start + (at - self.timeline.earliest) as f64 / rate);
        format!("from {from:.2} s to {to:.2} s")
    }

    pub fn problems(&self) -> Vec<String> {
        let Tally { samples, damaged, .. } = self.tally;
        let mut problems = Vec::new();
        if let Some(first) = &self.first_damage {
            problems.push(text!(damaged, " of ", Count(samples, self.noun()), " damaged; ", first));
        }
        if !self.spoils.is_empty() {
            let spans: Vec<_> = self.spoils.iter().map(|ticks| self.span(ticks)).collect();
            let unlisted = self.spoil_count - spans.len() as u64;
            let more = (unlisted > 0).then_some((", and ", Count(unlisted, "more time")));
            problems.push(text!("the picture is spoiled ", spans.join(", "), more));
        }
        problems
    }
}
