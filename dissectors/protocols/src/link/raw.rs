//! IP packets with no link header.

use crate::prelude::*;

pub static RAW: Protocol = Protocol::new("raw", "Raw", "Raw packet data", &[])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[12, 14, 101])])
    .packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    match r.peek::<u8>()? >> 4 {
        4 => px.dispatch(&ETHERTYPE, 0x0800, r),
        6 => px.dispatch(&ETHERTYPE, 0x86dd, r),
        _ => return Err(Fault::Invalid("the packet is neither IPv4 nor IPv6")),
    };
    Ok(())
}
