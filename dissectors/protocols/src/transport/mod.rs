//! UDP and TCP.

pub mod tcp;
pub mod udp;

use dissect_core::{FlowKey, Table};

use crate::prelude::*;

#[inline(always)]
fn flow_key(px: &Packet, transport: Transport, source_port: u16, destination_port: u16) -> FlowKey {
    FlowKey::new(transport, (&px.source, source_port), (&px.destination, destination_port))
}

/// The protocol that the user gave either port with `-d`.
fn forced(pass: &Pass, table: &Table, ports: [u16; 2]) -> Option<&'static Protocol> {
    ports.into_iter().find_map(|port| pass.registry().forced(table, port))
}

/// The protocol that either port usually has, trying them in order.
fn usual(registry: &dissect_core::Registry, table: &Table, ports: [u16; 2]) -> Option<&'static Protocol> {
    ports.into_iter().find_map(|port| registry.lookup(table, port))
}
