//! The Simple Network Management Protocol (RFC 1157 and 3416). No MIB is read, so objects have only numbers.

mod version_3;

use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Tag};
use crate::toolkit::exchange::{self, Answered};

const RESPONSE: u32 = 2;
const FIRST_TRAP: u32 = 4;
const BULK: u32 = 5;
/// The objects that are known to be text.
const SYSTEM_DESCRIPTION: [u32; 9] = [1, 3, 6, 1, 2, 1, 1, 1, 0];
const SYSTEM_NAME: [u32; 9] = [1, 3, 6, 1, 2, 1, 1, 5, 0];

fields! {
    VERSION: i32 = "snmp.version", "Version", names(&[(0, "version-1"), (1, "v2c")]);
    COMMUNITY: Str = "snmp.community", "Community";
    OPERATION: u32 = "snmp.data", "Operation", names(&[
        (0, "get-request"), (1, "get-next-request"), (2, "get-response"), (3, "set-request"), (4, "trap"), (5, "getBulkRequest"),
        (6, "informRequest"), (7, "snmpV2-trap"), (8, "report"),
    ]);
    GET: Group = "snmp.get_request_element", "get-request";
    GET_NEXT: Group = "snmp.get_next_request_element", "get-next-request";
    GOT: Group = "snmp.get_response_element", "get-response";
    SET: Group = "snmp.set_request_element", "set-request";
    OLD_TRAP: Group = "snmp.trap_element", "trap";
    GET_BULK: Group = "snmp.getBulkRequest_element", "getBulkRequest";
    INFORM: Group = "snmp.informRequest_element", "informRequest";
    TRAP: Group = "snmp.snmpV2_trap_element", "snmpV2-trap";
    REPORT: Group = "snmp.report_element", "report";
    ID: i32 = "snmp.request_id", "Request ID";
    ERROR: i32 = "snmp.error_status", "Error status", names(&[
        (0, "noError"), (1, "tooBig"), (2, "noSuchName"), (3, "badValue"), (4, "readOnly"), (5, "genErr"), (6, "noAccess"), (7, "wrongType"),
        (8, "wrongLength"), (9, "wrongEncoding"), (10, "wrongValue"), (11, "noCreation"), (12, "inconsistentValue"), (13, "resourceUnavailable"),
        (14, "commitFailed"), (15, "undoFailed"), (16, "authorizationError"), (17, "notWritable"), (18, "inconsistentName"),
    ]);
    ERROR_INDEX: i32 = "snmp.error_index", "Error index";
    NON_REPEATERS: u32 = "snmp.non_repeaters", "Non-repeaters";
    REPETITIONS: u32 = "snmp.max_repetitions", "Most repetitions";
    ENTERPRISE: Str = "snmp.enterprise", "Enterprise";
    AGENT: Ipv4Addr = "snmp.agent_addr", "Agent address";
    GENERIC_TRAP: i32 = "snmp.generic_trap", "Generic trap", names(&[
        (0, "coldStart"), (1, "warmStart"), (2, "linkDown"), (3, "linkUp"), (4, "authenticationFailure"), (5, "egpNeighborLoss"), (6, "enterpriseSpecific"),
    ]);
    SPECIFIC_TRAP: i32 = "snmp.specific_trap", "Specific trap";
    UPTIME: u32 = "snmp.time_stamp", "Time stamp", unit("hundredths of a second");
    COUNT: u32 = "snmp.variable_bindings", "Variable bindings";
    NAME: Str = "snmp.name", "Object Name";
    INTEGER: i64 = "snmp.value.int", "Integer";
    OCTETS: Bytes = "snmp.value.octets", "Octets";
    TEXT: Str = "snmp.var-bind_str", "Text";
    NULL: Group = "snmp.value.null", "Null";
    OBJECT: Str = "snmp.value.oid", "Object identifier";
    ADDRESS: Ipv4Addr = "snmp.value.ipv4", "Address";
    COUNTER: u64 = "snmp.value.counter", "Counter";
    GAUGE: u64 = "snmp.value.g32", "Gauge";
    TICKS: u64 = "snmp.value.timeticks", "Time ticks";
    OPAQUE: Bytes = "snmp.value.opaque", "Opaque";
    OTHER: Bytes = "snmp.value.unk", "Value";
    NO_OBJECT: Group = "snmp.noSuchObject", "noSuchObject";
    NO_INSTANCE: Group = "snmp.noSuchInstance", "noSuchInstance";
    END_OF_VIEW: Group = "snmp.endOfMibView", "endOfMibView";
    REQUEST_FRAME: FrameRef = "snmp.response_to", "Response To";
    RESPONSE_FRAME: FrameRef = "snmp.response_in", "Response In";
    TIME: Duration = "snmp.time", "Time";
}

pub static SNMP: Protocol =
    Protocol::new("snmp", "SNMP", "Simple Network Management Protocol", &[FIELDS, version_3::FIELDS])
        .claims(&[
            Claim::Numbers(&UDP_PORT, &[161, 162]),
            Claim::Content(&UDP_PORT, |_, bytes| is_whole_message(bytes).into()),
        ])
        .expects(|bytes| bytes.starts_with(&[0x30]))
        .packets(dissect);

