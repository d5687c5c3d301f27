//! Flows: conversations between two ends.

use super::flow_state::States;
use crate::flows::table::Keyed;
use crate::{Endpoint, FlowId, FlowKey, FlowState, FrameInfo, Prose, Protocol, ProtocolId, Side, Timestamp};

/// What a flow's layers say about it at its end.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FlowSummary {
    /// How it ended, in a word.
    pub ending: &'static str,
    /// What it carried, in a line.
    pub carried: Prose,
}

impl FlowSummary {
    /// Says that the flow carried `earlier` before what is there.
    #[doc(hidden)]
    pub fn follows(&mut self, earlier: Prose) {
        let separator = (!earlier.is_empty() && !self.carried.is_empty()).then_some("; then ");
        self.carried = earlier.and(separator).then(&self.carried);
    }
}

/// The protocol chosen for a flow's datagrams.
#[derive(Clone, Copy, Default)]
pub struct Choice {
    pub protocol: Option<ProtocolId>,
    /// It stands until something new is announced.
    pub is_settled: bool,
    /// One more than the count of announcements when they were last looked through.
    pub announcements_seen: u64,
}

/// What every packet touches is together, and what a sweep for idle flows reads comes first.
#[derive(Default)]
#[repr(C)]
pub struct Flow {
    pub first_frame: u64,
    pub last_frame: u64,
    pub last_time: Timestamp,
    pub id: FlowId,
    /// Both ends are done, so it can expire soon.
    pub finished: bool,
    /// The end that opened it, if that is known to differ from the first seen.
    pub opener: Side,
    /// Its handshake is in the capture.
    pub opening_seen: bool,
    pub(crate) held: usize,
    /// Sent by each end.
    pub packets: [u64; 2],
    pub bytes: [u64; 2],
    pub(crate) key: FlowKey,
    pub(crate) states: States,
    pub first_time: Timestamp,
    pub choice: Choice,
    pub protocol: Option<&'static Protocol>,
    /// The session that announced it.
    pub parent: Option<FlowId>,
    pub ends: [Endpoint; 2],
}

impl Flow {
    #[inline]
    pub(crate) fn count(&mut self, frame: &FrameInfo, side: Side) {
        self.packets[side] += 1;
        self.bytes[side] += u64::from(frame.wire_len);
        self.last_frame = frame.number;
        self.last_time = frame.time;
    }

    /// The state of type `S`, unless there is none or it is in use.
    pub fn state<S: FlowState>(&self) -> Option<&S> {
        self.states.get()
    }
}

impl Keyed for Flow {
    #[inline]
    fn key(&self) -> &FlowKey {
        &self.key
    }

    fn open(&mut self, id: FlowId, key: FlowKey, frame: &FrameInfo) {
        self.id = id;
        self.key = key;
        self.ends = key.endpoints();
        self.first_frame = frame.number;
        self.first_time = frame.time;
        self.last_time = frame.time;
    }

    fn is_open(&self) -> bool {
        self.first_frame != 0
    }
}
