//! The message format that HTTP, RTSP and SIP share: a start line, header lines, an empty line.
//!
//! Captures hold what strict parsers refuse, so this takes bare line feeds and any bytes in a line.

use crate::prelude::*;

/// The length of the head, with its empty line, if it is all here.
#[inline]
pub fn head_length(bytes: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'\n', bytes).find_map(|end| match bytes[end + 1..] {
        [b'\n', ..] => Some(end + 2),
        [b'\r', b'\n', ..] => Some(end + 3),
        _ => None,
    })
}

/// Splits off the first line, with its end.
#[inline]
pub fn split_line(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at(memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1))
}

#[inline]
pub fn without_line_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

/// Splits at the first `separator`. Without one, the second part is empty.
#[inline]
pub fn split_at_byte(bytes: &[u8], separator: u8) -> (&[u8], &[u8]) {
    match bytes.iter().position(|byte| *byte == separator) {
        Some(at) => (&bytes[..at], &bytes[at + 1..]),
        None => bytes.split_at(bytes.len()),
    }
}

pub fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    let digits = digits.trim_ascii();
    digits.first().filter(|first| first.is_ascii_digit())?;
    std::str::from_utf8(digits).ok()?.parse().ok()
}

/// The comma- or semicolon-separated items of a header's value.
pub fn items(value: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    value.split(move |byte| *byte == separator).map(<[u8]>::trim_ascii).filter(|item| !item.is_empty())
}

/// The value of `name=value` among semicolon-separated parameters.
pub fn parameter<'a>(value: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let (_, found) = items(value, b';')
        .map(|item| split_at_byte(item, b'='))
        .find(|(key, _)| key.eq_ignore_ascii_case(name.as_bytes()))?;
    Some(found.strip_prefix(b"\"").and_then(|inner| inner.strip_suffix(b"\"")).unwrap_or(found))
}

#[derive(Clone, Copy)]
pub enum Start<'a> {
    Request { method: &'a [u8], target: &'a [u8], version: &'a [u8] },
    Response { version: &'a [u8], code: u16, digits: &'a [u8], reason: &'a [u8] },
}

impl<'a> Start<'a> {
    /// Reads a start line of the protocol whose versions begin with `name`, such as `HTTP/`.
    pub fn parse(line: &'a [u8], name: &str) -> Option<Self> {
        let (first, rest) = split_at_byte(without_line_end(line), b' ');
        if first.starts_with(name.as_bytes()) {
            let (digits, reason) = split_at_byte(rest.trim_ascii_start(), b' ');
            return Some(Self::Response {
                version: first,
                code: number(digits).filter(|_| digits.len() == 3)?,
                digits,
                reason,
            });
        }
        let rest = rest.trim_ascii();
        let Some(space) = rest.iter().rposition(|byte| *byte == b' ') else {
            // HTTP/0.9 has one method and no version.
            return (name == "HTTP/" && first == b"GET" && rest.starts_with(b"/") && line.ends_with(b"\n"))
                .then_some(Self::Request { method: first, target: rest, version: &[] });
        };
        let (target, version) = (rest[..space].trim_ascii_end(), &rest[space + 1..]);
        (is_method(first) && version.starts_with(name.as_bytes())).then_some(Self::Request {
            method: first,
            target,
            version,
        })
    }
}

fn is_method(word: &[u8]) -> bool {
    (3..=24).contains(&word.len()) && word.iter().all(|byte| matches!(byte, b'A'..=b'Z' | b'-' | b'_'))
}

/// Whether `bytes` begin with a start line of the protocol `name`, or could once more of them are here.
#[inline]
pub fn recognise(bytes: &[u8], name: &str) -> Verdict {
    if !bytes.first().is_some_and(u8::is_ascii_uppercase) {
        return Verdict::NotMine;
    }
    let (line, _) = split_line(bytes);
    if line.ends_with(b"\n") {
        return Start::parse(line, name).is_some().into();
    }
    let (first, rest) = split_at_byte(line, b' ');
    let plausible = first.starts_with(name.as_bytes())
        || name.as_bytes().starts_with(line)
        || is_method(first)
        || (first.len() == line.len() && line.len() < 3 && line.iter().all(u8::is_ascii_uppercase));
    if plausible && rest.iter().all(|byte| *byte >= b' ' || *byte == b'\r') {
        Verdict::NeedMore
    } else {
        Verdict::NotMine
    }
}

#[derive(Clone, Copy)]
pub struct Header<'a> {
    /// With any continuation lines and the line end.
    pub line: &'a [u8],
    pub name: &'a [u8],
    pub value: &'a [u8],
}

impl Header<'_> {
    #[inline]
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name.as_bytes())
    }
}

/// The headers that follow a start line, up to the empty line.
pub fn headers(mut bytes: &[u8]) -> impl Iterator<Item = Header<'_>> {
    std::iter::from_fn(move || {
        if let [] | [b'\r'] | [b'\n', ..] | [b'\r', b'\n', ..] = bytes {
            return None;
        }
        let mut length = split_line(bytes).0.len();
        while let Some(b' ' | b'\t') = bytes.get(length) {
            length += split_line(&bytes[length..]).0.len();
        }
        let line = bytes.split_off(..length)?;
        let (name, value) = split_at_byte(line, b':');
        Some(Header { line, name: name.trim_ascii_end(), value: value.trim_ascii() })
    })
}

/// A line with a URL in it, whose passwords are left out if the flag is set.
pub struct Concealed<'a>(pub &'a [u8], pub bool);

impl Put for Concealed<'_> {
    #[inline]
    fn put(&self, out: &mut Text) {
        const LONGEST: usize = 200;
        if self.1 {
            Clipped(Prose::default().url(self.0).render(Default::default()).as_bytes(), LONGEST).put(out)
        } else {
            Clipped(self.0, LONGEST).put(out)
        }
    }
}

/// Records a header in the field listed for its name, or else as a plain line.
pub fn show_header(px: &mut Packet, r: Reader, header: Header, known: &[(&str, &'static Field<Str>)]) {
    match known.iter().find(|(name, _)| header.is(name)) {
        Some((_, field)) => px.text_in(field, r.of(header.value), r.of(header.line).span()),
        None => show_line(px, r, header.line),
    };
}

/// Shows a line in the tree as it is.
pub fn show_line(px: &mut Packet, r: Reader, line: &[u8]) -> Node {
    let node = px.mark(&dissect_core::finding::HEADING, r.of(line).span());
    caption!(px, node, Clipped(without_line_end(line), 240));
    node
}
