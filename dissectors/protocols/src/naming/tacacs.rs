//! TACACS+ (RFC 8907). A shared key hides all but the header.

use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

const HEADER: usize = 12;

fields! {
    IS_REQUEST: bool = "tacplus.request", "Request";
    IS_RESPONSE: bool = "tacplus.response", "Response";
    MAJOR: u8 = "tacplus.majvers", "Major version", names(&[(0xc0, "TACACS+")]);
    MINOR: u8 = "tacplus.minvers", "Minor version", mask(0x0f);
    TYPE: u8 = "tacplus.type", "Type", names(&[(1, "Authentication"), (2, "Authorization"), (3, "Accounting")]);
    SEQUENCE: u8 = "tacplus.seqno", "Sequence number";
    FLAGS: u8 = "tacplus.flags", "Flags", hex() => [IS_CLEAR, IS_SHARED];
    IS_CLEAR: bool = "tacplus.flags.unencrypted", "Unencrypted", mask(1);
    IS_SHARED: bool = "tacplus.flags.singleconn", "Single Connection", mask(4);
    SESSION: u32 = "tacplus.session_id", "Session ID";
    LENGTH: u32 = "tacplus.packet_len", "Packet length";
}

pub static TACACS: Protocol = Protocol::new("tacplus", "TACACS+", "TACACS+", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[49])])
    .streams(|_| Framer::new(Framing::Length(length)).showing(&MESSAGE));

static MESSAGE: Part<()> = Part::new(&TACACS, dissect);

fn length(mut r: Reader) -> Result<usize> {
    match *r.bytes(HEADER)? {
        [0xc0 | 0xc1, 1..=3, .., 0, 0, high, low] => Ok(HEADER + usize::from(u16::from_be_bytes([high, low]))),
        _ => Err(Fault::Invalid("the header is impossible")),
    }
}

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let version = r.word::<u8>()?;
    px.put(&MAJOR, version.value as u8 & 0xf0, version.span);
    px.bits(version, &MINOR);
    let kind = px.read(&mut r, &TYPE)?;
    // The client sends the odd numbers.
    let is_request = px.read(&mut r, &SEQUENCE)? % 2 == 1;
    px.derive(if is_request { &IS_REQUEST } else { &IS_RESPONSE }, true);
    summary!(px, if is_request { "Q: " } else { "R: " }, TYPE.name_of(kind));
    px.fields(&mut r, (&FLAGS, &SESSION, &LENGTH))
}
