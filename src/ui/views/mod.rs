//! The views of what outlives frames. Each is a [`Listing`], which a [`Table`] draws from the [`Catalog`].

mod catalog;
mod endpoints;
mod findings;
mod flows;
mod objects;
mod overview;
mod table;
mod verdict;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use regex::bytes::Regex;

pub use self::catalog::Catalog;
pub use self::table::Table;
use self::verdict::VerdictPane;
pub use self::verdict::headline;
use super::action::View;
use super::cursor::Motion;
use crate::output::palette::Hue;
use crate::survey::VerdictItem;

#[derive(Default)]
pub struct Row {
    pub cells: Vec<String>,
    pub hue: Option<Hue>,
}

/// The pane below the rows.
#[derive(Default)]
pub struct Note {
    pub title: String,
    pub text: String,
}

#[derive(Clone, Copy)]
pub enum Sort {
    Next,
    Reverse,
    /// A heading was clicked.
    By(&'static str),
}

pub trait Listing: Sync {
    fn len(&self, catalog: &Catalog) -> usize;
    /// One that starts with `>` is of a column aligned to the right.
    fn headings(&self, width: u16) -> &'static [&'static str];
    fn row(&self, catalog: &Catalog, index: usize, width: u16) -> Option<Row>;
    /// About the selected row. `area` is the whole table's.
    fn note(&self, catalog: &Catalog, index: usize, area: Rect) -> Option<Note>;
    /// A display filter for a row's packets.
    fn filter(&self, catalog: &Catalog, index: usize) -> Option<String>;
    fn sort(&self, _catalog: &mut Catalog, _sort: Sort) {}
}

/// The packet list is not one, so this is for the other views.
pub fn listing(view: View) -> &'static dyn Listing {
    match view {
        View::Flows => &flows::Flows,
        View::Objects => &objects::Objects,
        View::Findings => &findings::Findings,
        View::Endpoints => &endpoints::Endpoints,
        View::Overview | View::Packets => &overview::Protocols,
    }
}

/// The order that `sort` asks for. `orders` has each with its heading, in the turn in which they are chosen.
fn chosen<Order: Copy + PartialEq>(orders: &[(Order, &str)], current: Order, sort: Sort) -> Option<Order> {
    let entry = match sort {
        Sort::Reverse => return Some(current),
        Sort::Next => orders.iter().cycle().skip_while(|(order, _)| *order != current).nth(1),
        Sort::By(heading) => orders.iter().find(|(_, title)| heading.starts_with(title)),
    };
    entry.map(|(order, _)| *order)
}

#[derive(Default)]
pub struct Views {
    pub catalog: Catalog,
    tables: [Table; View::ALL.len()],
    verdict: VerdictPane,
}

impl Views {
    pub fn selected(&self, view: View) -> usize {
        self.tables[view as usize].cursor.selected
    }

    pub fn select(&mut self, view: View, row: usize) {
        self.verdict.is_left |= view == View::Overview;
        self.tables[view as usize].cursor.jump(row);
    }

    pub fn select_verdict(&mut self) {
        self.verdict = VerdictPane::default();
    }

    /// On the Overview, the selection starts in the verdict and goes on into the protocols.
    pub fn verdict_item(&self, view: View) -> Option<&VerdictItem> {
        let is_in_verdict = view == View::Overview && !self.verdict.is_left;
        self.catalog.whole.verdict.items.get(self.verdict.selected).filter(|_| is_in_verdict)
    }

    pub fn filter(&self, view: View) -> Option<String> {
        let of_row = || listing(view).filter(&self.catalog, self.selected(view));
        self.verdict_item(view).map(VerdictItem::filter).or_else(of_row)
    }

    pub fn go(&mut self, view: View, motion: Motion) {
        let items = self.catalog.whole.verdict.items.len();
        if view != View::Overview || !self.verdict.go(motion, items, self.selected(view) == 0) {
            self.tables[view as usize].cursor.go(motion, listing(view).len(&self.catalog));
        }
    }

    pub fn sort(&mut self, view: View, sort: Sort) {
        listing(view).sort(&mut self.catalog, sort);
        self.select(view, 0);
    }

    pub fn toggle_finding(&mut self) {
        if let Some(row) = self.catalog.toggle_finding(self.selected(View::Findings)) {
            self.select(View::Findings, row);
        }
    }

    /// Returns whether what was clicked was selected already.
    pub fn click(&mut self, view: View, position: Position) -> bool {
        if view == View::Overview
            && let Some(was_selected) = self.verdict.click(position)
        {
            return was_selected;
        }
        self.verdict.is_left |= view == View::Overview;
        if let Some(heading) = self.tables[view as usize].heading_at(position) {
            self.sort(view, Sort::By(heading));
            return false;
        }
        self.tables[view as usize].cursor.click(position, listing(view).len(&self.catalog))
    }

    pub fn draw(&mut self, frame: &mut Frame, mut area: Rect, view: View, context: Context) {
        let is_focused = self.verdict_item(view).is_none();
        if view == View::Overview {
            area = self.verdict.draw(frame, area, &self.catalog.whole.verdict, context.is_reading);
        }
        self.tables[view as usize].draw(frame, area, listing(view), &self.catalog, context, is_focused);
    }
}

/// What a view needs to know of the rest of the UI.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub is_reading: bool,
    /// What to say when there are no rows.
    pub when_empty: &'a str,
    pub pattern: Option<&'a Regex>,
}
