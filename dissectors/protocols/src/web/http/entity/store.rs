//! The objects that a body becomes: one file, the ranges of one, or the parts of a form.

use super::file::{self, Extent, Key, Version, Writer};
use super::headers::{self, ContentRange};
use super::multipart::{Event, Splitter};
use super::{Ending, Method, Request, Role};
use crate::prelude::*;
use crate::toolkit::message::{self, split_at_byte};
use crate::web::http::head::{Head, Length};

/// A body's objects, until the verdict on them is [`settled`](Self::settle).
pub struct Store {
    splitter: Option<Splitter>,
    parts: Parts,
}

/// What the head said, and the object being written.
struct Parts {
    request: Option<Request>,
    /// An upload has none.
    status: Option<u16>,
    content_type: Vec<u8>,
    filename: Option<Vec<u8>>,
    length: Option<u64>,
    range: Option<ContentRange>,
    /// Of a range that was asked for, if the response claims to be the whole file.
    asked_length: Option<u64>,
    version: Version,
    is_form: bool,
    /// What the head leaves in doubt.
    problems: Vec<String>,
    writer: Option<Writer>,
}

impl Store {
    pub(super) fn new(pass: &mut Pass, head: &Head, role: Role) -> Self {
        let (sender, receiver) = pass.ends();
        let (request, status, client) = match role {
            Role::Upload(request) => (Some(request), None, sender),
            Role::Download { status, request } => (request, Some(status), receiver),
        };
        let codings = head.codings();
        let mut problems =
            Vec::from_iter(codings.as_ref().err().map(|name| text!("the body is left in the unknown encoding ", name)));
        let is_form = head.is_of_type("multipart/form-data");
        let is_split = (is_form || head.is_of_type("multipart/byteranges")) && !head.is_encoded();
        let boundary = headers::parameter(head.content_type, "boundary").filter(|_| is_split);
        let range = ContentRange::parse(head.content_range).filter(|_| status.is_none_or(|code| code / 100 == 2));
        let is_part = status == Some(206) || (matches!(status, None | Some(200)) && !head.content_range.is_empty());
        let is_part_of_form =
            is_form && boundary.is_some() && range.is_some_and(|range| Some(range.length) != range.total);
        if (is_part && range.is_none() && boundary.is_none()) || is_part_of_form {
            problems.push("it is part of a file, and its head does not say which".to_owned());
        }
        let parts = Parts {
            request: request.cloned(),
            status,
            content_type: head.content_type.to_vec(),
            filename: headers::filename(head.disposition),
            length: if let (Length::Given(length), false) = (head.length, head.is_chunked) {
                Some(length)
            } else {
                None
            },
            range,
            asked_length: None,
            version: Version {
                total: None,
                etag: head.etag.to_vec(),
                last_modified: head.last_modified.to_vec(),
                codings: codings.unwrap_or_default(),
                filename: headers::filename(head.disposition),
                client: client.address,
            },
            is_form,
            problems,
            writer: None,
        };
        Self { splitter: boundary.map(|boundary| Splitter::new(&boundary)), parts }
    }

