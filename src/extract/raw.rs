//! An object's bytes as they were sent, kept until they can be decompressed or converted.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use tempfile::{NamedTempFile, TempPath};

/// What stays in memory while bytes are coming, and what stays there while the object rests.
const MOST_HELD: u64 = 32 << 10;
const MOST_HELD_AT_REST: usize = 512;

pub trait Storage: Read + Write + Seek {}

impl<T: Read + Write + Seek> Storage for T {}

/// In memory while it is small, and then in a file that only its owner can read.
pub struct Raw {
    folder: PathBuf,
    memory: Cursor<Vec<u8>>,
    path: Option<TempPath>,
    /// Thousands of objects can be unfinished at once, so one that rests holds no file open.
    file: Option<File>,
}

impl Raw {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, memory: Cursor::default(), path: None, file: None }
    }

    /// The bytes, to be read or written at `offset`.
    pub fn at(&mut self, offset: u64) -> io::Result<&mut dyn Storage> {
        if offset > MOST_HELD {
            self.move_to_file()?;
        }
        let storage: &mut dyn Storage = match (&mut self.file, &self.path) {
            (Some(file), _) => file,
            (closed, Some(path)) => closed.insert(File::options().read(true).write(true).open(path)?),
            (None, None) => &mut self.memory,
        };
        storage.seek(SeekFrom::Start(offset))?;
        Ok(storage)
    }

    /// The bytes from their start.
    pub fn into_reader(mut self) -> io::Result<Box<dyn Read>> {
        self.at(0)?;
        Ok(match self.file {
            Some(file) => Box::new(file),
            None => Box::new(self.memory),
        })
    }

    pub fn rest(&mut self) -> io::Result<()> {
        if self.memory.get_ref().len() > MOST_HELD_AT_REST {
            self.move_to_file()?;
        }
        self.file = None;
        Ok(())
    }

    fn move_to_file(&mut self) -> io::Result<()> {
        if self.path.is_none() {
            let (mut file, path) = NamedTempFile::new_in(&self.folder)?.into_parts();
            file.write_all(&std::mem::take(&mut self.memory).into_inner())?;
            self.file = Some(file);
            self.path = Some(path);
        }
        Ok(())
    }
}
