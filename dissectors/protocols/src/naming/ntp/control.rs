//! The messages by which an NTP server is watched and set up: control (RFC 9327), and ntpd's private ones.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Peek, ReadFields};

const MONITOR_LIST: u8 = 42;

fields! {
    FLAGS: u8 = "ntp.ctrl.flags2", "Flags 2", hex() => [IS_RESPONSE, IS_ERROR, HAS_MORE, OPCODE];
    IS_RESPONSE: u8 = "ntp.ctrl.flags2.r", "Response bit", mask(0x80);
    IS_ERROR: u8 = "ntp.ctrl.flags2.error", "Error bit", mask(0x40);
    HAS_MORE: u8 = "ntp.ctrl.flags2.more", "More bit", mask(0x20);
    OPCODE: u8 = "ntp.ctrl.flags2.opcode", "Opcode", mask(0x1f), names(&[
        (1, "read status"), (2, "read variables"), (3, "write variables"), (4, "read clock variables"), (5, "write clock variables"),
        (6, "set trap"), (7, "trap"), (8, "configure"), (9, "save configuration"), (10, "read recent clients"), (11, "read list"), (12, "request nonce"),
    ]);
    SEQUENCE: u16 = "ntp.ctrl.sequence", "Sequence";
    STATUS: u16 = "ntp.ctrl.status", "Status", hex();
    ERROR: u16 = "ntp.ctrl.err_status", "Error", mask(0xff00);
    LEAP: u16 = "ntp.ctrl.sys_status.li", "Leap Indicator", mask(0xc000);
    SOURCE: u16 = "ntp.ctrl.sys_status.clksrc", "Clock Source", mask(0x3f00);
    SYSTEM_EVENTS: u16 = "ntp.ctrl.sys_status.count", "System Event Counter", mask(0x00f0);
    SYSTEM_EVENT: u16 = "ntp.ctrl.sys_status.code", "System Event Code", mask(0x000f);
    CONFIGURED: bool = "ntp.ctrl.peer_status.config", "Configured", mask(0x8000);
    AUTHENTICATES: bool = "ntp.ctrl.peer_status.authenable", "Authentication enabled", mask(0x4000);
    AUTHENTIC: bool = "ntp.ctrl.peer_status.authentic", "Authentic", mask(0x2000);
    REACHABLE: bool = "ntp.ctrl.peer_status.reach", "Reachable", mask(0x1000);
    BROADCASTS: bool = "ntp.ctrl.peer_status.bcast", "Broadcast", mask(0x0800);
    SELECTION: u16 = "ntp.ctrl.peer_status.selection", "Peer Selection", mask(0x0700);
    PEER_EVENTS: u16 = "ntp.ctrl.peer_status.count", "Peer Event Counter", mask(0x00f0);
    PEER_EVENT: u16 = "ntp.ctrl.peer_status.code", "Peer Event Code", mask(0x000f);
    ASSOCIATION: u16 = "ntp.ctrl.associd", "Association ID";
    OFFSET: u16 = "ntp.ctrl.offset", "Offset";
    COUNT: u16 = "ntp.ctrl.count", "Count";
    CONTENT: Group = "ntp.ctrl.data", "Data";
    pub PRIVATE_RESPONSE: u8 = "ntp.priv.flags.r", "Response bit", mask(0x80);
    pub PRIVATE_MORE: u8 = "ntp.priv.flags.more", "More bit", mask(0x40);
    AUTH_SEQUENCE: u8 = "ntp.priv.auth_seq", "Auth, sequence" => [IS_AUTHENTICATED, PRIVATE_SEQUENCE];
    IS_AUTHENTICATED: u8 = "ntp.priv.auth", "Auth bit", mask(0x80);
    PRIVATE_SEQUENCE: u8 = "ntp.priv.seq", "Sequence number", mask(0x7f);
    IMPLEMENTATION: u8 = "ntp.priv.impl", "Implementation";
    REQUEST: u8 = "ntp.priv.reqcode", "Request code", names(&[(0, "peer list"), (1, "peer summary"), (4, "system information"), (42, "monitor list")]);
    PRIVATE_ERROR: u8 = "ntp.priv.err", "Error", hex(), mask(0xf000);
    ITEMS: u16 = "ntp.priv.numitems", "Number of data items", mask(0x0fff);
    RESERVED: u8 = "ntp.priv.reserved", "Reserved", hex(), mask(0xf000);
    ITEM_SIZE: u16 = "ntp.priv.itemsize", "Size of data item", mask(0x0fff);
    MEAN_INTERVAL: u32 = "ntp.priv.monlist.avgint", "Mean interval", unit("seconds");
    LAST_INTERVAL: u32 = "ntp.priv.monlist.lsint", "Last interval", unit("seconds");
    RESTRICTIONS: u32 = "ntp.priv.monlist.restr", "Restrictions", hex();
    PACKETS: u32 = "ntp.priv.monlist.count", "Packets";
    REMOTE: Ipv4Addr = "ntp.priv.monlist.remote_address", "Remote address";
    LOCAL: Ipv4Addr = "ntp.priv.monlist.local_address", "Local address";
    CLIENT_FLAGS: u32 = "ntp.priv.monlist.flags", "Flags", hex();
    PORT: u16 = "ntp.priv.monlist.port", "Port";
    MODE: u8 = "ntp.priv.monlist.mode", "Mode";
    VERSION: u8 = "ntp.priv.monlist.version", "Version";
}

