//! What routers and switches say to each other.

mod auto_rp;
mod bfd;
mod bgp;
mod cdp;
mod checksum;
mod dtp;
mod dvmrp;
mod eapol;
mod eigrp;
mod glbp;
mod hsrp;
mod isis;
mod lacp;
mod ldp;
mod lldp;
mod loop_test;
mod msdp;
mod nhrp;
mod ospf;
mod pagp;
mod pim;
mod rip;
mod rsvp;
mod slarp;
mod stp;
mod udld;
mod vrrp;
mod vtp;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &auto_rp::AUTO_RP,
    &bfd::BFD,
    &bfd::ECHO,
    &bgp::BGP,
    &cdp::CDP,
    &dtp::DTP,
    &dvmrp::DVMRP,
    &eapol::EAPOL,
    &eigrp::EIGRP,
    &glbp::GLBP,
    &hsrp::HSRP,
    &isis::ISIS,
    &isis::HELLO,
    &isis::LINK_STATE,
    &isis::COMPLETE,
    &isis::PARTIAL,
    &lacp::SLOW,
    &lacp::LACP,
    &ldp::LDP,
    &lldp::LLDP,
    &loop_test::LOOP,
    &msdp::MSDP,
    &nhrp::NHRP,
    &ospf::OSPF,
    &pagp::PAGP,
    &pim::PIM,
    &rip::RIP,
    &rip::RIPNG,
    &rsvp::RSVP,
    &slarp::SLARP,
    &stp::STP,
    &udld::UDLD,
    &vrrp::VRRP,
    &vtp::VTP,
];

/// IANA's address family numbers.
const FAMILIES: Names = &[(1, "IPv4"), (2, "IPv6"), (6, "IEEE 802"), (25, "Layer 2 VPN")];
