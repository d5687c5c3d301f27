//! Cisco's ERSPAN, which carries a mirror port's frames in GRE.

use crate::link::ethernet::ETHERNET;
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields, Skip};

const IP_PACKET: u64 = 2;

fields! {
    VERSION: u16 = "erspan.version", "Version", mask(0xf000), names(&[(1, "Type II"), (2, "Type III")]);
    VLAN: u16 = "erspan.vlan", "VLAN", mask(0x0fff);
    CLASS: u16 = "erspan.cos", "Class of service", mask(0xe000);
    TAGGING: u16 = "erspan.encap", "Original tagging", mask(0x1800), names(&[(0, "None"), (1, "ISL"), (2, "802.1Q"), (3, "Kept in the frame")]);
    STATE: u16 = "erspan.bso", "Frame state", mask(0x1800), names(&[(0, "Good"), (1, "Short"), (2, "Oversized"), (3, "Bad")]);
    TRUNCATED: u16 = "erspan.truncated", "Truncated", mask(0x0400);
    SESSION: u16 = "erspan.spanid", "Session", mask(0x03ff);
    RESERVED: u32 = "erspan.reserved", "Reserved", mask(0xfff0_0000);
    INDEX: u32 = "erspan.index", "Index", mask(0x000f_ffff);
    TIME: u32 = "erspan.timestamp", "Timestamp";
    SECURITY_GROUP: u16 = "erspan.sgt", "Security group tag";
    IS_PROTOCOL_FRAME: u16 = "erspan.p", "Is an Ethernet protocol frame", mask(0x8000);
    FRAME_TYPE: u16 = "erspan.ft", "Frame type", mask(0x7c00), names(&[(0, "Ethernet"), (2, "IP")]);
    HARDWARE: u16 = "erspan.hw", "Hardware ID", mask(0x03f0);
    IS_EGRESS: bool = "erspan.direction", "Egress", mask(0x0008);
    GRANULARITY: u16 = "erspan.gra", "Timestamp granularity", mask(0x0006);
    HAS_PLATFORM: u16 = "erspan.o", "Has a platform's header", mask(0x0001);
    PLATFORM: u32 = "erspan.platid", "Platform ID", mask(0xfc00_0000);
}

pub static ERSPAN: Protocol =
    Protocol::new("erspan", "ERSPAN", "Encapsulated Remote Switch Packet Analysis", &[FIELDS])
        .claims(&[Claim::Numbers(&ETHERTYPE, &[0x88be, 0x22eb])])
        .packets(dissect);

pub fn first_type(px: &mut Packet, frame: Reader) {
    px.header_ends(&frame);
    px.layer(&ERSPAN, frame.clone().take_up_to(0), |px, _| Ok(caption!(px, px.heading(), " Type I")));
    px.call(&ETHERNET, frame);
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let word = r.word::<u16>()?;
    let version = px.bits(word, &VERSION);
    if !matches!(version, 1 | 2) {
        return Err(Fault::Invalid("the version is neither II nor III"));
    }
    px.bits(word, &VLAN);
    caption!(px, px.heading(), " ", VERSION.name_of(version));
    let is_truncated = TRUNCATED.of(r.peek::<u16>()?) == 1;
    px.fields(&mut r, Bits(2, (&CLASS, if version == 1 { &TAGGING } else { &STATE }, &TRUNCATED, &SESSION)))?;
    let mut link = 1;
    if version == 1 {
        px.fields(&mut r, Bits(4, (&RESERVED, &INDEX)))?;
    } else {
        px.fields(&mut r, (&TIME, &SECURITY_GROUP))?;
        let flags = r.peek::<u16>()?;
        px.fields(
            &mut r,
            Bits(2, (&IS_PROTOCOL_FRAME, &FRAME_TYPE, &HARDWARE, &IS_EGRESS, &GRANULARITY, &HAS_PLATFORM)),
        )?;
        px.fields(&mut r, (HAS_PLATFORM.of(flags) == 1).then_some((&PLATFORM, Skip(4))))?;
        if FRAME_TYPE.of(flags) == IP_PACKET {
            link = 101;
        }
    }
    // The switch cut it short, as a snap length would.
    dispatch_or_data(px, &LINK_TYPE, link, r.continuing(if is_truncated { 0xffff } else { 0 }));
    Ok(())
}
