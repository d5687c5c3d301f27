//! What `-e` can name: a field, or a column of the packet list.

use dissect_core::finding::HEADING;
use dissect_core::text::Put;
use dissect_core::{Dissection, FieldDef, Frame, Kind, Registry, Text, Wanted};

use super::outline::DATA;
use super::time::TimeFormat;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListColumn {
    Number,
    Time,
    Source,
    Destination,
    Protocol,
    Length,
    Info,
}

impl ListColumn {
    pub const ALL: [Self; 7] =
        [Self::Number, Self::Time, Self::Source, Self::Destination, Self::Protocol, Self::Length, Self::Info];

    pub fn title(self) -> &'static str {
        ["No.", "Time", "Source", "Destination", "Protocol", "Length", "Info"][self as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Content {
    Field(&'static FieldDef),
    List(ListColumn),
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub content: Content,
}

impl From<ListColumn> for Column {
    fn from(column: ListColumn) -> Self {
        Self { name: column.title().to_owned(), content: Content::List(column) }
    }
}

impl Column {
    pub fn field(&self) -> Option<&'static FieldDef> {
        if let Content::Field(field) = self.content { Some(field) } else { None }
    }

    pub fn is_in(&self, dissection: &Dissection) -> bool {
        self.field().is_none_or(|field| dissection.occurrences(field.key).next().is_some())
    }

    /// Whether its values are lines of the tree, as those of headings and protocols are.
    pub fn needs_tree(&self) -> bool {
        let is_line =
            |field: &FieldDef| field.key == HEADING.def.key || (field.kind == Kind::Protocol && field.key != DATA);
        self.field().is_some_and(is_line)
    }

    pub fn is_displayed_delta(&self) -> bool {
        matches!(self.content, Content::Field(field) if field.key == dissect_protocols::TIME_DELTA_DISPLAYED.def.key)
    }

    pub fn named(name: &str, registry: &Registry) -> Result<Self, String> {
        let listed = name
            .strip_prefix("_ws.col.")
            .and_then(|title| ListColumn::ALL.into_iter().find(|column| column.title().eq_ignore_ascii_case(title)));
        let content = listed.map(Content::List).or_else(|| crate::suggest::field(registry, name).map(Content::Field));
        content
            .map(|content| Self { name: name.to_owned(), content })
            .ok_or_else(|| crate::suggest::unknown_field(registry, name))
    }
}

pub fn want(columns: &[Column], registry: &Registry, mut wanted: Wanted) -> Wanted {
    for column in columns {
        match column.content {
            Content::Field(field) => wanted.add(registry, field),
            Content::List(ListColumn::Info | ListColumn::Protocol) => wanted = wanted.with_summary(),
            Content::List(_) => {}
        }
    }
    wanted
}

/// A dissected frame, about to be shown.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub frame: Frame<'a>,
    pub dissection: &'a Dissection,
    pub time: &'a TimeFormat,
}

impl Row<'_> {
    #[inline(always)]
    pub fn put(self, column: ListColumn, out: &mut Text) {
        match column {
            ListColumn::Number => self.frame.info.number.put(out),
            ListColumn::Time => self.time.put(self.frame, self.dissection, out),
            ListColumn::Source => self.dissection.source.put(out),
            ListColumn::Destination => self.dissection.destination.put(out),
            ListColumn::Protocol => self.dissection.protocol.put(out),
            ListColumn::Length => self.frame.info.wire_len.put(out),
            ListColumn::Info => self.dissection.put_summary(out),
        }
    }
}
