//! The RTP payload format for JPEG video (RFC 2435): its headers.

mod audit;
mod file;
mod huffman;
mod picture;
mod scan;
mod tables;
mod video;

use super::depacketizer::{Content, Encoding, Likeness, Payload};
use crate::prelude::*;

/// A restart count that says that intervals are not aligned with packets.
const UNALIGNED: u16 = 0x3fff;
const START_OF_IMAGE: [u8; 3] = [0xff, 0xd8, 0xff];

fields! {
    MAIN: Group = "jpeg.main_hdr", "Main Header";
    SPECIFIC: u8 = "jpeg.main_hdr.ts", "Type Specific", names(&[(0, "Progressive"), (1, "Odd field"), (2, "Even field"), (3, "Single field")]);
    OFFSET: U24 = "jpeg.main_hdr.offset", "Fragment Offset";
    TYPE: u8 = "jpeg.main_hdr.type", "Type", names(&[(0, "4:2:2"), (1, "4:2:0"), (64, "4:2:2 with restart markers"), (65, "4:2:0 with restart markers")]);
    QUALITY: u8 = "jpeg.main_hdr.q", "Q";
    WIDTH: u16 = "jpeg.main_hdr.width", "Width";
    HEIGHT: u16 = "jpeg.main_hdr.height", "Height";
    RESTART: Group = "jpeg.restart_hdr", "Restart Marker Header";
    INTERVAL: u16 = "jpeg.restart_hdr.interval", "Restart Interval";
    FIRST: u16 = "jpeg.restart_hdr.f", "F", mask(0x8000);
    LAST: u16 = "jpeg.restart_hdr.l", "L", mask(0x4000);
    COUNT: u16 = "jpeg.restart_hdr.count", "Restart Count", mask(0x3fff);
    TABLES: Group = "jpeg.qtable_hdr", "Quantization Table Header";
    ZERO: u8 = "jpeg.qtable_hdr.mbz", "MBZ";
    PRECISION: u8 = "jpeg.qtable_hdr.precision", "Precision";
    TABLES_LENGTH: u16 = "jpeg.qtable_hdr.length", "Length";
    TABLES_DATA: Bytes = "jpeg.qtable_hdr.data", "Quantization Table Data";
    PAYLOAD: Bytes = "jpeg.payload", "Payload";
}

pub static JPEG: Protocol = Protocol::new("jpeg", "JPEG", "RFC 2435 JPEG", &[FIELDS, audit::FIELDS, video::FIELDS])
    .claims(&[Claim::Numbers(&RTP_PAYLOAD, &[26])])
    .packets(dissect);

pub static ENCODING: Encoding = Encoding {
    name: "JPEG",
    protocol: &JPEG,
    has_layer: true,
    content: Content::Stills,
    clock_rate: Some(90_000),
    recognise: Some(recognise),
    open: |setup| Box::new(video::Video::new(setup)),
    audit: Some(|| Box::<audit::Rules>::default()),
};

/// What every packet of a picture must agree on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Parameters {
    specific: u8,
    kind: u8,
    quality: u8,
    /// In units of 8 pixels.
    size: [u8; 2],
    interval: u16,
}

impl Parameters {
    /// The picture's size by this header, and by what signalling or the user says.
    fn size(self, described: Option<(u16, u16)>) -> Option<(u16, u16)> {
        let [width, height] = self.size.map(|eighths| u16::from(eighths) * 8);
        // Past 2040 pixels a sender writes 0, or lets the number wrap.
        let agrees = |sent: u16, given: u16| {
            sent == 0 || [given / 8, given.div_ceil(8)].iter().any(|eighths| eighths % 256 * 8 == sent)
        };
        let outside = described
            .filter(|&(w, h)| (width == 0 || height == 0 || w.max(h) > 2040) && agrees(width, w) && agrees(height, h));
        outside.or(Some((width, height))).filter(|(width, height)| *width > 0 && *height > 0)
    }
}

/// The JPEG segments in a header extension. They may follow three words for replay (ONVIF Streaming Specification).
fn own_segments<'a>(payload: &Payload<'a>) -> Option<&'a [u8]> {
    match payload.extension? {
        (0xffd8 | 0xffff, segments) => Some(segments),
        (0xabac, data) => match data.get(12..)? {
            [0xff, 0xd8 | 0xff, _, _, segments @ ..] => Some(segments),
            _ => None,
        },
        _ => None,
    }
}

