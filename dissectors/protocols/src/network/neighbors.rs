//! IPv6 neighbor discovery (RFC 4861), with routes (RFC 4191) and DNS settings (RFC 8106).

use super::icmpv6::RESERVED;
use super::ipv6::IPV6;
use crate::prelude::*;
use crate::toolkit::tlv::{Each, Next, ReadFields, Tlv, read_prefix};

fields! {
    HOP_LIMIT: u8 = "icmpv6.nd.ra.cur_hop_limit", "Cur hop limit";
    ROUTER_FLAGS: u8 = "icmpv6.nd.ra.flag", "Flags", hex() => [MANAGED, OTHER, HOME_AGENT, PREFERENCE, PROXY, ROUTER_RESERVED];
    MANAGED: bool = "icmpv6.nd.ra.flag.m", "Managed address configuration", mask(0x80);
    OTHER: bool = "icmpv6.nd.ra.flag.o", "Other configuration", mask(0x40);
    HOME_AGENT: bool = "icmpv6.nd.ra.flag.h", "Home Agent", mask(0x20);
    PREFERENCE: u8 = "icmpv6.nd.ra.flag.prf", "Default Router Preference", mask(0x18), names(&[(0, "Medium"), (1, "High"), (3, "Low")]);
    PROXY: bool = "icmpv6.nd.ra.flag.p", "Proxy", mask(0x04);
    ROUTER_RESERVED: u8 = "icmpv6.nd.ra.flag.rsv", "Reserved", mask(0x03);
    ROUTER_LIFETIME: u16 = "icmpv6.nd.ra.router_lifetime", "Router lifetime", unit("seconds");
    REACHABLE_TIME: u32 = "icmpv6.nd.ra.reachable_time", "Reachable time", unit("ms");
    RETRANSMIT_TIMER: u32 = "icmpv6.nd.ra.retrans_timer", "Retrans timer", unit("ms");
    SOLICITED: Ipv6Addr = "icmpv6.nd.ns.target_address", "Target Address";
    NEIGHBOR_FLAGS: u32 = "icmpv6.nd.na.flag", "Flags", hex() => [IS_ROUTER, WAS_SOLICITED, OVERRIDES, NEIGHBOR_RESERVED];
    IS_ROUTER: bool = "icmpv6.nd.na.flag.r", "Router", mask(0x8000_0000);
    WAS_SOLICITED: bool = "icmpv6.nd.na.flag.s", "Solicited", mask(0x4000_0000);
    OVERRIDES: bool = "icmpv6.nd.na.flag.o", "Override", mask(0x2000_0000);
    NEIGHBOR_RESERVED: u32 = "icmpv6.nd.na.flag.rsv", "Reserved", mask(0x1fff_ffff);
    ADVERTISED: Ipv6Addr = "icmpv6.nd.na.target_address", "Target Address";
    REDIRECT_TARGET: Ipv6Addr = "icmpv6.nd.rd.target_address", "Target Address";
    REDIRECT_DESTINATION: Ipv6Addr = "icmpv6.rd.na.destination_address", "Destination Address";
    OPTION: Group = "icmpv6.opt", "ICMPv6 Option";
    OPTION_TYPE: u8 = "icmpv6.opt.type", "Type", names(&[
        (1, "Source link-layer address"), (2, "Target link-layer address"), (3, "Prefix information"), (4, "Redirected header"),
        (5, "MTU"), (7, "Advertisement Interval"), (8, "Home Agent Information"), (14, "Nonce"), (24, "Route Information"),
        (25, "Recursive DNS Server"), (31, "DNS Search List Option"),
    ]);
    OPTION_LENGTH: u8 = "icmpv6.opt.length", "Length";
    SOURCE_LINK: Mac = "icmpv6.opt.src_linkaddr", "Source link-layer address", also(&LINK);
    TARGET_LINK: Mac = "icmpv6.opt.target_linkaddr", "Target link-layer address", also(&LINK);
    LINK: Mac = "icmpv6.opt.linkaddr", "Link-layer address";
    PREFIX_LENGTH: u8 = "icmpv6.opt.prefix.length", "Prefix Length";
    PREFIX_FLAGS: u8 = "icmpv6.opt.prefix.flag", "Flags", hex() => [ON_LINK, AUTONOMOUS, ROUTER_ADDRESS, PREFIX_RESERVED];
    ON_LINK: bool = "icmpv6.opt.prefix.flag.l", "On-link", mask(0x80);
    AUTONOMOUS: bool = "icmpv6.opt.prefix.flag.a", "Autonomous address-configuration", mask(0x40);
    ROUTER_ADDRESS: bool = "icmpv6.opt.prefix.flag.r", "Router address", mask(0x20);
    PREFIX_RESERVED: u8 = "icmpv6.opt.prefix.flag.reserved", "Reserved", mask(0x1f);
    VALID_LIFETIME: u32 = "icmpv6.opt.prefix.valid_lifetime", "Valid Lifetime", unit("seconds");
    PREFERRED_LIFETIME: u32 = "icmpv6.opt.prefix.preferred_lifetime", "Preferred Lifetime", unit("seconds");
    PREFIX: Ipv6Addr = "icmpv6.opt.prefix", "Prefix";
    MTU: u32 = "icmpv6.opt.mtu", "MTU";
    NONCE: Bytes = "icmpv6.opt.nonce", "Nonce";
    DNS_LIFETIME: u32 = "icmpv6.opt.rdnss.lifetime", "Lifetime", unit("seconds");
    DNS_SERVER: Ipv6Addr = "icmpv6.opt.rdnss", "Recursive DNS Server";
    SEARCH_LIFETIME: u32 = "icmpv6.opt.dnssl.lifetime", "Lifetime", unit("seconds");
    SEARCH_DOMAIN: Str = "icmpv6.opt.dnssl", "Domain Name";
    INTERVAL: u32 = "icmpv6.opt.advertisement_interval", "Advertisement Interval", unit("ms");
    AGENT_PREFERENCE: u16 = "icmpv6.opt.home_agent_preference", "Home Agent Preference";
    AGENT_LIFETIME: u16 = "icmpv6.opt.home_agent_lifetime", "Home Agent Lifetime", unit("seconds");
    ROUTE_FLAGS: u8 = "icmpv6.opt.route_info.flag", "Flags", hex() => [ROUTE_PREFERENCE, ROUTE_RESERVED];
    ROUTE_PREFERENCE: u8 = "icmpv6.opt.route_info.flag.route_preference", "Route Preference", mask(0x18);
    ROUTE_RESERVED: u8 = "icmpv6.opt.route_info.flag.reserved", "Reserved", mask(0xe7);
    ROUTE_LIFETIME: u32 = "icmpv6.opt.route_lifetime", "Route Lifetime", unit("seconds");
    PORTAL: Str = "icmpv6.opt.captive_portal", "Captive Portal";
    REDIRECTED: Group = "icmpv6.opt.redirected_packet", "Redirected Packet";
    UNUSED: Group = "icmpv6.opt.reserved", "Reserved";
    PADDING: Group = "icmpv6.opt.padding", "Padding";
    OPTION_DATA: Bytes = "icmpv6.data", "Data";
}

