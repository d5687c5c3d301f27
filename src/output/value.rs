//! A field's value as text, as tshark 4.0 writes it.

use dissect_core::finding::HEADING;
use dissect_core::text::{Hex, HexBytes, Put};
use dissect_core::{Base, Dissection, Kind, Record, Text, Value};

use super::outline::DATA;
use super::time::put_date;

/// For `-T fields`. It is safe to print.
#[inline(always)]
pub fn put(frame: &[u8], dissection: &Dissection, record: &Record, out: &mut Text) {
    match &record.value {
        Value::Ipv4(address) => address.put(out),
        Value::Unsigned(value) if record.def.base != Base::Hex => value.put(out),
        _ => put_any(frame, dissection, record, out),
    }
}

#[inline(never)]
fn put_any(frame: &[u8], dissection: &Dissection, record: &Record, out: &mut Text) {
    match (record.value, record.def.kind) {
        (Value::Bytes(span), Kind::Protocol) if record.def.key == DATA => {
            HexBytes::plain(dissection.bytes(frame, span)).put(out)
        }
        (_, Kind::Protocol) if dissection.caption(record).is_empty() => record.def.name.put(out),
        (_, Kind::Protocol) => put_line(record, dissection, out),
        (Value::None, _) if record.def.key == HEADING.def.key => put_line(record, dissection, out),
        (Value::Unsigned(value), Kind::Unsigned(bits)) if record.def.base == Base::Hex => {
            Hex(value, usize::from(bits / 4)).put(out)
        }
        (Value::Unsigned(value), _) => value.put(out),
        (Value::None, _) => out.push(b'1'),
        (Value::Bool(value), _) => out.push(b'0' + u8::from(value)),
        (Value::Signed(value), _) => value.put(out),
        (Value::Float(value), _) => format_args!("{value}").put(out),
        (Value::Mac(address), _) => address.put(out),
        (Value::Ipv4(address), _) => address.put(out),
        (Value::Ipv6(address), _) => address.put(out),
        (Value::Duration(value), _) => value.put(out),
        (Value::Time(value), _) => put_date(value, out),
        (Value::Bytes(span), _) => HexBytes::plain(dissection.bytes(frame, span)).put(out),
        (Value::Text(span), _) => dissection.bytes(frame, span).put(out),
    }
}

fn put_line(record: &Record, dissection: &Dissection, out: &mut Text) {
    record.def.label.put(out);
    out.extend_from_slice(dissection.caption(record));
}

/// For the filter function `string`: text unescaped, numbers in decimal, and bytes with colons.
pub fn as_string(frame: &[u8], dissection: &Dissection, record: &Record) -> Vec<u8> {
    let mut out = Text::new();
    match record.value {
        Value::Text(span) => out.extend_from_slice(dissection.bytes(frame, span)),
        Value::Bytes(span) => HexBytes::colons(dissection.bytes(frame, span)).put(&mut out),
        Value::Unsigned(value) => value.put(&mut out),
        _ => put(frame, dissection, record, &mut out),
    }
    out
}

/// The name of a type, for `dissect fields`.
pub fn type_name(kind: Kind) -> String {
    match kind {
        Kind::Unsigned(bits) => format!("uint{bits}"),
        Kind::Signed(bits) => format!("int{bits}"),
        Kind::Finding(severity) => format!("finding ({})", severity.name().to_lowercase()),
        Kind::Group => "marker".to_owned(),
        Kind::Frame => "frame number".to_owned(),
        other => format!("{other:?}").to_lowercase(),
    }
}

/// One of Wireshark's field types.
pub struct WiresharkType {
    pub name: &'static str,
    pub number: u64,
}

pub fn wireshark_type(kind: Kind) -> WiresharkType {
    let (name, number) = match kind {
        Kind::Group | Kind::Finding(_) => ("FT_NONE", 0),
        Kind::Protocol => ("FT_PROTOCOL", 1),
        Kind::Bool => ("FT_BOOLEAN", 2),
        Kind::Unsigned(..=8) => ("FT_UINT8", 4),
        Kind::Unsigned(..=16) => ("FT_UINT16", 5),
        Kind::Unsigned(..=24) => ("FT_UINT24", 6),
        Kind::Unsigned(..=32) => ("FT_UINT32", 7),
        Kind::Unsigned(_) => ("FT_UINT64", 11),
        Kind::Signed(..=8) => ("FT_INT8", 12),
        Kind::Signed(..=16) => ("FT_INT16", 13),
        Kind::Signed(..=32) => ("FT_INT32", 15),
        Kind::Signed(_) => ("FT_INT64", 19),
        Kind::Float => ("FT_DOUBLE", 23),
        Kind::Time => ("FT_ABSOLUTE_TIME", 24),
        Kind::Duration => ("FT_RELATIVE_TIME", 25),
        Kind::Text => ("FT_STRING", 26),
        Kind::Mac => ("FT_ETHER", 29),
        Kind::Bytes => ("FT_BYTES", 30),
        Kind::Ipv4 => ("FT_IPv4", 32),
        Kind::Ipv6 => ("FT_IPv6", 33),
        Kind::Frame => ("FT_FRAMENUM", 35),
    };
    WiresharkType { name, number }
}
