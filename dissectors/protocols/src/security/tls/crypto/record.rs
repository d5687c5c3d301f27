//! Checking and decrypting one record (RFC 8446 section 5.2, RFC 5246 section 6.2.3, RFC 7366).

use aes::cipher::{Array, BlockModeDecrypt, KeyIvInit};
use aes::{Aes128, Aes256};

use super::{Aead, Cipher, Hash, Suite};
use crate::security::tls::version::{TLS_1_0, TLS_1_2};

const HEADER: usize = 5;
const BLOCK: usize = 16;
const EXPLICIT_NONCE: usize = 8;

/// A record's content, once its check has passed.
pub struct Plaintext {
    pub content_type: u8,
    pub bytes: Vec<u8>,
}

/// How one direction's records are protected.
pub enum Protection {
    /// TLS 1.3, where the content type is hidden too.
    Disguised(Aead),
    /// TLS 1.2 with ChaCha20.
    ImplicitNonce(Aead),
    /// TLS 1.2 with GCM or CCM.
    ExplicitNonce(Aead),
    Cbc(Cbc),
    Null(Mac),
}

pub struct Mac {
    hash: Hash,
    key: Vec<u8>,
}

pub struct Cbc {
    key: Vec<u8>,
    mac: Mac,
    encrypts_then_macs: bool,
    /// In TLS 1.0, the last block of the record before.
    chained_iv: Option<Vec<u8>>,
}

/// What the keys of TLS 1.2 and before are made from (RFC 5246 section 6.3).
pub struct KeyBlock<'a> {
    pub version: u16,
    pub suite: Suite,
    pub master: &'a [u8],
    pub client_random: &'a [u8],
    pub server_random: &'a [u8],
    pub encrypts_then_macs: bool,
}

impl KeyBlock<'_> {
    pub fn protection(&self, is_clients: bool) -> Option<Protection> {
        let (mac_length, iv_length) = match self.suite.cipher {
            Cipher::Gcm | Cipher::Ccm | Cipher::Ccm8 => (0, 4),
            Cipher::ChaCha20 => (0, 12),
            Cipher::Cbc { mac } => (mac.length(), BLOCK),
            Cipher::Null { mac } => (mac.length(), 0),
        };
        let block = self.bytes(2 * (mac_length + self.suite.key_length + iv_length))?;
        let mut rest = &block[..];
        let mut own = |length: usize| {
            let (clients, servers) = rest.split_off(..2 * length)?.split_at(length);
            Some(if is_clients { clients } else { servers }.to_vec())
        };
        let mac_key = own(mac_length)?;
        let key = own(self.suite.key_length)?;
        let iv = own(iv_length)?;
        Some(match self.suite.cipher {
            Cipher::Gcm | Cipher::Ccm | Cipher::Ccm8 => Protection::ExplicitNonce(Aead::new(self.suite, &key, &iv)?),
            Cipher::ChaCha20 => Protection::ImplicitNonce(Aead::new(self.suite, &key, &iv)?),
            Cipher::Null { mac } => Protection::Null(Mac { hash: mac, key: mac_key }),
            Cipher::Cbc { mac } => Protection::Cbc(Cbc {
                key,
                mac: Mac { hash: mac, key: mac_key },
                encrypts_then_macs: self.encrypts_then_macs,
                chained_iv: (self.version == TLS_1_0).then_some(iv),
            }),
        })
    }

    fn bytes(&self, length: usize) -> Option<Vec<u8>> {
        let seed = [b"key expansion", self.server_random, self.client_random].concat();
        match self.version {
            TLS_1_2 => Some(self.suite.hash.stretch(self.master, &seed, length)),
            // RFC 2246 section 5.
            TLS_1_0..TLS_1_2 => {
                let (first, second) = self.master.split_at(self.master.len() / 2);
                let by_md5 = Hash::Md5.stretch(first, &seed, length);
                let by_sha1 = Hash::Sha1.stretch(second, &seed, length);
                Some(by_md5.iter().zip(by_sha1).map(|(one, other)| one ^ other).collect())
            }
            _ => None,
        }
    }
}

