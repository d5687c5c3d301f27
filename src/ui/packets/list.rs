//! The packet list. Only the rows on screen are dissected.

use std::collections::{BTreeMap, BTreeSet};

use dissect_core::{FieldDef, Timestamp};
use foldhash::HashMap;
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;

use super::cells::{Cells, RowFormat};
use super::columns::{Columns, kind};
use super::rows::Rows;
use crate::output::column::{Column, ListColumn};
use crate::output::time::{TimeFormat, TimeStyle};
use crate::ui::config::Config;
use crate::ui::cursor::{Cursor, Heading, Motion, Round};
use crate::ui::text::lit;
use crate::ui::theme;
use crate::ui::views::{Catalog, Context};
use crate::ui::work::Pages;

const MOST_KEPT: usize = 1024;

const TIME_STYLES: [(TimeStyle, &str); 5] = [
    (TimeStyle::Relative, "since the first frame"),
    (TimeStyle::Delta, "since the previous frame"),
    (TimeStyle::UtcDate, "UTC"),
    (TimeStyle::Local, "local"),
    (TimeStyle::Epoch, "since 1970"),
];

pub struct List {
    pub rows: Rows,
    pub marks: BTreeSet<u32>,
    /// None for the capture's order.
    pub sorted_by: Option<usize>,
    columns: Columns,
    format: RowFormat,
    cursor: Cursor,
    /// The frame to select once it, or one after it, is in the list.
    sought: Option<u32>,
    /// The selection stays on the last row as rows are added.
    at_end: bool,
    sideways: usize,
    kept: HashMap<u32, Cells>,
}

impl List {
    pub fn new(time: TimeStyle, config: &Config) -> Self {
        let time = TimeFormat::new(if time == TimeStyle::DisplayedDelta { TimeStyle::Delta } else { time });
        Self {
            rows: Rows::default(),
            marks: BTreeSet::new(),
            sorted_by: None,
            columns: Columns::new(config.columns.clone()),
            format: RowFormat { time, references: BTreeMap::new(), colours: config.colours.clone() },
            cursor: Cursor::default(),
            sought: None,
            at_end: false,
            sideways: 0,
            kept: HashMap::default(),
        }
    }

    pub fn selected(&self) -> Option<u32> {
        self.rows.place(self.cursor.selected)
    }

    /// The order in which to search from the selected row.
    pub fn round(&self, heading: Heading) -> Round {
        Round { count: self.rows.len(), from: self.cursor.selected, heading }
    }

    /// Changes the rows, keeping the selection on its frame or the next.
    pub fn change(&mut self, change: impl FnOnce(&mut Rows)) {
        let place = self.sought.or(self.selected());
        change(&mut self.rows);
        if self.at_end {
            return self.cursor.go(Motion::Last, self.rows.len());
        }
        // Finding a frame's row in a sorted list takes a while, and mostly it has not moved.
        let Some(place) = place.filter(|place| self.selected() != Some(*place)) else { return self.sought = None };
        let row = self.rows.row(place);
        self.sought = row.is_err().then_some(place);
        self.cursor.jump(row.unwrap_or_else(|next| next));
    }

    /// Selects a frame now if it is shown, or else as soon as it is.
    pub fn seek(&mut self, place: u32) -> bool {
        self.sought = Some(place);
        self.at_end = false;
        self.change(|_| {});
        self.sought.is_none()
    }

    /// Forgets the rows, for a capture that is dissected afresh.
    pub fn restart(&mut self) {
        self.change(|rows| *rows = Rows { reversed: rows.reversed, ..Rows::default() });
        self.redo();
    }

    /// Forgets all that is about particular frames.
    pub fn leave_capture(&mut self) {
        self.marks.clear();
        self.format.references.clear();
        self.seek(0);
    }

    /// Has the rows made again, since what they show has changed.
    pub fn redo(&mut self) {
        self.kept.clear();
        self.columns.forget_widths();
    }

    pub fn go(&mut self, motion: Motion) {
        self.sought = None;
        self.at_end = motion == Motion::Last;
        self.cursor.go(motion, self.rows.len());
    }

    pub fn shift(&mut self, columns: isize) {
        self.sideways = self.sideways.saturating_add_signed(columns).min(1024);
    }

    pub fn toggle_mark(&mut self) {
        if let Some(place) = self.selected()
            && !self.marks.remove(&place)
        {
            self.marks.insert(place);
        }
    }

    pub fn shown_marks(&self) -> impl Iterator<Item = u32> {
        self.marks.iter().copied().filter(|place| self.rows.has(*place))
    }

    pub fn time_style(&self) -> TimeStyle {
        self.format.time.style
    }

