//! IPv4 options: all of RFC 791 section 3.1, RFC 1108's security and RFC 2113's router alert.

use super::ipv4::DESTINATION;
use crate::prelude::*;
use crate::toolkit::tlv::{ReadFields, Skip};

const END: u8 = 0;
const NO_OPERATION: u8 = 1;
const RECORD_ROUTE: u8 = 7;
const TIMESTAMP: u8 = 68;
const SECURITY: u8 = 130;
const LOOSE_ROUTE: u8 = 131;
const EXTENDED_SECURITY: u8 = 133;
const COMMERCIAL_SECURITY: u8 = 134;
const STREAM_ID: u8 = 136;
const STRICT_ROUTE: u8 = 137;
const ROUTER_ALERT: u8 = 148;

fields! {
    OPTIONS: Group = "ip.options", "Options";
    TYPE: u8 = "ip.opt.type", "Type", names(&[
        (0, "End of Options List"), (1, "No-Operation"), (7, "Record Route"), (11, "MTU Probe"), (12, "MTU Reply"),
        (25, "Quick-Start"), (68, "Time Stamp"), (82, "Traceroute"), (130, "Security"), (131, "Loose Source Route"),
        (133, "Extended Security"), (134, "Commercial Security"), (136, "Stream ID"), (137, "Strict Source Route"),
        (148, "Router Alert"),
    ]) => [COPY, CLASS, NUMBER];
    COPY: bool = "ip.opt.type.copy", "Copy on fragmentation", mask(0x80);
    CLASS: u8 = "ip.opt.type.class", "Class", mask(0x60), names(&[(0, "Control"), (1, "Reserved"), (2, "Debugging and measurement"), (3, "Reserved")]);
    NUMBER: u8 = "ip.opt.type.number", "Number", mask(0x1f);
    LENGTH: u8 = "ip.opt.len", "Length";
    POINTER: u8 = "ip.opt.ptr", "Pointer";
    RECORDED: Ipv4Addr = "ip.rec_rt", "Recorded Route";
    SOURCE_ROUTE: Ipv4Addr = "ip.src_rt", "Source Route";
    EMPTY_ROUTE: Ipv4Addr = "ip.empty_rt", "Empty Route";
    STREAM: u16 = "ip.opt.sid", "Stream Identifier";
    ALERT: u16 = "ip.opt.ra", "Router Alert", names(&[(0, "Router shall examine packet")]);
    OVERFLOW: u8 = "ip.opt.overflow", "Overflow", mask(0xf0);
    FLAG: u8 = "ip.opt.flag", "Flag", hex(), mask(0x0f),
        names(&[(0, "Time stamps only"), (1, "Time stamp and address"), (3, "Time stamps for prespecified addresses")]);
    STAMP: u32 = "ip.opt.time_stamp", "Time stamp";
    NON_STANDARD: bool = "ip.opt.time_stamp_nonstandard", "Non-standard time";
    STAMP_ADDRESS: Ipv4Addr = "ip.opt.time_stamp_addr", "Address";
    LEVEL: u16 = "ip.opt.sec_rfc791_sec", "Security", hex(), names(&[
        (0x0000, "Unclassified"), (0xf135, "Confidential"), (0x789a, "EFTO"), (0xbc4d, "MMMM"), (0x5e26, "PROG"),
        (0xaf13, "Restricted"), (0xd788, "Secret"), (0x6bc5, "Top secret"), (0x35e2, "Reserved"), (0x9af1, "Reserved"),
        (0x4d78, "Reserved"), (0x24bd, "Reserved"), (0x135e, "Reserved"), (0x89af, "Reserved"), (0xc4d6, "Reserved"),
        (0xe26b, "Reserved"),
    ]);
    COMPARTMENTS: u16 = "ip.opt.sec_rfc791_comp", "Compartments";
    HANDLING: Str = "ip.opt.sec_rfc791_hr", "Handling Restrictions";
    CONTROL_CODE: Str = "ip.opt.sec_rfc791_tcc", "Transmission Control Code";
    CLASSIFICATION: u8 = "ip.opt.sec_cl", "Classification Level", hex(),
        names(&[(0x3d, "Top secret"), (0x5a, "Secret"), (0x96, "Confidential"), (0xab, "Unclassified")]);
    AUTHORITY: u8 = "ip.opt.sec_prot_auth_flags", "Protection Authority Flags", hex() => [GENSER, SIOP, SCI, NSA, DOE, CONTINUED];
    GENSER: bool = "ip.opt.sec_prot_auth_genser", "GENSER", mask(0x80);
    SIOP: bool = "ip.opt.sec_prot_auth_siop_esi", "SIOP-ESI", mask(0x40);
    SCI: bool = "ip.opt.sec_prot_auth_sci", "SCI", mask(0x20);
    NSA: bool = "ip.opt.sec_prot_auth_nsa", "NSA", mask(0x10);
    DOE: bool = "ip.opt.sec_prot_auth_doe", "DOE", mask(0x08);
    CONTINUED: bool = "ip.opt.sec_prot_auth_fti", "Another octet follows", mask(0x01);
    INFO_FORMAT: u8 = "ip.opt.ext_sec_add_sec_info_format_code", "Additional Security Info Format Code", hex();
    INFO: Bytes = "ip.opt.ext_sec_add_sec_info", "Additional Security Info";
    DOMAIN: u32 = "ip.cipso.doi", "Domain of Interpretation";
    TAG: u8 = "ip.cipso.tag_type", "Tag Type";
    SENSITIVITY: u8 = "ip.cipso.sensitivity_level", "Sensitivity Level";
    WHOLE_END: Bytes = "ip.options.eol", "End of Options List";
    WHOLE_NO_OPERATION: Bytes = "ip.options.nop", "No-Operation";
    WHOLE_RECORD_ROUTE: Bytes = "ip.options.record_route", "Record Route";
    WHOLE_TIMESTAMP: Bytes = "ip.options.timestamp", "Time Stamp";
    WHOLE_SECURITY: Bytes = "ip.options.security", "Security";
    WHOLE_LOOSE_ROUTE: Bytes = "ip.options.route", "Loose Source Route";
    WHOLE_EXTENDED_SECURITY: Bytes = "ip.options.ext_security", "Extended Security";
    WHOLE_COMMERCIAL_SECURITY: Bytes = "ip.options.cipso", "Commercial Security";
    WHOLE_STREAM_ID: Bytes = "ip.options.sid", "Stream ID";
    WHOLE_STRICT_ROUTE: Bytes = "ip.options.source_route", "Strict Source Route";
    WHOLE_ROUTER_ALERT: Bytes = "ip.options.routeralert", "Router Alert";
    UNKNOWN: Bytes = "ip.opt.data", "Data";
    PADDING: Bytes = "ip.opt.padding", "Padding";
    BAD_LENGTH: Warning = "ip.opt.len.invalid", "Invalid length for an IPv4 option";
    EARLY_POINTER: Warning = "ip.opt.ptr.before_address", "An IPv4 option's pointer is before its first slot";
    SPLIT_POINTER: Warning = "ip.opt.ptr.middle_address", "An IPv4 option's pointer is in the middle of a slot";
    BAD_FLAG: Warning = "ip.opt.flag.invalid", "The time stamp option's flag is not 0, 1 or 3";
    REPEATED: Warning = "ip.opt.repeated", "An IPv4 option that may appear once is repeated";
}

