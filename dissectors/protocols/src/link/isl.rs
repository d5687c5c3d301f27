//! Cisco's Inter-Switch Link, which wraps a whole frame to give it a VLAN.

use super::ethernet::{ETHERNET, LONGEST_PAYLOAD};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields};

fields! {
    DESTINATION: Mac = "isl.dst", "Destination", also(&ADDRESS);
    TYPE: u8 = "isl.type", "Type", mask(0xf0), names(&[(0, "Ethernet"), (1, "Token Ring"), (2, "FDDI"), (3, "ATM")]);
    PRIORITY: u8 = "isl.user_eth", "Priority", mask(0x03);
    SOURCE: Mac = "isl.src", "Source", also(&ADDRESS);
    ADDRESS: Mac = "isl.addr", "Address";
    LENGTH: u16 = "isl.len", "Length";
    DSAP: u8 = "isl.dsap", "DSAP", hex();
    SSAP: u8 = "isl.ssap", "SSAP", hex();
    CONTROL: u8 = "isl.control", "Control", hex();
    MAKER: U24 = "isl.hsa", "High bits of the source", hex();
    VLAN: u16 = "isl.vlan_id", "VLAN ID", mask(0xfffe);
    IS_CONTROL: bool = "isl.bpdu", "BPDU, CDP or VTP", mask(1);
    INDEX: u16 = "isl.index", "Index";
    RESERVED: u16 = "isl.reserved", "Reserved", hex();
}

pub static ISL: Protocol = Protocol::new("isl", "ISL", "Cisco ISL", &[FIELDS]).packets(dissect);

/// Whether a frame to ISL's address has a length where Ethernet has its type.
pub fn is_isl(mut r: Reader) -> bool {
    r.bytes(12).and_then(|_| r.get::<u16>()).is_ok_and(|length| length <= LONGEST_PAYLOAD)
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let Mac([.., last]) = px.read(&mut r, &DESTINATION)?;
    let word = Word { value: last.into(), span: r.last(1) };
    let kind = px.bits(word, &TYPE);
    px.bits(word, &PRIORITY);
    px.fields(&mut r, (&SOURCE, &LENGTH, &DSAP, &SSAP, &CONTROL, &MAKER))?;
    px.vlans = px.vlans << 12 | VLAN.of(r.peek::<u16>()?) as u32 & 0xfff;
    px.fields(&mut r, (Bits(2, (&VLAN, &IS_CONTROL)), &INDEX, &RESERVED))?;
    px.header_ends(&r);
    Ok(px.call(if kind == 0 { &ETHERNET } else { &DATA }, r))
}
