//! The Transmission Control Protocol (RFC 9293): the header, and how a segment is shown.

mod analysis;
mod application;
mod connection;
mod flags;
mod line;
mod options;
mod receiver;
mod segment;
mod steady;
mod unacknowledged;

use dissect_core::Severity;

use self::connection::Fact;
use self::flags::{ACK, FIN, FLAGS, Flags, RST, SYN};
use self::line::{Line, WAITING};
use self::options::Options;
use self::outline::{DESTINATION_PORT, PAYLOAD, SOURCE_PORT, STREAM};
use self::segment::{Segment, parse};
pub use self::steady::{is_plain, starts_with_text, take as take_steady};
use crate::checksum::{STATUS_NAMES, Status};
use crate::prelude::*;

const FIXED_HEADER: usize = 20;

fields! {
    LENGTH: u32 = "tcp.len", "TCP Segment Len";
    SEQUENCE: u32 = "tcp.seq", "Sequence Number (relative)";
    RAW_SEQUENCE: u32 = "tcp.seq_raw", "Sequence Number (raw)";
    NEXT_SEQUENCE: u32 = "tcp.nxtseq", "Next Sequence Number (relative)";
    ACKNOWLEDGMENT: u32 = "tcp.ack", "Acknowledgment Number (relative)";
    RAW_ACKNOWLEDGMENT: u32 = "tcp.ack_raw", "Acknowledgment Number (raw)";
    HEADER_LENGTH: u8 = "tcp.hdr_len", "Header Length", unit("bytes");
    FLAG_LETTERS: Str = "tcp.flags.str", "TCP Flags";
    WINDOW: u16 = "tcp.window_size_value", "Window";
    SCALED_WINDOW: u32 = "tcp.window_size", "Calculated window size";
    SCALE_FACTOR: i32 = "tcp.window_size_scalefactor", "Window size scaling factor";
    CHECKSUM: u16 = "tcp.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "tcp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    URGENT_POINTER: u16 = "tcp.urgent_pointer", "Urgent Pointer";
    TIME_RELATIVE: Duration = "tcp.time_relative", "Time since first frame in this TCP stream";
    TIME_DELTA: Duration = "tcp.time_delta", "Time since previous frame in this TCP stream";
    SEGMENTS: Group = "tcp.segments", "Reassembled TCP Segments";
    SEGMENT: FrameRef = "tcp.segment", "Frame";
    SEGMENT_COUNT: u32 = "tcp.segment.count", "Segment count";
    REASSEMBLED_LENGTH: u32 = "tcp.reassembled.length", "Reassembled TCP length";
    OPENING: Chat = "tcp.connection.syn", "Connection establish request (SYN)";
    ACCEPTING: Chat = "tcp.connection.synack", "Connection establish acknowledge (SYN+ACK)";
    CLOSING: Chat = "tcp.connection.fin", "Connection finish (FIN)";
    RESETTING: Warning = "tcp.connection.rst", "Connection reset (RST)", transient();
    OFFLOADED: Note = "tcp.checksum.partial", "The TCP checksum was left for the network card to finish", transient();
    NEVER_GOOD: Note = "tcp.checksum.unfinished", "The TCP checksum is wrong in a way that offload explains", transient();
    BAD_CHECKSUM: Warning = "tcp.checksum_bad.expert", "Bad TCP checksum";
}

/// Apart from the other fields, so that wanting only these spares reading the whole header again.
mod outline {
    use crate::prelude::*;

    fields! {
        pub SOURCE_PORT: u16 = "tcp.srcport", "Source Port", also(&PORT);
        pub DESTINATION_PORT: u16 = "tcp.dstport", "Destination Port", also(&PORT);
        pub PORT: u16 = "tcp.port", "Source or Destination Port";
        pub STREAM: u32 = "tcp.stream", "Stream index";
        pub PAYLOAD: Bytes = "tcp.payload", "TCP payload";
    }
}

