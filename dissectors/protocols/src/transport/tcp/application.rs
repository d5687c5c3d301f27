//! The choice of a connection's protocol: the user's, an announcement, the content, then the ports.

use dissect_core::cache::Reach;
use dissect_core::reassembly::{Framer, Handover};
use dissect_core::{Announcement, ProtocolId};

use super::receiver::Delivery;
use super::{REASSEMBLED_LENGTH, SEGMENT, SEGMENT_COUNT, SEGMENTS};
use crate::prelude::*;
use crate::transport::{forced, usual};

/// No protocol needs more than this to be told from the others.
const LONGEST_SIGNATURE: usize = 4096;
/// An announcement is for a connection that opens after it, or this little before: the two can cross.
const ANNOUNCEMENT_MAY_LAG: u64 = 10_000;

#[derive(Default)]
pub struct Application {
    framer: Framer,
    /// First bytes that were too few to recognise.
    unsure: [Vec<u8>; 2],
    /// A gap that came before there was a protocol to tell.
    early_gaps: [Option<Gap>; 2],
    /// The protocol that reads each segment as a packet, or is only named.
    by_segment: Option<ProtocolId>,
    /// The protocol that turned the stream down.
    refuser: Option<&'static Protocol>,
    /// What earlier protocols on this connection carried, before one handed it over.
    earlier: Option<Box<FlowSummary>>,
    announcements_seen: Option<u64>,
}

impl Application {
    #[inline]
    pub fn held_bytes(&self) -> usize {
        self.framer.held_bytes()
    }

    pub fn prefetch(&self, reach: Reach) {
        self.framer.prefetch(reach);
    }

    #[inline]
    pub fn is_bulk(&mut self) -> bool {
        self.framer.stream().is_some_and(|stream| stream.is_bulk())
    }

    #[inline]
    pub fn read(&mut self, pass: &mut Pass, bytes: &[u8], delivery: &mut Delivery) {
        if self.framer.stream().is_some() {
            self.feed(pass, bytes, delivery)
        } else {
            self.identify(pass, bytes, delivery)
        }
    }

    #[inline]
    fn feed(&mut self, pass: &mut Pass, bytes: &[u8], delivery: &mut Delivery) {
        let joint = pass.may_show(&[&SEGMENTS.def, &SEGMENT.def, &SEGMENT_COUNT.def, &REASSEMBLED_LENGTH.def]);
        let handover = self.framer.feed(pass, "Reassembled TCP", bytes, joint.then_some(&mut delivery.joint));
        delivery.waiting = pass.may_summarise() && self.framer.is_waiting(pass.side());
        if let Some(handover) = handover {
            self.hand_over(pass, handover, bytes, delivery);
        }
    }

    #[cold]
    fn hand_over(&mut self, pass: &mut Pass, handover: Handover, bytes: &[u8], delivery: &mut Delivery) {
        let mut summary = FlowSummary::default();
        self.framer.close(pass, &mut summary);
        if handover.refused {
            let refuser = pass.flow().protocol.take();
            if self.refuser.replace(refuser.unwrap_or(&DATA)).is_some() {
                delivery.undecoded = true;
                return;
            }
        } else {
            self.earlier.get_or_insert(Box::new(summary));
            handover.next.inspect(|protocol| self.adopt(pass, protocol));
        }
        delivery.waiting = false;
        if !handover.untaken.is_empty() {
            let same = bytes.len().checked_sub(handover.untaken.len()).map(|start| &bytes[start..]);
            self.read(pass, same.unwrap_or(&handover.untaken), delivery);
        }
    }

    fn identify(&mut self, pass: &mut Pass, bytes: &[u8], delivery: &mut Delivery) {
        let mut joined = std::mem::take(&mut self.unsure[pass.side()]);
        let bytes = if joined.is_empty() {
            bytes
        } else {
            joined.extend_from_slice(bytes);
            &joined
        };
        match self.choose(pass, bytes) {
            Ok(protocol) => self.adopt(pass, protocol),
            Err(Verdict::NeedMore) => {
                self.unsure[pass.side()] = bytes.to_vec();
                delivery.waiting = true;
                return;
            }
            Err(_) => {}
        }
        if self.framer.stream().is_some() {
            self.feed(pass, bytes, delivery);
        } else {
            (delivery.undecoded, delivery.named) = (true, self.by_segment);
            self.early_gaps[pass.side()] = Some(Gap::UnknownStart);
        }
    }

