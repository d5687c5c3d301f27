//! A message on its way: the head waits to be shown, and the body streams into an object.

use dissect_core::{Object, ObjectInfo};

use super::head::Head;
use super::{BODY, BODY_LENGTH, CONTINUATION, Fact, HTTP, MESSAGE};
use crate::prelude::*;
use crate::toolkit::inspector::Inspector;

#[derive(Default)]
pub struct Body {
    /// The head and the body so far, until they are shown.
    held: Vec<u8>,
    /// How long `held` would be, had the bytes that nobody looks at been kept.
    held_length: usize,
    head_length: usize,
    fact: Option<Fact>,
    /// Only if anyone wants objects.
    object: Option<Box<Object>>,
    /// Where the body starts in its file, and how much of it has gone by.
    start: u64,
    length: u64,
    inspector: Inspector,
}

fn open_object(
    pass: &mut Pass,
    head: &Head,
    target: Option<&[u8]>,
    status: Option<u16>,
    range: Option<(u64, Option<u64>)>,
) -> Object {
    let codings = head.codings();
    let mut object = Object::begin(pass, || ObjectInfo {
        name: ObjectName::new(target.unwrap_or_default()).saved_as(head.file_name(target.unwrap_or_default())),
        protocol: "http",
        codings: codings.clone().unwrap_or_default(),
        ..ObjectInfo::default()
    });
    object.vouch(Aspect::ALL);
    object.detail("direction", if status.is_some() { "download" } else { "upload" });
    status.inspect(|code| object.detail("status", u64::from(*code)));
    head.content_type().inspect(|kind| object.detail("content_type", text!(*kind)));
    match (range, status) {
        (Some((_, Some(total))), _) => object.extend_to(total),
        (_, Some(206)) => object.problem("the response is part of a file whose size is not given".to_owned()),
        _ => {}
    }
    if let Err(name) = codings {
        object.problem(text!("the body is left in the unknown encoding ", name));
    }
    object
}

impl Body {
    /// Starts the object for a body. `target` is the request's, if that was captured.
    pub fn begin(&mut self, pass: &mut Pass, head: &Head, target: Option<&[u8]>, status: Option<u16>) {
        let range = head.range().filter(|_| status.is_none_or(|code| code == 206));
        (self.start, self.length) = (range.map_or(0, |(start, _)| start), 0);
        self.inspector = if self.start == 0 && !head.is_encoded() { Inspector::default() } else { Inspector::Done };
        self.object = pass.interest().objects.then(|| Box::new(open_object(pass, head, target, status, range)));
    }

    /// Keeps a head, to be shown on the frame that completes its body.
    pub fn hold(&mut self, head: &[u8], fact: Fact) {
        self.held.clear();
        self.held.extend_from_slice(head);
        (self.head_length, self.held_length, self.fact) = (head.len(), head.len(), Some(fact));
    }

    pub fn is_held(&self) -> bool {
        self.fact.is_some()
    }

    pub fn held_bytes(&self) -> usize {
        self.held_length * 3 / 2 + self.inspector.held_bytes()
    }

    /// Takes bytes that are shown with their head.
    pub fn store(&mut self, pass: &mut Pass, bytes: &[u8]) {
        if let Some(object) = &mut self.object {
            object.write(pass, self.start.saturating_add(self.length), bytes);
        }
        self.length = self.length.saturating_add(bytes.len() as u64);
        self.inspector.feed(pass, bytes);
    }

    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        if !self.is_held() {
            pass.show(&CONTINUATION, bytes, &());
        } else if self.length + bytes.len() as u64 <= pass.limits().body.value as u64 {
            self.held_length += bytes.len();
            if [&BODY.def, &BODY_LENGTH.def, &HTTP.def].into_iter().any(|field| pass.may_record(field)) {
                self.held.extend_from_slice(bytes);
            }
        } else if self.held_length > self.head_length {
            self.held_length = self.head_length;
            self.held.truncate(self.head_length);
            self.held.shrink_to_fit();
        }
        self.store(pass, bytes);
    }

    /// Steps over bytes that the capture lacks.
    pub fn skip(&mut self, pass: &mut Pass, length: u64) {
        self.show(pass);
        self.inspector.gap(pass, Gap::Lost(length));
        self.length = self.length.saturating_add(length);
        if let Some(object) = &mut self.object {
            object.extend_to(self.start.saturating_add(self.length));
        }
    }

    pub fn problem(&mut self, reason: &str) {
        if let Some(object) = &mut self.object {
            object.problem(reason.to_owned());
        }
    }

    /// Shows the message now, if it is still held.
    pub fn show(&mut self, pass: &mut Pass) {
        if let Some(fact) = self.fact.take() {
            pass.show_from("Reassembled HTTP", &MESSAGE, &self.held, &Fact { body_length: self.length, ..fact });
            (self.held, self.held_length) = (Vec::new(), 0);
        }
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        self.show(pass);
        self.inspector = Inspector::Done;
    }

    pub fn finish(&mut self, pass: &mut Pass, end: End) {
        self.show(pass);
        self.inspector.end(pass, end);
        if let Some(object) = self.object.take() {
            object.end(pass);
        }
    }
}
