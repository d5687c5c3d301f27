//! PPP's frame check sequences (RFC 1662 appendix C), and whether a capture has kept them.

use crc::{CRC_16_IBM_SDLC, Crc, Table};

use crate::prelude::*;
use crate::toolkit::checksum::CRC_32;

static CRC_16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_SDLC);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fcs {
    Short,
    Long,
}

impl Fcs {
    pub fn size(self) -> usize {
        if self == Self::Short { 2 } else { 4 }
    }

    fn ends(self, frame: &[u8]) -> bool {
        match self {
            Self::Short => frame
                .split_last_chunk()
                .is_some_and(|(body, sent)| !body.is_empty() && CRC_16.checksum(body).to_le_bytes() == *sent),
            Self::Long => frame
                .split_last_chunk()
                .is_some_and(|(body, sent)| !body.is_empty() && CRC_32.checksum(body).to_le_bytes() == *sent),
        }
    }

    /// The check sequence that `frame` ends in, if it ends in a good one.
    pub fn of(frame: &[u8]) -> Option<Self> {
        [Self::Long, Self::Short].into_iter().find(|fcs| fcs.ends(frame))
    }
}

/// Learns whether a link's frames have a check sequence. One frame in 65,536 seems to by chance.
#[derive(Default)]
pub(super) struct Detector {
    last_good: Option<Fcs>,
    good: u32,
    without: u32,
}

impl Detector {
    /// Returns the frame's check sequence, if it has one, and whether that is good.
    pub fn judge(&mut self, frame: &[u8], certain: bool) -> Option<(Fcs, bool)> {
        const CONVINCING: u32 = 16;
        if !certain && self.without >= self.good + CONVINCING {
            return None;
        }
        if let Some(fcs) = self.last_good.filter(|fcs| fcs.ends(frame)).or_else(|| Fcs::of(frame)) {
            self.last_good = Some(fcs);
            self.good = self.good.saturating_add(1).min(1 << 30);
            return Some((fcs, true));
        }
        let expected = certain || self.good > self.without;
        self.without += u32::from(!expected);
        expected.then(|| (self.last_good.unwrap_or(Fcs::Short), false))
    }
}
