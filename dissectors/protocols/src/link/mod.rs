//! Link layers, and the shims between them and the network layer.

pub mod arp;
pub mod chdlc;
pub mod ethernet;
pub mod llc;
pub mod loopback;
pub mod mpls;
pub mod raw;
pub mod sll;
pub mod vlan;
