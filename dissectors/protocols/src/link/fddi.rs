//! FDDI (RFC 1390).

use super::llc::LLC;
use crate::prelude::*;

const ASYNCHRONOUS_LLC: u64 = 5;

fields! {
    CONTROL: u8 = "fddi.fc", "Frame Control", hex() => [CLASS, PRIORITY];
    CLASS: u8 = "fddi.fc.clf", "Class, length and format", hex(), mask(0xf0),
        names(&[(4, "Station management"), (5, "Asynchronous LLC"), (12, "MAC"), (13, "Synchronous LLC")]);
    PRIORITY: u8 = "fddi.fc.prio", "Priority", mask(0x07);
    DESTINATION: Mac = "fddi.dst", "Destination", also(&ADDRESS);
    SOURCE: Mac = "fddi.src", "Source", also(&ADDRESS);
    ADDRESS: Mac = "fddi.addr", "Address";
}

pub static FDDI: Protocol = Protocol::new("fddi", "FDDI", "Fiber Distributed Data Interface", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[10])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let class = CLASS.of(px.read(&mut r, &CONTROL)?);
    let destination = px.read(&mut r, &DESTINATION)?;
    let source = px.read(&mut r, &SOURCE)?;
    px.set_addresses(Address::Mac(source), Address::Mac(destination));
    px.header_ends(&r);
    px.call(if class & 7 == ASYNCHRONOUS_LLC { &LLC } else { &DATA }, r);
    px.fallback_summary(|out| put!(out, CLASS.name_of(class)));
    Ok(())
}
