//! Messages (sections 3.4 to 3.6), picked out of an element tree.

use foldhash::HashMap;

use super::element::{Element, Value};
use crate::prelude::*;

/// A transaction identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tid {
    pub number: u16,
    pub host: Ipv4Addr,
}

pub fn host(number: i32) -> Ipv4Addr {
    Ipv4Addr::from_bits(number as u32)
}

impl Tid {
    pub fn of(element: &Element) -> Option<Self> {
        Some(Self { number: element.item(0)?.index()?, host: host(element.item(1)?.integer()?) })
    }
}

impl Put for Tid {
    fn put(&self, out: &mut Text) {
        put!(out, self.number, "@", self.host);
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Operation {
    Deliver,
    Acknowledge,
    Probe,
    Response,
    Cancel,
    Canceled,
    #[default]
    Unknown,
}

impl Operation {
    const NAMES: [(Self, &'static str); 6] = [
        (Self::Deliver, "DELIVER"),
        (Self::Acknowledge, "ACKNOWLEDGE"),
        (Self::Probe, "PROBE"),
        (Self::Response, "RESPONSE"),
        (Self::Cancel, "CANCEL"),
        (Self::Canceled, "CANCELED"),
    ];

    /// The operation of a command.
    pub fn of(command: &Element) -> Self {
        let name = command.item(3).and_then(Element::text).unwrap_or_default();
        Self::NAMES
            .iter()
            .find(|(_, known)| name.eq_ignore_ascii_case(known.as_bytes()))
            .map_or(Self::Unknown, |(operation, _)| *operation)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(operation, _)| *operation == self).map_or("request", |(_, name)| name)
    }

    /// The request that this is the reply to.
    pub fn answers(self) -> Option<Self> {
        match self {
            Self::Acknowledge => Some(Self::Deliver),
            Self::Response => Some(Self::Probe),
            Self::Canceled => Some(Self::Cancel),
            _ => None,
        }
    }
}

/// A command, header or body: the message's own, or an earlier one's.
#[derive(Clone, Copy, Default)]
pub struct Portion<'t, 'a> {
    pub element: Option<&'t Element<'a>>,
    pub shared_from: Option<Tid>,
}

impl Portion<'_, '_> {
    pub fn dangling(&self) -> Option<Tid> {
        self.shared_from.filter(|_| self.element.is_none())
    }
}

#[derive(Clone, Copy, Default)]
pub struct Message<'t, 'a> {
    pub tid: Option<Tid>,
    pub command: Portion<'t, 'a>,
    pub header: Portion<'t, 'a>,
    pub body: Portion<'t, 'a>,
    pub document: Option<&'t Element<'a>>,
}

/// One for each item of a bag, whatever its shape.
pub fn messages<'t, 'a>(bag: &'t Element<'a>) -> Vec<Message<'t, 'a>> {
    let (mut all, mut by_tid): (Vec<Message>, HashMap<Tid, usize>) = Default::default();
    for item in bag.items() {
        let portion = |list: Option<&'t Element<'a>>, pick: fn(&Message<'t, 'a>) -> Portion<'t, 'a>| match list
            .map(|list| (list.item(0).and_then(Element::index), list.item(1)))
        {
            Some((Some(0), element)) => Portion { element, shared_from: None },
            Some((Some(1), Some(tid))) => {
                let shared_from = Tid::of(tid);
                Portion { element: shared_from.and_then(|tid| pick(&all[*by_tid.get(&tid)?]).element), shared_from }
            }
            // Appendix A lets any whole element be encrypted.
            _ => Portion { element: list.filter(|list| matches!(list.value, Value::Encrypted(_))), shared_from: None },
        };
        let tid = item.item(0).and_then(Tid::of);
        let document = item.item(2);
        let message = Message {
            tid,
            command: portion(item.item(1), |earlier| earlier.command),
            header: portion(document.and_then(|document| document.item(0)), |earlier| earlier.header),
            body: portion(document.and_then(|document| document.item(1)), |earlier| earlier.body),
            document,
        };
        by_tid.extend(tid.map(|tid| (tid, all.len())));
        all.push(message);
    }
    all
}

fn route(list: Option<&Element>) -> Vec<Ipv4Addr> {
    const LONGEST: usize = 256;
    list.into_iter().flat_map(Element::items).filter_map(Element::integer).map(host).take(LONGEST).collect()
}

impl<'t, 'a> Message<'t, 'a> {
    pub fn part(&self, index: usize) -> Option<&'t Element<'a>> {
        self.command.element?.item(index)
    }

    pub fn operation(&self) -> Operation {
        self.command.element.map_or(Operation::Unknown, Operation::of)
    }

    fn argument(&self, index: usize) -> Option<&'t Element<'a>> {
        self.part(4)?.item(index)
    }

    /// The transaction that a reply or a CANCEL is about.
    pub fn subject(&self) -> Option<Tid> {
        Tid::of(self.argument(0)?)
    }

    pub fn stamp(&self) -> Vec<Ipv4Addr> {
        route(self.part(1))
    }

    pub fn trail(&self) -> Vec<Ipv4Addr> {
        route(self.argument(1))
    }

    pub fn answer(&self) -> Option<bool> {
        if let (Value::Boolean(answer), Some(_)) = (&self.argument(2)?.value, self.operation().answers()) {
            Some(*answer != 0)
        } else {
            None
        }
    }

    /// A reply's reasons, how it was delivered, and any error.
    pub fn reasons(&self) -> impl Iterator<Item = &'a [u8]> + Clone {
        let error = self.part(5).filter(|error| error.item(0).and_then(Element::index) != Some(0));
        [self.argument(3), self.argument(4), error]
            .into_iter()
            .flatten()
            .flat_map(Element::items)
            .filter_map(Element::text)
            .take(4)
    }

    /// As `user@host`, as far as the mailbox gives them.
    pub fn recipient(&self) -> String {
        let property = |name| self.part(0)?.property(name);
        let host = property("HOST")
            .map(|name| text!(Clipped(name.text(), 60)))
            .or_else(|| Some(text!(host(property("IA")?.host()?))));
        text!(property("USER").map(|user| Clipped(user.text(), 60)), host.map(|host| ("@", host)))
    }
}

impl Put for Message<'_, '_> {
    fn put(&self, out: &mut Text) {
        let Some(name) = self.part(3).and_then(Element::text) else {
            return put!(out, "Message", self.tid.map(|tid| (" ", tid)), " with no command");
        };
        put!(out, Clipped(name, 20), " ", self.tid);
        match (self.operation(), self.answer()) {
            (Operation::Deliver | Operation::Probe, _) => put!(out, " to ", self.recipient()),
            (_, answer) => put!(
                out,
                self.subject().map(|tid| (" for ", tid)),
                answer.map(|yes| if yes { ": yes" } else { ": no" })
            ),
        }
        put!(
            out,
            self.header.element.and_then(|header| header.property("SUBJECT")).map(|subject| (
                " \"",
                Clipped(subject.text(), 60),
                "\""
            ))
        );
    }
}
