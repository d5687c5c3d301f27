//! Opus in RTP (RFC 7587), and the first byte of its packets (RFC 6716 section 3.1).

use std::sync::Arc;

use dissect_core::SampleFormat;

use crate::media::depacketizer::{Content, Depacketizer, Encoding, Origin, Output, Payload, Setup, Unit, atom};
use crate::prelude::*;

const RATE: u32 = 48_000;

fields! {
    CONFIGURATION: u8 = "opus.TOC.config", "TOC.config", mask(0xf8);
    STEREO: bool = "opus.TOC.s", "TOC.S bit", mask(0x04);
    COUNT_CODE: u8 = "opus.TOC.c", "TOC.C bits", mask(0x03),
        names(&[(0, "1 frame"), (1, "2 frames of one size"), (2, "2 frames of two sizes"), (3, "Any number of frames")]);
}

pub static OPUS: Protocol =
    Protocol::new("opus", "OPUS", "Opus Interactive Audio Codec", &[FIELDS]).packets(|px, mut r| {
        let contents = r.word::<u8>()?;
        px.bits(contents, &CONFIGURATION);
        px.bits(contents, &STEREO);
        px.bits(contents, &COUNT_CODE);
        Ok(())
    });

pub static ENCODING: Encoding = Encoding {
    name: "opus",
    protocol: &OPUS,
    has_layer: true,
    content: Content::Sound,
    clock_rate: Some(RATE),
    recognise: None,
    open: |setup: &Setup| Box::new(Packets { format: None, is_stereo: setup.number("sprop-stereo") == Some(1) }),
    audit: None,
};

struct Packets {
    format: Option<Arc<SampleFormat>>,
    /// SDP always says two channels, whatever is sent.
    is_stereo: bool,
}

/// In instants at 48 kHz. No packet lasts more than 120 ms.
fn duration(packet: &[u8]) -> Option<u32> {
    let contents = *packet.first()?;
    let frame = match CONFIGURATION.of(contents) as usize {
        speech @ ..12 => [480, 960, 1920, 2880][speech % 4],
        hybrid @ ..16 => 480 << (hybrid % 2),
        music => 120 << (music % 4),
    };
    let frames = match COUNT_CODE.of(contents) {
        0 => 1,
        1 | 2 => 2,
        _ => u32::from(packet.get(1)? & 0x3f),
    };
    Some(frame * frames).filter(|duration| (1..=5760).contains(duration))
}

impl Depacketizer for Packets {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        if !super::is_whole(payload, out) {
            return;
        }
        let Some(duration) = duration(payload.bytes) else {
            return out.problem("packets that are not Opus are left out".to_owned());
        };
        let format = self.format.get_or_insert_with(|| {
            let channels = 1 + u8::from(self.is_stereo || STEREO.is_set(payload.bytes[0]));
            // No instants to skip, no gain, and the plain mapping of channels.
            let header = [&[0, channels, 0, 0][..], &RATE.to_be_bytes(), &[0, 0, 0]].concat();
            super::format(b"Opus", "Opus", RATE, channels.into(), atom(b"dOps", &header))
        });
        out.unit(Unit { duration, ..Unit::new(format, payload.bytes, Origin::of(payload)) });
    }
}
