//! The display filter, the ways to build one, and the order of the packets that it leaves.

use std::sync::Arc;

use anyhow::Result;
use dissect_core::text;

use super::commands::NO_FIELD;
use super::{App, Job};
use crate::filter::Filter;
use crate::ui::action::{Join, View};
use crate::ui::config::saved::{self, SavedFilter};
use crate::ui::cursor::Motion;
use crate::ui::menu::{Command, Item, Menu};
use crate::ui::packets::Pane;
use crate::ui::prompt::Purpose;
use crate::ui::{filters, work};

pub struct Applied {
    pub filter: Arc<Filter>,
    pub text: String,
}

impl App {
    pub(super) fn filter_text(&self) -> Option<&str> {
        self.filter.as_ref().map(|applied| applied.text.as_str())
    }

    pub(super) fn ask_for_filter(&mut self) {
        let text = self.filter_text().unwrap_or_default().to_owned();
        self.ask(Purpose::Filter, &text);
    }

    /// A blank filter shows everything.
    pub fn apply_filter(&mut self, text: &str) {
        let text = text.trim();
        self.filter = match Filter::compile(text, &self.index().registry) {
            Ok(_) if text.is_empty() => None,
            Ok(filter) => Some(Applied { filter: Arc::new(filter), text: text.to_owned() }),
            Err(error) => return self.complain(error.message),
        };
        if self.filter.is_some() {
            self.filter_history.add(text);
        }
        self.packets.focus = Pane::List;
        self.start_filtering();
    }

    pub(super) fn start_filtering(&mut self) {
        use Job::*;
        for job in [Filter, Sort, ArrangeFlows, ChooseObjects, CountEndpoints, ArrangeEndpoints] {
            self.jobs.stop(job);
        }
        let filter = self.filter.as_ref().map(|applied| applied.filter.clone());
        self.views.catalog.change_filter(filter.is_some());
        self.packets.list.change(|rows| {
            rows.matches = filter.is_some().then(Arc::default);
            rows.sorted = Arc::default();
        });
        let Some(filter) = filter else { return self.start_sorting() };
        let index = self.index();
        self.jobs.start(Filter, move |reporter| work::filter(&index, &filter, reporter));
    }

    pub(super) fn show_packets_of(&mut self, filter: &str) {
        self.leave_for_packets(true);
        self.apply_filter(filter);
    }

    /// A filter for what is selected in front.
    fn selection_filter(&mut self) -> Option<String> {
        match self.overlays.last().and_then(|overlay| overlay.flow()) {
            Some(flow) => Some(filters::of_flow(flow)),
            None if self.view == View::Packets => self.packets.field_filter(),
            None => self.views.filter(self.view),
        }
    }

    pub(super) fn filter_on_selection(&mut self, join: Join) {
        match self.selection_filter() {
            Some(condition) => self.show_packets_of(&filters::joined(self.filter_text(), join, &condition)),
            None if self.view == View::Packets => self.complain(NO_FIELD),
            None => self.complain("No filter stands for this row."),
        }
    }

    pub(super) fn offer_filters(&mut self) {
        let flow = self.selected_flow();
        let hosts = match self.view {
            View::Packets => {
                self.packets.detail().map(|detail| [detail.dissection.source, detail.dissection.destination])
            }
            _ => flow
                .and_then(|flow| self.views.catalog.whole.row_store.flow(flow))
                .map(|row| row.ends.map(|end| end.address)),
        };
        let [source, destination] = hosts.unwrap_or_default().map(filters::of_host);
        let both = source.as_ref().zip(destination.as_ref()).map(|(one, other)| text!(one, " && ", other));
        let selection = self.selection_filter();
        let current = self.filter_text();
        let joined = |join| selection.as_ref().map(|condition| filters::joined(current, join, condition));
        let added = |join| joined(join).filter(|_| current.is_some());
        let offers = [
            ("This conversation", flow.map(filters::of_flow)),
            ("These two hosts", both),
            ("The source", source),
            ("The destination", destination),
            ("Selected", joined(Join::Alone)),
            ("Not selected", joined(Join::Not)),
            ("…and selected", added(Join::And)),
            ("…or selected", added(Join::Or)),
            ("…and not selected", added(Join::AndNot)),
            ("…or not selected", added(Join::OrNot)),
        ];
        let item = |(label, filter): (_, Option<String>)| {
            Some(Item::new(label, filter.as_ref()?, Command::Filter(filter.clone()?)))
        };
        match offers.into_iter().filter_map(item).collect::<Vec<_>>() {
            items if items.is_empty() => self.complain("Nothing is selected to filter on."),
            items => self.menu = Some(Menu::new("Filter on", items)),
        }
    }

    pub(super) fn offer_saved_filters(&mut self) {
        let item = |saved: &SavedFilter| {
            Item::new(&saved.name, &saved.filter, Command::Filter(saved.filter.clone()))
                .removed_by(Command::ForgetFilter(saved.name.clone()))
        };
        let mut items: Vec<_> = self.config.filters.iter().map(item).collect();
        let saving = Command::Ask(Purpose::NameFilter, String::new());
        items.extend(self.filter_text().map(|text| Item::new("Save the one in use…", text, saving)));
        match items.is_empty() {
            true => self.say("No filter is saved yet. Apply one with /, and S then saves it."),
            false => self.menu = Some(Menu::new("Saved filters", items)),
        }
    }

    pub(super) fn save_filter(&mut self, name: &str) -> Result<()> {
        let filter = SavedFilter { name: name.to_owned(), filter: self.filter_text().unwrap_or_default().to_owned() };
        saved::add(&filter)?;
        self.config.filters.retain(|earlier| earlier.name != name);
        self.config.filters.push(filter);
        self.say(format!("Saved the filter as \"{name}\"; S lists it."));
        Ok(())
    }

    pub(super) fn forget_filter(&mut self, name: &str) -> Result<()> {
        saved::remove(name)?;
        self.config.filters.retain(|saved| saved.name != name);
        self.say(format!("Removed the filter \"{name}\"."));
        Ok(())
    }

    /// Sorting by the same column again reverses the order. None is the capture's order.
    pub(super) fn sort_by(&mut self, column: Option<usize>) {
        let list = &mut self.packets.list;
        if std::mem::replace(&mut list.sorted_by, column) == column {
            list.change(|rows| rows.reversed ^= true);
            return list.go(Motion::First);
        }
        list.change(|rows| {
            rows.sorted = Arc::default();
            rows.reversed = false;
        });
        self.start_sorting();
    }

    pub(super) fn start_sorting(&mut self) {
        self.jobs.stop(Job::Sort);
        let index = self.index();
        let list = &self.packets.list;
        let Some(column) = list.sorted_by.map(|column| list.columns()[column].clone()) else { return };
        let rows = list.rows.clone();
        let style = list.time_style();
        self.jobs
            .start(Job::Sort, move |reporter| work::sort(index, rows.in_capture_order(), &column, style, reporter));
    }
}
