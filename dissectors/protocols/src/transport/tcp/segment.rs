//! Reading a segment's header, without recording it.

use super::FIXED_HEADER;
use super::flags::Flags;
use super::options::Options;
use crate::checksum::{self, Status};
use crate::prelude::*;

/// What the stateful code needs of a segment.
pub struct Segment<'a> {
    pub sequence: u32,
    pub acknowledgment: u32,
    pub flags: Flags,
    pub window: u16,
    pub options: Options,
    pub payload: Reader<'a>,
    pub checksum: Status,
    /// The sums of the options with the payload, and of the options alone.
    pub sums: (u16, u16),
}

impl Segment<'_> {
    #[inline(always)]
    pub fn length(&self) -> u32 {
        self.payload.wire_len() as u32
    }

    /// Its two forms of zero are one.
    #[inline(always)]
    pub fn payload_sum(&self) -> u16 {
        checksum::add(self.sums.0, !self.sums.1).wrapping_sub(1).min(0xfffe)
    }
}

/// Whether a checksum leads to no finding that anyone would see.
#[inline(always)]
pub fn is_unremarkable(px: &Packet, checksum: Status) -> bool {
    checksum == Status::Good || (checksum == Status::Offloaded && !px.wants_findings_of(dissect_core::Severity::Note))
}

/// The header before its options.
#[derive(Clone, Copy)]
pub struct Fixed<'a>(&'a [u8; FIXED_HEADER]);

impl<'a> Fixed<'a> {
    #[inline(always)]
    pub fn read(r: &mut Reader<'a>) -> Result<Self> {
        Ok(Self(r.bytes(FIXED_HEADER)?.try_into().unwrap_or(&[0; FIXED_HEADER])))
    }

    fn at<const N: usize>(self, start: usize) -> [u8; N] {
        std::array::from_fn(|index| self.0[start + index])
    }

    pub fn ports(self) -> (u16, u16) {
        (u16::from_be_bytes(self.at(0)), u16::from_be_bytes(self.at(2)))
    }

    pub fn sequence(self) -> u32 {
        u32::from_be_bytes(self.at(4))
    }

    pub fn acknowledgment(self) -> u32 {
        u32::from_be_bytes(self.at(8))
    }

    /// The header length and the flags.
    pub fn word(self) -> u16 {
        u16::from_be_bytes(self.at(12))
    }

    pub fn header_length(self) -> usize {
        usize::from(self.word() >> 12) * 4
    }

    pub fn flags(self) -> u16 {
        self.word() & 0xfff
    }

    pub fn window(self) -> u16 {
        u16::from_be_bytes(self.at(14))
    }

    /// Takes the source and the destination, the sum of what follows it, and the whole segment's length.
    #[inline(always)]
    pub fn verify(self, ends: [&Address; 2], rest_sum: u16, length: usize) -> Status {
        let sum = checksum::add(checksum::sum_of(self.0), rest_sum);
        checksum::verify_under(
            checksum::pseudo_header(ends[0], ends[1], 6),
            u16::from_be_bytes(self.at(16)),
            sum,
            length,
        )
    }
}

#[inline(always)]
pub fn parse<'a>(px: &Packet, whole: Reader<'a>) -> Result<Segment<'a>> {
    let mut r = whole;
    let fixed = Fixed::read(&mut r)?;
    let options =
        fixed.header_length().checked_sub(FIXED_HEADER).ok_or(Fault::Invalid("the header length is less than 20"))?;
    let rest_sum = checksum::sum_in_frame(px, r);
    let options = r.take(options)?;
    Ok(Segment {
        sequence: fixed.sequence(),
        acknowledgment: fixed.acknowledgment(),
        flags: Flags(fixed.flags()),
        window: fixed.window(),
        options: Options::scan(options),
        payload: r,
        checksum: if whole.missing() == 0 {
            fixed.verify([&px.source, &px.final_destination], rest_sum, whole.len())
        } else {
            Status::Unverified
        },
        sums: (rest_sum, checksum::sum(options.rest())),
    })
}
