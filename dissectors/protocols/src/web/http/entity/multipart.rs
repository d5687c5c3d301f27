//! Cutting a multipart body into its parts as it streams by (RFC 2046 section 5.1.1).

use memchr::memmem;

use crate::prelude::*;

/// A body with no boundary this early is not what its type says.
const LONGEST_PREAMBLE: usize = 4096;
/// Of a part's headers, and of the padding after a boundary.
const LONGEST_HEAD: usize = 16 << 10;

pub enum Event<'a> {
    /// A part begins, with these header lines, unless they were lost.
    Begin(Option<&'a [u8]>),
    Content(&'a [u8]),
    /// The part has reached its boundary.
    End,
    /// These bytes, and all that follow, are no multipart body.
    NotMultipart(&'a [u8]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Preamble,
    Headers,
    Content,
    Epilogue,
    NotMultipart,
}

pub struct Splitter {
    /// A line feed, two hyphens and the boundary.
    delimiter: Vec<u8>,
    /// What has not been given out, since it may be part of a delimiter or of a head.
    held: Vec<u8>,
    place: Place,
    /// The sender ends its lines with a bare line feed, so a carriage return before a delimiter is content.
    has_bare_line_feeds: bool,
}

/// A delimiter's line.
struct Delimiter {
    start: usize,
    /// Where its own line feed is.
    end: usize,
    is_last: bool,
}

impl Splitter {
    pub fn new(boundary: &[u8]) -> Self {
        // The first delimiter needs no line end before it.
        let held = b"\n".to_vec();
        Self { delimiter: [b"\n--", boundary].concat(), held, place: Place::Preamble, has_bare_line_feeds: false }
    }

    pub fn feed(&mut self, bytes: &[u8], emit: &mut impl FnMut(Event)) {
        let mut held = std::mem::take(&mut self.held);
        held.extend_from_slice(bytes);
        let mut used = 0;
        while let Some(taken) = self.step(&held[used..], emit) {
            used += taken;
        }
        held.drain(..used);
        self.held = held;
    }

    /// Gives out what is held, before a gap or at the end. Returns whether a part is open.
    pub fn flush(&mut self, emit: &mut impl FnMut(Event)) -> bool {
        let held = std::mem::take(&mut self.held);
        match self.place {
            Place::Epilogue => return false,
            Place::Preamble => {
                emit(Event::NotMultipart(&held[1..]));
                self.place = Place::NotMultipart;
            }
            Place::Headers => {
                emit(Event::Begin(None));
                self.place = Place::Content;
            }
            Place::Content | Place::NotMultipart => emit(Event::Content(&held)),
        }
        self.place == Place::Content
    }

    /// Returns how many bytes it took, or nothing if it needs more.
    fn step(&mut self, bytes: &[u8], emit: &mut impl FnMut(Event)) -> Option<usize> {
        match self.place {
            _ if bytes.is_empty() => None,
            Place::Epilogue => Some(bytes.len()),
            Place::NotMultipart => {
                emit(Event::Content(bytes));
                Some(bytes.len())
            }
            Place::Preamble => self.read_preamble(bytes, emit),
            Place::Headers => {
                // They start at the delimiter's line feed, so that a part with none has its empty line too.
                let length = framing::head_length(bytes);
                if length.is_none() && bytes.len() <= LONGEST_HEAD {
                    return None;
                }
                emit(Event::Begin(length.map(|length| &bytes[1..length])));
                self.place = Place::Content;
                Some(length.unwrap_or(0))
            }
            Place::Content => self.read_content(bytes, emit),
        }
    }

    fn read_preamble(&mut self, bytes: &[u8], emit: &mut impl FnMut(Event)) -> Option<usize> {
        match self.find(bytes) {
            Ok(delimiter) => {
                self.has_bare_line_feeds = bytes[delimiter.end - 1] != b'\r';
                self.place = if delimiter.is_last { Place::Epilogue } else { Place::Headers };
                Some(delimiter.end)
            }
            Err(_) if bytes.len() > LONGEST_PREAMBLE => {
                emit(Event::NotMultipart(&bytes[1..]));
                self.place = Place::NotMultipart;
                Some(bytes.len())
            }
            Err(_) => None,
        }
    }

    fn read_content(&mut self, bytes: &[u8], emit: &mut impl FnMut(Event)) -> Option<usize> {
        match self.find(bytes) {
            Ok(delimiter) => {
                let content = &bytes[..delimiter.start];
                let without_return = content.strip_suffix(b"\r").filter(|_| !self.has_bare_line_feeds);
                emit(Event::Content(without_return.unwrap_or(content)));
                emit(Event::End);
                self.place = if delimiter.is_last { Place::Epilogue } else { Place::Headers };
                Some(delimiter.end)
            }
            Err(clear) => {
                // The byte before a delimiter may be its carriage return.
                let length = clear.checked_sub(1).filter(|length| *length > 0)?;
                emit(Event::Content(&bytes[..length]));
                Some(length)
            }
        }
    }

    /// The first delimiter, or else how many bytes surely come before one.
    fn find(&self, bytes: &[u8]) -> std::result::Result<Delimiter, usize> {
        for start in memmem::find_iter(bytes, &self.delimiter) {
            let after = start + self.delimiter.len();
            let padding = bytes[after..].iter().take(LONGEST_HEAD).take_while(|byte| b" \t\r".contains(byte)).count();
            match (&bytes[after..], bytes.get(after + padding)) {
                ([b'-', b'-'] | [b'-', b'-', b'\r' | b'\n' | b' ' | b'\t' | 0, ..], _) => {
                    return Ok(Delimiter { start, end: after + 2, is_last: true });
                }
                (_, Some(b'\n')) => return Ok(Delimiter { start, end: after + padding, is_last: false }),
                ([b'-'], _) | (_, None) => return Err(start),
                _ => {}
            }
        }
        Err(bytes.len().saturating_sub(self.delimiter.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_the_same_however_the_body_is_cut() {
        let body = b"junk\r\n--b\r\nA: 1\r\n\r\none\r\n--bx\r\r\n--b \r\n\r\n\r\n--b--\r\njunk";
        for size in 1..body.len() {
            let mut splitter = Splitter::new(b"b");
            let mut seen = Vec::new();
            let mut note = |event: Event| match event {
                Event::Begin(headers) => seen.extend([b"<", headers.unwrap(), b">"].concat()),
                Event::Content(bytes) | Event::NotMultipart(bytes) => seen.extend(bytes),
                Event::End => seen.push(b'|'),
            };
            body.chunks(size).for_each(|piece| splitter.feed(piece, &mut note));
            assert!(!splitter.flush(&mut note));
            assert_eq!(String::from_utf8_lossy(&seen), "<A: 1\r\n\r\n>one\r\n--bx\r|<\r\n>|", "{size}");
        }
    }
}
