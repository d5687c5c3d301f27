//! The Layer Two Tunneling Protocol, version 2 (RFC 2661), and the Ethernet pseudowires of version 3 (RFC 3931).

use super::calls;
use crate::link::ethernet::{ETHERNET, is_ethernet};
use crate::ppp;
use crate::prelude::*;

const OUTGOING_CALL_REQUEST: u16 = 7;
const INCOMING_CALL_REQUEST: u16 = 10;
const OUTGOING_CALL_REPLY: u16 = 8;
const INCOMING_CALL_REPLY: u16 = 11;

fields! {
    FLAGS: u16 = "l2tp.flags", "Flags", hex() => [IS_CONTROL, HAS_LENGTH, HAS_SEQUENCE, HAS_OFFSET, PRIORITY, VERSION];
    IS_CONTROL: u16 = "l2tp.type", "Type", mask(0x8000), names(&[(0, "Data Message"), (1, "Control Message")]);
    HAS_LENGTH: bool = "l2tp.length_bit", "Length Bit", mask(0x4000);
    HAS_SEQUENCE: bool = "l2tp.seq_bit", "Sequence Bit", mask(0x0800);
    HAS_OFFSET: bool = "l2tp.offset_bit", "Offset bit", mask(0x0200);
    PRIORITY: bool = "l2tp.priority", "Priority", mask(0x0100);
    VERSION: u16 = "l2tp.version", "Version", mask(0x000f);
    LENGTH: u16 = "l2tp.length", "Length";
    TUNNEL: u16 = "l2tp.tunnel", "Tunnel ID";
    SESSION: u16 = "l2tp.session", "Session ID";
    RESERVED: u16 = "l2tp.res", "Reserved", hex();
    LONG_SESSION: u32 = "l2tp.sid", "Session ID", hex();
    CONNECTION: u32 = "l2tp.ccid", "Control Connection ID", hex();
    COOKIE: Bytes = "l2tp.cookie", "Cookie and sublayer";
    SENT: u16 = "l2tp.Ns", "Ns";
    EXPECTED: u16 = "l2tp.Nr", "Nr";
    OFFSET: u16 = "l2tp.offset", "Offset";
    MANDATORY: bool = "l2tp.avp.mandatory", "Mandatory", mask(0x8000);
    HIDDEN: bool = "l2tp.avp.hidden", "Hidden", mask(0x4000);
    PAIR_LENGTH: u16 = "l2tp.avp.length", "Length", mask(0x03ff);
    VENDOR: u16 = "l2tp.avp.vendor_id", "Vendor ID";
    ATTRIBUTE: u16 = "l2tp.avp.type", "AVP Type", names(&[
        (0, "Control Message"), (1, "Result-Error Code"), (2, "Protocol Version"), (3, "Framing Capabilities"),
        (4, "Bearer Capabilities"), (6, "Firmware Revision"), (7, "Host Name"), (8, "Vendor Name"), (9, "Assigned Tunnel ID"),
        (10, "Receive Window Size"), (11, "Challenge"), (13, "Challenge Response"), (14, "Assigned Session"),
        (15, "Call Serial Number"), (18, "Bearer Type"), (19, "Framing Type"), (21, "Called Number"), (22, "Calling Number"),
        (24, "Connect Speed"), (36, "Random Vector"), (38, "Rx Connect Speed"),
    ]);
    MESSAGE_TYPE: u16 = "l2tp.avp.message_type", "Message Type", names(&[
        (1, "Start_Control_Request"), (2, "Start_Control_Reply"), (3, "Start_Control_Connected"), (4, "Stop_Control_Notification"),
        (6, "Hello"), (7, "Outgoing_Call_Request"), (8, "Outgoing_Call_Reply"), (9, "Outgoing_Call_Connected"),
        (10, "Incoming_Call_Request"), (11, "Incoming_Call_Reply"), (12, "Incoming_Call_Connected"),
        (14, "Call_Disconnect_Notification"), (15, "WAN_Error_Notify"), (16, "Set_Link_Info"),
    ]);
    RESULT: u16 = "l2tp.result_code", "Result code";
    ERROR: u16 = "l2tp.avp.error_code", "Error code";
    ERROR_MESSAGE: Str = "l2tp.avp.error_message", "Error Message";
    HOST_NAME: Str = "l2tp.avp.host_name", "Host Name";
    VENDOR_NAME: Str = "l2tp.avp.vendor_name", "Vendor Name";
    ASSIGNED_TUNNEL: u16 = "l2tp.avp.assigned_tunnel_id", "Assigned Tunnel ID";
    ASSIGNED_SESSION: u16 = "l2tp.avp.assigned_session_id", "Assigned Session ID";
    VALUE: Bytes = "l2tp.avp.value", "Value";
}

pub static L2TP: Protocol = Protocol::new("l2tp", "L2TP", "Layer 2 Tunneling Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[1701])])
    .packets(dissect);

pub static IN_IP: Protocol = Protocol::new("l2tp", "L2TPv3", "Layer 2 Tunneling Protocol", &[])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[115])])
    .packets(|px, mut r| if px.read(&mut r, &LONG_SESSION)? == 0 { dissect(px, r) } else { Ok(pseudowire(px, r)) });

