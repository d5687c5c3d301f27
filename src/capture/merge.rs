//! Several captures read as one, in order of time.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::{Interface, Timestamp};

use super::reader::{BATCH_BYTES, Batches, CaptureReader};
use super::wires::Wires;
use super::{Batch, Block, CaptureError, FileFacts, Location, Options, serial};

/// One capture, read a frame at a time.
pub struct Open {
    reader: CaptureReader,
    pub batch: Batch,
    pub next: usize,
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

/// What the captures hold besides frames, in one list each.
#[derive(Default)]
pub struct Shared {
    pub interfaces: Arc<Vec<Interface>>,
    pub errors: VecDeque<CaptureError>,
    /// To come before any more frames.
    blocks: Vec<Block>,
}

pub struct Merge {
    /// By the time of their first frame.
    waiting: VecDeque<(Timestamp, Waiting)>,
    open: Vec<Open>,
    shared: Shared,
    options: Options,
    finished_bytes: u64,
}

/// Opens the captures as one.
pub fn open(locations: &[Location], options: &Options) -> Result<(Box<dyn Batches>, Vec<FileFacts>), CaptureError> {
    let mut shared = Shared::default();
    let mut facts = Vec::new();
    let mut waiting = Vec::new();
    let mut serial_logs = Vec::new();
    for location in locations {
        let mut file = Open::new(CaptureReader::open(location, options, false)?);
        facts.push(file.reader.facts.clone());
        let may_be_wire = locations.len() == 2 && serial::LOGS.contains(&file.reader.facts.format);
        if location.size().is_some() && !may_be_wire && file.advance(&mut Shared::default()) {
            waiting.push((file.time, Waiting::Closed(location.clone())));
            continue;
        } else if location.size().is_some() && !may_be_wire {
            // It has no frames, but may have errors or secrets.
            file = Open::new(CaptureReader::open(location, options, false)?);
        }
        match file.advance(&mut shared) {
            true if may_be_wire => serial_logs.push(file),
            true => waiting.push((file.time, Waiting::Open(Box::new(file)))),
            false => {}
        }
    }
    if let [first, second] = &serial_logs[..]
        && let Some(order) = super::wires::order_of([&first.batch, &second.batch])
    {
        return Ok((Box::new(Wires::new(serial_logs, order, shared)), facts));
    }
    waiting.extend(serial_logs.into_iter().map(|file| (file.time, Waiting::Open(Box::new(file)))));
    waiting.sort_by_key(|(time, _)| *time);
    let merge =
        Merge { waiting: waiting.into(), open: Vec::new(), shared, options: options.clone(), finished_bytes: 0 };
    Ok((Box::new(merge), facts))
}

impl Merge {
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
                Waiting::Closed(location) => {
                    match CaptureReader::open(&location, &self.options, false).map(Open::new) {
                        Ok(mut file) => self.open.extend(file.advance(&mut self.shared).then_some(file)),
                        Err(error) => self.shared.errors.push_back(error),
                    }
                }
            }
        }
    }
}

impl Open {
    fn new(reader: CaptureReader) -> Self {
        Self { reader, batch: Batch::default(), next: 0, time: Timestamp::default(), interfaces: Vec::new() }
    }

    /// Where the next frame's interface is in the merged list.
    pub fn interface(&self) -> u32 {
        self.interfaces[self.batch.entries[self.next].interface as usize]
    }

    /// Moves to the next frame, and returns whether there is one.
    pub fn advance(&mut self, shared: &mut Shared) -> bool {
        self.next += 1;
        while self.next >= self.batch.len() {
            self.next = 0;
            match self.reader.fill(&mut self.batch) {
                Ok(true) => self.share(shared),
                Ok(false) => return false,
                Err(error) => shared.errors.push_back(error),
            }
        }
        let info = &self.batch.entries[self.next].info;
        self.time = if info.has_time { info.time } else { self.time };
        true
    }

    fn share(&mut self, shared: &mut Shared) {
        // An interface's link type may be corrected once it has frames.
        let is_corrected =
            |entry: &&super::Entry| entry.info.details.as_ref().is_some_and(|details| details.declared_link.is_some());
        let corrected = self.batch.entries.iter().filter(is_corrected).map(|entry| entry.interface as usize).min();
        self.interfaces.truncate(corrected.unwrap_or(usize::MAX));
        for interface in &self.batch.interfaces[self.interfaces.len()..] {
            let place = shared.interfaces.iter().take(1024).position(|known| known == interface).unwrap_or_else(|| {
                Arc::make_mut(&mut shared.interfaces).push(interface.clone());
                shared.interfaces.len() - 1
            });
            self.interfaces.push(place as u32);
        }
        for mut block in self.batch.blocks.drain(..) {
            if let Block::Statistics { interface, .. } = &mut block {
                *interface = self.interfaces[*interface as usize];
            }
            shared.blocks.push(block);
        }
    }
}

impl Batches for Merge {
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError> {
        batch.clear();
        let mut earliest = self.earliest();
        batch.blocks.append(&mut self.shared.blocks);
        while batch.used + 64 * batch.len() < BATCH_BYTES
            && self.shared.blocks.is_empty()
            && let Some(index) = earliest
        {
            let file = &mut self.open[index];
            let frame = file.batch.frame(file.next);
            batch.push_copy(frame.info.clone(), file.interface(), frame.data);
            if !file.advance(&mut self.shared) {
                self.finished_bytes += self.open.remove(index).batch.progress;
            }
            earliest = self.earliest();
        }
        batch.interfaces = self.shared.interfaces.clone();
        batch.progress = self.finished_bytes + self.open.iter().map(|file| file.batch.progress).sum::<u64>();
        if batch.is_empty() { self.shared.errors.pop_front().map_or(Ok(false), Err) } else { Ok(true) }
    }
}
