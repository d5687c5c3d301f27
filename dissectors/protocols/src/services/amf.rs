//! The Action Message Format, version 0, in which RTMP's commands are written.

use crate::prelude::*;
use crate::toolkit::ber::Depth;
use crate::toolkit::tlv::{Bits, Counted, ReadFields, Skip};

const OBJECT_END: &[u8] = &[0, 0, 9];

fields! {
    TYPE: u8 = "amf.amf0_type", "AMF0 type", hex(), names(&[
        (0, "Number"), (1, "Boolean"), (2, "String"), (3, "Object"), (5, "Null"), (6, "Undefined"), (7, "Reference"), (8, "ECMA array"),
        (10, "Strict array"), (11, "Date"), (12, "Long string"), (17, "Switch to AMF3"),
    ]);
    NUMBER: f64 = "amf.number", "Number";
    BOOLEAN: bool = "amf.boolean", "Boolean";
    LENGTH: u32 = "amf.stringlength", "String length";
    STRING: Str = "amf.string", "String";
    OBJECT: Group = "amf.object", "Object";
    MAP: Group = "amf.ecmaarray", "ECMA array";
    ARRAY: Group = "amf.strictarray", "Strict array";
    COUNT: u32 = "amf.arraylength", "Array length";
    END: Group = "amf.end_of_object_marker", "End of object";
}

/// Shows values up to the end, or to one of a type that is not read.
pub fn values(px: &mut Packet, r: &mut Reader) -> Result {
    while !r.is_empty() {
        value(px, r, Depth::default())?;
    }
    Ok(())
}

fn value(px: &mut Packet, r: &mut Reader, depth: Depth) -> Result {
    let Some(depth) = depth.deeper(px) else { return px.fields(r, Skip(r.wire_len())) };
    match px.read(r, &TYPE)? {
        0 => {
            let number = f64::from_bits(r.get::<u64>()?);
            px.put(&NUMBER, number, r.last(8));
            Ok(())
        }
        1 => px.fields(r, &BOOLEAN),
        2 => string(px, r),
        3 => px.group(r, &OBJECT, |px, r, _| properties(px, r, depth)),
        5 | 6 => Ok(()),
        7 => px.fields(r, Skip(2)),
        8 => px.group(r, &MAP, |px, r, _| px.read(r, &COUNT).and_then(|_| properties(px, r, depth))),
        10 => px.group(r, &ARRAY, |px, r, _| {
            let count = px.read(r, &COUNT)?;
            for _ in 0..count {
                if r.is_empty() {
                    break;
                }
                value(px, r, depth)?;
            }
            Ok(())
        }),
        11 => px.fields(r, Skip(10)),
        12 => px.fields(r, Counted(&LENGTH, &STRING)),
        _ => px.fields(r, Skip(r.wire_len())),
    }
}

fn string(px: &mut Packet, r: &mut Reader) -> Result {
    let length = r.peek::<u16>()?;
    px.fields(r, Bits(2, &LENGTH))?;
    px.text(r, &STRING, length.into()).map(drop)
}

fn properties(px: &mut Packet, r: &mut Reader, depth: Depth) -> Result {
    while !r.is_empty() {
        if r.rest().starts_with(OBJECT_END) {
            return px.fields(&mut r.take(OBJECT_END.len())?, &END);
        }
        string(px, r)?;
        px.beneath(|px| value(px, r, depth))?;
    }
    Ok(())
}
