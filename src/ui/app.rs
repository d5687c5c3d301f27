//! The UI's state, and the work that it starts.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use crossbeam_channel::Sender;
use dissect_core::{FlowId, Registry};
use ratatui::layout::Rect;

use super::action::View;
use super::catalog::Catalog;
use super::packets::Packets;
use super::pager::Pager;
use super::picture::Viewer;
use super::prompt::Prompt;
use super::work::{self, FrameStore, Index, Message, Needle, Pages, Reporter, Task};
use crate::filter::Filter;
use crate::output::time::TimeStyle;

/// Batches kept for drawing.
const PAGES_KEPT: usize = 8;

/// Something shown over the view, until it is closed.
pub enum Overlay {
    Text(Pager),
    Conversation(Pager, FlowId, Form),
    Pictures(Box<Viewer>),
}

/// How a flow's content is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Text,
    Hex,
    /// Drawn for so many columns.
    Ladder(u16),
}

/// One piece of work of each kind runs at a time. A later one cancels an earlier.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Job {
    Save,
    Search,
    Fetch,
    Sort,
    Filter,
    Arrange,
    Survey,
    Index,
}

impl Job {
    pub const ALL: [Self; 8] =
        [Self::Save, Self::Search, Self::Fetch, Self::Sort, Self::Filter, Self::Arrange, Self::Survey, Self::Index];
}

pub struct App {
    pub view: View,
    pub packets: Packets,
    pub catalog: Catalog,
    pub overlays: Vec<Overlay>,
    pub prompt: Option<Prompt>,
    /// The filter in force, with its text.
    pub filter: Option<(Arc<Filter>, String)>,
    pub needle: Option<Arc<Needle>>,
    /// Filters, and searches.
    pub histories: [Vec<String>; 2],
    /// The last thing to say, and whether it is bad news.
    pub message: Option<(String, bool)>,
    pub is_cancelled: bool,
    /// How many of the frame_store's troubles have been said.
    troubles_said: usize,
    /// The filter is still running, but only to keep up with a pipe.
    pub has_caught_up: bool,
    /// The views and frames that were jumped from.
    pub trail: Vec<(View, Option<u32>)>,
    /// By job.
    pub tasks: [Option<Task>; Job::ALL.len()],
    pub tabs: [Rect; 5],
    pub width: u16,
    pub clipboard: Option<String>,
    pub needs_clearing: bool,
    pub suspends: bool,
    pub is_done: bool,
    sender: Sender<Message>,
}

impl App {
    pub fn new(
        frame_store: Arc<FrameStore>,
        registry: Arc<Registry>,
        sender: Sender<Message>,
        time: TimeStyle,
    ) -> Result<Self> {
        let packets = Packets::new(Pages::new(Index::new(frame_store, registry)?, PAGES_KEPT), time);
        let mut app = Self {
            view: View::Packets,
            packets,
            catalog: Catalog::default(),
            overlays: Vec::new(),
            prompt: None,
            filter: None,
            needle: None,
            histories: Default::default(),
            message: None,
            is_cancelled: false,
            troubles_said: 0,
            has_caught_up: false,
            trail: Vec::new(),
            tasks: Default::default(),
            tabs: Default::default(),
            width: 80,
            clipboard: None,
            needs_clearing: false,
            suspends: false,
            is_done: false,
            sender,
        };
        app.start_indexing();
        Ok(app)
    }

    pub fn index(&self) -> Arc<Index> {
        self.packets.pages.index.clone()
    }

    pub fn start(
        &mut self,
        job: Job,
        label: &'static str,
        work: impl FnOnce(Arc<Index>, &mut Reporter) -> Result<String> + Send + 'static,
    ) {
        let index = self.index();
        self.has_caught_up &= job != Job::Filter;
        self.tasks[job as usize] = Some(work::spawn(&self.sender, label, move |reporter| work(index, reporter)));
    }

    pub fn is_running(&self, job: Job) -> bool {
        self.tasks[job as usize].is_some()
    }

    /// Whether more of the frames read so far may yet be found to match.
    pub fn is_filtering(&self) -> bool {
        self.is_running(Job::Filter) && !self.has_caught_up
    }

    fn start_indexing(&mut self) {
        if self.index().frame_store.live {
            self.start(Job::Survey, "", |index, reporter| work::keep_surveying(&index, reporter));
        }
        self.start(Job::Index, if self.index().frame_store.live { "live" } else { "reading" }, |index, reporter| {
            index.build(reporter)
        });
    }

    /// Dissects the capture afresh, with other rules.
    pub fn reindex(&mut self, registry: Registry) -> Result<()> {
        let index = Index::new(self.index().frame_store.clone(), Arc::new(registry))?;
        (self.tasks, self.catalog, self.is_cancelled) = Default::default();
        self.packets.reset(Pages::new(index, PAGES_KEPT));
        self.start_indexing();
        self.filter.take().inspect(|(_, text)| self.apply_filter(text));
        Ok(())
    }

    pub fn say(&mut self, message: impl Into<String>) {
        self.message = Some((message.into(), false));
    }

    pub fn complain(&mut self, message: impl std::fmt::Display) {
        self.message = Some((dissect_core::text!(format!("{message:#}").as_bytes()), true));
    }

    pub fn next_tick(&self) -> Option<Instant> {
        if let Some(Overlay::Pictures(viewer)) = self.overlays.last() { viewer.next_due } else { None }
    }

    /// Does what is due, before each drawing.
    pub fn tick(&mut self) {
        if self.view == View::Flows && !self.is_running(Job::Arrange) && std::mem::take(&mut self.catalog.is_stale) {
            let (row_store, order, reversed) =
                (self.catalog.row_store.clone(), self.catalog.order, self.catalog.is_reversed);
            self.start(Job::Arrange, "sorting flows", move |_, reporter| row_store.arrange(order, reversed, reporter));
        }
        let troubles = self.index().frame_store.troubles();
        if troubles.len() > self.troubles_said {
            self.complain(troubles[self.troubles_said..].join("; "));
            self.troubles_said = troubles.len();
        }
        if let Some(&Overlay::Conversation(_, flow, Form::Ladder(width))) = self.overlays.last()
            && width != self.width
        {
            self.overlays.pop();
            self.follow(flow, false);
        }
        if let Some(Overlay::Pictures(viewer)) = self.overlays.last_mut() {
            viewer.tick();
        }
    }

    pub fn pager(&mut self) -> Option<&mut Pager> {
        if let Some(Overlay::Text(pager) | Overlay::Conversation(pager, ..)) = self.overlays.last_mut() {
            Some(pager)
        } else {
            None
        }
    }
}
