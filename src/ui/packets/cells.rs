//! The text and colour of a frame's row.

use std::collections::BTreeMap;

use dissect_core::{Address, Frame, FrameInfo, Severity, Text, Timestamp, Wanted};

use super::columns::kind;
use crate::output::column::{self, Column, ListColumn, Row};
use crate::output::palette::Hue;
use crate::output::table::Table;
use crate::output::time::{TimeFormat, TimeStyle};
use crate::ui::config::ColourRule;
use crate::ui::theme::Paint;
use crate::ui::views::Catalog;
use crate::ui::work::Pages;

/// How frames become rows.
pub struct RowFormat {
    pub time: TimeFormat,
    /// The frames from which time is counted anew, by place.
    pub references: BTreeMap<u32, Timestamp>,
    pub colours: Vec<ColourRule>,
}

#[derive(Default)]
pub struct Cells {
    texts: Vec<String>,
    source: Address,
    destination: Address,
    pub paint: Paint,
    pub has_comment: bool,
    pub has_trouble: bool,
}

impl Cells {
    /// Names are put in only now, since more are learnt as the capture is read.
    pub fn texts(&self, columns: &[Column], catalog: &Catalog) -> Vec<String> {
        let text = |(column, text): (&Column, &String)| {
            let name = match kind(column) {
                Some(ListColumn::Source) => catalog.name(self.source),
                Some(ListColumn::Destination) => catalog.name(self.destination),
                _ => None,
            };
            name.unwrap_or(text).to_owned()
        };
        columns.iter().zip(&self.texts).map(text).collect()
    }
}

impl RowFormat {
    pub fn wanted(&self, columns: &[Column], pages: &Pages) -> Wanted {
        let registry = &pages.index.registry;
        let mut wanted = column::want(columns, registry, Wanted::NOTHING.with_severity().with_summary());
        self.colours.iter().for_each(|rule| rule.filter.want(registry, &mut wanted));
        wanted
    }

    pub fn cells(&self, place: u32, columns: &[Column], pages: &mut Pages, wanted: &Wanted) -> Cells {
        let (frame, dissection) = match pages.dissect(place, wanted) {
            Ok(dissected) => dissected,
            Err(error) => return unreadable(place, columns, &error),
        };
        let reference = self.references.range(..=place).next_back();
        let since_first = reference.map_or(frame.info.since_first, |(_, time)| frame.info.time - *time);
        let info = FrameInfo { since_first, ..frame.info.clone() };
        let is_reference = self.time.style == TimeStyle::Relative && self.references.contains_key(&place);
        let text = |column: &Column| {
            if is_reference && kind(column) == Some(ListColumn::Time) {
                return "*REF*".to_owned();
            }
            let mut text = Text::new();
            let row = Row { frame: Frame { info: &info, ..frame }, dissection, time: &self.time };
            Table::new(vec![column.clone()], false).row(row, &mut text);
            text.pop();
            dissect_core::text::into_string(text)
        };
        let rule = self.colours.iter().find(|rule| rule.filter.matches(frame.data, dissection));
        Cells {
            texts: columns.iter().map(text).collect(),
            source: dissection.source,
            destination: dissection.destination,
            paint: rule.map_or_else(|| Paint::Hue(Hue::of_row(dissection)), |rule| rule.paint),
            has_comment: info.details.as_ref().is_some_and(|details| !details.comments.is_empty()),
            has_trouble: dissection.worst >= Some(Severity::Warning),
        }
    }
}

fn unreadable(place: u32, columns: &[Column], error: &std::io::Error) -> Cells {
    let text = |column: &Column| match kind(column) {
        Some(ListColumn::Number) => (place + 1).to_string(),
        Some(ListColumn::Info) => error.to_string(),
        _ => String::new(),
    };
    Cells {
        texts: columns.iter().map(text).collect(),
        paint: Paint::Hue(Some(Hue::Red)),
        has_trouble: true,
        ..Cells::default()
    }
}
