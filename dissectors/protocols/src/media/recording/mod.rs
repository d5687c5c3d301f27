//! Making movies and sound of streams: packets are put in order, made samples, timed, and given to their session's object.
//!
//! None of it is shown in a frame, and nothing else depends on it: it has its own budget of memory, and its findings
//! are late ones. So a run that wants no findings, stories or objects leaves all of it out.

mod bare;
mod lane;
mod queue;
mod receiver;
mod session;
mod studio;
mod timeline;
mod totals;

use std::collections::BTreeMap;

use dissect_core::reassembly::Recent;

pub use self::lane::Place;
pub use self::receiver::Numbered;
use self::receiver::Receiver;
use self::session::Session;
pub use self::session::Timing;
pub use self::studio::Sender;
pub use self::totals::{Totals, rounded};
use crate::prelude::*;

fields! {
    SPOILED: Warning = "rtp.analysis.spoiled", "The picture is spoiled", transient(),
        cause("Packets are missing, and pictures refer to earlier ones until the next key frame.");
    NEW_SOURCE: Note = "rtp.analysis.new_ssrc", "A stream restarts under a new source";
    TIME_JUMP: Note = "rtp.analysis.time_jump", "A stream's timestamps jump";
}

/// What makes streams the tracks of one movie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum SessionId {
    /// A hash of what signalling calls it.
    Named(u64),
    Flow(Option<FlowId>),
    /// One source by itself.
    Alone(u64),
}

impl SessionId {
    pub fn named(name: impl std::hash::Hash) -> Self {
        Self::Named(std::hash::BuildHasher::hash_one(&foldhash::quality::FixedState::default(), name))
    }
}

#[derive(Clone, Copy)]
pub struct Handle {
    session: SessionId,
    receiver: u64,
}

#[derive(Default)]
struct Recorder {
    sessions: BTreeMap<SessionId, Session>,
    receivers_begun: u64,
    /// The first sender report of each source.
    reports: Recent<u32, (u32, f64)>,
    held: usize,
    /// The least that was held since silent streams last rested.
    held_after_rest: usize,
}

impl Shared for Recorder {}

/// Whether anything that is recorded would be seen.
pub fn is_watched(pass: &Pass) -> bool {
    let interest = pass.interest();
    pass.is_diagnosing() || interest.flows || interest.objects
}

pub fn join(pass: &mut Pass, session: SessionId, sender: Sender) -> Handle {
    /// More than a conference has. Later ones get an object each, so that searching a session stays quick.
    const MOST_SOURCES: usize = 64;
    pass.shared(|recorder: &mut Recorder, _| {
        recorder.receivers_begun += 1;
        let receiver = recorder.receivers_begun;
        let is_full = recorder.sessions.get(&session).is_some_and(|known| known.joined >= MOST_SOURCES);
        let handle = Handle { session: if is_full { SessionId::Alone(receiver) } else { session }, receiver };
        let session = recorder.sessions.entry(handle.session).or_default();
        session.joined += 1;
        session.receivers.insert(receiver, Receiver::new(receiver, sender));
        handle
    })
}

pub fn add(pass: &mut Pass, handle: Handle, packet: &Numbered) {
    /// Silent streams rest whenever so much more is held.
    const REST_EVERY: usize = 2 << 20;
    pass.shared(|recorder: &mut Recorder, pass| {
        recorder.with(handle.session, |session| session.add(pass, handle.receiver, packet));
        if recorder.held > pass.limits().buffers.value.min(recorder.held_after_rest + REST_EVERY) {
            recorder.free_buffers(pass);
        }
    });
}

/// Makes a source's tracks incomplete.
pub fn spoil(pass: &mut Pass, handle: Handle, problem: &str) {
    with_receiver(pass, handle, |receiver| receiver.account.problem(problem.to_owned()));
}

/// Says that the bytes of a source's last packet may have been wrong.
pub fn doubt(pass: &mut Pass, handle: Handle, reason: &'static str) {
    with_receiver(pass, handle, |receiver| receiver.doubt(reason));
}

fn with_receiver(pass: &mut Pass, handle: Handle, step: impl FnOnce(&mut Receiver)) {
    pass.shared(|recorder: &mut Recorder, _| {
        let session = recorder.sessions.get_mut(&handle.session);
        if let Some(receiver) = session.and_then(|session| session.receivers.get_mut(&handle.receiver)) {
            step(receiver);
        }
    });
}

/// Notes that `timestamp` of `source` is `seconds` on its sender's wall clock.
pub fn report(pass: &mut Pass, source: u32, timestamp: u32, seconds: f64) {
    if !is_watched(pass) {
        return;
    }
    pass.shared(|recorder: &mut Recorder, pass| {
        if recorder.reports.get(&source).is_none() {
            recorder.reports.insert(source, (timestamp, seconds), pass.limits().pending.value);
        }
    });
}

/// Ends a source. Its session's objects end with the last.
pub fn leave(pass: &mut Pass, handle: Handle, source: Option<u32>, timing: Timing) -> Totals {
    pass.shared(|recorder: &mut Recorder, pass| {
        let timing = Timing { report: source.and_then(|source| recorder.reports.remove(&source)), ..timing };
        let totals = recorder.with(handle.session, |session| session.leave(pass, handle.receiver, timing));
        if recorder.sessions.get(&handle.session).is_some_and(|session| session.receivers.is_empty())
            && let Some(session) = recorder.sessions.remove(&handle.session)
        {
            session.studio.close(pass);
        }
        totals.unwrap_or_default()
    })
}

impl Recorder {
    fn with<T>(&mut self, session: SessionId, step: impl FnOnce(&mut Session) -> T) -> Option<T> {
        let session = self.sessions.get_mut(&session)?;
        let before = session.held_bytes();
        let result = step(session);
        self.held = (self.held + session.held_bytes()).saturating_sub(before);
        self.held_after_rest = self.held_after_rest.min(self.held);
        Some(result)
    }

    fn free_buffers(&mut self, pass: &mut Pass) {
        const RESTING_IDLE: Duration = Duration::seconds(10);
        let limit = pass.limits().buffers;
        let is_full = self.held > limit.value;
        let mut holders = Vec::new();
        for (id, session) in &self.sessions {
            let holding = session.receivers.iter().filter(|(_, receiver)| receiver.held_bytes() > 0);
            holders.extend(holding.map(|(receiver, state)| (state.last_frame, state.last_time, *id, *receiver)));
        }
        holders.sort_unstable_by_key(|(last_frame, ..)| *last_frame);
        let now = pass.time();
        for (_, _, id, receiver) in holders.iter().filter(|(_, last_time, ..)| now - *last_time > RESTING_IDLE) {
            self.with(*id, |session| session.with_started(pass, *receiver, Receiver::rest));
        }
        let mut shed = 0;
        for (_, _, id, receiver) in holders {
            if is_full && self.held > limit.value / 4 * 3 {
                self.with(id, |session| session.with_started(pass, receiver, Receiver::flush));
                shed += 1;
            }
        }
        if shed > 0 {
            let detail = text!(Count(shed, "stream"), " stopped waiting for missing packets; ", limit);
            pass.late_finding(&LIMIT, pass.frame(), pass.flow_id(), |out| put!(out, detail));
        }
        self.held_after_rest = self.held;
    }
}
