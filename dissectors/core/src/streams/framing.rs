//! Finding where a stream's messages end: at a line's end, after a length, or after a block of header lines.

use crate::vector::{find, positions};
use crate::{Fault, Gap, Part, Pass, Reader, Result, Step, Stream, Verdict};

/// The line that `bytes` start with, with its end, if it is all here. If not, answer [`Step::NeedLine`].
#[inline]
pub fn line<'a>(pass: &Pass, bytes: &'a [u8]) -> Option<&'a [u8]> {
    // Searching only what is new keeps time linear.
    let from = pass.offered_before.min(bytes.len());
    find(&bytes[from..], b'\n').map(|end| &bytes[..=from + end])
}

/// The lines that `bytes` start with, up to and with an empty one, if they are all here. If not, answer [`Step::NeedLine`].
#[inline]
pub fn head<'a>(pass: &Pass, bytes: &'a [u8]) -> Option<&'a [u8]> {
    let from = pass.offered_before.min(bytes.len()).saturating_sub(2);
    head_length(&bytes[from..]).map(|length| &bytes[..from + length])
}

/// As [`head`], for bytes that are not being offered by a stream.
#[inline]
pub fn head_length(bytes: &[u8]) -> Option<usize> {
    positions(bytes, b'\n').find_map(|end| match bytes[end + 1..] {
        [b'\n', ..] => Some(end + 2),
        [b'\r', b'\n', ..] => Some(end + 3),
        _ => None,
    })
}

/// How a protocol's messages are told apart.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Framing {
    /// Each is a line.
    Lines,
    /// The function reads a message's header and gives its whole length, or [`Fault::Invalid`] if that is no header.
    Length(fn(Reader) -> Result<usize>),
    /// Each is a start line, header lines, an empty line and a body.
    Head {
        /// Whether bytes begin with a start line.
        starts: fn(&[u8]) -> Verdict,
        /// The length of the body that follows a head.
        body_length: fn(&[u8]) -> usize,
    },
}

/// What is at the head of a stream.
pub enum Cut<'a> {
    /// A whole message.
    Message(&'a [u8]),
    /// Bytes that are no message's start, such as the rest of one that a gap cut.
    Stray(&'a [u8]),
    /// Nothing yet: answer with this.
    Nothing(Step),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    /// At the stream's very start, where a bad header shows that the protocol is another.
    #[default]
    Start,
    Boundary,
    /// So many bytes before the end of a message that has a gap in it.
    Inside(u64),
    Lost,
}

/// Cuts both directions of a stream into messages, and finds the next one after a gap.
pub struct Framer {
    framing: Framing,
    places: [Place; 2],
}

impl Framer {
    /// For the start of a stream.
    pub fn new(framing: Framing) -> Self {
        Self { framing, places: Default::default() }
    }

    /// Call it from [`Stream::read`], and answer that a message or stray bytes were taken.
    pub fn cut<'a>(&mut self, pass: &Pass, bytes: &'a [u8]) -> Cut<'a> {
        let is_untried = self.places == [Place::Start; 2];
        let place = &mut self.places[pass.side()];
        if let Place::Inside(left) = *place {
            let stray = &bytes[..left.min(bytes.len() as u64) as usize];
            *place = Place::before_end(left - stray.len() as u64);
            return Cut::Stray(stray);
        }
        match self.framing.cut(pass, bytes) {
            Cut::Stray(_) if is_untried && matches!(self.framing, Framing::Length(_)) => Cut::Nothing(Step::NotMine),
            // What only happens to look like a length is not worth waiting long for.
            Cut::Nothing(Step::Need(length)) if *place == Place::Lost && length > pass.limits().body.value => {
                Cut::Stray(bytes)
            }
            Cut::Message(message) => {
                let is_tail = *place == Place::Lost && matches!(self.framing, Framing::Lines);
                *place = Place::Boundary;
                if is_tail { Cut::Stray(message) } else { Cut::Message(message) }
            }
            Cut::Stray(stray) => {
                *place = Place::Lost;
                Cut::Stray(stray)
            }
            nothing => nothing,
        }
    }

    /// Call it from [`Stream::gap`]. If `untaken` starts a message, it returns how many bytes of that are lacking.
    pub fn gap(&mut self, pass: &Pass, untaken: &[u8], gap: Gap) -> Option<usize> {
        let place = &mut self.places[pass.side()];
        let lacking = self.framing.length_of(untaken).map(|length| length.saturating_sub(untaken.len()));
        let left = if let Place::Inside(left) = *place { Some(left) } else { lacking.map(|lacking| lacking as u64) };
        *place = match left.zip(gap.size()).and_then(|(left, size)| left.checked_sub(size)) {
            Some(left) => Place::before_end(left),
            // Senders write whole lines, so a gap that cuts none short mostly ends at a line's end too.
            None if matches!(self.framing, Framing::Lines) && untaken.is_empty() && gap != Gap::Dropped => {
                Place::Boundary
            }
            None if matches!((self.framing, gap), (Framing::Lines, Gap::Snapped(_))) => Place::Boundary,
            None => Place::Lost,
        };
        let is_started = match self.framing {
            Framing::Lines => !untaken.is_empty(),
            Framing::Length(_) => false,
            Framing::Head { starts, .. } => starts(untaken) == Verdict::Mine,
        };
        lacking.or(is_started.then(|| gap.size().unwrap_or(1) as usize))
    }

    /// A whole stream dissector, which shows each message as `part` and keeps no other state.
    pub fn showing(self, part: &'static Part<()>) -> Box<dyn Stream> {
        Box::new(Messages { framer: self, part })
    }
}

impl Place {
    fn before_end(left: u64) -> Self {
        if left == 0 { Self::Boundary } else { Self::Inside(left) }
    }
}

impl Framing {
    fn cut<'a>(self, pass: &Pass, bytes: &'a [u8]) -> Cut<'a> {
        let counted = |length: usize| bytes.get(..length.max(1)).map_or(Cut::Nothing(Step::Need(length)), Cut::Message);
        match self {
            Self::Lines => line(pass, bytes).map_or(Cut::Nothing(Step::NeedLine), Cut::Message),
            Self::Length(measure) => match measure(Reader::new(bytes)) {
                Ok(length) => counted(length),
                Err(Fault::Invalid(_)) => Cut::Stray(bytes),
                Err(_) => Cut::Nothing(Step::NeedMore),
            },
            Self::Head { starts, .. } if starts(bytes) == Verdict::NotMine => {
                Cut::Stray(find(bytes, b'\n').map_or(bytes, |end| &bytes[..=end]))
            }
            Self::Head { body_length, .. } => match head(pass, bytes) {
                Some(head) => counted(head.len().saturating_add(body_length(head))),
                None => Cut::Nothing(Step::NeedLine),
            },
        }
    }

    /// The whole length of the message that `bytes` start, if they say.
    fn length_of(self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Lines => None,
            Self::Length(measure) => measure(Reader::new(bytes)).ok(),
            Self::Head { body_length, .. } => {
                head_length(bytes).map(|head| head.saturating_add(body_length(&bytes[..head])))
            }
        }
    }
}

struct Messages {
    framer: Framer,
    part: &'static Part<()>,
}

impl Stream for Messages {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        match self.framer.cut(pass, bytes) {
            Cut::Message(message) => {
                pass.show(self.part, message, &());
                Step::Took(message.len())
            }
            Cut::Stray(stray) => Step::Took(stray.len()),
            Cut::Nothing(step) => step,
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        if let Some(lacking) = self.framer.gap(pass, untaken, gap) {
            pass.show_short(self.part, untaken, lacking, &());
        }
    }
}
