//! Protocols that carry whole links or networks.

mod calls;
mod erspan;
mod geneve;
pub mod gre;
mod gtp;
pub mod l2tp;
pub mod pppoe;
pub mod pptp;
mod teredo;
mod tzsp;
pub mod vxlan;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &pppoe::DISCOVERY,
    &pppoe::SESSION,
    &pppoe::BARE,
    &gre::GRE,
    &gre::IN_UDP,
    &l2tp::L2TP,
    &l2tp::IN_IP,
    &pptp::PPTP,
    &vxlan::VXLAN,
    &vxlan::ETHERIP,
    &erspan::ERSPAN,
    &geneve::GENEVE,
    &gtp::GTP,
    &gtp::version_2::GTP_2,
    &teredo::TEREDO,
    &tzsp::TZSP,
];
