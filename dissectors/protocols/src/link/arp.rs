//! ARP (RFC 826), RARP (RFC 903) and address conflict detection (RFC 5227).

use super::ethernet::TYPE_NAMES;
use crate::prelude::*;

const REQUEST: u16 = 1;
const REPLY: u16 = 2;

fields! {
    HARDWARE_TYPE: u16 = "arp.hw.type", "Hardware type", names(&[(1, "Ethernet"), (6, "IEEE 802"), (15, "Frame Relay"), (32, "InfiniBand")]);
    PROTOCOL_TYPE: u16 = "arp.proto.type", "Protocol type", hex(), names(TYPE_NAMES);
    HARDWARE_SIZE: u8 = "arp.hw.size", "Hardware size";
    PROTOCOL_SIZE: u8 = "arp.proto.size", "Protocol size";
    OPCODE: u16 = "arp.opcode", "Opcode", names(&[
        (1, "request"), (2, "reply"), (3, "reverse request"), (4, "reverse reply"), (8, "inverse request"), (9, "inverse reply"),
    ]);
    GRATUITOUS: bool = "arp.isgratuitous", "Is gratuitous";
    PROBE: bool = "arp.isprobe", "Is probe";
    ANNOUNCEMENT: bool = "arp.isannouncement", "Is announcement";
    SENDER_MAC: Mac = "arp.src.hw_mac", "Sender MAC address";
    SENDER_HARDWARE: Bytes = "arp.src.hw", "Sender hardware address";
    SENDER_IP: Ipv4Addr = "arp.src.proto_ipv4", "Sender IP address";
    SENDER_PROTOCOL: Bytes = "arp.src.proto", "Sender protocol address";
    TARGET_MAC: Mac = "arp.dst.hw_mac", "Target MAC address";
    TARGET_HARDWARE: Bytes = "arp.dst.hw", "Target hardware address";
    TARGET_IP: Ipv4Addr = "arp.dst.proto_ipv4", "Target IP address";
    TARGET_PROTOCOL: Bytes = "arp.dst.proto", "Target protocol address";
}

pub static ARP: Protocol =
    Protocol::new("arp", "ARP", "Address Resolution Protocol", &[FIELDS, super::arp_diagnosis::FIELDS])
        .claims(&[
            Claim::Numbers(&ETHERTYPE, &[0x0806, 0x8035]),
            Claim::Numbers(&LINK_TYPE, &[dissect_core::LinkType::BARE_ARP.0]),
        ])
        .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    super::arp_diagnosis::watch(px, r);
    let hardware = px.read(&mut r, &HARDWARE_TYPE)?;
    let protocol = px.read(&mut r, &PROTOCOL_TYPE)?;
    // RFC 2225 lays out the rest in its own way.
    if hardware == 19 {
        summary!(px, "ATMARP");
        return Ok(crate::toolkit::data::show(px, r));
    }
    let hardware_size = px.read(&mut r, &HARDWARE_SIZE)?;
    let protocol_size = px.read(&mut r, &PROTOCOL_SIZE)?;
    let opcode = px.read(&mut r, &OPCODE)?;
    caption!(px, px.heading(), " (", OPCODE.name_of(opcode), ")");

    let mut party = |mac, other_hardware, ip, other_protocol| {
        let mac = match (hardware, hardware_size) {
            (1 | 6, 6) => Some(px.read(&mut r, mac)?),
            _ => px.bytes(&mut r, other_hardware, hardware_size.into()).map(|_| None)?,
        };
        let ip = match (protocol, protocol_size) {
            (0x0800, 4) => Some(px.read(&mut r, ip)?),
            _ => px.bytes(&mut r, other_protocol, protocol_size.into()).map(|_| None)?,
        };
        Ok((mac, ip))
    };
    let (sender_mac, sender) = party(&SENDER_MAC, &SENDER_HARDWARE, &SENDER_IP, &SENDER_PROTOCOL)?;
    let (target_mac, target) = party(&TARGET_MAC, &TARGET_HARDWARE, &TARGET_IP, &TARGET_PROTOCOL)?;
    px.header_ends(&r);
    px.leftover = r.len();

    let blank_target = target_mac == Some(Mac::default());
    match opcode {
        REQUEST | REPLY if sender.is_some() && sender == target => {
            px.derive(&GRATUITOUS, true);
            if opcode == REQUEST && blank_target {
                px.derive(&ANNOUNCEMENT, true);
                summary!(px, "ARP Announcement for ", target);
            } else {
                summary!(px, "Gratuitous ARP for ", target, if opcode == REQUEST { " (Request)" } else { " (Reply)" });
            }
        }
        REQUEST if blank_target && sender == Some(Ipv4Addr::UNSPECIFIED) => {
            px.derive(&PROBE, true);
            summary!(px, "Who has ", target, "? (ARP Probe)");
        }
        REQUEST => summary!(px, "Who has ", target, "? Tell ", sender),
        REPLY => summary!(px, sender, " is at ", sender_mac),
        3 | 8 => summary!(px, "Who is ", target_mac, "? Tell ", sender_mac),
        4 => summary!(px, target_mac, " is at ", target),
        9 => summary!(px, sender_mac, " is at ", sender),
        _ => summary!(px, "Opcode ", opcode),
    }
    Ok(())
}
