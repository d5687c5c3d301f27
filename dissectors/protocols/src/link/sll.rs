//! Linux cooked captures, versions 1 and 2, as `tcpdump -i any` writes them.

use super::ethernet::{TYPE_NAMES, by_type};
use super::llc::LLC;
use crate::ppp;
use crate::prelude::*;

const SENT_BY_US: u16 = 4;
const HARDWARE_PPP: u16 = 512;
/// 802.11, bare or behind a Prism or radiotap header.
const HARDWARE_RADIO: std::ops::RangeInclusive<u16> = 801..=803;
const HARDWARE_NETLINK: u16 = 824;

fields! {
    PACKET_TYPE: u16 = "sll.pkttype", "Packet type",
        names(&[(0, "Unicast to us"), (1, "Broadcast"), (2, "Multicast"), (3, "Unicast to another host"), (4, "Sent by us")]);
    HARDWARE_TYPE: u16 = "sll.hatype", "Link-layer address type",
        names(&[(1, "Ethernet"), (512, "PPP"), (768, "IPIP tunnel"), (772, "Loopback"), (778, "GRE over IP"), (824, "Netlink"), (0xfffe, "None")]);
    ADDRESS_LENGTH: u16 = "sll.halen", "Link-layer address length";
    SOURCE_MAC: Mac = "sll.src.eth", "Source";
    SOURCE_IPV4: Ipv4Addr = "sll.src.ipv4", "Source";
    SOURCE_OTHER: Bytes = "sll.src.other", "Source";
    UNUSED: Bytes = "sll.unused", "Unused";
    INTERFACE: u32 = "sll.ifindex", "Interface index";
    TYPE: u16 = "sll.etype", "Protocol", hex(), names(TYPE_NAMES);
    LINUX_TYPE: u16 = "sll.ltype", "Protocol", hex(), names(&[(1, "Raw 802.3"), (3, "Ethernet"), (4, "802.2 LLC"), (7, "PPP")]);
    TRAILER: Bytes = "sll.trailer", "Trailer";
}

pub static SLL: Protocol = Protocol::new("sll", "SLL", "Linux cooked capture", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[113, 276])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let (protocol, hardware, packet_type, interface);
    if px.frame.interface.link.0 == 276 {
        caption!(px, px.heading(), " v2");
        protocol = read_protocol(px, &mut r)?;
        r.get::<u16>()?;
        interface = px.read(&mut r, &INTERFACE)?;
        hardware = px.read(&mut r, &HARDWARE_TYPE)?;
        packet_type = px.bits(r.word::<u8>()?, &PACKET_TYPE) as u16;
        let length = px.bits(r.word::<u8>()?, &ADDRESS_LENGTH) as u16;
        read_source(px, r.take(8)?, length)?;
    } else {
        caption!(px, px.heading(), " v1");
        packet_type = px.read(&mut r, &PACKET_TYPE)?;
        hardware = px.read(&mut r, &HARDWARE_TYPE)?;
        interface = 0;
        let length = px.read(&mut r, &ADDRESS_LENGTH)?;
        read_source(px, r.take(8)?, length)?;
        protocol = read_protocol(px, &mut r)?;
    }
    px.header_ends(&r);
    px.leftover = 0;
    match protocol {
        _ if hardware == HARDWARE_NETLINK => {
            crate::toolkit::unopened::stop(px, "Netlink", None);
            crate::toolkit::data::show(px, r);
        }
        _ if HARDWARE_RADIO.contains(&hardware) => {
            dispatch_or_data(px, &LINK_TYPE, [105, 119, 127][usize::from(hardware - HARDWARE_RADIO.start())], r);
        }
        3 if hardware != HARDWARE_PPP => px.call(&super::ethernet::ETHERNET, r),
        4 => px.call(&LLC, r),
        3 | 7 | 8 => ppp::carry(px, r, ppp::Bearer::local(interface, Some(packet_type == SENT_BY_US))),
        ..=0x600 => crate::toolkit::data::show(px, r),
        _ => by_type(px, protocol, r),
    }
    r.take_up_to(r.len().saturating_sub(px.leftover));
    px.rest(r, &TRAILER);
    px.fallback_summary(|out| put!(out, PACKET_TYPE.name_of(packet_type)));
    Ok(())
}

fn read_protocol(px: &mut Packet, r: &mut Reader) -> Result<u16> {
    px.read(r, if r.peek::<u16>()? <= 0x600 { &LINUX_TYPE } else { &TYPE })
}

fn read_source(px: &mut Packet, mut r: Reader, length: u16) -> Result {
    match length {
        4 => px.source = Address::V4(px.read(&mut r, &SOURCE_IPV4)?),
        6 => px.source = Address::Mac(px.read(&mut r, &SOURCE_MAC)?),
        _ => px.rest(r.take_up_to(length.into()), &SOURCE_OTHER),
    }
    px.rest(r, &UNUSED);
    Ok(())
}
