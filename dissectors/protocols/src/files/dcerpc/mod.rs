//! DCE/RPC's framing (C706, MS-RPCE): binds, calls and their authentication. The calls' arguments stay bytes.

mod fields;

use dissect_core::Scalar;

use self::fields::*;
use crate::prelude::*;
use crate::security::others::gssapi;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Bits, Layout, Next, Peek, ReadFields, Skip};
use crate::toolkit::windows::Guid;

const REQUEST: u8 = 0;
const RESPONSE: u8 = 2;
const FAULT: u8 = 3;
const PRIVACY: u8 = 6;

pub static DCERPC: Protocol = Protocol::new(
    "dcerpc",
    "DCERPC",
    "Distributed Computing Environment / Remote Procedure Call",
    &[FIELDS, FLAG_FIELDS],
)
.claims(&[
    Claim::Numbers(&TCP_PORT, &[135]),
    Claim::Content(&TCP_PORT, |_, bytes| length(Reader::new(bytes)).is_ok().into()),
    Claim::Content(&UDP_PORT, |_, bytes| is_datagram(bytes).into()),
])
.packets(datagram)
.streams(|_| Framer::new(Framing::Length(length)).showing(&FRAGMENT_PART));

static FRAGMENT_PART: Part<()> = Part::new(&DCERPC, |px, r, ()| connected(px, r));

/// The sender's byte order.
#[derive(Clone, Copy)]
struct Order {
    is_little: bool,
}

impl Order {
    fn get<T: Scalar>(self, px: &mut Packet, r: &mut Reader, field: &'static Field<T>) -> Result<u64> {
        let bytes = r.bytes(size_of::<T::Value>())?;
        let add = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        let value = if self.is_little { bytes.iter().rfold(0, add) } else { bytes.iter().fold(0, add) };
        Ok(px.bits(Word { value, span: r.last(bytes.len()) }, field))
    }

    fn of<T: Scalar>(self, field: &'static Field<T>) -> impl Layout {
        move |px: &mut Packet, r: &mut Reader| self.get(px, r, field).map(drop)
    }

    fn uuid(self, field: &'static Field<Str>) -> impl Layout {
        move |px: &mut Packet, r: &mut Reader| {
            let uuid = if self.is_little { Guid::little_endian(r) } else { Guid::big_endian(r) }?;
            px.put_text(field, r.last(16), |out| put!(out, uuid));
            Ok(())
        }
    }

    fn read(px: &mut Packet, r: &mut Reader, length: usize) -> Result<Self> {
        let is_little = r.peek::<u8>()? & 0x10 != 0;
        px.fields(r, Next(length, (Peek(&REPRESENTATION), Bits(1, (&BYTE_ORDER, &CHARACTERS)), &FLOATS)))?;
        Ok(Self { is_little })
    }
}

fn length(mut r: Reader) -> Result<usize> {
    let invalid = Err(Fault::Invalid("this is no fragment"));
    if r.peek::<u8>()? != 5 {
        return invalid;
    }
    let length = match *r.bytes(10)? {
        [_, 0 | 1, 0 | 2 | 3 | 11..=19, _, 0x10, 0, 0, 0, low, high]
        | [_, 0 | 1, 0 | 2 | 3 | 11..=19, _, 0, 0, 0, 0, high, low] => u16::from_be_bytes([high, low]),
        _ => 0,
    };
    if length < 16 { invalid } else { Ok(length.into()) }
}

/// Shows what a named pipe carries, if that is DCE/RPC. A fragment may go on in the next read.
pub fn in_pipe(px: &mut Packet, mut r: Reader) -> bool {
    let is_call = length(r).is_ok();
    while let Ok(length) = length(r) {
        let fragment = r.take_up_to(length);
        px.layer(&DCERPC, fragment.continuing(length - fragment.wire_len()), connected);
    }
    is_call
}

#[derive(Clone, Serialize, Deserialize)]
struct Operation(u16);

fn connected(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    px.fields(r, (&VERSION, &MINOR))?;
    let kind = px.read(r, &TYPE)?;
    let flags = px.read(r, &FLAGS)?;
    let order = Order::read(px, r, 4)?;
    order.get(px, r, &LENGTH)?;
    let auth_length = order.get(px, r, &AUTH_LENGTH)? as usize;
    let call = order.get(px, r, &CALL)?;
    summary!(px, TYPE.name_of(kind), ": call_id: ", call);
    let body = &mut r.take(r.wire_len().saturating_sub(if auth_length > 0 { auth_length + 8 } else { 0 }))?;
    match kind {
        REQUEST => {
            px.fields(body, (order.of(&HINT), order.of(&CONTEXT_ID)))?;
            let operation = order.get(px, body, &OPERATION)? as u16;
            summary!(px, "opnum: ", operation);
            requests::remember(px, call, Operation(operation));
            px.fields(body, (flags & 0x80 != 0).then_some(order.uuid(&OBJECT)))?;
        }
        RESPONSE | FAULT => {
            px.fields(
                body,
                (
                    order.of(&HINT),
                    order.of(&CONTEXT_ID),
                    &CANCELS,
                    Skip(1),
                    (kind == FAULT).then_some(order.of(&STATUS)),
                ),
            )?;
            answer(px, call);
        }
        11 | 14 => bind(px, body, order)?,
        12 | 15 => bound(px, body, order)?,
        13 => px.fields(body, order.of(&REJECTION))?,
        _ => {}
    }
    if matches!(kind, REQUEST | RESPONSE) {
        px.rest(*body, if r.rest().get(1) == Some(&PRIVACY) { &SEALED_STUB } else { &STUB });
    }
    if r.is_empty() {
        return Ok(());
    }
    px.group(r, &AUTH, |px, r, _| {
        px.fields(r, (&AUTH_TYPE, &AUTH_LEVEL, &AUTH_PADDING, &AUTH_RESERVED, order.of(&AUTH_CONTEXT)))?;
        Ok(gssapi::token(px, r.take_up_to(auth_length)))
    })
}

