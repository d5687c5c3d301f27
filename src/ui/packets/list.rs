//! The packet list. Only the rows on screen are dissected.

use std::collections::BTreeSet;

use dissect_core::{FieldDef, Text, Wanted};
use foldhash::HashMap;
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::rows::Rows;
use crate::output::column::{self, Column, Content, ListColumn, Row};
use crate::output::palette::Hue;
use crate::output::table::Table;
use crate::output::time::{TimeFormat, TimeStyle};
use crate::ui::cursor::{Cursor, Motion};
use crate::ui::theme;
use crate::ui::work::Pages;

const MOST_KEPT: usize = 1024;

pub struct List {
    pub rows: Rows,
    pub columns: Vec<Column>,
    pub sorted_by: usize,
    pub marks: BTreeSet<u32>,
    pub time: TimeFormat,
    /// What to say when there are no rows.
    pub when_empty: &'static str,
    cursor: Cursor,
    /// The frame to select once it, or one after it, is in the list.
    sought: Option<u32>,
    /// The selection stays on the last row as rows are added.
    at_end: bool,
    sideways: usize,
    /// Columns only widen, so that they hold still while scrolling.
    widths: Vec<usize>,
    kept: HashMap<u32, (Vec<String>, Option<Hue>)>,
}

impl List {
    pub fn new(time: TimeStyle) -> Self {
        Self {
            rows: Rows::default(),
            columns: ListColumn::ALL.map(Column::from).into(),
            sorted_by: 0,
            marks: BTreeSet::new(),
            time: TimeFormat::new(if time == TimeStyle::DisplayedDelta { TimeStyle::Delta } else { time }),
            when_empty: "",
            cursor: Cursor::default(),
            sought: None,
            at_end: false,
            sideways: 0,
            widths: Vec::new(),
            kept: HashMap::default(),
        }
    }

    pub fn selected(&self) -> Option<u32> {
        self.rows.place(self.cursor.selected)
    }

    pub fn selected_row(&self) -> usize {
        self.cursor.selected
    }

    /// Changes the rows, keeping the selection on its frame or the next.
    pub fn change(&mut self, change: impl FnOnce(&mut Rows)) {
        let place = self.sought.or(self.selected());
        change(&mut self.rows);
        match place.map(|place| self.rows.row(place)) {
            _ if self.at_end => self.cursor.go(Motion::Last, self.rows.len()),
            Some(Ok(row)) if row != self.cursor.selected || self.sought.is_some() => {
                self.sought = None;
                self.cursor.jump(row);
            }
            Some(Err(row)) => {
                self.sought = place;
                self.cursor.jump(row);
            }
            _ => {}
        }
    }

    /// Selects a frame now if it is shown, or else as soon as it is.
    pub fn seek(&mut self, place: u32) -> bool {
        (self.sought, self.at_end) = (Some(place), false);
        self.change(|_| {});
        self.sought.is_none()
    }

    pub fn restart(&mut self) {
        self.change(|rows| *rows = Rows { reversed: rows.reversed, ..Rows::default() });
        self.redo();
    }

    fn redo(&mut self) {
        self.kept.clear();
        self.widths.clear();
    }

    pub fn go(&mut self, motion: Motion) {
        (self.sought, self.at_end) = (None, motion == Motion::Last);
        self.cursor.go(motion, self.rows.len());
    }

    pub fn shift(&mut self, columns: isize) {
        self.sideways = self.sideways.saturating_add_signed(columns).min(1024);
    }