pub static TCP: Protocol = Protocol::new(
    "tcp",
    "TCP",
    "Transmission Control Protocol",
    &[FIELDS, outline::FIELDS, flags::FIELDS, options::FIELDS, analysis::FIELDS, receiver::FIELDS],
)
.claims(&[Claim::Numbers(&IP_PROTOCOL, &[6])])
.packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    if steady::take::<true>(px, r, None) { Ok(()) } else { dissect_in_full(px, r) }
}

/// Whether any field is wanted but the ports, the stream, the flags and the payload.
#[inline(always)]
fn is_watched(px: &Packet) -> bool {
    px.records_among(FIELDS) || px.records_among(options::FIELDS) || px.records_among(analysis::FIELDS)
}

#[inline(never)]
pub fn dissect_in_full(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    let ports = (px.read(&mut r, &SOURCE_PORT)?, px.read(&mut r, &DESTINATION_PORT)?);
    let segment = match parse(px, whole) {
        Ok(segment) => segment,
        Err(fault) => return Err(show_fragment(px, r, ports, fault)),
    };
    px.header_ends(&segment.payload);
    let is_routine = segment::is_unremarkable(px, segment.checksum)
        && !(segment.flags.takes_sequence() && px.wants_findings_of(Severity::Chat))
        && !segment.flags.has(&RST)
        && segment.options.is_usual;
    let has_findings = px.wants_findings() && !is_routine;
    if has_findings || is_watched(px) || px.has_tape() || px.is_quoted() {
        follow_closely(px, r, ports, segment, has_findings);
    } else {
        follow::<false>(px, r, ports, &segment, false);
    }
    Ok(())
}

#[cold]
fn show_fragment(px: &mut Packet, mut r: Reader, ports: (u16, u16), fault: Fault) -> Fault {
    let _ = px.read(&mut r, &RAW_SEQUENCE).and_then(|_| px.read(&mut r, &RAW_ACKNOWLEDGMENT));
    summary!(px, ports.0, " → ", ports.1);
    fault
}

#[inline(never)]
fn follow_closely(px: &mut Packet, r: Reader, ports: (u16, u16), segment: Segment, has_findings: bool) {
    follow::<true>(px, r, ports, &segment, has_findings);
}

/// Takes a segment through its connection. `r` is at its sequence number.
/// Unless it is `WATCHED`, there is no tape and nothing to say of its header, so most facts need not be worked out.
#[inline(always)]
fn follow<const WATCHED: bool>(px: &mut Packet, r: Reader, ports: (u16, u16), segment: &Segment, has_findings: bool) {
    let (key, mut connection) = (super::flow_key(px, Transport::Tcp, ports.0, ports.1), None);
    let fact = step::<WATCHED, _>(
        px,
        Reader::new(&[]),
        #[inline(always)]
        |pass| {
            if WATCHED && pass.is_quoted() {
                return Fact { stream: pass.find_flow(&key).map(|flow| flow.id.index), ..Fact::default() };
            }
            let (fact, borrowed) = connection::track(pass, &key, segment);
            connection = Some(borrowed);
            fact
        },
    );
    if let Some(index) = fact.stream {
        px.belongs_to(FlowId { transport: Transport::Tcp, index });
        px.derive(&STREAM, index);
    }
    if WATCHED {
        let sequence = segment.sequence.wrapping_sub(fact.base);
        caption!(px, px.heading(), ", Src Port: ", ports.0, ", Dst Port: ", ports.1, ", Seq: ", sequence);
    }
    if WATCHED && (has_findings || px.records_among(FIELDS) || px.records_among(options::FIELDS)) {
        // It reads no more than `parse` has.
        let _ = show_header(px, r, segment, &fact);
    } else {
        flags::show_alone(px, segment.flags, Span { start: r.span().start + 8, len: 2, ..r.span() });
    }
    if WATCHED {
        fact.analysis.show(px)
    } else {
        fact.analysis.signs.raise(px)
    }
    px.rest(segment.payload, &PAYLOAD);

    px.verified = (fact.suspect || segment.checksum == Status::Good).then_some(!fact.suspect);
    let delivery = step::<WATCHED, _>(
        px,
        segment.payload,
        #[inline(always)]
        |pass| {
            let mut delivery = receiver::Delivery::default();
            if let Some(mut connection) = connection {
                connection.state.receiver.receive(pass, segment, fact.suspect, &mut delivery);
                pass.return_state(connection);
            }
            delivery
        },
    );
    delivery.show(px, segment.payload);
    if px.wants_summary() {
        let line = Line::new(ports, segment.flags, segment, &fact);
        summarise(px, line, segment.options, fact.peer_base, delivery.waiting);
        fact.analysis.summarise(px);
    }
}

