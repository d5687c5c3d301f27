//! The capture's frames, in batches that can be read again in any order.
//!
//! Only a few numbers for each batch stay in memory. Frames' headers go to a temporary file, and so do
//! their bytes unless the capture is a plain file.

use std::collections::BTreeMap;
use std::fs::File;
use std::hash::BuildHasher;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use dissect_core::Interface;

use super::shared::{GrowingList, SharedFile, lock};
use crate::capture::{Batch, Batches, CaptureError, Feed, FileFacts, Location};

#[derive(Clone)]
struct Chunk {
    /// Its first frame's place in the capture.
    first: u32,
    entries: Range<u64>,
    data: Range<u64>,
    in_capture: bool,
    /// Of its start and its end, to notice a file that was written over.
    fingerprints: [u64; 2],
    interfaces: Arc<Vec<Interface>>,
    progress: u64,
}

pub struct FrameStore {
    pub files: Vec<FileFacts>,
    pub size: Option<u64>,
    pub live: bool,
    /// What was wrong with the input.
    troubles: Mutex<Vec<String>>,
    /// What the user has put in place of a frame's first comment, by the frame's place.
    comments: Mutex<BTreeMap<u32, String>>,
    chunks: GrowingList<Chunk>,
    spool: SharedFile,
    capture: Option<SharedFile>,
}

pub const CHANGED: &str = "the file has shrunk or changed since it was read";

fn fingerprints(data: &[u8]) -> [u64; 2] {
    [&data[..data.len().min(256)], &data[data.len().saturating_sub(256)..]]
        .map(|end| foldhash::fast::FixedState::default().hash_one(end))
}

impl FrameStore {
    /// Starts reading `feed` in the background.
    pub fn read(mut feed: Feed, locations: &[Location]) -> io::Result<Arc<Self>> {
        let capture = match locations {
            [Location::Path(path)] if feed.files[0].is_plain_file() => Some(SharedFile::new(File::open(path)?)),
            _ => None,
        };
        let files = feed.files.clone();
        let size = feed.size();
        let spool = SharedFile::temporary()?;
        let frame_store = Arc::new(Self {
            files,
            size,
            live: feed.live,
            troubles: Mutex::default(),
            comments: Mutex::default(),
            chunks: GrowingList::new(),
            spool,
            capture,
        });
        let own = frame_store.clone();
        std::thread::spawn(move || {
            let recycler = feed.recycler();
            let mut stored = Ok(());
            // Once another capture is opened, this thread is the only one left that has the store.
            while stored.is_ok()
                && Arc::strong_count(&own) > 1
                && let Some(batch) = feed.next()
            {
                stored = own.store(&batch);
                let _ = recycler.try_send(batch);
            }
            let failure = stored.err().map(|error| format!("the rest of the capture is not shown: {error}"));
            lock(&own.troubles).extend(feed.errors.iter().map(ToString::to_string).chain(failure));
            own.chunks.close();
        });
        Ok(frame_store)
    }

    fn store(&self, batch: &Batch) -> io::Result<()> {
        let last = u32::try_from(batch.entries[batch.len() - 1].info.number)
            .map_err(|_| io::Error::other("it has more than 2^32 frames"))?;
        let bytes = &batch.data[..batch.used];
        let offset = batch.file_offset.filter(|_| self.capture.is_some());
        let data = offset.map_or_else(|| self.spool.append(bytes), |offset| Ok(offset..offset + bytes.len() as u64))?;
        let entries = self.spool.append(&postcard::to_stdvec(&batch.entries).map_err(io::Error::other)?)?;
        let first = last - batch.len() as u32;
        let interfaces = batch.interfaces.clone();
        Ok(self.chunks.push(Chunk {
            first,
            entries,
            data,
            in_capture: offset.is_some(),
            fingerprints: fingerprints(bytes),
            interfaces,
            progress: batch.progress,
        }))
    }

    pub fn troubles(&self) -> Vec<String> {
        lock(&self.troubles).clone()
    }

    pub fn chunk_count(&self) -> usize {
        self.chunks.len()
    }

    /// The batch that has the frame at `place`.
    pub fn chunk_of(&self, place: u32) -> usize {
        self.chunks.partition_point(|chunk| chunk.first <= place).saturating_sub(1)
    }

    /// Reads a batch, waiting for it if it is yet to come. Returns false if there is no such batch.
    /// Of a file that has shrunk it gives the frames that are still whole, if there are any.
    pub fn load(&self, number: usize, batch: &mut Batch) -> io::Result<bool> {
        batch.clear();
        let Some(chunk) = self.chunks.wait_for(number) else { return Ok(false) };
        let mut entries = Vec::new();
        self.spool.read(chunk.entries, &mut entries)?;
        batch.entries = postcard::from_bytes(&entries).map_err(io::Error::other)?;
        let file = self.capture.as_ref().filter(|_| chunk.in_capture).unwrap_or(&self.spool);
        let is_whole = file.read_up_to(chunk.data, &mut batch.data)?;
        let [start, end] = fingerprints(&batch.data);
        if !is_whole || [start, end] != chunk.fingerprints {
            let left = if !is_whole && start == chunk.fingerprints[0] { batch.data.len() } else { 0 };
            batch.entries.retain(|entry| left > 0 && entry.data.end as usize <= left);
            let mut troubles = lock(&self.troubles);
            if !troubles.iter().any(|trouble| trouble == CHANGED) {
                troubles.push(CHANGED.to_owned());
            }
            if batch.entries.is_empty() {
                return Err(io::Error::other(CHANGED));
            }
        }
        batch.used = batch.data.len();
        batch.interfaces = chunk.interfaces;
        batch.progress = chunk.progress;
        self.put_comments(chunk.first, batch);
        Ok(true)
    }

    /// An empty comment removes the frame's first.
    pub fn comment(&self, place: u32, text: &str) {
        lock(&self.comments).insert(place, text.to_owned());
    }

    fn put_comments(&self, first: u32, batch: &mut Batch) {
        for (place, text) in lock(&self.comments).range(first..first + batch.len() as u32) {
            let comments = &mut batch.entries[(place - first) as usize].info.details.get_or_insert_default().comments;
            comments.splice(..comments.len().min(1), (!text.is_empty()).then(|| text.clone().into_bytes()));
        }
    }

    /// The frames from the start, just as the input gave them, or only so many batches of them.
    pub fn feed(self: &Arc<Self>, batches: Option<usize>) -> Feed {
        let rereading = Rereading { frame_store: self.clone(), numbers: 0..batches.unwrap_or(usize::MAX) };
        Feed::of(Box::new(rereading), self.files.clone(), self.live, 1, None)
    }
}

struct Rereading {
    frame_store: Arc<FrameStore>,
    numbers: Range<usize>,
}

impl Batches for Rereading {
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError> {
        batch.clear();
        let Some(number) = self.numbers.next() else { return Ok(false) };
        self.frame_store.load(number, batch).map_err(|cause| {
            self.numbers = 0..0;
            batch.clear();
            CaptureError::Unreadable { name: self.frame_store.files[0].name.clone(), cause }
        })
    }
}
