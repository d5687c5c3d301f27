//! Ethernet II and IEEE 802.3.

use super::isl;
use super::llc::LLC;
use crate::prelude::*;
use crate::toolkit::checksum::{CRC_32, STATUS_NAMES, Status};
use crate::toolkit::unopened;

pub const TYPE_NAMES: Names = &[
    (0x0800, "IPv4"),
    (0x0806, "ARP"),
    (0x86dd, "IPv6"),
    (0x8100, "802.1Q Virtual LAN"),
    (0x2000, "Cisco Discovery Protocol"),
    (0x6558, "Transparent Ethernet bridging"),
    (0x8035, "RARP"),
    (0x8809, "Slow Protocols"),
    (0x880b, "PPP"),
    (0x8847, "MPLS label switched packet"),
    (0x8848, "MPLS multicast label switched packet"),
    (0x8863, "PPPoE Discovery"),
    (0x8864, "PPPoE Session"),
    (0x888e, "802.1X Authentication"),
    (0x88a8, "802.1ad Provider Bridge (Q-in-Q)"),
    (0x88cc, "802.1 Link Layer Discovery Protocol (LLDP)"),
    (0x88be, "ERSPAN"),
    (0x22eb, "ERSPAN type III"),
    (0x88e7, "802.1ah Provider Backbone Bridge"),
    (0x8903, "Cisco FabricPath"),
    (0x8926, "VN-Tag"),
    (0x9000, "Loopback"),
];
/// Values up to this are lengths, not types.
pub const LONGEST_PAYLOAD: u16 = 1500;
const SHORTEST_FRAME: usize = 60;

fields! {
    DESTINATION: Mac = "eth.dst", "Destination", also(&ADDRESS);
    SOURCE: Mac = "eth.src", "Source", also(&ADDRESS);
    ADDRESS: Mac = "eth.addr", "Address";
    DESTINATION_LOCAL: bool = "eth.dst.lg", "Locally administered", mask(2), also(&LOCAL);
    DESTINATION_GROUP: bool = "eth.dst.ig", "Group address", mask(1), also(&GROUP);
    SOURCE_LOCAL: bool = "eth.src.lg", "Locally administered", mask(2), also(&LOCAL);
    SOURCE_GROUP: bool = "eth.src.ig", "Group address", mask(1), also(&GROUP);
    DESTINATION_TEXT: Str = "eth.dst_resolved", "Destination as text", also(&ADDRESS_TEXT);
    SOURCE_TEXT: Str = "eth.src_resolved", "Source as text", also(&ADDRESS_TEXT);
    ADDRESS_TEXT: Str = "eth.addr_resolved", "Address as text";
    DESTINATION_MAKER: U24 = "eth.dst.oui", "Destination OUI", also(&MAKER);
    SOURCE_MAKER: U24 = "eth.src.oui", "Source OUI", also(&MAKER);
    MAKER: U24 = "eth.addr.oui", "Address OUI";
    GROUP_SOURCE: Group = "eth.src_not_group", "The source is a group address, which it may not be";
    ODD_PADDING: Group = "eth.padding_bad", "What pads the frame is not zeros";
    LOCAL: bool = "eth.lg", "Locally administered";
    GROUP: bool = "eth.ig", "Group address";
    TYPE: u16 = "eth.type", "Type", hex(), names(TYPE_NAMES);
    LENGTH: u16 = "eth.len", "Length";
    PADDING: Bytes = "eth.padding", "Padding";
    TRAILER: Bytes = "eth.trailer", "Trailer";
    VLAN_TRAILER: Bytes = "vlan.trailer", "Trailer";
    FCS: u32 = "eth.fcs", "Frame check sequence", hex();
    FCS_STATUS: u8 = "eth.fcs.status", "FCS Status", names(STATUS_NAMES);
    BAD_FCS: Warning = "eth.fcs_bad", "Bad Ethernet frame check sequence";
}

pub static ETHERNET: Protocol = Protocol::new("eth", "Ethernet", "Ethernet II", &[FIELDS])
    .claims(&[
        Claim::Numbers(&LINK_TYPE, &[1]),
        Claim::Numbers(&ETHERTYPE, &[0x6558]),
        Claim::Numbers(&IP_PROTOCOL, &[143]),
    ])
    .packets(dissect);

/// Stands in `frame.protocols` wherever an EtherType chose the next layer, as in Wireshark.
pub static BY_TYPE: Protocol = Protocol::new("ethertype", "", "Ethertype", &[]);

/// The length of the check sequence, if the capture file gives one for the frame or else for its interface.
#[inline(always)]
pub fn declared_fcs_length(px: &Packet) -> Option<u8> {
    let flags = px.frame.info.details.as_ref().and_then(|details| details.flags);
    flags.map(|flags| (flags >> 5 & 15) as u8).filter(|length| *length > 0).or(px.frame.interface.fcs_length)
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    if let [1 | 0x0c, 0, 0x0c, 0, 0, ..] = r.rest()
        && isl::is_isl(r)
    {
        return Ok(px.call_instead(&isl::ISL, r));
    }
    let (destination, source) = match px.records(&ETHERNET) {
        true => (address(px, &mut r, &TO)?, address(px, &mut r, &FROM)?),
        false => (r.get::<Mac>()?, r.get::<Mac>()?),
    };
    if source.0[0] & 1 == 1 {
        px.mark(&GROUP_SOURCE, r.last(6));
    }
    px.set_addresses(Address::Mac(source), Address::Mac(destination));
    caption!(px, px.heading(), ", Src: ", source, ", Dst: ", destination);

    let outermost = whole.span().source == 0 && whole.span().start == 0;
    let declared_fcs = outermost && declared_fcs_length(px) == Some(4) && r.wire_len() >= 6;
    let mut body = r.take_up_to(r.wire_len() - if declared_fcs { 4 } else { 0 });
    type_or_length(px, &mut body, &TYPE, &LENGTH)?;

    let leftover = std::mem::take(&mut px.leftover).min(body.len());
    if leftover > 0 || declared_fcs {
        body.take_up_to(body.len() - leftover);
        trailer(px, whole, body, declared_fcs.then_some(r));
    }
    Ok(())
}

