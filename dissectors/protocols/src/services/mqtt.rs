//! MQTT 3.1, 3.1.1 and 5.

use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Bits, Counted, Each, ReadFields, Skip};

fields! {
    FLAGS: u8 = "mqtt.hdrflags", "Header Flags", hex();
    TYPE: u8 = "mqtt.msgtype", "Message Type", mask(0xf0), names(&[
        (1, "Connect Command"), (2, "Connect Ack"), (3, "Publish Message"), (4, "Publish Ack"), (5, "Publish Received"), (6, "Publish Release"),
        (7, "Publish Complete"), (8, "Subscribe Request"), (9, "Subscribe Ack"), (10, "Unsubscribe Request"), (11, "Unsubscribe Ack"),
        (12, "Ping Request"), (13, "Ping Response"), (14, "Disconnect Req"), (15, "Authentication Exchange"),
    ]);
    RESERVED: u8 = "mqtt.hdr_reserved", "Reserved", mask(0x0f);
    DUPLICATE: bool = "mqtt.dupflag", "Duplicate", mask(8);
    QOS: u8 = "mqtt.qos", "QoS Level", mask(6), names(&[(0, "At most once"), (1, "At least once"), (2, "Exactly once")]);
    RETAIN: bool = "mqtt.retain", "Retain", mask(1);
    NO_RETAIN: u8 = "mqtt.retain_reserved", "Reserved", mask(1);
    LENGTH: u64 = "mqtt.len", "Message Length";
    NAME_LENGTH: u16 = "mqtt.proto_len", "Protocol Name Length";
    NAME: Str = "mqtt.protoname", "Protocol Name";
    VERSION: u8 = "mqtt.ver", "Version", names(&[(3, "MQTT v3.1"), (4, "MQTT v3.1.1"), (5, "MQTT v5.0")]);
    KEEP_ALIVE: u16 = "mqtt.kalive", "Keep Alive";
    CLIENT_LENGTH: u16 = "mqtt.clientid_len", "Client ID Length";
    CLIENT: Str = "mqtt.clientid", "Client ID";
    WILL_TOPIC_LENGTH: u16 = "mqtt.willtopic_len", "Will Topic Length";
    WILL_TOPIC: Str = "mqtt.willtopic", "Will Topic";
    WILL_LENGTH: u16 = "mqtt.willmsg_len", "Will Message Length";
    WILL: Bytes = "mqtt.willmsg", "Will Message";
    USER_LENGTH: u16 = "mqtt.username_len", "User Name Length";
    USER: Str = "mqtt.username", "User Name";
    PASSWORD_LENGTH: u16 = "mqtt.passwd_len", "Password Length";
    PASSWORD: Str = "mqtt.passwd", "Password";
    ACK_RESERVED: bool = "mqtt.conack.flags.reserved", "Reserved", mask(0xfe);
    SESSION_PRESENT: bool = "mqtt.conack.flags.sp", "Session Present", mask(1);
    ACK_FLAGS: u8 = "mqtt.conack.flags", "Acknowledge Flags", hex() => [ACK_RESERVED, SESSION_PRESENT];
    RETURN_CODE: u8 = "mqtt.conack.val", "Return Code", names(&[
        (0, "Accepted"), (1, "Unacceptable version"), (2, "Identifier rejected"), (3, "Server unavailable"), (4, "Bad user name or password"), (5, "Not authorized"),
    ]);
    CONNECT_REASON: u8 = "mqtt.connack.reason_code", "Reason Code";
    ID: u16 = "mqtt.msgid", "Message Identifier";
    TOPIC_LENGTH: u16 = "mqtt.topic_len", "Topic Length";
    TOPIC: Str = "mqtt.topic", "Topic";
    MESSAGE: Bytes = "mqtt.msg", "Message";
    ASKED_QOS: u8 = "mqtt.sub.qos", "Requested QoS", mask(3);
    GRANTED_QOS: u8 = "mqtt.suback.qos", "Granted QoS";
    PROPERTIES: Bytes = "mqtt.properties", "Properties";
    PROPERTIES_LENGTH: u64 = "mqtt.property_len", "Total Length";
    PROPERTY: u8 = "mqtt.property_id", "ID", hex();
    PROPERTY_NUMBER: u32 = "mqtt.prop_number", "Value";
    KEY_LENGTH: u16 = "mqtt.prop_key_len", "Key Length";
    KEY: Str = "mqtt.prop_key", "Key";
    VALUE_LENGTH: u16 = "mqtt.prop_value_len", "Value Length";
    VALUE: Str = "mqtt.prop_value", "Value";
    STRING_LENGTH: u16 = "mqtt.prop_string_len", "Length";
    STRING: Str = "mqtt.prop_string", "Value";
    REFUSED: Warning = "mqtt.refused", "An MQTT broker refused a connection";
}

