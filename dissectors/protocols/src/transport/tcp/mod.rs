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

use dissect_core::Severity;

use self::connection::Fact;
use self::flags::{ACK, FIN, FLAGS, Flags, RST, SYN};
use self::line::{Line, WAITING};
use self::outline::{DESTINATION_PORT, PAYLOAD, SOURCE_PORT, STREAM};
use self::segment::{Segment, parse};
pub use self::steady::{is_plain, starts_with_text};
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
    if steady::take(px, r, None) { Ok(()) } else { dissect_in_full(px, r) }
}

/// For a segment of which [`is_plain`] holds. Its header is whole, so it has no fault.
#[inline(always)]
pub fn dissect_plain(px: &mut Packet, r: Reader, addresses: [Ipv4Addr; 2]) {
    if !steady::take(px, r, Some(addresses)) {
        std::hint::cold_path();
        let _ = dissect_in_full(px, r);
    }
}

#[inline(never)]
fn dissect_in_full(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    let (source_port, destination_port) = (px.read(&mut r, &SOURCE_PORT)?, px.read(&mut r, &DESTINATION_PORT)?);
    let segment = parse(px, whole).inspect_err(|_| {
        let _ = px.read(&mut r, &RAW_SEQUENCE).and_then(|_| px.read(&mut r, &RAW_ACKNOWLEDGMENT));
        summary!(px, source_port, " → ", destination_port);
    })?;
    px.header_ends(&segment.payload);

    let (key, mut connection) = (super::flow_key(px, Transport::Tcp, source_port, destination_port), None);
    let fact = px.ordered(|pass| {
        if pass.is_quoted() {
            return Fact { stream: pass.find_flow(&key).map(|flow| flow.id.index), ..Fact::default() };
        }
        let (fact, borrowed) = connection::track(pass, &key, &segment);
        connection = Some(borrowed);
        fact
    });
    fact.stream.inspect(|&index| px.belongs_to(FlowId { transport: Transport::Tcp, index }));

    let sequence = segment.sequence.wrapping_sub(fact.base);

    caption!(px, px.heading(), ", Src Port: ", source_port, ", Dst Port: ", destination_port, ", Seq: ", sequence);
    fact.stream.map(|stream| px.derive(&STREAM, stream));
    let is_routine = segment::is_unremarkable(px, segment.checksum)
        && !(segment.flags.takes_sequence() && px.wants_findings_of(Severity::Chat))
        && !segment.flags.has(&RST)
        && segment.options.is_usual;
    if px.records_among(FIELDS) || px.records_among(options::FIELDS) || (px.wants_findings() && !is_routine) {
        // It reads no more than `parse` has.
        let _ = show_header(px, r, &segment, &fact);
    } else {
        flags::show_alone(px, segment.flags, Span { start: whole.span().start + 12, len: 2, ..whole.span() });
    }
    fact.analysis.show(px);
    px.rest(segment.payload, &PAYLOAD);

    px.verified = (fact.suspect || segment.checksum == Status::Good).then_some(!fact.suspect);
    let delivery = px.ordered_over(segment.payload, |pass| {
        let mut delivery = receiver::Delivery::default();
        if let Some(mut connection) = connection {
            connection.state.receiver.receive(pass, &segment, fact.suspect, &mut delivery);
            pass.return_state(connection);
        }
        delivery
    });
    delivery.show(px, segment.payload);
    let line = || Line::new((source_port, destination_port), segment.flags, &segment, &fact);
    if let Some(timestamps) = segment.options.timestamps_alone() {
        px.defer_summary(|| line().deferred(timestamps, delivery.waiting));
    }
    px.fallback_summary(|out| {
        put!(out, line());
        segment.options.summarise(out, fact.peer_base);
        put!(out, delivery.waiting.then_some(WAITING));
    });
    fact.analysis.summarise(px);
    Ok(())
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