struct AddressFields {
    address: &'static Field<Mac>,
    text: &'static Field<Str>,
    maker: &'static Field<U24>,
    bits: [&'static Field<bool>; 2],
}

static TO: AddressFields = AddressFields {
    address: &DESTINATION,
    text: &DESTINATION_TEXT,
    maker: &DESTINATION_MAKER,
    bits: [&DESTINATION_LOCAL, &DESTINATION_GROUP],
};
static FROM: AddressFields =
    AddressFields { address: &SOURCE, text: &SOURCE_TEXT, maker: &SOURCE_MAKER, bits: [&SOURCE_LOCAL, &SOURCE_GROUP] };

#[inline(always)]
fn address(px: &mut Packet, r: &mut Reader, fields: &AddressFields) -> Result<Mac> {
    let first = r.clone().word::<u8>()?;
    let maker = r.clone().word::<U24>()?;
    let address = px.read(r, fields.address)?;
    px.beneath(|px| {
        let text = px.put_text(fields.text, r.last(6), |out| put!(out, address));
        px.hide(text);
        let maker = px.put(fields.maker, maker.value as u32, maker.span);
        px.hide(maker);
        px.bits(first, fields.bits[0]);
        px.bits(first, fields.bits[1]);
    });
    Ok(address)
}

/// Whether bytes that nothing names are an Ethernet frame.
pub fn is_ethernet(px: &Packet, frame: &[u8]) -> bool {
    match frame.get(12..) {
        Some([0x08, 0, first, ..]) => first >> 4 == 4,
        Some([0x86, 0xdd, first, ..]) => first >> 4 == 6,
        Some([..=5, _, 0x42, 0x42, 3, ..] | [..=5, _, 0xaa, 0xaa, 3, ..] | [..=5, _, 0xfe, 0xfe, 3, ..]) => true,
        Some([high, low, ..]) => px.registry.lookup(&ETHERTYPE, u16::from_be_bytes([*high, *low])).is_some(),
        _ => false,
    }
}

/// Reads the field that is an EtherType or a length, and passes on what follows it.
#[inline(always)]
pub fn type_or_length(
    px: &mut Packet,
    r: &mut Reader,
    kind: &'static Field<u16>,
    length: &'static Field<u16>,
) -> Result {
    px.leftover = 0;
    if (1..=LONGEST_PAYLOAD).contains(&r.peek::<u16>()?) {
        let length = px.read(r, length)?;
        let mut rest = *r;
        let payload = rest.take_up_to(length.into());
        px.header_ends(&payload);
        // Novell's raw 802.3 has IPX's blank checksum where LLC would be.
        if payload.peek::<u16>() != Ok(0xffff) || !px.dispatch(&ETHERTYPE, 0x8137, payload) {
            px.call(&LLC, payload);
        }
        px.leftover = rest.len();
    } else {
        let kind = px.read(r, kind)?;
        by_type(px, kind, *r);
    }
    Ok(())
}

#[inline]
pub fn by_type(px: &mut Packet, kind: u16, payload: Reader) {
    px.mention(&BY_TYPE);
    if !dispatch_or_data(px, &ETHERTYPE, kind, payload) {
        unopened::stop(px, "EtherType", Some(kind));
        summary!(px, "EtherType ", Hex(kind, 4));
    }
}

/// Shows what follows the payload: padding up to the shortest frame, any trailer, and the check sequence.
fn trailer(px: &mut Packet, whole: Reader, mut rest: Reader, declared_fcs: Option<Reader>) {
    if !px.records(&ETHERNET) && declared_fcs.is_none() {
        return;
    }
    let fcs_matches = whole.missing() == 0
        && (declared_fcs.is_some() || rest.len() >= 4)
        && whole.rest().split_last_chunk().is_some_and(|(covered, fcs)| CRC_32.checksum(covered).to_le_bytes() == *fcs);
    let fcs = declared_fcs.or_else(|| {
        let before = fcs_matches.then(|| rest.take_up_to(rest.len() - 4))?;
        Some(std::mem::replace(&mut rest, before))
    });
    // As in Wireshark, a frame inside a tunnel has no padding of its own.
    let padding = SHORTEST_FRAME.saturating_sub(rest.span().start as usize);
    if padding <= rest.len() && rest.rest()[..padding].iter().all(|byte| *byte == 0) {
        px.rest(rest.take_up_to(padding), &PADDING);
    } else if padding <= rest.len() {
        px.mark(&ODD_PADDING, rest.span());
    }
    let is_tagged = whole.rest().get(12..14) == Some(&[0x81, 0]);
    px.rest(rest, if is_tagged { &VLAN_TRAILER } else { &TRAILER });
    if let Some(mut fcs) = fcs
        && px.read(&mut fcs, &FCS).is_ok()
    {
        px.derive(&FCS_STATUS, Status::of(fcs_matches).code());
        if !fcs_matches {
            finding!(px, BAD_FCS);
        }
    }
}