fn is_whole_message(bytes: &[u8]) -> bool {
    let mut r = Reader::new(bytes);
    bytes.starts_with(&[0x30])
        && ber::sequence(&mut r)
            .is_ok_and(|message| matches!(message.rest(), [2, 1, 0 | 1, 4, ..] | [2, 1, 3, 0x30, ..]))
        && r.is_empty()
}

fn integer<T: dissect_core::Scalar<Value: ber::Integer>>(
    px: &mut Packet,
    r: &mut Reader,
    field: &'static Field<T>,
) -> Result<T::Value> {
    ber::element(r)?.put_integer(px, field)
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut ber::sequence(&mut r)?;
    let version = ber::expect(r, Tag::INTEGER)?;
    if version.integer()? == 3 {
        return version_3::read(px, version, r);
    }
    version.put_integer(px, &VERSION)?;
    ber::expect(r, Tag::OCTET_STRING)?.put_string(px, &COMMUNITY)?;
    operation(px, ber::element(r)?)
}

fn operation(px: &mut Packet, unit: Element) -> Result {
    let Tag::Context(kind @ 0..=8) = unit.tag else { return Err(Fault::Invalid("the operation is unknown")) };
    px.put(&OPERATION, kind, unit.whole.span());
    summary!(px, OPERATION.name_of(kind));
    let heading = [&GET, &GET_NEXT, &GOT, &SET, &OLD_TRAP, &GET_BULK, &INFORM, &TRAP, &REPORT][kind as usize];
    unit.group(px, heading, |px, r, _| {
        if kind == FIRST_TRAP { first_trap(px, r) } else { header(px, r, kind) }?;
        let bindings = ber::sequence(r)?;
        px.put(&COUNT, ber::elements(bindings).count() as u32, bindings.span());
        px.beneath(|px| ber::elements(bindings).try_for_each(|element| binding(px, element?.content)))
    })
}

/// Gives requests a table of their own.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RequestId(i32);

fn header(px: &mut Packet, r: &mut Reader, kind: u32) -> Result {
    let id = RequestId(integer(px, r, &ID)?);
    let ends = if kind == RESPONSE { [px.destination, px.source] } else { [px.source, px.destination] };
    // Traps and reports get no answer.
    if kind < 7
        && let Some(Answered { request, after }) = exchange::pair(px, kind == RESPONSE, (ends, id))
    {
        px.derive(&REQUEST_FRAME, request);
        px.derive(&TIME, after);
        px.look_back(&RESPONSE_FRAME, request);
    }
    if kind == BULK {
        integer(px, r, &NON_REPEATERS)?;
        return integer(px, r, &REPETITIONS).map(drop);
    }
    let error = integer(px, r, &ERROR)?;
    if error != 0 {
        px.remark(|out| put!(out, "(", ERROR.name_of(error.unsigned_abs()), ")"));
    }
    integer(px, r, &ERROR_INDEX).map(drop)
}

fn first_trap(px: &mut Packet, r: &mut Reader) -> Result {
    ber::element(r)?.put_oid(px, &ENTERPRISE)?;
    px.read(&mut ber::element(r)?.content, &AGENT)?;
    let trap = integer(px, r, &GENERIC_TRAP)?;
    px.remark(|out| put!(out, GENERIC_TRAP.name_of(trap.unsigned_abs())));
    integer(px, r, &SPECIFIC_TRAP)?;
    integer(px, r, &UPTIME).map(drop)
}

fn binding(px: &mut Packet, mut r: Reader) -> Result {
    let name = ber::expect(&mut r, Tag::OID)?.put_oid(px, &NAME)?;
    px.remark(|out| name.put(out));
    let value = ber::element(&mut r)?;
    px.beneath(|px| {
        match (value.tag, value.content.wire_len()) {
            (Tag::INTEGER, 1..=8) => _ = value.put_integer(px, &INTEGER)?,
            (Tag::OCTET_STRING, _) => {
                value.put_bytes(px, &OCTETS)?;
                if name.is(&SYSTEM_DESCRIPTION) || name.is(&SYSTEM_NAME) {
                    value.put_string(px, &TEXT)?;
                }
            }
            (Tag::NULL, _) => _ = px.mark(&NULL, value.whole.span()),
            (Tag::OID, _) => _ = value.put_oid(px, &OBJECT)?,
            (Tag::Application(0), 4) => _ = px.read(&mut { value.content }, &ADDRESS)?,
            (Tag::Application(1 | 6), 1..=9) => _ = value.put_integer(px, &COUNTER)?,
            (Tag::Application(2), 1..=8) => _ = value.put_integer(px, &GAUGE)?,
            (Tag::Application(3), 1..=8) => _ = value.put_integer(px, &TICKS)?,
            (Tag::Application(4), _) => _ = value.put_bytes(px, &OPAQUE)?,
            (Tag::Context(why @ 0..=2), _) => {
                _ = px.mark([&NO_OBJECT, &NO_INSTANCE, &END_OF_VIEW][why as usize], value.whole.span())
            }
            _ => _ = value.put_bytes(px, &OTHER)?,
        }
        Ok(())
    })
}
