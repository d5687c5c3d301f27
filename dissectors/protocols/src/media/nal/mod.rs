//! H.264 and H.265, whose streams are both made of network abstraction layer (NAL) units.

pub mod h264;
pub mod h265;
mod payload;
mod pictures;
mod sets;

use dissect_core::SampleFormat;

pub use self::pictures::Pictures;
use self::sets::Sets;
use super::depacketizer::Likeness;
use crate::prelude::*;

/// A parameter set as it was sent.
type RawSet<'a> = (SetKind, &'a [u8]);

/// What differs between the two codecs.
pub struct Codec {
    header_length: usize,
    /// Tells an RTP payload's structure.
    packet: fn(&[u8]) -> Structure<'_>,
    /// Tells a unit by its first bytes.
    classify: fn(&[u8], &Sets) -> Class,
    parse_set: fn(&[u8]) -> Result<Set>,
    /// For a sequence parameter set, and all the sets that go with it.
    format: fn(&Sequence, &[RawSet]) -> SampleFormat,
    /// The parameters of `a=fmtp` that hold parameter sets.
    set_parameters: &'static [&'static str],
}

enum Structure<'a> {
    Single,
    /// Units that each follow their length.
    Aggregate(&'a [u8]),
    Fragment(Fragment<'a>),
    /// Units that come out of decoding order, with numbers to sort them by.
    Interleaved,
    /// Types that receivers must ignore.
    Ignored,
    Broken,
}

struct Fragment<'a> {
    /// The unit's own header, in its first one or two bytes.
    header: [u8; 2],
    is_first: bool,
    is_last: bool,
    data: &'a [u8],
}

#[derive(Clone, Copy)]
enum Class {
    Slice(Slice),
    Set,
    /// Supplemental information that comes before a picture.
    Information,
    /// Anything else that comes before a picture's slices.
    Prefix,
    /// What belongs to the slices before it.
    Suffix,
}

#[derive(Clone, Copy, Default)]
struct Slice {
    is_first: bool,
    /// Its picture refers to no other.
    is_key: bool,
    /// It refers to no other picture, though the rest of its own may.
    is_intra: bool,
    picture_set: Option<u32>,
    field: Option<VideoField>,
}

/// One of a frame's two fields, coded as a picture.
#[derive(Clone, Copy, PartialEq, Eq)]
struct VideoField {
    frame_number: u32,
    is_bottom: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SetKind {
    Video,
    Sequence,
    Picture,
}

/// What is needed of a parameter set.
enum Set {
    Video { id: u32 },
    Sequence(Sequence),
    Picture { id: u32, sequence: u32 },
}

#[derive(Clone, Default)]
struct Sequence {
    id: u32,
    /// The video parameter set that it needs.
    video: Option<u32>,
    width: u16,
    height: u16,
    chroma_format: u8,
    /// Of luminance and of chrominance, beyond 8.
    extra_depths: [u8; 2],
    /// The bytes that give its profile and level, as the sample description repeats them.
    profile_bytes: Vec<u8>,
    profile: String,
    /// For H.264 that may have fields: the bits of a slice header between its set's number and its field flag.
    frame_number_bits: Option<u32>,
    /// For H.265: the number of temporal layers, then whether they nest.
    layering: u8,
}

/// A coded size less what is cropped, if a movie can hold that.
fn cropped(coded: u64, crop: u64) -> Result<u16> {
    let size = coded.checked_sub(crop).and_then(|size| u16::try_from(size).ok()).filter(|size| *size > 0);
    size.ok_or(Fault::Invalid("the picture size is impossible"))
}

/// The units of an aggregation packet. An error is the last.
fn aggregated(bytes: &[u8]) -> impl Iterator<Item = Result<&[u8]>> {
    let mut r = Reader::new(bytes);
    std::iter::from_fn(move || {
        // Some senders pad with zeros.
        r.rest().iter().find(|byte| **byte != 0)?;
        let unit = r.get::<u16>().and_then(|length| r.bytes(length.into()));
        if unit.is_err() {
            r = Reader::new(&[]);
        }
        Some(unit)
    })
}

/// The units of a byte stream, in which start codes part them.
fn delimited(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memmem::find_iter(bytes, &[0, 0, 1]).chain([bytes.len()]);
    let parts = ends.map(move |end| &bytes[std::mem::replace(&mut start, end + 3)..end]);
    parts.filter_map(|part| Some(&part[..=part.iter().rposition(|byte| *byte != 0)?]))
}

/// How much a payload looks like this codec's. `fits` says whether one unit starts as common ones do.
fn recognise(codec: &Codec, payload: &[u8], fits: fn(&[u8]) -> bool) -> Likeness {
    let judge = |unit: &[u8]| match fits(unit).then(|| (codec.classify)(unit, &Sets::default())) {
        Some(Class::Set) if matches!((codec.parse_set)(unit), Ok(Set::Sequence(_))) => Likeness::Certain,
        Some(Class::Slice(_)) => Likeness::Likely,
        // The first byte of many an Opus packet is that of a parameter set.
        Some(_) => Likeness::Possible,
        None => Likeness::Impossible,
    };
    match (codec.packet)(payload) {
        Structure::Single => judge(payload),
        Structure::Aggregate(units) => {
            aggregated(units).map(|unit| unit.map_or(Likeness::Impossible, judge)).max().unwrap_or(Likeness::Impossible)
        }
        Structure::Fragment(fragment) => judge(&fragment.header[..codec.header_length]),
        _ => Likeness::Impossible,
    }
}

/// Records what `read` does of a unit. A stream that is encrypted, or cut into fragments, is not malformed.
fn show_syntax<T>(px: &mut Packet, unit: Reader, read: impl FnOnce(&mut super::bits::Bits) -> Result<T>) -> Option<T> {
    read(&mut super::bits::Bits::shown(px, unit)).ok()
}
