//! The UI's state. The other files here each say what one group of keys does to it.

mod commands;
mod events;
mod filtering;
mod following;
mod jobs;
mod moving;
mod news;
mod saving;
mod searching;
mod sources;

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use crossbeam_channel::Sender;
use ratatui::layout::Rect;
use tempfile::TempDir;

use self::filtering::Applied;
pub use self::jobs::Job;
use self::jobs::Jobs;
use self::moving::Whence;
use self::sources::Rules;
use super::action::View;
use super::config::Config;
use super::config::history::History;
use super::menu::Menu;
use super::overlays::Overlay;
use super::packets::{List, Packets};
use super::prompt::{Prompt, Purpose};
use super::views::Views;
use super::work::{self, FrameStore, Index, Message, Needle, Pages};
use crate::input::Input;
use crate::output::time::TimeStyle;

/// Batches kept for drawing.
const PAGES_KEPT: usize = 8;

pub struct Notice {
    pub text: String,
    pub is_bad: bool,
}

pub struct App {
    /// Its registry is without the rules that were added here.
    pub input: Input,
    pub config: Config,
    pub jobs: Jobs,
    rules: Rules,

    pub view: View,
    pub packets: Packets,
    pub views: Views,
    /// The last is in front.
    pub overlays: Vec<Overlay>,
    pub menu: Option<Menu>,
    pub prompt: Option<Prompt>,
    pub notice: Option<Notice>,
    trail: Vec<Whence>,

    pub filter: Option<Applied>,
    filter_history: History,
    pub needle: Option<Arc<Needle>>,
    pub lights_matches: bool,
    /// What the search under way is for, to be shown in the packet that it finds.
    sought: Option<Arc<Needle>>,
    search_history: History,

    /// Reading was stopped before the end.
    pub is_cancelled: bool,
    /// How many of the frame store's troubles have been said.
    troubles_said: usize,
    /// The frames whose comments are in no file yet.
    unsaved_comments: Vec<u32>,
    /// The last key would have lost them, and the user was told.
    is_warned: bool,
    /// They hold what was handed to a player, until the UI ends.
    played: Vec<TempDir>,

    /// By view, as last drawn.
    pub tabs: [Rect; View::ALL.len()],
    pub width: u16,
    pub clipboard: Option<String>,
    pub needs_clearing: bool,
    pub suspends: bool,
    pub is_done: bool,
}

impl App {
    pub fn new(
        input: Input,
        frame_store: Arc<FrameStore>,
        config: Config,
        time: TimeStyle,
        sender: Sender<Message>,
    ) -> Result<Self> {
        let pages = Pages::new(Index::new(frame_store, &input.registry)?, PAGES_KEPT);
        let mut app = Self {
            packets: Packets::new(pages, List::new(time, &config)),
            notice: (!config.mistakes.is_empty()).then(|| Notice { text: config.mistakes.join("\n"), is_bad: true }),
            input,
            config,
            jobs: Jobs::new(sender),
            rules: Rules::default(),
            view: View::Packets,
            views: Views::default(),
            overlays: Vec::new(),
            menu: None,
            prompt: None,
            trail: Vec::new(),
            filter: None,
            filter_history: History::of_filters(),
            needle: None,
            lights_matches: false,
            sought: None,
            search_history: History::default(),
            is_cancelled: false,
            troubles_said: 0,
            unsaved_comments: Vec::new(),
            is_warned: false,
            played: Vec::new(),
            tabs: Default::default(),
            width: 80,
            clipboard: None,
            needs_clearing: false,
            suspends: false,
            is_done: false,
        };
        app.start_indexing();
        Ok(app)
    }

    pub fn index(&self) -> Arc<Index> {
        self.packets.pages.index.clone()
    }

    /// Has the rows and the tree dissected again, with what is known by now.
    fn redo_packets(&mut self, index: Arc<Index>) {
        self.packets.redo(Pages::new(index, PAGES_KEPT));
    }

    fn say(&mut self, message: impl std::fmt::Display) {
        self.notice = Some(Notice { text: super::text::safe(message), is_bad: false });
    }

    fn complain(&mut self, message: impl std::fmt::Display) {
        self.notice = Some(Notice { text: super::text::safe(message), is_bad: true });
    }

    fn ask(&mut self, purpose: Purpose, text: &str) {
        self.prompt = Some(Prompt::new(purpose, text));
    }

    pub fn next_tick(&self) -> Option<Instant> {
        if let Some(Overlay::Pictures(viewer, _)) = self.overlays.last() { viewer.next_due } else { None }
    }

    /// Does what is due, before each drawing.
    pub fn tick(&mut self) {
        self.make_stale_lists();
        let troubles = self.index().frame_store.troubles();
        if troubles.len() > self.troubles_said {
            self.complain(troubles[self.troubles_said..].join("; "));
            self.troubles_said = troubles.len();
        }
        if let Some(Overlay::Pictures(viewer, _)) = self.overlays.last_mut() {
            viewer.tick();
        }
    }

    /// Flows and endpoints may be many, so they are listed only while someone looks.
    fn make_stale_lists(&mut self) {
        let index = self.index();
        let Self { jobs, views: Views { catalog, .. }, .. } = self;
        let row_store = catalog.whole.row_store.clone();
        let narrowed = catalog.narrowed.clone();
        if let Some(narrowed) = narrowed.clone()
            && !jobs.is_running(Job::ChooseObjects)
            && std::mem::take(&mut catalog.stale.objects)
        {
            let row_store = row_store.clone();
            jobs.start(Job::ChooseObjects, move |reporter| work::choose_objects(&row_store, &narrowed, reporter));
        }
        if self.view == View::Flows && !jobs.is_running(Job::ArrangeFlows) && std::mem::take(&mut catalog.stale.flows) {
            let order = catalog.flow_order;
            jobs.start(Job::ArrangeFlows, move |reporter| {
                work::arrange_flows(&row_store, narrowed.as_deref(), order, reporter)
            });
        }
        match catalog.counted_endpoints.clone() {
            _ if self.view != View::Endpoints || jobs.is_running(Job::ArrangeEndpoints) => {}
            None => {
                catalog.counted_endpoints = Some(Default::default());
                let filter = self.filter.as_ref().map(|applied| applied.filter.clone());
                jobs.start(Job::CountEndpoints, move |reporter| {
                    work::count_endpoints(&index, filter.as_deref(), reporter)
                });
            }
            Some(counted) if std::mem::take(&mut catalog.stale.endpoints) => {
                let order = catalog.endpoint_order;
                jobs.start(Job::ArrangeEndpoints, move |reporter| work::arrange_endpoints(&counted, order, reporter));
            }
            Some(_) => {}
        }
    }
}
