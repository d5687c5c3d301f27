//! Integers in decimal. A packet's line has a dozen, so this is where printing spends its time.

use super::{Put, Text};

macro_rules! put_integers {
    ($($type:ty),*) => {$(
        impl Put for $type {
            #[inline]
            fn put(&self, out: &mut Text) {
                out.extend_from_slice(itoa::Buffer::new().format(*self).as_bytes());
            }
        }
    )*};
}
put_integers!(i8, i16, i32, i64, i128);

/// The eight decimal digits of a number below 10⁸, the first in the lowest byte. All are divided out at once.
#[inline]
pub fn eight_digits(number: u32) -> u64 {
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let pairs = (fours - 100 * hundreds) << 16 | hundreds;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    (pairs - 10 * tens) << 8 | tens
}

/// How many of eight digits are left without the leading zeros, from 1.
#[inline]
pub fn significant(digits: u64) -> usize {
    8 - (digits | 1 << 56).trailing_zeros() as usize / 8
}

/// The last `count` of eight digits as text, followed by NULs.
#[inline]
pub fn ascii_tail(digits: u64, count: usize) -> [u8; 8] {
    ((digits | u64::from_le_bytes([b'0'; 8])) >> (64 - 8 * count)).to_le_bytes()
}

/// Appends the last `count` of eight digits, from 1. A copy of fixed length needs no call.
#[inline]
fn put_digits(digits: u64, count: usize, out: &mut Text) {
    let end = out.len() + count;
    out.extend_from_slice(&ascii_tail(digits, count));
    out.truncate(end);
}

impl Put for u64 {
    fn put(&self, out: &mut Text) {
        if *self >= 100_000_000 {
            return put_long(*self, out);
        }
        let digits = eight_digits(*self as u32);
        put_digits(digits, significant(digits), out);
    }
}

#[inline(never)]
fn put_long(number: u64, out: &mut Text) {
    (number / 100_000_000, Zeros(number, 8)).put(out);
}

macro_rules! put_widened {
    ($($type:ty),*) => {$(
        impl Put for $type {
            #[inline]
            fn put(&self, out: &mut Text) {
                (*self as u64).put(out);
            }
        }
    )*};
}
put_widened!(u8, u16, u32, usize);

/// The last so many decimal digits of a number, with leading zeros.
pub struct Zeros(pub u64, pub usize);

impl Put for Zeros {
    #[inline]
    fn put(&self, out: &mut Text) {
        let Self(number, count) = *self;
        if count > 8 {
            Self(number / 100_000_000, count - 8).put(out);
        }
        if count > 0 {
            put_digits(eight_digits((number % 100_000_000) as u32), count.min(8), out);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn numbers_are_written_as_the_standard_library_does(bits: u64, shift in 0..64_u32, count in 1..=20_usize) {
            let number = bits >> shift;
            assert_eq!(crate::text!(number), number.to_string());
            assert_eq!(crate::text!(Zeros(number, count)), format!("{number:020}")[20 - count..]);
        }
    }
}
