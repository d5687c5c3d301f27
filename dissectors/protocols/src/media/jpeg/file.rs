//! The segments of a JPEG file, which the payload format leaves out (RFC 2435 appendix B).

use std::sync::LazyLock;

use super::scan::Sampling;
use super::tables::HUFFMAN;

pub const BASELINE: u8 = 0xc0;
pub const EXTENDED: u8 = 0xc1;
pub const HUFFMAN_TABLES: u8 = 0xc4;
pub const START_OF_SCAN: u8 = 0xda;
pub const QUANTIZERS: u8 = 0xdb;
pub const RESTART_INTERVAL: u8 = 0xdd;

/// Quantization tables in zig-zag order. A set bit of `precision` makes one's values 16 bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Quantizers {
    pub precision: u8,
    pub bytes: Vec<u8>,
}

impl Quantizers {
    /// Three tables of 16-bit values.
    pub const LONGEST: usize = 3 * 128;

    /// Each whole table, up to one for each component.
    pub fn split(precision: u8, bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
        (0..3).scan(bytes, move |rest, index| rest.split_off(..64 << (precision >> index & 1)))
    }

    pub fn each(&self) -> impl Iterator<Item = &[u8]> {
        Self::split(self.precision, &self.bytes)
    }
}

fn put_segment(out: &mut Vec<u8>, marker: u8, parts: &[&[u8]]) {
    out.extend([0xff, marker]);
    out.extend((2 + parts.iter().map(|part| part.len() as u16).sum::<u16>()).to_be_bytes());
    parts.iter().for_each(|part| out.extend_from_slice(part));
}

pub static STANDARD_HUFFMAN: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut out = Vec::new();
    HUFFMAN.iter().for_each(|table| {
        put_segment(&mut out, HUFFMAN_TABLES, &[&[table.id], &table.counts, &table.symbols().collect::<Vec<_>>()])
    });
    out
});

/// The marker and body of each segment, up to and with the scan's header. Fill bytes and a start-of-image are passed over.
pub fn segments(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        while let [0xff, 0xff, ..] | [0xff, 0xd8, ..] = bytes {
            bytes = &bytes[if bytes[1] == 0xff { 1 } else { 2 }..];
        }
        let &[0xff, marker, high, low] = bytes.first_chunk()? else { return None };
        let body = bytes.split_off(..2 + usize::from(u16::from_be_bytes([high, low])))?.get(4..)?;
        if marker == START_OF_SCAN {
            bytes = &[];
        }
        Some((marker, body))
    })
}

pub fn has_segment(bytes: &[u8], wanted: u8) -> bool {
    segments(bytes).any(|(marker, _)| marker == wanted)
}

/// The components of a sequential start-of-frame segment among `bytes`, in three bytes each.
pub fn components_in(bytes: &[u8]) -> Option<&[u8]> {
    let (_, body) = segments(bytes).find(|(marker, _)| matches!(*marker, BASELINE | EXTENDED))?;
    let (count, components) = body.get(5..)?.split_first()?;
    ((1..=4).contains(count) && components.len() == 3 * usize::from(*count)).then_some(components)
}

/// The entropy-coded data of a file, to the file's end.
pub fn scan_in(file: &[u8]) -> Option<&[u8]> {
    let (_, header) = segments(file).find(|(marker, _)| *marker == START_OF_SCAN)?;
    Some(&file[header.as_ptr_range().end.addr() - file.as_ptr().addr()..])
}

/// The size in a start-of-frame segment among `bytes`.
pub fn size_in(bytes: &[u8]) -> Option<(u16, u16)> {
    segments(bytes).find_map(|(marker, body)| match (marker, body) {
        (0xc0..=0xc2, &[_, h0, h1, w0, w1, ..]) => Some((u16::from_be_bytes([w0, w1]), u16::from_be_bytes([h0, h1]))),
        _ => None,
    })
}

/// Everything before the entropy-coded data. `own` are segments that the sender gave, which override the usual ones.
pub fn header(
    sampling: Sampling,
    (width, height): (u16, u16),
    quantizers: &Quantizers,
    interval: u16,
    own: &[u8],
    out: &mut Vec<u8>,
) {
    out.extend([0xff, 0xd8]);
    put_segment(out, 0xe0, &[b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0"]);
    let mut count = 0;
    let mut wide = false;
    for table in quantizers.each() {
        put_segment(out, QUANTIZERS, &[&[u8::from(table.len() > 64) << 4 | count], table]);
        count += 1;
        wide = wide || table.len() > 64;
    }
    if interval > 0 {
        put_segment(out, RESTART_INTERVAL, &[&interval.to_be_bytes()]);
    }
    out.extend_from_slice(&STANDARD_HUFFMAN);
    for (marker, body) in
        segments(own).filter(|(marker, _)| [QUANTIZERS, HUFFMAN_TABLES, RESTART_INTERVAL].contains(marker))
    {
        put_segment(out, marker, &[body]);
    }
    let luminance = if sampling == Sampling::Half { 0x21 } else { 0x22 };
    let table = |component: u8| component.min(count.max(1) - 1);
    let usual = [1, luminance, 0, 2, 0x11, table(1), 3, 0x11, table(2)];
    let components = components_in(own).unwrap_or(&usual);
    let count = [components.len() as u8 / 3];
    // Baseline JPEG has only 8-bit tables.
    wide |= segments(own).any(|(marker, _)| marker == EXTENDED);
    let frame = if wide { EXTENDED } else { BASELINE };
    put_segment(out, frame, &[&[8], &height.to_be_bytes(), &width.to_be_bytes(), &count, components]);
    if let Some((_, scan)) = segments(own).find(|(marker, _)| *marker == START_OF_SCAN) {
        return put_segment(out, START_OF_SCAN, &[scan]);
    }
    let selectors =
        components.chunks(3).zip([0x00, 0x11, 0x11, 0x11]).flat_map(|(component, tables)| [component[0], tables]);
    put_segment(out, START_OF_SCAN, &[&count, &selectors.collect::<Vec<_>>(), &[0, 63, 0]]);
}