/// Reads what follows the first byte, and leaves what it does not know.
pub fn control(px: &mut Packet, r: &mut Reader) -> Result {
    let flags = px.read(r, &FLAGS)?;
    px.remark(|out| put!(out, "(", OPCODE.name_of(OPCODE.of(flags)), ")"));
    px.fields(r, (&SEQUENCE, Peek(&STATUS)))?;
    let mut status = r.take(2)?;
    let association = px.read(r, &ASSOCIATION)?;
    let peer =
        (&CONFIGURED, &AUTHENTICATES, &AUTHENTIC, &REACHABLE, &BROADCASTS, &SELECTION, &PEER_EVENTS, &PEER_EVENT);
    match OPCODE.of(flags) {
        _ if IS_RESPONSE.of(flags) == 0 => {}
        _ if IS_ERROR.of(flags) == 1 => px.fields(&mut status, &ERROR)?,
        1..=3 | 7 if association == 0 => {
            px.fields(&mut status, Bits(2, (&LEAP, &SOURCE, &SYSTEM_EVENTS, &SYSTEM_EVENT)))?
        }
        1..=3 | 7 => px.fields(&mut status, Bits(2, peer))?,
        _ => {}
    }
    px.read(r, &OFFSET)?;
    let mut content = px.read(r, &COUNT).and_then(|count| r.take(count.into()))?;
    if content.is_empty() {
        return Ok(());
    }
    px.group(&mut content, &CONTENT, |px, r, heading| match OPCODE.of(flags) {
        1 if association == 0 => px.fields(r, Each((&ASSOCIATION, Peek(&STATUS), Bits(2, peer)))),
        _ => Ok(caption!(px, heading, ": ", r.rest())),
    })
}

/// As [`control`].
pub fn private(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&AUTH_SEQUENCE, &IMPLEMENTATION))?;
    let request = px.read(r, &REQUEST)?;
    px.remark(|out| put!(out, "(", REQUEST.name_of(request), ")"));
    let sizes = r.peek::<u32>()?;
    px.fields(r, (Bits(2, (&PRIVATE_ERROR, &ITEMS)), Bits(2, (&RESERVED, &ITEM_SIZE))))?;
    let size = ITEM_SIZE.of(sizes) as usize;
    if request == MONITOR_LIST && size >= 32 {
        for _ in 0..ITEMS.of(sizes >> 16) {
            let client = &mut r.take(size)?;
            px.fields(client, (&MEAN_INTERVAL, &LAST_INTERVAL, &RESTRICTIONS, &PACKETS, &REMOTE, &LOCAL))?;
            px.fields(client, (&CLIENT_FLAGS, &PORT, &MODE, &VERSION))?;
        }
    }
    Ok(())
}
