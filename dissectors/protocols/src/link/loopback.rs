//! BSD loopback: an address family in the capturing host's byte order, or in network order on OpenBSD.

use super::ethernet::{LONGEST_PAYLOAD, TYPE_NAMES};
use crate::prelude::*;

fields! {
    FAMILY: u32 = "null.family", "Family", names(&[(2, "IP"), (10, "IPv6"), (23, "IPv6"), (24, "IPv6"), (28, "IPv6"), (30, "IPv6")]);
    TYPE: u16 = "null.type", "Type", hex(), names(TYPE_NAMES);
}

pub static LOOPBACK: Protocol = Protocol::new("null", "Loopback", "Null/Loopback", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[0, 108])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    // Some systems give a PPP link this link type.
    if r.rest().starts_with(&[0xff, 3]) {
        return Ok(px.call_instead(&crate::ppp::PPP, r));
    }
    let word = r.get::<u32>()?;
    // Some systems write a 16-bit family, and some an EtherType with other bytes before it.
    let family = match word.to_be_bytes() {
        [0, 0, ..] => word,
        [_, _, 0, 0] => word.swap_bytes(),
        [_, _, 0..6, 0] => word >> 8 & 0xff,
        _ => word & 0xffff,
    };
    let kind = match u16::try_from(family) {
        Ok(kind) if kind > LONGEST_PAYLOAD => (px.put(&TYPE, kind, r.last(4)), kind).1,
        _ => {
            px.put(&FAMILY, family, r.last(4));
            match FAMILY.name_of(family) {
                "IP" => 0x0800,
                "IPv6" => 0x86dd,
                _ => 0,
            }
        }
    };
    if !dispatch_or_data(px, &ETHERTYPE, kind, r) {
        crate::toolkit::unopened::stop(px, "address family", Some(family as u16));
    }
    px.fallback_summary(|out| put!(out, "Address family ", family));
    Ok(())
}
