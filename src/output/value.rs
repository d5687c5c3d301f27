//! A field's value as text, as tshark 4.0 writes it.

use dissect_core::text::{Hex, HexBytes, Put};
use dissect_core::{Base, Dissection, Kind, Record, Text, Value};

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
        (_, Kind::Protocol) => record.def.name.put(out),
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
        (Value::Time(value), _) => value.put(out),
        (Value::Bytes(span), _) => HexBytes::plain(dissection.bytes(frame, span)).put(out),
        (Value::Text(span), _) => dissection.bytes(frame, span).put(out),
    }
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
