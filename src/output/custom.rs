//! The packet list with columns or colours of the user's choice. `list.rs` writes the usual one faster.

use dissect_core::{Registry, Side, Text, Wanted, put};

use super::cell::{Cell, Listed};
use super::column::{ListColumn, Row};
use super::palette::{Hue, PLAIN};

/// `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rgb(pub [u8; 3]);

impl dissect_core::text::Put for Rgb {
    fn put(&self, out: &mut Text) {
        put!(out, "#", dissect_core::text::HexBytes::plain(&self.0));
    }
}

#[derive(Clone, Copy)]
pub struct Colours {
    pub foreground: Rgb,
    pub background: Rgb,
}

/// Chooses the colours of rows.
pub trait Painter: Send + Sync {
    fn want(&self, registry: &Registry, wanted: &mut Wanted);
    fn colours(&self, row: Row) -> Option<Colours>;
}

pub struct List {
    pub columns: Vec<Listed>,
    pub separator: &'static str,
    pub painter: Option<Box<dyn Painter>>,
}

impl List {
    pub fn want(&self, registry: &Registry, mut wanted: Wanted) -> Wanted {
        self.painter.iter().for_each(|painter| painter.want(registry, &mut wanted));
        self.columns.iter().fold(wanted, |wanted, column| column.cell.want(registry, wanted))
    }

    pub fn rule_for(&self, row: Row) -> Option<Colours> {
        self.painter.as_ref()?.colours(row)
    }

    pub fn line(&self, row: Row, colour: bool, out: &mut Text) {
        let start = out.len();
        if let Some(Colours { foreground: Rgb([r, g, b]), background: Rgb(behind) }) = self.rule_for(row) {
            put!(out, "\x1b[38;2;", r, ";", g, ";", b, "m");
            put!(out, "\x1b[48;2;", behind[0], ";", behind[1], ";", behind[2], "m");
        } else if colour && self.painter.is_none() {
            put!(out, Hue::of_row(row.dissection).map(Hue::escape));
        }
        let is_coloured = out.len() > start;
        let mut previous = None;
        for (index, Listed { cell, .. }) in self.columns.iter().enumerate() {
            let is_alike = |other: &&Cell| std::mem::discriminant(*other) == std::mem::discriminant(cell);
            let arrow = match (previous.replace(cell).filter(is_alike).and_then(Cell::end), cell.end()) {
                (Some(Side::First), Some(Side::Second)) => Some(("→", self.separator)),
                (Some(Side::Second), Some(Side::First)) => Some(("←", self.separator)),
                _ => None,
            };
            put!(out, (index > 0).then_some(self.separator), arrow);
            put_padded(cell, row, out);
        }
        put!(out, is_coloured.then_some(PLAIN), "\n");
    }
}

fn put_padded(cell: &Cell, row: Row, out: &mut Text) {
    let width: usize = match cell {
        Cell::List(ListColumn::Number) => 5,
        Cell::List(ListColumn::Time) | Cell::Time(_) => 10,
        _ if cell.end().is_some() => 12,
        _ => 0,
    };
    let start = out.len();
    cell.put(row, out);
    let padding = width.saturating_sub(out.len() - start);
    out.resize(out.len() + padding, b' ');
    if cell.end() != Some(Side::Second) {
        out[start..].rotate_right(padding);
    }
}
