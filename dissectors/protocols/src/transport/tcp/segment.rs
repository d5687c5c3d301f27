//! Reading a segment's header, without recording it.

use super::flags::{Flags, RST};
use super::options::Options;
use crate::prelude::*;
use crate::toolkit::checksum::{self, Status};

pub const FIXED_HEADER: usize = 20;

/// What the stateful code needs of a segment.
pub struct Segment<'a> {
    pub sequence: u32,
    pub acknowledgment: u32,
    pub flags: Flags,
    pub window: u16,
    pub options: Options<'a>,
    pub payload: Reader<'a>,
    pub checksum: Status,
    /// Of the options with the payload.
    sum: u16,
}

impl<'a> Segment<'a> {
    #[inline]
    pub fn parse(px: &Packet, whole: Reader<'a>) -> Result<Self> {
        let mut r = whole;
        let fixed: &[u8; FIXED_HEADER] = r.bytes(FIXED_HEADER)?.try_into().unwrap_or(&[0; FIXED_HEADER]);
        let mut header = Reader::new(&fixed[4..]);
        let sequence = header.get::<u32>()?;
        let acknowledgment = header.get::<u32>()?;
        let length_and_flags = header.get::<u16>()?;
        let window = header.get::<u16>()?;
        let sent_checksum = header.get::<u16>()?;

        let options_length = (usize::from(length_and_flags >> 12) * 4)
            .checked_sub(FIXED_HEADER)
            .ok_or(Fault::Invalid("the header length is less than 20"))?;
        let sum = checksum::sum_in_frame(px, r);
        let options = Options::scan(r.take(options_length)?);
        let whole_sum = checksum::add(checksum::sum_of(fixed), sum);
        let checksum = match whole.missing() {
            0 => checksum::verify_transport(px, 6, sent_checksum, whole_sum, whole.len()),
            _ => Status::Unverified,
        };
        let flags = Flags(length_and_flags & 0xfff);
        Ok(Self { sequence, acknowledgment, flags, window, options, payload: r, checksum, sum })
    }

    #[inline]
    pub fn length(&self) -> u32 {
        self.payload.wire_len() as u32
    }

    /// Its two forms of zero are one.
    #[inline]
    pub fn payload_sum(&self) -> u16 {
        checksum::add(self.sum, !checksum::sum(self.options.bytes)).wrapping_sub(1).min(0xfffe)
    }

    /// Whether its header may have a finding.
    #[inline]
    pub fn is_remarkable(&self) -> bool {
        self.flags.takes_sequence() || self.flags.has(&RST) || self.checksum != Status::Good || !self.options.are_usual
    }
}
