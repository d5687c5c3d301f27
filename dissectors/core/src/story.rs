//! What a protocol says about a whole session, for reports.

use crate::text::Put;
use crate::{FlowId, Side};

/// Which of the sensitive and the unrepeatable parts of prose to write.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reveal {
    pub secrets: bool,
    pub volatile: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tone {
    Plain,
    Secret,
    Volatile,
}

/// Printable text that knows which of its parts are passwords, and which differ between two recordings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Prose(Vec<(Tone, String)>);

impl Prose {
    pub fn new(text: impl Put) -> Self {
        Self::default().and(text)
    }

    pub fn and(self, text: impl Put) -> Self {
        self.with(Tone::Plain, text)
    }

    pub fn secret(self, text: impl Put) -> Self {
        self.with(Tone::Secret, text)
    }

    pub fn volatile(self, text: impl Put) -> Self {
        self.with(Tone::Volatile, text)
    }

    pub fn then(mut self, more: &Self) -> Self {
        self.0.extend_from_slice(&more.0);
        self
    }

    /// Adds a URL or path, keeping secret its password and any query value that is named like one.
    pub fn url(mut self, url: &[u8]) -> Self {
        let find = |bytes: &[u8], any: &[u8]| bytes.iter().position(|byte| any.contains(byte));
        let mut rest = url;
        let scheme = url.windows(3).position(|window| window == b"://").map(|at| at + 3);
        if let Some(start) = scheme.or_else(|| url.starts_with(b"sip").then(|| find(url, b":").map(|at| at + 1))?) {
            let authority = &url[start..start + find(&url[start..], b"/").unwrap_or(url.len() - start)];
            if let Some(at) = authority.iter().rposition(|byte| *byte == b'@')
                && let Some(colon) = find(&authority[..at], b":")
            {
                self = self.and(&url[..=start + colon]).secret(&authority[colon + 1..at]);
                rest = &url[start + at..];
            }
        }
        for pair in rest.split_inclusive(|byte| b"?&; ".contains(byte)) {
            let secret_from = find(pair, b"=").filter(|&at| {
                let name = String::from_utf8_lossy(&pair[..at]).to_ascii_lowercase();
                ["pass", "pw", "secret", "token", "key", "auth", "sig"].iter().any(|word| name.contains(word))
            });
            let end = pair.len() - usize::from(pair.last().is_some_and(|byte| b"?&; ".contains(byte)));
            self = match secret_from {
                Some(at) => self.and(&pair[..=at]).secret(&pair[at + 1..end]).and(&pair[end..]),
                None => self.and(pair),
            };
        }
        self
    }

    fn with(mut self, tone: Tone, text: impl Put) -> Self {
        let text = crate::text!(text);
        match self.0.last_mut() {
            Some((last, joined)) if *last == tone => joined.push_str(&text),
            _ => self.0.push((tone, text)),
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|(_, text)| text.is_empty())
    }

    pub fn render(&self, reveal: Reveal) -> String {
        let parts = self.0.iter().map(|(tone, text)| match tone {
            Tone::Secret if !reveal.secrets => "***",
            Tone::Volatile if !reveal.volatile => "",
            _ => text,
        });
        parts.collect()
    }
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    Link,
    Transfer,
    Stream,
    Transaction,
}

#[derive(Clone, Debug)]
pub struct StoryStep {
    pub frame: u64,
    /// Who spoke, if that is known.
    pub from: Option<Side>,
    pub text: Prose,
}

#[derive(Clone, Debug)]
pub struct Story {
    pub topic: Topic,
    pub flow: Option<FlowId>,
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
    pub figures: Vec<(&'static str, Detail)>,
}

impl Story {
    pub fn new(topic: Topic, flow: Option<FlowId>, first_frame: u64) -> Self {
        let (title, outcome, steps, figures) = Default::default();
        Self { topic, flow, first_frame, troubled: false, title, outcome, steps, steps_left_out: 0, figures }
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
    }
}
