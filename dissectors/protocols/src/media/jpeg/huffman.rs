//! Counting the blocks that a JPEG file's data decodes to, which shows whether all of the picture is there.

use std::sync::{Arc, LazyLock};

use super::file;
use super::scan::{self, END_OF_IMAGE};
use crate::prelude::*;

/// Codes up to this long are found in one step.
const QUICK_BITS: u32 = 11;

#[derive(Clone, Copy, Default)]
struct Code {
    /// With the bits that follow it. 0 for no code.
    bits: u8,
    /// How many coefficients it stands for. The end of a block is `u8::MAX`.
    run: u8,
}

struct Table {
    quick: Box<[Code; 1 << QUICK_BITS]>,
    /// The longer codes, each with the first 16 bits that are past it.
    slow: Vec<(u32, Code)>,
}

impl Table {
    fn new(counts: &[u8], symbols: &[u8]) -> Self {
        let mut table = Self { quick: Box::new([Code::default(); _]), slow: Vec::new() };
        let lengths = (1..=16_u32).zip(counts).flat_map(|(length, count)| std::iter::repeat_n(length, (*count).into()));
        let mut next = 0;
        for (length, symbol) in lengths.zip(symbols) {
            let run = if *symbol == 0 { u8::MAX } else { 1 + (symbol >> 4) };
            let code = Code { bits: length as u8 + (symbol & 15), run };
            let end = (next + (1_u32 << (16 - length))).min(1 << 16);
            if length <= QUICK_BITS {
                table.quick[(next >> (16 - QUICK_BITS)) as usize..(end >> (16 - QUICK_BITS)) as usize].fill(code);
            } else {
                table.slow.push((end, code));
            }
            next = end;
        }
        table
    }
}

/// The Huffman tables in force: four for DC, then four for AC.
#[derive(Clone, Default)]
struct Tables([Option<Arc<Table>>; 8]);

static STANDARD: LazyLock<Tables> = LazyLock::new(|| {
    let mut tables = Tables::default();
    file::segments(&file::STANDARD_HUFFMAN).for_each(|(_, segment)| tables.define(segment));
    tables
});

impl Tables {
    fn define(&mut self, mut segment: &[u8]) {
        while let Some(header) = segment.split_off(..17)
            && let Some(symbols) = segment.split_off(..header[1..].iter().map(|count| usize::from(*count)).sum())
        {
            let slot = 4 * (header[0] >> 4 & 1) + (header[0] & 3);
            self.0[usize::from(slot)] = Some(Arc::new(Table::new(&header[1..], symbols)));
        }
    }

    /// Those of a file. Only tables that are not the standard ones are built.
    fn of(header: &[u8]) -> Self {
        let mut tables = STANDARD.clone();
        let mut has_own = false;
        for (_, segment) in file::segments(header).filter(|(marker, _)| *marker == file::HUFFMAN_TABLES) {
            has_own |= !file::segments(&file::STANDARD_HUFFMAN).any(|(_, standard)| standard == segment);
            if has_own {
                tables.define(segment);
            }
        }
        tables
    }
}

struct Bits<'a> {
    bytes: &'a [u8],
    held: u64,
    count: u32,
}

impl Bits<'_> {
    fn refill(&mut self) {
        if let Some((word, rest)) = self.bytes.split_first_chunk::<4>().filter(|(word, _)| !word.contains(&0xff)) {
            self.held |= u64::from(u32::from_be_bytes(*word)) << (32 - self.count);
            self.count += 32;
            self.bytes = rest;
        }
        while self.count < 32 {
            let (byte, rest) = match self.bytes {
                [0xff, 0, rest @ ..] => (0xff, rest),
                [] | [0xff, ..] => return,
                [byte, rest @ ..] => (*byte, rest),
            };
            self.held |= u64::from(byte) << (56 - self.count);
            self.count += 8;
            self.bytes = rest;
        }
    }

    /// Reads a code and the bits that go with it, and returns its run.
    #[inline]
    fn run(&mut self, table: &Table) -> Option<u8> {
        if self.count < 32 {
            self.refill();
        }
        let mut code = table.quick[(self.held >> (64 - QUICK_BITS)) as usize];
        if code.bits == 0 {
            let next = (self.held >> 48) as u32;
            code = table.slow.get(table.slow.partition_point(|(end, _)| *end <= next))?.1;
        }
        self.count = self.count.checked_sub(code.bits.into())?;
        self.held <<= code.bits;
        Some(code.run)
    }

    fn block(&mut self, [dc, ac]: [&Table; 2]) -> Option<()> {
        self.run(dc)?;
        let mut coefficients = 1;
        while coefficients < 64 {
            match self.run(ac)? {
                u8::MAX => return Some(()),
                run => coefficients += run,
            }
        }
        (coefficients == 64).then_some(())
    }
}

