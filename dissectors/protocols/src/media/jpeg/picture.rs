//! One picture's fragments, and the JPEG file that they make.

use std::ops::Range;

use super::file::{self, Quantizers};
use super::scan::{self, END_OF_IMAGE, Sampling};
use super::{COUNT, FIRST, Fragment, LAST, Parameters, START_OF_IMAGE, UNALIGNED};
use crate::media::rtp::Header;
use crate::prelude::*;

struct Piece {
    offset: u32,
    sequence: u64,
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
    pub timestamp: u32,
    pub arrival: Timestamp,
    pub parameters: Parameters,
    pub frames: Range<u64>,
    /// The lowest and highest sequence numbers.
    pub sequences: (u64, u64),
    /// By offset.
    pieces: Vec<Piece>,
    /// The fragments' bytes in order of arrival, if anyone wants the pictures.
    store: Vec<u8>,
    length: u32,
    /// Where the packet with the marker ends.
    pub end: Option<u32>,
    pub quantizers: Option<Quantizers>,
    /// JPEG segments from ONVIF's header extension.
    pub own_segments: Vec<u8>,
    /// The size in the file's own header, if the payload is a whole JPEG file.
    pub whole_file: Option<Option<(u16, u16)>>,
    pub has_end_marker: bool,
    pub problems: Vec<String>,
}

impl Partial {
    /// Starts a picture, in the storage of one that is done with.
    pub fn begin(mut self, pass: &Pass, header: &Header, sequence: u64, parameters: Parameters) -> Self {
        self.pieces.clear();
        self.store.clear();

        let (timestamp, arrival, frames) = (header.timestamp, pass.time(), pass.frame()..pass.frame());
        Self {
            timestamp,
            arrival,
            parameters,
            frames,
            sequences: (sequence, sequence),
            pieces: self.pieces,
            store: self.store,
            ..Self::default()
        }
    }

    /// The memory it would use if its bytes were kept. Limits go by this, so that they act alike on every run.
    pub fn weight(&self) -> usize {
        self.length as usize + self.pieces.len() * size_of::<Piece>()
    }

    /// Gives back the room kept for more packets, since a picture that has to wait seldom gets any.
    pub fn trim(&mut self) {
        self.store.shrink_to_fit();
        self.pieces.shrink_to_fit();
    }

    pub fn has_offset(&self, offset: u32) -> bool {
        self.pieces.binary_search_by_key(&offset, |piece| piece.offset).is_ok()
    }

    pub fn add(&mut self, pass: &Pass, header: &Header, sequence: u64, fragment: &Fragment) {
        let (bytes, offset) = (fragment.data.rest(), fragment.offset);
        let piece = Piece {
            offset,
            sequence,
            stored: self.length..self.length + bytes.len() as u32,
            snapped: fragment.data.missing() as u32,
            restart: fragment.restart,
        };
        (self.length, self.frames.end) = (piece.stored.end, pass.frame() + 1);
        self.sequences = (self.sequences.0.min(sequence), self.sequences.1.max(sequence));
        if pass.interest().object_bytes {
            self.store.extend_from_slice(bytes);
        }
        if header.marker {
            self.end = Some(piece.end());
        }
        if offset == 0 {
            self.parameters = fragment.parameters;
            self.whole_file = bytes.starts_with(&START_OF_IMAGE).then(|| file::size_in(bytes));
        }
        self.take_extension(header);
        let place = self.pieces.partition_point(|earlier| earlier.offset < offset);
        if place == self.pieces.len() {
            self.has_end_marker = bytes.ends_with(&END_OF_IMAGE);
        }
        self.pieces.insert(place, piece);
    }

    /// ONVIF Streaming Specification, sections 5.1.4 and 6.3: the JPEG header may follow three words for replay.
    fn take_extension(&mut self, header: &Header) {
        let segments = match header.extension {
            Some((0xffd8 | 0xffff, segments))
            | Some((0xabac, [_, _, _, _, _, _, _, _, _, _, _, _, 0xff, 0xd8, _, _, segments @ ..])) => segments,
            _ => return,
        };
        if self.own_segments.len() < 1 << 16 {
            self.own_segments.extend_from_slice(segments);
        }
    }

    /// Some senders count the table header in the offsets of later packets. Returns true if this one did.
    pub fn mend_offsets(&mut self) -> bool {
        let (Some(quantizers), [first, later @ ..]) = (&self.quantizers, &mut self.pieces[..]) else { return false };
        let excess = 4 + quantizers.bytes.len() as u32;
        if later
            .first()
            .is_none_or(|second| (second.sequence, second.offset) != (first.sequence + 1, first.end() + excess))
        {
            return false;
        }
        later.iter_mut().for_each(|piece| piece.offset -= excess);
        self.end = self.end.map(|end| end.saturating_sub(excess));
        true
    }

    /// Whether every packet from the first to the marked one is here.
    pub fn has_all_packets(&self) -> bool {
        self.end.is_some() && self.has_offset(0) && self.is_unbroken()
    }

    pub fn is_unbroken(&self) -> bool {
        self.absent_numbers() == 0
    }

    /// How many sequence numbers between its first and last are not its own.
    pub fn absent_numbers(&self) -> u64 {
        (self.sequences.1 - self.sequences.0 + 1).abs_diff(self.pieces.len() as u64)
    }

    /// No real picture has so many, and putting more in order would take quadratic time.
    pub fn has_too_many_pieces(&self) -> bool {
        self.pieces.len() > 1 << 15
    }

    pub fn last_offset(&self) -> u32 {
        self.pieces.last().map_or(0, Piece::end)
    }

    /// The ranges before the last fragment that no packet gave, and whether any two overlap.
    pub fn holes(&self) -> (Vec<Range<u32>>, bool) {
        let (mut holes, mut next, mut overlaps) = (Vec::new(), 0, false);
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
        let (units, interval) = (recipe.sampling.units(recipe.size), u32::from(recipe.interval));
        let (total, mut next, mut filled) = (units.div_ceil(interval), 0, 0);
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
            let (mut data, first, last) = (Vec::new(), &chunk[0], &chunk[chunk.len() - 1]);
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
