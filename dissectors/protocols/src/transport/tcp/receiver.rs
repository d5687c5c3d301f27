//! Turns a connection's segments into two ordered byte streams, as the receivers did.

use dissect_core::cache::Reach;
use dissect_core::reassembly::{self, Joint, Piece, Sequencer};
use dissect_core::{Content, ProtocolId};

use super::application::Application;

use super::{ACK, FIN, Flags, REASSEMBLED_LENGTH, RST, SEGMENT, SEGMENT_COUNT, SEGMENTS, SYN, Segment};
use crate::prelude::*;

/// How much a bulk transfer holds behind a hole that was acknowledged, in case the capture is just out of order.
const BULK_PATIENCE: usize = 1 << 20;
/// No window is larger (RFC 7323 section 2.3), so what claims to be further ahead is not of this stream.
const LARGEST_WINDOW: i64 = 1 << 30;

fields! {
    OVERLAP_CONFLICT: Error = "tcp.segment.overlap.conflict", "Overlapping TCP segments differ; the bytes of the one that starts first are used";
}

/// What became of a segment's payload.
#[derive(Default, Serialize, Deserialize)]
pub struct Delivery {
    /// It is part of a message that is not whole yet.
    pub waiting: bool,
    /// It was new, and no decoded protocol took it.
    pub undecoded: bool,
    pub named: Option<ProtocolId>,
    pub joint: Option<Joint>,
}

/// The part of a segment that places it in its stream.
struct Arrival<'a> {
    sequence: u32,
    acknowledgment: u32,
    flags: Flags,
    payload: Reader<'a>,
}

#[derive(Default)]
struct Half {
    /// The sequence number of the stream's first byte.
    origin: Option<u32>,
    sequencer: Sequencer,
    /// How far the other end has acknowledged.
    acknowledged: u64,
    fin: Option<u64>,
    /// Its start was not captured, and the application has yet to be told.
    start_unknown: bool,
    ended: bool,
}

#[derive(Default)]
pub struct Receiver {
    halves: [Half; 2],
    application: Application,
    /// What `held_bytes` was after the last segment.
    accounted: usize,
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
            (self.origin, self.start_unknown) = (Some(origin), false);
        }
    }
}

impl Receiver {
    #[inline(always)]
    pub fn receive(&mut self, pass: &mut Pass, segment: &Segment, suspect: bool, delivery: &mut Delivery) {
        let side = pass.side();
        if !self.is_settled_by(segment, side) {
            self.deliver(pass, side, segment, suspect, delivery);
        }
    }

    /// For a segment that [`is_settled_by`](Self::is_settled_by) has seen.
    #[inline(always)]
    pub fn deliver(&mut self, pass: &mut Pass, side: Side, segment: &Segment, suspect: bool, delivery: &mut Delivery) {
        if !suspect && self.is_next(segment, side) {
            let bytes = segment.payload.rest();
            self.halves[side].sequencer.advance(bytes.len());
            pass.content(Content::Bytes(bytes));
            self.application.read(pass, bytes, delivery);
        } else {
            std::hint::cold_path();
            let Segment { sequence, acknowledgment, flags, payload, .. } = *segment;
            self.accept(pass, Arrival { sequence, acknowledgment, flags, payload }, suspect, delivery);
        }
        let held = self.held_bytes();
        pass.account(std::mem::replace(&mut self.accounted, held), held);
    }

    /// Whether a segment is only the next bytes of a stream that lacks nothing.
    #[inline(always)]
    fn is_next(&self, segment: &Segment, side: Side) -> bool {
        let half = &self.halves[side];
        !(segment.flags.takes_sequence() || segment.flags.has(&RST))
            && half.origin == Some(segment.sequence.wrapping_sub(half.sequencer.next() as u32))
            && !segment.payload.is_empty()
            && segment.payload.missing() == 0
            && !(half.start_unknown || half.ended)
            && !self.halves.iter().any(Half::awaits_acknowledgment)
    }
    #[inline]
    fn held_bytes(&self) -> usize {
        self.halves[0].sequencer.held_bytes() + self.halves[1].sequencer.held_bytes() + self.application.held_bytes()
    }

