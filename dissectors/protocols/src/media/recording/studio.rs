//! A session's objects, and the way of a sample to its track in one of them.

use std::ops::Range;

use dissect_core::{Limit, Medium, Sample, Track};

use super::lane::{Key, Lane, Place, Spoil, Start, Stretch, Tally};
use super::{NEW_SOURCE, SPOILED, TIME_JUMP};
use crate::media::depacketizer::{Output, Unit};
use crate::prelude::*;

/// Who sends a stream, and where.
pub struct Sender {
    pub flow: Option<FlowId>,
    pub address: Address,
    pub place: Place,
    /// Its SSRC, if it is RTP.
    pub source: Option<u32>,
}

/// What a receiver has given to the studio.
pub struct Account {
    pub sender: Sender,
    pub stretch: Stretch,
    /// A track whose last sample came before this frame may be its to go on with.
    pub settled_frame: u64,
    pub clock_rate: u32,
    /// Its streams have one clock, as in a multiplex, on which this is the first timestamp.
    pub common_clock: Option<Option<u32>>,
    /// The lanes that it has written to.
    pub lanes: Vec<usize>,
    pub pictures: Tally,
    pub sound: Tally,
    pub problems: Vec<String>,
}

impl Account {
    pub fn problem(&mut self, problem: String) {
        const MOST_LISTED: usize = 16;
        if self.problems.len() < MOST_LISTED && !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
    }
}

struct Recording {
    object: Object,
    /// It takes any track of the session. Others hold one of several sources on a port, or bare samples.
    is_main: bool,
    tracks: usize,
    frames: Range<u64>,
    flows: Vec<FlowId>,
}

#[derive(Default)]
pub struct Studio {
    recordings: Vec<Recording>,
    pub lanes: Vec<Lane>,
}

impl Studio {
    pub fn problem(&mut self, lane: usize, problem: &str) {
        self.recordings[self.lanes[lane].recording].object.problem(problem);
    }

    /// Finds or makes the lane of a sample.
    fn lane_for(&mut self, pass: &mut Pass, account: &mut Account, unit: &Unit) -> usize {
        let key = Key::new(account.sender.place, unit.stream, unit.format);
        let is_own = |lane: &Lane| lane.key == key && lane.latest.receiver == account.stretch.receiver;
        let own = account.lanes.iter().copied().find(|index| is_own(&self.lanes[*index]));
        let is_left = |lane: &Lane| lane.key == key && lane.is_free && lane.last_frame < account.settled_frame;
        let index = match own.or_else(|| self.lanes.iter().position(is_left)) {
            Some(index) if own.is_some() => index,
            Some(index) => {
                let source = account.sender.source.map(|source| ("SSRC ", Hex(source, 8), " "));
                let detail = text!(source, "goes on with ", self.lanes[index].track.name);
                pass.late_finding(&NEW_SOURCE, unit.origin.frames.start, account.sender.flow, |out| put!(out, detail));
                self.problem(index, "its source changes, so samples may be missing there");
                index
            }
            None => self.add_lane(pass, account, key, unit),
        };
        self.lanes[index].is_free = false;
        if !account.lanes.contains(&index) {
            account.lanes.push(index);
            self.recordings[self.lanes[index].recording].flows.extend(account.sender.flow);
        }
        index
    }

    fn add_lane(&mut self, pass: &mut Pass, account: &mut Account, key: Key, unit: &Unit) -> usize {
        let is_main = !key.is_bare() && self.lanes.iter().all(|lane| lane.key != key);
        let shared = self.recordings.iter().position(|recording| is_main && recording.is_main);
        let recording = shared.unwrap_or_else(|| self.begin(pass, account, is_main, unit));
        let (what, ticks_per_second) = match unit.format.medium {
            Medium::Sound { rate, .. } => ("sound", rate),
            Medium::Other(ObjectKind::Sound) => ("sound", account.clock_rate),
            Medium::Other(ObjectKind::File) => ("payloads", account.clock_rate),
            _ => ("video", account.clock_rate),
        };
        let name = match (account.sender.source, key.place) {
            (Some(source), _) => format!("{what}-{source:08x}"),
            (None, Place::Port { destination, .. }) => format!("{what}-port-{}", destination.port),
            (None, Place::Track { index, .. }) => format!("{what}-track-{index}"),
        };
        let Recording { object, tracks, .. } = &mut self.recordings[recording];
        let track = Track { number: *tracks, name, ticks_per_second, start: 0.0 };
        *tracks += 1;
        object.describe_track(pass, &track);
        let timestamp = unit.origin.timestamp;
        let since = |zero: u32| f64::from(timestamp.wrapping_sub(zero) as i32) / f64::from(account.clock_rate);
        let signalled = account.common_clock.as_mut().map(|zero| *zero.get_or_insert(timestamp)).map(since);
        let start = Start { timestamp, arrival: unit.origin.arrival, reported: None, signalled };
        let mut lane = Lane::new(key, track, account.clock_rate, account.stretch, start);
        lane.recording = recording;
        lane.sender = account.sender.address;
        self.lanes.push(lane);
        self.lanes.len() - 1
    }

