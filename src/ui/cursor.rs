//! A selected row in a list that scrolls.

use ratatui::layout::{Position, Rect};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Lines(isize),
    Pages(isize),
    First,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading {
    Forward,
    Backward,
}

/// The order to search in: so many rows, from one of them.
#[derive(Clone, Copy)]
pub struct Round {
    pub count: usize,
    pub from: usize,
    pub heading: Heading,
}

impl Round {
    /// The other rows and then `from`, going round the end.
    pub fn rows(self) -> impl Iterator<Item = usize> {
        (1..=self.count).map(move |step| match self.heading {
            Heading::Forward => (self.from + step) % self.count,
            Heading::Backward => (self.from + self.count - step) % self.count,
        })
    }

    pub fn passes_the_end(self, row: usize) -> bool {
        if self.heading == Heading::Forward { row <= self.from } else { row >= self.from }
    }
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
        self.area = area;
        self.selected = self.selected.min(length.saturating_sub(1));
        self.top = self
            .top
            .min(length.saturating_sub(height))
            .max((self.selected + 1).saturating_sub(height))
            .min(self.selected);
        (self.top..length).zip(area.rows())
    }

    /// Selects the row that was clicked. Returns whether it was selected already.
    pub fn click(&mut self, position: Position, length: usize) -> bool {
        let Some(row) = self.row_at(position, length) else { return false };
        std::mem::replace(&mut self.selected, row) == row
    }

    pub fn row_at(&self, position: Position, length: usize) -> Option<usize> {
        self.area
            .contains(position)
            .then(|| self.top + usize::from(position.y - self.area.y))
            .filter(|row| *row < length)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Sorting<Order> {
    pub by: Order,
    pub is_reversed: bool,
}

impl<Order: Copy + PartialEq + std::fmt::Debug> Sorting<Order> {
    /// Choosing the same order again reverses it.
    pub fn choose(&mut self, order: Order) {
        *self = Self { by: order, is_reversed: order == self.by && !self.is_reversed };
    }

    pub fn describe(self) -> String {
        let order = format!("{:?}", self.by).to_lowercase();
        format!("Sorted by {order}{}", if self.is_reversed { ", in reverse" } else { "" })
    }
}
