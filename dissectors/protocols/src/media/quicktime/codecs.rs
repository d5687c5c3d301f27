//! The atoms at the end of a sample description that configure its codec.

use super::layout::Item::*;
use super::layout::{self, Layouts};
use crate::prelude::*;

fields! {
    QUANTIZER_PRECISION: u8 = "quicktime.mjqt.precision", "Precision", mask(0xf0), names(&[(0, "8 bits"), (1, "16 bits")]);
    QUANTIZER_ID: u8 = "quicktime.mjqt.id", "Table ID", mask(0x0f);
    QUANTIZERS: Bytes = "quicktime.mjqt.table", "Quantization table";
    HUFFMAN_CLASS: u8 = "quicktime.mjht.class", "Table class", mask(0xf0), names(&[(0, "DC"), (1, "AC")]);
    HUFFMAN_ID: u8 = "quicktime.mjht.id", "Table ID", mask(0x0f);
    HUFFMAN_COUNTS: Bytes = "quicktime.mjht.counts", "Codes of each length";
    HUFFMAN_SYMBOLS: Bytes = "quicktime.mjht.symbols", "Symbols";
    VERSION: u8 = "quicktime.codec.version", "Configuration version";
    PROFILE: u8 = "quicktime.codec.profile", "Profile";
    COMPATIBILITY: Bytes = "quicktime.codec.compatibility", "Compatibility and constraints";
    LEVEL: u8 = "quicktime.codec.level", "Level";
    LENGTH_SIZE: u8 = "quicktime.codec.length_size", "Bytes in a unit's length, less one", mask(0x03);
    PARAMETER_SET: Bytes = "quicktime.codec.parameter_set", "Parameter set";
    OBJECT: u8 = "quicktime.esds.object_type", "Object type", hex(), names(&[(0x20, "MPEG-4 video"), (0x40, "MPEG-4 audio"), (0x6b, "MPEG-1 audio")]);
    BUFFER_SIZE: U24 = "quicktime.esds.buffer_size", "Buffer size";
    MOST_RATE: u32 = "quicktime.codec.max_bit_rate", "Maximum bit rate";
    MEAN_RATE: u32 = "quicktime.codec.average_bit_rate", "Average bit rate";
    CONFIGURATION: Bytes = "quicktime.esds.configuration", "Decoder configuration";
    CHANNELS: u8 = "quicktime.dops.channels", "Output channels";
    PRE_SKIP: u16 = "quicktime.dops.pre_skip", "Samples to skip";
    INPUT_RATE: u32 = "quicktime.dops.input_rate", "Input sample rate";
    GAIN: f64 = "quicktime.dops.gain", "Output gain", unit("dB");
    MAPPING: u8 = "quicktime.dops.mapping_family", "Channel mapping family";
}

pub static LAYOUTS: Layouts = &[
    (b"dOps", &[U8(&VERSION), U8(&CHANNELS), U16(&PRE_SKIP), U32(&INPUT_RATE), ShortFixed(&GAIN), U8(&MAPPING)]),
    (b"btrt", &[Skip(4), U32(&MOST_RATE), U32(&MEAN_RATE)]),
];

/// Passes over the marker and the length of a JPEG segment, where writers have kept them.
fn skip_segment_header(r: &mut Reader, marker: u8) {
    if r.rest().starts_with(&[0xff, marker]) {
        r.take_up_to(4);
    } else if r.peek::<u16>().is_ok_and(|length| usize::from(length) == r.len()) {
        r.take_up_to(2);
    }
}

/// Motion-JPEG's default quantization tables.
pub fn quantizers(px: &mut Packet, r: &mut Reader) -> Result {
    const VALUES: usize = 64;
    // Bare tables lack even their numbers.
    let is_bare = r.len().is_multiple_of(VALUES);
    while r.len() >= VALUES {
        let mut length = VALUES;
        if !is_bare {
            skip_segment_header(r, 0xdb);
            let word = r.word::<u8>()?;
            length <<= px.bits(word, &QUANTIZER_PRECISION).min(1);
            px.bits(word, &QUANTIZER_ID);
        }
        px.rest(r.take_up_to(length), &QUANTIZERS);
    }
    Ok(())
}

/// Motion-JPEG's default Huffman tables.
pub fn huffman_tables(px: &mut Packet, r: &mut Reader) -> Result {
    const LENGTHS: usize = 16;
    skip_segment_header(r, 0xc4);
    while r.len() > LENGTHS {
        let word = r.word::<u8>()?;
        px.bits(word, &HUFFMAN_CLASS);
        px.bits(word, &HUFFMAN_ID);
        let symbols = px.bytes(r, &HUFFMAN_COUNTS, LENGTHS)?.iter().map(|count| usize::from(*count)).sum();
        px.rest(r.take_up_to(symbols), &HUFFMAN_SYMBOLS);
        skip_segment_header(r, 0xc4);
    }
    Ok(())
}

fn parameter_sets(px: &mut Packet, r: &mut Reader, count: u16) -> Result {
    for _ in 0..count {
        let length = r.get::<u16>()?;
        px.bytes(r, &PARAMETER_SET, length.into())?;
    }
    Ok(())
}

pub fn h264(px: &mut Packet, r: &mut Reader) -> Result {
    layout::read(px, r, &[U8(&VERSION), U8(&PROFILE), Blob(&COMPATIBILITY, 1), U8(&LEVEL)], false)?;
    px.bits(r.word::<u8>()?, &LENGTH_SIZE);
    for mask in [0x1f, 0xff] {
        let count = r.get::<u8>()? & mask;
        parameter_sets(px, r, count.into())?;
    }
    Ok(())
}

pub fn h265(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &VERSION)?;
    let profile = r.get::<u8>()? & 0x1f;
    px.put(&PROFILE, profile, r.last(1));
    layout::read(px, r, &[Blob(&COMPATIBILITY, 10), U8(&LEVEL), Skip(8)], false)?;
    px.bits(r.word::<u8>()?, &LENGTH_SIZE);
    for _ in 0..r.get::<u8>()? {
        r.bytes(1)?;
        let count = r.get::<u16>()?;
        parameter_sets(px, r, count)?;
    }
    Ok(())
}

/// The descriptors of ISO/IEC 14496-1. Each of those that matter ends in the next, so they can be read in a row.
pub fn stream_descriptor(px: &mut Packet, r: &mut Reader) -> Result {
    layout::read(px, r, &[Full], false)?;
    while r.len() >= 2 {
        let tag = r.get::<u8>()?;
        let mut length = 0;
        for _ in 0..4 {
            let byte = r.get::<u8>()?;
            length = length << 7 | usize::from(byte & 0x7f);
            if byte < 0x80 {
                break;
            }
        }
        match tag {
            // With any of its first three flags, a stream's descriptor has further fields.
            3 if r.bytes(3)?[2] < 0x20 => {}
            4 => {
                px.read(r, &OBJECT)?;
                r.bytes(1)?;
                px.read(r, &BUFFER_SIZE)?;
                layout::read(px, r, &[U32(&MOST_RATE), U32(&MEAN_RATE)], false)?;
            }
            5 => px.rest(r.take_up_to(length), &CONFIGURATION),
            6 => _ = r.take_up_to(length),
            _ => break,
        }
    }
    Ok(())
}
