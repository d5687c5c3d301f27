//! Gathering NAL units into pictures, each unit after its length, as a movie holds them.
//!
//! A picture ends where the next one's first slice comes. Markers and timestamps are too often wrong to go by.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::SampleFormat;

use super::sets::Sets;
use super::{Class, Codec, Slice};
use crate::media::bits::Bits;
use crate::media::depacketizer::{Origin, Output, Unit};
use crate::prelude::*;

const LENGTH: usize = 4;

struct Picture {
    origin: Origin,
    first: Slice,
    /// Every slice so far is intra.
    is_intra: bool,
    /// From a recovery point.
    recovers_in: Option<u32>,
    has_both_fields: bool,
    /// By the parameter sets that were in force when it began.
    format: Option<Arc<SampleFormat>>,
    problem: Option<&'static str>,
}

impl Picture {
    fn heals_in(&self) -> Option<u32> {
        if self.first.is_key { Some(0) } else { self.recovers_in }
    }

    /// Whether decoding can start with it.
    fn is_entry(&self) -> bool {
        self.first.is_first && (self.heals_in().is_some() || self.is_intra)
    }
}

pub struct Pictures {
    codec: &'static Codec,
    stream: u16,
    sets: Sets,
    /// The current picture's units, then those that will belong to the next.
    bytes: Vec<u8>,
    picture_end: usize,
    /// Where the unit that is being written starts, and what it is.
    open: Option<(usize, Class)>,
    current: Option<Picture>,
    recovers_in: Option<u32>,
    /// Something was lost since the last slice.
    has_lost: bool,
    /// What is wrong with the next picture.
    next_problem: Option<&'static str>,
    /// Pictures from before any could be decoded.
    waiting: VecDeque<(Picture, Vec<u8>)>,
    waiting_bytes: usize,
    has_started: bool,
    left_out: u64,
}

impl Pictures {
    pub fn new(codec: &'static Codec, stream: u16) -> Self {
        Self {
            codec,
            stream,
            sets: Sets::default(),
            bytes: Vec::new(),
            picture_end: 0,
            open: None,
            current: None,
            recovers_in: None,
            has_lost: false,
            next_problem: None,
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            has_started: false,
            left_out: 0,
        }
    }

    pub fn held_bytes(&self) -> usize {
        self.bytes.capacity() + self.waiting_bytes + if self.bytes.capacity() > 0 { self.sets.weight } else { 0 }
    }

    pub fn profile(&self) -> Option<String> {
        self.sets.profile.clone()
    }

    pub fn add_set(&mut self, unit: &[u8]) {
        self.sets.add(self.codec, unit);
    }

    pub fn is_in_unit(&self) -> bool {
        self.open.is_some()
    }

    pub fn add(&mut self, unit: &[u8], origin: &Origin, out: &mut dyn Output) {
        if let Some((header, rest)) = unit.split_at_checked(self.codec.header_length) {
            self.begin(header, rest, origin, out);
            self.end();
        }
    }

    /// Adds a piece of a byte stream, in which start codes part the units. The last one stays open.
    pub fn add_byte_stream(&mut self, bytes: &[u8], origin: &Origin, out: &mut dyn Output) {
        let mut codes = memchr::memmem::find_iter(bytes, &[0, 0, 1]).chain([bytes.len()]);
        let mut end = codes.next().unwrap_or_default();
        if self.is_in_unit() && bytes[..end].iter().any(|byte| *byte != 0) {
            self.extend(&bytes[..end], origin, out);
        }
        for next in codes {
            self.end();
            if let Some((header, rest)) = bytes[end + 3..next].split_at_checked(self.codec.header_length) {
                self.begin(header, rest, origin, out);
            }
            end = next;
        }
    }

    /// Begins a unit, whose content starts with `data`.
    pub fn begin(&mut self, header: &[u8], data: &[u8], origin: &Origin, out: &mut dyn Output) {
        const TELLING: usize = 24;
        self.cut_short("a unit lacks its end");
        let start: smallvec::SmallVec<[u8; 32]> = header.iter().chain(data.iter().take(TELLING)).copied().collect();
        let class = (self.codec.classify)(&start, &self.sets);
        if let Class::Slice(slice) = class {
            self.begin_slice(slice, origin, out);
        }
        self.open = Some((self.bytes.len(), class));
        self.bytes.extend([0; LENGTH]);
        self.bytes.extend_from_slice(header);
        self.extend(data, origin, out);
    }

