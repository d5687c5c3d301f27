//! What a movie is made of.

use std::ops::Range;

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

/// One picture of a movie.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    /// A JPEG file, or nothing if none could be made.
    pub jpeg: Vec<u8>,
    /// It is whole, or what it lacks is filled in.
    pub playable: bool,
    pub scan: Scan,
    /// 90 kHz ticks since the stream's first frame.
    pub ticks: u64,
    pub width: u16,
    pub height: u16,
    pub frames: Range<u64>,
    pub problems: Vec<String>,
}
