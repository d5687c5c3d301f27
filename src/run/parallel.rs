//! Printing on several threads: the ordered pass leaves tapes, workers replay and format them, one writer keeps the order.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded};
use dissect_core::{Analyzer, Interest, Registry, Replayer, Text, Unobserved, Wanted};

use super::{Amendments, TextSink};
use crate::capture::{Batch, Feed};
use crate::filter::Filter;
use crate::output::Printer;

/// A tree is some 3 kB a frame, and JSON several times that, so this keeps the text that waits for the writer small.
const FRAMES_PER_JOB: usize = 96;

struct Job {
    batch: Arc<Batch>,
    frames: Range<usize>,
    tape: Vec<u8>,
    /// Where each frame's facts end on the tape.
    ends: Vec<usize>,
    done: Sender<Text>,
}

struct Worker<'a> {
    registry: &'a Arc<Registry>,
    filter: Option<&'a Filter>,
    amendments: &'a Amendments,
    printer: &'a Printer,
    spare_text: Receiver<Text>,
    recycler: Sender<Batch>,
}

pub fn print_in_parallel(
    feed: &mut Feed,
    registry: &Arc<Registry>,
    filter: Option<&Filter>,
    amendments: &Amendments,
    printer: &Printer,
    sink: &mut TextSink<impl Write + Send>,
    workers: usize,
) -> io::Result<()> {
    let (job_sender, jobs) = bounded::<Job>(workers);
    let (turn_sender, turns) = bounded::<Receiver<Text>>(2 * workers + 2);
    let (spent_text, spare_text) = bounded(2 * workers + 2);
    let worker = Worker { registry, filter, amendments, printer, spare_text, recycler: feed.recycler() };
    std::thread::scope(|scope| {
        for jobs in std::iter::repeat_n(jobs, workers) {
            scope.spawn(|| worker.work(jobs));
        }
        let writer = scope.spawn(move || {
            turns.into_iter().try_for_each(|turn| {
                let mut text = turn.recv().map_err(io::Error::other)?;
                sink.drain(&mut text).map(|()| _ = spent_text.try_send(text))
            })
        });
        record(feed, registry, job_sender, turn_sender);
        writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Runs the ordered pass, until the capture ends or the writer gives up.
fn record(feed: &mut Feed, registry: &Arc<Registry>, jobs: Sender<Job>, turns: Sender<Receiver<Text>>) {
    let mut analyzer = Analyzer::new(registry.clone(), Interest::default());
    while let Some(batch) = feed.next().map(Arc::new) {
        for start in (0..batch.len()).step_by(FRAMES_PER_JOB) {
            let frames = start..batch.len().min(start + FRAMES_PER_JOB);
            let (done, turn) = bounded(1);
            let mut tape = Vec::with_capacity(16 << 10);
            let mut ends = Vec::with_capacity(frames.len());
            for index in frames.clone() {
                analyzer.dissect(
                    batch.frame_in_turn(index),
                    &Wanted::NOTHING,
                    Some(&mut tape),
                    &mut Unobserved,
                    &mut feed.after(&batch, index),
                );
                ends.push(tape.len());
            }
            if turns.send(turn).is_err() || jobs.send(Job { batch: batch.clone(), frames, tape, ends, done }).is_err() {
                return;
            }
        }
    }
    registry.numbering.iter().for_each(|numbering| numbering.check(analyzer.open_flows()));
    if registry.hindsight.is_some() {
        analyzer.finish(&mut Unobserved);
    }
}

impl Worker<'_> {
    fn work(&self, jobs: Receiver<Job>) {
        let mut replayer = Replayer::new(self.registry.clone());
        let mut to_print = self.printer.wanted(self.registry);
        let mut to_filter = Wanted::NOTHING;
        // The tree is costly, so it is built only for frames that a first, light look has chosen.
        let two_looks = self.filter.is_some() && self.printer.prints_tree();
        if let Some(filter) = self.filter {
            filter.want(self.registry, if two_looks { &mut to_filter } else { &mut to_print });
        }
        for job in jobs {
            let mut text = self.spare_text.try_recv().unwrap_or_default();
            let mut start = 0;
            for (index, &end) in job.frames.zip(&job.ends) {
                let frame = job.batch.frame_in_turn(index);
                let tape = &job.tape[std::mem::replace(&mut start, end)..end];
                let mut dissection = replayer.dissect(frame, if two_looks { &to_filter } else { &to_print }, tape);
                self.amendments.apply(dissection);
                if self.filter.is_none_or(|filter| filter.matches(frame.data, dissection)) {
                    if two_looks {
                        dissection = replayer.dissect(frame, &to_print, tape);
                        self.amendments.apply(dissection);
                    }
                    self.printer.print(frame, dissection, &mut text);
                }
            }
            let _ = job.done.send(text);
            Arc::into_inner(job.batch).map(|batch| self.recycler.try_send(batch));
        }
    }
}
