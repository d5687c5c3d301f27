//! Counting a stream's packets: loss, duplicates, reordering and restarts (RFC 3550 appendices A.1 and A.3).

use crate::prelude::*;

/// How far back a packet can be told to be late or a duplicate.
const WINDOW: u64 = 2048;
/// How far back a duplicate can be told from another packet with its number.
const FINGERPRINTS: usize = 256;
/// A longer run of lost packets needs a silence to explain it.
const LONGEST_DROPOUT: i64 = 3000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    #[default]
    Next,
    /// So many numbers were skipped.
    After(u16),
    Late,
    Duplicate,
    /// It fits nowhere: a stray, or the first of a new numbering.
    Stray,
    /// It shows the last stray to have begun a new numbering, in which that one has this extended number.
    Restart(u64),
}

/// What tells a packet that is out of sequence from one that comes after an outage or a restart.
#[derive(Clone, Copy, Default)]
pub struct Clues {
    /// Its timestamp does not go with its place in the sequence.
    pub is_time_odd: bool,
    pub follows_silence: bool,
    /// How many packets the stream usually sends in the time since its last.
    pub packets_in_silence: f64,
}

pub struct Counter {
    /// Extended numbers, which start in the second cycle so that one just before the first has room.
    lowest: u64,
    highest: u64,
    /// Added to each number since the sender started its numbering again.
    shift: u16,
    /// The number and the fingerprint of the last packet, if it was a stray.
    stray: Option<(u16, u8)>,
    /// How often the numbering began again. Nobody can tell what was lost there.
    pub restarts: u64,
    seen: [u64; WINDOW as usize / 64],
    fingerprints: [u8; FINGERPRINTS],
    pub received: u64,
    pub duplicates: u64,
    pub strays: u64,
    pub late: u64,
}

/// The word and the bit of a number in the window.
fn place(number: u64) -> (usize, u64) {
    ((number % WINDOW / 64) as usize, 1 << (number % 64))
}

impl Counter {
    pub fn new(first: u16) -> Self {
        let first = (1 << 16) + u64::from(first);
        Self {
            lowest: first,
            highest: first - 1,
            shift: 0,
            stray: None,
            restarts: 0,
            seen: [0; _],
            fingerprints: [0; _],
            received: 0,
            duplicates: 0,
            strays: 0,
            late: 0,
        }
    }

    /// Returns the packet's extended number. `clues` is given how far that seems to be past the highest.
    #[inline]
    pub fn count(&mut self, sequence: u16, fingerprint: u8, clues: impl FnOnce(i64) -> Clues) -> (u64, Order) {
        let step = i64::from(sequence.wrapping_add(self.shift).wrapping_sub(self.highest as u16) as i16);
        self.received += 1;
        if step == 1 && self.stray.is_none() {
            self.highest += 1;
            self.mark(self.highest, fingerprint);
            return (self.highest, Order::Next);
        }
        self.count_unusual(sequence, step, fingerprint, clues(step))
    }

    #[cold]
    fn count_unusual(&mut self, sequence: u16, mut step: i64, fingerprint: u8, clues: Clues) -> (u64, Order) {
        if step <= -(WINDOW as i64) && clues.packets_in_silence > (step + (1 << 16)) as f64 / 2.0 {
            step += 1 << 16;
        }
        let number = self.highest.saturating_add_signed(step);
        let stray = self.stray.take();
        if !self.fits(number, step, fingerprint, clues) {
            return match stray
                .filter(|(first, _)| (1..=8).contains(&(sequence.wrapping_sub(*first) as i16).unsigned_abs()))
            {
                Some(first) => self.restart(first, (sequence, fingerprint)),
                None => {
                    self.stray = Some((sequence, fingerprint));
                    self.strays += 1;
                    (number, Order::Stray)
                }
            };
        }
        let order = match step {
            1 => Order::Next,
            2.. => Order::After(step as u16 - 1),
            _ if self.has_seen(number) => Order::Duplicate,
            _ => Order::Late,
        };
        self.advance_to(number);
        self.mark(number, fingerprint);
        self.lowest = self.lowest.min(number);
        self.duplicates += u64::from(order == Order::Duplicate);
        self.late += u64::from(order == Order::Late);
        (number, order)
    }

