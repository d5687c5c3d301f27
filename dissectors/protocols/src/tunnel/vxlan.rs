//! Virtual eXtensible LAN (RFC 7348) with its group policy and next protocol, and EtherIP (RFC 3378).

use crate::link::ethernet::ETHERNET;
use crate::prelude::*;

fields! {
    FLAGS: u16 = "vxlan.flags", "Flags", hex() => [HAS_POLICY, HAS_NETWORK, DONT_LEARN, POLICY_APPLIED, OTHER_FLAGS];
    HAS_POLICY: bool = "vxlan.flag_g", "Group policy is valid", mask(0x8000);
    DONT_LEARN: bool = "vxlan.flag_d", "Don't learn", mask(0x0040);
    POLICY_APPLIED: bool = "vxlan.flag_a", "Policy applied", mask(0x0008);
    OTHER_FLAGS: u16 = "vxlan.flags_reserved", "Reserved", hex(), mask(0x77b7);
    NEXT: u8 = "vxlan.next_proto", "Next Protocol", names(&[(1, "IPv4"), (2, "IPv6"), (3, "Ethernet"), (4, "NSH"), (5, "MPLS")]);
    ETHERIP_VERSION: u16 = "etherip.ver", "Version", mask(0xf000);
    HAS_NETWORK: bool = "vxlan.flag_i", "VXLAN Network ID is valid", mask(0x0800);
    POLICY: u16 = "vxlan.gbp", "Group Policy ID";
    NETWORK: U24 = "vxlan.vni", "VXLAN Network Identifier (VNI)";
    RESERVED: u8 = "vxlan.reserved8", "Reserved";
}

pub static VXLAN: Protocol = Protocol::new("vxlan", "VXLAN", "Virtual eXtensible Local Area Network", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[4789, 4790, 8472])])
    .expects(|bytes| bytes.first().is_some_and(|flags| flags & 0x08 != 0))
    .packets(dissect);

pub static ETHERIP: Protocol = Protocol::new("etherip", "EtherIP", "Ethernet over IP", &[])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[97])])
    .packets(|px, mut r| {
        px.bits(r.word::<u16>()?, &ETHERIP_VERSION);
        px.header_ends(&r);
        Ok(px.call(&ETHERNET, r))
    });

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    const HAS_NEXT: u16 = 0x0400;
    let next = if px.read(&mut r, &FLAGS)? & HAS_NEXT == 0 {
        px.read(&mut r, &POLICY)?;
        3
    } else {
        r.take(1)?;
        px.read(&mut r, &NEXT)?
    };
    px.read(&mut r, &NETWORK)?;
    px.read(&mut r, &RESERVED)?;
    let kind = [0, 0x0800, 0x86dd, 0x6558, 0x894f, 0x8847].get(usize::from(next));
    if !dispatch_or_data(px, &ETHERTYPE, kind.copied().unwrap_or(0), r) {
        crate::toolkit::unopened::stop(px, "VXLAN's next protocol", Some(next.into()));
    }
    Ok(())
}
