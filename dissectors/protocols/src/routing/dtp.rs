//! Cisco's Dynamic Trunking Protocol.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields, Tlv};

const ENCAPSULATIONS: Names = &[(0, "Negotiated"), (1, "Native"), (2, "ISL"), (5, "802.1Q")];

fields! {
    VERSION: u8 = "dtp.version", "Version";
    TYPE: u16 = "dtp.tlv_type", "Type", hex(), names(&[(1, "Domain"), (2, "Trunk Status"), (3, "Trunk Type"), (4, "Sender ID")]);
    LENGTH: u16 = "dtp.tlv_len", "Length";
    DOMAIN: Str = "dtp.domain", "Domain";
    STATUS: u8 = "dtp.tos", "Operating Status", hex(), mask(0x80), names(&[(0, "Access"), (1, "Trunk")]);
    SET_STATUS: u8 = "dtp.tas", "Administrative Status", hex(), mask(0x07), names(&[(1, "On"), (2, "Off"), (3, "Desirable"), (4, "Auto")]);
    ENCAPSULATION: u8 = "dtp.tot", "Operating Type", hex(), mask(0xe0), names(ENCAPSULATIONS);
    SET_ENCAPSULATION: u8 = "dtp.tat", "Administrative Type", hex(), mask(0x07), names(ENCAPSULATIONS);
    SENDER: Mac = "dtp.senderid", "Sender ID";
}

pub static DTP: Protocol = Protocol::new("dtp", "DTP", "Dynamic Trunk Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&CISCO_PID, &[0x2004])])
    .packets(dissect);

static ITEMS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &VERSION)?;
    // Inside ISL, zeros follow.
    while r.wire_len() >= 4 && r.peek::<u16>()? != 0 {
        ITEMS.item(px, &mut r, &mut item)?;
    }
    Ok(())
}

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        1 => px.fields(r, &DOMAIN),
        2 => {
            let status = r.peek::<u8>()?;
            summary!(px, STATUS.name_of(STATUS.of(status)), ", set to ", SET_STATUS.name_of(SET_STATUS.of(status)));
            px.fields(r, Bits(1, (&STATUS, &SET_STATUS)))
        }
        3 => px.fields(r, Bits(1, (&ENCAPSULATION, &SET_ENCAPSULATION))),
        4 => px.fields(r, &SENDER),
        _ => Ok(()),
    }
}
