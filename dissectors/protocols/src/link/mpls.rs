//! MPLS label stacks (RFC 3032), and Ethernet pseudowires (RFC 4448).

use super::ethernet::ETHERNET;
use crate::prelude::*;

fields! {
    LABEL: u32 = "mpls.label", "MPLS Label", mask(0xffff_f000),
        names(&[(0, "IPv4 Explicit-Null"), (1, "Router Alert"), (2, "IPv6 Explicit-Null"), (3, "Implicit-Null")]);
    TRAFFIC_CLASS: u32 = "mpls.exp", "MPLS Experimental Bits", mask(0xe00);
    BOTTOM: u32 = "mpls.bottom", "MPLS Bottom Of Label Stack", mask(0x100);
    TTL: u32 = "mpls.ttl", "MPLS TTL", mask(0xff);
    SEQUENCE: u16 = "pweth.cw.sequence_number", "Pseudowire Sequence Number";
}

pub static MPLS: Protocol = Protocol::new("mpls", "MPLS", "MultiProtocol Label Switching Header", &[FIELDS])
    .claims(&[
        Claim::Numbers(&ETHERTYPE, &[0x8847, 0x8848]),
        Claim::Numbers(&PPP_PROTOCOL, &[0x0281, 0x0283]),
        Claim::Numbers(&IP_PROTOCOL, &[137]),
        Claim::Numbers(&UDP_PORT, &[6635]),
    ])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let entry = r.word::<u32>()?;
    let [label, class, bottom, ttl] = [&LABEL, &TRAFFIC_CLASS, &BOTTOM, &TTL].map(|field| px.bits(entry, field));
    caption!(px, px.heading(), ", Label: ", label, ", Exp: ", class, ", S: ", bottom, ", TTL: ", ttl);
    px.header_ends(&r);
    // Nothing names the payload, so its first four bits must (RFC 4928).
    match r.peek::<u8>().map(|first| first >> 4) {
        _ if bottom == 0 => px.call(&MPLS, r),
        Ok(4) => _ = px.dispatch(&ETHERTYPE, 0x0800, r),
        Ok(6) => _ = px.dispatch(&ETHERTYPE, 0x86dd, r),
        Ok(0) if r.peek::<u16>() == Ok(0) && r.len() >= 18 => {
            r.get::<u16>()?;
            px.read(&mut r, &SEQUENCE)?;
            px.call(&ETHERNET, r);
        }
        _ => crate::toolkit::data::show(px, r),
    }
    px.fallback_summary(|out| put!(out, "Label ", label));
    Ok(())
}
