//! BACnet/IP (ASHRAE 135): its virtual link, its network layer, and the tagged values of its services.

use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{Bits, Counted, ReadFields};

fields! {
    LINK_TYPE_CODE: u8 = "bvlc.type", "Type", hex();
    FUNCTION: u8 = "bvlc.function", "Function", hex(), names(&[
        (0, "Result"), (1, "Write-Broadcast-Distribution-Table"), (2, "Read-Broadcast-Distribution-Table"), (4, "Forwarded-NPDU"),
        (5, "Register-Foreign-Device"), (9, "Distribute-Broadcast-To-Network"), (10, "Original-Unicast-NPDU"), (11, "Original-Broadcast-NPDU"),
    ]);
    LENGTH: u16 = "bvlc.length", "Header length";
    RESULT: u16 = "bvlc.result", "Result", hex();
    FORWARDER: Ipv4Addr = "bvlc.fwd_ip", "Original address";
    FORWARDER_PORT: u16 = "bvlc.fwd_port", "Original port";
    LIFETIME: u16 = "bvlc.reg_ttl", "Time to live";
    VERSION: u8 = "bacnet.version", "Version";
    TO_NETWORK: u16 = "bacnet.dnet", "Destination Network";
    TO_LENGTH: u8 = "bacnet.dlen", "Destination Length";
    TO: Bytes = "bacnet.dadr_tmp", "Destination";
    FROM_NETWORK: u16 = "bacnet.snet", "Source Network";
    FROM_LENGTH: u8 = "bacnet.slen", "Source Length";
    FROM: Bytes = "bacnet.sadr_tmp", "Source";
    HOPS: u8 = "bacnet.hopc", "Hop Count";
    MESSAGE: u8 = "bacnet.mesgtyp", "Network Message", hex(), names(&[
        (0, "Who-Is-Router-To-Network"), (1, "I-Am-Router-To-Network"), (0x12, "What-Is-Network-Number"), (0x13, "Network-Number-Is"),
    ]);
    TYPE: u8 = "bacapp.type", "APDU Type", mask(0xf0), names(&[
        (0, "Confirmed-REQ"), (1, "Unconfirmed-REQ"), (2, "Simple-ACK"), (3, "Complex-ACK"), (4, "Segment-ACK"), (5, "Error"), (6, "Reject"), (7, "Abort"),
    ]);
    FLAGS: u8 = "bacapp.pduflags", "Flags", hex(), mask(0x0f);
    SEGMENTED: bool = "bacapp.segmented_request", "Segmented", mask(8);
    MORE: bool = "bacapp.more_segments", "More Segments", mask(4);
    TAKES_SEGMENTS: bool = "bacapp.SA", "Segmented response accepted", mask(2);
    MOST_SEGMENTS: u8 = "bacapp.response_segments", "Most segments", mask(0x70);
    LARGEST: u8 = "bacapp.max_adpu_size", "Largest APDU", mask(0x0f);
    INVOKE: u8 = "bacapp.invoke_id", "Invoke ID";
    SEQUENCE: u8 = "bacapp.sequence_number", "Sequence Number";
    WINDOW: u8 = "bacapp.window_size", "Window Size";
    CONFIRMED: u8 = "bacapp.confirmed_service", "Service", names(&[
        (1, "confirmedCOVNotification"), (5, "subscribeCOV"), (6, "atomicReadFile"), (7, "atomicWriteFile"), (12, "readProperty"),
        (14, "readPropertyMultiple"), (15, "writeProperty"), (16, "writePropertyMultiple"), (17, "deviceCommunicationControl"), (20, "reinitializeDevice"),
    ]);
    UNCONFIRMED: u8 = "bacapp.unconfirmed_service", "Service", names(&[
        (0, "i-Am"), (1, "i-Have"), (2, "unconfirmedCOVNotification"), (6, "timeSynchronization"), (7, "who-Has"), (8, "who-Is"),
    ]);
    IS_CONTEXT: bool = "bacapp.tag_class", "Context tag", mask(8);
    CONTEXT_TAG: u8 = "bacapp.context_tag_number", "Context Tag Number", mask(0xf0);
    APPLICATION_TAG: u8 = "bacapp.application_tag_number", "Application Tag Number", mask(0xf0), names(&[
        (0, "Null"), (1, "Boolean"), (2, "Unsigned"), (3, "Signed"), (4, "Real"), (5, "Double"), (6, "Octets"), (7, "Text"), (8, "Bits"), (9, "Enumerated"),
        (10, "Date"), (11, "Time"), (12, "Object"),
    ]);
    VALUE_LENGTH: u8 = "bacapp.LVT", "Length", mask(7);
    BRACKET: u8 = "bacapp.named_tag", "Named Tag", mask(7), names(&[(5, "Extended"), (6, "Opening"), (7, "Closing")]);
    OBJECT_TYPE: u32 = "bacapp.objectType", "Object Type", mask(0xffc0_0000);
    INSTANCE: u32 = "bacapp.instance_number", "Instance Number", mask(0x3f_ffff);
    PROPERTY: u32 = "bacapp.property_identifier", "Property";
    VENDOR: u16 = "bacapp.vendor_identifier", "Vendor";
    LOWEST: u32 = "bacapp.who_is.low_limit", "Lowest device";
    HIGHEST: u32 = "bacapp.who_is.high_limit", "Highest device";
    ERROR_CLASS: u32 = "bacapp.error_class", "Error Class";
    ERROR_CODE: u32 = "bacapp.error_code", "Error Code";
    VALUE: Bytes = "bacapp.value", "Value";
}

