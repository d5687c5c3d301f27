//! The way through Ethernet and IPv4 for the ordinary frame, when nobody looks at more of them than the addresses.
//!
//! It must leave exactly what their dissectors would. A test holds every field, asked for alone, to the full tree.

use crate::link::ethernet::{BY_TYPE, ETHERNET};
use crate::network::ipv4::{self, IPV4};
use crate::prelude::*;

const ETHERNET_HEADER: usize = 14;

/// Returns false, having done nothing, if the frame is not ordinary.
#[inline(always)]
pub fn take(px: &mut Packet, mut r: Reader) -> bool {
    let (interface, registry) = (px.frame.interface, px.registry);
    if let Ok([.., 0x08, 0x00]) = r.bytes(ETHERNET_HEADER)
        && !px.records(&ETHERNET)
        && !px.wants_any(&[&IPV4.def, &ETHERNET.def])
        && interface.fcs_length.is_none()
        && px.frame.info.details.as_ref().is_none_or(|details| details.flags.is_none_or(|flags| flags >> 5 & 15 == 0))
        && interface.link.0 == 1
        && registry.is_usual(&[&LINK_TYPE, &ETHERTYPE])
        && px.limits().depth.value > 3
        && let Some(packet) = ipv4::Ordinary::parse(px, r)
    {
        px.skip_layers(
            [&ETHERNET, &BY_TYPE, &IPV4],
            #[inline(always)]
            |px| packet.pass_on(px),
        );
        return true;
    }
    false
}
