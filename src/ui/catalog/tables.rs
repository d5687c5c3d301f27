//! The text of each view: its rows, and the pane below them.

use std::ops::Range;

use dissect_core::text::{Count, Joined, Size};
use dissect_core::{Timestamp, text};
use ratatui::layout::Rect;

use super::{Catalog, IN_FULL};
use crate::output::palette::Hue;
use crate::report::{chart, flows};
use crate::ui::action::View;
use crate::ui::work::ObjectRow;

/// From this width the flows have all their columns.
const WIDE: u16 = 150;

type Row = (Vec<String>, Option<Hue>);

pub fn object_cells(row: &ObjectRow) -> Vec<String> {
    let state = if row.is_complete { "complete" } else { "INCOMPLETE" };
    vec![row.kind.clone(), text!(Size(row.size)), state.to_owned(), text!(row.flows.first()), row.name.clone()]
}

impl Catalog {
    /// The headings, and the rows in `range`.
    pub(super) fn table(&self, view: View, range: Range<usize>, width: u16) -> (&'static [&'static str], Vec<Row>) {
        match view {
            View::Flows if width >= WIDE => (&flows::HEADINGS, self.flow_rows(range, true)),
            View::Flows => (&["Flow", "To", "Protocol", ">Bytes", "Carried"], self.flow_rows(range, false)),
            View::Objects => {
                let row = |row: ObjectRow| (object_cells(&row), (!row.is_complete).then_some(Hue::Red));
                let rows = range.map(|index| self.row_store.object(index).map(row).unwrap_or_default());
                (&["Kind", ">Size", "State", "Flow", "Name"], rows.collect())
            }
            View::Findings => (&["Severity", ">Count", "Finding"], self.findings_rows(range)),
            _ => (&["Protocol", ">Packets", ">Bytes", ">Share", ""], self.protocol_rows(range)),
        }
    }

    /// The title and the text of the pane below the rows.
    pub(super) fn detail(&self, view: View, area: Rect) -> (String, String) {
        match view {
            View::Flows => {
                let (order, reversed) = (format!("{:?}", self.order).to_lowercase(), self.is_reversed);
                (text!("Sorted by ", order, reversed.then_some(", in reverse")), self.flow_detail().unwrap_or_default())
            }
            View::Objects => self.object().map_or_else(Default::default, |row| {
                (
                    text!(row.protocol, ", frames ", row.frames.start, " to ", row.frames.end.saturating_sub(1)),
                    row.state,
                )
            }),
            View::Findings => self.finding_detail().unwrap_or_default(),
            _ => {
                let (total, duration) = (self.traffic.total, chart::seconds(self.traffic.duration()));
                let lines = chart::draw(&self.traffic, area.width.into(), (area.height / 3).clamp(4, 14).into());
                (text!(Count(total.packets, "packet"), ", ", Size(total.bytes), " in ", duration), lines.join("\n"))
            }
        }
    }

    fn origin(&self) -> Timestamp {
        self.traffic.times.map(|[earliest, _]| earliest).unwrap_or_default()
    }

    fn flow_rows(&self, range: Range<usize>, is_wide: bool) -> Vec<Row> {
        let row = |&(id, depth)| {
            let row = self.row_store.flow(id)?;
            let mut cells = flows::cells(&row, usize::from(depth), self.origin(), IN_FULL);
            if !is_wide {
                cells[7] = text!(Size(row.total_bytes()));
                cells = [0, 2, 3, 7, 10].map(|index| std::mem::take(&mut cells[index])).into();
            }
            Some((cells, Hue::of_severity(row.worst())))
        };
        self.arranged[range].iter().map(|flow| row(flow).unwrap_or_default()).collect()
    }

    fn flow_detail(&self) -> Option<String> {
        let [_, from, to, _, start, duration, packets, _, ending, troubles, carried] =
            <[String; 11]>::try_from(flows::cells(&self.flow()?, 0, self.origin(), IN_FULL)).ok()?;
        let facts = [format!("{from} → {to}, at {start} s for {duration} s, {packets} packets"), ending, troubles];
        Some(text!(Joined(facts.iter().filter(|fact| !fact.is_empty()), ", "), "\n", carried))
    }

    fn findings_rows(&self, range: Range<usize>) -> Vec<Row> {
        let all = self.finding_rows();
        let rows = all[range].iter().map(|(group, frame)| match frame {
            None => {
                let arrow = if self.unfolded == Some(group.def.key) { "▾ " } else { "▸ " };
                let cells = vec![text!(arrow, group.severity.name()), text!(group.count), group.def.label.to_owned()];
                (cells, Hue::of_severity(Some(group.severity)))
            }
            Some((frame, detail)) => {
                let line = text!("frame ", frame, (!detail.is_empty()).then_some((": ", detail)));
                (vec![String::new(), String::new(), line], None)
            }
        });
        rows.collect()
    }

    fn finding_detail(&self) -> Option<(String, String)> {
        let (group, frame) = *self.finding_rows().get(self.selected(View::Findings))?;
        let listed = group.frames.len();
        let detail = frame.or(group.frames.first()).map(|(_, detail)| detail).filter(|detail| !detail.is_empty());
        Some((
            text!(group.def.name, (group.count > listed as u64).then_some((" (the first ", listed, " are listed)"))),
            text!(group.def.label, detail.map(|detail| (": ", detail))),
        ))
    }

    fn protocol_rows(&self, range: Range<usize>) -> Vec<Row> {
        let all = self.traffic.hierarchy();
        let rows = all[range].iter().map(|(depth, name, tally)| {
            let share = tally.bytes as f64 / self.traffic.total.bytes.max(1) as f64;
            let (name, bar) = (text!("  ".repeat(*depth), name), "█".repeat((share * 24.0).round() as usize));
            (vec![name, text!(tally.packets), text!(Size(tally.bytes)), format!("{:.1}%", 100.0 * share), bar], None)
        });
        rows.collect()
    }
}
