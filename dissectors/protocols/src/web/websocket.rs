//! WebSocket (RFC 6455), with compressed messages (RFC 7692).

use flate2::{Decompress, FlushDecompress, Status};

use super::http::Upgraded;
use crate::prelude::*;

const CONTINUATION: u8 = 0;
const TEXT_OPCODE: u8 = 1;
const BINARY_OPCODE: u8 = 2;
const CLOSE_OPCODE: u8 = 8;
const PING_OPCODE: u8 = 9;
const PONG_OPCODE: u8 = 10;
/// What an inflater holds: its window and its tables.
const INFLATER_SIZE: usize = 48 << 10;

fields! {
    FIN: bool = "websocket.fin", "Fin", mask(0x80);
    RESERVED: u8 = "websocket.rsv", "Reserved", hex(), mask(0x70);
    COMPRESSED: bool = "websocket.pmc", "Per-Message Compressed", mask(0x40);
    OPCODE: u8 = "websocket.opcode", "Opcode", mask(0x0f), names(&[
        (0, "Continuation"), (1, "Text"), (2, "Binary"), (8, "Connection Close"), (9, "Ping"), (10, "Pong"),
    ]);
    MASKED: bool = "websocket.mask", "Mask", mask(0x80);
    LENGTH: u8 = "websocket.payload_length", "Payload length", mask(0x7f);
    LENGTH_16: u16 = "websocket.payload_length_ext_16", "Extended Payload length (16 bits)";
    LENGTH_64: u64 = "websocket.payload_length_ext_64", "Extended Payload length (64 bits)";
    KEY: Bytes = "websocket.masking_key", "Masking-Key";
    MASKED_PAYLOAD: Group = "websocket.masked_payload", "Masked payload";
    PAYLOAD: Group = "websocket.payload", "Payload";
    PART: Bytes = "websocket.payload.continue", "Continue";
    TEXT: Str = "websocket.payload.text", "Text";
    CLOSE: Group = "websocket.payload.close", "Close";
    STATUS: u16 = "websocket.payload.close.status_code", "Status code", names(&[
        (1000, "Normal Closure"), (1001, "Going Away"), (1002, "Protocol error"), (1003, "Unsupported Data"),
        (1007, "Invalid frame payload data"), (1008, "Policy Violation"), (1009, "Message Too Big"), (1011, "Internal Error"),
    ]);
    REASON: Str = "websocket.payload.close.reason", "Reason";
    PING: Bytes = "websocket.payload.ping", "Ping";
    PONG: Bytes = "websocket.payload.pong", "Pong";
    NOT_INFLATED: Note = "websocket.decompression.failed.expert", "A WebSocket message is damaged, or builds on one that the capture lacks";
}

pub static WEBSOCKET: Protocol = Protocol::new("websocket", "WebSocket", "WebSocket", &[FIELDS]).streams(|pass| {
    let extensions = pass.flow().state::<Upgraded>().map_or(&[][..], |upgraded| &upgraded.extensions);
    let has_deflate = memchr::memmem::find(extensions, b"deflate").is_some();
    Box::new(Connection { framer: Framer::new(Framing::Length(measure)), halves: Default::default(), has_deflate })
});

struct Frame<'a> {
    first: u8,
    key: Option<&'a [u8]>,
    length: usize,
    payload: Reader<'a>,
}

impl<'a> Frame<'a> {
    fn parse(mut r: Reader<'a>) -> Result<Self> {
        let first = r.get::<u8>()?;
        let second = r.get::<u8>()?;
        let length = match LENGTH.of(second) {
            126 => r.get::<u16>()?.into(),
            127 => r.get::<u64>()?,
            short => short,
        };
        let is_control = OPCODE.of(first) >= CLOSE_OPCODE.into();
        if name_of(OPCODE.def.names, OPCODE.of(first)).is_none() || first & 0x30 != 0 || (is_control && length > 125) {
            return Err(Fault::Invalid("this is no frame's header"));
        }
        let key = if MASKED.is_set(second) { Some(r.bytes(4)?) } else { None };
        Ok(Self { first, key, length: length.try_into().unwrap_or(usize::MAX), payload: r })
    }

    fn opcode(&self) -> u8 {
        OPCODE.of(self.first) as u8
    }

    fn unmasked(&self) -> impl Iterator<Item = u8> {
        self.payload.rest().iter().zip(self.key.unwrap_or(&[0]).iter().cycle()).map(|(byte, key)| byte ^ key)
    }
}

fn measure(r: Reader) -> Result<usize> {
    let frame = Frame::parse(r)?;
    Ok(frame.length.saturating_add(r.len() - frame.payload.len()))
}

/// A message of several frames, or a compressed one.
#[derive(Default, Serialize, Deserialize)]
struct Message {
    opcode: u8,
    is_compressed: bool,
    bytes: Vec<u8>,
}

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    has_deflate: bool,
    /// The message that the frame completes, unless it is just the frame's payload.
    message: Option<Message>,
}

static FRAME_PART: Part<Fact> = Part::new(&WEBSOCKET, dissect);