flags! {
    CONNECT_FLAGS: u8 = "mqtt.conflags", "Connect Flags", "mqtt.conflag." {
        0x80 "uname" "User name", 0x40 "passwd" "Password", 0x20 "retain" "Will is retained", 0x18 "qos" "Will's QoS", 0x4 "willflag" "Will",
        0x2 "cleansess" "Clean session", 0x1 "reserved" "Reserved",
    }
}

pub static MQTT: Protocol = Protocol::new("mqtt", "MQTT", "MQ Telemetry Transport Protocol", &[FIELDS, FLAG_FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[1883]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Framer::new(Framing::Length(length)).showing(&PACKET));

static PACKET: Part<()> = Part::new(&MQTT, dissect);

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    matches!(bytes, [0x10, _, 0, 4 | 6, b'M', b'Q', ..] | [0x10, 0x80..=0xff, _, 0, 4 | 6, b'M', b'Q', ..]).into()
}

/// Seven bits a byte, the lowest first.
fn variable(r: &mut Reader) -> Result<usize> {
    let mut value = 0;
    for shift in [0, 7, 14, 21] {
        let byte = r.get::<u8>()?;
        value |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Fault::Invalid("a length has more than four bytes"))
}

fn length(mut r: Reader) -> Result<usize> {
    let available = r.len();
    let first = r.get::<u8>()?;
    let length = variable(&mut r)?;
    let is_valid = match first {
        0x10 => { r }.bytes(4)?.ends_with(b"MQ"),
        0x30..=0x3d => length >= 2 + usize::from(r.peek::<u16>()?),
        0x20 | 0x40 | 0x50 | 0x60 | 0x62 | 0x6a | 0x70 | 0x80 | 0x82 | 0x8a | 0x90 | 0xa0 | 0xa2 | 0xaa | 0xb0 => {
            length >= 2
        }
        0xc0 | 0xd0 => length == 0,
        0xe0 | 0xf0 => true,
        _ => false,
    };
    let header = available - r.len();
    if is_valid { Ok(header + length) } else { Err(Fault::Invalid("this is no packet")) }
}

