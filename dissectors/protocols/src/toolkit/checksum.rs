//! The Internet checksum (RFC 1071), and what checksum offload leaves in its place.

use std::cmp::Ordering;

use crc::{CRC_32_ISO_HDLC, Crc, Table};

use crate::prelude::*;

/// Of Ethernet and of HDLC.
pub static CRC_32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

/// Wireshark's values for `*.checksum.status`.
pub const STATUS_NAMES: Names = &[(0, "Bad"), (1, "Good"), (2, "Unverified"), (3, "Not present"), (4, "Illegal")];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Bad,
    Good,
    /// Not all the bytes that it covers are here.
    Unverified,
    Absent,
    /// It is absent, and may not be.
    Illegal,
    /// The sender left it for the network card to finish.
    Offloaded,
}

impl Status {
    pub fn of(good: bool) -> Self {
        if good { Self::Good } else { Self::Bad }
    }

    pub fn code(self) -> u8 {
        if self == Self::Offloaded { Self::Unverified as u8 } else { self as u8 }
    }
}

/// The one's complement sum of `bytes`.
#[inline]
pub fn sum(bytes: &[u8]) -> u16 {
    if bytes.is_empty() { 0 } else { sum_of_any(bytes) }
}

#[inline(never)]
fn sum_of_any(bytes: &[u8]) -> u16 {
    match bytes.as_chunks() {
        ([], _) => sum_words(bytes),
        (blocks, rest) => add(fold(dissect_core::vector::sum_of_words(blocks)).swap_bytes(), sum_words(rest)),
    }
}

/// As [`sum`], with no loop.
#[inline]
pub fn sum_of<const N: usize>(bytes: &[u8; N]) -> u16 {
    sum_words(bytes)
}

/// Sums words in a wider integer, with no carry between them, so that the loop uses vector instructions.
#[inline]
fn sum_words(bytes: &[u8]) -> u16 {
    let (words, tail) = bytes.as_chunks::<4>();
    let last = tail.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
    fold(words.iter().fold(last, |total, word| total + u64::from(u32::from_le_bytes(*word)))).swap_bytes()
}

#[inline]
fn fold(total: u64) -> u16 {
    // A number plus its own two halves swapped has their sum, with the carry, in its upper half.
    let half = (total.wrapping_add(total.rotate_left(32)) >> 32) as u32;
    (half.wrapping_add(half.rotate_left(16)) >> 16) as u16
}

/// Ethernet, IPv4 and TCP with no options.
const USUAL_HEADERS: usize = 54;

/// The value for [`Foresight::sum`](dissect_core::Foresight::sum).
#[inline]
pub fn sum_ahead(frame: &[u8]) -> Option<u16> {
    frame.get(USUAL_HEADERS..).map(sum)
}

/// The sum of `part`, taken from the frame's own where that is known. It may give either form of zero.
#[inline]
pub fn sum_in_frame(px: &Packet, part: Reader) -> u16 {
    let span = part.span();
    let frame = px.frame.data;
    match (px.frame.info.foresight.sum, span.start as usize) {
        (Some(ahead), start) if span.source == 0 && span.range().end == frame.len() && start % 2 == 0 => {
            match start.cmp(&USUAL_HEADERS) {
                Ordering::Equal => ahead,
                Ordering::Less => add(ahead, sum(&frame[start..USUAL_HEADERS])),
                Ordering::Greater => add(ahead, !sum(&frame[USUAL_HEADERS..start])),
            }
        }
        _ => sum(part.rest()),
    }
}

#[inline]
pub fn add(one: u16, other: u16) -> u16 {
    let (total, carry) = one.overflowing_add(other);
    total + u16::from(carry)
}

/// The status of a checksum that covers just `covered`.
pub fn verify(covered: Reader) -> Status {
    if covered.missing() > 0 { Status::Unverified } else { Status::of(sum(covered.rest()) == 0xffff) }
}

/// The sum of a pseudo-header, but for its length.
#[inline]
pub fn pseudo_header(source: &Address, destination: &Address, protocol: u8) -> u16 {
    let total = |address: &Address| match address {
        Address::V4(address) => u64::from(address.to_bits()),
        Address::V6(address) => sum(&address.octets()).into(),
        _ => 0,
    };
    fold(total(source) + total(destination) + u64::from(protocol))
}

/// The status of a transport checksum `sent`, given the sum and the length of the whole segment.
#[inline]
pub fn verify_transport(px: &Packet, protocol: u8, sent: u16, segment_sum: u16, length: usize) -> Status {
    let lengthless = pseudo_header(&px.source, &px.final_destination, protocol);
    let pseudo = fold(u64::from(lengthless) + length as u64);
    if add(pseudo, segment_sum) == 0xffff {
        Status::Good
    } else if [pseudo, !pseudo, lengthless, 0].contains(&sent) {
        Status::Offloaded
    } else {
        Status::Bad
    }
}
