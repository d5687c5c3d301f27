//! The Cisco Discovery Protocol.

use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Each, Next, ReadFields, Skip, Times, Tlv};

const CLUSTER_MANAGEMENT: u16 = 0x0112;

fields! {
    VERSION: u8 = "cdp.version", "Version";
    TTL: u8 = "cdp.ttl", "TTL", unit("seconds");
    CHECKSUM: u16 = "cdp.checksum", "Checksum", hex();
    TYPE: u16 = "cdp.tlv.type", "Type", hex(), names(&[
        (1, "Device ID"), (2, "Addresses"), (3, "Port ID"), (4, "Capabilities"), (5, "Software version"), (6, "Platform"), (7, "IP prefixes"),
        (8, "Protocol Hello"), (9, "VTP Management Domain"), (10, "Native VLAN"), (11, "Duplex"), (14, "Voice VLAN reply"),
        (15, "Voice VLAN query"), (16, "Power consumption"), (17, "MTU"), (18, "Trust bitmap"), (19, "Untrusted port CoS"),
        (20, "System name"), (21, "System object ID"), (22, "Management addresses"), (23, "Location"), (25, "Power requested"),
        (26, "Power available"), (31, "Power over spare pairs"),
    ]);
    LENGTH: u16 = "cdp.tlv.len", "Length";
    DEVICE: Str = "cdp.deviceid", "Device ID";
    ADDRESS_COUNT: u32 = "cdp.number_of_addresses", "Number of addresses";
    PROTOCOL_TYPE: u8 = "cdp.protocol_type", "Protocol type", hex(), names(&[(1, "NLPID"), (2, "802.2")]);
    PROTOCOL_LENGTH: u8 = "cdp.protocol_length", "Protocol length";
    PROTOCOL: Bytes = "cdp.protocol", "Protocol";
    ADDRESS_LENGTH: u16 = "cdp.address_length", "Address length";
    IPV4: Ipv4Addr = "cdp.nrgyz.ip_address", "IP Address";
    IPV6: Ipv6Addr = "cdp.nrgyz.ipv6_address", "IPv6 Address";
    ADDRESS: Bytes = "cdp.address", "Address";
    PORT: Str = "cdp.portid", "Sent through Interface";
    CAPABILITIES: u32 = "cdp.capabilities", "Capabilities", hex()
        => [ROUTER, BRIDGE, SOURCE_BRIDGE, SWITCH, HOST, IGMP, REPEATER, PHONE, REMOTE, CAMERA, RELAY];
    ROUTER: bool = "cdp.capabilities.router", "Router", mask(0x001);
    BRIDGE: bool = "cdp.capabilities.trans_bridge", "Transparent Bridge", mask(0x002);
    SOURCE_BRIDGE: bool = "cdp.capabilities.src_bridge", "Source Route Bridge", mask(0x004);
    SWITCH: bool = "cdp.capabilities.switch", "Switch", mask(0x008);
    HOST: bool = "cdp.capabilities.host", "Host", mask(0x010);
    IGMP: bool = "cdp.capabilities.igmp_capable", "IGMP capable", mask(0x020);
    REPEATER: bool = "cdp.capabilities.repeater", "Repeater", mask(0x040);
    PHONE: bool = "cdp.capabilities.voip_phone", "VoIP Phone", mask(0x080);
    REMOTE: bool = "cdp.capabilities.remote", "Remotely Managed", mask(0x100);
    CAMERA: bool = "cdp.capabilities.cvta", "Video telephony", mask(0x200);
    RELAY: bool = "cdp.capabilities.mac_relay", "Two Port MAC Relay", mask(0x400);
    SOFTWARE: Str = "cdp.software_version", "Software version";
    PLATFORM: Str = "cdp.platform", "Platform";
    GATEWAY: Ipv4Addr = "cdp.odr_default_gateway", "Default gateway";
    PREFIX: Ipv4Addr = "cdp.ip_prefix", "IP Prefix";
    HELLO_OUI: U24 = "cdp.oui", "OUI";
    HELLO_PROTOCOL: u16 = "cdp.protocol_id", "Protocol ID", hex(), names(&[(0x0112, "Cluster Management")]);
    HELLO_DATA: Bytes = "cdp.hello.unknown", "Unknown";
    MASTER: Ipv4Addr = "cdp.cluster.master_ip", "Cluster Master IP";
    CLUSTER_ADDRESS: Ipv4Addr = "cdp.cluster.ip", "Cluster IP";
    CLUSTER_VERSION: u8 = "cdp.cluster.version", "Version", hex();
    CLUSTER_MINOR: u8 = "cdp.cluster.sub_version", "Minor version", hex();
    CLUSTER_STATUS: u8 = "cdp.cluster.status", "Status", hex();
    CLUSTER_UNKNOWN: u8 = "cdp.cluster.unknown", "Unknown", hex();
    COMMANDER: Mac = "cdp.cluster.commander_mac", "Cluster Commander MAC";
    MEMBER: Mac = "cdp.cluster.switch_mac", "Switch's MAC";
    CLUSTER_VLAN: u16 = "cdp.cluster.management_vlan", "Management VLAN";
    DOMAIN: Str = "cdp.vtp_management_domain", "VTP Management Domain";
    NATIVE_VLAN: u16 = "cdp.native_vlan", "Native VLAN";
    DUPLEX: bool = "cdp.duplex", "Full duplex";
    VOICE_VLAN: u16 = "cdp.voice_vlan", "Voice VLAN";
    CONSUMPTION: u16 = "cdp.power_consumption", "Power Consumption", unit("mW");
    MTU: u32 = "cdp.mtu", "MTU";
    TRUST: u8 = "cdp.trust_bitmap", "Trust Bitmap", hex();
    UNTRUSTED_CLASS: u8 = "cdp.untrusted_port_cos", "Untrusted port CoS", hex();
    SYSTEM_NAME: Str = "cdp.system_name", "System Name";
    SYSTEM_OBJECT: Bytes = "cdp.system_object_identifier", "System Object Identifier";
    LOCATION_FORM: u8 = "cdp.location.unknown", "Form", hex();
    LOCATION: Str = "cdp.location", "Location";
    REQUEST: u16 = "cdp.request_id", "Request ID";
    MANAGEMENT: u16 = "cdp.management_id", "Management ID";
    REQUESTED: u32 = "cdp.power_requested", "Power Requested", unit("mW");
    AVAILABLE: u32 = "cdp.power_available", "Power Available", unit("mW");
    SPARE: u8 = "cdp.spare_poe_tlv", "Power over spare pairs", hex() => [FOUR_WIRE, SPARE_SHARED, SPARE_ASKED, SPARE_ON];
    FOUR_WIRE: bool = "cdp.spare_poe_tlv.poe", "Supported", mask(1);
    SPARE_SHARED: bool = "cdp.spare_poe_tlv.spare_pair_arch", "Shared", mask(2);
    SPARE_ASKED: bool = "cdp.spare_poe_tlv.req_spare_pair_poe", "Requested", mask(4);
    SPARE_ON: bool = "cdp.spare_poe_tlv.pse_spare_pair_poe", "On", mask(8);
    OTHER: Bytes = "cdp.data", "Data";
}

