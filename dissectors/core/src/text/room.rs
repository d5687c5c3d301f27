//! Writing many short pieces at once. Room for all is made first, so that the place stays in a register.

use super::Text;
use super::decimal::{ascii_tail, eight_digits, significant};

/// Room for `N` bytes at the end of a text. A number needs 8 however short it is. It panics if overfilled.
pub struct Room<'a, const N: usize> {
    bytes: &'a mut [u8; N],
    used: usize,
}

impl<const N: usize> Room<'_, N> {
    #[inline]
    pub fn fill(out: &mut Text, write: impl FnOnce(&mut Room<N>)) {
        let start = out.len();
        out.extend_from_slice(&[0; N]);
        let mut room = Room { bytes: out.last_chunk_mut().expect("it was just added"), used: 0 };
        write(&mut room);
        let end = start + room.used;
        out.truncate(end);
    }

    /// Adds the first `count` of `bytes`. A copy of fixed length needs no call.
    #[inline]
    pub fn first_of<const M: usize>(&mut self, bytes: [u8; M], count: usize) -> &mut Self {
        self.bytes[self.used..self.used + M].copy_from_slice(&bytes);
        self.used += count;
        self
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.bytes[self.used..self.used + text.len()].copy_from_slice(text.as_bytes());
        self.used += text.len();
        self
    }

    /// Adds the last `count` decimal digits of a number below 10⁸, from 1 to 8.
    #[inline]
    pub fn digits(&mut self, number: u32, count: usize) -> &mut Self {
        self.first_of(ascii_tail(eight_digits(number), count), count)
    }

    #[inline]
    pub fn number(&mut self, number: u32) -> &mut Self {
        let high = (number / 100_000_000) as u8;
        let low = number % 100_000_000;
        if high > 0 {
            let tens = b'0' + high / 10;
            let ones = b'0' + high % 10;
            self.first_of(if high < 10 { [ones, 0] } else { [tens, ones] }, 1 + usize::from(high >= 10));
            return self.digits(low, 8);
        }
        let digits = eight_digits(number);
        self.first_of(ascii_tail(digits, significant(digits)), significant(digits))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn pieces_are_written_as_the_standard_library_does(bits: u32, shift in 0..32_u32) {
            let number = bits >> shift;
            let mut out = Text::from("a");
            Room::<32>::fill(&mut out, |room| _ = room.number(number).text("→").digits(number % 1000, 5));
            assert_eq!(out, format!("a{number}→{:05}", number % 1000).as_bytes());
        }
    }
}
