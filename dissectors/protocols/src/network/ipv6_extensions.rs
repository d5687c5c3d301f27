//! IPv6 extension headers (RFC 8200 section 4), with segment routing (RFC 8754).

use super::fragments::{self, Piece, ReassemblyFields};
use super::{PROTOCOL_NAMES, deliver};
use crate::prelude::*;
use crate::toolkit::tlv::{ReadFields, Tlv};

fields! {
    HOP_NEXT: u8 = "ipv6.hopopts.nxt", "Next Header", names(PROTOCOL_NAMES);
    HOP_LENGTH: u8 = "ipv6.hopopts.len", "Length";
    HOP_SIZE: u16 = "ipv6.hopopts.len_oct", "Length in bytes";
    DESTINATION_NEXT: u8 = "ipv6.dstopts.nxt", "Next Header", names(PROTOCOL_NAMES);
    DESTINATION_LENGTH: u8 = "ipv6.dstopts.len", "Length";
    DESTINATION_SIZE: u16 = "ipv6.dstopts.len_oct", "Length in bytes";
    OPTION: Group = "ipv6.opt", "Option";
    OPTION_TYPE: u8 = "ipv6.opt.type", "Type", hex(), names(&[
        (0, "Pad1"), (1, "PadN"), (4, "Tunnel Encapsulation Limit"), (5, "Router Alert"), (0xc2, "Jumbo Payload"), (0xc9, "Home Address"),
    ]) => [ACTION, MAY_CHANGE, LOW_BITS];
    ACTION: u8 = "ipv6.opt.type.action", "Action", mask(0xc0),
        names(&[(0, "Skip and continue"), (1, "Discard"), (2, "Discard and send ICMP"), (3, "Discard and send ICMP if not multicast")]);
    MAY_CHANGE: bool = "ipv6.opt.type.change", "May Change", mask(0x20);
    LOW_BITS: u8 = "ipv6.opt.type.rest", "Low-Order Bits", hex(), mask(0x1f);
    OPTION_LENGTH: u8 = "ipv6.opt.length", "Length";
    PAD: Group = "ipv6.opt.pad1", "Pad1";
    PADDING: Bytes = "ipv6.opt.padn", "PadN";
    TUNNEL_LIMIT: u8 = "ipv6.opt.tel", "Tunnel Encapsulation Limit";
    ROUTER_ALERT: u16 = "ipv6.opt.router_alert", "Router Alert", names(&[(0, "MLD"), (1, "RSVP"), (2, "Active Network")]);
    JUMBO: u32 = "ipv6.opt.jumbo", "Payload Length";
    HOME_ADDRESS: Ipv6Addr = "ipv6.opt.mipv6.home_address", "Home Address";
    UNKNOWN_OPTION: Bytes = "ipv6.opt.unknown", "Unknown Option Payload";
    OVERLONG_OPTION: Warning = "ipv6.opt.invalid_len", "An IPv6 option is longer than its header";
    ROUTING_NEXT: u8 = "ipv6.routing.nxt", "Next Header", names(PROTOCOL_NAMES);
    ROUTING_LENGTH: u8 = "ipv6.routing.len", "Length";
    ROUTING_SIZE: u16 = "ipv6.routing.len_oct", "Length in bytes";
    ROUTING_TYPE: u8 = "ipv6.routing.type", "Type", names(&[(0, "Source Route"), (2, "Type 2 Routing"), (3, "RPL Source Route"), (4, "Segment Routing")]);
    SEGMENTS_LEFT: u8 = "ipv6.routing.segleft", "Segments Left";
    ROUTE_RESERVED: Bytes = "ipv6.routing.src.reserved", "Reserved";
    ROUTE_ADDRESS: Ipv6Addr = "ipv6.routing.src.addr", "Address";
    HOME_RESERVED: Bytes = "ipv6.routing.mipv6.reserved", "Reserved";
    ROUTE_HOME: Ipv6Addr = "ipv6.routing.mipv6.home_address", "Home Address";
    LAST_ENTRY: u8 = "ipv6.routing.srh.last_entry", "Last Entry";
    SEGMENT_FLAGS: u8 = "ipv6.routing.srh.flags", "Flags", hex();
    SEGMENT_TAG: Bytes = "ipv6.routing.srh.tag", "Tag";
    SEGMENT: Ipv6Addr = "ipv6.routing.srh.addr", "Address";
    ROUTING_DATA: Bytes = "ipv6.routing.unknown_data", "Type-Specific Data";
    FRAGMENT_NEXT: u8 = "ipv6.fraghdr.nxt", "Next header", names(PROTOCOL_NAMES);
    FRAGMENT_RESERVED: u8 = "ipv6.fraghdr.reserved_octet", "Reserved octet", hex();
    OFFSET: u16 = "ipv6.fraghdr.offset", "Offset", mask(0xfff8);
    RESERVED_BITS: u16 = "ipv6.fraghdr.reserved_bits", "Reserved bits", mask(0x0006);
    MORE: bool = "ipv6.fraghdr.more", "More Fragments", mask(1);
    IDENTIFICATION: u32 = "ipv6.fraghdr.ident", "Identification", hex();
    FRAGMENTS: Group = "ipv6.fragments", "IPv6 Fragments";
    FRAGMENT: FrameRef = "ipv6.fragment", "Frame";
    FRAGMENT_COUNT: u32 = "ipv6.fragment.count", "Fragment count";
    REASSEMBLED_LENGTH: u32 = "ipv6.reassembled.length", "Reassembled IPv6 length";
    REASSEMBLED: Bytes = "ipv6.reassembled.data", "Reassembled IPv6 data";
    OVERLAP: bool = "ipv6.fragment.overlap", "Fragment overlap";
    CONFLICT: bool = "ipv6.fragment.overlap.conflict", "Conflicting data in fragment overlap";
}

