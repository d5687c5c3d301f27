//! The Session Announcement Protocol (RFC 2974), which multicasts a session's description.

use super::recording::SessionId;
use super::sdp::{self, SDP};
use crate::prelude::*;

fields! {
    FLAGS: u8 = "sap.flags", "Flags", hex() => [VERSION, IS_IPV6, IS_DELETION, ENCRYPTED, COMPRESSED];
    VERSION: u8 = "sap.flags.v", "Version Number", mask(0xe0);
    IS_IPV6: bool = "sap.flags.a", "IPv6 source", mask(0x10);
    IS_DELETION: bool = "sap.flags.t", "Deletion", mask(0x04);
    ENCRYPTED: bool = "sap.flags.e", "Encrypted", mask(0x02);
    COMPRESSED: bool = "sap.flags.c", "Compressed", mask(0x01);
    AUTHENTICATION_LENGTH: u8 = "sap.auth.len", "Authentication Length";
    HASH: u16 = "sap.message_identifier_hash", "Message Identifier Hash", hex();
    SOURCE: Ipv4Addr = "sap.originating_source", "Originating Source";
    SOURCE_IPV6: Ipv6Addr = "sap.originating_source.ipv6", "Originating Source";
    PAYLOAD_TYPE: Str = "sap.payload_type", "Payload type";
}

pub static SAP: Protocol = Protocol::new("sap", "SAP", "Session Announcement Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[9875])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let (flags, words, _) =
        (px.read(&mut r, &FLAGS)?, px.read(&mut r, &AUTHENTICATION_LENGTH)?, px.read(&mut r, &HASH)?);
    summary!(px, if IS_DELETION.is_set(flags) { "Deletion" } else { "Announcement" });
    if IS_IPV6.is_set(flags) {
        px.read(&mut r, &SOURCE_IPV6).map(drop)?
    } else {
        px.read(&mut r, &SOURCE).map(drop)?
    }
    r.take(4 * usize::from(words))?;
    if ENCRYPTED.is_set(flags) || COMPRESSED.is_set(flags) {
        return Ok(crate::toolkit::data::show(px, r));
    }
    if let Some(end) = memchr::memchr(0, r.rest()).filter(|_| !r.rest().starts_with(b"v=0")) {
        px.padded_text(&mut r, &PAYLOAD_TYPE, end + 1)?;
    }
    if !px.is_quoted() {
        px.ordered(|pass| sdp::announce_all(pass, r.rest(), SessionId::named(sdp::origin(r.rest()))));
    }
    Ok(px.call(&SDP, r))
}
