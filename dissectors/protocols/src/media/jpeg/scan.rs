//! Entropy-coded data: cutting it at restart markers, and making grey blocks.

use dissect_core::vector::positions;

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
    let mut bits = 0_u32;
    let mut count = 0;
    for (code, length) in (0..units).flat_map(|_| blocks.clone()) {
        bits = bits << length | code;
        count += length;
        if count >= 8 {
            count -= 8;
            out.push((bits >> count) as u8);
        }
    }
    out.extend((count > 0).then(|| (bits << (8 - count)) as u8 | 0xff >> count));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_cut_wherever_their_markers_stand() {
        let found: Vec<_> = intervals(b"\xff\xd0ab\xff\x00\xff\xd1c\xff\xd2").collect();
        assert_eq!(found, [&b"ab\xff\x00"[..], b"c"]);
    }
}
