//! MPLS label stacks (RFC 3032), and pseudowires (RFC 4385 and 4448).

use super::ethernet::{ETHERNET, is_ethernet};
use crate::ppp;
use crate::prelude::*;
use crate::toolkit::unopened;
use crate::toolkit::{checksum, data};

fields! {
    LABEL: u32 = "mpls.label", "MPLS Label", mask(0xffff_f000),
        names(&[(0, "IPv4 Explicit-Null"), (1, "Router Alert"), (2, "IPv6 Explicit-Null"), (3, "Implicit-Null")]);
    TRAFFIC_CLASS: u32 = "mpls.exp", "MPLS Experimental Bits", mask(0xe00);
    BOTTOM: u32 = "mpls.bottom", "MPLS Bottom Of Label Stack", mask(0x100);
    TTL: u32 = "mpls.ttl", "MPLS TTL", mask(0xff);
    SEQUENCE: u16 = "pweth.cw.sequence_number", "Pseudowire Sequence Number";
    CHANNEL_VERSION: u8 = "pwach.ver", "Channel Version", mask(0x0f);
    CHANNEL_RESERVED: u8 = "pwach.res", "Reserved", hex();
    CHANNEL_TYPE: u16 = "pwach.channel_type", "Channel Type", hex(), names(&[(7, "BFD"), (0x21, "IPv4"), (0x57, "IPv6")]);
}

pub static MPLS: Protocol = Protocol::new("mpls", "MPLS", "MultiProtocol Label Switching Header", &[FIELDS])
    .claims(&[
        Claim::Numbers(&ETHERTYPE, &[0x8847, 0x8848]),
        Claim::Numbers(&PPP_PROTOCOL, &[0x0281, 0x0283]),
        Claim::Numbers(&IP_PROTOCOL, &[137]),
        Claim::Numbers(&UDP_PORT, &[6635]),
    ])
    .packets(dissect);

pub static ETHERNET_CONTROL_WORD: Protocol =
    Protocol::new("pwethcw", "", "PW Ethernet Control Word", &[]).packets(control_word);

pub static CHANNEL: Protocol = Protocol::new("pwach", "PWACH", "PW Associated Channel Header", &[]).packets(channel);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let entry = r.word::<u32>()?;
    let [label, class, bottom, ttl] = [&LABEL, &TRAFFIC_CLASS, &BOTTOM, &TTL].map(|field| px.bits(entry, field));
    caption!(px, px.heading(), ", Label: ", label, ", Exp: ", class, ", S: ", bottom, ", TTL: ", ttl);
    px.header_ends(&r);
    if bottom == 0 {
        px.call(&MPLS, r);
    } else {
        payload(px, r, label as u32);
    }
    px.fallback_summary(|out| put!(out, "Label ", label));
    Ok(())
}

/// Nothing names the payload. Its first four bits should (RFC 4928), but a bare Ethernet frame can start with any.
fn payload(px: &mut Packet, r: Reader, label: u32) {
    let bytes = r.rest();
    let is_ip = match *bytes {
        [first @ 0x45..=0x4f, ..] => {
            bytes.get(..usize::from(first & 15) * 4).is_none_or(|header| checksum::sum(header) == 0xffff)
        }
        [0x60..=0x6f, _, _, _, high, low, ..] => {
            r.wire_len().checked_sub(40 + usize::from(u16::from_be_bytes([high, low]))).is_some_and(|spare| spare <= 8)
        }
        _ => false,
    };
    let has_control_word = matches!(bytes, [0, 0, _, _, rest @ ..] if is_ethernet(px, rest));
    match bytes {
        _ if has_control_word => px.call(&ETHERNET_CONTROL_WORD, r),
        [0x10, 0, 0, ..] => px.call(&CHANNEL, r),
        _ if !is_ip && is_ethernet(px, bytes) => px.call(&ETHERNET, r),
        [0x40..=0x4f, ..] => _ = px.dispatch(&ETHERTYPE, 0x0800, r),
        [0x60..=0x6f, ..] => _ = px.dispatch(&ETHERTYPE, 0x86dd, r),
        // PPP, after a control word (RFC 4618).
        [0, _, _, _, 0, 0x21 | 0x57, 0x45 | 0x60, ..] | [0, _, _, _, 0x80 | 0xc0, 0x21, 1..=12, ..] => {
            ppp::carry(
                px,
                r.of(&bytes[4..]).continuing(r.missing()),
                ppp::Bearer { ends: None, ..ppp::Bearer::tunnel(px, label) },
            );
        }
        [0, 0, ..] if bytes.len() >= 18 => px.call(&ETHERNET_CONTROL_WORD, r),
        _ => {
            unopened::stop(px, "MPLS with an unknown payload", None);
            data::show(px, r);
        }
    }
}

fn control_word(px: &mut Packet, mut r: Reader) -> Result {
    r.get::<u16>()?;
    px.read(&mut r, &SEQUENCE)?;
    px.header_ends(&r);
    Ok(px.call(&ETHERNET, r))
}

fn channel(px: &mut Packet, mut r: Reader) -> Result {
    px.bits(r.word::<u8>()?, &CHANNEL_VERSION);
    px.read(&mut r, &CHANNEL_RESERVED)?;
    match px.read(&mut r, &CHANNEL_TYPE)? {
        7 => _ = dispatch_or_data(px, &UDP_PORT, 3784, r),
        kind @ (0x21 | 0x57) => _ = dispatch_or_data(px, &PPP_PROTOCOL, kind, r),
        _ => data::show(px, r),
    }
    Ok(())
}
