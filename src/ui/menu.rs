//! A short list to choose from, over the view.

use crossterm::event::{Event, KeyCode, MouseButton, MouseEventKind};
use ratatui::Frame;
use ratatui::layout::{Constraint, Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Block, Clear};
use unicode_width::UnicodeWidthStr;

use super::action::{self, Action};
use super::cursor::Cursor;
use super::prompt::Purpose;
use super::text::{clipped, safe};
use super::theme;

#[derive(Clone)]
pub enum Command {
    Filter(String),
    /// Opens a prompt with this text in it.
    Ask(Purpose, String),
    /// By its name.
    ForgetFilter(String),
    RemoveRule(usize),
    UndoRule,
}

pub struct Item {
    label: String,
    detail: String,
    command: Command,
    /// What Delete does.
    removal: Option<Command>,
}

impl Item {
    pub fn new(label: impl std::fmt::Display, detail: impl std::fmt::Display, command: Command) -> Self {
        Self { label: safe(label), detail: safe(detail), command, removal: None }
    }

    pub fn removed_by(self, removal: Command) -> Self {
        Self { removal: Some(removal), ..self }
    }
}

pub enum Choice {
    Pending,
    Cancelled,
    Made(Command),
}

pub struct Menu {
    title: &'static str,
    items: Vec<Item>,
    cursor: Cursor,
}

impl Menu {
    pub fn new(title: &'static str, items: Vec<Item>) -> Self {
        Self { title, items, cursor: Cursor::default() }
    }

    pub fn keys(&self) -> &'static str {
        match self.items.get(self.cursor.selected).and_then(|item| item.removal.as_ref()) {
            Some(_) => "Enter choose  1-9 by number  Delete remove  Esc close",
            None => "Enter choose  1-9 by number  Esc close",
        }
    }

    fn choose(&self, row: usize) -> Choice {
        self.items.get(row).map_or(Choice::Pending, |item| Choice::Made(item.command.clone()))
    }

    pub fn take(&mut self, event: &Event) -> Choice {
        if let Some(mouse) =
            event.as_mouse_event().filter(|mouse| mouse.kind == MouseEventKind::Down(MouseButton::Left))
        {
            let row = self.cursor.row_at(Position::new(mouse.column, mouse.row), self.items.len());
            return row.map_or(Choice::Cancelled, |row| self.choose(row));
        }
        let Some(key) = event.as_key_press_event().or(event.as_key_repeat_event()) else { return Choice::Pending };
        if let KeyCode::Char(digit @ '1'..='9') = key.code {
            return self.choose(digit as usize - '1' as usize);
        }
        match action::of(&key) {
            Some(Action::Open) => self.choose(self.cursor.selected),
            Some(Action::Escape | Action::Quit | Action::Interrupt) => Choice::Cancelled,
            Some(Action::Remove) => {
                let removal = self.items.get(self.cursor.selected).and_then(|item| item.removal.clone());
                removal.map_or(Choice::Pending, Choice::Made)
            }
            Some(Action::Move(motion)) => {
                self.cursor.go(motion, self.items.len());
                Choice::Pending
            }
            _ => Choice::Pending,
        }
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect) {
        let labels = self.items.iter().map(|item| item.label.width()).max().unwrap_or(0);
        let line = |(row, item): (usize, &Item)| {
            let number = if row < 9 { (row + 1).to_string() } else { " ".to_owned() };
            format!(" {number}  {}{}  {} ", item.label, " ".repeat(labels - item.label.width()), item.detail)
        };
        let lines: Vec<_> = self.items.iter().enumerate().map(line).collect();
        let width = lines.iter().map(|line| line.width()).fold(self.title.len() + 2, usize::max).min(1000);
        let height = lines.len().min(1000);
        let place = area.centered(Constraint::Length(width as u16 + 2), Constraint::Length(height as u16 + 2));
        let block = Block::bordered().title(format!(" {} ", self.title)).title_style(theme::heading());
        frame.render_widget(Clear, place);
        for (row, line) in self.cursor.visible(block.inner(place), lines.len()) {
            let style = if row == self.cursor.selected { Style::new().reversed() } else { Style::new() };
            frame.render_widget(Line::styled(clipped(&lines[row], line.width.into()), style), line);
        }
        frame.render_widget(block, place);
    }
}
