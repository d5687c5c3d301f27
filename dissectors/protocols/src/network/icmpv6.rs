//! ICMP for IPv6 (RFC 4443), with multicast listener discovery (RFC 2710 and 3810).

use super::icmp::{Pairing, describe, pair_echo};
use super::igmp::{RECORD_TYPES, decode_interval};
use super::ipv6::IPV6;
use super::neighbors;
use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES, Status};

const UNREACHABLE_CODES: Names = &[
    (0, "no route to destination"),
    (1, "Administratively prohibited"),
    (2, "Beyond scope of source address"),
    (3, "Address unreachable"),
    (4, "Port unreachable"),
    (5, "Source address failed policy"),
    (6, "Reject route to destination"),
];
const EXCEEDED_CODES: Names = &[(0, "hop limit exceeded in transit"), (1, "fragment reassembly time exceeded")];
const PROBLEM_CODES: Names =
    &[(0, "erroneous header field"), (1, "unrecognized Next Header type"), (2, "unrecognized IPv6 option")];

fields! {
    TYPE: u8 = "icmpv6.type", "Type", names(&[
        (1, "Destination Unreachable"), (2, "Packet Too Big"), (3, "Time Exceeded"), (4, "Parameter Problem"),
        (128, "Echo (ping) request"), (129, "Echo (ping) reply"), (130, "Multicast Listener Query"),
        (131, "Multicast Listener Report"), (132, "Multicast Listener Done"), (133, "Router Solicitation"),
        (134, "Router Advertisement"), (135, "Neighbor Solicitation"), (136, "Neighbor Advertisement"), (137, "Redirect"),
        (143, "Multicast Listener Report Message v2"),
    ]);
    CODE: u8 = "icmpv6.code", "Code";
    CHECKSUM: u16 = "icmpv6.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "icmpv6.checksum.status", "Checksum Status", names(STATUS_NAMES);
    pub(super) RESERVED: Bytes = "icmpv6.reserved", "Reserved";
    MTU: u32 = "icmpv6.mtu", "MTU";
    POINTER: u32 = "icmpv6.pointer", "Pointer";
    IDENTIFIER: u16 = "icmpv6.echo.identifier", "Identifier", hex();
    SEQUENCE: u16 = "icmpv6.echo.sequence_number", "Sequence";
    NONCE: Bytes = "icmpv6.nonce", "Nonce";
    REQUEST_FRAME: FrameRef = "icmpv6.resp_to", "Response To";
    RESPONSE_FRAME: FrameRef = "icmpv6.resp_in", "Response In";
    RESPONSE_TIME: f64 = "icmpv6.resptime", "Response Time", unit("ms");
    RESPONSE_DELAY: u16 = "icmpv6.mld.maximum_response_delay", "Maximum Response Delay", unit("ms");
    RESPONSE_CODE: u32 = "icmpv6.mld.maximum_response_code", "Maximum Response Code";
    GROUP: Ipv6Addr = "icmpv6.mld.multicast_address", "Multicast Address";
    QUERY_FLAGS: u8 = "icmpv6.mld.flag", "Flags", hex() => [SUPPRESS, ROBUSTNESS, QUERY_RESERVED];
    SUPPRESS: bool = "icmpv6.mld.flag.s", "Suppress Router-Side Processing", mask(0x08);
    ROBUSTNESS: u8 = "icmpv6.mld.flag.qrv", "Querier's Robustness Variable", mask(0x07);
    QUERY_RESERVED: u8 = "icmpv6.mld.flag.reserved", "Reserved", mask(0xf0);
    INTERVAL: u16 = "icmpv6.mld.qqi", "Querier's Query Interval", unit("seconds");
    SOURCE_COUNT: u16 = "icmpv6.mld.nb_sources", "Number of Sources";
    SOURCE: Ipv6Addr = "icmpv6.mld.source_address", "Source Address";
    RECORD_COUNT: u16 = "icmpv6.mldr.nb_mcast_records", "Number of Multicast Address Records";
    RECORD: Group = "icmpv6.mldr.mar", "Multicast Address Record";
    RECORD_TYPE: u8 = "icmpv6.mldr.mar.record_type", "Record Type", names(RECORD_TYPES);
    AUXILIARY_LENGTH: u8 = "icmpv6.mldr.mar.aux_data_len", "Aux Data Len";
    RECORD_SOURCE_COUNT: u16 = "icmpv6.mldr.mar.nb_sources", "Number of Sources";
    RECORD_GROUP: Ipv6Addr = "icmpv6.mldr.mar.multicast_address", "Multicast Address";
    RECORD_SOURCE: Ipv6Addr = "icmpv6.mldr.mar.source_address", "Source Address";
    AUXILIARY: Bytes = "icmpv6.mldr.mar.auxiliary_data", "Auxiliary Data";
    BAD_CHECKSUM: Warning = "icmpv6.checksum_bad.expert", "Bad ICMPv6 checksum";
}

