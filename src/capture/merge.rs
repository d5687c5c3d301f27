//! Several captures read as one, in order of time.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::{Interface, Limit, Timestamp};

use super::reader::{BATCH_BYTES, Batches, CaptureReader};
use super::{Batch, CaptureError, FileFacts, Location};

struct Open {
    reader: CaptureReader,
    batch: Batch,
    next: usize,
    /// The time of its next frame, or of the last that had one.
    time: Timestamp,
    /// Where its interfaces are in the merged list.
    interfaces: Vec<u32>,
}

/// A file whose turn has not come. It stays closed if it can be opened again, since a rotated set may have thousands.
enum Waiting {
    Closed(Location),
    Open(Box<Open>),
}

pub struct Merge {
    /// By the time of their first frame.
    waiting: VecDeque<(Timestamp, Waiting)>,
    open: Vec<Open>,
    interfaces: Arc<Vec<Interface>>,
    errors: VecDeque<CaptureError>,
    limit: Limit,
    finished_bytes: u64,
}

impl Merge {
    pub fn open(locations: &[Location], limit: Limit) -> Result<(Self, Vec<FileFacts>), CaptureError> {
        let (waiting, open, interfaces, errors) = Default::default();
        let (mut merge, mut facts) = (Self { waiting, open, interfaces, errors, limit, finished_bytes: 0 }, Vec::new());
        for location in locations {
            let mut file = Open::new(CaptureReader::open(location, limit, false)?);
            facts.push(file.reader.facts.clone());
            if file.advance(&mut merge.errors) {
                let time = file.time;
                let waiting = if location.size().is_some() {
                    Waiting::Closed(location.clone())
                } else {
                    Waiting::Open(Box::new(file))
                };
                merge.waiting.push_back((time, waiting));
            }
        }
        merge.waiting.make_contiguous().sort_by_key(|(time, _)| *time);
        Ok((merge, facts))
    }

    /// The open file that has the earliest frame, after opening any whose turn has come.
    fn earliest(&mut self) -> Option<usize> {
        loop {
            let earliest = (0..self.open.len()).min_by_key(|index| self.open[*index].time);
            if self.waiting.front().is_none_or(|(time, _)| earliest.is_some_and(|index| self.open[index].time <= *time))
            {
                return earliest;
            }
            match self.waiting.pop_front()?.1 {
                Waiting::Open(file) => self.open.push(*file),
                Waiting::Closed(location) => match CaptureReader::open(&location, self.limit, false).map(Open::new) {
                    Ok(mut file) => self.open.extend(file.advance(&mut self.errors).then_some(file)),
                    Err(error) => self.errors.push_back(error),
                },
            }
        }
    }
}

impl Open {
    fn new(reader: CaptureReader) -> Self {
        Self { reader, batch: Batch::default(), next: 0, time: Timestamp::default(), interfaces: Vec::new() }
    }

    /// Moves to the next frame, and returns whether there is one.
    fn advance(&mut self, errors: &mut VecDeque<CaptureError>) -> bool {
        self.next += 1;
        if self.next >= self.batch.len() {
            self.next = 0;
            if !self.reader.fill(&mut self.batch).map_err(|error| errors.push_back(error)).unwrap_or(false) {
                return false;
            }
        }
        let info = &self.batch.entries[self.next].info;
        self.time = if info.has_time { info.time } else { self.time };
        true
    }
}

impl Batches for Merge {
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError> {
        batch.clear();
        while batch.used + 64 * batch.len() < BATCH_BYTES
            && let Some(index) = self.earliest()
        {
            let file = &mut self.open[index];
            for interface in &file.batch.interfaces[file.interfaces.len()..] {
                let place =
                    self.interfaces.iter().take(1024).position(|known| known == interface).unwrap_or_else(|| {
                        Arc::make_mut(&mut self.interfaces).push(interface.clone());
                        self.interfaces.len() - 1
                    });
                file.interfaces.push(place as u32);
            }
            let (frame, interface) = (file.batch.frame(file.next), file.batch.entries[file.next].interface);
            batch.push_copy(frame.info.clone(), file.interfaces[interface as usize], frame.data);
            if !file.advance(&mut self.errors) {
                self.finished_bytes += self.open.remove(index).batch.progress;
            }
        }
        batch.interfaces = self.interfaces.clone();
        batch.progress = self.finished_bytes + self.open.iter().map(|file| file.batch.progress).sum::<u64>();
        if batch.len() > 0 { Ok(true) } else { self.errors.pop_front().map_or(Ok(false), Err) }
    }
}
