//! The field tree.

use dissect_core::text::{Clipped, Hex, HexBytes};
use dissect_core::{Base, Dissection, Kind, Record, Role, Text, Value, name_of, put};

use super::column::Row;
use super::palette::{BOLD, Hue, PLAIN};
use super::{Expand, value};

const LONGEST_BYTES: usize = 36;
const LONGEST_TEXT: usize = 240;

pub fn print(row: Row, expand: &Expand, colour: bool, out: &mut Text) {
    let mut expanded = true;
    for (index, record) in row.dissection.records.iter().enumerate().filter(|(_, record)| record.role != Role::Hidden) {
        if let (0, Expand::Only(protocols)) = (record.depth, expand) {
            expanded = protocols.contains(&record.def.key);
        }
        if record.depth > 0 && !expanded {
            continue;
        }
        let hue = || Hue::of_severity(severity(row.dissection, index)).map(Hue::escape);
        let style = if colour { hue().or((record.depth == 0).then_some(BOLD)) } else { None };
        out.resize(out.len() + 4 * usize::from(record.depth), b' ');
        put!(out, style);
        label(row.frame.data, row.dissection, record, out);
        put!(out, style.map(|_| PLAIN), "\n");
    }
    out.push(b'\n');
}

/// The severity of the finding that the record at `index` is the heading of.
pub fn severity(dissection: &Dissection, index: usize) -> Option<dissect_core::Severity> {
    dissection.records.get(index + 1)?.def.severity()
}

/// A record's line, without its indent. It is safe to print.
pub fn label(frame: &[u8], dissection: &Dissection, record: &Record, out: &mut Text) {
    let (def, derived) = (record.def, record.role == Role::Derived);
    if derived {
        out.push(b'[');
    } else if def.mask != 0 {
        bit_pattern(record, out);
    }
    put!(out, def.label);
    if !matches!(def.kind, Kind::Protocol | Kind::Group | Kind::Finding(_)) {
        put!(out, ": ");
        match record.value {
            Value::Bool(set) if def.mask != 0 => put!(out, if set { "Set" } else { "Not set" }),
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
        put!(out, (!def.unit.is_empty()).then_some((" ", def.unit)));
    }
    out.extend_from_slice(dissection.caption(record));
    out.extend(derived.then_some(b']'));
}

/// Writes `.1.. .... = `.
fn bit_pattern(record: &Record, out: &mut Text) {
    let mask = record.def.mask;
    let word = match record.value {
        Value::Unsigned(value) => value << mask.trailing_zeros(),
        Value::Bool(true) => mask,
        _ => 0,
    };
    let width = record.span.len.saturating_mul(8).clamp((64 - mask.leading_zeros()).next_multiple_of(8), 64);
    for nibble in (0..width / 4).rev() {
        let digit = |bit: u32| {
            if mask >> (4 * nibble + bit) & 1 == 0 { b'.' } else { b'0' + (word >> (4 * nibble + bit) & 1) as u8 }
        };
        out.extend_from_slice(&[digit(3), digit(2), digit(1), digit(0), b' ']);
    }
    put!(out, "= ");
}
