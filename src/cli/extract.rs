//! `dissect extract`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dissect_core::text::{Count, Size};
use dissect_core::{Detail, Dissection, Frame, Interest, ObjectId, ObjectKind, Observer, Reveal, Story, Wanted, text};

use super::Status;
use super::input::{Captures, progress};
use crate::capture::Batch;
use crate::extract::{Choice, Entry, Manifest, Options, Store};
use crate::input::conclude;
use crate::report::grid::Grid;
use crate::run::{self, Visitor};

/// The manifest has every object; the table stops here.
const MOST_ROWS: usize = 10_000;
const MOST_NOTES: usize = 100;
const IN_FULL: Reveal = Reveal { secrets: true, volatile: true };

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect extract camera.pcap -o out --frames\n  dissect extract ftp.pcap --list\n  dissect extract web.pcap -o out --kind file --name '*.jpg'"
)]
#[command(mut_arg("preference", super::input::give_up_o))]
pub struct ExtractArgs {
    /// The folder to write to. It is made if need be, and no file in it is overwritten
    #[arg(short = 'o', long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,

    /// Only list what there is
    #[arg(long)]
    list: bool,

    /// Write each picture of a JPEG stream as a file too
    #[arg(long)]
    frames: bool,

    /// Convert ASCII and EBCDIC transfers to UTF-8 with LF line ends, one record a line
    #[arg(long)]
    text: bool,

    /// Only objects of these kinds
    #[arg(long, value_delimiter = ',', value_parser = PossibleValuesParser::new(ObjectKind::ALL.map(ObjectKind::name)).try_map(|name| ObjectKind::named(&name).ok_or("no such kind")))]
    kind: Vec<ObjectKind>,

    /// Only objects whose name matches; * and ? are wildcards
    #[arg(long, value_name = "PATTERN")]
    name: Vec<String>,

    #[command(flatten)]
    captures: Captures,
}

struct Extraction {
    store: Store,
    manifest: Option<Manifest>,
    rows: Vec<((ObjectId, u64), Vec<String>)>,
    /// How many objects there were, how many were incomplete, and how many of each were frames.
    counts: [u64; 4],
    notes: Vec<String>,
    progress: indicatif::ProgressBar,
}

impl ExtractArgs {
    pub fn run(&self, registry: dissect_core::Registry) -> Result<Status> {
        let input = self.captures.resolve(registry)?;
        let names = self
            .name
            .iter()
            .map(|pattern| Ok(globset::Glob::new(pattern).context("--name")?.compile_matcher()))
            .collect::<Result<_>>()?;
        let folder = self.output.clone().filter(|_| !self.list);
        let frames = self.frames || self.kind.contains(&ObjectKind::Frame);
        let failed = || {
            folder.as_ref().map_or("can't use a temporary file".to_owned(), |folder| {
                format!("can't write to {}", folder.display())
            })
        };
        let mut feed = input.open(false)?;
        let options = Options {
            folder: folder.clone(),
            choice: Choice { kinds: self.kind.clone(), names, id: None },
            frames,
            text: self.text,
            is_threaded: feed.is_threaded(),
            ..Options::default()
        };
        let store = Store::new(options, input.registry.limits).with_context(failed)?;
        let manifest = folder.as_deref().map(Manifest::begin).transpose().with_context(failed)?;
        let mut extraction = Extraction {
            store,
            manifest,
            rows: Vec::new(),
            counts: [0; 4],
            notes: Vec::new(),
            progress: progress(&feed),
        };

        let interest = Interest { objects: true, object_bytes: true, flows: true, ..Interest::default() };
        let ran = run::analyze(&mut feed, &input.registry, interest, &Wanted::NOTHING, &mut extraction)
            .and_then(|()| extraction.pause());
        let Extraction { store, manifest, mut rows, counts, mut notes, progress } = extraction;
        // Unfinished files go first: on a full disk that makes room for the manifest of those that were finished.
        drop((store, progress));
        notes.extend(
            ran.as_ref().err().map(|error| format!("the run stopped early, so later objects are not listed: {error}")),
        );
        let listed = manifest.map_or(Ok(()), |manifest| manifest.finish(&notes));
        ran.and(listed.map_err(Into::into)).with_context(failed)?;

        rows.sort();
        let headings = ["Kind", ">Size", if folder.is_some() { "File" } else { "Name" }, "Flow", "State"];
        let mut out = io::stdout().lock();
        let [all, incomplete, frames, damaged] = counts;
        if !rows.is_empty() {
            out.write_all(Grid::new(&headings, rows.into_iter().map(|(_, row)| row)).text("").as_bytes())?;
        }
        notes.iter().try_for_each(|note| writeln!(out, "Note: {note}"))?;
        let frames = (frames > 0).then_some((", and ", Count(frames, "frame"), ", ", damaged, " incomplete"));
        let place = folder.map(|folder| format!("; see {}", folder.join("manifest.json").display()));
        writeln!(out, "{}", text!(Count(all, "object"), ", ", incomplete, " incomplete", frames, place))?;
        Ok(conclude(&feed))
    }
}

impl Extraction {
    fn list(&mut self, entry: &Entry) {
        let base = if entry.part > 0 { 2 } else { 0 };
        self.counts[base] += 1;
        self.counts[base + 1] += u64::from(!entry.is_complete());
        if self.rows.len() < MOST_ROWS && (entry.part == 0 || !entry.is_complete()) {
            let name = entry.path.clone().unwrap_or_else(|| entry.name().render(IN_FULL));
            let row = vec![
                entry.info.kind.name().to_owned(),
                text!(Size(entry.outcome.size)),
                name,
                text!(entry.outcome.flows.first()),
                entry.state(),
            ];
            self.rows.push(((entry.id, entry.part), row));
        }
    }
}

impl Observer for Extraction {
    crate::extract::observe_objects_with!(store);

    fn story(&mut self, story: Story) {
        if story.figures.contains(&("rebuilt", Detail::Bool(false))) && self.notes.len() < MOST_NOTES {
            let why = story.outcome.last().map(|line| line.render(IN_FULL));
            self.notes.push(text!("the RTP stream in ", story.flow, " is ", why));
        }
    }
}

impl Visitor for Extraction {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        Ok(self.progress.set_position(batch.progress))
    }

    fn frame(&mut self, _: Frame, _: &mut Dissection) -> Result<()> {
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        for entry in self.store.take_done() {
            self.manifest.as_mut().map(|manifest| manifest.add(&entry)).transpose()?;
            self.list(&entry);
        }
        Ok(self.store.check()?)
    }
}
