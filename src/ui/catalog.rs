//! The views of what outlives frames: flows, objects, findings and the overview.

use dissect_core::text::{Count, Size};
use dissect_core::{FieldKey, FlowId, Reveal, Severity, Story, text};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use super::action::View;
use super::cursor::Cursor;
use super::theme;
use super::work::Update;
use crate::extract::Entry;
use crate::output::palette::Hue;
use crate::report::grid::Grid;
use crate::report::{chart, flows};
use crate::survey::{FindingGroup, Findings, FlowOrder, FlowRow, Flows, Traffic};

/// Whoever has the capture open can read its passwords in the packets anyway.
pub const IN_FULL: Reveal = Reveal { secrets: true, volatile: true };
/// While indexing, more flows than this are sorted only on request, since it would delay keys.
const MOST_SORTED_UNASKED: usize = 20_000;

pub struct Catalog {
    flows: Flows,
    /// The flows before this have ended; the rest are open.
    closed: usize,
    order: FlowOrder,
    arranged: Vec<(usize, usize)>,
    is_stale: bool,
    pub objects: Vec<Entry>,
    pub stories: Vec<Story>,
    findings: Findings,
    unfolded: Option<FieldKey>,
    traffic: Traffic,
    /// By view.
    pub cursors: [Cursor; 5],
}

impl Catalog {
    pub fn new() -> Self {
        let (closed, order, arranged, is_stale, objects, stories, unfolded, traffic, cursors) = Default::default();
        Self {
            flows: Flows::new(usize::MAX),
            closed,
            order,
            arranged,
            is_stale,
            objects,
            stories,
            findings: Findings::new(0),
            unfolded,
            traffic,
            cursors,
        }
    }

    pub fn take(&mut self, update: Update) {
        self.flows.rows.truncate(self.closed);
        self.flows.rows.extend(update.closed_flows);
        self.arranged.retain(|(index, _)| *index < self.closed);
        (self.closed, self.is_stale) = (self.flows.rows.len(), true);
        self.flows.rows.extend(update.open_flows);
        self.stories.extend(update.stories);
        // Objects end nearly in the order in which they begin, so only the end of the list needs sorting again.
        if let Some(oldest) = update.objects.iter().map(|entry| entry.id).min() {
            let settled = self.objects.partition_point(|earlier| earlier.id < oldest);
            // No view shows the details, and there may be an object for every few packets.
            let outcome = |outcome| dissect_core::Outcome { details: Vec::new(), ..outcome };
            self.objects
                .extend(update.objects.into_iter().map(|entry| Entry { outcome: outcome(entry.outcome), ..entry }));
            self.objects[settled..].sort_by_key(|entry| entry.id);
        }
        (self.findings, self.traffic) = (update.findings, update.traffic);
    }

    pub fn arrange(&mut self, insist: bool) {
        if self.is_stale && (insist || self.flows.rows.len() <= MOST_SORTED_UNASKED) {
            (self.arranged, self.is_stale) = (self.flows.arranged(self.order, usize::MAX), false);
        }
    }

    pub fn next_order(&mut self) {
        use FlowOrder::*;
        self.order = match self.order {
            Start => Bytes,
            Bytes => Packets,
            Packets => Duration,
            Duration => Protocol,
            Protocol => Findings,
            Findings => Start,
        };
        (self.is_stale, self.cursors[View::Flows as usize].selected) = (true, 0);
        self.arrange(true);
    }

    /// For the view's tab.
    pub fn count(&self, view: View) -> Option<usize> {
        match view {
            View::Flows => Some(self.flows.rows.len()),
            View::Objects => Some(self.objects.len()),
            View::Findings => {
                Some(self.findings.sorted().iter().filter(|group| group.severity >= Severity::Warning).count())
            }
            _ => None,
        }
    }

