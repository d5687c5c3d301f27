//! The Distance Vector Multicast Routing Protocol, version 3, which has a type of IGMP.

use super::checksum::Checksum;
use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES};
use crate::toolkit::tlv::{Bits, Each, Next, Peek, ReadFields, Skip, Times};

fields! {
    VERSION: u8 = "dvmrp.version", "DVMRP Version";
    TYPE: u8 = "dvmrp.type", "Type", hex();
    CODE: u8 = "dvmrp.v3.code", "Code", hex(), names(&[
        (1, "Probe"), (2, "Report"), (3, "Ask Neighbors"), (4, "Neighbors"), (5, "Ask Neighbors 2"), (6, "Neighbors 2"), (7, "Prune"),
        (8, "Graft"), (9, "Graft ACK"),
    ]);
    SUM: u16 = "dvmrp.checksum", "Checksum", hex();
    SUM_STATUS: u8 = "dvmrp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    RESERVED: u16 = "dvmrp.reserved", "Reserved", hex();
    CAPABILITIES: u8 = "dvmrp.capabilities", "Capabilities", hex() => [MASKS, MANAGED, TRACES, GENERATIONS, PRUNES, IS_LEAF];
    MASKS: bool = "dvmrp.cap.netmask", "Netmask", mask(0x20);
    MANAGED: bool = "dvmrp.cap.snmp", "SNMP", mask(0x10);
    TRACES: bool = "dvmrp.cap.mtrace", "Traceroute", mask(0x08);
    GENERATIONS: bool = "dvmrp.cap.genid", "Generation ID", mask(0x04);
    PRUNES: bool = "dvmrp.cap.prune", "Prune", mask(0x02);
    IS_LEAF: bool = "dvmrp.cap.leaf", "Leaf", mask(0x01);
    MINOR: u8 = "dvmrp.min_ver", "Minor Version", hex();
    MAJOR: u8 = "dvmrp.maj_ver", "Major Version", hex();
    GENERATION: u32 = "dvmrp.genid", "Generation ID";
    NEIGHBOR: Ipv4Addr = "dvmrp.neighbor", "Neighbor";
    LOCAL: Ipv4Addr = "dvmrp.local", "Local Address";
    METRIC: u8 = "dvmrp.metric", "Metric";
    THRESHOLD: u8 = "dvmrp.threshold", "Threshold";
    FLAGS: Group = "dvmrp.flags", "Flags";
    TUNNEL: bool = "dvmrp.flag.tunnel", "Tunnel", mask(0x01);
    SOURCE_ROUTED: bool = "dvmrp.flag.srcroute", "Source Route", mask(0x02);
    DOWN: bool = "dvmrp.flag.down", "Down", mask(0x10);
    DISABLED: bool = "dvmrp.flag.disabled", "Disabled", mask(0x20);
    QUERIER: bool = "dvmrp.flag.querier", "Querier", mask(0x40);
    LEAF: bool = "dvmrp.flag.leaf", "Leaf", mask(0x80);
    NEIGHBOR_COUNT: u8 = "dvmrp.ncount", "Neighbor Count";
    SOURCE: Ipv4Addr = "dvmrp.saddr", "Source Address";
    GROUP: Ipv4Addr = "dvmrp.maddr", "Multicast Address";
    LIFETIME: u32 = "dvmrp.lifetime", "Prune lifetime", unit("seconds");
    MASK: Ipv4Addr = "dvmrp.netmask", "Netmask";
    BAD_SUM: Warning = "dvmrp.bad_checksum", "Bad DVMRP checksum";
}

pub static DVMRP: Protocol =
    Protocol::new("dvmrp", "DVMRP", "Distance Vector Multicast Routing Protocol", &[FIELDS]).packets(dissect);

static CHECKSUM: Checksum = Checksum { value: &SUM, status: &SUM_STATUS, bad: &BAD_SUM };

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let status = checksum::verify(r);
    let r = &mut r;
    px.read(r, &TYPE)?;
    // The first version has other messages under the codes up to 4, and no version number.
    if matches!(r.rest(), [..=4, _, _, _, _, minor, major, ..] if [*minor, *major] != [0xff, 3]) {
        summary!(px, "Version 1, not decoded");
        px.derive(&VERSION, 1);
        return Ok(());
    }
    px.derive(&VERSION, 3);
    let code = px.read(r, &CODE)?;
    summary!(px, CODE.name_of(code));
    CHECKSUM.read(px, r, status)?;
    px.fields(r, (Peek(&RESERVED), Skip(1), Next(1, matches!(code, 1 | 6).then_some(&CAPABILITIES)), &MINOR, &MAJOR))?;
    let flags = (Peek(Next(1, &FLAGS)), Bits(1, (&TUNNEL, &SOURCE_ROUTED, &DOWN, &DISABLED, &QUERIER, &LEAF)));
    match code {
        1 => px.fields(r, (&GENERATION, Each(&NEIGHBOR))),
        6 => px.fields(r, Each((&LOCAL, &METRIC, &THRESHOLD, flags, Times(&NEIGHBOR_COUNT, &NEIGHBOR)))),
        7 => px.fields(r, (&SOURCE, &GROUP, &LIFETIME, Each(&MASK))),
        8 | 9 => px.fields(r, (&SOURCE, &GROUP, Each(&MASK))),
        _ => Ok(crate::toolkit::data::show(px, *r)),
    }
}