    fn begin_slice(&mut self, slice: Slice, origin: &Origin, out: &mut dyn Output) {
        let has_lost = std::mem::take(&mut self.has_lost);
        if let Some(current) = &mut self.current {
            let other_field = current.first.field.zip(slice.field).is_some_and(|(first, second)| {
                first.frame_number == second.frame_number && first.is_bottom != second.is_bottom
            });
            let is_second_field = slice.is_first && other_field && !current.has_both_fields;
            let is_another = slice.is_first || (has_lost && origin.timestamp != current.origin.timestamp);
            if is_second_field || !is_another {
                current.has_both_fields |= is_second_field;
                current.is_intra &= slice.is_intra;
                current.problem =
                    current.problem.or(self.next_problem.take()).or(has_lost.then_some("a part of it is lost"));
                return;
            }
        }
        self.give_out(out);
        let may_be_entry = slice.is_intra || self.recovers_in.is_some();
        self.current = Some(Picture {
            format: slice.picture_set.and_then(|set| self.sets.format(self.codec, set, may_be_entry)),
            origin: Origin { follows_loss: has_lost, ..origin.clone() },
            first: slice,
            is_intra: slice.is_intra,
            recovers_in: self.recovers_in.take(),
            has_both_fields: false,
            problem: self.next_problem.take().or((!slice.is_first).then_some("its start is missing")),
        });
    }

    pub fn extend(&mut self, data: &[u8], origin: &Origin, out: &mut dyn Output) {
        if self.bytes.len() + data.len() > out.limit().value {
            out.over_limit(origin.frames.start, "a picture is too large to hold");
            self.lose(Some("it is too large to hold"));
            self.give_out(out);
            return self.bytes.clear();
        }
        self.bytes.extend_from_slice(data);
        if let (Some(current), Some((_, Class::Slice(_)))) = (&mut self.current, self.open) {
            current.origin.include(origin.frames.start);
        }
    }

    pub fn end(&mut self) {
        let Some((start, class)) = self.open.take() else { return };
        // A unit never ends in zeros, but senders that cut up a byte stream leave some.
        let unit = &self.bytes[start + LENGTH..];
        let length = unit.iter().rposition(|byte| *byte != 0).map_or(unit.len(), |last| last + 1);
        self.bytes.truncate(start + LENGTH + length);
        self.bytes[start..start + LENGTH].copy_from_slice(&(length as u32).to_be_bytes());
        let unit = &self.bytes[start + LENGTH..];
        match class {
            Class::Slice(_) => self.picture_end = self.bytes.len(),
            Class::Suffix if start == self.picture_end && self.current.is_some() => self.picture_end = self.bytes.len(),
            Class::Set => self.sets.add(self.codec, unit),
            Class::Information => self.recovers_in = recovery_point(unit, self.codec).or(self.recovers_in),
            Class::Suffix | Class::Prefix => {}
        }
    }

    /// Ends an open unit early. The start of a slice is worth keeping, since decoders show what they can of it.
    fn cut_short(&mut self, problem: &'static str) {
        match self.open {
            Some((_, Class::Slice(_))) => {
                self.end();
                self.damage(problem);
            }
            Some((start, _)) => self.bytes.truncate(start),
            None => {}
        }
        self.open = None;
    }

    /// Says what is wrong with the current picture.
    pub fn damage(&mut self, problem: &'static str) {
        match &mut self.current {
            Some(current) => current.problem = current.problem.or(Some(problem)),
            None => self.next_problem = Some(problem),
        }
    }

    /// Something is missing here. `problem` is what that means for the current picture, if it may not have ended.
    pub fn lose(&mut self, problem: Option<&'static str>) {
        self.cut_short(problem.unwrap_or("a part of it is lost"));
        self.has_lost = true;
        if let Some((current, problem)) = self.current.as_mut().zip(problem) {
            current.problem.get_or_insert(problem);
        }
    }

