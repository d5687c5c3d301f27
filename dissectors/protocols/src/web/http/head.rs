//! What a message's headers say about its body.

use dissect_core::Coding;
use smallvec::SmallVec;

use crate::toolkit::message::{self, Header, Start, items, number, split_at_byte};

#[derive(Default)]
pub struct Head<'a> {
    host: Option<Header<'a>>,
    /// An error if it is there but is no number, or is given twice with two values.
    pub length: Option<Result<u64, ()>>,
    pub chunked: bool,
    content_type: Option<Header<'a>>,
    connection: Option<Header<'a>>,
    pub upgrade: &'a [u8],
    /// Repeated lines form one list (RFC 9110 section 5.3).
    content_encoding: SmallVec<[&'a [u8]; 1]>,
    transfer_encoding: SmallVec<[&'a [u8]; 1]>,
    range: Option<&'a [u8]>,
    disposition: &'a [u8],
}

impl<'a> Head<'a> {
    /// Reads what follows a start line. If the empty line is there, returns what follows that too.
    pub fn parse(headers: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (mut head, mut lines) = (Self::default(), message::headers(headers));
        for header in &mut lines {
            match header.line[0].to_ascii_uppercase() {
                b'H' if header.is("Host") => head.host = Some(header),
                b'U' if header.is("Upgrade") => head.upgrade = header.value(),
                b'C' if header.is("Connection") => head.connection = Some(header),
                b'C' if header.is("Content-Type") => head.content_type = Some(header),
                b'C' if header.is("Content-Range") => head.range = Some(header.value()),
                b'C' if header.is("Content-Length") => {
                    for length in header.value().split(|byte| *byte == b',').map(|item| number(item).ok_or(())) {
                        head.length =
                            Some(if head.length.is_none_or(|earlier| earlier == length) { length } else { Err(()) });
                    }
                }
                b'C' if header.is("Content-Encoding") => head.content_encoding.push(header.value()),
                b'C' if header.is("Content-Disposition") => head.disposition = header.value(),
                b'T' if header.is("Transfer-Encoding") => {
                    head.transfer_encoding.push(header.value());
                    head.chunked =
                        items(header.value(), b',').last().is_some_and(|last| last.eq_ignore_ascii_case(b"chunked"));
                }
                _ => {}
            }
        }
        Some((head, lines.body()?))
    }

    pub fn host(&self) -> &'a [u8] {
        self.host.map(Header::value).unwrap_or_default()
    }

    pub fn content_type(&self) -> Option<&'a [u8]> {
        self.content_type.map(Header::value)
    }

    pub fn keeps_alive(&self) -> bool {
        self.connection.is_some_and(|header| header.value().eq_ignore_ascii_case(b"keep-alive"))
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

    /// Where a partial body starts, and the whole file's size if that is given.
    pub fn range(&self) -> Option<(u64, Option<u64>)> {
        let (span, total) = split_at_byte(split_at_byte(self.range?, b' ').1, b'/');
        Some((number(split_at_byte(span, b'-').0)?, number(total)))
    }

    pub fn file_name(&self, target: &[u8]) -> Vec<u8> {
        if let Some(name) = message::parameter(self.disposition, "filename") {
            return name.to_vec();
        }
        let path = split_at_byte(target, b'?').0;
        match path.rsplit(|byte| *byte == b'/').next().unwrap_or_default() {
            [] if self.content_type().is_some_and(|kind| kind.starts_with(b"text/html")) => b"index.html".to_vec(),
            [] => b"body".to_vec(),
            last => percent_decoded(last),
        }
    }
}

fn percent_decoded(mut text: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::with_capacity(text.len());
    while let Some(&first) = text.split_off_first() {
        let digits = text.get(..2).filter(|_| first == b'%').and_then(|digits| std::str::from_utf8(digits).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        decoded.push(escaped.inspect(|_| text = &text[2..]).unwrap_or(first));
    }
    decoded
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
