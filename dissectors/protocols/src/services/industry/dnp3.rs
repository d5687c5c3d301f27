//! The Distributed Network Protocol (IEEE 1815): its link and transport layers.

use super::dnp3_objects as objects;
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields};

const HEADER: usize = 10;
const CHUNK: usize = 16;
const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_DNP);

static CHECKED: Names = &[(0, "Bad"), (1, "Good")];

fields! {
    START: u16 = "dnp3.start", "Start Bytes", hex();
    LENGTH: u8 = "dnp3.len", "Length";
    CONTROL: u8 = "dnp3.ctl", "Control", hex();
    FROM_MASTER: bool = "dnp3.ctl.dir", "From the master", mask(0x80);
    PRIMARY: bool = "dnp3.ctl.prm", "Primary", mask(0x40);
    COUNT: bool = "dnp3.ctl.fcb", "Frame Count Bit", mask(0x20);
    COUNT_VALID: bool = "dnp3.ctl.fcv", "Frame Count Valid", mask(0x10);
    FLOW: bool = "dnp3.ctl.dfc", "Data Flow Control", mask(0x10);
    REQUEST: u8 = "dnp3.ctl.prifunc", "Function", mask(0x0f), names(&[
        (0, "Reset of Remote Link"), (2, "Test Function For Link"), (3, "User Data"), (4, "Unconfirmed User Data"), (9, "Request Link Status"),
    ]);
    ANSWER: u8 = "dnp3.ctl.secfunc", "Function", mask(0x0f), names(&[(0, "ACK"), (1, "NACK"), (11, "Status of Link"), (15, "Not Supported")]);
    DESTINATION: Le<u16> = "dnp3.dst", "Destination", also(&ADDRESS);
    SOURCE: Le<u16> = "dnp3.src", "Source", also(&ADDRESS);
    ADDRESS: Le<u16> = "dnp3.addr", "Address";
    HEADER_CRC: Le<u16> = "dnp3.hdr.CRC", "Header checksum", hex();
    HEADER_STATUS: u8 = "dnp.hdr.CRC.status", "Header checksum status", names(CHECKED);
    PIECE: Bytes = "dnp.data_chunk", "Data Chunk";
    PIECE_LENGTH: u16 = "dnp.data_chunk_len", "Data Chunk length";
    PIECE_CRC: Le<u16> = "dnp.data_chunk.CRC", "Data Chunk checksum", hex();
    PIECE_STATUS: u8 = "dnp.data_chunk.CRC.status", "Data Chunk checksum status", names(CHECKED);
    TRANSPORT: u8 = "dnp3.tr.ctl", "Transport Control", hex() => [FINAL, FIRST, SEQUENCE];
    FINAL: bool = "dnp3.tr.fin", "Final", mask(0x80);
    FIRST: bool = "dnp3.tr.fir", "First", mask(0x40);
    SEQUENCE: u8 = "dnp3.tr.seq", "Sequence", mask(0x3f);
    FRAGMENTS: Group = "dnp3.al.fragments", "Fragments";
    FRAGMENT: FrameRef = "dnp3.al.fragment", "Fragment in frame";
    FRAGMENT_COUNT: u32 = "dnp3.al.fragment.count", "Fragment count";
    JOINED_LENGTH: u32 = "dnp3.al.fragment.reassembled.length", "Reassembled length";
    BAD_CRC: Warning = "dnp3.crc.bad", "A DNP3 checksum is wrong";
}

pub static DNP3: Protocol = Protocol::new(
    "dnp3",
    "DNP 3.0",
    "Distributed Network Protocol 3.0",
    &[FIELDS, objects::FIELDS, objects::FLAG_FIELDS],
)
.claims(&[
    Claim::Numbers(&TCP_PORT, &[20000]),
    Claim::Content(&TCP_PORT, |_, bytes| has_header(bytes).into()),
    Claim::Content(&UDP_PORT, |_, bytes| has_header(bytes).into()),
])
.packets(datagram)
.streams(|_| Framer::new(Framing::Length(length)).showing(&FRAME));

static FRAME: Part<()> = Part::new(&DNP3, |px, mut r, ()| frame(px, &mut r));

fn has_header(bytes: &[u8]) -> bool {
    bytes.starts_with(&[5, 0x64])
        && bytes.get(8..HEADER).is_some_and(|sent| sent == CRC.checksum(&bytes[..8]).to_le_bytes())
}

fn length(mut r: Reader) -> Result<usize> {
    let [5, 0x64, length @ 5..=255] = *r.bytes(3)? else { return Err(Fault::Invalid("this is no frame")) };
    let content = usize::from(length - 5);
    Ok(HEADER + content + 2 * content.div_ceil(CHUNK))
}

