//! UDP and TCP.

pub mod tcp;
pub mod udp;

use dissect_core::Table;

use crate::prelude::*;

#[inline]
fn ends(px: &Packet, source_port: u16, destination_port: u16) -> (Endpoint, Endpoint) {
    (Endpoint { address: px.source, port: source_port }, Endpoint { address: px.destination, port: destination_port })
}

/// The protocol that the user gave either port with `-d`.
fn forced(pass: &Pass, table: &Table, ports: [u16; 2]) -> Option<&'static Protocol> {
    ports.into_iter().find_map(|port| pass.registry().forced(table, port))
}

/// The protocol that either port usually has, trying them in order.
fn usual(registry: &dissect_core::Registry, table: &Table, ports: [u16; 2]) -> Option<&'static Protocol> {
    ports.into_iter().find_map(|port| registry.lookup(table, port))
}
