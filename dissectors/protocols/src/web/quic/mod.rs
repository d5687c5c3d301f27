//! QUIC, versions 1 and 2 (RFC 9000, 9001 and 9369): how a packet is shown.
//!
//! `path` finds a packet's connection, `connection` opens it, and `streams` puts what it carries in order.

mod connection;
mod frames;
mod header;
mod path;
mod protection;
mod streams;

use dissect_core::text::HexBytes;

use self::header::{Header, Kind, RETRY_TAG, Version};
use self::path::Path;
use self::protection::Opened;
use crate::prelude::*;
use crate::security::tls::handshake::quic_parameters::read_varint;

const TYPE_NAMES: Names = &[(0, "Initial"), (1, "0-RTT"), (2, "Handshake"), (3, "Retry")];
#[rustfmt::skip]
const VERSION_NAMES: Names = &[
    (0, "Version Negotiation"), (1, "1"), (0x6b33_43cf, "2"), (0x709a_50c4, "v2-draft-01"), (0xff00_001d, "draft-29"),
];

fields! {
    CONNECTION: u32 = "quic.connection.number", "Connection Number";
    PACKET_LENGTH: u32 = "quic.packet_length", "Packet Length";
    SHORT: Group = "quic.short", "QUIC Short Header";
    IS_LONG: u8 = "quic.header_form", "Header Form", mask(0x80), names(&[(0, "Short Header"), (1, "Long Header")]);
    FIXED: bool = "quic.fixed_bit", "Fixed Bit", mask(0x40);
    SPIN: bool = "quic.spin_bit", "Spin Bit", mask(0x20);
    SHORT_RESERVED: u8 = "quic.short.reserved", "Reserved", mask(0x18);
    KEY_PHASE: bool = "quic.key_phase", "Key Phase Bit", mask(0x04);
    TYPE: u8 = "quic.long.packet_type", "Packet Type", names(TYPE_NAMES);
    SECOND_TYPE: u8 = "quic.long.packet_type_v2", "Packet Type", mask(0x30), names(&[
        (1, "Initial"), (2, "0-RTT"), (3, "Handshake"), (0, "Retry"),
    ]);
    LONG_RESERVED: u8 = "quic.long.reserved", "Reserved", mask(0x0c);
    NUMBER_LENGTH: u8 = "quic.packet_number_length", "Packet Number Length", mask(0x03), names(&[
        (0, "1 byte"), (1, "2 bytes"), (2, "3 bytes"), (3, "4 bytes"),
    ]);
    UNUSED: u8 = "quic.vn.unused", "Unused", hex(), mask(0x7f);
    VERSION: u32 = "quic.version", "Version", hex(), names(VERSION_NAMES);
    SUPPORTED: u32 = "quic.supported_version", "Supported Version", hex(), names(VERSION_NAMES);
    DESTINATION_LENGTH: u8 = "quic.dcil", "Destination Connection ID Length";
    DESTINATION: Bytes = "quic.dcid", "Destination Connection ID";
    SOURCE_LENGTH: u8 = "quic.scil", "Source Connection ID Length";
    SOURCE: Bytes = "quic.scid", "Source Connection ID";
    ORIGINAL_LENGTH: u8 = "quic.odcil", "Original Destination Connection ID Length";
    ORIGINAL: Bytes = "quic.odcid", "Original Destination Connection ID";
    TOKEN_LENGTH: u64 = "quic.token_length", "Token Length";
    TOKEN: Bytes = "quic.token", "Token";
    RETRY_TOKEN: Bytes = "quic.retry_token", "Retry Token";
    TAG: Bytes = "quic.retry_integrity_tag", "Retry Integrity Tag";
    LENGTH: u64 = "quic.length", "Length";
    NUMBER: u64 = "quic.packet_number", "Packet Number";
    LONG_PAYLOAD: Bytes = "quic.payload", "Payload";
    SHORT_PAYLOAD: Bytes = "quic.protected_payload", "Protected Payload";
    NO_KEY: Group = "quic.decryption_failed", "No key opens this packet";
    UNOPENED: Bytes = "quic.remaining_payload", "Remaining Payload";
}

pub static QUIC: Protocol = Protocol::new("quic", "QUIC", "QUIC IETF", &[FIELDS, frames::FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[443]), Claim::Content(&UDP_PORT, recognise)])
    .expects(|bytes| bytes.first().is_some_and(|first| first & 0xc0 != 0))
    .packets(dissect);

fn recognise(pass: &mut Pass, bytes: &[u8]) -> Verdict {
    match *bytes {
        [0xc0..=0xff, a, b, c, d, ..] if bytes.len() >= 1200 => {
            Version(u32::from_be_bytes([a, b, c, d])).salt().is_some()
        }
        [0x40..0x80, ..] => path::is_known_id(pass, &bytes[1..]),
        _ => false,
    }
    .into()
}

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    connection: Option<u32>,
    /// Of the ID in a short header.
    id_length: u8,
    opened: Option<Opened>,
}

/// One datagram may hold several packets, and then padding.
fn dissect(px: &mut Packet, mut datagram: Reader) -> Result {
    let first = Header::take(&mut datagram)?;
    packet(px, &first, true)?;
    while datagram.peek::<u8>().is_ok_and(|byte| byte != 0)
        && let Ok(next) = Header::take(&mut datagram)
        && next.destination.starts_with(first.destination)
    {
        px.layer(&QUIC, next.packet, |px, _| packet(px, &next, false));
    }
    Ok(())
}

