//! The Border Gateway Protocol (RFC 4271), with route refresh (RFC 2918) and outbound route filters (RFC 5291).

mod attributes;
mod communities;
mod open;
mod routes;

use self::routes::{Family, Role};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Counted, ReadFields, read_prefix};

const HEADER: usize = 19;
const CEASE: u8 = 6;

fields! {
    MARKER: Bytes = "bgp.marker", "Marker";
    LENGTH: u16 = "bgp.length", "Length";
    TYPE: u8 = "bgp.type", "Type", names(&[(1, "OPEN"), (2, "UPDATE"), (3, "NOTIFICATION"), (4, "KEEPALIVE"), (5, "ROUTE-REFRESH"), (128, "ROUTE-REFRESH")]);
    WITHDRAWN_LENGTH: u16 = "bgp.update.withdrawn_routes.length", "Withdrawn Routes Length";
    WITHDRAWN: Group = "bgp.update.withdrawn_routes", "Withdrawn Routes";
    ATTRIBUTES_LENGTH: u16 = "bgp.update.path_attributes.length", "Total Path Attribute Length";
    ATTRIBUTES: Group = "bgp.update.path_attributes", "Path attributes";
    REACHABLE: Group = "bgp.update.nlri", "Network Layer Reachability Information";
    ERROR: u8 = "bgp.notify.major_error", "Major error Code", names(&[
        (1, "Message Header Error"), (2, "OPEN Message Error"), (3, "UPDATE Message Error"), (4, "Hold Timer Expired"),
        (5, "Finite State Machine Error"), (6, "Cease"), (7, "CAPABILITY Message Error"),
    ]);
    HEADER_ERROR: u8 = "bgp.notify.minor_error", "Minor error Code", names(&[(1, "Not synchronized"), (2, "Bad length"), (3, "Bad type")]);
    OPEN_ERROR: u8 = "bgp.notify.minor_error_open", "Minor error Code", names(&[
        (1, "Unsupported version"), (2, "Bad peer AS"), (3, "Bad identifier"), (4, "Unsupported parameter"), (6, "Unacceptable hold time"),
        (7, "Unsupported capability"),
    ]);
    UPDATE_ERROR: u8 = "bgp.notify.minor_error_update", "Minor error Code", names(&[
        (1, "Malformed attribute list"), (2, "Unrecognized attribute"), (3, "Missing attribute"), (4, "Bad attribute flags"),
        (5, "Bad attribute length"), (6, "Invalid origin"), (8, "Invalid next hop"), (10, "Invalid network"), (11, "Malformed path"),
    ]);
    TIMER_ERROR: u8 = "bgp.notify.minor_error_expired", "Minor error Code";
    STATE_ERROR: u8 = "bgp.notify.minor_error_state", "Minor error Code";
    CEASE_REASON: u8 = "bgp.notify.minor_error_cease", "Minor error Code", names(&[
        (1, "Too many prefixes"), (2, "Administrative shutdown"), (3, "Peer de-configured"), (4, "Administrative reset"),
        (5, "Connection rejected"), (6, "Configuration change"), (7, "Connection collision"), (8, "Out of resources"),
    ]);
    CAPABILITY_ERROR: u8 = "bgp.notify.minor_error_capability", "Minor error Code";
    OTHER_ERROR: u8 = "bgp.notify.minor_error_unknown", "Minor error Code";
    BAD_SYSTEM: u32 = "bgp.notify.error_open.bad_peer_as", "Bad Peer AS";
    FAREWELL_LENGTH: u8 = "bgp.notify.communication_length", "Shutdown Communication Length";
    FAREWELL: Str = "bgp.notify.communication", "Shutdown Communication";
    ERROR_DATA: Bytes = "bgp.notify.minor_data", "Data";
    REFRESH_FAMILY: u16 = "bgp.route_refresh.afi", "Address family", names(super::FAMILIES);
    REFRESH_TYPE: u8 = "bgp.route_refresh.subtype", "Subtype", names(&[(0, "Request"), (1, "Beginning"), (2, "End")]);
    REFRESH_USE: u8 = "bgp.route_refresh.safi", "Subsequent address family", names(routes::USES);
    FILTER: Group = "bgp.route_refresh.orf", "Outbound route filter";
    FILTER_WHEN: u8 = "bgp.route_refresh.orf.flag", "When", names(&[(1, "Immediate"), (2, "Defer")]);
    FILTER_TYPE: u8 = "bgp.route_refresh.orf.type", "Type", names(&[(64, "Prefix list"), (128, "Prefix list (Cisco)")]);
    FILTER_LENGTH: u16 = "bgp.route_refresh.orf.length", "Length";
    RULE: Group = "bgp.route_refresh.orf.entry", "Entry";
    ACTION: u8 = "bgp.route_refresh.orf.entry.action", "Action", mask(0xc0), names(&[(0, "Add"), (1, "Remove"), (2, "Remove all")]);
    MATCH: u8 = "bgp.route_refresh.orf.entry.match", "Match", mask(0x20), names(&[(0, "Permit"), (1, "Deny")]);
    RULE_NUMBER: u32 = "bgp.route_refresh.orf.entry.sequence", "Sequence";
    SHORTEST: u8 = "bgp.route_refresh.orf.entry.prefixmask_lower", "Shortest mask";
    LONGEST: u8 = "bgp.route_refresh.orf.entry.prefixmask_upper", "Longest mask";
    RULE_PREFIX: Ipv4Addr = "bgp.route_refresh.orf.entry.ip", "Prefix";
    FAILED: Warning = "bgp.session_failed", "A BGP speaker ended the session with an error";
}

