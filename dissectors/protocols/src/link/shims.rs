//! Short headers that switches put around Ethernet: VN-Tag, 802.1ah, FabricPath, and PPP's bridging (RFC 3518).

use super::ethernet::{ETHERNET, TYPE_NAMES, by_type, type_or_length};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields};

fields! {
    FROM_BRIDGE: bool = "vntag.dir", "From the bridge", mask(0x8000_0000);
    IS_LIST: bool = "vntag.ptr", "Destination is a list", mask(0x4000_0000);
    DESTINATION: u32 = "vntag.dst", "Destination", mask(0x3fff_0000);
    LOOPED: bool = "vntag.looped", "Looped", mask(0x8000);
    RESERVED: u32 = "vntag.r", "Reserved", mask(0x4000);
    VERSION: u32 = "vntag.version", "Version", mask(0x3000);
    SOURCE: u32 = "vntag.src", "Source", mask(0x0fff);
    TYPE: u16 = "vntag.etype", "Type", hex(), names(TYPE_NAMES);
    LENGTH: u16 = "vntag.len", "Length";
    PRIORITY: u32 = "ieee8021ah.priority", "Priority", mask(0xe000_0000);
    SERVICE: u32 = "ieee8021ah.isid", "I-SID", mask(0x00ff_ffff);
    CUSTOMER_DESTINATION: Mac = "ieee8021ah.cdst", "Customer destination";
    CUSTOMER_SOURCE: Mac = "ieee8021ah.csrc", "Customer source";
    TREE: u16 = "cfp.ftag", "Forwarding tag", mask(0xffc0);
    TTL: u16 = "cfp.ttl", "TTL", mask(0x003f);
    BRIDGE_FLAGS: u8 = "bcp_bpdu.flags", "Flags", hex() => [HAS_FCS, PADS];
    HAS_FCS: bool = "bcp_bpdu.flags.fcs_present", "LAN FCS present", mask(0x80);
    PADS: u8 = "bcp_bpdu.pads", "Pads", mask(0x0f);
    MAC_TYPE: u8 = "bcp_bpdu.mac_type", "MAC Type", names(&[(1, "Ethernet")]);
}

pub static VNTAG: Protocol = Protocol::new("vntag", "VNTAG", "VN-Tag", &[FIELDS])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x8926])])
    .packets(vntag);

pub static BACKBONE: Protocol = Protocol::new("ieee8021ah", "802.1ah", "IEEE 802.1ah", &[])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x88e7])])
    .packets(backbone);

pub static FABRIC_PATH: Protocol = Protocol::new("cfp", "CFP", "Cisco FabricPath", &[])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x8903])])
    .packets(fabric_path);

pub static BRIDGED_PPP: Protocol =
    Protocol::new("bcp_bpdu", "PPP BCP", "PPP Bridging Control Protocol Bridged PDU", &[])
        .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x0031])])
        .packets(bridged_ppp);

fn vntag(px: &mut Packet, mut r: Reader) -> Result {
    px.fields(&mut r, Bits(4, (&FROM_BRIDGE, &IS_LIST, &DESTINATION, &LOOPED, &RESERVED, &VERSION, &SOURCE)))?;
    type_or_length(px, &mut r, &TYPE, &LENGTH)
}

fn backbone(px: &mut Packet, mut r: Reader) -> Result {
    px.fields(&mut r, (Bits(4, (&PRIORITY, &SERVICE)), &CUSTOMER_DESTINATION, &CUSTOMER_SOURCE))?;
    let kind = px.read(&mut r, &super::vlan::service::TYPE)?;
    Ok(by_type(px, kind, r))
}

fn fabric_path(px: &mut Packet, mut r: Reader) -> Result {
    px.fields(&mut r, Bits(2, (&TREE, &TTL)))?;
    px.header_ends(&r);
    Ok(px.call(&ETHERNET, r))
}

fn bridged_ppp(px: &mut Packet, mut r: Reader) -> Result {
    let flags = px.read(&mut r, &BRIDGE_FLAGS)?;
    let is_ethernet = px.read(&mut r, &MAC_TYPE)? == 1;
    px.header_ends(&r);
    let frame = r.take_up_to(r.wire_len().saturating_sub(PADS.of(flags) as usize));
    Ok(px.call(if is_ethernet { &ETHERNET } else { &DATA }, frame))
}
