//! Feeding a stream to its dissector, holding only the messages that span pieces.

use smallvec::SmallVec;

use crate::engine::stream::Moving;
use crate::fields::finding::LIMIT;
use crate::{End, FlowSummary, Gap, Pass, Protocol, Reassembly, Side, Step, Stream, finding};

/// The start of a message whose end has not come.
#[derive(Default)]
struct Pending {
    bytes: Vec<u8>,
    /// The length of the message, or 0 if the dissector has seen all of `bytes` and could not tell.
    needed: usize,
    /// How many of `bytes` the dissector has searched for the message's end.
    searched: usize,
    frames: SmallVec<[u64; 2]>,
    frame_count: u32,
}

impl Pending {
    /// Begins a message, in the last one's buffer unless that is far too large for it.
    fn begin(&mut self, pass: &mut Pass, bytes: &[u8]) {
        let spare = &mut pass.px.state.spare_buffer;
        if spare.capacity() <= 4 * bytes.len() {
            self.bytes = std::mem::take(spare);
        }
        self.push(bytes, pass.frame());
    }

    fn push(&mut self, bytes: &[u8], frame: u64) {
        const MOST_LISTED: usize = 256;
        self.bytes.extend_from_slice(bytes);
        if self.frames.last() != Some(&frame) {
            self.frame_count += 1;
            if self.frames.len() < MOST_LISTED {
                self.frames.push(frame);
            }
        }
    }

    /// Adds as many of `bytes` as the message is known to need, and returns how many that was.
    fn top_up(&mut self, bytes: &[u8], frame: u64) -> usize {
        let lacking = self.needed.checked_sub(self.bytes.len()).filter(|lacking| *lacking > 0);
        let added = lacking.map_or(bytes.len(), |lacking| lacking.min(bytes.len()));
        self.push(&bytes[..added], frame);
        added
    }

    /// Ends a message of `length` bytes.
    fn complete(&mut self, pass: &mut Pass, length: usize) {
        if self.frame_count > 1 {
            let frames = std::mem::take(&mut self.frames);
            let reassembly = Reassembly { length: length as u32, frames, frame_count: self.frame_count };
            pass.delivery.reassembly = Some(reassembly);
        }
        self.clear(pass);
    }

    fn clear(&mut self, pass: &mut Pass) {
        const LARGEST_SPARE: usize = 32 << 10;
        let mut buffer = std::mem::take(self).bytes;
        if (1..=LARGEST_SPARE).contains(&buffer.capacity()) {
            buffer.clear();
            pass.px.state.spare_buffer = buffer;
        }
    }
}

/// Feeds both directions of a stream to its dissector.
pub struct Reassembler {
    pub(super) protocol: &'static Protocol,
    stream: Box<dyn Stream>,
    pending: [Pending; 2],
}

/// Why a reassembler stopped before the end of its input.
pub struct Handover {
    pub untaken: Vec<u8>,
    pub next: Successor,
}

