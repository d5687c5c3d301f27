//! Where an object's bytes go: to a file that has no real name until it is finished, or only into a hash.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use tempfile::TempPath;

use super::Context;
use super::hash::Hasher;

const BUFFER: usize = 128 << 10;
const TAIL: usize = 16 << 10;
static ZEROS: [u8; 1 << 16] = [0; 1 << 16];

#[derive(Default)]
pub struct Sink {
    path: Option<TempPath>,
    /// Open at `position`, unless it is resting.
    file: Option<BufWriter<File>>,
    position: u64,
    length: u64,
    /// Without a file, the last bytes, which are the ones that a resumed transfer repeats.
    tail: Vec<u8>,
    /// Of all the bytes so far, for as long as they have come in order.
    hasher: Option<Hasher>,
}

pub struct Finished {
    pub path: Option<String>,
    pub size: u64,
    pub sha256: Option<[u8; 32]>,
}

impl Sink {
    pub fn new(context: &Context) -> Self {
        Self {
            hasher: (context.folder.is_some() || context.options.hash)
                .then(|| Hasher::new(context.options.is_threaded)),
            ..Self::default()
        }
    }

    /// For a file whose start will be written again, so that hashing must wait for its end.
    pub fn unhashed(self) -> Self {
        Self { hasher: None, ..self }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// The file at `offset`, created or opened again if need be. There is none without a folder.
    fn file_at(&mut self, context: &Context, offset: u64) -> io::Result<Option<&mut BufWriter<File>>> {
        let Some(folder) = &context.folder else { return Ok(None) };
        if self.file.is_none() {
            let file = match &self.path {
                Some(path) => File::options().read(true).write(true).open(path)?,
                None => folder.temporary().map(|(file, path)| (self.path = Some(path), file).1)?,
            };
            self.file = Some(BufWriter::with_capacity(BUFFER, file));
            self.position = 0;
        }
        if let Some(file) = self.file.as_mut().filter(|_| std::mem::replace(&mut self.position, offset) != offset) {
            file.seek(SeekFrom::Start(offset))?;
        }
        Ok(self.file.as_mut())
    }

    /// Skipping ahead leaves zeros, which take no room on disk.
    #[inline]
    pub fn write_at(&mut self, context: &Context, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if let Some(file) = self.file_at(context, offset)? {
            file.write_all(bytes)?;
        } else {
            self.keep_tail(offset, bytes);
        }
        self.hasher.take_if(|_| offset != self.length);
        self.hasher.iter_mut().for_each(|hasher| hasher.update(bytes));
        self.position = offset + bytes.len() as u64;
        self.length = self.length.max(self.position);
        Ok(())
    }

    fn keep_tail(&mut self, offset: u64, bytes: &[u8]) {
        if offset != self.length {
            self.tail.clear();
        }
        if offset >= self.length {
            if self.tail.len() > 4 * TAIL {
                self.tail.drain(..self.tail.len() - TAIL);
            }
            self.tail.extend_from_slice(bytes);
        }
    }

    fn tail_holds(&self, offset: u64, bytes: &[u8]) -> bool {
        let tail_start = self.length - self.tail.len() as u64;
        let kept = self.tail.iter().skip(offset.saturating_sub(tail_start) as usize);
        kept.zip(bytes.iter().skip(tail_start.saturating_sub(offset) as usize)).all(|(old, new)| old == new)
    }

    pub fn append(&mut self, context: &Context, bytes: &[u8]) -> io::Result<()> {
        self.write_at(context, self.length, bytes)
    }

    /// Whether the bytes written at `offset` are these. Without a file, only the last are compared.
    pub fn holds(&mut self, context: &Context, offset: u64, bytes: &[u8]) -> io::Result<bool> {
        let Some(file) = self.file_at(context, offset)? else { return Ok(self.tail_holds(offset, bytes)) };
        let mut old = vec![0; bytes.len()];
        file.flush()?;
        file.get_mut().read_exact(&mut old)?;
        self.position += bytes.len() as u64;
        Ok(old == bytes)
    }

    /// Closes the file for now.
    pub fn rest(&mut self) -> io::Result<()> {
        self.tail = Vec::new();
        self.hasher.iter_mut().for_each(Hasher::rest);
        self.file.take().map_or(Ok(()), |mut file| file.flush())
    }

    /// Brings the file to `size`, and returns it at its start.
    pub fn rewind(&mut self, context: &Context, size: u64) -> io::Result<Option<&mut File>> {
        let length = std::mem::replace(&mut self.length, size);
        self.tail.clear();
        if let Some(hasher) = &mut self.hasher {
            (length..size)
                .step_by(ZEROS.len())
                .for_each(|at| hasher.update(&ZEROS[..ZEROS.len().min((size - at) as usize)]));
        }
        let Some(file) = self.file_at(context, 0)? else { return Ok(None) };
        file.flush()?;
        if size > length {
            file.get_mut().set_len(size)?;
        }
        Ok(Some(file.get_mut()))
    }

    /// Makes the file at least `size` long, and gives it its name. `place` does that, in a folder.
    pub fn finish(
        mut self,
        context: &mut Context,
        size: u64,
        place: impl FnOnce(&mut super::Folder, TempPath) -> io::Result<String>,
    ) -> io::Result<Finished> {
        let size = size.max(self.length);
        let hashed = self.hasher.is_some();
        if let Some(file) = self.rewind(context, size)?.filter(|_| !hashed) {
            let mut hasher = Hasher::new(context.options.is_threaded);
            let mut buffer = vec![0; BUFFER];
            while let length @ 1.. = file.read(&mut buffer)? {
                hasher.update(&buffer[..length]);
            }
            self.hasher = Some(hasher);
        }
        self.rest()?;
        let path = self
            .path
            .take()
            .filter(|_| !context.options.discard)
            .zip(context.folder.as_mut())
            .map(|(path, folder)| place(folder, path))
            .transpose()?;
        Ok(Finished { path, size, sha256: self.hasher.take().map(Hasher::finish) })
    }
}
