//! Going through the frames that a filter chooses, as fast as they are indexed.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use dissect_core::{Dissection, Frame, Wanted};

use super::{Index, News, Pages, REPORT_EVERY, Reporter};
use crate::filter::Filter;

/// Adds frames up to something.
pub trait Gatherer {
    fn add(&mut self, frame: Frame, dissection: &Dissection);
    /// What it has so far.
    fn news(&mut self) -> News;
}

/// Keeps up with the index until that is whole.
pub fn scan(
    index: &Arc<Index>,
    filter: Option<&Filter>,
    mut wanted: Wanted,
    gatherer: &mut impl Gatherer,
    reporter: &Reporter,
) -> Result<String> {
    if let Some(filter) = filter {
        filter.want(&index.registry, &mut wanted);
        // Some findings are known only at the capture's end. On a pipe, the work is begun again then.
        if crate::run::reads_late_findings(filter.fields()) && !index.frame_store.live {
            index.waits_for(usize::MAX);
        }
    }
    let scanned = each_batch(index, filter, &wanted, gatherer, reporter);
    reporter.send(gatherer.news());
    scanned.map(|()| String::new())
}

fn each_batch(
    index: &Arc<Index>,
    filter: Option<&Filter>,
    wanted: &Wanted,
    gatherer: &mut impl Gatherer,
    reporter: &Reporter,
) -> Result<()> {
    let mut pages = Pages::new(index.clone(), 1);
    let mut next_report = Instant::now();
    for number in 0.. {
        let Some(places) = pages.turn_to(number)? else { break };
        for place in places {
            let (frame, dissection) = pages.dissect(place, wanted)?;
            if filter.is_none_or(|filter| filter.matches(frame.data, dissection)) {
                gatherer.add(frame, dissection);
            }
        }
        let has_caught_up = index.frame_store.live && number + 1 == index.chunk_count();
        let now = Instant::now();
        if now >= next_report || has_caught_up {
            reporter.send(News::Progress((100 * number / index.frame_store.chunk_count().max(1)) as u64));
            reporter.send(gatherer.news());
            // News that grows with the capture must not come to take most of the time.
            next_report = now + REPORT_EVERY.max(now.elapsed() * 10);
        }
        if has_caught_up {
            reporter.send(News::CaughtUp);
        }
        reporter.check()?;
    }
    Ok(())
}
