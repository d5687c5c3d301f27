//! A flow's story: what it carried, who said what, and what came of it. A line leads to its object or its packet.

use dissect_core::{FlowId, Story, text};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;
use regex::bytes::Regex;

use crate::follow;
use crate::ui::cursor::{Cursor, Heading, Round};
use crate::ui::text::{lit, wrapped};
use crate::ui::work::Chosen;
use crate::ui::{IN_FULL, theme};

#[derive(Clone)]
pub enum Target {
    Frame(u64),
    Object(Chosen),
}

struct Rung {
    text: String,
    target: Option<Target>,
}

pub struct Ladder {
    pub flow: FlowId,
    pub cursor: Cursor,
    pub pattern: Option<Regex>,
    /// By side.
    ends: [String; 2],
    stories: Vec<Story>,
    /// Each with its line.
    objects: Vec<(String, Chosen)>,
    rungs: Vec<Rung>,
    /// What the rungs were laid out for.
    width: u16,
}

impl Ladder {
    pub fn new(
        flow: FlowId,
        ends: [String; 2],
        stories: Vec<Story>,
        objects: Vec<(String, Chosen)>,
        width: u16,
    ) -> Self {
        let cursor = Cursor::default();
        let mut ladder =
            Self { flow, cursor, pattern: None, ends, stories: Vec::new(), objects, rungs: Vec::new(), width };
        ladder.tell(stories);
        ladder
    }

    pub fn tell(&mut self, stories: Vec<Story>) {
        let was_empty = self.rungs.is_empty();
        self.stories = stories;
        self.lay_out();
        if was_empty {
            self.cursor.selected = self.rungs.iter().position(|rung| rung.target.is_some()).unwrap_or(0);
        }
    }

    fn lay_out(&mut self) {
        let plain = |text| Rung { text, target: None };
        let object = |(line, object): &(String, Chosen)| Rung {
            text: format!(" ▸ {line}"),
            target: Some(Target::Object(object.clone())),
        };
        self.rungs = self.objects.iter().map(object).collect();
        for story in &self.stories {
            if !self.rungs.is_empty() {
                self.rungs.push(plain(String::new()));
            }
            if story.steps.is_empty() {
                let lines = [&story.title].into_iter().chain(&story.outcome);
                let lines = lines.flat_map(|line| wrapped(&line.render(IN_FULL), self.width.into()));
                self.rungs.extend(lines.map(|text| Rung { text, target: Some(Target::Frame(story.first_frame)) }));
                continue;
            }
            // A step's first line starts with its frame, and each of its lines ends at the far rail.
            let mut frame = None;
            for text in follow::ladder(story, &self.ends, self.width.into(), IN_FULL) {
                let number = text.split_whitespace().next().and_then(|word| word.parse().ok());
                frame = number.or(frame).filter(|_| text.ends_with('│'));
                self.rungs.push(Rung { text, target: frame.map(Target::Frame) });
            }
        }
    }

    pub fn len(&self) -> usize {
        self.rungs.len()
    }

    pub fn target(&self) -> Option<&Target> {
        self.rungs.get(self.cursor.selected)?.target.as_ref()
    }

    pub fn text(&self) -> String {
        self.rungs.iter().map(|rung| format!("{}\n", rung.text)).collect()
    }

    /// Returns false if there is no match.
    pub fn search(&mut self, heading: Heading) -> bool {
        let Some(pattern) = &self.pattern else { return false };
        let mut rows = Round { count: self.len(), from: self.cursor.selected, heading }.rows();
        let Some(row) = rows.find(|row| pattern.is_match(self.rungs[*row].text.as_bytes())) else { return false };
        self.cursor.jump(row);
        true
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect) {
        if std::mem::replace(&mut self.width, area.width) != area.width {
            self.lay_out();
        }
        let pane = theme::pane(text!(" ", self.flow, " "), true);
        for (row, place) in self.cursor.visible(pane.inner(area), self.rungs.len()) {
            let style = if row == self.cursor.selected { theme::selected(Style::new(), true) } else { Style::new() };
            let spans = lit(&self.rungs[row].text, style, self.pattern.as_ref());
            frame.render_widget(Line::from(spans).style(style), place);
        }
        let position =
            Line::from(format!(" {} of {} ", self.len().min(self.cursor.selected + 1), self.len())).right_aligned();
        frame.render_widget(pane.title(position), area);
    }
}
