//! Virtual eXtensible LAN (RFC 7348).

use crate::link::ethernet::ETHERNET;
use crate::prelude::*;

fields! {
    FLAGS: u16 = "vxlan.flags", "Flags", hex() => [HAS_NETWORK];
    HAS_NETWORK: bool = "vxlan.flag_i", "VXLAN Network ID is valid", mask(0x0800);
    POLICY: u16 = "vxlan.gbp", "Group Policy ID";
    NETWORK: U24 = "vxlan.vni", "VXLAN Network Identifier (VNI)";
    RESERVED: u8 = "vxlan.reserved8", "Reserved";
}

pub static VXLAN: Protocol = Protocol::new("vxlan", "VXLAN", "Virtual eXtensible Local Area Network", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[4789])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &FLAGS)?;
    px.read(&mut r, &POLICY)?;
    px.read(&mut r, &NETWORK)?;
    px.read(&mut r, &RESERVED)?;
    px.header_ends(&r);
    px.call(&ETHERNET, r);
    Ok(())
}