pub static HOP_BY_HOP: Protocol = Protocol::new("ipv6.hopopts", "IPv6", "IPv6 Hop-by-Hop Option", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[0])])
    .packets(|px, r| extension(px, r, [&HOP_NEXT, &HOP_LENGTH], &HOP_SIZE, options));

pub static DESTINATION_OPTIONS: Protocol = Protocol::new("ipv6.dstopts", "IPv6", "Destination Options for IPv6", &[])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[60])])
    .packets(|px, r| extension(px, r, [&DESTINATION_NEXT, &DESTINATION_LENGTH], &DESTINATION_SIZE, options));

pub static ROUTING: Protocol = Protocol::new("ipv6.routing", "IPv6", "Routing Header for IPv6", &[])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[43])])
    .packets(|px, r| extension(px, r, [&ROUTING_NEXT, &ROUTING_LENGTH], &ROUTING_SIZE, routing));

pub static FRAGMENT_HEADER: Protocol = Protocol::new("ipv6.fraghdr", "IPv6", "Fragment Header for IPv6", &[])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[44])])
    .packets(fragment);

static REASSEMBLY: ReassemblyFields = ReassemblyFields {
    source: "Reassembled IPv6",
    list: &FRAGMENTS,
    fragment: &FRAGMENT,
    count: &FRAGMENT_COUNT,
    length: &REASSEMBLED_LENGTH,
    bytes: &REASSEMBLED,
    overlap: &OVERLAP,
    conflict: &CONFLICT,
};

fn extension(
    px: &mut Packet,
    mut r: Reader,
    [next, length]: [&'static Field<u8>; 2],
    size: &'static Field<u16>,
    body: fn(&mut Packet, Reader) -> Result,
) -> Result {
    let next = px.read(&mut r, next)?;
    let bytes = u16::from(px.read(&mut r, length)?) * 8 + 8;
    px.derive(size, bytes);
    body(px, r.take(usize::from(bytes) - 2)?)?;
    deliver(px, next, r);
    Ok(())
}

static OPTIONS: Tlv<u8, u8> = Tlv::new(&OPTION_TYPE, &OPTION_LENGTH).bare(&[0]).under(&OPTION);

fn options(px: &mut Packet, mut r: Reader) -> Result {
    let read = OPTIONS.walk(px, &mut r, |px, r, kind| match (kind, r.wire_len()) {
        (0, _) => px.fields(r, &PAD),
        (1, _) => px.fields(r, &PADDING),
        (4, 1) => px.fields(r, &TUNNEL_LIMIT),
        (5, 2) => px.fields(r, &ROUTER_ALERT),
        (0xc2, 4) => px.fields(r, &JUMBO),
        (0xc9, 16) => Ok(px.source = Address::V6(px.read(r, &HOME_ADDRESS)?)),
        _ => px.fields(r, &UNKNOWN_OPTION),
    });
    match read {
        // The header's own length still says where the next one starts.
        Err(Fault::Short { .. }) => Ok(finding!(px, OVERLONG_OPTION)),
        read => read,
    }
}

/// The last address of an RPL route, which leaves out what it shares with the destination (RFC 6554 section 3).
fn compressed_end(route: &[u8], destination: Address) -> Option<Ipv6Addr> {
    let ([shared, padding, _, _, addresses @ ..], Address::V6(destination)) = (route, destination) else { return None };
    let mut end = destination.octets();
    let shared = usize::from(shared & 15);
    let last = addresses.len().checked_sub(usize::from(padding >> 4) + 16 - shared)?;
    end[shared..].copy_from_slice(&addresses[last..last + 16 - shared]);
    Some(end.into())
}

fn routing(px: &mut Packet, mut r: Reader) -> Result {
    let kind = px.read(&mut r, &ROUTING_TYPE)?;
    let left = px.read(&mut r, &SEGMENTS_LEFT)?;
    let mut end = None;
    match kind {
        0 | 2 => {
            px.bytes(&mut r, if kind == 0 { &ROUTE_RESERVED } else { &HOME_RESERVED }, 4)?;
            while r.wire_len() >= 16 {
                end = Some(px.read(&mut r, if kind == 0 { &ROUTE_ADDRESS } else { &ROUTE_HOME })?);
            }
        }
        3 => end = compressed_end(r.rest(), px.destination),
        4 => {
            let last = px.read(&mut r, &LAST_ENTRY)?;
            px.read(&mut r, &SEGMENT_FLAGS)?;
            px.bytes(&mut r, &SEGMENT_TAG, 2)?;
            // The list starts with the last segment.
            for _ in 0..=last {
                end = end.or(Some(px.read(&mut r, &SEGMENT)?));
            }
        }
        _ => {}
    }
    px.rest(r, &ROUTING_DATA);
    if let Some(end) = end.filter(|_| left > 0) {
        px.set_addresses(px.source, Address::V6(end));
    }
    Ok(())
}

fn fragment(px: &mut Packet, mut r: Reader) -> Result {
    let protocol = px.read(&mut r, &FRAGMENT_NEXT)?;
    px.read(&mut r, &FRAGMENT_RESERVED)?;
    let word = r.word::<u16>()?;
    let offset = px.bits(word, &OFFSET) as usize * 8;
    px.bits(word, &RESERVED_BITS);
    let more = px.bits(word, &MORE) == 1;
    let identification = px.read(&mut r, &IDENTIFICATION)?;
    px.header_ends(&r);
    if offset == 0 && !more {
        deliver(px, protocol, r);
    } else {
        fragments::reassemble(px, &REASSEMBLY, Piece { identification, protocol, offset, more }, r, deliver);
    }
    Ok(())
}