fn answer(px: &mut Packet, key: impl requests::Key) {
    if let Some(request) = requests::recall::<_, Operation>(px, key) {
        px.derive(&OPERATION, request.note.0);
        request.show(px, &REQUEST_IN, &RESPONSE_IN, &TIME);
    }
}

fn bind(px: &mut Packet, r: &mut Reader, order: Order) -> Result {
    px.fields(r, (order.of(&MOST_SENT), order.of(&MOST_RECEIVED), order.of(&GROUP)))?;
    let count = px.read(r, &CONTEXT_COUNT)?;
    r.bytes(3)?;
    let interface = (order.uuid(&INTERFACE), order.of(&INTERFACE_MAJOR), order.of(&INTERFACE_MINOR));
    (0..count).try_for_each(|_| {
        px.group(r, &CONTEXT, |px, r, _| {
            order.get(px, r, &CONTEXT_ID)?;
            let syntaxes = px.read(r, &SYNTAX_COUNT)?;
            r.bytes(1)?;
            px.group(r, &ABSTRACT, |px, r, _| px.fields(r, interface))?;
            (0..syntaxes).try_for_each(|_| {
                px.group(r, &OFFER, |px, r, _| px.fields(r, (order.uuid(&OFFER_ID), order.of(&OFFER_VERSION))))
            })
        })
    })
}

fn bound(px: &mut Packet, r: &mut Reader, order: Order) -> Result {
    px.fields(r, (order.of(&MOST_SENT), order.of(&MOST_RECEIVED), order.of(&GROUP)))?;
    let length = order.get(px, r, &ADDRESS_LENGTH)? as usize;
    px.fields(r, Next((length + 2).next_multiple_of(4) - 2, (length > 0).then_some(&ADDRESS)))?;
    let count = px.read(r, &RESULT_COUNT)?;
    r.bytes(3)?;
    (0..count).try_for_each(|_| {
        let is_rejected = matches!(order.get(px, r, &RESULT)?, 1 | 2);
        px.fields(
            r,
            (Next(2, is_rejected.then_some(order.of(&REASON))), order.uuid(&CHOSEN_ID), order.of(&CHOSEN_VERSION)),
        )
    })
}

fn is_datagram(bytes: &[u8]) -> bool {
    let [4, 0..=10, _, 0..=2, order @ (0 | 0x10), 0, 0, ..] = *bytes else { return false };
    let Some(&[one, other, ..]) = bytes.get(74..80) else { return false };
    usize::from(u16::from_be_bytes(if order == 0 { [one, other] } else { [other, one] })) <= bytes.len() - 80
}

fn datagram(px: &mut Packet, mut r: Reader) -> Result {
    if !is_datagram(r.rest()) {
        return Ok(px.call_instead(&DATA, r));
    }
    let r = &mut r;
    px.read(r, &VERSION)?;
    let kind = px.read(r, &TYPE)?;
    px.fields(r, (&FLAGS1, &FLAGS2))?;
    let order = Order::read(px, r, 3)?;
    px.fields(r, (&SERIAL_HIGH, order.uuid(&OBJECT), order.uuid(&DATAGRAM_INTERFACE), order.uuid(&ACTIVITY)))?;
    let booted = if order.is_little { r.get::<Le<u32>>() } else { r.get::<u32>() }?;
    px.put(&BOOTED, Timestamp::new(booted.into(), 0), r.last(4));
    order.get(px, r, &DATAGRAM_VERSION)?;
    let sequence = order.get(px, r, &SEQUENCE)?;
    let operation = order.get(px, r, &OPERATION)?;
    summary!(px, TYPE.name_of(kind), ": seq: ", sequence, " opnum: ", operation);
    px.fields(
        r,
        (
            order.of(&INTERFACE_HINT),
            order.of(&ACTIVITY_HINT),
            order.of(&BODY_LENGTH),
            order.of(&FRAGMENT),
            &AUTH_PROTOCOL,
            &SERIAL_LOW,
        ),
    )?;
    if kind == REQUEST {
        requests::remember(px, sequence, Operation(operation as u16));
    } else if let Some(request) = requests::recall::<_, Operation>(px, sequence) {
        request.show(px, &REQUEST_IN, &RESPONSE_IN, &TIME);
    }
    px.fields(r, &STUB)
}
