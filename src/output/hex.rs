//! Hex dumps.

use dissect_core::text::{Count, Hex, HexBytes};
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
    out.push(b'\n');
}

/// Up to 16 bytes, with their offset and as characters.
pub fn dump_line(offset: u64, bytes: &[u8], out: &mut Text) {
    let start = out.len();
    put!(out, Hex(offset, 4), "  ");
    out.drain(start..start + 2);
    let start = out.len();
    put!(out, HexBytes::colons(bytes));
    out[start..].iter_mut().skip(2).step_by(3).for_each(|colon| *colon = b' ');
    out.resize(start + 50, b' ');
    out.extend(bytes.iter().map(|byte| if matches!(byte, b' '..=b'~') { *byte } else { b'.' }));
    out.push(b'\n');
}
