//! Link state advertisements for IPv4 (RFC 2328 and 3101), with opaque ones (RFC 5250) for traffic engineering (RFC 3630).

use super::state::{self, ADVERTISER, AGE, METRIC};
use super::{ITEM_LENGTH, SIGNAL, flag_kind};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Layout, Peek, ReadFields, Skip, Times, Tlv};

const NOT_SO_STUBBY: u8 = 7;
const TRAFFIC_ENGINEERING: u8 = 1;

fields! {
    OPTIONS: u8 = "ospf.v2.options", "Options", hex() => [DOWN, OPAQUE, ON_DEMAND, SIGNALS, MULTICAST, EXTERNAL, TOPOLOGIES];
    DOWN: bool = "ospf.v2.options.dn", "Down", mask(0x80);
    OPAQUE: bool = "ospf.v2.options.o", "Opaque", mask(0x40);
    ON_DEMAND: bool = "ospf.v2.options.dc", "Demand Circuits", mask(0x20);
    pub SIGNALS: bool = "ospf.v2.options.l", "Link-local signaling", mask(0x10);
    pub STUBBY: bool = "ospf.v2.options.n", "NSSA", mask(0x08);
    PROPAGATE: bool = "ospf.v2.options.p", "Propagate", mask(0x08);
    MULTICAST: bool = "ospf.v2.options.mc", "Multicast", mask(0x04);
    EXTERNAL: bool = "ospf.v2.options.e", "External Routing", mask(0x02);
    TOPOLOGIES: bool = "ospf.v2.options.mt", "Multi-Topology Routing", mask(0x01);
    AGELESS: u16 = "ospf.lsa.donotage", "Do Not Age", mask(0x8000);
    TYPE: u8 = "ospf.lsa", "LS Type", names(&[
        (1, "Router"), (2, "Network"), (3, "Summary"), (4, "ASBR summary"), (5, "AS-external"), (6, "Group membership"), (7, "NSSA"),
        (8, "External attributes"), (9, "Link opaque"), (10, "Area opaque"), (11, "AS opaque"),
    ]);
    IS_ROUTER: bool = "ospf.lsa.router", "Router LSA";
    IS_NETWORK: bool = "ospf.lsa.network", "Network LSA";
    IS_SUMMARY: bool = "ospf.lsa.summary", "Summary LSA";
    IS_BOUNDARY: bool = "ospf.lsa.asbr", "ASBR Summary LSA";
    IS_EXTERNAL: bool = "ospf.lsa.asext", "AS-External LSA";
    IS_MEMBERSHIP: bool = "ospf.lsa.member", "Group Membership LSA";
    IS_STUBBY: bool = "ospf.lsa.nssa", "NSSA LSA";
    IS_ATTRIBUTES: bool = "ospf.lsa.attr", "External Attributes LSA";
    IS_OPAQUE: bool = "ospf.lsa.opaque", "Opaque LSA";
    ID: Ipv4Addr = "ospf.lsa.id", "Link State ID";
    ROUTER_FLAGS: u8 = "ospf.v2.router.lsa.flags", "Flags", hex() => [HOST, TRANSLATES, WILDCARD, VIRTUAL, BOUNDARY, BORDER];
    HOST: bool = "ospf.v2.router.lsa.flags.h", "Host", mask(0x80);
    TRANSLATES: bool = "ospf.v2.router.lsa.flags.n", "NSSA translator", mask(0x10);
    WILDCARD: bool = "ospf.v2.router.lsa.flags.w", "Wild-card multicast receiver", mask(0x08);
    VIRTUAL: bool = "ospf.v2.router.lsa.flags.v", "Virtual link endpoint", mask(0x04);
    BOUNDARY: bool = "ospf.v2.router.lsa.flags.e", "AS boundary router", mask(0x02);
    BORDER: bool = "ospf.v2.router.lsa.flags.b", "Area border router", mask(0x01);
    LINK_COUNT: u16 = "ospf.lsa.number_of_links", "Number of Links";
    LINK: Ipv4Addr = "ospf.lsa.router.linkid", "Link ID";
    LINK_DATA: Ipv4Addr = "ospf.lsa.router.linkdata", "Link Data";
    LINK_TYPE: u8 = "ospf.lsa.router.linktype", "Link Type", names(&[(1, "Point-to-point"), (2, "Transit"), (3, "Stub"), (4, "Virtual")]);
    METRIC_COUNT: u8 = "ospf.lsa.router.nummetrics", "Number of Metrics";
    LINK_METRIC: u16 = "ospf.lsa.router.metric0", "Metric";
    NETWORK_MASK: Ipv4Addr = "ospf.lsa.network.netmask", "Netmask";
    ATTACHED: Ipv4Addr = "ospf.lsa.network.attchrtr", "Attached Router";
    SUMMARY_MASK: Ipv4Addr = "ospf.lsa.asbr.netmask", "Netmask";
    SERVICE: u8 = "ospf.lsa.tos", "TOS", mask(0x7f);
    EXTERNAL_MASK: Ipv4Addr = "ospf.lsa.asext.netmask", "Netmask";
    IS_TYPE_2: bool = "ospf.lsa.asext.type", "Type 2 metric", mask(0x80);
    FORWARD_TO: Ipv4Addr = "ospf.lsa.asext.fwdaddr", "Forwarding Address";
    TAG: u32 = "ospf.lsa.asext.extrttag", "External Route Tag";
    OPAQUE_TYPE: u8 = "ospf.lsid_opaque_type", "Opaque Type", names(&[(1, "Traffic Engineering"), (3, "Grace"), (4, "Router Information")]);
    OPAQUE_ID: U24 = "ospf.lsid.opaque_id", "Opaque ID";
    ENGINEERING_RESERVED: u8 = "ospf.lsid_te_lsa.reserved", "Reserved";
    ENGINEERING_INSTANCE: u16 = "ospf.lsid_te_lsa.instance", "Instance";
    ENGINEERED_ROUTER: Ipv4Addr = "ospf.mpls.routerid", "Router ID";
    ENGINEERED_TYPE: u8 = "ospf.mpls.linktype", "Link Type", names(&[(1, "Point-to-point"), (2, "Multi-access")]);
    ENGINEERED_LINK: Ipv4Addr = "ospf.mpls.linkid", "Link ID";
    LOCAL: Ipv4Addr = "ospf.mpls.local_addr", "Local Interface Address";
    REMOTE: Ipv4Addr = "ospf.mpls.remote_addr", "Remote Interface Address";
    ENGINEERED_METRIC: u32 = "ospf.mpls.te_metric", "Traffic Engineering Metric";
    BANDWIDTH: f64 = "ospf.mpls.link_max_bw", "Bandwidth", unit("bytes/s");
    UNRESERVED: f64 = "ospf.mpls.pri", "Unreserved Bandwidth", unit("bytes/s");
    COLOR: u32 = "ospf.mpls.linkcolor", "Resource Class", hex();
    VALUE: Bytes = "ospf.tlv_value", "TLV Value";
}

