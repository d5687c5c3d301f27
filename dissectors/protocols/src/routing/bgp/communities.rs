//! Communities: plain (RFC 1997), extended (RFC 4360, with OSPF's of RFC 4577) and large (RFC 8092).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, ReadFields};

const SUBTYPES: Names = &[(2, "Route Target"), (3, "Route Origin"), (5, "OSPF Domain"), (7, "OSPF Router ID")];

fields! {
    ALL: Group = "bgp.update.path_attribute.communities", "Communities";
    WELL_KNOWN: u32 = "bgp.update.path_attribute.community_wellknown", "Well-known community", hex(), names(&[
        (0xffff_0000, "GRACEFUL_SHUTDOWN"), (0xffff_029a, "BLACKHOLE"), (0xffff_ff01, "NO_EXPORT"), (0xffff_ff02, "NO_ADVERTISE"),
        (0xffff_ff03, "NO_EXPORT_SUBCONFED"), (0xffff_ff04, "NOPEER"),
    ]);
    SYSTEM: u16 = "bgp.update.path_attribute.community_as", "Community AS";
    VALUE: u16 = "bgp.update.path_attribute.community_value", "Community value";
    ALL_EXTENDED: Group = "bgp.ext_communities", "Extended communities";
    EXTENDED: Group = "bgp.ext_community", "Community";
    TYPE: u8 = "bgp.ext_com.type", "Type", hex(), names(&[(0, "Two-byte AS"), (1, "IPv4 address"), (2, "Four-byte AS"), (3, "Opaque"), (6, "EVPN"), (0x80, "Experimental")])
        => [IS_EXPERIMENTAL, IS_LOCAL];
    IS_EXPERIMENTAL: bool = "bgp.ext_com.type.auth", "Experimental", mask(0x80);
    IS_LOCAL: bool = "bgp.ext_com.type.tran", "Not transitive", mask(0x40);
    NARROW_SUBTYPE: u8 = "bgp.ext_com.stype_tr_as2", "Subtype", hex(), names(SUBTYPES);
    LOCAL_SUBTYPE: u8 = "bgp.ext_com.stype_ntr_as2", "Subtype", hex(), names(&[(4, "Link Bandwidth")]);
    ADDRESS_SUBTYPE: u8 = "bgp.ext_com.stype_tr_IP4", "Subtype", hex(), names(SUBTYPES);
    WIDE_SUBTYPE: u8 = "bgp.ext_com.stype_tr_as4", "Subtype", hex(), names(SUBTYPES);
    OPAQUE_SUBTYPE: u8 = "bgp.ext_com.stype_tr_opaque", "Subtype", hex();
    EXPERIMENTAL_SUBTYPE: u8 = "bgp.ext_com.stype_tr_exp", "Subtype", hex();
    OTHER_SUBTYPE: u8 = "bgp.ext_com.stype_unknown", "Subtype", hex();
    NARROW_SYSTEM: u16 = "bgp.ext_com.value_as2", "AS";
    WIDE_SYSTEM: u32 = "bgp.ext_com.value_as4", "AS";
    ADDRESS: Ipv4Addr = "bgp.ext_com.value_IP4", "IPv4 address";
    NARROW_NUMBER: u16 = "bgp.ext_com.value_an2", "Assigned number";
    WIDE_NUMBER: u32 = "bgp.ext_com.value_an4", "Assigned number";
    BANDWIDTH: f64 = "bgp.ext_com.value_link_bw", "Link bandwidth", unit("bytes/s");
    AREA: Ipv4Addr = "bgp.ext_com.value_ospf_rtype.area", "Area ID";
    ROUTE_TYPE: u8 = "bgp.ext_com.value_ospf_rtype.type", "Route type";
    ROUTE_OPTIONS: u8 = "bgp.ext_com.value_ospf_rtype.options", "Options", hex() => [IS_TYPE_2];
    IS_TYPE_2: bool = "bgp.ext_com.value_ospf_rtype.options.mt", "Type 2 metric", mask(1);
    ROUTER: Ipv4Addr = "bgp.ext_com.value_ospf_rid", "Router ID";
    RAW: u64 = "bgp.ext_com.value_raw", "Raw Value", hex();
    LARGE: Group = "bgp.large_communities", "Large community";
    OWNER: u32 = "bgp.large_communities.ga", "Global Administrator";
    FIRST_PART: u32 = "bgp.large_communities.ldp1", "Local Data Part 1";
    SECOND_PART: u32 = "bgp.large_communities.ldp2", "Local Data Part 2";
}

fn each(
    px: &mut Packet,
    r: &mut Reader,
    heading: &'static Field<Group>,
    read: fn(&mut Packet, &mut Reader) -> Result,
) -> Result {
    while r.wire_len() > 0 {
        px.group(r, heading, |px, r, _| read(px, r))?;
    }
    Ok(())
}

pub fn plain(px: &mut Packet, r: &mut Reader) -> Result {
    px.group(r, &ALL, |px, r, _| px.fields(r, Each(one_plain)))
}

fn one_plain(px: &mut Packet, r: &mut Reader) -> Result {
    match r.peek::<u16>()? {
        0 | 0xffff => px.fields(r, &WELL_KNOWN),
        _ => px.fields(r, (&SYSTEM, &VALUE)),
    }
}

pub fn extended(px: &mut Packet, r: &mut Reader) -> Result {
    px.group(r, &ALL_EXTENDED, |px, r, _| each(px, r, &EXTENDED, one_extended))
}

fn one_extended(px: &mut Packet, r: &mut Reader) -> Result {
    let r = &mut r.take(8)?;
    let kind = px.read(r, &TYPE)?;
    let subtypes = match kind {
        0 => &NARROW_SUBTYPE,
        1 => &ADDRESS_SUBTYPE,
        2 => &WIDE_SUBTYPE,
        3 => &OPAQUE_SUBTYPE,
        0x40 => &LOCAL_SUBTYPE,
        0x80 => &EXPERIMENTAL_SUBTYPE,
        _ => &OTHER_SUBTYPE,
    };
    match (kind, px.read(r, subtypes)?) {
        (3, 6) | (0x80, 0) => px.fields(r, (&AREA, &ROUTE_TYPE, &ROUTE_OPTIONS)),
        (1, 7) | (0x80, 1) => px.fields(r, &ROUTER),
        (0x40, 4) => px.fields(r, (&NARROW_SYSTEM, &BANDWIDTH)),
        (0 | 0x40, _) => px.fields(r, (&NARROW_SYSTEM, &WIDE_NUMBER)),
        (1, _) | (0x80, 5) => px.fields(r, (&ADDRESS, &NARROW_NUMBER)),
        (2, _) => px.fields(r, (&WIDE_SYSTEM, &NARROW_NUMBER)),
        _ => px.fields(r, Bits(6, &RAW)),
    }
}

pub fn large(px: &mut Packet, r: &mut Reader) -> Result {
    each(px, r, &LARGE, |px, r| px.fields(r, (&OWNER, &FIRST_PART, &SECOND_PART)))
}
