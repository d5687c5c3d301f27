//! Flows: conversations between two ends.

use std::ops::{Index, IndexMut};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::flow_state::States;
use crate::text::{Put, Text};
use crate::{Endpoint, FlowKey, FlowState, FrameInfo, Prose, Protocol, ProtocolId, Timestamp};

/// The kinds of flow. Each is numbered on its own, as `tcp.stream` and `udp.stream` are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Transport {
    #[default]
    Tcp,
    Udp,
    Ppp,
}

impl Transport {
    pub const ALL: [Self; 3] = [Self::Tcp, Self::Udp, Self::Ppp];

    pub fn name(self) -> &'static str {
        ["tcp", "udp", "ppp"][self as usize]
    }
}

/// A flow's name, written `tcp:3`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FlowId {
    pub transport: Transport,
    pub index: u32,
}

impl Put for FlowId {
    fn put(&self, out: &mut Text) {
        (self.transport.name(), ":", self.index).put(out);
    }
}

impl FromStr for FlowId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (name, index) = text.split_once([':', ','])?;
            let transport = Transport::ALL.into_iter().find(|transport| transport.name().eq_ignore_ascii_case(name))?;
            Some(Self { transport, index: index.parse().ok()? })
        };
        parse().ok_or("a flow is named like tcp:3, udp:0 or ppp:0; `dissect flows` lists them")
    }
}

/// One end of a flow. The first is the one that was seen sending first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Side {
    #[default]
    First,
    Second,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    #[inline]
    pub fn other(self) -> Self {
        match self {
            Self::First => Self::Second,
            Self::Second => Self::First,
        }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

/// What a flow's layers say about it at its end.
#[derive(Clone, Debug, Default)]
pub struct FlowSummary {
    pub ending: &'static str,
    pub carried: Prose,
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
        (self.last_frame, self.last_time) = (frame.number, frame.time);
    }

    /// The state of type `S`, unless there is none or it is in use.
    pub fn state<S: FlowState>(&self) -> Option<&S> {
        self.states.get()
    }
}
