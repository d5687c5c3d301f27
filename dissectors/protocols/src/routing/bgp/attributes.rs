//! The attributes of a path, among them routes of other address families (RFC 4760).

use super::communities;
use super::routes::{self, Family, Role, USES};
use crate::prelude::*;
use crate::routing::FAMILIES;
use crate::toolkit::tlv::{Bits, Counted, Each, ReadFields, Times};

fields! {
    ATTRIBUTE: Group = "bgp.update.path_attribute", "Path Attribute";
    FLAGS: u8 = "bgp.update.path_attribute.flags", "Flags", hex() => [OPTIONAL, TRANSITIVE, PARTIAL, IS_LONG, UNUSED];
    OPTIONAL: bool = "bgp.update.path_attribute.flags.optional", "Optional", mask(0x80);
    TRANSITIVE: bool = "bgp.update.path_attribute.flags.transitive", "Transitive", mask(0x40);
    PARTIAL: bool = "bgp.update.path_attribute.flags.partial", "Partial", mask(0x20);
    IS_LONG: bool = "bgp.update.path_attribute.flags.extended_length", "Extended Length", mask(0x10);
    UNUSED: u8 = "bgp.update.path_attribute.flags.unused", "Unused", hex(), mask(0x0f);
    TYPE: u8 = "bgp.update.path_attribute.type_code", "Type Code", names(&[
        (1, "ORIGIN"), (2, "AS_PATH"), (3, "NEXT_HOP"), (4, "MULTI_EXIT_DISC"), (5, "LOCAL_PREF"), (6, "ATOMIC_AGGREGATE"), (7, "AGGREGATOR"),
        (8, "COMMUNITIES"), (9, "ORIGINATOR_ID"), (10, "CLUSTER_LIST"), (14, "MP_REACH_NLRI"), (15, "MP_UNREACH_NLRI"),
        (16, "EXTENDED_COMMUNITIES"), (17, "AS4_PATH"), (18, "AS4_AGGREGATOR"), (26, "AIGP"), (32, "LARGE_COMMUNITY"),
    ]);
    LENGTH: u16 = "bgp.update.path_attribute.length", "Length";
    ORIGIN: u8 = "bgp.update.path_attribute.origin", "Origin", names(&[(0, "IGP"), (1, "EGP"), (2, "INCOMPLETE")]);
    SEGMENT: Group = "bgp.update.path_attribute.as_path_segment", "AS Path segment";
    SEGMENT_TYPE: u8 = "bgp.update.path_attribute.as_path_segment.type", "Segment type",
        names(&[(1, "AS_SET"), (2, "AS_SEQUENCE"), (3, "AS_CONFED_SEQUENCE"), (4, "AS_CONFED_SET")]);
    SEGMENT_LENGTH: u8 = "bgp.update.path_attribute.as_path_segment.length", "Number of systems";
    SYSTEM: u16 = "bgp.update.path_attribute.as_path_segment.as2", "AS2";
    WIDE_SYSTEM: u32 = "bgp.update.path_attribute.as_path_segment.as4", "AS4";
    NEXT_HOP: Ipv4Addr = "bgp.update.path_attribute.next_hop", "Next hop";
    EXIT: u32 = "bgp.update.path_attribute.multi_exit_disc", "Multiple exit discriminator";
    PREFERENCE: u32 = "bgp.update.path_attribute.local_pref", "Local preference";
    AGGREGATOR_SYSTEM: u32 = "bgp.update.path_attribute.aggregator_as", "Aggregator AS";
    AGGREGATOR: Ipv4Addr = "bgp.update.path_attribute.aggregator_origin", "Aggregator origin";
    ORIGINATOR: Ipv4Addr = "bgp.update.path_attribute.originator_id", "Originator identifier";
    CLUSTERS: Group = "bgp.path_attribute.cluster_list", "Cluster List";
    CLUSTER: Ipv4Addr = "bgp.path_attribute.cluster_id", "Cluster ID";
    FAMILY: u16 = "bgp.update.path_attribute.mp_reach_nlri.afi", "Address family", names(FAMILIES);
    USE: u8 = "bgp.update.path_attribute.mp_reach_nlri.safi", "Subsequent address family", names(USES);
    HOP: Bytes = "bgp.update.path_attribute.mp_reach_nlri.next_hop", "Next hop";
    HOP_DISTINGUISHER: Str = "bgp.update.path_attribute.mp_reach_nlri.next_hop.rd", "Route Distinguisher";
    HOP_IPV4: Ipv4Addr = "bgp.update.path_attribute.mp_reach_nlri.next_hop.ipv4", "IPv4 Address";
    HOP_IPV6: Ipv6Addr = "bgp.update.path_attribute.mp_reach_nlri.next_hop.ipv6", "IPv6 Address";
    HOP_LINK_LOCAL: Ipv6Addr = "bgp.update.path_attribute.mp_reach_nlri.next_hop.ipv6.link_local", "Link-local Address";
    POINT_COUNT: u8 = "bgp.update.path_attribute.mp_reach_nlri.nbr_snpa", "Number of subnetwork points of attachment";
    POINT_LENGTH: u8 = "bgp.update.path_attribute.mp_reach_nlri.snpa_length", "Length";
    POINT: Bytes = "bgp.update.path_attribute.mp_reach_nlri.snpa", "Point of attachment";
    REACHABLE: Group = "bgp.update.path_attribute.mp_reach_nlri", "Network Layer Reachability Information";
    LOST_FAMILY: u16 = "bgp.update.path_attribute.mp_unreach_nlri.afi", "Address family", names(FAMILIES);
    LOST_USE: u8 = "bgp.update.path_attribute.mp_unreach_nlri.safi", "Subsequent address family", names(USES);
    UNREACHABLE: Group = "bgp.update.path_attribute.mp_unreach_nlri", "Withdrawn Routes";
    OTHER: Group = "bgp.update.path_attributes.unknown", "Not decoded";
}

