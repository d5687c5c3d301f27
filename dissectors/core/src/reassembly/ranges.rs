//! Which offsets have been seen.

use std::collections::BTreeMap;
use std::ops::Range;

/// A set of offsets. One that only grows from 0 allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Ranges {
    /// Everything below this is in the set.
    prefix: u64,
    /// Starts and ends of the later runs, which neither overlap nor touch.
    islands: BTreeMap<u64, u64>,
}

impl Ranges {
    #[inline]
    pub fn insert(&mut self, range: Range<u64>) {
        if range.start <= self.prefix && self.islands.is_empty() {
            self.prefix = self.prefix.max(range.end);
        } else if !range.is_empty() {
            self.merge(range);
        }
    }

    fn merge(&mut self, Range { mut start, mut end }: Range<u64>) {
        while let Some((&from, &to)) = self.islands.range(..=end).next_back().filter(|(_, to)| **to >= start) {
            start = start.min(from);
            end = end.max(to);
            self.islands.remove(&from);
        }
        if start <= self.prefix {
            self.prefix = self.prefix.max(end);
        } else {
            self.islands.insert(start, end);
        }
    }

    /// How far the set reaches from 0 without a gap.
    pub fn prefix(&self) -> u64 {
        self.prefix
    }

    /// How many runs stand apart from the prefix.
    pub fn island_count(&self) -> usize {
        self.islands.len()
    }

    /// The parts of `range` that are in the set, in order.
    pub fn within(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let first = self.islands.range(..=range.start).next_back().map_or(range.start, |(from, _)| *from);
        let islands = self.islands.range(first..range.end.max(first)).map(|(from, to)| *from..*to);
        let runs = std::iter::once(0..self.prefix).chain(islands);
        runs.map(move |run| run.start.max(range.start)..run.end.min(range.end)).filter(|run| !run.is_empty())
    }

    /// The parts of `range` that are not in the set, in order.
    pub fn gaps_in(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let mut next = range.start;
        let runs = self.within(range.clone()).chain(std::iter::once(range.end..range.end));
        runs.map(move |run| std::mem::replace(&mut next, run.end)..run.start).filter(|gap| !gap.is_empty())
    }

    pub fn gaps(&self, size: u64) -> impl Iterator<Item = Range<u64>> {
        self.gaps_in(0..size)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn agrees_with_a_plain_set(runs in prop::collection::vec((0..60_u64, 0..9_u64), 0..12), from in 0..64_u64) {
            let mut ranges = Ranges::default();
            runs.iter().for_each(|&(start, len)| ranges.insert(start..start + len));
            let absent = |at: &u64| !runs.iter().any(|&(start, len)| (start..start + len).contains(at));
            prop_assert!(ranges.gaps_in(from..64).flatten().eq((from..64).filter(absent)));
        }
    }
}
