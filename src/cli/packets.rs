//! The default command: print, save or count packets, as tshark does.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dissect_core::{FieldDef, Registry, Text};
use dissect_protocols::TIME_DELTA_DISPLAYED;

use super::direct::Direct;
use super::input::InputArgs;
use super::names::NameArgs;
use super::persona::{self, Persona};
use super::preferences::Presentation;
use super::print::{self, PrintArgs};
use super::protocols::ProtocolArgs;
use super::save::SaveArgs;
use super::{Status, warn};
use crate::filter::{Filter, colouring};
use crate::input::{Input, conclude};
use crate::output::cell::{Listed, usual_columns};
use crate::output::time::{TimeFormat, TimeStyle, use_local_dates};
use crate::output::{Effort, Layout, Printer};
use crate::run::numbering::{is_stream_number, warn_if_renumbered, watching_numbers};
use crate::run::review::{COMPLETENESS, Review};
use crate::run::{self, Selection, TextSink};
use crate::statistics::objects::Exports;
use crate::statistics::{self, Statistics};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct PacketArgs {
    /// Only packets that match this display filter; with -r, it may also be the last arguments
    #[arg(short = 'Y', long, value_name = "FILTER", allow_hyphen_values = true)]
    display_filter: Option<String>,

    /// Read the capture twice, for fields that need later packets, such as dns.response_in
    #[arg(short = '2')]
    two_passes: bool,

    /// Drop the packets that don't match this filter, and number the others anew. It implies -2
    #[arg(short = 'R', long, value_name = "FILTER", allow_hyphen_values = true)]
    read_filter: Option<String>,

    #[command(flatten)]
    print: PrintArgs,

    #[command(flatten)]
    save: SaveArgs,

    /// Print each packet from a pipe as soon as it comes
    #[arg(short = 'l', long)]
    line_buffered: bool,

    /// Print no packets, as is usual with -z
    #[arg(short = 'q', short_alias = 'Q')]
    quiet: bool,

    /// Print a table at the end, such as conv,tcp or io,stat,1; `-z help` lists them
    #[arg(short = 'z', value_name = "STATISTIC")]
    statistics: Vec<String>,

    /// Write the files that http, smb, tftp, imf or ftp-data carried
    #[arg(long, value_name = "PROTOCOL,DIR")]
    export_objects: Vec<String>,

    /// The terminal UI's colours [default: auto, or as the configuration file says]
    #[arg(long, value_name = "THEME")]
    theme: Option<crate::ui::Theme>,

    #[command(flatten)]
    names: NameArgs,

    #[command(flatten)]
    protocols: ProtocolArgs,
}

/// All that is done with the frames.
struct Job {
    printer: Option<Printer>,
    selection: Selection,
    read_filter: Option<Filter>,
    statistics: Statistics,
    presentation: Presentation,
}

impl PacketArgs {
    /// `words` are the arguments that belong to no option.
    pub fn run(
        mut self,
        mut input: InputArgs,
        mut words: Vec<PathBuf>,
        mut registry: Registry,
        persona: Persona,
    ) -> Result<Status> {
        if self.statistics.iter().any(|request| request == "help") {
            write!(io::stdout(), "The statistics of -z are:\n{}", statistics::listing())?;
            return Ok(Status::Done);
        }
        if !input.read.is_empty() {
            self.take_filter(&mut words, persona)?;
        }
        let is_for_text = persona == Persona::Tshark || !input.read.is_empty() || self.asks_for_text();
        if !is_for_text && io::stdout().is_terminal() {
            self.protocols.apply(&mut registry)?;
            let input = input.resolve(&words, registry)?;
            let options = crate::ui::Options {
                filter: self.display_filter.as_deref(),
                time: self.print.time_format,
                has_colour: self.print.has_colour(persona),
                theme: self.theme,
                colour_rules: self.print.colorfilters.as_deref(),
            };
            return crate::ui::run(&input, options);
        }
        if persona == Persona::Tshark {
            use_local_dates();
            input.preference.splice(..0, persona::PREFERENCES.map(str::to_owned));
            self.protocols.disable_heuristic.push(persona::DISABLED_HEURISTIC.to_owned());
        }
        self.protocols.apply(&mut registry)?;
        let presentation = Presentation::take_from(&mut input.preference, &registry)?;
        let names_hosts = input.no_resolve == 0 || self.names.has('d');
        let input = input.resolve(&words, registry)?;
        let job = Job {
            printer: self.printer(&input.registry, &presentation, persona)?,
            selection: Selection::new(compile(self.display_filter.as_deref(), &input.registry)?),
            read_filter: compile(self.read_filter.as_deref(), &input.registry)?,
            statistics: Statistics::new(
                &self.statistics,
                &statistics::Setting {
                    registry: &input.registry,
                    names_hosts,
                    drops_frames: self.read_filter.is_some(),
                },
            )?,
            presentation,
        };
        self.run_job(job, &input)
    }

