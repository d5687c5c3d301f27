//! H.265 in RTP (RFC 7798).

mod syntax;

use std::ops::RangeInclusive;

use dissect_core::{Medium, SampleFormat};

use super::payload::Units;
use super::sets::{self, Sets};
use super::{Class, Codec, Fragment, Sequence, Set, SetKind, Structure, show_syntax};
use crate::media::bits::Bits;
use crate::media::depacketizer::{Content, Encoding, atom};
use crate::prelude::*;

const KEY_SLICES: RangeInclusive<u8> = 16..=21;
const VPS: u8 = 32;
const SPS: u8 = 33;
const PPS: u8 = 34;
const PREFIX_SEI: u8 = 39;
const SUFFIX_SEI: u8 = 40;
const AGGREGATE: u8 = 48;
const FRAGMENT: u8 = 49;

fields! {
    FORBIDDEN: bool = "h265.f", "F bit", mask(0x8000);
    TYPE: u16 = "h265.nal_unit_type", "Type", names(&[
        (0, "TRAIL_N"), (1, "TRAIL_R"), (2, "TSA_N"), (3, "TSA_R"), (4, "STSA_N"), (5, "STSA_R"), (6, "RADL_N"), (7, "RADL_R"), (8, "RASL_N"),
        (9, "RASL_R"), (16, "BLA_W_LP"), (17, "BLA_W_RADL"), (18, "BLA_N_LP"), (19, "IDR_W_RADL"), (20, "IDR_N_LP"), (21, "CRA_NUT"),
        (32, "VPS_NUT"), (33, "SPS_NUT"), (34, "PPS_NUT"), (35, "AUD_NUT"), (36, "EOS_NUT"), (37, "EOB_NUT"), (38, "FD_NUT"),
        (39, "PREFIX_SEI_NUT"), (40, "SUFFIX_SEI_NUT"), (48, "AP"), (49, "FU"), (50, "PACI"),
    ]);
    LAYER: u16 = "h265.layer_id", "LayerId", mask(0x01f8);
    TEMPORAL: u16 = "h265.temporal_id", "TID", mask(0x0007);
    START: bool = "h265.start.bit", "Start bit", mask(0x80);
    END: bool = "h265.end.bit", "End bit", mask(0x40);
}

pub static H265: Protocol = Protocol::new("h265", "H.265", "H.265", &[FIELDS, syntax::FIELDS]).packets(dissect);

pub static ENCODING: Encoding = Encoding {
    name: "H265",
    protocol: &H265,
    has_layer: true,
    content: Content::Video,
    clock_rate: Some(90_000),
    recognise: Some(|payload| super::recognise(&CODEC, payload, fits)),
    open: |setup| Units::open(&CODEC, setup),
    audit: None,
};

pub static CODEC: Codec = Codec {
    header_length: 2,
    packet,
    classify,
    parse_set,
    format,
    set_parameters: &["sprop-vps", "sprop-sps", "sprop-pps", "sprop-parameter-sets"],
};

fn kind_of(first: u8) -> u8 {
    first >> 1 & 0x3f
}

fn packet(payload: &[u8]) -> Structure<'_> {
    let [first, second, rest @ ..] = payload else { return Structure::Broken };
    match (kind_of(*first), rest) {
        (..AGGREGATE, _) => Structure::Single,
        (AGGREGATE, _) => Structure::Aggregate(rest),
        (FRAGMENT, [third, data @ ..]) => Structure::Fragment(Fragment {
            header: [first & 0x81 | (third & 0x3f) << 1, *second],
            is_first: START.is_set(*third),
            is_last: END.is_set(*third),
            data,
        }),
        // A PACI packet wraps another, which is then missing.
        (FRAGMENT | 50, _) => Structure::Broken,
        _ => Structure::Ignored,
    }
}

/// Whether a unit starts as common ones do: in the base layer, and of a type that is defined.
fn fits(unit: &[u8]) -> bool {
    let [first, second @ 1..=7, ..] = *unit else { return false };
    first & 0x81 == 0
        && match kind_of(first) {
            0..=9 | PPS..=SUFFIX_SEI => true,
            16..=21 | VPS | SPS => second == 1,
            _ => false,
        }
}

