//! `dissect report` and `dissect flows`.

use std::io::{self, Write};

use anyhow::Result;
use dissect_core::{Interest, Registry, Reveal, Severity, Wanted};

use super::Status;
use super::input::{Captures, progress};
use crate::capture::Feed;
use crate::extract;
use crate::input::{Input, conclude};
use crate::report::{FlowsFormat, Listing, Report};
use crate::run::{self, Aside, Selection};
use crate::survey::{FlowOrder, Keep, Survey};

#[derive(Clone, Copy, clap::Args)]
pub struct Secrets {
    /// Show passwords, which are otherwise masked
    #[arg(long)]
    pub show_secrets: bool,
}

impl Secrets {
    pub fn reveal(self) -> Reveal {
        Reveal { secrets: self.show_secrets, volatile: true }
    }
}

fn survey(input: &Input, mut survey: Survey, interest: Interest) -> Result<(Survey, Feed)> {
    let mut feed = input.open(false)?;
    survey.progress = progress(&feed);
    run::analyze(
        &mut feed,
        &input.registry,
        interest,
        &survey.selection.want(&input.registry, Wanted::NOTHING),
        &mut survey,
    )?;
    survey.finish().map(|()| (survey, feed))
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ReportFormat {
    Text,
    #[value(alias = "md")]
    Markdown,
    Json,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect report capture.pcap\n  dissect report test.pcap --stable > expected.txt\n  dissect report ring-*.pcap -T markdown"
)]
pub struct ReportArgs {
    /// What to print
    #[arg(short = 'T', long, alias = "output-format", default_value = "text")]
    format: ReportFormat,

    /// Leave out all that differs between two recordings of the same test
    #[arg(long)]
    stable: bool,

    /// About how many rows a section has
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,

    #[command(flatten)]
    secrets: Secrets,

    #[command(flatten)]
    captures: Captures,
}

impl ReportArgs {
    pub fn run(&self, registry: Registry) -> Result<Status> {
        let (input, most) = (self.captures.resolve(registry)?, self.top.max(1000));
        let keep =
            if self.stable { Keep::ALL } else { Keep { flows: most, stories: most, objects: most, ..Keep::ALL } };
        let objects =
            extract::Options { hash: self.stable || matches!(self.format, ReportFormat::Json), ..Default::default() };
        let (survey, feed) = survey(&input, Survey::new(keep, objects, input.registry.limits)?, Survey::INTEREST)?;
        let (damage, reveal) = (
            feed.errors.iter().map(ToString::to_string).collect(),
            Reveal { volatile: !self.stable, ..self.secrets.reveal() },
        );
        let report = Report {
            survey: &survey,
            topics: input.registry.topics(),
            files: &feed.files,
            damage,
            reveal,
            rows: self.top,
        };
        let text = match self.format {
            ReportFormat::Text => report.document().text(),
            ReportFormat::Markdown => report.document().markdown(),
            ReportFormat::Json => format!("{:#}\n", report.json()),
        };
        io::stdout().write_all(text.as_bytes())?;
        Ok(conclude(&feed))
    }
}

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
        let order = self.sort.unwrap_or(if self.top.is_some() { FlowOrder::Bytes } else { FlowOrder::Start });
        let keep = Keep { flows: 0, stories: 0, objects: 0, frames_per_finding: 0 };
        let mut blank = Survey::new(keep, Default::default(), input.registry.limits)?;
        (blank.selection, blank.counts_traffic) =
            (Selection::new(input.filter(self.display_filter.as_deref())?), false);
        let listing = Listing::new(self.format, order, self.secrets.reveal());
        blank.listing = Some(Aside::new(listing, |listing, (row, origin)| listing.add(row, *origin), input.threads));
        let counts_notes = self.format != FlowsFormat::Text || order == FlowOrder::Findings;
        let spares = Some(if counts_notes { Severity::Chat } else { Severity::Note });
        let (mut survey, feed) =
            survey(&input, blank, Interest { flows: true, findings: true, spares, ..Interest::default() })?;
        let mut out = io::BufWriter::with_capacity(64 << 10, io::stdout().lock());
        if let Some(listing) = survey.listing.take() {
            listing.finish().write(self.top.unwrap_or(usize::MAX), &mut out)?;
        }
        Ok(conclude(&feed))
    }
}
