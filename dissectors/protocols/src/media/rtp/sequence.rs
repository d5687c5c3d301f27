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

/// What tells a number that seems old from one that comes after an outage or a restart.
#[derive(Clone, Copy, Default)]
pub struct Clues {
    /// Its timestamp shows it to be later than every packet so far.
    pub is_newest: bool,
    /// How many packets the stream usually sends in the time since its last.
    pub packets_in_silence: f64,
}

pub struct Counter {
    /// Extended numbers, which start in the second cycle so that one just before the first has room.
    lowest: u64,
    highest: u64,
    /// Added to each number since the sender started its numbering again.
    shift: u16,
    /// The number that would show the last packet, far out of sequence, to have begun a new numbering.
    probation: Option<u16>,
    /// How often the numbering began again. Nobody can tell what was lost there.
    pub restarts: u64,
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
            probation: None,
            restarts: 0,
            seen: [0; WINDOW as usize / 64],
            received: 0,
            duplicates: 0,
            late: 0,
        }
    }

    /// Returns the packet's extended number.
    #[inline]
    pub fn count(&mut self, sequence: u16, clues: Clues) -> (u64, Order) {
        let mut step = i64::from(sequence.wrapping_add(self.shift).wrapping_sub(self.highest as u16) as i16);
        let (is_far, confirms) = (step <= -(WINDOW as i64), self.probation.take() == Some(sequence));
        if is_far && clues.packets_in_silence > (step + (1 << 16)) as f64 / 2.0 {
            step += 1 << 16;
        } else if (step <= 0 && clues.is_newest) || confirms {
            step = 1 + i64::from(confirms);
            self.shift = (self.highest as u16).wrapping_add(step as u16).wrapping_sub(sequence);
            (self.duplicates, self.restarts) = (self.duplicates - u64::from(confirms), self.restarts + 1);
        } else if is_far {
            (self.received, self.duplicates) = (self.received + 1, self.duplicates + 1);
            self.probation = Some(sequence.wrapping_add(1));
            return (self.highest.saturating_add_signed(step), Order::Duplicate);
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
        let orders = [65534, 0, 65535, 0, 3, 65533].map(|sequence| counter.count(sequence, Clues::default()).1);
        assert!(orders == [Order::Next, Order::After(1), Order::Late, Order::Duplicate, Order::After(2), Order::Late]);
        assert_eq!((counter.expected(), counter.lost(), counter.duplicates, counter.late), (7, 2, 1, 2));
    }

    #[test]
    fn tells_a_stray_from_a_restart_and_an_outage() {
        let (none, newest) = (Clues::default(), Clues { is_newest: true, ..Clues::default() });
        let silence = Clues { packets_in_silence: 39_000.0, ..newest };
        let cases = [
            ([(1000, none), (9001, none)], (0, 1, 0)),
            ([(1000, none), (1001, none)], (0, 0, 1)),
            ([(8990, newest), (8991, none)], (0, 0, 1)),
            ([(49_001, silence), (49_002, none)], (40_000, 0, 0)),
        ];
        for (packets, expected) in cases {
            let mut counter = Counter::new(9000);
            [(9000, none)].into_iter().chain(packets).for_each(|(sequence, clues)| _ = counter.count(sequence, clues));
            assert_eq!((counter.lost(), counter.duplicates, counter.restarts), expected);
        }
    }
}
