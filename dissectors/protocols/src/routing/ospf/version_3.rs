//! Link state advertisements for IPv6 (RFC 5340 appendix A.4).

use super::state::{self, ADVERTISER, AGE, ID, METRIC};
use super::{RESERVED, flag_kind};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Layout, Next, ReadFields, Times, read_prefix};

fields! {
    pub OPTIONS: U24 = "ospf.v3.options", "Options", hex() => [TRAILER, SIGNALS, FAMILIES, ON_DEMAND, ROUTES, STUBBY, MULTICAST, EXTERNAL, IPV6];
    TRAILER: bool = "ospf.v3.options.at", "Authentication Trailer", mask(0x400);
    SIGNALS: bool = "ospf.v3.options.l", "Link-local signaling", mask(0x200);
    FAMILIES: bool = "ospf.v3.options.af", "Address Families", mask(0x100);
    ON_DEMAND: bool = "ospf.v3.options.dc", "Demand Circuits", mask(0x20);
    ROUTES: bool = "ospf.v3.options.r", "Router", mask(0x10);
    STUBBY: bool = "ospf.v3.options.n", "NSSA", mask(0x08);
    MULTICAST: bool = "ospf.v3.options.mc", "Multicast", mask(0x04);
    EXTERNAL: bool = "ospf.v3.options.e", "External Routing", mask(0x02);
    IPV6: bool = "ospf.v3.options.v6", "IPv6", mask(0x01);
    AGELESS: bool = "ospf.v3.lsa.do_not_age", "Do Not Age", mask(0x8000);
    TYPE: u16 = "ospf.v3.lsa", "LS Type", hex() => [FLOODED, SCOPE, FUNCTION];
    FLOODED: bool = "ospf.v3.lsa.u", "Flood if unknown", mask(0x8000);
    SCOPE: u16 = "ospf.v3.lsa.s12", "Flooding Scope", hex(), mask(0x6000), names(&[(0, "Link"), (1, "Area"), (2, "AS")]);
    FUNCTION: u16 = "ospf.v3.lsa.fc", "Function Code", mask(0x1fff), names(&[
        (1, "Router"), (2, "Network"), (3, "Inter-area prefix"), (4, "Inter-area router"), (5, "AS-external"), (6, "Group membership"),
        (7, "NSSA"), (8, "Link"), (9, "Intra-area prefix"),
    ]);
    IS_ROUTER: bool = "ospf.v3.lsa.router", "Router LSA";
    IS_NETWORK: bool = "ospf.v3.lsa.network", "Network LSA";
    IS_FAR_PREFIX: bool = "ospf.v3.lsa.interprefix", "Inter-Area Prefix LSA";
    IS_FAR_ROUTER: bool = "ospf.v3.lsa.interrouter", "Inter-Area Router LSA";
    IS_EXTERNAL: bool = "ospf.v3.lsa.asext", "AS-External LSA";
    IS_MEMBERSHIP: bool = "ospf.v3.lsa.member", "Group Membership LSA";
    IS_STUBBY: bool = "ospf.v3.lsa.nssa", "NSSA LSA";
    IS_LINK: bool = "ospf.v3.lsa.link", "Link LSA";
    IS_NEAR_PREFIX: bool = "ospf.v3.lsa.intraprefix", "Intra-Area Prefix LSA";
    ROUTER_FLAGS: u8 = "ospf.v3.router.lsa.flags", "Flags", hex() => [WILDCARD, VIRTUAL, BOUNDARY, BORDER];
    WILDCARD: bool = "ospf.v3.router.lsa.flags.w", "Wild-card multicast receiver", mask(8);
    VIRTUAL: bool = "ospf.v3.router.lsa.flags.v", "Virtual link endpoint", mask(4);
    BOUNDARY: bool = "ospf.v3.router.lsa.flags.e", "AS boundary router", mask(2);
    BORDER: bool = "ospf.v3.router.lsa.flags.b", "Area border router", mask(1);
    LINK_TYPE: u8 = "ospf.v3.lsa.type", "Type", names(&[(1, "Point-to-point"), (2, "Transit"), (4, "Virtual")]);
    INTERFACE: u32 = "ospf.v3.lsa.interface_id", "Interface ID";
    NEIGHBOR_INTERFACE: u32 = "ospf.v3.lsa.neighbor_interface_id", "Neighbor Interface ID";
    NEIGHBOR: Ipv4Addr = "ospf.v3.lsa.neighbor_router_id", "Neighbor Router ID";
    ATTACHED: Ipv4Addr = "ospf.v3.lsa.attached_router", "Attached Router";
    DESTINATION: Ipv4Addr = "ospf.v3.lsa.destination_router_id", "Destination Router ID";
    EXTERNAL_FLAGS: u8 = "ospf.v3.as.external.flags", "Flags", hex() => [IS_TYPE_2, FORWARDS, IS_TAGGED];
    IS_TYPE_2: bool = "ospf.v3.as.external.flags.e", "Type 2 metric", mask(4);
    FORWARDS: bool = "ospf.v3.as.external.flags.f", "Has a forwarding address", mask(2);
    IS_TAGGED: bool = "ospf.v3.as.external.flags.t", "Has a tag", mask(1);
    FORWARD_TO: Ipv6Addr = "ospf.v3.lsa.forwarding_address.ipv6", "Forwarding Address";
    TAG: u32 = "ospf.v3.lsa.external_route_tag", "External Route Tag";
    PRIORITY: u8 = "ospf.v3.lsa.router_priority", "Router Priority";
    LINK_LOCAL: Ipv6Addr = "ospf.v3.lsa.link_local_interface_address.ipv6", "Link-local Address";
    PREFIX_COUNT: u32 = "ospf.v3.lsa.num_prefixes", "Number of Prefixes";
    ABOUT_TYPE: u16 = "ospf.v3.lsa.referenced_ls_type", "Referenced LS type", hex();
    ABOUT_ID: Ipv4Addr = "ospf.v3.lsa.referenced_link_state_id", "Referenced Link State ID";
    ABOUT_ROUTER: Ipv4Addr = "ospf.v3.lsa.referenced_advertising_router", "Referenced Advertising Router";
    PREFIX_LENGTH: u8 = "ospf.prefix_length", "Prefix Length";
    PREFIX_OPTIONS: u8 = "ospf.v3.prefix.options", "Prefix Options", hex() => [PROPAGATE, FOR_MULTICAST, IS_LOCAL, NO_UNICAST];
    PROPAGATE: bool = "ospf.v3.prefix.options.p", "Propagate", mask(8);
    FOR_MULTICAST: bool = "ospf.v3.prefix.options.mc", "Multicast", mask(4);
    IS_LOCAL: bool = "ospf.v3.prefix.options.la", "Local Address", mask(2);
    NO_UNICAST: bool = "ospf.v3.prefix.options.nu", "No Unicast", mask(1);
    PREFIX: Ipv6Addr = "ospf.v3.address_prefix.ipv6", "Address Prefix";
}

