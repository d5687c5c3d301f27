//! A bag's element tree, with each element under the name that its place gives it.

use super::element::{self, Budget, Element, LIST, Property, Value};
use super::message::{self, Message, Operation, Tid, host};
use super::transactions::{self, Pairing};
use crate::prelude::*;

fields! {
    ELEMENT: u8 = "imp.element", "Element", names(&[
        (0, "NOP"), (1, "PAD"), (2, "BOOLEAN"), (3, "INDEX"), (4, "INTEGER"), (5, "BITSTR"), (6, "TEXT"), (7, "LIST"), (8, "PROPLIST"), (9, "ENCRYPT"),
    ]);
    OCTET_COUNT: U24 = "imp.octet_count", "Octet count";
    ITEM_COUNT: u16 = "imp.item_count", "Item count";
    PAIR_COUNT: u8 = "imp.pair_count", "Pair count";
    BIT_COUNT: u32 = "imp.bit_count", "Bit count";
    NOP: Group = "imp.nop", "NOP";
    PAD: Bytes = "imp.pad", "PAD";
    BOOLEAN: bool = "imp.boolean", "BOOLEAN";
    INDEX: u16 = "imp.index", "INDEX";
    INTEGER: i32 = "imp.integer", "INTEGER";
    BITS: Bytes = "imp.bitstr", "BITSTR";
    TEXT: Str = "imp.text", "TEXT";
    ANY_LIST: Group = "imp.list", "LIST";
    PROPERTIES: Group = "imp.proplist", "PROPLIST";
    ENCRYPTED: Bytes = "imp.encrypt", "ENCRYPT";
    PROPERTY: Group = "imp.property", "Property";
    PROPERTY_NAME: Str = "imp.property.name", "Name";
    PROPERTY_VALUE: Str = "imp.property.value", "Value";
    BAG: Group = "imp.bag", "Message bag";
    MESSAGE: Group = "imp.message", "Message";
    OWN_TID: Group = "imp.tid", "Transaction identifier";
    OWN_NUMBER: u16 = "imp.tn", "Transaction number";
    ORIGIN: Ipv4Addr = "imp.ihn", "Originating host", also(&HOST);
    HOST: Ipv4Addr = "imp.host", "Any host";
    OTHER_TID: Group = "imp.ref", "Transaction referred to";
    OTHER_NUMBER: u16 = "imp.ref.tn", "Transaction number";
    OTHER_ORIGIN: Ipv4Addr = "imp.ref.ihn", "Originating host", also(&HOST);
    SHARED_TID: Group = "imp.shared", "Shared from";
    SHARED_NUMBER: u16 = "imp.shared.tn", "Transaction number";
    SHARED_ORIGIN: Ipv4Addr = "imp.shared.ihn", "Originating host", also(&HOST);
    CONTENT: u16 = "imp.content", "Content", names(&[(0, "Not shared"), (1, "Shared")]);
    COMMAND_LIST: Group = "imp.command_list", "Command list";
    COMMAND: Group = "imp.command", "Command";
    MAILBOX: Group = "imp.mailbox", "Mailbox";
    MAILBOX_ADDRESS: Ipv4Addr = "imp.mailbox.ia", "Internet address", also(&HOST);
    MAILBOX_USER: Str = "imp.mailbox.user", "User";
    MAILBOX_HOST: Str = "imp.mailbox.host", "Host";
    MAILBOX_NET: Str = "imp.mailbox.net", "Network";
    STAMPS: Group = "imp.stamps", "Stamp";
    STAMP: Ipv4Addr = "imp.stamp", "Handled by", also(&HOST);
    TRAILS: Group = "imp.trails", "Trail";
    TRAIL: Ipv4Addr = "imp.trail", "Handled by", also(&HOST);
    TYPE: u16 = "imp.type", "Command type", names(&[(1, "Request"), (2, "Reply"), (3, "Alarm"), (4, "Response to an alarm")]);
    OPERATION: Str = "imp.operation", "Operation";
    ARGUMENTS: Group = "imp.arguments", "Arguments";
    OPTIONS: Group = "imp.options", "Options";
    OPTION: Str = "imp.option", "Option";
    ANSWER: bool = "imp.answer", "Answer";
    REASONS: Group = "imp.reasons", "Reasons";
    REASON: Str = "imp.reason", "Reason";
    WAYS: Group = "imp.delivery", "How delivered";
    WAY: Str = "imp.how_delivered", "Delivery";
    ADDRESS: Group = "imp.address", "Address";
    ERRORS: Group = "imp.error_list", "Error list";
    ERROR_CLASS: u16 = "imp.error_class", "Error class", names(&[
        (0, "Success"), (1, "Partial results"), (2, "Resources unavailable"), (3, "User error"), (4, "Recoverable MPM error"),
        (5, "Fatal MPM error"), (6, "User abort requested"),
    ]);
    ERROR_STRING: Str = "imp.error_string", "Error string";
    DOCUMENT: Group = "imp.document", "Document";
    HEADER_LIST: Group = "imp.header_list", "Header list";
    HEADER: Group = "imp.header", "Document header";
    DATE: Str = "imp.date", "Date";
    FROM: Str = "imp.from", "From";
    TO: Str = "imp.to", "To";
    SUBJECT: Str = "imp.subject", "Subject";
    BODY_LIST: Group = "imp.body_list", "Body list";
    BODY: Group = "imp.body", "Document body";
    REQUEST_FRAME: FrameRef = "imp.request_in", "Request in frame";
    TIME: Duration = "imp.time", "Time since request";
    pub MISCOUNTED: Error = "imp.count.mismatch", "An RFC 753 element's counts disagree";
    COUNTED_WHOLE: Note = "imp.count.whole", "An octet count takes in the whole element, not just what follows it";
    WRONG_TYPE: Error = "imp.wrong_type", "An RFC 753 message has an element of the wrong type, or lacks one";
    EIGHT_BIT: Warning = "imp.text.8bit", "RFC 753 text has octets with the high bit set";
    DANGLING: Error = "imp.shared.dangling", "A shared part refers to no earlier message in its bag";
    LOOP: Error = "imp.routing_loop", "A message has passed the same host twice";
}

