//! Hex dumps.

use dissect_core::text::{Count, hex_pair};
use dissect_core::{Text, put};

use super::column::Row;

pub fn print(row: Row, out: &mut Text) {
    let sources = &row.dissection.sources;
    let names = std::iter::once("Frame").chain(sources.iter().map(|source| &*source.name));
    for (index, name) in names.enumerate() {
        let bytes = row.dissection.source(row.frame.data, index as u32);
        put!(out, (!sources.is_empty()).then_some((name, " (", Count(bytes.len() as u64, "byte"), "):\n")));
        bytes.chunks(16).zip((0..).step_by(16)).for_each(|(line, offset)| dump_line(offset, line, out));
    }
}

/// Up to 16 bytes, with their offset and as characters.
pub fn dump_line(offset: u64, bytes: &[u8], out: &mut Text) {
    const CHARACTERS: usize = 50;
    let offset_bytes = offset.to_be_bytes();
    let digits = (16 - offset.leading_zeros() as usize / 4).max(4);
    out.extend_from_slice(&offset_bytes.map(hex_pair).as_flattened()[16 - digits..]);
    let start = out.len() + 2;
    let count = bytes.len().min(16);
    out.extend_from_slice(&[b' '; 2 + CHARACTERS + 16]);
    let (pairs, characters) = out[start..].split_at_mut(CHARACTERS);
    for ((byte, pair), character) in bytes.iter().zip(pairs.as_chunks_mut::<3>().0).zip(characters) {
        [pair[0], pair[1]] = hex_pair(*byte);
        *character = if matches!(byte, b' '..=b'~') { *byte } else { b'.' };
    }
    out.truncate(start + CHARACTERS + count);
    out.push(b'\n');
}