pub fn request(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (Next(2, &RESERVED), &TYPE, &ID, &ADVERTISER))
}

/// A header alone.
pub fn heading(px: &mut Packet, r: &mut Reader) -> Result {
    px.section(r, header).map(drop)
}

pub fn advertisement(px: &mut Packet, r: &mut Reader) -> Result {
    let reserved = |length| Next(length, &RESERVED);
    px.section(&mut state::take(r)?, |px, r, heading| match header(px, r, heading)? {
        1 => {
            let link = (&LINK_TYPE, reserved(1), Bits(2, &METRIC), &INTERFACE, &NEIGHBOR_INTERFACE, &NEIGHBOR);
            px.fields(r, (&ROUTER_FLAGS, &OPTIONS, Each(link)))
        }
        2 => px.fields(r, (reserved(1), &OPTIONS, Each(&ATTACHED))),
        3 => px.fields(r, (reserved(1), &METRIC, prefix(reserved(2)))),
        4 => px.fields(r, (reserved(1), &OPTIONS, reserved(1), &METRIC, &DESTINATION)),
        5 | 7 => {
            let flags = px.read(r, &EXTERNAL_FLAGS)?;
            px.fields(r, (&METRIC, prefix(&ABOUT_TYPE), FORWARDS.is_set(flags).then_some(&FORWARD_TO)))?;
            px.fields(r, (IS_TAGGED.is_set(flags).then_some(&TAG), Each(&ABOUT_ID)))
        }
        8 => px.fields(r, (&PRIORITY, &OPTIONS, &LINK_LOCAL, Times(&PREFIX_COUNT, prefix(reserved(2))))),
        9 => px
            .fields(r, (Bits(2, &PREFIX_COUNT), &ABOUT_TYPE, &ABOUT_ID, &ABOUT_ROUTER, Each(prefix(Bits(2, &METRIC))))),
        _ => Ok(()),
    })
}

/// Returns the function code.
fn header(px: &mut Packet, r: &mut Reader, heading: Node) -> Result<u64> {
    px.fields(r, Bits(2, (&AGE, &AGELESS)))?;
    let function = FUNCTION.of(px.read(r, &TYPE)?);
    let flags = [
        &IS_ROUTER,
        &IS_NETWORK,
        &IS_FAR_PREFIX,
        &IS_FAR_ROUTER,
        &IS_EXTERNAL,
        &IS_MEMBERSHIP,
        &IS_STUBBY,
        &IS_LINK,
        &IS_NEAR_PREFIX,
    ];
    flag_kind(px, &flags, function);
    px.read(r, &ID)?;
    state::end_of_header(px, r, heading, FUNCTION.name_of(function))?;
    Ok(function)
}

/// A prefix has two bytes in its middle, whose use depends on where it stands.
fn prefix(middle: impl Layout) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let bits = px.read(r, &PREFIX_LENGTH)?;
        px.fields(r, (&PREFIX_OPTIONS, middle))?;
        read_prefix(px, r, &PREFIX, usize::from(bits.div_ceil(32)) * 4).map(drop)
    }
}