    /// Begins the object, unless the body has parts or it has begun.
    pub(super) fn open(&mut self, pass: &mut Pass) {
        if self.splitter.is_none() && self.parts.writer.is_none() {
            self.parts.open_body(pass);
        }
    }

    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        self.open(pass);
        match &mut self.splitter {
            Some(splitter) => splitter.feed(bytes, &mut |event| self.parts.take(pass, event)),
            None => self.parts.take(pass, Event::Content(bytes)),
        }
    }

    pub(super) fn skip(&mut self, pass: &mut Pass, length: u64) {
        if self.flush(pass) {
            self.problem("the capture lacks part of the body, where this part may have ended");
        }
        if let Some(writer) = &mut self.parts.writer {
            writer.skip(length);
        }
    }

    /// Returns whether a part of a multipart body is open.
    fn flush(&mut self, pass: &mut Pass) -> bool {
        self.open(pass);
        self.splitter.as_mut().is_some_and(|splitter| splitter.flush(&mut |event| self.parts.take(pass, event)))
    }

    pub(super) fn end(&mut self, pass: &mut Pass, ending: Ending) {
        let is_inside_part = self.flush(pass);
        let Some(writer) = &mut self.parts.writer else { return };
        if ending == Ending::Framed && self.parts.asked_length == Some(writer.offset()) {
            writer.with_object(|object| {
                object.problem(
                    "it is as long as the range that was asked for, though its status says it is the whole file",
                )
            });
        }
        match ending {
            Ending::Cut(reason) => writer.excuse(reason),
            Ending::Framed if is_inside_part => writer.excuse("the body ends before this part's boundary"),
            Ending::Framed => writer.reach_end(),
        }
    }

    /// Says that the bytes written may be wrong, which no other body can make good.
    pub fn problem(&mut self, reason: &str) {
        match &self.parts.writer {
            Some(writer) => writer.with_object(|object| object.problem(reason)),
            None if self.parts.problems.len() < 4 => self.parts.problems.push(reason.to_owned()),
            None => {}
        }
    }

    /// Gives a response the request that came after it in the capture.
    pub fn answers(&mut self, request: &Request) {
        self.parts.request = Some(request.clone());
        if let Some(writer) = &self.parts.writer {
            writer.with_object(|object| object.rename(self.parts.name()));
        }
    }

    /// Nothing more will be learnt about the body.
    pub fn settle(mut self, pass: &mut Pass) {
        self.parts.close(pass);
    }
}

impl Parts {
    fn take(&mut self, pass: &mut Pass, event: Event) {
        match event {
            Event::Begin(lines) if self.is_form => self.open_field(pass, lines),
            Event::Begin(lines) => {
                let head = lines.and_then(Head::parse).map(|(head, _)| head).unwrap_or_default();
                self.range = ContentRange::parse(head.content_range);
                self.length = None;
                if self.range.is_none() {
                    self.problems = vec!["it is part of a file, and its head does not say which".to_owned()];
                }
                self.open_body(pass);
            }
            Event::NotMultipart(bytes) => {
                if !self.is_form {
                    self.problems.push("its ranges can't be told apart".to_owned());
                }
                self.open_body(pass);
                self.take(pass, Event::Content(bytes));
            }
            Event::Content(bytes) => self.writer.iter_mut().for_each(|writer| writer.write(pass, bytes)),
            Event::End => self.writer.iter_mut().for_each(Writer::reach_end),
        }
    }

    fn name(&self) -> ObjectName {
        let target = self.request.as_ref().map(Request::target).unwrap_or_default();
        let save_as = match split_at_byte(target, b'?').0.rsplit(|byte| *byte == b'/').next().unwrap_or_default() {
            [] if self.content_type.starts_with(b"text/html") => b"index.html".to_vec(),
            [] => b"body".to_vec(),
            last => headers::percent_decoded(last),
        };
        ObjectName { filename: self.filename.clone(), ..ObjectName::new(target).saved_as(save_as) }
    }

    /// Why the body is not what its name stands for, if it may not be.
    fn name_doubt(&self) -> Option<String> {
        match (self.status, self.request.as_ref().map(|request| request.method)) {
            (None, Some(Method::Patch)) => Some("it is a change to the file, not the file".to_owned()),
            (None, _) => None,
            (Some(code @ (..200 | 300..)), _) | (Some(code @ (202 | 226)), Some(Method::Get)) => {
                Some(text!("it is the body of a ", code, " response, not the file that was asked for"))
            }
            (_, Some(Method::Get | Method::Post)) => None,
            (_, Some(_)) => {
                Some("it is the server's report on a request, not the file that the request named".to_owned())
            }
            (_, None) if self.filename.is_some() => None,
            (_, None) => Some("the capture does not show which request it answers".to_owned()),
        }
    }

