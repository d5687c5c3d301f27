//! `dissect export`.

use std::fs::File;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use dissect_core::{Interest, Registry, Wanted};

use super::input::Captures;
use super::report::Secrets;
use super::{Status, warn};
use crate::capture::Feed;
use crate::export::{self, FlowTable, Packets};
use crate::input::{Input, conclude};
use crate::output::column::{self, Column};
use crate::output::table::Occurrence;
use crate::run::{self, Selection};

const USUAL_COLUMNS: [&str; 13] = [
    "frame.number",
    "frame.time",
    "frame.len",
    "frame.protocols",
    "_ws.col.Source",
    "_ws.col.Destination",
    "_ws.col.Protocol",
    "tcp.stream",
    "tcp.srcport",
    "tcp.dstport",
    "udp.stream",
    "udp.srcport",
    "udp.dstport",
];

#[derive(Clone, Copy, clap::ValueEnum)]
enum Rows {
    Packets,
    Flows,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect export flows capture.pcap -o flows.parquet\n  dissect export packets capture.pcap -o dns.parquet -Y dns -e frame.time -e dns.qry.name"
)]
#[command(mut_arg("preference", super::input::give_up_o))]
pub struct ExportArgs {
    /// What each row is
    rows: Rows,

    /// The Parquet file to write
    #[arg(short = 'o', long, value_name = "FILE")]
    output: PathBuf,

    /// A column: a field for packets, or one of the flow table's
    #[arg(short = 'e', long, value_name = "FIELD")]
    field: Vec<String>,

    /// occurrence=f or l for the first or last value of a repeated field, or a for a list of all [default: f]
    #[arg(short = 'E', long, value_name = "OPTION", value_parser = ["occurrence=f", "occurrence=l", "occurrence=a"], hide_possible_values = true)]
    field_option: Option<String>,

    /// Only packets that match this display filter, or flows that have one
    #[arg(short = 'Y', long, value_name = "FILTER", allow_hyphen_values = true)]
    display_filter: Option<String>,

    #[command(flatten)]
    secrets: Secrets,

    #[command(flatten)]
    captures: Captures,
}

impl ExportArgs {
    pub fn run(&self, registry: Registry) -> Result<Status> {
        let input = self.captures.resolve(registry)?;
        let failed = || format!("can't write {}", self.output.display());
        input.protect(&self.output)?;
        ensure!(!self.output.exists() || self.output.is_file(), "{} is not a regular file", self.output.display());
        let selection = Selection::new(input.filter(self.display_filter.as_deref())?);
        let input = crate::run::with_late_findings(&input, selection.filter.iter().flat_map(|filter| filter.fields()))?;
        let mut feed = input.open(false)?;
        let (file, temporary) = export::create(&self.output).with_context(failed)?;
        match self.rows {
            Rows::Packets => self.packets(&input, &mut feed, file, selection)?,
            Rows::Flows => {
                let wanted = selection.want(&input.registry, Wanted::NOTHING);
                let interest = Interest { flows: true, findings: true, ..Interest::default() };
                let mut table =
                    FlowTable::new(file, FlowTable::columns(&self.field)?, selection, self.secrets.reveal())?;
                run::analyze(&mut feed, &input.registry, interest, &wanted, &mut table)
                    .and_then(|()| table.finish())
                    .with_context(failed)?;
            }
        }
        temporary.persist(&self.output).with_context(failed)?;
        Ok(crate::run::unless_findings_were_missed(&input, conclude(&feed)))
    }

    fn packets(&self, input: &Input, feed: &mut Feed, file: File, mut selection: Selection) -> Result<()> {
        let names = if self.field.is_empty() { USUAL_COLUMNS.map(str::to_owned).into() } else { self.field.clone() };
        let columns = names
            .iter()
            .map(|name| Column::named(name, &input.registry).map_err(|message| anyhow!("-e: {message}")))
            .collect::<Result<Vec<_>>>()?;
        let occurrence = match self.field_option.as_deref() {
            Some("occurrence=a") => Occurrence::All,
            Some("occurrence=l") => Occurrence::Last,
            _ => Occurrence::First,
        };
        selection.tracks_delta |= columns.iter().any(Column::is_displayed_delta);
        let wanted = selection.want(
            &input.registry,
            column::want(
                &columns,
                &input.registry,
                if self.secrets.show_secrets { Wanted::NOTHING } else { Wanted::NOTHING.concealing() },
            ),
        );
        let mut table = Packets::new(file, columns, occurrence, selection)?;
        let ran = run::analyze(feed, &input.registry, Interest::default(), &wanted, &mut table);
        for (name, count) in
            names.iter().zip(&table.repeats).filter(|(_, count)| **count > 0 && self.field_option.is_none())
        {
            warn(format_args!(
                "{name} repeats in {count} packets, and only its first value was kept; -E occurrence=a keeps all"
            ));
        }
        ran.and_then(|()| table.finish()).map(drop).with_context(|| format!("can't write {}", self.output.display()))
    }
}
