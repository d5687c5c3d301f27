//! Cisco's Unidirectional Link Detection (RFC 5171).

use crate::prelude::*;
use crate::toolkit::tlv::{ReadFields, Tlv};

fields! {
    VERSION: u8 = "udld.version", "Version", mask(0xe0);
    OPCODE: u8 = "udld.opcode", "Opcode", mask(0x1f), names(&[(1, "Probe"), (2, "Echo"), (3, "Flush")]);
    FLAGS: u8 = "udld.flags", "Flags" => [TIMEOUT, RESYNCHRONIZE];
    TIMEOUT: u8 = "udld.flags.rt", "Recommended timeout", hex(), mask(1);
    RESYNCHRONIZE: u8 = "udld.flags.rsy", "Resynchronize", hex(), mask(2);
    CHECKSUM: u16 = "udld.checksum", "Checksum", hex();
    TYPE: u16 = "udld.tlv.type", "Type", hex(), names(&[
        (1, "Device ID"), (2, "Port ID"), (3, "Echo"), (4, "Message interval"), (5, "Timeout interval"), (6, "Device name"), (7, "Sequence number"),
    ]);
    LENGTH: u16 = "udld.tlv.len", "Length";
    DEVICE: Str = "udld.device_id", "Device ID";
    PORT: Str = "udld.sent_through_interface", "Sent through Interface";
    OTHER: Bytes = "udld.data", "Data";
}

pub static UDLD: Protocol = Protocol::new("udld", "UDLD", "Unidirectional Link Detection", &[FIELDS])
    .claims(&[Claim::Numbers(&CISCO_PID, &[0x0111])])
    .packets(dissect);

static ITEMS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let first = r.word::<u8>()?;
    px.bits(first, &VERSION);
    let opcode = px.bits(first, &OPCODE);
    summary!(px, OPCODE.name_of(opcode));
    px.fields(&mut r, (&FLAGS, &CHECKSUM))?;
    ITEMS.walk(px, &mut r, |px, r, kind| match kind {
        1 => px.padded_text(r, &DEVICE, r.wire_len()).map(|name| summary!(px, "Device ID: ", name)),
        2 => px.padded_text(r, &PORT, r.wire_len()).map(|name| summary!(px, "Port ID: ", name)),
        _ => px.fields(r, &OTHER),
    })
}
