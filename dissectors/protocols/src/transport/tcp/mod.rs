//! The Transmission Control Protocol (RFC 9293): the header, and how a segment is shown.

mod analysis;
mod application;
mod connection;
mod options;
mod receiver;

use dissect_core::FlowKey;

use self::connection::Fact;
use self::options::Options;
use self::outline::{DESTINATION_PORT, PAYLOAD, SOURCE_PORT, STREAM};
use crate::checksum::{self, STATUS_NAMES, Status};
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
    FLAGS: u16 = "tcp.flags", "Flags", hex(), mask(0x0fff) => [RESERVED, ACCURATE_ECN, CWR, ECE, URG, ACK, PSH, RST, SYN, FIN];
    RESERVED: bool = "tcp.flags.res", "Reserved", mask(0xe00);
    ACCURATE_ECN: bool = "tcp.flags.ae", "Accurate ECN", mask(0x100);
    CWR: bool = "tcp.flags.cwr", "Congestion Window Reduced", mask(0x80);
    ECE: bool = "tcp.flags.ece", "ECN-Echo", mask(0x40);
    URG: bool = "tcp.flags.urg", "Urgent", mask(0x20);
    ACK: bool = "tcp.flags.ack", "Acknowledgment", mask(0x10);
    PSH: bool = "tcp.flags.push", "Push", mask(0x08);
    RST: bool = "tcp.flags.reset", "Reset", mask(0x04);
    SYN: bool = "tcp.flags.syn", "Syn", mask(0x02);
    FIN: bool = "tcp.flags.fin", "Fin", mask(0x01);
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
    &[FIELDS, outline::FIELDS, options::FIELDS, analysis::FIELDS, receiver::FIELDS],
)
.claims(&[Claim::Numbers(&IP_PROTOCOL, &[6])])
.packets(dissect);

#[derive(Clone, Copy)]
struct Flags(u16);

impl Flags {
    #[inline(always)]
    fn has(self, flag: &Field<bool>) -> bool {
        flag.is_set(self.0)
    }

    /// SYN and FIN each take up a sequence number.
    #[inline(always)]
    fn takes_sequence(self) -> bool {
        self.has(&SYN) || self.has(&FIN)
    }
}

impl Put for Flags {
    #[inline]
    fn put(&self, out: &mut Text) {
        const NAMES: [&str; 9] = ["FIN", "SYN", "RST", "PSH", "ACK", "URG", "ECE", "CWR", "AE"];
        match self.0 & 0x1ff {
            0 => "<None>".put(out),
            0x10 => "ACK".put(out),
            0x18 => "PSH, ACK".put(out),
            bits => Joined((0..9).filter(|bit| bits >> bit & 1 == 1).map(|bit| NAMES[bit]), ", ").put(out),
        }
    }
}

/// What the stateful code needs of a segment.
struct Segment<'a> {
    sequence: u32,
    acknowledgment: u32,
    flags: Flags,
    window: u16,
    options: Options,
    payload: Reader<'a>,
    checksum: Status,
    payload_sum: u16,
}

impl Segment<'_> {
    #[inline(always)]
    fn length(&self) -> u32 {
        self.payload.wire_len() as u32
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    let (source_port, destination_port) = (px.read(&mut r, &SOURCE_PORT)?, px.read(&mut r, &DESTINATION_PORT)?);
    let segment = parse(px, whole).inspect_err(|_| {
        let _ = px.read(&mut r, &RAW_SEQUENCE).and_then(|_| px.read(&mut r, &RAW_ACKNOWLEDGMENT));
        summary!(px, source_port, " → ", destination_port);
    })?;
    px.header_ends(&segment.payload);

    let (source, destination) = super::ends(px, source_port, destination_port);
    let key = FlowKey::new(Transport::Tcp, source, destination);
    let fact = if px.is_quoted() {
        px.ordered(|pass| Fact { stream: pass.find_flow(&key).map(|flow| flow.id.index), ..Fact::default() })
    } else {
        px.ordered(|pass| connection::track(pass, key, source, destination, &segment))
    };
    fact.stream.inspect(|&index| px.belongs_to(FlowId { transport: Transport::Tcp, index }));

    let sequence = segment.sequence.wrapping_sub(fact.base);
    let acknowledgment = segment.flags.has(&ACK).then(|| segment.acknowledgment.wrapping_sub(fact.peer_base));
    caption!(px, px.heading(), ", Src Port: ", source_port, ", Dst Port: ", destination_port, ", Seq: ", sequence);
    fact.stream.map(|stream| px.derive(&STREAM, stream));
    let is_routine = segment.checksum == Status::Good
        && !segment.flags.takes_sequence()
        && !segment.flags.has(&RST)
        && segment.options.is_usual;
    if px.records_among(FIELDS) || px.records_among(options::FIELDS) || (px.wants_findings() && !is_routine) {
        show_header(px, r, &segment, &fact)?;
    }
    fact.analysis.show(px);
    px.rest(segment.payload, &PAYLOAD);

    px.verified = (fact.suspect || segment.checksum == Status::Good).then_some(!fact.suspect);
    let delivery = match px.is_quoted() {
        true => receiver::Delivery::default(),
        false => px.ordered_over(segment.payload, |pass| receiver::receive(pass, &segment, fact.suspect)),
    };
    delivery.show(px, segment.payload);
    px.fallback_summary(|out| {
        put!(out, source_port, " → ", destination_port, " [", segment.flags, "] Seq=", sequence);
        put!(
            out,
            acknowledgment.map(|number| (" Ack=", number)),
            " Win=",
            fact.scale.apply(&segment),
            " Len=",
            segment.length()
        );
        segment.options.summarise(out, fact.peer_base);
        put!(out, delivery.waiting.then_some(" [TCP segment of a reassembled PDU]"));
    });
    fact.analysis.summarise(px);
    Ok(())
}

#[inline(always)]
fn parse<'a>(px: &Packet, whole: Reader<'a>) -> Result<Segment<'a>> {
    let mut r = whole;
    let (_ports, sequence, acknowledgment) = (r.get::<u32>()?, r.get::<u32>()?, r.get::<u32>()?);
    let (word, window, sent, _urgent) = (r.get::<u16>()?, r.get::<u16>()?, r.get::<u16>()?, r.get::<u16>()?);
    let header_length = usize::from(word >> 12) * 4;
    let options = header_length.checked_sub(FIXED_HEADER).ok_or(Fault::Invalid("the header length is less than 20"))?;
    let options = Options::scan(r.take(options)?.rest());
    let payload_sum = checksum::sum_in_frame(px, r);
    let checksum = match whole.missing() {
        0 => checksum::verify_transport(
            px,
            6,
            sent,
            checksum::add(checksum::sum(&whole.rest()[..header_length]), payload_sum),
            whole.len(),
        ),
        _ => Status::Unverified,
    };
    Ok(Segment {
        sequence,
        acknowledgment,
        flags: Flags(word & 0xfff),
        window,
        options,
        payload: r,
        checksum,
        payload_sum,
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
