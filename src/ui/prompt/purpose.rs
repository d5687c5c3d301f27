//! What a line is being typed for.

use std::ops::Range;

use dissect_core::text::Count;
use dissect_core::{Registry, text};
use regex::bytes::{Regex, RegexBuilder};

use crate::filter::Filter;
use crate::ui::work::{Chosen, Needle, StreamPart};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SearchFor {
    Text,
    Hex,
    Filter,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Which {
    Shown,
    Marked,
    MarkedAndShown,
    All,
}

impl Which {
    pub fn describe(self, count: usize) -> String {
        let count = count as u64;
        match self {
            Self::Shown => text!("the ", Count(count, "packet"), " shown"),
            Self::Marked => text!("the ", Count(count, "marked packet")),
            Self::MarkedAndShown => text!("the ", Count(count, "marked packet"), " shown"),
            Self::All => text!("all ", Count(count, "packet")),
        }
    }
}

#[derive(Clone, PartialEq, Eq)]
pub enum Purpose {
    Filter,
    NameFilter,
    SearchPackets(SearchFor),
    /// In a view's rows, or in an overlay.
    SearchText,
    GoTo,
    /// On the frame at this place.
    Comment(u32),
    SavePackets {
        which: Which,
        count: usize,
    },
    SaveObject(Chosen),
    SaveStream(StreamPart),
    DecodeAs,
    KeyLog,
    Open,
}

impl Purpose {
    pub fn label(&self) -> String {
        let label = match self {
            Self::Filter => "Filter",
            Self::NameFilter => "Save the filter as",
            Self::SearchPackets(SearchFor::Text) | Self::SearchText => "Search for text",
            Self::SearchPackets(SearchFor::Hex) => "Search for hex",
            Self::SearchPackets(SearchFor::Filter) => "Search by filter",
            Self::GoTo => "Go to frame",
            Self::Comment(place) => &format!("Comment on frame {}", place + 1),
            Self::SavePackets { which, count } => &format!("Save {} to", which.describe(*count)),
            Self::SaveObject(_) => "Save into the folder",
            Self::SaveStream(_) => "Save the stream to",
            Self::DecodeAs => "Decode as",
            Self::KeyLog => "Key log",
            Self::Open => "Open",
        };
        format!("{label}: ")
    }

    pub fn keys(&self) -> &'static str {
        match self {
            Self::Filter => "Enter apply  Tab complete  Up history  ^U clear  Esc cancel",
            Self::SearchPackets(_) => "Enter search  Tab text/hex/filter  Up history  Esc cancel",
            Self::SearchText => "Enter search  Up history  Esc cancel",
            Self::DecodeAs => "Enter apply (as in tcp.port==2121,ftp)  Tab complete  Esc cancel",
            Self::Comment(_) => "Enter confirm (nothing removes the comment)  ^U clear  Esc cancel",
            _ if self.takes_path() => "Enter confirm  Tab complete  ^U clear  Esc cancel",
            _ => "Enter confirm  Esc cancel",
        }
    }

    pub fn takes_filter(&self) -> bool {
        matches!(self, Self::Filter | Self::SearchPackets(SearchFor::Filter))
    }

    pub fn takes_path(&self) -> bool {
        matches!(self, Self::SavePackets { .. } | Self::SaveObject(_) | Self::SaveStream(_) | Self::KeyLog | Self::Open)
    }
}

/// What is wrong with the text, and where.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Mistake {
    pub message: String,
    pub place: Range<usize>,
}

impl Mistake {
    pub fn new(message: impl std::fmt::Display) -> Self {
        Self { message: crate::ui::text::safe(message), place: 0..0 }
    }
}

pub fn text_pattern(text: &str) -> Result<Regex, Mistake> {
    RegexBuilder::new(&regex::escape(text)).case_insensitive(true).build().map_err(Mistake::new)
}

impl SearchFor {
    pub fn next(self) -> Self {
        match self {
            Self::Text => Self::Hex,
            Self::Hex => Self::Filter,
            Self::Filter => Self::Text,
        }
    }

    pub fn needle(self, text: &str, registry: &Registry) -> Result<Needle, Mistake> {
        match self {
            Self::Text => text_pattern(text).map(Needle::Text),
            Self::Filter => Filter::compile(text, registry)
                .map(Needle::Filter)
                .map_err(|error| Mistake { message: error.message, place: error.place }),
            Self::Hex => {
                let digits = text.replace([' ', ':', '-'], "").replace("0x", "");
                let byte = |at: usize| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
                let bytes = (0..digits.len()).step_by(2).map(byte).collect::<Option<_>>();
                bytes.map(Needle::Bytes).ok_or(Mistake::new("bytes are pairs of hexadecimal digits, such as ff d8 ff"))
            }
        }
    }
}