#[inline(always)]
fn step<const WATCHED: bool, F: dissect_core::Fact>(
    px: &mut Packet,
    carrier: Reader,
    step: impl FnOnce(&mut Pass) -> F,
) -> F {
    if WATCHED { px.ordered_over(carrier, step) } else { px.untaped(carrier, step) }
}

#[inline(never)]
fn summarise(px: &mut Packet, line: Line, options: Options, peer_base: u32, is_waiting: bool) {
    match options.timestamps_alone() {
        Some(timestamps) => px.defer_summary(|| line.deferred(timestamps, is_waiting)),
        None => px.fallback_summary(|out| {
            put!(out, line);
            options.summarise(out, peer_base);
            put!(out, is_waiting.then_some(WAITING));
        }),
    }
}

/// Records the header after the ports.
#[inline(never)]
fn show_header(px: &mut Packet, mut r: Reader, segment: &Segment, fact: &Fact) -> Result {
    let (flags, sequence) = (segment.flags, segment.sequence.wrapping_sub(fact.base));
    if !px.is_quoted() {
        px.derive(&LENGTH, segment.length());
    }
    px.put(&SEQUENCE, sequence, r.clone().take(4)?.span());
    px.read(&mut r, &RAW_SEQUENCE)?;
    px.derive(&NEXT_SEQUENCE, sequence.wrapping_add(segment.length()).wrapping_add(flags.takes_sequence().into()));
    let peer_base = if flags.has(&ACK) { fact.peer_base } else { 0 };
    px.put(&ACKNOWLEDGMENT, segment.acknowledgment.wrapping_sub(peer_base), r.clone().take(4)?.span());
    px.read(&mut r, &RAW_ACKNOWLEDGMENT)?;
    let word = r.word::<u16>()?;
    let header_length = (word.value >> 12) as u8 * 4;
    px.put(&HEADER_LENGTH, header_length, Span { len: 1, ..word.span });
    let node = px.put(&FLAGS, flags.0, word.span);
    caption!(px, node, " (", flags, ")");
    let letters = px.put_text(&FLAG_LETTERS, word.span, |out| {
        for (bit, letter) in (0..12).rev().zip(["R", "R", "R", "A", "C", "E", "U", "A", "P", "R", "S", "F"]) {
            put!(out, if flags.0 >> bit & 1 == 1 { letter } else { "·" });
        }
    });
    px.hide(letters);
    match (flags.has(&SYN), flags.has(&ACK)) {
        (true, false) => finding!(px, OPENING),
        (true, true) => finding!(px, ACCEPTING),
        _ => {}
    }
    if flags.has(&FIN) {
        finding!(px, CLOSING);
    }
    if flags.has(&RST) && !px.is_quoted() {
        finding!(px, RESETTING);
    }
    px.read(&mut r, &WINDOW)?;
    px.derive(&SCALED_WINDOW, fact.scale.apply(segment));
    if !flags.has(&SYN) {
        px.derive(&SCALE_FACTOR, fact.scale.factor());
    }
    px.read(&mut r, &CHECKSUM)?;
    px.derive(&CHECKSUM_STATUS, segment.checksum.code());
    match segment.checksum {
        _ if px.is_quoted() => {}
        Status::Bad if fact.suspect => finding!(px, BAD_CHECKSUM),
        Status::Bad => finding!(px, NEVER_GOOD),
        Status::Offloaded => finding!(px, OFFLOADED),
        _ => {}
    }
    px.read(&mut r, &URGENT_POINTER)?;
    options::show(px, r.take(usize::from(header_length) - FIXED_HEADER)?, &segment.options, fact.peer_base);
    px.derive(&TIME_RELATIVE, fact.since_first);
    px.derive(&TIME_DELTA, fact.since_previous);
    Ok(())
}
