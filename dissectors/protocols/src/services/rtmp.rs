//! Adobe's Real-Time Messaging Protocol: its handshake, its chunks, and the messages that they make.

use foldhash::HashMap;

use super::amf;
use super::sided::Role;
use crate::prelude::*;
use crate::toolkit::tlv::{Next, ReadFields};

const GREETING: usize = 1536;
const FIRST_CHUNK_SIZE: usize = 128;
const EXTENDED: u32 = 0xff_ffff;

fields! {
    C0: Bytes = "rtmpt.handshake.c0", "Protocol version";
    C1: Bytes = "rtmpt.handshake.c1", "Handshake data";
    C2: Bytes = "rtmpt.handshake.c2", "Handshake data";
    S0: Bytes = "rtmpt.handshake.s0", "Protocol version";
    S1: Bytes = "rtmpt.handshake.s1", "Handshake data";
    S2: Bytes = "rtmpt.handshake.s2", "Handshake data";
    FORMAT: u8 = "rtmpt.header.format", "Format";
    CHANNEL: u32 = "rtmpt.header.csid", "Chunk Stream ID";
    TIMESTAMP: u32 = "rtmpt.header.timestamp", "Timestamp";
    DELTA: u32 = "rtmpt.header.timestampdelta", "Timestamp delta";
    SIZE: u32 = "rtmpt.header.bodysize", "Body size";
    TYPE: u8 = "rtmpt.header.typeid", "Type ID", hex(), names(&[
        (1, "Set Chunk Size"), (2, "Abort Message"), (3, "Acknowledgement"), (4, "User Control Message"), (5, "Window Acknowledgement Size"),
        (6, "Set Peer Bandwidth"), (8, "Audio Data"), (9, "Video Data"), (15, "AMF3 Data"), (17, "AMF3 Command"), (18, "AMF0 Data"),
        (20, "AMF0 Command"), (22, "Aggregate"),
    ]);
    STREAM: u32 = "rtmpt.header.streamid", "Stream ID";
    CHUNK_SIZE: u32 = "rtmpt.scm.chunksize", "Chunk size";
    SEQUENCE: u32 = "rtmpt.scm.seq", "Sequence number";
    WINDOW: u32 = "rtmpt.scm.was", "Window acknowledgement size";
    LIMIT_TYPE: u8 = "rtmpt.scm.limittype", "Limit type", names(&[(0, "Hard"), (1, "Soft"), (2, "Dynamic")]);
    EVENT: u16 = "rtmpt.ucm.eventtype", "Event type", names(&[
        (0, "Stream Begin"), (1, "Stream EOF"), (2, "Stream Dry"), (3, "Set Buffer Length"), (4, "Stream Is Recorded"), (6, "Ping Request"), (7, "Ping Response"),
    ]);
    AUDIO: u8 = "rtmpt.audio.control", "Control", hex() => [AUDIO_FORMAT, AUDIO_RATE, AUDIO_SIZE, AUDIO_TYPE];
    AUDIO_FORMAT: u8 = "rtmpt.audio.format", "Format", mask(0xf0), names(&[(2, "MP3"), (7, "G.711 A-law"), (8, "G.711 mu-law"), (10, "AAC"), (11, "Speex")]);
    AUDIO_RATE: u8 = "rtmpt.audio.rate", "Sample rate", mask(0x0c), names(&[(0, "5.5 kHz"), (1, "11 kHz"), (2, "22 kHz"), (3, "44 kHz")]);
    AUDIO_SIZE: u8 = "rtmpt.audio.size", "Sample size", mask(2), names(&[(0, "8 bits"), (1, "16 bits")]);
    AUDIO_TYPE: u8 = "rtmpt.audio.type", "Channels", mask(1), names(&[(0, "Mono"), (1, "Stereo")]);
    AUDIO_DATA: Bytes = "rtmpt.audio.data", "Audio data";
    VIDEO: u8 = "rtmpt.video.control", "Control", hex() => [VIDEO_TYPE, VIDEO_FORMAT];
    VIDEO_TYPE: u8 = "rtmpt.video.type", "Type", mask(0xf0), names(&[(1, "Key frame"), (2, "Inter frame"), (3, "Disposable frame"), (5, "Command")]);
    VIDEO_FORMAT: u8 = "rtmpt.video.format", "Format", mask(0x0f), names(&[(2, "Sorenson H.263"), (4, "VP6"), (7, "H.264")]);
    VIDEO_DATA: Bytes = "rtmpt.video.data", "Video data";
}

pub static RTMP: Protocol = Protocol::new("rtmpt", "RTMP", "Real Time Messaging Protocol", &[FIELDS, amf::FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[1935])])
    .streams(|_| Box::<Session>::default());

static HANDSHAKE: Part<Role> = Part::new(&RTMP, handshake);
static MESSAGE: Part<Header> = Part::new(&RTMP, message);

/// A chunk's header, with what it leaves out filled in from the one before on its channel.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Header {
    format: u8,
    channel: u32,
    timestamp: u32,
    delta: u32,
    is_extended: bool,
    size: u32,
    kind: u8,
    stream: u32,
}

#[derive(Default)]
struct Channel {
    header: Header,
    /// Of the message under way.
    body: Vec<u8>,
}

#[derive(Default)]
struct Direction {
    greetings: u8,
    chunk_size: Option<usize>,
    channels: HashMap<u32, Channel>,
    held: usize,
    /// Chunks have no mark, so none can be found after a gap.
    is_lost: bool,
}