    pub fn next_time_style(&mut self) -> &'static str {
        use TimeStyle::*;
        let styles = [
            (Relative, "since the first frame"),
            (Delta, "since the previous frame"),
            (UtcDate, "UTC"),
            (Local, "local"),
            (Epoch, "since 1970"),
        ];
        let (style, name) = styles[styles
            .iter()
            .position(|(style, _)| *style == self.time.style)
            .map_or(0, |index| (index + 1) % styles.len())];
        self.time = TimeFormat::new(style);
        self.redo();
        name
    }

    /// New columns go before the summary, which takes what room is left.
    pub fn add_column(&mut self, field: &'static FieldDef) {
        if self.columns.iter().all(|column| column.name != field.name) {
            self.sorted_by += usize::from(self.sorted_by == self.columns.len() - 1);
            self.columns
                .insert(self.columns.len() - 1, Column { name: field.name.to_owned(), content: Content::Field(field) });
            self.redo();
        }
    }

    /// Returns whether the list was sorted by the column removed.
    pub fn remove_column(&mut self) -> bool {
        let Some(index) = self.columns.iter().rposition(|column| matches!(column.content, Content::Field(_))) else {
            return false;
        };
        self.columns.remove(index);
        self.redo();
        let was_sorted = self.sorted_by == index;
        self.sorted_by -= usize::from(self.sorted_by > index);
        was_sorted
    }

    pub fn click(&mut self, position: Position) -> Option<usize> {
        if let Some(row) = self.cursor.row_at(position, self.rows.len()) {
            (self.cursor.selected, self.sought, self.at_end) = (row, None, false);
        }
        let ends = self
            .widths
            .iter()
            .scan(usize::from(self.cursor.area.x) + 1, |end, width| (*end += width + 1, Some(*end)).1);
        (position.y + 1 == self.cursor.area.y).then(|| {
            ends.take_while(|end| *end <= usize::from(position.x) + self.sideways).count().min(self.columns.len() - 1)
        })
    }

    fn cells(&mut self, place: u32, pages: &mut Pages, wanted: &Wanted) -> &(Vec<String>, Option<Hue>) {
        let (columns, time) = (&self.columns, &self.time);
        self.kept.entry(place).or_insert_with(|| match pages.dissect(place, wanted) {
            Ok((frame, dissection)) => {
                let cell = |column: &Column| {
                    let mut text = Text::new();
                    Table::new(vec![column.clone()], false).row(Row { frame, dissection, time }, &mut text);
                    text.pop();
                    dissect_core::text::into_string(text)
                };
                (columns.iter().map(cell).collect(), Hue::of_row(dissection))
            }
            Err(error) => (
                [(place + 1).to_string()]
                    .into_iter()
                    .chain(vec![String::new(); columns.len() - 2])
                    .chain([error.to_string()])
                    .collect(),
                Some(Hue::Red),
            ),
        })
    }

    fn wanted(&self, pages: &Pages) -> Wanted {
        column::want(&self.columns, &pages.index.registry, Wanted::NOTHING.with_severity())
    }

    pub fn line(&mut self, pages: &mut Pages) -> Option<String> {
        let (place, wanted) = (self.selected()?, self.wanted(pages));
        Some(self.cells(place, pages, &wanted).0.join("\t"))
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, pages: &mut Pages, focused: bool) {
        let (heading, body) = (Rect { height: 1, ..area }, Rect { y: area.y + 1, height: area.height - 1, ..area });
        let shown: Vec<_> = self
            .cursor
            .visible(body, self.rows.len())
            .filter_map(|(row, line)| Some((row, self.rows.place(row)?, line)))
            .collect();
        let wanted = self.wanted(pages);
        if self.kept.len() > MOST_KEPT {
            self.kept.clear();
        }
        let is_narrow = area.width < 110;
        let arrow = |index| {
            if index != self.sorted_by || (index == 0 && !self.rows.reversed) {
                ""
            } else if self.rows.reversed {
                "▼"
            } else {
                "▲"
            }
        };
        let short = |name: &str| {
            [("Protocol", "Proto"), ("Length", "Len")]
                .iter()
                .find(|(long, _)| is_narrow && *long == name)
                .map_or(name, |(_, short)| short)
                .to_owned()
        };
        let titles: Vec<_> =
            self.columns.iter().enumerate().map(|(index, column)| short(&column.name) + arrow(index)).collect();
        self.widths.resize(titles.len(), 0);
        shown.iter().for_each(|(_, place, _)| _ = self.cells(*place, pages, &wanted));
        for (index, width) in self.widths.iter_mut().enumerate() {
            let widest = shown.iter().map(|(_, place, _)| self.kept[place].0[index].width()).max().unwrap_or(0);
            // On a narrow screen the summary is worth more than all of an IPv6 address.
            let most = if is_narrow
                && matches!(self.columns[index].content, Content::List(ListColumn::Source | ListColumn::Destination))
            {
                15
            } else {
                39
            };
            *width = (*width).max(widest).min(most).max(titles[index].width());
        }
        frame.render_widget(Line::styled(self.join(" ", &titles), theme::heading()), heading);
        for (row, place, line) in &shown {
            let ((cells, hue), mark) = (&self.kept[place], if self.marks.contains(place) { "*" } else { " " });
            let style = if *row == self.cursor.selected {
                theme::selected(theme::tinted(*hue), focused)
            } else {
                theme::tinted(*hue)
            };
            frame.render_widget(Line::styled(self.join(mark, cells), style), *line);
        }
        if shown.is_empty() {
            frame.render_widget(Line::from(format!(" {}", self.when_empty)), body);
        }
    }

    fn join(&self, mark: &str, cells: &[String]) -> String {
        let pad = |(index, (cell, &width)): (usize, (&String, &usize))| match self.columns[index].content {
            Content::List(ListColumn::Info) => cell.clone(),
            Content::List(ListColumn::Number | ListColumn::Time | ListColumn::Length) => format!("{cell:>width$} "),
            // The end of an address tells hosts apart better than its start.
            Content::List(_) if cell.len() > width && cell.is_ascii() => {
                format!("…{} ", &cell[cell.len() + 1 - width..])
            }
            _ if cell.width() > width => format!("{}… ", cell.chars().take(width - 1).collect::<String>()),
            _ => format!("{cell}{} ", " ".repeat(width - cell.width())),
        };
        mark.chars()
            .chain(cells.iter().zip(&self.widths).enumerate().map(pad).collect::<String>().chars().skip(self.sideways))
            .collect()
    }
}