    fn key(&self, pass: &mut Pass) -> Option<Key> {
        let is_upload = self.status.is_none();
        let request = self.request.as_ref().filter(|_| self.name_doubt().is_none() && self.problems.is_empty())?;
        let can_be_resumed = if is_upload { self.range.is_some() } else { request.method == Method::Get };
        let (sender, receiver) = pass.ends();
        let server = request.uri.starts_with(b"/").then_some(if is_upload { receiver } else { sender });
        can_be_resumed.then(|| Key { uri: request.uri.clone(), server, is_upload })
    }

    fn open_body(&mut self, pass: &mut Pass) {
        let key = self.key(pass);
        // Some servers repeat the range that was asked for, and then send the whole file.
        let range =
            self.range.filter(|range| self.status != Some(200) || self.length.is_none() || self.length != range.total);
        let extent = range.map_or(Extent::Whole, |range| Extent::Range { start: range.start, length: range.length });
        let version = Version { total: range.map_or(self.length, |range| range.total), ..self.version.clone() };
        let asked = self.request.as_ref().and_then(|request| request.range).filter(|_| self.status.is_some());
        if let (None, Some(asked), Some(key)) = (self.range, asked, &key) {
            self.asked_length = asked.length(file::known_total(pass, key));
        }
        if let (None, Some(request)) = (self.status, &self.request) {
            let server = request.uri.starts_with(b"/").then_some(pass.ends().1);
            file::forget(pass, &Key { uri: request.uri.clone(), server, is_upload: false });
        }
        let writer =
            Writer::open(pass, key, version, extent, |pass| self.begin_object(pass, self.name(), &self.content_type));
        self.replace_writer(pass, writer);
    }

    /// Begins a part of a form (RFC 7578), which is a file if it has a file name.
    fn open_field(&mut self, pass: &mut Pass, lines: Option<&[u8]>) {
        let head = lines.and_then(Head::parse).map(|(head, _)| head).unwrap_or_default();
        let field = headers::parameter(head.disposition, "name").unwrap_or_default();
        let name = match headers::filename(head.disposition) {
            Some(filename) => ObjectName { filename: Some(filename), ..self.name() },
            None if field.is_empty() => ObjectName::default().saved_as("part"),
            None => ObjectName::new(&field[..]),
        };
        let mut object = self.begin_object(pass, name, head.content_type);
        object.detail("form_field", text!(field));
        let encoding =
            message::headers(lines.unwrap_or_default()).find(|header| header.is("Content-Transfer-Encoding"));
        let is_plain =
            |name: &[u8]| ["binary", "8bit", "7bit"].iter().any(|plain| name.eq_ignore_ascii_case(plain.as_bytes()));
        if let Some(encoding) = encoding.map(|header| header.value()).filter(|name| !is_plain(name)) {
            object.problem(text!("it is left in the transfer encoding ", Clipped(encoding, 40)));
        }
        if lines.is_none() {
            object.problem("the head of this part of a form is not in the capture");
        }
        let writer = Writer::open(pass, None, Version::default(), Extent::Whole, |_| object);
        self.replace_writer(pass, writer);
    }

    fn begin_object(&self, pass: &mut Pass, name: ObjectName, content_type: &[u8]) -> Object {
        let codings = self.version.codings.clone();
        let mut object =
            Object::begin(pass, || ObjectInfo { name, protocol: "http", codings, ..ObjectInfo::default() });
        object.detail("direction", if self.status.is_some() { "download" } else { "upload" });
        if let Some(code) = self.status {
            object.detail("status", u64::from(code));
        }
        if !content_type.is_empty() {
            object.detail("content_type", text!(content_type));
        }
        object
    }

    /// The next is opened before the last is closed, so that a file that both are ranges of stays open.
    fn replace_writer(&mut self, pass: &mut Pass, next: Writer) {
        self.close(pass);
        next.with_object(|object| self.problems.iter().for_each(|problem| object.problem(problem)));
        self.writer = Some(next);
    }

    fn close(&mut self, pass: &mut Pass) {
        let Some(writer) = self.writer.take() else { return };
        writer.with_object(|object| match self.name_doubt() {
            Some(doubt) => object.problem(doubt),
            None => object.vouch([Aspect::Name, Aspect::Encoding]),
        });
        writer.close(pass);
    }
}
