//! What routers and switches say to each other.

mod bfd;
mod bgp;
mod cdp;
mod checksum;
mod dtp;
mod eapol;
mod eigrp;
mod hsrp;
mod lacp;
mod ldp;
mod lldp;
mod loop_test;
mod ospf;
mod pim;
mod rip;
mod slarp;
mod stp;
mod udld;
mod vrrp;
mod vtp;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &bfd::BFD,
    &bfd::ECHO,
    &bgp::BGP,
    &cdp::CDP,
    &dtp::DTP,
    &eapol::EAPOL,
    &eigrp::EIGRP,
    &hsrp::HSRP,
    &lacp::SLOW,
    &lacp::LACP,
    &ldp::LDP,
    &lldp::LLDP,
    &loop_test::LOOP,
    &ospf::OSPF,
    &pim::PIM,
    &rip::RIP,
    &rip::RIPNG,
    &slarp::SLARP,
    &stp::STP,
    &udld::UDLD,
    &vrrp::VRRP,
    &vtp::VTP,
];

/// IANA's address family numbers.
const FAMILIES: Names = &[(1, "IPv4"), (2, "IPv6"), (6, "IEEE 802"), (25, "Layer 2 VPN")];
