//! The part of a packet that is not protected (RFC 9000 section 17), and what versions differ in.

use crate::prelude::*;
use crate::security::tls::handshake::quic_parameters::varint;

const VERSION_2: u32 = 0x6b33_43cf;
const VERSION_2_DRAFT: u32 = 0x709a_50c4;
pub const RETRY_TAG: usize = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Version(pub u32);

impl Version {
    pub fn is_second(self) -> bool {
        matches!(self.0, VERSION_2 | VERSION_2_DRAFT)
    }

    /// What the labels of its keys start with.
    pub fn label(self) -> &'static str {
        if self.is_second() { "quicv2 " } else { "quic " }
    }

    /// What its Initial keys are made with. A version that has none here is unknown.
    pub fn salt(self) -> Option<[u8; 20]> {
        let (high, low): (u128, u32) = match self.0 {
            1 | 0xff00_0021..=0xff00_0022 => (0x3876_2cf7_f559_34b3_4d17_9ae6_a4c8_0cad, 0xccbb_7f0a),
            VERSION_2 => (0x0ded_e3de_f700_a6db_8193_81be_6e26_9dcb, 0xf9bd_2ed9),
            VERSION_2_DRAFT => (0xa707_c203_a59b_4718_4a1d_62ca_5704_06ea, 0x7ae3_e5d3),
            0xff00_001d..=0xff00_0020 => (0xafbf_ec28_9993_d24c_9e97_86f1_9c61_11e0, 0x4390_a899),
            // The last two are Facebook's, after draft 27.
            0xff00_0017..=0xff00_001c | 0xface_b002 | 0xface_b00e => {
                (0xc3ee_f712_c72e_bb5a_11a7_d243_2bb4_6365, 0xbef9_f502)
            }
            // A client that wants to be told the server's versions sends one of these (section 15).
            reserved if reserved & 0x0f0f_0f0f == 0x0a0a_0a0a => {
                (0xafbf_ec28_9993_d24c_9e97_86f1_9c61_11e0, 0x4390_a899)
            }
            _ => return None,
        };
        let mut salt = [0; 20];
        salt[..16].copy_from_slice(&high.to_be_bytes());
        salt[16..].copy_from_slice(&low.to_be_bytes());
        Some(salt)
    }

    /// Up to draft 24, a Retry named the first ID, and had no tag.
    pub fn has_old_retry(self) -> bool {
        matches!(self.0, 0xff00_0017..=0xff00_0018)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Initial,
    Early,
    Handshake,
    Retry,
    Short,
    Negotiation,
    UnknownVersion,
}

impl Kind {
    /// Which of the three series of packet numbers it is in, if it has a number.
    pub fn space(self) -> Option<usize> {
        match self {
            Self::Initial => Some(0),
            Self::Handshake => Some(1),
            Self::Early | Self::Short => Some(2),
            Self::Retry | Self::Negotiation | Self::UnknownVersion => None,
        }
    }
}

pub struct Header<'a> {
    pub kind: Kind,
    pub version: Version,
    /// A short header does not say where it ends, so there this is all that follows the first byte.
    pub destination: &'a [u8],
    pub source: &'a [u8],
    /// How many bytes come before the packet number of a long header.
    pub number_at: usize,
    /// The whole packet.
    pub packet: Reader<'a>,
}

pub fn connection_id<'a>(r: &mut Reader<'a>) -> Result<&'a [u8]> {
    let length = r.get::<u8>()?;
    r.bytes(length.into())
}

/// Bytes that follow their length.
pub fn counted<'a>(r: &mut Reader<'a>) -> Result<Reader<'a>> {
    let length = varint(r)?;
    r.take(length.try_into().unwrap_or(usize::MAX))
}

impl<'a> Header<'a> {
    /// Takes the next packet off a datagram.
    pub fn take(datagram: &mut Reader<'a>) -> Result<Self> {
        let r = &mut { *datagram };
        let first = r.get::<u8>()?;
        let mut header = Self {
            kind: Kind::Short,
            version: Version(0),
            destination: r.rest(),
            source: &[],
            number_at: 0,
            packet: *datagram,
        };
        if first >= 0x80 {
            header.version = Version(r.get::<u32>()?);
            header.kind = match header.version {
                Version(0) => Kind::Negotiation,
                version if version.salt().is_none() => Kind::UnknownVersion,
                // Version 2 numbers the types one higher.
                version => [Kind::Initial, Kind::Early, Kind::Handshake, Kind::Retry]
                    [usize::from((first >> 4) - u8::from(version.is_second())) & 3],
            };
        }
        if !matches!(header.kind, Kind::Short | Kind::UnknownVersion) {
            header.destination = connection_id(r)?;
            header.source = connection_id(r)?;
        }
        let mut length = datagram.wire_len();
        if matches!(header.kind, Kind::Initial | Kind::Early | Kind::Handshake) {
            if header.kind == Kind::Initial {
                counted(r)?;
            }
            let body = counted(r)?;
            length -= r.wire_len();
            header.number_at = length - body.wire_len();
        }
        header.packet = datagram.take_up_to(length);
        Ok(header)
    }
}
