//! IEEE 802.2 Logical Link Control, with SNAP (RFC 1042).

use super::ethernet::TYPE_NAMES;
use crate::prelude::*;

const SNAP: u8 = 0xaa;
const UNNUMBERED_INFORMATION: u16 = 0x03;
const POLL: u16 = 0x10;
const SAP_NAMES: Names = &[
    (0, "NULL LSAP"),
    (6, "TCP/IP"),
    (0x42, "Spanning Tree BPDU"),
    (0xaa, "SNAP"),
    (0xe0, "NetWare"),
    (0xf0, "NetBIOS"),
    (0xfe, "ISO Network Layer"),
];

const UNNUMBERED: Names = &[
    (0x00, "Unnumbered Information"),
    (0x03, "Disconnected Mode"),
    (0x10, "Disconnect"),
    (0x18, "Unnumbered Acknowledge"),
    (0x1b, "Set Asynchronous Balanced Mode Extended"),
    (0x21, "Frame Reject"),
    (0x2b, "Exchange Identification"),
    (0x38, "Test"),
];

fields! {
    DSAP: u8 = "llc.dsap", "DSAP", hex(), names(SAP_NAMES) => [DSAP_SAP, DSAP_GROUP];
    DSAP_SAP: u8 = "llc.dsap.sap", "SAP", mask(0xfe);
    DSAP_GROUP: bool = "llc.dsap.ig", "Group address", mask(1);
    SSAP: u8 = "llc.ssap", "SSAP", hex(), names(SAP_NAMES) => [SSAP_SAP, SSAP_RESPONSE];
    SSAP_SAP: u8 = "llc.ssap.sap", "SAP", mask(0xfe);
    SSAP_RESPONSE: bool = "llc.ssap.cr", "Response", mask(1);
    CONTROL: u16 = "llc.control", "Control field", hex();
    RECEIVE_NUMBER: u16 = "llc.control.n_r", "N(R)", mask(0xfe00);
    SEND_NUMBER: u16 = "llc.control.n_s", "N(S)", mask(0x00fe);
    POLLS: bool = "llc.control.p", "Poll", mask(0x10);
    IS_FINAL: bool = "llc.control.f", "Final", mask(0x10);
    COMMAND: u8 = "llc.control.u_modifier_cmd", "Command", hex(), mask(0xec), names(UNNUMBERED);
    RESPONSE: u8 = "llc.control.u_modifier_resp", "Response", hex(), mask(0xec), names(UNNUMBERED);
    SUPERVISION: u16 = "llc.control.s_ftype", "Supervisory frame type", hex(), mask(0x0c),
        names(&[(0, "Receiver ready"), (1, "Receiver not ready"), (2, "Reject")]);
    FRAME_TYPE: u16 = "llc.control.ftype", "Frame type", hex(), names(&[(0, "Information"), (1, "Supervisory"), (3, "Unnumbered")]);
    OUI: U24 = "llc.oui", "Organization Code";
    TYPE: u16 = "llc.type", "Type", hex(), names(TYPE_NAMES);
    CISCO_TYPE: u16 = "llc.cisco_pid", "PID", hex();
    PID: u16 = "llc.pid", "Protocol ID", hex();
}

pub static LLC: Protocol = Protocol::new("llc", "LLC", "Logical-Link Control", &[FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let dsap = px.read(&mut r, &DSAP)?;
    let ssap = px.read(&mut r, &SSAP)?;
    let word = if r.peek::<u8>()? & 3 == 3 { r.word::<u8>()? } else { r.word::<Le<u16>>()? };
    let control = px.bits(word, &CONTROL) as u16;
    px.beneath(|px| control_bits(px, word, SSAP_RESPONSE.is_set(ssap)));
    if control & 1 != 0 && control & !POLL != UNNUMBERED_INFORMATION {
        crate::toolkit::data::show(px, r);
    } else if (dsap, ssap) == (SNAP, SNAP) {
        match px.read(&mut r, &OUI)? {
            0 | 0xf8 => {
                let kind = px.read(&mut r, &TYPE)?;
                if !dispatch_or_data(px, &ETHERTYPE, kind, r) {
                    crate::toolkit::unopened::stop(px, "EtherType", Some(kind));
                }
            }
            0x0c => px.read(&mut r, &CISCO_TYPE).map(|kind| _ = dispatch_or_data(px, &CISCO_PID, kind, r))?,
            _ => px.read(&mut r, &PID).map(|_| crate::toolkit::data::show(px, r))?,
        }
    } else {
        dispatch_or_data(px, &LLC_SAP, (dsap & 0xfe).into(), r);
    }
    px.fallback_summary(|out| put!(out, "DSAP ", Hex(dsap, 2), ", SSAP ", Hex(ssap, 2), ", control ", Hex(control, 2)));
    Ok(())
}

fn control_bits(px: &mut Packet, word: Word, is_response: bool) {
    let kind = if word.value & 1 == 0 { 0 } else { word.value as u16 & 3 };
    let poll_bit = if kind == 3 { POLL } else { 0x100 };
    if kind != 3 {
        px.bits(word, &RECEIVE_NUMBER);
    }
    if kind == 0 {
        px.bits(word, &SEND_NUMBER);
    }
    if word.value as u16 & poll_bit != 0 {
        px.put(if is_response && kind != 0 { &IS_FINAL } else { &POLLS }, true, word.span);
    }
    match kind {
        1 => _ = px.bits(word, &SUPERVISION),
        3 => _ = px.bits(word, if is_response { &RESPONSE } else { &COMMAND }),
        _ => {}
    }
    px.put(&FRAME_TYPE, kind, word.span);
}
