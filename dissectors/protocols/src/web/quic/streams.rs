//! Putting each stream's bytes in order, for HTTP/3 or whatever else the connection carries.

use std::collections::BTreeMap;

use dissect_core::Content;
use dissect_core::reassembly::{Piece, Ranges, Segment, Sequencer};

use super::frames::Frame;
use crate::prelude::*;
use crate::security::tls::application::Application;
use crate::web::http3;
use crate::web::multiplexed::{Lane, Party};

/// What a stream costs beyond its bytes.
const OVERHEAD: usize = 256;

#[derive(Default)]
struct Receiver {
    sequencer: Sequencer,
    /// The stream's size, and how its sender ended it.
    end: Option<(u64, End)>,
}

/// Where ordered bytes go.
enum Above {
    Http3(Box<http3::Connection>),
    /// Each stream is read like a TCP connection.
    Each {
        application: Option<Application>,
        carriers: BTreeMap<u64, Carried>,
        held_bytes: usize,
    },
}

struct Carried {
    carrier: Carrier,
    open_lanes: u8,
}

pub struct Streams {
    /// On the path that is in use.
    pub client: Side,
    pub began_early: bool,
    receivers: BTreeMap<Lane, Receiver>,
    /// The streams that are over, whose frames may yet be sent again, by sender and by kind.
    finished: [[Ranges; 4]; 2],
    above: Above,
    held_bytes: usize,
    has_gaps: bool,
}

impl Streams {
    pub fn new(application: Option<Application>, began_early: bool) -> Self {
        let above = match application {
            Some(application) if application.name() == "http3" => Above::Http3(Box::default()),
            _ => Above::Each { application, carriers: BTreeMap::new(), held_bytes: 0 },
        };
        Self {
            client: Side::First,
            began_early,
            receivers: BTreeMap::new(),
            finished: Default::default(),
            above,
            held_bytes: 0,
            has_gaps: false,
        }
    }

    pub fn held_bytes(&self) -> usize {
        let above = match &self.above {
            Above::Http3(connection) => connection.held_bytes(),
            Above::Each { held_bytes, .. } => *held_bytes,
        };
        self.held_bytes + self.receivers.len() * OVERHEAD + above
    }

    pub fn has_two_way(&self) -> bool {
        self.receivers.keys().any(|lane| !lane.is_one_way())
    }

    pub fn accept(&mut self, pass: &mut Pass, sender: Party, frame: &Frame) {
        let (stream, offset, bytes, end) = match *frame {
            Frame::Stream { id, offset, bytes, is_last } => (id, offset, bytes, is_last.then_some(End::Closed)),
            Frame::Reset { id, size } => (id, size, &[][..], Some(End::Reset)),
            _ => return,
        };
        let lane = Lane { stream, sender };
        if self.finished(lane).within(stream / 4..stream / 4 + 1).next().is_some() {
            return;
        }
        self.make_room(pass, lane);
        self.with(pass, lane, |receiver, deliver| {
            receiver.end = receiver.end.or(end.map(|end| (offset + bytes.len() as u64, end)));
            if !bytes.is_empty() {
                receiver
                    .sequencer
                    .accept(Segment { offset, bytes, snapped: 0, suspect: false, acknowledgment: None }, &mut {
                        deliver
                    });
            }
        });
        let limit = pass.limits().reorder;
        while self.receivers.get(&lane).is_some_and(|receiver| receiver.sequencer.held_bytes() > limit.value) {
            finding!(pass, LIMIT, "stopped waiting for a missing QUIC packet; ", limit);
            self.with(pass, lane, |receiver, mut deliver| receiver.sequencer.skip_hole(&mut deliver));
        }
        // What a reset stream lacks will not be sent again.
        if end == Some(End::Reset) {
            self.give_up(pass, lane);
        }
    }

    fn finished(&mut self, lane: Lane) -> &mut Ranges {
        &mut self.finished[lane.sender as usize][lane.stream as usize % 4]
    }

    fn make_room(&mut self, pass: &mut Pass, lane: Lane) {
        let limit = pass.limits().pending;
        if self.receivers.len() >= limit.value && !self.receivers.contains_key(&lane) {
            finding!(pass, LIMIT, "too many QUIC streams are open, and the oldest is given up; ", limit);
            let lanes = || self.receivers.keys().copied();
            if let Some(oldest) = lanes().take(8).find(|lane| !lane.is_one_way()).or(lanes().next()) {
                self.give_up(pass, oldest);
            }
        }
        // Streams that the capture lacks altogether leave holes in the list. Those long past are taken as over.
        if self.finished(lane).island_count() > limit.value {
            finding!(pass, LIMIT, "too many QUIC streams were skipped, and those are no longer awaited; ", limit);
            let awaited = self
                .receivers
                .keys()
                .filter(|other| other.sender == lane.sender && other.stream % 4 == lane.stream % 4);
            let first_awaited = awaited.map(|other| other.stream).next().unwrap_or(lane.stream).min(lane.stream);
            *self.finished(lane) = Ranges::default();
            self.finished(lane).insert(0..first_awaited / 4);
        }
    }

    /// Gives `step` a lane's receiver and the way up from it, and ends the lane if all of it is delivered.
    fn with(&mut self, pass: &mut Pass, lane: Lane, step: impl FnOnce(&mut Receiver, &mut dyn FnMut(u64, Piece))) {
        let side = pass.side();
        pass.set_side(if lane.sender == Party::Client { self.client } else { self.client.other() });
        let receiver = self.receivers.entry(lane).or_default();
        self.held_bytes -= receiver.sequencer.held_bytes();
        step(receiver, &mut |_, piece| {
            self.has_gaps |= matches!(piece, Piece::Lost(_));
            self.above.take(pass, lane, piece);
        });
        let held = receiver.sequencer.held_bytes();
        if let Some((_, end)) = receiver.end.filter(|(size, _)| receiver.sequencer.next() >= *size) {
            self.receivers.remove(&lane);
            self.finished(lane).insert(lane.stream / 4..lane.stream / 4 + 1);
            self.above.end(pass, lane, end);
        } else {
            self.held_bytes += held;
            if let Above::Http3(connection) = &mut self.above {
                connection.note_hole(pass, lane, held > 0);
            }
        }
        pass.set_side(side);
    }

