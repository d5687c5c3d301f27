//! One elementary stream: joining its PES packets, and giving their content to its codec.

use super::tables::Kind;
use super::{Cell, HAS_ERROR, SCRAMBLING, STARTS_UNIT};
use crate::media::depacketizer::{Origin, Output, Payload};
use crate::media::nal::{Pictures, h264, h265};
use crate::media::sound::aac::Adts;
use crate::prelude::*;

enum Codec {
    Video(Box<Pictures>),
    Sound(Box<Adts>),
}

pub struct Elementary {
    pub kind: Kind,
    pid: u16,
    codec: Codec,
    counter: Option<u8>,
    /// A PES packet so far, or what has come of one since a loss.
    bytes: Vec<u8>,
    has_header: bool,
    origin: Origin,
    has_time: bool,
    was_stuffed: bool,
}

impl Elementary {
    pub fn new(pid: u16, kind: Kind) -> Option<Self> {
        let codec = match kind {
            Kind::H264 => Codec::Video(Box::new(Pictures::new(&h264::CODEC, pid))),
            Kind::H265 => Codec::Video(Box::new(Pictures::new(&h265::CODEC, pid))),
            Kind::Aac => Codec::Sound(Box::default()),
            Kind::OtherMedia | Kind::Data => return None,
        };
        let (bytes, origin) = Default::default();
        Some(Self {
            kind,
            pid,
            codec,
            counter: None,
            bytes,
            has_header: false,
            origin,
            has_time: false,
            was_stuffed: false,
        })
    }

    pub fn held_bytes(&self) -> usize {
        self.bytes.capacity()
            + match &self.codec {
                Codec::Video(pictures) => pictures.held_bytes(),
                Codec::Sound(frames) => frames.held_bytes(),
            }
    }

    pub fn profile(&self) -> Option<String> {
        let Codec::Video(pictures) = &self.codec else { return None };
        Some(text!(if self.kind == Kind::H264 { "H.264 " } else { "H.265 " }, pictures.profile()?))
    }

    pub fn add(&mut self, cell: &Cell, carrier: &Payload, out: &mut dyn Output) {
        let Some(payload) = cell.payload else { return };
        if HAS_ERROR.of(cell.header) == 1 || SCRAMBLING.of(cell.header) != 0 {
            return out.problem("transport packets that are scrambled or marked as damaged are left out".to_owned());
        }
        match cell.step_from(&mut self.counter) {
            0 if self.bytes.ends_with(payload) => return,
            1 => {}
            _ => {
                out.problem("transport packets are missing".to_owned());
                self.lose(out);
            }
        }
        if STARTS_UNIT.of(cell.header) == 1 {
            self.pass_on(out);
            self.has_header = true;
            self.origin = Origin { timestamp: self.origin.timestamp, ..Origin::of(carrier) };
        } else if self.bytes.len() > out.limit().value {
            out.over_limit(carrier.frame, "a PES packet is too large to hold");
            self.lose(out);
        }
        self.origin.include(carrier.frame);
        self.bytes.extend_from_slice(payload);
        self.was_stuffed = cell.is_stuffed;
    }

    /// Whether the PES packet so far seems to be all of it. Those of video mostly give no length.
    fn has_ended(&self) -> bool {
        match *self.bytes {
            [] => true,
            [_, _, _, _, high, low, ref rest @ ..] if self.has_header && (high, low) != (0, 0) => {
                rest.len() >= usize::from(u16::from_be_bytes([high, low]))
            }
            _ => self.was_stuffed,
        }
    }

    fn lose(&mut self, out: &mut dyn Output) {
        let has_ended = self.has_ended();
        self.pass_on(out);
        match &mut self.codec {
            Codec::Video(pictures) if has_ended => {
                pictures.end();
                pictures.lose(None);
            }
            Codec::Video(pictures) => pictures.lose(Some("a part of it is lost")),
            Codec::Sound(frames) => frames.lose(),
        }
    }

    fn pass_on(&mut self, out: &mut dyn Output) {
        let has_header = std::mem::take(&mut self.has_header);
        let (time, content) = match has_header {
            true => split_header(&self.bytes).unwrap_or_default(),
            false => (None, &self.bytes[..]),
        };
        self.origin.timestamp = time.unwrap_or(self.origin.timestamp);
        self.has_time |= time.is_some();
        match &mut self.codec {
            _ if !self.has_time => {}
            Codec::Video(pictures) => pictures.add_byte_stream(content, &self.origin, out),
            Codec::Sound(frames) if has_header => frames.add(self.pid, content, time.and(Some(&self.origin)), out),
            Codec::Sound(_) => {}
        }
        self.bytes.clear();
    }

    pub fn flush(&mut self, out: &mut dyn Output) {
        let has_ended = self.has_ended();
        self.pass_on(out);
        self.bytes = Vec::new();
        self.counter = None;
        match &mut self.codec {
            Codec::Video(pictures) => {
                if has_ended {
                    pictures.end();
                }
                pictures.flush(has_ended, out);
            }
            Codec::Sound(frames) => frames.lose(),
        }
    }
}

/// A PES packet's presentation time, in its low 32 bits, and its content.
fn split_header(packet: &[u8]) -> Option<(Option<u32>, &[u8])> {
    let [0, 0, 1, _, high, low, _, flags, length, rest @ ..] = packet else { return None };
    let declared = usize::from(u16::from_be_bytes([*high, *low])).checked_sub(3);
    let rest = declared.and_then(|declared| rest.get(..declared)).unwrap_or(rest);
    let (header, content) = rest.split_at_checked((*length).into())?;
    // Three bits, fifteen and fifteen, each followed by a 1.
    let time = header.first_chunk().filter(|_| flags & 0x80 != 0).map(|&[a, b, c, d, e]| {
        u32::from(a >> 1) << 30
            | u32::from(u16::from_be_bytes([b, c]) >> 1) << 15
            | u32::from(u16::from_be_bytes([d, e]) >> 1)
    });
    Some((time, content))
}