struct Fragment<'a> {
    parameters: Parameters,
    offset: u32,
    /// The F and L bits and the count.
    restart: Option<u16>,
    /// The precision bits and the tables.
    tables: Option<(u8, &'a [u8])>,
    data: Reader<'a>,
}

impl<'a> Fragment<'a> {
    #[inline]
    fn parse(mut r: Reader<'a>) -> Result<Self> {
        let specific = r.get::<u8>()?;
        let offset = r.get::<U24>()?;
        let kind = r.get::<u8>()?;
        let quality = r.get::<u8>()?;
        let size = r.get::<u16>()?.to_be_bytes();
        let (interval, restart) =
            if has_restart_header(kind) { (r.get::<u16>()?, Some(r.get::<u16>()?)) } else { (0, None) };
        let mut tables = None;
        if has_table_header(quality, offset, r) {
            let (_, precision, length) = (r.get::<u8>()?, r.get::<u8>()?, r.get::<u16>()?);
            tables = Some((precision, r.bytes(length.into())?));
        }
        Ok(Self {
            parameters: Parameters { specific, kind, quality, size, interval },
            offset,
            restart,
            tables,
            data: r,
        })
    }
}

fn has_restart_header(kind: u8) -> bool {
    (64..128).contains(&kind)
}

/// A sender of whole JPEG files leaves it out, whatever its Q.
fn has_table_header(quality: u8, offset: u32, rest: Reader) -> bool {
    quality >= 128 && offset == 0 && !rest.rest().starts_with(&START_OF_IMAGE)
}

/// Whether a payload of the static JPEG type has a sensible header.
pub fn is_plausible(payload: &[u8]) -> bool {
    matches!(payload, [0..=3, 0..0x40, _, _, 0 | 1 | 64 | 65, 1..=99 | 128..=255, _, _, _, ..])
}

fn recognise(payload: &[u8]) -> Likeness {
    let fragment =
        Some(payload).filter(|payload| is_plausible(payload)).map(|bytes| Fragment::parse(Reader::new(bytes)));
    let Some(Ok(fragment)) = fragment else { return Likeness::Impossible };
    let is_unmistakable = match fragment.tables {
        Some((_, tables)) => {
            matches!(tables.len(), 64 | 128 | 192 | 256) && !tables[1..].iter().step_by(2).any(|value| *value == 0)
        }
        None => fragment.offset == 0 && fragment.data.rest().starts_with(&START_OF_IMAGE),
    };
    match is_unmistakable {
        true => Likeness::Certain,
        false if fragment.parameters.size.contains(&0) => Likeness::Possible,
        false => Likeness::Likely,
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !px.looks_at(&JPEG) {
        return Ok(());
    }
    let (offset, kind, quality) = px.group(&mut r, &MAIN, |px, r, _| {
        let (_, offset, kind, quality) =
            (px.read(r, &SPECIFIC)?, px.read(r, &OFFSET)?, px.read(r, &TYPE)?, px.read(r, &QUALITY)?);
        for field in [&WIDTH, &HEIGHT] {
            let pixels = u16::from(r.get::<u8>()?) * 8;
            px.put(field, pixels, r.last(1));
        }
        Ok((offset, kind, quality))
    })?;
    summary!(px, "Offset=", offset);
    if has_restart_header(kind) {
        px.group(&mut r, &RESTART, |px, r, _| {
            px.read(r, &INTERVAL)?;
            r.word::<u16>().map(|word| [&FIRST, &LAST, &COUNT].map(|field| px.bits(word, field)))
        })?;
    }
    if has_table_header(quality, offset, r) {
        px.group(&mut r, &TABLES, |px, r, _| {
            let (_, _, length) = (px.read(r, &ZERO)?, px.read(r, &PRECISION)?, px.read(r, &TABLES_LENGTH)?);
            r.take(length.into()).map(|tables| px.rest(tables, &TABLES_DATA))
        })?;
    }
    px.rest(r, &PAYLOAD);
    Ok(())
}

/// The user's word for the width and height of pictures whose stream does not give them.
pub struct VideoSize(pub (u16, u16));
