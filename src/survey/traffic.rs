//! Totals over all frames: by protocol, by pair of hosts and over time.

use std::cmp::Reverse;

use dissect_core::{Address, Dissection, Duration, Frame, Protocol, Timestamp};
use foldhash::HashMap;

const MOST_PAIRS: usize = 1 << 16;
const MOST_BRANCHES: usize = 4096;
const BUCKETS: usize = 1024;

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub packets: u64,
    pub bytes: u64,
}

impl Tally {
    #[inline]
    fn add(&mut self, bytes: u64) {
        self.packets += 1;
        self.bytes += bytes;
    }
}

#[derive(Clone)]
struct Branch {
    protocol: &'static Protocol,
    tally: Tally,
    children: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Traffic {
    pub total: Tally,
    /// Frames that the snap length cut.
    pub snapped: u64,
    /// The earliest and the latest.
    pub times: Option<[Timestamp; 2]>,
    /// Some pairs of hosts were too small to keep, so the totals of the others are at least what they say.
    pub pairs_pruned: bool,
    /// The frame itself is the first.
    branches: Vec<Branch>,
    pairs: HashMap<(Address, Address), Tally>,
    /// Bytes by time since the first frame, in steps of 2 to the power `bucket_shift` nanoseconds.
    buckets: Vec<u64>,
    /// Below zero when the file has frames older than its first.
    first_bucket: i64,
    bucket_shift: u32,
}

impl Traffic {
    #[inline]
    pub fn add(&mut self, frame: Frame, dissection: &Dissection) {
        let bytes = u64::from(frame.info.wire_len);
        let time = frame.info.time;
        self.total.add(bytes);
        self.snapped += u64::from(bytes > frame.data.len() as u64 && frame.info.has_time);
        if frame.info.has_time {
            let [earliest, latest] = self.times.get_or_insert([time; 2]);
            *earliest = time.min(*earliest);
            *latest = time.max(*latest);
            self.add_at(frame.info.since_first.0, bytes);
        }
        self.add_layers(dissection, bytes);
        let source = dissection.source;
        let destination = dissection.destination;
        if source.ip().is_some() {
            self.pairs
                .entry(if source.packed() < destination.packed() {
                    (source, destination)
                } else {
                    (destination, source)
                })
                .or_default()
                .add(bytes);
            if self.pairs.len() > MOST_PAIRS {
                self.pairs = self.talkers().into_iter().take(MOST_PAIRS / 4).collect();
                self.pairs_pruned = true;
            }
        }
    }

    #[inline]
    fn add_at(&mut self, nanos: i64, bytes: u64) {
        let place =
            (nanos >> self.bucket_shift).checked_sub(self.first_bucket).and_then(|place| usize::try_from(place).ok());
        match place.and_then(|place| self.buckets.get_mut(place)) {
            Some(bucket) => *bucket += bytes,
            None => self.add_outside(nanos, bytes),
        }
    }

    /// Stretches the buckets to reach `nanos`, merging neighbours while there would be too many.
    #[cold]
    fn add_outside(&mut self, nanos: i64, bytes: u64) {
        loop {
            let bucket = nanos >> self.bucket_shift;
            let end = self.first_bucket + self.buckets.len() as i64;
            let first = bucket.min(self.first_bucket);
            let last = bucket.max(end - 1);
            if last.abs_diff(first) < BUCKETS as u64 {
                self.buckets.splice(..0, std::iter::repeat_n(0, (self.first_bucket - first) as usize));
                self.buckets.resize((last - first) as usize + 1, 0);
                self.buckets[(bucket - first) as usize] += bytes;
                self.first_bucket = first;
                return;
            }
            if self.first_bucket & 1 == 1 {
                self.buckets.insert(0, 0);
            }
            self.buckets = self.buckets.chunks(2).map(|pair| pair.iter().sum()).collect();
            self.first_bucket >>= 1;
            self.bucket_shift += 1;
        }
    }

    /// Counts the frame once along its first chain of layers, each inside the last.
    #[inline]
    fn add_layers(&mut self, dissection: &Dissection, bytes: u64) {
        let Some(root) = dissection.layers.first() else { return };
        if self.branches.is_empty() {
            self.branches.push(Branch { protocol: root.protocol, tally: Tally::default(), children: Vec::new() });
        }
        let mut at = 0;
        let mut nesting = 0;
        for layer in dissection.layers.iter().filter(|layer| layer.nesting > 0) {
            if layer.nesting <= std::mem::replace(&mut nesting, layer.nesting) {
                break;
            }
            at = match self.branches[at].children.iter().find(|child| self.branches[**child].protocol == layer.protocol)
            {
                Some(child) => *child,
                None if self.branches.len() == MOST_BRANCHES => break,
                None => {
                    let child = self.branches.len();
                    self.branches.push(Branch {
                        protocol: layer.protocol,
                        tally: Tally::default(),
                        children: Vec::new(),
                    });
                    self.branches[at].children.push(child);
                    child
                }
            };
            self.branches[at].tally.add(bytes);
        }
    }

    /// Each protocol under the one that carried it, the larger first, with its depth.
    pub fn hierarchy(&self) -> Vec<(usize, &'static str, Tally)> {
        let mut rows = Vec::new();
        let mut stack = vec![(0, 0_usize)];
        while let Some((branch, depth)) =
            stack.pop().and_then(|(index, depth)| Some((self.branches.get(index)?, depth)))
        {
            rows.extend(depth.checked_sub(1).map(|depth| (depth, branch.protocol.def.name, branch.tally)));
            let mut children = branch.children.clone();
            children.sort_by_key(|child| {
                (self.branches[*child].tally.bytes, Reverse(self.branches[*child].protocol.def.name))
            });
            stack.extend(children.into_iter().map(|child| (child, depth + 1)));
        }
        rows
    }

    /// Pairs of hosts, by the bytes between them.
    pub fn talkers(&self) -> Vec<((Address, Address), Tally)> {
        let mut pairs: Vec<_> = self.pairs.iter().map(|(pair, tally)| (*pair, *tally)).collect();
        pairs.sort_unstable_by_key(|(pair, tally)| (Reverse(tally.bytes), *pair));
        pairs
    }

    /// Bytes in at most `columns` equal steps from the earliest frame, and the length of a step.
    pub fn over_time(&self, columns: usize) -> (Vec<u64>, Duration) {
        let together = self.buckets.len().div_ceil(columns.max(1)).max(1);
        (
            self.buckets.chunks(together).map(|chunk| chunk.iter().sum()).collect(),
            Duration((together as i64).saturating_mul(1 << self.bucket_shift)),
        )
    }

    pub fn duration(&self) -> Duration {
        self.times.map_or(Duration(0), |[earliest, latest]| latest - earliest)
    }
}
