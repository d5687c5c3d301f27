//! Protocols that carry whole links or networks.

mod calls;
pub mod gre;
pub mod l2tp;
pub mod pppoe;
pub mod pptp;
pub mod vxlan;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] =
    &[&pppoe::DISCOVERY, &pppoe::SESSION, &pppoe::BARE, &gre::GRE, &l2tp::L2TP, &pptp::PPTP, &vxlan::VXLAN];
