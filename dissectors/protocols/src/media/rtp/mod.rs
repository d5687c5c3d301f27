//! The Real-time Transport Protocol (RFC 3550), with the payload types of RFC 3551.

mod clock;
mod framed;
mod recognise;
mod sequence;
mod source;
mod watch;

pub use self::clock::nearest_clock_rate;
use self::sequence::Order;
pub use self::source::{describe_channel, doubt};
use super::depacketizer::Payload;
use super::encodings::STATIC_NAMES;
use super::recording;
use super::rtcp::RTCP;
use crate::prelude::*;

fields! {
    SETUP_FRAME: FrameRef = "rtp.setup-frame", "Setup frame";
    VERSION: u8 = "rtp.version", "Version", mask(0xc0);
    HAS_PADDING: bool = "rtp.padding", "Padding", mask(0x20);
    HAS_EXTENSION: bool = "rtp.ext", "Extension", mask(0x10);
    CONTRIBUTOR_COUNT: u8 = "rtp.cc", "Contributing source identifiers count", mask(0x0f);
    MARKER: bool = "rtp.marker", "Marker", mask(0x80);
    PAYLOAD_TYPE: u8 = "rtp.p_type", "Payload type", mask(0x7f), names(STATIC_NAMES);
    SEQUENCE: u16 = "rtp.seq", "Sequence number";
    EXTENDED_SEQUENCE: u64 = "rtp.extseq", "Extended sequence number";
    TIMESTAMP: u32 = "rtp.timestamp", "Timestamp";
    SOURCE: u32 = "rtp.ssrc", "Synchronization Source identifier", hex();
    CONTRIBUTOR: u32 = "rtp.csrc.item", "CSRC item", hex();
    PROFILE: u16 = "rtp.ext.profile", "Defined by profile", hex(),
        names(&[(0xbede, "RFC 8285 one-byte headers"), (0xabac, "ONVIF replay"), (0xffd8, "ONVIF JPEG header"), (0xffff, "ONVIF JPEG header, continued")]);
    EXTENSION_LENGTH: u16 = "rtp.ext.len", "Extension length";
    EXTENSION_WORD: u32 = "rtp.hdr_ext", "Header extension", hex();
    PAYLOAD: Bytes = "rtp.payload", "Payload";
    PADDING: Bytes = "rtp.padding.data", "Padding data";
    PADDING_COUNT: u8 = "rtp.padding.count", "Padding count";
    SKIPPED: Note = "rtp.analysis.gap", "RTP sequence numbers were skipped", transient();
    DUPLICATE: Note = "rtp.analysis.duplicate", "Duplicate RTP packet", transient();
    LATE: Note = "rtp.analysis.out_of_order", "RTP packet out of order", transient();
    STRAY: Note = "rtp.analysis.stray", "An RTP packet is far out of sequence", transient();
    RESTART: Warning = "rtp.analysis.restart", "The sender restarted: its RTP sequence numbers jump",
        cause("The camera or phone rebooted, or a relay switched to another source.");
    WRONG_CLOCK: Warning = "rtp.analysis.wrong_clock", "RTP timestamps are on another clock than was said",
        cause("The sender has a bug, which makes players run at the wrong speed or stall.");
    OTHER_PORTS: Warning = "rtp.setup.other_ports", "A stream uses other ports than were agreed",
        cause("The sender ignores the agreed ports, or a NAT changes them; the receiver may get nothing.");
    OTHER_PORT: Note = "rtp.setup.other_port", "A stream goes to another port than was agreed, as it does through NAT";
}

pub static RTP: Protocol = Protocol::new(
    "rtp",
    "RTP",
    "Real-Time Transport Protocol",
    &[FIELDS, recording::FIELDS, super::diagnosis::stream::FIELDS],
)
.claims(&[
    Claim::Content(&UDP_PORT, recognise::recognise),
    Claim::Content(&TCP_PORT, |_, bytes| framed::recognise(bytes)),
])
.packets(|px, r| dissect(px, r, None))
.streams(|_| Framer::new(framed::FRAMING).showing(&framed::FRAME))
.tells(STREAMS);

pub const STREAMS: Topic = Topic { kind: TopicKind::Stream, key: "rtp_streams", title: "RTP streams" };

/// A packet, as the code that follows a stream needs it.
pub struct Header<'a> {
    pub marker: bool,
    pub payload_type: u8,
    pub sequence: u16,
    pub timestamp: u32,
    pub source: u32,
    pub extension: Option<(u16, &'a [u8])>,
    pub payload: Reader<'a>,
    /// Whether its transport checksum is right, if that is known.
    pub verified: Option<bool>,
    /// Of the whole packet.
    pub length: usize,
}

