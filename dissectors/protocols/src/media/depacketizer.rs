//! What a codec implements to have its RTP payloads made into samples, and what it is given.

use std::ops::Range;
use std::sync::Arc;

use dissect_core::{Limit, SampleFormat, Scan};

use crate::prelude::*;
use crate::toolkit::message;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Pictures that each stand alone.
    Stills,
    /// Pictures that refer to one another, and may be sent out of their order in time.
    Video,
    Sound,
    /// Several streams in one.
    Multiplex,
}

/// How much one payload looks like an encoding's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// It fits, as much else would.
    Possible,
    Likely,
    Certain,
    Impossible,
}

/// A payload format.
pub struct Encoding {
    /// As in SDP, in any case.
    pub name: &'static str,
    /// What `-d rtp.pt==N,...` calls it.
    pub protocol: &'static Protocol,
    /// Whether that protocol is shown as a layer. Where Wireshark has none, it is not.
    pub has_layer: bool,
    pub content: Content,
    /// For when no description gives one.
    pub clock_rate: Option<u32>,
    pub recognise: Option<fn(&[u8]) -> Likeness>,
    pub open: fn(&Setup) -> Box<dyn Depacketizer>,
    pub audit: Option<fn() -> Box<dyn Audit>>,
}

/// What signalling says about one payload type.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Setup {
    pub clock_rate: Option<u32>,
    pub channels: Option<u16>,
    /// The value of `a=fmtp`.
    pub parameters: Vec<u8>,
    pub size: Option<(u16, u16)>,
}

impl Setup {
    pub fn parameter(&self, name: &str) -> Option<&[u8]> {
        message::parameter(&self.parameters, name)
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        message::number(self.parameter(name)?)
    }
}

/// One packet's payload.
#[derive(Clone, Copy, Default)]
pub struct Payload<'a> {
    pub bytes: &'a [u8],
    /// How many more it had, which the capture lacks.
    pub missing: usize,
    /// The header extension's profile and data.
    pub extension: Option<(u16, &'a [u8])>,
    pub marker: bool,
    pub timestamp: u32,
    pub frame: u64,
    pub arrival: Timestamp,
    /// How many packets are missing just before it.
    pub lost_before: u64,
    /// Why its bytes may be wrong.
    pub doubt: Option<&'static str>,
}

/// When a sample was sent, and where it is in the capture.
#[derive(Clone, Default)]
pub struct Origin {
    pub timestamp: u32,
    pub arrival: Timestamp,
    pub frames: Range<u64>,
    /// Samples may be missing just before it.
    pub follows_loss: bool,
}

impl Origin {
    pub fn of(payload: &Payload) -> Self {
        Self {
            timestamp: payload.timestamp,
            arrival: payload.arrival,
            frames: payload.frame..payload.frame + 1,
            follows_loss: payload.lost_before > 0,
        }
    }

    pub fn include(&mut self, frame: u64) {
        self.frames = self.frames.start.min(frame)..self.frames.end.max(frame + 1);
    }
}

/// A sample, before it has a track and a time in it.
pub struct Unit<'a> {
    /// Which stream of a multiplex.
    pub stream: u16,
    pub format: &'a Arc<SampleFormat>,
    pub bytes: &'a [u8],
    pub origin: Origin,
    /// Of sound, in instants.
    pub duration: u32,
    /// If decoding can start here: how many more pictures it takes until all is right.
    pub heals_in: Option<u32>,
    pub is_usable: bool,
    pub scan: Scan,
    pub problems: &'a [String],
}

impl<'a> Unit<'a> {
    /// A whole sample that needs no other.
    pub fn new(format: &'a Arc<SampleFormat>, bytes: &'a [u8], origin: Origin) -> Self {
        let scan = Scan::Progressive;
        Self { stream: 0, format, bytes, origin, duration: 0, heals_in: Some(0), is_usable: true, scan, problems: &[] }
    }
}

/// Where a depacketizer's results go.
pub trait Output {
    fn unit(&mut self, unit: Unit);

    /// Makes the stream's object incomplete.
    fn problem(&mut self, problem: String);

    fn warning(&mut self, finding: &'static Field<Warning>, frame: u64, detail: String);

    fn error(&mut self, finding: &'static Field<Error>, frame: u64, detail: String);

    /// On the bytes of one sample, or of those that wait.
    fn limit(&self) -> Limit;

    /// Says that `what` is over that limit.
    fn over_limit(&mut self, frame: u64, what: &str) {
        let detail = text!(what, "; ", self.limit());
        self.warning(&LIMIT, frame, detail.clone());
        self.problem(detail);
    }
}

/// Makes samples of one stream's payloads, which it gets once each and in the order sent.
#[allow(unused_variables)]
pub trait Depacketizer: Send {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output);

    /// Gives out all that it holds, and frees its buffers. More may follow, after a break.
    fn flush(&mut self, out: &mut dyn Output) {}

    /// The last payload's bytes may have been wrong. Only a sample that is an object by itself needs to know.
    fn doubt(&mut self, reason: &str) {}

    /// The stream has been described again.
    fn describe(&mut self, setup: &Setup) {}

    fn held_bytes(&self) -> usize {
        0
    }

    /// The codec's profile and level, or the like.
    fn profile(&self) -> Option<String> {
        None
    }
}

/// Holds each packet against its format's rules as it arrives, on every run.
pub trait Audit: Send {
    fn check(&mut self, pass: &mut Pass, payload: &Payload, setup: &Setup);
}

/// An atom for [`SampleFormat::extensions`].
pub fn atom(kind: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&(8 + body.len() as u32).to_be_bytes(), kind, body].concat()
}
