//! The Domain Name System (RFC 1035), multicast DNS (RFC 6762) and LLMNR (RFC 4795).

mod diagnosis;
pub mod name;
mod options;
mod pairing;
mod records;
mod security;

use self::name::Name;
use crate::prelude::*;
use crate::toolkit::exchange::{self, Turn};

const UPDATE: u64 = 5;

fields! {
    LENGTH: u16 = "dns.length", "Length";
    ID: u16 = "dns.id", "Transaction ID", hex();
    FLAGS: u16 = "dns.flags", "Flags", hex();
    IS_RESPONSE: bool = "dns.flags.response", "Response", mask(0x8000);
    OPCODE: u16 = "dns.flags.opcode", "Opcode", mask(0x7800),
        names(&[(0, "Standard query"), (1, "Inverse query"), (2, "Server status request"), (4, "Zone change notification"), (5, "Dynamic update")]);
    AUTHORITATIVE: bool = "dns.flags.authoritative", "Authoritative", mask(0x0400);
    CONFLICT: bool = "dns.flags.conflict", "Conflict", mask(0x0400);
    TENTATIVE: bool = "dns.flags.tentative", "Tentative", mask(0x0100);
    TRUNCATED: bool = "dns.flags.truncated", "Truncated", mask(0x0200);
    RECURSION_DESIRED: bool = "dns.flags.recdesired", "Recursion desired", mask(0x0100);
    RECURSION_AVAILABLE: bool = "dns.flags.recavail", "Recursion available", mask(0x0080);
    ZERO: bool = "dns.flags.z", "Z", mask(0x0040);
    AUTHENTICATED: bool = "dns.flags.authenticated", "Answer authenticated", mask(0x0020);
    CHECKING_DISABLED: bool = "dns.flags.checkdisable", "Checking disabled", mask(0x0010);
    REPLY_CODE: u16 = "dns.flags.rcode", "Reply code", mask(0x000f), names(&[
        (0, "No error"), (1, "Format error"), (2, "Server failure"), (3, "No such name"), (4, "Not implemented"), (5, "Refused"),
        (6, "Name exists"), (7, "RRset exists"), (8, "RRset does not exist"), (9, "Not authoritative"), (10, "Name out of zone"),
    ]);
    QUESTIONS: u16 = "dns.count.queries", "Questions";
    ANSWERS: u16 = "dns.count.answers", "Answer RRs";
    AUTHORITIES: u16 = "dns.count.auth_rr", "Authority RRs";
    ZONES: u16 = "dns.count.zones", "Zones";
    PREREQUISITES: u16 = "dns.count.prerequisites", "Prerequisites";
    UPDATES: u16 = "dns.count.updates", "Updates";
    ADDITIONALS: u16 = "dns.count.add_rr", "Additional RRs";
    QUERY_NAME: Str = "dns.qry.name", "Name";
    QUERY_NAME_LENGTH: u16 = "dns.qry.name.len", "Name Length";
    LABEL_COUNT: u16 = "dns.count.labels", "Label Count";
    QUERY_TYPE: u16 = "dns.qry.type", "Type", names(records::TYPE_NAMES);
    QUERY_CLASS: u16 = "dns.qry.class", "Class", hex(), names(records::CLASS_NAMES);
    WANTS_UNICAST: bool = "dns.qry.qu", "Unicast response wanted", mask(0x8000);
    EXTRA: Group = "dns.extraneous", "Bytes follow the last record";
    EXTRA_BYTES: Bytes = "dns.extraneous.data", "Extraneous Data Bytes";
    EXTRA_LENGTH: u32 = "dns.extraneous.length", "Extraneous Data Length";
}

pub static DNS: Protocol = Protocol::new(
    "dns",
    "DNS",
    "Domain Name System",
    &[FIELDS, records::FIELDS, security::FIELDS, options::FIELDS, pairing::FIELDS, diagnosis::FIELDS],
)
.claims(&[
    Claim::Numbers(&UDP_PORT, &[53]),
    Claim::Numbers(&TCP_PORT, &[53]),
    Claim::Content(&UDP_PORT, |_, bytes| is_query(bytes).into()),
])
.packets(|px, r| dissect(px, r, Dialect::Unicast))
.streams(|_| Framer::new(Framing::Length(|mut r| Ok(2 + usize::from(r.get::<u16>()?)))).showing(&COUNTED));

pub static MDNS: Protocol = Protocol::new("mdns", "MDNS", "Multicast Domain Name System", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[5353])])
    .packets(|px, r| dissect(px, r, Dialect::Multicast));

pub static LLMNR: Protocol = Protocol::new("llmnr", "LLMNR", "Link-local Multicast Name Resolution", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[5355])])
    .packets(|px, r| dissect(px, r, Dialect::LinkLocal));

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Unicast,
    Multicast,
    LinkLocal,
}

impl Dialect {
    /// Multicast DNS takes the top bit of a class for a flag.
    fn read_class(
        self,
        px: &mut Packet,
        r: &mut Reader,
        class: &'static Field<u16>,
        flag: &'static Field<bool>,
    ) -> Result<u16> {
        let word = r.word::<u16>()?;
        let number = word.value as u16 & if self == Self::Multicast { 0x7fff } else { 0xffff };
        px.put(class, number, word.span);
        if self == Self::Multicast {
            px.bits(word, flag);
        }
        Ok(number)
    }
}

/// A plain query with one question, and at most options after it.
fn is_query(bytes: &[u8]) -> bool {
    let [_, _, 0 | 1, 0 | 0x10 | 0x20 | 0x30, 0, 1, 0, 0, 0, 0, 0, options @ (0 | 1), question @ ..] = bytes else {
        return false;
    };
    let mut r = Reader::new(question);
    Name::read(&mut r, Reader::new(&[])).is_ok_and(|name| name.labels > 0)
        && matches!((options, r.rest()), (0, [_, _, 0, 1]) | (1, [_, _, 0, 1, 0, 0, 41, ..]))
}

