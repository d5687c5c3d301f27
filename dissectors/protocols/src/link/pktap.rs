//! Apple's PKTAP, which says which interface and process each packet is of.

use crate::prelude::*;
use crate::toolkit::data;
use crate::toolkit::tlv::{Next, ReadFields};
use crate::toolkit::unopened;

const HAS_PACKET: u32 = 1;

fields! {
    LENGTH: Le<u32> = "pktap.hdrlen", "Header length";
    RECORD: Le<u32> = "pktap.rectype", "Record type", names(&[(0, "No packet"), (1, "Packet")]);
    LINK: Le<u32> = "pktap.dlt", "Link type";
    INTERFACE: Str = "pktap.ifname", "Interface name";
    FLAGS: Le<u32> = "pktap.flags", "Flags", hex();
    FAMILY: Le<u32> = "pktap.pfamily", "Protocol family";
    LINK_HEADER: Le<u32> = "pktap.llhdrlen", "Link-layer header length";
    LINK_TRAILER: Le<u32> = "pktap.lltrlrlen", "Link-layer trailer length";
    PROCESS: Le<u32> = "pktap.pid", "Process ID";
    COMMAND: Str = "pktap.cmdname", "Command name";
    SERVICE_CLASS: Le<u32> = "pktap.svc_class", "Service class";
    INTERFACE_TYPE: Le<u16> = "pktap.iftype", "Interface type";
    INTERFACE_UNIT: Le<u16> = "pktap.ifunit", "Interface unit";
    EFFECTIVE_PROCESS: Le<u32> = "pktap.epid", "Effective process ID";
    EFFECTIVE_COMMAND: Str = "pktap.ecmdname", "Effective command name";
}

/// macOS itself writes 149, which elsewhere is for private use.
pub static PKTAP: Protocol = Protocol::new("pktap", "PKTAP", "PKTAP packet header", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[149, 258])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if px.frame.interface.link.0 == 149 && !matches!(r.rest(), [108..=0xff, 0, 0, 0, 0 | 1, 0, 0, 0, ..]) {
        unopened::stop(px, "link type", Some(149));
        return Ok(px.call_instead(&DATA, r));
    }
    let header = &mut r.take(r.peek::<Le<u32>>()? as usize)?;
    px.read(header, &LENGTH)?;
    let record = px.read(header, &RECORD)?;
    let link = px.read(header, &LINK)? as u16;
    px.fields(
        header,
        (Next(24, &INTERFACE), &FLAGS, &FAMILY, &LINK_HEADER, &LINK_TRAILER, &PROCESS, Next(20, &COMMAND)),
    )?;
    px.fields(
        header,
        (&SERVICE_CLASS, &INTERFACE_TYPE, &INTERFACE_UNIT, &EFFECTIVE_PROCESS, Next(20, &EFFECTIVE_COMMAND)),
    )?;
    if record != HAS_PACKET {
        data::show(px, r);
    } else if !dispatch_or_data(px, &LINK_TYPE, link, r) {
        unopened::stop(px, "link type", Some(link));
    }
    Ok(())
}
