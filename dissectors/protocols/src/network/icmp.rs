//! The Internet Control Message Protocol (RFC 792, 950, 1191 and 1256).

use super::icmp_extensions;
use super::ipv4::IPV4;
use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES, Status};
use crate::toolkit::exchange::{self, Answered};
use crate::toolkit::tlv::{Next, ReadFields};

const UNREACHABLE_CODES: Names = &[
    (0, "Network unreachable"),
    (1, "Host unreachable"),
    (2, "Protocol unreachable"),
    (3, "Port unreachable"),
    (4, "Fragmentation needed"),
    (5, "Source route failed"),
    (6, "Destination network unknown"),
    (7, "Destination host unknown"),
    (9, "Network administratively prohibited"),
    (10, "Host administratively prohibited"),
    (11, "Network unreachable for TOS"),
    (12, "Host unreachable for TOS"),
    (13, "Communication administratively filtered"),
];
const REDIRECT_CODES: Names = &[
    (0, "Redirect for network"),
    (1, "Redirect for host"),
    (2, "Redirect for TOS and network"),
    (3, "Redirect for TOS and host"),
];
const EXCEEDED_CODES: Names = &[(0, "Time to live exceeded in transit"), (1, "Fragment reassembly time exceeded")];
const PROBLEM_CODES: Names = &[(0, "Pointer indicates the error"), (1, "Required option missing"), (2, "Bad length")];

fields! {
    TYPE: u8 = "icmp.type", "Type", names(&[
        (0, "Echo (ping) reply"), (3, "Destination unreachable"), (4, "Source quench"), (5, "Redirect"), (8, "Echo (ping) request"),
        (9, "Router advertisement"), (10, "Router solicitation"), (11, "Time-to-live exceeded"), (12, "Parameter problem"),
        (13, "Timestamp request"), (14, "Timestamp reply"), (15, "Information request"), (16, "Information reply"),
        (17, "Address mask request"), (18, "Address mask reply"),
    ]);
    CODE: u8 = "icmp.code", "Code";
    CHECKSUM: u16 = "icmp.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "icmp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    IDENTIFIER: u16 = "icmp.ident", "Identifier (BE)";
    IDENTIFIER_LE: u16 = "icmp.ident_le", "Identifier (LE)";
    SEQUENCE: u16 = "icmp.seq", "Sequence Number (BE)";
    SEQUENCE_LE: u16 = "icmp.seq_le", "Sequence Number (LE)";
    UNUSED: Bytes = "icmp.unused", "Unused";
    QUOTE_WORDS: u8 = "icmp.length", "Length";
    QUOTE_LENGTH: u16 = "icmp.length.original_datagram", "Length of original datagram";
    MTU: u16 = "icmp.mtu", "MTU of next hop";
    GATEWAY: Ipv4Addr = "icmp.redir_gw", "Gateway Address";
    POINTER: u8 = "icmp.pointer", "Pointer";
    ADDRESS_COUNT: u8 = "icmp.num_addrs", "Number of addresses";
    ENTRY_SIZE: u8 = "icmp.addr_entry_size", "Address entry size";
    LIFETIME: u16 = "icmp.lifetime", "Lifetime", unit("seconds");
    ROUTER: Ipv4Addr = "icmp.router_address", "Router address";
    PREFERENCE: i32 = "icmp.pref_level", "Preference level";
    ORIGINATE: u32 = "icmp.originate_timestamp", "Originate Timestamp";
    RECEIVE: u32 = "icmp.receive_timestamp", "Receive Timestamp";
    TRANSMIT: u32 = "icmp.transmit_timestamp", "Transmit Timestamp";
    MASK: Ipv4Addr = "icmp.address_mask", "Address Mask";
    SENT_AT: Timestamp = "icmp.data_time", "Timestamp from ICMP data";
    SENT_BEFORE: Duration = "icmp.data_time_relative", "Timestamp from ICMP data (relative)";
    REQUEST_FRAME: FrameRef = "icmp.resp_to", "Request frame";
    RESPONSE_FRAME: FrameRef = "icmp.resp_in", "Response frame";
    RESPONSE_TIME: f64 = "icmp.resptime", "Response time", unit("ms");
    BAD_CHECKSUM: Warning = "icmp.checksum_bad", "Bad ICMP checksum";
}