pub enum Successor {
    /// The stream never was the old protocol's.
    AnyOther,
    /// It goes on as this protocol, or as anyone's.
    Next(Option<&'static Protocol>),
    /// It goes on inside this protocol.
    Wrapper(&'static Protocol),
}

impl Reassembler {
    /// Starts reading a stream as `protocol`, if that reads streams.
    pub fn open(pass: &mut Pass, protocol: &'static Protocol) -> Option<Self> {
        protocol.open_stream.map(|open| Self { protocol, stream: open(pass), pending: Default::default() })
    }

    /// Takes up a dissector that was [`set_aside`](Self::set_aside).
    pub(super) fn resume(pass: &mut Pass) -> Option<Self> {
        let Moving { protocol, stream } = pass.px.state.moving.take()?;
        Some(Self { protocol, stream, pending: Default::default() })
    }

    pub(super) fn set_aside(self, pass: &mut Pass) {
        pass.px.state.moving = Some(Moving { protocol: self.protocol, stream: self.stream });
    }

    /// The bytes held, for [`Pass::account`].
    #[inline]
    pub fn held_bytes(&self) -> usize {
        self.stream.held_bytes() + self.pending[0].bytes.len() + self.pending[1].bytes.len()
    }

    #[inline]
    pub fn is_waiting(&self, side: Side) -> bool {
        !self.pending[side].bytes.is_empty() || self.stream.is_waiting(side)
    }

    pub fn is_bulk(&self) -> bool {
        self.stream.is_bulk()
    }

    /// Offers the next bytes of the current side. Messages joined from pieces get the byte source `source`.
    #[inline]
    pub fn feed(&mut self, pass: &mut Pass, source: &'static str, bytes: &[u8]) -> Option<Handover> {
        let outer = std::mem::replace(&mut pass.assembled_name, source);
        let handover = self.offer(pass, bytes);
        pass.assembled_name = outer;
        handover
    }

    #[inline]
    fn offer(&mut self, pass: &mut Pass, mut bytes: &[u8]) -> Option<Handover> {
        let pending = &mut self.pending[pass.side()];
        while !bytes.is_empty() {
            let held = pending.bytes.len();
            let fresh = if held == 0 { bytes.len() } else { pending.top_up(bytes, pass.frame()) };
            if held + fresh < pending.needed {
                break;
            }
            let offered = if held == 0 { bytes } else { &pending.bytes[..] };
            pass.offered_before = pending.searched;
            let handover = |taken: usize, next| {
                let untaken = [&offered[taken.min(offered.len())..], &bytes[fresh..]].concat();
                Some(Handover { untaken, next })
            };
            match self.stream.read(pass, offered) {
                Step::NotMine => return handover(0, Successor::AnyOther),
                Step::Hand(taken, next) => return handover(taken, Successor::Next(next)),
                Step::Beneath(taken, wrapper) => return handover(taken, Successor::Wrapper(wrapper)),
                Step::Took(taken) => {
                    let taken = taken.clamp(1, offered.len());
                    if taken < held {
                        // The dissector needed to see more than it took. Offer the rest again.
                        pending.bytes.truncate(held);
                        pending.bytes.drain(..taken);
                        pending.needed = 0;
                        pending.searched = 0;
                        continue;
                    }
                    if held > 0 {
                        pending.complete(pass, taken);
                    }
                    bytes = &bytes[taken - held..];
                }
                wait => {
                    if held == 0 {
                        pending.begin(pass, bytes);
                    }
                    Self::wait(&mut *self.stream, pending, pass, wait);
                    bytes = &bytes[fresh..];
                }
            }
        }
        None
    }

    /// Notes what a message waits for, or drops one that is over its limit.
    fn wait(stream: &mut dyn Stream, pending: &mut Pending, pass: &mut Pass, step: Step) {
        pending.needed = if let Step::Need(needed) = step { needed } else { 0 };
        pending.searched = if pending.needed == 0 { pending.bytes.len() } else { 0 };
        let (what, limit) = match step {
            Step::NeedLine => ("a line or a head", pass.limits().line),
            _ => ("a message", pass.limits().message),
        };
        if pending.needed.max(pending.bytes.len()) > limit.value {
            finding!(pass, LIMIT, what, " is too long to hold, and is skipped; ", limit);
            stream.gap(pass, &[], Gap::Dropped);
            pending.clear(pass);
        }
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        let pending = &mut self.pending[pass.side()];
        self.stream.gap(pass, &pending.bytes, gap);
        pending.clear(pass);
    }

    pub fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.stream.doubt(pass, reason);
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        let pending = std::mem::take(&mut self.pending[pass.side()]);
        self.stream.end(pass, &pending.bytes, end);
    }

    /// Frees the buffers. A message in progress is lost.
    pub fn shed(&mut self, pass: &mut Pass) {
        for side in Side::BOTH {
            pass.set_side(side);
            if !self.pending[side].bytes.is_empty() {
                self.gap(pass, Gap::Dropped);
            }
            self.pending[side] = Pending::default();
        }
        self.stream.shed(pass);
    }

    pub fn close(mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.stream.close(pass, summary);
    }
}
