//! Generic Routing Encapsulation (RFC 1701, 2784 and 2890), and PPTP's version of it (RFC 2637 section 4).

use crate::link::ethernet::TYPE_NAMES;
use crate::link::wifi;
use crate::ppp;
use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES};
use crate::toolkit::unopened;

const PPP_TYPE: u16 = 0x880b;

fields! {
    FLAGS: u16 = "gre.flags_and_version", "Flags and Version", hex()
        => [HAS_CHECKSUM, HAS_ROUTING, HAS_KEY, HAS_SEQUENCE, STRICT_ROUTE, RECURSION, RESERVED, VERSION];
    HAS_CHECKSUM: bool = "gre.flags.checksum", "Checksum Bit", mask(0x8000);
    HAS_ROUTING: bool = "gre.flags.routing", "Routing Bit", mask(0x4000);
    HAS_KEY: bool = "gre.flags.key", "Key Bit", mask(0x2000);
    HAS_SEQUENCE: bool = "gre.flags.sequence_number", "Sequence Number Bit", mask(0x1000);
    STRICT_ROUTE: bool = "gre.flags.strict_source_route", "Strict Source Route Bit", mask(0x0800);
    RECURSION: u16 = "gre.flags.recursion_control", "Recursion control", mask(0x0700);
    HAS_ACK: bool = "gre.flags.ack", "Acknowledgment", mask(0x0080);
    RESERVED: u16 = "gre.flags.reserved", "Reserved", mask(0x0078);
    VERSION: u16 = "gre.flags.version", "Version", mask(0x0007), names(&[(0, "GRE"), (1, "Enhanced GRE")]);
    PROTOCOL: u16 = "gre.proto", "Protocol Type", hex(), names(TYPE_NAMES);
    CHECKSUM: u16 = "gre.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "gre.checksum.status", "Checksum Status", names(STATUS_NAMES);
    OFFSET: u16 = "gre.offset", "Offset";
    KEY: u32 = "gre.key", "Key", hex();
    PAYLOAD_LENGTH: u16 = "gre.key.payload_length", "Payload Length";
    CALL: u16 = "gre.key.call_id", "Call ID";
    SEQUENCE: u32 = "gre.sequence_number", "Sequence Number";
    ACKNOWLEDGMENT: u32 = "gre.ack_number", "Acknowledgment Number";
    ROUTE_FAMILY: u16 = "gre.routing.address_family", "Address Family";
    ROUTE_OFFSET: u8 = "gre.routing.sre_offset", "SRE Offset";
    ROUTE_LENGTH: u8 = "gre.routing.src_length", "SRE Length";
    ROUTE: Bytes = "gre.routing.information", "Routing Information";
}

pub static GRE: Protocol = Protocol::new("gre", "GRE", "Generic Routing Encapsulation", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[47])])
    .packets(dissect);

/// RFC 8086.
pub static IN_UDP: Protocol = Protocol::new("gre", "GRE", "Generic Routing Encapsulation", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[4754])])
    .expects(|bytes| matches!(bytes, [flags, 0, 6..=0xff, _, ..] if flags & 0x4f == 0))
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    let flags = px.read(&mut r, &FLAGS)?;
    let protocol = px.read(&mut r, &PROTOCOL)?;
    let enhanced = VERSION.of(flags) == 1;
    let mut call = 0;
    if enhanced {
        let word = whole.clone().word::<u16>()?;
        px.bits(word, &HAS_ACK);
    }
    caption!(px, px.heading(), " (", PROTOCOL.name_of(protocol), ")");
    if HAS_CHECKSUM.is_set(flags) || HAS_ROUTING.is_set(flags) {
        px.read(&mut r, &CHECKSUM)?;
        if HAS_CHECKSUM.is_set(flags) && px.wants(&CHECKSUM_STATUS) {
            px.derive(&CHECKSUM_STATUS, checksum::verify(whole).code());
        }
        px.read(&mut r, &OFFSET)?;
    }
    if HAS_KEY.is_set(flags) && enhanced {
        (_, call) = (px.read(&mut r, &PAYLOAD_LENGTH)?, px.read(&mut r, &CALL)?);
    } else if HAS_KEY.is_set(flags) {
        call = px.read(&mut r, &KEY)? as u16;
    }
    if HAS_SEQUENCE.is_set(flags) {
        px.read(&mut r, &SEQUENCE)?;
    }
    if HAS_ACK.is_set(flags) && enhanced {
        px.read(&mut r, &ACKNOWLEDGMENT)?;
    }
    while HAS_ROUTING.is_set(flags) {
        let (_, _, length) =
            (px.read(&mut r, &ROUTE_FAMILY)?, px.read(&mut r, &ROUTE_OFFSET)?, px.read(&mut r, &ROUTE_LENGTH)?);
        if length == 0 {
            break;
        }
        px.bytes(&mut r, &ROUTE, length.into())?;
    }
    match protocol {
        _ if r.wire_len() == 0 => {}
        PPP_TYPE => {
            let carrier = super::calls::carrier(px, (0, call));
            ppp::carry(px, r, carrier);
        }
        // ERSPAN's first type has no header, and is told by having no sequence number.
        0x88be if !HAS_SEQUENCE.is_set(flags) => super::erspan::first_type(px, r),
        // Aruba's access points.
        0x8200..=0x8370 if protocol & 0x8f == 0 => wifi::carry(px, r, Default::default()),
        // WCCP, which may put four bytes before the packet.
        0x883e => {
            r.take_up_to(if r.peek::<u8>()? >> 4 == 4 { 0 } else { 4 });
            dispatch_or_data(px, &ETHERTYPE, 0x0800, r);
        }
        // A keep-alive's answer.
        0 => crate::toolkit::data::show(px, r),
        _ if dispatch_or_data(px, &ETHERTYPE, protocol, r) => {}
        _ => unopened::stop(px, "GRE protocol", Some(protocol)),
    }
    px.fallback_summary(|out| match (enhanced, r.wire_len()) {
        (true, 0) => put!(out, "Acknowledgment for call ", call),
        _ => put!(out, "Encapsulated ", PROTOCOL.name_of(protocol), " (", Hex(protocol, 4), ")"),
    });
    Ok(())
}
