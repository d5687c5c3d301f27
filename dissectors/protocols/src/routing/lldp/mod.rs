//! The Link Layer Discovery Protocol (IEEE 802.1AB).

mod organizations;

use crate::prelude::*;
use crate::toolkit::ber::Oid;
use crate::toolkit::tlv::{Counted, ReadFields, Skip, Tlv};

const END: u64 = 0;

fields! {
    TYPE: u16 = "lldp.tlv.type", "TLV Type", mask(0xfe00), names(&[
        (0, "End"), (1, "Chassis ID"), (2, "Port ID"), (3, "Time to Live"), (4, "Port Description"), (5, "System Name"),
        (6, "System Description"), (7, "System Capabilities"), (8, "Management Address"), (127, "Organization Specific"),
    ]);
    LENGTH: u16 = "lldp.tlv.len", "TLV Length", mask(0x01ff);
    CHASSIS_FORM: u8 = "lldp.chassis.subtype", "Chassis ID Subtype", names(&[
        (1, "Chassis component"), (2, "Interface alias"), (3, "Port component"), (4, "MAC address"), (5, "Network address"),
        (6, "Interface name"), (7, "Locally assigned"),
    ]);
    CHASSIS: Bytes = "lldp.chassis.id", "Chassis ID";
    CHASSIS_MAC: Mac = "lldp.chassis.id.mac", "Chassis ID";
    CHASSIS_IPV4: Ipv4Addr = "lldp.chassis.id.ip4", "Chassis ID";
    CHASSIS_IPV6: Ipv6Addr = "lldp.chassis.id.ip6", "Chassis ID";
    FAMILY: u8 = "lldp.network_address.subtype", "Network Address family", names(super::FAMILIES);
    PORT_FORM: u8 = "lldp.port.subtype", "Port ID Subtype", names(&[
        (1, "Interface alias"), (2, "Port component"), (3, "MAC address"), (4, "Network address"), (5, "Interface name"),
        (6, "Agent circuit ID"), (7, "Locally assigned"),
    ]);
    PORT: Str = "lldp.port.id", "Port ID";
    PORT_MAC: Mac = "lldp.port.id.mac", "Port ID";
    PORT_IPV4: Ipv4Addr = "lldp.port.id.ip4", "Port ID";
    PORT_IPV6: Ipv6Addr = "lldp.port.id.ip6", "Port ID";
    TTL: u16 = "lldp.time_to_live", "Time to Live", unit("seconds");
    PORT_DESCRIPTION: Str = "lldp.port.desc", "Port Description";
    NAME: Str = "lldp.tlv.system.name", "System Name";
    DESCRIPTION: Str = "lldp.tlv.system.desc", "System Description";
    CAPABLE: u16 = "lldp.tlv.system_cap", "Capabilities", hex()
        => [CAN_OTHER, CAN_REPEAT, CAN_BRIDGE, CAN_WLAN, CAN_ROUTE, CAN_PHONE, CAN_CABLE, CAN_STATION];
    CAN_OTHER: bool = "lldp.tlv.system_cap.other", "Other", mask(0x01);
    CAN_REPEAT: bool = "lldp.tlv.system_cap.repeater", "Repeater", mask(0x02);
    CAN_BRIDGE: bool = "lldp.tlv.system_cap.bridge", "Bridge", mask(0x04);
    CAN_WLAN: bool = "lldp.tlv.system_cap.wlan_access_pt", "WLAN access point", mask(0x08);
    CAN_ROUTE: bool = "lldp.tlv.system_cap.router", "Router", mask(0x10);
    CAN_PHONE: bool = "lldp.tlv.system_cap.telephone", "Telephone", mask(0x20);
    CAN_CABLE: bool = "lldp.tlv.system_cap.docsis_cable_device", "DOCSIS cable device", mask(0x40);
    CAN_STATION: bool = "lldp.tlv.system_cap.station_only", "Station only", mask(0x80);
    ENABLED: u16 = "lldp.tlv.enable_system_cap", "Enabled Capabilities", hex()
        => [IS_OTHER, IS_REPEATER, IS_BRIDGE, IS_WLAN, IS_ROUTER, IS_PHONE, IS_CABLE, IS_STATION];
    IS_OTHER: bool = "lldp.tlv.enable_system_cap.other", "Other", mask(0x01);
    IS_REPEATER: bool = "lldp.tlv.enable_system_cap.repeater", "Repeater", mask(0x02);
    IS_BRIDGE: bool = "lldp.tlv.enable_system_cap.bridge", "Bridge", mask(0x04);
    IS_WLAN: bool = "lldp.tlv.enable_system_cap.wlan_access_pt", "WLAN access point", mask(0x08);
    IS_ROUTER: bool = "lldp.tlv.enable_system_cap.router", "Router", mask(0x10);
    IS_PHONE: bool = "lldp.tlv.enable_system_cap.telephone", "Telephone", mask(0x20);
    IS_CABLE: bool = "lldp.tlv.enable_system_cap.docsis_cable_device", "DOCSIS cable device", mask(0x40);
    IS_STATION: bool = "lldp.tlv.enable_system_cap.station_only", "Station only", mask(0x80);
    ADDRESS_LENGTH: u8 = "lldp.mgn.address.len", "Address Length";
    ADDRESS_FAMILY: u8 = "lldp.mgn.address.subtype", "Address Subtype", names(super::FAMILIES);
    ADDRESS_IPV4: Ipv4Addr = "lldp.mgn.addr.ip4", "Management Address";
    ADDRESS_IPV6: Ipv6Addr = "lldp.mgn.addr.ip6", "Management Address";
    ADDRESS: Bytes = "lldp.mgn.addr.hex", "Management Address";
    INTERFACE_FORM: u8 = "lldp.mgn.interface.subtype", "Interface Subtype", names(&[(1, "Unknown"), (2, "ifIndex"), (3, "System port number")]);
    INTERFACE: u32 = "lldp.mgn.interface.number", "Interface Number";
    OBJECT_LENGTH: u8 = "lldp.mgn.obj.len", "OID Length";
    OBJECT: Str = "lldp.mgn.obj.id", "Object Identifier";
}