impl Protection {
    /// The content of a whole `record`, if it was sent as number `sequence` with these keys.
    pub fn open(&self, sequence: u64, record: &[u8]) -> Option<Plaintext> {
        let (header, body) = record.split_first_chunk::<HEADER>()?;
        let open_with = |aead: &Aead, number: u64, sealed: &[u8]| {
            aead.open(number, &pseudo_header(sequence, header, sealed.len().checked_sub(aead.tag_length)?), sealed)
        };
        let bytes = match self {
            Self::Disguised(aead) => {
                let mut bytes = aead.open(sequence, header, body)?;
                bytes.truncate(bytes.iter().rposition(|byte| *byte != 0)? + 1);
                return Some(Plaintext { content_type: bytes.pop()?, bytes });
            }
            Self::ImplicitNonce(aead) => open_with(aead, sequence, body)?,
            Self::ExplicitNonce(aead) => {
                let (nonce, sealed) = body.split_first_chunk::<EXPLICIT_NONCE>()?;
                open_with(aead, u64::from_be_bytes(*nonce), sealed)?
            }
            Self::Cbc(cbc) => cbc.open(sequence, header, body)?,
            Self::Null(mac) => mac.check(sequence, header, body)?.to_vec(),
        };
        Some(Plaintext { content_type: header[0], bytes })
    }

    /// Call it with each whole record, opened or not.
    pub fn pass(&mut self, record: &[u8]) {
        if let Self::Cbc(Cbc { chained_iv: Some(iv), mac, encrypts_then_macs, .. }) = self {
            let end = record.len().saturating_sub(if *encrypts_then_macs { mac.hash.length() } else { 0 });
            *iv = record[end.saturating_sub(BLOCK)..end].to_vec();
        }
    }

    /// How much longer than its content a record is without padding, unless all are padded.
    pub fn overhead(&self) -> Option<usize> {
        match self {
            Self::Disguised(aead) => Some(HEADER + 1 + aead.tag_length),
            Self::ImplicitNonce(aead) => Some(HEADER + aead.tag_length),
            Self::ExplicitNonce(aead) => Some(HEADER + EXPLICIT_NONCE + aead.tag_length),
            Self::Null(mac) => Some(HEADER + mac.hash.length()),
            Self::Cbc(_) => None,
        }
    }
}

/// What a check covers besides the content, before TLS 1.3.
fn pseudo_header(sequence: u64, header: &[u8; HEADER], length: usize) -> [u8; 8 + HEADER] {
    let mut bytes = [0; 8 + HEADER];
    bytes[..8].copy_from_slice(&sequence.to_be_bytes());
    bytes[8..11].copy_from_slice(&header[..3]);
    bytes[11..].copy_from_slice(&(length as u16).to_be_bytes());
    bytes
}

impl Mac {
    /// `signed` without the MAC at its end, if that is right.
    fn check<'a>(&self, sequence: u64, header: &[u8; HEADER], signed: &'a [u8]) -> Option<&'a [u8]> {
        let (content, mac) = signed.split_at(signed.len().checked_sub(self.hash.length())?);
        let expected = self.hash.hmac(&self.key, &[&pseudo_header(sequence, header, content.len()), content]);
        (mac == expected).then_some(content)
    }
}

impl Cbc {
    fn open(&self, sequence: u64, header: &[u8; HEADER], body: &[u8]) -> Option<Vec<u8>> {
        if self.encrypts_then_macs {
            return self.decrypt(self.mac.check(sequence, header, body)?);
        }
        let mut bytes = self.decrypt(body)?;
        bytes.truncate(self.mac.check(sequence, header, &bytes)?.len());
        Some(bytes)
    }

    /// Decrypts, and takes off the padding.
    fn decrypt(&self, sealed: &[u8]) -> Option<Vec<u8>> {
        let (iv, sealed) = match &self.chained_iv {
            Some(iv) => (&iv[..], sealed),
            None => sealed.split_at_checked(BLOCK)?,
        };
        let mut bytes = sealed.to_vec();
        let (blocks, []) = Array::slice_as_chunks_mut(&mut bytes) else { return None };
        match self.key.len() {
            16 => cbc::Decryptor::<Aes128>::new_from_slices(&self.key, iv).ok()?.decrypt_blocks(blocks),
            _ => cbc::Decryptor::<Aes256>::new_from_slices(&self.key, iv).ok()?.decrypt_blocks(blocks),
        }
        let padding = *bytes.last()?;
        let end = bytes.len().checked_sub(usize::from(padding) + 1)?;
        let is_padded_well = bytes.drain(end..).all(|byte| byte == padding);
        is_padded_well.then_some(bytes)
    }
}
