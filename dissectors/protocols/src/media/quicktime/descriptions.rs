//! Sample descriptions of each media type, and the headers of Motion-JPEG fields.

use super::atoms::{self, CONTENT, Place};
use super::layout::Item::{self, *};
use super::layout::{self, Layouts};
use super::text;
use crate::prelude::*;

fields! {
    ENTRIES: u32 = "quicktime.stsd.entries", "Number of entries";
    SIZE: u32 = "quicktime.stsd.size", "Sample description size";
    FORMAT: Str = "quicktime.stsd.format", "Data format";
    REFERENCE: u16 = "quicktime.stsd.data_reference_index", "Data reference index";
    VERSION: u16 = "quicktime.stsd.version", "Version";
    REVISION: u16 = "quicktime.stsd.revision", "Revision level";
    VENDOR: Str = "quicktime.stsd.vendor", "Vendor";
    TEMPORAL_QUALITY: u32 = "quicktime.stsd.temporal_quality", "Temporal quality";
    SPATIAL_QUALITY: u32 = "quicktime.stsd.spatial_quality", "Spatial quality";
    WIDTH: u16 = "quicktime.stsd.width", "Width";
    HEIGHT: u16 = "quicktime.stsd.height", "Height";
    HORIZONTAL: f64 = "quicktime.stsd.horizontal_resolution", "Horizontal resolution";
    VERTICAL: f64 = "quicktime.stsd.vertical_resolution", "Vertical resolution";
    DATA_SIZE: u32 = "quicktime.stsd.data_size", "Data size";
    FRAME_COUNT: u16 = "quicktime.stsd.frame_count", "Frame count";
    COMPRESSOR: Str = "quicktime.stsd.compressor", "Compressor name";
    DEPTH: u16 = "quicktime.stsd.depth", "Depth";
    COLOR_TABLE: i16 = "quicktime.stsd.color_table_id", "Color table ID";
    GAMMA: f64 = "quicktime.gama.level", "Gamma level";
    FIELD_COUNT: u8 = "quicktime.fiel.count", "Field count";
    FIELD_ORDER: u8 = "quicktime.fiel.order", "Field dominance",
        names(&[(0, "Unknown"), (1, "Top field first"), (2, "Bottom field first"), (6, "Bottom field first"), (9, "Top stored first, bottom shown first"), (14, "Bottom stored first, top shown first")]);
    PIXEL_WIDTH: u32 = "quicktime.pasp.horizontal", "Horizontal spacing";
    PIXEL_HEIGHT: u32 = "quicktime.pasp.vertical", "Vertical spacing";
    CHANNELS: u16 = "quicktime.stsd.channels", "Number of channels";
    SAMPLE_BITS: u16 = "quicktime.stsd.sample_size", "Sample size", unit("bits");
    COMPRESSION: i16 = "quicktime.stsd.compression_id", "Compression ID";
    PACKET_SIZE: u16 = "quicktime.stsd.packet_size", "Packet size";
    SAMPLE_RATE: f64 = "quicktime.stsd.sample_rate", "Sample rate";
    SAMPLES_PER_PACKET: u32 = "quicktime.stsd.samples_per_packet", "Samples per packet";
    BYTES_PER_PACKET: u32 = "quicktime.stsd.bytes_per_packet", "Bytes per packet";
    BYTES_PER_FRAME: u32 = "quicktime.stsd.bytes_per_frame", "Bytes per frame";
    BYTES_PER_SAMPLE: u32 = "quicktime.stsd.bytes_per_sample", "Bytes per sample";
    CODE_FLAGS: u32 = "quicktime.tmcd.flags", "Flags", hex() => [DROP_FRAME, DAY_WRAP, NEGATIVE, COUNTER];
    DROP_FRAME: bool = "quicktime.tmcd.drop_frame", "Drop frame", mask(1);
    DAY_WRAP: bool = "quicktime.tmcd.24_hour_max", "24 hour max", mask(2);
    NEGATIVE: bool = "quicktime.tmcd.negative_ok", "Negative times OK", mask(4);
    COUNTER: bool = "quicktime.tmcd.counter", "Counter", mask(8);
    CODE_SCALE: u32 = "quicktime.tmcd.time_scale", "Time scale";
    CODE_DURATION: u32 = "quicktime.tmcd.frame_duration", "Frame duration";
    CODE_FRAMES: u8 = "quicktime.tmcd.frames", "Number of frames";
    DECOMPRESSOR: Str = "quicktime.sprt.decompressor", "Decompressor";
    MUSIC_FLAGS: u32 = "quicktime.music.flags", "Flags", hex();
    MOTION: Group = "quicktime.mjpeg", "Motion-JPEG field header";
    MOTION_RESERVED: Bytes = "quicktime.mjpeg.reserved", "Reserved";
    TAG: Str = "quicktime.mjpeg.tag", "Tag";
    FIELD_SIZE: u32 = "quicktime.mjpeg.field_size", "Field size";
    PADDED_SIZE: u32 = "quicktime.mjpeg.padded_size", "Padded field size";
    NEXT_FIELD: u32 = "quicktime.mjpeg.next_field", "Offset to next field";
    QUANTIZERS: u32 = "quicktime.mjpeg.quantization_offset", "Quantization table offset";
    HUFFMAN: u32 = "quicktime.mjpeg.huffman_offset", "Huffman table offset";
    IMAGE: u32 = "quicktime.mjpeg.image_offset", "Start of image offset";
    SCAN: u32 = "quicktime.mjpeg.scan_offset", "Start of scan offset";
    SCAN_DATA: u32 = "quicktime.mjpeg.data_offset", "Start of data offset";
}

