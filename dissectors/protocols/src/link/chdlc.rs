//! Cisco HDLC (RFC 1547 section 4.3.1).

use super::ethernet::TYPE_NAMES;
use crate::prelude::*;

fields! {
    ADDRESS: u8 = "chdlc.address", "Address", hex(), names(&[(0x0f, "Unicast"), (0x8f, "Multicast")]);
    CONTROL: u8 = "chdlc.control", "Control", hex();
    OSI_PADDING: u8 = "chdlc.clns_padding", "Padding", hex();
    PROTOCOL: u16 = "chdlc.protocol", "Protocol", hex(), names(TYPE_NAMES);
}

pub static CHDLC: Protocol = Protocol::new("chdlc", "CHDLC", "Cisco HDLC", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[104, 112])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &ADDRESS)?;
    px.read(&mut r, &CONTROL)?;
    let protocol = px.read(&mut r, &PROTOCOL)?;
    if protocol == 0xfefe {
        px.read(&mut r, &OSI_PADDING)?;
        return Ok(_ = dispatch_or_data(px, &LLC_SAP, 0xfe, r));
    }
    px.header_ends(&r);
    // Cisco's own numbers come first: its keep-alive has RARP's EtherType.
    if !px.dispatch(&CISCO_PID, protocol, r) && !dispatch_or_data(px, &ETHERTYPE, protocol, r) {
        summary!(px, "Protocol ", Hex(protocol, 4));
    }
    Ok(())
}
