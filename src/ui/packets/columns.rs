//! The packet list's columns, and how they give way to Info on a narrow screen.

use dissect_core::FieldDef;
use unicode_width::UnicodeWidthStr;

use crate::output::column::{Column, Content, ListColumn};
use crate::ui::text::clipped;

/// That of an IPv6 address.
const WIDEST: usize = 39;

/// What is given up, in this order, until Info has its share.
const ECONOMIES: [Economy; 6] = [
    Economy::Addresses(26),
    Economy::Milliseconds,
    Economy::NoLength,
    Economy::Addresses(15),
    Economy::Protocol(8),
    Economy::Addresses(11),
];

#[derive(Clone, Copy)]
enum Economy {
    Addresses(usize),
    Protocol(usize),
    Milliseconds,
    NoLength,
}

pub struct Columns {
    pub all: Vec<Column>,
    /// Columns only widen, so that they hold still while scrolling.
    widest: Vec<usize>,
    /// That of the time, without its digits after the milliseconds.
    widest_short_time: usize,
    /// As last fitted. A column of no width is left out.
    widths: Vec<usize>,
    shows_milliseconds: bool,
}

pub fn kind(column: &Column) -> Option<ListColumn> {
    if let Content::List(kind) = column.content { Some(kind) } else { None }
}

fn to_milliseconds(time: &str) -> &str {
    time.rfind('.').and_then(|point| time.get(..point + 4)).unwrap_or(time)
}

impl Columns {
    /// With none, the usual ones.
    pub fn new(mut all: Vec<Column>) -> Self {
        if all.is_empty() {
            all = ListColumn::ALL.map(Column::from).into();
        }
        Self { all, widest: Vec::new(), widest_short_time: 0, widths: Vec::new(), shows_milliseconds: false }
    }

    pub fn forget_widths(&mut self) {
        self.widest.clear();
        self.widest_short_time = 0;
    }

    /// It goes before Info, which takes what room is left. Returns its index, unless it was there already.
    pub fn add(&mut self, field: &'static FieldDef) -> Option<usize> {
        if self.all.iter().any(|column| column.name == field.name) {
            return None;
        }
        let index = self.all.iter().position(|column| kind(column) == Some(ListColumn::Info)).unwrap_or(self.all.len());
        self.all.insert(index, Column { name: field.name.to_owned(), content: Content::Field(field) });
        Some(index)
    }

    /// Removes the last that is of a field, and returns the index that it had.
    pub fn remove_last(&mut self) -> Option<usize> {
        let index = self.all.iter().rposition(|column| kind(column).is_none()).filter(|_| self.all.len() > 1)?;
        self.all.remove(index);
        Some(index)
    }

    pub fn at(&self, x: usize) -> usize {
        let mut end = 1;
        let under = self.widths.iter().position(|width| {
            end += width + usize::from(*width > 0);
            x < end
        });
        under.unwrap_or(self.all.len() - 1)
    }

    fn is_open_ended(&self, index: usize) -> bool {
        index + 1 == self.all.len() && kind(&self.all[index]) == Some(ListColumn::Info)
    }

    pub fn fit<'a>(&mut self, rows: impl Iterator<Item = &'a [String]>, width: usize) {
        self.widest.resize(self.all.len(), 1);
        for cells in rows {
            for ((widest, cell), column) in self.widest.iter_mut().zip(cells).zip(&self.all) {
                *widest = cell.width().clamp(*widest, WIDEST);
                if kind(column) == Some(ListColumn::Time) {
                    self.widest_short_time = self.widest_short_time.max(to_milliseconds(cell).width());
                }
            }
        }
        self.widths = self.widest.clone();
        self.shows_milliseconds = false;
        let share = (width * 2 / 5).min(60);
        for economy in ECONOMIES {
            let shown =
                self.widths.iter().enumerate().filter(|(index, width)| **width > 0 && !self.is_open_ended(*index));
            if 1 + shown.map(|(_, width)| width + 1).sum::<usize>() + share > width {
                self.economize(economy);
            }
        }
    }

    fn economize(&mut self, economy: Economy) {
        self.shows_milliseconds |= matches!(economy, Economy::Milliseconds);
        for (column, width) in self.all.iter().zip(&mut self.widths) {
            match (economy, kind(column)) {
                (Economy::Addresses(most), Some(ListColumn::Source | ListColumn::Destination))
                | (Economy::Protocol(most), Some(ListColumn::Protocol)) => *width = most.min(*width),
                (Economy::Milliseconds, Some(ListColumn::Time)) => *width = self.widest_short_time,
                (Economy::NoLength, Some(ListColumn::Length)) => *width = 0,
                _ => {}
            }
        }
    }

    /// `sideways` is how many characters of Info are scrolled out.
    pub fn line(&self, cells: &[String], sideways: usize) -> String {
        let mut line = String::new();
        for (index, (cell, &width)) in cells.iter().zip(&self.widths).enumerate().filter(|(_, (_, width))| **width > 0)
        {
            let cell = match kind(&self.all[index]) {
                _ if self.is_open_ended(index) => cell.chars().skip(sideways).collect(),
                Some(ListColumn::Time) if self.shows_milliseconds => format!("{:>width$}", to_milliseconds(cell)),
                Some(ListColumn::Number | ListColumn::Time | ListColumn::Length) => format!("{cell:>width$}"),
                // The end of an address tells hosts apart better than its start.
                Some(ListColumn::Source | ListColumn::Destination) if cell.len() > width && is_address(cell) => {
                    format!("…{}", &cell[cell.len() + 1 - width..])
                }
                _ => clipped(cell, width),
            };
            line += &cell;
            line += &" ".repeat(width.saturating_sub(cell.width()) + 1);
        }
        line
    }
}

fn is_address(cell: &str) -> bool {
    cell.bytes().all(|byte| byte.is_ascii_hexdigit() || b".:".contains(&byte))
}
