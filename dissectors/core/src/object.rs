//! Objects: the files, movies and mail that a capture carried.

use std::ops::Range;

use crate::reassembly::Ranges;
use crate::text::{Count, Joined};
use crate::{Detail, FlowId, Pass, text};

/// Objects are numbered in the order in which they begin, the same on every run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct ObjectId(pub u64);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ObjectKind {
    #[default]
    File,
    Listing,
    Movie,
    Frame,
    Mail,
}

impl ObjectKind {
    pub const ALL: [Self; 5] = [Self::File, Self::Listing, Self::Movie, Self::Frame, Self::Mail];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["file", "listing", "movie", "frame", "mail"][self as usize]
    }
}

/// The character set that a transfer declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Ascii,
    Ebcdic,
}

/// A compression that whoever stores the object must undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Gzip,
    Deflate,
    Brotli,
    Zstd,
}

#[derive(Clone, Debug, Default)]
pub struct ObjectInfo {
    pub kind: ObjectKind,
    /// As on the wire.
    pub name: Vec<u8>,
    /// What to call the file, if not the last part of `name`.
    pub file_name: Option<Vec<u8>>,
    pub protocol: &'static str,
    /// The flow that it began in. [`Object::begin`] fills this in.
    pub flow: Option<FlowId>,
    pub charset: Option<Charset>,
    /// In the order applied.
    pub codings: Vec<Coding>,
}

/// Which lines of a video frame a picture has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scan {
    #[default]
    Progressive,
    /// The lower field, which the upper follows.
    OddField,
    EvenField,
    /// One field that stands for both.
    SingleField,
}

/// One picture of a movie.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    /// A JPEG file, or nothing if none could be made.
    pub jpeg: Vec<u8>,
    /// It is whole, or what it lacks is filled in.
    pub playable: bool,
    pub scan: Scan,
    /// 90 kHz ticks since the stream's first frame.
    pub ticks: u64,
    pub width: u16,
    pub height: u16,
    pub frames: Range<u64>,
    pub problems: Vec<String>,
}

/// How an object ended. It is complete if there are no problems.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub size: u64,
    pub missing: Vec<Range<u64>>,
    pub problems: Vec<String>,
    pub flows: Vec<FlowId>,
    /// From its first frame to just past its last.
    pub frames: Range<u64>,
    pub details: Vec<(&'static str, Detail)>,
}

/// An object being written. It keeps count of which bytes were seen, so a hole can't pass unnoticed.
#[derive(Debug)]
pub struct Object {
    id: ObjectId,
    seen: Ranges,
    outcome: Outcome,
}

impl Object {
    pub fn begin(pass: &mut Pass, info: impl FnOnce() -> ObjectInfo) -> Self {
        pass.px.state.objects_begun += 1;
        let (id, frame) = (ObjectId(pass.px.state.objects_begun), pass.frame());
        if pass.interest().objects {
            let info = ObjectInfo { flow: pass.flow_id(), ..info() };
            pass.px.observer.object_begins(id, info);
        }
        let outcome = Outcome { frames: frame..frame + 1, ..Outcome::default() };
        let mut object = Self { id, seen: Ranges::default(), outcome };
        object.carried_by(pass.flow_id());
        object
    }

    pub fn carried_by(&mut self, flow: Option<FlowId>) {
        if let Some(flow) = flow.filter(|flow| self.outcome.flows.len() < 64 && !self.outcome.flows.contains(flow)) {
            self.outcome.flows.push(flow);
        }
    }

    #[inline]
    pub fn write(&mut self, pass: &mut Pass, offset: u64, bytes: &[u8]) {
        let Some(end) = offset.checked_add(bytes.len() as u64) else {
            return self.problem("data lies beyond the largest possible offset".to_owned());
        };
        let limit = pass.limits().holes;
        if self.seen.island_count() >= limit.value {
            self.extend_to(end);
            return self.problem(text!("it has too many holes, so later bytes are left out; ", limit));
        }
        self.account_for(offset..end);
        self.touch(pass);
        if let Some(reason) = pass.doubt() {
            self.problem(reason.to_owned());
        }
        if pass.interest().object_bytes && !bytes.is_empty() {
            pass.px.observer.object_bytes(self.id, offset, bytes);
        }
    }

    fn touch(&mut self, pass: &mut Pass) {
        // Held data can be delivered long after its flow's last frame.
        let frame = if pass.flow_id().is_some() { pass.flow().last_frame } else { 0 };
        self.outcome.frames.start = self.outcome.frames.start.min(frame.max(1));
        self.outcome.frames.end = frame.max(self.outcome.frames.start) + 1;
    }

    /// Says that these bytes are known, though nothing is written there: they are zeros.
    #[inline]
    pub fn account_for(&mut self, range: Range<u64>) {
        if !range.is_empty() {
            self.extend_to(range.end);
            self.seen.insert(range);
        }
    }

    /// Says that the object is at least `size` bytes long.
    #[inline]
    pub fn extend_to(&mut self, size: u64) {
        self.outcome.size = self.outcome.size.max(size);
    }

    pub fn end_record(&mut self, pass: &mut Pass, offset: u64) {
        if pass.interest().objects {
            pass.px.observer.object_record(self.id, offset);
        }
    }

    pub fn add_picture(&mut self, pass: &mut Pass, picture: Picture) {
        self.outcome.frames.start = self.outcome.frames.start.min(picture.frames.start);
        self.outcome.frames.end = picture.frames.end;
        if pass.interest().objects {
            pass.px.observer.object_picture(self.id, picture);
        }
    }

    pub fn size(&self) -> u64 {
        self.outcome.size
    }

    pub fn has_holes(&self) -> bool {
        self.seen.gaps(self.outcome.size).next().is_some()
    }

    pub fn has_problems(&self) -> bool {
        !self.outcome.problems.is_empty()
    }

    /// Makes the object incomplete, for this reason.
    pub fn problem(&mut self, reason: String) {
        const MOST_LISTED: usize = 16;
        if self.outcome.problems.len() < MOST_LISTED && !self.outcome.problems.contains(&reason) {
            self.outcome.problems.push(reason);
        }
    }

    /// Adds a key to the object's entry in the manifest.
    pub fn detail(&mut self, key: &'static str, value: impl Into<Detail>) {
        self.outcome.details.retain(|(known, _)| *known != key);
        self.outcome.details.push((key, value.into()));
    }

    /// Ends the object, and returns whether it is complete.
    pub fn end(mut self, pass: &mut Pass) -> bool {
        self.outcome.missing = self.seen.gaps(self.outcome.size).collect();
        if let missing @ [_, ..] = &self.outcome.missing[..] {
            let total = missing.iter().map(|range| range.end - range.start).sum();
            let listed = Joined(missing.iter().take(4).map(|range| (range.start, "-", range.end - 1)), ", ");
            let more = (missing.len() > 4).then(|| (" and ", Count(missing.len() as u64 - 4, "more range")));
            self.outcome.problems.insert(0, text!(Count(total, "byte"), " missing, at ", listed, more));
        }
        let complete = self.outcome.problems.is_empty();
        if pass.interest().objects {
            pass.px.observer.object_ends(self.id, self.outcome);
        }
        complete
    }
}
