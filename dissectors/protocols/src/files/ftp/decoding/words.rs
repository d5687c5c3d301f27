//! Words that are not bytes.

pub const PAGE_WORDS: u64 = 512;

/// Words of any size, packed big-endian with no gaps.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub bytes: &'a [u8],
    /// Bits before the first word.
    pub skip: u8,
    pub size: u8,
}

impl Words<'_> {
    pub fn bit(&self, index: u64) -> usize {
        usize::from(self.skip) + index as usize * usize::from(self.size)
    }

    pub fn get(&self, index: u64) -> Option<u64> {
        let start = self.bit(index);
        let end = self.bit(index + 1);
        let bits =
            self.bytes.get(start / 8..end.div_ceil(8))?.iter().fold(0_u128, |bits, byte| bits << 8 | u128::from(*byte));
        Some((bits >> (end.next_multiple_of(8) - end)) as u64 & u64::MAX >> (64 - self.size))
    }

    /// `count` words from `first`, moved to a byte boundary and filled with zeros to a whole page.
    pub fn page(&self, first: u64, count: u64) -> Vec<u8> {
        let start = self.bit(first);
        let bits = count as usize * usize::from(self.size);
        let byte = |at: usize| u16::from(self.bytes.get(at).copied().unwrap_or(0));
        let mut page: Vec<u8> = (start / 8..)
            .take(bits.div_ceil(8))
            .map(|at| ((byte(at) << 8 | byte(at + 1)) << (start % 8) >> 8) as u8)
            .collect();
        if let Some(last) = page.last_mut() {
            *last &= 0xff << (bits.next_multiple_of(8) - bits);
        }
        page.resize(PAGE_WORDS as usize * usize::from(self.size) / 8, 0);
        page
    }
}
