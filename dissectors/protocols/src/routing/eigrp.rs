//! Cisco's Enhanced Interior Gateway Routing Protocol (RFC 7868).

use super::checksum::{self, Checksum};
use crate::prelude::*;
use crate::toolkit::checksum::STATUS_NAMES;
use crate::toolkit::tlv::{Bits, Counted, Each, ReadFields, Skip, Tlv, read_prefix};

const HELLO: u8 = 5;

fields! {
    VERSION: u8 = "eigrp.version", "Version";
    OPCODE: u8 = "eigrp.opcode", "Opcode", names(&[(1, "Update"), (2, "Request"), (3, "Query"), (4, "Reply"), (5, "Hello"), (10, "SIA-Query"), (11, "SIA-Reply")]);
    SUM: u16 = "eigrp.checksum", "Checksum", hex();
    SUM_STATUS: u8 = "eigrp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    FLAGS: u32 = "eigrp.flags", "Flags", hex() => [INIT, CONDITIONAL, RESTART, END_OF_TABLE];
    INIT: bool = "eigrp.flags.init", "Init", mask(1);
    CONDITIONAL: bool = "eigrp.flags.condrecv", "Conditional Receive", mask(2);
    RESTART: bool = "eigrp.flags.restart", "Restart", mask(4);
    END_OF_TABLE: bool = "eigrp.flags.eot", "End Of Table", mask(8);
    SEQUENCE: u32 = "eigrp.seq", "Sequence";
    ACKNOWLEDGED: u32 = "eigrp.ack", "Acknowledge";
    VIRTUAL_ROUTER: u16 = "eigrp.vrid", "Virtual Router ID";
    SYSTEM: u16 = "eigrp.as", "Autonomous System";
    TYPE: u16 = "eigrp.tlv_type", "Type", hex(), names(&[
        (1, "Parameters"), (2, "Authentication"), (3, "Sequence"), (4, "Software Version"), (5, "Next multicast sequence"), (6, "Stub"),
        (7, "Peer termination"), (8, "Topologies"), (0x102, "Internal IPv4 route"), (0x103, "External IPv4 route"),
        (0x402, "Internal IPv6 route"), (0x403, "External IPv6 route"), (0x602, "Internal route"), (0x603, "External route"),
    ]);
    LENGTH: u16 = "eigrp.tlv.len", "Length";
    K1: u8 = "eigrp.par.k1", "K1";
    K2: u8 = "eigrp.par.k2", "K2";
    K3: u8 = "eigrp.par.k3", "K3";
    K4: u8 = "eigrp.par.k4", "K4";
    K5: u8 = "eigrp.par.k5", "K5";
    K6: u8 = "eigrp.par.k6", "K6";
    HOLD: u16 = "eigrp.par.holdtime", "Hold Time", unit("seconds");
    AUTHENTICATION: u16 = "eigrp.auth.type", "Type", names(&[(2, "MD5"), (3, "SHA-256")]);
    DIGEST_LENGTH: u16 = "eigrp.auth.length", "Length";
    KEY: u32 = "eigrp.auth.keyid", "Key ID";
    KEY_SEQUENCE: u32 = "eigrp.auth.keyseq", "Key Sequence";
    DIGEST: Bytes = "eigrp.auth.digest", "Digest";
    PEER_LENGTH: u8 = "eigrp.seq.addrlen", "Address length";
    PEER_IPV4: Ipv4Addr = "eigrp.seq.ipv4addr", "IP Address";
    PEER_IPV6: Ipv6Addr = "eigrp.seq.ipv6addr", "IPv6 Address";
    RELEASE: u16 = "eigrp.release_version", "Release";
    FORMAT: u16 = "eigrp.tlv_version", "TLV version";
    NEXT_MULTICAST: u32 = "eigrp.next_mcast_seq", "Multicast Sequence";
    STUB: u16 = "eigrp.stub_options", "Stub Options", hex() => [CONNECTED, STATIC, SUMMARY, REDISTRIBUTED, LEAKED, RECEIVES_ONLY];
    CONNECTED: bool = "eigrp.stub_options.connected", "Connected", mask(0x01);
    STATIC: bool = "eigrp.stub_options.static", "Static", mask(0x02);
    SUMMARY: bool = "eigrp.stub_options.summary", "Summary", mask(0x04);
    REDISTRIBUTED: bool = "eigrp.stub_options.redist", "Redistributed", mask(0x08);
    LEAKED: bool = "eigrp.stub_options.leakmap", "Leak-Map", mask(0x10);
    RECEIVES_ONLY: bool = "eigrp.stub_options.recvonly", "Receive-Only", mask(0x20);
    TOPOLOGY_FLAGS: u16 = "eigrp.tidlist.flags", "Flags", hex();
    TOPOLOGIES_LENGTH: u16 = "eigrp.tidlist.len", "List Size";
    LISTED_TOPOLOGY: u16 = "eigrp.tidlist", "Topology";
    TOPOLOGY: u16 = "eigrp.tid", "Topology";
    FAMILY: u16 = "eigrp.afi", "Address Family", names(super::FAMILIES);
    ROUTER: Ipv4Addr = "eigrp.routerid", "Router ID";
    NEXT_IPV4: Ipv4Addr = "eigrp.ipv4.nexthop", "Next Hop";
    NEXT_IPV6: Ipv6Addr = "eigrp.ipv6.nexthop", "Next Hop";
    ORIGIN: Ipv4Addr = "eigrp.extdata.origrid", "Originating Router ID";
    ORIGIN_SYSTEM: u32 = "eigrp.extdata.as", "Originating AS";
    ORIGIN_TAG: u32 = "eigrp.extdata.tag", "Administrative Tag";
    ORIGIN_METRIC: u32 = "eigrp.extdata.metric", "External Metric";
    ORIGIN_RESERVED: u16 = "eigrp.extdata.reserved", "Reserved";
    ORIGIN_PROTOCOL: u8 = "eigrp.extdata.proto", "External Protocol", names(&[(2, "EIGRP"), (3, "Static"), (4, "RIP"), (6, "OSPF"), (7, "IS-IS"), (9, "BGP"), (11, "Connected")]);
    IS_EXTERNAL: bool = "eigrp.opaque.flag.ext", "External", mask(1);
    IS_DEFAULT: bool = "eigrp.opaque.flag.cd", "Candidate Default", mask(2);
    DELAY: u32 = "eigrp.old_metric.delay", "Scaled Delay";
    BANDWIDTH: u32 = "eigrp.old_metric.bw", "Scaled Bandwidth";
    MTU: U24 = "eigrp.old_metric.mtu", "MTU";
    HOPS: u8 = "eigrp.old_metric.hopcount", "Hop Count";
    RELIABILITY: u8 = "eigrp.old_metric.rel", "Reliability";
    LOAD: u8 = "eigrp.old_metric.load", "Load";
    TAG: u8 = "eigrp.old_metric.intag", "Route Tag";
    ATTRIBUTE_WORDS: u8 = "eigrp.metric.offset", "Offset";
    PRIORITY: u8 = "eigrp.metric.priority", "Priority";
    WIDE_RELIABILITY: u8 = "eigrp.metric.reliability", "Reliability";
    WIDE_LOAD: u8 = "eigrp.metric.load", "Load";
    WIDE_MTU: U24 = "eigrp.metric.mtu", "MTU";
    WIDE_HOPS: u8 = "eigrp.metric.hopcount", "Hop Count";
    WIDE_DELAY: u64 = "eigrp.metric.delay", "Delay", unit("picoseconds");
    WIDE_BANDWIDTH: u64 = "eigrp.metric.bandwidth", "Bandwidth", unit("kbit/s");
    WIDE_RESERVED: u16 = "eigrp.metric.reserved", "Reserved", hex();
    WITHDRAWN: bool = "eigrp.metric.flags.srcwd", "Source Withdraw", mask(1);
    CANDIDATE: bool = "eigrp.metric.flags.cd", "Candidate Default", mask(2);
    ACTIVE: bool = "eigrp.metric.flags.active", "Active", mask(4);
    REPLICATED: bool = "eigrp.metric.flags.repl", "Replicated", mask(8);
    IPV4_LENGTH: u8 = "eigrp.ipv4.prefixlen", "Prefix Length";
    IPV4: Ipv4Addr = "eigrp.ipv4.destination", "Destination";
    IPV6_LENGTH: u8 = "eigrp.ipv6.prefixlen", "Prefix Length";
    IPV6: Ipv6Addr = "eigrp.ipv6.destination", "Destination";
    BAD_SUM: Warning = "eigrp.checksum.bad", "Bad EIGRP checksum";
}

