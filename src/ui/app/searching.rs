//! Searching whatever is in front, and going to the next mark or finding.

use std::sync::Arc;

use anyhow::Result;

use super::{App, Job};
use crate::ui::action::View;
use crate::ui::cursor::{Heading, Round};
use crate::ui::overlays::Overlay;
use crate::ui::prompt::{Purpose, SearchFor, text_pattern};
use crate::ui::views;
use crate::ui::work::{self, Needle};

impl App {
    pub(super) fn ask_what_to_find(&mut self) {
        match self.overlays.last() {
            Some(Overlay::Plot(_) | Overlay::Pictures(..)) => {}
            None if self.view == View::Packets => self.ask(Purpose::SearchPackets(SearchFor::Text), ""),
            _ => self.ask(Purpose::SearchText, ""),
        }
    }

    pub(super) fn search_packets_for(&mut self, kind: SearchFor, text: &str) -> Result<()> {
        self.needle = Some(Arc::new(kind.needle(text, &self.index().registry)?));
        self.search_history.add(text);
        self.search_again(Heading::Forward);
        Ok(())
    }

    pub(super) fn search_text_for(&mut self, text: &str) -> Result<()> {
        let pattern = text_pattern(text)?;
        match self.overlays.last_mut() {
            Some(Overlay::Ladder(ladder)) => ladder.pattern = Some(pattern),
            Some(overlay) => overlay.pager().into_iter().for_each(|pager| pager.look_for(text)),
            None => self.needle = Some(Arc::new(Needle::Text(pattern))),
        }
        self.search_history.add(text);
        self.search_again(Heading::Forward);
        Ok(())
    }

    pub(super) fn search_again(&mut self, heading: Heading) {
        let is_found = match self.overlays.last_mut() {
            Some(Overlay::Plot(plot)) => plot.go_to_mark(heading),
            Some(Overlay::Ladder(ladder)) if ladder.pattern.is_some() => ladder.search(heading),
            Some(overlay) => match overlay.pager().and_then(|pager| pager.searcher(heading)) {
                Some(search) => {
                    self.jobs.start(Job::Search, search);
                    return;
                }
                None => return self.ask_what_to_find(),
            },
            None => return self.search_view(heading),
        };
        if !is_found {
            self.complain("No match.");
        }
    }

    fn search_view(&mut self, heading: Heading) {
        let view = self.view;
        let Some(needle) = self.needle.clone() else { return self.ask_what_to_find() };
        self.lights_matches = needle.pattern().is_some();
        if view == View::Packets {
            return self.search_packets(needle, heading);
        }
        let Some(pattern) = needle.pattern().cloned() else { return self.ask_what_to_find() };
        let catalog = self.views.catalog.clone();
        let listing = views::listing(view);
        let round = Round { count: listing.len(&catalog), from: self.views.selected(view), heading };
        let text = move |row| listing.row(&catalog, row, u16::MAX).unwrap_or_default().cells.join(" ");
        self.jobs.start(Job::Search, move |reporter| work::search_rows(view, &pattern, round, text, reporter));
    }

    fn search_packets(&mut self, needle: Arc<Needle>, heading: Heading) {
        let index = self.index();
        let rows = self.packets.list.rows.clone();
        let round = self.packets.list.round(heading);
        self.sought = Some(needle.clone());
        self.jobs
            .start(Job::Search, move |reporter| work::search(index, &needle, round, |row| rows.place(row), reporter));
    }

    pub(super) fn go_to_finding(&mut self, heading: Heading) {
        self.search_packets(Arc::new(Needle::Trouble), heading);
    }

    pub(super) fn go_to_mark(&mut self, heading: Heading) {
        let list = &self.packets.list;
        if list.shown_marks().next().is_none() {
            return self.complain("No packet that is shown is marked; m marks one.");
        }
        let rows = list.rows.clone();
        let marks = list.marks.clone();
        let round = list.round(heading);
        self.sought = None;
        self.jobs.start(Job::Search, move |reporter| {
            work::search_places(round, |row| rows.place(row), |place| marks.contains(&place), reporter)
        });
    }

    pub(super) fn show_found(&mut self, place: u32) {
        self.jump_to_frame(u64::from(place) + 1);
        if let Some(needle) = &self.sought {
            self.packets.reveal(needle);
        }
    }
}
