//! Text for reports, which can be written without its passwords, or without what differs between recordings.

use serde::{Deserialize, Serialize};

use crate::machine::vector::positions;
use crate::text::{Put, Text};

/// Which of the sensitive and the unrepeatable parts of prose to write.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reveal {
    pub secrets: bool,
    pub volatile: bool,
}

/// Marks within prose. No UTF-8 text has these bytes.
const SECRET: u8 = 0xfd;
const VOLATILE: u8 = 0xfe;
const PLAIN: u8 = 0xff;

/// Printable text that knows which of its parts are passwords, and which differ between two recordings.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Prose(Text);

impl Prose {
    pub fn new(text: impl Put) -> Self {
        Self::default().and(text)
    }

    /// Blank, with room for so many bytes.
    pub fn with_room(length: usize) -> Self {
        Self(Text::with_capacity(length))
    }

    pub fn and(mut self, text: impl Put) -> Self {
        if self.0.capacity() == 0 {
            self.0.reserve_exact(56);
        }
        text.put(&mut self.0);
        self
    }

    pub fn secret(self, text: impl Put) -> Self {
        self.marked(SECRET, text)
    }

    pub fn volatile(self, text: impl Put) -> Self {
        self.marked(VOLATILE, text)
    }

    pub fn then(mut self, more: &Self) -> Self {
        self.0.extend_from_slice(&more.0);
        self
    }

    /// Adds a URL or path, keeping secret its password and any query value that is named like one.
    pub fn url(mut self, url: &[u8]) -> Self {
        let find = |bytes: &[u8], any: &[u8]| bytes.iter().position(|byte| any.contains(byte));
        let mut rest = url;
        let scheme = positions(url, b':').find(|at| url[at + 1..].starts_with(b"//")).map(|at| at + 3);
        if let Some(start) = scheme.or_else(|| url.starts_with(b"sip").then(|| find(url, b":").map(|at| at + 1))?) {
            let authority = &url[start..start + find(&url[start..], b"/").unwrap_or(url.len() - start)];
            if let Some(at) = authority.iter().rposition(|byte| *byte == b'@')
                && let Some(colon) = find(&authority[..at], b":")
            {
                self = self.and(&url[..=start + colon]).secret(&authority[colon + 1..at]);
                rest = &url[start + at..];
            }
        }
        let is_separator = |byte: &u8| matches!(byte, b'?' | b'&' | b';' | b' ');
        let mut plain_from = 0;
        for equals in positions(rest, b'=') {
            let Some(before) = rest.get(plain_from..equals) else { continue };
            let name = before.rsplit(|byte| is_separator(byte) || *byte == b'=').next().unwrap_or_default();
            if names_a_secret(name) {
                let value = rest[equals + 1..].split(is_separator).next().unwrap_or_default();
                self = self.and(&rest[plain_from..=equals]).secret(value);
                plain_from = equals + 1 + value.len();
            }
        }
        self.and(&rest[plain_from..])
    }

    fn marked(mut self, mark: u8, text: impl Put) -> Self {
        self.0.push(mark);
        text.put(&mut self.0);
        if self.0.pop_if(|last| *last == mark).is_none() {
            self.0.push(PLAIN);
        }
        self
    }

    /// Gives back spare memory, for prose that is kept long.
    pub fn compacted(mut self) -> Self {
        self.0.shrink_to_fit();
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Its size in memory.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Cuts it to about `length` bytes, with an ellipsis.
    pub fn clipped(mut self, length: usize) -> Self {
        if self.len() <= length {
            return self;
        }
        self.0.truncate((0..=length).rfind(|at| self.0[*at] & 0xc0 != 0x80).unwrap_or(0));
        if self.0.iter().rfind(|byte| **byte >= SECRET).is_some_and(|mark| *mark != PLAIN) {
            self.0.push(PLAIN);
        }
        self.and("…").compacted()
    }

    pub fn put(&self, reveal: Reveal, out: &mut Text) {
        let mut rest = &self.0[..];
        if rest.is_ascii() {
            return out.extend_from_slice(rest);
        }
        while let Some(start) = memchr::memchr2(SECRET, VOLATILE, rest) {
            let end = memchr::memchr(PLAIN, rest).unwrap_or(rest.len());
            out.extend_from_slice(&rest[..start]);
            out.extend_from_slice(match rest[start] {
                SECRET if !reveal.secrets => b"***",
                VOLATILE if !reveal.volatile => b"",
                _ => &rest[start + 1..end],
            });
            rest = rest.get(end + 1..).unwrap_or_default();
        }
        out.extend_from_slice(rest);
    }

    pub fn render(&self, reveal: Reveal) -> String {
        let mut out = Text::with_capacity(self.len());
        self.put(reveal, &mut out);
        crate::text::into_string(out)
    }
}

fn names_a_secret(name: &[u8]) -> bool {
    const WORDS: [&[u8]; 7] = [b"pass", b"pw", b"secret", b"token", b"key", b"auth", b"sig"];
    let starts =
        |at: usize, word: &[u8]| name.get(at..at + word.len()).is_some_and(|part| part.eq_ignore_ascii_case(word));
    // Two letters rule out nearly every place.
    let may_start = |pair: &[u8], word: &[u8]| [pair[0] | 0x20, pair[1] | 0x20] == word[..2];
    name.windows(2).enumerate().any(|(at, pair)| {
        WORDS.iter().fold(false, |may, word| may | may_start(pair, word)) && WORDS.iter().any(|word| starts(at, word))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_in_urls_are_masked_unless_asked_for() {
        let url = "rtsp://admin:p@ss@cam/live?user=a&Password=hunter2&x=1";
        let prose = Prose::default().url(url.as_bytes());
        assert_eq!(prose.render(Reveal::default()), "rtsp://admin:***@cam/live?user=a&Password=***&x=1");
        assert_eq!(prose.render(Reveal { secrets: true, volatile: true }), url);
        assert_eq!(prose.clipped(15).render(Reveal::default()), "rtsp://admin:***…");
    }
}
