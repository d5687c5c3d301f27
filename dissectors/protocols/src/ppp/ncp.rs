//! Network control protocols: IPCP (RFC 1332 and 1877), IPv6CP (RFC 5072), and the header of any other.

use super::PROTOCOL_NAMES;
use super::control::{self, Dialect, Shape};
use crate::prelude::*;

fields! {
    KIND: u8 = "ipcp.opt.type", "Type", names(&[
        (1, "IP Addresses (deprecated)"), (2, "IP Compression Protocol"), (3, "IP Address"), (4, "Mobile IPv4"),
        (129, "Primary DNS Server IP Address"), (130, "Primary NBNS Server IP Address"),
        (131, "Secondary DNS Server IP Address"), (132, "Secondary NBNS Server IP Address"),
    ]);
    LENGTH: u8 = "ipcp.opt.length", "Length";
    SOURCE: Ipv4Addr = "ipcp.opt.src_address", "Source IP Address";
    DESTINATION: Ipv4Addr = "ipcp.opt.dst_address", "Destination IP Address";
    COMPRESSION: u16 = "ipcp.opt.compress_proto", "IP Compression Protocol", hex(), names(PROTOCOL_NAMES);
    LAST_SLOT: u8 = "ipcp.opt.max_slot_id", "Max Slot ID";
    COMPRESS_SLOT: bool = "ipcp.opt.comp_slot_id", "Slot ID may be compressed";
    OPTION_DATA: Bytes = "ipcp.data", "Data";
    ADDRESS: Ipv4Addr = "ipcp.opt.ip_address", "IP Address";
    HOME: Ipv4Addr = "ipcp.opt.mobilenodehomeaddress", "Mobile Node's Home Address";
    PRIMARY_DNS: Ipv4Addr = "ipcp.opt.pri_dns_address", "Primary DNS Address";
    PRIMARY_NBNS: Ipv4Addr = "ipcp.opt.pri_nbns_address", "Primary NBNS Address";
    SECONDARY_DNS: Ipv4Addr = "ipcp.opt.sec_dns_address", "Secondary DNS Address";
    SECONDARY_NBNS: Ipv4Addr = "ipcp.opt.sec_nbns_address", "Secondary NBNS Address";
    V6_KIND: u8 = "ipv6cp.opt.type", "Type", names(&[(1, "Interface Identifier"), (2, "IPv6 compression")]);
    V6_LENGTH: u8 = "ipv6cp.opt.length", "Length";
    INTERFACE: Bytes = "ipv6cp.interface_identifier", "Interface Identifier";
    OTHER_KIND: u8 = "ppp.opt.type", "Type";
    OTHER_LENGTH: u8 = "ppp.opt.length", "Length";
}

pub static IPCP: Protocol = Protocol::new("ipcp", "PPP IPCP", "PPP IP Control Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x8021])])
    .packets(|px, r| IPCP_DIALECT.dissect(px, r));

pub static IPV6CP: Protocol = Protocol::new("ipv6cp", "PPP IPV6CP", "PPP IPv6 Control Protocol", &[])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x8057])])
    .packets(|px, r| IPV6CP_DIALECT.dissect(px, r));

pub static OTHER_NCP: Protocol = Protocol::new("ppp_ncp", "PPP NCP", "PPP Network Control Protocol", &[])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x8023, 0x8029, 0x802b, 0x8031, 0x803f, 0x8053, 0x8207, 0x8281])])
    .packets(|px, r| OTHER_DIALECT.dissect(px, r));

pub(super) static IPCP_DIALECT: Dialect = Dialect {
    number: 0x8021,
    name: "IPCP",
    protocol: &IPCP,
    kind: &KIND,
    length: &LENGTH,
    options: &[
        (
            1,
            "addresses",
            Shape::Other(
                |px, r| px.read(r, &SOURCE).and_then(|_| px.read(r, &DESTINATION)).map(drop),
                |_| Prose::default(),
            ),
        ),
        (
            2,
            "header compression",
            Shape::Other(compression, |data| Prose::new(data.starts_with(&[0, 0x2d]).then_some(" VJ"))),
        ),
        (3, "address", Shape::Address(&ADDRESS)),
        (4, "home address", Shape::Address(&HOME)),
        (129, "DNS", Shape::Address(&PRIMARY_DNS)),
        (130, "NBNS", Shape::Address(&PRIMARY_NBNS)),
        (131, "second DNS", Shape::Address(&SECONDARY_DNS)),
        (132, "second NBNS", Shape::Address(&SECONDARY_NBNS)),
    ],
    more_codes: control::opaque,
};

pub(super) static IPV6CP_DIALECT: Dialect = Dialect {
    number: 0x8057,
    name: "IPv6CP",
    protocol: &IPV6CP,
    kind: &V6_KIND,
    length: &V6_LENGTH,
    options: &[(1, "interface", Shape::Other(|px, r| px.bytes(r, &INTERFACE, 8).map(drop), link_local))],
    more_codes: control::opaque,
};

pub(super) static OTHER_DIALECT: Dialect = Dialect {
    number: 0,
    name: "NCP",
    protocol: &OTHER_NCP,
    kind: &OTHER_KIND,
    length: &OTHER_LENGTH,
    options: &[],
    more_codes: control::opaque,
};

fn compression(px: &mut Packet, r: &mut Reader) -> Result {
    if px.read(r, &COMPRESSION)? == 0x002d && !r.is_empty() {
        px.read(r, &LAST_SLOT)?;
        px.read(r, &COMPRESS_SLOT)?;
    }
    Ok(px.rest(r.take_up_to(r.len()), &OPTION_DATA))
}

fn link_local(data: &[u8]) -> Prose {
    let address = Reader::new(data).get::<u64>().map(|id| Ipv6Addr::from_bits(0xfe80 << 112 | u128::from(id)));
    Prose::default().volatile(address.ok().map(|address| (" ", address)))
}
