//! The IP Authentication Header (RFC 4302), which leaves its payload readable.

use super::{PROTOCOL_NAMES, deliver};
use crate::prelude::*;

fields! {
    NEXT: u8 = "ah.next_header", "Next header", names(PROTOCOL_NAMES);
    LENGTH: u8 = "ah.length", "Length";
    RESERVED: Bytes = "ah.reserved", "Reserved";
    SPI: u32 = "ah.spi", "AH SPI", hex();
    SEQUENCE: u32 = "ah.sequence", "AH Sequence";
    CHECK_VALUE: Bytes = "ah.icv", "AH ICV";
}

pub static AH: Protocol = Protocol::new("ah", "AH", "Authentication Header", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[51])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let next = px.read(&mut r, &NEXT)?;
    let words = px.read(&mut r, &LENGTH)?;
    px.bytes(&mut r, &RESERVED, 2)?;
    px.read(&mut r, &SPI)?;
    px.read(&mut r, &SEQUENCE)?;
    px.bytes(&mut r, &CHECK_VALUE, usize::from(words.saturating_sub(1)) * 4)?;
    deliver(px, next, r);
    Ok(())
}
