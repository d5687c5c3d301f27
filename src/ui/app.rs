//! The UI's state, and how events and news from the background change it.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use crossbeam_channel::Sender;
use crossterm::event::{Event, MouseButton, MouseEvent, MouseEventKind};
use dissect_core::{FlowId, Registry};
use ratatui::layout::{Position, Rect};

use super::action::{self, Action, View};
use super::catalog::Catalog;
use super::cursor::Motion;
use super::packets::Packets;
use super::pager::Pager;
use super::picture::Viewer;
use super::prompt::{Outcome, Prompt, Purpose};
use super::work::{self, Index, Library, Message, Needle, News, Pages, Reporter, Stopped, Task, TaskId};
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
    /// How many of the library's troubles have been said.
    troubles_said: usize,
    /// The filter is still running, but only to keep up with a pipe.
    has_caught_up: bool,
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
        library: Arc<Library>,
        registry: Arc<Registry>,
        sender: Sender<Message>,
        time: TimeStyle,
    ) -> Result<Self> {
        let packets = Packets::new(Pages::new(Index::new(library, registry)?, PAGES_KEPT), time);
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
        if self.index().library.live {
            self.start(Job::Survey, "", |index, reporter| work::keep_surveying(&index, reporter));
        }
        self.start(Job::Index, if self.index().library.live { "live" } else { "reading" }, |index, reporter| {
            index.build(reporter)
        });
    }

    /// Dissects the capture afresh, with other rules.
    pub fn reindex(&mut self, registry: Registry) -> Result<()> {
        let index = Index::new(self.index().library.clone(), Arc::new(registry))?;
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
            let (ledger, order, reversed) = (self.catalog.ledger.clone(), self.catalog.order, self.catalog.is_reversed);
            self.start(Job::Arrange, "sorting flows", move |_, reporter| ledger.arrange(order, reversed, reporter));
        }
        let troubles = self.index().library.troubles();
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

    pub fn take_news(&mut self, id: TaskId, news: News) {
        let mut tasks = Job::ALL.into_iter().zip(&mut self.tasks);
        let Some((job, Some(task))) = tasks.find(|(_, task)| task.as_ref().is_some_and(|task| task.id == id)) else {
            return;
        };
        match news {
            News::Progress(percent) => task.progress = percent,
            News::Indexed(update) => {
                task.progress = update.progress;
                self.packets.list.change(|rows| rows.frames = update.frames);
                if update.is_last || update.frames > work::MOST_FRAMES_RESURVEYED {
                    self.tasks[Job::Survey as usize] = None;
                }
                if !self.is_running(Job::Survey) {
                    self.catalog.take(update.surveyed);
                }
            }
            News::Surveyed(surveyed) => self.catalog.take(*surveyed),
            News::Arranged(flows) => self.catalog.arranged = flows,
            News::CaughtUp => {
                if !std::mem::replace(&mut self.has_caught_up, true) {
                    self.start_sorting();
                }
            }
            News::FoundRow(view, Some(row)) => self.catalog.cursors[view as usize].jump(row),
            News::Matches(more) => self.packets.list.change(|rows| rows.matches.get_or_insert_default().extend(more)),
            News::Sorted(places) => {
                self.packets.list.change(|rows| rows.sorted = places);
                self.packets.list.go(Motion::First);
            }
            News::Found(Some(place)) => self.jump(place),
            News::FoundText(Some(offset)) => self.pager().into_iter().for_each(|pager| pager.show_match(offset)),
            News::Found(None) | News::FoundText(None) | News::FoundRow(_, None) => self.complain("No match."),
            News::Grown(length) => self.overlays.iter_mut().for_each(|overlay| {
                if let Overlay::Conversation(pager, ..) = overlay {
                    pager.length = length
                }
            }),
            News::Preview(preview) => self.show_preview(*preview),
            News::Done(outcome) => self.finish(job, outcome),
        }
    }

    fn finish(&mut self, job: Job, outcome: Result<String>) {
        self.tasks[job as usize] = None;
        match outcome {
            Ok(said) if said.is_empty() => {}

            Ok(said) => self.say(dissect_core::text!(said.as_bytes())),
            Err(error) if error.is::<Stopped>() => {}
            Err(error) => self.complain(error),
        }
        // Sorting takes the rows there are, so it waits for all of them.
        if matches!(job, Job::Index | Job::Filter) && !self.is_running(Job::Filter) {
            self.start_sorting();
        }
    }
}
