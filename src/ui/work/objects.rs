//! Getting one object's bytes into a folder.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use dissect_core::{Dissection, Frame, Interest, ObjectId, Observer};
use tempfile::TempDir;

use super::rerun::{report, rerun};
use super::{Index, Reporter, Stopped};
use crate::capture::Batch;
use crate::extract::{self, Choice, Entry, Store};
use crate::run::Visitor;

/// An object, as the list has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chosen {
    pub id: ObjectId,
    pub name: String,
    /// See [`ObjectRow::is_recording`](super::ObjectRow::is_recording).
    pub is_recording: bool,
    /// What is wrong with it, unless it is complete.
    pub trouble: Option<String>,
    /// See [`RowStore::batches`](super::RowStore::batches).
    pub batches: Option<usize>,
}

/// What goes there may have been decrypted.
pub fn private_folder() -> io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("dissect-").tempdir()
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
        report(self.index, batch, self.reporter)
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
pub fn fetch(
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
    let whole = fetching.entries.pop().filter(|entry| entry.part == 0).context(super::frame_store::CHANGED)?;
    let path = whole.path.context("the capture has nothing of it that could be written")?;
    Ok((folder.join(path), fetching.entries))
}

pub fn save_object(index: &Index, object: &Chosen, folder: &Path, reporter: &mut Reporter) -> Result<String> {
    let (path, _) = fetch(index, object, folder, false, reporter)
        .with_context(|| format!("can't save into {}", folder.display()))?;
    Ok(match &object.trouble {
        None => format!("Saved {}", path.display()),
        Some(trouble) => format!("Saved {}, which is {trouble}", path.display()),
    })
}
