//! The whole capture on a page or two.

pub mod chart;
mod document;
pub mod flows;
pub mod grid;
mod json;
mod listing;
mod sections;
mod stable;

use dissect_core::{Reveal, Topic};
pub use listing::{FlowsFormat, Listing};

pub use self::document::{Block, Document};
use crate::capture::FileFacts;
use crate::survey::Survey;

pub struct Report<'a> {
    pub survey: &'a Survey,
    /// The sections for stories.
    pub topics: Vec<Topic>,
    pub files: &'a [FileFacts],
    /// What was wrong with the files.
    pub damage: Vec<String>,
    /// Without what is volatile, the report is the same for two recordings of one test.
    pub reveal: Reveal,
    /// How many rows a section has, unless the report is stable.
    pub rows: usize,
}

impl Report<'_> {
    pub fn document(&self) -> Document {
        if self.reveal.volatile { self.full_document() } else { self.stable_document() }
    }

    pub fn json(&self) -> serde_json::Value {
        if self.reveal.volatile { self.full_json() } else { self.stable_json() }
    }
}
