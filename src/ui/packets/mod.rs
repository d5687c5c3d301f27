//! The packets view: the list, the selected packet's tree, and its bytes.

mod bytes;
mod list;
mod rows;
mod tree;

use dissect_core::{Dissection, FlowId, Kind, Record, Value, Wanted, text};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Position, Rect};

pub use self::list::List;
use super::action::Action;
use super::cursor::Motion;
use super::work::Pages;
use crate::output::time::TimeStyle;
use crate::output::value;

/// From this width the tree and the bytes stand side by side.
const WIDE: u16 = 140;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pane {
    List,
    Tree,
    Bytes,
}

/// The selected packet, in full.
struct Detail {
    place: u32,
    data: Vec<u8>,
    dissection: Dissection,
}

pub struct Packets {
    pub pages: Pages,
    pub list: List,
    pub focus: Pane,
    tree: tree::Tree,
    bytes: bytes::Bytes,
    detail: Option<Detail>,
    zoomed: bool,
    /// Of the height, in percent: the list's, and of the rest the tree's.
    shares: [u16; 2],
    areas: [Rect; 3],
    dragging: Option<Pane>,
}

impl Packets {
    pub fn new(pages: Pages, time: TimeStyle) -> Self {
        Self {
            pages,
            list: List::new(time),
            focus: Pane::List,
            tree: tree::Tree::default(),
            bytes: bytes::Bytes::default(),
            detail: None,
            zoomed: false,
            shares: [45, 60],
            areas: Default::default(),
            dragging: None,
        }
    }

    /// Forgets all that was dissected, but not how it is shown.
    pub fn reset(&mut self, pages: Pages) {
        (self.pages, self.detail) = (pages, None);
        self.tree.show(&[]);
        self.list.restart();
    }

    /// Makes the detail that of the selected packet.
    fn refresh(&mut self) {
        let place = self.list.selected();
        if self.detail.as_ref().map(|detail| detail.place) != place {
            let dissected = place.and_then(|place| {
                self.pages
                    .dissect(place, &Wanted::tree().with_summary())
                    .ok()
                    .map(|(frame, dissection)| (place, frame, dissection))
            });
            self.detail = dissected.map(|(place, frame, dissection)| Detail {
                place,
                data: frame.data.to_vec(),
                dissection: dissection.clone(),
            });
            self.tree.show(self.detail.as_ref().map_or(&[], |detail| &detail.dissection.records));
            self.light_field();
        }
    }