fn packet(px: &mut Packet, header: &Header, is_first: bool) -> Result {
    let has_state = !px.is_quoted() && header.kind != Kind::UnknownVersion;
    let fact = if has_state {
        px.ordered(|pass| pass.flow_state(|path: &mut Path, pass| path.open(pass, header)))
    } else {
        Fact::default()
    };
    if px.looks_at(&QUIC) {
        if let Some(number) = fact.connection.filter(|_| is_first) {
            px.derive(&CONNECTION, number);
        }
        px.derive(&PACKET_LENGTH, header.packet.wire_len() as u32);
        let rest = if header.kind == Kind::Short {
            short_header(px, header.packet, &fact)?
        } else {
            long_header(px, header, &fact)?
        };
        payload(px, rest, header.kind, &fact)?;
    }
    if let Some(opened) = &fact.opened {
        px.ordered(|pass| pass.flow_state(|path: &mut Path, pass| path.deliver(pass, header.kind, &opened.frames)));
    }
    Ok(())
}

/// The first byte, with its protection off if the packet was opened.
fn first_byte(r: &mut Reader, fact: &Fact) -> Result<Word> {
    let sent = r.word::<u8>()?;
    Ok(fact.opened.as_ref().map_or(sent, |opened| Word { value: opened.first_byte.into(), ..sent }))
}

fn short_header<'a>(px: &mut Packet, mut r: Reader<'a>, fact: &Fact) -> Result<Reader<'a>> {
    px.group(&mut r, &SHORT, |px, r, _| {
        let first = first_byte(r, fact)?;
        px.bits(first, &IS_LONG);
        px.bits(first, &FIXED);
        px.bits(first, &SPIN);
        let mut phase = 0;
        if fact.opened.is_some() {
            px.bits(first, &SHORT_RESERVED);
            phase = px.bits(first, &KEY_PHASE);
            px.bits(first, &NUMBER_LENGTH);
        }
        summary!(px, "Protected Payload (KP", phase, ")");
        let id = r.take_up_to(fact.id_length.into());
        Ok(show_id(px, id, &DESTINATION, "DCID="))
    })?;
    Ok(r)
}

fn show_id(px: &mut Packet, id: Reader, field: &'static Field<Bytes>, label: &str) {
    px.rest(id, field);
    if !id.is_empty() {
        summary!(px, label, HexBytes::plain(id.rest()));
    }
}

fn counted_id<'a>(px: &mut Packet, r: &mut Reader<'a>, length: &'static Field<u8>) -> Result<Reader<'a>> {
    let length = px.read(r, length)?;
    r.take(length.into())
}

/// Returns what follows the header.
fn long_header<'a>(px: &mut Packet, header: &Header<'a>, fact: &Fact) -> Result<Reader<'a>> {
    let mut r = header.packet;
    let first = first_byte(&mut r, fact)?;
    px.bits(first, &IS_LONG);
    match header.kind {
        Kind::Negotiation => {
            px.bits(first, &UNUSED);
            summary!(px, "Version Negotiation");
        }
        Kind::UnknownVersion => summary!(px, "Unknown version"),
        kind => {
            if kind != Kind::Retry {
                px.bits(first, &FIXED);
            }
            if header.version.is_second() {
                px.bits(first, &SECOND_TYPE);
            }
            px.put(&TYPE, kind as u8, first.span);
            summary!(px, TYPE.name_of(kind as u8));
        }
    }
    if fact.opened.is_some() {
        px.bits(first, &LONG_RESERVED);
        px.bits(first, &NUMBER_LENGTH);
    }
    px.read(&mut r, &VERSION)?;
    if header.kind == Kind::UnknownVersion {
        return Ok(r);
    }
    let destination = counted_id(px, &mut r, &DESTINATION_LENGTH)?;
    show_id(px, destination, &DESTINATION, "DCID=");
    let source = counted_id(px, &mut r, &SOURCE_LENGTH)?;
    show_id(px, source, &SOURCE, "SCID=");
    match header.kind {
        Kind::Negotiation => while px.read(&mut r, &SUPPORTED).is_ok() {},
        Kind::Retry => retry(px, r.take_up_to(usize::MAX), header.version)?,
        kind => {
            if kind == Kind::Initial {
                let length = read_varint(px, &mut r, &TOKEN_LENGTH)?;
                px.rest(r.take(length as usize)?, &TOKEN);
            }
            read_varint(px, &mut r, &LENGTH)?;
        }
    }
    Ok(r)
}

fn retry(px: &mut Packet, mut r: Reader, version: Version) -> Result {
    if version.has_old_retry() {
        let original = counted_id(px, &mut r, &ORIGINAL_LENGTH)?;
        px.rest(original, &ORIGINAL);
        return Ok(px.rest(r, &RETRY_TOKEN));
    }
    px.rest(r.take_up_to(r.wire_len().saturating_sub(RETRY_TAG)), &RETRY_TOKEN);
    Ok(px.rest(r, &TAG))
}

fn payload(px: &mut Packet, mut r: Reader, kind: Kind, fact: &Fact) -> Result {
    let Some(opened) = &fact.opened else {
        if matches!(kind, Kind::Initial | Kind::Early | Kind::Handshake) {
            px.mark(&NO_KEY, Span::default());
        }
        return Ok(px.rest(r, &UNOPENED));
    };
    let number = r.take(1 + NUMBER_LENGTH.of(opened.first_byte) as usize)?;
    px.put(&NUMBER, opened.number, number.span());
    summary!(px, "PKN: ", opened.number);
    px.rest(r, if kind == Kind::Short { &SHORT_PAYLOAD } else { &LONG_PAYLOAD });
    let frames = px.add_source("Decrypted QUIC", &opened.frames);
    Ok(frames::show(px, frames))
}
