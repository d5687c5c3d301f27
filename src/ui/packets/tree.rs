//! The field tree. What is unfolded and selected is kept by path, so it carries over to the next packet.

use std::hash::BuildHasher;

use dissect_core::{Record, Role, Span, Text, text};
use foldhash::{HashMap, HashSet};
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;
use regex::bytes::Regex;

use super::Detail;
use crate::output::palette::Hue;
use crate::output::tree::label;
use crate::ui::action::Action;
use crate::ui::cursor::Cursor;
use crate::ui::text::{clipped, lit};
use crate::ui::theme;

struct Node {
    record: usize,
    parent: Option<usize>,
    /// A hash of the fields that lead to it.
    path: u64,
    has_children: bool,
    worst: Option<dissect_core::Severity>,
}

#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    /// The nodes that are not inside a folded one.
    visible: Vec<usize>,
    /// Paths that differ from `all_open`.
    toggled: HashSet<u64>,
    all_open: bool,
    /// The path last chosen, and those that lead to it.
    chosen: Vec<u64>,
    cursor: Cursor,
}

impl Tree {
    pub fn show(&mut self, records: &[Record]) {
        let mut stack = Vec::<usize>::new();
        let mut repeats = HashMap::<_, u32>::default();
        self.nodes.clear();
        for (index, record) in records.iter().enumerate() {
            if record.role == Role::Hidden {
                stack
                    .iter()
                    .for_each(|node| self.nodes[*node].worst = self.nodes[*node].worst.max(record.def.severity()));
                continue;
            }
            while stack.last().is_some_and(|node| records[self.nodes[*node].record].depth >= record.depth) {
                stack.pop();
            }
            let parent = stack.last().copied();
            if let Some(parent) = parent {
                self.nodes[parent].has_children = true;
            }
            let name = (parent.map(|parent| self.nodes[parent].path), record.def.key);
            let path = foldhash::fast::FixedState::default()
                .hash_one((name, *repeats.entry(name).and_modify(|count| *count += 1).or_default()));
            stack.push(self.nodes.len());
            self.nodes.push(Node { record: index, parent, path, has_children: false, worst: None });
        }
        self.lay_out();
    }

    fn is_open(&self, node: usize) -> bool {
        self.toggled.contains(&self.nodes[node].path) != self.all_open
    }

    fn set_open(&mut self, node: usize, open: bool) {
        if open == self.all_open {
            self.toggled.remove(&self.nodes[node].path)
        } else {
            self.toggled.insert(self.nodes[node].path)
        };
    }

