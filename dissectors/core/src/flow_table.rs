//! The table of the flows that are still open.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::{Address, Endpoint, Flow, FlowId, FrameInfo, Side, Transport};

/// One end of a flow in whole words, which compare and hash quickly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct PackedEnd {
    address: u128,
    /// From the lowest bit: the port, the kind of address, the transport and the scope.
    rest: u64,
}

impl PackedEnd {
    #[inline(always)]
    fn new(transport: Transport, (address, port): (&Address, u16)) -> Self {
        let (address, kind) = address.packed();
        Self { address, rest: u64::from(port) | u64::from(kind) << 16 | (transport as u64) << 24 }
    }
}

/// Names a flow by a packet's source and destination. The reverse pair names the same flow.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlowKey([PackedEnd; 2]);

impl FlowKey {
    #[inline(always)]
    pub fn new(transport: Transport, source: (&Address, u16), destination: (&Address, u16)) -> Self {
        Self([PackedEnd::new(transport, source), PackedEnd::new(transport, destination)])
    }

    /// Tells apart flows between the same ends, such as sessions in one tunnel.
    pub fn within(self, scope: u32) -> Self {
        Self(self.0.map(|end| PackedEnd { rest: end.rest | u64::from(scope) << 32, ..end }))
    }

    fn transport(&self) -> Transport {
        Transport::ALL[usize::from((self.0[0].rest >> 24) as u8)]
    }

    fn ends(&self) -> [Endpoint; 2] {
        self.0.map(|end| Endpoint {
            address: Address::unpacked(end.address, (end.rest >> 16) as u8),
            port: end.rest as u16,
        })
    }

    /// Which end of `flow` is the source, if this is its key.
    #[inline(always)]
    fn side_in(&self, flow: &Flow) -> Option<Side> {
        let ([source, destination], [first, second]) = (&self.0, &flow.key.0);
        if source == first && destination == second {
            Some(Side::First)
        } else {
            (source == second && destination == first).then_some(Side::Second)
        }
    }

    #[inline(always)]
    fn hash(&self, seeds: &RandomState) -> u64 {
        seeds.hash_one(self.0[0]).wrapping_add(seeds.hash_one(self.0[1]))
    }
}

/// A place in the flow table. The default is the blank flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Slot(u32);

pub(crate) struct FlowTable {
    slots: Vec<Flow>,
    free: Vec<Slot>,
    /// Each has its hash beside it, so that no other flow is visited.
    by_key: HashTable<(u64, Slot)>,
    seeds: RandomState,
    /// Packets come in trains, so the last flow found is the likeliest next.
    recent: Slot,
    opened: [u32; Transport::ALL.len()],
}

impl Default for FlowTable {
    fn default() -> Self {
        Self {
            slots: vec![Flow::default()],
            free: Vec::new(),
            by_key: HashTable::new(),
            seeds: RandomState::default(),
            recent: Slot::default(),
            opened: Default::default(),
        }
    }
}

impl FlowTable {
    #[inline(always)]
    pub fn at(&mut self, slot: Slot) -> &mut Flow {
        &mut self.slots[slot.0 as usize]
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Option<&Flow> {
        (slot != Slot::default()).then(|| &self.slots[slot.0 as usize])
    }

    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn find(&self, key: &FlowKey) -> Option<&Flow> {
        self.get(self.look_up(key, key.hash(&self.seeds))?.0)
    }

    #[inline(always)]
    fn look_up(&self, key: &FlowKey, hash: u64) -> Option<(Slot, Side)> {
        let mut side = None;
        let (_, slot) = self.by_key.find(hash, |(known, slot)| {
            side = if *known == hash { key.side_in(&self.slots[slot.0 as usize]) } else { None };
            side.is_some()
        })?;
        Some((*slot, side?))
    }

    /// The flow's slot, and which of its ends is the key's source.
    #[inline(always)]
    pub fn find_or_open(&mut self, key: &FlowKey, frame: &FrameInfo) -> (Slot, Side) {
        if let Some(side) = self.get(self.recent).and_then(|flow| key.side_in(flow)) {
            return (self.recent, side);
        }
        let hash = key.hash(&self.seeds);
        let (slot, side) = self.look_up(key, hash).unwrap_or_else(|| (self.open(*key, hash, frame), Side::First));
        self.recent = slot;
        (slot, side)
    }

    #[inline(never)]
    fn open(&mut self, key: FlowKey, hash: u64, frame: &FrameInfo) -> Slot {
        let count = &mut self.opened[key.transport() as usize];
        let id = FlowId { transport: key.transport(), index: *count };
        *count = count.wrapping_add(1);
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Flow::default());
            Slot(self.slots.len() as u32 - 1)
        });
        let flow = self.at(slot);
        (flow.id, flow.ends, flow.key) = (id, key.ends(), key);
        (flow.first_frame, flow.first_time, flow.last_time) = (frame.number, frame.time, frame.time);
        self.by_key.insert_unique(hash, (hash, slot), |(hash, _)| *hash);
        slot
    }

    /// Leaves a blank flow in the slot.
    pub fn remove(&mut self, slot: Slot) -> Flow {
        let flow = std::mem::take(self.at(slot));
        if let Ok(entry) = self.by_key.find_entry(flow.key.hash(&self.seeds), |(_, known)| *known == slot) {
            entry.remove();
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
