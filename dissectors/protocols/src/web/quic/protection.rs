//! Taking the protection off a packet (RFC 9001 section 5).

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes128Enc, Aes256Enc};
use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};

use super::header::Version;
use crate::prelude::*;
use crate::security::tls::crypto::{Aead, Cipher, Hash, Suite};
use crate::web::multiplexed::Party;

const SAMPLE: usize = 16;
pub const KEY_PHASE: u8 = 0x04;

/// A packet that passed its check.
#[derive(Default, Serialize, Deserialize)]
pub struct Opened {
    pub first_byte: u8,
    pub number: u64,
    pub frames: Vec<u8>,
}

enum HeaderKey {
    Aes128(Box<Aes128Enc>),
    Aes256(Box<Aes256Enc>),
    ChaCha20([u8; 32]),
}

impl HeaderKey {
    fn mask(&self, sample: [u8; SAMPLE]) -> Option<[u8; SAMPLE]> {
        let mut block = sample.into();
        match self {
            Self::Aes128(aes) => aes.encrypt_block(&mut block),
            Self::Aes256(aes) => aes.encrypt_block(&mut block),
            Self::ChaCha20(key) => {
                let (counter, nonce) = sample.split_first_chunk()?;
                let mut cipher = ChaCha20::new_from_slices(key, nonce).ok()?;
                cipher.try_seek(u64::from(u32::from_le_bytes(*counter)) * 64).ok()?;
                block.fill(0);
                cipher.try_apply_keystream(&mut block).ok()?;
            }
        }
        Some(block.into())
    }
}

/// One direction's keys at one level.
pub struct Keys {
    suite: Suite,
    version: Version,
    header_key: HeaderKey,
    secret: Vec<u8>,
    current: Aead,
    /// For packets that were overtaken by a key update.
    previous: Option<Aead>,
    phase: bool,
}

impl Keys {
    pub fn new(suite: Suite, version: Version, secret: Vec<u8>) -> Option<Self> {
        let key = suite.hash.expand_label(&secret, &[version.label(), "hp"].concat(), suite.key_length)?;
        let header_key = match (suite.cipher, key.len()) {
            (Cipher::ChaCha20, _) => HeaderKey::ChaCha20(key.try_into().ok()?),
            (_, 16) => HeaderKey::Aes128(Box::new(Aes128Enc::new_from_slice(&key).ok()?)),
            _ => HeaderKey::Aes256(Box::new(Aes256Enc::new_from_slice(&key).ok()?)),
        };
        let current = Aead::derived(suite, &secret, version.label())?;
        Some(Self { suite, version, header_key, secret, current, previous: None, phase: false })
    }

    /// Those that anyone can work out from the ID that the client first sent to.
    pub fn initial(version: Version, id: &[u8], sender: Party) -> Option<Self> {
        let both = Hash::Sha256.hmac(&version.salt()?, &[id]);
        let label = if sender == Party::Client { "client in" } else { "server in" };
        Self::new(Suite::MANDATORY, version, Hash::Sha256.expand_label(&both, label, both.len())?)
    }

    /// Opens a packet whose number starts at `number_at`, and is near `expected`.
    pub fn open(&mut self, packet: &[u8], number_at: usize, expected: u64) -> Option<Opened> {
        let mask = self.header_key.mask(*packet.get(number_at + 4..)?.first_chunk()?)?;
        let is_long = packet[0] >= 0x80;
        let first_byte = packet[0] ^ (mask[0] & if is_long { 0x0f } else { 0x1f });
        let (header, sealed) = packet.split_at(number_at + 1 + usize::from(first_byte & 3));
        let mut header = smallvec::SmallVec::<[u8; 32]>::from_slice(header);
        header[0] = first_byte;
        header[number_at..].iter_mut().zip(&mask[1..]).for_each(|(byte, mask)| *byte ^= mask);
        let number = full_number(&header[number_at..], expected);
        let open = |aead: &Aead| aead.open(number, &header, sealed);
        let frames = if is_long || self.phase == (first_byte & KEY_PHASE != 0) {
            open(&self.current)
        } else {
            self.previous.as_ref().and_then(open).or_else(|| self.update(open))
        };
        Some(Opened { first_byte, number, frames: frames? })
    }

    /// Moves on to the next keys, if they are the ones that `open` needs (section 6).
    fn update(&mut self, open: impl Fn(&Aead) -> Option<Vec<u8>>) -> Option<Vec<u8>> {
        let label = self.version.label();
        let secret = self.suite.hash.expand_label(&self.secret, &[label, "ku"].concat(), self.secret.len())?;
        let next = Aead::derived(self.suite, &secret, label)?;
        let frames = open(&next)?;
        self.previous = Some(std::mem::replace(&mut self.current, next));
        self.secret = secret;
        self.phase = !self.phase;
        Some(frames)
    }
}

/// The number nearest to `expected` that ends in `low_bytes` (RFC 9000 appendix A.3).
fn full_number(low_bytes: &[u8], expected: u64) -> u64 {
    let window = 1 << (8 * low_bytes.len());
    let candidate = expected & !(window - 1) | low_bytes.iter().fold(0, |low, byte| low << 8 | u64::from(*byte));
    if candidate + window / 2 <= expected {
        candidate + window
    } else if candidate > expected + window / 2 && candidate >= window {
        candidate - window
    } else {
        candidate
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hex(digits: &str) -> Vec<u8> {
        (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
    }

    #[test]
    fn a_short_number_is_the_nearest() {
        assert_eq!(full_number(&[0x9b, 0x32], 0xa82f_30eb), 0xa82f_9b32);
        assert_eq!(full_number(&[0x01], 0xff), 0x101);
        assert_eq!(full_number(&[0xfe], 0x102), 0xfe);
    }

    /// RFC 9001 appendix A.5.
    #[test]
    fn chacha20_protects_a_short_header() {
        let secret = hex("9ac312a7f877468ebe69422748ad00a15443f18203a07d6060f688f30f21632b");
        let mut keys = Keys::new(Suite::of(0x1303).unwrap(), Version(1), secret).unwrap();
        let opened = keys.open(&hex("4cfe4189655e5cd55c41f69080575d7999c25a5bfb"), 1, 654_360_564).unwrap();
        assert_eq!((opened.number, opened.frames), (654_360_564, vec![1]));
    }
}
