//! Cisco's Auto-RP, which tells multicast routers their rendezvous points.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields, Times};

fields! {
    VERSION: u8 = "auto_rp.version", "Version", mask(0xf0);
    TYPE: u8 = "auto_rp.type", "Type", mask(0x0f), names(&[(1, "RP announcement"), (2, "RP mapping")]);
    COUNT: u8 = "auto_rp.rp_count", "Number of rendezvous points";
    HOLD: u16 = "auto_rp.holdtime", "Hold time", unit("seconds");
    RESERVED: u32 = "auto_rp.reserved", "Reserved", hex();
    ADDRESS: Ipv4Addr = "auto_rp.rp_addr", "Rendezvous point";
    PIM_VERSION: u8 = "auto_rp.pim_ver", "PIM version", mask(3), names(&[(1, "1"), (2, "2"), (3, "1 and 2")]);
    GROUP_COUNT: u8 = "auto_rp.group_num", "Number of groups";
    SIGN: u8 = "auto_rp.prefix_sign", "Sign", mask(1), names(&[(0, "Included"), (1, "Excluded")]);
    PREFIX_LENGTH: u8 = "auto_rp.mask_len", "Mask length";
    PREFIX: Ipv4Addr = "auto_rp.group_prefix", "Prefix";
}

pub static AUTO_RP: Protocol = Protocol::new("auto_rp", "Auto-RP", "Cisco Auto-RP", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[496])])
    .expects(|bytes| matches!(bytes, [0x11 | 0x12, ..]))
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let kind = TYPE.of(r.peek::<u8>()?);
    px.fields(&mut r, Bits(1, (&VERSION, &TYPE)))?;
    let count = px.read(&mut r, &COUNT)?;
    summary!(px, TYPE.name_of(kind), " of ", Count(count.into(), "rendezvous point"));
    px.fields(&mut r, (&HOLD, &RESERVED))?;
    let groups = Times(&GROUP_COUNT, (&SIGN, &PREFIX_LENGTH, &PREFIX));
    (0..count).try_for_each(|_| px.fields(&mut r, (&ADDRESS, &PIM_VERSION, groups)))
}
