//! Cisco's Serial Line ARP, which also keeps a serial line alive.

use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

fields! {
    TYPE: u32 = "slarp.ptype", "Packet type", names(&[(0, "Request"), (1, "Reply"), (2, "Line keepalive")]);
    ADDRESS: Ipv4Addr = "slarp.address", "Address";
    MASK: Ipv4Addr = "slarp.netmask", "Netmask";
    SENT: u32 = "slarp.mysequence", "Outgoing sequence number";
    HEARD: u32 = "slarp.yoursequence", "Returned sequence number";
    RELIABILITY: u16 = "slarp.reliability", "Reliability", hex();
}

pub static SLARP: Protocol = Protocol::new("slarp", "SLARP", "Cisco SLARP", &[FIELDS])
    .claims(&[Claim::Numbers(&CISCO_PID, &[0x8035])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let kind = px.read(&mut r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    match kind {
        0 | 1 => {
            let address = px.read(&mut r, &ADDRESS)?;
            summary!(px, "from ", address);
            px.fields(&mut r, &MASK)
        }
        2 => {
            let sent = px.read(&mut r, &SENT)?;
            let heard = px.read(&mut r, &HEARD)?;
            summary!(px, "outgoing sequence ", sent, ", returned sequence ", heard);
            px.fields(&mut r, &RELIABILITY)
        }
        _ => Ok(crate::toolkit::data::show(px, r)),
    }
}
