//! What the UI does in the background. Each piece of work reports through messages, and can be cancelled.

mod arrange;
mod dialogue;
mod endpoints;
mod filter;
mod frame_store;
mod index;
mod jitter;
mod measure;
mod objects;
mod player;
mod preview;
mod rerun;
mod row_store;
mod save;
mod scan;
mod search;
pub mod series;
mod shared;
mod sort;
mod stream;
mod survey;
mod timeline;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use dissect_core::{ObjectId, Story};

pub use self::arrange::{PlacedFlow, arrange_flows, choose_objects};
pub use self::dialogue::{Dialogue, listen};
pub use self::endpoints::{EndpointOrder, Endpoints, arrange_endpoints, count_endpoints};
pub use self::filter::{Narrowed, filter};
pub use self::frame_store::FrameStore;
pub use self::index::{Index, Pages, Update};
pub use self::measure::{Measure, measure};
pub use self::objects::{Chosen, save_object};
pub use self::player::play;
pub use self::preview::{Opening, Preview, preview};
pub use self::row_store::{ObjectRow, RowStore};
pub use self::save::save_packets;
pub use self::search::{Needle, WENT_ROUND, search, search_places, search_rows};
pub use self::shared::SharedFile;
pub use self::sort::sort;
pub use self::stream::{StreamPart, follow, save_stream};
pub use self::survey::{MOST_FRAMES_RESURVEYED, Surveyed, keep_surveying};
pub use self::timeline::timeline;
use super::action::View;
use super::theme::Theme;

/// How often work in progress reports.
const REPORT_EVERY: Duration = Duration::from_millis(80);

pub enum Message {
    Terminal(crossterm::event::Event),
    Background(Theme),
    Signal,
    Work(TaskId, News),
}

pub enum News {
    /// Out of 100.
    Progress(u64),
    /// The work goes on, but only to keep up with a pipe or to wait for a player.
    CaughtUp,
    Indexed(Box<Update>),
    Surveyed(Arc<Surveyed>),
    /// More frames that match the filter, by their place in the capture, and what all that match add up to.
    Matches(Vec<u32>, Arc<Narrowed>),
    Sorted(Vec<u32>),
    Flows(Arc<[PlacedFlow]>),
    Objects(Arc<[ObjectId]>),
    EndpointsCounted(Endpoints),
    Endpoints(Endpoints),
    Found(u32),
    FoundRow(View, usize),
    FoundText(u64),
    /// A pager's text has grown to this many bytes.
    Grown(u64),
    /// What is being followed is the plaintext inside the flow.
    Decrypted,
    /// A ladder's stories so far.
    Told(Vec<Story>),
    Plotted(Vec<series::Series>),
    Preview(Box<Preview>),
    /// A player has been given a file in this folder.
    Playing(tempfile::TempDir),
    /// The comments on the frames at these places are now in a file.
    CommentsSaved(Vec<u32>),
    /// The work is over, with something to say.
    Done(anyhow::Result<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TaskId(u64);

/// Dropping it cancels the work.
pub struct Task {
    pub id: TaskId,
    pub label: &'static str,
    pub progress: u64,
    pub has_caught_up: bool,
    cancelled: Arc<AtomicBool>,
}

impl Drop for Task {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

/// Ends work that is no longer wanted, or that has what it came for.
#[derive(Debug, thiserror::Error)]
#[error("stopped")]
pub struct Stopped;

/// The work's own end of a task.
#[derive(Clone)]
pub struct Reporter {
    id: TaskId,
    sender: Sender<Message>,
    cancelled: Arc<AtomicBool>,
    last: Option<Instant>,
}

impl Reporter {
    pub fn send(&self, news: News) {
        let _ = self.sender.send(Message::Work(self.id, news));
    }

    pub fn check(&self) -> Result<(), Stopped> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// Whether it is time to report. The first time it is.
    fn is_due(&mut self) -> bool {
        let due = self.last.is_none_or(|last| last.elapsed() >= REPORT_EVERY);
        self.last = if due { Some(Instant::now()) } else { self.last };
        due
    }

    fn progress(&mut self, done: usize, total: usize) -> Result<(), Stopped> {
        if self.is_due() {
            self.send(News::Progress((done * 100 / total.max(1)) as u64));
        }
        self.check()
    }
}

pub fn spawn(
    sender: &Sender<Message>,
    label: &'static str,
    work: impl FnOnce(&mut Reporter) -> anyhow::Result<String> + Send + 'static,
) -> Task {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let id = TaskId(COUNT.fetch_add(1, Ordering::Relaxed));
    let task = Task { id, label, progress: 0, has_caught_up: false, cancelled: Arc::default() };
    let mut reporter = Reporter { id: task.id, sender: sender.clone(), cancelled: task.cancelled.clone(), last: None };
    std::thread::spawn(move || {
        let outcome = work(&mut reporter);
        reporter.send(News::Done(outcome));
    });
    task
}
