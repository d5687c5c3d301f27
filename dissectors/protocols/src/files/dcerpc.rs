//! DCE/RPC's framing (C706, MS-RPCE): binds, calls and their authentication. The calls' arguments stay bytes.

use dissect_core::Scalar;

use crate::prelude::*;
use crate::security::others::gssapi;
use crate::toolkit::flags::flags;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Bits, Layout, Next, Peek, ReadFields, Skip};
use crate::toolkit::windows::Guid;

const REQUEST: u8 = 0;
const RESPONSE: u8 = 2;
const FAULT: u8 = 3;
const PRIVACY: u8 = 6;

fields! {
    VERSION: u8 = "dcerpc.ver", "Version";
    MINOR: u8 = "dcerpc.ver_minor", "Minor version";
    TYPE: u8 = "dcerpc.pkt_type", "Packet type", names(&[
        (0, "Request"), (1, "Ping"), (2, "Response"), (3, "Fault"), (4, "Working"), (5, "Nocall"), (6, "Reject"), (7, "Ack"), (8, "Cl_cancel"),
        (9, "Fack"), (10, "Cancel_ack"), (11, "Bind"), (12, "Bind_ack"), (13, "Bind_nak"), (14, "Alter_context"), (15, "Alter_context_resp"),
        (16, "AUTH3"), (17, "Shutdown"), (18, "Co_cancel"), (19, "Orphaned"),
    ]);
    REPRESENTATION: Bytes = "dcerpc.drep", "Data Representation";
    BYTE_ORDER: u8 = "dcerpc.drep.byteorder", "Byte order", mask(0xf0), names(&[(0, "Big-endian"), (1, "Little-endian")]);
    CHARACTERS: u8 = "dcerpc.drep.character", "Characters", mask(0x0f), names(&[(0, "ASCII"), (1, "EBCDIC")]);
    FLOATS: u8 = "dcerpc.drep.fp", "Floating point", names(&[(0, "IEEE")]);
    LENGTH: u16 = "dcerpc.cn_frag_len", "Fragment Length";
    AUTH_LENGTH: u16 = "dcerpc.cn_auth_len", "Auth Length";
    CALL: u32 = "dcerpc.cn_call_id", "Call ID";
    MOST_SENT: u16 = "dcerpc.cn_max_xmit", "Max Transmit Fragment";
    MOST_RECEIVED: u16 = "dcerpc.cn_max_recv", "Max Receive Fragment";
    GROUP: u32 = "dcerpc.cn_assoc_group", "Association Group", hex();
    CONTEXT_COUNT: u8 = "dcerpc.cn_num_ctx_items", "Contexts";
    CONTEXT: Group = "dcerpc.cn_ctx_item", "Context";
    CONTEXT_ID: u16 = "dcerpc.cn_ctx_id", "Context ID";
    SYNTAX_COUNT: u8 = "dcerpc.cn_num_trans_items", "Transfer Syntaxes";
    ABSTRACT: Group = "dcerpc.cn_bind_abstract_syntax", "Abstract Syntax";
    INTERFACE: Str = "dcerpc.cn_bind_to_uuid", "Interface";
    INTERFACE_MAJOR: u16 = "dcerpc.cn_bind_if_ver", "Interface Version";
    INTERFACE_MINOR: u16 = "dcerpc.cn_bind_if_ver_minor", "Interface Minor Version";
    OFFER: Group = "dcerpc.cn_bind_trans", "Transfer Syntax";
    OFFER_ID: Str = "dcerpc.cn_bind_trans_id", "Transfer Syntax";
    OFFER_VERSION: u32 = "dcerpc.cn_bind_trans_ver", "Version";
    ADDRESS_LENGTH: u16 = "dcerpc.cn_sec_addr_len", "Secondary Address Length";
    ADDRESS: Str = "dcerpc.cn_sec_addr", "Secondary Address";
    RESULT_COUNT: u8 = "dcerpc.cn_num_results", "Results";
    RESULT: u16 = "dcerpc.cn_ack_result", "Result", names(&[(0, "Acceptance"), (1, "User rejection"), (2, "Provider rejection"), (3, "Negotiate ACK")]);
    REASON: u16 = "dcerpc.cn_ack_reason", "Reason";
    CHOSEN_ID: Str = "dcerpc.cn_ack_trans_id", "Transfer Syntax";
    CHOSEN_VERSION: u32 = "dcerpc.cn_ack_trans_ver", "Version";
    REJECTION: u16 = "dcerpc.cn_reject_reason", "Reject reason";
    HINT: u32 = "dcerpc.cn_alloc_hint", "Allocation hint";
    OPERATION: u16 = "dcerpc.opnum", "Opnum";
    OBJECT: Str = "dcerpc.obj_id", "Object";
    CANCELS: u8 = "dcerpc.cn_cancel_count", "Cancel count";
    STATUS: u32 = "dcerpc.cn_status", "Status", hex();
    REQUEST_IN: FrameRef = "dcerpc.request_in", "Request in frame";
    RESPONSE_IN: FrameRef = "dcerpc.response_in", "Response in";
    TIME: Duration = "dcerpc.time", "Time from request";
    STUB: Bytes = "dcerpc.stub_data", "Stub data";
    SEALED_STUB: Bytes = "dcerpc.encrypted_stub_data", "Encrypted stub data";
    AUTH: Group = "dcerpc.auth_info", "Auth Info";
    AUTH_TYPE: u8 = "dcerpc.auth_type", "Auth type", names(&[(0, "None"), (9, "SPNEGO"), (10, "NTLMSSP"), (14, "Schannel"), (16, "Kerberos"), (68, "Netlogon")]);
    AUTH_LEVEL: u8 = "dcerpc.auth_level", "Auth level", names(&[(1, "None"), (2, "Connect"), (3, "Call"), (4, "Packet"), (5, "Integrity"), (6, "Privacy")]);
    AUTH_PADDING: u8 = "dcerpc.auth_pad_len", "Auth padding";
    AUTH_RESERVED: u8 = "dcerpc.auth_rsrvd", "Reserved";
    AUTH_CONTEXT: u32 = "dcerpc.auth_ctx_id", "Auth Context ID";
    SERIAL_HIGH: u8 = "dcerpc.dg_serial_hi", "Serial High", hex();
    SERIAL_LOW: u8 = "dcerpc.dg_serial_lo", "Serial Low", hex();
    DATAGRAM_INTERFACE: Str = "dcerpc.dg_if_id", "Interface";
    ACTIVITY: Str = "dcerpc.dg_act_id", "Activity";
    BOOTED: Timestamp = "dcerpc.dg_server_boot", "Server boot time";
    DATAGRAM_VERSION: u32 = "dcerpc.dg_if_ver", "Interface Version";
    SEQUENCE: u32 = "dcerpc.dg_seqnum", "Sequence number";
    INTERFACE_HINT: u16 = "dcerpc.dg_ihint", "Interface Hint", hex();
    ACTIVITY_HINT: u16 = "dcerpc.dg_ahint", "Activity Hint", hex();
    BODY_LENGTH: u16 = "dcerpc.dg_frag_len", "Fragment Length";
    FRAGMENT: u16 = "dcerpc.dg_frag_num", "Fragment Number";
    AUTH_PROTOCOL: u8 = "dcerpc.dg_auth_proto", "Auth protocol";
}