    fn begin(&mut self, pass: &mut Pass, account: &Account, is_main: bool, unit: &Unit) -> usize {
        let protocol = if account.sender.source.is_some() { "rtp" } else { "mp2t" };
        let flow = account.sender.flow;
        let info = || ObjectInfo { kind: ObjectKind::Movie, protocol, flow, ..ObjectInfo::default() };
        let mut object = Object::begin(pass, info);
        // A stream has no start or end but its first and last whole sample.
        object.vouch(Aspect::ALL);
        if let Some(source) = account.sender.source {
            object.detail("ssrc", text!(Hex(source, 8)));
        }
        let frames = unit.origin.frames.clone();
        self.recordings.push(Recording { object, is_main, tracks: 0, frames, flows: Vec::new() });
        self.recordings.len() - 1
    }

    /// Puts each recording's tracks in step, and ends it.
    pub fn close(mut self, pass: &mut Pass) {
        for (index, mut recording) in self.recordings.into_iter().enumerate() {
            let mut lanes: Vec<_> = self.lanes.iter_mut().filter(|lane| lane.recording == index).collect();
            let starts = starts(&lanes);
            for (lane, start) in lanes.iter_mut().zip(starts) {
                lane.track.start = start;
                recording.object.describe_track(pass, &lane.track);
                lane.problems().into_iter().for_each(|problem| recording.object.problem(problem));
            }
            recording.object.came_in(recording.frames, recording.flows);
            recording.object.end(pass);
        }
    }
}

/// When each track starts after the earliest, by the best clock that all of them have.
fn starts(lanes: &[&mut Lane]) -> Vec<f64> {
    /// In seconds. A clock that differs from the capture's by more is wrong.
    const MOST_SKEW: f64 = 5.0;
    let by = |clock: &dyn Fn(&Start) -> Option<f64>| {
        let lead = |lane: &Lane| lane.timeline.earliest as f64 / f64::from(lane.track.ticks_per_second);
        let starts: Vec<_> = lanes.iter().map(|lane| Some(clock(&lane.start)? + lead(lane))).collect::<Option<_>>()?;
        let earliest = starts.iter().copied().fold(f64::INFINITY, f64::min);
        Some(starts.into_iter().map(|start| start - earliest).collect::<Vec<_>>())
    };
    let by_arrival = by(&|start| Some((start.arrival - lanes[0].start.arrival).as_seconds())).unwrap_or_default();
    // Two hosts' clocks say nothing about one another.
    let has_one_sender = lanes.iter().all(|lane| lane.sender == lanes[0].sender);
    let is_sane =
        |starts: &Vec<f64>| starts.iter().zip(&by_arrival).all(|(one, other)| (one - other).abs() < MOST_SKEW);
    let told = [by(&|start| start.reported), by(&|start| start.signalled)];
    told.into_iter().flatten().find(|starts| has_one_sender && is_sane(starts)).unwrap_or(by_arrival)
}

/// One receiver's way into the studio.
pub struct Feed<'a, 'b, 'p> {
    pub pass: &'a mut Pass<'b, 'p>,
    pub studio: &'a mut Studio,
    pub account: &'a mut Account,
}

impl Feed<'_, '_, '_> {
    pub fn tell_spoil(&mut self, lane: usize, spoil: Option<Spoil>) {
        let Some(spoil) = spoil else { return };
        let span = self.studio.lanes[lane].span(&spoil.ticks);
        self.warning(&SPOILED, spoil.frame, span);
    }
}

impl Output for Feed<'_, '_, '_> {
    fn unit(&mut self, unit: Unit) {
        let index = self.studio.lane_for(self.pass, self.account, &unit);
        let lane = &mut self.studio.lanes[index];
        let previous = lane.timeline.end();
        let placed = lane.place(&unit, self.account.stretch);
        let frames = &unit.origin.frames;
        if placed.has_jumped {
            self.pass.late_finding(&TIME_JUMP, frames.start, self.account.sender.flow, |_| {});
        }
        let recording = &mut self.studio.recordings[lane.recording];
        recording.frames = recording.frames.start.min(frames.start)..recording.frames.end.max(frames.end);
        let sample = Sample {
            track: lane.track.number,
            format: unit.format,
            bytes: unit.bytes,
            ticks: placed.ticks,
            duration: unit.duration,
            is_key: unit.heals_in.is_some(),
            is_usable: unit.is_usable,
            scan: unit.scan,
            frames: frames.clone(),
            problems: unit.problems,
        };
        recording.object.add_sample(self.pass, &sample);
        match unit.format.medium {
            Medium::Pictures { .. } => {
                self.account.pictures.count(&unit);
                let healed = lane.follow_damage(&unit, placed.ticks, previous);
                // A picture that stands alone has a finding of its own.
                self.tell_spoil(index, healed.filter(|_| unit.format.file_ending.is_none()));
            }
            _ => self.account.sound.count(&unit),
        }
    }

    fn problem(&mut self, problem: String) {
        self.account.problem(problem);
    }

    fn warning(&mut self, finding: &'static Field<Warning>, frame: u64, detail: String) {
        self.pass.late_finding(finding, frame, self.account.sender.flow, |out| put!(out, detail));
    }

    fn error(&mut self, finding: &'static Field<Error>, frame: u64, detail: String) {
        self.pass.late_finding(finding, frame, self.account.sender.flow, |out| put!(out, detail));
    }

    fn limit(&self) -> Limit {
        self.pass.limits().message
    }
}