    /// Ends the current picture.
    fn give_out(&mut self, out: &mut dyn Output) {
        let Some(picture) = self.current.take() else { return };
        let mut bytes = std::mem::take(&mut self.bytes);
        let end = std::mem::take(&mut self.picture_end);
        if self.has_started {
            self.send(&picture, &bytes[..end], out);
        } else {
            self.waiting_bytes += end + size_of::<Picture>();
            self.waiting.push_back((picture, bytes[..end].to_vec()));
            self.try_to_start(out);
        }
        bytes.drain(..end);
        self.bytes = bytes;
    }

    /// Starts at the first picture that needs no earlier one, as soon as its parameter sets have come.
    fn try_to_start(&mut self, out: &mut dyn Output) {
        /// A stream that goes on so long with no such picture is one that heals bit by bit.
        const MOST_WAITING: usize = 1000;
        let has_sets =
            |picture: &Picture| picture.first.picture_set.is_some_and(|set| self.sets.sequence_of(set).is_some());
        let entry = self.waiting.iter().position(|(picture, _)| picture.is_entry() && has_sets(picture));
        let is_full = self.waiting.len() >= MOST_WAITING || self.waiting_bytes > out.limit().value / 2;
        if let Some(first) = entry.or(is_full.then_some(0)) {
            self.start_at(first, out);
        }
    }

    fn start_at(&mut self, first: usize, out: &mut dyn Output) {
        self.left_out += first as u64;
        self.waiting_bytes = 0;
        for (picture, bytes) in std::mem::take(&mut self.waiting).into_iter().skip(first) {
            self.send(&picture, &bytes, out);
        }
    }

    fn send(&mut self, picture: &Picture, bytes: &[u8], out: &mut dyn Output) {
        let late = || self.sets.format(self.codec, picture.first.picture_set?, picture.is_entry());
        let own = picture.format.clone().or_else(late);
        let problem = picture.problem.or(own.is_none().then_some("its parameter sets are not in the capture"));
        let Some(format) = own.or_else(|| self.sets.last_format()) else {
            self.left_out += 1;
            return;
        };
        let is_first = !std::mem::replace(&mut self.has_started, true);
        let origin = Origin { follows_loss: picture.origin.follows_loss && !is_first, ..picture.origin.clone() };
        let heals_in = picture.heals_in().or((is_first && picture.is_entry()).then_some(0));
        let problems: Vec<_> = problem.into_iter().map(str::to_owned).collect();
        out.unit(Unit { stream: self.stream, heals_in, problems: &problems, ..Unit::new(&format, bytes, origin) });
    }

    /// `is_whole` is false if the last picture seems to go on.
    pub fn flush(&mut self, is_whole: bool, out: &mut dyn Output) {
        let is_cut = !is_whole || matches!(self.open, Some((_, Class::Slice(_))));
        self.cut_short("a unit lacks its end");
        if self.current.take_if(|_| is_cut).is_some() {
            out.problem("it breaks off inside a picture, which is left out".to_owned());
            self.has_lost = true;
        }
        self.give_out(out);
        if !self.has_started {
            self.try_to_start(out);
            self.start_at(0, out);
        }
        self.bytes = Vec::new();
        self.picture_end = 0;
        if let left_out @ 1.. = std::mem::take(&mut self.left_out) {
            let why = if self.has_started { "before its first key frame" } else { "for lack of parameter sets" };
            out.problem(text!(Count(left_out, "picture"), " left out ", why));
        }
    }
}

/// After how many pictures all is right again, if this supplemental information has a recovery point.
fn recovery_point(unit: &[u8], codec: &Codec) -> Option<u32> {
    const RECOVERY_POINT: u32 = 6;
    let bits = &mut Bits::escaped(unit.get(codec.header_length..)?);
    loop {
        let kind = bits.sum().ok()?;
        let size = bits.sum().ok()?;
        if kind == RECOVERY_POINT {
            // H.264 counts frames, and H.265 steps of picture order, which have a sign.
            let count = if codec.header_length == 1 {
                bits.golomb()
            } else {
                bits.signed_golomb().map(|count| count.max(0) as u32)
            };
            return count.ok();
        }
        bits.skip(size.checked_mul(8)?).ok()?;
    }
}
