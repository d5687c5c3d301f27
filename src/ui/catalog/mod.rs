//! The views of what outlives frames: flows, objects, findings and the overview.

mod tables;

use std::sync::Arc;

use dissect_core::{FieldKey, Reveal, Severity};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};
use unicode_width::UnicodeWidthStr;

use super::action::View;
use super::cursor::Cursor;
use super::theme;
use super::work::{Arrangement, ObjectRow, RowStore, Surveyed};
use crate::report::grid::Grid;
use crate::survey::{FindingGroup, Findings, FlowOrder, FlowRow, Traffic};

/// Whoever has the capture open can read its passwords in the packets anyway.
pub const IN_FULL: Reveal = Reveal { secrets: true, volatile: true };

/// Each order of the flows, and the heading that a click sorts by.
const ORDERS: [(FlowOrder, &str); 7] = [
    (FlowOrder::Start, "Start"),
    (FlowOrder::Bytes, "Bytes"),
    (FlowOrder::Packets, "Packets"),
    (FlowOrder::Duration, "Duration"),
    (FlowOrder::Protocol, "Protocol"),
    (FlowOrder::Findings, "Findings"),
    (FlowOrder::Start, "Flow"),
];

#[derive(Default)]
pub struct Catalog {
    pub row_store: Arc<RowStore>,
    pub order: FlowOrder,
    pub is_reversed: bool,
    pub arranged: Arrangement,
    /// The flows or their order have changed since they were last sent to be arranged.
    pub is_stale: bool,
    findings: Findings,
    unfolded: Option<FieldKey>,
    traffic: Traffic,
    /// By view.
    pub cursors: [Cursor; 5],
    /// The line of headings, as last drawn.
    headings: String,
}

impl Catalog {
    pub fn take(&mut self, Surveyed { row_store, findings, traffic }: Surveyed) {
        (self.row_store, self.findings, self.traffic, self.is_stale) = (row_store, findings, traffic, true);
    }

    /// Sorting by the same again reverses the order.
    pub fn sort_by(&mut self, order: FlowOrder) {
        self.is_reversed = std::mem::replace(&mut self.order, order) == order && !self.is_reversed;
        (self.is_stale, self.cursors[View::Flows as usize].selected) = (true, 0);
    }

    pub fn next_order(&self) -> FlowOrder {
        ORDERS[ORDERS.iter().position(|(order, _)| *order == self.order).map_or(0, |index| index + 1)].0
    }

    /// The order that a click on a heading of the flows asks for.
    pub fn order_at(&self, position: Position) -> Option<FlowOrder> {
        let is_under = |title: &str| {
            let start = self.headings.find(title).map(|at| self.headings[..at].width());
            start.is_some_and(|start| (start..start + title.len()).contains(&position.x.into()))
        };
        let on_headings = position.y + 1 == self.cursors[View::Flows as usize].area.y;
        ORDERS.iter().find(|(_, title)| on_headings && is_under(title)).map(|(order, _)| *order)
    }

    /// For the view's tab.
    pub fn count(&self, view: View) -> Option<usize> {
        match view {
            View::Flows => Some(self.row_store.flow_count()),
            View::Objects => Some(self.row_store.object_count()),
            View::Findings => {
                Some(self.findings.sorted().iter().filter(|group| group.severity >= Severity::Warning).count())
            }
            _ => None,
        }
    }

    pub fn len(&self, view: View) -> usize {
        match view {
            View::Flows => self.arranged.len(),
            View::Objects => self.row_store.object_count(),
            View::Findings => self.finding_rows().len(),
            _ => self.traffic.hierarchy().len(),
        }
    }

    pub fn selected(&self, view: View) -> usize {
        self.cursors[view as usize].selected
    }

    pub fn flow(&self) -> Option<FlowRow> {
        self.row_store.flow(self.arranged.get(self.selected(View::Flows))?.0)
    }

    pub fn object(&self) -> Option<ObjectRow> {
        self.row_store.object(self.selected(View::Objects))
    }

    /// Gives the text of any row of the flows or the objects, on any thread.
    pub fn row_texts(&self, view: View) -> impl Fn(usize) -> Option<String> + use<> {
        let (row_store, arranged) = (self.row_store.clone(), self.arranged.clone());
        move |row| {
            let cells = match view {
                View::Flows => {
                    crate::report::flows::cells(&row_store.flow(arranged.get(row)?.0)?, 0, Default::default(), IN_FULL)
                }
                _ => tables::object_cells(&row_store.object(row)?),
            };
            Some(cells.join(" "))
        }
    }

    /// Each kind of finding, and under the unfolded one its frames.
    fn finding_rows(&self) -> Vec<(&FindingGroup, Option<&(u64, String)>)> {
        let mut rows = Vec::new();
        for group in self.findings.sorted().into_iter().filter(|group| group.severity > Severity::Chat) {
            rows.push((group, None));
            if self.unfolded == Some(group.def.key) {
                rows.extend(group.frames.iter().map(|frame| (group, Some(frame))));
            }
        }
        rows
    }

    pub fn finding(&self) -> Option<(&FindingGroup, Option<u64>)> {
        self.finding_rows()
            .get(self.selected(View::Findings))
            .map(|(group, frame)| (*group, frame.map(|(frame, _)| *frame)))
    }

    pub fn toggle_finding(&mut self) {
        let Some(key) = self.finding().map(|(group, _)| group.def.key) else { return };
        self.unfolded = Some(key).filter(|_| self.unfolded != Some(key));
        self.cursors[View::Findings as usize].selected =
            self.finding_rows().iter().position(|(group, _)| group.def.key == key).unwrap_or(0);
    }

    pub fn protocol(&self) -> Option<&'static str> {
        self.traffic.hierarchy().get(self.selected(View::Overview)).map(|(_, name, _)| *name)
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, view: View, when_empty: &str) {
        let length = self.len(view);
        let cursor = &mut self.cursors[view as usize];
        cursor.selected = cursor.selected.min(length.saturating_sub(1));
        let (title, detail) = self.detail(view, area);
        // Breaking at spaces wastes the end of each line.
        let room = usize::from(area.width).saturating_sub(if view == View::Overview { 0 } else { 8 }).max(1);
        let needed: usize = detail.lines().map(|line| line.width().div_ceil(room).max(1)).sum();
        let below = 1 + needed.clamp(3, usize::from(area.height / 2).max(3)) as u16;
        let [heading, body, notes] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(below)]).areas(area);

        let visible: Vec<_> = self.cursors[view as usize].visible(body, length).collect();
        let range = visible.first().map_or(0..0, |(first, _)| *first..first + visible.len());
        let (headings, rows) = self.table(view, range, area.width);
        let (cells, hues): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let text = Grid::new(headings, cells).text(" ");
        self.headings = text.lines().next().unwrap_or_default().to_owned();
        frame.render_widget(Line::styled(&self.headings, theme::heading()), heading);
        for ((line, hue), (row, place)) in text.lines().skip(1).zip(hues).zip(&visible) {
            let style = theme::tinted(hue);
            let style = if *row == self.selected(view) { theme::selected(style, true) } else { style };
            frame.render_widget(Line::styled(line, style), *place);
        }
        if length == 0 {
            frame.render_widget(Line::from(format!(" {when_empty}")), body);
        }
        frame.render_widget(
            Paragraph::new(detail).wrap(Wrap { trim: false }).block(theme::pane(format!(" {title} "), false)),
            notes,
        );
    }
}
