//! Generic Network Virtualization Encapsulation (RFC 8926).

use crate::link::ethernet::TYPE_NAMES;
use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;
use crate::toolkit::unopened;

fields! {
    VERSION: u8 = "geneve.version", "Version", mask(0xc0);
    LENGTH: u8 = "geneve.option.length", "Length", unit("bytes");
    FLAGS: u8 = "geneve.flags", "Flags", hex() => [IS_CONTROL, IS_CRITICAL, OTHER_FLAGS];
    IS_CONTROL: bool = "geneve.flags.oam", "Control packet", mask(0x80);
    IS_CRITICAL: bool = "geneve.flags.critical", "Has critical options", mask(0x40);
    OTHER_FLAGS: bool = "geneve.flags.reserved", "Reserved", mask(0x3f);
    PROTOCOL: u16 = "geneve.proto_type", "Protocol Type", hex(), names(TYPE_NAMES);
    NETWORK: U24 = "geneve.vni", "Virtual Network Identifier (VNI)", hex();
    RESERVED: u8 = "geneve.reserved", "Reserved", hex();
    CLASS: u16 = "geneve.option.class", "Class", hex();
    TYPE: u8 = "geneve.option.type", "Type", hex();
    VALUE: Bytes = "geneve.option.unknown.data", "Data";
}

pub static GENEVE: Protocol =
    Protocol::new("geneve", "GENEVE", "Generic Network Virtualization Encapsulation", &[FIELDS])
        .claims(&[Claim::Numbers(&UDP_PORT, &[6081])])
        .expects(|bytes| matches!(bytes, [..0x40, _, 6..=0xff, _, _, _, _, _, ..]))
        .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let first = r.word::<u8>()?;
    px.bits(first, &VERSION);
    let length = words(px, first, 0x3f, 0);
    px.read(&mut r, &FLAGS)?;
    let protocol = px.read(&mut r, &PROTOCOL)?;
    let network = px.read(&mut r, &NETWORK)?;
    px.read(&mut r, &RESERVED)?;
    caption!(px, px.heading(), ", VNI: ", Hex(network, 6));
    let mut options = r.take(length)?;
    while options.wire_len() > 0 {
        px.section(&mut options, |px, r, heading| {
            caption!(px, heading, "Option");
            px.fields(r, (&CLASS, &TYPE))?;
            let length = words(px, r.word::<u8>()?, 0x1f, 4);
            px.fields(&mut r.take(length)?, &VALUE)
        })?;
    }
    if !dispatch_or_data(px, &ETHERTYPE, protocol, r) {
        unopened::stop(px, "Geneve protocol", Some(protocol));
    }
    Ok(())
}

/// A length in words, which is shown in bytes and with its `header`.
fn words(px: &mut Packet, word: Word, mask: u8, header: u8) -> usize {
    let length = (word.value as u8 & mask) * 4;
    px.put(&LENGTH, length + header, word.span);
    length.into()
}
