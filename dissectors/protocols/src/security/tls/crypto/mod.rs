//! The ciphers and key derivations of TLS and QUIC. They know nothing of connections.

mod aead;
mod hash;
mod record;
mod suite;

pub use aead::Aead;
pub use hash::Hash;
pub use record::{KeyBlock, Plaintext, Protection};
pub use suite::{Agreement, Cipher, SUITE_NAMES, Suite};