pub fn read(px: &mut Packet, r: &mut Reader) -> Result {
    while r.wire_len() > 0 {
        px.group(r, &ATTRIBUTE, |px, r, heading| {
            let flags = px.read(r, &FLAGS)?;
            let kind = px.read(r, &TYPE)?;
            caption!(px, heading, ": ", TYPE.name_of(kind));
            let length = if IS_LONG.is_set(flags) { r.word::<u16>()? } else { r.word::<u8>()? };
            let mut value = r.take(px.bits(length, &LENGTH) as usize)?;
            attribute(px, &mut value, kind)
        })?;
    }
    Ok(())
}

fn attribute(px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
    match kind {
        1 => px.fields(r, &ORIGIN),
        2 if is_narrow(r.rest()) => path(px, r, &SYSTEM),
        2 | 17 => path(px, r, &WIDE_SYSTEM),
        3 => px.fields(r, &NEXT_HOP),
        4 => px.fields(r, &EXIT),
        5 => px.fields(r, &PREFERENCE),
        6 => Ok(()),
        7 | 18 => px.fields(r, (Bits(if r.wire_len() == 6 { 2 } else { 4 }, &AGGREGATOR_SYSTEM), &AGGREGATOR)),
        8 => communities::plain(px, r),
        9 => px.fields(r, &ORIGINATOR),
        10 => px.group(r, &CLUSTERS, |px, r, _| px.fields(r, Each(&CLUSTER))),
        14 => {
            let family = Family { addresses: px.read(r, &FAMILY)?, usage: px.read(r, &USE)? };
            px.fields(r, (next_hop, Times(&POINT_COUNT, Counted(&POINT_LENGTH, &POINT))))?;
            px.group(r, &REACHABLE, |px, r, _| routes::read(px, r, family, Role::Reachable))
        }
        15 => {
            let family = Family { addresses: px.read(r, &LOST_FAMILY)?, usage: px.read(r, &LOST_USE)? };
            px.group(r, &UNREACHABLE, |px, r, _| routes::read(px, r, family, Role::Unreachable))
        }
        16 => communities::extended(px, r),
        32 => communities::large(px, r),
        _ => px.fields(r, &OTHER),
    }
}

/// Whether a path reads well with two bytes for each system. The OPEN messages that settle it are often not captured.
fn is_narrow(mut path: &[u8]) -> bool {
    while let [1..=4, count @ 1..=255, rest @ ..] = path {
        match rest.split_at_checked(2 * usize::from(*count)) {
            Some((_, [])) => return true,
            Some((systems, rest)) if !systems.as_chunks().0.contains(&[0, 0]) => path = rest,
            _ => return false,
        }
    }
    false
}

fn path<T: dissect_core::Wire>(px: &mut Packet, r: &mut Reader, system: &'static Field<T>) -> Result {
    while r.wire_len() > 0 {
        px.group(r, &SEGMENT, |px, r, _| {
            px.read(r, &SEGMENT_TYPE)?;
            (0..px.read(r, &SEGMENT_LENGTH)?).try_for_each(|_| px.read(r, system).map(drop))
        })?;
    }
    Ok(())
}

fn next_hop(px: &mut Packet, r: &mut Reader) -> Result {
    let length = r.peek::<u8>()?;
    let r = &mut r.take(1 + usize::from(length))?;
    px.rest(*r, &HOP);
    r.bytes(1)?;
    let distinguisher = routes::distinguisher(&HOP_DISTINGUISHER);
    px.beneath(|px| match length {
        4 => px.fields(r, &HOP_IPV4),
        12 => px.fields(r, (distinguisher, &HOP_IPV4)),
        16 | 32 => px.fields(r, (&HOP_IPV6, Each(&HOP_LINK_LOCAL))),
        24 | 48 => px.fields(r, (distinguisher, &HOP_IPV6, Each((distinguisher, &HOP_LINK_LOCAL)))),
        _ => Ok(()),
    })
}
