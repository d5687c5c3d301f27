//! What a protocol that reads a byte stream implements, and what it is told.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{FlowSummary, Pass, Protocol, ProtocolId, Side};

/// A stream dissector's answer to the bytes at the head of its stream.
#[non_exhaustive]
pub enum Step {
    /// It dealt with this many, at least one.
    Took(usize),
    /// The message has this many in all, which are not here yet.
    Need(usize),
    /// The message goes on, for a length not known yet.
    NeedMore,
    /// As `NeedMore`, for a line or a block of header lines, which have a lower limit.
    NeedLine,
    /// The stream is not this protocol's.
    NotMine,
    /// After this many, the stream is another protocol's, or anyone's.
    Hand(usize, Option<&'static Protocol>),
    /// After this many, the stream is wrapped in another protocol, such as TLS, and this dissector goes on inside it.
    Beneath(usize, &'static Protocol),
}

/// Bytes that a stream dissector will never see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gap {
    /// The capture began after the stream did.
    UnknownStart,
    /// So many were sent, and are not in the capture.
    Lost(u64),
    /// An unknown number: they were thrown away to stay within a limit, or an outer layer can't tell how many it lost.
    Dropped,
    /// So many were cut off by the snap length.
    Snapped(u64),
    /// The layer around the stream has no key for them.
    Encrypted,
}

impl Gap {
    /// How many bytes it is, if that is known.
    pub fn size(self) -> Option<u64> {
        match self {
            Self::UnknownStart | Self::Dropped | Self::Encrypted => None,
            Self::Lost(size) | Self::Snapped(size) => Some(size),
        }
    }
}

/// How one direction of a stream ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Its sender closed it.
    Closed,
    /// Either end aborted it.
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

    /// The current direction ends after `untaken`.
    fn end(&mut self, pass: &mut Pass, untaken: &[u8], end: End) {}

    /// Both directions have ended, or the stream goes to another protocol.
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

    /// Whether exact content matters more than showing it promptly, so that holes are worth waiting for.
    fn is_bulk(&self) -> bool {
        false
    }
}

/// An offset in one direction of the transport. It wraps, so only marks near each other compare.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark(pub u32);

impl Mark {
    #[inline]
    pub fn is_after(self, other: Self) -> bool {
        self.0.wrapping_sub(other.0) as i32 > 0
    }
}

/// Where the bytes, the gap or the end being delivered stand in the transport, however deeply the stream is nested.
///
/// It shows what each end had received when it spoke, which is the only proof of order between two directions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arrival {
    pub start: Mark,
    pub end: Mark,
    /// How far the sender had received the other direction. A gap has none.
    pub heard: Option<Mark>,
    /// It had received bytes that have not been delivered: they are late, or not in the capture.
    pub heard_undelivered: bool,
}

impl Arrival {
    /// Whether the sender had received the other direction's byte at `mark`. With no word on that, it may have.
    pub fn has_heard(&self, mark: Mark) -> bool {
        self.heard.is_none_or(|heard| heard.is_after(mark))
    }
}

/// What became of the bytes that a layer gave to its stream, for that layer to show.
#[derive(Default, Serialize, Deserialize)]
pub struct Delivery {
    /// They are part of a message that is not whole yet.
    pub is_waiting: bool,
    /// They were new, and no stream protocol took them.
    pub is_undecoded: bool,
    /// The protocol that reads each piece as a packet, or is only named.
    pub by_piece: Option<ProtocolId>,
    /// The last message that they completed, if it spans frames.
    pub reassembly: Option<Reassembly>,
}

/// The frames that a message was joined from.
#[derive(Default, Serialize, Deserialize)]
pub struct Reassembly {
    pub length: u32,
    /// Only the first, if they are very many.
    pub frames: SmallVec<[u64; 2]>,
    pub frame_count: u32,
}

/// A dissector on its way into or out of a protocol that wraps its stream.
pub(crate) struct Moving {
    pub protocol: &'static Protocol,
    pub stream: Box<dyn Stream>,
}
