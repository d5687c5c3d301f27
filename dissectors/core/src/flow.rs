//! Flows: conversations between two ends, and the table of those still open.

use std::any::{Any, TypeId};
use std::ops::{Index, IndexMut};
use std::str::FromStr;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::text::{Put, Text};
use crate::{Endpoint, FrameInfo, Pass, Prose, Protocol, Timestamp};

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

/// Identifies a flow, whichever way a packet goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FlowKey {
    addresses: [u128; 2],
    rest: u64,
    transport: Transport,
}

impl FlowKey {
    #[inline]
    pub fn new(transport: Transport, source: Endpoint, destination: Endpoint) -> Self {
        let ((from, kind), (to, _)) = (source.address.packed(), destination.address.packed());
        let (one, other) = ((from, source.port), (to, destination.port));
        let (low, high) = if one <= other { (one, other) } else { (other, one) };
        let rest = u64::from(low.1) | u64::from(high.1) << 16 | u64::from(kind) << 32;
        Self { addresses: [low.0, high.0], rest, transport }
    }

    /// Tells apart flows between the same ends, such as sessions in one tunnel.
    pub fn within(mut self, scope: u32) -> Self {
        self.rest |= u64::from(scope & 0xff_ffff) << 40;
        self
    }
}

impl std::hash::Hash for FlowKey {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        hasher.write_u128(self.addresses[0]);
        hasher.write_u128(self.addresses[1]);
        hasher.write_u64(self.rest);
    }
}

/// What a layer remembers about one flow.
pub trait FlowState: Any + Send {
    /// The flow is over: deliver what is held and say what it carried.
    fn close(&mut self, _pass: &mut Pass, _summary: &mut FlowSummary) {}

    /// Memory is short: stop waiting for missing data and free what can be freed.
    fn shed(&mut self, _pass: &mut Pass) {}
}

/// What a flow's layers say about it at its end.
#[derive(Clone, Debug, Default)]
pub struct FlowSummary {
    pub ending: &'static str,
    pub carried: Prose,
}

/// Empty while its state is in use.
type StateSlot = (TypeId, Option<Box<dyn FlowState>>);

#[derive(Default)]
pub struct Flow {
    pub id: FlowId,
    pub ends: [Endpoint; 2],
    pub first_frame: u64,
    pub last_frame: u64,
    pub first_time: Timestamp,
    pub last_time: Timestamp,
    /// Sent by each end.
    pub packets: [u64; 2],
    pub bytes: [u64; 2],
    /// The end that opened it, if that is known to differ from the first seen.
    pub opener: Side,
    /// Its handshake is in the capture.
    pub opening_seen: bool,
    pub protocol: Option<&'static Protocol>,
    /// The session that announced it.
    pub parent: Option<FlowId>,
    /// Both ends are done, so it can expire soon.
    pub finished: bool,
    pub(crate) held: usize,
    pub(crate) states: SmallVec<[StateSlot; 2]>,
    key: FlowKey,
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
        self.states.iter().find_map(|(_, state)| (state.as_deref()? as &dyn Any).downcast_ref())
    }

    #[inline(always)]
    pub(crate) fn take_state<S: FlowState + Default>(&mut self) -> (usize, Box<S>) {
        for (index, (kind, slot)) in self.states.iter_mut().enumerate() {
            if *kind == TypeId::of::<S>()
                && let Some(state) = slot.take()
                && let Ok(state) = (state as Box<dyn Any>).downcast()
            {
                return (index, state);
            }
        }
        self.add_state()
    }

    #[cold]
    fn add_state<S: FlowState + Default>(&mut self) -> (usize, Box<S>) {
        self.states.push((TypeId::of::<S>(), None));
        (self.states.len() - 1, Box::default())
    }

    #[inline]
    pub(crate) fn return_state(&mut self, index: usize, state: Box<dyn FlowState>) {
        if let Some((_, slot)) = self.states.get_mut(index) {
            *slot = Some(state);
        }
    }
}

/// A place in the flow table. The default is the blank flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Slot(u32);

pub(crate) struct FlowTable {
    slots: Vec<Flow>,
    free: Vec<Slot>,
    by_key: HashMap<FlowKey, Slot>,
    /// Packets come in trains, so the last flow found is the likeliest next.
    recent: Slot,
    opened: [u32; Transport::ALL.len()],
}

impl Default for FlowTable {
    fn default() -> Self {
        let (free, by_key, recent, opened) = Default::default();
        Self { slots: vec![Flow::default()], free, by_key, recent, opened }
    }
}

impl FlowTable {
    #[inline]
    pub fn at(&mut self, slot: Slot) -> &mut Flow {
        &mut self.slots[slot.0 as usize]
    }

    pub fn get(&self, slot: Slot) -> Option<&Flow> {
        (slot != Slot::default()).then(|| &self.slots[slot.0 as usize])
    }

    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn find(&self, key: &FlowKey) -> Option<&Flow> {
        self.get(*self.by_key.get(key)?)
    }

    #[inline]
    pub fn find_or_open(&mut self, key: FlowKey, ends: [Endpoint; 2], frame: &FrameInfo) -> Slot {
        if self.get(self.recent).is_none_or(|flow| flow.key != key) {
            self.recent = self.by_key.get(&key).copied().unwrap_or_else(|| self.open(key, ends, frame));
        }
        self.recent
    }

    fn open(&mut self, key: FlowKey, ends: [Endpoint; 2], frame: &FrameInfo) -> Slot {
        let count = &mut self.opened[key.transport as usize];
        let id = FlowId { transport: key.transport, index: *count };
        *count = count.wrapping_add(1);
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Flow::default());
            Slot(self.slots.len() as u32 - 1)
        });
        let (first_frame, first_time) = (frame.number, frame.time);
        *self.at(slot) = Flow { id, ends, first_frame, first_time, last_time: first_time, key, ..Flow::default() };
        self.by_key.insert(key, slot);
        slot
    }

    pub fn remove(&mut self, slot: Slot) -> Flow {
        let flow = std::mem::take(self.at(slot));
        if slot != Slot::default() {
            self.by_key.remove(&flow.key);
            self.free.push(slot);
        }
        self.recent = Slot::default();
        flow
    }

    /// In an order that does not depend on the hash seed.
    pub fn open_flows(&self) -> impl Iterator<Item = (Slot, &Flow)> {
        let slots = self.slots.iter().zip(0..).skip(1);
        slots.filter(|(flow, _)| flow.first_frame != 0).map(|(flow, index)| (Slot(index), flow))
    }
}
