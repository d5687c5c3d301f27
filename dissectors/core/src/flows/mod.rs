//! Naming flows, and finding the one that a packet is in.

pub mod id;
pub mod key;
pub mod table;