static OPTIONS: Tlv<u8, u8> = Tlv::new(&OPTION_TYPE, &OPTION_LENGTH).in_units_of(8).counting_header().under(&OPTION);

pub fn dissect(px: &mut Packet, mut r: Reader, kind: u8) -> Result {
    let r = &mut r;
    match kind {
        133 => px.fields(r, Next(4, &RESERVED))?,
        134 => px.fields(r, (&HOP_LIMIT, &ROUTER_FLAGS, &ROUTER_LIFETIME, &REACHABLE_TIME, &RETRANSMIT_TIMER))?,
        135 => {
            px.bytes(r, &RESERVED, 4)?;
            let target = px.read(r, &SOLICITED)?;
            px.remark(|out| put!(out, "for ", target));
        }
        136 => {
            px.read(r, &NEIGHBOR_FLAGS)?;
            let target = px.read(r, &ADVERTISED)?;
            px.remark(|out| put!(out, target));
        }
        _ => px.fields(r, (Next(4, &RESERVED), &REDIRECT_TARGET, &REDIRECT_DESTINATION))?,
    }
    OPTIONS.walk(px, r, option)
}

fn option(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    let unused = |length| Next(length, &UNUSED);
    match kind {
        1 | 2 if r.wire_len() == 6 => {
            let address = px.read(r, if kind == 1 { &SOURCE_LINK } else { &TARGET_LINK })?;
            Ok(px.remark(|out| put!(out, if kind == 1 { "from " } else { "is at " }, address)))
        }
        3 => px.fields(r, (&PREFIX_LENGTH, &PREFIX_FLAGS, &VALID_LIFETIME, &PREFERRED_LIFETIME, unused(4), &PREFIX)),
        4 => {
            px.fields(r, unused(6))?;
            px.mark(&REDIRECTED, r.span());
            Ok(px.quote(|px| px.call(&IPV6, *r)))
        }
        5 => px.fields(r, (unused(2), &MTU)),
        7 => px.fields(r, (unused(2), &INTERVAL)),
        8 => px.fields(r, (unused(2), &AGENT_PREFERENCE, &AGENT_LIFETIME)),
        14 => px.fields(r, &NONCE),
        24 => {
            px.fields(r, (&PREFIX_LENGTH, &ROUTE_FLAGS, &ROUTE_LIFETIME))?;
            match r.wire_len() {
                0 => Ok(()),
                length => read_prefix(px, r, &PREFIX, length).map(drop),
            }
        }
        25 => px.fields(r, (unused(2), &DNS_LIFETIME, Each(&DNS_SERVER))),
        31 => px.fields(r, (unused(2), &SEARCH_LIFETIME, Each(search_domain))),
        37 => px.fields(r, &PORTAL),
        _ => px.fields(r, &OPTION_DATA),
    }
}

fn search_domain(px: &mut Packet, r: &mut Reader) -> Result {
    if r.peek::<u8>()? == 0 {
        return px.fields(r, &PADDING);
    }
    let before = r.len();
    let mut labels = Vec::new();
    while let length @ 1.. = r.get::<u8>()? {
        labels.push(r.bytes(length.into())?);
    }
    px.put_text(&SEARCH_DOMAIN, r.last(before - r.len()), |out| out.extend(labels.join(&b'.')));
    Ok(())
}