/// Over TCP, each message follows its length.
static COUNTED: Part<()> =
    Part::new(&DNS, |px, mut r, ()| px.read(&mut r, &LENGTH).and_then(|_| dissect(px, r, Dialect::Unicast)));

fn dissect(px: &mut Packet, mut r: Reader, dialect: Dialect) -> Result {
    let message = r;
    diagnosis::watch(px, message, dialect == Dialect::Unicast);
    let id = px.read(&mut r, &ID)?;
    let flags = r.word::<u16>()?;
    let is_response = IS_RESPONSE.is_set(flags.value);
    let flow = if px.is_quoted() { None } else { px.ordered(|pass| mention(pass, message, is_response)) };
    let turn = exchange::follow(px, is_response, (flow, id), pairing::FIELDS);
    if let Turn::Response(answered) = turn {
        px.look_back(&pairing::RESPONSE_FRAME, answered.request);
    }
    if !px.looks_at(&DNS) {
        return Ok(());
    }
    caption!(px, px.heading(), if is_response { " (response)" } else { " (query)" });
    if px.records(&DNS) {
        show_flags(px, flags, is_response, dialect);
    }
    let code = REPLY_CODE.of(flags.value);
    summary!(px, OPCODE.name_of(OPCODE.of(flags.value)), is_response.then_some(" response"), " ", Hex(id, 4));
    if is_response && code != 0 {
        px.remark(|out| put!(out, REPLY_CODE.name_of(code)));
    }
    let (counters, titles) = match OPCODE.of(flags.value) {
        UPDATE => ([&ZONES, &PREREQUISITES, &UPDATES], ["Zone", "Prerequisites", "Updates"]),
        _ => ([&QUESTIONS, &ANSWERS, &AUTHORITIES], ["Queries", "Answers", "Authoritative nameservers"]),
    };
    let counts = [
        px.read(&mut r, counters[0])?,
        px.read(&mut r, counters[1])?,
        px.read(&mut r, counters[2])?,
        px.read(&mut r, &ADDITIONALS)?,
    ];
    for (index, count) in counts.into_iter().enumerate().filter(|(_, count)| *count > 0) {
        let entry = if index == 0 { question } else { records::dissect };
        px.section(&mut r, |px, r, heading| {
            caption!(px, heading, titles.get(index).unwrap_or(&"Additional records"));
            (0..count).try_for_each(|_| px.section(r, |px, r, heading| entry(px, r, heading, message, dialect)))
        })?;
    }
    if !r.is_empty() {
        px.mark(&EXTRA, r.span());
        px.rest(r, &EXTRA_BYTES);
        px.derive(&EXTRA_LENGTH, r.wire_len() as u32);
    }
    pairing::show(px, turn, flow.is_some_and(|flow| flow.transport == OVER_TCP));
    Ok(())
}

/// Notes the name asked for in the flow's description, and returns the flow.
fn mention(pass: &mut Pass, message: Reader, is_response: bool) -> Option<FlowId> {
    let mut r = message;
    if pass.interest().flows
        && !is_response
        && let Ok(name) = r.bytes(12).and_then(|_| Name::read(&mut r, message))
    {
        pass.flow_state(|mentions: &mut Mentions, pass| mentions.add(pass, || Prose::new(&name)));
    }
    pass.flow_id()
}

fn show_flags(px: &mut Packet, flags: Word, is_response: bool, dialect: Dialect) {
    px.bits(flags, &FLAGS);
    px.beneath(|px| {
        px.bits(flags, &IS_RESPONSE);
        px.bits(flags, &OPCODE);
        if dialect == Dialect::LinkLocal {
            for flag in [&CONFLICT, &TRUNCATED, &TENTATIVE] {
                px.bits(flags, flag);
            }
            return is_response.then(|| px.bits(flags, &REPLY_CODE));
        }
        let in_queries = [
            (&AUTHORITATIVE, false),
            (&TRUNCATED, true),
            (&RECURSION_DESIRED, true),
            (&RECURSION_AVAILABLE, false),
            (&ZERO, true),
        ];
        let security = [(&AUTHENTICATED, AUTHENTICATED.is_set(flags.value)), (&CHECKING_DISABLED, true)];
        for (flag, _) in in_queries.into_iter().chain(security).filter(|(_, in_queries)| is_response || *in_queries) {
            px.bits(flags, flag);
        }
        is_response.then(|| px.bits(flags, &REPLY_CODE))
    });
}

fn question<'a>(px: &mut Packet, r: &mut Reader<'a>, heading: Node, message: Reader<'a>, dialect: Dialect) -> Result {
    let name = Name::record(px, r, message, &QUERY_NAME, px.looks_at(&DNS))?;
    if let Some(name) = &name {
        px.derive(&QUERY_NAME_LENGTH, name.text().len() as u16);
        px.derive(&LABEL_COUNT, name.labels.into());
    }
    let kind = px.read(r, &QUERY_TYPE)?;
    let wants_unicast = r.peek::<u16>().is_ok_and(|class| WANTS_UNICAST.is_set(class));
    dialect.read_class(px, r, &QUERY_CLASS, &WANTS_UNICAST)?;
    caption!(px, heading, name, ": type ", QUERY_TYPE.name_of(kind));
    px.remark(|out| put!(out, QUERY_TYPE.name_of(kind), " ", name));
    if dialect == Dialect::Multicast {
        summary!(px, if wants_unicast { "\"QU\" question" } else { "\"QM\" question" });
    }
    Ok(())
}
