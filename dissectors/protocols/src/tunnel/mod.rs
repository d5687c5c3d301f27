//! Protocols that carry whole links or networks.

mod calls;
pub mod gre;
pub mod l2tp;
pub mod pppoe;
pub mod pptp;
pub mod vxlan;
