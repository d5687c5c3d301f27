//! Telling RTP from other UDP traffic, with no signalling.
//!
//! One header proves little, so a stream needs three packets of one source with numbers close together.
//! In a file the next two are found by looking ahead, which lets the stream be decoded from its first.

use std::ops::ControlFlow;

use crate::media::jpeg;
use crate::prelude::*;

const HEADER: usize = 12;
const UDP_HEADER: usize = 8;
/// How far into a frame a header is looked for: past any usual stack of tunnels.
const DEEPEST: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Sighting {
    sequence: u16,
    timestamp: u32,
    source: [u8; 4],
}

impl Sighting {
    fn of(bytes: &[u8]) -> Option<Self> {
        let &[0x80..0xc0, second, s0, s1, t0, t1, t2, t3, ref source @ ..] = bytes.first_chunk::<HEADER>()? else {
            return None;
        };
        let sighting = Self {
            sequence: u16::from_be_bytes([s0, s1]),
            timestamp: u32::from_be_bytes([t0, t1, t2, t3]),
            source: *source,
        };
        // Types 64 to 95 would clash with RTCP, and are never assigned (RFC 5761 section 4).
        (!(64..96).contains(&(second & 0x7f))).then_some(sighting)
    }

    fn is_near(self, other: Self) -> bool {
        let step = self.sequence.wrapping_sub(other.sequence) as i16;
        let ticks = self.timestamp.wrapping_sub(other.timestamp) as i32;
        self.source == other.source && (1..=32).contains(&step.unsigned_abs()) && ticks.unsigned_abs() < 1 << 21
    }
}

/// Each side's last likely header, and how many in a row have agreed.
#[derive(Default)]
struct Probation([Option<(Sighting, u8)>; 2]);

impl FlowState for Probation {}

pub fn recognise(pass: &mut Pass, bytes: &[u8]) -> Verdict {
    let Some(first) = Sighting::of(bytes) else { return Verdict::NotMine };
    if bytes[0] == 0x80 && bytes[1] & 0x7f == 26 && jpeg::is_plausible(&bytes[HEADER..]) {
        return Verdict::Mine;
    }
    let side = pass.side();
    let (source, destination) = pass.ends();
    let agreed = pass.flow_state(|Probation(sides), _| {
        let agreed =
            sides[side].map_or(
                0,
                |(last, agreed)| if first.is_near(last) { agreed + 1 } else { agreed * u8::from(first == last) },
            );
        sides[side] = Some((first, agreed));
        agreed
    });
    let ports = (u32::from(source.port) << 16 | u32::from(destination.port)).to_be_bytes();
    let finder = memchr::memmem::Finder::new(&ports);
    let mut seen = smallvec::SmallVec::<[Sighting; 4]>::from_slice(&[first]);
    let is_enough = |seen: &[Sighting]| usize::from(agreed) + seen.len() >= 3;
    if !is_enough(&seen) && pass.flow().packets[side] <= 8 {
        pass.look_ahead(|frame| {
            let found = finder
                .find_iter(&frame[..frame.len().min(DEEPEST)])
                .find_map(|at| Sighting::of(frame.get(at + UDP_HEADER..)?));
            seen.extend(
                found.filter(|next| next.is_near(first) && seen.iter().all(|known| known.sequence != next.sequence)),
            );
            if is_enough(&seen) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
    is_enough(&seen).into()
}
