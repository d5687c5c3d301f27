//! The way through the frame, Ethernet and IPv4 for the ordinary frame, when nobody looks at more of them than the addresses.
//!
//! It must leave exactly what their dissectors would. A test holds every field, asked for alone, to the full tree.

use std::hint::cold_path;

use dissect_core::Standing::{Called, Mentioned};
use dissect_core::{Foresight, Frame, Layer, Shape};

use crate::checksum;
use crate::frame::{self, FRAME};
use crate::link::ethernet::{BY_TYPE, ETHERNET, declared_fcs_length};
use crate::network::ipv4::{self, IPV4, Ordinary};
use crate::prelude::*;
use crate::transport::tcp::{self, TCP};

const ETHERNET_HEADER: usize = 14;
const TCP_NUMBER: u8 = 6;
static LAYERS: [Layer; 5] =
    Layer::stack([(&FRAME, Called), (&ETHERNET, Called), (&BY_TYPE, Mentioned), (&IPV4, Called), (&TCP, Called)]);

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
pub fn take(px: &mut Packet) -> bool {
    if px.wants_fields() { take_recording::<true>(px) } else { take_recording::<false>(px) }
}

#[inline(never)]
fn take_recording<const RECORDS: bool>(px: &mut Packet) -> bool {
    let (Frame { interface, data, .. }, shape) = (px.frame, px.frame.info.foresight.shape);
    let is_watched = |px: &Packet| {
        px.wants_any(&[&FRAME.def, &frame::PROTOCOLS.def, &ETHERNET.def, &IPV4.def])
            || px.records(&ETHERNET)
            || px.records_among(ipv4::FIELDS)
    };
    let is_open = shape != Shape::Unknown
        && interface.link.0 == 1
        && !(RECORDS && is_watched(px))
        && declared_fcs_length(px).is_none()
        && px.registry.is_usual(&[&LINK_TYPE, &ETHERTYPE, &IP_PROTOCOL])
        && px.limits().depth.value >= LAYERS.len();
    let mut r = Reader::new(data);
    let (true, Some(packet)) = (is_open, r.bytes(ETHERNET_HEADER).ok().and_then(|_| Ordinary::trust(r))) else {
        cold_path();
        return false;
    };
    if RECORDS {
        if px.records(&FRAME) {
            px.skip_to(&LAYERS[..1]);
            frame::describe(px, Reader::new(data));
        }
        px.skip_to(&LAYERS[..4]);
        packet.show(px);
    } else {
        packet.set_addresses(px);
    }
    if shape == Shape::Plain && !(RECORDS && px.wants_any(&[&TCP.def])) {
        px.skip_to(&LAYERS);
        if tcp::take_steady::<RECORDS>(px, packet.payload(), Some(packet.addresses())) {
            return true;
        }
    }
    cold_path();
    deliver_otherwise(px, packet.protocol, packet.payload().len());
    true
}

/// It takes no reader, which would be built in memory on the quick way too.
#[inline(never)]
fn deliver_otherwise(px: &mut Packet, protocol: u8, length: usize) {
    let mut r = Reader::new(px.frame.data);
    r.take_up_to(ETHERNET_HEADER + ipv4::FIXED_HEADER);
    let payload = r.take_up_to(length);
    px.skip_to(&LAYERS[..4]);
    match px.frame.info.foresight.shape {
        Shape::Plain if !px.wants_any(&[&TCP.def]) => px.layer(&TCP, payload, tcp::dissect_in_full),
        _ => crate::network::deliver(px, protocol, payload),
    }
}