flags! {
    FLAGS: u8 = "dcerpc.cn_flags", "Packet Flags", "dcerpc.cn_flags." {
        0x80 "object" "Object", 0x40 "maybe" "Maybe", 0x20 "dne" "Did not execute", 0x10 "mpx" "Multiplex", 0x8 "reserved" "Reserved",
        0x4 "cancel_pending" "Cancel pending", 0x2 "last_frag" "Last fragment", 0x1 "first_frag" "First fragment",
    }
    FLAGS1: u8 = "dcerpc.dg_flags1", "Flags1", "dcerpc.dg_flags1_" {
        0x80 "rsrvd_80" "Reserved", 0x40 "broadcast" "Broadcast", 0x20 "idempotent" "Idempotent", 0x10 "maybe" "Maybe", 0x8 "nofack" "No fack",
        0x4 "frag" "Fragment", 0x2 "last_frag" "Last fragment", 0x1 "rsrvd_01" "Reserved",
    }
    FLAGS2: u8 = "dcerpc.dg_flags2", "Flags2", "dcerpc.dg_flags2_" {
        0x80 "rsrvd_80" "Reserved", 0x40 "rsrvd_40" "Reserved", 0x20 "rsrvd_20" "Reserved", 0x10 "rsrvd_10" "Reserved", 0x8 "rsrvd_08" "Reserved",
        0x4 "rsrvd_04" "Reserved", 0x2 "cancel_pending" "Cancel pending", 0x1 "rsrvd_01" "Reserved",
    }
}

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
    let (kind, flags) = (px.read(r, &TYPE)?, px.read(r, &FLAGS)?);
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
    let (sequence, operation) = (order.get(px, r, &SEQUENCE)?, order.get(px, r, &OPERATION)?);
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
