//! The verdict: in one line, and in full at the top of the Overview.

use dissect_core::text;
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::output::palette::Hue;
use crate::survey::{Verdict, VerdictItem};
use crate::ui::cursor::Motion;
use crate::ui::text::{clipped, wrapped};
use crate::ui::theme;

fn all_well(is_reading: bool) -> &'static str {
    if is_reading { "No problems found so far." } else { Verdict::ALL_WELL }
}

/// The worst of it, in `width` columns.
pub fn headline(verdict: &Verdict, is_reading: bool, width: usize) -> Span<'static> {
    let Some(worst) = verdict.items.first().filter(|_| !verdict.is_well()) else {
        return Span::styled(all_well(is_reading), theme::quiet());
    };
    let others = verdict.items.len() - 1;
    let hint = text!(" (v", (others > 0).then_some((": ", others, " more")), ")");
    let sentence = clipped(&worst.sentence(), width.saturating_sub(hint.len()));
    Span::styled(sentence + &hint, theme::tinted(Hue::of_severity(Some(worst.severity))))
}

#[derive(Default)]
pub struct VerdictPane {
    pub selected: usize,
    /// The selection has gone on into the table below.
    pub is_left: bool,
    top: usize,
    /// Where each line of an item was last drawn, with the item's number.
    drawn: Vec<(Rect, usize)>,
}

struct ItemLine {
    item: Option<usize>,
    text: String,
    style: Style,
}

fn lines_of(number: usize, item: &VerdictItem, is_selected: bool, width: usize) -> impl Iterator<Item = ItemLine> {
    let whose = item.is_of_capture().then_some(", of the capture itself");
    let sentence = text!(item.severity.name(), whose, ": ", item.sentence());
    let style = theme::tinted(Hue::of_severity(Some(item.severity)));
    let style = if is_selected { theme::selected(style, true) } else { style };
    let first = wrapped(&sentence, width.saturating_sub(1)).into_iter().map(move |line| (format!(" {line}"), style));
    let cause = wrapped(item.cause().unwrap_or_default(), width.saturating_sub(3));
    let rest = cause.into_iter().map(|line| (format!("   {line}"), Style::new()));
    first.chain(rest).map(move |(text, style)| ItemLine { item: Some(number), text, style })
}

impl VerdictPane {
    /// Returns false if the motion is for the table below.
    pub fn go(&mut self, motion: Motion, items: usize, is_table_at_top: bool) -> bool {
        match motion {
            _ if items == 0 => return false,
            Motion::First => {
                *self = Self::default();
                return false;
            }
            Motion::Last => {
                self.is_left = true;
                return false;
            }
            Motion::Lines(..0) | Motion::Pages(..0) if self.is_left && is_table_at_top => {
                self.is_left = false;
                self.selected = items - 1;
            }
            _ if self.is_left => return false,
            Motion::Lines(..0) | Motion::Pages(..0) => self.selected = self.selected.saturating_sub(1),
            _ if self.selected + 1 < items => self.selected += 1,
            _ => self.is_left = true,
        }
        true
    }

    /// If an item was clicked, says whether it was selected already.
    pub fn click(&mut self, position: Position) -> Option<bool> {
        let (_, item) = *self.drawn.iter().find(|(line, _)| line.contains(position))?;
        let was_selected = !self.is_left && self.selected == item;
        self.is_left = false;
        self.selected = item;
        Some(was_selected)
    }

    /// Returns what it leaves of `area`.
    pub fn draw(&mut self, frame: &mut Frame, area: Rect, verdict: &Verdict, is_reading: bool) -> Rect {
        self.selected = self.selected.min(verdict.items.len().saturating_sub(1));
        let mut lines = Vec::new();
        if verdict.is_well() {
            lines.push(ItemLine { item: None, text: format!(" {}", all_well(is_reading)), style: Style::new() });
        }
        for (number, item) in verdict.items.iter().enumerate() {
            lines.extend(lines_of(number, item, number == self.selected && !self.is_left, area.width.into()));
        }

        let height = lines.len().min(usize::from(area.height / 2));
        let is_selected = |line: &ItemLine| line.item == Some(self.selected);
        let first = lines.iter().position(is_selected).unwrap_or(0);
        let end = lines.iter().rposition(is_selected).map_or(0, |last| last + 1);
        let highest = if self.selected == 0 { 0 } else { first };
        self.top = self.top.max(end.saturating_sub(height)).min(highest);

        let count = (lines.len() > height).then_some((", ", self.selected + 1, " of ", verdict.items.len()));
        let pane = theme::pane(text!(" Verdict on the whole capture", count, " "), !self.is_left);
        let own = Rect { height: height as u16 + 1, ..area };
        self.drawn.clear();
        for (line, place) in lines.into_iter().skip(self.top).zip(pane.inner(own).rows()) {
            self.drawn.extend(line.item.map(|item| (place, item)));
            frame.render_widget(Line::styled(line.text, line.style), place);
        }
        frame.render_widget(pane, own);
        Rect { y: own.bottom(), height: area.height - own.height, ..area }
    }
}