fn datagram(px: &mut Packet, mut r: Reader) -> Result {
    while let Ok(length) = length(r) {
        frame(px, &mut r.take(length)?)?;
    }
    Ok(())
}

fn frame(px: &mut Packet, r: &mut Reader) -> Result {
    let header = { *r }.bytes(8)?;
    px.fields(r, (&START, &LENGTH))?;
    let control = px.read(&mut { *r }, &CONTROL)?;
    let function = if PRIMARY.is_set(control) { &REQUEST } else { &ANSWER };
    px.beneath(|px| match PRIMARY.is_set(control) {
        true => px.fields(r, Bits(1, (&FROM_MASTER, &PRIMARY, &COUNT, &COUNT_VALID, function))),
        false => px.fields(r, Bits(1, (&FROM_MASTER, &PRIMARY, &FLOW, function))),
    })?;
    let destination = px.read(r, &DESTINATION)?;
    let source = px.read(r, &SOURCE)?;
    let mut is_intact = check(px, r, header, &HEADER_CRC, &HEADER_STATUS)?;
    if r.wire_len() == 0 {
        return Ok(summary!(px, source, " → ", destination, ", ", function.name_of(function.of(control))));
    }
    let transport = px.read(&mut { *r }, &TRANSPORT)?;
    let mut segment = Vec::new();
    while r.wire_len() > 2 {
        let piece = px.bytes(r, &PIECE, (r.wire_len() - 2).min(CHUNK))?;
        px.derive(&PIECE_LENGTH, piece.len() as u16);
        is_intact &= check(px, r, piece, &PIECE_CRC, &PIECE_STATUS)?;
        segment.extend_from_slice(piece);
    }
    if !is_intact || segment.is_empty() || px.is_quoted() {
        return Ok(());
    }
    let joined =
        px.ordered(|pass| pass.flow_state(|joiner: &mut Joiner, pass| joiner.add(pass, transport, &segment[1..])));
    let Some(Message { frames, bytes }) = joined else {
        return Ok(summary!(px, "Transport segment ", SEQUENCE.of(transport)));
    };
    px.mark(&FRAGMENTS, Span::default());
    px.beneath(|px| frames.iter().for_each(|frame| _ = px.derive(&FRAGMENT, *frame)));
    px.derive(&FRAGMENT_COUNT, frames.len() as u32);
    px.derive(&JOINED_LENGTH, bytes.len() as u32);
    let mut message = px.add_source("DNP 3.0 application message", &bytes);
    objects::message(px, &mut message)
}

fn check(
    px: &mut Packet,
    r: &mut Reader,
    covered: &[u8],
    sum: &'static Field<Le<u16>>,
    status: &'static Field<u8>,
) -> Result<bool> {
    let is_good = px.read(r, sum)? == CRC.checksum(covered);
    px.derive(status, is_good.into());
    if !is_good {
        finding!(px, BAD_CRC);
    }
    Ok(is_good)
}

#[derive(Default, Serialize, Deserialize)]
struct Message {
    frames: Vec<u64>,
    bytes: Vec<u8>,
}

/// Each direction's message under way, with the sequence number that it needs next.
#[derive(Default)]
struct Joiner([Option<(u64, Message)>; 2]);

impl Joiner {
    fn add(&mut self, pass: &mut Pass, transport: u8, segment: &[u8]) -> Option<Message> {
        let earlier = self.take(pass, pass.side());
        let mut message = match earlier {
            _ if FIRST.is_set(transport) => Message::default(),
            Some((next, message)) if next == SEQUENCE.of(transport) => message,
            _ => return None,
        };
        message.frames.push(pass.frame());
        message.bytes.extend_from_slice(segment);
        if FINAL.is_set(transport) {
            return Some(message);
        }
        pass.account(0, message.footprint());
        self.0[pass.side()] = Some(((SEQUENCE.of(transport) + 1) % 64, message));
        None
    }

    fn take(&mut self, pass: &mut Pass, side: Side) -> Option<(u64, Message)> {
        let (next, message) = self.0[side].take()?;
        pass.account(message.footprint(), 0);
        Some((next, message))
    }
}

impl Message {
    fn footprint(&self) -> usize {
        self.bytes.len() + size_of_val(&self.frames[..])
    }
}

impl FlowState for Joiner {
    fn close(&mut self, pass: &mut Pass, _: &mut FlowSummary) {
        self.shed(pass);
    }

    fn shed(&mut self, pass: &mut Pass) {
        Side::BOTH.into_iter().for_each(|side| _ = self.take(pass, side));
    }
}
