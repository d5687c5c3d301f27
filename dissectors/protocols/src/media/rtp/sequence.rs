//! Counting a stream's packets: loss, duplicates, reordering and jitter (RFC 3550 appendices A.1, A.3 and A.8).

use crate::prelude::*;

/// How far back a packet can be told to be late or a duplicate.
const WINDOW: u64 = 2048;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    #[default]
    Next,
    /// So many numbers were skipped.
    After(u16),
    Late,
    Duplicate,
}

pub struct Counter {
    /// Extended numbers, which start in the second cycle so that one just before the first has room.
    lowest: u64,
    highest: u64,
    /// Added to each number since the sender started its numbering again.
    shift: u16,
    seen: [u64; WINDOW as usize / 64],
    pub received: u64,
    pub duplicates: u64,
    pub late: u64,
}

impl Counter {
    pub fn new(first: u16) -> Self {
        let first = (1 << 16) + u64::from(first);
        Self {
            lowest: first,
            highest: first - 1,
            shift: 0,
            seen: [0; WINDOW as usize / 64],
            received: 0,
            duplicates: 0,
            late: 0,
        }
    }

    /// Returns the packet's extended number.
    #[inline]
    pub fn count(&mut self, sequence: u16) -> (u64, Order) {
        let mut step = i64::from(sequence.wrapping_add(self.shift).wrapping_sub(self.highest as u16) as i16);
        if step <= -(WINDOW as i64) {
            (self.shift, step) = ((self.highest as u16).wrapping_add(1).wrapping_sub(sequence), 1);
        }
        let (number, place) = (self.highest.saturating_add_signed(step), |number: u64| {
            ((number % WINDOW / 64) as usize, 1 << (number % 64))
        });
        for (word, bit) in (self.highest + 1..=number).take(WINDOW as usize).map(place) {
            self.seen[word] &= !bit;
        }
        let (word, bit) = place(number);
        let order = match step {
            1 => Order::Next,
            2.. => Order::After(step as u16 - 1),
            _ if self.seen[word] & bit != 0 => Order::Duplicate,
            _ => Order::Late,
        };
        self.seen[word] |= bit;
        (self.lowest, self.highest, self.received) =
            (self.lowest.min(number), self.highest.max(number), self.received + 1);
        self.duplicates += u64::from(order == Order::Duplicate);
        self.late += u64::from(order == Order::Late);
        (number, order)
    }

    pub fn expected(&self) -> u64 {
        self.highest + 1 - self.lowest
    }

    /// Unlike RFC 3550's figure, this is not lowered by duplicates.
    pub fn lost(&self) -> u64 {
        self.expected().saturating_sub(self.received - self.duplicates)
    }
}

/// In milliseconds.
#[derive(Default)]
pub struct Jitter {
    previous: Option<(Timestamp, u32)>,
    current: f64,
    pub most: f64,
    total: f64,
    samples: u64,
}

impl Jitter {
    #[inline]
    pub fn add(&mut self, arrival: Timestamp, timestamp: u32, clock_rate: u32, marker: bool) {
        let Some((last_arrival, last_timestamp)) = self.previous.replace((arrival, timestamp)) else { return };
        let nominal = f64::from(timestamp.wrapping_sub(last_timestamp) as i32) / f64::from(clock_rate);
        self.current += (((arrival - last_arrival).as_seconds() - nominal).abs() * 1000.0 - self.current) / 16.0;
        // Wireshark leaves marked packets out of both figures, since in audio they follow a silence.
        if !marker {
            (self.most, self.total, self.samples) =
                (self.most.max(self.current), self.total + self.current, self.samples + 1);
        } else if self.samples > 0 {
            (self.total, self.samples) = (self.total + self.mean(), self.samples + 1);
        } else {
            self.samples += 1;
        }
    }

    pub fn mean(&self) -> f64 {
        self.total / self.samples.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_through_a_wrap() {
        let mut counter = Counter::new(65534);
        let orders = [65534, 0, 65535, 0, 3, 65533].map(|sequence| counter.count(sequence).1);
        assert!(orders == [Order::Next, Order::After(1), Order::Late, Order::Duplicate, Order::After(2), Order::Late]);
        assert_eq!((counter.expected(), counter.lost(), counter.duplicates, counter.late), (7, 2, 1, 2));
    }
}
