//! AAC: its configuration (ISO/IEC 14496-3), and the formats that carry it.

mod adts;
mod generic;
mod latm;

use std::sync::Arc;

use dissect_core::SampleFormat;

pub use self::adts::Adts;
use crate::media::bits::Bits;
use crate::media::depacketizer::{Content, Encoding, Origin, Setup, Unit, atom};
use crate::prelude::*;

const RATES: [u32; 13] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350];
const LOW_COMPLEXITY: u32 = 2;
const OBJECTS: Names =
    &[(1, "Main"), (2, "LC"), (3, "SSR"), (4, "LTP"), (5, "HE"), (23, "LD"), (29, "HE v2"), (39, "ELD")];

// They have nothing to show. They are protocols so that `-d` can name them.
pub static AAC: Protocol = Protocol::new("aac", "", "AAC as in RFC 3640", &[]).packets(|_, _| Ok(()));
pub static AAC_LATM: Protocol = Protocol::new("latm", "", "AAC in LATM, as in RFC 6416", &[]).packets(|_, _| Ok(()));

pub static GENERIC: Encoding = Encoding {
    name: "MPEG4-GENERIC",
    protocol: &AAC,
    has_layer: false,
    content: Content::Sound,
    clock_rate: None,
    recognise: None,
    open: |setup| Box::new(generic::Generic::new(setup)),
    audit: None,
};
pub static LATM: Encoding =
    Encoding { name: "MP4A-LATM", protocol: &AAC_LATM, open: |setup| Box::new(latm::Latm::new(setup)), ..GENERIC };

/// An AudioSpecificConfig.
struct Configuration {
    format: Arc<SampleFormat>,
    object: u32,
    rate: u32,
    /// Instants in a frame.
    frame: u32,
}

/// What an AudioSpecificConfig says.
struct Header {
    object: u32,
    rate: u32,
    layout: u32,
    frame: u32,
}

impl Header {
    fn read(bits: &mut Bits) -> Result<Self> {
        let object = |bits: &mut Bits| match bits.get(5)? {
            31 => Ok(32 + bits.get(6)?),
            object => Ok(object),
        };
        let rate = |bits: &mut Bits| match bits.get(4)? {
            15 => bits.get(24),
            index => Ok(RATES.get(index as usize).copied().unwrap_or(0)),
        };
        let mut header = Self { object: object(bits)?, rate: rate(bits)?, layout: bits.get(4)?, frame: 1024 };
        if header.rate == 0 || name_of(OBJECTS, header.object).is_none() {
            return Err(Fault::Invalid("it is not AAC"));
        }
        if matches!(header.object, 5 | 29) {
            // The rate with band replication, and the object beneath it.
            rate(bits)?;
            object(bits)?;
        }
        header.frame = if bits.bit()? { 960 } else { 1024 } / if matches!(header.object, 23 | 39) { 2 } else { 1 };
        let has_core_delay = bits.bit()?;
        bits.skip(if has_core_delay && header.object != 39 { 15 } else { 1 })?;
        Ok(header)
    }
}

impl Configuration {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let Header { object, rate, layout, frame } = Header::read(&mut Bits::plain(bytes)).ok()?;
        let channels = match layout {
            1..=6 => layout as u16,
            7 => 8,
            _ => 2,
        };
        let descriptor = |tag: u8, parts: &[&[u8]]| [&[tag, parts.concat().len() as u8], &parts.concat()[..]].concat();
        // MPEG-4 audio in an audio stream, with no word on buffers and bit rates (ISO/IEC 14496-1).
        let decoder = descriptor(4, &[&[0x40, 0x15], &[0; 11], &descriptor(5, &[bytes.get(..bytes.len().min(96))?])]);
        let stream = descriptor(3, &[&[0; 3], &decoder, &descriptor(6, &[&[2]])]);
        let format = super::format(b"mp4a", "AAC", rate, channels, atom(b"esds", &[&[0; 4], &stream[..]].concat()));
        Some(Self { format, object, rate, frame })
    }

    fn of_parts(object: u32, rate_index: u32, layout: u32) -> Option<Self> {
        Self::parse(&((object << 11 | rate_index << 7 | layout << 3) as u16).to_be_bytes())
    }

    /// For a stream whose description has none.
    fn usual(rate: u32, channels: u16) -> Option<Self> {
        Self::of_parts(LOW_COMPLEXITY, RATES.iter().position(|known| *known == rate)? as u32, channels.min(7).into())
    }

    fn profile(&self) -> String {
        text!("AAC ", name_of(OBJECTS, self.object))
    }

    /// The frame that comes `index` frames after `origin`.
    fn unit<'a>(&'a self, bytes: &'a [u8], origin: &Origin, index: u32, clock_rate: Option<u32>) -> Unit<'a> {
        let instants = u64::from(index) * u64::from(self.frame);
        let ticks = instants * u64::from(clock_rate.unwrap_or(self.rate)) / u64::from(self.rate);
        let origin = Origin { timestamp: origin.timestamp.wrapping_add(ticks as u32), ..origin.clone() };
        Unit { duration: self.frame, ..Unit::new(&self.format, bytes, origin) }
    }
}

/// The `config` parameter, which is in hexadecimal.
fn described(setup: &Setup) -> Option<Vec<u8>> {
    let byte = |pair: &[u8]| u8::from_str_radix(std::str::from_utf8(pair).ok()?, 16).ok();
    setup.parameter("config").filter(|digits| !digits.is_empty())?.chunks(2).map(byte).collect()
}
