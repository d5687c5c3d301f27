//! Frames as text. Nothing here knows a protocol: only fields, columns and findings.

pub mod cell;
pub mod column;
pub mod custom;
pub mod ek;
mod extent;
mod hex;
pub mod json;
mod jsonl;
mod list;
pub mod outline;
pub mod palette;
pub mod table;
pub mod time;
pub mod tree;
pub mod value;
mod xml;

use dissect_core::{Dissection, FieldDef, FieldKey, Frame, Registry, Text, Wanted, put};

use self::cell::Cell;
use self::column::{Column, Row};
use self::custom::List;
use self::ek::Ek;
pub use self::hex::dump_line;
use self::json::Json;
use self::outline::Opened;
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
    /// The same, with the user's own columns, colours or separator.
    Custom {
        list: Option<List>,
        tree: Option<Expand>,
        bytes: bool,
        colour: bool,
        /// The line after a frame's tree or bytes.
        separator: String,
    },
    Table(Table),
    Json(Json),
    JsonLines {
        columns: Vec<Column>,
        occurrence: table::Occurrence,
    },
    Ek(Ek),
    Pdml(Opened),
    Psml(List),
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
            Layout::Table(Table { columns, .. })
            | Layout::Json(Json { columns, .. })
            | Layout::Ek(Ek { columns, .. })
            | Layout::JsonLines { columns, .. } => columns,
            _ => &[],
        }
    }

    fn list(&self) -> Option<&List> {
        if let Layout::Custom { list: Some(list), .. } | Layout::Psml(list) = &self.layout { Some(list) } else { None }
    }

    fn cells(&self) -> Vec<&Cell> {
        match &self.layout {
            Layout::Table(table) => table.cells.iter().flatten().collect(),
            Layout::Ek(ek) => ek.summary.iter().map(|column| &column.cell).collect(),
            _ => self.list().iter().flat_map(|list| &list.columns).map(|column| &column.cell).collect(),
        }
    }

    /// The fields that it prints by name.
    pub fn fields(&self) -> Vec<&'static FieldDef> {
        self.columns().iter().filter_map(Column::field).chain(self.cells().into_iter().flat_map(Cell::fields)).collect()
    }

    /// Whether every field is printed, which is far more work than dissecting.
    pub fn prints_tree(&self) -> bool {
        match &self.layout {
            Layout::Text { tree, .. } | Layout::Custom { tree, .. } => tree.is_some(),
            Layout::Psml(_) | Layout::Ek(Ek { has_layers: false, .. }) => false,
            _ => self.columns().is_empty(),
        }
    }

    pub fn effort(&self) -> Effort {
        match (&self.layout, self.columns().len()) {
            (Layout::Text { bytes: true, .. } | Layout::Custom { bytes: true, .. }, _) => Effort::Heavy,
            _ if self.prints_tree() => Effort::Heavy,
            (Layout::Table(_), 13..) | (Layout::Json(_) | Layout::JsonLines { .. } | Layout::Ek(_), 5..) => {
                Effort::Middling
            }
            _ => Effort::Light,
        }
    }

    pub fn wanted(&self, registry: &Registry) -> Wanted {
        let has_lines =
            !matches!(self.layout, Layout::JsonLines { .. }) && self.columns().iter().any(Column::needs_tree);
        let mut wanted = if self.prints_tree() || has_lines { Wanted::tree() } else { Wanted::NOTHING };
        if let Layout::Text { bytes, colour, .. } | Layout::Custom { bytes, colour, .. } = self.layout {
            if self.prints_tree() {
                wanted.spare(registry, &tree::NEVER_SHOWN.split(' ').map(FieldKey::of).collect::<Vec<_>>());
            }
            wanted = if bytes { wanted.with_sources() } else { wanted };
            wanted = if colour { wanted.with_severity() } else { wanted };
        }
        if let Layout::Text { line: true, .. } = self.layout {
            wanted = wanted.with_summary();
        }
        if let Some(list) = self.list() {
            wanted = list.want(registry, wanted);
        }
        wanted = self.cells().into_iter().fold(wanted, |wanted, cell| cell.want(registry, wanted));
        column::want(self.columns(), registry, wanted)
    }

    pub fn header(&self, out: &mut Text) {
        match &self.layout {
            Layout::Table(table) => table.header(out),
            Layout::Json(_) => out.push(b'['),
            Layout::Pdml(_) => xml::pdml_header(out),
            Layout::Psml(list) => xml::psml_header(list, out),
            _ => {}
        }
    }

    /// How many bytes at the start of a frame's text only separate it from the one before.
    pub fn separator_length(&self) -> usize {
        usize::from(matches!(self.layout, Layout::Json(_)))
    }

    pub fn footer(&self, is_empty: bool) -> &'static str {
        match self.layout {
            Layout::Json(_) if is_empty => "]\n",
            Layout::Json(_) => "\n]\n",
            Layout::Pdml(_) => "\n</pdml>\n",
            Layout::Psml(_) => "</psml>\n",
            _ => "",
        }
    }

    #[inline]
    pub fn print(&self, frame: Frame, dissection: &Dissection, out: &mut Text) {
        let row = Row { frame, dissection, time: &self.time };
        match &self.layout {
            Layout::Text { line, tree, bytes, colour } => {
                if *line {
                    list::line(row, *colour, out);
                }
                if tree.is_some() || *bytes {
                    Details { tree: tree.as_ref(), bytes: *bytes, colour: *colour, separator: "" }
                        .print(row, *line, out);
                }
            }
            Layout::Table(table) => table.row(row, out),
            _ => self.print_any(row, out),
        }
    }

    #[inline(never)]
    fn print_any(&self, row: Row, out: &mut Text) {
        match &self.layout {
            Layout::Custom { list, tree, bytes, colour, separator } => {
                list.iter().for_each(|list| list.line(row, *colour, out));
                Details { tree: tree.as_ref(), bytes: *bytes, colour: *colour, separator }.print(
                    row,
                    list.is_some(),
                    out,
                );
            }
            Layout::Json(json) => json.packet(row, out),
            Layout::JsonLines { columns, occurrence } => jsonl::line(row, columns, *occurrence, out),
            Layout::Ek(ek) => ek.packet(row, out),
            Layout::Pdml(opened) => xml::pdml_packet(row, opened, out),
            Layout::Psml(list) => xml::psml_packet(row, list, out),
            Layout::Text { .. } | Layout::Table(_) => self.print(row.frame, row.dissection, out),
        }
    }
}

/// What follows a frame's line in the list.
struct Details<'a> {
    tree: Option<&'a Expand>,
    bytes: bool,
    colour: bool,
    separator: &'a str,
}

impl Details<'_> {
    fn print(&self, row: Row, follows_line: bool, out: &mut Text) {
        if let Some(expand) = self.tree {
            tree::print(row, expand, self.colour, out);
        }
        if self.bytes {
            put!(out, (follows_line || self.tree.is_some()).then_some("\n"));
            hex::print(row, out);
        }
        put!(out, (self.bytes || self.tree.is_some()).then_some((self.separator, "\n")));
    }
}