static ITEMS: Tlv<u16, u16> = Tlv::new(&SIGNAL, &ITEM_LENGTH).aligned(4);

/// One bit has two meanings, of which `stubby` is the one here.
pub fn options(stubby: &'static Field<bool>) -> impl Layout {
    (Peek(&OPTIONS), move |px: &mut Packet, r: &mut Reader| px.beneath(|px| px.fields(r, stubby)))
}

pub fn request(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (Skip(3), &TYPE, &state::ID, &ADVERTISER))
}

/// A header alone.
pub fn heading(px: &mut Packet, r: &mut Reader) -> Result {
    px.section(r, header).map(drop)
}

pub fn advertisement(px: &mut Packet, r: &mut Reader) -> Result {
    px.section(&mut state::take(r)?, |px, r, heading| match header(px, r, heading)? {
        [1, _] => px.fields(r, (&ROUTER_FLAGS, Skip(1), Times(&LINK_COUNT, link))),
        [2, _] => px.fields(r, (&NETWORK_MASK, Each(&ATTACHED))),
        [3 | 4, _] => px.fields(r, (&SUMMARY_MASK, Each((&SERVICE, &METRIC)))),
        [5 | NOT_SO_STUBBY, _] => {
            px.fields(r, (&EXTERNAL_MASK, Each((Peek(&IS_TYPE_2), &SERVICE, &METRIC, &FORWARD_TO, &TAG))))
        }
        [9..=11, TRAFFIC_ENGINEERING] => ITEMS.walk(px, r, |px, r, kind| match kind {
            1 => px.fields(r, &ENGINEERED_ROUTER),
            2 => ITEMS.walk(px, r, engineered_link),
            _ => px.fields(r, &VALUE),
        }),
        _ => Ok(()),
    })
}

/// Returns the type and the ID's first byte, which is an opaque advertisement's own type.
fn header(px: &mut Packet, r: &mut Reader, heading: Node) -> Result<[u8; 2]> {
    px.fields(r, Bits(2, (&AGE, &AGELESS)))?;
    let [_, kind, opaque_type, _] = r.peek::<u32>()?.to_be_bytes();
    px.fields(r, (options(if kind == NOT_SO_STUBBY { &PROPAGATE } else { &STUBBY }), &TYPE))?;
    let flags =
        [&IS_ROUTER, &IS_NETWORK, &IS_SUMMARY, &IS_BOUNDARY, &IS_EXTERNAL, &IS_MEMBERSHIP, &IS_STUBBY, &IS_ATTRIBUTES];
    match kind {
        9..=11 => flag_kind(px, &[&IS_OPAQUE], 1),
        _ => flag_kind(px, &flags, kind.into()),
    }
    match (kind, opaque_type) {
        (9..=11, TRAFFIC_ENGINEERING) => px.fields(r, (&OPAQUE_TYPE, &ENGINEERING_RESERVED, &ENGINEERING_INSTANCE)),
        (9..=11, _) => px.fields(r, (&OPAQUE_TYPE, &OPAQUE_ID)),
        _ => px.fields(r, &ID),
    }?;
    state::end_of_header(px, r, heading, TYPE.name_of(kind))?;
    Ok([kind, opaque_type])
}

fn link(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&LINK, &LINK_DATA, &LINK_TYPE))?;
    let others = px.read(r, &METRIC_COUNT)?;
    px.fields(r, (&LINK_METRIC, Skip(usize::from(others) * 4)))
}

fn engineered_link(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        1 => px.fields(r, &ENGINEERED_TYPE),
        2 => px.fields(r, &ENGINEERED_LINK),
        3 => px.fields(r, Each(&LOCAL)),
        4 => px.fields(r, Each(&REMOTE)),
        5 => px.fields(r, &ENGINEERED_METRIC),
        6 | 7 => px.fields(r, &BANDWIDTH),
        8 => px.fields(r, Each(&UNRESERVED)),
        9 => px.fields(r, &COLOR),
        _ => px.fields(r, &VALUE),
    }
}
