//! What a protocol says about a whole session, for reports.

use serde::{Deserialize, Serialize};

use crate::text::{Put, Text};
use crate::{FlowId, Side};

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
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Prose(Text);

impl Prose {
    pub fn new(text: impl Put) -> Self {
        Self::default().and(text)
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
        let scheme = memchr::memchr_iter(b':', url).find(|at| url[at + 1..].starts_with(b"//")).map(|at| at + 3);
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
        for equals in memchr::memchr_iter(b'=', rest) {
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
    (0..name.len()).any(|at| {
        matches!(name[at] | 0x20, b'p' | b's' | b't' | b'k' | b'a') && WORDS.iter().any(|word| starts(at, word))
    })
}

/// A typed value in a manifest or a report.
#[derive(Clone, Debug, PartialEq)]
pub enum Detail {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Detail>),
    Map(Vec<(&'static str, Detail)>),
}

macro_rules! details {
    ($($type:ty => $convert:expr;)*) => {$(
        impl From<$type> for Detail {
            fn from(value: $type) -> Self {
                let convert: fn($type) -> Self = $convert;
                convert(value)
            }
        }
    )*};
}

details! {
    bool => Self::Bool;
    u64 => |value| Self::Integer(value.try_into().unwrap_or(i64::MAX));
    f64 => Self::Float;
    String => Self::Text;
    &str => |value| Self::Text(value.to_owned());
    Vec<Detail> => Self::List;
}

/// The sections of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Topic {
    Link,
    Transfer,
    Stream,
    Transaction,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoryStep {
    pub frame: u64,
    /// Who spoke, if that is known.
    pub from: Option<Side>,
    pub text: Prose,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Story {
    pub topic: Topic,
    pub flow: Option<FlowId>,
    /// Those that it went on in.
    pub other_flows: Vec<FlowId>,
    pub first_frame: u64,
    pub title: Prose,
    /// Something went wrong, so a short report should not leave it out.
    pub troubled: bool,
    /// What came of it, the most telling first.
    pub outcome: Vec<Prose>,
    /// What was said, in order.
    pub steps: Vec<StoryStep>,
    pub steps_left_out: u64,
    /// Figures that rules can test.
    #[serde(skip)]
    pub figures: Vec<(&'static str, Detail)>,
}

impl Story {
    pub fn new(topic: Topic, flow: Option<FlowId>, first_frame: u64) -> Self {
        Self {
            topic,
            flow,
            other_flows: Vec::new(),
            first_frame,
            title: Prose::default(),
            troubled: false,
            outcome: Vec::new(),
            steps: Vec::new(),
            steps_left_out: 0,
            figures: Vec::new(),
        }
    }

    pub fn flows(&self) -> impl Iterator<Item = FlowId> {
        self.flow.iter().chain(&self.other_flows).copied()
    }

    pub fn goes_on_in(&mut self, flow: Option<FlowId>) {
        let is_new = |flow: &FlowId| self.steps_left_out == 0 && self.flows().all(|known| known != *flow);
        self.other_flows.extend(flow.filter(is_new));
    }

    pub fn step(&mut self, frame: u64, from: Option<Side>, text: impl FnOnce() -> Prose) {
        const MOST_STEPS: usize = 200;
        if self.steps.len() < MOST_STEPS {
            self.steps.push(StoryStep { frame, from, text: text() });
        } else {
            self.steps_left_out += 1;
        }
    }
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