    pub fn len(&self, view: View) -> usize {
        match view {
            View::Flows => self.arranged.len(),
            View::Objects => self.objects.len(),
            View::Findings => self.finding_rows().len(),
            _ => self.traffic.hierarchy().len(),
        }
    }

    fn selected(&self, view: View) -> usize {
        self.cursors[view as usize].selected
    }

    pub fn flow(&self) -> Option<&FlowRow> {
        self.arranged.get(self.selected(View::Flows)).map(|(index, _)| &self.flows.rows[*index])
    }

    pub fn flow_named(&self, id: FlowId) -> Option<&FlowRow> {
        self.flows.rows.iter().find(|row| row.id == id)
    }

    pub fn object(&self) -> Option<&Entry> {
        self.objects.get(self.selected(View::Objects))
    }

    /// Each kind of finding, and under the unfolded one its frames.
    fn finding_rows(&self) -> Vec<(&FindingGroup, Option<&(u64, String)>)> {
        let groups = self.findings.sorted().into_iter().filter(|group| group.severity > Severity::Chat);
        groups
            .flat_map(|group| {
                [(group, None)].into_iter().chain(
                    group
                        .frames
                        .iter()
                        .filter(|_| self.unfolded == Some(group.def.key))
                        .map(move |frame| (group, Some(frame))),
                )
            })
            .collect()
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

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, view: View) {
        let (length, below) =
            (self.len(view), if view == View::Overview { (area.height / 3).clamp(4, 14) + 3 } else { 4 });
        let [heading, body, notes] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(below)]).areas(area);
        let visible: Vec<_> = self.cursors[view as usize].visible(body, length).collect();
        let range = visible.first().map_or(0..0, |(first, _)| *first..first + visible.len());
        let (headings, rows, title, detail) = match view {
            View::Flows => self.flow_table(range, area.width >= 150),
            View::Objects => self.object_table(range),
            View::Findings => self.finding_table(range),
            _ => self.overview(range, notes),
        };
        let (cells, hues): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let text = Grid::new(&headings, cells).text(" ");
        frame.render_widget(Line::styled(text.lines().next().unwrap_or_default(), theme::heading()), heading);
        for ((line, hue), (row, place)) in text.lines().skip(1).zip(hues).zip(&visible) {
            frame.render_widget(
                Line::styled(
                    line,
                    if *row == self.selected(view) {
                        theme::selected(theme::tinted(hue), true)
                    } else {
                        theme::tinted(hue)
                    },
                ),
                *place,
            );
        }
        if length == 0 {
            frame.render_widget(Line::from(" None so far."), body);
        }
        frame.render_widget(
            Paragraph::new(detail).wrap(Wrap { trim: false }).block(theme::pane(format!(" {title} "), false)),
            notes,
        );
    }

    fn flow_table(&self, range: std::ops::Range<usize>, is_wide: bool) -> Contents {
        let origin = self.traffic.times.map(|[earliest, _]| earliest).unwrap_or_default();
        let rows = self.arranged[range].iter().map(|(index, depth)| {
            let row = &self.flows.rows[*index];
            let mut cells = flows::cells(row, *depth, origin, IN_FULL);
            if !is_wide {
                cells = vec![
                    cells[0].clone(),
                    cells[2].clone(),
                    cells[3].clone(),
                    text!(Size(row.total_bytes())),
                    cells[10].clone(),
                ];
            }
            (cells, Hue::of_severity(row.worst()))
        });
        let detail = self.flow().map(|row| {
            let cells = flows::cells(row, 0, origin, IN_FULL);
            let facts = [
                format!("{} → {}, at {} s for {} s", cells[1], cells[2], cells[4], cells[5]),
                format!("{} packets", cells[6]),
                cells[8].clone(),
                cells[9].clone(),
            ];
            format!(
                "{}\n{}",
                facts.into_iter().filter(|fact| !fact.is_empty()).collect::<Vec<_>>().join(", "),
                cells[10]
            )
        });
        let headings =
            if is_wide { flows::HEADINGS.to_vec() } else { vec!["Flow", "To", "Protocol", ">Bytes", "Carried"] };
        (
            headings,
            rows.collect(),
            format!("Sorted by {}", format!("{:?}", self.order).to_lowercase()),
            detail.unwrap_or_default(),
        )
    }

    fn object_table(&self, range: std::ops::Range<usize>) -> Contents {
        let rows = self.objects[range].iter().map(|entry| {
            let state = if entry.is_complete() { "complete" } else { "INCOMPLETE" }.to_owned();
            let cells = vec![
                entry.info.kind.name().to_owned(),
                text!(Size(entry.outcome.size)),
                state,
                text!(entry.outcome.flows.first()),
                entry.name().render(IN_FULL),
            ];
            (cells, (!entry.is_complete()).then_some(Hue::Red))
        });
        let title = self.object().map(|entry| {
            text!(
                entry.info.protocol,
                ", frames ",
                entry.outcome.frames.start,
                " to ",
                entry.outcome.frames.end.saturating_sub(1)
            )
        });
        (
            vec!["Kind", ">Size", "State", "Flow", "Name"],
            rows.collect(),
            title.unwrap_or_default(),
            self.object().map(Entry::state).unwrap_or_default(),
        )
    }

    fn finding_table(&self, range: std::ops::Range<usize>) -> Contents {
        let all = self.finding_rows();
        let rows = all[range].iter().map(|(group, frame)| match frame {
            None => {
                let arrow = if self.unfolded == Some(group.def.key) { "▾ " } else { "▸ " };
                (
                    vec![text!(arrow, group.severity.name()), text!(group.count), group.def.label.to_owned()],
                    Hue::of_severity(Some(group.severity)),
                )
            }
            Some((frame, detail)) => (
                vec![
                    String::new(),
                    String::new(),
                    text!("frame ", frame, (!detail.is_empty()).then_some((": ", detail))),
                ],
                None,
            ),
        });
        let (title, detail) = all.get(self.selected(View::Findings)).map_or_else(Default::default, |(group, frame)| {
            let listed = (group.count > group.frames.len() as u64).then_some((
                " (the first ",
                group.frames.len(),
                " are listed)",
            ));
            (
                text!(group.def.name, listed),
                text!(
                    group.def.label,
                    frame
                        .or(group.frames.first())
                        .filter(|(_, detail)| !detail.is_empty())
                        .map(|(_, detail)| (": ", detail))
                ),
            )
        });
        (vec!["Severity", ">Count", "Finding"], rows.collect(), title, detail)
    }

    fn overview(&self, range: std::ops::Range<usize>, chart_area: Rect) -> Contents {
        let (all, total) = (self.traffic.hierarchy(), self.traffic.total);
        let rows = all[range].iter().map(|(depth, name, tally)| {
            let share = tally.bytes as f64 / total.bytes.max(1) as f64;
            let bar = "█".repeat((share * 24.0).round() as usize);
            (
                vec![
                    format!("{}{name}", "  ".repeat(*depth)),
                    text!(tally.packets),
                    text!(Size(tally.bytes)),
                    format!("{:.1}%", 100.0 * share),
                    bar,
                ],
                None,
            )
        });
        let title = text!(
            Count(total.packets, "packet"),
            ", ",
            Size(total.bytes),
            " in ",
            chart::seconds(self.traffic.duration())
        );
        let lines = chart::draw(
            &self.traffic,
            usize::from(chart_area.width),
            usize::from(chart_area.height.saturating_sub(3)).max(1),
        );
        (vec!["Protocol", ">Packets", ">Bytes", ">Share", ""], rows.collect(), title, lines.join("\n"))
    }
}

/// A view's headings and coloured rows, then the title and text of the pane below them.
type Contents = (Vec<&'static str>, Vec<(Vec<String>, Option<Hue>)>, String, String);
