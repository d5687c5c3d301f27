//! Finding a mail's attachments (RFC 2046) as its bytes go by, so that no mail need be held whole.

use mail_parser::{MessageParser, MimeHeaders};

use super::attachment::Attachment;
use crate::prelude::*;
use crate::toolkit::message::without_line_end;
use crate::toolkit::strings::lines;

pub struct Parts {
    protocol: &'static str,
    /// Of the multiparts that are open, the outermost first.
    boundaries: Vec<Vec<u8>>,
    place: Place,
    /// What has come of the current line.
    line: Vec<u8>,
    /// `line` is not the start of its line.
    is_mid_line: bool,
    subject: Option<String>,
}

enum Place {
    Head(Vec<u8>),
    Attachment(Box<Attachment>),
    /// In text, between parts or after a gap.
    Elsewhere,
}

impl Parts {
    pub fn new(protocol: &'static str) -> Self {
        let place = Place::Head(Vec::new());
        Self { protocol, boundaries: Vec::new(), place, line: Vec::new(), is_mid_line: false, subject: None }
    }

    pub fn subject(&self) -> &str {
        self.subject.as_deref().unwrap_or_default()
    }

    pub fn held_bytes(&self) -> usize {
        let head = if let Place::Head(head) = &self.place { head.len() } else { 0 };
        self.line.len() + head + self.boundaries.iter().map(Vec::len).sum::<usize>()
    }

    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8]) {
        for piece in lines(bytes) {
            if self.line.is_empty() && piece.ends_with(b"\n") {
                self.read_line(pass, piece);
                continue;
            }
            self.line.extend_from_slice(piece);
            if piece.ends_with(b"\n") || self.line.len() > pass.limits().line.value {
                let mut line = std::mem::take(&mut self.line);
                // A line's end must not be split.
                self.line.extend(line.pop_if(|last| *last == b'\r'));
                self.read_line(pass, &line);
            }
        }
        if let Place::Attachment(attachment) = &mut self.place {
            attachment.flush(pass);
        }
    }

    pub fn gap(&mut self, pass: &mut Pass) {
        self.leave(pass, Some("part of it is not in the capture, so what followed is left out"));
        self.line.clear();
        self.is_mid_line = true;
    }

    pub fn doubt(&mut self, reason: &str) {
        if let Place::Attachment(attachment) = &mut self.place {
            attachment.doubt(reason);
        }
    }

    pub fn end(&mut self, pass: &mut Pass, is_whole: bool) {
        let last = std::mem::take(&mut self.line);
        if !last.is_empty() {
            self.read_line(pass, &last);
        }
        let is_only_part = is_whole && self.boundaries.is_empty();
        if let (Place::Attachment(attachment), true) = (&mut self.place, is_only_part) {
            attachment.keep_line_end();
        }
        self.leave(pass, (!is_only_part).then_some("the mail stops before its end"));
    }

    fn read_line(&mut self, pass: &mut Pass, line: &[u8]) {
        let is_start = !std::mem::replace(&mut self.is_mid_line, !line.ends_with(b"\n"));
        if is_start && self.crosses_boundary(pass, line) {
            return;
        }
        match &mut self.place {
            Place::Head(head) if is_start && without_line_end(line).is_empty() => {
                let head = [head, line].concat();
                self.place = self.enter(pass, &head);
            }
            Place::Head(head) if head.len() > pass.limits().line.value => {
                let limit = pass.limits().line;
                finding!(pass, LIMIT, "a mail's header is too long to look for attachments; ", limit);
                self.place = Place::Elsewhere;
            }
            Place::Head(head) => head.extend_from_slice(line),
            Place::Attachment(attachment) => attachment.add(line),
            Place::Elsewhere => {}
        }
    }

    fn crosses_boundary(&mut self, pass: &mut Pass, line: &[u8]) -> bool {
        let Some(mark) = line.strip_prefix(b"--").map(<[u8]>::trim_ascii_end) else { return false };
        let is_match = |boundary: &Vec<u8>| matches!(mark.strip_prefix(&boundary[..]), Some(b"" | b"--"));
        let Some(level) = self.boundaries.iter().rposition(is_match) else { return false };
        self.leave(pass, None);
        if mark == self.boundaries[level] {
            self.boundaries.truncate(level + 1);
            self.place = Place::Head(Vec::new());
        } else {
            self.boundaries.truncate(level);
        }
        true
    }

    fn leave(&mut self, pass: &mut Pass, doubt: Option<&str>) {
        match std::mem::replace(&mut self.place, Place::Elsewhere) {
            Place::Attachment(attachment) => attachment.end(pass, doubt),
            Place::Head(head) if self.subject.is_none() => self.subject = Some(subject(&head)),
            _ => {}
        }
    }

    fn enter(&mut self, pass: &mut Pass, head: &[u8]) -> Place {
        let mail = self.subject.get_or_insert_with(|| subject(head));
        let Some(part) = MessageParser::new().parse_headers(head) else { return Place::Elsewhere };
        let Some(part) = part.parts.first() else { return Place::Elsewhere };
        let kind = part.content_type();
        let is_kind = |name: &str| kind.is_some_and(|kind| kind.ctype().eq_ignore_ascii_case(name));
        if let Some(boundary) = kind.and_then(|kind| kind.attribute("boundary")).filter(|_| is_kind("multipart")) {
            let limit = pass.limits().depth;
            if self.boundaries.len() < limit.value {
                self.boundaries.push(boundary.into());
            } else {
                finding!(pass, LIMIT, "a mail's parts are nested too deeply; ", limit);
            }
            return Place::Elsewhere;
        }
        let is_attached =
            part.attachment_name().is_some() || part.content_disposition().is_some_and(|how| how.is_attachment());
        if is_attached || ["application", "image", "audio", "video"].into_iter().any(is_kind) {
            Place::Attachment(Box::new(Attachment::begin(pass, self.protocol, mail, part)))
        } else if part.is_content_type("message", "rfc822") {
            Place::Head(Vec::new())
        } else {
            Place::Elsewhere
        }
    }
}

fn subject(head: &[u8]) -> String {
    /// Enough to know a mail by.
    const LONGEST: usize = 250;
    let message = MessageParser::new().parse_headers(head);
    message.as_ref().and_then(|message| message.subject()).unwrap_or_default().chars().take(LONGEST).collect()
}