pub static EXTENSIONS: Layouts = &[
    (b"gama", &[Fixed(&GAMMA)]),
    (b"fiel", &[U8(&FIELD_COUNT), U8(&FIELD_ORDER)]),
    (b"pasp", &[U32(&PIXEL_WIDTH), U32(&PIXEL_HEIGHT)]),
];

static VIDEO: &[Item] = &[
    U16(&VERSION),
    U16(&REVISION),
    Code(&VENDOR),
    U32(&TEMPORAL_QUALITY),
    U32(&SPATIAL_QUALITY),
    U16(&WIDTH),
    U16(&HEIGHT),
    UnsignedFixed(&HORIZONTAL),
    UnsignedFixed(&VERTICAL),
    U32(&DATA_SIZE),
    U16(&FRAME_COUNT),
    Pascal(&COMPRESSOR, Some(32)),
];
static SOUND: &[Item] = &[
    U16(&REVISION),
    Code(&VENDOR),
    U16(&CHANNELS),
    U16(&SAMPLE_BITS),
    I16(&COMPRESSION),
    U16(&PACKET_SIZE),
    UnsignedFixed(&SAMPLE_RATE),
];
static SOUND_1: &[Item] =
    &[U32(&SAMPLES_PER_PACKET), U32(&BYTES_PER_PACKET), U32(&BYTES_PER_FRAME), U32(&BYTES_PER_SAMPLE)];
static TIME_CODE: &[Item] = &[Skip(4), U32(&CODE_FLAGS), U32(&CODE_SCALE), U32(&CODE_DURATION), U8(&CODE_FRAMES)];
static MOTION_JPEG: &[Item] = &[
    Blob(&MOTION_RESERVED, 4),
    Code(&TAG),
    U32(&FIELD_SIZE),
    U32(&PADDED_SIZE),
    U32(&NEXT_FIELD),
    U32(&QUANTIZERS),
    U32(&HUFFMAN),
    U32(&IMAGE),
    U32(&SCAN),
    U32(&SCAN_DATA),
];

pub fn table(px: &mut Packet, r: &mut Reader, place: Place) -> Result {
    layout::read(px, r, &[Full], false)?;
    (0..px.read(r, &ENTRIES)?).try_for_each(|_| one(px, r, place))
}

