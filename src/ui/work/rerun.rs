//! Running the ordered pass again, for what the index does not keep: a flow's content, and an object's bytes.

use anyhow::Result;
use dissect_core::{Interest, Wanted};

use super::{Index, Reporter, Stopped};
use crate::capture::Batch;
use crate::run::{self, Visitor};

/// Runs the pass until `visitor` stops it or the capture ends, or over only so many batches.
/// A file that has shrunk ends early, and the frame store says so.
pub fn rerun(index: &Index, batches: Option<usize>, interest: Interest, visitor: &mut impl Visitor) -> Result<()> {
    let mut feed = index.frame_store.feed(batches);
    match run::analyze(&mut feed, &index.registry_for_part(), interest, &Wanted::NOTHING, visitor) {
        Err(error) if error.is::<Stopped>() => Ok(()),
        ran => ran,
    }
}

/// Says how far the pass has come, and stops it if it is no longer wanted.
pub fn report(index: &Index, batch: &Batch, reporter: &mut Reporter) -> Result<()> {
    let size = index.frame_store.size.unwrap_or(u64::MAX >> 20);
    Ok(reporter.progress((batch.progress >> 10) as usize, (size >> 10) as usize)?)
}
