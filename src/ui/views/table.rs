//! Rows under headings, with a note on the selected one below them.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::{Catalog, Context, Listing};
use crate::ui::cursor::Cursor;
use crate::ui::text::{clipped, lit, wrapped};
use crate::ui::theme;

/// One long cell should not push every row's later columns off the screen.
const WIDEST: usize = 48;
const GAP: usize = 2;

#[derive(Default)]
pub struct Table {
    pub cursor: Cursor,
    /// As last drawn.
    columns: Vec<Column>,
}

struct Column {
    title: &'static str,
    width: usize,
    is_right_aligned: bool,
}

impl Table {
    pub fn heading_at(&self, position: Position) -> Option<&'static str> {
        let mut end = 0;
        let under = self.columns.iter().find(|column| {
            end += column.width + GAP;
            usize::from(position.x) < end
        });
        under.filter(|_| position.y + 1 == self.cursor.area.y).map(|column| column.title)
    }

    fn line<'a>(&self, cells: impl Iterator<Item = &'a str>) -> String {
        let mut line = String::from(" ");
        for (index, (cell, column)) in cells.zip(&self.columns).enumerate() {
            let is_last = index + 1 == self.columns.len();
            let cell = if is_last { cell.to_owned() } else { clipped(cell, column.width) };
            let padding = " ".repeat(column.width.saturating_sub(cell.width()));
            line.extend(if column.is_right_aligned { [&*padding, &cell] } else { [&*cell, &padding] });
            line.push_str(&" ".repeat(GAP));
        }
        line
    }

    pub fn draw(
        &mut self,
        frame: &mut Frame,
        area: Rect,
        listing: &dyn Listing,
        catalog: &Catalog,
        context: Context,
        is_focused: bool,
    ) {
        let length = listing.len(catalog);
        self.cursor.selected = self.cursor.selected.min(length.saturating_sub(1));
        let note = listing.note(catalog, self.cursor.selected, area).unwrap_or_default();
        let note_lines = wrapped(&note.text, area.width.into());
        let note_height = 1 + note_lines.len().clamp(2, usize::from(area.height / 2).max(2)) as u16;
        let [heading, body, below] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(note_height)]).areas(area);

        let visible = self.cursor.visible(body, length);
        let rows: Vec<_> = visible
            .map(|(index, place)| (index, listing.row(catalog, index, area.width).unwrap_or_default(), place))
            .collect();
        let column = |(index, heading): (usize, &&'static str)| {
            let title = heading.trim_start_matches('>');
            let cells = rows.iter().filter_map(|(_, row, _)| row.cells.get(index));
            let width = cells.map(|cell| cell.width()).fold(title.width(), usize::max).min(WIDEST);
            Column { title, width, is_right_aligned: heading.starts_with('>') }
        };
        self.columns = listing.headings(area.width).iter().enumerate().map(column).collect();

        let titles = self.line(self.columns.iter().map(|column| column.title));
        frame.render_widget(Line::styled(titles, theme::heading()), heading);
        for (index, row, place) in &rows {
            let mut style = theme::tinted(row.hue);
            if *index == self.cursor.selected && is_focused {
                style = theme::selected(style, true);
            }
            let text = self.line(row.cells.iter().map(String::as_str));
            frame.render_widget(Line::from(lit(&text, style, context.pattern)).style(style), *place);
        }
        if length == 0 {
            frame.render_widget(Line::from(format!(" {}", context.when_empty)), body);
        }

        let pane = theme::pane(if note.title.is_empty() { note.title } else { format!(" {} ", note.title) }, false);
        for (line, place) in note_lines.iter().zip(pane.inner(below).rows()) {
            frame.render_widget(Line::from(lit(line, Default::default(), context.pattern)), place);
        }
        frame.render_widget(pane, below);
    }
}
