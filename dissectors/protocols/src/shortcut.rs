//! The way through Ethernet and IPv4 for the ordinary frame, when nobody looks at more of them than the addresses.
//!
//! It must leave exactly what their dissectors would. A test holds every field, asked for alone, to the full tree.

use std::hint::cold_path;

use dissect_core::{Foresight, Shape};

use crate::checksum;
use crate::link::ethernet::{BY_TYPE, ETHERNET, declared_fcs_length};
use crate::network::ipv4::{self, IPV4, Ordinary};
use crate::prelude::*;
use crate::transport::tcp::{self, TCP};

const ETHERNET_HEADER: usize = 14;
const TCP_NUMBER: u8 = 6;
const LAYERS: [&Protocol; 3] = [&ETHERNET, &BY_TYPE, &IPV4];

/// The part of dissection that reads every byte and needs no state, for whichever thread has the bytes in its cache.
#[inline]
pub fn foresee(frame: &[u8]) -> Foresight {
    let (sum, mut r) = (checksum::sum_ahead(frame), Reader::new(frame));
    let packet = matches!(r.bytes(ETHERNET_HEADER), Ok([.., 0x08, 0x00])).then(|| Ordinary::parse(r, true)).flatten();
    let Some(packet) = packet else { return Foresight { sum, shape: Shape::Unknown, is_wordy: true } };
    let (segment, is_tcp) = (packet.payload().rest(), packet.protocol == TCP_NUMBER);
    let is_plain = is_tcp && tcp::is_plain(segment, packet.addresses(), sum.filter(|_| packet.leftover == 0));
    let is_wordy = if is_tcp { tcp::starts_with_text(segment) } else { segment.len() > 40 };
    Foresight { sum, shape: if is_plain { Shape::Plain } else { Shape::Ordinary }, is_wordy }
}

/// Returns false, having done nothing, if the frame is not ordinary.
#[inline(always)]
pub fn take(px: &mut Packet, mut r: Reader) -> bool {
    let (info, interface) = (px.frame.info, px.frame.interface);
    let is_open = interface.link.0 == 1
        && !px.records(&ETHERNET)
        && !px.records_among(ipv4::FIELDS)
        && !px.wants_any(&[&IPV4.def, &ETHERNET.def])
        && declared_fcs_length(px).is_none()
        && px.registry.is_usual(&[&LINK_TYPE, &ETHERTYPE, &IP_PROTOCOL])
        && px.limits().depth.value > LAYERS.len();
    let is_open = is_open && info.foresight.shape != Shape::Unknown && r.bytes(ETHERNET_HEADER).is_ok();
    let (true, Some(packet)) = (is_open, Ordinary::trust(r)) else {
        cold_path();
        return false;
    };
    px.skip_layers(
        LAYERS,
        #[inline(always)]
        |px| {
            if info.foresight.shape != Shape::Plain {
                cold_path();
                return packet.pass_on(px);
            }
            packet.show(px);
            // A function passed by name would be called through a shim that is not inlined.
            px.layer(
                &TCP,
                packet.payload(),
                #[inline(always)]
                |px, segment| tcp::dissect_plain(px, segment, packet.addresses()),
            );
        },
    );
    true
}
