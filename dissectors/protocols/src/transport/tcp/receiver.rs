//! Turns a connection's segments into two ordered byte streams, as the receivers did.

use dissect_core::reassembly::{self, Piece, Sequencer};
use dissect_core::{Arrival, Content, Delivery, Mark};

use super::flags::{ACK, FIN, RST, SYN};
use super::segment::Segment;
use crate::prelude::*;

/// How much a bulk transfer holds behind a hole that was acknowledged, in case the capture is just out of order.
const BULK_PATIENCE: usize = 1 << 20;
/// No window is larger (RFC 7323 section 2.3), so what claims to be further ahead is not of this stream.
const LARGEST_WINDOW: i64 = 1 << 30;

fields! {
    OVERLAP_CONFLICT: Error = "tcp.segment.overlap.conflict", "Overlapping TCP segments differ; the bytes of the one that starts first are used";
}

/// One direction.
#[derive(Default)]
struct Half {
    /// The sequence number of the stream's first byte.
    origin: Option<u32>,
    sequencer: Sequencer,
    /// How far the other end has acknowledged.
    acknowledged: u64,
    fin: Option<Fin>,
    /// Its start was not captured, and the protocol above has yet to be told.
    start_unknown: bool,
    /// Its sender's last segment was a reset.
    is_reset: bool,
    ended: bool,
}

#[derive(Clone, Copy)]
struct Fin {
    offset: u64,
    acknowledgment: Option<u32>,
    /// A close that follows the other end's reset does not show that all was sent.
    end: End,
}

pub struct Receiver {
    halves: [Half; 2],
    above: Carrier,
    /// What `held_bytes` was after the last segment.
    accounted: usize,
}

impl Default for Receiver {
    fn default() -> Self {
        Self { halves: Default::default(), above: Carrier::new(&TCP_PORT, "Reassembled TCP"), accounted: 0 }
    }
}

impl Half {
    /// The stream offset nearest to the next byte that has this sequence number.
    #[inline]
    fn offset(&self, sequence: u32) -> Option<i64> {
        let next = self.sequencer.next();
        let ahead = i64::from(sequence.wrapping_sub(self.origin?.wrapping_add(next as u32)) as i32);
        (ahead <= LARGEST_WINDOW).then_some(next as i64 + ahead)
    }

    /// Whether an acknowledgment could show that a hole is for good.
    #[inline]
    fn awaits_acknowledgment(&self) -> bool {
        self.sequencer.held_bytes() > 0 || (self.fin.is_some() && !self.ended)
    }

    fn open(&mut self, origin: u32) {
        if self.sequencer.next() == 0 && self.sequencer.held_bytes() == 0 {
            self.origin = Some(origin);
            self.start_unknown = false;
        }
    }

    /// Whether bytes before the sequence number `heard` have yet to be delivered.
    #[inline]
    fn lags(&self, heard: u32) -> bool {
        let delivered = self.sequencer.next() + u64::from(self.ended);
        self.origin.is_none_or(|origin| Mark(heard).is_after(Mark(origin.wrapping_add(delivered as u32))))
    }

    /// For `length` bytes of the other direction at the sequence number `start`, which acknowledged `heard` of this one.
    #[inline]
    fn arrival(&self, start: u32, length: u64, heard: Option<u32>) -> Arrival {
        Arrival {
            start: Mark(start),
            end: Mark(start.wrapping_add(length as u32)),
            heard: heard.map(Mark),
            heard_undelivered: heard.is_some_and(|heard| self.lags(heard)),
        }
    }
}

impl Receiver {
    /// Takes a segment, and delivers all that it puts in order.
    #[inline]
    pub fn receive(&mut self, pass: &mut Pass, segment: &Segment, suspect: bool) -> Delivery {
        let side = pass.side();
        self.halves[side].is_reset = segment.flags.has(&RST);
        if segment.flags.has(&SYN) {
            self.synchronise(side, segment);
        }
        if segment.flags.has(&ACK) {
            self.acknowledge(pass, segment.acknowledgment);
        }
        // What a reset carries is an explanation, not part of the stream.
        if (segment.length() == 0 && !segment.flags.has(&FIN)) || segment.flags.has(&RST) {
            return Delivery::default();
        }
        let delivery = pass.delivering(|pass| self.accept(pass, segment, suspect));
        self.account(pass);
        delivery
    }

