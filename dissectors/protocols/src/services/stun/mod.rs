//! STUN (RFC 8489) and TURN (RFC 8656), with ICE's attributes (RFC 8445).

mod fields;

use dissect_core::ProtocolId;

pub use self::fields::ATTRIBUTE_NAMES;
use self::fields::*;
use crate::prelude::*;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Bits, Next, Peek, ReadFields, Skip};

const HEADER: usize = 20;
const COOKIE: [u8; 4] = [0x21, 0x12, 0xa4, 0x42];
const FINGERPRINT: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

pub static STUN: Protocol = Protocol::new("stun", "STUN", "Session Traversal Utilities for NAT", &[FIELDS])
    .claims(&[
        Claim::Numbers(&UDP_PORT, &[3478]),
        Claim::Numbers(&TCP_PORT, &[3478]),
        Claim::Content(&UDP_PORT, |_, bytes| is_datagram(bytes).into()),
        Claim::Content(&TCP_PORT, |_, bytes| (starts_message(bytes) || is_framed(bytes)).into()),
    ])
    .packets(datagram)
    .streams(|_| Framer::new(Framing::Length(length)).showing(&OVER_STREAM));

static OVER_STREAM: Part<()> = Part::new(&STUN, |px, mut r, ()| {
    if is_framed(r.rest()) {
        px.read(&mut r, &FRAME_LENGTH)?;
    }
    if starts_message(r.rest()) { message(px, r) } else { channel_data(px, r) }
});

fn starts_message(bytes: &[u8]) -> bool {
    bytes.len() >= HEADER && bytes[0] < 4 && bytes[4..8] == COOKIE
}

/// ICE over TCP puts a length first (RFC 4571).
fn is_framed(bytes: &[u8]) -> bool {
    bytes.get(2..).is_some_and(starts_message)
}

/// The length that follows the type, with the `header` that it leaves out.
fn stated_length(bytes: &[u8], header: usize) -> Option<usize> {
    Reader::new(bytes).get::<u32>().ok().map(|word| header + (word & 0xffff) as usize)
}

fn is_datagram(bytes: &[u8]) -> bool {
    starts_message(bytes) && stated_length(bytes, HEADER).is_some_and(|length| length <= bytes.len())
}

fn length(r: Reader) -> Result<usize> {
    let first = usize::from(r.peek::<u16>()?);
    let second = (r.peek::<u32>()? & 0xffff) as usize;
    if first >> 12 == 4 {
        return Ok((4 + second).next_multiple_of(4));
    }
    let start = { r }.bytes(10)?;
    if start[4..8] == COOKIE && first < 0x400 {
        Ok(HEADER + second)
    } else if start[6..] == COOKIE && first >= HEADER {
        Ok(2 + first)
    } else {
        Err(Fault::Invalid("this is no message"))
    }
}

/// What else the flow carries: DTLS and RTP share ICE's ports (RFC 7983). One for each quarter of the first byte's values.
#[derive(Default)]
struct Neighbours([Option<ProtocolId>; 4]);

impl FlowState for Neighbours {}

fn datagram(px: &mut Packet, r: Reader) -> Result {
    let first = r.peek::<u8>()?;
    if starts_message(r.rest()) && stated_length(r.rest(), HEADER).is_some_and(|length| length <= r.wire_len()) {
        return message(px, r);
    }
    if first >> 4 == 4 && stated_length(r.rest(), 4).is_some_and(|length| r.wire_len().wrapping_sub(length) < 4) {
        return channel_data(px, r);
    }
    let other = neighbour(px, r);
    Ok(px.call_instead(other, r))
}

