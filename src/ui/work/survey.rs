//! Gathering a capture's flows, objects, findings and totals for the views.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use dissect_core::{Analyzer, Registry, Wanted};

use super::{Index, News, Reporter, RowStore};
use crate::run::Visitor;
use crate::survey::{Findings, HostNames, Keep, Survey, Traffic, Verdict};

const FRAMES_PER_FINDING: usize = 500;
/// Up to this many frames, a pipe's capture is surveyed again and again. Beyond, flows show only once they have ended.
pub const MOST_FRAMES_RESURVEYED: u32 = 1_000_000;

#[derive(Default)]
pub struct Surveyed {
    pub row_store: Arc<RowStore>,
    pub findings: Findings,
    pub traffic: Traffic,
    pub verdict: Verdict,
    pub names: HostNames,
}

impl Surveyed {
    pub fn so_far(row_store: &Arc<RowStore>, survey: &Survey) -> Self {
        Self {
            row_store: row_store.clone(),
            findings: survey.findings.clone(),
            traffic: survey.traffic.clone(),
            verdict: survey.findings.verdict(),
            names: survey.names.clone(),
        }
    }
}

pub fn begin(registry: &Arc<Registry>) -> Result<(Survey, Analyzer)> {
    let keep = Keep { frames_per_finding: FRAMES_PER_FINDING, ..Keep::ALL };
    Ok((Survey::new(keep, Default::default(), registry.limits)?, Analyzer::new(registry.clone(), Survey::INTEREST)))
}

/// Moves what is finished from the survey to the row store.
pub fn enter(survey: &mut Survey, row_store: &RowStore) -> Result<()> {
    survey.pause()?;
    Ok(row_store.enter(survey)?)
}

/// What a flow carried is known only at its end, which on a pipe may never come.
/// So this surveys the frames so far as if the capture ended there, whenever there are more.
pub fn keep_surveying(index: &Index, reporter: &mut Reporter) -> Result<String> {
    /// After each survey it rests for this many times as long, and at least `LEAST_REST`.
    const REST: u32 = 4;
    const LEAST_REST: Duration = Duration::from_millis(250);
    let mut batches = 0;
    while index.waits_for(batches) {
        batches = index.chunk_count();
        let start = Instant::now();
        let row_store = Arc::new(RowStore::as_of(batches));
        let (mut survey, mut analyzer) = begin(&index.registry_for_part())?;
        let mut feed = index.frame_store.feed(row_store.batches);
        while let Some(batch) = feed.next() {
            for place in 0..batch.len() {
                let frame = batch.frame_in_turn(place);
                let mut ahead = feed.after(&batch, place);
                let dissection = analyzer.dissect(frame, &Wanted::NOTHING, None, &mut survey, &mut ahead);
                survey.frame(frame, dissection)?;
            }
            enter(&mut survey, &row_store)?;
            reporter.check()?;
        }
        analyzer.finish(&mut survey);
        enter(&mut survey, &row_store)?;
        reporter.send(News::Surveyed(Arc::new(Surveyed::so_far(&row_store, &survey))));
        std::thread::sleep((start.elapsed() * REST).max(LEAST_REST));
    }
    Ok(String::new())
}