/// What one minimum coded unit is made of, and how many a picture has.
struct Units<'a> {
    blocks: Vec<[&'a Table; 2]>,
    wanted: u32,
}

impl<'a> Units<'a> {
    /// Only for a sequential picture in one scan.
    fn of(header: &[u8], tables: &'a Tables) -> Option<Self> {
        let components = file::components_in(header)?;
        let (width, height) = file::size_in(header)?;
        let (_, scan) = file::segments(header).find(|(marker, _)| *marker == file::START_OF_SCAN)?;
        let selectors =
            scan.get(1..1 + components.len() / 3 * 2).filter(|_| usize::from(scan[0]) * 3 == components.len())?;
        let mut blocks = Vec::new();
        let mut across = 1;
        let mut down = 1;
        for (component, selector) in components.chunks(3).zip(selectors.chunks(2)) {
            let sampling = if components.len() == 3 { 0x11 } else { component[1] };
            let [dc, ac] =
                [selector[1] >> 4 & 3, 4 + (selector[1] & 3)].map(|slot| tables.0[usize::from(slot)].as_deref());
            blocks.extend(std::iter::repeat_n([dc?, ac?], usize::from(sampling >> 4) * usize::from(sampling & 15)));
            across = across.max(u32::from(sampling >> 4));
            down = down.max(u32::from(sampling & 15));
        }
        let wanted = u32::from(width).div_ceil(8 * across) * u32::from(height).div_ceil(8 * down);
        (!blocks.is_empty()).then_some(Self { blocks, wanted })
    }

    /// How many whole units one restart interval decodes to, and whether that uses it up.
    fn count(&self, interval: &[u8]) -> (u32, bool) {
        let mut bits = Bits { bytes: interval, held: 0, count: 0 };
        for units in 0.. {
            let is_used_up = bits.count < 16 && bits.bytes.iter().all(|byte| *byte == 0xff);
            if self.blocks.iter().try_for_each(|tables| bits.block(*tables)).is_none() {
                return (units, is_used_up);
            }
        }
        (u32::MAX, false)
    }
}

/// How many units the first restart interval of `data` has, in a file with this header.
pub fn first_interval(header: &[u8], data: &[u8]) -> Option<u16> {
    let tables = Tables::of(header);
    Units::of(header, &tables)?.count(scan::intervals(data).next()?).0.try_into().ok()
}

pub enum Fit {
    Whole,
    /// The file is of a kind that is not decoded here.
    Unknown,
    Wrong(String),
}

/// Whether a file's data is the picture that its header promises: not cut short, and not of another size or type.
pub fn fit(jpeg: &[u8]) -> Fit {
    let tables = Tables::of(jpeg);
    let Some((units, data)) = Units::of(jpeg, &tables).zip(file::scan_in(jpeg)) else { return Fit::Unknown };
    let data = data.strip_suffix(&END_OF_IMAGE).unwrap_or(data);
    let restarts = file::segments(jpeg).filter(|(marker, _)| *marker == file::RESTART_INTERVAL).last();
    let interval =
        restarts.and_then(|(_, body)| body.first_chunk()).map_or(0, |interval| u16::from_be_bytes(*interval));
    let mut found = 0_u32;
    let mut is_used_up = true;
    for part in scan::intervals(data) {
        let count;
        (count, is_used_up) = units.count(part);
        found = found.saturating_add(if interval > 0 { count.min(interval.into()) } else { count });
    }
    let (width, height) = file::size_in(jpeg).unwrap_or_default();
    // A few lines too many are allowed (RFC 2435 section 3.1.9), and so is padding, which may happen to decode.
    let is_far_too_long = found >= units.wanted + units.wanted.div_ceil(2) && is_used_up && !data.ends_with(&[0; 4]);
    if found >= units.wanted && !is_far_too_long {
        return Fit::Whole;
    }
    let cause = if is_far_too_long { "" } else { "the sender cut it short, or " };
    let counts = text!("its data decodes to ", found, " blocks where ", width, "x", height, " has ", units.wanted);
    Fit::Wrong(text!(counts, ": ", cause, "the size, the type or the Huffman tables are not as the header says"))
}

#[cfg(test)]
mod tests {
    use super::super::scan::Sampling;
    use super::*;

    #[test]
    fn grey_intervals_decode_to_as_many_units_as_asked_for() {
        for (sampling, units) in [(Sampling::Half, 1), (Sampling::Half, 7), (Sampling::Quarter, 20)] {
            let mut header = Vec::new();
            let mut data = Vec::new();
            file::header(sampling, (320, 240), &file::Quantizers::default(), 0, &[], &mut header);
            scan::grey(sampling, units.into(), &mut data);
            assert_eq!(first_interval(&header, &data), Some(units));
        }
    }
}
