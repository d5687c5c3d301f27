//! A segment's line in the packet list.

use dissect_core::DeferredSummary;
use dissect_core::text::Room;

use super::connection::Fact;
use super::flags::{ACK, Flags};
use super::options::put_timestamps;
use super::segment::Segment;
use crate::prelude::*;

pub const WAITING: &str = " [TCP segment of a reassembled PDU]";

/// How the packet list describes a segment, up to its options.
pub struct Line {
    pub ports: (u16, u16),
    pub flags: Flags,
    pub sequence: u32,
    pub acknowledgment: u32,
    pub window: u32,
    pub length: u32,
}

impl Line {
    #[inline(always)]
    pub fn new(ports: (u16, u16), flags: Flags, segment: &Segment, fact: &Fact) -> Self {
        Self {
            ports,
            flags,
            sequence: segment.sequence.wrapping_sub(fact.base),
            acknowledgment: segment.acknowledgment.wrapping_sub(fact.peer_base),
            window: fact.scale.apply(segment),
            length: segment.length(),
        }
    }

    /// The whole line of a segment with no option but perhaps `timestamps`, to be written if someone looks.
    #[inline(always)]
    pub fn deferred(self, timestamps: Option<(u32, u32)>, is_waiting: bool) -> DeferredSummary {
        fn write(&[ports, marks, sequence, acknowledgment, window, length, value, echo]: &[u32; 8], out: &mut Text) {
            let (ports, flags) = (((ports >> 16) as u16, ports as u16), Flags(marks as u16));
            put!(out, Line { ports, flags, sequence, acknowledgment, window, length });
            if marks >> 16 & 1 == 1 {
                put_timestamps((value, echo), out);
            }
            put!(out, (marks >> 17 == 1).then_some(WAITING));
        }
        let marks = u32::from(self.flags.0) | u32::from(timestamps.is_some()) << 16 | u32::from(is_waiting) << 17;
        let (ports, (value, echo)) =
            (u32::from(self.ports.0) << 16 | u32::from(self.ports.1), timestamps.unwrap_or_default());
        DeferredSummary {
            write,
            words: [ports, marks, self.sequence, self.acknowledgment, self.window, self.length, value, echo],
        }
    }
}

impl Put for Line {
    fn put(&self, out: &mut Text) {
        Room::<32>::fill(out, |room| {
            room.number(self.ports.0.into()).text(" → ").number(self.ports.1.into()).text(" [");
        });
        self.flags.put(out);
        Room::<80>::fill(out, |room| {
            room.text("] Seq=").number(self.sequence);
            if self.flags.has(&ACK) {
                room.text(" Ack=").number(self.acknowledgment);
            }
            room.text(" Win=").number(self.window).text(" Len=").number(self.length);
        });
    }
}
