//! The segments that an end has sent and that are not acknowledged yet.

use smallvec::SmallVec;

use crate::prelude::*;

#[derive(Clone, Copy)]
pub struct Sent {
    pub start: u32,
    pub end: u32,
    pub frame: u64,
    pub time: Timestamp,
    /// The sum of its payload, if all of it was captured and can be trusted.
    pub sum: Option<u16>,
}

/// The room that a list gets when it outgrows its connection.
const FIRST_SPILL: usize = 16;

/// In order of their ends. Most connections have few at a time, and an idle one needs no memory for them.
#[derive(Default)]
pub struct Unacknowledged {
    segments: SmallVec<[Sent; 3]>,
    /// How many at the front are forgotten.
    forgotten: usize,
}

impl Unacknowledged {
    #[inline]
    pub fn all(&self) -> &[Sent] {
        &self.segments[self.forgotten..]
    }

    #[inline]
    pub fn all_mut(&mut self) -> &mut [Sent] {
        &mut self.segments[self.forgotten..]
    }

    /// Forgets the oldest `count`.
    #[inline]
    pub fn forget(&mut self, count: usize) {
        self.forgotten += count;
        if self.forgotten == self.segments.len() {
            self.segments = SmallVec::new();
            self.forgotten = 0;
        }
    }

    #[inline]
    pub fn push(&mut self, segment: Sent) {
        if self.segments.len() == self.segments.capacity() {
            self.make_room();
        }
        self.segments.push(segment);
    }

    pub fn insert(&mut self, place: usize, segment: Sent) {
        self.push(segment);
        self.all_mut()[place..].rotate_right(1);
    }

    /// The bytes it takes, if it is long. The limit on flows is enough to bound the short ones.
    #[inline]
    pub fn weight(&self) -> usize {
        let capacity = self.segments.capacity();
        if capacity > FIRST_SPILL { capacity * size_of::<Sent>() } else { 0 }
    }

    /// Remembers the two oldest as one.
    pub fn merge_oldest(&mut self) {
        if let [first, second, ..] = self.all_mut() {
            second.start = first.start;
            second.sum = None;
            self.forget(1);
        }
    }

    /// Gives up its spare room.
    pub fn compact(&mut self) {
        self.segments.drain(..std::mem::take(&mut self.forgotten));
        self.segments.shrink_to_fit();
    }

    /// Remembers them as one segment, which is enough to count the bytes in flight.
    pub fn merge(&mut self) {
        if let [first, .., last] = *self.all() {
            self.forget(self.all().len());
            self.push(Sent { start: first.start, sum: None, ..last });
        }
        self.compact();
    }

    /// Moves only a few segments for each that it drops, so that time stays linear.
    fn make_room(&mut self) {
        const LARGEST_STEP: usize = 256;
        let length = self.segments.len();
        if self.forgotten > 0 && (!self.segments.spilled() || 5 * self.forgotten >= length) {
            self.segments.drain(..std::mem::take(&mut self.forgotten));
        } else {
            self.segments.grow(FIRST_SPILL.max(length + length.min(LARGEST_STEP)));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn a_full_list_takes_a_quarter_more_at_most() {
        let mut list = Unacknowledged::default();
        for end in 0..5000 {
            list.forget(usize::from(end >= 1024));
            list.push(Sent { start: 0, end, frame: 0, time: Timestamp(0), sum: None });
        }
        assert_eq!((list.all().len(), list.segments.capacity()), (1024, 1280));
    }

    proptest::proptest! {
        #[test]
        fn it_acts_as_a_queue_and_stays_near_that_size(steps in proptest::collection::vec((0..8_u8, 0..100_usize), 0..600)) {
            let mut list = Unacknowledged::default();
            let mut queue = VecDeque::new();
            let mut longest = 0;
            for ((step, number), end) in steps.into_iter().zip(0..) {
                let segment = Sent { start: 0, end, frame: 0, time: Timestamp(0), sum: None };
                let place = number % (queue.len() + 1);
                match step {
                    0..2 => (list.forget(place.min(3)), drop(queue.drain(..place.min(3)))),
                    2 => (list.insert(place, segment), queue.insert(place, end)),
                    3 if number < 5 => (list.compact(), ()),
                    _ => (list.push(segment), queue.push_back(end)),
                };
                longest = longest.max(queue.len());
                assert!(list.all().iter().map(|segment| &segment.end).eq(&queue));
                assert!(list.segments.capacity() <= 16.max(3 * longest));
            }
        }
    }
}
