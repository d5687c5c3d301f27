//! One picture's fragments, and the JPEG file that they make.

use std::ops::Range;

use super::file::{self, Quantizers};
use super::scan::{self, END_OF_IMAGE, Sampling};
use super::{COUNT, FIRST, Fragment, LAST, Parameters, START_OF_IMAGE, UNALIGNED};
use crate::media::depacketizer::{Origin, Payload};
use crate::prelude::*;

struct Piece {
    offset: u32,
    follows_loss: bool,
    /// Its captured bytes in the picture's store, and how many more it had.
    stored: Range<u32>,
    snapped: u32,
    restart: Option<u16>,
}

impl Piece {
    fn end(&self) -> u32 {
        self.offset + self.stored.len() as u32 + self.snapped
    }
}

/// What a whole picture needs besides its fragments.
#[derive(Clone, Copy, PartialEq)]
pub struct Recipe {
    pub sampling: Sampling,
    pub size: (u16, u16),
    pub interval: u16,
}

#[derive(Default)]
pub struct Partial {
    pub origin: Origin,
    pub parameters: Parameters,
    /// By offset.
    pieces: Vec<Piece>,
    /// The fragments' bytes in the order sent.
    store: Vec<u8>,
    /// Where the last packet with the marker ends.
    pub marked_end: Option<u32>,
    /// The next picture's first packet came right after its last.
    pub is_followed: bool,
    pub has_lost_packets: bool,
    pub quantizers: Option<Quantizers>,
    /// JPEG segments from ONVIF's header extension.
    pub own_segments: Vec<u8>,
    /// The payload is a JPEG file, with its own header.
    pub is_whole_file: bool,
    pub problems: Vec<String>,
}

impl Partial {
    /// Starts a picture, in the storage of one that is done with.
    pub fn begin(mut self, payload: &Payload, parameters: Parameters) -> Self {
        self.pieces.clear();
        self.store.clear();
        Self { origin: Origin::of(payload), parameters, pieces: self.pieces, store: self.store, ..Self::default() }
    }

    pub fn weight(&self) -> usize {
        self.store.len() + self.own_segments.len() + self.pieces.len() * size_of::<Piece>()
    }

    pub fn capacity(&self) -> usize {
        self.store.capacity() + self.own_segments.len() + self.pieces.capacity() * size_of::<Piece>()
    }

    fn has_offset(&self, offset: u32) -> bool {
        self.pieces.binary_search_by_key(&offset, |piece| piece.offset).is_ok()
    }

    /// Markers can't tell, since some senders set all of them and some none.
    pub fn takes(&self, payload: &Payload, fragment: &Fragment) -> bool {
        /// Putting fragments in order must not take quadratic time.
        const FARTHEST_BACK: usize = 256;
        let is_same_time = payload.timestamp == self.origin.timestamp;
        let is_same_field = fragment.parameters.specific == self.parameters.specific;
        let is_near = self.pieces.iter().nth_back(FARTHEST_BACK).is_none_or(|piece| piece.offset < fragment.offset);
        is_same_time && is_same_field && is_near && !self.has_offset(fragment.offset)
    }

    pub fn add(&mut self, payload: &Payload, fragment: &Fragment) {
        let bytes = fragment.data.rest();
        let piece = Piece {
            offset: fragment.offset,
            follows_loss: payload.lost_before > 0,
            stored: self.store.len() as u32..(self.store.len() + bytes.len()) as u32,
            snapped: fragment.data.missing() as u32,
            restart: fragment.restart,
        };
        self.origin.include(payload.frame);
        self.has_lost_packets |= piece.follows_loss && !self.pieces.is_empty();
        self.store.extend_from_slice(bytes);
        if payload.marker {
            self.marked_end = self.marked_end.max(Some(piece.end()));
        }
        if fragment.offset == 0 {
            self.parameters = fragment.parameters;
            self.is_whole_file = bytes.starts_with(&START_OF_IMAGE);
        }
        if self.problems.is_empty() {
            self.problems.extend(payload.doubt.map(str::to_owned));
        }
        self.own_segments.extend_from_slice(super::own_segments(payload).unwrap_or_default());
        let place = self.pieces.partition_point(|earlier| earlier.offset < piece.offset);
        self.pieces.insert(place, piece);
    }

    /// The size in its own JPEG header, if it has one.
    pub fn own_size(&self) -> Option<(u16, u16)> {
        file::size_in(if self.is_whole_file { &self.store } else { &self.own_segments })
    }

