//! The payload formats that are rebuilt, and what a payload type turns out to mean.

use std::sync::Arc;

use dissect_core::{ProtocolId, Registry};

use super::depacketizer::{Content, Encoding, Likeness, Setup};
use super::sdp::{Format, Media};
use super::sound::{aac, event, opus, pcm};
use super::{jpeg, mp2t, nal};
use crate::prelude::*;

/// Those that can be told by their content come first.
static ENCODINGS: [&Encoding; 10] = [
    &jpeg::ENCODING,
    &nal::h264::ENCODING,
    &nal::h265::ENCODING,
    &mp2t::ENCODING,
    &aac::GENERIC,
    &aac::LATM,
    &opus::ENCODING,
    &pcm::MU_LAW,
    &pcm::A_LAW,
    &pcm::LINEAR,
];

/// RFC 3551 section 6.
pub const STATIC_NAMES: Names = &[
    (0, "PCMU"),
    (3, "GSM"),
    (4, "G723"),
    (5, "DVI4"),
    (6, "DVI4"),
    (7, "LPC"),
    (8, "PCMA"),
    (9, "G722"),
    (10, "L16"),
    (11, "L16"),
    (12, "QCELP"),
    (13, "CN"),
    (14, "MPA"),
    (15, "G728"),
    (16, "DVI4"),
    (17, "DVI4"),
    (18, "G729"),
    (25, "CelB"),
    (26, "JPEG"),
    (28, "nv"),
    (31, "H261"),
    (32, "MPV"),
    (33, "MP2T"),
    (34, "H263"),
];

fn static_clock_rate(number: u8) -> Option<u32> {
    match number {
        0 | 3..=5 | 7..=9 | 12 | 13 | 15 | 18 => Some(8000),
        6 => Some(16_000),
        10 | 11 => Some(44_100),
        16 => Some(11_025),
        17 => Some(22_050),
        14 | 25 | 26 | 28 | 31..=34 => Some(90_000),
        _ => None,
    }
}

#[derive(Clone, Copy, Default)]
pub enum Role {
    Rebuilt(&'static Encoding),
    /// A codec that is named, but not rebuilt.
    Other,
    /// Nothing says what it is, and its content has not yet.
    #[default]
    Undecided,
    Unknown,
    Encrypted,
    /// Telephone events.
    Events,
    /// Comfort noise, error correction and the like, which come between a stream's own packets.
    Aside,
}

/// What one payload type means.
#[derive(Clone, Default)]
pub struct Meaning {
    pub number: u8,
    pub name: Option<Arc<str>>,
    pub role: Role,
    pub setup: Setup,
    pub is_sound: bool,
    pub is_video: bool,
    /// The protocol that shows its payloads.
    pub layer: Option<ProtocolId>,
}

impl Meaning {
    /// `descriptions` are the receiver's and the sender's. The numbers are the receiver's to choose (RFC 3264
    /// section 5.1), and the parameters of a codec the sender's.
    pub fn of(registry: &Registry, number: u8, descriptions: [Option<&Media>; 2]) -> Self {
        let mut described = descriptions.into_iter().flatten();
        let found = described.clone().find_map(|media| Some((media, media.format(number)?)));
        let format = found.map(|(_, format)| format).filter(|format| !format.name.is_empty());
        let media = found.map(|(media, _)| media).or(described.next());
        let name = format.map(|format| format.name.as_str()).or(name_of(STATIC_NAMES, number));
        let is_same = |sent: &&Format| name.is_some_and(|name| sent.name.eq_ignore_ascii_case(name));
        let sent = descriptions[1].and_then(|media| {
            let alike = media.formats.iter().filter(is_same);
            alike.min_by_key(|sent| (sent.number != number, sent.clock_rate != format.and_then(|own| own.clock_rate)))
        });
        let parameters = sent.or(found.map(|(_, format)| format)).map(|format| format.parameters.clone());
        let setup = Setup {
            clock_rate: format.and_then(|format| format.clock_rate).or(static_clock_rate(number)),
            channels: format.map_or((number == 10).then_some(2), |format| format.channels),
            parameters: parameters.unwrap_or_default(),
            size: registry.setting().map(|jpeg::VideoSize(size)| *size).or(media.and_then(|media| media.size)),
        };
        let plain = Self {
            number,
            name: name.map(Arc::from),
            setup,
            is_sound: media.map_or(number < 24, |media| media.is_sound),
            is_video: media.map_or(matches!(number, 25..=32 | 34), |media| media.is_video),
            ..Self::default()
        };
        let is_named = |known: &str| name.is_some_and(|name| name.eq_ignore_ascii_case(known));
        if let Some(protocol) = registry.forced(&RTP_PAYLOAD, [number.into(); 2]) {
            return plain.shown_as(registry, protocol);
        }
        match ENCODINGS.iter().find(|encoding| is_named(encoding.name)) {
            _ if media.is_some_and(|media| media.is_secure) => Self { role: Role::Encrypted, ..plain },
            Some(encoding) => plain.encoded(registry, encoding),
            None if is_named(event::NAME) => plain.shown_as(registry, &event::RTP_EVENT),
            None if ["CN", "rtx", "ulpfec", "flexfec", "flexfec-03"].into_iter().any(is_named) => {
                Self { role: Role::Aside, ..plain }
            }
            None => match registry.lookup(&RTP_PAYLOAD, number.into()).filter(|_| format.is_none()) {
                Some(protocol) => plain.shown_as(registry, protocol),
                None if name.is_some() => Self { role: Role::Other, ..plain },
                None => plain,
            },
        }
    }

