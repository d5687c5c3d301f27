//! The key by which a packet finds its flow, packed so that the usual one is two words.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use crate::{Address, Endpoint, Side, Transport};

/// Names a flow by a packet's source and destination. The reverse pair names the same flow.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlowKey {
    /// For each end, from the lowest bit: the last 32 bits of its address, the port, the kind of address, the transport.
    ends: [u64; 2],
    /// For each end, the scope and then the rest of its address. Only a key marked [`WIDE`] has any.
    more: [[u64; 2]; 2],
    pub(super) transport: Transport,
}

const WIDE: u64 = 1 << 63;

impl FlowKey {
    #[inline(always)]
    pub fn new(transport: Transport, source: Endpoint, destination: Endpoint) -> Self {
        let mut key = Self { transport, ..Self::default() };
        key.pack(Side::First, source);
        key.pack(Side::Second, destination);
        key.marked()
    }

    #[inline(always)]
    fn pack(&mut self, side: Side, end: Endpoint) {
        let (address, kind) = end.address.packed();
        let marks = u64::from(end.port) << 32 | u64::from(kind) << 48 | (self.transport.index() as u64) << 56;
        self.ends[side] = u64::from(address as u32) | marks;
        self.more[side] = [address as u64 >> 32 << 32, (address >> 64) as u64];
    }

    /// Tells apart flows between the same ends, such as sessions in one tunnel.
    pub fn within(self, scope: u32) -> Self {
        Self { more: self.more.map(|[low, high]| [low | u64::from(scope), high]), ..self }.marked()
    }

    #[inline]
    fn marked(self) -> Self {
        let [[a, b], [c, d]] = self.more;
        let mark = if a | b | c | d == 0 { 0 } else { WIDE };
        Self { ends: [self.ends[0] | mark, self.ends[1] | mark], ..self }
    }

    #[inline]
    fn is_wide(&self) -> bool {
        self.ends[0] & WIDE != 0
    }

    pub(crate) fn endpoints(&self) -> [Endpoint; 2] {
        Side::BOTH.map(|side| {
            let end = self.ends[side];
            let [low, high] = self.more[side];
            let address = u128::from(high) << 64 | u128::from(low >> 32 << 32) | u128::from(end as u32);
            Endpoint { address: Address::unpacked(address, (end >> 48) as u8), port: (end >> 32) as u16 }
        })
    }

    /// Which end of the flow with the key `known` is this one's source, if they name the same flow.
    #[inline]
    pub(super) fn side_in(&self, known: &Self) -> Option<Side> {
        if self.is_wide() {
            return self.wide_side_in(known);
        }
        // With no branch on the side, which is hard to predict.
        let [source, destination] = self.ends;
        let [first, second] = known.ends;
        let is_same = (source ^ destination == first ^ second) & ((source == first) | (source == second));
        is_same.then_some(if source == first { Side::First } else { Side::Second })
    }

    #[inline(never)]
    fn wide_side_in(&self, known: &Self) -> Option<Side> {
        let end = |key: &Self, side: Side| (key.ends[side], key.more[side]);
        Side::BOTH.into_iter().find(|side| {
            end(self, Side::First) == end(known, *side) && end(self, Side::Second) == end(known, side.other())
        })
    }

    /// The same for both directions.
    #[inline]
    pub(super) fn hash(&self, seeds: &RandomState) -> u64 {
        let [one, other] = self.ends;
        match self.is_wide() {
            true => seeds.hash_one((one, self.more[0])).wrapping_add(seeds.hash_one((other, self.more[1]))),
            false => seeds.hash_one((one.min(other), one.max(other))),
        }
    }
}
