//! The OPEN message and its capabilities (RFC 5492).

use super::routes::USES;
use crate::prelude::*;
use crate::routing::FAMILIES;
use crate::toolkit::tlv::{Counted, Each, Next, ReadFields, Times, Tlv};

fields! {
    VERSION: u8 = "bgp.open.version", "Version";
    SYSTEM: u16 = "bgp.open.myas", "My AS";
    HOLD: u16 = "bgp.open.holdtime", "Hold Time", unit("seconds");
    IDENTIFIER: Ipv4Addr = "bgp.open.identifier", "BGP Identifier";
    LENGTH: u8 = "bgp.open.opt.len", "Optional Parameters Length";
    ALL_PARAMETERS: Group = "bgp.open.opt", "Optional Parameters";
    PARAMETER: Group = "bgp.open.opt.param", "Optional Parameter";
    PARAMETER_TYPE: u8 = "bgp.open.opt.param.type", "Parameter Type", names(&[(1, "Authentication"), (2, "Capability")]);
    PARAMETER_LENGTH: u8 = "bgp.open.opt.param.len", "Parameter Length";
    OTHER_PARAMETER: Bytes = "bgp.open.opt.param.unknown", "Unknown";
    CAPABILITY: Group = "bgp.cap", "Capability";
    TYPE: u8 = "bgp.cap.type", "Type", names(&[
        (1, "Multiprotocol"), (2, "Route refresh"), (3, "Route filters"), (5, "Extended next hop"), (6, "Extended messages"),
        (64, "Graceful restart"), (65, "Four-byte AS"), (67, "Dynamic capabilities"), (68, "Multisession"), (69, "Additional paths"),
        (70, "Enhanced route refresh"), (71, "Long-lived graceful restart"), (73, "Host name"), (128, "Route refresh (Cisco)"),
        (130, "Route filters (Cisco)"), (131, "Multisession (Cisco)"),
    ]);
    VALUE_LENGTH: u8 = "bgp.cap.length", "Length";
    FAMILY: u16 = "bgp.cap.mp.afi", "AFI", names(FAMILIES);
    RESERVED: Bytes = "bgp.cap.reserved", "Reserved";
    USE: u8 = "bgp.cap.mp.safi", "SAFI", names(USES);
    FILTER_FAMILY: u16 = "bgp.cap.orf.afi", "AFI", names(FAMILIES);
    FILTER_USE: u8 = "bgp.cap.orf.safi", "SAFI", names(USES);
    FILTER_COUNT: u8 = "bgp.cap.orf.number", "Number";
    FILTER_TYPE: u8 = "bgp.cap.orf.type", "Type";
    FILTER_WAYS: u8 = "bgp.cap.orf.sendreceive", "Direction", names(&[(1, "Receive"), (2, "Send"), (3, "Both")]);
    HOP_FAMILY: u16 = "bgp.cap.enh.afi", "AFI", names(FAMILIES);
    HOP_USE: u16 = "bgp.cap.enh.safi", "SAFI", names(USES);
    HOP_OWN_FAMILY: u16 = "bgp.cap.enh.nhafi", "Next hop AFI", names(FAMILIES);
    TIMERS: u16 = "bgp.cap.gr.timers", "Restart Timers", hex() => [RESTARTED, NOTIFIES, RESTART_TIME];
    RESTARTED: bool = "bgp.cap.gr.timers.restart_flag", "Restarted", mask(0x8000);
    NOTIFIES: bool = "bgp.cap.gr.timers.notification_flag", "Graceful notification", mask(0x4000);
    RESTART_TIME: u16 = "bgp.cap.gr.timers.restart_time", "Time", mask(0x0fff), unit("seconds");
    RESTART_FAMILY: u16 = "bgp.cap.gr.afi", "AFI", names(FAMILIES);
    RESTART_USE: u8 = "bgp.cap.gr.safi", "SAFI", names(USES);
    RESTART_FLAGS: u8 = "bgp.cap.gr.flag", "Flags", hex() => [KEEPS_FORWARDING];
    KEEPS_FORWARDING: bool = "bgp.cap.gr.flag.pfs", "Preserve forwarding state", mask(0x80);
    WIDE_SYSTEM: u32 = "bgp.cap.4as", "AS Number";
    DYNAMIC: u8 = "bgp.cap.dc", "Capability";
    SESSION_FLAGS: u8 = "bgp.cap.multisession.flags", "Flags", hex();
    PATHS_FAMILY: u16 = "bgp.cap.ap.afi", "AFI", names(FAMILIES);
    PATHS_USE: u8 = "bgp.cap.ap.safi", "SAFI", names(USES);
    PATHS_WAYS: u8 = "bgp.cap.ap.sendreceive", "Direction", names(&[(1, "Receive"), (2, "Send"), (3, "Both")]);
    HOST_LENGTH: u8 = "bgp.cap.orf.fqdn.hostname.len", "Hostname Length";
    HOST: Str = "bgp.cap.orf.fqdn.hostname", "Hostname";
    DOMAIN_LENGTH: u8 = "bgp.cap.orf.fqdn.domain_name.len", "Domain Name Length";
    DOMAIN: Str = "bgp.cap.orf.fqdn.domain_name", "Domain Name";
    OTHER: Bytes = "bgp.cap.unknown", "Unknown";
}

static PARAMETERS: Tlv<u8, u8> = Tlv::new(&PARAMETER_TYPE, &PARAMETER_LENGTH).under(&PARAMETER);
static CAPABILITIES: Tlv<u8, u8> = Tlv::new(&TYPE, &VALUE_LENGTH).under(&CAPABILITY);

pub fn read(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&VERSION, &SYSTEM, &HOLD, &IDENTIFIER))?;
    let length = px.read(r, &LENGTH)?;
    // Parameters with two-byte lengths (RFC 9072) start with 255.
    if length == 0 || r.peek::<u8>()? == 255 {
        return Ok(());
    }
    px.group(&mut r.take(length.into())?, &ALL_PARAMETERS, |px, r, _| {
        PARAMETERS.walk(px, r, |px, r, kind| match kind {
            2 => CAPABILITIES.walk(px, r, capability),
            _ => px.fields(r, &OTHER_PARAMETER),
        })
    })
}

fn capability(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match (kind, r.wire_len()) {
        (_, 0) => Ok(()),
        (1, _) => px.fields(r, (&FAMILY, Next(1, &RESERVED), &USE)),
        (3 | 130, _) => {
            let filters = Times(&FILTER_COUNT, (&FILTER_TYPE, &FILTER_WAYS));
            px.fields(r, Each((&FILTER_FAMILY, Next(1, &RESERVED), &FILTER_USE, filters)))
        }
        (5, _) => px.fields(r, Each((&HOP_FAMILY, &HOP_USE, &HOP_OWN_FAMILY))),
        (64, _) => px.fields(r, (&TIMERS, Each((&RESTART_FAMILY, &RESTART_USE, &RESTART_FLAGS)))),
        (65, _) => px.fields(r, &WIDE_SYSTEM),
        (67, _) => px.fields(r, Each(&DYNAMIC)),
        (68 | 131, _) => px.fields(r, &SESSION_FLAGS),
        (69, _) => px.fields(r, Each((&PATHS_FAMILY, &PATHS_USE, &PATHS_WAYS))),
        (73, _) => px.fields(r, (Counted(&HOST_LENGTH, &HOST), Counted(&DOMAIN_LENGTH, &DOMAIN))),
        _ => px.fields(r, &OTHER),
    }
}
