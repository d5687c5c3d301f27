//! `manifest.json`. Objects end in any order, so their entries wait in a temporary file to be sorted.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use dissect_core::ObjectId;

use super::Entry;
use super::names::{Folder, MANIFEST};

const START: &str = "{\"format\": 1, \"objects\": [";

pub struct Manifest {
    folder: PathBuf,
    spool: BufWriter<File>,
    /// Each entry's place in the order, and in the spool.
    index: Vec<((ObjectId, u64), u64, u32)>,
    length: u64,
}

impl Manifest {
    /// An earlier run's manifest will be replaced, but not someone else's file of that name.
    pub fn begin(folder: &Path) -> io::Result<Self> {
        let path = folder.join(MANIFEST);
        let mut start = Vec::new();
        if path.symlink_metadata().is_ok()
            && (!path.is_file()
                || File::open(&path)?
                    .take(START.len() as u64)
                    .read_to_end(&mut start)
                    .is_ok_and(|_| start != START.as_bytes()))
        {
            return Err(io::Error::new(
                io::ErrorKind::AlreadyExists,
                format!("it has a {MANIFEST} that dissect did not write"),
            ));
        }
        Ok(Self {
            folder: folder.to_owned(),
            spool: BufWriter::new(tempfile::tempfile_in(folder)?),
            index: Vec::new(),
            length: 0,
        })
    }

    pub fn add(&mut self, entry: &Entry) -> io::Result<()> {
        let line = serde_json::to_vec(&entry.json())?;
        self.index.push(((entry.id, entry.part), self.length, line.len() as u32));
        self.length += line.len() as u64;
        self.spool.write_all(&line)
    }

    /// `notes` are about what could not be made an object.
    pub fn finish(mut self, notes: &[String]) -> io::Result<()> {
        let mut spool = self.spool.into_inner().map_err(io::IntoInnerError::into_error)?;
        let (file, path) = Folder::create(&self.folder)?.temporary()?;
        let mut out = BufWriter::new(file);
        let mut line = Vec::new();
        self.index.sort_unstable();
        out.write_all(START.as_bytes())?;
        for (number, (_, offset, length)) in self.index.into_iter().enumerate() {
            line.resize(length as usize, 0);
            spool.seek(SeekFrom::Start(offset))?;
            spool.read_exact(&mut line)?;
            out.write_all(if number == 0 { b"\n  " } else { b",\n  " })?;
            out.write_all(&line)?;
        }
        writeln!(out, "\n], \"notes\": {}}}", serde_json::to_string(notes)?)?;
        out.flush()?;
        path.persist(self.folder.join(MANIFEST)).map_err(|refused| refused.error)
    }
}