pub static EIGRP: Protocol = Protocol::new("eigrp", "EIGRP", "Cisco EIGRP", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[88])])
    .packets(dissect);

static CHECKSUM: Checksum = Checksum { value: &SUM, status: &SUM_STATUS, bad: &BAD_SUM };
static ITEMS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let status = checksum::verify(px, 88, r);
    let r = &mut r;
    px.read(r, &VERSION)?;
    let opcode = px.read(r, &OPCODE)?;
    CHECKSUM.read(px, r, status)?;
    px.fields(r, (&FLAGS, &SEQUENCE))?;
    let acknowledged = px.read(r, &ACKNOWLEDGED)?;
    summary!(px, OPCODE.name_of(opcode), (opcode == HELLO && acknowledged != 0).then_some(" (Ack)"));
    px.fields(r, (&VIRTUAL_ROUTER, &SYSTEM))?;
    ITEMS.walk(px, r, item)
}

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    let origin = (kind & 0xff == 3).then_some(origin);
    match kind {
        1 => px.fields(r, (&K1, &K2, &K3, &K4, &K5, &K6, &HOLD)),
        2 => px.fields(r, (&AUTHENTICATION, &DIGEST_LENGTH, &KEY, &KEY_SEQUENCE, Skip(8), &DIGEST)),
        3 => px.fields(r, Each(Counted(&PEER_LENGTH, peer))),
        4 => px.fields(r, (&RELEASE, &FORMAT)),
        5 => px.fields(r, &NEXT_MULTICAST),
        6 => px.fields(r, &STUB),
        8 => px.fields(r, (&TOPOLOGY_FLAGS, Counted(&TOPOLOGIES_LENGTH, Each(&LISTED_TOPOLOGY)))),
        0x102 | 0x103 => px.fields(r, (&NEXT_IPV4, origin, metric, Each(ipv4_destination))),
        0x402 | 0x403 => px.fields(r, (&NEXT_IPV6, origin, metric, Each(ipv6_destination))),
        0x602 | 0x603 => {
            px.read(r, &TOPOLOGY)?;
            match px.read(r, &FAMILY)? {
                1 => px.fields(r, (&ROUTER, wide_metric, &NEXT_IPV4, origin, Each(ipv4_destination))),
                2 => px.fields(r, (&ROUTER, wide_metric, &NEXT_IPV6, origin, Each(ipv6_destination))),
                _ => Ok(()),
            }
        }
        _ => Ok(()),
    }
}

