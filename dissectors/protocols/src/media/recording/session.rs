//! The sources of one session: which of them goes on with another's track, and what each came to.

use std::collections::BTreeMap;

use dissect_core::Medium;

use super::receiver::{Numbered, Receiver};
use super::studio::{Feed, Studio};
use super::totals::Totals;
use crate::media::depacketizer::Content;
use crate::prelude::*;

/// What is known of a source's clock at its end.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    /// The rate that its timestamps really have, if not the one described.
    pub corrected_rate: Option<u32>,
    /// A timestamp, and the seconds of the sender's wall clock that it stands for.
    pub report: Option<(u32, f64)>,
    /// The timestamp at which playing began.
    pub zero: Option<u32>,
}

#[derive(Default)]
pub struct Session {
    pub receivers: BTreeMap<u64, Receiver>,
    pub studio: Studio,
    /// How many sources it has had.
    pub joined: usize,
    most_packets: u64,
    /// The last source of video that left, which another may yet turn out to follow.
    departed: Option<Receiver>,
}

impl Session {
    pub fn held_bytes(&self) -> usize {
        self.receivers.values().map(Receiver::held_bytes).sum()
    }

    pub fn add(&mut self, pass: &mut Pass, id: u64, packet: &Numbered) {
        if packet.restart.is_some() {
            self.with_started(pass, id, |receiver, pass, studio| {
                receiver.break_off(pass, studio);
                receiver
                    .account
                    .problem("its sequence numbers begin again, so samples may be missing there".to_owned());
            });
        }
        let Some(receiver) = self.receivers.get_mut(&id) else { return };
        receiver.add(pass, &mut self.studio, packet);
        self.most_packets = self.most_packets.max(receiver.packets);
        if receiver.has_started() {
            receiver.release(pass, &mut self.studio);
        } else if receiver.has_waited() {
            self.with_started(pass, id, Receiver::release);
        }
    }

    /// Runs a step that may give out a receiver's first packets, once those that it follows have given out their last.
    pub fn with_started(&mut self, pass: &mut Pass, id: u64, step: impl FnOnce(&mut Receiver, &mut Pass, &mut Studio)) {
        let Some(mut receiver) = self.receivers.remove(&id) else { return };
        if !receiver.has_started() && !self.is_stray(&receiver) {
            self.retire_forerunners(pass, &mut receiver);
        }
        if !self.is_stray(&receiver) {
            step(&mut receiver, pass, &mut self.studio);
        }
        self.receivers.insert(id, receiver);
    }

    fn is_stray(&self, receiver: &Receiver) -> bool {
        receiver.packets < 3 && self.most_packets >= 8
    }

    /// Ends the streams of the same codec to the same place that fell silent before `heir` began.
    fn retire_forerunners(&mut self, pass: &mut Pass, heir: &mut Receiver) {
        let Some(meaning) = heir.meaning().cloned() else { return };
        let is_forerunner = |other: &Receiver| {
            let is_alike = other.meaning().is_some_and(|own| own.name == meaning.name);
            let has_stopped = other.last_frame < heir.account.settled_frame;
            is_alike && has_stopped && other.account.sender.place == heir.account.sender.place
        };
        let is_live = |other: &Receiver| !other.is_retired && !self.is_stray(other);
        let found = self.receivers.iter().filter(|(_, other)| is_forerunner(other) && is_live(other));
        let mut forerunners: Vec<_> = found.map(|(id, other)| (other.last_frame, *id)).collect();
        forerunners.sort_unstable();
        let mut departed = self.departed.take_if(|other| is_forerunner(other));
        for (_, id) in &forerunners {
            if let Some(forerunner) = self.receivers.get_mut(id) {
                forerunner.retire(pass, &mut self.studio);
            }
        }
        // The new source's pictures may refer to the old one's, and need its parameter sets.
        let last = forerunners.last().and_then(|(_, id)| self.receivers.get_mut(id)).or(departed.as_mut());
        if let Some(last) = last.filter(|_| meaning.content() == Some(Content::Video) && heir.decoder.is_none()) {
            heir.decoder = last.decoder.take();
        }
    }

    pub fn leave(&mut self, pass: &mut Pass, id: u64, timing: Timing) -> Totals {
        self.with_started(pass, id, Receiver::retire);
        let Some(mut receiver) = self.receivers.remove(&id) else { return Totals::default() };
        let is_stills = receiver.meaning().is_some_and(|meaning| meaning.content() == Some(Content::Stills));
        let mut totals = Totals {
            size: match receiver.account.pictures.medium {
                Some(Medium::Pictures { width, height }) => Some((width, height)),
                _ => None,
            },
            has_key_frames: !is_stills,
            pictures: receiver.account.pictures,
            sound: receiver.account.sound,
            frames_per_second: None,
            profile: receiver.profile(),
            problems: receiver.problems(),
            is_stray: receiver.account.lanes.is_empty() && self.is_stray(&receiver),
        };
        let has_own_clock = receiver.account.common_clock.is_some();
        for index in receiver.account.lanes.clone() {
            totals.problems.iter().for_each(|problem| self.studio.problem(index, problem));
            let lane = &mut self.studio.lanes[index];
            let rate = timing.corrected_rate.filter(|_| !has_own_clock);
            if lane.key.has_pictures() {
                lane.track.ticks_per_second = rate.unwrap_or(lane.track.ticks_per_second);
                let step = lane.timeline.ticks_per_picture();
                totals.frames_per_second = step.map(|step| f64::from(lane.track.ticks_per_second) / step);
            }
            if lane.first.receiver == id && !has_own_clock {
                let rate = f64::from(rate.unwrap_or(lane.clock_rate));
                let since = |timestamp: u32| f64::from(lane.start.timestamp.wrapping_sub(timestamp) as i32) / rate;
                let reported = timing.report.map(|(timestamp, seconds)| seconds + since(timestamp));
                lane.start.signalled = timing.zero.map(since);
                lane.start.reported = reported;
            }
            if lane.latest.receiver == id {
                let spoil = lane.end_damage().filter(|_| !is_stills);
                Feed { pass, studio: &mut self.studio, account: &mut receiver.account }.tell_spoil(index, spoil);
            }
        }
        if receiver.decoder.is_some() && totals.pictures.samples > 0 {
            self.departed = Some(receiver);
        }
        totals
    }
}