/// Where a source route ends, if the packet has one with hops still to go.
pub fn final_destination(mut options: &[u8]) -> Option<Ipv4Addr> {
    loop {
        match *options {
            [] | [END, ..] => return None,
            [NO_OPERATION, ..] => options = &options[1..],
            [LOOSE_ROUTE | STRICT_ROUTE, length @ 7..=255, pointer @ 4..=255, ..]
                if pointer % 4 == 0 && length % 4 == 3 && pointer < length =>
            {
                return options.get(..length.into())?.last_chunk().map(|last| Ipv4Addr::from(*last));
            }
            [_, length @ 2..=255, ..] => options = options.get(length.into()..)?,
            _ => return None,
        }
    }
}

pub fn dissect(px: &mut Packet, mut r: Reader) {
    // A fault here is only the snap length, which the payload will report.
    let _ = px.group(&mut r, &OPTIONS, |px, r, heading| {
        caption!(px, heading, " (", r.wire_len(), " bytes)");
        let mut seen = [false; 256];
        while !r.is_empty() && px.section(r, |px, r, heading| option(px, r, heading, &mut seen))? {}
        px.rest(r.take_up_to(r.len()), &PADDING);
        Ok(())
    });
}

/// Returns whether another option may follow.
fn option(px: &mut Packet, r: &mut Reader, heading: Node, seen: &mut [bool; 256]) -> Result<bool> {
    show_whole(px, *r);
    let kind = px.read(r, &TYPE)?;
    let name = TYPE.name_of(kind);
    caption!(px, heading, "IP Option - ", name);
    if let END | NO_OPERATION = kind {
        return Ok(kind != END);
    }
    let length = if r.wire_len() == 0 { 0 } else { px.read(r, &LENGTH)? };
    if length < 2 || usize::from(length - 2) > r.wire_len() {
        finding!(px, BAD_LENGTH, name, " claims ", length, " bytes, with ", r.wire_len() + 2, " left");
        return Ok(false);
    }
    // A datagram has at most one source route, of either kind.
    let once = if kind == STRICT_ROUTE { LOOSE_ROUTE } else { kind };
    if std::mem::replace(&mut seen[usize::from(once)], true)
        && matches!(once, RECORD_ROUTE | TIMESTAMP | SECURITY | LOOSE_ROUTE | STREAM_ID)
    {
        finding!(px, REPEATED, name);
    }
    let mut body = r.take(usize::from(length - 2))?;
    match (kind, length) {
        (RECORD_ROUTE | LOOSE_ROUTE | STRICT_ROUTE, 3..) => route(px, &mut body, kind)?,
        (TIMESTAMP, 4..) => timestamps(px, &mut body)?,
        (SECURITY, 3..) => security(px, &mut body)?,
        (EXTENDED_SECURITY, 3..) => px.read(&mut body, &INFO_FORMAT).map(|_| px.rest(body.take_up_to(40), &INFO))?,
        (COMMERCIAL_SECURITY, 10..) => px.fields(&mut body, (&DOMAIN, &TAG, Skip(2), &SENSITIVITY))?,
        (STREAM_ID, 4) => _ = px.read(&mut body, &STREAM)?,
        (ROUTER_ALERT, 4) => _ = px.read(&mut body, &ALERT)?,
        (
            RECORD_ROUTE | LOOSE_ROUTE | STRICT_ROUTE | TIMESTAMP | SECURITY | EXTENDED_SECURITY | STREAM_ID
            | ROUTER_ALERT,
            _,
        ) => {
            finding!(px, BAD_LENGTH, name, " can't be ", length, " bytes");
        }
        _ => {}
    }
    px.rest(body, &UNKNOWN);
    Ok(true)
}

