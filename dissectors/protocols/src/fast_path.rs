//! The one short way: past the frame, Ethernet and IPv4 dissectors, when nobody looks at more of them than the addresses.
//!
//! It must leave exactly what they would. A test holds it to them on fields, findings, stories and objects.

use dissect_core::Standing::{Called, Mentioned};
use dissect_core::{Foresight, Layer};
use etherparse::{EtherType, Ethernet2Header, Ethernet2Slice, IpNumber, Ipv4Slice, TcpSlice};

use crate::link::ethernet::{BY_TYPE, ETHERNET, declared_fcs_length};
use crate::link::frame::{self, FRAME};
use crate::network::ipv4::{self, FIXED_HEADER, IPV4};
use crate::prelude::*;
use crate::toolkit::checksum;

static LAYERS: [Layer; 4] =
    Layer::stack([(&FRAME, Called), (&ETHERNET, Called), (&BY_TYPE, Mentioned), (&IPV4, Called)]);

/// The part of dissection that reads every byte and needs no state, for whichever thread has the bytes in its cache.
#[inline]
pub fn foresee(frame: &[u8]) -> Foresight {
    let packet = ordinary_packet(frame);
    Foresight {
        sum: checksum::sum_ahead(frame),
        is_ordinary: packet.is_some(),
        has_parsed_payload: packet.is_none_or(|packet| has_parsed_payload(&packet)),
    }
}

/// A whole, sound, unfragmented IPv4 packet with no options, directly on Ethernet.
fn ordinary_packet(frame: &[u8]) -> Option<Ipv4Slice<'_>> {
    let ethernet = Ethernet2Slice::from_slice_without_fcs(frame).ok()?;
    let packet = Ipv4Slice::from_slice(ethernet.payload_slice()).ok()?;
    let is_ordinary = ethernet.ether_type() == EtherType::IPV4
        && !packet.is_payload_fragmented()
        && packet.header().slice().try_into().is_ok_and(|header| checksum::sum_of::<FIXED_HEADER>(header) == 0xffff);
    is_ordinary.then_some(packet)
}

/// A guess: the start of a text protocol's message, or a datagram that is more than its headers.
fn has_parsed_payload(packet: &Ipv4Slice) -> bool {
    let payload = packet.payload();
    match payload.ip_number {
        IpNumber::TCP => TcpSlice::from_slice(payload.payload)
            .is_ok_and(|segment| matches!(segment.payload(), [b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z', ..])),
        _ => payload.payload.len() > 40,
    }
}

fn applies(px: &Packet) -> bool {
    let is_watched = px.records(&ETHERNET)
        || px.records(ipv4::FIELDS)
        || px.wants(&frame::PROTOCOLS)
        || [&FRAME.def, &ETHERNET.def, &IPV4.def].into_iter().any(|layer| px.records(layer));
    px.frame.info.foresight.is_ordinary
        && px.frame.interface.link.0 == 1
        && !is_watched
        && declared_fcs_length(px).is_none()
        && px.registry.is_usual(&[&LINK_TYPE, &ETHERTYPE])
        && px.limits().depth.value >= LAYERS.len()
}

/// Returns false, having done nothing, if the frame must take the full way.
pub fn take(px: &mut Packet) -> bool {
    applies(px) && pass_on(px).is_ok()
}

/// No read fails, since [`foresee`] has accepted the packet.
fn pass_on(px: &mut Packet) -> Result {
    let mut r = Reader::new(px.frame.data);
    if px.records(&FRAME) {
        px.skip_to(&LAYERS[..1]);
        frame::describe(px, r);
    }
    px.skip_to(&LAYERS);
    r.bytes(Ethernet2Header::LEN + 2)?;
    let length = usize::from(r.get::<u16>()?);
    r.bytes(5)?;
    let protocol = r.get::<u8>()?;
    r.bytes(2)?;
    let source = px.read(&mut r, &ipv4::SOURCE)?;
    let destination = px.read(&mut r, &ipv4::DESTINATION)?;
    px.set_addresses(Address::V4(source), Address::V4(destination));
    crate::network::deliver(px, protocol, r.take_up_to(length - FIXED_HEADER));
    Ok(())
}
