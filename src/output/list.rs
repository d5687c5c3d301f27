//! The packet list: one line a frame, laid out as tshark does.

use dissect_core::{Text, put};

use super::column::{ListColumn, Row};
use super::palette::{Hue, PLAIN};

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
    let end = out.len() + 12;
    row.put(ListColumn::Destination, out);
    out.resize(end.max(out.len()), b' ');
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
        out.resize(start + width, b' ');
        out.copy_within(start..start + length, start + width - length);
        out[start..start + width - length].fill(b' ');
    }
}
