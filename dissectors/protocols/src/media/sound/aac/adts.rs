//! AAC with a header on each frame, as in files and transport streams: ADTS.

use super::Configuration;
use crate::media::depacketizer::{Origin, Output, Unit};

const SHORTEST: usize = 7;

pub struct Header {
    /// The object type less one, the rate's index, a private bit and the channels' layout.
    format: u32,
    pub length: usize,
    /// With the header.
    pub frame_length: usize,
}

impl Header {
    /// Only for a frame of one block, which is all that encoders write.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let &[0xff, flags, a, b, c, d, last] = bytes.first_chunk::<SHORTEST>()? else { return None };
        let word = u32::from_be_bytes([a, b, c, d]);
        let length = if flags & 1 == 1 { SHORTEST } else { SHORTEST + 2 };
        let header = Self { format: word >> 22, length, frame_length: (word >> 5 & 0x1fff) as usize };
        (flags & 0xf6 == 0xf0 && last & 3 == 0 && header.frame_length > length).then_some(header)
    }

    pub(super) fn configuration(&self) -> Option<Configuration> {
        Configuration::of_parts(1 + (self.format >> 8), self.format >> 4 & 15, self.format & 7)
    }
}

/// Cuts a stream of such frames, whose timestamps count at 90 kHz.
#[derive(Default)]
pub struct Adts {
    configuration: Option<(u32, Configuration)>,
    /// The start of a frame.
    rest: Vec<u8>,
    origin: Origin,
    /// Frames since `origin`.
    index: u32,
}

impl Adts {
    /// `origin` is that of the first frame that starts in `bytes`, if it has a time of its own.
    pub fn add(&mut self, stream: u16, bytes: &[u8], mut origin: Option<&Origin>, out: &mut dyn Output) {
        let earlier = self.rest.len();
        self.rest.extend_from_slice(bytes);
        let mut at = 0;
        while self.rest.len() - at >= SHORTEST {
            let Some(header) = Header::parse(&self.rest[at..]) else {
                out.problem("bytes of its sound that are no AAC frame are left out".to_owned());
                at = self.rest.len();
                break;
            };
            if let Some(origin) = origin.take_if(|_| at >= earlier) {
                self.origin = origin.clone();
                self.index = 0;
            }
            let Some(frame) = self.rest.get(at + header.length..at + header.frame_length) else { break };
            if self.configuration.as_ref().is_none_or(|(format, _)| *format != header.format) {
                self.configuration = header.configuration().map(|configuration| (header.format, configuration));
            }
            if let Some((_, configuration)) = self.configuration.as_ref().filter(|_| !self.origin.frames.is_empty()) {
                out.unit(Unit { stream, ..configuration.unit(frame, &self.origin, self.index, Some(90_000)) });
            }
            self.index = self.index.wrapping_add(1) % (1 << 20);
            at += header.frame_length;
        }
        self.rest.drain(..at);
    }

    /// Forgets the start of a frame whose end won't come.
    pub fn lose(&mut self) {
        self.rest = Vec::new();
    }

    pub fn held_bytes(&self) -> usize {
        self.rest.capacity()
    }
}
