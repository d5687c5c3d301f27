//! RADIUS (RFC 2865, 2866 and 5176), with the EAP that it carries (RFC 3579).

mod attributes;

use crate::prelude::*;
use crate::toolkit::exchange::{self, Turn};
use crate::toolkit::tlv::{ReadFields, Tlv};

const HEADER: usize = 20;
const REJECT: u8 = 3;
const USER_NAME: u64 = 1;
const VENDOR_SPECIFIC: u64 = 26;
const EAP_MESSAGE: u64 = 79;

fields! {
    CODE: u8 = "radius.code", "Code", names(&[
        (1, "Access-Request"), (2, "Access-Accept"), (3, "Access-Reject"), (4, "Accounting-Request"), (5, "Accounting-Response"),
        (11, "Access-Challenge"), (12, "Status-Server"), (13, "Status-Client"), (40, "Disconnect-Request"), (41, "Disconnect-ACK"),
        (42, "Disconnect-NAK"), (43, "CoA-Request"), (44, "CoA-ACK"), (45, "CoA-NAK"),
    ]);
    ID: u8 = "radius.id", "Packet identifier";
    LENGTH: u16 = "radius.length", "Length";
    AUTHENTICATOR: Bytes = "radius.authenticator", "Authenticator";
    IS_REQUEST: bool = "radius.req", "Request";
    IS_RESPONSE: bool = "radius.rsp", "Response";
    REQUEST_FRAME: FrameRef = "radius.reqframe", "Request Frame";
    RESPONSE_FRAME: FrameRef = "radius.rspframe", "Response Frame";
    TIME: Duration = "radius.time", "Time from request";
    REPEATED: u32 = "radius.dup", "Duplicate Message ID";
    FIRST_REQUEST: FrameRef = "radius.req.dup", "Duplicate of the request in";
    FIRST_RESPONSE: FrameRef = "radius.rsp.dup", "Duplicate of the response in";
    WHOLE: Bytes = "radius.avp", "Attribute";
    TYPE: u8 = "radius.avp.type", "Type", names(attributes::NAMES);
    ATTRIBUTE_LENGTH: u8 = "radius.avp.length", "Length";
    VENDOR: u32 = "radius.avp.vendor_id", "Vendor ID";
    VENDOR_TYPE: u8 = "radius.avp.vendor_type", "Type";
    VENDOR_LENGTH: u8 = "radius.avp.vendor_len", "Length";
    EAP_PIECE: Bytes = "radius.eap_fragment", "EAP fragment";
    REJECTED: Warning = "radius.rejected", "The RADIUS server refused access";
}

pub static RADIUS: Protocol = Protocol::new("radius", "RADIUS", "RADIUS Protocol", &[FIELDS, attributes::FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[1645, 1646, 1700, 1812, 1813, 3799])])
    .expects(|bytes| matches!(*bytes, [code, _, ..=16, _, ..] if name_of(CODE.def.names, code).is_some()))
    .packets(dissect);

static ATTRIBUTES: Tlv<u8, u8> = Tlv::new(&TYPE, &ATTRIBUTE_LENGTH).counting_header();
static VENDOR_ATTRIBUTES: Tlv<u8, u8> = Tlv::new(&VENDOR_TYPE, &VENDOR_LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let code = px.read(&mut r, &CODE)?;
    let id = px.read(&mut r, &ID)?;
    summary!(px, CODE.name_of(code), " id=", id);
    let length = usize::from(px.read(&mut r, &LENGTH)?);
    px.bytes(&mut r, &AUTHENTICATOR, 16)?;
    pair(px, !matches!(code, 1 | 4 | 12 | 13 | 40 | 43), id);
    if code == REJECT && !px.is_quoted() {
        finding!(px, REJECTED);
    }
    let mut list = r.take(length.checked_sub(HEADER).ok_or(Fault::Invalid("the length is less than 20"))?)?;
    let mut eap = Vec::new();
    while list.wire_len() > 0 {
        let before = list;
        ATTRIBUTES.item(px, &mut list, &mut |px, value, kind| {
            px.rest(before.clone().take_up_to(2 + value.wire_len()), &WHOLE);
            if kind == EAP_MESSAGE {
                eap.push(*value);
            }
            attribute(px, value, kind)
        })?;
    }
    let protocol = px.registry.protocol("eap").unwrap_or(&DATA);
    match eap[..] {
        [] => {}
        [whole] if whole.is_empty() => {}
        [whole] => px.call(protocol, whole),
        _ => {
            let joined: Vec<u8> = eap.iter().flat_map(Reader::rest).copied().collect();
            let whole = px.add_source("Reassembled EAP", &joined).continuing(eap.iter().map(Reader::missing).sum());
            px.call(protocol, whole);
        }
    }
    Ok(px.set_column(RADIUS.column))
}

fn attribute(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        VENDOR_SPECIFIC if r.wire_len() >= 4 => {
            let vendor = px.read(r, &VENDOR)?;
            // Only most vendors have a list like the outer one.
            _ = VENDOR_ATTRIBUTES.walk(px, r, |px, r, kind| attributes::of_vendor(px, r, vendor, kind));
            Ok(())
        }
        EAP_MESSAGE => px.fields(r, &EAP_PIECE),
        USER_NAME => {
            px.remark(|out| put!(out, "for ", Clipped(r.rest(), 64)));
            attributes::read(px, r, kind)
        }
        _ => attributes::read(px, r, kind),
    }
}

/// Gives requests a table of their own.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Identifier(u8);

fn pair(px: &mut Packet, is_response: bool, id: u8) {
    let node = px.derive(if is_response { &IS_RESPONSE } else { &IS_REQUEST }, true);
    px.hide(node);
    let flow = px.ordered(|pass| pass.flow_id());
    let turn = exchange::follow(px, is_response, (flow, Identifier(id)), FIELDS);
    if let Turn::Response(answered) | Turn::LaterResponse { answered, .. } = turn {
        px.derive(&REQUEST_FRAME, answered.request);
        px.derive(&TIME, answered.after);
    }
    match turn {
        Turn::Response(answered) => px.look_back(&RESPONSE_FRAME, answered.request),
        Turn::RepeatedRequest { first } | Turn::LaterResponse { first, .. } => {
            px.derive(&REPEATED, id.into());
            px.derive(if is_response { &FIRST_RESPONSE } else { &FIRST_REQUEST }, first);
        }
        _ => {}
    }
}
