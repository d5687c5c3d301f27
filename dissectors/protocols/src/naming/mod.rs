//! Names, addresses, time and management.

pub mod dhcp;
mod dhcp_diagnosis;
mod dhcpv6;
pub mod dns;
mod netbios;
pub mod ntp;
mod ptp;
mod radius;
mod snmp;
mod syslog;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &dns::DNS,
    &dns::MDNS,
    &dns::LLMNR,
    &dhcp::DHCP,
    &dhcpv6::DHCPV6,
    &netbios::NAME_SERVICE,
    &netbios::DATAGRAMS,
    &ntp::NTP,
    &ptp::PTP,
    &radius::RADIUS,
    &snmp::SNMP,
    &syslog::SYSLOG,
];
