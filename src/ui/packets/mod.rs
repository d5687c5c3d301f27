//! The packets view: the list, the selected packet's tree, and its bytes.

mod bytes;
mod cells;
mod columns;
mod detail;
mod list;
mod rows;
mod tree;

use dissect_core::FieldDef;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Position, Rect};

use self::detail::Detail;
pub use self::list::List;
use super::action::Action;
use super::cursor::Motion;
use super::views::{Catalog, Context};
use super::work::{Needle, Pages};

/// From this width the tree and the bytes stand side by side.
const WIDE: u16 = 140;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pane {
    List,
    Tree,
    Bytes,
}

const PANES: [Pane; 3] = [Pane::List, Pane::Tree, Pane::Bytes];

pub struct Packets {
    pub pages: Pages,
    pub list: List,
    pub focus: Pane,
    pub is_zoomed: bool,
    tree: tree::Tree,
    bytes: bytes::Bytes,
    detail: Option<Detail>,
    /// Of the height, in percent: the list's, and of the rest the tree's.
    shares: [u16; 2],
    /// By pane.
    areas: [Rect; 3],
    dragging: Option<Pane>,
}

impl Packets {
    pub fn new(pages: Pages, list: List) -> Self {
        Self {
            pages,
            list,
            focus: Pane::List,
            is_zoomed: false,
            tree: tree::Tree::default(),
            bytes: bytes::Bytes::default(),
            detail: None,
            shares: [48, 65],
            areas: Default::default(),
            dragging: None,
        }
    }

    /// Forgets all that was dissected, but not how it is shown.
    pub fn redo(&mut self, pages: Pages) {
        self.pages = pages;
        self.detail = None;
        self.tree.show(&[]);
        self.list.redo();
    }

    /// The selected packet.
    pub fn detail(&mut self) -> Option<&Detail> {
        let place = self.list.selected();
        if self.detail.as_ref().map(|detail| detail.place) != place {
            self.detail = place.and_then(|place| Detail::read(&mut self.pages, place));
            self.tree.show(self.detail.as_ref().map_or(&[], |detail| &detail.dissection.records));
            self.light_field();
        }
        self.detail.as_ref()
    }

    /// The selected packet, and the index of the record that is selected in its tree.
    fn record(&mut self) -> Option<(&Detail, usize)> {
        self.detail();
        self.detail.as_ref().zip(self.tree.selected())
    }