    /// Takes a segment's acknowledgment, and says whether that is all there is to it, as it often is.
    #[inline(always)]
    pub fn is_settled_by(&mut self, segment: &Segment, side: Side) -> bool {
        let other = &mut self.halves[side.other()];
        if segment.flags.has(&ACK) {
            other.acknowledged =
                other.acknowledged.max(other.offset(segment.acknowledgment).unwrap_or(0).max(0) as u64);
        }
        segment.length() == 0 && !segment.flags.takes_sequence() && !other.awaits_acknowledgment()
    }

    #[inline(never)]
    fn accept(&mut self, pass: &mut Pass, segment: Arrival, suspect: bool, delivery: &mut Delivery) {
        let (side, flags, length) = (pass.side(), segment.flags, segment.payload.wire_len() as u32);
        let start = segment.sequence.wrapping_add(flags.has(&SYN).into());
        if flags.has(&SYN) {
            self.halves[side].open(start);
            if flags.has(&ACK) && self.halves[side.other()].origin.is_none() {
                self.halves[side.other()].open(segment.acknowledgment);
            }
        }
        if flags.has(&ACK) && self.halves[side.other()].awaits_acknowledgment() {
            pass.set_side(side.other());
            self.settle(pass, &mut Delivery::default());
            pass.set_side(side);
        }
        // What a reset carries is an explanation, not part of the stream.
        if flags.has(&RST) || (length == 0 && !flags.has(&FIN)) {
            return;
        }
        let half = &mut self.halves[side];
        if half.origin.is_none() {
            // A lone byte before anything else is most likely a keep-alive's.
            if length == 1 && segment.payload.rest() == [0] {
                return;
            }
            (half.origin, half.start_unknown) = (Some(start), true);
        }
        let Some(offset) = half.offset(start).filter(|_| !half.ended) else { return };
        if flags.has(&FIN) {
            // One that lies behind what was delivered is stale (RFC 9293 section 3.10.7.4).
            let end = u64::try_from(offset + i64::from(length)).ok();
            half.fin = half.fin.or(end.filter(|end| *end >= half.sequencer.next()));
        }
        let mut payload = segment.payload;
        payload.take_up_to(offset.min(0).unsigned_abs() as usize);
        if payload.wire_len() > 0 {
            let wait = suspect && self.application.is_bulk();
            let fresh = offset.max(0) as u64 + payload.wire_len() as u64 > half.sequencer.next();
            let piece = reassembly::Segment {
                offset: offset.max(0) as u64,
                bytes: payload.rest(),
                snapped: payload.missing() as u64,
                suspect: wait,
            };
            let doubt = (suspect && fresh && !wait).then_some("a segment has a bad TCP checksum");
            pass.doubting(doubt, |pass| {
                self.drive(pass, delivery, |sequencer, mut deliver| sequencer.accept(piece, &mut deliver))
            });
            // A message that goes on in later segments is in doubt too.
            doubt.inspect(|reason| self.doubt(pass, reason));
        }
        if self.halves[side].awaits_acknowledgment() {
            self.settle(pass, delivery);
        }
    }

    /// Runs `step` on the current side's sequencer, passing what it delivers to the application.
    #[inline(always)]
    fn drive(
        &mut self,
        pass: &mut Pass,
        delivery: &mut Delivery,
        step: impl FnOnce(&mut Sequencer, &mut dyn FnMut(Piece)),
    ) {
        let (Half { sequencer, start_unknown, .. }, application) =
            (&mut self.halves[pass.side()], &mut self.application);
        step(sequencer, &mut |piece| {
            if std::mem::take(start_unknown) {
                pass.content(Content::Gap(None));
                application.gap(pass, Gap::UnknownStart);
            }
            match piece {
                Piece::Bytes(bytes) | Piece::Suspect(bytes) => {
                    pass.content(Content::Bytes(bytes));
                    let doubt = matches!(piece, Piece::Suspect(_))
                        .then_some("a segment has a bad TCP checksum, and no good copy was captured");
                    pass.doubting(doubt, |pass| application.read(pass, bytes, delivery));
                    doubt.inspect(|reason| application.doubt(pass, reason));
                }
                Piece::Lost(size) | Piece::Snapped(size) => {
                    pass.content(Content::Gap(Some(size)));
                    application
                        .gap(pass, if piece == Piece::Lost(size) { Gap::Lost(size) } else { Gap::Snapped(size) });
                }
                Piece::Conflict => {
                    finding!(pass, OVERLAP_CONFLICT);
                    application.doubt(pass, "overlapping segments differ");
                }
            }
        });
    }

