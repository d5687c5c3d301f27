//! A list that one thread adds to while others read it, and the temporary file that holds its items' bytes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

pub struct GrowingList<T> {
    /// The items, and whether there will be no more.
    state: Mutex<(Vec<T>, bool)>,
    grown: Condvar,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T: Clone> GrowingList<T> {
    pub fn new() -> Self {
        Self { state: Mutex::new((Vec::new(), false)), grown: Condvar::new() }
    }

    pub fn push(&self, item: T) {
        lock(&self.state).0.push(item);
        self.grown.notify_all();
    }

    pub fn close(&self) {
        lock(&self.state).1 = true;
        self.grown.notify_all();
    }

    pub fn len(&self) -> usize {
        lock(&self.state).0.len()
    }

    /// Waits for the item to be added, or for the list to close without it.
    pub fn wait_for(&self, index: usize) -> Option<T> {
        let waited = self.grown.wait_while(lock(&self.state), |(items, closed)| items.len() <= index && !*closed);
        waited.unwrap_or_else(PoisonError::into_inner).0.get(index).cloned()
    }

    pub fn partition_point(&self, is_before: impl FnMut(&T) -> bool) -> usize {
        lock(&self.state).0.partition_point(is_before)
    }
}

/// A file that several threads read at offsets. A mapped one would kill the process if it shrank.
pub struct SharedFile(Mutex<File>);

impl SharedFile {
    pub fn new(file: File) -> Self {
        Self(Mutex::new(file))
    }

    pub fn temporary() -> io::Result<Self> {
        tempfile::tempfile().map(Self::new)
    }

    pub fn append(&self, bytes: &[u8]) -> io::Result<Range<u64>> {
        let mut file = lock(&self.0);
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes).map(|()| start..start + bytes.len() as u64)
    }

    pub fn read(&self, range: Range<u64>, into: &mut Vec<u8>) -> io::Result<()> {
        if self.read_up_to(range, into)? { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    /// Reads as much of `range` as the file has, and returns whether that is all of it.
    pub fn read_up_to(&self, range: Range<u64>, into: &mut Vec<u8>) -> io::Result<bool> {
        let mut file = lock(&self.0);
        let length = (range.end - range.start) as usize;
        into.resize(length, 0);
        file.seek(SeekFrom::Start(range.start))?;
        let mut filled = 0;
        while filled < length
            && let more @ 1.. = file.read(&mut into[filled..])?
        {
            filled += more;
        }
        into.truncate(filled);
        Ok(filled == length)
    }
}