    fn choose(&mut self, pass: &mut Pass, bytes: &[u8]) -> std::result::Result<&'static Protocol, Verdict> {
        let flow = pass.flow();
        let (client, server) = (flow.ends[flow.opener].port, flow.ends[flow.opener.other()].port);
        let ports = [client.min(server), client.max(server)];
        let untouched = self.earlier.is_none() && self.refuser.is_none();
        if untouched && let Some(protocol) = forced(pass, &TCP_PORT, ports).or_else(|| self.announced(pass)) {
            return Ok(protocol);
        }
        let by_port = usual(pass.registry(), &TCP_PORT, ports).filter(|_| untouched);
        match pass.recognise(&TCP_PORT, bytes, by_port) {
            Ok(protocol) if Some(protocol) != self.refuser => Ok(protocol),
            Err(Verdict::NeedMore)
                if bytes.len() < LONGEST_SIGNATURE && by_port.is_none_or(|usual| !usual.reads_streams()) =>
            {
                Err(Verdict::NeedMore)
            }
            _ => by_port.filter(|_| self.by_segment.is_none()).ok_or(Verdict::NotMine),
        }
    }

    fn announced(&mut self, pass: &mut Pass) -> Option<&'static Protocol> {
        let count = pass.announcement_count();
        if self.announcements_seen.replace(count) == Some(count) {
            return None;
        }
        let opened = pass.flow().first_frame;
        let Announcement { protocol, parent, .. } =
            pass.announcement().filter(|found| found.frame < opened + ANNOUNCEMENT_MAY_LAG)?;
        pass.flow().parent = parent;
        Some(protocol)
    }

    fn adopt(&mut self, pass: &mut Pass, protocol: &'static Protocol) {
        if self.earlier.is_none() {
            pass.flow().protocol = Some(protocol);
        }
        let Some(stream) = pass.open_stream(protocol) else {
            self.by_segment = Some(pass.registry().id_of(protocol));
            return;
        };
        self.framer.start(stream);
        let current = pass.side();
        for side in Side::BOTH {
            pass.set_side(side);
            self.early_gaps[side].take().inspect(|gap| self.framer.gap(pass, *gap));
            let unsure = std::mem::take(&mut self.unsure[side]);
            self.framer.feed(pass, "Reassembled TCP", &unsure, None);
        }
        pass.set_side(current);
    }

    /// Adopts an announced protocol on a connection that has had no bytes: it may carry an empty file.
    fn expect(&mut self, pass: &mut Pass) {
        if pass.flow().protocol.is_none() && self.refuser.is_none() {
            self.announced(pass).inspect(|protocol| self.adopt(pass, protocol));
        }
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        self.expect(pass);
        if self.framer.stream().is_some() {
            return self.framer.gap(pass, gap);
        }
        let (side, unsure) = (pass.side(), std::mem::take(&mut self.unsure[pass.side()]));
        self.early_gaps[side] =
            Some(if self.early_gaps[side].is_none() && unsure.is_empty() { gap } else { Gap::UnknownStart });
    }

    pub fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        if let Some(stream) = self.framer.stream() {
            stream.doubt(pass, reason);
        }
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        self.expect(pass);
        self.framer.end(pass, end);
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        self.framer.shed(pass);
    }

    pub fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.framer.close(pass, summary);
        if let Some(earlier) = self.earlier.take().filter(|earlier| !earlier.carried.is_empty()) {
            summary.carried = match summary.carried.is_empty() {
                true => earlier.carried,
                false => earlier.carried.and("; then ").then(&summary.carried),
            };
        }
    }
}
