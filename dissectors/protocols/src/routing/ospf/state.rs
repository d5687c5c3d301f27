//! What link state advertisements have in common in both versions.

use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

pub const HEADER: usize = 20;

fields! {
    pub AGE: u16 = "ospf.lsa.age", "LS Age", mask(0x7fff), unit("seconds");
    pub ID: Ipv4Addr = "ospf.link_state_id", "Link State ID";
    pub ADVERTISER: Ipv4Addr = "ospf.advrouter", "Advertising Router";
    SEQUENCE: u32 = "ospf.lsa.seqnum", "Sequence Number", hex();
    CHECKSUM: u16 = "ospf.lsa.chksum", "Checksum", hex();
    LENGTH: u16 = "ospf.lsa.length", "Length";
    pub METRIC: U24 = "ospf.metric", "Metric";
}

/// Reads the rest of a header, after the ID, and names the advertisement.
pub fn end_of_header(px: &mut Packet, r: &mut Reader, heading: Node, kind: &'static str) -> Result {
    let advertiser = px.read(r, &ADVERTISER)?;
    caption!(px, heading, kind, " LSA from ", advertiser);
    px.fields(r, (&SEQUENCE, &CHECKSUM, &LENGTH))
}

/// Splits off a whole advertisement.
pub fn take<'a>(r: &mut Reader<'a>) -> Result<Reader<'a>> {
    let mut header = *r;
    header.bytes(HEADER - 2)?;
    r.take(usize::from(header.get::<u16>()?).max(HEADER))
}