    fn synchronise(&mut self, side: Side, syn: &Segment) {
        self.halves[side].open(syn.sequence.wrapping_add(1));
        if syn.flags.has(&ACK) && self.halves[side.other()].origin.is_none() {
            self.halves[side.other()].open(syn.acknowledgment);
        }
    }

    #[inline]
    fn acknowledge(&mut self, pass: &mut Pass, acknowledgment: u32) {
        let side = pass.side();
        let other = &mut self.halves[side.other()];
        other.acknowledged = other.acknowledged.max(other.offset(acknowledgment).unwrap_or(0).max(0) as u64);
        if other.awaits_acknowledgment() {
            pass.set_side(side.other());
            pass.delivering(|pass| self.settle(pass));
            self.account(pass);
            pass.set_side(side);
        }
    }

    #[inline]
    fn account(&mut self, pass: &mut Pass) {
        let held = self.held_bytes();
        pass.account(std::mem::replace(&mut self.accounted, held), held);
    }

    #[inline]
    fn held_bytes(&self) -> usize {
        self.halves[0].sequencer.held_bytes() + self.halves[1].sequencer.held_bytes() + self.above.held_bytes()
    }

    #[inline]
    fn accept(&mut self, pass: &mut Pass, segment: &Segment, suspect: bool) {
        let start = segment.sequence.wrapping_add(segment.flags.has(&SYN).into());
        let acknowledgment = segment.flags.has(&ACK).then_some(segment.acknowledgment);
        let is_aborted = self.halves[pass.side().other()].is_reset;
        let half = &mut self.halves[pass.side()];
        if half.origin.is_none() {
            // A lone byte before anything else is most likely a keep-alive's.
            if segment.length() == 1 && segment.payload.rest() == [0] {
                return;
            }
            half.origin = Some(start);
            half.start_unknown = true;
        }
        let Some(offset) = half.offset(start).filter(|_| !half.ended) else { return };
        let end = offset + i64::from(segment.length());
        let next = half.sequencer.next() as i64;
        // One that lies behind what was delivered is stale (RFC 9293 section 3.10.7.4).
        if segment.flags.has(&FIN) && end >= next {
            half.fin.get_or_insert(Fin {
                offset: end as u64,
                acknowledgment,
                end: if is_aborted { End::Reset } else { End::Closed },
            });
        }
        let mut payload = segment.payload;
        if offset < 0 {
            payload.take_up_to(offset.unsigned_abs() as usize);
        }
        if payload.wire_len() > 0 {
            let waits = suspect && self.above.is_bulk();
            let piece = reassembly::Segment {
                offset: offset.max(0) as u64,
                bytes: payload.rest(),
                snapped: payload.missing() as u64,
                suspect: waits,
                acknowledgment,
            };
            let doubt = (suspect && end > next && !waits).then_some("a segment has a bad TCP checksum");
            pass.doubting(doubt, |pass| {
                let (sequencer, mut deliver) = self.outlet(pass);
                sequencer.accept(piece, &mut deliver);
            });
            // A message that goes on in later segments is in doubt too.
            if let Some(reason) = doubt {
                self.above.doubt(pass, reason);
            }
        }
        if self.halves[pass.side()].awaits_acknowledgment() {
            self.settle(pass);
        }
    }

    /// The current side's sequencer, and the way from it to the protocol above.
    #[inline]
    fn outlet(&mut self, pass: &mut Pass) -> (&mut Sequencer, impl FnMut(u64, Piece)) {
        let [first, second] = &mut self.halves;
        let (own, other) = if pass.side() == Side::First { (first, &*second) } else { (second, &*first) };
        let origin = own.origin.unwrap_or(0);
        let start_unknown = &mut own.start_unknown;
        let above = &mut self.above;
        let deliver = move |offset: u64, piece: Piece| {
            let start = origin.wrapping_add(offset as u32);
            if std::mem::take(start_unknown) {
                pass.set_arrival(other.arrival(start, 0, None));
                deliver_gap(pass, above, Gap::UnknownStart);
            }
            match piece {
                Piece::Bytes(bytes, heard) => {
                    pass.set_arrival(other.arrival(start, bytes.len() as u64, heard));
                    pass.content(Content::Bytes(bytes));
                    above.feed(pass, bytes);
                }
                Piece::Suspect(bytes, heard) => {
                    pass.set_arrival(other.arrival(start, bytes.len() as u64, heard));
                    deliver_suspect(pass, above, bytes);
                }
                Piece::Lost(size) | Piece::Snapped(size) => {
                    pass.set_arrival(other.arrival(start, size, None));
                    deliver_gap(
                        pass,
                        above,
                        if piece == Piece::Lost(size) { Gap::Lost(size) } else { Gap::Snapped(size) },
                    );
                }
                Piece::Conflict => {
                    finding!(pass, OVERLAP_CONFLICT);
                    above.doubt(pass, "overlapping segments differ");
                }
            }
        };
        (&mut own.sequencer, deliver)
    }

