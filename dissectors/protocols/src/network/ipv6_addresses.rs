//! What an IPv6 address tells of a link or IPv4 address (RFC 3056, 4291, 4380, 5214 and 6052).

use crate::prelude::*;

fields! {
    SOURCE_MAC: Mac = "ipv6.src_slaac_mac", "Source SLAAC MAC", also(&MAC);
    DESTINATION_MAC: Mac = "ipv6.dst_slaac_mac", "Destination SLAAC MAC", also(&MAC);
    MAC: Mac = "ipv6.slaac_mac", "SLAAC MAC";
    SOURCE_ISATAP: Ipv4Addr = "ipv6.src_isatap_ipv4", "Source ISATAP IPv4", also(&ISATAP);
    DESTINATION_ISATAP: Ipv4Addr = "ipv6.dst_isatap_ipv4", "Destination ISATAP IPv4", also(&ISATAP);
    ISATAP: Ipv4Addr = "ipv6.isatap_ipv4", "ISATAP IPv4";
    SOURCE_GATEWAY: Ipv4Addr = "ipv6.src_6to4_gw_ipv4", "Source 6to4 Gateway", also(&GATEWAY);
    DESTINATION_GATEWAY: Ipv4Addr = "ipv6.dst_6to4_gw_ipv4", "Destination 6to4 Gateway", also(&GATEWAY);
    GATEWAY: Ipv4Addr = "ipv6.6to4_gw_ipv4", "6to4 Gateway";
    SOURCE_SUBNET: u16 = "ipv6.src_6to4_sla_id", "Source 6to4 SLA ID", also(&SUBNET);
    DESTINATION_SUBNET: u16 = "ipv6.dst_6to4_sla_id", "Destination 6to4 SLA ID", also(&SUBNET);
    SUBNET: u16 = "ipv6.6to4_sla_id", "6to4 SLA ID";
    SOURCE_SERVER: Ipv4Addr = "ipv6.src_ts_ipv4", "Source Teredo Server", also(&SERVER);
    DESTINATION_SERVER: Ipv4Addr = "ipv6.dst_ts_ipv4", "Destination Teredo Server", also(&SERVER);
    SERVER: Ipv4Addr = "ipv6.ts_ipv4", "Teredo Server";
    SOURCE_PORT: u16 = "ipv6.src_tc_port", "Source Teredo Port", also(&PORT);
    DESTINATION_PORT: u16 = "ipv6.dst_tc_port", "Destination Teredo Port", also(&PORT);
    PORT: u16 = "ipv6.tc_port", "Teredo Port";
    SOURCE_CLIENT: Ipv4Addr = "ipv6.src_tc_ipv4", "Source Teredo Client", also(&CLIENT);
    DESTINATION_CLIENT: Ipv4Addr = "ipv6.dst_tc_ipv4", "Destination Teredo Client", also(&CLIENT);
    CLIENT: Ipv4Addr = "ipv6.tc_ipv4", "Teredo Client";
    SOURCE_EMBEDDED: Ipv4Addr = "ipv6.src_embed_ipv4", "Source Embedded IPv4", also(&EMBEDDED);
    DESTINATION_EMBEDDED: Ipv4Addr = "ipv6.dst_embed_ipv4", "Destination Embedded IPv4", also(&EMBEDDED);
    EMBEDDED: Ipv4Addr = "ipv6.embed_ipv4", "Embedded IPv4";
    EMBEDDING_PREFIX: Bytes = "ipv6.embed_ipv4_prefix", "Embedded IPv4 Prefix";
}

/// `r` has the source and the destination.
pub fn explain(px: &mut Packet, mut r: Reader) -> Result {
    for is_source in [true, false] {
        let mut address = r.take(16)?;
        let octets = address.peek::<Ipv6Addr>()?.octets();
        let ipv4_at = |at: usize| Ipv4Addr::new(octets[at], octets[at + 1], octets[at + 2], octets[at + 3]);
        let u16_at = |at: usize| u16::from_be_bytes([octets[at], octets[at + 1]]);
        match octets {
            [0x20, 0x02, ..] => {
                px.derive(if is_source { &SOURCE_GATEWAY } else { &DESTINATION_GATEWAY }, ipv4_at(2));
                px.derive(if is_source { &SOURCE_SUBNET } else { &DESTINATION_SUBNET }, u16_at(6));
            }
            [0x20, 0x01, 0, 0, ..] => {
                px.derive(if is_source { &SOURCE_SERVER } else { &DESTINATION_SERVER }, ipv4_at(4));
                px.derive(if is_source { &SOURCE_PORT } else { &DESTINATION_PORT }, !u16_at(10));
                px.derive(if is_source { &SOURCE_CLIENT } else { &DESTINATION_CLIENT }, !ipv4_at(12));
            }
            [0, 0x64, 0xff, 0x9b, 0, 0, 0, 0, 0, 0, 0, 0, ..] => {
                px.bytes(&mut address, &EMBEDDING_PREFIX, 12)?;
                px.derive(if is_source { &SOURCE_EMBEDDED } else { &DESTINATION_EMBEDDED }, ipv4_at(12));
            }
            _ => {}
        }
        match octets {
            [.., a, b, c, 0xff, 0xfe, d, e, f] if a & 2 != 0 => {
                px.derive(if is_source { &SOURCE_MAC } else { &DESTINATION_MAC }, Mac([a & !2, b, c, d, e, f]));
            }
            [.., 0..=3, 0, 0x5e, 0xfe, _, _, _, _] => {
                px.derive(if is_source { &SOURCE_ISATAP } else { &DESTINATION_ISATAP }, ipv4_at(12));
            }
            _ => {}
        }
    }
    Ok(())
}
