//! Names, addresses, time and management.

pub mod dhcp;
mod dhcp_diagnosis;
mod dhcpv6;
pub mod dns;
mod netbios;
pub mod ntp;
mod port_mapping;
mod ptp;
mod radius;
mod sflow;
mod snmp;
mod syslog;
mod tacacs;
mod wake;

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
    &port_mapping::NAT_PMP,
    &port_mapping::PORT_CONTROL,
    &ptp::PTP,
    &radius::RADIUS,
    &sflow::SFLOW,
    &snmp::SNMP,
    &syslog::SYSLOG,
    &tacacs::TACACS,
    &wake::WAKE,
];
