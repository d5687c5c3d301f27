//! The bytes of one input, which can be looked at before they are taken, and put back.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::error::Damage;
use super::{CaptureError, Location, compression};

pub type Bytes = Box<dyn Read + Send>;

/// Why there are no more bytes.
pub enum Ending {
    Complete,
    Damaged(Damage),
    Unreadable(io::Error),
}

pub struct Source {
    pub compression: Option<&'static str>,
    /// Where the next byte is in the content.
    pub offset: u64,
    /// Its bytes are the file's own, at that offset.
    pub is_verbatim: bool,
    pub ending: Option<Ending>,
    bytes: Bytes,
    /// Read from `bytes` and, from `start` on, not yet taken.
    held: Vec<u8>,
    start: usize,
    progress: Arc<AtomicU64>,
}

impl Source {
    pub fn open(location: &Location) -> Result<Self, CaptureError> {
        let progress = Arc::<AtomicU64>::default();
        let raw = Box::new(Counted { inner: location.open()?, count: progress.clone() });
        let (bytes, compression) =
            compression::unpack(raw).map_err(|cause| CaptureError::Unreadable { name: location.name(), cause })?;
        let is_verbatim = compression.is_none() && progress.load(Ordering::Relaxed) <= 4;
        Ok(Self { compression, offset: 0, is_verbatim, ending: None, bytes, held: Vec::new(), start: 0, progress })
    }

    /// The source of what `decode` makes of this one's bytes.
    pub fn through(self, decode: impl FnOnce(Self) -> Bytes) -> Self {
        let compression = self.compression;
        let progress = self.progress.clone();
        let bytes = decode(self);
        Self { compression, offset: 0, is_verbatim: false, ending: None, bytes, held: Vec::new(), start: 0, progress }
    }

    /// How many bytes have been read, before decompression.
    pub fn progress(&self) -> u64 {
        self.progress.load(Ordering::Relaxed)
    }

    pub fn held(&self) -> &[u8] {
        &self.held[self.start..]
    }

    /// Whether nothing follows what is held.
    pub fn is_drained(&self) -> bool {
        self.ending.is_some()
    }

    /// Reads once, to hold more.
    pub fn hold_more(&mut self) {
        if self.start > self.held.len() / 2 {
            self.held.drain(..std::mem::take(&mut self.start));
        }
        let mut buffer = [0; 64 << 10];
        let length = self.read_fresh(&mut buffer);
        self.held.extend_from_slice(&buffer[..length]);
    }

    /// Holds at least `length` bytes, if there are so many.
    pub fn hold(&mut self, length: usize) -> &[u8] {
        while self.held().len() < length && !self.is_drained() {
            self.hold_more();
        }
        self.held()
    }

    /// Takes bytes that are held.
    pub fn skip(&mut self, length: usize) {
        self.start += length;
        self.offset += length as u64;
    }

    /// Removes bytes from among those held.
    pub fn cut_out(&mut self, range: std::ops::Range<usize>) {
        self.held.copy_within(self.start..self.start + range.start, self.start + range.len());
        self.is_verbatim &= range.start == 0;
        self.skip(range.len());
    }

    /// Takes the next bytes, and returns how many: none only at the end.
    ///
    /// Of those held it gives `enough` at most, since a batch that ends early puts the rest back.
    pub fn take_into(&mut self, buffer: &mut [u8], enough: usize) -> usize {
        let length = self.held().len().min(buffer.len()).min(enough);
        if length > 0 {
            buffer[..length].copy_from_slice(&self.held()[..length]);
            self.skip(length);
            return length;
        }
        let length = self.read_fresh(buffer);
        self.offset += length as u64;
        length
    }

    /// Puts back the bytes that were last taken.
    pub fn put_back(&mut self, bytes: &[u8]) {
        self.offset -= bytes.len() as u64;
        if self.held().is_empty() {
            self.held.clear();
            self.held.shrink_to(1 << 20);
            self.start = 0;
        }
        let start = self.start.saturating_sub(bytes.len());
        self.held.splice(start..self.start, bytes.iter().copied());
        self.start = start;
    }

    fn read_fresh(&mut self, buffer: &mut [u8]) -> usize {
        while self.ending.is_none() {
            self.ending = Some(match (self.bytes.read(buffer), self.compression) {
                (Ok(0), _) => Ending::Complete,
                (Ok(length), _) => return length,
                (Err(error), _) if error.kind() == io::ErrorKind::Interrupted => continue,
                (Err(error), Some(_)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    Ending::Damaged(Damage::CutShort("its compressed data"))
                }
                (Err(error), _) if error.get_ref().is_some_and(|inner| inner.is::<Damage>()) => {
                    error.downcast().map_or_else(Ending::Unreadable, Ending::Damaged)
                }
                (Err(error), Some(kind)) => {
                    Ending::Damaged(Damage::Invalid(format!("its {kind} data is broken or cut short: {error}")))
                }
                (Err(error), None) => Ending::Unreadable(error),
            });
        }
        0
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.take_into(buffer, usize::MAX);
        if length > 0 {
            return Ok(length);
        }
        match self.ending.replace(Ending::Complete) {
            Some(Ending::Damaged(damage)) => Err(io::Error::other(damage)),
            Some(Ending::Unreadable(error)) => Err(error),
            _ => Ok(0),
        }
    }
}

struct Counted {
    inner: Bytes,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.count.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}