    fn fits(&self, number: u64, step: i64, fingerprint: u8, clues: Clues) -> bool {
        match step {
            1 => true,
            LONGEST_DROPOUT.. => clues.packets_in_silence > step as f64 / 2.0 && !clues.is_time_odd,
            2.. => !clues.is_time_odd,
            _ if step <= -(WINDOW as i64) || clues.is_time_odd => false,
            _ if !self.has_seen(number) => true,
            // A sender that starts again from the same numbers and times can be told only by its pause.
            _ if clues.follows_silence && step < -8 => false,
            _ => step <= -(FINGERPRINTS as i64) || self.fingerprints[number as usize % FINGERPRINTS] == fingerprint,
        }
    }

    /// Numbers on from the highest with two packets, each given by its sequence number and its fingerprint.
    fn restart(&mut self, stray: (u16, u8), next: (u16, u8)) -> (u64, Order) {
        let lower = if (next.0.wrapping_sub(stray.0) as i16) < 0 { next.0 } else { stray.0 };
        let start = self.highest + 1;
        self.shift = (start as u16).wrapping_sub(lower);
        self.restarts += 1;
        self.strays -= 1;
        let numbers = [stray.0, next.0].map(|sequence| start + u64::from(sequence.wrapping_sub(lower)));
        self.advance_to(numbers[0].max(numbers[1]));
        self.mark(numbers[0], stray.1);
        self.mark(numbers[1], next.1);
        (numbers[1], Order::Restart(numbers[0]))
    }

    fn advance_to(&mut self, number: u64) {
        for (word, bit) in (self.highest + 1..=number).take(WINDOW as usize).map(place) {
            self.seen[word] &= !bit;
        }
        self.highest = self.highest.max(number);
    }

    #[inline]
    fn mark(&mut self, number: u64, fingerprint: u8) {
        let (word, bit) = place(number);
        self.seen[word] |= bit;
        if self.highest - number < FINGERPRINTS as u64 {
            self.fingerprints[number as usize % FINGERPRINTS] = fingerprint;
        }
    }

    fn has_seen(&self, number: u64) -> bool {
        let (word, bit) = place(number);
        self.seen[word] & bit != 0
    }

    pub fn expected(&self) -> u64 {
        self.highest + 1 - self.lowest
    }

    /// Unlike RFC 3550's figure, this is not lowered by duplicates.
    pub fn lost(&self) -> u64 {
        self.expected().saturating_sub(self.received - self.duplicates - self.strays)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_through_a_wrap() {
        let mut counter = Counter::new(65534);
        let orders = [65534, 0, 65535, 0, 3, 65533].map(|sequence| counter.count(sequence, 0, |_| Clues::default()).1);
        assert_eq!(orders, [Order::Next, Order::After(1), Order::Late, Order::Duplicate, Order::After(2), Order::Late]);
        assert_eq!((counter.expected(), counter.lost(), counter.duplicates, counter.late), (7, 2, 1, 2));
    }

    #[test]
    fn tells_a_stray_from_a_restart_and_an_outage() {
        let none = Clues::default();
        let odd = Clues { is_time_odd: true, ..none };
        let silence = Clues { packets_in_silence: 39_000.0, ..none };
        let cases = [
            ([(1000, none), (9001, none)], (0, 1, 0)),
            ([(30_000, none), (9001, none)], (0, 1, 0)),
            ([(1000, none), (1001, none)], (0, 0, 1)),
            ([(30_001, none), (30_000, none)], (0, 0, 1)),
            ([(8990, odd), (8991, odd)], (0, 0, 1)),
            ([(49_001, silence), (49_002, none)], (40_000, 0, 0)),
        ];
        for (packets, expected) in cases {
            let mut counter = Counter::new(9000);
            for (sequence, clues) in [(9000, none)].into_iter().chain(packets) {
                counter.count(sequence, 0, |_| clues);
            }
            assert_eq!((counter.lost(), counter.strays, counter.restarts), expected);
        }
    }
}
