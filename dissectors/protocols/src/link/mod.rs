//! Link layers, and the shims between them and the network layer.

pub mod arp;
pub mod chdlc;
pub mod ethernet;
pub mod frame;
pub mod llc;
pub mod loopback;
pub mod mpls;
pub mod raw;
pub mod sll;
pub mod vlan;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &ethernet::ETHERNET,
    &ethernet::BY_TYPE,
    &vlan::VLAN,
    &vlan::service::SERVICE_VLAN,
    &llc::LLC,
    &mpls::MPLS,
    &sll::SLL,
    &loopback::LOOPBACK,
    &raw::RAW,
    &chdlc::CHDLC,
    &arp::ARP,
];
