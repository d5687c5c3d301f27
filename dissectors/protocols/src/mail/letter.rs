//! A mail in transit, which becomes an .eml file and a file for each attachment.

use super::imf;
use super::mime::Parts;
use crate::prelude::*;
use crate::toolkit::message::without_line_end;
use crate::toolkit::strings::lines;

fields! {
    INCOMPLETE: Warning = "imf.incomplete", "A mail can't be given back whole";
}

pub struct Letter {
    object: Object,
    parts: Parts,
    /// Its first bytes, for the tree.
    kept: Vec<u8>,
    size: u64,
    /// Only a part of it was asked for, so nothing went wrong.
    is_excerpt: bool,
}

/// How far a run of dot-stuffed lines belonged to a mail.
pub struct Stuffed {
    pub length: usize,
    pub is_ended: bool,
}

impl Stuffed {
    /// Looks for the line of one dot.
    pub fn measure(whole_lines: &[u8]) -> Self {
        let mut length = 0;
        for line in lines(whole_lines) {
            length += line.len();
            if without_line_end(line) == b"." {
                return Self { length, is_ended: true };
            }
        }
        Self { length, is_ended: false }
    }
}

impl Letter {
    /// `doubt` says why its first byte may not be the mail's first.
    pub fn begin(pass: &mut Pass, protocol: &'static Protocol, doubt: Option<&str>) -> Self {
        let protocol = protocol.def.name;
        let info = || ObjectInfo { kind: ObjectKind::Mail, name: name(""), protocol, ..ObjectInfo::default() };
        let mut object = Object::begin(pass, info);
        let mut parts = Parts::new(protocol);
        object.vouch([Aspect::Encoding, Aspect::Name]);
        match doubt {
            Some(doubt) => {
                object.problem(doubt);
                parts.gap(pass);
            }
            None => object.vouch([Aspect::Start]),
        }
        Self { object, parts, kept: Vec::new(), size: 0, is_excerpt: false }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn detail(&mut self, key: &'static str, value: impl Into<dissect_core::Detail>) {
        self.object.detail(key, value);
    }

    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        if self.kept.len() as u64 == self.size {
            let room = pass.limits().body.value.saturating_sub(self.kept.len());
            self.kept.extend_from_slice(&bytes[..bytes.len().min(room)]);
        }
        self.object.write(pass, self.size, bytes);
        self.size = self.size.saturating_add(bytes.len() as u64);
        self.parts.feed(pass, bytes);
    }

    /// Takes lines up to and with the one that ends the mail, if that is among them.
    pub fn write_stuffed(&mut self, pass: &mut Pass, whole_lines: &[u8]) {
        let mut plain = Vec::with_capacity(whole_lines.len());
        for line in lines(whole_lines).filter(|line| without_line_end(line) != b".") {
            plain.extend_from_slice(line.strip_prefix(b".").unwrap_or(line));
        }
        self.write(pass, &plain);
    }

    /// `untaken` is the start of a line that the gap cut.
    pub fn gap(&mut self, pass: &mut Pass, untaken: &[u8], size: Option<u64>) {
        self.write(pass, untaken);
        match size {
            Some(size) => self.size = self.size.saturating_add(size),
            None => self.object.problem("an unknown number of bytes is missing"),
        }
        self.object.extend_to(self.size);
        self.parts.gap(pass);
    }

    pub fn doubt(&mut self, reason: &str) {
        self.object.problem(reason);
        self.parts.doubt(reason);
    }

    pub fn held_bytes(&self) -> usize {
        self.kept.len() + self.parts.held_bytes()
    }

    pub fn shed(&mut self) {
        self.kept = Vec::new();
    }

    /// Its last byte has come.
    pub fn finish(mut self, pass: &mut Pass) {
        self.object.vouch([Aspect::End]);
        self.show(pass);
        self.parts.end(pass, true);
        self.end(pass);
    }

    /// What came may be only its first part, which is no fault.
    pub fn finish_excerpt(mut self, pass: &mut Pass, reason: &str) {
        self.is_excerpt = true;
        self.show(pass);
        self.abandon(pass, reason);
    }

    pub fn abandon(mut self, pass: &mut Pass, reason: &str) {
        self.object.problem(reason);
        self.parts.end(pass, false);
        self.end(pass);
    }

    fn show(&self, pass: &mut Pass) {
        if !self.kept.is_empty() {
            pass.show_from("Mail", &imf::MESSAGE, &self.kept, &());
        }
    }

    fn end(mut self, pass: &mut Pass) {
        let subject = self.parts.subject();
        self.object.rename(name(subject));
        pass.flow_state(|mentions: &mut Mentions, pass| {
            mentions.add(pass, || Prose::new(("mail \"", Clipped(subject.as_bytes(), 80), "\", ", Size(self.size))));
        });
        if !self.object.end(pass) && !self.is_excerpt {
            let frame = pass.flow().last_frame;
            let flow = pass.flow_id();
            pass.late_finding(&INCOMPLETE, frame, flow, |out| put!(out, Clipped(subject.as_bytes(), 80)));
        }
    }
}

fn name(subject: &str) -> ObjectName {
    let stem = if subject.is_empty() { "mail" } else { subject };
    ObjectName::new(subject).saved_as(stem.replace(['/', '\\'], "_") + ".eml")
}