pub static ICMP: Protocol = Protocol::new(
    "icmp",
    "ICMP",
    "Internet Control Message Protocol",
    &[FIELDS, icmp_extensions::FIELDS, super::diagnosis::FIELDS],
)
.claims(&[Claim::Numbers(&IP_PROTOCOL, &[1])])
.packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    super::diagnosis::watch(px, r);
    let whole = r;
    let kind = px.read(&mut r, &TYPE)?;
    let code = r.get::<u8>()?;
    let codes = match kind {
        3 => UNREACHABLE_CODES,
        5 => REDIRECT_CODES,
        11 => EXCEEDED_CODES,
        12 => PROBLEM_CODES,
        _ => &[],
    };
    describe(px, &TYPE, kind, (&CODE, code, r.last(1)), codes);
    px.read(&mut r, &CHECKSUM)?;
    if px.looks_at(&ICMP) {
        let status = checksum::verify(whole);
        px.derive(&CHECKSUM_STATUS, status.code());
        if status == Status::Bad && !px.is_quoted() {
            finding!(px, BAD_CHECKSUM);
        }
    }
    let words = if matches!(kind, 3 | 11 | 12) { r.peek::<u16>()? & 0xff } else { 0 };
    let unused = |length| Next(length, &UNUSED);
    match (kind, code, words) {
        (0 | 8 | 13..=18, ..) => return query(px, r, kind),
        (9, ..) => return advertisement(px, r),
        (3, 4, 0) => px.fields(&mut r, (unused(2), &MTU)),
        (3, 4, _) => px.fields(&mut r, (unused(1), &QUOTE_WORDS, &MTU)),
        (5, ..) => px.fields(&mut r, &GATEWAY),
        (12, _, 0) => px.fields(&mut r, (&POINTER, unused(3))),
        (12, ..) => px.fields(&mut r, (&POINTER, &QUOTE_WORDS, unused(2))),
        (3 | 4 | 11, _, 0) => px.fields(&mut r, unused(4)),
        (3 | 11, ..) => px.fields(&mut r, (unused(1), &QUOTE_WORDS, unused(2))),
        _ => return Ok(crate::toolkit::data::show(px, r)),
    }?;
    if words > 0 {
        px.derive(&QUOTE_LENGTH, words * 4);
    }
    px.quote(|px| px.call(&IPV4, r));
    icmp_extensions::dissect(px, r, usize::from(words) * 4)
}