flags! {
    CONTROL: u8 = "bacnet.control", "Control", "bacnet.control_" {
        0x80 "net" "Network message", 0x40 "res1" "Reserved", 0x20 "dest" "Has a destination", 0x10 "res2" "Reserved", 0x8 "src" "Has a source",
        0x4 "expect" "Expects a reply", 0x2 "prio_high" "Critical", 0x1 "prio_low" "Urgent",
    }
}

pub static BVLC: Protocol = Protocol::new("bvlc", "BVLC", "BACnet Virtual Link Control", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[47808])])
    .expects(has_header)
    .packets(link);
pub static BACNET: Protocol =
    Protocol::new("bacnet", "BACnet-NPDU", "BACnet Network Layer", &[FIELDS, FLAG_FIELDS]).packets(network);
pub static BACAPP: Protocol =
    Protocol::new("bacapp", "BACnet-APDU", "BACnet Application Layer", &[FIELDS]).packets(application);

fn has_header(bytes: &[u8]) -> bool {
    matches!(bytes, [0x81, 0..=12, _, _, ..])
}

fn link(px: &mut Packet, mut r: Reader) -> Result {
    if !has_header(r.rest()) {
        return Ok(px.call_instead(&DATA, r));
    }
    let r = &mut r;
    px.read(r, &LINK_TYPE_CODE)?;
    let function = px.read(r, &FUNCTION)?;
    let length = r.get::<u16>()?;
    let carries = matches!(function, 4 | 9..=11);
    px.put(
        &LENGTH,
        if function == 4 {
            10
        } else if carries {
            4
        } else {
            length
        },
        r.last(2),
    );
    match function {
        0 => px.fields(r, &RESULT)?,
        4 => px.fields(r, (&FORWARDER, &FORWARDER_PORT))?,
        5 => px.fields(r, &LIFETIME)?,
        _ => {}
    }
    if carries && r.rest().starts_with(&[1]) {
        px.header_ends(r);
        px.call(&BACNET, *r);
    }
    Ok(px.fallback_summary(|out| put!(out, FUNCTION.name_of(function))))
}

