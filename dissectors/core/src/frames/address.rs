//! Link and network addresses.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use serde::{Deserialize, Serialize};

use crate::text::{HexBytes, Put, Room, Text};

/// An IEEE 802 address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Mac(pub [u8; 6]);

/// Who sent or receives a packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Address {
    #[default]
    None,
    /// The capturing end of a link that has no addresses.
    Local,
    /// The far end of such a link.
    Peer,
    Mac(Mac),
    V4(Ipv4Addr),
    V6(Ipv6Addr),
}

impl Address {
    pub fn ip(self) -> Option<IpAddr> {
        match self {
            Self::V4(address) => Some(address.into()),
            Self::V6(address) => Some(address.into()),
            _ => None,
        }
    }

    /// The address as one number and its kind, for hashing and ordering.
    #[inline]
    pub fn packed(&self) -> (u128, u8) {
        if let Self::V4(address) = self { (address.to_bits().into(), 3) } else { self.packed_slowly() }
    }

    #[inline(never)]
    fn packed_slowly(&self) -> (u128, u8) {
        match *self {
            Self::None => (0, 0),
            Self::Local => (0, 1),
            Self::Peer => (1, 1),
            Self::Mac(Mac([a, b, c, d, e, f])) => (u64::from_be_bytes([0, 0, a, b, c, d, e, f]).into(), 2),
            Self::V4(address) => (address.to_bits().into(), 3),
            Self::V6(address) => (address.to_bits(), 4),
        }
    }

    pub(crate) fn unpacked(number: u128, kind: u8) -> Self {
        let [.., a, b, c, d, e, f] = number.to_be_bytes();
        match kind {
            0 => Self::None,
            1 => {
                if number == 0 {
                    Self::Local
                } else {
                    Self::Peer
                }
            }
            2 => Self::Mac(Mac([a, b, c, d, e, f])),
            3 => Self::V4([c, d, e, f].into()),
            _ => Self::V6(number.into()),
        }
    }
}

impl From<IpAddr> for Address {
    fn from(address: IpAddr) -> Self {
        match address {
            IpAddr::V4(address) => Self::V4(address),
            IpAddr::V6(address) => Self::V6(address),
        }
    }
}

/// An address and a port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Endpoint {
    pub address: Address,
    pub port: u16,
}

impl Put for Mac {
    fn put(&self, out: &mut Text) {
        HexBytes::colons(&self.0).put(out);
    }
}

impl Put for Ipv4Addr {
    #[inline]
    fn put(&self, out: &mut Text) {
        /// Each octet's digits and a dot, then their count.
        static OCTETS: [([u8; 4], u8); 256] = {
            let mut table = [([0; 4], 0); 256];
            let mut n = 0;
            while n < 256 {
                let [a, b, c] = [b'0' + (n / 100) as u8, b'0' + (n / 10 % 10) as u8, b'0' + (n % 10) as u8];
                table[n] = match n {
                    0..10 => ([c, b'.', 0, 0], 2),
                    10..100 => ([b, c, b'.', 0], 3),
                    _ => ([a, b, c, b'.'], 4),
                };
                n += 1;
            }
            table
        };
        Room::<16>::fill(out, |room| {
            for (index, octet) in self.octets().into_iter().enumerate() {
                let (digits, count) = OCTETS[usize::from(octet)];
                room.first_of(digits, usize::from(count) - usize::from(index == 3));
            }
        });
    }
}

impl Put for Ipv6Addr {
    #[inline(never)]
    fn put(&self, out: &mut Text) {
        // Wireshark keeps the dotted tail of the deprecated IPv4-compatible form.
        match u32::try_from(self.to_bits()) {
            Ok(tail) if tail > 0xffff => ("::", Ipv4Addr::from_bits(tail)).put(out),
            _ => format_args!("{self}").put(out),
        }
    }
}

impl Put for Address {
    #[inline]
    fn put(&self, out: &mut Text) {
        if let Self::V4(address) = self { address.put(out) } else { self.put_any(out) }
    }
}

impl Address {
    #[inline(never)]
    fn put_any(&self, out: &mut Text) {
        match self {
            Self::None => {}
            Self::Local => "local".put(out),
            Self::Peer => "peer".put(out),
            Self::Mac(address) => address.put(out),
            Self::V4(address) => address.put(out),
            Self::V6(address) => address.put(out),
        }
    }
}

impl Put for Endpoint {
    fn put(&self, out: &mut Text) {
        match self.address {
            // The end of a PPP link in a tunnel.
            address if self.port == 0 => address.put(out),
            Address::V6(address) => ("[", address, "]:", self.port).put(out),
            Address::V4(address) => (address, ":", self.port).put(out),
            other => other.put(out),
        }
    }
}