#[derive(Default)]
struct Session([Direction; 2]);

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let direction = &mut self.0[pass.side()];
        match direction.greetings {
            _ if direction.is_lost => Step::Took(bytes.len()),
            0 if bytes[0] != 3 => Step::NotMine,
            0 | 1 => {
                let length = GREETING + usize::from(direction.greetings == 0);
                let Some(greeting) = bytes.get(..length) else { return Step::Need(length) };
                let role = Role::of(pass);
                pass.show(&HANDSHAKE, greeting, &role);
                direction.greetings += 1;
                Step::Took(length)
            }
            _ => direction.chunk(pass, bytes).unwrap_or(Step::NeedMore),
        }
    }

    fn gap(&mut self, pass: &mut Pass, _: &[u8], _: Gap) {
        self.0[pass.side()] = Direction { is_lost: true, ..Direction::default() };
    }

    fn held_bytes(&self) -> usize {
        self.0.iter().map(|direction| direction.held + direction.channels.len() * size_of::<Channel>()).sum()
    }

    fn shed(&mut self, pass: &mut Pass) {
        let limit = pass.limits().buffers;
        finding!(pass, LIMIT, "the rest of an RTMP connection is not decoded; ", limit);
        self.0 = Side::BOTH.map(|_| Direction { is_lost: true, ..Direction::default() });
    }
}

impl Direction {
    fn chunk(&mut self, pass: &mut Pass, bytes: &[u8]) -> Result<Step> {
        let mut r = Reader::new(bytes);
        let first = r.get::<u8>()?;
        let id = match first & 0x3f {
            0 => 64 + u32::from(r.get::<u8>()?),
            1 => 64 + u32::from(r.get::<Le<u16>>()?),
            id => id.into(),
        };
        let channel = self.channels.entry(id).or_default();
        let header = Header { format: first >> 6, channel: id, ..channel.header }.read(&mut r)?;
        let is_start = channel.body.is_empty() || header.format != 3;
        let left = header.size as usize - if is_start { 0 } else { channel.body.len() };
        let start = bytes.len() - r.len();
        let end = start + left.min(self.chunk_size.unwrap_or(FIRST_CHUNK_SIZE));
        let Some(piece) = bytes.get(start..end) else { return Ok(Step::Need(end)) };
        self.held -= channel.body.len();
        if is_start {
            channel.header = header;
            channel.body.clear();
        }
        if !is_start || piece.len() < left {
            channel.body.extend_from_slice(piece);
        }
        if piece.len() < left {
            self.held += channel.body.len();
            return Ok(Step::Took(end));
        }
        let joined = std::mem::take(&mut channel.body);
        let body = if is_start { piece } else { &joined };
        pass.show_from("Unchunked RTMP", &MESSAGE, body, &channel.header);
        if header.kind == 1 {
            self.chunk_size = Reader::new(body).get::<u32>().ok().map(|size| size.max(1) as usize);
        }
        Ok(Step::Took(end))
    }
}

impl Header {
    fn read(mut self, r: &mut Reader) -> Result<Self> {
        if self.format < 3 {
            self.delta = r.get::<U24>()?;
            self.is_extended = self.delta == EXTENDED;
        }
        if self.format < 2 {
            self.size = r.get::<U24>()?;
            self.kind = r.get::<u8>()?;
        }
        if self.format == 0 {
            self.stream = r.get::<Le<u32>>()?;
            self.timestamp = 0;
        }
        if self.is_extended {
            self.delta = r.get::<u32>()?;
        }
        Ok(Self { timestamp: self.timestamp.wrapping_add(self.delta), ..self })
    }
}

fn handshake(px: &mut Packet, mut r: Reader, role: &Role) -> Result {
    let [version, first, second] = if *role == Role::Client { [&C0, &C1, &C2] } else { [&S0, &S1, &S2] };
    summary!(px, "Handshake");
    if r.len() > GREETING { px.fields(&mut r, (Next(1, version), first)) } else { px.fields(&mut r, second) }
}

fn message(px: &mut Packet, mut r: Reader, header: &Header) -> Result {
    px.derive(&FORMAT, header.format);
    px.derive(&CHANNEL, header.channel);
    px.derive(&TIMESTAMP, header.timestamp);
    if matches!(header.format, 1 | 2) {
        px.derive(&DELTA, header.delta);
    }
    if header.format < 2 {
        px.derive(&SIZE, header.size);
        px.derive(&TYPE, header.kind);
    }
    if header.format == 0 {
        px.derive(&STREAM, header.stream);
    }
    let r = &mut r;
    if matches!(header.kind, 15 | 17) {
        r.take_up_to(1);
    }
    match r.rest() {
        [2, 0, length, name @ ..] if header.kind >= 15 => summary!(px, name.get(..usize::from(*length)), "()"),
        _ => summary!(px, TYPE.name_of(header.kind)),
    }
    match (header.kind, r.len()) {
        (1, 4) => px.fields(r, &CHUNK_SIZE),
        (3, 4) => px.fields(r, &SEQUENCE),
        (4, 2..) => px.fields(r, &EVENT),
        (5, 4) => px.fields(r, &WINDOW),
        (6, 5) => px.fields(r, (&WINDOW, &LIMIT_TYPE)),
        (8, 1..) => px.fields(r, (&AUDIO, &AUDIO_DATA)),
        (9, 1..) => px.fields(r, (&VIDEO, &VIDEO_DATA)),
        (15 | 17 | 18 | 20, _) => amf::values(px, r),
        _ => Ok(()),
    }
}
