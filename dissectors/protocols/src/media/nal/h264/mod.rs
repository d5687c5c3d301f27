//! H.264 in RTP (RFC 6184).

mod syntax;

use dissect_core::{Medium, SampleFormat};

use super::payload::Units;
use super::sets::{self, Sets};
use super::{Class, Codec, Fragment, Sequence, Set, SetKind, Slice, Structure, show_syntax};
use crate::media::bits::Bits;
use crate::media::depacketizer::{Content, Encoding, atom};
use crate::prelude::*;

const IDR: u8 = 5;
const SEI: u8 = 6;
const SPS: u8 = 7;
const PPS: u8 = 8;
const STAP_A: u8 = 24;
const FU_A: u8 = 28;

const TYPES: Names = &[
    (1, "non-IDR-Slice"),
    (2, "Slice-A"),
    (3, "Slice-B"),
    (4, "Slice-C"),
    (5, "IDR-Slice"),
    (6, "SEI"),
    (7, "SPS"),
    (8, "PPS"),
    (9, "AUD"),
    (10, "End-of-Seq"),
    (11, "End-of-Stream"),
    (12, "Filler"),
    (13, "SPS-Ext"),
    (14, "Prefix"),
    (15, "Subset-SPS"),
    (20, "Slice-Ext"),
    (24, "STAP-A"),
    (25, "STAP-B"),
    (26, "MTAP16"),
    (27, "MTAP24"),
    (28, "FU-A"),
    (29, "FU-B"),
];

fields! {
    FORBIDDEN: bool = "h264.f", "F bit", mask(0x80);
    IMPORTANCE: u8 = "h264.nal_nri", "Nal_ref_idc (NRI)", mask(0x60);
    TYPE: u8 = "h264.nal_unit_hdr", "Type", mask(0x1f), names(TYPES);
    START: bool = "h264.start.bit", "Start bit", mask(0x80);
    END: bool = "h264.end.bit", "End bit", mask(0x40);
    RESERVED: u8 = "h264.forbidden.bit", "Forbidden bit", mask(0x20);
    FRAGMENT_TYPE: u8 = "h264.nal_unit_type", "Nal_unit_type", mask(0x1f), names(TYPES);
    SIZE: u16 = "h264.nalu_size", "NAL Unit Size";
}

pub static H264: Protocol = Protocol::new("h264", "H264", "H.264", &[FIELDS, syntax::FIELDS]).packets(dissect);

pub static ENCODING: Encoding = Encoding {
    name: "H264",
    protocol: &H264,
    has_layer: true,
    content: Content::Video,
    clock_rate: Some(90_000),
    recognise: Some(|payload| super::recognise(&CODEC, payload, fits)),
    open: |setup| Units::open(&CODEC, setup),
    audit: None,
};

pub static CODEC: Codec =
    Codec { header_length: 1, packet, classify, parse_set, format, set_parameters: &["sprop-parameter-sets"] };

fn packet(payload: &[u8]) -> Structure<'_> {
    let Some((first, rest)) = payload.split_first() else { return Structure::Broken };
    match (first & 0x1f, rest) {
        (1..STAP_A, _) => Structure::Single,
        (STAP_A, _) => Structure::Aggregate(rest),
        (FU_A, [second, data @ ..]) => Structure::Fragment(Fragment {
            header: [first & 0xe0 | second & 0x1f, 0],
            is_first: START.is_set(*second),
            is_last: END.is_set(*second),
            data,
        }),
        (FU_A, []) => Structure::Broken,
        (25..=29, _) => Structure::Interleaved,
        _ => Structure::Ignored,
    }
}

/// Whether a unit starts as common ones do.
fn fits(unit: &[u8]) -> bool {
    let Some((&header, content)) = unit.split_first() else { return false };
    let is_referred_to = IMPORTANCE.of(header) > 0;
    let is_slice = || content.is_empty() || syntax::slice(&mut Bits::escaped(content), None).is_ok();
    header < 0x80
        && match header & 0x1f {
            1 => is_slice(),
            IDR => is_referred_to && is_slice(),
            // A sequence parameter set starts with its profile, flags of which two are reserved, and its level.
            SPS => {
                is_referred_to
                    && !matches!(*content, [_, flags, level, ..] if flags & 3 != 0 || !(9..=62).contains(&level))
            }
            PPS => is_referred_to,
            SEI | 9 | 12 => !is_referred_to,
            _ => false,
        }
}

