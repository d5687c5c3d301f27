//! What a movie or a sound is made of: tracks of timed samples, in any codec.

use std::ops::Range;
use std::sync::Arc;

use crate::ObjectKind;

/// Which lines of a video frame a picture has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scan {
    #[default]
    Progressive,
    /// The lower field, which the upper follows.
    OddField,
    EvenField,
    /// One field that stands for both.
    SingleField,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Pictures {
        width: u16,
        height: u16,
    },
    Sound {
        rate: u32,
        channels: u16,
    },
    /// No movie can hold it, so its samples are joined into an object of this kind.
    Other(ObjectKind),
}

/// What a decoder must be told about samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SampleFormat {
    pub medium: Medium,
    /// The codec's four characters in a sample description.
    pub code: [u8; 4],
    /// The codec's name, for people.
    pub name: &'static str,
    /// The atoms that end the sample description.
    pub extensions: Vec<u8>,
    /// How a file of bare samples is named, if they make one. A picture that has this is a file by itself.
    pub file_ending: Option<String>,
}

/// One track of an object. It is told before its first sample, and again when its timing is settled.
#[derive(Clone, Debug, Default)]
pub struct Track {
    /// From 0, in the order in which they begin.
    pub number: usize,
    pub name: String,
    pub ticks_per_second: u32,
    /// When it starts, in seconds after the object's earliest track.
    pub start: f64,
}

/// One picture, or a stretch of sound.
#[derive(Clone, Debug)]
pub struct Sample<'a> {
    pub track: usize,
    pub format: &'a Arc<SampleFormat>,
    pub bytes: &'a [u8],
    /// When it is shown or heard. Samples come in the order in which they are decoded.
    pub ticks: i64,
    /// Of sound, in ticks. A picture lasts until the next.
    pub duration: u32,
    /// Decoding can start here.
    pub is_key: bool,
    /// A decoder can make something of it, whatever its problems.
    pub is_usable: bool,
    pub scan: Scan,
    pub frames: Range<u64>,
    pub problems: &'a [String],
}
