//! Frame Relay (ITU-T Q.922), with the encapsulations of RFC 2427 and of Cisco.

use super::ethernet::{ETHERNET, TYPE_NAMES};
use crate::ppp::{self, Bearer};
use crate::prelude::*;
use crate::toolkit::data;
use crate::toolkit::tlv::{Bits, ReadFields};
use crate::toolkit::unopened;

const UNNUMBERED_INFORMATION: u8 = 3;
const BRIDGED: u32 = 0x80c2;

fields! {
    FIRST: u8 = "fr.first_addr_octet", "First address octet", hex() => [UPPER, COMMAND, IS_LAST];
    UPPER: u8 = "fr.upper_dlci", "Upper DLCI", hex(), mask(0xfc);
    COMMAND: bool = "fr.cr", "Command", mask(2);
    IS_LAST: bool = "fr.ea", "Last octet", mask(1);
    SECOND: u8 = "fr.second_addr_octet", "Second address octet", hex() => [MIDDLE, FORWARD, BACKWARD, DISCARD, IS_LAST];
    MIDDLE: u8 = "fr.second_dlci", "Second DLCI", hex(), mask(0xf0);
    FORWARD: bool = "fr.fecn", "Congestion ahead (FECN)", mask(8);
    BACKWARD: bool = "fr.becn", "Congestion behind (BECN)", mask(4);
    DISCARD: bool = "fr.de", "Discard eligible", mask(2);
    FURTHER: u8 = "fr.third_addr_octet", "Further address octet", hex();
    CIRCUIT: u32 = "fr.dlci", "DLCI";
    CONTROL: u8 = "fr.control", "Control field", hex() => [MODIFIER, FRAME_TYPE];
    MODIFIER: u8 = "fr.control.u_modifier_cmd", "Command", hex(), mask(0xec), names(&[(0, "Unnumbered Information")]);
    FRAME_TYPE: u16 = "fr.control.ftype", "Frame type", hex(), mask(3), names(&[(3, "Unnumbered")]);
    NLPID: u8 = "fr.nlpid", "NLPID", hex(), names(&[
        (0, "Padding"), (8, "Q.933"), (9, "LMI"), (0x80, "SNAP"), (0x81, "CLNP"), (0x82, "ES-IS"), (0x83, "IS-IS"), (0x8e, "IPv6"),
        (0xb0, "Compressed data"), (0xb1, "Fragment"), (0xcc, "IP"), (0xcf, "PPP"),
    ]);
    OUI: U24 = "fr.snap.oui", "Organization Code";
    TYPE: u16 = "fr.snaptype", "Type", hex(), names(TYPE_NAMES);
    PID: u16 = "fr.snap.pid", "Protocol ID", hex();
    CISCO_TYPE: u16 = "fr.chdlctype", "Type", hex(), names(TYPE_NAMES);
}

pub static FRAME_RELAY: Protocol =
    Protocol::new("fr", "FR", "Frame Relay", &[FIELDS]).claims(&[Claim::Numbers(&LINK_TYPE, &[107])]).packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let circuit = address(px, &mut r)?;
    if r.peek::<u8>()? == UNNUMBERED_INFORMATION {
        px.read(&mut r, &CONTROL)?;
        by_nlpid(px, r, circuit)?;
    } else {
        let kind = px.read(&mut r, &CISCO_TYPE)?;
        px.header_ends(&r);
        if !px.dispatch(&CISCO_PID, kind, r) && !dispatch_or_data(px, &ETHERTYPE, kind, r) {
            unopened::stop(px, "Frame Relay type", Some(kind));
        }
    }
    px.fallback_summary(|out| put!(out, "DLCI ", circuit));
    Ok(())
}

fn address(px: &mut Packet, r: &mut Reader) -> Result<u32> {
    let first = px.read(r, &FIRST)?;
    let mut last = px.read(r, &SECOND)?;
    let mut circuit = UPPER.of(first) << 4 | MIDDLE.of(last);
    let mut length = 2;
    while !IS_LAST.is_set(last) && length < 4 {
        last = px.read(r, &FURTHER)?;
        circuit = if IS_LAST.is_set(last) {
            circuit << 6 | u64::from(last >> 2)
        } else {
            circuit << 7 | u64::from(last >> 1)
        };
        length += 1;
    }
    px.put(&CIRCUIT, circuit as u32, r.last(length));
    caption!(px, px.heading(), ", DLCI: ", circuit);
    Ok(circuit as u32)
}

