//! A selected row in a list that scrolls.

use ratatui::layout::{Position, Rect};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Lines(isize),
    Pages(isize),
    First,
    Last,
}

#[derive(Clone, Copy, Default)]
pub struct Cursor {
    pub selected: usize,
    pub top: usize,
    /// Where its rows were last drawn.
    pub area: Rect,
}

impl Cursor {
    pub fn go(&mut self, motion: Motion, length: usize) {
        let page = self.area.height.max(1) as isize;
        if let Motion::Pages(pages) = motion {
            self.top = self.top.saturating_add_signed(pages * page);
        }
        let target = match motion {
            Motion::Lines(lines) => self.selected.saturating_add_signed(lines),
            Motion::Pages(pages) => self.selected.saturating_add_signed(pages * page),
            Motion::First => 0,
            Motion::Last => usize::MAX,
        };
        self.selected = target.min(length.saturating_sub(1));
    }

    /// Selects a row that may be far away, with some before it in view.
    pub fn jump(&mut self, row: usize) {
        if !(self.top..self.top + usize::from(self.area.height)).contains(&row) {
            self.top = row.saturating_sub(usize::from(self.area.height) / 2);
        }
        self.selected = row;
    }

    /// Scrolls so that the selection is in `area`, and returns each row to draw with its line.
    pub fn visible(&mut self, area: Rect, length: usize) -> impl Iterator<Item = (usize, Rect)> + use<> {
        let height = usize::from(area.height);
        (self.area, self.selected) = (area, self.selected.min(length.saturating_sub(1)));
        self.top = self
            .top
            .min(length.saturating_sub(height))
            .max((self.selected + 1).saturating_sub(height))
            .min(self.selected);
        (self.top..length).zip(area.rows())
    }

    pub fn row_at(&self, position: Position, length: usize) -> Option<usize> {
        self.area
            .contains(position)
            .then(|| self.top + usize::from(position.y - self.area.y))
            .filter(|row| *row < length)
    }
}
