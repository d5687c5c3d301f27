//! One direction of a stream: a request or a response, and where its body goes.

use crate::prelude::*;
use crate::toolkit::message::split_at_byte;
use crate::web::http::entity::{Ending, Entity, Request, Role};
use crate::web::http::head::{Head, Length};

const SHIFTED: &str = "the capture lacks part of the connection, so later bytes may be missing or out of place";

#[derive(Default)]
enum Sink {
    #[default]
    NoHead,
    Entity(Entity),
    /// A body whose head is missing or can't be read.
    Headless(Box<Object>),
    /// It has no body, or is over.
    Nothing,
}

#[derive(Default)]
pub struct Message {
    sink: Sink,
    /// From its Content-Length.
    expected: Option<u64>,
    length: u64,
    /// Bytes of the connection were missed, which may have been its own. Only its Content-Length can clear it.
    is_in_doubt: bool,
    /// It is a request that has said nothing of a body, so it has none unless bytes come.
    may_lack_body: bool,
    pub is_ended: bool,
}

impl Message {
    pub fn lacks_head(&self) -> bool {
        matches!(self.sink, Sink::NoHead)
    }

    pub fn held_bytes(&self) -> usize {
        if let Sink::Entity(entity) = &self.sink { entity.held_bytes() } else { 0 }
    }

    pub fn shed(&mut self) {
        if let Sink::Entity(entity) = &mut self.sink {
            entity.shed();
        }
    }

    pub fn begin(&mut self, pass: &mut Pass, head: &Head, role: Role, is_all_known: bool) {
        let mut entity = Entity::new(pass, head, role);
        if !is_all_known {
            entity.problem("some of its headers are unknown, and could say that it is encoded or a range");
        }
        if head.length == Length::Broken {
            entity.problem("its Content-Length is not one number");
        }
        self.expected = if let Length::Given(length) = head.length { Some(length) } else { None };
        self.may_lack_body = matches!(role, Role::Upload(_)) && self.expected.is_none();
        self.sink = Sink::Entity(entity);
        // A head comes before its body, so nothing that was missed until now belongs to it.
        self.is_in_doubt = false;
    }

    pub fn begin_without_body(&mut self) {
        self.sink = Sink::Nothing;
    }

    pub fn begin_headless(&mut self, pass: &mut Pass, request: Option<&Request>) {
        let target = request.map(Request::target).unwrap_or_default();
        let last = split_at_byte(target, b'?').0.rsplit(|byte| *byte == b'/').next().filter(|last| !last.is_empty());
        let name = ObjectName::new(target).saved_as(last.unwrap_or(b"body"));
        let mut object = Object::begin(pass, || ObjectInfo { name, protocol: "http", ..ObjectInfo::default() });
        object.problem("its head is not in the capture, or refers to headers that are not");
        self.sink = Sink::Headless(Box::new(object));
    }

    /// Gives a response the request that came after it in the capture.
    pub fn answers(&mut self, request: &Request) {
        if let Sink::Entity(Entity { store: Some(store), .. }) = &mut self.sink {
            store.answers(request);
        }
    }

    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        match &mut self.sink {
            Sink::Entity(entity) => entity.write(pass, bytes),
            Sink::Headless(object) => object.write(pass, self.length, bytes),
            Sink::NoHead | Sink::Nothing => return,
        }
        self.length = self.length.saturating_add(bytes.len() as u64);
    }

    pub fn skip(&mut self, pass: &mut Pass, length: u64) {
        self.length = self.length.saturating_add(length);
        match &mut self.sink {
            Sink::Entity(entity) => entity.skip(pass, length),
            Sink::Headless(object) => object.extend_to(self.length),
            Sink::NoHead | Sink::Nothing => {}
        }
    }

    pub fn doubt(&mut self) {
        self.is_in_doubt = true;
    }

    pub fn problem(&mut self, reason: &str) {
        if let Sink::Entity(entity) = &mut self.sink {
            entity.problem(reason);
        }
    }

    pub fn end(&mut self, pass: &mut Pass, ending: Ending) {
        self.is_ended = true;
        let mut entity = match std::mem::replace(&mut self.sink, Sink::Nothing) {
            Sink::Entity(entity) => entity,
            Sink::Headless(object) => {
                object.end(pass);
                return;
            }
            Sink::NoHead | Sink::Nothing => return,
        };
        let is_whole =
            self.expected.map_or(ending == Ending::Framed && !self.is_in_doubt, |expected| expected == self.length);
        if (is_whole || self.may_lack_body) && self.length == 0 {
            return;
        }
        let is_too_long = self.expected.is_some_and(|expected| self.length > expected);
        if self.length > 0 && !is_whole && (self.is_in_doubt || is_too_long) {
            entity.problem(if self.is_in_doubt { SHIFTED } else { "it is longer than its Content-Length says" });
        }
        let ending = match ending {
            _ if is_whole => Ending::Framed,
            Ending::Framed if self.is_in_doubt => Ending::Cut(SHIFTED),
            Ending::Framed => Ending::Cut("its stream does not end where its Content-Length says"),
            cut => cut,
        };
        entity.finish(pass, ending);
    }
}
