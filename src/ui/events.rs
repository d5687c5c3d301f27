//! What keys and the mouse do.

use crossterm::event::{Event, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::action::{self, Action, View};
use super::app::App;
use super::cursor::Motion;
use super::prompt::{Outcome, Purpose};

impl App {
    pub fn take_event(&mut self, event: &Event) {
        if let Some(mut prompt) = self.prompt.take() {
            let history: &[String] = match prompt.purpose {
                Purpose::Filter => &self.histories[0],
                Purpose::Search(_) | Purpose::SearchText => &self.histories[1],
                _ => &[],
            };
            match prompt.take(event, history, &self.index().registry) {
                Outcome::Editing => self.prompt = Some(prompt),
                Outcome::Cancelled => {}
                Outcome::Entered => self.submit(prompt),
            }
        } else if let Some(action) =
            event.as_key_press_event().or(event.as_key_repeat_event()).and_then(|key| action::of(&key))
        {
            self.message = None;
            self.act(action);
        } else if let Event::Mouse(mouse) = event {
            self.take_mouse(mouse);
        }
        if let Event::Resize(width, _) = event {
            self.width = *width;
        }
    }

    fn take_mouse(&mut self, mouse: &MouseEvent) {
        let (position, on_packets) =
            (Position::new(mouse.column, mouse.row), self.view == View::Packets && self.overlays.is_empty());
        let motion = Motion::Lines(if mouse.kind == MouseEventKind::ScrollUp { -3 } else { 3 });
        match mouse.kind {
            MouseEventKind::ScrollUp | MouseEventKind::ScrollDown if on_packets => {
                self.packets.scroll(position, motion)
            }
            MouseEventKind::ScrollUp | MouseEventKind::ScrollDown => self.act(Action::Move(motion)),
            MouseEventKind::Drag(MouseButton::Left) if on_packets => self.packets.drag(position),
            MouseEventKind::Down(MouseButton::Left) => match View::ALL
                .into_iter()
                .find(|view| self.tabs[*view as usize].contains(position))
            {
                Some(view) => self.act(Action::Show(view)),
                None if position.y == 1 && on_packets => self.act(Action::Filter),
                None if on_packets => self.packets.click(position).into_iter().for_each(|column| self.sort_by(column)),
                None if self.overlays.is_empty() => {
                    if let (View::Flows, Some(order)) = (self.view, self.catalog.order_at(position)) {
                        return self.sort_flows(order);
                    }
                    let (length, cursor) = (self.catalog.len(self.view), &mut self.catalog.cursors[self.view as usize]);
                    if cursor
                        .row_at(position, length)
                        .is_some_and(|row| std::mem::replace(&mut cursor.selected, row) == row)
                    {
                        self.act(Action::Open);
                    }
                }
                None => {}
            },
            _ => {}
        }
    }
}