fn classify(unit: &[u8], _: &Sets) -> Class {
    let is_base_layer = LAYER.of(u16::from_be_bytes([unit[0], unit[1]])) == 0;
    match kind_of(unit[0]) {
        _ if !is_base_layer => Class::Suffix,
        kind @ ..VPS => {
            Class::Slice(syntax::slice(&mut Bits::escaped(&unit[2..]), KEY_SLICES.contains(&kind)).unwrap_or_default())
        }
        VPS | SPS | PPS => Class::Set,
        PREFIX_SEI => Class::Information,
        35 | 41..=44 | 48..=55 => Class::Prefix,
        _ => Class::Suffix,
    }
}

fn parse_set(unit: &[u8]) -> Result<Set> {
    let bits = &mut Bits::escaped(unit.get(2..).unwrap_or_default());
    match unit.first().map(|first| kind_of(*first)) {
        Some(VPS) => syntax::video_set(bits),
        Some(SPS) => syntax::sequence_set(bits).map(Set::Sequence),
        Some(PPS) => syntax::picture_set(bits),
        _ => Err(Fault::Invalid("it is no parameter set")),
    }
}

/// The decoder configuration record of ISO/IEC 14496-15.
fn format(sequence: &Sequence, units: &[(SetKind, &[u8])]) -> SampleFormat {
    const FOUR_BYTE_LENGTHS: u8 = 3;
    const IS_COMPLETE: u8 = 0x80;
    let [luminance, chrominance] = sequence.extra_depths;
    let sampling = [0xfc | sequence.chroma_format, 0xf8 | luminance, 0xf8 | chrominance];
    // Nothing is promised about segmentation, parallelism or the frame rate.
    let mut record = [&[1], &sequence.profile_bytes[..], &[0xf0, 0, 0xfc], &sampling, &[0, 0]].concat();
    record.extend([sequence.layering << 2 | FOUR_BYTE_LENGTHS, 3]);
    for (kind, number) in [(SetKind::Video, VPS), (SetKind::Sequence, SPS), (SetKind::Picture, PPS)] {
        let (count, listed) = sets::listed(units, kind);
        record.extend([IS_COMPLETE | number, 0, count]);
        record.extend(listed);
    }
    let medium = Medium::Pictures { width: sequence.width, height: sequence.height };
    SampleFormat { medium, code: *b"hvc1", name: "H.265", extensions: atom(b"hvcC", &record), file_ending: None }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !px.looks_at(&H265) {
        return Ok(());
    }
    match show_header(px, &mut r)? {
        AGGREGATE => {
            while r.len() > 3 && r.peek::<u16>() != Ok(0) {
                let size = r.get::<u16>()?;
                let mut unit = r.take_up_to(size.into());
                let kind = show_header(px, &mut unit)?;
                show_content(px, kind, unit);
            }
        }
        FRAGMENT => {
            let word = r.word::<u8>()?;
            let is_first = px.bits(word, &START) == 1;
            let is_last = px.bits(word, &END) == 1;
            let kind = word.value as u8 & 0x3f;
            px.put(&TYPE, kind.into(), word.span);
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
    let word = r.word::<u16>()?;
    let kind = kind_of((word.value >> 8) as u8);
    px.bits(word, &FORBIDDEN);
    px.put(&TYPE, kind.into(), word.span);
    px.bits(word, &LAYER);
    px.bits(word, &TEMPORAL);
    px.remark(|out| put!(out, TYPE.name_of(kind)));
    Ok(kind)
}

fn show_content(px: &mut Packet, kind: u8, content: Reader) {
    if px.records(syntax::FIELDS) {
        px.beneath(|px| {
            show_syntax(px, content, |bits| match kind {
                ..VPS => syntax::slice(bits, KEY_SLICES.contains(&kind)).map(drop),
                VPS => syntax::video_set(bits).map(drop),
                SPS => syntax::sequence_set(bits).map(drop),
                PPS => syntax::picture_set(bits).map(drop),
                PREFIX_SEI | SUFFIX_SEI => syntax::information(bits),
                _ => Ok(()),
            })
        });
    }
}