/// What belongs at a place in a message.
enum Role {
    Any,
    Flag(&'static Field<bool>),
    Number(&'static Field<u16>),
    Host(&'static Field<Ipv4Addr>),
    Words(&'static Field<Str>),
    Pairs(&'static Field<Group>),
    /// A list whose items have these roles. The first so many must be there.
    Record(&'static Field<Group>, &'static [Role], usize),
    /// A list whose items all have one role.
    Several(&'static Field<Group>, &'static Role),
    /// `LIST (content, it or a tid)`.
    Shareable(&'static Field<Group>, &'static Role),
    /// By the command's operation.
    Arguments,
    AddressOrReasons,
}
use Role::*;

static REFERENCE: Role = Record(&OTHER_TID, &[Number(&OTHER_NUMBER), Host(&OTHER_ORIGIN)], 2);
static SHARED: Role = Record(&SHARED_TID, &[Number(&SHARED_NUMBER), Host(&SHARED_ORIGIN)], 2);
static SOME_REASONS: Role = Several(&REASONS, &Words(&REASON));
static A_MESSAGE: Role = Record(
    &MESSAGE,
    &[
        Record(&OWN_TID, &[Number(&OWN_NUMBER), Host(&ORIGIN)], 2),
        Shareable(
            &COMMAND_LIST,
            &Record(
                &COMMAND,
                &[
                    Pairs(&MAILBOX),
                    Several(&STAMPS, &Host(&STAMP)),
                    Number(&TYPE),
                    Words(&OPERATION),
                    Arguments,
                    Record(&ERRORS, &[Number(&ERROR_CLASS), Words(&ERROR_STRING)], 0),
                ],
                6,
            ),
        ),
        Record(&DOCUMENT, &[Shareable(&HEADER_LIST, &Pairs(&HEADER)), Shareable(&BODY_LIST, &Several(&BODY, &Any))], 0),
    ],
    2,
);

fn arguments(operation: Operation) -> Role {
    static REPLY: [Role; 5] = [
        Record(&OTHER_TID, &[Number(&OTHER_NUMBER), Host(&OTHER_ORIGIN)], 2),
        Several(&TRAILS, &Host(&TRAIL)),
        Flag(&ANSWER),
        AddressOrReasons,
        Several(&WAYS, &Words(&WAY)),
    ];
    static DELIVER: [Role; 1] = [Several(&OPTIONS, &Words(&OPTION))];
    let roles = match operation {
        Operation::Deliver => &DELIVER[..],
        Operation::Acknowledge => &REPLY,
        Operation::Response => &REPLY[..4],
        Operation::Canceled => &REPLY[..3],
        Operation::Cancel => std::slice::from_ref(&REFERENCE),
        Operation::Probe => &[],
        Operation::Unknown => return Several(&ARGUMENTS, &Any),
    };
    Record(&ARGUMENTS, roles, roles.len())
}

pub fn bag(px: &mut Packet, r: Reader) -> Result {
    let mut rest = r.rest();
    let mut budget = Budget::new(px.limits(), true);
    while let Ok((after, element)) = element::parse(rest, &mut budget) {
        rest = after;
        if element.code() != LIST {
            Tree { r, operation: Operation::Unknown }.element(
                px,
                &element,
                &if element.is_filler() { Any } else { Several(&BAG, &Any) },
            );
            continue;
        }
        let messages = message::messages(&element);
        let pairings: Vec<Pairing> = px.ordered(|pass| transactions::follow(pass, &messages));
        messages.iter().for_each(|message| summary!(px, message));
        if px.looks_at(&super::IMP) {
            let mut known = messages.iter().zip(&pairings);
            Tree { r, operation: Operation::Unknown }.list(px, &element, &BAG, |px, item, _| {
                let Some((message, pairing)) = known.next() else { return };
                Tree { r, operation: message.operation() }.element(px, item, &A_MESSAGE);
                px.beneath(|px| conclude(px, message, pairing));
            });
        }
    }
    if budget.saw_counted_whole {
        finding!(px, COUNTED_WHOLE);
    }
    px.fallback_summary(|out| put!(out, "No messages"));
    Ok(())
}

/// What only the whole bag or the whole capture says about a message.
fn conclude(px: &mut Packet, message: &Message, pairing: &Pairing) {
    if message.command.shared_from.is_some() {
        message.part(2).and_then(Element::index).map(|kind| px.derive(&TYPE, kind));
        message
            .part(3)
            .and_then(Element::text)
            .map(|name| px.put_text(&OPERATION, Span::default(), |out| out.extend_from_slice(name)));
        message.answer().map(|answer| px.derive(&ANSWER, answer));
    }
    for (name, field) in [("DATE", &DATE), ("FROM", &FROM), ("TO", &TO), ("SUBJECT", &SUBJECT)] {
        let shared = message.header.shared_from.and(message.header.element).and_then(|header| header.property(name));
        shared.map(|property| px.put_text(field, Span::default(), |out| out.extend_from_slice(property.text())));
    }
    for (portion, name) in [(message.command, "command"), (message.header, "header"), (message.body, "body")] {
        portion.dangling().inspect(|tid: &Tid| finding!(px, DANGLING, "the ", name, " of ", tid));
    }
    let mut passed = foldhash::HashSet::default();
    if let Some(twice) = message.stamp().into_iter().find(|host| !passed.insert(*host)) {
        finding!(px, LOOP, twice);
    }
    if let Some(answered) = pairing {
        px.derive(&REQUEST_FRAME, answered.request);
        px.derive(&TIME, answered.after);
    }
}

#[derive(Clone, Copy)]
struct Tree<'a> {
    r: Reader<'a>,
    operation: Operation,
}

impl Tree<'_> {
    fn element(self, px: &mut Packet, element: &Element, role: &Role) {
        let span = self.r.of(element.bytes).span();
        match (role, &element.value) {
            (Arguments, _) => return self.element(px, element, &arguments(self.operation)),
            (AddressOrReasons, Value::Properties(_)) | (Words(_), Value::Properties(_))
                if self.operation == Operation::Response =>
            {
                return self.element(px, element, &Pairs(&ADDRESS));
            }
            (AddressOrReasons, _) => return self.element(px, element, &SOME_REASONS),
            (Flag(field), Value::Boolean(value)) => _ = px.put(*field, *value != 0, span),
            (Number(field), Value::Index(value)) => _ = px.put(*field, *value, span),
            (Host(field), Value::Integer(value)) => caption!(px, px.put(*field, host(*value), span), " (", value, ")"),
            (Words(field), Value::Text(text)) => self.text(px, field, text, span),
            (Pairs(field), Value::Properties(_)) => return self.properties(px, element, field),
            (Several(field, each), Value::List(_)) => {
                return self.list(px, element, field, |px, item, _| self.element(px, item, each));
            }
            (Record(field, roles, least), Value::List(_)) => {
                self.list(px, element, field, |px, item, index| {
                    self.element(px, item, roles.get(index).unwrap_or(&Any))
                });
                let count = element.items().count();
                if count > roles.len() || count < *least || (count != roles.len() && *least == 0 && count > 0) {
                    px.beneath(|px| {
                        finding!(
                            px,
                            WRONG_TYPE,
                            field.def.label,
                            " has ",
                            Count(count as u64, "item"),
                            ", not ",
                            roles.len()
                        )
                    });
                }
                return;
            }
            (Shareable(field, own), Value::List(_)) => {
                let second = if element.item(0).and_then(Element::index) == Some(1) { &SHARED } else { *own };
                self.list(px, element, field, |px, item, index| {
                    self.element(px, item, [&Number(&CONTENT), second].get(index).unwrap_or(&&Any))
                });
                if element.items().count() != 2 {
                    px.beneath(|px| finding!(px, WRONG_TYPE, field.def.label, " does not have 2 items"));
                }
                return;
            }
            (_, value) => {
                self.plain(px, element, span);
                if let (Some(wanted), false) = (role.label(), matches!(value, Value::Encrypted(_))) {
                    px.beneath(|px| finding!(px, WRONG_TYPE, wanted, " can't be ", ELEMENT.name_of(element.code())));
                }
                return;
            }
        }
        self.code(px, element);
    }

    fn code(self, px: &mut Packet, element: &Element) {
        let node = px.beneath(|px| px.put(&ELEMENT, element.code(), self.r.of(&element.bytes[..1]).span()));
        px.hide(node);
    }

    fn plain(self, px: &mut Packet, element: &Element, span: Span) {
        match element.value {
            Value::Nop => _ = px.mark(&NOP, span),
            Value::Pad(octets) => px.bytes_in(&PAD, self.r.of(octets), span),
            Value::Boolean(value) => _ = px.put(&BOOLEAN, value != 0, span),
            Value::Index(value) => _ = px.put(&INDEX, value, span),
            Value::Integer(value) => _ = px.put(&INTEGER, value, span),
            Value::BitString(bits, octets) => {
                px.bytes_in(&BITS, self.r.of(octets), span);
                px.beneath(|px| px.put(&BIT_COUNT, bits, self.r.of(&element.bytes[1..4]).span()));
            }
            Value::Text(text) => self.text(px, &TEXT, text, span),
            Value::Encrypted(octets) => px.bytes_in(&ENCRYPTED, self.r.of(octets), span),
            Value::List(_) => return self.list(px, element, &ANY_LIST, |px, item, _| self.element(px, item, &Any)),
            Value::Properties(_) => return self.properties(px, element, &PROPERTIES),
        }
        self.code(px, element);
    }

    fn text(self, px: &mut Packet, field: &'static Field<Str>, text: &[u8], span: Span) {
        px.text_in(field, self.r.of(text), span);
        if !text.is_ascii() {
            px.beneath(|px| finding!(px, EIGHT_BIT));
        }
    }

    /// Records a list's or a property list's heading and counts, then lets `members` record the rest.
    fn container(
        self,
        px: &mut Packet,
        element: &Element,
        field: &'static Field<Group>,
        members: impl FnOnce(&mut Packet),
    ) {
        let mut header = self.r.of(element.bytes);
        px.mark(field, header.span());
        self.code(px, element);
        px.beneath(|px| {
            let counts = header.bytes(1).and_then(|_| px.read(&mut header, &OCTET_COUNT));
            let _ = counts.and_then(|_| {
                if element.code() == LIST {
                    px.read(&mut header, &ITEM_COUNT).map(drop)
                } else {
                    px.read(&mut header, &PAIR_COUNT).map(drop)
                }
            });
            if element.miscounted {
                finding!(
                    px,
                    MISCOUNTED,
                    field.def.label,
                    " holds ",
                    element.items().count() + element.properties().len(),
                    " in the octets counted"
                );
            }
            members(px);
        });
    }

    /// `show` gets each item but the NOPs and PADs, with its index among those.
    fn list(
        self,
        px: &mut Packet,
        element: &Element,
        field: &'static Field<Group>,
        mut show: impl FnMut(&mut Packet, &Element, usize),
    ) {
        let (Value::List(items), mut index) = (&element.value, 0) else { return };
        self.container(px, element, field, |px| {
            for item in items {
                if item.is_filler() {
                    self.element(px, item, &Any)
                } else {
                    (_, index) = (show(px, item, index), index + 1)
                }
            }
        });
    }

    fn properties(self, px: &mut Packet, element: &Element, field: &'static Field<Group>) {
        let known: &[(&str, &'static Field<Str>)] = match field.def.key {
            key if key == MAILBOX.def.key => &[("USER", &MAILBOX_USER), ("HOST", &MAILBOX_HOST), ("NET", &MAILBOX_NET)],
            key if key == HEADER.def.key => &[("DATE", &DATE), ("FROM", &FROM), ("TO", &TO), ("SUBJECT", &SUBJECT)],
            _ => &[],
        };
        self.container(px, element, field, |px| {
            element.properties().iter().for_each(|property| self.property(px, property, known))
        });
    }

    fn property(self, px: &mut Packet, property: &Property, known: &[(&str, &'static Field<Str>)]) {
        let heading = px.mark(&PROPERTY, self.r.of(property.bytes).span());
        let span = self.r.of(property.value).span();
        px.beneath(|px| {
            px.rest_as_text(self.r.of(property.name), &PROPERTY_NAME);
            match (property.host(), property.typed().filter(|typed| typed.text().is_none())) {
                (Some(number), _) => {
                    caption!(px, px.put(&MAILBOX_ADDRESS, host(number), span), " (", number, ")");
                    caption!(px, heading, " ", property.name, ": ", host(number));
                }
                (None, Some(typed)) => {
                    caption!(px, heading, " ", property.name);
                    self.plain(px, &typed, span);
                }
                (None, None) => {
                    caption!(px, heading, " ", property.name, ": ", Clipped(property.text(), 100));
                    self.text(px, &PROPERTY_VALUE, property.text(), span);
                    if let Some((_, field)) =
                        known.iter().find(|(name, _)| property.name.eq_ignore_ascii_case(name.as_bytes()))
                    {
                        let node = px.text_in(field, self.r.of(property.text()), span);
                        px.hide(node);
                    }
                }
            }
        });
    }
}

impl Role {
    fn label(&self) -> Option<&'static str> {
        match self {
            Any | Arguments | AddressOrReasons => None,
            Flag(field) => Some(field.def.label),
            Number(field) => Some(field.def.label),
            Host(field) => Some(field.def.label),
            Words(field) => Some(field.def.label),
            Pairs(field) | Record(field, ..) | Several(field, _) | Shareable(field, _) => Some(field.def.label),
        }
    }
}
