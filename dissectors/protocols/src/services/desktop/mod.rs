//! Remote desktops, up to where the pictures start.

pub mod mcs;
pub mod rdp;
pub mod vnc;
