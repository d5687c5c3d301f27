//! The message format that HTTP, RTSP and SIP share: a start line, header lines, an empty line.
//!
//! Captures hold what strict parsers refuse, so this takes bare line feeds and any bytes in a line.

use dissect_core::vector::{Positions, find, positions};

use crate::prelude::*;

/// Splits off the first line, with its end.
#[inline]
pub fn split_line(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at(find(bytes, b'\n').map_or(bytes.len(), |end| end + 1))
}

#[inline]
pub fn without_line_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

/// Splits at the first `separator`. Without one, the second part is empty.
#[inline]
pub fn split_at_byte(bytes: &[u8], separator: u8) -> (&[u8], &[u8]) {
    match find(bytes, separator) {
        Some(at) => (&bytes[..at], &bytes[at + 1..]),
        None => bytes.split_at(bytes.len()),
    }
}

#[inline]
pub fn number<T: TryFrom<u64>>(digits: &[u8]) -> Option<T> {
    let add = |number: u64, digit: &u8| number.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?.into());
    Some(digits.trim_ascii()).filter(|digits| !digits.is_empty())?.iter().try_fold(0, add)?.try_into().ok()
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
        let (first, rest) = split_at_word_end(without_line_end(line));
        if first.starts_with(name.as_bytes()) {
            let (digits, reason) = split_at_word_end(rest.trim_ascii_start());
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
        let target = rest[..space].trim_ascii_end();
        let version = &rest[space + 1..];
        ((is_method(first) || name == "SIP/2.0" && is_token(first)) && version.starts_with(name.as_bytes()))
            .then_some(Self::Request { method: first, target, version })
    }
}

/// Splits at the first space, which is too near for a wide search to pay.
#[inline]
fn split_at_word_end(bytes: &[u8]) -> (&[u8], &[u8]) {
    match bytes.first_chunk::<10>().and_then(|near| near.iter().position(|byte| *byte == b' ')) {
        Some(at) => (&bytes[..at], &bytes[at + 1..]),
        None => split_at_byte(bytes, b' '),
    }
}

fn is_method(word: &[u8]) -> bool {
    (3..=24).contains(&word.len()) && word.iter().all(|byte| matches!(byte, b'A'..=b'Z' | b'-' | b'_'))
}

/// RFC 3261 section 25.1.
fn is_token(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-.!%*_+`'~".contains(byte))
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
    if plausible && rest.iter().fold(true, |plain, byte| plain & (*byte >= b' ' || *byte == b'\r')) {
        Verdict::NeedMore
    } else {
        Verdict::NotMine
    }
}

#[derive(Clone, Copy)]
pub struct Header<'a> {
    /// With any continuation lines and the line end.
    pub line: &'a [u8],
}

impl<'a> Header<'a> {
    #[inline(always)]
    pub fn is(self, name: &str) -> bool {
        // The byte after the name rules out nearly every other header.
        matches!(self.line.get(name.len()), Some(b':' | b' ' | b'\t'))
            && is_same_name(&self.line[..name.len()], name.as_bytes())
            && self.line[name.len()..].trim_ascii_start().starts_with(b":")
    }

    #[inline]
    pub fn value(self) -> &'a [u8] {
        split_at_byte(self.line, b':').1.trim_ascii()
    }
}

/// Ignores case. With no early exit, and a constant `name`, it compiles to a few wide comparisons.
#[inline(always)]
fn is_same_name(sent: &[u8], name: &[u8]) -> bool {
    let case = |letter: &u8| if letter.is_ascii_alphabetic() { 0x20 } else { 0 };
    sent.iter().zip(name).fold(0, |differs, (byte, letter)| differs | (byte ^ letter) & !case(letter)) == 0
}

/// The headers that follow a start line, up to the empty line.
pub struct Headers<'a> {
    bytes: &'a [u8],
    /// Where the next line starts.
    start: usize,
    line_feeds: Positions<'a>,
}

#[inline]
pub fn headers(bytes: &[u8]) -> Headers<'_> {
    Headers { bytes, start: 0, line_feeds: positions(bytes, b'\n') }
}

impl<'a> Headers<'a> {
    /// What follows the empty line, once that is reached.
    pub fn body(&self) -> Option<&'a [u8]> {
        let rest = &self.bytes[self.start..];
        rest.strip_prefix(b"\r\n").or_else(|| rest.strip_prefix(b"\n"))
    }
}

impl<'a> Iterator for Headers<'a> {
    type Item = Header<'a>;

    #[inline]
    fn next(&mut self) -> Option<Header<'a>> {
        if let [] | [b'\r'] | [b'\n', ..] | [b'\r', b'\n', ..] = self.bytes[self.start..] {
            return None;
        }
        let end = loop {
            let end = self.line_feeds.next().map_or(self.bytes.len(), |at| at + 1);
            if !matches!(self.bytes.get(end), Some(b' ' | b'\t')) {
                break end;
            }
        };
        Some(Header { line: &self.bytes[std::mem::replace(&mut self.start, end)..end] })
    }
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

/// A header's name, and its field.
pub type Known = (&'static str, &'static Field<Str>);

/// Those of `known` that [`show_header`] has to tell from the others in this run.
pub fn worth_knowing(px: &Packet, known: &[Known]) -> smallvec::SmallVec<[Known; 24]> {
    let shows_others = shows_lines(px);
    known.iter().copied().filter(|(_, field)| shows_others || px.wants(field)).collect()
}

/// Records a header in the field listed for its name, or else as a plain line.
#[inline]
pub fn show_header(px: &mut Packet, r: Reader, header: Header, known: &[Known]) {
    match known.iter().find(|(name, _)| header.is(name)) {
        Some((_, field)) => px.text_in(field, r.of(header.value()), r.of(header.line).span()),
        None => show_line(px, r, header.line),
    };
}

/// Whether [`show_line`] would record anything.
#[inline]
pub fn shows_lines(px: &Packet) -> bool {
    px.wants(&dissect_core::finding::HEADING)
}

/// Shows a line in the tree as it is.
pub fn show_line(px: &mut Packet, r: Reader, line: &[u8]) -> Node {
    let node = px.mark(&dissect_core::finding::HEADING, r.of(line).span());
    caption!(px, node, Clipped(without_line_end(line), 240));
    node
}

/// What HTTP leaves on a flow that it hands to RTSP: the cookie that ties a tunnel's GET to its POST.
#[derive(Default)]
pub struct RtspTunnel {
    pub cookie: Vec<u8>,
}

impl FlowState for RtspTunnel {}