pub static BGP: Protocol = Protocol::new(
    "bgp",
    "BGP",
    "Border Gateway Protocol",
    &[FIELDS, open::FIELDS, attributes::FIELDS, communities::FIELDS, routes::FIELDS],
)
.claims(&[Claim::Numbers(&TCP_PORT, &[179])])
.streams(|_| Framer::new(Framing::Length(length)).showing(&MESSAGE));

static MESSAGE: Part<()> = Part::new(&BGP, dissect);

fn length(mut r: Reader) -> Result<usize> {
    if r.rest().iter().take(16).any(|byte| *byte != 0xff) {
        return Err(Fault::Invalid("the marker is wrong"));
    }
    r.bytes(16)?;
    Ok(usize::from(r.get::<u16>()?).max(HEADER))
}

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let r = &mut r;
    px.bytes(r, &MARKER, 16)?;
    px.read(r, &LENGTH)?;
    let kind = px.read(r, &TYPE)?;
    caption!(px, px.heading(), " - ", TYPE.name_of(kind), " Message");
    summary!(px, TYPE.name_of(kind), " Message");
    match kind {
        1 => open::read(px, r),
        2 => update(px, r),
        3 => notification(px, r),
        5 | 128 => refresh(px, r),
        _ => Ok(()),
    }
}

fn update(px: &mut Packet, r: &mut Reader) -> Result {
    /// A list has a heading only if it has members.
    fn list(
        px: &mut Packet,
        mut r: Reader,
        heading: &'static Field<Group>,
        read: fn(&mut Packet, &mut Reader) -> Result,
    ) -> Result {
        if r.wire_len() == 0 { Ok(()) } else { px.group(&mut r, heading, |px, r, _| read(px, r)) }
    }
    let length = px.read(r, &WITHDRAWN_LENGTH)?;
    list(px, r.take(length.into())?, &WITHDRAWN, |px, r| routes::read(px, r, Family::PLAIN, Role::Withdrawn))?;
    let length = px.read(r, &ATTRIBUTES_LENGTH)?;
    list(px, r.take(length.into())?, &ATTRIBUTES, attributes::read)?;
    list(px, *r, &REACHABLE, |px, r| routes::read(px, r, Family::PLAIN, Role::Announced))
}

fn notification(px: &mut Packet, r: &mut Reader) -> Result {
    let error = px.read(r, &ERROR)?;
    let details =
        [&HEADER_ERROR, &OPEN_ERROR, &UPDATE_ERROR, &TIMER_ERROR, &STATE_ERROR, &CEASE_REASON, &CAPABILITY_ERROR];
    let field = details.get(usize::from(error).wrapping_sub(1)).copied().unwrap_or(&OTHER_ERROR);
    let detail = px.read(r, field)?;
    let reason = (ERROR.name_of(error), name_of(field.def.names, detail).map(|name| (": ", name)));
    px.remark(|out| put!(out, "(", reason, ")"));
    if error != CEASE {
        finding!(px, FAILED, reason);
    }
    match (error, detail, r.rest()) {
        (2, 2, bytes @ ([_, _] | [_, _, _, _])) => px.fields(r, Bits(bytes.len(), &BAD_SYSTEM)),
        (CEASE, 2 | 4, [length, text @ ..]) if usize::from(*length) == text.len() => {
            px.fields(r, Counted(&FAREWELL_LENGTH, &FAREWELL))
        }
        _ => px.fields(r, &ERROR_DATA),
    }
}

fn refresh(px: &mut Packet, r: &mut Reader) -> Result {
    let family = px.read(r, &REFRESH_FAMILY)?;
    px.fields(r, (&REFRESH_TYPE, &REFRESH_USE))?;
    if r.wire_len() == 0 {
        return Ok(());
    }
    px.group(r, &FILTER, |px, r, _| {
        px.read(r, &FILTER_WHEN)?;
        while r.wire_len() > 0 {
            let kind = px.read(r, &FILTER_TYPE)?;
            let rules = &mut px.read(r, &FILTER_LENGTH).and_then(|length| r.take(length.into()))?;
            while rules.wire_len() > 0 && matches!((family, kind), (1, 64 | 128)) {
                px.group(rules, &RULE, rule)?;
            }
        }
        Ok(())
    })
}

fn rule(px: &mut Packet, r: &mut Reader, _: Node) -> Result {
    const REMOVE_ALL: u64 = 2;
    let first = r.word::<u8>()?;
    if px.bits(first, &ACTION) == REMOVE_ALL {
        return Ok(());
    }
    px.bits(first, &MATCH);
    px.fields(r, (&RULE_NUMBER, &SHORTEST, &LONGEST))?;
    let bits = px.read(r, &routes::PREFIX_LENGTH)?;
    read_prefix(px, r, &RULE_PREFIX, bits.div_ceil(8).into()).map(drop)
}
