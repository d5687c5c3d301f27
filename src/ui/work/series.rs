//! Values over time, in memory that does not grow with their number.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

const MOST_BUCKETS: u64 = 4096;

/// Nanoseconds since the start.
pub type Window = RangeInclusive<i64>;
pub const ALL_TIME: Window = i64::MIN..=i64::MAX;

#[derive(Clone, Copy)]
pub struct Point {
    pub time: i64,
    pub value: f64,
    pub frame: u64,
}

/// How the values that fall in one column are drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A bar of their sum for each second.
    Rate,
    Sum,
    /// A bar of the highest.
    Peak,
    /// The lowest and the highest.
    Dots,
    /// All from the lowest to the highest, around zero.
    Wave,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Bits,
    Bytes,
    /// Bytes, with every digit.
    Offset,
    Seconds,
    Packets,
    /// Of the loudest that there can be.
    Level,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    KeyFrame,
    Trouble,
}

#[derive(Clone)]
pub struct Note {
    pub sign: Sign,
    pub point: Point,
    pub text: String,
}

#[derive(Clone)]
pub struct Bucket {
    pub count: u64,
    pub sum: f64,
    pub low: Point,
    pub high: Point,
    /// The first of the gravest.
    pub note: Option<Note>,
}

impl Bucket {
    fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.sum += other.sum;
        if other.low.value < self.low.value {
            self.low = other.low;
        }
        if other.high.value > self.high.value {
            self.high = other.high;
        }
        if other.sign() > self.sign() {
            self.note = other.note.clone();
        }
    }

    pub fn sign(&self) -> Option<Sign> {
        self.note.as_ref().map(|note| note.sign)
    }

    /// The point that stands for it.
    pub fn point(&self) -> Point {
        self.note.as_ref().map_or(self.high, |note| note.point)
    }
}

#[derive(Clone)]
pub struct Series {
    pub name: String,
    pub shape: Shape,
    pub unit: Unit,
    pub key_frames: u64,
    pub troubles: u64,
    /// Nanoseconds to add to every time.
    pub offset: i64,
    window: Window,
    /// By time, in steps of 2 to the power `shift` nanoseconds.
    buckets: BTreeMap<i64, Bucket>,
    shift: u32,
}

/// A series in equal steps of time.
pub struct Steps {
    pub start: i64,
    pub length: i64,
    pub buckets: Vec<Option<Bucket>>,
}

impl Series {
    /// It takes only the points within `window`.
    pub fn new(name: String, shape: Shape, unit: Unit, window: Window) -> Self {
        // Over less than a millisecond, a rate says more about the clock than about the traffic.
        let shift = if shape == Shape::Rate { 20 } else { 0 };
        Self { name, shape, unit, key_frames: 0, troubles: 0, offset: 0, window, buckets: BTreeMap::new(), shift }
    }

    pub fn add(&mut self, point: Point, note: Option<(Sign, &str)>) {
        if !self.window.contains(&point.time) {
            return;
        }
        let note = note.map(|(sign, text)| Note { sign, point, text: text.to_owned() });
        let bucket = Bucket { count: 1, sum: point.value, low: point, high: point, note };
        self.key_frames += u64::from(bucket.sign() == Some(Sign::KeyFrame));
        self.troubles += u64::from(bucket.sign() == Some(Sign::Trouble));
        self.put(point.time >> self.shift, bucket);
        while self.extent().is_some_and(|(first, last)| last.abs_diff(first) >= MOST_BUCKETS) {
            self.shift += 1;
            for (key, bucket) in std::mem::take(&mut self.buckets) {
                self.put(key >> 1, bucket);
            }
        }
    }

    fn put(&mut self, key: i64, bucket: Bucket) {
        self.buckets.entry(key).and_modify(|known| known.merge(&bucket)).or_insert(bucket);
    }

    /// Takes back part of a value that was added before.
    pub fn reduce(&mut self, point: Point) {
        if let Some(bucket) = self.buckets.get_mut(&(point.time >> self.shift))
            && self.window.contains(&point.time)
        {
            bucket.sum -= point.value;
        }
    }

    fn extent(&self) -> Option<(i64, i64)> {
        Some((*self.buckets.first_key_value()?.0, *self.buckets.last_key_value()?.0))
    }

    /// From its first point to its last.
    pub fn seconds(&self) -> f64 {
        self.extent().map_or(0.0, |(first, last)| (last - first + 1) as f64 * 2_f64.powi(self.shift as i32) / 1e9)
    }

    /// All of it as one bucket.
    pub fn total(&self) -> Option<Bucket> {
        self.steps(1).buckets.pop().flatten()
    }

    /// From its first point to its last, in at most `most` steps.
    pub fn steps(&self, most: usize) -> Steps {
        let Some((first, last)) = self.extent() else { return Steps { start: 0, length: 1, buckets: Vec::new() } };
        let count = (last - first) as usize + 1;
        let together = count.div_ceil(most.max(1));
        let mut buckets: Vec<Option<Bucket>> = vec![None; count.div_ceil(together)];
        for (key, bucket) in &self.buckets {
            match &mut buckets[(key - first) as usize / together] {
                Some(known) => known.merge(bucket),
                empty => *empty = Some(bucket.clone()),
            }
        }
        Steps { start: first << self.shift, length: (together as i64).saturating_mul(1 << self.shift), buckets }
    }
}