#[derive(Clone, Serialize, Deserialize)]
struct Version(u8);

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let r = &mut r;
    let version = requests::recall::<_, Version>(px, ()).map(|connect| connect.note.0);
    let flags = px.read(&mut { *r }, &FLAGS)?;
    let kind = flags >> 4;
    px.beneath(|px| match kind {
        3 => px.fields(r, Bits(1, (&TYPE, &DUPLICATE, &QOS, &RETAIN))),
        6 | 8 | 10 if version == Some(3) => px.fields(r, Bits(1, (&TYPE, &DUPLICATE, &QOS, &NO_RETAIN))),
        _ => px.fields(r, Bits(1, (&TYPE, &RESERVED))),
    })?;
    summary!(px, TYPE.name_of(kind));
    put_variable(px, r, &LENGTH)?;
    let properties = (version == Some(5)).then_some(properties);
    match kind {
        1 => connect(px, r),
        2 => {
            px.read(r, &ACK_FLAGS)?;
            let code = px.read(r, if version == Some(5) { &CONNECT_REASON } else { &RETURN_CODE })?;
            if code != 0 {
                finding!(px, REFUSED, "code ", code);
            }
            px.fields(r, properties.filter(|_| !r.is_empty()))
        }
        3 => {
            topic(px, r)?;
            px.fields(r, ((QOS.of(flags) > 0).then_some(&ID), properties, &MESSAGE))
        }
        4..=7 | 11 => px.fields(r, &ID),
        9 => px.fields(r, (&ID, properties, Each(&GRANTED_QOS))),
        // Without the version, properties can't be told from a topic.
        8 | 10 if version.is_none() && r.rest().get(3).is_some_and(|length| usize::from(*length) > r.len()) => {
            px.fields(r, &ID)
        }
        8 => px.fields(r, (&ID, properties, Each((topic, &ASKED_QOS)))),
        10 => px.fields(r, (&ID, properties, Each(topic))),
        _ => Ok(()),
    }
}

fn put_variable(px: &mut Packet, r: &mut Reader, field: &'static Field<u64>) -> Result<usize> {
    let before = r.len();
    let value = variable(r)?;
    px.put(field, value as u64, r.last(before - r.len()));
    Ok(value)
}

fn topic(px: &mut Packet, r: &mut Reader) -> Result {
    let length = px.read(r, &TOPIC_LENGTH)?;
    let topic = px.text(r, &TOPIC, length.into())?;
    Ok(px.remark(|out| put!(out, "[", Clipped(topic, 120), "]")))
}

fn connect(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, Counted(&NAME_LENGTH, &NAME))?;
    let version = px.read(r, &VERSION)?;
    requests::remember(px, (), Version(version));
    let flags = px.read(r, &CONNECT_FLAGS)?;
    let properties = (version == 5).then_some(properties);
    px.fields(r, (&KEEP_ALIVE, properties, Counted(&CLIENT_LENGTH, &CLIENT)))?;
    px.fields(
        r,
        (flags & 4 != 0).then_some((
            properties,
            Counted(&WILL_TOPIC_LENGTH, &WILL_TOPIC),
            Counted(&WILL_LENGTH, &WILL),
        )),
    )?;
    // Version 3.1 lets these be left out though their flags are set.
    px.fields(r, (flags & 0x80 != 0 && !r.is_empty()).then_some(Counted(&USER_LENGTH, &USER)))?;
    px.fields(r, (flags & 0x40 != 0 && !r.is_empty()).then_some(Counted(&PASSWORD_LENGTH, &PASSWORD)))
}

fn properties(px: &mut Packet, r: &mut Reader) -> Result {
    let length = put_variable(px, r, &PROPERTIES_LENGTH)?;
    let r = &mut r.take(length)?;
    px.rest(*r, &PROPERTIES);
    while !r.is_empty() {
        match px.read(r, &PROPERTY)? {
            0x01 | 0x17 | 0x19 | 0x24 | 0x25 | 0x28..=0x2a => px.fields(r, Bits(1, &PROPERTY_NUMBER))?,
            0x13 | 0x21..=0x23 => px.fields(r, Bits(2, &PROPERTY_NUMBER))?,
            0x02 | 0x11 | 0x18 | 0x27 => px.fields(r, &PROPERTY_NUMBER)?,
            0x0b => _ = variable(r)?,
            0x26 => px.fields(r, (Counted(&KEY_LENGTH, &KEY), Counted(&VALUE_LENGTH, &VALUE)))?,
            0x03 | 0x08 | 0x09 | 0x12 | 0x15 | 0x16 | 0x1a | 0x1c | 0x1f => {
                px.fields(r, Counted(&STRING_LENGTH, &STRING))?
            }
            _ => px.fields(r, Skip(r.wire_len()))?,
        }
    }
    Ok(())
}
