//! `dissect report`.

use std::io::{self, Write};

use anyhow::Result;
use dissect_core::{Registry, Reveal, Wanted};

use super::Status;
use super::input::{Captures, progress};
use crate::capture::Feed;
use crate::extract;
use crate::input::{Input, conclude};
use crate::report::Report;
use crate::run::{self, Selection};
use crate::survey::{Keep, Survey};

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

/// Reads all of `input` into `survey`.
pub fn survey(input: &Input, mut survey: Survey) -> Result<(Survey, Feed)> {
    let mut feed = input.open(false)?;
    survey.progress = progress(&feed);
    let wanted = survey.selection.want(&input.registry, Wanted::NOTHING);
    run::analyze(&mut feed, &input.registry, Survey::INTEREST, &wanted, &mut survey)?;
    survey.finish().map(|()| (survey, feed))
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ReportFormat {
    Text,
    #[value(alias = "md")]
    Markdown,
    Json,
    /// One page with ladders and plots, which loads nothing from outside
    Html,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect report capture.pcap\n  dissect report test.pcap --stable > expected.txt\n  dissect report ring-*.pcap -T markdown\n  dissect report call.pcap -Y ip.addr==192.0.2.7 -T html > call.html"
)]
pub struct ReportArgs {
    /// Only the packets that match this display filter, and their flows
    #[arg(short = 'Y', long, value_name = "FILTER", allow_hyphen_values = true)]
    display_filter: Option<String>,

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
        let input = self.captures.resolve(registry)?;
        let filter = input.filter(self.display_filter.as_deref())?;
        let input = run::with_late_findings(&input, filter.iter().flat_map(|filter| filter.fields()))?;
        let mut blank = self.blank_survey(&input)?;
        blank.selection = Selection::new(filter);
        let (survey, feed) = survey(&input, blank)?;
        let report = Report {
            survey: &survey,
            topics: input.registry.topics(),
            files: &feed.files,
            damage: feed.errors.iter().map(ToString::to_string).collect(),
            reveal: Reveal { volatile: !self.stable, ..self.secrets.reveal() },
            rows: self.top,
            filter: self.display_filter.as_deref(),
        };
        let text = match self.format {
            ReportFormat::Text => report.text(),
            ReportFormat::Markdown => report.markdown(),
            ReportFormat::Json => format!("{:#}\n", report.json()),
            ReportFormat::Html => report.html(),
        };
        io::stdout().write_all(text.as_bytes())?;
        Ok(run::unless_findings_were_missed(&input, conclude(&feed)))
    }

    fn blank_survey(&self, input: &Input) -> Result<Survey> {
        let most = if self.stable { usize::MAX } else { self.top.max(1000) };
        let keep = Keep { flows: most, stories: most, objects: most, ..Keep::ALL };
        let hash = self.stable || matches!(self.format, ReportFormat::Json);
        Survey::new(keep, extract::Options { hash, ..Default::default() }, input.registry.limits)
    }
}
