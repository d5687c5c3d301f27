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
#[inline]
pub fn sum(bytes: &[u8]) -> u16 {
    u16::from_be(!Sum16BitWords::new().add_slice(bytes).ones_complement())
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
#[inline]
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
