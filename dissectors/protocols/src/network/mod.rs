//! The Internet Protocol and its companions.

pub mod authentication;
mod diagnosis;
mod esp;
mod fragments;
pub mod icmp;
mod icmp_extensions;
pub mod icmpv6;
pub mod igmp;
pub mod ipv4;
mod ipv4_options;
pub mod ipv6;
mod ipv6_addresses;
pub mod ipv6_extensions;
mod mobility;
mod neighbors;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &ipv4::IPV4,
    &ipv6::IPV6,
    &ipv6_extensions::HOP_BY_HOP,
    &ipv6_extensions::DESTINATION_OPTIONS,
    &ipv6_extensions::ROUTING,
    &ipv6_extensions::FRAGMENT_HEADER,
    &mobility::MOBILITY,
    &authentication::AH,
    &esp::ESP,
    &esp::IN_UDP,
    &icmp::ICMP,
    &icmpv6::ICMPV6,
    &igmp::IGMP,
];

pub const PROTOCOL_NAMES: Names = &[
    (6, "TCP"),
    (17, "UDP"),
    (0, "IPv6 Hop-by-Hop Option"),
    (1, "ICMP"),
    (2, "IGMP"),
    (4, "IPIP"),
    (41, "IPv6"),
    (43, "Routing Header for IPv6"),
    (44, "Fragment Header for IPv6"),
    (46, "Reservation Protocol"),
    (47, "Generic Routing Encapsulation"),
    (50, "Encap Security Payload"),
    (51, "Authentication Header"),
    (58, "ICMPv6"),
    (59, "No Next Header for IPv6"),
    (60, "Destination Options for IPv6"),
    (88, "EIGRP"),
    (89, "OSPF IGP"),
    (103, "PIM"),
    (112, "VRRP"),
    (132, "SCTP"),
    (135, "Mobility Header"),
];
const NO_NEXT_HEADER: u8 = 59;

const DSCP_NAMES: Names = &[
    (0, "Default"),
    (8, "Class Selector 1"),
    (10, "Assured Forwarding 11"),
    (12, "Assured Forwarding 12"),
    (14, "Assured Forwarding 13"),
    (16, "Class Selector 2"),
    (18, "Assured Forwarding 21"),
    (20, "Assured Forwarding 22"),
    (22, "Assured Forwarding 23"),
    (24, "Class Selector 3"),
    (26, "Assured Forwarding 31"),
    (28, "Assured Forwarding 32"),
    (30, "Assured Forwarding 33"),
    (32, "Class Selector 4"),
    (34, "Assured Forwarding 41"),
    (36, "Assured Forwarding 42"),
    (38, "Assured Forwarding 43"),
    (40, "Class Selector 5"),
    (46, "Expedited Forwarding"),
    (48, "Class Selector 6"),
    (56, "Class Selector 7"),
];
const ECN_NAMES: Names =
    &[(0, "Not ECN-Capable Transport"), (1, "ECT(1)"), (2, "ECT(0)"), (3, "Congestion Experienced")];

/// Passes an IP packet's payload to the protocol that it names.
#[inline]
pub fn deliver(px: &mut Packet, protocol: u8, payload: Reader) {
    if !dispatch_or_data(px, &IP_PROTOCOL, protocol.into(), payload) {
        summary!(px, name_of(PROTOCOL_NAMES, protocol).unwrap_or("Unknown"), " (", protocol, ")");
        if protocol != NO_NEXT_HEADER {
            crate::toolkit::unopened::stop(px, "IP protocol", Some(protocol.into()));
        }
    }
}
