//! Sequence and acknowledgment analysis, by the rules in Wireshark's user guide, section "TCP Analysis".

use super::connection::{Scale, Sender};
use super::flags::{ACK, PSH, RST, SYN};
use super::options::Sack;
use super::segment::Segment;
use super::unacknowledged::{Sent, Unacknowledged};

use crate::prelude::*;

/// Segments remembered one by one until they are acknowledged. Older ones count as one.
const MOST_UNACKNOWLEDGED: usize = 1024;
const FAST_RETRANSMISSION_WITHIN: Duration = Duration::millis(20);
const REORDERING_WITHIN: Duration = Duration::millis(3);

fields! {
    ANALYSIS: Group = "tcp.analysis", "SEQ/ACK analysis";
    ACKNOWLEDGED_FRAME: FrameRef = "tcp.analysis.acks_frame", "This is an ACK to the segment in frame";
    ROUND_TRIP: Duration = "tcp.analysis.ack_rtt", "The RTT to ACK the segment was";
    INITIAL_ROUND_TRIP: Duration = "tcp.analysis.initial_rtt", "iRTT";
    IN_FLIGHT: u32 = "tcp.analysis.bytes_in_flight", "Bytes in flight";
    UNPUSHED: u32 = "tcp.analysis.push_bytes_sent", "Bytes sent since last PSH flag";
    TIMEOUT: Duration = "tcp.analysis.rto", "The RTO for this segment was";
    TIMEOUT_FRAME: FrameRef = "tcp.analysis.rto_frame", "RTO based on delta from frame";
    SIGNS: Group = "tcp.analysis.flags", "TCP Analysis Flags";
    DUPLICATE_NUMBER: u32 = "tcp.analysis.duplicate_ack_num", "Duplicate ACK #";
    DUPLICATE_FRAME: FrameRef = "tcp.analysis.duplicate_ack_frame", "Duplicate to the ACK in frame";
    RETRANSMISSION: Note = "tcp.analysis.retransmission", "TCP retransmission", transient();
    FAST_RETRANSMISSION: Note = "tcp.analysis.fast_retransmission", "TCP fast retransmission", transient();
    SPURIOUS_RETRANSMISSION: Note = "tcp.analysis.spurious_retransmission", "TCP spurious retransmission", transient();
    OUT_OF_ORDER: Note = "tcp.analysis.out_of_order", "TCP segment out of order", transient();
    REUSED_PORTS: Note = "tcp.analysis.reused_ports", "A new TCP connection has the ports of an earlier one", transient();
    LOST_SEGMENT: Note = "tcp.analysis.lost_segment", "Previous TCP segment not captured", transient();
    ACKED_UNSEEN: Note = "tcp.analysis.ack_lost_segment", "ACKed TCP segment that wasn't captured", transient();
    WINDOW_UPDATE: Chat = "tcp.analysis.window_update", "TCP window update", transient();
    WINDOW_FULL: Note = "tcp.analysis.window_full", "The receiver's TCP window is full", transient();
    KEEP_ALIVE: Note = "tcp.analysis.keep_alive", "TCP keep-alive segment", transient();
    KEEP_ALIVE_ACK: Note = "tcp.analysis.keep_alive_ack", "ACK to a TCP keep-alive segment", transient();
    DUPLICATE_ACK: Note = "tcp.analysis.duplicate_ack", "Duplicate TCP ACK", transient();
    ZERO_WINDOW: Note = "tcp.analysis.zero_window", "TCP zero window", transient();
    PROBE: Note = "tcp.analysis.zero_window_probe", "TCP zero window probe", transient();
    PROBE_ACK: Note = "tcp.analysis.zero_window_probe_ack", "ACK to a TCP zero window probe", transient();
    CONFLICT: Error = "tcp.analysis.retransmission_differs", "A TCP retransmission differs from the bytes first sent";
}

/// Wireshark has a marker as well as a finding of this name, and scripts see both.
static DUPLICATE_MARKER: Field<Group> = Field::new("tcp.analysis.duplicate_ack", "Duplicate TCP ACK");

macro_rules! signs {
    ($($sign:ident, $label:literal, $($field:ident),+;)*) => {
        #[derive(Clone, Copy)]
        pub enum Sign { $($sign),* }

        const LABELS: &[(Sign, &str)] = &[$((Sign::$sign, $label)),*];

        fn raise(px: &mut Packet, signs: Signs) {
            $(if signs.has(Sign::$sign) {
                $(finding!(px, $field);)+
            })*
        }
    };
}

