//! Bytes that no protocol claims.

use crate::prelude::*;

fields! {
    BYTES: Bytes = "data.data", "Data";
    TEXT: Str = "data.text", "Text";
    LENGTH: u32 = "data.len", "Length";
}

pub static DATA: Protocol = Protocol::new("data", "", "Data", &[FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    caption!(px, px.heading(), " (", Count(r.wire_len() as u64, "byte"), ")");
    px.rest(r, &BYTES);
    let text = px.rest_as_text(r, &TEXT);
    px.hide(text);
    px.derive(&LENGTH, r.wire_len() as u32);
    Ok(())
}

#[inline]
pub fn show(px: &mut Packet, payload: Reader) {
    if !payload.is_empty() {
        px.call(&DATA, payload);
    }
}

/// Passes on a payload, as plain data if `number` names no protocol. Returns whether it named one.
#[inline]
pub fn dispatch_or_data(px: &mut Packet, table: &dissect_core::Table, number: u16, payload: Reader) -> bool {
    px.header_ends(&payload);
    let known = px.dispatch(table, number, payload);
    if !known {
        show(px, payload);
    }
    known
}
