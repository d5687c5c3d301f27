//! UDP, TCP and SCTP.

mod sctp;
pub mod tcp;
pub mod udp;

use dissect_core::{FlowKey, Transport};

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&udp::UDP, &tcp::TCP, &sctp::SCTP];

#[derive(Clone, Copy)]
struct Ports {
    source: u16,
    destination: u16,
}

impl Ports {
    #[inline]
    fn flow_key(self, px: &Packet, transport: Transport) -> FlowKey {
        let source = Endpoint { address: px.source, port: self.source };
        FlowKey::new(transport, source, Endpoint { address: px.destination, port: self.destination })
    }
}

impl Put for Ports {
    #[inline]
    fn put(&self, out: &mut Text) {
        put!(out, self.source, " → ", self.destination);
    }
}
