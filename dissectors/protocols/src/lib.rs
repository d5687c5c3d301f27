//! The protocols that dissect decodes, one file or folder each. They do no I/O and print nothing.
//!
//! This crate is internal to `pcap-dissect`. `docs/adding-a-protocol.md` shows how to add to it.

// `return Ok(step(..))` ends a dissector with its last step, which reads better than two statements.
#![allow(clippy::unit_arg)]

pub mod checksum;
mod content;
mod data;
mod everyday;
mod exchange;
mod frame;
mod ftp;
mod imp;
mod link;
mod media;
mod message;
mod named;
mod network;
mod ppp;
mod prelude;
mod quicktime;
mod shortcut;
pub mod tables;
mod transport;
mod tunnel;

use dissect_core::{Protocol, Registry};
pub use frame::TIME_DELTA_DISPLAYED;
pub use ppp::serial::{Deframer, Stretch, is_serial_log};
pub use quicktime::{AtomHeader, is_movie};
pub use shortcut::foresee;

/// Protocols that know their content are asked in this order.
static PROTOCOLS: &[&Protocol] = &[
    &data::DATA,
    &link::ethernet::ETHERNET,
    &link::ethernet::BY_TYPE,
    &link::vlan::VLAN,
    &link::vlan::service::SERVICE_VLAN,
    &link::llc::LLC,
    &link::mpls::MPLS,
    &link::sll::SLL,
    &link::loopback::LOOPBACK,
    &link::raw::RAW,
    &link::chdlc::CHDLC,
    &link::arp::ARP,
    &network::ipv4::IPV4,
    &network::ipv6::IPV6,
    &network::ipv6_extensions::HOP_BY_HOP,
    &network::ipv6_extensions::DESTINATION_OPTIONS,
    &network::ipv6_extensions::ROUTING,
    &network::ipv6_extensions::FRAGMENT_HEADER,
    &network::authentication::AH,
    &network::icmp::ICMP,
    &network::icmpv6::ICMPV6,
    &network::igmp::IGMP,
    &transport::udp::UDP,
    &transport::tcp::TCP,
    &ppp::PPP,
    &ppp::serial::MODEM,
    &ppp::lcp::LCP,
    &ppp::ncp::IPCP,
    &ppp::ncp::IPV6CP,
    &ppp::ncp::OTHER_NCP,
    &ppp::authentication::PAP,
    &ppp::authentication::CHAP,
    &ppp::authentication::EAP,
    &ppp::compression::CCP,
    &ppp::compression::COMPRESSED,
    &ppp::compression::ENCRYPTED_DATA,
    &ppp::multilink::MULTILINK,
    &ppp::van_jacobson::COMPRESSED,
    &ppp::van_jacobson::UNCOMPRESSED,
    &tunnel::pppoe::DISCOVERY,
    &tunnel::pppoe::SESSION,
    &tunnel::pppoe::BARE,
    &tunnel::gre::GRE,
    &tunnel::l2tp::L2TP,
    &tunnel::pptp::PPTP,
    &tunnel::vxlan::VXLAN,
    &ftp::FTP_DATA,
    &everyday::tls::TLS,
    &everyday::http::HTTP,
    &everyday::http::SSDP,
    &everyday::dns::DNS,
    &everyday::dns::MDNS,
    &everyday::dns::LLMNR,
    &everyday::dhcp::DHCP,
    &everyday::ntp::NTP,
    &everyday::quic::QUIC,
    &media::sap::SAP,
    &ftp::FTP,
    &ftp::XTP,
    &media::rtsp::RTSP,
    &media::sip::SIP,
    &media::sdp::SDP,
    &media::rtcp::RTCP,
    &media::rtp::RTP,
    &media::jpeg::JPEG,
    &quicktime::QUICKTIME,
    &imp::IMP,
];

/// A registry of every protocol here.
pub fn registry() -> Registry {
    let mut registry = Registry::new(&frame::FRAME);
    named::NAMED.iter().chain(PROTOCOLS.iter().copied()).for_each(|protocol| registry.add(protocol));
    registry.settle();
    registry.shortcut = shortcut::take;
    registry
}
