//! Frames travel in batches, so that threads meet seldom and storage is reused.

use std::ops::Range;
use std::sync::Arc;

use dissect_core::{Frame, FrameInfo, Interface, Timestamp, cache};

use serde::{Deserialize, Serialize};

use super::Block;

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub info: FrameInfo,
    pub interface: u32,
    pub data: Range<u32>,
}

#[derive(Default)]
pub struct Batch {
    /// A buffer that is never shortened, so that it need not be cleared. The frames are within `..used`.
    pub data: Vec<u8>,
    pub used: usize,
    /// Where `data` is in the capture file, if it is there as such.
    pub file_offset: Option<u64>,
    pub entries: Vec<Entry>,
    /// What the file has before these frames that is no frame.
    pub blocks: Vec<Block>,
    pub interfaces: Arc<Vec<Interface>>,
    /// How many bytes of the input had been read by its end, for showing progress.
    pub progress: u64,
}

impl Batch {
    #[inline(always)]
    pub fn frame(&self, index: usize) -> Frame<'_> {
        let entry = &self.entries[index];
        let data = &self.data[entry.data.start as usize..entry.data.end as usize];
        Frame { info: &entry.info, interface: &self.interfaces[entry.interface as usize], data }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn has_frames(&self) -> bool {
        !self.entries.is_empty()
    }

    /// Whether it has neither frames nor blocks.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.blocks.is_empty()
    }

    /// Best done while the bytes are in the cache.
    pub fn foresee(&mut self) {
        for entry in &mut self.entries {
            entry.info.foresight =
                dissect_protocols::foresee(&self.data[entry.data.start as usize..entry.data.end as usize]);
            // The frame's own dissector has something to say about these.
            let details = entry.info.details.as_deref();
            let is_special =
                details.is_some_and(|details| details.declared_link.is_some() || details.drop_count > Some(0));
            entry.info.foresight.is_ordinary &= !is_special && entry.info.number != 1;
        }
    }

    /// As [`frame`](Self::frame), for a pass in order: it also starts loading a later frame from the core that read it.
    #[inline(always)]
    pub fn frame_in_turn(&self, index: usize) -> Frame<'_> {
        const AHEAD: usize = 8;
        self.entries.get(index + 2 * AHEAD).inspect(|entry| cache::prefetch_start(*entry));
        if let Some(entry) = self.entries.get(index + AHEAD)
            && let Some(bytes) = self.data.get(entry.data.start as usize + 12..)
        {
            cache::prefetch_lines::<2>(bytes);
            if entry.info.foresight.has_parsed_payload {
                cache::prefetch_lines::<10>(bytes);
            }
        }
        self.frame(index)
    }

    pub fn clear(&mut self) {
        cache::prefetch_to_write(&self.entries);
        self.entries.clear();
        self.blocks.clear();
        self.used = 0;
        self.file_offset = None;
    }

    /// Adds a frame whose bytes are not in the buffer yet.
    pub fn push_copy(&mut self, info: FrameInfo, interface: u32, bytes: &[u8]) {
        let start = self.used;
        let end = self.used + bytes.len();
        if self.data.len() < end {
            self.data.resize(end, 0);
        }
        self.data[start..end].copy_from_slice(bytes);
        self.entries.push(Entry { info, interface, data: start as u32..end as u32 });
        self.used = end;
    }
}

/// Gives frames their numbers and relative times.
#[derive(Default)]
pub struct Timeline {
    count: u64,
    first: Option<Timestamp>,
    previous: Timestamp,
}

impl Timeline {
    pub fn place(&mut self, batch: &mut Batch) {
        for Entry { info, .. } in &mut batch.entries {
            self.count += 1;
            info.number = self.count;
            if info.has_time && self.first.is_none() {
                self.first = Some(info.time);
                self.previous = info.time;
            }
            if !info.has_time {
                info.time = self.previous;
            }
            info.since_first = info.time - self.first.unwrap_or(info.time);
            info.since_previous = info.time - std::mem::replace(&mut self.previous, info.time);
        }
    }
}