/// Each kind of option has a field for all its bytes, by which filters ask for it.
fn show_whole(px: &mut Packet, mut r: Reader) {
    let (kind, length) = match *r.rest() {
        [kind @ (END | NO_OPERATION), ..] => (kind, 1),
        [kind, length, ..] => (kind, length),
        _ => return,
    };
    let field = match kind {
        END => &WHOLE_END,
        NO_OPERATION => &WHOLE_NO_OPERATION,
        RECORD_ROUTE => &WHOLE_RECORD_ROUTE,
        TIMESTAMP => &WHOLE_TIMESTAMP,
        SECURITY => &WHOLE_SECURITY,
        LOOSE_ROUTE => &WHOLE_LOOSE_ROUTE,
        EXTENDED_SECURITY => &WHOLE_EXTENDED_SECURITY,
        COMMERCIAL_SECURITY => &WHOLE_COMMERCIAL_SECURITY,
        STREAM_ID => &WHOLE_STREAM_ID,
        STRICT_ROUTE => &WHOLE_STRICT_ROUTE,
        ROUTER_ALERT => &WHOLE_ROUTER_ALERT,
        _ => return,
    };
    px.rest(r.take_up_to(length.into()), field);
}

/// Checks a pointer against slots of `slot` bytes that start at `first`, and returns how many are used.
fn used_slots(px: &mut Packet, pointer: u8, first: u8, slot: u8, slots: &Reader) -> Option<usize> {
    let (Some(used), slot) = (pointer.checked_sub(first).map(usize::from), usize::from(slot)) else {
        finding!(px, EARLY_POINTER, pointer);
        return None;
    };
    if used < slots.wire_len() && !used.is_multiple_of(slot) {
        finding!(px, SPLIT_POINTER, pointer);
        return None;
    }
    if !slots.wire_len().is_multiple_of(slot) {
        finding!(px, BAD_LENGTH, "its last slot is not whole");
    }
    Some(used / slot)
}

