//! A line being typed, with its history and what Tab can put in.

mod offers;
mod purpose;

use crossterm::event::{Event, KeyCode, KeyModifiers};
use dissect_core::Registry;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Clear;
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};
use unicode_width::UnicodeWidthStr;

use self::offers::Offer;
pub use self::offers::expand;
pub use self::purpose::{Mistake, Purpose, SearchFor, Which, text_pattern};
use super::theme;
use crate::output::palette::Hue;

const MOST_OFFERED: usize = 8;

pub enum Outcome {
    Editing,
    Cancelled,
    Entered,
}

pub struct Prompt {
    pub purpose: Purpose,
    pub mistake: Option<Mistake>,
    input: Input,
    offers: Vec<Offer>,
    /// Which of them Tab last put in, and how many characters that is.
    chosen: Option<(usize, usize)>,
    /// How far back in the history the text is from.
    recalled: usize,
    /// What was typed before going into the history.
    draft: String,
}

impl Prompt {
    pub fn new(purpose: Purpose, text: &str) -> Self {
        let input = Input::new(text.to_owned());
        Self { purpose, mistake: None, input, offers: Vec::new(), chosen: None, recalled: 0, draft: String::new() }
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    /// What is wrong, unless it may be only that a name is unfinished.
    pub fn complaint(&self) -> Option<&str> {
        let is_unfinished = self.offers.first().is_some_and(|offer| offer.text.starts_with(self.word()));
        self.mistake.as_ref().filter(|_| !is_unfinished).map(|mistake| mistake.message.as_str())
    }

    fn before_cursor(&self) -> &str {
        let text = self.text();
        &text[..text.char_indices().nth(self.input.cursor()).map_or(text.len(), |(at, _)| at)]
    }

    /// The start of a name that ends at the cursor.
    fn word(&self) -> &str {
        let before = self.before_cursor();
        let is_path = self.purpose.takes_path();
        let is_in_word = |c: char| if is_path { c != '/' } else { c.is_ascii_alphanumeric() || "._-".contains(c) };
        &before[before.trim_end_matches(is_in_word).len()..]
    }

    pub fn take(&mut self, event: &Event, history: &[String], registry: &Registry) -> Outcome {
        let key = event.as_key_press_event().or(event.as_key_repeat_event());
        let has_control = key.is_some_and(|key| key.modifiers == KeyModifiers::CONTROL);
        match (key.map(|key| key.code), self.purpose.clone()) {
            (Some(KeyCode::Esc), _) => return Outcome::Cancelled,
            (Some(KeyCode::Char('c')), _) if has_control => return Outcome::Cancelled,
            (Some(KeyCode::Enter), _) => {
                self.forget_offers();
                if self.check(registry).is_none() {
                    return Outcome::Entered;
                }
            }
            (Some(KeyCode::Tab), purpose) if purpose.takes_path() && self.chosen.is_none() => {
                self.complete_path(registry)
            }
            (Some(KeyCode::Tab | KeyCode::Down), _) if !self.offers.is_empty() => self.complete(1),
            (Some(KeyCode::BackTab | KeyCode::Up), _) if self.chosen.is_some() => self.complete(self.offers.len() - 1),
            (Some(KeyCode::Tab), Purpose::SearchPackets(kind)) => self.purpose = Purpose::SearchPackets(kind.next()),
            (Some(KeyCode::Tab), _) => self.offer(registry),
            (Some(KeyCode::Up), _) => self.recall(history, 1),
            (Some(KeyCode::Down), _) => self.recall(history, -1),
            _ if self.edit(event) => self.offer(registry),
            _ => return Outcome::Editing,
        }
        self.mistake = self.check(registry);
        Outcome::Editing
    }

    /// Returns false if the event is not for editing.
    fn edit(&mut self, event: &Event) -> bool {
        let Event::Paste(text) = event else { return self.input.handle_event(event).is_some() };
        self.replace(0, &super::text::safe(text));
        true
    }

    /// Puts `text` in place of so many characters before the cursor.
    fn replace(&mut self, characters: usize, text: &str) {
        let deletions = std::iter::repeat_n(InputRequest::DeletePrevChar, characters);
        for request in deletions.chain(text.chars().map(InputRequest::InsertChar)) {
            self.input.handle(request);
        }
    }

    fn recall(&mut self, history: &[String], further_back: isize) {
        if self.recalled == 0 {
            self.draft = self.text().to_owned();
        }
        self.recalled = self.recalled.saturating_add_signed(further_back).min(history.len());
        self.input = Input::new(history.get(history.len() - self.recalled).unwrap_or(&self.draft).clone());
        self.forget_offers();
    }

    fn check(&self, registry: &Registry) -> Option<Mistake> {
        match self.purpose {
            Purpose::Filter => SearchFor::Filter.needle(self.text(), registry).err(),
            Purpose::SearchPackets(kind) => kind.needle(self.text(), registry).err(),
            _ => None,
        }
    }

    fn forget_offers(&mut self) {
        self.offers.clear();
        self.chosen = None;
    }

    fn offer(&mut self, registry: &Registry) {
        let word = self.word();
        let before = self.before_cursor().strip_suffix(word).unwrap_or_default();
        // A value is no field, though it may look like the start of one.
        let is_value = before.matches('"').count() % 2 == 1 || before.trim_end().ends_with(['=', '<', '>', ':']);
        let starts_name = word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        let is_operator = ["and", "or", "not", "in", "eq", "ne", "contains", "matches"].contains(&word);
        self.offers = match &self.purpose {
            Purpose::DecodeAs if before.ends_with(',') => offers::protocols(word, registry),
            purpose if purpose.takes_path() => offers::paths(before, word, matches!(purpose, Purpose::SaveObject(_))),
            purpose if purpose.takes_filter() && starts_name && !is_value && !is_operator => {
                offers::fields(word, registry)
            }
            _ => Vec::new(),
        };
        self.chosen = None;
    }

    /// Puts in the offer that is `step` after the last one chosen, going round.
    fn complete(&mut self, step: usize) {
        let (next, replaced) = match self.chosen {
            Some((chosen, characters)) => (chosen + step, characters),
            None => (usize::from(self.offers[0].text == self.word()), self.word().chars().count()),
        };
        let next = next % self.offers.len();
        let text = self.offers[next].text.clone();
        self.replace(replaced, &text);
        self.chosen = Some((next, text.chars().count()));
    }

    /// As a shell does: as far as all offers agree, and only then one after another.
    fn complete_path(&mut self, registry: &Registry) {
        self.offer(registry);
        let (Some(first), Some(last)) = (self.offers.first(), self.offers.last()) else { return };
        let pairs = first.text.chars().zip(last.text.chars());
        let common: String = pairs.map_while(|(one, other)| (one == other).then_some(one)).collect();
        if common == self.word() {
            return self.complete(1);
        }
        self.replace(self.word().chars().count(), &common);
        self.offer(registry);
    }

    /// Draws the line at the top of `area`, and any offers over what is below it.
    pub fn draw(&self, frame: &mut Frame, area: Rect) {
        let label = self.purpose.label();
        let room = usize::from(area.width).saturating_sub(label.width() + 1).max(1);
        let scroll = self.input.visual_scroll(room);
        let hue = if self.mistake.is_some() { Hue::Red } else { Hue::Green };
        let style = theme::tinted(self.purpose.takes_filter().then_some(hue));
        let characters = self.text().char_indices().skip(scroll).map(|(at, character)| {
            let is_wrong = self.mistake.as_ref().is_some_and(|mistake| mistake.place.contains(&at));
            Span::styled(character.to_string(), if is_wrong { style.underlined() } else { style })
        });
        let spans = [Span::styled(&label, theme::heading())].into_iter().chain(characters);
        frame.render_widget(Line::from_iter(spans), Rect { height: 1, ..area });
        let cursor = label.width() + self.input.visual_cursor().saturating_sub(scroll);
        frame.set_cursor_position((area.x + cursor.min(usize::from(area.width) - 1) as u16, area.y));

        if !matches!(&self.offers[..], [only] if only.text == self.word()) {
            self.draw_offers(frame, area, label.width() as u16 - 2);
        }
    }

    fn draw_offers(&self, frame: &mut Frame, area: Rect, indent: u16) {
        let chosen = self.chosen.map(|(chosen, _)| chosen);
        let first = chosen.map_or(0, |chosen| (chosen + 1).saturating_sub(MOST_OFFERED));
        let shown = || self.offers.iter().enumerate().skip(first).take(MOST_OFFERED);
        let width = shown().map(|(_, offer)| offer.text.width()).max().unwrap_or(0);
        let meaning_width = shown().map(|(_, offer)| offer.meaning.width()).max().unwrap_or(0).min(38);
        for ((index, offer), y) in shown().zip(area.y + 1..) {
            let padding = " ".repeat(width - offer.text.width());
            let text = format!("│ {}{padding}  {:meaning_width$.38} │", offer.text, offer.meaning);
            let line = Rect::new(area.x + indent, y, text.width() as u16, 1).intersection(area);
            frame.render_widget(Clear, line);
            let style = if chosen == Some(index) { Style::new().reversed() } else { Style::new() };
            frame.render_widget(Line::styled(text, style), line);
        }
    }
}
