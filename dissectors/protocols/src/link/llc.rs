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
    OUI: U24 = "llc.oui", "Organization Code";
    TYPE: u16 = "llc.type", "Type", hex(), names(TYPE_NAMES);
    CISCO_TYPE: u16 = "llc.cisco_pid", "PID", hex();
    PID: u16 = "llc.pid", "Protocol ID", hex();
}

pub static LLC: Protocol = Protocol::new("llc", "LLC", "Logical-Link Control", &[FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let (dsap, ssap) = (px.read(&mut r, &DSAP)?, px.read(&mut r, &SSAP)?);
    let mut control = u16::from(r.get::<u8>()?);
    if control & 3 == 3 {
        px.put(&CONTROL, control, r.last(1));
    } else {
        control |= u16::from(r.get::<u8>()?) << 8;
        px.put(&CONTROL, control, r.last(2));
        let word = Word { value: control.into(), span: r.last(2) };
        px.beneath(|px| (px.bits(word, &RECEIVE_NUMBER), (control & 1 == 0).then(|| px.bits(word, &SEND_NUMBER))));
    }
    if control & 1 != 0 && control & !POLL != UNNUMBERED_INFORMATION {
        crate::toolkit::data::show(px, r);
    } else if (dsap, ssap) == (SNAP, SNAP) {
        match px.read(&mut r, &OUI)? {
            0 | 0xf8 => px.read(&mut r, &TYPE).map(|kind| _ = dispatch_or_data(px, &ETHERTYPE, kind, r))?,
            0x0c => px.read(&mut r, &CISCO_TYPE).map(|kind| _ = dispatch_or_data(px, &CISCO_PID, kind, r))?,
            _ => px.read(&mut r, &PID).map(|_| crate::toolkit::data::show(px, r))?,
        }
    } else {
        dispatch_or_data(px, &LLC_SAP, (dsap & 0xfe).into(), r);
    }
    px.fallback_summary(|out| put!(out, "DSAP ", Hex(dsap, 2), ", SSAP ", Hex(ssap, 2), ", control ", Hex(control, 2)));
    Ok(())
}
