//! Cutting a connection into shipping units (appendix B), or into bare message bags.

use nom::Err;

use super::compression::expand_unit;
use super::element::{self, Budget, Flaw, HEADER, LIST};
use super::{IMP, show};
use crate::prelude::*;

const UNCOMPRESSED: u8 = 0;
const BASIC: u8 = 1;

fields! {
    COMPRESSION: u8 = "imp.compression", "Compression type", names(&[(0, "None"), (1, "Basic")]);
    COMPRESSED_LENGTH: u64 = "imp.compressed_length", "Compressed length", unit("bytes");
    UNREAD: Bytes = "imp.unread", "Data";
    BROKEN: Error = "imp.broken", "An RFC 753 shipping unit can't be read";
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
enum Packing {
    #[default]
    Bare,
    /// After its type octet.
    Plain,
    /// Expanded from so many bytes.
    Compressed(u64),
}

static UNIT: Part<Packing> = Part::new(&IMP, |px, mut r, packing| {
    match *packing {
        Packing::Bare => {}
        Packing::Plain => _ = px.read(&mut r, &COMPRESSION)?,
        Packing::Compressed(length) => _ = (px.derive(&COMPRESSION, BASIC), px.derive(&COMPRESSED_LENGTH, length)),
    }
    show::bag(px, r)
});

static UNREADABLE: Part<()> = Part::new(&IMP, |px, r, ()| {
    px.rest(r, &UNREAD);
    summary!(px, Count(r.len() as u64, "byte"), " outside any readable unit");
    Ok(())
});

#[derive(Default)]
struct Half {
    /// The unit being decompressed: its bytes so far, how many it came from, and how many it needs at least.
    expanding: Option<(Vec<u8>, u64, usize)>,
    lost: bool,
    /// The sender counts lists whole, so a bag need not wait for four more bytes.
    counts_whole: bool,
    /// How many bytes of NOPs and PADs came before the bag last measured.
    filler: usize,
}

#[derive(Default)]
pub struct Connection([Half; 2]);

enum Extent {
    Whole(usize),
    AtLeast(usize),
    Broken(Flaw),
}

impl Half {
    /// How long the bag at the start of `bytes` is, with any NOPs and PADs before it.
    fn measure(&mut self, pass: &Pass, bytes: &[u8], is_all: bool) -> Extent {
        let mut rest = bytes;
        let mut budget = Budget { saw_counted_whole: self.counts_whole, ..Budget::new(pass.limits(), is_all) };
        loop {
            let start = bytes.len() - rest.len();
            self.filler = start;
            // The count says how much to wait for, so that a long bag is parsed once, not once a segment.
            let least = match *rest {
                [1 | 6..=9, high, middle, low, ..] => start + u32::from_be_bytes([0, high, middle, low]) as usize,
                _ => start + 1,
            };
            match (least <= bytes.len()).then(|| element::parse(rest, &mut budget)) {
                None => return Extent::AtLeast(least),
                Some(Ok((after, element))) if element.is_filler() => rest = after,
                Some(Ok((after, _))) => {
                    self.counts_whole = budget.saw_counted_whole;
                    return Extent::Whole(bytes.len() - after.len());
                }
                Some(Err(Err::Incomplete(_))) if matches!(rest, [5, _, _, _, ..]) => {
                    return Extent::AtLeast(
                        start + HEADER + (u32::from_be_bytes([0, rest[1], rest[2], rest[3]]) as usize).div_ceil(8),
                    );
                }
                Some(Err(Err::Incomplete(_))) => return Extent::AtLeast(bytes.len() + 1),
                Some(Err(Err::Error(flaw) | Err::Failure(flaw))) => return Extent::Broken(flaw),
            }
        }
    }

    fn lose_place(&mut self, pass: &mut Pass, bytes: &[u8], flaw: Flaw) {
        let limits = pass.limits();
        pass.show(&UNREADABLE, bytes, &());
        match flaw {
            Flaw::UnknownCode(code) => finding!(pass, BROKEN, "it has the unknown code ", code),
            Flaw::Overrun => finding!(pass, show::MISCOUNTED, "an element runs past the end of its list"),
            Flaw::TooDeep => finding!(pass, LIMIT, "lists are nested too deeply; ", limits.depth),
            Flaw::TooMany => finding!(pass, LIMIT, "a bag has too many elements; ", limits.fields),
        }
        super::mail::lost(pass, "its bag is broken, as may be what follows");
        self.lost = true;
        self.expanding = None;
    }

    fn read_plain(&mut self, pass: &mut Pass, bytes: &[u8], packing: Packing, is_all: bool) -> Step {
        let start = usize::from(matches!(packing, Packing::Plain));
        match self.measure(pass, &bytes[start..], is_all) {
            Extent::AtLeast(length) => Step::Need(start + length),
            Extent::Whole(length) => {
                pass.show(&UNIT, &bytes[..start + length], &packing);
                Step::Took(start + length)
            }
            Extent::Broken(flaw) => {
                // The bag's own count may still say where the next one starts.
                let claimed = bytes
                    .get(start + 1..start + HEADER)
                    .map(|count| start + HEADER + u32::from_be_bytes([0, count[0], count[1], count[2]]) as usize);
                let taken =
                    claimed.filter(|_| bytes[start] == LIST).map_or(bytes.len(), |claimed| claimed.min(bytes.len()));
                self.lose_place(pass, &bytes[..taken], flaw);
                Step::Took(taken)
            }
        }
    }

    fn read_compressed(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let (Some((mut expanded, mut packed, mut needed)), mut taken) = (self.expanding.take(), 0) else {
            return Step::NeedMore;
        };
        let limit = pass.limits().message;
        while taken < bytes.len() {
            match expand_unit(&bytes[taken..], &mut expanded) {
                Ok(length) => (taken, packed) = (taken + length, packed + length as u64),
                Err(length) if taken == 0 => {
                    self.expanding = Some((expanded, packed, needed));
                    return Step::Need(length);
                }
                Err(_) => break,
            }
            if expanded.len() > limit.value {
                finding!(pass, LIMIT, "a compressed unit expands too far; ", limit);
                super::mail::lost(pass, "its bag expands too far");
                self.lost = true;
                return Step::Took(bytes.len());
            }
            match (expanded.len() >= needed).then(|| self.measure(pass, &expanded, false)) {
                None => {}
                // Dropping a long run of NOPs keeps it from being measured again after every unit.
                Some(Extent::AtLeast(length)) if self.filler > 64 => {
                    needed = length - expanded.drain(..self.filler).len()
                }
                Some(Extent::AtLeast(length)) => needed = length,
                Some(Extent::Broken(flaw)) => {
                    self.lose_place(pass, &expanded, flaw);
                    return Step::Took(bytes.len());
                }
                Some(Extent::Whole(_)) => {
                    pass.show_from("Decompressed", &UNIT, &expanded, &Packing::Compressed(packed));
                    return Step::Took(taken);
                }
            }
        }
        self.expanding = Some((expanded, packed, needed));
        Step::Took(taken)
    }
}

impl Stream for Connection {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let half = &mut self.0[pass.side()];
        half.lost &= !matches!(
            bytes,
            [LIST, _, _, _, _, _, LIST, ..]
                | [UNCOMPRESSED, LIST, _, _, _, _, _, LIST, ..]
                | [BASIC, 1..0x80, LIST, ..]
        );
        match bytes[0] {
            _ if half.expanding.is_some() => half.read_compressed(pass, bytes),
            _ if half.lost => {
                pass.show(&UNREADABLE, bytes, &());
                Step::Took(bytes.len())
            }
            UNCOMPRESSED if bytes.get(1) == Some(&0) => Step::Took(1),
            UNCOMPRESSED => half.read_plain(pass, bytes, Packing::Plain, false),
            BASIC => {
                half.expanding = Some((Vec::new(), 0, 1));
                Step::Took(1)
            }
            _ => half.read_plain(pass, bytes, Packing::Bare, false),
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        let half = &mut self.0[pass.side()];
        if half.expanding.take().is_some() || !untaken.is_empty() || gap != Gap::UnknownStart {
            finding!(pass, BROKEN, "part of it is not in the capture");
            super::mail::lost(pass, "part of its bag is not in the capture");
        }
        half.lost = gap != Gap::UnknownStart;
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        super::mail::doubt(pass, reason);
    }

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], _: End) {
        let half = &mut self.0[pass.side()];
        let finished = match (half.expanding.take(), untaken) {
            (Some((expanded, packed, _)), _) => {
                let is_whole = matches!(half.measure(pass, &expanded, true), Extent::Whole(_));
                is_whole
                    .then(|| pass.show_from("Decompressed", &UNIT, &expanded, &Packing::Compressed(packed)))
                    .is_some()
            }
            (None, [] | [0]) => true,
            (None, [first, ..]) => matches!(
                half.read_plain(
                    pass,
                    untaken,
                    if *first == UNCOMPRESSED { Packing::Plain } else { Packing::Bare },
                    true
                ),
                Step::Took(_)
            ),
        };
        if !finished {
            finding!(pass, BROKEN, "the stream ends before it does");
            super::mail::lost(pass, "the stream ends in the middle of its bag");
        }
    }

    fn is_waiting(&self, side: Side) -> bool {
        self.0[side].expanding.is_some()
    }

    fn held_bytes(&self) -> usize {
        self.0.iter().flat_map(|half| &half.expanding).map(|(expanded, ..)| expanded.capacity()).sum()
    }

    fn shed(&mut self, pass: &mut Pass) {
        for half in self.0.iter_mut().filter(|half| half.expanding.is_some()) {
            half.lost = true;
            half.expanding = None;
            super::mail::lost(pass, "its bag was dropped to stay within the limit on buffers");
        }
    }
}
