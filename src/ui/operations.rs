//! What the user asks for: filtering, sorting, searching, following and saving.

use std::sync::Arc;

use dissect_core::{FlowId, text};

use super::action::{Action, View};
use super::app::{App, Job, Overlay};
use super::catalog::IN_FULL;
use super::cursor::Motion;
use super::packets::Pane;
use super::pager::Pager;
use super::picture::Viewer;
use super::prompt::{self, Prompt, Purpose, SearchFor};
use super::work::{self, Preview, SharedFile};
use crate::filter::Filter;
use crate::follow::{self, MARKS, Style};

impl App {
    pub fn submit(&mut self, mut prompt: Prompt) {
        let (text, registry) = (prompt.text().to_owned(), self.index().registry.clone());
        let outcome = match prompt.purpose {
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
                if let Some(pager) = self.pager() {
                    pager.pattern = Some(pattern);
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
                    && !self.index().library.live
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
            Purpose::SaveObject(id) => {
                self.start(Job::Save, "saving", move |index, reporter| {
                    work::save_object(&index, id, &expand(&text), reporter)
                });
                Ok(())
            }
            Purpose::DecodeAs => {
                let mut registry = (*registry).clone();
                crate::cli::input::decode_as(&mut registry, &text)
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
        let Some(needle) = self.needle.clone() else { return self.ask(Purpose::Search(SearchFor::Text), "") };
        let (shown, from) = (
            self.filter.as_ref().map(|(filter, _)| filter.clone()),
            (self.packets.list.selected().unwrap_or(0), self.packets.list.rows.frames),
        );
        self.start(Job::Search, "searching", move |index, reporter| {
            work::search(index, &needle, shown.as_deref(), from, forward, reporter)
        });
    }

    /// Goes to a frame, and remembers where from.
    pub fn jump(&mut self, place: u32) {
        self.packets.trail.extend(self.packets.list.selected());
        self.select(place);
    }

    pub(super) fn select(&mut self, place: u32) {
        self.show(View::Packets);
        if !self.packets.list.seek(place) && self.filter.is_some() && !self.is_running(Job::Filter) {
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
        let (names, width) =
            (self.catalog.flow_named(flow).map(|row| row.end_names()).unwrap_or_default(), usize::from(self.width));
        let stories = self.catalog.stories.iter().filter(|story| story.flow == Some(flow) && !as_hex).take(200);
        let ladders: String = stories
            .flat_map(|story| follow::ladder(story, &names, width, IN_FULL).into_iter().chain([String::new()]))
            .map(|line| line + "\n")
            .collect();
        let title = if ladders.is_empty() {
            text!(flow, ": ", MARKS[0], names[0], "  ", MARKS[1], names[1])
        } else {
            text!(flow)
        };
        let length = file.append(ladders.as_bytes()).map_or(0, |range| range.end);
        self.overlays.push(Overlay::Conversation(Pager::new(title, file.clone(), length), flow, as_hex));
        if ladders.is_empty() {
            let style = if as_hex { Style::Hex } else { Style::Text(width.saturating_sub(3).max(16)) };
            self.start(Job::Fetch, "following", move |index, reporter| {
                work::follow(&index, flow, style, &file, reporter)
            });
        }
    }

    pub fn show_preview(&mut self, preview: Preview) {
        let title = self
            .catalog
            .objects
            .iter()
            .find(|entry| entry.id == preview.id)
            .map(|entry| entry.name().render(IN_FULL))
            .unwrap_or_default();
        self.overlays.push(match preview.pictures.is_empty() {
            true => Overlay::Text(Pager::new(title, preview.text, preview.length)),
            false => Overlay::Pictures(Box::new(Viewer::new(title, preview))),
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
