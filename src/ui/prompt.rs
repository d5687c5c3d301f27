//! A line being typed: a filter, a search, a frame number, a file name or a decode-as rule.

use std::ops::Range;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use dissect_core::{FieldDef, Registry};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Clear;
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use super::theme;
use super::work::{Chosen, Needle};
use crate::filter::Filter;
use crate::output::palette::Hue;

const MOST_OFFERED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchFor {
    Text,
    Hex,
    Filter,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Purpose {
    Filter,
    Search(SearchFor),
    SearchText,
    GoTo,
    SavePackets { marked: bool },
    SaveObject(Chosen),
    DecodeAs,
}

pub enum Outcome {
    Editing,
    Cancelled,
    Entered,
}

pub struct Prompt {
    pub purpose: Purpose,
    input: Input,
    /// What is wrong with the text, and where.
    pub error: Option<(String, Range<usize>)>,
    /// The fields that the word at the cursor could become, and which of them Tab last chose.
    offers: Vec<&'static FieldDef>,
    chosen: Option<usize>,
    /// How far back in the history the text is from.
    recalled: usize,
    /// What was typed before going into the history.
    draft: String,
}

pub fn text_pattern(text: &str) -> Result<regex::bytes::Regex, String> {
    regex::bytes::RegexBuilder::new(&regex::escape(text))
        .case_insensitive(true)
        .build()
        .map_err(|error| error.to_string())
}

pub fn needle(kind: SearchFor, text: &str, registry: &Registry) -> Result<Needle, (String, Range<usize>)> {
    match kind {
        SearchFor::Filter => {
            Filter::compile(text, registry).map(Needle::Filter).map_err(|error| (error.message, error.place))
        }
        SearchFor::Text => text_pattern(text).map(Needle::Text).map_err(|message| (message, 0..0)),
        SearchFor::Hex => {
            let digits = text.replace([' ', ':', '-'], "").replace("0x", "");
            let bytes = (0..digits.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok())
                .collect::<Option<Vec<_>>>();
            bytes.map(Needle::Bytes).ok_or(("bytes are pairs of hexadecimal digits, such as ff d8 ff".to_owned(), 0..0))
        }
    }
}

impl Prompt {
    pub fn new(purpose: Purpose, text: &str) -> Self {
        let (input, draft) = (Input::new(text.to_owned()), String::new());
        Self { purpose, input, error: None, offers: Vec::new(), chosen: None, recalled: 0, draft }
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    fn takes_filter(&self) -> bool {
        matches!(self.purpose, Purpose::Filter | Purpose::Search(SearchFor::Filter))
    }

    /// The start of a field's name that ends at the cursor.
    fn word(&self) -> &str {
        let before =
            &self.text()[..self.text().char_indices().nth(self.input.cursor()).map_or(self.text().len(), |(at, _)| at)];
        let word = &before[before.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "._-".contains(c)).len()..];
        if before.matches('"').count() % 2 == 1 { "" } else { word }
    }

    pub fn take(&mut self, event: &Event, history: &[String], registry: &Registry) -> Outcome {
        let key = event.as_key_press_event().or(event.as_key_repeat_event());
        match (key.map(|KeyEvent { code, modifiers, .. }| (code, modifiers == KeyModifiers::CONTROL)), &self.purpose) {
            (Some((KeyCode::Esc, _) | (KeyCode::Char('c'), true)), _) => return Outcome::Cancelled,
            (Some((KeyCode::Enter, _)), _) => {
                return if self.mistake(registry).is_none() { Outcome::Entered } else { Outcome::Editing };
            }
            (Some((KeyCode::Tab | KeyCode::Down, _)), _) if !self.offers.is_empty() => self.complete(1),
            (Some((KeyCode::BackTab | KeyCode::Up, _)), _) if self.chosen.is_some() => {
                self.complete(self.offers.len() - 1)
            }
            (Some((KeyCode::Tab | KeyCode::BackTab, _)), &Purpose::Search(kind)) => {
                self.purpose = Purpose::Search([SearchFor::Hex, SearchFor::Filter, SearchFor::Text][kind as usize])
            }
            (Some((direction @ (KeyCode::Up | KeyCode::Down), _)), _) => {
                if self.recalled == 0 {
                    self.draft = self.text().to_owned();
                }
                self.recalled = self
                    .recalled
                    .saturating_add_signed(if direction == KeyCode::Up { 1 } else { -1 })
                    .min(history.len());
                self.input = Input::new(history.get(history.len() - self.recalled).unwrap_or(&self.draft).clone());
                (self.offers, self.chosen) = (Vec::new(), None);
            }
            _ => {
                if let Event::Paste(text) = event {
                    text.replace(dissect_core::text::is_hazard, " ")
                        .chars()
                        .for_each(|character| _ = self.input.handle(InputRequest::InsertChar(character)));
                } else if self.input.handle_event(event).is_none() {
                    return Outcome::Editing;
                }
                let word = if self.takes_filter() { self.word().to_lowercase() } else { String::new() };
                let mut offers = if word.is_empty() { Vec::new() } else { registry.fields() };
                offers.retain(|field| field.name.to_lowercase().starts_with(&word));
                offers.sort_by_key(|field| field.name.matches('.').count());
                (self.offers, self.chosen) = (offers, None);
            }
        }
        self.error = self.mistake(registry);
        Outcome::Editing
    }

    fn mistake(&self, registry: &Registry) -> Option<(String, Range<usize>)> {
        match self.purpose {
            Purpose::Filter => needle(SearchFor::Filter, self.text(), registry).err(),
            Purpose::Search(kind) => needle(kind, self.text(), registry).err(),
            _ => None,
        }
    }

    /// Puts in the offer that is `step` after the last one chosen, going round.
    fn complete(&mut self, step: usize) {
        let is_typed = self.chosen.is_none() && self.offers[0].name == self.word();
        let next = self.chosen.map_or(usize::from(is_typed), |chosen| chosen + step) % self.offers.len();
        (0..self.word().len()).for_each(|_| _ = self.input.handle(InputRequest::DeletePrevChar));
        self.offers[next].name.chars().for_each(|character| _ = self.input.handle(InputRequest::InsertChar(character)));
        self.chosen = Some(next);
    }

    pub fn keys(&self) -> &'static str {
        match self.purpose {
            Purpose::Filter => "Enter apply  Tab complete  Up history  ^U clear  Esc cancel",
            Purpose::Search(_) => "Enter search  Tab text/hex/filter  Up history  Esc cancel",
            Purpose::DecodeAs => "Enter apply (as in tcp.port==2121,ftp)  Esc cancel",
            _ => "Enter confirm  Esc cancel",
        }
    }

    /// Draws the line in `area`, and any offers over what is below it.
    pub fn draw(&self, frame: &mut Frame, area: Rect) {
        let label = match self.purpose {
            Purpose::Filter => "Filter: ",
            Purpose::Search(SearchFor::Text) | Purpose::SearchText => "Search for text: ",
            Purpose::Search(SearchFor::Hex) => "Search for hex: ",
            Purpose::Search(SearchFor::Filter) => "Search by filter: ",
            Purpose::GoTo => "Go to frame: ",
            Purpose::SavePackets { marked: true } => "Save the marked packets to: ",
            Purpose::SavePackets { marked: false } => "Save the packets shown to: ",
            Purpose::SaveObject(_) => "Save into the folder: ",
            Purpose::DecodeAs => "Decode as: ",
        };
        let (text, room) = (self.text(), usize::from(area.width).saturating_sub(label.len() + 1).max(1));
        let (scroll, wrong) =
            (self.input.visual_scroll(room), self.error.as_ref().map_or(0..0, |(_, place)| place.clone()));
        let style =
            theme::tinted(self.takes_filter().then_some(if self.error.is_some() { Hue::Red } else { Hue::Green }));
        let characters = text.char_indices().skip(scroll).map(|(at, character)| {
            Span::styled(character.to_string(), if wrong.contains(&at) { style.underlined() } else { style })
        });
        frame.render_widget(
            Line::from_iter([Span::styled(label, theme::heading())].into_iter().chain(characters)),
            area,
        );
        let x = area.x
            + (label.len() + self.input.visual_cursor().saturating_sub(scroll))
                .min(usize::from(area.width.saturating_sub(1))) as u16;
        frame.set_cursor_position((x, area.y));

        if matches!(&self.offers[..], [only] if only.name == self.word()) {
            return;
        }
        let first = self.chosen.map_or(0, |chosen| (chosen + 1).saturating_sub(MOST_OFFERED));
        let shown = || self.offers.iter().enumerate().skip(first).take(MOST_OFFERED);
        let width = shown().map(|(_, field)| field.name.len()).max().unwrap_or(0);
        for ((index, field), y) in shown().zip(area.y + 1..) {
            let line = Rect::new(area.x + label.len() as u16 - 2, y, (width + 44) as u16, 1).intersection(frame.area());
            let style = if self.chosen == Some(index) { Style::new().reversed() } else { Style::new() };
            frame.render_widget(Clear, line);
            frame.render_widget(Line::styled(format!("│ {:width$}  {:38.38} │", field.name, field.label), style), line);
        }
    }
}