fn network(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    px.read(r, &VERSION)?;
    let control = px.read(r, &CONTROL)?;
    let is_routed = control & 0x20 != 0;
    px.fields(r, is_routed.then_some((&TO_NETWORK, Counted(&TO_LENGTH, &TO))))?;
    px.fields(
        r,
        ((control & 8 != 0).then_some((&FROM_NETWORK, Counted(&FROM_LENGTH, &FROM))), is_routed.then_some(&HOPS)),
    )?;
    if control & 0x80 != 0 {
        let message = px.read(r, &MESSAGE)?;
        return Ok(summary!(px, MESSAGE.name_of(message)));
    }
    px.header_ends(r);
    Ok(px.call(&BACAPP, *r))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Service {
    Confirmed(u8),
    Unconfirmed(u8),
    Error,
}

fn application(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let first = r.peek::<u8>()?;
    let kind = TYPE.of(first);
    summary!(px, TYPE.name_of(kind));
    let is_segment = matches!(kind, 0 | 3) && SEGMENTED.is_set(first);
    match kind {
        0 => px.fields(
            r,
            (Bits(1, (&TYPE, &FLAGS, &SEGMENTED, &MORE, &TAKES_SEGMENTS)), Bits(1, (&MOST_SEGMENTS, &LARGEST))),
        )?,
        3 => px.fields(r, Bits(1, (&TYPE, &FLAGS, &SEGMENTED, &MORE)))?,
        _ => px.fields(r, &TYPE)?,
    }
    px.fields(r, ((kind != 1).then_some(&INVOKE), (is_segment || kind == 4).then_some((&SEQUENCE, &WINDOW))))?;
    if !matches!(kind, 0..=3 | 5) {
        return px.fields(r, &VALUE);
    }
    let field = if kind == 1 { &UNCONFIRMED } else { &CONFIRMED };
    let choice = px.read(r, field)?;
    px.remark(|out| put!(out, field.name_of(choice)));
    let service = match kind {
        _ if is_segment => return px.fields(r, &VALUE),
        1 => Service::Unconfirmed(choice),
        5 => Service::Error,
        _ => Service::Confirmed(choice),
    };
    let mut position = 0;
    while !r.is_empty() {
        tagged(px, r, service, position)?;
        position += 1;
    }
    Ok(())
}

fn tagged(px: &mut Packet, r: &mut Reader, service: Service, position: usize) -> Result {
    const OBJECT: u64 = 12;
    let tag = r.word::<u8>()?;
    let is_context = px.bits(tag, &IS_CONTEXT) == 1;
    let number = px.bits(tag, if is_context { &CONTEXT_TAG } else { &APPLICATION_TAG });
    r.bytes(usize::from(number == 15))?;
    let length = match px.bits(tag, if tag.value & 7 < 5 { &VALUE_LENGTH } else { &BRACKET }) {
        6 | 7 => 0,
        _ if !is_context && number == 1 => 0,
        5 => match r.get::<u8>()? {
            254 => r.get::<u16>()?.into(),
            length => length.into(),
        },
        length => length as usize,
    };
    let value = &mut r.take(length)?;
    let is_property = matches!(service, Service::Confirmed(12 | 15));
    match (service, position, length) {
        (.., 4) if (!is_context && number == OBJECT) || (is_property && position == 0) => {
            px.fields(value, Bits(4, (&OBJECT_TYPE, &INSTANCE)))
        }
        (_, 1, 1..=4) if is_property => px.fields(value, Bits(length, &PROPERTY)),
        (Service::Unconfirmed(0), 3, 1..=2) => px.fields(value, Bits(length, &VENDOR)),
        (Service::Unconfirmed(8), 0 | 1, 1..=4) => px.fields(value, Bits(length, [&LOWEST, &HIGHEST][position])),
        (Service::Error, 0 | 1, 1..=4) => px.fields(value, Bits(length, [&ERROR_CLASS, &ERROR_CODE][position])),
        _ => px.fields(value, &VALUE),
    }
}