pub fn neighbour(px: &mut Packet, r: Reader) -> &'static Protocol {
    let Some(first) = r.rest().first().filter(|_| !px.is_quoted()) else { return &DATA };
    let id = px.ordered(|pass| {
        pass.flow_state(|Neighbours(known), pass| {
            // Encrypted RTCP starts like the clear kind, so each packet must prove itself.
            let is_control = matches!(r.rest(), [128..192, 192..224, ..]);
            let known = if is_control { &mut None } else { &mut known[usize::from(first >> 6)] };
            if known.is_none() {
                let found = pass.recognise(&UDP_PORT, r.rest(), None).ok().filter(|found| **found != STUN);
                *known = found.map(|found| pass.registry().id_of(found));
            }
            *known
        })
    });
    id.map_or(&DATA, |id| px.registry.get(id))
}

fn channel_data(px: &mut Packet, mut r: Reader) -> Result {
    let channel = px.read(&mut r, &CHANNEL)?;
    let length = px.read(&mut r, &LENGTH)?;
    px.header_ends(&r);
    relayed(px, r.take_up_to(length.into()));
    Ok(px.fallback_summary(|out| put!(out, "ChannelData ", Hex(channel, 4))))
}

/// Relayed media stays bytes: several peers' streams share the flow.
fn relayed(px: &mut Packet, r: Reader) {
    match r.rest() {
        [20..=25, 0xfe, 0xfd | 0xff, ..] => px.call(px.registry.protocol("dtls").unwrap_or(&DATA), r),
        _ => crate::toolkit::data::show(px, r),
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Seen;

fn message(px: &mut Packet, whole: Reader) -> Result {
    let r = &mut { whole };
    let kind = px.read(r, &TYPE)?;
    let length = px.read(r, &LENGTH)?;
    summary!(px, METHOD.name_of(METHOD.of(kind)), " ", CLASS.name_of(CLASS.of(kind)));
    px.bytes(r, &MAGIC, 4)?;
    let id: [u8; 12] = px.bytes(r, &ID, 12)?.try_into().unwrap_or_default();
    pair(px, id, CLASS.of(kind));
    if length == 0 {
        return Ok(());
    }
    let is_padded = length.is_multiple_of(4);
    let dialect =
        if r.rest().starts_with(&[0, 0xf, 0, 4, 0x72, 0xc6, 0x4b, 0xc6]) { 1 } else { 2 + u8::from(is_padded) };
    px.derive(&DIALECT, dialect);
    let mut payload = None;
    px.group(&mut r.take(length.into())?, &ATTRIBUTES, |px, r, _| {
        while r.len() >= 4 {
            let before = &whole.rest()[..(r.span().start - whole.span().start) as usize];
            let kind = r.peek::<u16>()?;
            let is_known = name_of(ATTRIBUTE_NAMES, kind).is_some();
            if is_known {
                px.put(&ATTRIBUTE, kind, r.span());
            } else {
                let heading = px.mark(&UNKNOWN, r.span());
                caption!(px, heading, " ", Hex(kind, 4));
            }
            px.beneath(|px| {
                px.fields(r, Next(2, is_known.then_some(&KIND)))?;
                let length = usize::from(px.read(r, &VALUE_LENGTH)?);
                let value = r.take_up_to(length);
                payload = payload.or((kind == 0x13).then_some(value));
                attribute(px, value, kind, before)?;
                let padding = r.take_up_to(if is_padded { length.next_multiple_of(4) - length } else { 0 });
                if !padding.is_empty() {
                    px.put(&PADDING, padding.len() as u16, padding.span());
                }
                Ok(())
            })?;
        }
        Ok(())
    })?;
    Ok(payload.map_or((), |payload| relayed(px, payload)))
}

fn pair(px: &mut Packet, id: [u8; 12], class: u64) {
    let is_request = class == 0;
    match requests::recall::<_, Seen>(px, (id, is_request)) {
        Some(first) => _ = px.derive(&DUPLICATE, first.frame),
        None => requests::remember(px, (id, is_request), Seen),
    }
    match requests::recall::<_, Seen>(px, (id, !is_request)) {
        Some(response) if is_request => _ = px.derive(&RESPONSE_IN, response.frame),
        Some(request) if class >= 0x10 => request.show(px, &RESPONSE_TO, &RESPONSE_IN, &TIME),
        _ => {}
    }
}

/// `before` is the message up to the attribute.
fn attribute(px: &mut Packet, mut r: Reader, kind: u16, before: &[u8]) -> Result {
    let r = &mut r;
    match (kind, r.wire_len()) {
        (1 | 2 | 4 | 5 | 0x8023 | 0x802b | 0x802c, length @ (8 | 20)) => px.fields(
            r,
            (Next(1, &RESERVED), &FAMILY, &PORT, (length == 8).then_some(&IPV4), (length == 20).then_some(&IPV6)),
        ),
        (0x12 | 0x16 | 0x20 | 0x8020, 8 | 20) => masked_address(px, r, kind, &before[4..HEADER]),
        (3, 4) => px.fields(r, Bits(4, (&CHANGE_IP, &CHANGE_PORT))),
        (6, _) => px.fields(r, &USER),
        (8 | 0x1c, _) => px.fields(r, &HMAC),
        (9, length @ 4..) => {
            px.fields(r, (Next(2, &RESERVED), Peek((&ERROR_CLASS, &ERROR))))?;
            let class = r.get::<u8>()?;
            let code = r.get::<u8>()?;
            px.remark(|out| put!(out, "error ", u16::from(class & 7) * 100 + u16::from(code)));
            px.fields(r, (length > 4).then_some(&REASON))
        }
        (0xc, 4) => px.fields(r, (&CHANNEL_NUMBER, &RESERVED)),
        (0xd, 4) => px.fields(r, &LIFETIME),
        (0x14, _) => px.fields(r, &REALM),
        (0x15, _) => px.fields(r, &NONCE),
        (0x17, 4) => px.fields(r, (&FAMILY, &RESERVED)),
        (0x19, 4) => px.fields(r, (&TRANSPORT, &RESERVED)),
        (0x22, 8) => px.fields(r, &TOKEN),
        (0x24, 4) => px.fields(r, &PRIORITY),
        (0x8022, _) => px.fields(r, &SOFTWARE),
        (0x8028, 4) => {
            let sent = px.read(r, &CRC)?;
            if px.wants(&CRC_STATUS) {
                px.derive(&CRC_STATUS, (FINGERPRINT.checksum(before) ^ 0x5354_554e == sent).into());
            }
            Ok(())
        }
        (0x8029 | 0x802a, 8) => px.fields(r, &TIE_BREAKER),
        (0x8054, _) => px.fields(r, &FOUNDATION),
        (0x8070, 4) => px.fields(r, &ICE_VERSION),
        (0xc057, 4) => px.fields(r, (&NETWORK, &COST)),
        (0x18, length) => px.fields(r, Skip(length)),
        _ => px.fields(r, &VALUE),
    }
}

/// `mask` is the cookie and the transaction ID.
fn masked_address(px: &mut Packet, r: &mut Reader, kind: u16, mask: &[u8]) -> Result {
    px.fields(r, (Next(1, &RESERVED), &FAMILY, Peek(Next(2, &MASKED_PORT))))?;
    let port = r.get::<u16>()? ^ 0x2112;
    px.put(&PORT, port, r.last(2));
    let length = r.wire_len();
    let sent = px.bytes(r, if length == 4 { &MASKED_IPV4 } else { &MASKED_IPV6 }, length)?;
    let bits = sent.iter().zip(mask).fold(0, |bits, (byte, mask)| bits << 8 | u128::from(byte ^ mask));
    let address = if length == 4 {
        px.put(&IPV4, Ipv4Addr::from_bits(bits as u32), r.last(length));
        Address::V4(Ipv4Addr::from_bits(bits as u32))
    } else {
        px.put(&IPV6, Ipv6Addr::from_bits(bits), r.last(length));
        Address::V6(Ipv6Addr::from_bits(bits))
    };
    Ok(px.remark(|out| put!(out, KIND.name_of(kind), ": ", Endpoint { address, port })))
}
