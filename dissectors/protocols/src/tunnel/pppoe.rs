//! PPP over Ethernet (RFC 2516), with RFC 4638's payload tag.

use crate::ppp::{self, Bearer};
use crate::prelude::*;

fields! {
    VERSION: u8 = "pppoe.version", "Version", mask(0xf0);
    TYPE: u8 = "pppoe.type", "Type", mask(0x0f);
    CODE: u8 = "pppoe.code", "Code", hex(), names(&[
        (0x00, "Session Data"), (0x07, "Active Discovery Offer (PADO)"), (0x09, "Active Discovery Initiation (PADI)"),
        (0x19, "Active Discovery Request (PADR)"), (0x65, "Active Discovery Session-confirmation (PADS)"),
        (0xa7, "Active Discovery Terminate (PADT)"),
    ]);
    SESSION_ID: u16 = "pppoe.session_id", "Session ID", hex();
    LENGTH: u16 = "pppoe.payload_length", "Payload Length";
    TAG: u16 = "pppoed.tag", "Tag", hex(), names(&[
        (0x0000, "End-Of-List"), (0x0101, "Service-Name"), (0x0102, "AC-Name"), (0x0103, "Host-Uniq"), (0x0104, "AC-Cookie"),
        (0x0105, "Vendor-Specific"), (0x0110, "Relay-Session-Id"), (0x0120, "PPP-Max-Payload"), (0x0201, "Service-Name-Error"),
        (0x0202, "AC-System-Error"), (0x0203, "Generic-Error"),
    ]);
    TAG_LENGTH: u16 = "pppoed.tag_length", "Tag Length";
    SERVICE: Str = "pppoed.tags.service_name", "Service-Name";
    CONCENTRATOR: Str = "pppoed.tags.ac_name", "AC-Name";
    HOST_UNIQUE: Bytes = "pppoed.tags.host_uniq", "Host-Uniq";
    COOKIE: Bytes = "pppoed.tags.ac_cookie", "AC-Cookie";
    VENDOR: u32 = "pppoed.tags.vendor_id", "Vendor id";
    VENDOR_DATA: Bytes = "pppoed.tags.vendor_unspecified", "Vendor unspecified";
    RELAY: Bytes = "pppoed.tags.relay_session_id", "Relay-Session-Id";
    MAX_PAYLOAD: Bytes = "pppoed.tags.max_payload", "PPP-Max-Payload";
    SERVICE_ERROR: Str = "pppoed.tags.service_name_error", "Service-Name-Error";
    SYSTEM_ERROR: Str = "pppoed.tags.ac_system_error", "AC-System-Error";
    GENERIC_ERROR: Str = "pppoed.tags.generic_error", "Generic-Error";
    UNKNOWN: Bytes = "pppoed.tag.unknown_data", "Unknown Data";
    BAD_LENGTH: Warning = "pppoe.payload_length.bad", "The PPPoE length is more than the frame has";
    REFUSED: Warning = "pppoed.error", "PPPoE discovery reports an error";
}

pub static DISCOVERY: Protocol = Protocol::new("pppoed", "PPPoED", "PPP-over-Ethernet Discovery", &[FIELDS])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x8863])])
    .packets(dissect);

pub static SESSION: Protocol = Protocol::new("pppoes", "PPPoES", "PPP-over-Ethernet Session", &[])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x8864])])
    .packets(dissect);

/// The link type has no Ethernet header to say which stage a frame is of.
pub static BARE: Protocol = Protocol::new("pppoe", "PPPoE", "PPP-over-Ethernet", &[])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[51])])
    .packets(|px, r| Ok(px.call_instead(if r.peek::<u16>()? & 0xff == 0 { &SESSION } else { &DISCOVERY }, r)));

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let first = r.word::<u8>()?;
    px.bits(first, &VERSION);
    px.bits(first, &TYPE);
    let code = px.read(&mut r, &CODE)?;
    let session = px.read(&mut r, &SESSION_ID)?;
    let length = px.read(&mut r, &LENGTH)?;
    if usize::from(length) > r.wire_len() {
        finding!(px, BAD_LENGTH, length, " against ", r.wire_len());
    }
    let mut payload = r.take_up_to(length.into());
    if code == 0 {
        ppp::carry(px, payload, Bearer::tunnel(px, session.into()));
    } else {
        summary!(px, CODE.name_of(code), (session != 0).then_some((" session ", Hex(session, 4))));
        const TERMINATE: u8 = 0xa7;
        if code == TERMINATE {
            ppp::hang_up(px, Bearer::tunnel(px, session.into()), "PPPoE PADT");
        }
        while payload.wire_len() > 0 && px.section(&mut payload, tag)? != 0 {}
    }
    px.leftover = r.len();
    Ok(())
}

fn tag(px: &mut Packet, r: &mut Reader, heading: Node) -> Result<u16> {
    let kind = px.read(r, &TAG)?;
    let length = px.read(r, &TAG_LENGTH)?;
    caption!(px, heading, TAG.name_of(kind));
    let mut value = r.take(length.into())?;
    let text = match kind {
        0x0101 => Ok(&SERVICE),
        0x0102 => Ok(&CONCENTRATOR),
        0x0201 => Ok(&SERVICE_ERROR),
        0x0202 => Ok(&SYSTEM_ERROR),
        0x0203 => Ok(&GENERIC_ERROR),
        0x0103 => Err(&HOST_UNIQUE),
        0x0104 => Err(&COOKIE),
        0x0105 => px.read(&mut value, &VENDOR).map(|_| Err(&VENDOR_DATA))?,
        0x0110 => Err(&RELAY),
        0x0120 => Err(&MAX_PAYLOAD),
        _ => Err(&UNKNOWN),
    };
    match text {
        Ok(field) if length > 0 => {
            px.rest_as_text(value, field);
            px.remark(|out| put!(out, TAG.name_of(kind), "='", Clipped(value.rest(), 80), "'"));
        }
        Ok(_) => {}
        Err(field) => px.rest(value, field),
    }
    if kind >> 8 == 2 {
        finding!(px, REFUSED, TAG.name_of(kind), " ", Clipped(value.rest(), 80));
    }
    Ok(kind)
}