fn dissect(px: &mut Packet, mut r: Reader, fact: &Fact) -> Result {
    let frame = Frame::parse(r)?;
    let first = r.word::<u8>()?;
    let is_last = px.bits(first, &FIN) != 0;
    px.bits(first, &RESERVED);
    if fact.has_deflate {
        px.bits(first, &COMPRESSED);
    }
    px.bits(first, &OPCODE);
    let second = r.word::<u8>()?;
    px.bits(second, &MASKED);
    match px.bits(second, &LENGTH) {
        126 => _ = px.read(&mut r, &LENGTH_16)?,
        127 => _ = px.read(&mut r, &LENGTH_64)?,
        _ => {}
    }
    let marks = (is_last.then_some(" [FIN]"), frame.key.map(|_| " [MASKED]"));
    summary!(px, "WebSocket ", OPCODE.name_of(frame.opcode()), marks);
    if frame.key.is_some() {
        px.bytes(&mut r, &KEY, 4)?;
    }
    if r.is_empty() && fact.message.is_none() {
        return Ok(());
    }
    let unmasked: Option<Vec<u8>> = frame.key.map(|_| frame.unmasked().collect());
    let mut payload = r;
    if let Some(unmasked) = &unmasked {
        px.mark(&MASKED_PAYLOAD, r.span());
        payload = px.add_source("Unmasked data", unmasked).continuing(r.missing());
    }
    px.mark(&PAYLOAD, payload.span());
    match &fact.message {
        Some(message) => {
            let content = px.add_source(
                if message.is_compressed { "Decompressed payload" } else { "Reassembled WebSocket" },
                &message.bytes,
            );
            show_content(px, content, message.opcode)
        }
        None if is_last && !COMPRESSED.is_set(frame.first) => show_content(px, payload, frame.opcode()),
        None => show_content(px, payload, CONTINUATION),
    }
}

fn show_content(px: &mut Packet, mut r: Reader, opcode: u8) -> Result {
    px.beneath(|px| {
        match opcode {
            TEXT_OPCODE => _ = px.rest_as_text(r, &TEXT),
            BINARY_OPCODE => crate::toolkit::data::show(px, r),
            PING_OPCODE => px.rest(r, &PING),
            PONG_OPCODE => px.rest(r, &PONG),
            CLOSE_OPCODE => {
                px.mark(&CLOSE, r.span());
                px.read(&mut r, &STATUS)?;
                if !r.is_empty() {
                    px.rest_as_text(r, &REASON);
                }
            }
            _ => px.rest(r, &PART),
        }
        Ok(())
    })
}

#[derive(Default)]
struct Half {
    message: Option<Message>,
    /// Later messages may refer back into earlier ones.
    inflater: Option<Decompress>,
}

struct Connection {
    framer: Framer,
    halves: [Half; 2],
    has_deflate: bool,
}

impl Stream for Connection {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        match self.framer.cut(pass, bytes) {
            Cut::Message(whole) => {
                let half = &mut self.halves[pass.side()];
                let message = Frame::parse(Reader::new(whole)).ok().and_then(|frame| half.take(pass, &frame));
                pass.show(&FRAME_PART, whole, &Fact { has_deflate: self.has_deflate, message });
                Step::Took(whole.len())
            }
            Cut::Stray(stray) => {
                self.halves[pass.side()] = Half::default();
                Step::Took(stray.len())
            }
            Cut::Nothing(step) => step,
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        self.halves[pass.side()] = Half::default();
        if let Some(lacking) = self.framer.gap(pass, untaken, gap) {
            pass.show_short(&FRAME_PART, untaken, lacking, &Fact { has_deflate: self.has_deflate, message: None });
        }
    }

    fn held_bytes(&self) -> usize {
        let message = |half: &Half| half.message.as_ref().map_or(0, |message| message.bytes.len());
        self.halves.iter().map(|half| message(half) + half.inflater.as_ref().map_or(0, |_| INFLATER_SIZE)).sum()
    }

    fn shed(&mut self, _: &mut Pass) {
        self.halves = Default::default();
    }
}

impl Half {
    /// Adds a frame to its message, and gives that if it is whole and more than the frame's payload.
    fn take(&mut self, pass: &mut Pass, frame: &Frame) -> Option<Message> {
        let is_last = FIN.is_set(frame.first);
        let is_compressed = COMPRESSED.is_set(frame.first);
        let mut message = match frame.opcode() {
            CONTINUATION => self.message.take()?,
            CLOSE_OPCODE.. => return None,
            _ if is_last && !is_compressed => return None,
            opcode => Message { opcode, is_compressed, bytes: Vec::new() },
        };
        message.bytes.extend(frame.unmasked());
        if message.bytes.len() > pass.limits().message.value {
            return self.overflow(pass);
        }
        if !is_last {
            self.message = Some(message);
            return None;
        }
        if message.is_compressed {
            message.bytes = self.inflate(pass, message.bytes)?;
        }
        Some(message)
    }

    fn overflow<T>(&mut self, pass: &mut Pass) -> Option<T> {
        let limit = pass.limits().message;
        finding!(pass, LIMIT, "a WebSocket message is too long to hold, and is skipped; ", limit);
        *self = Self::default();
        None
    }

    fn inflate(&mut self, pass: &mut Pass, mut packed: Vec<u8>) -> Option<Vec<u8>> {
        packed.extend([0, 0, 0xff, 0xff]);
        let mut inflater = self.inflater.take().unwrap_or_else(|| Decompress::new(false));
        let start = inflater.total_in();
        let mut bytes = Vec::with_capacity(4 * packed.len());
        loop {
            let rest = &packed[(inflater.total_in() - start) as usize..];
            match inflater.decompress_vec(rest, &mut bytes, FlushDecompress::Sync) {
                Ok(_) if bytes.len() > pass.limits().message.value => return self.overflow(pass),
                Ok(Status::StreamEnd) => return Some(bytes),
                Ok(_) if bytes.len() == bytes.capacity() => bytes.reserve(bytes.len()),
                Ok(_) => break,
                // A fresh inflater refuses what refers to bytes that it has not seen, so nothing is guessed.
                Err(_) => {
                    finding!(pass, NOT_INFLATED);
                    return None;
                }
            }
        }
        self.inflater = Some(inflater);
        Some(bytes)
    }
}
