//! Entropy-coded data: cutting it at restart markers, counting its blocks, and making grey ones.

use std::sync::LazyLock;

use dissect_core::vector::positions;

use super::tables::HUFFMAN;

pub const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];

/// How the luminance is sampled, which sets the shape of a minimum coded unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    Half,
    Quarter,
}

impl Sampling {
    pub fn of(kind: u8) -> Option<Self> {
        [Self::Half, Self::Quarter].get(usize::from(kind & !64)).copied()
    }

    fn luminance_blocks(self) -> usize {
        if self == Self::Half { 2 } else { 4 }
    }

    pub fn units(self, (width, height): (u16, u16)) -> u32 {
        u32::from(width).div_ceil(16) * u32::from(height).div_ceil(4 * self.luminance_blocks() as u32)
    }
}

fn markers(data: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    positions(data, 0xff).filter_map(|at| Some((at, *data.get(at + 1).filter(|code| !matches!(code, 0 | 0xff))?)))
}

pub fn has_restart_markers(data: &[u8]) -> bool {
    // Nearly every 0xff is followed by a stuffed zero. Folding, unlike `any`, tests many bytes at a time.
    let may_have_one = data
        .iter()
        .zip(data.get(1..).unwrap_or_default())
        .fold(0, |seen, (byte, next)| seen | if *byte == 0xff { *next } else { 0 });
    may_have_one != 0 && markers(data).next().is_some_and(|(_, code)| code & 0xf8 == 0xd0)
}

/// The data before its end-of-image marker, after which anything may follow.
pub fn without_end(data: &[u8]) -> &[u8] {
    // Looking backwards would be quicker, but padding may hold any bytes.
    memchr::memmem::find(data, &END_OF_IMAGE).map_or(data, |end| &data[..end])
}

/// The restart intervals in `data`, without their markers.
pub fn intervals(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    let ends = markers(data).filter(|(_, code)| code & 0xf8 == 0xd0).map(|(at, _)| at).chain([data.len()]);
    ends.scan(0, |start, end| Some(&data[std::mem::replace(start, end + 2).min(end)..end]))
        .filter(|interval| interval.iter().any(|byte| *byte != 0xff))
}

/// An interval of flat grey: each block has no change in DC, then its end.
pub fn grey(sampling: Sampling, units: u32, out: &mut Vec<u8>) {
    let blocks = std::iter::repeat_n((0b00_1010, 6), sampling.luminance_blocks()).chain([(0b00_00, 4); 2]);
    let (mut bits, mut count) = (0_u32, 0);
    for (code, length) in (0..units).flat_map(|_| blocks.clone()) {
        (bits, count) = (bits << length | code, count + length);
        if count >= 8 {
            count -= 8;
            out.push((bits >> count) as u8);
        }
    }
    out.extend((count > 0).then(|| (bits << (8 - count)) as u8 | 0xff >> count));
}

/// For each 16 bits that may come next, the length of the code they start with and its symbol.
static DECODERS: LazyLock<Vec<Vec<(u8, u8)>>> = LazyLock::new(|| {
    let decoder = |table: &super::tables::Huffman| {
        let lengths =
            (1..=16_u8).zip(table.counts).flat_map(|(length, count)| std::iter::repeat_n(length, count.into()));
        lengths.zip(table.symbols()).flat_map(|entry| std::iter::repeat_n(entry, 1 << (16 - entry.0))).collect()
    };
    HUFFMAN.iter().map(decoder).collect()
});

struct Bits<'a> {
    bytes: &'a [u8],
    held: u64,
    count: u32,
}

impl Bits<'_> {
    /// Reads a code and the bits that go with it, and returns its symbol.
    fn symbol(&mut self, decoder: &[(u8, u8)]) -> Option<u8> {
        while self.count <= 32
            && let Some(&byte) = self.bytes.split_off_first()
        {
            if byte == 0xff {
                self.bytes = self.bytes.strip_prefix(&[0]).unwrap_or_default();
            }
            (self.held, self.count) = (self.held | u64::from(byte) << (56 - self.count), self.count + 8);
        }
        let &(length, symbol) = decoder.get((self.held >> 48) as usize)?;
        let used = u32::from(length + (symbol & 15));
        (self.count, self.held) = (self.count.checked_sub(used)?, self.held << used);
        Some(symbol)
    }

    fn block(&mut self, tables: &[Vec<(u8, u8)>]) -> Option<()> {
        self.symbol(&tables[0])?;
        let mut coefficient = 1;
        while coefficient < 64
            && let symbol @ 1.. = self.symbol(&tables[1])?
        {
            coefficient += 1 + (symbol >> 4);
        }
        (coefficient <= 64).then_some(())
    }
}

/// How many whole units one interval decodes to, and whether that uses it up.
pub fn count_units(interval: &[u8], sampling: Sampling) -> (u32, bool) {
    let (mut bits, mut units) = (Bits { bytes: interval, held: 0, count: 0 }, 0);
    loop {
        let used_up = bits.bytes.iter().all(|byte| *byte == 0xff) && bits.count < 16;
        if (0..sampling.luminance_blocks() + 2)
            .try_for_each(|block| bits.block(&DECODERS[if block < sampling.luminance_blocks() { 0..2 } else { 2..4 }]))
            .is_none()
        {
            return (units, used_up);
        }
        units += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grey_intervals_decode_to_as_many_units_as_asked_for() {
        for (sampling, units) in [(Sampling::Half, 1), (Sampling::Half, 7), (Sampling::Quarter, 20)] {
            let mut data = Vec::new();
            grey(sampling, units, &mut data);
            assert_eq!(count_units(&data, sampling), (units, true));
        }
    }

    #[test]
    fn intervals_are_cut_wherever_their_markers_stand() {
        let found: Vec<_> = intervals(b"\xff\xd0ab\xff\x00\xff\xd1c\xff\xd2").collect();
        assert_eq!(found, [&b"ab\xff\x00"[..], b"c"]);
    }
}
