//! The Internet Group Management Protocol, versions 1 to 3 (RFC 1112, 2236 and 3376), and multicast traceroute.

use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES, Status};
use crate::toolkit::tlv::{Bits, Each, ReadFields};

const QUERY: u8 = 0x11;
const ROUTING: u8 = 0x13;
const TRACE_RESPONSE: u8 = 0x1e;
const TRACE_QUERY: u8 = 0x1f;
const REPORT_V3: u8 = 0x22;
const COLUMNS: [&str; 4] = ["IGMP", "IGMPv1", "IGMPv2", "IGMPv3"];
pub(super) const RECORD_TYPES: Names = &[
    (1, "Include"),
    (2, "Exclude"),
    (3, "Changed to include"),
    (4, "Changed to exclude"),
    (5, "Allow new sources"),
    (6, "Block old sources"),
];

fields! {
    VERSION: u8 = "igmp.version", "IGMP Version";
    TYPE: u8 = "igmp.type", "Type", hex(), names(&[
        (0x11, "Membership Query"), (0x12, "Membership Report"), (0x16, "Membership Report"), (0x17, "Leave Group"), (0x22, "Membership Report"),
        (0x1e, "Traceroute Response"), (0x1f, "Traceroute Query"),
    ]);
    RESPONSE_TIME: u16 = "igmp.max_resp", "Max Resp Time", unit("tenths of a second");
    TIME_EXPONENT: u8 = "igmp.max_resp.exp", "Exponent", hex(), mask(0x70);
    TIME_MANTISSA: u8 = "igmp.max_resp.mant", "Mantissa", hex(), mask(0x0f);
    RESERVED: Bytes = "igmp.reserved", "Reserved";
    CHECKSUM: u16 = "igmp.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "igmp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    GROUP: Ipv4Addr = "igmp.maddr", "Multicast Address";
    SUPPRESS: bool = "igmp.s", "Suppress router side processing", mask(0x08);
    ROBUSTNESS: u8 = "igmp.qrv", "Querier's Robustness Value", mask(0x07);
    INTERVAL: u8 = "igmp.qqic", "Querier's Query Interval Code";
    SOURCE_COUNT: u16 = "igmp.num_src", "Num Src";
    SOURCE: Ipv4Addr = "igmp.saddr", "Source Address";
    RECORD_COUNT: u16 = "igmp.num_grp_recs", "Num Group Records";
    RECORD_TYPE: u8 = "igmp.record_type", "Record Type", names(RECORD_TYPES);
    AUXILIARY_LENGTH: u8 = "igmp.aux_data_len", "Aux Data Len";
    AUXILIARY: Bytes = "igmp.aux_data", "Aux Data";
    MOST_HOPS: u8 = "igmp.mtrace.max_hops", "Most hops";
    TRACED_SOURCE: Ipv4Addr = "igmp.mtrace.saddr", "Source Address";
    TRACED_RECEIVER: Ipv4Addr = "igmp.mtrace.raddr", "Receiver Address";
    RESPOND_TO: Ipv4Addr = "igmp.mtrace.rspaddr", "Response Address";
    RESPONSE_TTL: u8 = "igmp.mtrace.resp_ttl", "Response TTL";
    TRACE_ID: U24 = "igmp.mtrace.q_id", "Query ID";
    ARRIVAL: u32 = "igmp.mtrace.q_arrival", "Query Arrival";
    INCOMING: Ipv4Addr = "igmp.mtrace.q_inaddr", "Incoming interface";
    OUTGOING: Ipv4Addr = "igmp.mtrace.q_outaddr", "Outgoing interface";
    PREVIOUS: Ipv4Addr = "igmp.mtrace.q_prevrtr", "Previous router";
    PACKETS_IN: u32 = "igmp.mtrace.q_inpkt", "Packets in";
    PACKETS_OUT: u32 = "igmp.mtrace.q_outpkt", "Packets out";
    PACKETS: u32 = "igmp.mtrace.q_total", "Packets of this source and group";
    ROUTED_BY: u8 = "igmp.mtrace.q_rtg_proto", "Routing Protocol";
    THRESHOLD: u8 = "igmp.mtrace.q_fwd_ttl", "Forwarding TTL";
    ZERO: u8 = "igmp.mtrace.q_mbz", "Must be zero", hex(), mask(0x80);
    BY_NETWORK: u8 = "igmp.mtrace.q_s", "Counted for the source's network", hex(), mask(0x40);
    SOURCE_MASK: u8 = "igmp.mtrace.q_src_mask", "Source Mask", hex(), mask(0x3f);
    FORWARDING: u8 = "igmp.mtrace.q_fwd_code", "Forwarding Code", hex();
    OTHER: Bytes = "igmp.data", "Data";
    BAD_CHECKSUM: Warning = "igmp.bad_checksum", "Bad IGMP checksum";
}

