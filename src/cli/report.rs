//! `dissect report`.

use std::io::{self, Write};

use anyhow::Result;
use dissect_core::{Interest, Registry, Reveal, Wanted};

use super::Status;
use super::input::{Captures, progress};
use crate::capture::Feed;
use crate::extract;
use crate::input::{Input, conclude};
use crate::report::Report;
use crate::run;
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