signs! {
    DuplicateAck, "Dup ACK", DUPLICATE_ACK;
    ZeroWindow, "ZeroWindow", ZERO_WINDOW;
    Probe, "ZeroWindowProbe", PROBE;
    ProbeAck, "ZeroWindowProbeAck", PROBE_ACK;
    KeepAlive, "Keep-Alive", KEEP_ALIVE;
    KeepAliveAck, "Keep-Alive ACK", KEEP_ALIVE_ACK;
    WindowFull, "Window Full", WINDOW_FULL;
    WindowUpdate, "Window Update", WINDOW_UPDATE;
    AckedUnseen, "ACKed unseen segment", ACKED_UNSEEN;
    LostSegment, "Previous segment not captured", LOST_SEGMENT;
    OutOfOrder, "Out-Of-Order", OUT_OF_ORDER;
    Retransmission, "Retransmission", RETRANSMISSION;
    FastRetransmission, "Fast Retransmission", FAST_RETRANSMISSION, RETRANSMISSION;
    SpuriousRetransmission, "Spurious Retransmission", SPURIOUS_RETRANSMISSION, RETRANSMISSION;
    ReusedPorts, "Port numbers reused", REUSED_PORTS;
    Conflict, "Retransmission differs", CONFLICT;
}

/// A set of them.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signs(u16);

impl Signs {
    const NONE: Self = Self(0);

    #[inline]
    fn has(self, sign: Sign) -> bool {
        self.0 >> sign as u16 & 1 == 1
    }
}

#[derive(Clone, Copy)]
pub struct Moment {
    pub frame: u64,
    pub time: Timestamp,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Analysis {
    pub signs: Signs,
    acknowledges: Option<(u64, Duration)>,
    initial_round_trip: Option<Duration>,
    in_flight: u32,
    unpushed: u32,
    /// For a retransmission, the frame that it is timed from, and how long ago that was.
    timeout: Option<(u64, Duration)>,
    /// The frame of the original, and which duplicate this is.
    duplicate: Option<(u64, u32)>,
}

/// What one end has sent so far.
#[derive(Default)]
pub struct History {
    next: Option<u32>,
    next_time: Timestamp,
    next_frame: u64,
    /// Bytes since the last segment with PSH.
    unpushed: u32,
    /// The end of what was sent with no hole before it.
    contiguous: Option<u32>,
    acknowledgment: Option<u32>,
    acknowledgment_time: Timestamp,
    acknowledgment_frame: u64,
    duplicates: u32,
    window: Option<u32>,
    last_length: u32,
    last_signs: Signs,
    /// The edges of the blocks in its last SACK option.
    sacked: smallvec::SmallVec<[Sack; 1]>,
    /// A segment is missing, so bytes in flight can't be counted until the next acknowledgment.
    has_hole: bool,
    pub unacknowledged: Unacknowledged,
}

impl History {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.window.is_none()
    }
}

#[inline]
fn after(one: u32, other: u32) -> bool {
    one.wrapping_sub(other) as i32 > 0
}

#[inline]
pub fn analyse(
    now: Moment,
    sender: &mut Sender,
    peer: &mut Sender,
    segment: &Segment,
    initial_round_trip: Option<Duration>,
    suspect: bool,
) -> Analysis {
    let mut analysis = Analysis { initial_round_trip, ..Analysis::default() };
    let window = sender.scale.apply(segment);
    let peer_scale = peer.scale;
    let own = &mut sender.history;
    let peer = &mut peer.history;
    let start = segment.sequence;
    let length = segment.length();
    let flags = segment.flags;
    let acknowledgment = flags.has(&ACK).then_some(segment.acknowledgment);
    let end = start.wrapping_add(length).wrapping_add(flags.takes_sequence().into());

    analysis.judge_window_and_order(own, peer, segment, window, peer_scale);
    if own.acknowledgment != acknowledgment {
        own.acknowledgment_frame = now.frame;
        own.duplicates = 0;
    }
    if let Some(acknowledgment) = acknowledgment {
        peer.has_hole = false;
        analysis.take_acknowledgment(now, peer, acknowledgment);
    }
    if end != start {
        if !analysis.has(Sign::KeepAlive) {
            analysis.judge_repeat(now, own, peer, segment, end);
        }
        let sum = (segment.payload.missing() == 0 && length > 1 && !suspect).then(|| segment.payload_sum());
        analysis.remember(own, Sent { start, end, frame: now.frame, time: now.time, sum });
    }

    if !analysis.has(Sign::Probe) {
        if own.next.is_none_or(|next| after(end, next)) {
            own.next = Some(end);
            own.next_time = now.time;
            own.next_frame = now.frame;
        }
        if own.contiguous.is_none_or(|contiguous| !after(start, contiguous) && after(end, contiguous)) {
            own.contiguous = Some(end);
        }
    }
    own.window = Some(window);
    own.acknowledgment = acknowledgment;
    own.acknowledgment_time = now.time;
    own.last_length = end.wrapping_sub(start);
    own.last_signs = analysis.signs;
    own.sacked.clear();
    if segment.options.has_sacks() {
        own.sacked.extend(segment.options.sacks());
    }
    if let (1.., false, Some(oldest), Some(next)) = (length, own.has_hole, own.unacknowledged.all().first(), own.next) {
        let sacked = peer.sacked.iter().fold(0_u32, |sum, sack| sum.wrapping_add(sack.right.wrapping_sub(sack.left)));
        analysis.in_flight =
            next.wrapping_sub(oldest.start).saturating_sub(sacked).saturating_sub(flags.takes_sequence().into());
        analysis.unpushed = own.unpushed.wrapping_add(length);
        own.unpushed = if flags.has(&PSH) { 0 } else { analysis.unpushed };
    }
    analysis
}