fn route(px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
    let pointer = px.read(r, &POINTER)?;
    let Some(used) = used_slots(px, pointer, 4, 4, r) else { return Ok(()) };
    for slot in 0..r.wire_len() / 4 {
        let field = match kind {
            _ if slot < used => &RECORDED,
            RECORD_ROUTE => &EMPTY_ROUTE,
            _ if r.wire_len() == 4 => &DESTINATION,
            _ => &SOURCE_ROUTE,
        };
        let address = r.get::<Ipv4Addr>()?;
        let node = px.put(field, address, r.last(4));
        caption!(px, node, (slot == used).then_some(" (next)"));
    }
    Ok(())
}

fn timestamps(px: &mut Packet, r: &mut Reader) -> Result {
    let pointer = px.read(r, &POINTER)?;
    let word = r.word::<u8>()?;
    px.bits(word, &OVERFLOW);
    let slot = match px.bits(word, &FLAG) {
        0 => 4,
        1 | 3 => 8,
        flag => return Ok(finding!(px, BAD_FLAG, flag)),
    };
    let used = used_slots(px, pointer, 5, slot, r).unwrap_or(usize::MAX);
    for index in 0..r.wire_len() / usize::from(slot) {
        if slot == 8 {
            px.read(r, &STAMP_ADDRESS)?;
        }
        let stamp = r.get::<u32>()?;
        let node = px.put(&STAMP, stamp, r.last(4));
        if index >= used {
            caption!(px, node, " (not yet filled in)");
        } else if stamp >> 31 == 1 {
            px.beneath(|px| px.derive(&NON_STANDARD, true));
        } else {
            let hours = stamp / 3_600_000;
            let minutes = stamp / 60_000 % 60;
            let seconds = stamp / 1000 % 60;
            caption!(px, node, format_args!(" ({hours:02}:{minutes:02}:{seconds:02}.{:03} UT)", stamp % 1000));
        }
    }
    Ok(())
}

fn security(px: &mut Packet, r: &mut Reader) -> Result {
    // Both forms have the same type. RFC 791's is 11 bytes, and starts with none of RFC 1108's levels.
    if r.wire_len() == 9 && name_of(CLASSIFICATION.def.names, r.peek::<u8>()?).is_none() {
        px.read(r, &LEVEL)?;
        px.read(r, &COMPARTMENTS)?;
        px.text(r, &HANDLING, 2)?;
        px.text(r, &CONTROL_CODE, 3)?;
    } else {
        px.read(r, &CLASSIFICATION)?;
        while !r.is_empty() && CONTINUED.is_set(px.read(r, &AUTHORITY)?) {}
    }
    Ok(())
}
