//! A segment's line in the packet list.

use dissect_core::DeferredSummary;
use dissect_core::text::Room;

use super::connection::Fact;
use super::flags::{ACK, Flags};
use super::options::Timestamps;
use super::segment::Segment;
use crate::prelude::*;
use crate::transport::Ports;

const WAITING: &str = " [TCP segment of a reassembled PDU]";

/// Describes the segment, if no inner layer has, and puts any signs of trouble first.
#[inline]
pub fn describe(px: &mut Packet, ports: Ports, segment: &Segment, fact: &Fact, is_waiting: bool) {
    let line = || Line {
        ports,
        flags: segment.flags,
        sequence: segment.sequence.wrapping_sub(fact.base),
        acknowledgment: segment.acknowledgment.wrapping_sub(fact.peer_base),
        window: fact.scale.apply(segment),
        length: segment.length(),
    };
    let options = &segment.options;
    if options.are_plain() {
        px.defer_summary(|| line().deferred(options.timestamps, is_waiting));
    } else {
        px.fallback_summary(|out| {
            put!(out, line());
            for options in options.each() {
                put!(out, options.segment_size.map(|size| (" MSS=", size)));
                put!(out, options.sack_permitted.then_some(" SACK_PERM"), options.timestamps);
                put!(out, options.shift.map(|shift| (" WS=", 1_u16 << shift)));
                for sack in options.sacks() {
                    put!(out, " SLE=", sack.left.wrapping_sub(fact.peer_base));
                    put!(out, " SRE=", sack.right.wrapping_sub(fact.peer_base));
                }
            }
            put!(out, is_waiting.then_some(WAITING));
        });
    }
    fact.analysis.summarise(px);
}

/// The line up to the options.
struct Line {
    ports: Ports,
    flags: Flags,
    sequence: u32,
    acknowledgment: u32,
    window: u32,
    length: u32,
}

const HAS_TIMESTAMPS: u32 = 1 << 16;
const IS_WAITING: u32 = 1 << 17;

impl Line {
    /// The whole line, packed. A filter drops most segments, and then it is never written.
    #[inline]
    fn deferred(self, timestamps: Option<Timestamps>, is_waiting: bool) -> DeferredSummary {
        let ports = u32::from(self.ports.source) << 16 | u32::from(self.ports.destination);
        let marks = u32::from(self.flags.0)
            | timestamps.map_or(0, |_| HAS_TIMESTAMPS)
            | if is_waiting { IS_WAITING } else { 0 };
        let Timestamps { value, echo } = timestamps.unwrap_or_default();
        let words = [ports, marks, self.sequence, self.acknowledgment, self.window, self.length, value, echo];
        DeferredSummary { write: Self::write_deferred, words }
    }

    fn write_deferred(
        &[ports, marks, sequence, acknowledgment, window, length, value, echo]: &[u32; 8],
        out: &mut Text,
    ) {
        let ports = Ports { source: (ports >> 16) as u16, destination: ports as u16 };
        put!(out, Self { ports, flags: Flags(marks as u16), sequence, acknowledgment, window, length });
        put!(out, (marks & HAS_TIMESTAMPS != 0).then_some(Timestamps { value, echo }));
        put!(out, (marks & IS_WAITING != 0).then_some(WAITING));
    }
}

impl Put for Line {
    fn put(&self, out: &mut Text) {
        Room::<32>::fill(out, |room| {
            room.number(self.ports.source.into()).text(" → ").number(self.ports.destination.into()).text(" [");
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

impl Put for Timestamps {
    fn put(&self, out: &mut Text) {
        Room::<48>::fill(out, |room| _ = room.text(" TSval=").number(self.value).text(" TSecr=").number(self.echo));
    }
}
