//! The mobility header of Mobile IPv6 (RFC 6275).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Next, ReadFields, Skip};

fields! {
    NEXT: u8 = "mip6.proto", "Payload protocol", names(super::PROTOCOL_NAMES);
    LENGTH: u8 = "mip6.hlen", "Header length";
    TYPE: u8 = "mip6.mhtype", "Mobility Header Type", names(&[
        (0, "Binding Refresh Request"), (1, "Home Test Init"), (2, "Care-of Test Init"), (3, "Home Test"), (4, "Care-of Test"),
        (5, "Binding Update"), (6, "Binding Acknowledgement"), (7, "Binding Error"),
    ]);
    RESERVED: u8 = "mip6.reserved", "Reserved", hex();
    CHECKSUM: u16 = "mip6.csum", "Checksum", hex();
    REFRESH: Bytes = "mip6.binding_refresh_request", "Binding Refresh Request";
    HOME_INIT_COOKIE: u64 = "mip6.hoti.cookie", "Home Init Cookie", hex();
    CARE_INIT_COOKIE: u64 = "mip6.coti.cookie", "Care-of Init Cookie", hex();
    HOME_NONCE: u16 = "mip6.hot.nindex", "Home Nonce Index";
    HOME_COOKIE: u64 = "mip6.hot.cookie", "Home Init Cookie", hex();
    TOKEN: u64 = "mip6.hot.token", "Keygen Token", hex();
    CARE_NONCE: u16 = "mip6.cot.nindex", "Care-of Nonce Index";
    CARE_COOKIE: u64 = "mip6.cot.cookie", "Care-of Init Cookie", hex();
    UPDATE_SEQUENCE: u16 = "mip6.bu.seqnr", "Sequence number";
    ACKNOWLEDGE: bool = "mip6.bu.a_flag", "Acknowledge", mask(0x8000);
    HOME: bool = "mip6.bu.h_flag", "Home Registration", mask(0x4000);
    LINK_LOCAL: bool = "mip6.bu.l_flag", "Link-Local Compatibility", mask(0x2000);
    KEYS: bool = "mip6.bu.k_flag", "Key Management Compatibility", mask(0x1000);
    ANCHOR: bool = "mip6.bu.m_flag", "Anchor Point Registration", mask(0x0800);
    ROUTER: bool = "mip6.nemo.bu.r_flag", "Mobile Router", mask(0x0400);
    PROXY: bool = "mip6.bu.p_flag", "Proxy Registration", mask(0x0200);
    FORCE_UDP: bool = "mip6.bu.f_flag", "Force UDP encapsulation", mask(0x0100);
    TYPED: bool = "mip6.bu.t_flag", "TLV header format", mask(0x0080);
    BULK: bool = "mip6.bu.b_flag", "Bulk Binding Update", mask(0x0040);
    UPDATE_LIFETIME: u16 = "mip6.bu.lifetime", "Lifetime", unit("times 4 seconds");
    STATUS: u8 = "mip6.ba.status", "Status";
    GRANTED_KEYS: bool = "mip6.ba.k_flag", "Key Management Compatibility", mask(0x80);
    GRANTED_ROUTER: bool = "mip6.nemo.ba.r_flag", "Mobile Router", mask(0x40);
    GRANTED_PROXY: bool = "mip6.ba.p_flag", "Proxy Registration", mask(0x20);
    GRANTED_TYPED: bool = "mip6.ba.t_flag", "TLV header format", mask(0x10);
    GRANTED_BULK: bool = "mip6.ba.b_flag", "Bulk Binding Update", mask(0x08);
    GRANTED_SEQUENCE: u16 = "mip6.ba.seqnr", "Sequence number";
    GRANTED_LIFETIME: u16 = "mip6.ba.lifetime", "Lifetime", unit("times 4 seconds");
    ERROR: u8 = "mip6.be.status", "Status", names(&[(1, "Unknown binding"), (2, "Unknown type")]);
    ERROR_ADDRESS: Ipv6Addr = "mip6.be.haddr", "Home Address";
    PADDING_OPTION: Bytes = "mip6.options.padn", "PadN Option";
    OPTION_LENGTH: u8 = "mip6.mobility_opt.len", "Length";
    PADDING: Bytes = "mip6.padn", "Padding";
    REFRESH_INTERVAL: u16 = "mip6.bra.interval", "Refresh interval";
    ALTERNATE: Ipv6Addr = "mip6.acoa.acoa", "Alternate care-of address";
    HOME_INDEX: u16 = "mip6.ni.hni", "Home nonce index";
    CARE_INDEX: u16 = "mip6.ni.cni", "Care-of nonce index";
    AUTHENTICATOR: Bytes = "mip6.bad.auth", "Authenticator";
}

pub static MOBILITY: Protocol = Protocol::new("mipv6", "MIPv6", "Mobile IPv6", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[135])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &NEXT)?;
    let words = px.read(&mut r, &LENGTH)?;
    let r = &mut r.take(usize::from(words) * 8 + 6)?;
    let kind = px.read(r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    px.fields(r, (&RESERVED, &CHECKSUM))?;
    let asked = Bits(2, (&ACKNOWLEDGE, &HOME, &LINK_LOCAL, &KEYS, &ANCHOR, &ROUTER, &PROXY, &FORCE_UDP, &TYPED, &BULK));
    let granted = Bits(1, (&GRANTED_KEYS, &GRANTED_ROUTER, &GRANTED_PROXY, &GRANTED_TYPED, &GRANTED_BULK));
    match kind {
        0 => px.fields(r, Next(2, &REFRESH)),
        1 => px.fields(r, (Skip(2), &HOME_INIT_COOKIE)),
        2 => px.fields(r, (Skip(2), &CARE_INIT_COOKIE)),
        3 => px.fields(r, (&HOME_NONCE, &HOME_COOKIE, &TOKEN)),
        4 => px.fields(r, (&CARE_NONCE, &CARE_COOKIE, &TOKEN)),
        5 => px.fields(r, (&UPDATE_SEQUENCE, asked, &UPDATE_LIFETIME)),
        6 => px.fields(r, (&STATUS, granted, &GRANTED_SEQUENCE, &GRANTED_LIFETIME)),
        7 => px.fields(r, (&ERROR, Skip(1), &ERROR_ADDRESS)),
        _ => return Ok(crate::toolkit::data::show(px, *r)),
    }?;
    while r.wire_len() > 0 {
        option(px, r)?;
    }
    Ok(())
}

fn option(px: &mut Packet, r: &mut Reader) -> Result {
    let mut whole = *r;
    let kind = r.get::<u8>()?;
    if kind == 0 {
        return Ok(());
    }
    let length = usize::from(px.read(r, &OPTION_LENGTH)?);
    let value = &mut r.take(length)?;
    match kind {
        1 => px.bytes(&mut whole, &PADDING_OPTION, 2 + length).and_then(|_| px.fields(value, &PADDING)),
        2 => px.fields(value, &REFRESH_INTERVAL),
        3 => px.fields(value, &ALTERNATE),
        4 => px.fields(value, (&HOME_INDEX, &CARE_INDEX)),
        5 => px.fields(value, &AUTHENTICATOR),
        _ => Ok(()),
    }
}
