//! `dissect flows`.

use std::io;

use anyhow::Result;
use dissect_core::{
    Dissection, FindingEvent, Flow, FlowSummary, Frame, Interest, Observer, Registry, Severity, Timestamp, Wanted,
};

use super::Status;
use super::input::{Captures, progress};
use super::report::Secrets;
use crate::capture::Batch;
use crate::input::conclude;
use crate::report::{FlowsFormat, Listing};
use crate::run::numbering::{warn_if_renumbered, watching_numbers};
use crate::run::{self, Background, Selection, Visitor};
use crate::survey::{FlowOrder, FlowRow, Flows};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect flows capture.pcap\n  dissect flows capture.pcap --sort bytes --top 10\n  dissect flows capture.pcap -Y tcp.analysis.retransmission -T csv"
)]
pub struct FlowsArgs {
    /// Only flows with a packet that matches this display filter
    #[arg(short = 'Y', long, value_name = "FILTER", allow_hyphen_values = true)]
    display_filter: Option<String>,

    /// The order of the rows [default: start, or bytes with --top]
    #[arg(long, value_name = "KEY")]
    sort: Option<FlowOrder>,

    /// Only the first N
    #[arg(long, value_name = "N")]
    top: Option<usize>,

    /// What to print
    #[arg(short = 'T', long, alias = "output-format", default_value = "text")]
    format: FlowsFormat,

    #[command(flatten)]
    secrets: Secrets,

    #[command(flatten)]
    captures: Captures,
}

impl FlowsArgs {
    pub fn run(&self, registry: Registry) -> Result<Status> {
        let input = self.captures.resolve(registry)?;
        let filter = input.filter(self.display_filter.as_deref())?;
        let input = run::with_late_findings(&input, filter.iter().flat_map(|filter| filter.fields()))?;
        let input = watching_numbers(&input);
        let order = self.sort.unwrap_or(if self.top.is_some() { FlowOrder::Bytes } else { FlowOrder::Start });
        let listing = Listing::new(self.format, order, self.secrets.reveal());
        let mut feed = input.open(false)?;
        let mut lister = Lister {
            flows: Flows::default(),
            selection: Selection::new(filter),
            origin: None,
            listing: Background::new(listing, |listing, (row, origin)| listing.add(row, *origin), input.threads),
            progress: progress(&feed),
        };
        let counts_notes = self.format != FlowsFormat::Text || order == FlowOrder::Findings;
        let spares = Some(if counts_notes { Severity::Chat } else { Severity::Note });
        let interest = Interest { flows: true, findings: true, spares, ..Interest::default() };
        let wanted = lister.selection.want(&input.registry, Wanted::NOTHING);
        run::analyze(&mut feed, &input.registry, interest, &wanted, &mut lister)?;
        lister.progress.finish_and_clear();

        let mut out = io::BufWriter::with_capacity(64 << 10, io::stdout().lock());
        lister.listing.finish().write(self.top.unwrap_or(usize::MAX), &mut out)?;
        warn_if_renumbered(&input);
        Ok(run::unless_findings_were_missed(&input, conclude(&feed)))
    }
}

/// Hands each flow's row to the listing as the flow ends.
struct Lister {
    flows: Flows,
    selection: Selection,
    /// The time of the first frame that has one.
    origin: Option<Timestamp>,
    listing: Background<Listing, (FlowRow, Timestamp)>,
    progress: indicatif::ProgressBar,
}

impl Observer for Lister {
    fn finding(&mut self, finding: FindingEvent) {
        self.flows.count_finding(&finding);
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        if let Some(row) = self.flows.close(flow, summary, self.selection.filter.is_some()) {
            self.listing.give((row, self.origin.unwrap_or_default()));
        }
    }
}

impl Visitor for Lister {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        Ok(self.progress.set_position(batch.progress))
    }

    #[inline]
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        self.origin = self.origin.or(frame.info.has_time.then_some(frame.info.time));
        if self.selection.filter.is_some() && self.selection.chooses(frame, dissection) {
            self.flows.choose(&dissection.flows);
        }
        Ok(())
    }
}
