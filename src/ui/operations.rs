//! What the user asks for: filtering, sorting, searching, following and saving.

use std::sync::Arc;

use dissect_core::{FlowId, text};

use super::action::{Action, View};
use super::app::{App, Form, Job, Overlay};
use super::catalog::IN_FULL;
use super::cursor::Motion;
use super::packets::Pane;
use super::pager::Pager;
use super::picture::Viewer;
use super::prompt::{self, Prompt, Purpose};
use super::work::{self, Needle, Order, Preview, SharedFile};
use crate::filter::Filter;
use crate::follow::{self, MARKS, Style};
use crate::survey::FlowOrder;

impl App {
    pub fn submit(&mut self, mut prompt: Prompt) {
        let (text, registry) = (prompt.text().to_owned(), self.index().registry.clone());
        let outcome = match prompt.purpose.clone() {
            Purpose::Filter => {
                self.apply_filter(&text);
                Ok(())
            }
            _ if text.trim().is_empty() => Ok(()),
            Purpose::Search(kind) => {
                prompt::needle(kind, &text, &registry).map_err(|(message, _)| message).map(|needle| {
                    self.needle = Some(Arc::new(needle));
                    self.histories[1].push(text);
                    self.search(true);
                })
            }
            Purpose::SearchText => prompt::text_pattern(&text).map(|pattern| {
                match self.pager() {
                    Some(pager) => pager.look_for(&text),
                    None => self.needle = Some(Arc::new(Needle::Text(pattern))),
                }
                self.histories[1].push(text);
                self.act(Action::Again { forward: true });
            }),
            Purpose::GoTo => match text.trim().parse::<u32>() {
                Ok(frame @ 1..) if frame <= self.packets.list.rows.frames || self.is_running(Job::Index) => {
                    self.jump(frame - 1);
                    Ok(())
                }
                _ => Err(format!("frames are numbered from 1 to {}", self.packets.list.rows.frames)),
            },
            Purpose::SavePackets { marked } => {
                let list = &self.packets.list;
                let places = if marked { list.marks.iter().copied().collect() } else { list.rows.in_capture_order() };
                match !marked
                    && !self.index().frame_store.live
                    && (self.is_running(Job::Index) || self.is_running(Job::Filter))
                {
                    true => {
                        Err("not all packets are shown yet; try again when reading and filtering are done".to_owned())
                    }
                    false => {
                        self.start(Job::Save, "saving", move |index, reporter| {
                            work::save_packets(index, &places, &expand(&text), reporter)
                        });
                        Ok(())
                    }
                }
            }
            Purpose::SaveObject(object) => {
                self.start(Job::Save, "saving", move |index, reporter| {
                    work::save_object(&index, &object, &expand(&text), reporter)
                });
                Ok(())
            }
            Purpose::DecodeAs => {
                let mut registry = (*registry).clone();
                crate::input::decode_as(&mut registry, &text)
                    .and_then(|()| self.reindex(registry))
                    .map_err(|error| error.to_string())
            }
        };
        if let Err(message) = outcome {
            prompt.error = Some((message, 0..0));
            self.prompt = Some(prompt);
        }
    }

    /// A blank filter shows everything.
    pub fn apply_filter(&mut self, text: &str) {
        let filter = match Filter::compile(text, &self.index().registry) {
            Ok(filter) => Some(Arc::new(filter)).filter(|_| !text.trim().is_empty()),
            Err(error) => return self.complain(error.message),
        };
        self.show(View::Packets);
        self.packets.focus = Pane::List;
        (self.tasks[Job::Filter as usize], self.tasks[Job::Sort as usize]) = (None, None);
        self.packets
            .list
            .change(|rows| (rows.matches, rows.sorted) = (filter.as_ref().map(|_| Vec::new()), Vec::new()));
        self.filter = filter.clone().map(|filter| (filter, text.to_owned()));
        let Some(filter) = filter else { return self.start_sorting() };
        self.histories[0].retain(|earlier| earlier != text);
        self.histories[0].push(text.to_owned());
        self.start(Job::Filter, "filtering", move |index, reporter| work::filter(index, &filter, reporter));
    }

    /// Sorting by the same column again reverses the order.
    pub fn sort_by(&mut self, column: usize) {
        let list = &mut self.packets.list;
        if std::mem::replace(&mut list.sorted_by, column) == column {
            list.change(|rows| rows.reversed ^= true);
            return list.go(Motion::First);
        }
        list.change(|rows| (rows.sorted, rows.reversed) = (Vec::new(), false));
        self.start_sorting();
    }

