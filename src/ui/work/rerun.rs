//! Work that needs the ordered pass again: a flow's content, and an object's bytes.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use dissect_core::{Content, Dissection, Flow, FlowId, FlowSummary, Frame, Interest, ObjectId, Observer, Text, Wanted};
use tempfile::TempDir;

use super::shared::SharedFile;
use super::{Index, News, Reporter, Stopped};
use crate::capture::{self, Batch, Feed};
use crate::extract::{self, Choice, Entry, Store};
use crate::follow::{Follower, Style};
use crate::output::time::TimeFormat;
use crate::output::{Expand, Layout, Printer, dump_line};
use crate::run::{self, Visitor};

/// How much of a file a preview shows.
const MOST_PREVIEWED: u64 = 4 << 20;

/// Runs the pass until `visitor` stops it or the capture ends. A file that has shrunk ends early, and the frame_store says so.
fn rerun(index: &Index, batches: Option<usize>, interest: Interest, visitor: &mut impl Visitor) -> Result<()> {
    match run::analyze(
        &mut index.frame_store.feed(batches),
        &index.registry_for_part(),
        interest,
        &Wanted::NOTHING,
        visitor,
    ) {
        Err(error) if error.is::<Stopped>() => Ok(()),
        ran => ran,
    }
}

/// An object, as the list has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chosen {
    pub id: ObjectId,
    pub name: String,
    /// See [`RowStore::batches`](super::RowStore::batches).
    pub batches: Option<usize>,
}

fn percent(index: &Index, batch: &Batch) -> (usize, usize) {
    ((batch.progress >> 10) as usize, (index.frame_store.size.unwrap_or(u64::MAX >> 20) >> 10) as usize)
}

/// Appends to a pager's file, and says so.
struct Growing<'a>(&'a SharedFile, &'a mut Reporter);

impl Write for Growing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.send(News::Grown(self.0.append(bytes)?.end));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Following<'a> {
    index: &'a Index,
    follower: Follower<Growing<'a>>,
}

impl Observer for Following<'_> {
    fn content(&mut self, from_opener: bool, content: Content) {
        self.follower.content(from_opener, content);
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        self.follower.flow(flow, summary);
    }
}

impl Visitor for Following<'_> {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        let (done, total) = percent(self.index, batch);
        Ok(self.follower.out.1.progress(done, total)?)
    }

    fn frame(&mut self, _: Frame, _: &mut Dissection) -> Result<()> {
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.follower.pause()?;
        if self.follower.row.is_some() { Err(Stopped.into()) } else { Ok(()) }
    }
}

pub fn follow(index: &Index, flow: FlowId, style: Style, text: &SharedFile, reporter: &mut Reporter) -> Result<String> {
    let mut following = Following { index, follower: Follower::new(Growing(text, reporter), flow, style, None, false) };
    rerun(index, None, Interest { flows: true, follow: Some(flow), ..Interest::default() }, &mut following)?;
    following.follower.finish()?;
    Ok(String::new())
}

struct Fetching<'a> {
    index: &'a Index,
    store: Store,
    entries: Vec<Entry>,
    reporter: &'a mut Reporter,
}

impl Observer for Fetching<'_> {
    extract::observe_objects_with!(store);
}

impl Visitor for Fetching<'_> {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        let (done, total) = percent(self.index, batch);
        Ok(self.reporter.progress(done, total)?)
    }

    fn frame(&mut self, _: Frame, _: &mut Dissection) -> Result<()> {
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.store.check()?;
        self.entries.extend(self.store.take_done());
        if self.entries.last().is_some_and(|entry| entry.part == 0) { Err(Stopped.into()) } else { Ok(()) }
    }
}

/// Writes one object into `folder`, and returns its path and its frames' entries.
fn fetch(
    index: &Index,
    object: &Chosen,
    folder: &Path,
    frames: bool,
    reporter: &mut Reporter,
) -> Result<(PathBuf, Vec<Entry>)> {
    let options = extract::Options {
        folder: Some(folder.to_owned()),
        choice: Choice { id: Some(object.id), ..Choice::default() },
        frames,
        ..Default::default()
    };
    let mut fetching =
        Fetching { index, store: Store::new(options, index.registry.limits)?, entries: Vec::new(), reporter };
    rerun(index, object.batches, Interest { objects: true, object_bytes: true, ..Interest::default() }, &mut fetching)?;
    fetching.store.check()?;
    fetching.entries.extend(fetching.store.take_done());
    fetching.reporter.check()?;
    let path = fetching.entries.pop().filter(|entry| entry.part == 0).and_then(|entry| entry.path);
    let path = path.context(super::frame_store::CHANGED)?;
    Ok((folder.join(path), fetching.entries))
}

