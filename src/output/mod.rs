//! Frames as text. Nothing here knows a protocol: only fields, columns and findings.

pub mod column;
mod hex;
mod json;
mod list;
pub mod palette;
pub mod table;
pub mod time;
pub mod tree;
pub mod value;

use dissect_core::{Dissection, FieldKey, Frame, Registry, Text, Wanted};

use self::column::Column;
pub use self::hex::dump_line;
use self::table::Table;
use self::time::TimeFormat;

/// What is printed for each frame.
pub enum Layout {
    /// For people: any of the one-line summary, the tree and the bytes.
    Text {
        line: bool,
        tree: Option<Expand>,
        bytes: bool,
        colour: bool,
    },
    Table(Table),
    /// In tshark's shape. With no columns, the whole tree.
    Json {
        columns: Vec<Column>,
        merge_duplicates: bool,
    },
    JsonLines {
        columns: Vec<Column>,
        occurrence: table::Occurrence,
    },
}

/// Which layers of the tree are shown in full.
pub enum Expand {
    All,
    Only(Vec<FieldKey>),
}

/// How printing a frame compares with dissecting it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Light,
    Middling,
    Heavy,
}

pub struct Printer {
    pub layout: Layout,
    pub time: TimeFormat,
}

impl Printer {
    pub fn columns(&self) -> &[Column] {
        match &self.layout {
            Layout::Text { .. } => &[],
            Layout::Table(Table { columns, .. }) | Layout::Json { columns, .. } | Layout::JsonLines { columns, .. } => {
                columns
            }
        }
    }

    /// Whether every field is printed, which is far more work than dissecting.
    pub fn prints_tree(&self) -> bool {
        match &self.layout {
            Layout::Text { tree, .. } => tree.is_some(),
            _ => self.columns().is_empty(),
        }
    }

    pub fn effort(&self) -> Effort {
        match (&self.layout, self.columns().len()) {
            (Layout::Text { bytes: true, .. }, _) => Effort::Heavy,
            _ if self.prints_tree() => Effort::Heavy,
            (Layout::Table(_), 13..) | (Layout::Json { .. } | Layout::JsonLines { .. }, 5..) => Effort::Middling,
            _ => Effort::Light,
        }
    }

    pub fn wanted(&self, registry: &Registry) -> Wanted {
        let mut wanted = if self.prints_tree() { Wanted::tree() } else { Wanted::NOTHING };
        if let Layout::Text { line, bytes, colour, .. } = self.layout {
            wanted = if bytes { wanted.with_sources() } else { wanted };
            wanted = if line { wanted.with_summary() } else { wanted };
            wanted = if colour { wanted.with_severity() } else { wanted };
        }
        column::want(self.columns(), registry, wanted)
    }

    pub fn header(&self, out: &mut Text) {
        match &self.layout {
            Layout::Table(table) => table.header(out),
            Layout::Json { .. } => out.push(b'['),
            _ => {}
        }
    }

    /// How many bytes at the start of a frame's text only separate it from the one before.
    pub fn separator_length(&self) -> usize {
        usize::from(matches!(self.layout, Layout::Json { .. }))
    }

    pub fn footer(&self) -> &'static str {
        if let Layout::Json { .. } = self.layout { "\n]\n" } else { "" }
    }

    #[inline]
    pub fn print(&self, frame: Frame, dissection: &Dissection, out: &mut Text) {
        let row = column::Row { frame, dissection, time: &self.time };
        match &self.layout {
            Layout::Text { line, tree, bytes, colour } => {
                if *line {
                    list::line(row, *colour, out);
                }
                if let Some(expand) = tree {
                    tree::print(row, expand, *colour, out);
                }
                if *bytes {
                    out.extend((*line && tree.is_none()).then_some(b'\n'));
                    hex::print(row, out);
                }
            }
            Layout::Table(table) => table.row(row, out),
            Layout::Json { columns, merge_duplicates } => json::packet(row, columns, *merge_duplicates, out),
            Layout::JsonLines { columns, occurrence } => json::line(row, columns, *occurrence, out),
        }
    }
}
