//! Link layers, and the shims between them and the network layer.

pub mod arp;
mod arp_diagnosis;
pub mod chdlc;
pub mod drops;
pub mod ethernet;
mod fddi;
pub mod frame;
mod frame_relay;
mod isl;
pub mod llc;
pub mod loopback;
pub mod mpls;
mod nflog;
mod pflog;
mod pktap;
pub mod raw;
mod shims;
pub mod sll;
pub mod vlan;
pub mod wifi;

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
    &mpls::ETHERNET_CONTROL_WORD,
    &mpls::CHANNEL,
    &shims::VNTAG,
    &shims::BACKBONE,
    &shims::FABRIC_PATH,
    &shims::BRIDGED_PPP,
    &isl::ISL,
    &fddi::FDDI,
    &frame_relay::FRAME_RELAY,
    &frame_relay::status::Q933,
    &nflog::NFLOG,
    &pflog::PFLOG,
    &pktap::PKTAP,
    &wifi::WLAN,
    &wifi::management::MANAGEMENT,
    &wifi::data::AGGREGATE,
    &wifi::radiotap::RADIOTAP,
    &wifi::radio::RADIO,
    &wifi::headers::PPI,
    &wifi::headers::PRISM,
    &wifi::headers::AVS,
];