    /// After `-r`, the last arguments are a filter, unless they are all captures too.
    fn take_filter(&mut self, words: &mut Vec<PathBuf>, persona: Persona) -> Result<()> {
        let is_capture = |word: &PathBuf| word == Path::new("-") || (word.exists() && !word.is_dir());
        if words.is_empty() || (persona == Persona::Dissect && words.iter().all(is_capture)) {
            return Ok(());
        }
        let filter = words.drain(..).map(|word| word.to_string_lossy().into_owned()).collect::<Vec<_>>().join(" ");
        ensure!(self.display_filter.is_none(), "there is a filter both in -Y and in the last arguments: {filter}");
        Ok(self.display_filter = Some(filter))
    }

    /// Whether any option is given that makes sense only for text.
    fn asks_for_text(&self) -> bool {
        let counts = self.quiet || !self.statistics.is_empty() || !self.export_objects.is_empty();
        counts
            || self.reads_twice()
            || self.line_buffered
            || self.names.has('n')
            || self.print.asks_for_text()
            || self.save.is_asked_for()
    }

    fn reads_twice(&self) -> bool {
        self.two_passes || self.read_filter.is_some()
    }

    fn printer(&self, registry: &Registry, presentation: &Presentation, persona: Persona) -> Result<Option<Printer>> {
        let mut columns = presentation.columns.clone();
        if self.names.has('n') {
            let named = |column: Listed| Listed { cell: column.cell.with_names(registry), ..column };
            columns = Some(columns.unwrap_or_else(usual_columns).into_iter().map(named).collect());
        }
        let printer = self.print.printer(&print::Setting { registry, persona, columns })?;
        let prints = self.print.asks_for_details() || !(self.quiet || self.save.is_asked_for());
        let takes_output = prints || !self.statistics.is_empty();
        ensure!(!takes_output || !self.save.takes_standard_output(), "-w - and text can't both go to standard output");
        let printer = prints.then_some(printer);
        self.names.check(printer.as_ref())?;
        Ok(printer)
    }

    fn run_job(&self, mut job: Job, input: &Input) -> Result<Status> {
        let only_follows = job.printer.is_none()
            && !self.save.is_asked_for()
            && self.export_objects.is_empty()
            && !job.statistics.counts_frames()
            && job.statistics.own_passes() > 0;
        let rereads = self.reads_twice() || job.statistics.own_passes() > 0;
        let (mut input, _copies) = if rereads { run::copied(input)? } else { (input.clone(), Vec::new()) };
        ensure!(!rereads || run::can_be_read_twice(&input), "-2, -R and -z follow need a capture that has ended");
        ensure!(
            job.read_filter.is_none() || job.statistics.own_passes() == 0,
            "-z follow takes a whole stream; leave -R out"
        );

        let named = job.fields(&input.registry);
        let prints_tree = job.printer.as_ref().is_some_and(Printer::prints_tree);
        if prints_tree || job.statistics.own_passes() > 0 || named.iter().any(|field| is_stream_number(field)) {
            input = watching_numbers(&input);
        }
        let mut review = None;
        if self.reads_twice() {
            let read = if prints_tree { input.registry.fields() } else { named };
            let needs_review = job.read_filter.is_some() || read.iter().any(|field| field.key == COMPLETENESS);
            input = run::with_later_frames(&input, read)?;
            if needs_review {
                review = Some(Review::of(&input, job.read_filter.as_ref(), &job.presentation.amendments)?);
            }
        } else {
            input = run::with_late_findings(&input, named)?;
        }

        let status = if only_follows { None } else { Some(self.read(&mut job, review, &input)?) };
        let time = TimeFormat::new(self.print.time_format);
        let followed = job.statistics.print(&input, &time, &mut io::BufWriter::new(io::stdout()))?;
        let status = status.or_else(|| followed.as_ref().map(conclude)).unwrap_or(Status::Done);
        warn_if_renumbered(&input);
        Ok(run::unless_findings_were_missed(&input, status))
    }

