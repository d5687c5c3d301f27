//! One attachment, decoded from its transfer encoding (RFC 2045) line by line.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use mail_parser::{MessagePart, MimeHeaders};

use crate::prelude::*;
use crate::toolkit::message::without_line_end;

/// Mailers differ in how they end the last group.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    None,
    Base64,
    QuotedPrintable,
}

pub struct Attachment {
    object: Object,
    encoding: Encoding,
    /// Not yet written: base64's characters, or else the content.
    pending: Vec<u8>,
    /// The last line's end, which belongs to the boundary if that comes next.
    line_end: &'static [u8],
}

impl Attachment {
    pub fn begin(pass: &mut Pass, protocol: &'static str, subject: &str, part: &MessagePart) -> Self {
        let kind = part.content_type();
        let name = match part.attachment_name() {
            Some(name) => ObjectName { filename: Some(name.into()), ..ObjectName::new(name) },
            None => ObjectName::default()
                .saved_as(format!("attachment.{}", kind.and_then(|kind| kind.subtype()).unwrap_or("bin"))),
        };
        let mut object = Object::begin(pass, || ObjectInfo { name, protocol, ..ObjectInfo::default() });
        object.vouch([Aspect::Start, Aspect::Encoding, Aspect::Name]);
        object.detail("mail", text!(subject.as_bytes()));
        if let Some(kind) = kind {
            object.detail("content_type", text!(kind.ctype().as_bytes(), "/", kind.subtype().map(str::as_bytes)));
        }
        let encoding = match part.content_transfer_encoding().unwrap_or("7bit").trim().to_ascii_lowercase().as_str() {
            "base64" => Encoding::Base64,
            "quoted-printable" => Encoding::QuotedPrintable,
            "7bit" | "8bit" | "binary" => Encoding::None,
            other => {
                object.problem(text!("it is still encoded as ", Clipped(other.as_bytes(), 40)));
                Encoding::None
            }
        };
        Self { object, encoding, pending: Vec::new(), line_end: b"" }
    }

    /// Takes a line, or a piece of a very long one.
    pub fn add(&mut self, line: &[u8]) {
        if self.encoding == Encoding::Base64 {
            return self.pending.extend(line.iter().filter(|byte| !byte.is_ascii_whitespace()));
        }
        self.keep_line_end();
        let text = if line.ends_with(b"\n") { without_line_end(line) } else { line };
        self.line_end = &b"\r\n"[2 - (line.len() - text.len())..];
        if self.encoding == Encoding::None {
            return self.pending.extend_from_slice(text);
        }
        let text = if self.line_end.is_empty() { text } else { text.trim_ascii_end() };
        match text.strip_suffix(b"=").filter(|_| !self.line_end.is_empty()) {
            Some(continued) => {
                self.line_end = b"";
                self.unquote(continued);
            }
            None => self.unquote(text),
        }
    }

    fn unquote(&mut self, text: &[u8]) {
        let mut runs = text.split(|byte| *byte == b'=');
        self.pending.extend_from_slice(runs.next().unwrap_or_default());
        for run in runs {
            let digit = |index: usize| char::from(*run.get(index)?).to_digit(16);
            if let Some((high, low)) = digit(0).zip(digit(1)) {
                self.pending.push((high << 4 | low) as u8);
                self.pending.extend_from_slice(&run[2..]);
            } else {
                self.object.problem("its quoted-printable encoding is damaged");
                self.pending.push(b'=');
                self.pending.extend_from_slice(run);
            }
        }
    }

    pub fn keep_line_end(&mut self) {
        self.pending.extend_from_slice(std::mem::take(&mut self.line_end));
    }

    pub fn doubt(&mut self, reason: &str) {
        self.object.problem(reason);
    }

    pub fn flush(&mut self, pass: &mut Pass) {
        let unfinished = if self.encoding == Encoding::Base64 { self.pending.len() % 4 } else { 0 };
        self.write(pass, self.pending.len() - unfinished);
    }

    fn write(&mut self, pass: &mut Pass, length: usize) {
        let ready = &self.pending[..length];
        if self.encoding == Encoding::Base64 {
            // Some mailers pad every line.
            for run in ready.split(|byte| *byte == b'=') {
                match BASE64.decode(run) {
                    Ok(content) => self.object.write(pass, self.object.size(), &content),
                    Err(_) => self.object.problem("its base64 encoding is damaged"),
                }
            }
        } else {
            self.object.write(pass, self.object.size(), ready);
        }
        self.pending.drain(..length);
    }

    /// `doubt` says why this may not be its end.
    pub fn end(mut self, pass: &mut Pass, doubt: Option<&str>) {
        match doubt {
            Some(doubt) => {
                self.flush(pass);
                self.object.problem(doubt);
            }
            None => {
                self.write(pass, self.pending.len());
                self.object.vouch([Aspect::End]);
            }
        }
        self.object.end(pass);
    }
}