    fn ancestry(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |node| self.nodes[*node].parent)
    }

    fn lay_out(&mut self) {
        self.visible = (0..self.nodes.len())
            .filter(|node| self.ancestry(*node).skip(1).all(|ancestor| self.is_open(ancestor)))
            .collect();
        let row =
            self.chosen.iter().find_map(|path| self.visible.iter().position(|node| self.nodes[*node].path == *path));
        // Until something is chosen, the innermost layer is the one of interest.
        self.cursor.selected =
            row.unwrap_or(self.visible.iter().rposition(|node| self.nodes[*node].parent.is_none()).unwrap_or(0));
    }

    fn choose(&mut self, node: usize) {
        self.chosen = self.ancestry(node).map(|node| self.nodes[node].path).collect();
        self.lay_out();
    }

    /// The index of the selected record.
    pub fn selected(&self) -> Option<usize> {
        self.visible.get(self.cursor.selected).map(|node| self.nodes[*node].record)
    }

    pub fn toggle_all(&mut self) {
        self.all_open ^= true;
        self.toggled.clear();
        self.lay_out();
    }

    pub fn act(&mut self, action: Action) {
        let Some(&node) = self.visible.get(self.cursor.selected) else { return };
        let has_children = self.nodes[node].has_children;
        let is_open = self.is_open(node);
        match action {
            Action::Move(motion) => self.cursor.go(motion, self.visible.len()),
            Action::Left if !(has_children && is_open) => return self.choose(self.nodes[node].parent.unwrap_or(node)),
            Action::Right if has_children && is_open => return self.choose(node + 1),
            _ if has_children => self.set_open(node, !is_open),
            _ => {}
        }
        self.choose(self.visible[self.cursor.selected]);
    }

    /// Selects the narrowest field that has this byte, and returns its span.
    pub fn select_byte(&mut self, records: &[Record], source: u32, offset: usize) -> Option<Span> {
        let span = |node: &usize| records[self.nodes[*node].record].span;
        let holders =
            (0..self.nodes.len()).filter(|node| span(node).source == source && span(node).range().contains(&offset));
        // Of a word and its bit fields the word is meant, and of a payload and the layer in it, the layer.
        let node = holders.min_by_key(|node| {
            (
                span(node).len,
                records[self.nodes[*node].record].def.mask != 0,
                std::cmp::Reverse(records[self.nodes[*node].record].layer),
            )
        })?;
        let lit = span(&node);
        self.unfold_to(node);
        Some(lit)
    }

    /// For a hidden record, it selects the nearest before it with the same bytes, or else the one that it is under.
    pub fn select_record(&mut self, records: &[Record], index: usize) {
        let before = &self.nodes[..self.nodes.partition_point(|node| node.record <= index)];
        let wanted = &records[index];
        let is_alike = |node: &Node| records[node.record].span == wanted.span && wanted.span.len > 0;
        let is_above = |node: &Node| node.record == index || records[node.record].depth < wanted.depth;
        if let Some(node) = before.iter().rposition(|node| is_alike(node) || is_above(node)) {
            self.unfold_to(node);
        }
    }

    fn unfold_to(&mut self, node: usize) {
        for ancestor in self.ancestry(node).skip(1).collect::<Vec<_>>() {
            self.set_open(ancestor, true);
        }
        self.choose(node);
    }

    /// A click on the selected row, or on a row's arrow, folds or unfolds it.
    pub fn click(&mut self, position: Position) -> bool {
        let Some(row) = self.cursor.row_at(position, self.visible.len()) else { return false };
        let on_arrow = position.x - self.cursor.area.x < 2 * self.ancestry(self.visible[row]).count() as u16;
        let toggles = std::mem::replace(&mut self.cursor.selected, row) == row || on_arrow;
        if toggles {
            self.act(Action::Open)
        } else {
            self.choose(self.visible[row])
        }
        true
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, detail: &Detail, pattern: Option<&Regex>, focused: bool) {
        let records = &detail.dissection.records;
        let field = self.selected().map(|index| records[index].def).filter(|def| !def.label.is_empty());
        // The list may have no room for all of Info.
        let title = match focused {
            true => text!("Fields", field.map(|def| (": ", def.name))),
            false => clipped(&detail.summary(), usize::from(area.width).saturating_sub(2)),
        };
        let block = theme::pane(lit(&format!(" {title} "), Style::new(), pattern), focused);
        let inner = block.inner(area);
        frame.render_widget(block, area);
        for (row, line) in self.cursor.visible(inner, self.visible.len()) {
            let index = self.visible[row];
            let node = &self.nodes[index];
            let arrow = match node.has_children {
                false => "  ",
                true if self.is_open(index) => "▾ ",
                true => "▸ ",
            };
            let mut text = Text::from("  ".repeat(self.ancestry(index).count() - 1) + arrow);
            label(&detail.data, &detail.dissection, &records[node.record], &mut text);
            let mut style = theme::tinted(Hue::of_severity(node.worst));
            if row == self.cursor.selected {
                style = theme::selected(style, focused);
            }
            let spans = lit(&dissect_core::text::into_string(text), style, pattern);
            frame.render_widget(Line::from(spans).style(if focused { style } else { Style::new() }), line);
        }
    }
}