    /// The pass that prints, saves and counts.
    fn read(&self, job: &mut Job, review: Option<Review>, input: &Input) -> Result<Status> {
        let Job { printer, selection, statistics, presentation, .. } = job;
        if let Some(printer) = printer {
            let has_every_field =
                printer.prints_tree() && !matches!(printer.layout, Layout::Text { .. } | Layout::Custom { .. });
            selection.tracks_delta |= self.print.time_format == TimeStyle::DisplayedDelta
                || printer.fields().iter().any(|field| field.key == TIME_DELTA_DISPLAYED.def.key)
                || (has_every_field && (selection.filter.is_some() || review.is_some()));
        }
        let mut feed = input.open(self.line_buffered || io::stdout().is_terminal())?;
        let mut direct = Direct {
            review,
            amendments: &presentation.amendments,
            names: self.names.names()?,
            statistics: statistics.counts_frames().then_some(statistics),
            exports: Exports::new(&self.export_objects, input.registry.limits)?,
            selection,
            printer: printer.as_ref(),
            saver: self.save.open(input, &mut feed)?,
            text: Text::new(),
            sink: TextSink { out: io::stdout(), skip: 0 },
            live: feed.live,
        };
        if let Some(printer) = direct.printer {
            printer.header(&mut direct.text);
            direct.sink.drain(&mut direct.text)?;
            direct.sink.skip = printer.separator_length();
        }
        // Recording a tape doubles the time of the ordered pass, which only heavy printing repays.
        let is_heavy = |printer: &&Printer| match printer.effort() {
            Effort::Light => false,
            Effort::Middling => input.threads > 3,
            Effort::Heavy => input.threads > 1,
        };
        match direct.printer.filter(is_heavy).filter(|_| !direct.needs_order()) {
            Some(printer) => {
                let workers = (input.threads - usize::from(input.threads > 2)).min(8);
                let filter = direct.selection.filter.as_ref();
                run::print_in_parallel(
                    &mut feed,
                    &input.registry,
                    filter,
                    direct.amendments,
                    printer,
                    &mut direct.sink,
                    workers,
                )?;
            }
            None => direct.read(&mut feed, &input.registry)?,
        }
        let is_empty = direct.sink.skip > 0;
        io::stdout().write_all(direct.printer.map_or("", |printer| printer.footer(is_empty)).as_bytes())?;
        Ok(conclude(&feed))
    }
}

impl Job {
    /// The fields that it reads by name.
    fn fields(&self, registry: &Registry) -> Vec<&'static FieldDef> {
        let mut fields = self.statistics.fields(registry);
        fields.extend(self.selection.filter.iter().chain(&self.read_filter).flat_map(Filter::fields));
        fields.extend(self.printer.iter().flat_map(Printer::fields));
        fields
    }
}

fn compile(filter: Option<&str>, registry: &Registry) -> Result<Option<Filter>> {
    let Some(text) = filter else { return Ok(None) };
    let filter = Filter::compile_lacking(text, registry, colouring::is_in_default_rules).context("bad filter")?;
    if !filter.lacking.is_empty() {
        warn(format_args!("no packet has {}, which dissect does not decode", filter.lacking.join(" or ")));
    }
    Ok(Some(filter))
}