    pub fn shown_as(self, registry: &Registry, protocol: &'static Protocol) -> Self {
        let layer = Some(registry.id_of(protocol));
        match ENCODINGS.iter().find(|encoding| encoding.protocol == protocol) {
            Some(encoding) => self.encoded(registry, encoding),
            None if *protocol == event::RTP_EVENT => {
                Self { role: Role::Events, name: Some(event::NAME.into()), layer, ..self }
            }
            None => Self { role: Role::Other, layer, ..self },
        }
    }

    pub fn encoded(mut self, registry: &Registry, encoding: &'static Encoding) -> Self {
        self.setup.clock_rate = self.setup.clock_rate.or(encoding.clock_rate);
        Self {
            name: self.name.filter(|name| name.eq_ignore_ascii_case(encoding.name)).or(Some(encoding.name.into())),
            role: Role::Rebuilt(encoding),
            is_sound: encoding.content == Content::Sound,
            is_video: encoding.content != Content::Sound,
            layer: encoding.has_layer.then(|| registry.id_of(encoding.protocol)),
            ..self
        }
    }

    pub fn encoding(&self) -> Option<&'static Encoding> {
        if let Role::Rebuilt(encoding) = self.role { Some(encoding) } else { None }
    }

    pub fn content(&self) -> Option<Content> {
        self.encoding().map(|encoding| encoding.content)
    }

    /// Its name for people.
    pub fn codec(&self) -> String {
        self.name.as_deref().map_or_else(|| text!("payload type ", self.number), str::to_owned)
    }
}

/// Tells an undescribed payload type by its content: one payload that can be nothing else, or many that all fit.
#[derive(Default)]
pub struct Guess {
    scores: [Score; ENCODINGS.len()],
    seen: u8,
}

#[derive(Clone, Copy, Default)]
struct Score {
    /// Likely payloads since the last impossible one.
    run: u8,
    misses: u8,
}

impl Guess {
    pub fn add(&mut self, payload: &[u8]) -> Role {
        const CONVINCING: u8 = 24;
        const MOST_SEEN: u8 = 120;
        for (encoding, score) in ENCODINGS.into_iter().zip(&mut self.scores) {
            match encoding.recognise.map_or(Likeness::Impossible, |recognise| recognise(payload)) {
                // Among many encrypted payloads, one may look like anything.
                Likeness::Certain if score.misses <= self.seen / 4 => score.run = CONVINCING,
                Likeness::Certain | Likeness::Likely => score.run += 1,
                Likeness::Possible => {}
                Likeness::Impossible => *score = Score { run: 0, misses: score.misses + 1 },
            }
            if score.run >= CONVINCING {
                return Role::Rebuilt(encoding);
            }
        }
        self.seen += 1;
        if self.seen < MOST_SEEN { Role::Undecided } else { Role::Unknown }
    }
}
