//! A body in the tree: decompressed, and read as a form or as JSON if its type says so.

mod form;
mod json;

use std::io::Read;

use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};

use super::head::Head;
use super::{BODY, BODY_LENGTH, HTTP};
use crate::prelude::*;
use crate::toolkit::message::split_at_byte;
use dissect_core::Coding;

pub static PROTOCOLS: &[&Protocol] = &[&form::FORM, &json::JSON];

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Format {
    #[default]
    Other,
    Form,
    Json,
    Ocsp,
    Png,
    Jpeg,
    Gif87,
    Gif89,
}

impl Format {
    pub fn declared_by(head: &Head) -> Self {
        let media_type = split_at_byte(head.content_type, b';').0.trim_ascii();
        if media_type.ends_with(b"/json") || media_type.ends_with(b"+json") {
            Self::Json
        } else if head.is_of_type("application/x-www-form-urlencoded") {
            Self::Form
        } else if media_type.starts_with(b"application/ocsp-") {
            Self::Ocsp
        } else {
            Self::Other
        }
    }

    /// Corrects it by a body's first bytes.
    pub fn or_as_in(self, start: &[u8]) -> Self {
        match start {
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            [b'G', b'I', b'F', b'8', b'7', b'a', ..] => Self::Gif87,
            [b'G', b'I', b'F', b'8', b'9', b'a', ..] => Self::Gif89,
            _ => self,
        }
    }

    /// Ends a message's summary, which ends in a space, as Wireshark does.
    pub fn summarise<'a>(self, px: &mut Packet, content_type: impl FnOnce() -> Option<&'a [u8]>) {
        let media_type = || content_type().map(|value| (" (", Clipped(split_at_byte(value, b';').0, 60), ")"));
        px.remark(|out| {
            out.pop();
            match self {
                Self::Other | Self::Form | Self::Ocsp => put!(out, media_type()),
                Self::Json => put!(out, ", JavaScript Object Notation", media_type()),
                Self::Png => put!(out, " (PNG)"),
                Self::Jpeg => put!(out, " (JPEG JFIF image)"),
                Self::Gif87 => put!(out, " (GIF87a)"),
                Self::Gif89 => put!(out, " (GIF89a)"),
            }
        });
    }

    pub fn protocol(self) -> Option<&'static Protocol> {
        match self {
            Self::Form => Some(&form::FORM),
            Self::Json => Some(&json::JSON),
            Self::Ocsp => Some(&crate::security::OCSP),
            _ => None,
        }
    }

    /// Whether anything would show the bytes of a body.
    pub fn may_be_shown(self, pass: &Pass) -> bool {
        [&BODY.def, &BODY_LENGTH.def, &HTTP.def].into_iter().any(|field| pass.may_record(field))
            || self.protocol().is_some_and(|protocol| pass.may_record(protocol) || pass.may_record(&protocol.def))
    }
}

/// Shows a body, which is empty if it was not kept. Its format is one of the frame's layers either way.
pub fn show(px: &mut Packet, format: Format, headers: &[u8], body: Reader) {
    let protocol = format.protocol();
    let is_read = px.wants(&BODY) || protocol.is_some_and(|protocol| px.records(protocol) || px.records(&protocol.def));
    let inflated = is_read.then(|| inflate(headers, body.rest(), px.limits().message.value)).flatten();
    let content = inflated.as_ref().map_or(body, |bytes| px.add_source("Uncompressed entity body", bytes));
    if !content.is_empty() {
        px.rest_as_text(content, &BODY);
    }
    if let Some(protocol) = protocol {
        px.call(protocol, content);
    }
}

/// What a gzip or deflate body holds, as far as it can be read. `extract` undoes other codings too.
fn inflate(headers: &[u8], body: &[u8], limit: usize) -> Option<Vec<u8>> {
    let decoder: Box<dyn Read> = match Head::parse(headers)?.0.codings().ok()?[..] {
        [Coding::Gzip] => Box::new(MultiGzDecoder::new(body)),
        [Coding::Deflate] if body.first()? & 0x0f == 8 => Box::new(ZlibDecoder::new(body)),
        [Coding::Deflate] => Box::new(DeflateDecoder::new(body)),
        _ => return None,
    };
    let mut inflated = Vec::new();
    let _ = decoder.take(limit as u64).read_to_end(&mut inflated);
    Some(inflated).filter(|bytes| !bytes.is_empty())
}
