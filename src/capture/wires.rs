//! Two logs, one of each wire of a serial line, read as that line.

use std::collections::VecDeque;

use dissect_core::{Direction, FrameInfo};
use dissect_protocols::ppp::cause::Order;

use super::merge::{Open, Shared};
use super::reader::{BATCH_BYTES, Batches};
use super::{Batch, CaptureError, serial};

/// How many frames ahead an answer's question is looked for.
const WINDOW: usize = 256;

struct Waiting {
    info: FrameInfo,
    interface: u32,
    bytes: Vec<u8>,
}

struct Wire {
    /// Until it has no more frames.
    file: Option<Open>,
    waiting: VecDeque<Waiting>,
    progress: u64,
}

pub struct Wires {
    wires: Vec<Wire>,
    order: Order,
    shared: Shared,
}

/// Judges by the first frames of two logs whether they are the wires of one line.
pub fn order_of(starts: [&Batch; 2]) -> Option<Order> {
    let frames = |batch| (0..Batch::len(batch)).map(move |index| Batch::frame(batch, index));
    let is_two_way = |batch| frames(batch).any(|frame| frame.info.direction != Batch::frame(batch, 0).info.direction);
    if starts.into_iter().any(is_two_way) {
        return None;
    }
    let sender = starts.iter().position(|batch| batch.frame(0).info.direction == Some(Direction::Sent));
    Order::between(starts.map(|batch| frames(batch).map(serial::stretch).collect()), sender)
}

impl Wires {
    pub fn new(files: Vec<Open>, order: Order, shared: Shared) -> Self {
        let wires = files.into_iter().map(|file| Wire { file: Some(file), waiting: VecDeque::new(), progress: 0 });
        Self { wires: wires.collect(), order, shared }
    }

    fn look_ahead(&mut self) {
        for (index, wire) in self.wires.iter_mut().enumerate() {
            while wire.waiting.len() < WINDOW
                && let Some(file) = &mut wire.file
            {
                let frame = file.batch.frame(file.next);
                self.order.push(index, serial::stretch(frame));
                let info = FrameInfo { direction: Some(self.order.direction(index)), ..frame.info.clone() };
                wire.waiting.push_back(Waiting { info, interface: file.interface(), bytes: frame.data.to_vec() });
                wire.progress = file.batch.progress;
                if !file.advance(&mut self.shared) {
                    wire.file = None;
                }
            }
        }
    }

    /// The wire whose next frame has the earlier time, if times tell.
    fn earlier(&self) -> Option<usize> {
        let time = |index: usize| {
            self.wires[index].waiting.front().filter(|next| next.info.has_time).map(|next| next.info.time)
        };
        let times = [time(0)?, time(1)?];
        (times[0] != times[1]).then_some(usize::from(times[1] < times[0]))
    }
}

impl Batches for Wires {
    fn fill(&mut self, batch: &mut Batch) -> Result<bool, CaptureError> {
        batch.clear();
        while batch.used + 64 * batch.len() < BATCH_BYTES {
            self.look_ahead();
            let index = self.earlier().unwrap_or_else(|| self.order.choose());
            let Some(next) = self.wires[index].waiting.pop_front() else { break };
            self.order.take(index);
            batch.push_copy(next.info, next.interface, &next.bytes);
        }
        batch.interfaces = self.shared.interfaces.clone();
        batch.progress = self.wires.iter().map(|wire| wire.progress).sum();
        if batch.is_empty() { self.shared.errors.pop_front().map_or(Ok(false), Err) } else { Ok(true) }
    }
}
