//! The field tree.

use dissect_core::text::{Clipped, Hex, HexBytes, Room};
use dissect_core::{Base, Dissection, Kind, Record, Role, Text, Value, name_of, put};

use super::column::Row;
use super::palette::{BOLD, Hue, PLAIN};
use super::{Expand, value};

/// Hidden fields that most frames have, and that are not worth recording for the tree.
pub const NEVER_SHOWN: &str = "frame.encap_type frame.offset_shift frame.marked frame.ignored data.text eth.dst_resolved \
    eth.src_resolved eth.addr_resolved eth.dst.oui eth.src.oui eth.addr.oui eth.addr eth.lg eth.ig ip.addr ip.host \
    ip.src_host ip.dst_host tcp.port udp.port";

const LONGEST_BYTES: usize = 36;
const LONGEST_TEXT: usize = 240;

/// Writes the tree, without the empty line that follows it.
pub fn print(row: Row, expand: &Expand, colour: bool, out: &mut Text) {
    let mut expanded = true;
    for (index, record) in row.dissection.records.iter().enumerate().filter(|(_, record)| record.role != Role::Hidden) {
        if let (0, Expand::Only(protocols)) = (record.depth, expand) {
            expanded = protocols.contains(&record.def.key);
        }
        if record.depth > 0 && !expanded {
            continue;
        }
        indent(4 * usize::from(record.depth), out);
        if colour {
            let hue = Hue::of_severity(severity(row.dissection, index)).map(Hue::escape);
            let style = hue.or((record.depth == 0).then_some(BOLD));
            put!(out, style);
            label(row.frame.data, row.dissection, record, out);
            put!(out, style.map(|_| PLAIN));
        } else {
            put_label(row.frame.data, row.dissection, record, out);
        }
        out.push(b'\n');
    }
}

#[inline(always)]
fn indent(width: usize, out: &mut Text) {
    let end = out.len() + width;
    out.extend_from_slice(&[b' '; 16]);
    if width <= 16 { out.truncate(end) } else { out.resize(end, b' ') }
}

/// The severity of the finding that the record at `index` is the heading of.
pub fn severity(dissection: &Dissection, index: usize) -> Option<dissect_core::Severity> {
    dissection.records.get(index + 1)?.def.severity()
}

/// A record's line, without its indent. It is safe to print.
#[inline(never)]
pub fn label(frame: &[u8], dissection: &Dissection, record: &Record, out: &mut Text) {
    put_label(frame, dissection, record, out);
}

#[inline(always)]
fn put_label(frame: &[u8], dissection: &Dissection, record: &Record, out: &mut Text) {
    let def = record.def;
    let derived = record.role == Role::Derived;
    if derived {
        out.push(b'[');
    } else if def.mask != 0 {
        bit_pattern(record, out);
    }
    if def.label.len() <= def.label_start.len() {
        let end = out.len() + def.label.len();
        out.extend_from_slice(&def.label_start);
        out.truncate(end);
    } else {
        put!(out, def.label);
    }
    if !matches!(def.kind, Kind::Protocol | Kind::Group | Kind::Finding(_)) {
        match record.value {
            Value::Bool(set) if def.mask != 0 => {
                let (text, length) = if set { (*b": Set    ", 5) } else { (*b": Not set", 9) };
                Room::<9>::fill(out, |room| _ = room.first_of(text, length));
            }
            Value::Unsigned(number @ ..0x1_0000_0000) if def.names.is_empty() && def.base == Base::Decimal => {
                Room::<16>::fill(out, |room| _ = room.text(": ").number(number as u32));
            }
            _ => put_value(frame, dissection, record, out),
        }
        if !def.unit.is_empty() {
            put!(out, " ", def.unit);
        }
    }
    if let caption @ [_, ..] = dissection.caption(record) {
        out.extend_from_slice(caption);
    }
    if derived {
        out.push(b']');
    }
}

#[inline(never)]
fn put_value(frame: &[u8], dissection: &Dissection, record: &Record, out: &mut Text) {
    let def = record.def;
    put!(out, ": ");
    match record.value {
        Value::Bool(value) => put!(out, if value { "True" } else { "False" }),
        Value::Unsigned(number) if !def.names.is_empty() => {
            let name = name_of(def.names, number);
            put!(out, name.map(|name| (name, " (")));
            value::put(frame, dissection, record, out);
            put!(out, name.map(|_| ")"));
        }
        Value::Unsigned(number) if def.base == Base::Hex && def.mask != 0 => {
            put!(out, Hex(number, def.mask.count_ones().div_ceil(4) as usize))
        }
        Value::Duration(seconds) => put!(out, seconds, " seconds"),
        Value::Text(span) => put!(out, Clipped(dissection.bytes(frame, span), LONGEST_TEXT)),
        Value::Bytes(span) => {
            let bytes = dissection.bytes(frame, span);
            put!(out, HexBytes::plain(&bytes[..bytes.len().min(LONGEST_BYTES)]));
            put!(out, (bytes.len() > LONGEST_BYTES).then_some(("… (", bytes.len(), " bytes)")));
        }
        _ => value::put(frame, dissection, record, out),
    }
}

/// Four bits and a space, by a nibble of the mask and then a nibble of the word.
static NIBBLES: [[u8; 8]; 256] = {
    let mut table = [*b"....    "; 256];
    let mut at = 0;
    while at < 256 * 4 {
        let index = at / 4;
        let bit = 3 - at % 4;
        if index >> (4 + bit) & 1 == 1 {
            table[index][at % 4] = b'0' + (index >> bit & 1) as u8;
        }
        at += 1;
    }
    table
};

/// Writes `.1.. .... = `.
#[inline(always)]
fn bit_pattern(record: &Record, out: &mut Text) {
    let mask = record.def.mask;
    let word = match record.value {
        Value::Unsigned(value) => value << mask.trailing_zeros(),
        Value::Bool(set) => mask * u64::from(set),
        _ => 0,
    };
    let width = record.span.len.saturating_mul(8).clamp((64 - mask.leading_zeros()).next_multiple_of(8), 64);
    for byte in (0..width / 8).rev() {
        let mask = usize::from((mask >> (8 * byte)) as u8);
        let word = usize::from((word >> (8 * byte)) as u8);
        let high = NIBBLES[mask & 0xf0 | word >> 4];
        let low = NIBBLES[(mask & 15) << 4 | word & 15];
        Room::<16>::fill(out, |room| _ = room.first_of(high, 5).first_of(low, 5));
    }
    put!(out, "= ");
}