    /// Some senders count the table header in the offsets of later packets. Returns true if this one did.
    pub fn mend_offsets(&mut self) -> bool {
        let (Some(quantizers), [first, later @ ..]) = (&self.quantizers, &mut self.pieces[..]) else { return false };
        let excess = 4 + quantizers.bytes.len() as u32;
        if later.first().is_none_or(|second| second.follows_loss || second.offset != first.end() + excess) {
            return false;
        }
        later.iter_mut().for_each(|piece| piece.offset -= excess);
        self.marked_end = self.marked_end.map(|end| end.saturating_sub(excess));
        true
    }

    pub fn has_end_marker(&self) -> bool {
        self.store.ends_with(&END_OF_IMAGE)
    }

    /// Whether a whole file has its end, after which there may be padding.
    pub fn has_end_of_file(&self) -> bool {
        file::scan_in(&self.store).is_some_and(|data| scan::without_end(data).len() < data.len())
    }

    pub fn last_offset(&self) -> u32 {
        self.pieces.last().map_or(0, Piece::end)
    }

    /// The ranges before the last fragment that no packet gave, and whether any two overlap.
    pub fn holes(&self) -> (Vec<Range<u32>>, bool) {
        let mut holes = Vec::new();
        let mut next = 0;
        let mut overlaps = false;
        for piece in &self.pieces {
            overlaps |= piece.offset < next;
            holes.extend(
                [next..piece.offset, piece.end() - piece.snapped..piece.end()]
                    .into_iter()
                    .filter(|hole| !hole.is_empty()),
            );
            next = next.max(piece.end());
        }
        (holes, overlaps)
    }

    /// Joins pieces for as long as each starts where the last ended, and returns how many that were.
    fn join(&self, pieces: &[Piece], out: &mut Vec<u8>) -> usize {
        let mut next = pieces.first().map(|first| first.offset);
        let joined = pieces.iter().take_while(|piece| next.replace(piece.end() - piece.snapped) == Some(piece.offset));
        joined
            .map(|piece| out.extend_from_slice(&self.store[piece.stored.start as usize..piece.stored.end as usize]))
            .count()
    }

    /// The payload from its start to its first hole.
    pub fn prefix(&self, out: &mut Vec<u8>) {
        if self.has_offset(0) {
            self.join(&self.pieces, out);
        }
    }

    /// Whether lost data can be replaced without spoiling what follows it (RFC 2435 section 4.4).
    pub fn is_aligned(&self) -> bool {
        self.parameters.interval > 0
            && self
                .pieces
                .iter()
                .all(|piece| piece.restart.is_some_and(|restart| COUNT.of(restart) != UNALIGNED.into()))
    }

    /// Writes every interval that came whole, and grey for the others. Returns how many those were, and how many in all.
    pub fn salvage(&self, recipe: &Recipe, out: &mut Vec<u8>) -> (u32, u32) {
        let units = recipe.sampling.units(recipe.size);
        let interval = u32::from(recipe.interval);
        let total = units.div_ceil(interval);
        let mut next = 0;
        let mut filled = 0;
        let mut put = |index: u32, data: Option<&[u8]>| {
            while next <= index && next < total {
                out.extend([0xff, 0xd0 | (next.wrapping_sub(1) & 7) as u8].into_iter().filter(|_| next > 0));
                match data.filter(|_| next == index) {
                    Some(data) => out.extend_from_slice(data),
                    None => {
                        scan::grey(recipe.sampling, interval.min(units - next * interval), out);
                        filled += 1;
                    }
                }
                next += 1;
            }
        };
        let has = |piece: &Piece, bit: &Field<u16>| piece.restart.is_some_and(|restart| bit.of(restart) == 1);
        for chunk in self.pieces.chunk_by(|one, next| !has(one, &LAST) && !has(next, &FIRST)) {
            let mut data = Vec::new();
            let first = &chunk[0];
            let last = &chunk[chunk.len() - 1];
            if has(first, &FIRST) && has(last, &LAST) && last.snapped == 0 && self.join(chunk, &mut data) == chunk.len()
            {
                let start = COUNT.of(first.restart.unwrap_or(0)) as u32;
                scan::intervals(scan::without_end(&data)).zip(start..).for_each(|(data, index)| put(index, Some(data)));
            }
        }
        put(total, None);
        (filled, total)
    }
}
