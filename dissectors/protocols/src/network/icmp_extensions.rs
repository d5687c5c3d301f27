//! What routers append to the packet that an ICMP error quotes (RFC 4884), such as MPLS labels (RFC 4950).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, ReadFields};

/// Routers that give no length pad the quote to this.
const USUAL_QUOTE: usize = 128;

fields! {
    EXTENSIONS: Group = "icmp.ext", "ICMP Multi-Part Extensions";
    VERSION: u8 = "icmp.ext.version", "Version", mask(0xf000);
    RESERVED: u16 = "icmp.ext.res", "Reserved", hex(), mask(0x0fff);
    CHECKSUM: u16 = "icmp.ext.checksum", "Checksum", hex();
    LENGTH: u16 = "icmp.ext.length", "Length";
    CLASS: u8 = "icmp.ext.class", "Class", names(&[(1, "MPLS Label Stack"), (2, "Interface Information")]);
    TYPE: u8 = "icmp.ext.ctype", "C-Type";
    OTHER: Bytes = "icmp.ext.data", "Data";
    LABEL: U24 = "icmp.mpls.label", "Label", mask(0xff_fff0);
    TRAFFIC_CLASS: U24 = "icmp.mpls.exp", "Traffic Class", mask(0x0e);
    IS_BOTTOM: bool = "icmp.mpls.s", "Bottom of the stack", mask(0x01);
    TTL: u8 = "icmp.mpls.ttl", "Time to live";
}

/// Shows what follows a quote of `length` bytes, which is 0 if the sender did not say.
pub fn dissect(px: &mut Packet, mut r: Reader, length: usize) -> Result {
    let is_whole_quote = matches!(r.rest(), [_, _, 0, total, ..] if usize::from(*total) <= USUAL_QUOTE);
    r.take_up_to(if length == 0 { USUAL_QUOTE } else { length });
    if !matches!(r.rest(), [0x20, 0, _, _, ..]) || length == 0 && !is_whole_quote {
        return Ok(());
    }
    px.group(&mut r, &EXTENSIONS, |px, r, _| px.fields(r, (Bits(2, (&VERSION, &RESERVED)), &CHECKSUM, Each(object))))
}

fn object(px: &mut Packet, r: &mut Reader) -> Result {
    let length = px.read(r, &LENGTH)?;
    let r = &mut r.take_up_to(usize::from(length).saturating_sub(2));
    match [px.read(r, &CLASS)?, px.read(r, &TYPE)?] {
        [1, 1] => px.fields(r, Each((Bits(3, (&LABEL, &TRAFFIC_CLASS, &IS_BOTTOM)), &TTL))),
        _ => px.fields(r, &OTHER),
    }
}
