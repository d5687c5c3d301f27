//! The packet list: one line a frame, laid out as tshark does.

use dissect_core::{Text, put};

use super::column::{ListColumn, Row};
use super::palette::{Hue, PLAIN};

/// More than any column is wide.
const SPACES: [u8; 16] = [b' '; 16];

#[inline]
pub fn line(row: Row, colour: bool, out: &mut Text) {
    let hue = if colour { Hue::of_row(row.dissection) } else { None };
    put!(out, hue.map(Hue::escape));
    right_aligned(row, ListColumn::Number, 5, out);
    out.push(b' ');
    right_aligned(row, ListColumn::Time, 10, out);
    out.push(b' ');
    right_aligned(row, ListColumn::Source, 12, out);
    put!(out, " → ");
    let start = out.len();
    row.put(ListColumn::Destination, out);
    let end = out.len().max(start + 12);
    out.extend_from_slice(&SPACES);
    out.truncate(end);
    put!(out, " ", row.dissection.protocol, " ", row.frame.info.wire_len, " ");
    row.put(ListColumn::Info, out);
    put!(out, hue.map(|_| PLAIN), "\n");
}

#[inline(always)]
fn right_aligned(row: Row, column: ListColumn, width: usize, out: &mut Text) {
    let start = out.len();
    row.put(column, out);
    let length = out.len() - start;
    if length < width {
        // Moving the cell as one number saves three calls.
        out.extend_from_slice(&SPACES);
        if let Some(cell) = out[start..].first_chunk_mut() {
            *cell = u128::from_le_bytes(*cell).rotate_left(8 * (width - length) as u32).to_le_bytes();
        }
        out.truncate(start + width);
    }
}
