//! Strings in binary protocols, and words and lines in those that are text.

use crate::prelude::*;
use crate::toolkit::message::without_line_end;
use crate::toolkit::tlv::Layout;

/// Reads text up to and with a NUL, or to the end if there is none.
pub fn terminated<'a>(px: &mut Packet, r: &mut Reader<'a>, field: &'static Field<Str>) -> Result<&'a [u8]> {
    px.padded_text(r, field, memchr::memchr(0, r.rest()).map_or(r.wire_len(), |end| end + 1))
}

/// [`terminated`] in a layout.
#[derive(Clone, Copy)]
pub struct Terminated(pub &'static Field<Str>);

impl Layout for Terminated {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        terminated(px, r, self.0).map(drop)
    }
}

/// The first word, and what follows the spaces after it.
pub fn split_word(text: &[u8]) -> (&[u8], &[u8]) {
    let (word, rest) = text.split_at(memchr::memchr(b' ', text).unwrap_or(text.len()));
    (word, &rest[rest.iter().take_while(|byte| **byte == b' ').count()..])
}

/// Whether `word` is one of `words`, which have spaces between them, in either case.
pub fn is_among(word: &[u8], words: &str) -> bool {
    words.split(' ').any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}

/// Each line with its end. The last may have none.
pub fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = bytes;
    std::iter::from_fn(move || {
        let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
        rest.split_off(..length).filter(|line| !line.is_empty())
    })
}

/// As [`framing::line`], with all the whole lines that follow.
pub fn whole_lines<'a>(pass: &Pass, bytes: &'a [u8]) -> Option<&'a [u8]> {
    framing::line(pass, bytes)?;
    memchr::memrchr(b'\n', bytes).map(|end| &bytes[..=end])
}

/// A line as a summary gives it.
pub fn briefly(line: &[u8]) -> Clipped<'_> {
    Clipped(without_line_end(line), 120)
}

/// Whether `bytes` start with `prefix`, for a recogniser.
pub fn begins(bytes: &[u8], prefix: &[u8]) -> Verdict {
    match bytes.starts_with(prefix) {
        false if prefix.starts_with(bytes) => Verdict::NeedMore,
        is_mine => is_mine.into(),
    }
}

/// A summary that ends in a password.
pub fn confide(px: &mut Packet, plain: impl Put, secret: &[u8]) {
    let shown = if px.conceals() { b"***" } else { secret };
    summary!(px, plain, Clipped(shown, 120));
}
