//! Names, addresses, time and management.

pub mod dhcp;
pub mod dns;
pub mod ntp;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&dns::DNS, &dns::MDNS, &dns::LLMNR, &dhcp::DHCP, &ntp::NTP];