pub fn save_object(index: &Index, object: &Chosen, folder: &Path, reporter: &mut Reporter) -> Result<String> {
    let (path, _) = fetch(index, object, folder, false, reporter)
        .with_context(|| format!("can't save into {}", folder.display()))?;
    Ok(format!("Saved {}", path.display()))
}

pub struct Preview {
    pub title: String,
    /// Holds the files for as long as they are shown.
    pub _folder: TempDir,
    /// Each picture's file, its time in seconds, and what is wrong with it.
    pub pictures: Vec<(PathBuf, f64, String)>,
    /// The object as text, as a hex dump, or as a movie's atoms.
    pub text: Arc<SharedFile>,
    pub length: u64,
}

pub fn preview(index: &Index, object: Chosen, width: usize, reporter: &mut Reporter) -> Result<String> {
    let folder = tempfile::tempdir()?;
    let (path, frames) = fetch(index, &object, folder.path(), true, reporter)?;
    let mut head = Vec::new();
    File::open(&path)?.take(MOST_PREVIEWED).read_to_end(&mut head)?;
    let seconds = |frame: &Entry| {
        frame
            .outcome
            .details
            .iter()
            .find(|(key, _)| *key == "seconds")
            .and_then(|(_, value)| extract::to_json(value).as_f64())
    };
    let mut pictures: Vec<_> = frames
        .iter()
        .map(|frame| {
            (
                folder.path().join(frame.path.as_deref().unwrap_or_default()),
                seconds(frame).unwrap_or(0.0),
                frame.outcome.problems.join("; "),
            )
        })
        .collect();
    pictures.extend(head.starts_with(b"\xff\xd8\xff").then(|| (path.clone(), 0.0, String::new())));

    let mut lines = if dissect_protocols::is_movie(&head) { atoms(index, &path)? } else { readable(&head, width) };
    if head.len() as u64 == MOST_PREVIEWED && !dissect_protocols::is_movie(&head) {
        dissect_core::put!(&mut lines, "! The preview stops here; save the object to see the rest.\n");
    }
    let text = Arc::new(SharedFile::temporary()?);
    let length = text.append(&lines)?.end;
    reporter.send(News::Preview(Box::new(Preview { title: object.name, _folder: folder, pictures, text, length })));
    Ok(String::new())
}

fn readable(bytes: &[u8], width: usize) -> Text {
    let (sample, mut out) = (&bytes[..bytes.len().min(4096)], Text::new());
    if sample.iter().filter(|byte| **byte < b' ' && !b"\t\r\n".contains(byte)).count() * 50 > sample.len() {
        bytes.chunks(16).zip((0..).step_by(16)).for_each(|(line, offset)| dump_line(offset, line, &mut out));
        return out;
    }
    for line in String::from_utf8_lossy(bytes).lines() {
        let characters: Vec<char> =
            line.replace('\t', "    ").replace(dissect_core::text::is_hazard, ".").chars().collect();
        characters
            .chunks(width.max(1))
            .chain(characters.is_empty().then_some(&[][..]))
            .for_each(|part| dissect_core::put!(&mut out, " ", String::from_iter(part), "\n"));
    }
    out
}

/// The tree that `dissect -V` prints for a movie file.
fn atoms(index: &Index, path: &Path) -> Result<Text> {
    struct Printing(Printer, Text);
    impl Observer for Printing {}
    impl Visitor for Printing {
        fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
            dissection.records.retain(|record| record.layer > 0);
            Ok(self.0.print(frame, dissection, &mut self.1))
        }
    }
    let options = capture::Options { count: Some(1000), ..capture::Options::new(&index.registry_for_part()) };
    let printer = Printer {
        layout: Layout::Text { line: false, tree: Some(Expand::All), bytes: false, colour: false },
        time: TimeFormat::new(Default::default()),
    };
    let mut printing = Printing(printer, Text::new());
    run::analyze(
        &mut Feed::open(&[path.into()], options)?,
        &index.registry_for_part(),
        Interest::default(),
        &Wanted::tree(),
        &mut printing,
    )?;
    Ok(printing.1)
}