fn by_nlpid(px: &mut Packet, mut r: Reader, circuit: u32) -> Result {
    if r.peek::<u8>()? == 0 {
        px.read(&mut r, &NLPID)?;
    }
    // In ISO's and ITU's protocols it is the first byte of the packet itself.
    let whole = r;
    match px.read(&mut r, &NLPID)? {
        0xcc => _ = dispatch_or_data(px, &ETHERTYPE, 0x0800, r),
        0x8e => _ = dispatch_or_data(px, &ETHERTYPE, 0x86dd, r),
        0xcf => ppp::carry(px, r, Bearer::local(circuit, None)),
        0x81..=0x83 => _ = dispatch_or_data(px, &LLC_SAP, 0xfe, whole),
        8 | 9 => px.call(&status::Q933, whole),
        0x80 => snap(px, r)?,
        other => {
            unopened::stop(px, "Frame Relay NLPID", Some(other.into()));
            data::show(px, r);
        }
    }
    Ok(())
}

fn snap(px: &mut Packet, mut r: Reader) -> Result {
    let oui = px.read(&mut r, &OUI)?;
    let kind = px.read(&mut r, if oui == 0 { &TYPE } else { &PID })?;
    match (oui, kind) {
        (0, _) => _ = dispatch_or_data(px, &ETHERTYPE, kind, r),
        (0x0c, _) => _ = dispatch_or_data(px, &CISCO_PID, kind, r),
        (BRIDGED, 1 | 7) => px.call(&ETHERNET, r),
        (BRIDGED, 14) => _ = dispatch_or_data(px, &LLC_SAP, 0x42, r),
        _ => data::show(px, r),
    }
    Ok(())
}

/// The status of a line and its circuits (ITU-T Q.933 annex A), also in ANSI's and Cisco's versions.
pub mod status {
    use super::*;

    fields! {
        DISCRIMINATOR: u8 = "q933.disc", "Protocol discriminator", hex();
        REFERENCE_LENGTH: u8 = "q933.call_ref_len", "Call reference length";
        MESSAGE: u8 = "q933.message_type", "Message type", hex(), names(&[(0x75, "STATUS ENQUIRY"), (0x7d, "STATUS")]);
        CODESET: u8 = "q933.locking_shift_to_codeset", "Locking shift to codeset", mask(7);
        ELEMENT: u8 = "q933.information_element", "Information element", hex();
        LENGTH: u8 = "q933.length", "Length";
        REPORT: u8 = "q933.report_type", "Report type", names(&[(0, "Full status"), (1, "Link verification"), (2, "One circuit")]);
        SENT: u8 = "q933.link_verification.txseq", "Sent sequence number";
        RECEIVED: u8 = "q933.link_verification.rxseq", "Received sequence number";
        CIRCUIT: u32 = "q933.dlci", "DLCI";
        STATE: u8 = "q933.status", "Status", mask(0x0e), names(&[(0, "Inactive"), (1, "Active"), (4, "New"), (5, "New, active")]);
    }

    pub static Q933: Protocol = Protocol::new("q933", "Q.933", "Q.933", &[FIELDS]).packets(dissect);

    fn dissect(px: &mut Packet, mut r: Reader) -> Result {
        px.read(&mut r, &DISCRIMINATOR)?;
        let length = px.read(&mut r, &REFERENCE_LENGTH)?;
        r.take(usize::from(length & 15))?;
        let message = px.read(&mut r, &MESSAGE)?;
        summary!(px, MESSAGE.name_of(message));
        while !r.is_empty() {
            if r.peek::<u8>()? >= 0x80 {
                px.bits(r.word::<u8>()?, &CODESET);
                continue;
            }
            let element = px.read(&mut r, &ELEMENT)?;
            let length = px.read(&mut r, &LENGTH)?;
            let value = &mut r.take(length.into())?;
            match element {
                0x01 | 0x51 => px.fields(value, &REPORT)?,
                0x03 | 0x19 | 0x53 => px.fields(value, (&SENT, &RECEIVED))?,
                0x07 | 0x57 => {
                    let word = u32::from(value.get::<u16>()?);
                    let is_cisco = length == 6;
                    px.put(
                        &CIRCUIT,
                        if is_cisco { word } else { (word >> 8 & 0x3f) << 4 | word >> 3 & 15 },
                        value.last(2),
                    );
                    px.fields(value, Bits(1, &STATE))?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