pub static CDP: Protocol = Protocol::new("cdp", "CDP", "Cisco Discovery Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&CISCO_PID, &[0x2000]), Claim::Numbers(&PPP_PROTOCOL, &[0x0207])])
    .packets(dissect);

static ITEMS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.fields(&mut r, (&VERSION, &TTL, &CHECKSUM))?;
    ITEMS.walk(px, &mut r, item)
}

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    let length = r.wire_len();
    match (kind, length) {
        (1, _) => px.padded_text(r, &DEVICE, length).map(|name| summary!(px, "Device ID: ", name)),
        (2 | 22, _) => px.fields(r, Times(&ADDRESS_COUNT, address)),
        (3, _) => px.padded_text(r, &PORT, length).map(|name| summary!(px, "Port ID: ", name)),
        (4, 4) => px.fields(r, &CAPABILITIES),
        (5, _) => {
            for line in r.rest().split(|byte| *byte == b'\n').filter(|line| !line.is_empty()) {
                px.fields(&mut r.of(line), &SOFTWARE)?;
            }
            Ok(())
        }
        (6, _) => px.fields(r, &PLATFORM),
        (7, 4) => px.fields(r, &GATEWAY),
        (7, _) => px.fields(r, Each((&PREFIX, Skip(1)))),
        (8, 5..) => hello(px, r),
        (9, _) => px.fields(r, &DOMAIN),
        (10, 2) => px.fields(r, &NATIVE_VLAN),
        (11, 1) => px.fields(r, &DUPLEX),
        (14 | 15, 3..) => px.fields(r, (Next(1, &OTHER), &VOICE_VLAN)),
        (16, 2) => px.fields(r, &CONSUMPTION),
        (17, 4) => px.fields(r, &MTU),
        (18, 1) => px.fields(r, &TRUST),
        (19, 1) => px.fields(r, &UNTRUSTED_CLASS),
        (20, _) => px.fields(r, &SYSTEM_NAME),
        (21, _) => px.fields(r, &SYSTEM_OBJECT),
        (23, 1..) => px.fields(r, (&LOCATION_FORM, &LOCATION)),
        (25, 4..) => px.fields(r, (&REQUEST, &MANAGEMENT, Each(&REQUESTED))),
        (26, 4..) => px.fields(r, (&REQUEST, &MANAGEMENT, Each(&AVAILABLE))),
        (31, 1) => px.fields(r, &SPARE),
        _ => px.fields(r, &OTHER),
    }
}

fn address(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&PROTOCOL_TYPE, Counted(&PROTOCOL_LENGTH, &PROTOCOL)))?;
    match px.read(r, &ADDRESS_LENGTH)? {
        4 => px.fields(r, &IPV4),
        16 => px.fields(r, &IPV6),
        length => px.fields(r, Next(length.into(), &ADDRESS)),
    }
}

fn hello(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &HELLO_OUI)?;
    if px.read(r, &HELLO_PROTOCOL)? != CLUSTER_MANAGEMENT || r.wire_len() < 27 {
        return px.fields(r, &HELLO_DATA);
    }
    px.fields(r, (&MASTER, &CLUSTER_ADDRESS, &CLUSTER_VERSION, &CLUSTER_MINOR, &CLUSTER_STATUS, &CLUSTER_UNKNOWN))?;
    px.fields(r, (&COMMANDER, &MEMBER, &CLUSTER_UNKNOWN, &CLUSTER_VLAN))
}