pub static LLDP: Protocol =
    Protocol::new("lldp", "LLDP", "Link Layer Discovery Protocol", &[FIELDS, organizations::FIELDS])
        .claims(&[Claim::Numbers(&ETHERTYPE, &[0x88cc])])
        .packets(dissect);

static ITEMS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).in_one_word();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    while r.wire_len() > 0 && ITEMS.item(px, &mut r, &mut item)? != END {}
    px.leftover = r.len();
    Ok(())
}

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    let length = r.wire_len();
    match kind {
        1 => match (px.read(r, &CHASSIS_FORM)?, length - 1) {
            (4, 6) => px.read(r, &CHASSIS_MAC).map(|address| summary!(px, "Chassis ", address)),
            (5, 5) => px.fields(r, (&FAMILY, &CHASSIS_IPV4)),
            (5, 17) => px.fields(r, (&FAMILY, &CHASSIS_IPV6)),
            (_, length) => px.bytes(r, &CHASSIS, length).map(|name| summary!(px, "Chassis ", name)),
        },
        2 => match (px.read(r, &PORT_FORM)?, length - 1) {
            (3, 6) => px.read(r, &PORT_MAC).map(|address| summary!(px, "port ", address)),
            (4, 5) => px.fields(r, (&FAMILY, &PORT_IPV4)),
            (4, 17) => px.fields(r, (&FAMILY, &PORT_IPV6)),
            (_, length) => px.padded_text(r, &PORT, length).map(|name| summary!(px, "port ", name)),
        },
        3 => px.read(r, &TTL).map(|ttl| summary!(px, "TTL ", ttl)),
        4 => px.fields(r, &PORT_DESCRIPTION),
        5 => px.padded_text(r, &NAME, length).map(|name| summary!(px, "name ", name)),
        6 => px.fields(r, &DESCRIPTION),
        7 => px.fields(r, (&CAPABLE, &ENABLED)),
        8 => px.fields(
            r,
            (Counted(&ADDRESS_LENGTH, address), &INTERFACE_FORM, &INTERFACE, Counted(&OBJECT_LENGTH, object)),
        ),
        127 => organizations::read(px, r),
        _ => px.fields(r, Skip(length)),
    }
}

fn address(px: &mut Packet, r: &mut Reader) -> Result {
    match px.read(r, &ADDRESS_FAMILY)? {
        1 => px.fields(r, &ADDRESS_IPV4),
        2 => px.fields(r, &ADDRESS_IPV6),
        _ => px.fields(r, &ADDRESS),
    }
}

fn object(px: &mut Packet, r: &mut Reader) -> Result {
    if !r.is_empty() {
        px.put_text(&OBJECT, r.span(), |out| Oid(r.rest()).put(out));
    }
    Ok(())
}
