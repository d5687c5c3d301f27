//! Driving the dissectors over a capture.

mod amend;
mod background;
mod names;
pub mod numbering;
mod parallel;
pub mod review;
mod second_pass;

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;
use dissect_core::{
    Analyzer, Dissection, Duration, Frame, Interest, Observer, Registry, Text, Timestamp, Value, Wanted,
};
use dissect_protocols::TIME_DELTA_DISPLAYED;

pub use self::amend::Amendments;
pub use self::background::Background;
pub use self::names::HostNames;
pub use self::parallel::print_in_parallel;
pub use self::second_pass::{
    can_be_read_twice, copied, copied_if_read_twice, reads_late_findings, unless_findings_were_missed,
    with_late_findings, with_later_frames,
};
use crate::capture::{Batch, Feed};
use crate::filter::Filter;

/// Sees each frame of the ordered pass, as well as what outlives frames.
pub trait Visitor: Observer {
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()>;

    /// Called before a batch's frames.
    fn batch(&mut self, _batch: &Batch) -> Result<()> {
        Ok(())
    }

    /// Called after a batch's frames, before waiting for more.
    fn pause(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Runs the ordered pass over all of `feed`.
pub fn analyze(
    feed: &mut Feed,
    registry: &Arc<Registry>,
    interest: Interest,
    wanted: &Wanted,
    visitor: &mut impl Visitor,
) -> Result<()> {
    let outlives_frames = interest.findings
        || interest.flows
        || interest.objects
        || interest.follow.is_some()
        || registry.hindsight.is_some();
    let mut analyzer = Analyzer::new(registry.clone(), interest);
    let recycler = feed.recycler();
    while let Some(batch) = feed.next() {
        visitor.batch(&batch)?;
        for index in 0..batch.len() {
            let frame = batch.frame_in_turn(index);
            let dissection = analyzer.dissect(frame, wanted, None, visitor, &mut feed.after(&batch, index));
            visitor.frame(frame, dissection)?;
        }
        visitor.pause()?;
        let _ = recycler.try_send(batch);
    }
    registry.numbering.iter().for_each(|numbering| numbering.check(analyzer.open_flows()));
    if outlives_frames {
        analyzer.finish(visitor);
    } else if feed.is_threaded() {
        // Freeing every flow takes a while, and need not be waited for.
        std::thread::spawn(move || drop(analyzer));
    }
    Ok(())
}

/// Chooses frames by a filter, and keeps `frame.time_delta_displayed` true.
#[derive(Default)]
pub struct Selection {
    pub filter: Option<Filter>,
    /// Whether anyone reads the time since the last frame chosen.
    pub tracks_delta: bool,
    previous: Option<Timestamp>,
}

impl Selection {
    pub fn new(filter: Option<Filter>) -> Self {
        let tracks_delta = filter.as_ref().is_some_and(|filter| filter.reads(&TIME_DELTA_DISPLAYED.def));
        Self { filter, tracks_delta, previous: None }
    }

    pub fn want(&self, registry: &Registry, mut wanted: Wanted) -> Wanted {
        self.filter.iter().for_each(|filter| filter.want(registry, &mut wanted));
        if self.tracks_delta {
            wanted.add(registry, &TIME_DELTA_DISPLAYED.def);
        }
        wanted
    }

    #[inline(always)]
    pub fn chooses(&mut self, frame: Frame, dissection: &mut Dissection) -> bool {
        let Some(filter) = &self.filter else { return true };
        if self.tracks_delta {
            correct_delta(dissection, frame.info.time - self.previous.unwrap_or(frame.info.time));
        }
        let chosen = filter.matches(frame.data, dissection);
        if chosen {
            self.previous = Some(frame.info.time);
        }
        chosen
    }
}

#[inline(never)]
fn correct_delta(dissection: &mut Dissection, delta: Duration) {
    if let Some(record) = dissection.records.iter_mut().find(|record| record.def.key == TIME_DELTA_DISPLAYED.def.key) {
        record.value = Value::Duration(delta);
    }
}

/// Writes frames' text, dropping the separator before the first.
pub struct TextSink<W> {
    pub out: W,
    pub skip: usize,
}

impl<W: Write> TextSink<W> {
    /// Writes `text` and empties it.
    pub fn drain(&mut self, text: &mut Text) -> std::io::Result<()> {
        if !text.is_empty() {
            self.out.write_all(&text[std::mem::take(&mut self.skip)..])?;
            text.clear();
        }
        self.out.flush()
    }
}
