//! The Transmission Control Protocol (RFC 9293): the header, and how a segment is shown.

mod analysis;
mod application;
mod connection;
mod flags;
mod options;
mod receiver;
mod steady;

use self::connection::Fact;
use self::flags::{ACK, FIN, FLAGS, Flags, RST, SYN};
use self::options::Options;
use self::outline::{DESTINATION_PORT, PAYLOAD, SOURCE_PORT, STREAM};
pub use self::steady::is_plain;
use crate::checksum::{self, STATUS_NAMES, Status};
use crate::prelude::*;

const FIXED_HEADER: usize = 20;
const WAITING: &str = " [TCP segment of a reassembled PDU]";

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

/// What the stateful code needs of a segment.
struct Segment<'a> {
    sequence: u32,
    acknowledgment: u32,
    flags: Flags,
    window: u16,
    options: Options,
    payload: Reader<'a>,
    checksum: Status,
    /// The sums of the options with the payload, and of the options alone.
    sums: (u16, u16),
}

impl Segment<'_> {
    #[inline(always)]
    fn length(&self) -> u32 {
        self.payload.wire_len() as u32
    }

    /// Its two forms of zero are one.
    #[inline(always)]
    fn payload_sum(&self) -> u16 {
        checksum::add(self.sums.0, !self.sums.1).wrapping_sub(1).min(0xfffe)
    }
}

/// The header before its options.
#[derive(Clone, Copy)]
struct Fixed<'a>(&'a [u8; FIXED_HEADER]);

impl<'a> Fixed<'a> {
    #[inline(always)]
    fn read(r: &mut Reader<'a>) -> Result<Self> {
        Ok(Self(r.bytes(FIXED_HEADER)?.try_into().unwrap_or(&[0; FIXED_HEADER])))
    }

    fn at<const N: usize>(self, start: usize) -> [u8; N] {
        std::array::from_fn(|index| self.0[start + index])
    }

    fn ports(self) -> (u16, u16) {
        (u16::from_be_bytes(self.at(0)), u16::from_be_bytes(self.at(2)))
    }

    fn sequence(self) -> u32 {
        u32::from_be_bytes(self.at(4))
    }

    fn acknowledgment(self) -> u32 {
        u32::from_be_bytes(self.at(8))
    }

    /// The header length and the flags.
    fn word(self) -> u16 {
        u16::from_be_bytes(self.at(12))
    }

    fn header_length(self) -> usize {
        usize::from(self.word() >> 12) * 4
    }

    fn flags(self) -> u16 {
        self.word() & 0xfff
    }

    fn window(self) -> u16 {
        u16::from_be_bytes(self.at(14))
    }

    /// Takes the source and the destination, the sum of what follows it, and the whole segment's length.
    #[inline(always)]
    fn verify(self, ends: [&Address; 2], rest_sum: u16, length: usize) -> Status {
        let sum = checksum::add(checksum::sum_of(self.0), rest_sum);
        checksum::verify_under(
            checksum::pseudo_header(ends[0], ends[1], 6),
            u16::from_be_bytes(self.at(16)),
            sum,
            length,
        )
    }
}

/// How the packet list describes a segment, up to its options.
struct Line {
    ports: (u16, u16),
    flags: Flags,
    sequence: u32,
    acknowledgment: u32,
    window: u32,
    length: u32,
}

impl Line {
    #[inline(always)]
    fn new(ports: (u16, u16), flags: Flags, segment: &Segment, fact: &Fact) -> Self {
        Self {
            ports,
            flags,
            sequence: segment.sequence.wrapping_sub(fact.base),
            acknowledgment: segment.acknowledgment.wrapping_sub(fact.peer_base),
            window: fact.scale.apply(segment),
            length: segment.length(),
        }
    }
}

impl Put for Line {
    fn put(&self, out: &mut Text) {
        put!(out, self.ports.0, " → ", self.ports.1, " [", self.flags, "] Seq=", self.sequence);
        put!(
            out,
            self.flags.has(&ACK).then_some((" Ack=", self.acknowledgment)),
            " Win=",
            self.window,
            " Len=",
            self.length
        );
    }
}

fn dissect(px: &mut Packet, r: Reader) -> Result {
    if steady::take::<false>(px, r) { Ok(()) } else { dissect_in_full(px, r) }
}

/// For a segment of which [`is_plain`] holds.
#[inline(always)]
pub fn dissect_plain(px: &mut Packet, r: Reader) -> Result {
    if steady::take::<true>(px, r) { Ok(()) } else { dissect_in_full(px, r) }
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
    let is_routine = segment.checksum == Status::Good
        && !segment.flags.takes_sequence()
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
    px.fallback_summary(|out| {
        put!(out, Line::new((source_port, destination_port), segment.flags, &segment, &fact));
        segment.options.summarise(out, fact.peer_base);
        put!(out, delivery.waiting.then_some(WAITING));
    });
    fact.analysis.summarise(px);
    Ok(())
}

#[inline(always)]
fn parse<'a>(px: &Packet, whole: Reader<'a>) -> Result<Segment<'a>> {
    let mut r = whole;
    let fixed = Fixed::read(&mut r)?;
    let options =
        fixed.header_length().checked_sub(FIXED_HEADER).ok_or(Fault::Invalid("the header length is less than 20"))?;
    let rest_sum = checksum::sum_in_frame(px, r);
    let options = r.take(options)?;
    Ok(Segment {
        sequence: fixed.sequence(),
        acknowledgment: fixed.acknowledgment(),
        flags: Flags(fixed.flags()),
        window: fixed.window(),
        options: Options::scan(options),
        payload: r,
        checksum: if whole.missing() == 0 {
            fixed.verify([&px.source, &px.final_destination], rest_sum, whole.len())
        } else {
            Status::Unverified
        },
        sums: (rest_sum, checksum::sum(options.rest())),
    })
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
