//! Cisco's Port Aggregation Protocol.

use crate::prelude::*;
use crate::toolkit::tlv::{ReadFields, Skip, Tlv};

const FLUSH: u8 = 2;

fields! {
    VERSION: u8 = "pagp.version", "Version", hex(), names(&[(1, "Info"), (2, "Flush")]);
    FLAGS: u8 = "pagp.flags", "Flags", hex() => [SLOW, AUTOMATIC, CONSISTENT];
    SLOW: bool = "pagp.flags.slowhello", "Slow Hello", mask(1);
    AUTOMATIC: bool = "pagp.flags.automode", "Auto Mode", mask(2);
    CONSISTENT: bool = "pagp.flags.state", "Consistent State", mask(4);
    DEVICE: Mac = "pagp.localdevid", "Local Device";
    LEARNING: u8 = "pagp.localearncap", "Local Learn Capability", hex();
    PRIORITY: u8 = "pagp.localportpri", "Local Port Priority";
    PORT: u32 = "pagp.localsentportifindex", "Local Port";
    CAPABILITY: u32 = "pagp.localgroupcap", "Local Group Capability", hex();
    GROUP: u32 = "pagp.localgroupifindex", "Local Group";
    PARTNER: Mac = "pagp.partnerdevid", "Partner Device";
    PARTNER_LEARNING: u8 = "pagp.partnerlearncap", "Partner Learn Capability", hex();
    PARTNER_PRIORITY: u8 = "pagp.partnerportpri", "Partner Port Priority";
    PARTNER_PORT: u32 = "pagp.partnersentportifindex", "Partner Port";
    PARTNER_CAPABILITY: u32 = "pagp.partnergroupcap", "Partner Group Capability", hex();
    PARTNER_GROUP: u32 = "pagp.partnergroupifindex", "Partner Group";
    PARTNER_COUNT: u16 = "pagp.partnercount", "Partner Count";
    COUNT: u16 = "pagp.numtlvs", "Number of TLVs";
    TYPE: u16 = "pagp.tlv", "Type", names(&[(1, "Device name"), (2, "Port name"), (3, "Group address")]);
    LENGTH: u16 = "pagp.tlv_length", "Length";
    DEVICE_NAME: Str = "pagp.tlvdevname", "Device Name";
    PORT_NAME: Str = "pagp.tlvportname", "Port Name";
    GROUP_ADDRESS: Mac = "pagp.tlvagportmac", "Group Address";
    FLUSHING: Mac = "pagp.flushlocaldevid", "Local Device";
    FLUSHED: Mac = "pagp.flushpartnerdevid", "Partner Device";
    TRANSACTION: u32 = "pagp.transid", "Transaction ID", hex();
}

pub static PAGP: Protocol = Protocol::new("pagp", "PAgP", "Port Aggregation Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&CISCO_PID, &[0x0104])])
    .packets(dissect);

static ITEMS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let version = px.read(r, &VERSION)?;
    summary!(px, VERSION.name_of(version));
    if version == FLUSH {
        return px.fields(r, (Skip(1), &FLUSHING, &FLUSHED, &TRANSACTION));
    }
    px.fields(r, (&FLAGS, &DEVICE, &LEARNING, &PRIORITY, &PORT, &CAPABILITY, &GROUP, &PARTNER, &PARTNER_LEARNING))?;
    px.fields(r, (&PARTNER_PRIORITY, &PARTNER_PORT, &PARTNER_CAPABILITY, &PARTNER_GROUP, &PARTNER_COUNT))?;
    for _ in 0..px.read(r, &COUNT)? {
        ITEMS.item(px, r, &mut |px, r, kind| match kind {
            1 => px.padded_text(r, &DEVICE_NAME, r.wire_len()).map(|name| summary!(px, name)),
            2 => px.padded_text(r, &PORT_NAME, r.wire_len()).map(|name| summary!(px, name)),
            3 => px.fields(r, &GROUP_ADDRESS),
            _ => Ok(()),
        })?;
    }
    Ok(())
}
