//! Authenticated decryption. The crates choose the processor's AES and vector instructions at run time.

use aes::{Aes128, Aes256};
use aes_gcm::aead::consts::{U8, U12, U16};
use aes_gcm::aead::{AeadInOut, KeyInit};
use aes_gcm::{Aes128Gcm, Aes256Gcm};
use ccm::Ccm;
use chacha20poly1305::ChaCha20Poly1305;

use super::{Cipher, Suite};

const NONCE: usize = 12;

trait Open: Send {
    fn open(&self, nonce: [u8; NONCE], associated: &[u8], sealed: &[u8]) -> Option<Vec<u8>>;
}

impl<A: AeadInOut<NonceSize = U12> + Send> Open for A {
    fn open(&self, nonce: [u8; NONCE], associated: &[u8], sealed: &[u8]) -> Option<Vec<u8>> {
        let mut bytes = sealed.to_vec();
        self.decrypt_in_place(&nonce.into(), associated, &mut bytes).ok()?;
        Some(bytes)
    }
}

/// One direction's key, and the IV that each record's number is mixed into.
pub struct Aead {
    cipher: Box<dyn Open>,
    iv: [u8; NONCE],
    pub tag_length: usize,
}

impl Aead {
    /// A short `iv` is the start of the nonce, and the number its end.
    pub fn new(suite: Suite, key: &[u8], iv: &[u8]) -> Option<Self> {
        fn keyed<A: Open + KeyInit + 'static>(key: &[u8]) -> Option<Box<dyn Open>> {
            Some(Box::new(A::new_from_slice(key).ok()?))
        }
        let cipher = match (suite.cipher, key.len()) {
            (Cipher::Gcm, 16) => keyed::<Aes128Gcm>(key),
            (Cipher::Gcm, _) => keyed::<Aes256Gcm>(key),
            (Cipher::Ccm, 16) => keyed::<Ccm<Aes128, U16, U12>>(key),
            (Cipher::Ccm, _) => keyed::<Ccm<Aes256, U16, U12>>(key),
            (Cipher::Ccm8, 16) => keyed::<Ccm<Aes128, U8, U12>>(key),
            (Cipher::Ccm8, _) => keyed::<Ccm<Aes256, U8, U12>>(key),
            (Cipher::ChaCha20, _) => keyed::<ChaCha20Poly1305>(key),
            (Cipher::Cbc { .. } | Cipher::Null { .. }, _) => None,
        }?;
        let mut padded = [0; NONCE];
        padded.get_mut(..iv.len())?.copy_from_slice(iv);
        Some(Self { cipher, iv: padded, tag_length: if suite.cipher == Cipher::Ccm8 { 8 } else { 16 } })
    }

    /// From a traffic secret of TLS 1.3 or QUIC, whose labels start with `prefix`.
    pub fn derived(suite: Suite, secret: &[u8], prefix: &str) -> Option<Self> {
        let key = suite.hash.expand_label(secret, &[prefix, "key"].concat(), suite.key_length)?;
        let iv = suite.hash.expand_label(secret, &[prefix, "iv"].concat(), NONCE)?;
        Self::new(suite, &key, &iv)
    }

    /// The plaintext, if the tag is right.
    pub fn open(&self, number: u64, associated: &[u8], sealed: &[u8]) -> Option<Vec<u8>> {
        let mut nonce = self.iv;
        nonce[NONCE - 8..].iter_mut().zip(number.to_be_bytes()).for_each(|(byte, other)| *byte ^= other);
        self.cipher.open(nonce, associated, sealed)
    }
}