    pub fn field(&mut self) -> Option<&Record> {
        self.refresh();
        self.detail.as_ref()?.dissection.records.get(self.tree.selected()?)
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

    /// Returns the frame to jump to, if the action follows a reference.
    pub fn act(&mut self, action: Action) -> Option<u64> {
        self.refresh();
        let (records, sources) = self
            .detail
            .as_ref()
            .map_or((&[][..], 0), |detail| (&detail.dissection.records, detail.dissection.sources.len()));
        let length =
            self.detail.as_ref().map_or(0, |detail| detail.dissection.source(&detail.data, self.bytes.source).len());
        let reference = self.tree.selected().and_then(|index| match (records[index].def.kind, records[index].value) {
            (Kind::Frame, Value::Unsigned(frame)) => Some(frame),
            _ => None,
        });
        match (action, self.focus) {
            (Action::Pane(step), _) => {
                self.focus = [Pane::List, Pane::Tree, Pane::Bytes][(self.focus as isize + step).rem_euclid(3) as usize]
            }
            (Action::Zoom, _) => self.zoomed ^= true,
            (Action::Resize(step), focus) => {
                let (index, step) = if focus == Pane::List {
                    (0, step)
                } else if self.areas[1].y == self.areas[2].y {
                    (0, -step)
                } else {
                    (1, if focus == Pane::Tree { step } else { -step })
                };
                self.shares[index] = self.shares[index].saturating_add_signed(step).clamp(10, 90);
            }
            (Action::ByteTab(step), _) => {
                self.bytes.turn((self.bytes.source as isize + step).rem_euclid(sources as isize + 1) as u32)
            }
            (Action::ExpandAll, _) => self.tree.toggle_all(),
            (Action::Move(motion), Pane::List) => self.list.go(motion),
            (Action::Left | Action::Right, Pane::List) => {
                self.list.shift(if action == Action::Left { -16 } else { 16 })
            }
            (Action::Open, Pane::List) => self.focus = Pane::Tree,
            (Action::Open, Pane::Tree) if reference.is_some() => return reference,
            (Action::Move(_) | Action::Left | Action::Right | Action::Open, Pane::Tree) => {
                self.tree.act(action);
                self.light_field();
            }
            (Action::Move(_) | Action::Left | Action::Right, Pane::Bytes) => {
                self.bytes.act(action, length);
                self.select_byte();
            }
            _ => {}
        }
        None
    }

    pub fn is_zoomed(&self) -> bool {
        self.zoomed
    }

    fn pane_at(&self, position: Position) -> Option<Pane> {
        [Pane::List, Pane::Tree, Pane::Bytes].into_iter().find(|pane| self.areas[*pane as usize].contains(position))
    }

    /// Returns the column whose heading was clicked.
    pub fn click(&mut self, position: Position) -> Option<usize> {
        self.refresh();
        self.focus = self.pane_at(position)?;
        self.dragging =
            Some(self.focus).filter(|pane| *pane != Pane::List && position.y == self.areas[*pane as usize].y);
        match self.focus {
            Pane::List => return self.list.click(position),
            Pane::Tree => self.tree.click(position).then(|| self.light_field()),
            Pane::Bytes => self.bytes.click(position).then(|| self.select_byte()),
        };
        None
    }

    pub fn drag(&mut self, position: Position) {
        let Some(pane) = self.dragging.filter(|_| !self.zoomed) else { return };
        let index = usize::from(pane == Pane::Bytes && self.areas[1].y != self.areas[2].y);
        let (top, bottom) = (self.areas[index].y, self.areas[2].bottom());
        self.shares[index] = (u32::from(position.y.saturating_sub(top)) * 100
            / u32::from(bottom.saturating_sub(top).max(1)))
        .clamp(10, 90) as u16;
    }

    pub fn scroll(&mut self, position: Position, motion: Motion) {
        let under = self.pane_at(position).unwrap_or(self.focus);
        let focus = std::mem::replace(&mut self.focus, under);
        self.act(Action::Move(motion));
        self.focus = focus;
    }

    /// The innermost flow of the selected packet.
    pub fn flow(&mut self) -> Option<FlowId> {
        self.refresh();
        self.detail.as_ref()?.dissection.flows.last().copied()
    }

    /// The start of a decode-as rule for the selected packet.
    pub fn decode_rule(&mut self) -> String {
        self.refresh();
        let ports = |name: &str| {
            let records = self.detail.as_ref()?.dissection.occurrences(dissect_core::FieldKey::of(name));
            records
                .rev()
                .take(2)
                .filter_map(|record| if let Value::Unsigned(port) = record.value { Some(port) } else { None })
                .min()
                .map(|port| format!("{name}=={port},"))
        };
        ports("tcp.port").or_else(|| ports("udp.port")).unwrap_or_default()
    }

    /// A filter that matches the selected field's value.
    pub fn field_filter(&mut self) -> Option<String> {
        let record = self.field().filter(|record| !record.def.label.is_empty())?.clone();
        let (detail, name) = (self.detail.as_ref()?, record.def.name);
        // A finding's heading stands for the finding beneath it.
        let finding =
            detail.dissection.records.get(self.tree.selected()? + 1).filter(|next| next.def.severity().is_some());
        let shown = value::as_string(&detail.data, &detail.dissection, &record);
        Some(match record.value {
            _ if matches!(record.def.kind, Kind::Protocol | Kind::Group) => {
                finding.map_or(name, |finding| finding.def.name).to_owned()
            }
            Value::Text(_) | Value::Time(_) => format!("{name} == \"{}\"", shown.escape_ascii()),
            _ if shown.is_empty() => name.to_owned(),
            _ => text!(name, " == ", shown),
        })
    }

    /// What `y` copies: the row, the field's value, or the lit bytes.
    pub fn selection(&mut self) -> Option<String> {
        let record = self.field().cloned();
        let (detail, mut out) = (self.detail.as_ref()?, Vec::new());
        match (self.focus, record) {
            (Pane::List, _) | (_, None) => return self.list.line(&mut self.pages),
            (Pane::Bytes, Some(record)) => {
                return Some(text!(dissect_core::text::HexBytes::plain(
                    detail.dissection.bytes(&detail.data, record.span)
                )));
            }
            (_, Some(record)) if matches!(record.def.kind, Kind::Protocol | Kind::Group) => {
                crate::output::tree::label(&detail.data, &detail.dissection, &record, &mut out)
            }
            (_, Some(record)) => value::put(&detail.data, &detail.dissection, &record, &mut out),
        }
        Some(dissect_core::text::into_string(out))
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect) {
        let split = |share: u16| [Constraint::Percentage(share), Constraint::Fill(1)];
        let [list, lower] = Layout::vertical(split(self.shares[0])).areas(area);
        let [tree, bytes] = if area.width >= WIDE {
            Layout::horizontal([Constraint::Fill(1), Constraint::Length(74)]).spacing(1).areas(lower)
        } else {
            Layout::vertical(split(self.shares[1])).areas(lower)
        };
        self.areas = [list, tree, bytes];
        if self.zoomed {
            self.areas = Default::default();
            self.areas[self.focus as usize] = area;
        }
        if !self.areas[0].is_empty() {
            self.list.draw(frame, self.areas[0], &mut self.pages, self.focus == Pane::List);
        }
        self.refresh();
        let blank = Detail { place: 0, data: Vec::new(), dissection: Dissection::default() };
        let detail = self.detail.as_ref().unwrap_or(&blank);
        self.tree.draw(frame, self.areas[1], detail, self.focus == Pane::Tree);
        self.bytes.draw(frame, self.areas[2], detail, self.focus == Pane::Bytes);
    }
}
