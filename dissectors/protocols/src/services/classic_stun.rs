//! The first STUN (RFC 3489), which has no cookie.

use super::stun::ATTRIBUTE_NAMES;
use crate::prelude::*;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Bits, ReadFields, Skip, Tlv};

const HEADER: usize = 20;

fields! {
    TYPE: u16 = "classicstun.type", "Message Type", hex(), names(&[
        (0x001, "Binding Request"), (0x101, "Binding Response"), (0x111, "Binding Error Response"),
    ]);
    LENGTH: u16 = "classicstun.length", "Message Length", hex();
    ID: Bytes = "classicstun.id", "Transaction ID";
    ATTRIBUTES: Group = "classicstun.att", "Attributes";
    KIND: u16 = "classicstun.att.type", "Attribute Type", hex(), names(ATTRIBUTE_NAMES);
    VALUE_LENGTH: u16 = "classicstun.att.length", "Attribute Length";
    FAMILY: u16 = "classicstun.att.family", "Protocol Family", hex(), names(&[(1, "IPv4")]);
    PORT: u16 = "classicstun.att.port", "Port";
    IPV4: Ipv4Addr = "classicstun.att.ipv4", "IP";
    CHANGE_IP: bool = "classicstun.att.change.ip", "Change IP", mask(4);
    CHANGE_PORT: bool = "classicstun.att.change.port", "Change Port", mask(2);
    SERVER: Str = "classicstun.att.server", "Server version";
    VALUE: Bytes = "classicstun.att.value", "Value";
    RESPONSE_TO: FrameRef = "classicstun.response_to", "Request In";
    RESPONSE_IN: FrameRef = "classicstun.response_in", "Response In";
    TIME: Duration = "classicstun.time", "Time";
}

pub static CLASSIC_STUN: Protocol =
    Protocol::new("classicstun", "CLASSIC-STUN", "Simple Traversal of UDP Through NAT", &[FIELDS])
        .claims(&[Claim::Content(&UDP_PORT, |_, bytes| is_message(bytes).into())])
        .packets(dissect);

static LIST: Tlv<u16, u16> = Tlv::new(&KIND, &VALUE_LENGTH);

/// With no cookie to go by, the attributes must fill it exactly.
fn is_message(bytes: &[u8]) -> bool {
    let ([0, 1, high, low, ..] | [1, 1 | 0x11, high, low, ..]) = *bytes else { return false };
    let Some(mut rest) = bytes.get(HEADER..).filter(|rest| rest.len() == u16::from_be_bytes([high, low]).into()) else {
        return false;
    };
    while let [_, _, high, low, value @ ..] = rest {
        let Some(next) = value.get(u16::from_be_bytes([*high, *low]).into()..) else { return false };
        rest = next;
    }
    rest.is_empty()
}

#[derive(Clone, Serialize, Deserialize)]
struct Asked;

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !is_message(r.rest()) {
        let other = super::stun::neighbour(px, r);
        return Ok(px.call_instead(if *other == CLASSIC_STUN { &DATA } else { other }, r));
    }
    let r = &mut r;
    let kind = px.read(r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    px.read(r, &LENGTH)?;
    let id = px.bytes(r, &ID, 16)?.to_vec();
    if kind == 1 {
        requests::remember(px, id, Asked);
    } else if let Some(request) = requests::recall::<_, Asked>(px, id) {
        request.show(px, &RESPONSE_TO, &RESPONSE_IN, &TIME);
    }
    if r.is_empty() {
        return Ok(());
    }
    px.group(r, &ATTRIBUTES, |px, r, _| {
        LIST.walk(px, r, |px, value, kind| match (kind, value.len()) {
            (1 | 2 | 4 | 5 | 0xb, 8) => px.fields(value, (Skip(1), Bits(1, &FAMILY), &PORT, &IPV4)),
            (3, 4) => px.fields(value, Bits(4, (&CHANGE_IP, &CHANGE_PORT))),
            (0x8022, _) => px.fields(value, &SERVER),
            _ => px.fields(value, &VALUE),
        })
    })
}
