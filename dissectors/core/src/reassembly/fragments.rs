//! Reassembly of datagrams from fragments that carry their offset.
//!
//! Where fragments overlap, the bytes that came first stay. If they differ, that is reported.

use std::hash::Hash;

use serde::{Deserialize, Serialize};

use super::{Ranges, Recent};
use crate::finding::LIMIT;
use crate::{Duration, Pass, Timestamp, finding};

/// RFC 8200 section 4.5. It also keeps a reused identification from joining two datagrams.
const PATIENCE: Duration = Duration::seconds(60);
/// What a datagram costs beyond its bytes.
const OVERHEAD: usize = 256;

pub struct Fragment<'a> {
    pub offset: usize,
    pub bytes: &'a [u8],
    pub is_last: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Assembly {
    pub bytes: Vec<u8>,
    /// The frame and the length of each fragment, by offset.
    pub fragments: Vec<(u64, u32)>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct FragmentReport {
    pub whole: Option<Assembly>,
    pub overlaps: bool,
    pub conflicts: bool,
    /// It disagrees with another about where the datagram ends.
    pub other_end: bool,
}

struct Partial {
    bytes: Vec<u8>,
    seen: Ranges,
    fragments: Vec<(usize, u64, u32)>,
    total: Option<usize>,
    began: Timestamp,
    conflicted: bool,
}

impl Partial {
    fn cost(&self) -> usize {
        OVERHEAD + self.bytes.len() + self.fragments.len() * 64
    }

    fn first_frame(&self) -> u64 {
        self.fragments.first().map_or(0, |(_, frame, _)| *frame)
    }
}

pub struct Fragments<K> {
    partials: Recent<K, Partial>,
    held: usize,
    /// The fragment that last completed a datagram. A mirror port shows it again, which must not begin another.
    completing: Option<(K, usize, Vec<u8>)>,
}

impl<K> Default for Fragments<K> {
    fn default() -> Self {
        Self { partials: Recent::default(), held: 0, completing: None }
    }
}

impl<K: Clone + Eq + Hash> Fragments<K> {
    /// Adds a fragment. `abandoned` is told the first frame of each datagram that has timed out.
    pub fn add(
        &mut self,
        pass: &mut Pass,
        key: K,
        fragment: Fragment,
        abandoned: fn(&mut Pass, u64),
    ) -> FragmentReport {
        self.make_room(pass, abandoned);
        if self.completing.take().is_some_and(|(known, offset, bytes)| {
            known == key && (offset, &bytes[..]) == (fragment.offset, fragment.bytes)
        }) {
            return FragmentReport::default();
        }
        if self.partials.get(&key).is_none() {
            let (bytes, seen, fragments) = Default::default();
            let partial = Partial { bytes, seen, fragments, total: None, began: pass.time(), conflicted: false };
            self.held += partial.cost();
            self.partials.insert(key.clone(), partial, usize::MAX);
        }
        let mut report = FragmentReport::default();
        let Some(partial) = self.partials.get_mut(&key) else { return report };
        self.held -= partial.cost();

        let (start, end) = (fragment.offset, fragment.offset + fragment.bytes.len());
        report.other_end = partial.total.is_some_and(|total| end > total || (fragment.is_last && end != total));
        if fragment.is_last {
            partial.total.get_or_insert(end);
        }
        partial.bytes.resize(partial.bytes.len().max(end), 0);
        let new = |run: &std::ops::Range<u64>| &fragment.bytes[run.start as usize - start..run.end as usize - start];
        for run in partial.seen.within(start as u64..end as u64) {
            report.overlaps = true;
            report.conflicts |= partial.bytes[run.start as usize..run.end as usize] != *new(&run);
        }
        for run in partial.seen.gaps_in(start as u64..end as u64) {
            partial.bytes[run.start as usize..run.end as usize].copy_from_slice(new(&run));
        }
        partial.conflicted |= report.conflicts;
        partial.seen.insert(start as u64..end as u64);
        partial.fragments.push((start, pass.frame(), fragment.bytes.len() as u32));

        match partial.total {
            Some(total) if partial.seen.prefix() >= total as u64 => {
                report.conflicts = partial.conflicted;
                report.whole = self.partials.remove(&key).map(|mut whole| {
                    whole.bytes.truncate(total);
                    whole.fragments.sort_unstable();
                    let fragments = whole.fragments.iter().map(|&(_, frame, len)| (frame, len)).collect();
                    Assembly { bytes: whole.bytes, fragments }
                });
                self.completing = (end - start < total).then(|| (key, start, fragment.bytes.to_vec()));
            }
            _ => self.held += partial.cost(),
        }
        report
    }

    fn make_room(&mut self, pass: &mut Pass, abandoned: fn(&mut Pass, u64)) {
        let (limit, mut evicted) = (pass.limits().fragments, false);
        while let Some(oldest) = self.partials.oldest() {
            if pass.time() - oldest.began > PATIENCE {
                abandoned(pass, oldest.first_frame());
            } else if self.held > if evicted { limit.value / 4 * 3 } else { limit.value } {
                evicted = true;
            } else {
                break;
            }
            self.held -= oldest.cost();
            self.partials.pop_oldest();
        }
        if evicted {
            finding!(pass, LIMIT, "the oldest unfinished datagrams were dropped; ", limit);
        }
    }

    pub fn finish(&mut self, pass: &mut Pass, abandoned: fn(&mut Pass, u64)) {
        while let Some(partial) = self.partials.pop_oldest() {
            abandoned(pass, partial.first_frame());
        }
    }
}
