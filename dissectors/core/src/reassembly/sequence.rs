//! Puts the segments of one direction of a stream in order.
//!
//! A segment that comes in order is passed on without a copy. What was delivered stays. Where waiting
//! segments overlap, the one that starts first wins, unless its checksum was wrong.

use std::collections::BTreeMap;

/// What holding a segment costs beyond its bytes.
const OVERHEAD: usize = 96;

#[derive(Clone, Copy)]
pub struct Segment<'a> {
    pub offset: u64,
    pub bytes: &'a [u8],
    /// How many more bytes it had, which the capture did not keep.
    pub snapped: u64,
    /// Its checksum is wrong, so a retransmission is worth waiting for.
    pub suspect: bool,
    /// What it acknowledged of the other direction, which is given back with its bytes.
    pub acknowledgment: Option<u32>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// A segment's new bytes, and its acknowledgment.
    Bytes(&'a [u8], Option<u32>),
    /// Bytes whose checksum was wrong and which nothing replaced.
    Suspect(&'a [u8], Option<u32>),
    Lost(u64),
    Snapped(u64),
    /// Two segments disagreed about the bytes delivered around here.
    Conflict,
}

struct Held {
    bytes: Box<[u8]>,
    snapped: u64,
    acknowledgment: Option<u32>,
}

impl Held {
    fn at(&self, offset: u64) -> Segment<'_> {
        Segment {
            offset,
            bytes: &self.bytes,
            snapped: self.snapped,
            suspect: false,
            acknowledgment: self.acknowledgment,
        }
    }
}

#[derive(Default)]
pub struct Sequencer {
    next: u64,
    held: BTreeMap<u64, Held>,
    suspects: BTreeMap<u64, Held>,
    held_bytes: usize,
}

impl Sequencer {
    /// The offset of the first byte not yet delivered.
    #[inline]
    pub fn next(&self) -> u64 {
        self.next
    }

    #[inline]
    pub fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    /// The offset of the first segment that is waiting.
    pub fn first_held(&self) -> Option<u64> {
        [&self.held, &self.suspects].iter().filter_map(|map| map.keys().next().copied()).min()
    }

    /// Gives `deliver` each piece that is now in order, with its offset.
    #[inline]
    pub fn accept(&mut self, segment: Segment, deliver: &mut impl FnMut(u64, Piece)) {
        let Segment { offset, bytes, snapped, suspect, .. } = segment;
        if offset + bytes.len() as u64 + snapped <= self.next {
            return;
        }
        if offset <= self.next && !suspect {
            self.pass_on(segment, deliver);
            if self.held_bytes > 0 {
                self.drain(Some((offset, bytes)), deliver);
            }
        } else {
            self.hold(segment, deliver);
        }
    }

    #[inline]
    fn pass_on(&mut self, segment: Segment, deliver: &mut impl FnMut(u64, Piece)) {
        let Segment { offset, bytes, snapped, suspect, acknowledgment } = segment;
        if let Some(fresh) = bytes.get((self.next - offset) as usize..).filter(|fresh| !fresh.is_empty()) {
            let piece =
                if suspect { Piece::Suspect(fresh, acknowledgment) } else { Piece::Bytes(fresh, acknowledgment) };
            deliver(self.next, piece);
            self.next += fresh.len() as u64;
        }
        let end = offset + bytes.len() as u64 + snapped;
        if end > self.next {
            deliver(self.next, Piece::Snapped(end - self.next));
            self.next = end;
        }
    }

    fn hold(&mut self, segment: Segment, deliver: &mut impl FnMut(u64, Piece)) {
        let map = if segment.suspect { &mut self.suspects } else { &mut self.held };
        let mut bytes = segment.bytes.to_vec();
        if let Some(old) = map.get(&segment.offset) {
            if !segment.suspect && differ((0, &old.bytes), (0, &bytes)) {
                deliver(self.next, Piece::Conflict);
            }
            if old.bytes.len() >= bytes.len() {
                return;
            }
            bytes[..old.bytes.len()].copy_from_slice(&old.bytes);
            self.held_bytes -= old.bytes.len() + OVERHEAD;
        }
        self.held_bytes += bytes.len() + OVERHEAD;
        map.insert(
            segment.offset,
            Held { bytes: bytes.into(), snapped: segment.snapped, acknowledgment: segment.acknowledgment },
        );
    }

