//! An object made ready to look at: its pictures, and its text, bytes or atoms.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use dissect_core::{Dissection, Frame, Interest, Observer, Text, Wanted};
use tempfile::TempDir;

use super::objects::{Chosen, fetch, private_folder};
use super::{Index, News, Reporter, SharedFile};
use crate::capture::{self, Feed};
use crate::extract::{self, Entry};
use crate::output::time::TimeFormat;
use crate::output::{Expand, Layout, Printer, dump_line};
use crate::run::{self, Visitor};

/// How much of a file a preview shows.
const MOST_PREVIEWED: u64 = 4 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Still,
    Playing,
}

pub struct Preview {
    pub object: Chosen,
    pub opening: Opening,
    pub title: String,
    /// Holds the files for as long as they are shown.
    pub _folder: TempDir,
    /// Each picture's file, its time in seconds, and what is wrong with it.
    pub pictures: Vec<(PathBuf, f64, String)>,
    /// The object as text, as a hex dump, or as a movie's atoms.
    pub text: Arc<SharedFile>,
    pub length: u64,
}

pub fn preview(
    index: &Index,
    object: Chosen,
    opening: Opening,
    width: usize,
    reporter: &mut Reporter,
) -> Result<String> {
    let folder = private_folder()?;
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
    let title = object.name.clone();
    reporter.send(News::Preview(Box::new(Preview { object, opening, title, _folder: folder, pictures, text, length })));
    Ok(String::new())
}

fn readable(bytes: &[u8], width: usize) -> Text {
    let sample = &bytes[..bytes.len().min(4096)];
    let mut out = Text::new();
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
