//! Reassembly of datagrams from fragments that carry their offset.
//!
//! Where fragments overlap, the bytes that came first stay. If they differ, that is reported.

use std::hash::Hash;

use serde::{Deserialize, Serialize};

use super::{Ranges, Recent};

use crate::{Duration, FrameInfo, Timestamp};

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

#[derive(Default)]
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
    /// Adds the fragment that `frame` has.
    pub fn add(&mut self, frame: &FrameInfo, key: K, fragment: Fragment) -> FragmentReport {
        if self.completing.take().is_some_and(|(known, offset, bytes)| {
            known == key && (offset, &bytes[..]) == (fragment.offset, fragment.bytes)
        }) {
            return FragmentReport::default();
        }
        if self.partials.get(&key).is_none() {
            let partial = Partial { began: frame.time, ..Partial::default() };
            self.held += partial.cost();
            self.partials.insert(key.clone(), partial, usize::MAX);
        }
        let mut report = FragmentReport::default();
        let Some(partial) = self.partials.get_mut(&key) else { return report };
        self.held -= partial.cost();

        let start = fragment.offset;
        let end = fragment.offset + fragment.bytes.len();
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
        partial.fragments.push((start, frame.number, fragment.bytes.len() as u32));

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

    /// Drops a datagram that has waited too long, and gives its first frame.
    pub fn pop_expired(&mut self, now: Timestamp) -> Option<u64> {
        self.partials.oldest().filter(|oldest| now - oldest.began > PATIENCE)?;
        self.pop_oldest()
    }

    /// Drops the oldest datagram, and gives its first frame.
    pub fn pop_oldest(&mut self) -> Option<u64> {
        let oldest = self.partials.pop_oldest()?;
        self.held -= oldest.cost();
        Some(oldest.first_frame())
    }

    /// Drops the oldest datagrams if more than `limit` bytes are held, and returns whether it had to.
    pub fn shrink_within(&mut self, limit: usize) -> bool {
        let is_over = self.held > limit;
        while is_over && self.held > limit / 4 * 3 && self.pop_oldest().is_some() {}
        is_over
    }
}
