//! The default command: print or save packets, as tshark does.

use std::io::{self, IsTerminal, Write};

use anyhow::{Context, Result, anyhow, ensure};
use dissect_core::{Dissection, Frame, Interest, Observer, Text, Wanted};

use super::save::{SaveArgs, Saver};
use super::{Colour, Status};
use crate::capture::Batch;
use crate::input::{Input, conclude};
use crate::output::column::{Column, ListColumn};
use crate::output::table::Table;
use crate::output::time::{TimeFormat, TimeStyle};
use crate::output::{Effort, Expand, Layout, Printer};
use crate::run::{self, Selection, TextSink, Visitor};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum OutputFormat {
    /// One line a packet, or the tree with -V
    Text,
    /// The fields given with -e, between tabs
    Fields,
    /// The tree or the -e fields, in tshark's shape
    Json,
    /// One object a packet, with typed values
    Jsonl,
    /// The packet list or the -e fields, with a header
    Csv,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct PacketArgs {
    /// Only packets that match this display filter
    #[arg(short = 'Y', long, value_name = "FILTER", allow_hyphen_values = true)]
    pub display_filter: Option<String>,

    /// Print each packet's field tree
    #[arg(short = 'V', long)]
    tree: bool,

    /// As -V, but in full only for these protocols, such as ftp,tcp
    #[arg(short = 'O', long, value_name = "PROTOCOLS", value_delimiter = ',')]
    only: Vec<String>,

    /// Print each packet's bytes
    #[arg(short = 'x', long)]
    hex: bool,

    /// Print the one-line summary even with -V, -x or -w
    #[arg(short = 'P', long)]
    print: bool,

    /// How to write times
    #[arg(short = 't', long, value_name = "STYLE", default_value = "r")]
    pub time_format: TimeStyle,

    /// What to print
    #[arg(short = 'T', long, value_name = "FORMAT")]
    output_format: Option<OutputFormat>,

    /// A field to print, or a column such as _ws.col.Info
    #[arg(short = 'e', long, value_name = "FIELD")]
    field: Vec<String>,

    /// header=y, separator=, quote=d, occurrence=f or aggregator=;
    #[arg(short = 'E', long, value_name = "OPTION")]
    field_option: Vec<String>,

    /// With -T json, gather repeated keys into arrays
    #[arg(long)]
    no_duplicate_keys: bool,

    #[command(flatten)]
    save: SaveArgs,

    /// Print each packet from a pipe as soon as it comes
    #[arg(short = 'l', long)]
    line_buffered: bool,

    /// When to use colour
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto", num_args = 0..=1, require_equals = true, default_missing_value = "always")]
    pub color: Colour,
}

impl PacketArgs {
    /// Whether any option is given that makes sense only for text.
    pub fn asks_for_text(&self) -> bool {
        let lists = [&self.only, &self.field, &self.field_option];
        self.tree
            || self.hex
            || self.print
            || self.line_buffered
            || self.output_format.is_some()
            || self.save.is_asked_for()
            || lists.iter().any(|list| !list.is_empty())
    }

    fn printer(&self, input: &Input) -> Result<Printer> {
        let columns = self
            .field
            .iter()
            .map(|name| Column::named(name, &input.registry).map_err(|message| anyhow!("-e: {message}")));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let format =
            self.output_format.unwrap_or(if columns.is_empty() { OutputFormat::Text } else { OutputFormat::Fields });
        ensure!(
            format != OutputFormat::Fields || !columns.is_empty(),
            "-T fields needs at least one field, as in -e ip.src"
        );
        ensure!(format != OutputFormat::Text || columns.is_empty(), "-e goes with -T fields, json, jsonl or csv");
        let mut table = Table::new(columns, format == OutputFormat::Csv);
        self.field_option.iter().try_for_each(|option| table.set(option)).map_err(|message| anyhow!(message))?;
        let layout = match format {
            OutputFormat::Text => {
                let find = |name: &String| {
                    input
                        .registry
                        .protocol(name)
                        .map(|protocol| protocol.def.key)
                        .with_context(|| format!("-O: \"{name}\" is not a protocol; `dissect fields` lists them"))
                };
                let only = self.only.iter().map(find).collect::<Result<Vec<_>>>()?;
                let tree = if only.is_empty() { self.tree.then_some(Expand::All) } else { Some(Expand::Only(only)) };
                Layout::Text {
                    line: self.print || (tree.is_none() && !self.hex),
                    tree,
                    bytes: self.hex,
                    colour: self.color.is_on(),
                }
            }
            OutputFormat::Csv if table.columns.is_empty() => {
                Layout::Table(Table { columns: ListColumn::ALL.map(Column::from).into(), ..table })
            }
            OutputFormat::Fields | OutputFormat::Csv => Layout::Table(table),
            OutputFormat::Json => Layout::Json { columns: table.columns, merge_duplicates: self.no_duplicate_keys },
            OutputFormat::Jsonl => Layout::JsonLines { occurrence: table.occurrence, columns: table.columns },
        };
        Ok(Printer { layout, time: TimeFormat::new(self.time_format) })
    }

    pub fn run(&self, input: &Input) -> Result<Status> {
        let printer = self.printer(input)?;
        let prints = !self.save.is_asked_for()
            || self.print
            || self.tree
            || self.hex
            || printer.prints_tree()
            || !printer.columns().is_empty();
        ensure!(!prints || !self.save.takes_standard_output(), "-w - and text can't both go to standard output");
        let mut selection = Selection::new(input.filter(self.display_filter.as_deref())?);

        let filtered = selection.filter.iter().flat_map(|filter| filter.fields());
        let input =
            &run::with_late_findings(input, filtered.chain(printer.columns().iter().filter_map(Column::field)))?;

        let whole_json = printer.prints_tree() && !matches!(printer.layout, Layout::Text { .. });
        selection.tracks_delta |= self.time_format == TimeStyle::DisplayedDelta
            || printer.columns().iter().any(Column::is_displayed_delta)
            || (whole_json && selection.filter.is_some());

        let mut feed = input.open(self.line_buffered || io::stdout().is_terminal())?;
        let saver = self.save.open(input, &mut feed)?;
        let mut text = Text::new();
        let mut sink = TextSink { out: io::stdout(), skip: 0 };
        printer.header(&mut text);
        sink.drain(&mut text)?;
        sink.skip = printer.separator_length();

        // Recording a tape doubles the time of the ordered pass, which only heavy printing repays.
        let worth_it = match printer.effort() {
            Effort::Light => false,
            Effort::Middling => input.threads > 3,
            Effort::Heavy => input.threads > 1,
        };
        if worth_it && saver.is_none() && !selection.tracks_delta {
            let workers = (input.threads - usize::from(input.threads > 2)).min(8);
            run::print_in_parallel(
                &mut feed,
                &input.registry,
                selection.filter.as_ref(),
                &printer,
                &mut sink,
                workers,
            )?;
        } else {
            let wanted =
                selection.want(&input.registry, if prints { printer.wanted(&input.registry) } else { Wanted::NOTHING });
            let mut direct = Direct {
                selection,
                printer: prints.then_some(&printer),
                saver,
                text,
                sink: &mut sink,
                live: feed.live,
            };
            run::analyze(&mut feed, &input.registry, Interest::default(), &wanted, &mut direct)?;
            direct.finish()?;
        }
        sink.out.write_all(printer.footer().as_bytes())?;
        Ok(run::unless_findings_were_missed(input, conclude(&feed)))
    }
}

/// Prints and saves frames on the thread that dissects them.
struct Direct<'a> {
    selection: Selection,
    printer: Option<&'a Printer>,
    saver: Option<Saver>,
    text: Text,
    sink: &'a mut TextSink<io::Stdout>,
    live: bool,
}

impl Observer for Direct<'_> {}

impl Visitor for Direct<'_> {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        self.saver.as_mut().map_or(Ok(()), |saver| saver.batch(batch))
    }

    #[inline]
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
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

    fn pause(&mut self) -> Result<()> {
        if self.live {
            self.sink.drain(&mut self.text).context("can't print")?;
            self.saver.as_mut().map_or(Ok(()), Saver::flush)?;
        }
        Ok(())
    }
}

impl Direct<'_> {
    fn finish(mut self) -> Result<()> {
        self.sink.drain(&mut self.text).context("can't print")?;
        self.saver.map_or(Ok(()), Saver::finish)
    }
}
