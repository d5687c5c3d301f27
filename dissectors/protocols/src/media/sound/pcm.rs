//! Uncompressed sound: G.711's two laws, and 16 bits (RFC 3551 sections 4.5.11 and 4.5.14).

use std::sync::Arc;

use dissect_core::SampleFormat;

use crate::media::depacketizer::{Content, Depacketizer, Encoding, Origin, Output, Payload, Setup, Unit};
use crate::prelude::*;

// They have nothing to show. They are protocols so that `-d` can name them.
pub static PCMU: Protocol = Protocol::new("pcmu", "", "G.711 mu-law", &[]).packets(|_, _| Ok(()));
pub static PCMA: Protocol = Protocol::new("pcma", "", "G.711 A-law", &[]).packets(|_, _| Ok(()));
pub static L16: Protocol = Protocol::new("l16", "", "Linear 16-bit sound", &[]).packets(|_, _| Ok(()));

pub static MU_LAW: Encoding = Encoding {
    name: "PCMU",
    protocol: &PCMU,
    has_layer: false,
    content: Content::Sound,
    clock_rate: Some(8000),
    recognise: None,
    open: |setup| Samples::open(setup, b"ulaw", "G.711 mu-law", 1),
    audit: None,
};
pub static A_LAW: Encoding =
    Encoding { name: "PCMA", protocol: &PCMA, open: |setup| Samples::open(setup, b"alaw", "G.711 A-law", 1), ..MU_LAW };
pub static LINEAR: Encoding = Encoding {
    name: "L16",
    protocol: &L16,
    clock_rate: None,
    open: |setup| Samples::open(setup, b"twos", "Linear PCM", 2),
    ..MU_LAW
};

struct Samples {
    format: Arc<SampleFormat>,
    frame_size: usize,
    /// The timestamp at which the last packet's sound ends.
    end: Option<u32>,
    /// How many packets in a row had more bytes than their time holds, by the length of a tag.
    tagged: u32,
}

impl Samples {
    fn open(setup: &Setup, code: &[u8; 4], name: &'static str, width: usize) -> Box<dyn Depacketizer> {
        let channels = setup.channels.unwrap_or(1);
        let format = super::format(code, name, setup.clock_rate.unwrap_or(8000), channels, Vec::new());
        Box::new(Self { format, frame_size: width * usize::from(channels), end: None, tagged: 0 })
    }
}

impl Depacketizer for Samples {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        super::is_whole(payload, out);
        let frames = payload.bytes.len() / self.frame_size;
        let end = self.end.replace(payload.timestamp.wrapping_add(frames as u32));
        let excess = end.map_or(0, |end| end.wrapping_sub(payload.timestamp) as usize).saturating_mul(self.frame_size);
        self.tagged = if matches!(excess, 4 | 10 | 14 | 16 | 20) { self.tagged.saturating_add(1) } else { 0 };
        if self.tagged == 4 {
            out.problem(
                "its packets seem to end in authentication tags, so it is probably encrypted (SRTP)".to_owned(),
            );
        }
        if frames > 0 {
            let bytes = &payload.bytes[..frames * self.frame_size];
            out.unit(Unit { duration: frames as u32, ..Unit::new(&self.format, bytes, Origin::of(payload)) });
        }
    }
}