pub fn one(px: &mut Packet, r: &mut Reader, place: Place) -> Result {
    px.section(r, |px, r, heading| {
        let size = px
            .read(r, &SIZE)?
            .checked_sub(4)
            .ok_or(Fault::Invalid("a sample description is smaller than its header"))?;
        let r = &mut r.take(size as usize)?;
        let format = px.text(r, &FORMAT, 4)?;
        let media = super::survey::media_name(&place.media).map(|name| (" (", name, ")"));
        caption!(
            px,
            heading,
            "Sample description: ",
            format,
            media.filter(|_| !matches!(&place.media, b"vide" | b"soun"))
        );
        layout::read(px, r, &[Skip(6), U16(&REFERENCE)], false)?;
        match &place.media {
            b"vide" => {
                layout::read(px, r, VIDEO, false)?;
                // Only a picture with a palette can have its own.
                if let (1..=8, 0) = (px.read(r, &DEPTH)?, px.read(r, &COLOR_TABLE)?) {
                    atoms::color_table(px, r)?;
                }
                atoms::children(px, r, place)?;
            }
            b"soun" => sound(px, r).and_then(|()| atoms::children(px, r, place))?,
            b"tmcd" => {
                layout::read(px, r, TIME_CODE, false)?;
                // The specification reserves three bytes here, and writers use one.
                r.take_up_to(if r.rest().get(7..11) == Some(b"name") || r.len() == 3 { 3 } else { 1 });
                atoms::children(px, r, Place::in_user_data(place))?;
            }
            b"text" if format == b"text" && r.len() >= 43 => layout::read(px, r, text::DESCRIPTION, false)?,
            // Sprites and tweens add nothing to the header, but compressed sprites name their decompressor.
            b"sprt" if r.len() >= 4 => _ = px.text(r, &DECOMPRESSOR, 4)?,
            b"musi" => _ = px.read(r, &MUSIC_FLAGS)?,
            _ => {}
        }
        Ok(px.rest(*r, &CONTENT))
    })
}

fn sound(px: &mut Packet, r: &mut Reader) -> Result {
    match px.read(r, &VERSION)? {
        // Version 2 leaves constants in the old fields, and has the real values after them.
        2 => {
            let rate = r.bytes(22).and_then(|_| r.get::<u64>())?;
            px.put(&SAMPLE_RATE, f64::from_bits(rate), r.last(8));
            px.bits(r.word::<u32>()?, &CHANNELS);
            r.bytes(4)?;
            px.bits(r.word::<u32>()?, &SAMPLE_BITS);
            layout::read(px, r, &[Skip(4), U32(&BYTES_PER_PACKET), U32(&SAMPLES_PER_PACKET)], false)
        }
        version => layout::read(px, r, SOUND, false)
            .and_then(|()| layout::read(px, r, if version == 1 { SOUND_1 } else { &[] }, false)),
    }
}

/// The Motion-JPEG field headers in media data. Format A's come with the APP1 marker before them.
pub fn find_motion_jpeg(media: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memmem::find_iter(media, b"mjpg").filter_map(|at| {
        let start =
            at.checked_sub(8).filter(|start| media[*start..].starts_with(&[0xff, 0xe1, 0])).or(at.checked_sub(4))?;
        let sizes = &mut Reader::new(media.get(at + 4..at + 36)?);
        let size = sizes.get::<u32>().ok()?;
        let padded = sizes.get::<u32>().ok()?;
        ((40..1 << 26).contains(&size) && (size..size + (1 << 16)).contains(&padded)).then(|| &media[start..at + 36])
    })
}

pub fn motion_jpeg(px: &mut Packet, r: &mut Reader) -> Result {
    px.group(r, &MOTION, |px, r, heading| {
        let marker = r.take(r.len().saturating_sub(40))?;
        caption!(px, heading, if marker.is_empty() { ", format B" } else { ", format A" });
        layout::read(px, r, MOTION_JPEG, false)
    })
}
