//! What a message's headers say about its body, in any version of HTTP.

use dissect_core::Coding;
use smallvec::SmallVec;

use crate::toolkit::message::{self, Start, items, number, split_at_byte};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Length {
    #[default]
    Absent,
    Given(u64),
    /// It is no number, or is given twice with two values.
    Broken,
}

/// A header that is absent is empty.
#[derive(Default)]
pub struct Head<'a> {
    pub host: &'a [u8],
    pub length: Length,
    pub is_chunked: bool,
    pub content_type: &'a [u8],
    pub content_range: &'a [u8],
    pub disposition: &'a [u8],
    pub etag: &'a [u8],
    pub last_modified: &'a [u8],
    pub range: &'a [u8],
    pub upgrade: &'a [u8],
    pub websocket_extensions: &'a [u8],
    pub session_cookie: &'a [u8],
    pub keeps_alive: bool,
    pub expects_continue: bool,
    /// Repeated lines form one list (RFC 9110 section 5.3).
    content_encoding: SmallVec<[&'a [u8]; 1]>,
    transfer_encoding: SmallVec<[&'a [u8]; 1]>,
}

impl<'a> Head<'a> {
    /// Reads the lines that follow a start line. If the empty line is there, returns what follows that too.
    pub fn parse(headers: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let mut head = Self::default();
        let mut lines = message::headers(headers);
        for header in &mut lines {
            // Two letters rule out most of the headers that don't matter here.
            if let [first, second, ..] = *header.line
                && matches!(
                    &[first | 0x20, second | 0x20],
                    b"co" | b"et" | b"ex" | b"ho" | b"la" | b"ra" | b"se" | b"tr" | b"up" | b"x-"
                )
            {
                let (name, value) = split_at_byte(header.line, b':');
                head.add(name.trim_ascii_end(), value.trim_ascii());
            }
        }
        Some((head, lines.body()?))
    }

    /// Takes one header.
    pub fn add(&mut self, name: &[u8], value: &'a [u8]) {
        let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
        match name.len() {
            4 if is("host") => self.host = value,
            4 if is("etag") => self.etag = value.strip_prefix(b"W/").unwrap_or(value),
            5 if is("range") => self.range = value,
            6 if is("expect") => self.expects_continue = value.eq_ignore_ascii_case(b"100-continue"),
            7 if is("upgrade") => self.upgrade = value,
            10 if is(":authority") => self.host = value,
            10 if is("connection") => self.keeps_alive = value.eq_ignore_ascii_case(b"keep-alive"),
            12 if is("content-type") => self.content_type = value,
            13 if is("content-range") => self.content_range = value,
            13 if is("last-modified") => self.last_modified = value,
            14 if is("content-length") => value.split(|byte| *byte == b',').for_each(|item| self.add_length(item)),
            15 if is("x-sessioncookie") => self.session_cookie = value,
            16 if is("content-encoding") => self.content_encoding.push(value),
            17 if is("transfer-encoding") => {
                self.transfer_encoding.push(value);
                self.is_chunked = items(value, b',').last().is_some_and(|last| last.eq_ignore_ascii_case(b"chunked"));
            }
            19 if is("content-disposition") => self.disposition = value,
            24 if is("sec-websocket-extensions") => self.websocket_extensions = value,
            _ => {}
        }
    }

    fn add_length(&mut self, digits: &[u8]) {
        let length = number(digits).map_or(Length::Broken, Length::Given);
        self.length = if self.length == Length::Absent || self.length == length { length } else { Length::Broken };
    }

    /// Whether the content type is `media_type`, whatever its parameters.
    pub fn is_of_type(&self, media_type: &str) -> bool {
        split_at_byte(self.content_type, b';').0.trim_ascii().eq_ignore_ascii_case(media_type.as_bytes())
    }

    /// Whether the body is compressed, or in any other way not as it will be stored.
    pub fn is_encoded(&self) -> bool {
        self.each_coding().next().is_some()
    }

    /// The compressions applied to the body, or the name of one that is unknown.
    pub fn codings(&self) -> Result<Vec<Coding>, &'a [u8]> {
        self.each_coding().collect()
    }

    fn each_coding(&self) -> impl Iterator<Item = Result<Coding, &'a [u8]>> {
        const NAMES: [(&str, Option<Coding>); 9] = [
            ("gzip", Some(Coding::Gzip)),
            ("chunked", None),
            ("x-gzip", Some(Coding::Gzip)),
            ("deflate", Some(Coding::Deflate)),
            ("br", Some(Coding::Brotli)),
            ("zstd", Some(Coding::Zstd)),
            ("identity", None),
            ("none", None),
            ("utf-8", None),
        ];
        let coding = |name: &'a [u8]| {
            let known = NAMES.iter().find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()));
            known.map(|(_, coding)| *coding).ok_or(name).transpose()
        };
        self.content_encoding
            .iter()
            .chain(&self.transfer_encoding)
            .flat_map(|line| items(line, b','))
            .filter_map(coding)
    }
}

/// Whether a request's target leaves out the host.
pub fn is_relative(target: &[u8]) -> bool {
    target.starts_with(b"/") || target == b"*"
}

pub fn full_uri(out: &mut Vec<u8>, host: &[u8], target: &[u8]) {
    if !host.is_empty() && is_relative(target) {
        out.extend_from_slice(b"http://");
        out.extend_from_slice(host);
    }
    out.extend_from_slice(target);
}

/// A request line that the snap length cut before its version.
pub fn cut_request(line: &[u8]) -> Option<Start<'_>> {
    let (method, rest) = split_at_byte(line, b' ');
    let (target, version) = split_at_byte(rest, b' ');
    (!line.ends_with(b"\n") && !target.is_empty() && method.iter().all(u8::is_ascii_uppercase))
        .then_some(Start::Request { method, target, version })
}
