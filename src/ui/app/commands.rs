//! What each action does: those that work anywhere, and those of each view.

use dissect_core::text;
use dissect_core::text::Count;

use super::{App, Job};
use crate::ui::action::{Action, Join, View};
use crate::ui::cursor::Motion;
use crate::ui::prompt::Purpose;
use crate::ui::views::{self, Sort};

pub const NO_FIELD: &str = "The row selected in the tree is not a field; choose one there, unfolding with Right.";

impl App {
    pub(super) fn act(&mut self, action: Action) {
        let is_covered = !self.overlays.is_empty();
        if self.would_lose_comments(action) {
            return;
        }
        match action {
            Action::Interrupt => self.is_done = true,
            Action::Quit if !is_covered => self.is_done = true,
            Action::Quit => self.close_overlay(),
            Action::Escape => self.escape(),
            Action::Back if is_covered => self.close_overlay(),
            Action::Back => self.go_back(),
            Action::Suspend => self.suspends = true,
            Action::Redraw => self.needs_clearing = true,
            Action::Help => self.show_help(),
            Action::Show(view) => self.show(view),
            Action::Verdict => {
                self.show(View::Overview);
                self.views.select_verdict();
            }
            Action::GoTo => self.ask(Purpose::GoTo, ""),
            Action::Names => self.toggle_names(),

            Action::Filter if !is_covered => self.ask_for_filter(),
            Action::FilterOnSelection(join) => self.filter_on_selection(join),
            Action::FilterMenu => self.offer_filters(),
            Action::SavedFilters => self.offer_saved_filters(),
            Action::Search | Action::Filter => self.ask_what_to_find(),
            Action::Again(heading) => self.search_again(heading),
            Action::NextMark(heading) => self.go_to_mark(heading),
            Action::NextFinding(heading) => self.go_to_finding(heading),

            Action::Follow => self.follow_selection(),
            Action::Plot => self.plot_selection(),
            Action::HandToPlayer => self.hand_to_player(),
            Action::Save => self.ask_what_to_save(),

            Action::DecodeAs => self.ask_for_rule(),
            Action::Rules => self.offer_rules(),
            Action::Undo => {
                let undone = self.undo_rule();
                self.complain_if_failed(undone);
            }
            Action::KeyLog => self.ask(Purpose::KeyLog, &self.folder()),
            Action::OpenFile => self.ask(Purpose::Open, &self.folder()),
            Action::Reload => {
                let reloaded = self.reload();
                self.complain_if_failed(reloaded);
            }

            _ if is_covered => self.act_on_overlay(action),
            Action::Play if self.selected_object().is_some_and(|object| object.is_recording) => self.play_selection(),
            Action::Play => self.act(Action::Move(Motion::Pages(1))),
            _ if self.view == View::Packets => self.act_on_packets(action),
            _ => self.act_on_rows(action),
        }
    }

    fn escape(&mut self) {
        if let Some((job, label)) = self.jobs.cancel_one() {
            self.say(format!("Cancelled {label}."));
            if job == Job::Sort {
                self.sort_by(None);
            }
        } else if !self.overlays.is_empty() {
            self.close_overlay();
        } else if self.view != View::Packets {
            self.view = View::Packets;
        } else if self.packets.is_zoomed {
            self.packets.is_zoomed = false;
        } else if self.filter.is_some() || self.lights_matches {
            self.lights_matches = false;
            self.apply_filter("");
        } else if !self.index().frame_store.live && self.jobs.stop(Job::Index) {
            self.is_cancelled = true;
            self.say("Reading was cancelled, so only the start of the capture is shown.");
        }
    }

    fn toggle_names(&mut self) {
        self.views.catalog.shows_names ^= true;
        self.packets.list.redo();
        self.say(match self.views.catalog.shows_names {
            true => "Hosts have the names that this capture's own traffic gives them.",
            false => "Hosts have their addresses.",
        });
    }

    fn act_on_packets(&mut self, action: Action) {
        match action {
            Action::Mark => self.packets.list.toggle_mark(),
            Action::Comment => self.ask_for_comment(),
            Action::TimeStyle => {
                let name = self.packets.list.next_time_style();
                self.say(format!("Time: {name}"));
            }
            Action::TimeReference => {
                if let Some((place, time)) = self.packets.detail().map(|detail| (detail.place, detail.info.time)) {
                    self.packets.list.toggle_reference(place, time);
                }
            }
            Action::Sort => self.sort_by(self.packets.list.next_order()),
            Action::Reverse => self.sort_by(self.packets.list.sorted_by),
            Action::AddColumn => match self.packets.field() {
                Some(field) => self.packets.list.add_column(field),
                None => self.complain(NO_FIELD),
            },
            Action::RemoveColumn => {
                if self.packets.list.remove_column() {
                    self.sort_by(None);
                }
            }
            Action::Copy => {
                let selection = self.packets.selection(&self.views.catalog);
                self.copy(selection);
            }
            Action::Open if let Some(frame) = self.packets.reference() => self.jump_to_frame(frame),
            _ => self.packets.act(action),
        }
    }

    fn act_on_rows(&mut self, action: Action) {
        let view = self.view;
        let row = self.views.selected(view);
        match (action, view) {
            (Action::Move(motion), _) => self.views.go(view, motion),
            (Action::Pane(step), _) => {
                self.show(View::ALL[(view as isize + step).rem_euclid(View::ALL.len() as isize) as usize])
            }
            (Action::Sort, _) => self.views.sort(view, Sort::Next),
            (Action::Reverse, _) => self.views.sort(view, Sort::Reverse),
            (Action::Copy, _) => {
                let cells = || Some(views::listing(view).row(&self.views.catalog, row, u16::MAX)?.cells.join("\t"));
                self.copy(self.views.verdict_item(view).map(|item| item.sentence()).or_else(cells));
            }
            (Action::Open, View::Flows) => self.follow_selection(),
            (Action::Open, View::Objects) => self.preview_selection(),
            (Action::Open, View::Findings) if let Some(frame) = self.views.catalog.finding_frame(row) => {
                self.jump_to_frame(frame)
            }
            (Action::Open | Action::Left | Action::Right, View::Findings) => self.views.toggle_finding(),
            (Action::Open, _) if let Some(item) = self.views.verdict_item(view) => self.go_to_evidence(&item.clone()),
            (Action::Open, _) => self.filter_on_selection(Join::And),
            _ => {}
        }
    }

    pub(super) fn copy(&mut self, text: Option<String>) {
        let Some(text) = text else { return };
        self.say(text!("Copied ", Count(text.chars().count() as u64, "character"), "."));
        self.clipboard = Some(text);
    }
}
