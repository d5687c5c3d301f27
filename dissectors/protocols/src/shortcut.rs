//! The way through Ethernet and IPv4 for the ordinary frame, when nobody looks at more of them than the addresses.
//!
//! It must leave exactly what their dissectors would. A test holds every field, asked for alone, to the full tree.

use dissect_core::Foresight;

use crate::checksum;
use crate::link::ethernet::{BY_TYPE, ETHERNET, declared_fcs_length};
use crate::network::ipv4::{self, IPV4, Ordinary};
use crate::prelude::*;
use crate::transport::tcp::{self, TCP};

const ETHERNET_HEADER: usize = 14;

/// The part of dissection that reads every byte and needs no state, for whichever thread has the bytes in its cache.
#[inline]
pub fn foresee(frame: &[u8]) -> Foresight {
    let (sum, mut r) = (checksum::sum_ahead(frame), Reader::new(frame));
    let is_plain = matches!(r.bytes(ETHERNET_HEADER), Ok([.., 0x08, 0x00]))
        && Ordinary::parse(r, true).is_some_and(|packet| {
            let (segment, addresses) = (packet.payload().rest(), packet.addresses());
            packet.protocol == 6 && tcp::is_plain(segment, addresses, sum.filter(|_| packet.leftover == 0))
        });
    Foresight { sum, is_plain }
}

/// Returns false, having done nothing, if the frame is not ordinary.
#[inline(always)]
pub fn take(px: &mut Packet, mut r: Reader) -> bool {
    const LAYERS: [&Protocol; 3] = [&ETHERNET, &BY_TYPE, &IPV4];
    let (info, interface) = (px.frame.info, px.frame.interface);
    let is_open = interface.link.0 == 1
        && !px.records(&ETHERNET)
        && !px.records_among(ipv4::FIELDS)
        && !px.wants_any(&[&IPV4.def, &ETHERNET.def])
        && declared_fcs_length(px).is_none()
        && px.registry.is_usual(&[&LINK_TYPE, &ETHERTYPE, &IP_PROTOCOL])
        && px.limits().depth.value > LAYERS.len();
    let (true, Ok([.., 0x08, 0x00])) = (is_open, r.bytes(ETHERNET_HEADER)) else { return false };
    if info.foresight.is_plain
        && let Some(packet) = Ordinary::trust(r)
    {
        px.skip_layers(
            LAYERS,
            #[inline(always)]
            |px| {
                packet.show(px);
                // A function passed by name would be called through a shim that is not inlined.
                px.layer(
                    &TCP,
                    packet.payload(),
                    #[inline(always)]
                    |px, segment| tcp::dissect_plain(px, segment),
                );
            },
        );
        return true;
    }
    Ordinary::parse(r, px.wants_findings()).map(|packet| px.skip_layers(LAYERS, |px| packet.pass_on(px))).is_some()
}