fn classify(unit: &[u8], sets: &Sets) -> Class {
    match unit[0] & 0x1f {
        kind @ (1 | 2 | IDR) => {
            let slice = syntax::slice(&mut Bits::escaped(&unit[1..]), Some(sets)).unwrap_or_default();
            Class::Slice(Slice { is_key: kind == IDR, ..slice })
        }
        SPS | PPS => Class::Set,
        SEI => Class::Information,
        9 | 13..=18 => Class::Prefix,
        _ => Class::Suffix,
    }
}

fn parse_set(unit: &[u8]) -> Result<Set> {
    let bits = &mut Bits::escaped(unit.get(1..).unwrap_or_default());
    match unit.first().map(|header| header & 0x1f) {
        Some(SPS) => syntax::sequence_set(bits).map(Set::Sequence),
        Some(PPS) => syntax::picture_set(bits),
        _ => Err(Fault::Invalid("it is no parameter set")),
    }
}

/// The decoder configuration record of ISO/IEC 14496-15.
fn format(sequence: &Sequence, units: &[(SetKind, &[u8])]) -> SampleFormat {
    const FOUR_BYTE_LENGTHS: u8 = 0xff;
    let (_, own) = sets::listed(units, SetKind::Sequence);
    let (count, picture_sets) = sets::listed(units, SetKind::Picture);
    let mut record =
        [&[1], &sequence.profile_bytes[..], &[FOUR_BYTE_LENGTHS, 0xe1], &own, &[count], &picture_sets].concat();
    if !matches!(sequence.profile_bytes[0], 66 | 77 | 88) {
        let [luminance, chrominance] = sequence.extra_depths;
        record.extend([0xfc | sequence.chroma_format, 0xf8 | luminance, 0xf8 | chrominance, 0]);
    }
    let medium = Medium::Pictures { width: sequence.width, height: sequence.height };
    SampleFormat { medium, code: *b"avc1", name: "H.264", extensions: atom(b"avcC", &record), file_ending: None }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !px.looks_at(&H264) {
        return Ok(());
    }
    match show_header(px, &mut r)? {
        STAP_A => {
            while r.len() > 2 && r.peek::<u16>() != Ok(0) {
                let size = px.read(&mut r, &SIZE)?;
                let mut unit = r.take_up_to(size.into());
                let kind = show_header(px, &mut unit)?;
                show_content(px, kind, unit);
            }
        }
        FU_A => {
            let word = r.word::<u8>()?;
            let is_first = px.bits(word, &START) == 1;
            let is_last = px.bits(word, &END) == 1;
            px.bits(word, &RESERVED);
            let kind = px.bits(word, &FRAGMENT_TYPE) as u8;
            if is_first {
                px.remark(|out| put!(out, "Start:", TYPE.name_of(kind)));
                show_content(px, kind, r);
            } else if is_last {
                px.remark(|out| put!(out, "End"));
            }
        }
        kind => show_content(px, kind, r),
    }
    Ok(())
}

fn show_header(px: &mut Packet, r: &mut Reader) -> Result<u8> {
    let word = r.word::<u8>()?;
    px.bits(word, &FORBIDDEN);
    px.bits(word, &IMPORTANCE);
    let kind = px.bits(word, &TYPE) as u8;
    px.remark(|out| put!(out, TYPE.name_of(kind)));
    Ok(kind)
}

fn show_content(px: &mut Packet, kind: u8, content: Reader) {
    if px.records(syntax::FIELDS) {
        px.beneath(|px| {
            show_syntax(px, content, |bits| match kind {
                1 | 2 | IDR => syntax::slice(bits, None).map(drop),
                SEI => syntax::information(bits),
                SPS => syntax::sequence_set(bits).map(drop),
                PPS => syntax::picture_set(bits).map(drop),
                _ => Ok(()),
            })
        });
    }
}