    pub fn next_time_style(&mut self) -> &'static str {
        let current = TIME_STYLES.iter().position(|(style, _)| *style == self.time_style());
        let (style, name) = TIME_STYLES[current.map_or(0, |index| (index + 1) % TIME_STYLES.len())];
        self.format.time = TimeFormat::new(style);
        self.redo();
        name
    }

    pub fn toggle_reference(&mut self, place: u32, time: Timestamp) {
        if self.format.references.remove(&place).is_none() {
            self.format.references.insert(place, time);
            self.format.time = TimeFormat::new(TimeStyle::Relative);
        }
        self.redo();
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns.all
    }

    /// What `sorted_by` is for a column.
    pub fn order_of(&self, column: usize) -> Option<usize> {
        Some(column)
            .filter(|_| self.columns().get(column).is_some_and(|column| kind(column) != Some(ListColumn::Number)))
    }

    /// After the last column comes the capture's order again.
    pub fn next_order(&self) -> Option<usize> {
        (self.sorted_by.map_or(0, |column| column + 1)..self.columns().len()).find_map(|column| self.order_of(column))
    }

    pub fn add_column(&mut self, field: &'static FieldDef) {
        if let Some(added) = self.columns.add(field) {
            self.sorted_by = self.sorted_by.map(|column| column + usize::from(column >= added));
            self.redo();
        }
    }

    /// Returns whether the list was sorted by the column removed.
    pub fn remove_column(&mut self) -> bool {
        let Some(removed) = self.columns.remove_last() else { return false };
        self.redo();
        let was_sorted_by = self.sorted_by == Some(removed);
        self.sorted_by = self.sorted_by.map(|column| column - usize::from(column > removed));
        was_sorted_by
    }

    /// Returns the column whose heading was clicked.
    pub fn click(&mut self, position: Position) -> Option<usize> {
        if let Some(row) = self.cursor.row_at(position, self.rows.len()) {
            self.go(Motion::Lines(row as isize - self.cursor.selected as isize));
        }
        (position.y + 1 == self.cursor.area.y).then(|| self.columns.at(position.x.into()))
    }

    pub fn line(&self, pages: &mut Pages, catalog: &Catalog) -> Option<String> {
        let wanted = self.format.wanted(self.columns(), pages);
        let cells = self.format.cells(self.selected()?, self.columns(), pages, &wanted);
        Some(cells.texts(self.columns(), catalog).join("\t"))
    }

    fn titles(&self, is_narrow: bool) -> Vec<String> {
        let arrow = if self.rows.reversed { "▼" } else { "▲" };
        let title = |(index, column): (usize, &Column)| {
            let name = match kind(column) {
                Some(ListColumn::Destination) if is_narrow => "Dest.",
                Some(ListColumn::Protocol) if is_narrow => "Proto",
                Some(ListColumn::Length) if is_narrow => "Len",
                _ => &column.name,
            };
            let is_order = self.order_of(index) == self.sorted_by && (self.sorted_by.is_some() || self.rows.reversed);
            format!("{name}{}", if is_order { arrow } else { "" })
        };
        self.columns().iter().enumerate().map(title).collect()
    }

    fn sign(&self, place: u32) -> char {
        match &self.kept[&place] {
            _ if self.marks.contains(&place) => '*',
            cells if cells.has_comment => '#',
            cells if cells.has_trouble => '!',
            _ => ' ',
        }
    }

    pub fn draw(
        &mut self,
        frame: &mut Frame,
        area: Rect,
        pages: &mut Pages,
        catalog: &Catalog,
        context: Context,
        focused: bool,
    ) {
        let body = Rect { y: area.y + 1, height: area.height - 1, ..area };
        if self.kept.len() > MOST_KEPT {
            self.kept.clear();
        }
        let wanted = self.format.wanted(self.columns(), pages);
        let mut shown = Vec::new();
        for (row, line) in self.cursor.visible(body, self.rows.len()) {
            let Some(place) = self.rows.place(row) else { continue };
            let columns = &self.columns.all;
            let cells = self.kept.entry(place).or_insert_with(|| self.format.cells(place, columns, pages, &wanted));
            shown.push((place, cells.texts(columns, catalog), line));
        }
        let titles = self.titles(area.width < 110);
        self.columns.fit(shown.iter().map(|(_, texts, _)| &texts[..]).chain([&titles[..]]), area.width.into());

        frame.render_widget(
            Line::styled(format!(" {}", self.columns.line(&titles, 0)), theme::heading()),
            Rect { height: 1, ..area },
        );
        for (place, texts, line) in &shown {
            let mut style = self.kept[place].paint.style();
            if self.selected() == Some(*place) {
                style = theme::selected(style, focused);
            }
            let text = format!("{}{}", self.sign(*place), self.columns.line(texts, self.sideways));
            frame.render_widget(Line::from(lit(&text, style, context.pattern)).style(style), *line);
        }
        if shown.is_empty() {
            frame.render_widget(Line::from(format!(" {}", context.when_empty)), body);
        }
    }
}