    /// Gives up on the current side's holes that will never be filled, and ends it at its FIN.
    #[inline]
    fn settle(&mut self, pass: &mut Pass, delivery: &mut Delivery) {
        let (side, limit) = (pass.side(), pass.limits().reorder);
        while let half @ Half { ended: false, .. } = &self.halves[side]
            && let held @ 1.. = half.sequencer.held_bytes()
            && let Some(resume) = half.sequencer.first_held()
        {
            // What was acknowledged reached the receiver, and won't be sent again.
            let patience = if self.application.is_bulk() { BULK_PATIENCE } else { 0 };
            if held > limit.value {
                finding!(pass, LIMIT, "stopped waiting for a missing TCP segment; ", limit);
            } else if half.acknowledged < resume.max(half.sequencer.next() + 1) || held <= patience {
                break;
            }
            self.drive(pass, delivery, |sequencer, mut deliver| sequencer.skip_hole(&mut deliver));
        }
        let half = &self.halves[side];
        let Some(fin) = half.fin.filter(|_| !half.ended) else { return };
        if half.acknowledged > fin && !self.application.is_bulk() {
            self.drive(pass, delivery, |sequencer, mut deliver| sequencer.give_up_to(fin, &mut deliver));
        }
        if self.halves[side].sequencer.next() >= fin {
            self.halves[side].ended = true;
            self.application.end(pass, End::Closed);
        }
    }

    /// Delivers all that the current side holds, with gaps for its holes.
    fn flush(&mut self, pass: &mut Pass) {
        while self.halves[pass.side()].sequencer.held_bytes() > 0 && !self.halves[pass.side()].ended {
            self.drive(pass, &mut Delivery::default(), |sequencer, mut deliver| sequencer.skip_hole(&mut deliver));
        }
    }

    pub fn prefetch(&self, reach: Reach) {
        self.application.prefetch(reach);
    }

    pub fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.application.doubt(pass, reason);
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        for side in Side::BOTH {
            pass.set_side(side);
            self.flush(pass);
        }
        self.application.shed(pass);
        self.accounted = self.held_bytes();
    }

    pub fn close(&mut self, pass: &mut Pass, otherwise: End, summary: &mut FlowSummary) {
        let opener = pass.flow().opener;
        for side in [opener, opener.other()] {
            pass.set_side(side);
            self.flush(pass);
            let half = &self.halves[side];
            if !half.ended {
                // An acknowledgment one past the data may be for a FIN that was not captured.
                let (sent, end) =
                    half.fin.map_or((half.acknowledged.saturating_sub(1), otherwise), |fin| (fin, End::Closed));
                self.drive(pass, &mut Delivery::default(), |sequencer, mut deliver| {
                    sequencer.give_up_to(sent, &mut deliver)
                });
                self.application.end(pass, end);
            }
        }
        self.application.close(pass, summary);
    }
}

impl Delivery {
    #[inline(always)]
    pub fn show(&self, px: &mut Packet, payload: Reader) {
        if self.joint.is_some() || self.undecoded {
            std::hint::cold_path();
            self.show_all(px, payload);
        }
    }

    #[inline(never)]
    fn show_all(&self, px: &mut Packet, payload: Reader) {
        if let Some(joint) = &self.joint {
            let node = px.mark(&SEGMENTS, Span::default());
            caption!(px, node, ": ", joint.frame_count, " (", joint.length, " bytes)");
            px.beneath(|px| {
                for ago in &joint.frames_ago {
                    px.derive(&SEGMENT, px.frame.info.number - u64::from(*ago));
                }
                px.derive(&SEGMENT_COUNT, joint.frame_count);
                px.derive(&REASSEMBLED_LENGTH, joint.length);
            });
        }
        if self.undecoded && !payload.is_empty() {
            px.call(self.named.map_or(&DATA, |id| px.registry.get(id)), payload);
        }
    }
}
