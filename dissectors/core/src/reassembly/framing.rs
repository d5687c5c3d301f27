//! Cutting an ordered byte stream into messages, holding only those that span pieces.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::cache::{self, Reach};
use crate::finding::LIMIT;
use crate::{FlowSummary, Pass, Protocol, Side, finding};

/// A stream dissector's answer to the bytes at the head of its stream.
pub enum Step {
    /// It dealt with this many, at least one.
    Took(usize),
    /// The message has this many in all, which are not here yet.
    Need(usize),
    /// The message goes on, for a length not known yet.
    NeedMore,
    /// The stream is not this protocol's.
    NotMine,
    /// After this many, the stream is another protocol's, or anyone's.
    Hand(usize, Option<&'static Protocol>),
}

/// Bytes that a stream dissector will never see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// The capture began after the stream did.
    UnknownStart,
    Lost(u64),
    /// Thrown away to stay within a limit, with an unknown number more to come.
    Dropped,
    /// Cut off by the snap length.
    Snapped(u64),
}

impl Gap {
    pub fn size(self) -> Option<u64> {
        match self {
            Self::UnknownStart | Self::Dropped => None,
            Self::Lost(size) | Self::Snapped(size) => Some(size),
        }
    }
}

/// How one direction of a stream ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Closed,
    Reset,
    /// The capture ended first, or the flow was forgotten.
    Unfinished,
}

/// The stateful half of a stream protocol. One value reads both directions: see [`Pass::side`].
#[allow(unused_variables)]
pub trait Stream: Send {
    /// Looks at the bytes not yet taken, and calls [`Pass::show`] for a message that it takes.
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step;

    /// Bytes are missing after `untaken`, which won't be offered again.
    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {}

    /// Bytes delivered about now may not be the ones that the receiver got.
    fn doubt(&mut self, pass: &mut Pass, reason: &str) {}

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], end: End) {}

    /// Both directions have ended.
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {}

    /// The memory that it holds itself, which counts towards the limit on buffers.
    fn held_bytes(&self) -> usize {
        0
    }

    /// Whether it has taken bytes of a message that it will show later.
    fn is_waiting(&self, side: Side) -> bool {
        false
    }

    /// Memory is short: free what is held.
    fn shed(&mut self, pass: &mut Pass) {}

    /// It is about to be closed: ask for the memory that closing will touch.
    fn prefetch(&self) {}

    /// Whether exact content matters more than showing it promptly, so that holes are worth waiting for.
    fn is_bulk(&self) -> bool {
        false
    }
}

/// A message that was joined from several frames.
#[derive(Default, Serialize, Deserialize)]
pub struct Joint {
    pub length: u32,
    /// How many frames ago each came; only the first, if they are very many.
    pub frames_ago: SmallVec<[u32; 12]>,
    pub frame_count: u32,
}

#[derive(Default)]
struct Pending {
    bytes: Vec<u8>,
    /// The length of the message, or 0 if that is unknown.
    needed: usize,
    /// The dissector has seen all of `bytes`, and could not tell the length.
    is_refused: bool,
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

    fn clear(&mut self, pass: &mut Pass) {
        const LARGEST_SPARE: usize = 32 << 10;
        let mut buffer = std::mem::take(&mut self.bytes);
        if (1..=LARGEST_SPARE).contains(&buffer.capacity()) {
            buffer.clear();
            pass.px.state.spare_buffer = buffer;
        }
        self.frames.clear();
        (self.needed, self.is_refused, self.frame_count) = (0, false, 0);
    }
}

/// Feeds both directions of a stream to its dissector.
#[derive(Default)]
pub struct Framer {
    stream: Option<Box<dyn Stream>>,
    pending: [Pending; 2],
}

/// Why a framer stopped before the end of its input.
pub struct Handover {
    pub untaken: Vec<u8>,
    pub next: Option<&'static Protocol>,
    /// The stream never was the old protocol's.
    pub refused: bool,
}

impl Framer {
    pub fn start(&mut self, stream: Box<dyn Stream>) {
        self.stream = Some(stream);
    }

    #[inline]
    pub fn stream(&mut self) -> Option<&mut (dyn Stream + 'static)> {
        self.stream.as_deref_mut()
    }

    /// The bytes held, for [`Pass::account`].
    #[inline]
    pub fn held_bytes(&self) -> usize {
        let own = self.stream.as_ref().map_or(0, |stream| stream.held_bytes());
        own + self.pending[0].bytes.len() + self.pending[1].bytes.len()
    }

    #[inline]
    pub fn is_waiting(&self, side: Side) -> bool {
        !self.pending[side].bytes.is_empty() || self.stream.as_ref().is_some_and(|stream| stream.is_waiting(side))
    }

    pub fn prefetch(&self, reach: Reach) {
        match (&self.stream, reach) {
            (Some(stream), Reach::Near) => cache::prefetch(&**stream),
            (Some(stream), Reach::Far) => stream.prefetch(),
            (None, _) => {}
        }
    }