fn peer(px: &mut Packet, r: &mut Reader) -> Result {
    if r.wire_len() == 16 { px.fields(r, &PEER_IPV6) } else { px.fields(r, &PEER_IPV4) }
}

fn origin(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&ORIGIN, &ORIGIN_SYSTEM, &ORIGIN_TAG, &ORIGIN_METRIC, &ORIGIN_RESERVED, &ORIGIN_PROTOCOL))?;
    px.fields(r, Bits(1, (&IS_EXTERNAL, &IS_DEFAULT)))
}

fn metric(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&DELAY, &BANDWIDTH, &MTU, &HOPS, &RELIABILITY, &LOAD, &TAG))?;
    px.fields(r, Bits(1, (&WITHDRAWN, &CANDIDATE, &ACTIVE, &REPLICATED)))
}

fn wide_metric(px: &mut Packet, r: &mut Reader) -> Result {
    let words = px.read(r, &ATTRIBUTE_WORDS)?;
    px.fields(r, (&PRIORITY, &WIDE_RELIABILITY, &WIDE_LOAD, &WIDE_MTU, &WIDE_HOPS))?;
    px.fields(r, (Bits(6, &WIDE_DELAY), Bits(6, &WIDE_BANDWIDTH), &WIDE_RESERVED))?;
    px.fields(r, (Bits(2, (&WITHDRAWN, &CANDIDATE, &ACTIVE, &REPLICATED)), Skip(usize::from(words) * 2)))
}

fn ipv4_destination(px: &mut Packet, r: &mut Reader) -> Result {
    let bits = px.read(r, &IPV4_LENGTH)?;
    let address = read_prefix(px, r, &IPV4, bits.div_ceil(8).into())?;
    Ok(px.remark(|out| put!(out, address, "/", bits)))
}

fn ipv6_destination(px: &mut Packet, r: &mut Reader) -> Result {
    let bits = px.read(r, &IPV6_LENGTH)?;
    // A length that is a multiple of 8 has a byte to spare (RFC 7868 section 6.8.5).
    let length = usize::from(bits / 8 + 1).min(16).min(r.wire_len());
    let address = read_prefix(px, r, &IPV6, length)?;
    Ok(px.remark(|out| put!(out, address, "/", bits)))
}
