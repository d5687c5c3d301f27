//! The Internet Protocol, version 6 (RFC 8200).

use super::{DSCP_NAMES, ECN_NAMES, PROTOCOL_NAMES, deliver, ipv4, ipv6_addresses};
use crate::prelude::*;

const NO_NEXT_HEADER: u8 = 59;

fields! {
    VERSION: u8 = "ipv6.version", "Version", mask(0xf0);
    TRAFFIC_CLASS: u32 = "ipv6.tclass", "Traffic Class", hex(), mask(0x0ff0_0000) => [DSCP, ECN];
    DSCP: u32 = "ipv6.tclass.dscp", "Differentiated Services Codepoint", mask(0x0fc0_0000), names(DSCP_NAMES);
    ECN: u32 = "ipv6.tclass.ecn", "Explicit Congestion Notification", mask(0x0030_0000), names(ECN_NAMES);
    FLOW_LABEL: U24 = "ipv6.flow", "Flow Label", hex(), mask(0x0f_ffff);
    LENGTH: u16 = "ipv6.plen", "Payload Length";
    NEXT_HEADER: u8 = "ipv6.nxt", "Next Header", names(PROTOCOL_NAMES);
    HOP_LIMIT: u8 = "ipv6.hlim", "Hop Limit";
    SOURCE: Ipv6Addr = "ipv6.src", "Source Address", also(&ADDRESS);
    DESTINATION: Ipv6Addr = "ipv6.dst", "Destination Address", also(&ADDRESS);
    ADDRESS: Ipv6Addr = "ipv6.addr", "Source or Destination Address";
    SOURCE_HOST: Str = "ipv6.src_host", "Source Host", also(&HOST);
    DESTINATION_HOST: Str = "ipv6.dst_host", "Destination Host", also(&HOST);
    HOST: Str = "ipv6.host", "Source or Destination Host";
    BAD_LENGTH: Error = "ipv6.plen_exceeds_framing", "The IPv6 payload length is more than the packet has";
    NO_LENGTH: Note = "ipv6.plen_zero", "The IPv6 payload length is 0: a jumbogram, or segmentation offload", transient(), of_capture();
}

pub static IPV6: Protocol =
    Protocol::new("ipv6", "IPv6", "Internet Protocol Version 6", &[FIELDS, ipv6_addresses::FIELDS])
        .claims(&[
            Claim::Numbers(&ETHERTYPE, &[0x86dd]),
            Claim::Numbers(&LINK_TYPE, &[229]),
            Claim::Numbers(&IP_PROTOCOL, &[41]),
            Claim::Numbers(&PPP_PROTOCOL, &[0x57]),
        ])
        .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let version = r.clone().word::<u8>()?;
    let node = px.put(&ipv4::VERSION, VERSION.of(version.value) as u8, version.span);
    px.hide(node);
    if px.bits(version, &VERSION) != 6 {
        return Err(Fault::Invalid("the version is not 6"));
    }
    let first = r.word::<u32>()?;
    px.bits(first, &TRAFFIC_CLASS);
    px.bits(Word { span: r.last(3), ..first }, &FLOW_LABEL);
    let mut length = usize::from(px.read(&mut r, &LENGTH)?);
    let next = px.read(&mut r, &NEXT_HEADER)?;
    px.read(&mut r, &HOP_LIMIT)?;
    let addresses = r;
    let source = px.read(&mut r, &SOURCE)?;
    let destination = px.read(&mut r, &DESTINATION)?;
    if px.records(ipv6_addresses::FIELDS) {
        ipv6_addresses::explain(px, addresses)?;
    }
    px.set_addresses(Address::V6(source), Address::V6(destination));
    caption!(px, px.heading(), ", Src: ", source, ", Dst: ", destination);
    ipv4::hosts(px, [(&SOURCE_HOST, source), (&DESTINATION_HOST, destination)]);

    if length == 0 && next != NO_NEXT_HEADER {
        finding!(px, NO_LENGTH);
        length = r.wire_len();
    } else if length > r.wire_len() && !px.is_quoted() {
        finding!(px, BAD_LENGTH, length, " against ", r.wire_len());
    }
    let payload = r.take_up_to(length);
    deliver(px, next, payload.continuing(length - payload.wire_len()));
    px.leftover = r.len();
    Ok(())
}
