//! The table of the flows that are still open.

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::{FlowId, FlowKey, FrameInfo, Side, Transport, cache};

/// What the table needs of a flow. The default is a blank one.
pub(crate) trait Keyed: Default {
    fn key(&self) -> &FlowKey;
    /// Makes a blank flow the one that `frame` begins.
    fn open(&mut self, id: FlowId, key: FlowKey, frame: &FrameInfo);
    fn is_open(&self) -> bool;
}

/// Half a hash keeps the table small enough for the cache.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Hash(u32);

impl Hash {
    #[inline]
    fn of(key: &FlowKey, seeds: &RandomState) -> Self {
        let hash = key.hash(seeds);
        Self((hash ^ hash >> 32) as u32)
    }

    /// The table uses both the lowest bits and the highest.
    #[inline]
    fn spread(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.0)
    }
}

/// A place in the flow table. The default is the blank flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Slot(u32);

pub(crate) struct FlowTable<F> {
    slots: Vec<F>,
    free: Vec<Slot>,
    /// Each has its hash beside it, so that no other flow is visited.
    by_key: HashTable<(Hash, Slot)>,
    seeds: RandomState,
    /// Packets come in trains, so the last flow found is the likeliest next.
    recent: Slot,
    opened: [u32; Transport::MOST],
}

impl<F: Keyed> Default for FlowTable<F> {
    fn default() -> Self {
        Self {
            slots: vec![F::default()],
            free: Vec::new(),
            by_key: HashTable::new(),
            seeds: RandomState::default(),
            recent: Slot::default(),
            opened: Default::default(),
        }
    }
}

impl<F: Keyed> FlowTable<F> {
    #[inline]
    pub fn at(&mut self, slot: Slot) -> &mut F {
        &mut self.slots[slot.0 as usize]
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Option<&F> {
        (slot != Slot::default()).then(|| &self.slots[slot.0 as usize])
    }

    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn find(&self, key: &FlowKey) -> Option<&F> {
        self.get(self.look_up(key, Hash::of(key, &self.seeds))?.0)
    }

    #[inline]
    fn look_up(&self, key: &FlowKey, hash: Hash) -> Option<(Slot, Side)> {
        for &(known, slot) in self.by_key.iter_hash(hash.spread()) {
            if known == hash
                && let Some(side) = key.side_in(self.slots[slot.0 as usize].key())
            {
                return Some((slot, side));
            }
        }
        None
    }

    /// The flow's slot, and which of its ends is the key's source.
    #[inline]
    pub fn visit(&mut self, key: &FlowKey) -> Option<(Slot, Side)> {
        if let Some(side) = self.get(self.recent).and_then(|flow| key.side_in(flow.key())) {
            return Some((self.recent, side));
        }
        let (slot, side) = self.look_up(key, Hash::of(key, &self.seeds))?;
        self.recent = slot;
        Some((slot, side))
    }

    #[inline]
    pub fn find_or_open(&mut self, key: &FlowKey, frame: &FrameInfo) -> (Slot, Side) {
        match self.visit(key) {
            Some(found) => found,
            None => (self.open(*key, frame), Side::First),
        }
    }

    #[inline(never)]
    fn open(&mut self, key: FlowKey, frame: &FrameInfo) -> Slot {
        let count = &mut self.opened[key.transport.index()];
        let id = FlowId { transport: key.transport, index: *count };
        *count = count.wrapping_add(1);
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(F::default());
            Slot(self.slots.len() as u32 - 1)
        });
        self.free.last().inspect(|next| self.prefetch(**next));
        self.at(slot).open(id, key, frame);

        let hash = Hash::of(&key, &self.seeds);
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
    pub fn remove(&mut self, slot: Slot) -> F {
        let flow = std::mem::take(self.at(slot));
        let hash = Hash::of(flow.key(), &self.seeds);
        if let Ok(entry) = self.by_key.find_entry(hash.spread(), |(_, known)| *known == slot) {
            entry.remove();
            self.free.push(slot);
        }
        self.recent = Slot::default();
        flow
    }

    /// In an order that does not depend on the hash seed.
    pub fn open_flows(&self) -> impl Iterator<Item = (Slot, &F)> {
        let slots = self.slots.iter().zip(0..).skip(1);
        slots.filter(|(flow, _)| flow.is_open()).map(|(flow, index)| (Slot(index), flow))
    }
}
