//! What protocols of several folders share.

pub mod ber;
pub mod checksum;
pub mod data;
pub mod exchange;
pub mod flags;
pub mod inspector;
pub mod linked;
pub mod mentions;
pub mod message;
pub mod requests;
pub mod strings;
pub mod tables;
pub mod tlv;
pub mod unopened;
pub mod windows;
