//! The table of the flows that are still open.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::{Address, Endpoint, Flow, FlowId, FrameInfo, Side, Transport, cache};

/// Names a flow by a packet's source and destination. The reverse pair names the same flow.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlowKey {
    /// For each end, from the lowest bit: the last 32 bits of its address, the port, the kind of address, the transport.
    ends: [u64; 2],
    /// For each end, the scope and then the rest of its address. Only a key marked [`WIDE`] has any.
    more: [[u64; 2]; 2],
}

const WIDE: u64 = 1 << 63;

impl FlowKey {
    #[inline(always)]
    pub fn new(transport: Transport, source: (&Address, u16), destination: (&Address, u16)) -> Self {
        if let (Address::V4(from), Address::V4(to)) = (source.0, destination.0) {
            return Self::of_any(transport, (&Address::V4(*from), source.1), (&Address::V4(*to), destination.1));
        }
        std::hint::cold_path();
        Self::of_any(transport, source, destination)
    }

    /// Inlined for a known kind of address, little of it is left.
    #[inline(always)]
    fn of_any(transport: Transport, source: (&Address, u16), destination: (&Address, u16)) -> Self {
        let pack = |(address, port): (&Address, u16)| {
            let (address, kind) = address.packed();
            let marks = u64::from(port) << 32 | u64::from(kind) << 48 | (transport as u64) << 56;
            (u64::from(address as u32) | marks, [address as u64 >> 32 << 32, (address >> 64) as u64])
        };
        let (source, destination) = (pack(source), pack(destination));
        Self { ends: [source.0, destination.0], more: [source.1, destination.1] }.marked()
    }

    /// Tells apart flows between the same ends, such as sessions in one tunnel.
    pub fn within(self, scope: u32) -> Self {
        Self { more: self.more.map(|[low, high]| [low | u64::from(scope), high]), ..self }.marked()
    }

    #[inline(always)]
    fn marked(self) -> Self {
        let [[a, b], [c, d]] = self.more;
        let mark = if a | b | c | d == 0 { 0 } else { WIDE };
        Self { ends: [self.ends[0] | mark, self.ends[1] | mark], ..self }
    }

    #[inline(always)]
    fn is_wide(&self) -> bool {
        self.ends[0] & WIDE != 0
    }

    fn transport(&self) -> Transport {
        Transport::ALL[((self.ends[0] & !WIDE) >> 56) as usize]
    }

    fn endpoint(&self, side: Side) -> Endpoint {
        let (end, [low, high]) = (self.ends[side], self.more[side]);
        let address = u128::from(high) << 64 | u128::from(low >> 32 << 32) | u128::from(end as u32);
        Endpoint { address: Address::unpacked(address, (end >> 48) as u8), port: (end >> 32) as u16 }
    }

    /// Which end of `flow` is the source, if this is its key.
    #[inline(always)]
    fn side_in(&self, flow: &Flow) -> Option<Side> {
        if self.is_wide() {
            return Self::wide_side_in(*self, &flow.key);
        }
        // With no branch on the side, which is hard to predict.
        let ([source, destination], [first, second]) = (self.ends, flow.key.ends);
        let is_same = (source ^ destination == first ^ second) & ((source == first) | (source == second));
        is_same.then_some(if source == first { Side::First } else { Side::Second })
    }

    #[inline(never)]
    fn wide_side_in(self, known: &Self) -> Option<Side> {
        let end = |key: &Self, side: Side| (key.ends[side], key.more[side]);
        Side::BOTH.into_iter().find(|side| {
            end(&self, Side::First) == end(known, *side) && end(&self, Side::Second) == end(known, side.other())
        })
    }

    #[inline(always)]
    fn hash(&self, seeds: &RandomState) -> Hash {
        let [one, other] = self.ends;
        let hash = match self.is_wide() {
            true => seeds.hash_one((one, self.more[0])).wrapping_add(seeds.hash_one((other, self.more[1]))),
            false => seeds.hash_one((one.min(other), one.max(other))),
        };
        Hash((hash ^ hash >> 32) as u32)
    }
}

/// Half a hash keeps the table small enough for the cache.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Hash(u32);

impl Hash {
    /// The table uses both the lowest bits and the highest.
    #[inline(always)]
    fn spread(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.0)
    }
}

/// A place in the flow table. The default is the blank flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Slot(u32);

pub(crate) struct FlowTable {
    slots: Vec<Flow>,
    free: Vec<Slot>,
    /// Each has its hash beside it, so that no other flow is visited.
    by_key: HashTable<(Hash, Slot)>,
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
    fn look_up(&self, key: &FlowKey, hash: Hash) -> Option<(Slot, Side)> {
        for &(known, slot) in self.by_key.iter_hash(hash.spread()) {
            if known == hash
                && let Some(side) = key.side_in(&self.slots[slot.0 as usize])
            {
                return Some((slot, side));
            }
        }
        None
    }

    /// The flow's slot, and which of its ends is the key's source.
    #[inline(always)]
    pub fn visit(&mut self, key: &FlowKey) -> Option<(Slot, Side)> {
        if let Some(side) = self.get(self.recent).and_then(|flow| key.side_in(flow)) {
            return Some((self.recent, side));
        }
        let (slot, side) = self.look_up(key, key.hash(&self.seeds))?;
        self.recent = slot;
        Some((slot, side))
    }

    #[inline(always)]
    pub fn find_or_open(&mut self, key: &FlowKey, frame: &FrameInfo) -> (Slot, Side) {
        match self.visit(key) {
            Some(found) => found,
            None => (self.open(*key, frame), Side::First),
        }
    }

    #[inline(never)]
    fn open(&mut self, key: FlowKey, frame: &FrameInfo) -> Slot {
        let count = &mut self.opened[key.transport() as usize];
        let id = FlowId { transport: key.transport(), index: *count };
        *count = count.wrapping_add(1);
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Flow::default());
            Slot(self.slots.len() as u32 - 1)
        });
        self.free.last().inspect(|next| self.prefetch(**next));
        let flow = self.at(slot);
        (flow.id, flow.ends, flow.key) = (id, Side::BOTH.map(|side| key.endpoint(side)), key);
        (flow.first_frame, flow.first_time, flow.last_time) = (frame.number, frame.time, frame.time);
        let hash = key.hash(&self.seeds);
        self.by_key.insert_unique(hash.spread(), (hash, slot), |(hash, _)| hash.spread());
        self.recent = slot;
        slot
    }

    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        cache::prefetch(&self.slots[slot.0 as usize]);
    }

    /// Leaves a blank flow in the slot.
    #[inline]
    pub fn remove(&mut self, slot: Slot) -> Flow {
        let flow = std::mem::take(self.at(slot));
        let hash = flow.key.hash(&self.seeds);
        if let Ok(entry) = self.by_key.find_entry(hash.spread(), |(_, known)| *known == slot) {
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