impl Analysis {
    #[inline]
    pub fn has(&self, sign: Sign) -> bool {
        self.signs.has(sign)
    }

    #[inline]
    pub fn add(&mut self, sign: Sign) {
        self.signs.0 |= 1 << sign as u16;
    }

    #[inline]
    fn judge_window_and_order(
        &mut self,
        own: &mut History,
        peer: &History,
        segment: &Segment,
        window: u32,
        peer_scale: Scale,
    ) {
        let start = segment.sequence;
        let length = segment.length();
        let flags = segment.flags;
        let in_order = own.next == Some(start);
        if length == 1 && in_order && peer.window == Some(0) {
            return self.add(Sign::Probe);
        }
        if own.next.is_some_and(|next| after(start, next)) && !flags.has(&RST) {
            self.add(Sign::LostSegment);
            own.has_hole = true;
        }
        if flags.takes_sequence() || flags.has(&RST) {
            return;
        }
        if window == 0 {
            self.add(Sign::ZeroWindow);
        }
        if length <= 1 && own.next == Some(start.wrapping_add(1)) {
            self.add(Sign::KeepAlive);
        }
        if let (1.., Some(acknowledged), Some(room)) = (length, peer.acknowledgment, peer.window)
            && peer_scale != Scale::Unknown
            && start.wrapping_add(length) == acknowledged.wrapping_add(room)
        {
            self.add(Sign::WindowFull);
        }
        if length > 0 || !in_order || own.acknowledgment != Some(segment.acknowledgment) {
            return;
        }
        let answers = |sign: Sign| peer.last_signs.has(sign);
        match (window, own.window == Some(window)) {
            (0, true) if answers(Sign::Probe) => self.add(Sign::ProbeAck),
            (0, _) => {}
            (_, false) if !segment.options.has_sacks() => self.add(Sign::WindowUpdate),
            (_, true) if answers(Sign::KeepAlive) => self.add(Sign::KeepAliveAck),
            _ => {
                own.duplicates = own.duplicates.saturating_add(1);
                self.duplicate = Some((own.acknowledgment_frame, own.duplicates));
                self.add(Sign::DuplicateAck);
            }
        }
    }

    #[inline]
    fn take_acknowledgment(&mut self, now: Moment, peer: &mut History, acknowledgment: u32) {
        let mut count = 0;
        for oldest in peer.unacknowledged.all_mut() {
            if after(oldest.end, acknowledgment) {
                if after(acknowledgment, oldest.start) {
                    oldest.start = acknowledgment;
                    oldest.sum = None;
                }
                break;
            }
            // A segment that came out of order counts once the hole before it is filled.
            if peer
                .contiguous
                .is_some_and(|contiguous| !after(oldest.start, contiguous) && after(oldest.end, contiguous))
            {
                peer.contiguous = Some(oldest.end);
            }
            if oldest.end == acknowledgment {
                self.acknowledges.get_or_insert((oldest.frame, now.time - oldest.time));
            }
            count += 1;
        }
        if count > 0 {
            peer.unacknowledged.forget(count);
        }
        if peer.contiguous.is_some_and(|contiguous| after(acknowledgment, contiguous)) {
            self.add(Sign::AckedUnseen);
            peer.contiguous = Some(acknowledgment);
        }
    }