    /// Delivers what is held and now in order, comparing each overlap with the segment before it.
    fn drain(&mut self, fresh: Option<(u64, &[u8])>, deliver: &mut impl FnMut(u64, Piece)) {
        let mut previous: Option<(u64, Box<[u8]>)> = None;
        while let Some((offset, held)) = pop_up_to(&mut self.held, self.next) {
            self.held_bytes -= held.bytes.len() + OVERHEAD;
            let mut earlier = fresh.into_iter().chain(previous.as_ref().map(|(at, bytes)| (*at, &bytes[..])));
            if earlier.any(|earlier| differ(earlier, (offset, &held.bytes))) {
                deliver(self.next, Piece::Conflict);
            }
            let before = self.next;
            self.pass_on(held.at(offset), deliver);
            if self.next > before {
                previous = Some((offset, held.bytes));
            }
        }
        while let Some(entry) =
            self.suspects.first_entry().filter(|old| old.key() + old.get().bytes.len() as u64 <= self.next)
        {
            self.held_bytes -= entry.remove().bytes.len() + OVERHEAD;
        }
    }

    /// Stops waiting for anything before `offset`: holes there become gaps.
    pub fn give_up_to(&mut self, offset: u64, deliver: &mut impl FnMut(u64, Piece)) {
        while self.next < offset {
            if let Some((start, held)) = pop_up_to(&mut self.suspects, self.next) {
                self.held_bytes -= held.bytes.len() + OVERHEAD;
                // Good bytes outrank the suspect ones that they overlap.
                let until = self.held.keys().next().map_or(usize::MAX, |good| (good - start) as usize);
                let bytes = &held.bytes[..until.min(held.bytes.len())];
                self.pass_on(Segment { bytes, snapped: 0, suspect: true, ..held.at(start) }, deliver);
            } else {
                let resume = self.first_held().map_or(offset, |first| first.min(offset));
                deliver(self.next, Piece::Lost(resume - self.next));
                self.next = resume;
            }
            self.drain(None, deliver);
        }
    }

    /// Stops waiting for the first hole.
    pub fn skip_hole(&mut self, deliver: &mut impl FnMut(u64, Piece)) {
        if let Some(first) = self.first_held() {
            self.give_up_to(first.max(self.next + 1), deliver);
        }
    }
}

fn pop_up_to(map: &mut BTreeMap<u64, Held>, offset: u64) -> Option<(u64, Held)> {
    map.first_entry().filter(|entry| *entry.key() <= offset).map(|entry| entry.remove_entry())
}

/// Whether two runs of bytes, each with its offset, disagree where they overlap.
fn differ(one: (u64, &[u8]), other: (u64, &[u8])) -> bool {
    let (early, late) = if one.0 <= other.0 { (one, other) } else { (other, one) };
    let early = early.1.get((late.0 - early.0) as usize..).unwrap_or_default();
    let shared = early.len().min(late.1.len());
    early[..shared] != late.1[..shared]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(segments: &[(u64, &str, bool)]) -> String {
        let mut sequencer = Sequencer::default();
        let mut seen = String::new();
        let mut deliver = |_, piece: Piece| match piece {
            Piece::Bytes(bytes, _) => seen += &String::from_utf8_lossy(bytes),
            other => seen += &format!("<{other:?}>"),
        };
        for &(offset, text, suspect) in segments {
            sequencer.accept(
                Segment { offset, bytes: text.as_bytes(), snapped: 0, suspect, acknowledgment: None },
                &mut deliver,
            );
        }
        while sequencer.held_bytes() > 0 {
            sequencer.skip_hole(&mut deliver);
        }
        seen
    }

    #[test]
    fn orders_overlapping_segments() {
        assert_eq!(run(&[(4, "efg", false), (2, "cde", false), (0, "abc", false), (0, "ab", false)]), "abcdefg");
    }

    #[test]
    fn reports_holes_and_conflicts() {
        assert_eq!(run(&[(0, "ab", false), (5, "f", false)]), "ab<Lost(3)>f");
        assert_eq!(run(&[(1, "XY", false), (0, "ab", false)]), "ab<Conflict>Y");
    }

    #[test]
    fn a_retransmission_replaces_a_segment_with_a_bad_checksum() {
        assert_eq!(run(&[(0, "aX", true), (2, "c", false), (0, "ab", false)]), "abc");
        assert_eq!(run(&[(0, "a", true), (1, "b", false)]), "<Suspect([97], None)>b");
    }
}