    /// Offers the next bytes of the current side. Messages joined from pieces get the byte source `source`.
    /// The last such message is described in `joint`, if there is one.
    #[inline(always)]
    pub fn feed(
        &mut self,
        pass: &mut Pass,
        source: &'static str,
        bytes: &[u8],
        joint: Option<&mut Option<Joint>>,
    ) -> Option<Handover> {
        let (stream, is_fresh) = (self.stream.as_mut()?, self.pending[pass.side()].bytes.is_empty());
        let outer_name = std::mem::replace(&mut pass.assembled_name, source);
        let mut step = None;
        if is_fresh && !bytes.is_empty() {
            (pass.offered_before, pass.shows_joints) = (0, joint.is_some());
            step = Some(stream.read(pass, bytes));
        }
        // Most often nothing was waiting, and the dissector takes all.
        let handover = match step {
            Some(Step::Took(taken)) if taken >= bytes.len() => None,
            _ => self.feed_in_steps(pass, bytes, step, joint),
        };
        pass.assembled_name = outer_name;
        handover
    }

    /// `first_step` is the dissector's answer to `bytes`, if it has seen them.
    #[inline(never)]
    fn feed_in_steps(
        &mut self,
        pass: &mut Pass,
        mut bytes: &[u8],
        mut first_step: Option<Step>,
        mut joint: Option<&mut Option<Joint>>,
    ) -> Option<Handover> {
        let (stream, pending) = (self.stream.as_mut()?, &mut self.pending[pass.side()]);
        let shows_joints = joint.is_some();
        while !bytes.is_empty() {
            // `old` bytes were waiting, and `added` of the new ones have joined them.
            let (old, mut added) = (pending.bytes.len(), 0);
            if old > 0 {
                added = if pending.needed > old { bytes.len().min(pending.needed - old) } else { bytes.len() };
                pending.push(&bytes[..added], pass.frame());
                if pending.bytes.len() < pending.needed {
                    break;
                }
            }
            let offered = if old > 0 { &pending.bytes[..] } else { bytes };
            pass.offered_before = if pending.is_refused { old } else { 0 };
            pass.shows_joints = shows_joints;
            let step = first_step.take().unwrap_or_else(|| stream.read(pass, offered));
            let taken = match step {
                Step::Took(taken) => taken.clamp(1, offered.len()),
                Step::Hand(taken, _) => taken.min(offered.len()),
                Step::NotMine => 0,
                Step::Need(_) | Step::NeedMore => {
                    let needed = if let Step::Need(needed) = step { needed } else { 0 };
                    let limit = pass.limits().message;
                    if needed.max(offered.len()) > limit.value {
                        finding!(pass, LIMIT, "a message is too long to hold, and is skipped; ", limit);
                        stream.gap(pass, &[], Gap::Dropped);
                        pending.clear(pass);
                    } else {
                        (pending.needed, pending.is_refused) = (needed, matches!(step, Step::NeedMore));
                        if old == 0 {
                            pending.begin(pass, bytes);
                        }
                    }
                    bytes = if old > 0 { &bytes[added..] } else { &[] };
                    continue;
                }
            };
            if let Step::Hand(..) | Step::NotMine = step {
                let untaken = [&offered[taken..], if old > 0 { &bytes[added..] } else { &[] }].concat();
                let next = if let Step::Hand(_, next) = step { next } else { None };
                return Some(Handover { untaken, next, refused: matches!(step, Step::NotMine) });
            }
            if taken < old {
                // The dissector needed to see more than it took. Offer the rest again.
                pending.bytes.truncate(old);
                pending.bytes.drain(..taken);
                (pending.needed, pending.is_refused) = (0, false);
                continue;
            }
            if old > 0 {
                if let (2.., Some(joint)) = (pending.frame_count, &mut joint) {
                    let frames_ago =
                        pending.frames.iter().filter_map(|frame| (pass.frame() - frame).try_into().ok()).collect();
                    **joint = Some(Joint { length: taken as u32, frames_ago, frame_count: pending.frame_count });
                }
                pending.clear(pass);
            }
            bytes = &bytes[taken - old..];
        }
        None
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        let pending = &mut self.pending[pass.side()];
        if let Some(stream) = &mut self.stream {
            stream.gap(pass, &pending.bytes, gap);
        }
        pending.clear(pass);
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        let pending = std::mem::take(&mut self.pending[pass.side()]);
        if let Some(stream) = &mut self.stream {
            stream.end(pass, &pending.bytes, end);
        }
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
        if let Some(stream) = &mut self.stream {
            stream.shed(pass);
        }
    }

    /// Closes the dissector, so that another can start.
    pub fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.pending = Default::default();
        if let Some(mut stream) = self.stream.take() {
            stream.close(pass, summary);
        }
    }
}
