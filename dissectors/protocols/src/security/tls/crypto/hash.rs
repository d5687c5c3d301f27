//! Hashes, and the keys that are derived with them.

use hkdf::Hkdf;
use hmac::{Hmac, KeyInit, Mac};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hash {
    Md5,
    Sha1,
    Sha256,
    Sha384,
}

/// Evaluates `$body` with `$digest` as the hash's type.
macro_rules! with_digest {
    ($hash:expr, $digest:ident => $body:expr) => {
        with_digest!($hash, $digest, $body, Md5: md5::Md5, Sha1: sha1::Sha1, Sha256: sha2::Sha256, Sha384: sha2::Sha384)
    };
    ($hash:expr, $digest:ident, $body:expr, $($variant:ident: $type:ty),*) => {
        match $hash {
            $(Hash::$variant => {
                type $digest = $type;
                $body
            })*
        }
    };
}

impl Hash {
    pub fn length(self) -> usize {
        [16, 20, 32, 48][self as usize]
    }

    pub fn hmac(self, key: &[u8], parts: &[&[u8]]) -> Vec<u8> {
        with_digest!(self, Digest => {
            let mut mac = Hmac::<Digest>::new_from_slice(key).expect("HMAC takes a key of any length");
            parts.iter().for_each(|part| mac.update(part));
            mac.finalize().into_bytes().to_vec()
        })
    }

    /// HKDF-Expand-Label with no context (RFC 8446 section 7.1). The secret must be as long as the hash.
    pub fn expand_label(self, secret: &[u8], label: &str, length: usize) -> Option<Vec<u8>> {
        let mut out = vec![0; length];
        let info = [&[0, length as u8, 6 + label.len() as u8], &b"tls13 "[..], label.as_bytes(), &[0]];
        with_digest!(self, Digest => Hkdf::<Digest>::from_prk(secret).ok()?.expand_multi_info(&info, &mut out).ok()?);
        Some(out)
    }

    /// P_hash (RFC 5246 section 5).
    pub fn stretch(self, secret: &[u8], seed: &[u8], length: usize) -> Vec<u8> {
        let mut out = Vec::new();
        let mut link = seed.to_vec();
        while out.len() < length {
            link = self.hmac(secret, &[&link]);
            out.extend(self.hmac(secret, &[&link, seed]));
        }
        out.truncate(length);
        out
    }
}
