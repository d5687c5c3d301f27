//! Each kind of finding, and under the unfolded one its frames.

use dissect_core::{Severity, text};
use ratatui::layout::Rect;

use super::{Catalog, Listing, Note, Row};
use crate::output::palette::Hue;
use crate::survey::FindingGroup;

pub struct Findings;

#[derive(Clone, Copy)]
struct Line<'a> {
    group: &'a FindingGroup,
    /// A frame with its detail, unless this is the group's own line.
    case: Option<&'a (u64, String)>,
}

impl Catalog {
    fn finding_lines(&self) -> impl Iterator<Item = Line<'_>> {
        let groups = self.whole.findings.sorted().into_iter().filter(|group| group.severity > Severity::Chat);
        groups.flat_map(|group| {
            let cases = group.frames.iter().take_while(|_| self.unfolded == Some(group.def.key)).map(Some);
            [None].into_iter().chain(cases).map(move |case| Line { group, case })
        })
    }

    /// None for a group's own row.
    pub fn finding_frame(&self, row: usize) -> Option<u64> {
        self.finding_lines().nth(row)?.case.map(|(frame, _)| *frame)
    }

    /// Returns the row that the group is then in.
    pub(super) fn toggle_finding(&mut self, row: usize) -> Option<usize> {
        let key = self.finding_lines().nth(row)?.group.def.key;
        self.unfolded = Some(key).filter(|_| self.unfolded != Some(key));
        self.finding_lines().position(|line| line.group.def.key == key)
    }
}

impl Listing for Findings {
    fn len(&self, catalog: &Catalog) -> usize {
        catalog.finding_lines().count()
    }

    fn headings(&self, _: u16) -> &'static [&'static str] {
        &["Severity", ">Count", "Finding"]
    }

    fn row(&self, catalog: &Catalog, index: usize, _: u16) -> Option<Row> {
        let Line { group, case } = catalog.finding_lines().nth(index)?;
        if let Some((frame, detail)) = case {
            let line = text!("frame ", frame, (!detail.is_empty()).then_some((": ", detail)));
            return Some(Row { cells: vec![String::new(), String::new(), line], hue: None });
        }
        let arrow = if catalog.unfolded == Some(group.def.key) { "▾ " } else { "▸ " };
        Some(Row {
            cells: vec![text!(arrow, group.severity.name()), text!(group.count), group.def.label.to_owned()],
            hue: Hue::of_severity(Some(group.severity)),
        })
    }

    fn note(&self, catalog: &Catalog, index: usize, _: Rect) -> Option<Note> {
        let Line { group, case } = catalog.finding_lines().nth(index)?;
        let listed = group.frames.len();
        let detail = case.or(group.frames.first()).map(|(_, detail)| detail).filter(|detail| !detail.is_empty());
        Some(Note {
            title: text!(
                group.def.name,
                (group.count > listed as u64).then_some((" (the first ", listed, " are listed)"))
            ),
            text: text!(group.def.label, detail.map(|detail| (": ", detail))),
        })
    }

    fn filter(&self, catalog: &Catalog, index: usize) -> Option<String> {
        catalog.finding_lines().nth(index).map(|line| line.group.def.name.to_owned())
    }
}
