//! IPv6 neighbor discovery (RFC 4861), with DNS servers (RFC 8106).

use super::icmpv6::RESERVED;
use super::ipv6::IPV6;
use crate::prelude::*;

fields! {
    HOP_LIMIT: u8 = "icmpv6.nd.ra.cur_hop_limit", "Cur hop limit";
    ROUTER_FLAGS: u8 = "icmpv6.nd.ra.flag", "Flags", hex() => [MANAGED, OTHER, HOME_AGENT, PREFERENCE];
    MANAGED: bool = "icmpv6.nd.ra.flag.m", "Managed address configuration", mask(0x80);
    OTHER: bool = "icmpv6.nd.ra.flag.o", "Other configuration", mask(0x40);
    HOME_AGENT: bool = "icmpv6.nd.ra.flag.h", "Home Agent", mask(0x20);
    PREFERENCE: u8 = "icmpv6.nd.ra.flag.prf", "Default Router Preference", mask(0x18), names(&[(0, "Medium"), (1, "High"), (3, "Low")]);
    ROUTER_LIFETIME: u16 = "icmpv6.nd.ra.router_lifetime", "Router lifetime", unit("seconds");
    REACHABLE_TIME: u32 = "icmpv6.nd.ra.reachable_time", "Reachable time", unit("ms");
    RETRANSMIT_TIMER: u32 = "icmpv6.nd.ra.retrans_timer", "Retrans timer", unit("ms");
    SOLICITED: Ipv6Addr = "icmpv6.nd.ns.target_address", "Target Address";
    NEIGHBOR_FLAGS: u32 = "icmpv6.nd.na.flag", "Flags", hex() => [IS_ROUTER, WAS_SOLICITED, OVERRIDES];
    IS_ROUTER: bool = "icmpv6.nd.na.flag.r", "Router", mask(0x8000_0000);
    WAS_SOLICITED: bool = "icmpv6.nd.na.flag.s", "Solicited", mask(0x4000_0000);
    OVERRIDES: bool = "icmpv6.nd.na.flag.o", "Override", mask(0x2000_0000);
    ADVERTISED: Ipv6Addr = "icmpv6.nd.na.target_address", "Target Address";
    REDIRECT_TARGET: Ipv6Addr = "icmpv6.nd.rd.target_address", "Target Address";
    REDIRECT_DESTINATION: Ipv6Addr = "icmpv6.rd.na.destination_address", "Destination Address";
    OPTION: Group = "icmpv6.opt", "ICMPv6 Option";
    OPTION_TYPE: u8 = "icmpv6.opt.type", "Type", names(&[
        (1, "Source link-layer address"), (2, "Target link-layer address"), (3, "Prefix information"), (4, "Redirected header"),
        (5, "MTU"), (14, "Nonce"), (24, "Route Information"), (25, "Recursive DNS Server"), (31, "DNS Search List Option"),
    ]);
    OPTION_LENGTH: u8 = "icmpv6.opt.length", "Length";
    SOURCE_LINK: Mac = "icmpv6.opt.src_linkaddr", "Source link-layer address", also(&LINK);
    TARGET_LINK: Mac = "icmpv6.opt.target_linkaddr", "Target link-layer address", also(&LINK);
    LINK: Mac = "icmpv6.opt.linkaddr", "Link-layer address";
    PREFIX_LENGTH: u8 = "icmpv6.opt.prefix.length", "Prefix Length";
    PREFIX_FLAGS: u8 = "icmpv6.opt.prefix.flag", "Flags", hex() => [ON_LINK, AUTONOMOUS];
    ON_LINK: bool = "icmpv6.opt.prefix.flag.l", "On-link", mask(0x80);
    AUTONOMOUS: bool = "icmpv6.opt.prefix.flag.a", "Autonomous address-configuration", mask(0x40);
    VALID_LIFETIME: u32 = "icmpv6.opt.prefix.valid_lifetime", "Valid Lifetime", unit("seconds");
    PREFERRED_LIFETIME: u32 = "icmpv6.opt.prefix.preferred_lifetime", "Preferred Lifetime", unit("seconds");
    PREFIX: Ipv6Addr = "icmpv6.opt.prefix", "Prefix";
    MTU: u32 = "icmpv6.opt.mtu", "MTU";
    NONCE: Bytes = "icmpv6.opt.nonce", "Nonce";
    DNS_LIFETIME: u32 = "icmpv6.opt.rdnss.lifetime", "Lifetime", unit("seconds");
    DNS_SERVER: Ipv6Addr = "icmpv6.opt.rdnss", "Recursive DNS Server";
    OPTION_DATA: Bytes = "icmpv6.data", "Data";
}

pub fn dissect(px: &mut Packet, mut r: Reader, kind: u8) -> Result {
    let r = &mut r;
    match kind {
        133 => _ = px.bytes(r, &RESERVED, 4)?,
        134 => {
            px.read(r, &HOP_LIMIT)?;
            px.read(r, &ROUTER_FLAGS)?;
            px.read(r, &ROUTER_LIFETIME)?;
            px.read(r, &REACHABLE_TIME)?;
            px.read(r, &RETRANSMIT_TIMER)?;
        }
        135 => {
            let (_, target) = (px.bytes(r, &RESERVED, 4)?, px.read(r, &SOLICITED)?);
            px.remark(|out| put!(out, "for ", target));
        }
        136 => {
            let (_, target) = (px.read(r, &NEIGHBOR_FLAGS)?, px.read(r, &ADVERTISED)?);
            px.remark(|out| put!(out, target));
        }
        _ => _ = (px.bytes(r, &RESERVED, 4)?, px.read(r, &REDIRECT_TARGET)?, px.read(r, &REDIRECT_DESTINATION)?),
    }
    while r.wire_len() > 0 {
        px.group(r, &OPTION, option)?;
    }
    Ok(())
}

fn option(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let (kind, words) = (px.read(r, &OPTION_TYPE)?, px.read(r, &OPTION_LENGTH)?);
    caption!(px, heading, ": ", OPTION_TYPE.name_of(kind));
    let length = (usize::from(words) * 8).checked_sub(2).ok_or(Fault::Invalid("an option has length 0"))?;
    let r = &mut r.take(length)?;
    match (kind, words) {
        (1 | 2, 1) => {
            let address = px.read(r, if kind == 1 { &SOURCE_LINK } else { &TARGET_LINK })?;
            px.remark(|out| put!(out, if kind == 1 { "from " } else { "is at " }, address));
        }
        (3, _) => {
            px.read(r, &PREFIX_LENGTH)?;
            px.read(r, &PREFIX_FLAGS)?;
            px.read(r, &VALID_LIFETIME)?;
            px.read(r, &PREFERRED_LIFETIME)?;
            r.bytes(4)?;
            px.read(r, &PREFIX)?;
        }
        (4, _) => r.bytes(6).map(|_| px.quote(|px| px.call(&IPV6, *r)))?,
        (5, _) => _ = (r.bytes(2)?, px.read(r, &MTU)?),
        (14, _) => px.rest(*r, &NONCE),
        (25, _) => {
            r.bytes(2)?;
            px.read(r, &DNS_LIFETIME)?;
            (0..words / 2).try_for_each(|_| px.read(r, &DNS_SERVER).map(drop))?;
        }
        _ => px.rest(*r, &OPTION_DATA),
    }
    Ok(())
}
