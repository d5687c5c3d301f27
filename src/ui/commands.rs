//! What each action does.

use dissect_core::{FlowId, text};

use super::action::{self, Action, View};
use super::app::{App, Form, Job, Overlay};
use super::catalog::IN_FULL;
use super::cursor::Motion;
use super::pager::Pager;
use super::prompt::{Prompt, Purpose, SearchFor};
use super::work::{self, Chosen};

const NO_FIELD: &str = "The row selected in the tree is not a field; choose one there, unfolding with Right.";

fn flow_filter(flow: FlowId) -> String {
    text!(flow.transport.name(), ".stream == ", flow.index)
}

impl App {
    pub fn act(&mut self, action: Action) {
        match action {
            Action::Interrupt => self.is_done = true,
            Action::Suspend => self.suspends = true,
            Action::Quit if self.overlays.is_empty() => self.is_done = true,
            Action::Quit | Action::Escape | Action::Back if !self.overlays.is_empty() => self.close_overlay(),
            Action::Redraw => self.needs_clearing = true,
            Action::Help => self.show_text("Keys".to_owned(), &action::help()),
            Action::Show(view) => self.show(view),
            _ if !self.overlays.is_empty() => self.act_on_overlay(action),
            Action::Play => self.act(Action::Move(Motion::Pages(1))),
            Action::Escape => self.escape(),
            Action::Filter => {
                self.view = View::Packets;
                self.ask(Purpose::Filter, &self.filter.as_ref().map(|(_, text)| text.clone()).unwrap_or_default());
            }
            Action::Search => self.ask_what_to_find(),
            Action::Back => match self.trail.pop() {
                Some((View::Packets, Some(place))) => self.select(place),
                Some((view, _)) => self.show(view),
                None => {}
            },
            Action::Again { forward } => self.search(forward),
            Action::GoTo => self.ask(Purpose::GoTo, ""),
            _ if self.view == View::Packets => self.act_on_packets(action),
            _ => self.act_on_catalog(action),
        }
    }

    pub(super) fn ask(&mut self, purpose: Purpose, text: &str) {
        self.prompt = Some(Prompt::new(purpose, text));
    }

    pub(super) fn ask_what_to_find(&mut self) {
        let in_rows = matches!(self.view, View::Flows | View::Objects);
        self.ask(if in_rows { Purpose::SearchText } else { Purpose::Search(SearchFor::Text) }, "");
    }

    pub(super) fn show(&mut self, view: View) {
        while !self.overlays.is_empty() {
            self.close_overlay();
        }
        self.view = view;
    }

    fn close_overlay(&mut self) {
        match self.overlays.pop() {
            Some(Overlay::Conversation(..)) => self.tasks[Job::Fetch as usize] = None,
            // Pixels that the terminal drew are not in cells, so only clearing removes them.
            Some(Overlay::Pictures(_)) => self.needs_clearing = true,
            _ => {}
        }
    }

    fn escape(&mut self) {
        if let Some(task) = self.tasks[..=Job::Sort as usize].iter_mut().find_map(Option::take) {
            self.say(format!("Cancelled {}.", task.label));
            if task.label == "sorting" {
                self.sort_by(0);
            }
        } else if self.view != View::Packets {
            self.view = View::Packets;
        } else if self.packets.is_zoomed() {
            self.packets.act(Action::Zoom);
        } else if self.filter.is_some() {
            self.apply_filter("");
        } else if !self.index().frame_store.live && self.tasks[Job::Index as usize].take().is_some() {
            self.is_cancelled = true;
            self.say("Reading was cancelled, so only the start of the capture is shown.");
        }
    }

    fn act_on_packets(&mut self, action: Action) {
        let list = &mut self.packets.list;
        match action {
            Action::Mark => {
                if let Some(place) = list.selected()
                    && !list.marks.remove(&place)
                {
                    list.marks.insert(place);
                }
            }
            Action::Save => {
                let marked = !list.marks.is_empty();
                self.ask(Purpose::SavePackets { marked }, if marked { "marked.pcapng" } else { "shown.pcapng" });
            }
            Action::TimeStyle => {
                let name = list.next_time_style();
                self.say(format!("Time: {name}"));
            }
            Action::Sort => self.sort_by((self.packets.list.sorted_by + 1) % self.packets.list.columns.len()),
            Action::Reverse => self.sort_by(self.packets.list.sorted_by),
            Action::RemoveColumn => {
                let was_sorted_by = list.remove_column();
                if was_sorted_by {
                    self.sort_by(0);
                }
            }
            Action::AddColumn => {
                match self.packets.field().map(|record| record.def).filter(|def| !def.label.is_empty()) {
                    Some(field) => self.packets.list.add_column(field),
                    None => self.complain(NO_FIELD),
                }
            }
            Action::FilterOnSelection => match self.packets.field_filter() {
                Some(filter) => self.apply_filter(&filter),
                None => self.complain(NO_FIELD),
            },
            Action::Follow => match self.packets.flow() {
                Some(flow) => self.follow(flow, false),
                None => self.complain("This packet is in no flow."),
            },
            Action::DecodeAs => {
                let rule = self.packets.decode_rule();
                self.ask(Purpose::DecodeAs, &rule);
            }
            Action::Copy => {
                let selection = self.packets.selection();
                self.copy(selection);
            }

            _ => {
                if let Some(frame) = self.packets.act(action) {
                    self.jump(frame.saturating_sub(1) as u32);
                }
            }
        }
    }

