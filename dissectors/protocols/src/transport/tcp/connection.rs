//! A TCP connection: which flow a segment is in, its relative numbers and its window scale.

use dissect_core::{FlowKey, FrameInfo, Lease};

use super::analysis::{self, Analysis, Moment, Sign};
use super::diagnosis::Health;
use super::flags::{ACK, FIN, RST, SYN};
use super::receiver::Receiver;
use super::segment::Segment;
use super::unacknowledged::Unacknowledged;
use crate::prelude::*;
use crate::toolkit::checksum::Status;

/// What the user can tell TCP.
#[derive(Clone, Copy, Default)]
pub struct TcpSettings {
    /// Sequence numbers are shown as they are on the wire.
    pub absolute_numbers: bool,
}

/// How a sender's windows are to be read.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scale {
    /// Its SYN was not seen.
    #[default]
    Unknown,
    Unused,
    Shift(u8),
}

impl Scale {
    #[inline]
    pub fn shift(self) -> u8 {
        if let Self::Shift(shift) = self { shift } else { 0 }
    }

    #[inline]
    pub fn apply(self, segment: &Segment) -> u32 {
        u32::from(segment.window) << if segment.flags.has(&SYN) { 0 } else { self.shift() }
    }

    /// Wireshark's `tcp.window_size_scalefactor`.
    pub fn factor(self) -> i32 {
        match self {
            Self::Unknown => -1,
            Self::Unused => -2,
            Self::Shift(shift) => 1 << shift,
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fact {
    pub stream: Option<u32>,
    pub base: u32,
    pub peer_base: u32,
    pub scale: Scale,
    /// The kinds of segment that came before this one.
    pub completeness: u8,
    pub closes_first: bool,
    pub since_first: Duration,
    pub since_previous: Duration,
    /// The checksum is wrong, and offload does not explain it.
    pub suspect: bool,
    pub analysis: Analysis,
}

/// What is known of one end as a sender.
#[derive(Default)]
pub struct Sender {
    /// Relative numbers count from here.
    pub base: Option<u32>,
    pub scale: Scale,
    pub history: analysis::History,
    sent_syn: bool,
    sent_fin: bool,
    sent_data: bool,
    has_good_checksums: bool,
    /// The longest segment that it will receive.
    segment_size: Option<u16>,
}

#[derive(Default)]
pub struct Connection {
    senders: [Sender; 2],
    syn_time: Option<Timestamp>,
    initial_round_trip: Option<Duration>,
    reset_by: Option<Side>,
    closed_first_by: Option<Side>,
    completeness: u8,
    has_absolute_numbers: bool,
    /// What its unacknowledged segments count among the buffers.
    counted_weight: u32,
    health: Health,
    pub receiver: Receiver,
}

/// Counts the segment in its flow. The connection stays `borrowed` until its payload is received.
#[inline]
pub fn track(pass: &mut Pass, key: &FlowKey, segment: &Segment, borrowed: &mut Option<Lease<Connection>>) -> Fact {
    let side = pass.enter_flow(key);
    let is_known = pass.flow().packets != [0; 2];
    let reused = segment.flags.has(&SYN) && is_known && reopens(pass, *key, segment, side);
    let now = pass.time();
    let flow = pass.flow();
    let mut fact = Fact {
        stream: Some(flow.id.index),
        since_first: now - flow.first_time,
        since_previous: now - flow.last_time,
        ..Fact::default()
    };
    pass.count_frame();
    let connection = borrowed.insert(pass.borrow_state());
    if !is_known || reused {
        connection.state.has_absolute_numbers =
            pass.registry().setting().is_some_and(|settings: &TcpSettings| settings.absolute_numbers);
    }
    connection.state.update(pass, segment, &mut fact);
    if reused {
        fact.analysis.add(Sign::ReusedPorts);
    }
    fact
}

/// The segment's bits in Wireshark's `tcp.completeness`.
#[inline]
fn completeness(segment: &Segment) -> u8 {
    let flags = segment.flags;
    let kind = match (flags.has(&SYN), flags.has(&ACK)) {
        (true, false) => 1,
        (true, true) => 2,
        (false, true) if segment.length() == 0 => 4,
        (false, true) => 8,
        (false, false) => 0,
    };
    kind | u8::from(flags.has(&FIN) && flags.has(&ACK)) << 4 | u8::from(flags.has(&RST)) << 5
}

/// Starts a new flow, if a SYN is of another connection between the same ports.
#[cold]
fn reopens(pass: &mut Pass, key: FlowKey, syn: &Segment, side: Side) -> bool {
    let reused = pass.flow().state().is_some_and(|old: &Connection| old.is_replaced_by(syn, side));
    if reused {
        pass.close_flow();
        pass.enter_flow(&key);
    }
    reused
}

impl Connection {
    /// Whether a SYN starts another connection between the same ports.
    fn is_replaced_by(&self, syn: &Segment, side: Side) -> bool {
        let sender = &self.senders[side];
        let moved = sender.base.is_some_and(|base| base != syn.sequence);
        let had_data = self.senders.iter().any(|sender| sender.sent_data);
        if !syn.flags.has(&ACK) {
            return moved || (had_data && self.is_over());
        }
        // A server that has sent nothing yet may accept the same SYN again, with another number.
        let accepts_again = self.senders[side.other()].base == Some(syn.acknowledgment.wrapping_sub(1));
        moved && (sender.sent_data || (had_data && !accepts_again))
    }

    fn is_over(&self) -> bool {
        self.reset_by.is_some() || self.senders.iter().all(|sender| sender.sent_fin)
    }

    #[inline]
    fn update(&mut self, pass: &mut Pass, segment: &Segment, fact: &mut Fact) {
        let side = pass.side();
        let flags = segment.flags;
        let restarts = flags.has(&SYN) && self.senders[side].base.is_some_and(|base| base != segment.sequence);
        if restarts {
            // A server that refused the first SYN accepts the next.
            self.senders[side].history = Default::default();
            self.reset_by = None;
            pass.flow().finished = false;
        }
        if flags.has(&SYN) {
            self.synchronise(pass, segment);
        }
        self.analyse(side, pass.frame_info(), segment, fact);
        self.health.segment(pass, segment, &fact.analysis);
        if restarts {
            fact.analysis.add(Sign::ReusedPorts);
        }
        if self.has_absolute_numbers {
            fact.base = 0;
            fact.peer_base = 0;
        }
        fact.completeness = self.completeness;
        // As in Wireshark, it counts from a SYN.
        if self.syn_time.is_some() {
            self.completeness |= completeness(segment);
        }
        if flags.has(&FIN) {
            self.senders[side].sent_fin = true;
            fact.closes_first = *self.closed_first_by.get_or_insert(side) == side;
        }
        if flags.has(&RST) {
            self.reset_by.get_or_insert(side);
        }
        if flags.has(&FIN) || flags.has(&RST) {
            pass.flow().finished = self.is_over();
        }
        if fact.analysis.has(Sign::Conflict) {
            self.receiver.doubt(pass, "a retransmission differs from the bytes first sent");
        }
        self.weigh(pass);
    }

    #[inline]
    fn weight(&self) -> usize {
        self.senders.iter().map(|sender| sender.history.unacknowledged.weight()).sum()
    }

    #[inline]
    fn weigh(&mut self, pass: &mut Pass) {
        let weight = self.weight();
        pass.account(std::mem::replace(&mut self.counted_weight, weight as u32) as usize, weight);
    }

    fn lighten(&mut self, pass: &mut Pass, lighten: fn(&mut Unacknowledged)) {
        let lists = self.senders.iter_mut().map(|sender| &mut sender.history.unacknowledged);
        lists.filter(|list| list.weight() > 0).for_each(lighten);
        self.weigh(pass);
    }

    #[inline]
    fn synchronise(&mut self, pass: &mut Pass, syn: &Segment) {
        let side = pass.side();
        let now = pass.time();
        let flow = pass.flow();
        let (sender, peer) = sender_and_peer(&mut self.senders, side);
        sender.base = Some(syn.sequence);
        sender.sent_syn = true;
        flow.opening_seen = true;
        sender.segment_size = syn.options.segment_size;
        let absent = if syn.options.are_cut { Scale::Unknown } else { Scale::Unused };
        sender.scale = syn.options.shift.map_or(absent, Scale::Shift);
        if syn.flags.has(&ACK) {
            // Scaling needs both ends to ask for it.
            if sender.scale == Scale::Unused || peer.scale == Scale::Unused {
                (sender.scale, peer.scale) = (Scale::Unused, Scale::Unused);
            }
            flow.opener = side.other();
        } else {
            self.syn_time = Some(now);
            flow.opener = side;
        }
    }

    #[inline]
    fn analyse(&mut self, side: Side, frame: &FrameInfo, segment: &Segment, fact: &mut Fact) {
        let (sender, peer) = sender_and_peer(&mut self.senders, side);
        let flags = segment.flags;
        if flags.has(&ACK) && !flags.has(&SYN) && self.initial_round_trip.is_none() {
            self.initial_round_trip = self.syn_time.map(|time| frame.time - time);
        }
        fact.base = *sender.base.get_or_insert(segment.sequence.wrapping_sub(1));
        if flags.has(&ACK) {
            peer.base.get_or_insert(segment.acknowledgment.wrapping_sub(1));
        }
        fact.peer_base = peer.base.unwrap_or(0);
        fact.scale = sender.scale;

        // Receive offload joins segments without mending the checksum, and some cards leave every one unfinished.
        sender.has_good_checksums |= segment.checksum == Status::Good;
        let joined = segment.length() > peer.segment_size.unwrap_or(1460).into();
        fact.suspect = segment.checksum == Status::Bad && sender.has_good_checksums && !joined;

        let now = Moment { frame: frame.number, time: frame.time };
        fact.analysis = analysis::analyse(now, sender, peer, segment, self.initial_round_trip, fact.suspect);
        sender.sent_data |= segment.length() > 0;
    }

    fn ending(&self, opener: Side) -> &'static str {
        let client = &self.senders[opener];
        let server = &self.senders[opener.other()];
        let unaccepted = client.sent_syn && !server.sent_syn && !client.sent_data && !server.sent_data;
        match (self.reset_by, client.sent_fin, server.sent_fin) {
            (_, true, true) => "closed",
            (Some(side), ..) if unaccepted && side != opener => "refused",
            (Some(_), ..) => "reset",
            (None, false, false) if unaccepted && server.base.is_none() => "no answer",
            (None, false, false) => "open",
            _ => "half-closed",
        }
    }
}

/// With no branch on the side, which is hard to predict.
#[inline]
fn sender_and_peer(senders: &mut [Sender; 2], side: Side) -> (&mut Sender, &mut Sender) {
    senders.get_disjoint_mut([side as usize, side.other() as usize]).expect("the sides differ").into()
}

impl FlowState for Connection {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        summary.ending = self.ending(pass.flow().opener);
        self.health.close(pass);
        self.receiver.close(pass, if self.reset_by.is_some() { End::Reset } else { End::Unfinished }, summary);
    }

    fn rest(&mut self, pass: &mut Pass) {
        let awaits_nothing = self.is_over() || self.senders.iter().any(|sender| sender.history.is_empty());
        self.lighten(pass, if awaits_nothing { Unacknowledged::merge } else { Unacknowledged::compact });
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.lighten(pass, Unacknowledged::merge);
        self.receiver.shed(pass);
    }
}