impl<'a> Header<'a> {
    fn as_payload(&self, pass: &Pass) -> Payload<'a> {
        Payload {
            bytes: self.payload.rest(),
            missing: self.payload.missing(),
            extension: self.extension,
            marker: self.marker,
            timestamp: self.timestamp,
            frame: pass.frame(),
            arrival: pass.time(),
            lost_before: 0,
            doubt: None,
        }
    }
}

/// `channel` is the one that the packet is interleaved on, if it comes within RTSP.
pub fn dissect(px: &mut Packet, mut r: Reader, channel: Option<u8>) -> Result {
    match r.rest() {
        // RFC 5761 section 4.
        [0x80..0xc0, 192..=223, ..] => return Ok(px.call_instead(&RTCP, r)),
        [0x80..0xc0, ..] => {}
        // STUN, DTLS and keep-alives share RTP's port (RFC 7983).
        _ => return Ok(px.call_instead(&DATA, r)),
    }
    let header = read_header(px, &mut r)?;
    let fact = if px.is_quoted() {
        source::Fact::default()
    } else {
        px.ordered(|pass| source::receive(pass, &header, channel))
    };
    if let Some(frame) = fact.setup_frame {
        px.derive(&SETUP_FRAME, frame);
    }
    if let Some(number) = fact.extended {
        px.derive(&EXTENDED_SEQUENCE, number);
    }
    px.summary(|out| {
        match fact.codec.as_deref().or(name_of(PAYLOAD_TYPE.def.names, header.payload_type)) {
            Some(name) => put!(out, "PT=", name),
            None => put!(out, "PT=", header.payload_type),
        }
        put!(
            out,
            ", SSRC=",
            Hex(header.source, 8),
            ", Seq=",
            header.sequence,
            ", Time=",
            header.timestamp,
            header.marker.then_some(", Mark")
        );
    });
    match fact.order {
        Order::Next => {}
        Order::After(skipped) => {
            finding!(px, SKIPPED, Count(skipped.into(), "packet"), " before this one not seen yet")
        }
        Order::Late => finding!(px, LATE),
        Order::Duplicate => finding!(px, DUPLICATE),
        Order::Stray => finding!(px, STRAY),
        Order::Restart(_) => finding!(px, RESTART),
    }
    px.rest(header.payload, &PAYLOAD);
    if let Some((count, padding)) = r.rest().split_last() {
        px.rest(r.of(padding), &PADDING);
        px.put(&PADDING_COUNT, *count, r.of(std::slice::from_ref(count)).span());
    }
    if let Some(id) = fact.payload.filter(|_| header.payload.wire_len() > 0) {
        px.header_ends(&header.payload);
        px.call(px.registry.get(id), header.payload);
    }
    Ok(())
}

/// Leaves `r` at the padding.
#[inline]
fn read_header<'a>(px: &mut Packet, r: &mut Reader<'a>) -> Result<Header<'a>> {
    let length = r.wire_len();
    let first = r.word::<u8>()?;
    let second = r.word::<u8>()?;
    px.bits(first, &VERSION);
    let padded = px.bits(first, &HAS_PADDING) == 1;
    let extended = px.bits(first, &HAS_EXTENSION) == 1;
    let contributors = px.bits(first, &CONTRIBUTOR_COUNT);
    let marker = px.bits(second, &MARKER) == 1;
    let payload_type = px.bits(second, &PAYLOAD_TYPE) as u8;
    let sequence = px.read(r, &SEQUENCE)?;
    let timestamp = px.read(r, &TIMESTAMP)?;
    let source = px.read(r, &SOURCE)?;
    (0..contributors).try_for_each(|_| px.read(r, &CONTRIBUTOR).map(drop))?;
    let mut extension = None;
    if extended {
        let profile = px.read(r, &PROFILE)?;
        let words = px.read(r, &EXTENSION_LENGTH)?;
        let mut body = r.take(4 * usize::from(words))?;
        extension = Some((profile, body.rest()));
        while px.wants(&EXTENSION_WORD) && px.read(&mut body, &EXTENSION_WORD).is_ok() {}
    }
    // A count that can't be right is left in the payload: under SRTP the last byte is the tag's.
    let padding = r
        .rest()
        .last()
        .map(|count| usize::from(*count))
        .filter(|count| padded && r.missing() == 0 && *count <= r.len());
    let payload = r.take_up_to(r.wire_len() - padding.unwrap_or(0));
    Ok(Header { marker, payload_type, sequence, timestamp, source, extension, payload, verified: px.verified, length })
}