pub static IGMP: Protocol = Protocol::new("igmp", "IGMP", "Internet Group Management Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[2])])
    .packets(dissect);

/// Codes from 128 are floating point (RFC 3376 section 4.1.1).
pub(super) fn decode_interval(code: u8) -> u16 {
    if code < 128 { code.into() } else { u16::from(code & 0x0f | 0x10) << ((code >> 4 & 7) + 3) }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    let [kind, code] = r.peek::<u16>()?.to_be_bytes();
    if kind == ROUTING
        && let Some(routing) = px.registry.protocol("dvmrp")
    {
        return Ok(px.call_instead(routing, r));
    }
    let is_trace = matches!(kind, TRACE_QUERY | TRACE_RESPONSE);
    let version = match kind {
        QUERY if r.wire_len() >= 12 => 3,
        QUERY if code == 0 => 1,
        QUERY | 0x16 | 0x17 => 2,
        0x12 => 1,
        REPORT_V3 => 3,
        _ => 0,
    };
    px.set_column(COLUMNS[usize::from(version)]);
    if !is_trace {
        px.derive(&VERSION, version);
    }
    px.read(&mut r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    if version == 2 || (version, kind) == (3, QUERY) {
        r.get::<u8>()?;
        px.put(&RESPONSE_TIME, if version == 3 { decode_interval(code) } else { code.into() }, r.last(1));
        if version == 3 && code >= 128 {
            let word = Word { value: code.into(), span: r.last(1) };
            px.bits(word, &TIME_EXPONENT);
            px.bits(word, &TIME_MANTISSA);
        }
    } else if is_trace {
        px.read(&mut r, &MOST_HOPS)?;
    } else {
        px.bytes(&mut r, &RESERVED, 1)?;
    }
    px.read(&mut r, &CHECKSUM)?;
    let status = checksum::verify(whole);
    px.derive(&CHECKSUM_STATUS, status.code());
    if status == Status::Bad && !px.is_quoted() {
        finding!(px, BAD_CHECKSUM);
    }
    if is_trace {
        px.fields(&mut r, (&GROUP, &TRACED_SOURCE, &TRACED_RECEIVER, &RESPOND_TO, &RESPONSE_TTL, &TRACE_ID))?;
        let hop = (&ARRIVAL, &INCOMING, &OUTGOING, &PREVIOUS, &PACKETS_IN, &PACKETS_OUT, &PACKETS, &ROUTED_BY);
        px.fields(&mut r, Each((hop, &THRESHOLD, Bits(1, (&ZERO, &BY_NETWORK, &SOURCE_MASK)), &FORWARDING)))?;
    } else if version == 0 {
        px.rest(r, &OTHER);
    } else if kind == REPORT_V3 {
        px.bytes(&mut r, &RESERVED, 2)?;
        (0..px.read(&mut r, &RECORD_COUNT)?).try_for_each(|_| px.section(&mut r, record))?;
    } else {
        let group = px.read(&mut r, &GROUP)?;
        px.remark(|out| if group.is_unspecified() { put!(out, "(general)") } else { put!(out, "for ", group) });
        if version == 3 {
            let flags = r.word::<u8>()?;
            px.bits(flags, &SUPPRESS);
            px.bits(flags, &ROBUSTNESS);
            px.read(&mut r, &INTERVAL)?;
            (0..px.read(&mut r, &SOURCE_COUNT)?).try_for_each(|_| px.read(&mut r, &SOURCE).map(drop))?;
        }
    }
    Ok(())
}

fn record(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let kind = px.read(r, &RECORD_TYPE)?;
    let words = px.read(r, &AUXILIARY_LENGTH)?;
    let sources = px.read(r, &SOURCE_COUNT)?;
    let group = px.read(r, &GROUP)?;
    caption!(px, heading, "Group Record: ", group, ", ", RECORD_TYPE.name_of(kind));
    px.remark(|out| put!(out, "/ ", group, " ", RECORD_TYPE.name_of(kind)));
    (0..sources).try_for_each(|_| px.read(r, &SOURCE).map(drop))?;
    r.take(usize::from(words) * 4).map(|auxiliary| px.rest(auxiliary, &AUXILIARY))
}
