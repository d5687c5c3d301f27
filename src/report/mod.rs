//! The whole capture on a page or two.

pub mod chart;
mod document;
pub mod flows;
pub mod grid;
mod html;
mod json;
mod listing;
mod markup;
mod sections;
pub mod stable;
mod verdict;
mod wrap;

use std::io::IsTerminal;

use dissect_core::{Reveal, Topic};
pub use listing::{FlowsFormat, Listing};

pub use self::document::{Block, Document};
use crate::capture::FileFacts;
use crate::survey::Survey;

const USUAL_WIDTH: usize = 100;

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
    /// The display filter that narrowed the survey.
    pub filter: Option<&'a str>,
}

/// What a report is laid out for.
#[derive(Clone, Copy)]
enum Medium {
    Text { width: usize },
    Page,
}

/// The terminal's width, or 100 columns.
pub fn text_width() -> usize {
    let terminal = std::io::stdout().is_terminal().then(crossterm::terminal::size).and_then(Result::ok);
    terminal.filter(|(columns, _)| *columns > 0).map_or(USUAL_WIDTH, |(columns, _)| usize::from(columns).max(40))
}

impl Report<'_> {
    fn document(&self, medium: Medium) -> Document {
        if self.reveal.volatile { self.full_document(medium) } else { self.stable_document() }
    }

    pub fn text(&self) -> String {
        // A stable report is compared line by line, wherever it was printed.
        let width = if self.reveal.volatile { text_width() } else { usize::MAX };
        self.document(Medium::Text { width }).text(width)
    }

    pub fn markdown(&self) -> String {
        self.document(Medium::Text { width: USUAL_WIDTH }).markdown()
    }

    pub fn json(&self) -> serde_json::Value {
        if self.reveal.volatile { self.full_json() } else { self.stable_json() }
    }
}