    pub fn sort_flows(&mut self, order: FlowOrder) {
        self.tasks[Job::Arrange as usize] = None;
        self.catalog.sort_by(order);
    }

    pub fn start_sorting(&mut self) {
        let list = &self.packets.list;
        self.tasks[Job::Sort as usize] = None;
        if list.sorted_by != 0 {
            let (places, column, style) =
                (list.rows.in_capture_order(), list.columns[list.sorted_by].clone(), list.time.style);
            self.start(Job::Sort, "sorting", move |index, reporter| {
                work::sort(index, places, &column, style, reporter)
            });
        }
    }

    pub(super) fn search(&mut self, forward: bool) {
        let (view, Some(needle)) = (self.view, self.needle.clone()) else { return self.ask_what_to_find() };
        match (view, &*needle) {
            (View::Flows | View::Objects, Needle::Text(pattern)) => {
                let order = Order { count: self.catalog.len(view), from: self.catalog.selected(view), forward };
                let (pattern, texts) = (pattern.clone(), self.catalog.row_texts(view));
                self.start(Job::Search, "searching", move |_, reporter| {
                    work::search_rows(view, &pattern, order, texts, reporter)
                });
            }
            _ => {
                let rows = self.packets.list.rows.clone();
                let order = Order { count: rows.len(), from: self.packets.list.selected_row(), forward };
                self.start(Job::Search, "searching", move |index, reporter| {
                    work::search(index, &needle, order, |row| rows.place(row), reporter)
                });
            }
        }
    }

    /// Goes to a frame, and remembers where from.
    pub fn jump(&mut self, place: u32) {
        self.trail.push((self.view, self.packets.list.selected()));
        self.select(place);
    }

    pub(super) fn select(&mut self, place: u32) {
        self.show(View::Packets);
        if !self.packets.list.seek(place) && self.filter.is_some() && !self.is_filtering() {
            self.apply_filter("");
            self.say(format!("The filter hid frame {}, so it was cleared; / then Up brings it back.", place + 1));
        }
    }

    pub(super) fn copy(&mut self, text: Option<String>) {
        let Some(text) = text else { return };
        self.say(text!("Copied ", dissect_core::text::Count(text.chars().count() as u64, "character"), "."));
        self.clipboard = Some(text);
    }

    pub(super) fn show_text(&mut self, title: String, text: &str) {
        match Pager::of_text(title, text) {
            Ok(pager) => self.overlays.push(Overlay::Text(pager)),
            Err(error) => self.complain(error),
        }
    }

    pub(super) fn follow(&mut self, flow: FlowId, as_hex: bool) {
        let Ok(file) = SharedFile::temporary().map(Arc::new).map_err(|error| self.complain(error)) else { return };
        let (row, width) = (self.catalog.row_store.flow(flow), usize::from(self.width));
        let names = row.as_ref().map(|row| row.end_names()).unwrap_or_default();
        let stories = if as_hex { Vec::new() } else { self.catalog.row_store.stories(flow) };
        let ladders: String = stories
            .iter()
            .flat_map(|story| follow::ladder(story, &names, width, IN_FULL).into_iter().chain([String::new()]))
            .map(|line| line + "\n")
            .collect();
        let troubles = row.filter(|row| row.worst().is_some()).map(|row| text!("  (", row.troubles(), ")"));
        let (title, form) = if ladders.is_empty() {
            let form = if as_hex { Form::Hex } else { Form::Text };
            (text!(flow, ": ", MARKS[0], names[0], "  ", MARKS[1], names[1], troubles), form)
        } else {
            (text!(flow), Form::Ladder(self.width))
        };
        let length = file.append(ladders.as_bytes()).map_or(0, |range| range.end);
        self.overlays.push(Overlay::Conversation(Pager::new(title, file.clone(), length), flow, form));
        if ladders.is_empty() {
            let style = if as_hex { Style::Hex } else { Style::Text(width.saturating_sub(3).max(16)) };
            self.start(Job::Fetch, "following", move |index, reporter| {
                work::follow(&index, flow, style, &file, reporter)
            });
        }
    }

    pub fn show_preview(&mut self, preview: Preview) {
        self.overlays.push(match preview.pictures.is_empty() {
            true => Overlay::Text(Pager::new(preview.title, preview.text, preview.length)),
            false => Overlay::Pictures(Box::new(Viewer::new(preview))),
        });
    }
}

/// There is no shell here to expand `~/`.
fn expand(path: &str) -> std::path::PathBuf {
    path.trim()
        .strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| path.trim().into(), |(rest, home)| home.join(rest))
}
