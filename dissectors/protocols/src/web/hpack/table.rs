//! The dynamic table of HPACK and QPACK.

use std::collections::VecDeque;

use super::Entry;
use crate::prelude::*;

/// The newest entries. Older ones were evicted, or are unknown.
#[derive(Default)]
pub struct Table {
    entries: VecDeque<Entry>,
    size: usize,
    capacity: usize,
}

impl Table {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { capacity, ..Self::default() }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// The entry that is `age` older than the newest.
    pub fn get(&self, age: u64) -> Entry {
        usize::try_from(age).ok().and_then(|age| self.entries.get(age)).cloned().unwrap_or_default()
    }

    pub fn insert(&mut self, pass: &mut Pass, entry: Entry) {
        self.size += entry.size();
        self.entries.push_front(entry);
        self.evict_to(self.capacity);
        let limit = pass.limits().line;
        if self.size > limit.value {
            finding!(pass, LIMIT, "a table of headers is too large, and its older half is forgotten; ", limit);
            self.evict_to(limit.value / 2);
        }
    }

    pub fn resize(&mut self, capacity: u64) {
        self.capacity = capacity.try_into().unwrap_or(usize::MAX);
        self.evict_to(self.capacity);
    }

    fn evict_to(&mut self, size: usize) {
        while self.size > size
            && let Some(oldest) = self.entries.pop_back()
        {
            self.size -= oldest.size();
        }
    }

    /// Makes all entries so far unknown. Later ones are counted from the newest, so they will be known.
    pub fn forget(&mut self) {
        *self = Self::with_capacity(self.capacity);
    }

    pub fn held_bytes(&self) -> usize {
        self.size
    }
}