    fn act_on_catalog(&mut self, action: Action) {
        let (view, length) = (self.view, self.catalog.len(self.view));
        let (flow, object) = (self.catalog.flow().map(|row| row.id), self.chosen_object());
        match (action, view, flow, object) {
            (Action::Move(motion), ..) => self.catalog.cursors[view as usize].go(motion, length),
            (Action::Pane(step), ..) => self.show(View::ALL[(view as isize + step).rem_euclid(5) as usize]),
            (Action::Sort, View::Flows, ..) => self.sort_flows(self.catalog.next_order()),
            (Action::Reverse, View::Flows, ..) => self.sort_flows(self.catalog.order),
            (Action::Open | Action::Follow, View::Flows, Some(flow), _) => self.follow(flow, false),
            (Action::FilterOnSelection, View::Flows, Some(flow), _) => self.apply_filter(&flow_filter(flow)),
            (Action::Open, View::Objects, _, Some(object)) => {
                let width = usize::from(self.width.saturating_sub(2));
                self.start(Job::Fetch, "opening", move |index, reporter| {
                    work::preview(&index, object, width, reporter)
                });
            }
            (Action::Save, View::Objects, _, Some(object)) => self.ask(Purpose::SaveObject(object), "."),
            (Action::Follow | Action::FilterOnSelection, View::Objects, ..) => {
                match (self.catalog.object().map(|row| row.flows).as_deref(), action) {
                    (Some([first, ..]), Action::Follow) => self.follow(*first, false),
                    (Some(flows @ [_, ..]), _) => {
                        self.apply_filter(&flows.iter().copied().map(flow_filter).collect::<Vec<_>>().join(" || "))
                    }
                    _ => {}
                }
            }
            (Action::Open | Action::Left | Action::Right, View::Findings, ..) => {
                match self.catalog.finding().and_then(|(_, frame)| frame) {
                    Some(frame) if action == Action::Open => self.jump(frame.saturating_sub(1) as u32),
                    _ => self.catalog.toggle_finding(),
                }
            }
            (Action::FilterOnSelection, View::Findings, ..) => {
                // A finding raised when its flow ended is on no frame's tree, so where all frames are known they are listed.
                let filter = self.catalog.finding().map(|(group, _)| match group.count <= 20 {
                    true => text!(
                        group.def.name,
                        " || frame.number in {",
                        dissect_core::text::Joined(group.frames.iter().map(|(frame, _)| frame), ", "),
                        "}"
                    ),
                    false => group.def.name.to_owned(),
                });
                if let Some(filter) = filter {
                    self.apply_filter(&filter);
                }
            }
            (Action::Open | Action::FilterOnSelection, View::Overview, ..) => {
                if let Some(name) = self.catalog.protocol() {
                    self.apply_filter(name);
                }
            }
            (Action::Copy, View::Flows, ..) => {
                self.copy(self.catalog.flow().map(|row| crate::report::flows::json(&row, IN_FULL).to_string()))
            }
            (Action::Copy, View::Objects, _, object) => self.copy(object.map(|object| object.name)),
            _ => {}
        }
    }

    fn chosen_object(&self) -> Option<Chosen> {
        self.catalog.object().map(|row| Chosen { id: row.id, name: row.name, batches: self.catalog.row_store.batches })
    }

    fn act_on_overlay(&mut self, action: Action) {
        let stacked = self.overlays.len() > 1;
        match (self.overlays.last_mut(), action) {
            (Some(Overlay::Pictures(viewer)), Action::OtherForm) => {
                let pager =
                    Pager::new(viewer.preview.title.clone(), viewer.preview.text.clone(), viewer.preview.length);
                self.overlays.push(Overlay::Text(pager));
                self.needs_clearing = true;
            }
            (Some(Overlay::Pictures(viewer)), Action::Play | Action::Open) => viewer.toggle_playing(),
            (Some(Overlay::Pictures(viewer)), Action::Left | Action::Right) => {
                viewer.step(if action == Action::Left { -1 } else { 1 })
            }
            (Some(Overlay::Pictures(viewer)), Action::Move(motion)) => viewer.step(match motion {
                Motion::Lines(lines) => lines,
                Motion::Pages(pages) => 25 * pages,
                Motion::First => isize::MIN,
                Motion::Last => isize::MAX,
            }),
            (Some(&mut Overlay::Conversation(_, flow, form)), Action::OtherForm) => {
                self.close_overlay();
                self.follow(flow, form != Form::Hex);
            }
            (Some(&mut Overlay::Conversation(_, flow, _)), Action::FilterOnSelection) => {
                self.apply_filter(&flow_filter(flow))
            }
            (Some(Overlay::Text(_)), Action::OtherForm) if stacked => self.close_overlay(),
            (_, Action::Save) if self.view == View::Objects => self.act_on_catalog(action),
            (Some(Overlay::Text(pager) | Overlay::Conversation(pager, ..)), _) => match action {
                Action::Move(motion) => pager.go(motion),
                Action::Play => pager.go(Motion::Pages(1)),
                Action::Left | Action::Right => pager.shift(if action == Action::Left { -16 } else { 16 }),
                Action::Filter | Action::Search => self.ask(Purpose::SearchText, ""),
                Action::Again { forward } => {
                    if let Some(search) = pager.searcher(forward) {
                        self.start(Job::Search, "searching", |_, reporter| search(reporter));
                    }
                }
                Action::Copy => {
                    let text = pager.screenful();
                    self.copy(Some(text));
                }
                _ => {}
            },
            _ => {}
        }
    }
}
