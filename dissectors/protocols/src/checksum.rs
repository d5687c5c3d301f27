//! The Internet checksum (RFC 1071), and what checksum offload leaves in its place.

use etherparse::checksum::Sum16BitWords;

use crate::prelude::*;

/// Wireshark's values for `*.checksum.status`.
pub const STATUS_NAMES: Names = &[(0, "Bad"), (1, "Good"), (2, "Unverified"), (3, "Not present")];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Bad,
    Good,
    /// Not all the bytes that it covers are here.
    Unverified,
    Absent,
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
#[inline(always)]
pub fn sum(bytes: &[u8]) -> u16 {
    if bytes.is_empty() {
        0
    } else if bytes.len() < WORTH_SUMMING_AHEAD {
        u16::from_be(!Sum16BitWords::new().add_slice(bytes).ones_complement())
    } else {
        long_sum(bytes)
    }
}

/// Sums words in a wider integer, with no carry between them, so that the loop uses vector instructions.
fn long_sum(bytes: &[u8]) -> u16 {
    let (words, tail) = bytes.as_chunks::<4>();
    let last = tail.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
    let total = words.iter().fold(last, |total, word| total + u64::from(u32::from_le_bytes(*word)));
    let (folded, carry) = (total as u32).overflowing_add((total >> 32) as u32);
    let folded = folded + u32::from(carry);
    add(folded as u16, (folded >> 16) as u16).swap_bytes()
}

/// Frames shorter than this are summed as quickly where they are dissected.
pub const WORTH_SUMMING_AHEAD: usize = 192;

/// The sum of `part`, taken from the frame's own where that is known. Its two forms of zero are one.
#[inline]
pub fn sum_in_frame(px: &Packet, part: Reader) -> u16 {
    let (span, frame) = (part.span(), px.frame.data);
    let total = match px.frame.info.sum {
        Some(whole) if span.source == 0 && span.range().end == frame.len() && span.start % 2 == 0 => {
            add(whole, !sum(&frame[..span.start as usize]))
        }
        _ => sum(part.rest()),
    };
    if total == 0 { 0xffff } else { total }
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
pub fn pseudo_header(source: Address, destination: Address, protocol: u8) -> u16 {
    let address = |address| match address {
        Address::V4(address) => add((address.to_bits() >> 16) as u16, address.to_bits() as u16),
        Address::V6(address) => sum(&address.octets()),
        _ => 0,
    };
    add(add(address(source), address(destination)), protocol.into())
}

/// The status of a transport checksum `sent`, given the sum and the length of the whole segment.
#[inline(always)]
pub fn verify_transport(px: &Packet, protocol: u8, sent: u16, segment_sum: u16, length: usize) -> Status {
    let lengthless = pseudo_header(px.source, px.final_destination, protocol);
    let pseudo = add(add(lengthless, length as u16), (length >> 16) as u16);
    if add(pseudo, segment_sum) == 0xffff {
        Status::Good
    } else if [pseudo, !pseudo, lengthless, 0].contains(&sent) {
        Status::Offloaded
    } else {
        Status::Bad
    }
}
