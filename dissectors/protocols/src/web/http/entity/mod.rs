//! A message's body as users think of it, in any version of HTTP: a file, a range of one, or a form.

mod file;
mod headers;
mod multipart;
mod store;

pub use self::headers::percent_decoded;
use self::headers::{AskedRange, ContentRange};
pub use self::store::Store;
use super::head::{self, Head};
use crate::prelude::*;
use crate::toolkit::inspector::Inspector;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Get,
    Post,
    Head,
    Connect,
    Patch,
    Other,
}

/// What a body needs to know of its request.
#[derive(Clone)]
pub struct Request {
    pub method: Method,
    /// With the host, if the request has one.
    pub uri: Vec<u8>,
    target_length: usize,
    range: Option<AskedRange>,
}

impl Request {
    pub fn new(method: &[u8], target: &[u8], head: &Head) -> Self {
        let method = match method {
            b"GET" => Method::Get,
            b"POST" => Method::Post,
            b"HEAD" => Method::Head,
            b"CONNECT" => Method::Connect,
            b"PATCH" => Method::Patch,
            _ => Method::Other,
        };
        let mut uri = Vec::with_capacity("http://".len() + head.host.len() + target.len());
        head::full_uri(&mut uri, head.host, target);
        Self { method, uri, target_length: target.len(), range: AskedRange::parse(head.range) }
    }

    pub fn target(&self) -> &[u8] {
        &self.uri[self.uri.len() - self.target_length..]
    }
}

#[derive(Clone, Copy)]
pub enum Role<'a> {
    Upload(&'a Request),
    /// With its request only if the capture shows which that is.
    Download {
        status: u16,
        request: Option<&'a Request>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Where its framing says: at its length, its last chunk or the end of its stream.
    Framed,
    /// Earlier, or nobody knows, for this reason.
    Cut(&'static str),
}

/// A body on its way to its objects, and to the dissector of its format.
#[derive(Default)]
pub struct Entity {
    /// Only if anyone wants objects.
    pub store: Option<Box<Store>>,
    inspector: Inspector,
}

impl Entity {
    /// One that is dropped before it is opened or written to leaves no object.
    pub fn new(pass: &mut Pass, head: &Head, role: Role) -> Self {
        let is_range = ContentRange::parse(head.content_range).is_some_and(|range| Some(range.length) != range.total);
        Self {
            store: pass.interest().objects.then(|| Box::new(Store::new(pass, head, role))),
            inspector: if is_range || head.is_encoded() { Inspector::Done } else { Inspector::default() },
        }
    }

    /// Begins its object at this frame, rather than at its first byte.
    pub fn open(&mut self, pass: &mut Pass) {
        self.store.iter_mut().for_each(|store| store.open(pass));
    }

    #[inline]
    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        self.store.iter_mut().for_each(|store| store.write(pass, bytes));
        self.inspector.feed(pass, bytes);
    }

    /// Steps over bytes that the capture lacks.
    pub fn skip(&mut self, pass: &mut Pass, length: u64) {
        self.store.iter_mut().for_each(|store| store.skip(pass, length));
        self.inspector.gap(pass, Gap::Lost(length));
    }

    /// Says that the bytes written may be wrong.
    pub fn problem(&mut self, reason: &str) {
        self.store.iter_mut().for_each(|store| store.problem(reason));
    }

    pub fn held_bytes(&self) -> usize {
        self.inspector.held_bytes()
    }

    pub fn shed(&mut self) {
        self.inspector = Inspector::Done;
    }

    /// Ends the body. Its objects end when the store is settled, which may wait for what follows the body.
    #[must_use]
    pub fn end(mut self, pass: &mut Pass, ending: Ending) -> Option<Box<Store>> {
        self.inspector.end(pass, if ending == Ending::Framed { End::Closed } else { End::Unfinished });
        self.store.iter_mut().for_each(|store| store.end(pass, ending));
        self.store
    }

    /// Ends the body and its objects.
    pub fn finish(self, pass: &mut Pass, ending: Ending) {
        if let Some(store) = self.end(pass, ending) {
            store.settle(pass);
        }
    }
}