    /// Tells the kinds of retransmission from each other and from reordering.
    #[inline]
    fn judge_repeat(&mut self, now: Moment, own: &History, peer: &History, segment: &Segment, end: u32) {
        let start = segment.sequence;
        let length = segment.length();
        if length > 0
            && peer.acknowledgment.is_some_and(|acknowledged| !after(start.wrapping_add(length), acknowledged))
        {
            return self.add(Sign::SpuriousRetransmission);
        }
        // Data that follows a one-byte probe starts a byte early, but is new.
        let Some(next) = own.next.filter(|&next| after(next, start) && !(length > 1 && next == start.wrapping_add(1)))
        else {
            return;
        };
        let since_acknowledgment = now.time - peer.acknowledgment_time;
        let covers = |from: u32, to: u32| !after(from, start) && !after(end, to);
        let asked_for = peer.acknowledgment == Some(start)
            || (!peer.sacked.is_empty() && !peer.sacked.iter().any(|sack| covers(sack.left, sack.right)));
        if since_acknowledgment < FAST_RETRANSMISSION_WITHIN && peer.duplicates >= 2 && asked_for {
            return self.add(Sign::FastRetransmission);
        }
        let seen_before = own.unacknowledged.all().iter().any(|earlier| covers(earlier.start, earlier.end));
        let prompt = now.time - own.next_time < self.initial_round_trip.unwrap_or(REORDERING_WITHIN);
        let reordered = prompt && !seen_before && (next != end || own.last_length == 0) && !segment.flags.has(&SYN);
        if reordered {
            return self.add(Sign::OutOfOrder);
        }
        self.add(Sign::Retransmission);
        // The timer runs for the oldest segment that is not acknowledged (RFC 6298 section 5).
        let original = own.unacknowledged.all().first();
        self.timeout = Some(
            original.map_or((own.next_frame, now.time - own.next_time), |sent| (sent.frame, now.time - sent.time)),
        );
    }

    #[inline]
    fn remember(&mut self, own: &mut History, segment: Sent) {
        let list = &mut own.unacknowledged;
        if list.all().len() == MOST_UNACKNOWLEDGED {
            list.merge_oldest();
        }
        if list.all().last().is_none_or(|last| after(segment.end, last.end)) {
            return list.push(segment);
        }
        let place = list.all().partition_point(|earlier| after(segment.end, earlier.end));
        match list.all().get(place).filter(|earlier| (earlier.start, earlier.end) == (segment.start, segment.end)) {
            Some(earlier) if earlier.sum.zip(segment.sum).is_some_and(|(first, second)| first != second) => {
                self.add(Sign::Conflict)
            }
            Some(_) => {}
            None => list.insert(place, segment),
        }
    }

    #[inline]
    pub fn show(&self, px: &mut Packet) {
        if self.signs == Signs::NONE && (!px.records(FIELDS) || (self.acknowledges.is_none() && self.in_flight == 0)) {
            return;
        }
        px.mark(&ANALYSIS, Span::default());
        px.beneath(|px| {
            if let Some((frame, round_trip)) = self.acknowledges {
                px.derive(&ACKNOWLEDGED_FRAME, frame);
                px.derive(&ROUND_TRIP, round_trip);
            }
            self.initial_round_trip.map(|time| px.derive(&INITIAL_ROUND_TRIP, time));
            if self.in_flight > 0 {
                px.derive(&IN_FLIGHT, self.in_flight);
                px.derive(&UNPUSHED, self.unpushed);
            }
            if self.signs != Signs::NONE {
                px.mark(&SIGNS, Span::default());
                px.beneath(|px| raise(px, self.signs));
            }
            if let Some((frame, timeout)) = self.timeout {
                px.derive(&TIMEOUT, timeout);
                px.derive(&TIMEOUT_FRAME, frame);
            }
            if let Some((frame, number)) = self.duplicate {
                let marker = px.mark(&DUPLICATE_MARKER, Span::default());
                px.hide(marker);
                px.derive(&DUPLICATE_NUMBER, number);
                px.derive(&DUPLICATE_FRAME, frame);
            }
        });
    }

    #[inline]
    pub fn summarise(&self, px: &mut Packet) {
        if self.signs != Signs::NONE {
            summarise(px, self.signs, self.duplicate);
        }
    }
}

fn summarise(px: &mut Packet, signs: Signs, duplicate: Option<(u64, u32)>) {
    px.prefix_summary(|out| {
        for (sign, label) in LABELS.iter().filter(|(sign, _)| signs.has(*sign)) {
            let duplicate = duplicate.filter(|_| matches!(sign, Sign::DuplicateAck));
            put!(out, "[TCP ", label, duplicate.map(|(frame, number)| (" ", frame, "#", number)), "] ");
        }
    });
}
