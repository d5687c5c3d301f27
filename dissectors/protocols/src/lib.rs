//! The protocols that dissect decodes, one file or folder each. They do no I/O and print nothing.
//!
//! This crate is internal to `pcap-dissect`. `docs/adding-a-protocol.md` shows how to add to it.

// `return Ok(step(..))` ends a dissector with its last step, which reads better than two statements.
#![allow(clippy::unit_arg)]

mod diagnosis;
mod fast_path;
mod files;
mod link;
mod mail;
pub mod media;
mod named;
mod naming;
mod network;
pub mod ppp;
mod prelude;
mod routing;
pub mod security;
mod services;
mod toolkit;
mod transport;
mod tunnel;
mod web;

use dissect_core::{Protocol, Registry};

pub use fast_path::foresee;
pub use link::drops::Drops;
pub use link::frame::TIME_DELTA_DISPLAYED;
pub use media::quicktime::{AtomHeader, is_movie};
pub use ppp::serial::{Deframer, Stretch, is_serial_log};
pub use toolkit::{checksum, tables};
pub use transport::tcp::TcpSettings;

/// Each folder lists its own. Protocols that know their content are asked in this order.
static FOLDERS: &[&[&Protocol]] = &[
    &[&toolkit::data::DATA, &diagnosis::capture::CAPTURE],
    link::PROTOCOLS,
    network::PROTOCOLS,
    transport::PROTOCOLS,
    ppp::PROTOCOLS,
    tunnel::PROTOCOLS,
    routing::PROTOCOLS,
    files::PROTOCOLS,
    security::PROTOCOLS,
    web::PROTOCOLS,
    web::http::content::PROTOCOLS,
    naming::PROTOCOLS,
    media::PROTOCOLS,
    mail::PROTOCOLS,
    services::PROTOCOLS,
    security::others::PROTOCOLS,
];

/// A registry of every protocol here.
pub fn registry() -> Registry {
    let mut registry = Registry::new(&link::frame::FRAME);
    named::NAMED.iter().chain(FOLDERS.iter().copied().flatten().copied()).for_each(|protocol| registry.add(protocol));
    registry.settle();
    registry.fast_path = fast_path::take;
    registry.examine = diagnosis::capture::examine;
    registry
}