    fn flush(&mut self, pass: &mut Pass, lane: Lane) {
        if self.receivers.contains_key(&lane) {
            self.with(pass, lane, |receiver, mut deliver| {
                while receiver.sequencer.held_bytes() > 0 {
                    receiver.sequencer.skip_hole(&mut deliver);
                }
            });
        }
    }

    /// Delivers all that a lane holds, with gaps for its holes, and ends it.
    fn give_up(&mut self, pass: &mut Pass, lane: Lane) {
        self.flush(pass, lane);
        if self.receivers.contains_key(&lane) {
            self.with(pass, lane, |receiver, mut deliver| {
                let (size, _) = *receiver.end.get_or_insert((receiver.sequencer.next(), End::Unfinished));
                receiver.sequencer.give_up_to(size, &mut deliver);
            });
        }
    }

    /// The lanes that say how to read the others come first, and requests before their responses.
    fn lanes(&self) -> Vec<Lane> {
        let mut lanes: Vec<_> = self.receivers.keys().copied().collect();
        lanes.sort_by_key(|lane| !lane.is_one_way());
        lanes
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        self.lanes().into_iter().for_each(|lane| self.flush(pass, lane));
        match &mut self.above {
            Above::Http3(connection) => connection.shed(pass),
            Above::Each { carriers, held_bytes, .. } => {
                carriers.values_mut().for_each(|carried| carried.carrier.shed(pass));
                *held_bytes = carriers.values().map(|carried| OVERHEAD + carried.carrier.held_bytes()).sum();
            }
        }
    }

    /// Returns whether any stream had a gap.
    pub fn close(mut self, pass: &mut Pass, summary: &mut FlowSummary) -> bool {
        self.lanes().into_iter().for_each(|lane| self.give_up(pass, lane));
        match self.above {
            Above::Http3(connection) => connection.close(pass, summary),
            Above::Each { carriers, .. } => {
                carriers.into_values().for_each(|mut carried| carried.carrier.close(pass, summary))
            }
        }
        self.has_gaps
    }
}

impl Above {
    fn take(&mut self, pass: &mut Pass, lane: Lane, piece: Piece) {
        match piece {
            Piece::Bytes(bytes, _) | Piece::Suspect(bytes, _) => {
                pass.content(Content::Decrypted(bytes));
                match self {
                    Self::Http3(connection) => connection.feed(pass, lane, bytes),
                    Self::Each { .. } => self.carry(pass, lane, |carried, pass| {
                        _ = pass.delivering(|pass| carried.carrier.feed(pass, bytes))
                    }),
                }
            }
            Piece::Lost(size) | Piece::Snapped(size) => {
                pass.content(Content::DecryptedGap(Some(size)));
                match self {
                    Self::Http3(connection) => connection.gap(pass, lane, size),
                    Self::Each { .. } => {
                        self.carry(pass, lane, |carried, pass| carried.carrier.gap(pass, Gap::Lost(size)))
                    }
                }
            }
            Piece::Conflict => {
                const REASON: &str = "two packets differ on the same bytes of its stream";
                match self {
                    Self::Http3(connection) => connection.doubt(pass, lane, REASON),
                    Self::Each { .. } => self.carry(pass, lane, |carried, pass| carried.carrier.doubt(pass, REASON)),
                }
            }
        }
    }

    fn end(&mut self, pass: &mut Pass, lane: Lane, end: End) {
        match self {
            Self::Http3(connection) => connection.end(pass, lane, end),
            Self::Each { .. } => self.carry(pass, lane, |carried, pass| {
                carried.carrier.end(pass, end);
                carried.open_lanes -= 1;
            }),
        }
    }

    fn carry(&mut self, pass: &mut Pass, lane: Lane, step: impl FnOnce(&mut Carried, &mut Pass)) {
        let Self::Each { application, carriers, held_bytes } = self else { return };
        let mut carried = match carriers.remove(&lane.stream) {
            Some(carried) => {
                *held_bytes = held_bytes.saturating_sub(OVERHEAD + carried.carrier.held_bytes());
                carried
            }
            None => {
                let mut carrier = Carrier::inside(pass, &TCP_PORT, "Decrypted QUIC");
                if let Some(protocol) = application.and_then(|application| application.protocol(pass.registry())) {
                    carrier.start(pass, protocol);
                }
                Carried { carrier, open_lanes: if lane.is_one_way() { 1 } else { 2 } }
            }
        };
        step(&mut carried, pass);
        // Of a stream that only one end was captured sending on, the other lane never ends.
        let limit = pass.limits().pending;
        if carriers.len() >= limit.value
            && let Some((_, mut oldest)) = carriers.pop_first()
        {
            finding!(pass, LIMIT, "too many QUIC streams are open, and the oldest is given up; ", limit);
            *held_bytes = held_bytes.saturating_sub(OVERHEAD + oldest.carrier.held_bytes());
            oldest.carrier.close(pass, &mut FlowSummary::default());
        }
        if carried.open_lanes == 0 {
            return carried.carrier.close(pass, &mut FlowSummary::default());
        }
        *held_bytes += OVERHEAD + carried.carrier.held_bytes();
        carriers.insert(lane.stream, carried);
    }
}