    pub fn field(&mut self) -> Option<&'static FieldDef> {
        self.record().map(|(detail, index)| detail.dissection.records[index].def).filter(|def| !def.label.is_empty())
    }

    /// A filter that matches the selected field's value.
    pub fn field_filter(&mut self) -> Option<String> {
        self.record().and_then(|(detail, index)| detail.filter(index))
    }

    /// The frame that Enter leads to.
    pub fn reference(&mut self) -> Option<u64> {
        let is_in_tree = self.focus == Pane::Tree;
        self.record().filter(|_| is_in_tree).and_then(|(detail, index)| detail.reference(index))
    }

    /// What `y` copies: the row, the field's value, or the lit bytes.
    pub fn selection(&mut self, catalog: &Catalog) -> Option<String> {
        match self.focus {
            Pane::List => self.list.line(&mut self.pages, catalog),
            Pane::Tree => self.record().map(|(detail, index)| detail.value(index)),
            Pane::Bytes => self.record().map(|(detail, index)| detail.hex(index)),
        }
    }

    /// Unfolds the tree to what a search found in the selected packet, and lights its bytes.
    pub fn reveal(&mut self, needle: &Needle) {
        self.detail();
        let Some(Detail { data, dissection, .. }) = &self.detail else { return };
        if let Some(span) = needle.bytes_in(data, dissection) {
            self.tree.select_byte(&dissection.records, span.source, span.start as usize);
            self.bytes.light(span, true);
        } else if let Some(index) = needle.record_in(dissection) {
            self.tree.select_record(&dissection.records, index);
            self.light_field();
        }
    }

    fn light_field(&mut self) {
        let record =
            self.detail.as_ref().zip(self.tree.selected()).map(|(detail, index)| &detail.dissection.records[index]);
        self.bytes.light(record.map(|record| record.span).unwrap_or_default(), true);
    }

    fn select_byte(&mut self) {
        let Some(Detail { dissection, .. }) = &self.detail else { return };
        let lit = self.tree.select_byte(&dissection.records, self.bytes.source, self.bytes.offset());
        self.bytes.light(lit.unwrap_or_default(), false);
    }

    pub fn act(&mut self, action: Action) {
        let sources = self.detail().map_or(0, |detail| detail.dissection.sources.len()) as isize + 1;
        match (action, self.focus) {
            (Action::Pane(step), _) => self.focus = PANES[(self.focus as isize + step).rem_euclid(3) as usize],
            (Action::Zoom, _) => self.is_zoomed ^= true,
            (Action::Resize(step), _) => self.resize(step),
            (Action::ByteTab(step), _) => {
                self.bytes.turn((self.bytes.source as isize + step).rem_euclid(sources) as u32)
            }
            (Action::ExpandAll, _) => self.tree.toggle_all(),
            (Action::Move(motion), Pane::List) => self.list.go(motion),
            (Action::Left, Pane::List) => self.list.shift(-16),
            (Action::Right, Pane::List) => self.list.shift(16),
            (Action::Open, Pane::List) => self.focus = Pane::Tree,
            (Action::Move(_) | Action::Left | Action::Right | Action::Open, Pane::Tree) => {
                self.tree.act(action);
                self.light_field();
            }
            (Action::Move(_) | Action::Left | Action::Right, Pane::Bytes) => {
                let bytes =
                    self.detail.as_ref().map(|detail| detail.dissection.source(&detail.data, self.bytes.source));
                self.bytes.act(action, bytes.unwrap_or_default().len());
                self.select_byte();
            }
            _ => {}
        }
    }

    fn is_side_by_side(&self) -> bool {
        self.areas[Pane::Tree as usize].y == self.areas[Pane::Bytes as usize].y
    }

    fn resize(&mut self, step: i16) {
        let (index, step) = match self.focus {
            Pane::List => (0, step),
            _ if self.is_side_by_side() => (0, -step),
            Pane::Tree => (1, step),
            Pane::Bytes => (1, -step),
        };
        self.shares[index] = self.shares[index].saturating_add_signed(step).clamp(10, 90);
    }

    fn pane_at(&self, position: Position) -> Option<Pane> {
        PANES.into_iter().find(|pane| self.areas[*pane as usize].contains(position))
    }

    /// Returns the column whose heading was clicked.
    pub fn click(&mut self, position: Position) -> Option<usize> {
        self.detail();
        self.focus = self.pane_at(position)?;
        self.dragging =
            Some(self.focus).filter(|pane| *pane != Pane::List && position.y == self.areas[*pane as usize].y);
        match self.focus {
            Pane::List => return self.list.click(position),
            Pane::Tree if self.tree.click(position) => self.light_field(),
            Pane::Bytes if self.bytes.click(position) => self.select_byte(),
            _ => {}
        }
        None
    }

    pub fn drag(&mut self, position: Position) {
        let Some(pane) = self.dragging.filter(|_| !self.is_zoomed) else { return };
        let index = usize::from(pane == Pane::Bytes && !self.is_side_by_side());
        let top = self.areas[index].y;
        let height = self.areas[Pane::Bytes as usize].bottom().saturating_sub(top).max(1);
        self.shares[index] = (u32::from(position.y.saturating_sub(top)) * 100 / u32::from(height)).clamp(10, 90) as u16;
    }

    pub fn scroll(&mut self, position: Position, motion: Motion) {
        let under = self.pane_at(position).unwrap_or(self.focus);
        let focus = std::mem::replace(&mut self.focus, under);
        self.act(Action::Move(motion));
        self.focus = focus;
    }

    fn lay_out(&mut self, area: Rect) {
        let split = |share: u16| [Constraint::Percentage(share), Constraint::Fill(1)];
        let [list, lower] = Layout::vertical(split(self.shares[0])).areas(area);
        let [tree, bytes] = if area.width >= WIDE {
            Layout::horizontal([Constraint::Fill(1), Constraint::Length(74)]).spacing(1).areas(lower)
        } else {
            Layout::vertical(split(self.shares[1])).areas(lower)
        };
        self.areas = [list, tree, bytes];
        if self.is_zoomed {
            self.areas = Default::default();
            self.areas[self.focus as usize] = area;
        }
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, catalog: &Catalog, context: Context) {
        self.lay_out(area);
        let [list, tree, bytes] = self.areas;
        if !list.is_empty() {
            self.list.draw(frame, list, &mut self.pages, catalog, context, self.focus == Pane::List);
        }
        self.detail();
        let blank = Detail::default();
        let detail = self.detail.as_ref().unwrap_or(&blank);
        self.tree.draw(frame, tree, detail, context.pattern, self.focus == Pane::Tree);
        self.bytes.draw(frame, bytes, detail, self.focus == Pane::Bytes);
    }
}
