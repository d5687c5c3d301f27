//! Looks inside a file while it is being transferred, for formats that have a dissector.

use dissect_core::streams::Reassembler;

use crate::prelude::*;

/// Enough to tell any known format.
const SIGNATURE: usize = 12;

pub enum Inspector {
    /// The file's first bytes.
    Unsure(smallvec::SmallVec<[u8; 16]>),
    Reading(Box<Reassembler>),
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
            // What a file's format joins is no news about the segment that carried it.
            Self::Reading(reader) => _ = pass.delivering(|pass| _ = reader.feed(pass, "File content", bytes)),
            Self::Unsure(head) => {
                let earlier = head.len();
                head.extend_from_slice(&bytes[..bytes.len().min(SIGNATURE - earlier)]);
                if head.len() == SIGNATURE {
                    let head = std::mem::take(head);
                    let format = pass.recognise(&FILE_CONTENT, &head, None).ok();
                    let reader = format.and_then(|format| Reassembler::open(pass, format));
                    *self = reader.map_or(Self::Done, |reader| Self::Reading(Box::new(reader)));
                    self.feed(pass, &head[..earlier]);
                    self.feed(pass, bytes);
                }
            }
        }
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        match self {
            Self::Reading(reader) => reader.gap(pass, gap),
            _ => *self = Self::Done,
        }
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        if let Self::Reading(mut reader) = std::mem::replace(self, Self::Done) {
            reader.end(pass, end);
        }
    }

    #[inline]
    pub fn held_bytes(&self) -> usize {
        if let Self::Reading(reader) = self { reader.held_bytes() } else { 0 }
    }
}
