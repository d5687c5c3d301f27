//! ISO transport over TCP (RFC 1006, X.224), beneath remote desktops and Siemens controllers.

use super::desktop::{mcs, rdp};
use super::industry::s7comm::{self, S7COMM};
use super::sided::{Role, Sided};
use crate::prelude::*;
use crate::toolkit::data;
use crate::toolkit::tlv::{Bits, ReadFields};

const REQUEST: u64 = 0xe;
const CONFIRM: u64 = 0xd;
const DATA_UNIT: u64 = 0xf;

fields! {
    VERSION: u8 = "tpkt.version", "Version";
    RESERVED: u8 = "tpkt.reserved", "Reserved";
    LENGTH: u16 = "tpkt.length", "Length";
    HEADER_LENGTH: u8 = "cotp.li", "Length";
    TYPE: u8 = "cotp.type", "PDU Type", hex(), mask(0xf0), names(&[
        (7, "Error"), (8, "Disconnect Request"), (0xc, "Disconnect Confirm"), (0xd, "Connect Confirm"), (0xe, "Connect Request"), (0xf, "Data"),
    ]);
    DESTINATION: u16 = "cotp.destref", "Destination reference", hex();
    SOURCE: u16 = "cotp.srcref", "Source reference", hex();
    CLASS: u8 = "cotp.class", "Class", mask(0xf0);
    EXTENDED: bool = "cotp.opts.extended_formats", "Extended formats", mask(2);
    NO_FLOW_CONTROL: bool = "cotp.opts.no_explicit_flow_control", "No explicit flow control", mask(1);
    CAUSE: u8 = "cotp.cause", "Cause";
    NUMBER: u8 = "cotp.tpdu-number", "TPDU number", hex(), mask(0x7f);
    IS_LAST: bool = "cotp.eot", "Last data unit", mask(0x80);
    PARAMETER: u8 = "cotp.parameter_code", "Parameter code", hex(), names(&[(0xc0, "tpdu-size"), (0xc1, "src-tsap"), (0xc2, "dst-tsap")]);
    PARAMETER_LENGTH: u8 = "cotp.parameter_length", "Parameter length";
    LARGEST: u16 = "cotp.tpdu_size", "TPDU size";
    CALLING: Str = "cotp.src-tsap", "Source TSAP";
    CALLING_BYTES: Bytes = "cotp.src-tsap-bytes", "Source TSAP";
    CALLED: Str = "cotp.dst-tsap", "Destination TSAP";
    CALLED_BYTES: Bytes = "cotp.dst-tsap-bytes", "Destination TSAP";
}

pub static TPKT: Protocol = Protocol::new("tpkt", "TPKT", "ISO Transport over TCP", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[102, 3389]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Sided::open_upgradable(Framing::Length(length), &PACKET));

pub static COTP: Protocol =
    Protocol::new("cotp", "COTP", "ISO Connection-Oriented Transport Protocol", &[FIELDS]).packets(transport);

static PACKET: Part<Role> = Part::new(&TPKT, |px, mut r, _| {
    px.fields(&mut r, (&VERSION, &RESERVED, &LENGTH))?;
    px.header_ends(&r);
    Ok(px.call(&COTP, r))
});

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    matches!(*bytes, [3, 0, 0, length, header, 0xe0, 0, 0, ..] if length.checked_sub(5) == Some(header)).into()
}

fn length(mut r: Reader) -> Result<usize> {
    match (r.get::<u16>()?, r.get::<u16>()?, r.get::<u8>()?) {
        (0x300, length, header @ 2..) if length > 4 + u16::from(header) => Ok(length.into()),
        _ => Err(Fault::Invalid("this is no packet")),
    }
}

fn transport(px: &mut Packet, mut r: Reader) -> Result {
    let length = px.read(&mut r, &HEADER_LENGTH)?;
    let header = &mut r.take(length.into())?;
    let kind = px.bits(header.word::<u8>()?, &TYPE);
    match (kind, length) {
        (REQUEST | CONFIRM, 6..) => {
            px.fields(header, (&DESTINATION, &SOURCE, Bits(1, (&CLASS, &EXTENDED, &NO_FLOW_CONTROL))))?;
            match header.rest() {
                [b'C', ..] | [1..=3, _, 8, 0, ..] => px.call(&rdp::RDP, *header),
                _ => parameters(px, header)?,
            }
        }
        (8, 6..) => px.fields(header, (&DESTINATION, &SOURCE, &CAUSE))?,
        (DATA_UNIT, 2) => {
            px.derive(&DESTINATION, 0);
            let is_whole = IS_LAST.is_set(header.peek::<u8>()?);
            px.fields(header, Bits(1, (&NUMBER, &IS_LAST)))?;
            px.header_ends(&r);
            match r.rest() {
                bytes if is_whole && s7comm::starts_message(bytes) => px.call(&S7COMM, r),
                [0x7f, 0x65 | 0x66, ..] if is_whole => px.call(&mcs::T125, r),
                _ => data::show(px, r),
            }
        }
        _ => {}
    }
    Ok(px.fallback_summary(|out| put!(out, TYPE.name_of(kind))))
}

fn parameters(px: &mut Packet, r: &mut Reader) -> Result {
    while r.len() >= 2 {
        let code = px.read(r, &PARAMETER)?;
        let length = px.read(r, &PARAMETER_LENGTH)?;
        let value = r.take_up_to(length.into());
        match (code, value.rest()) {
            (0xc0, [power @ ..16]) => _ = px.put(&LARGEST, 1 << power, value.span()),
            (0xc1, _) => access_point(px, value, &CALLING, &CALLING_BYTES),
            (0xc2, _) => access_point(px, value, &CALLED, &CALLED_BYTES),
            _ => {}
        }
    }
    Ok(())
}

fn access_point(px: &mut Packet, r: Reader, text: &'static Field<Str>, bytes: &'static Field<Bytes>) {
    px.put_text(text, r.span(), |out| match r.rest() {
        name if name.iter().all(|byte| (b' '..=b'~').contains(byte)) => out.extend(name),
        bytes => put!(out, "0x", dissect_core::text::HexBytes::plain(bytes)),
    });
    px.rest(r, bytes);
}
