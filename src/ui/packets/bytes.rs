//! The bytes of the selected packet, with a tab for each of its sources and the selected field lit.

use dissect_core::Span as Place;
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::Detail;
use crate::ui::action::Action;
use crate::ui::cursor::Cursor;
use crate::ui::theme;

/// The columns before the first byte.
const MARGIN: usize = 7;

#[derive(Default)]
pub struct Bytes {
    pub source: u32,
    lit: Place,
    /// Its rows are lines of bytes.
    cursor: Cursor,
    column: usize,
    per_line: usize,
    length: usize,
    /// Where each tab's title ends, and on which line they are.
    tabs: (Vec<(u16, u32)>, u16),
}

impl Bytes {
    fn per_line(&self) -> usize {
        if self.per_line == 0 { 16 } else { self.per_line }
    }

    pub fn offset(&self) -> usize {
        self.cursor.selected * self.per_line() + self.column
    }

    fn move_to(&mut self, offset: usize) {
        self.column = offset % self.per_line();
        self.cursor.jump(offset / self.per_line());
    }

    /// With `follow`, it turns to the field's source and scrolls to it.
    pub fn light(&mut self, field: Place, follow: bool) {
        self.lit = field;
        if follow {
            self.source = field.source;
            self.move_to(field.start as usize);
        }
    }

    pub fn turn(&mut self, source: u32) {
        self.source = source;
        self.move_to(0);
    }

    pub fn act(&mut self, action: Action, length: usize) {
        if let Action::Move(motion) = action {
            self.cursor.go(motion, length.div_ceil(self.per_line()));
        }
        let step = isize::from(action == Action::Right) - isize::from(action == Action::Left);
        self.move_to(self.offset().saturating_add_signed(step).min(length.saturating_sub(1)));
    }

    /// Returns whether a byte was clicked.
    pub fn click(&mut self, position: Position) -> bool {
        if let Some((_, source)) = self.tabs.0.iter().find(|(end, _)| position.y == self.tabs.1 && position.x < *end) {
            self.turn(*source);
        }
        let Some(row) = self.cursor.row_at(position, self.length.div_ceil(self.per_line())) else { return false };
        let x = usize::from(position.x - self.cursor.area.x).saturating_sub(MARGIN);
        let text_start = 3 * self.per_line() + 1;
        let column = if x < text_start { x / 3 } else { x - text_start };
        self.move_to((row * self.per_line() + column.min(self.per_line() - 1)).min(self.length - 1));
        true
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, detail: &Detail, focused: bool) {
        let bytes = detail.dissection.source(&detail.data, self.source);
        let offset = self.offset();
        let names = ["Frame"]
            .into_iter()
            .chain(detail.dissection.sources.iter().map(|source| &*source.name))
            .zip(0..)
            .skip((self.source as usize).saturating_sub(2))
            .take(5);
        let tab = |(name, source): (&str, u32)| {
            let style = if source == self.source && !detail.dissection.sources.is_empty() {
                Style::new().reversed()
            } else {
                Style::new()
            };
            Span::styled(format!(" {name} ({}) ", detail.dissection.source(&detail.data, source).len()), style)
        };
        let ends =
            names.clone().scan(area.x, |end, named| (*end += tab(named).width() as u16, Some((*end, named.1))).1);
        self.tabs = (ends.collect(), area.y);
        let block = theme::pane(Line::from_iter(names.map(tab)), focused);
        let inner = block.inner(area);
        frame.render_widget(block, area);
        if inner.is_empty() {
            return;
        }
        self.per_line = if inner.width >= 72 { 16 } else { 8 };
        self.length = bytes.len();
        self.move_to(offset);
        for (row, line) in self.cursor.visible(inner, bytes.len().div_ceil(self.per_line)) {
            let start = row * self.per_line;
            let is_lit = |at: usize| self.lit.source == self.source && self.lit.range().contains(&at);
            let style = |at: usize| match (is_lit(at), focused && at == offset) {
                (_, true) => Style::new().bold().underlined(),
                (true, _) => Style::new().reversed(),
                _ => Style::new(),
            };
            let hex = (start..start + self.per_line).flat_map(|at| {
                let joined = is_lit(at) && is_lit(at + 1) && at + 1 < start + self.per_line;
                [
                    Span::styled(bytes.get(at).map_or("  ".to_owned(), |byte| format!("{byte:02x}")), style(at)),
                    Span::styled(" ", if joined { Style::new().reversed() } else { Style::new() }),
                ]
            });
            let text = (start..bytes.len()).take(self.per_line).map(|at| {
                Span::styled(
                    if matches!(bytes[at], b' '..=b'~') { char::from(bytes[at]) } else { '.' }.to_string(),
                    style(at),
                )
            });
            let margin = Span::styled(format!("{:>6} ", format!("{start:04x}")), theme::quiet());
            frame.render_widget(
                Line::from_iter([margin].into_iter().chain(hex).chain([Span::raw(" ")]).chain(text)),
                line,
            );
        }
    }
}
