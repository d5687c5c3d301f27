//! What the UI does in the background. Each piece of work reports through messages, and can be cancelled.

mod frame_store;
mod index;
mod rerun;
mod row_store;
mod scan;
mod shared;
mod survey;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

pub use self::frame_store::FrameStore;
pub use self::index::{Index, Pages, Update};
pub use self::rerun::{Chosen, Preview, follow, preview, save_object};
pub use self::row_store::{Arrangement, ObjectRow, RowStore};
pub use self::scan::{Needle, Order, WENT_ROUND, filter, save_packets, search, search_rows, sort};
pub use self::shared::SharedFile;
pub use self::survey::{MOST_FRAMES_RESURVEYED, Surveyed, keep_surveying};

/// How often work in progress reports.
const REPORT_EVERY: Duration = Duration::from_millis(80);

pub enum Message {
    Terminal(crossterm::event::Event),
    Signal,
    Work(TaskId, News),
}

pub enum News {
    /// Out of 100.
    Progress(u64),
    Indexed(Box<Update>),
    /// More frames that match the filter, by their place in the capture.
    Matches(Vec<u32>),
    /// The filter has been through all that a pipe has given.
    CaughtUp,
    Surveyed(Box<Surveyed>),
    Arranged(Arrangement),
    Sorted(Vec<u32>),
    FoundRow(super::action::View, Option<usize>),
    Found(Option<u32>),
    /// A pager's text has grown to this many bytes.
    Grown(u64),
    FoundText(Option<u64>),
    Preview(Box<Preview>),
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
    let task =
        Task { id: TaskId(COUNT.fetch_add(1, Ordering::Relaxed)), label, progress: 0, cancelled: Arc::default() };
    let mut reporter = Reporter { id: task.id, sender: sender.clone(), cancelled: task.cancelled.clone(), last: None };
    std::thread::spawn(move || {
        let outcome = work(&mut reporter);
        reporter.send(News::Done(outcome));
    });
    task
}
