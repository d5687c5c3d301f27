//! Where keys and the mouse go: to the prompt, else to the menu, else to the view.

use anyhow::Result;
use crossterm::event::{Event, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::App;
use crate::ui::action::{self, Action, View};
use crate::ui::cursor::Motion;
use crate::ui::menu::{Choice, Command, Menu};
use crate::ui::overlays::Overlay;
use crate::ui::prompt::{Mistake, Outcome, Prompt, Purpose, expand};

impl App {
    pub fn take_event(&mut self, event: &Event) {
        let key = event.as_key_press_event().or(event.as_key_repeat_event());
        if key.is_some() {
            self.notice = None;
        }
        if let Event::Resize(width, _) = event {
            self.width = *width;
        } else if let Some(prompt) = self.prompt.take() {
            self.type_into(prompt, event);
        } else if let Some(menu) = self.menu.take() {
            self.choose_from(menu, event);
        } else if let Some(action) = key.as_ref().and_then(action::of) {
            self.act(action);
        } else if let Event::Mouse(mouse) = event {
            self.take_mouse(mouse);
        }
    }

    fn type_into(&mut self, mut prompt: Prompt, event: &Event) {
        let history: &[String] = match prompt.purpose {
            Purpose::Filter => &self.filter_history.lines,
            Purpose::SearchPackets(_) | Purpose::SearchText => &self.search_history.lines,
            _ => &[],
        };
        match prompt.take(event, history, &self.index().registry) {
            Outcome::Editing => self.prompt = Some(prompt),
            Outcome::Cancelled => {}
            Outcome::Entered => {
                if let Err(error) = self.submit(prompt.purpose.clone(), prompt.text()) {
                    prompt.mistake = Some(Mistake::new(error));
                    self.prompt = Some(prompt);
                }
            }
        }
    }

    fn submit(&mut self, purpose: Purpose, text: &str) -> Result<()> {
        match purpose {
            Purpose::Filter => self.apply_filter(text),
            Purpose::Comment(place) => self.comment(place, text)?,
            _ if text.trim().is_empty() => {}
            Purpose::NameFilter => self.save_filter(text.trim())?,
            Purpose::SearchPackets(kind) => self.search_packets_for(kind, text)?,
            Purpose::SearchText => self.search_text_for(text)?,
            Purpose::GoTo => self.go_to(text)?,
            Purpose::SavePackets { which, .. } => self.save_packets(which, expand(text))?,
            Purpose::SaveObject(object) => self.save_object(object, expand(text))?,
            Purpose::SaveStream(part) => self.save_stream(part, expand(text))?,
            Purpose::DecodeAs => self.add_rule(text.trim())?,
            Purpose::KeyLog => self.load_key_log(&expand(text))?,
            Purpose::Open => self.open(expand(text))?,
        }
        Ok(())
    }

    fn choose_from(&mut self, mut menu: Menu, event: &Event) {
        let done = match menu.take(event) {
            Choice::Pending => return self.menu = Some(menu),
            Choice::Cancelled => return,
            Choice::Made(Command::Filter(filter)) => return self.show_packets_of(&filter),
            Choice::Made(Command::Ask(purpose, text)) => return self.ask(purpose, &text),
            Choice::Made(Command::ForgetFilter(name)) => self.forget_filter(&name),
            Choice::Made(Command::RemoveRule(index)) => self.remove_rule(index),
            Choice::Made(Command::UndoRule) => self.undo_rule(),
        };
        self.complain_if_failed(done);
    }

    pub(super) fn complain_if_failed(&mut self, done: Result<()>) {
        if let Err(error) = done {
            self.complain(error);
        }
    }

    fn take_mouse(&mut self, mouse: &MouseEvent) {
        let position = Position::new(mouse.column, mouse.row);
        let is_on_packets = self.view == View::Packets && self.overlays.is_empty();
        let motion = Motion::Lines(if mouse.kind == MouseEventKind::ScrollUp { -3 } else { 3 });
        match mouse.kind {
            MouseEventKind::ScrollUp | MouseEventKind::ScrollDown if is_on_packets => {
                self.packets.scroll(position, motion)
            }
            MouseEventKind::ScrollUp | MouseEventKind::ScrollDown => self.act(Action::Move(motion)),
            MouseEventKind::Drag(MouseButton::Left) if is_on_packets => self.packets.drag(position),
            MouseEventKind::Down(MouseButton::Left) => self.click(position),
            _ => {}
        }
    }

    /// A click on what is selected already opens it.
    fn click(&mut self, position: Position) {
        if let Some(view) = View::ALL.into_iter().find(|view| self.tabs[*view as usize].contains(position)) {
            return self.show(view);
        }
        let opens = match self.overlays.last_mut() {
            Some(Overlay::Plot(plot)) => plot.click(position),
            Some(Overlay::Ladder(ladder)) => ladder.cursor.click(position, ladder.len()),
            Some(_) => false,
            None if position.y == 1 => {
                return self.act(if self.filter.is_some() { Action::Filter } else { Action::Verdict });
            }
            None if self.view == View::Packets => {
                if let Some(column) = self.packets.click(position) {
                    self.sort_by(self.packets.list.order_of(column));
                }
                false
            }
            None => self.views.click(self.view, position),
        };
        if opens {
            self.act(Action::Open);
        }
    }
}