/// Only the two ends know how long the cookie is, so the frame is found by its content.
fn pseudowire(px: &mut Packet, mut r: Reader) {
    match [0, 4, 8, 12].into_iter().find(|start| r.rest().get(*start..).is_some_and(|frame| is_ethernet(px, frame))) {
        Some(start) => {
            px.rest(r.take_up_to(start), &COOKIE);
            px.header_ends(&r);
            px.call(&ETHERNET, r);
        }
        None => {
            crate::toolkit::unopened::stop(px, "L2TPv3 with an unknown payload", None);
            crate::toolkit::data::show(px, r);
            summary!(px, "Data of an unknown kind");
        }
    }
}

fn version_3(px: &mut Packet, mut r: Reader, flags: u16) -> Result {
    if IS_CONTROL.of(flags) == 0 {
        px.read(&mut r, &RESERVED)?;
        px.read(&mut r, &LONG_SESSION)?;
        return Ok(pseudowire(px, r));
    }
    let length = px.read(&mut r, &LENGTH)?;
    r = r.take_up_to(usize::from(length).saturating_sub(4));
    px.read(&mut r, &CONNECTION)?;
    px.read(&mut r, &SENT)?;
    px.read(&mut r, &EXPECTED)?;
    let mut kind = None;
    while r.wire_len() > 0 {
        px.section(&mut r, |px, r, heading| attribute(px, r, heading, &mut kind, &mut None))?;
    }
    Ok(summary!(px, "Control Message - ", kind.map_or("ZLB", |kind| MESSAGE_TYPE.name_of(kind))))
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let flags = px.read(&mut r, &FLAGS)?;
    if VERSION.of(flags) == 3 {
        return version_3(px, r, flags);
    } else if VERSION.of(flags) != 2 {
        return Ok(summary!(px, "Version ", VERSION.of(flags), ", not decoded"));
    }
    if HAS_LENGTH.is_set(flags) {
        let length = px.read(&mut r, &LENGTH)?;
        r = r.take_up_to(usize::from(length).saturating_sub(4));
    }
    let tunnel = px.read(&mut r, &TUNNEL)?;
    let session = px.read(&mut r, &SESSION)?;
    if HAS_SEQUENCE.is_set(flags) {
        px.read(&mut r, &SENT)?;
        px.read(&mut r, &EXPECTED)?;
    }
    if HAS_OFFSET.is_set(flags) {
        let padding = px.read(&mut r, &OFFSET)?;
        r.take(padding.into())?;
    }
    if IS_CONTROL.of(flags) == 0 {
        let carrier = calls::carrier(px, (tunnel, session));
        return Ok(ppp::carry(px, r, carrier));
    }
    let mut kind = None;
    let mut assigned = None;
    while r.wire_len() > 0 {
        px.section(&mut r, |px, r, heading| attribute(px, r, heading, &mut kind, &mut assigned))?;
    }
    match (kind, assigned) {
        (Some(OUTGOING_CALL_REQUEST | INCOMING_CALL_REQUEST), Some(own)) => calls::request(px, tunnel, own),
        (Some(OUTGOING_CALL_REPLY | INCOMING_CALL_REPLY), Some(own)) => calls::connect(px, own, (tunnel, session)),
        _ => {}
    }
    let name = kind.map_or("ZLB", |kind| MESSAGE_TYPE.name_of(kind));
    summary!(px, "Control Message - ", name, " (tunnel id=", tunnel, ", session id=", session, ")");
    Ok(())
}

fn attribute(
    px: &mut Packet,
    r: &mut Reader,
    heading: Node,
    kind: &mut Option<u16>,
    assigned: &mut Option<u16>,
) -> Result {
    let word = r.word::<u16>()?;
    let (_, hidden, length) =
        (px.bits(word, &MANDATORY), px.bits(word, &HIDDEN) == 1, px.bits(word, &PAIR_LENGTH) as usize);
    let vendor = px.read(r, &VENDOR)?;
    let attribute = px.read(r, &ATTRIBUTE)?;
    caption!(px, heading, if vendor == 0 { ATTRIBUTE.name_of(attribute) } else { "Vendor" }, " AVP");
    let mut value = r.take(length.checked_sub(6).ok_or(Fault::Invalid("an attribute is shorter than its header"))?)?;
    match attribute {
        _ if hidden || vendor != 0 => px.rest(value, &VALUE),
        0 => *kind = Some(px.read(&mut value, &MESSAGE_TYPE)?),
        1 => {
            px.read(&mut value, &RESULT)?;
            if px.read(&mut value, &ERROR).is_ok() && !value.is_empty() {
                px.rest_as_text(value, &ERROR_MESSAGE);
            }
        }
        7 => _ = px.rest_as_text(value, &HOST_NAME),
        8 => _ = px.rest_as_text(value, &VENDOR_NAME),
        9 => _ = px.read(&mut value, &ASSIGNED_TUNNEL)?,
        14 => *assigned = Some(px.read(&mut value, &ASSIGNED_SESSION)?),
        _ => px.rest(value, &VALUE),
    }
    Ok(())
}
