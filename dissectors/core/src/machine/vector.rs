//! Searching and summing bytes with vector instructions.
//!
//! `memchr` is quicker over a long way. These are for bytes that are near, or many.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x16, u32x16};

/// A bit for each byte of `chunk` that is `byte`. The instructions that every machine has need no call.
#[inline]
fn matches(chunk: &[u8; 16], byte: u8) -> u64 {
    dispatch!(Level::baseline(), simd => u8x16::load_array_ref(simd, chunk).simd_eq(u8x16::splat(simd, byte)).to_bitmask())
}

#[inline]
fn block_matches(block: &[u8; 64], byte: u8) -> u64 {
    let ([a, b, c, d], _) = block.as_chunks() else { return 0 };
    matches(a, byte) | matches(b, byte) << 16 | matches(c, byte) << 32 | matches(d, byte) << 48
}

/// A bit for each of the up to 64 bytes from `start` that is `byte`.
#[inline]
fn matches_from(bytes: &[u8], start: usize, byte: u8) -> u64 {
    let rest = bytes.get(start..).unwrap_or_default();
    rest.first_chunk().map_or_else(|| last_matches(bytes, rest.len(), byte), |block| block_matches(block, byte))
}

/// As [`matches_from`], for the last `count` bytes, which are fewer than 64.
#[inline(never)]
fn last_matches(bytes: &[u8], count: usize, byte: u8) -> u64 {
    if let Some(block) = bytes.last_chunk() {
        return block_matches(block, byte) >> 1 >> (63 - count);
    }
    let mut block = [!byte; 64];
    block[..count].copy_from_slice(&bytes[bytes.len() - count..]);
    block_matches(&block, byte)
}

/// Where `byte` first is.
#[inline]
pub fn find(bytes: &[u8], byte: u8) -> Option<usize> {
    const NEAR: usize = 128;
    let (near, _) = bytes[..bytes.len().min(NEAR)].as_chunks::<16>();
    for (index, chunk) in near.iter().enumerate() {
        if let found @ 1.. = matches(chunk, byte) {
            return Some(16 * index + found.trailing_zeros() as usize);
        }
    }
    let start = 16 * near.len();
    let rest = &bytes[16 * near.len()..];
    let found = if rest.len() < 16 { rest.iter().position(|each| *each == byte) } else { memchr::memchr(byte, rest) };
    found.map(|at| start + at)
}

/// Each place where a byte is, in order.
#[derive(Clone)]
pub struct Positions<'a> {
    bytes: &'a [u8],
    byte: u8,
    /// Where the block after the one in `found` starts.
    next_block: usize,
    found: u64,
}

#[inline]
pub fn positions(bytes: &[u8], byte: u8) -> Positions<'_> {
    Positions { bytes, byte, next_block: 0, found: 0 }
}

impl Iterator for Positions<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.found == 0 {
            if self.next_block >= self.bytes.len() {
                return None;
            }
            self.found = matches_from(self.bytes, self.next_block, self.byte);
            self.next_block += 64;
        }
        let at = self.next_block - 64 + self.found.trailing_zeros() as usize;
        self.found &= self.found - 1;
        Some(at)
    }
}

/// The sum of the little-endian 16-bit words in `blocks`, by the widest instructions that this machine has.
pub fn sum_of_words(blocks: &[[u8; 64]]) -> u64 {
    #[inline(always)]
    fn sum<S: Simd>(simd: S, blocks: &[[u8; 64]]) -> u64 {
        /// Few enough that the sum of all lanes fits in one.
        const MOST_AT_ONCE: usize = 2048;
        let mut total = 0;
        for blocks in blocks.chunks(MOST_AT_ONCE) {
            let mut wholes = u32x16::splat(simd, 0);
            let mut highs = u32x16::splat(simd, 0);
            for block in blocks {
                let words = u32x16::load_array(simd, std::array::from_fn(|at| word(block, at)));
                wholes += words;
                highs += words >> 16;
            }
            total += u64::from((wholes - (highs << 16) + highs).reduce_sum());
        }
        total
    }

    #[inline(always)]
    fn word(block: &[u8; 64], index: usize) -> u32 {
        u32::from_le_bytes(block.as_chunks().0[index])
    }

    dispatch!(Level::new(), simd => sum(simd, blocks))
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;

    use super::*;

    proptest::proptest! {
        #[test]
        fn bytes_are_found_where_a_plain_loop_finds_them(bytes in vec(0..40_u8, 0..400), byte in 0..40_u8) {
            let plain: Vec<_> = (0..bytes.len()).filter(|at| bytes[*at] == byte).collect();
            assert_eq!(find(&bytes, byte), plain.first().copied());
            assert_eq!(positions(&bytes, byte).collect::<Vec<_>>(), plain);
        }

        #[test]
        fn words_add_up_as_in_a_plain_loop(bytes in vec(0..=255_u8, 0..2000)) {
            let (blocks, _) = bytes.as_chunks();
            let words = blocks.as_flattened().as_chunks().0.iter().map(|word| u64::from(u16::from_le_bytes(*word)));
            assert_eq!(sum_of_words(blocks), words.sum());
        }
    }

    #[test]
    fn the_largest_words_lose_no_carry() {
        assert_eq!(sum_of_words(&vec![[0xff; 64]; 5000]), 5000 * 32 * 0xffff);
    }
}