/// Records a code, whose meaning depends on the type, and summarises both.
pub(super) fn describe(
    px: &mut Packet,
    types: &Field<u8>,
    kind: u8,
    (field, code, span): (&'static Field<u8>, u8, Span),
    codes: Names,
) {
    let node = px.put(field, code, span);
    let meaning = name_of(codes, code).map(|name| (" (", name, ")"));
    caption!(px, node, meaning);
    match name_of(types.def.names, kind) {
        Some(name) => summary!(px, name, meaning),
        None => summary!(px, "Type ", kind, ", code ", code),
    }
}

fn query(px: &mut Packet, mut r: Reader, kind: u8) -> Result {
    let identifier = px.read(&mut r, &IDENTIFIER)?;
    px.put(&IDENTIFIER_LE, identifier.swap_bytes(), r.last(2));
    let sequence = px.read(&mut r, &SEQUENCE)?;
    px.put(&SEQUENCE_LE, sequence.swap_bytes(), r.last(2));
    let padding = &"    "[..20_usize.saturating_sub(TYPE.name_of(kind).len()).min(4)];
    px.remark(|out| put!(out, padding, "id=", Hex(identifier, 4), ", seq=", sequence, "/", sequence.swap_bytes()));
    if let Some(ttl) = time_to_live(px, r) {
        summary!(px, "ttl=", ttl);
    }
    match kind {
        0 | 8 => {
            pair_echo::<4>(px, kind == 0, (identifier, sequence), r, &PAIRING);
            sending_time(px, &mut r);
        }
        13 | 14 => px.fields(&mut r, (&ORIGINATE, &RECEIVE, &TRANSMIT))?,
        17 | 18 => px.fields(&mut r, &MASK)?,
        _ => {}
    }
    crate::toolkit::data::show(px, r);
    Ok(())
}

/// Ping starts its data with seconds and microseconds in the sender's byte order. They are believed within a day.
fn sending_time(px: &mut Packet, r: &mut Reader) {
    let Ok(bits) = r.peek::<u64>() else { return };
    let now = px.frame.info.time;
    let [seconds, micros] = [(bits >> 32) as u32, bits as u32];
    let sent = [[seconds, micros], [seconds.swap_bytes(), micros.swap_bytes()]]
        .into_iter()
        .filter(|[_, micros]| *micros < 1_000_000)
        .map(|[seconds, micros]| Timestamp::new(seconds.into(), i64::from(micros) * 1000))
        .find(|sent| (now - *sent).0.unsigned_abs() < Duration::seconds(86_400).0.unsigned_abs());
    if let Some(sent) = sent {
        px.put(&SENT_AT, sent, r.take_up_to(8).span());
        px.derive(&SENT_BEFORE, now - sent);
    }
}

/// Of the IPv4 header just before the query, if that has no options. `data` is what follows the sequence number.
fn time_to_live(px: &Packet, data: Reader) -> Option<u8> {
    let span = Some(data.span()).filter(|span| span.source == 0)?;
    match px.frame.data.get((span.start as usize).checked_sub(28)?..)? {
        [0x45, _, _, _, _, _, _, _, ttl, 1, ..] => Some(*ttl),
        _ => None,
    }
}

/// The fields in which one version shows which request a reply answers.
pub(super) struct Pairing {
    pub request: &'static Field<FrameRef>,
    pub response: &'static Field<FrameRef>,
    pub time: &'static Field<f64>,
}

static PAIRING: Pairing = Pairing { request: &REQUEST_FRAME, response: &RESPONSE_FRAME, time: &RESPONSE_TIME };

/// Gives each version a table of its own, since a run may want only one of them paired.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Version<const NUMBER: u8>;

/// Remembers an echo request, or shows which one a reply answers.
pub(super) fn pair_echo<const VERSION: u8>(
    px: &mut Packet,
    is_reply: bool,
    id: (u16, u16),
    data: Reader,
    fields: &Pairing,
) {
    // A reply echoes the data, in which ping puts the time. That tells apart requests with the same numbers.
    let start = data.rest().iter().take(8).fold(0, |start, byte| start << 8 | u64::from(*byte));
    let id = (id, start, px.vlans, Version::<VERSION>);
    let ends = if is_reply { (px.destination, px.source) } else { (px.source, px.destination) };
    if let Some(Answered { request, after }) = exchange::pair(px, is_reply, (ends, id)) {
        px.derive(fields.request, request);
        px.look_back(fields.response, request);
        px.derive(fields.time, after.0 as f64 / 1e6);
        px.remark(|out| put!(out, "(request in ", request, ")"));
    }
}

fn advertisement(px: &mut Packet, mut r: Reader) -> Result {
    let count = px.read(&mut r, &ADDRESS_COUNT)?;
    let words = px.read(&mut r, &ENTRY_SIZE)?;
    px.read(&mut r, &LIFETIME)?;
    for _ in 0..count {
        let mut entry = r.take(usize::from(words) * 4)?;
        px.read(&mut entry, &ROUTER)?;
        px.read(&mut entry, &PREFERENCE)?;
    }
    Ok(())
}
