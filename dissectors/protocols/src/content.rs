//! Looks inside a file while it is being transferred, for formats that have a dissector.

use dissect_core::reassembly::Framer;

use crate::prelude::*;

/// Enough to tell any known format.
const SIGNATURE: usize = 12;

pub enum Inspector {
    /// The file's first bytes.
    Unsure(smallvec::SmallVec<[u8; 16]>),
    Reading(Box<Framer>),
    Done,
}

impl Default for Inspector {
    fn default() -> Self {
        Self::Unsure(Default::default())
    }
}

impl Inspector {
    /// Takes the file's next bytes.
    #[inline]
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8]) {
        match self {
            Self::Done => {}
            Self::Reading(framer) => _ = framer.feed(pass, "File content", bytes, None),
            Self::Unsure(head) => {
                let earlier = head.len();
                head.extend_from_slice(&bytes[..bytes.len().min(SIGNATURE - earlier)]);
                if head.len() == SIGNATURE {
                    let head = std::mem::take(head);
                    let stream =
                        pass.recognise(&FILE_CONTENT, &head, None).ok().and_then(|protocol| pass.open_stream(protocol));
                    *self = stream.map_or(Self::Done, |stream| {
                        let mut framer = Box::<Framer>::default();
                        framer.start(stream);
                        Self::Reading(framer)
                    });
                    self.feed(pass, &head[..earlier]);
                    self.feed(pass, bytes);
                }
            }
        }
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        match self {
            Self::Reading(framer) => framer.gap(pass, gap),
            _ => *self = Self::Done,
        }
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        if let Self::Reading(mut framer) = std::mem::replace(self, Self::Done) {
            framer.end(pass, end);
        }
    }

    #[inline]
    pub fn held_bytes(&self) -> usize {
        if let Self::Reading(framer) = self { framer.held_bytes() } else { 0 }
    }
}