pub static ICMPV6: Protocol =
    Protocol::new("icmpv6", "ICMPv6", "Internet Control Message Protocol v6", &[FIELDS, neighbors::FIELDS])
        .claims(&[Claim::Numbers(&IP_PROTOCOL, &[58])])
        .packets(dissect);

static PAIRING: Pairing = Pairing { request: &REQUEST_FRAME, response: &RESPONSE_FRAME, time: &RESPONSE_TIME };

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    super::diagnosis::watch(px, r);
    let whole = r;
    let kind = px.read(&mut r, &TYPE)?;
    let code = r.get::<u8>()?;
    let codes = match kind {
        1 => UNREACHABLE_CODES,
        3 => EXCEEDED_CODES,
        4 => PROBLEM_CODES,
        _ => &[],
    };
    describe(px, &TYPE, kind, (&CODE, code, r.last(1)), codes);
    let sent = px.read(&mut r, &CHECKSUM)?;
    if px.looks_at(&ICMPV6) {
        let status = match whole.missing() {
            0 => checksum::verify_transport(px, 58, sent, checksum::sum(whole.rest()), whole.len()),
            _ => Status::Unverified,
        };
        px.derive(&CHECKSUM_STATUS, status.code());
        if status == Status::Bad && !px.is_quoted() {
            finding!(px, BAD_CHECKSUM);
        }
    }
    match kind {
        1 | 3 => _ = px.bytes(&mut r, &RESERVED, 4)?,
        2 => _ = px.read(&mut r, &MTU)?,
        4 => _ = px.read(&mut r, &POINTER)?,
        128 | 129 => return echo(px, r, kind == 129),
        130..=132 => return listener(px, r, kind == 130 && r.wire_len() >= 24),
        133..=137 => return neighbors::dissect(px, r, kind),
        143 => return listener_report(px, r),
        _ => return Ok(crate::toolkit::data::show(px, r)),
    }
    px.quote(|px| px.call(&IPV6, r));
    Ok(())
}

fn echo(px: &mut Packet, mut r: Reader, is_reply: bool) -> Result {
    let identifier = px.read(&mut r, &IDENTIFIER)?;
    let sequence = px.read(&mut r, &SEQUENCE)?;
    px.remark(|out| put!(out, "id=", Hex(identifier, 4), ", seq=", sequence));
    pair_echo::<6>(px, is_reply, (identifier, sequence), r, &PAIRING);
    // A Teredo client tests its way to a host with a random number (RFC 4380 section 5.2.9).
    let is_teredo = |address| matches!(address, Address::V6(address) if address.octets().starts_with(&[0x20, 1, 0, 0]));
    if r.wire_len() == 4 && (is_teredo(px.source) || is_teredo(px.destination)) {
        return Ok(px.rest(r, &NONCE));
    }
    crate::toolkit::data::show(px, r);
    Ok(())
}

fn listener(px: &mut Packet, mut r: Reader, version_2: bool) -> Result {
    match u32::from(r.get::<u16>()?) {
        delay if !version_2 => px.put(&RESPONSE_DELAY, delay as u16, r.last(2)),
        // RFC 3810 section 5.1.3.
        code @ 0x8000.. => px.put(&RESPONSE_CODE, (code & 0xfff | 0x1000) << ((code >> 12 & 7) + 3), r.last(2)),
        code => px.put(&RESPONSE_CODE, code, r.last(2)),
    };
    px.bytes(&mut r, &RESERVED, 2)?;
    px.read(&mut r, &GROUP)?;
    if version_2 {
        px.read(&mut r, &QUERY_FLAGS)?;
        let interval = decode_interval(r.get::<u8>()?);
        px.put(&INTERVAL, interval, r.last(1));
        for _ in 0..px.read(&mut r, &SOURCE_COUNT)? {
            px.read(&mut r, &SOURCE)?;
        }
    }
    Ok(())
}

fn listener_report(px: &mut Packet, mut r: Reader) -> Result {
    px.bytes(&mut r, &RESERVED, 2)?;
    for _ in 0..px.read(&mut r, &RECORD_COUNT)? {
        px.group(&mut r, &RECORD, |px, r, heading| {
            let kind = px.read(r, &RECORD_TYPE)?;
            let words = px.read(r, &AUXILIARY_LENGTH)?;
            let sources = px.read(r, &RECORD_SOURCE_COUNT)?;
            let group = px.read(r, &RECORD_GROUP)?;
            caption!(px, heading, ": ", group, ", ", RECORD_TYPE.name_of(kind));
            (0..sources).try_for_each(|_| px.read(r, &RECORD_SOURCE).map(drop))?;
            r.take(usize::from(words) * 4).map(|auxiliary| px.rest(auxiliary, &AUXILIARY))
        })?;
    }
    Ok(())
}