    fn skip_hole(&mut self, pass: &mut Pass) {
        let (sequencer, mut deliver) = self.outlet(pass);
        sequencer.skip_hole(&mut deliver);
    }

    fn give_up_to(&mut self, pass: &mut Pass, offset: u64) {
        let (sequencer, mut deliver) = self.outlet(pass);
        sequencer.give_up_to(offset, &mut deliver);
    }

    /// Gives up on the current side's holes that will never be filled, and ends it at its FIN.
    fn settle(&mut self, pass: &mut Pass) {
        let side = pass.side();
        let limit = pass.limits().reorder;
        while let half @ Half { ended: false, .. } = &self.halves[side]
            && let held @ 1.. = half.sequencer.held_bytes()
            && let Some(resume) = half.sequencer.first_held()
        {
            // What was acknowledged reached the receiver, and won't be sent again.
            let patience = if self.above.is_bulk() { BULK_PATIENCE } else { 0 };
            if held > limit.value {
                finding!(pass, LIMIT, "stopped waiting for a missing TCP segment; ", limit);
            } else if half.acknowledged < resume.max(half.sequencer.next() + 1) || held <= patience {
                break;
            }
            self.skip_hole(pass);
        }
        let half = &self.halves[side];
        let Some(fin) = half.fin.filter(|_| !half.ended) else { return };
        if half.acknowledged > fin.offset && !self.above.is_bulk() {
            self.give_up_to(pass, fin.offset);
        }
        if self.halves[side].sequencer.next() >= fin.offset {
            self.end(pass, fin.end);
        }
    }

    fn end(&mut self, pass: &mut Pass, end: End) {
        let side = pass.side();
        let half = &mut self.halves[side];
        half.ended = true;
        let start = half.origin.unwrap_or(0).wrapping_add(half.sequencer.next() as u32);
        let heard = half.fin.and_then(|fin| fin.acknowledgment);
        pass.set_arrival(self.halves[side.other()].arrival(start, 1, heard));
        self.above.end(pass, end);
    }

    /// Delivers all that the current side holds, with gaps for its holes.
    fn flush(&mut self, pass: &mut Pass) {
        while self.halves[pass.side()].sequencer.held_bytes() > 0 && !self.halves[pass.side()].ended {
            self.skip_hole(pass);
        }
    }

    pub fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.above.doubt(pass, reason);
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        for side in Side::BOTH {
            pass.set_side(side);
            self.flush(pass);
        }
        self.above.shed(pass);
        self.accounted = self.held_bytes();
    }

    pub fn close(&mut self, pass: &mut Pass, otherwise: End, summary: &mut FlowSummary) {
        let opener = pass.flow().opener;
        for side in [opener, opener.other()] {
            pass.set_side(side);
            self.flush(pass);
            let half = &self.halves[side];
            if !half.ended {
                let end = half.fin.map_or(otherwise, |fin| fin.end);
                // An acknowledgment one past the data may be for a FIN that was not captured.
                self.give_up_to(pass, half.fin.map_or(half.acknowledged.saturating_sub(1), |fin| fin.offset));
                self.end(pass, end);
            }
        }
        self.above.close(pass, summary);
    }
}

#[cold]
fn deliver_gap(pass: &mut Pass, above: &mut Carrier, gap: Gap) {
    pass.content(Content::Gap(gap.size()));
    above.gap(pass, gap);
}

#[cold]
fn deliver_suspect(pass: &mut Pass, above: &mut Carrier, bytes: &[u8]) {
    const REASON: &str = "a segment has a bad TCP checksum, and no good copy was captured";
    pass.content(Content::Bytes(bytes));
    pass.doubting(Some(REASON), |pass| above.feed(pass, bytes));
    above.doubt(pass, REASON);
}
