//! Printing, saving and counting frames on the thread that dissects them.

use std::io;
use std::sync::Arc;

use anyhow::{Context, Result};
use dissect_core::{Dissection, Flow, FlowSummary, Frame, Interest, Observer, Registry, Text, Wanted};

use super::save::Saver;
use crate::capture::{Batch, Feed};
use crate::output::Printer;
use crate::run::review::Review;
use crate::run::{self, Amendments, HostNames, Selection, TextSink, Visitor};
use crate::statistics::Statistics;
use crate::statistics::objects::Exports;
use crate::survey::FlowRow;

/// Each frame goes through these in order.
pub struct Direct<'a> {
    pub amendments: &'a Amendments,
    pub review: Option<Review>,
    pub names: Option<HostNames>,
    /// As in tshark, these and the exports see frames whatever the display filter says.
    pub statistics: Option<&'a mut Statistics>,
    pub exports: Exports,
    pub selection: &'a mut Selection,
    pub printer: Option<&'a Printer>,
    pub saver: Option<Saver>,
    pub text: Text,
    pub sink: TextSink<io::Stdout>,
    pub live: bool,
}

impl Direct<'_> {
    /// Whether what is done with a frame depends on those before it.
    pub fn needs_order(&self) -> bool {
        self.does_more() || self.saver.is_some() || self.selection.tracks_delta || !self.exports.is_empty()
    }

    fn does_more(&self) -> bool {
        self.review.is_some() || self.names.is_some() || self.statistics.is_some()
    }

    pub fn read(&mut self, feed: &mut Feed, registry: &Arc<Registry>) -> Result<()> {
        let mut wanted =
            self.selection.want(registry, self.printer.map_or(Wanted::NOTHING, |printer| printer.wanted(registry)));
        self.statistics.iter().for_each(|statistics| statistics.want(registry, &mut wanted));
        self.names.iter().for_each(|names| names.want(registry, &mut wanted));
        let exports = !self.exports.is_empty();
        let flows = self.statistics.as_ref().is_some_and(|statistics| statistics.takes_flows());
        let interest = Interest { flows, objects: exports, object_bytes: exports, ..Interest::default() };
        run::analyze(feed, registry, interest, &wanted, self)?;
        self.sink.drain(&mut self.text).context("can't print")?;
        self.exports.check()?;
        self.saver.take().map_or(Ok(()), Saver::finish)
    }

    #[inline(never)]
    fn revise_and_count(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        let revised = match self.review.as_mut().map(|review| review.revise(frame, dissection)) {
            Some(None) => return Ok(()),
            revised => revised.flatten(),
        };
        let frame = Frame { info: revised.as_ref().unwrap_or(frame.info), ..frame };
        if let Some(names) = &mut self.names {
            names.learn(frame.data, dissection);
            names.apply(frame.data, dissection);
        }
        if let Some(statistics) = &mut self.statistics {
            statistics.add(frame, dissection);
        }
        self.show(frame, dissection)
    }

    #[inline]
    fn show(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        if !self.selection.chooses(frame, dissection) {
            return Ok(());
        }
        if let Some(printer) = self.printer {
            printer.print(frame, dissection, &mut self.text);
            if self.text.len() > 60 << 10 {
                self.sink.drain(&mut self.text).context("can't print")?;
            }
        }
        self.saver.as_mut().map_or(Ok(()), |saver| saver.frame(frame))
    }
}

impl Observer for Direct<'_> {
    crate::extract::observe_objects_with!(exports);

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        if let Some(statistics) = &mut self.statistics {
            statistics.add_flow(&FlowRow::new(flow, summary));
        }
    }
}

impl Visitor for Direct<'_> {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        self.saver.as_mut().map_or(Ok(()), |saver| saver.batch(batch))
    }

    #[inline]
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        self.amendments.apply(dissection);
        if self.does_more() { self.revise_and_count(frame, dissection) } else { self.show(frame, dissection) }
    }

    fn pause(&mut self) -> Result<()> {
        if self.live {
            self.sink.drain(&mut self.text).context("can't print")?;
            self.saver.as_mut().map_or(Ok(()), Saver::flush)?;
        }
        self.exports.check()
    }
}
