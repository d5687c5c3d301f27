//! What Linux's NFLOG target logs: a packet among attributes, whose headers are in the logging host's byte order.

use super::ethernet::TYPE_NAMES;
use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

const PAYLOAD: u16 = 9;

fields! {
    FAMILY: u8 = "nflog.family", "Family", names(&[(2, "IPv4"), (3, "ARP"), (7, "Bridge"), (10, "IPv6")]);
    VERSION: u8 = "nflog.version", "Version";
    GROUP: u16 = "nflog.res_id", "Group";
    ATTRIBUTE: Bytes = "nflog.tlv", "Attribute";
    LENGTH: u16 = "nflog.tlv_length", "Length";
    TYPE: u16 = "nflog.tlv_type", "Type", names(&[
        (1, "Packet header"), (2, "Mark"), (3, "Time"), (4, "Input interface"), (5, "Output interface"), (6, "Physical input"),
        (7, "Physical output"), (8, "Hardware address"), (9, "Payload"), (10, "Prefix"), (11, "User"), (12, "Sequence number"),
        (13, "Global sequence number"), (14, "Group"), (15, "Hardware type"), (16, "Hardware header"), (17, "Hardware header length"),
    ]);
    PROTOCOL: u16 = "nflog.protocol", "Hardware protocol", hex(), names(TYPE_NAMES);
    HOOK: u8 = "nflog.hook", "Hook", names(&[(0, "Pre-routing"), (1, "Local in"), (2, "Forward"), (3, "Local out"), (4, "Post-routing")]);
    INPUT: u32 = "nflog.ifindex_indev", "Input interface";
    OUTPUT: u32 = "nflog.ifindex_outdev", "Output interface";
    PHYSICAL_INPUT: u32 = "nflog.ifindex_physindev", "Physical input interface";
    PHYSICAL_OUTPUT: u32 = "nflog.ifindex_physoutdev", "Physical output interface";
    PREFIX: Str = "nflog.prefix", "Prefix";
    USER: i32 = "nflog.uid", "UID";
    USER_GROUP: i32 = "nflog.gid", "GID";
    TIME: Timestamp = "nflog.timestamp", "Time";
    VALUE: Bytes = "nflog.tlv_value", "Value";
}

pub static NFLOG: Protocol = Protocol::new("nflog", "NFLOG", "Linux Netfilter NFLOG", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[239])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let family = px.read(&mut r, &FAMILY)?;
    px.fields(&mut r, (&VERSION, &GROUP))?;
    // The first attribute has a small type.
    let is_big_endian = matches!(r.rest(), [_, _, 0, 1..=0xff, ..]);
    let mut protocol = 0;
    let mut packet = None;
    while r.len() >= 4 {
        let mut whole = r;
        let mut number = || if is_big_endian { r.word::<u16>() } else { r.word::<Le<u16>>() };
        let length = number()?;
        let kind = number()?;
        let size =
            (length.value as usize).checked_sub(4).ok_or(Fault::Invalid("an attribute is shorter than its header"))?;
        let mut value = r.take(size)?;
        r.take_up_to(size.next_multiple_of(4) - size);
        px.rest(whole.take_up_to(4 + size), &ATTRIBUTE);
        px.beneath(|px| {
            px.bits(length, &LENGTH);
            match px.bits(Word { value: kind.value & 0x7fff, ..kind }, &TYPE) as u16 {
                PAYLOAD => packet = Some(value),
                1 => {
                    protocol = px.read(&mut value, &PROTOCOL)?;
                    px.read(&mut value, &HOOK)?;
                }
                other => attribute(px, &mut value, other)?,
            }
            Ok(())
        })?;
    }
    if let Some(packet) = packet {
        let kind = match (family, packet.rest()) {
            (3, _) => 0x0806,
            (2, _) => 0x0800,
            (10, _) => 0x86dd,
            (_, [first, ..]) if protocol == 0 => {
                if first >> 4 == 6 {
                    0x86dd
                } else {
                    0x0800
                }
            }
            _ => protocol,
        };
        dispatch_or_data(px, &ETHERTYPE, kind, packet);
    }
    px.fallback_summary(|out| put!(out, "Logged packet, ", FAMILY.name_of(family)));
    Ok(())
}

fn attribute(px: &mut Packet, value: &mut Reader, kind: u16) -> Result {
    match kind {
        3 => {
            let seconds = value.get::<i64>()?;
            let micros = value.get::<i64>()?;
            px.put(&TIME, Timestamp::new(seconds, micros.saturating_mul(1000)), value.last(16));
            Ok(())
        }
        4..=7 => px.fields(value, [&INPUT, &OUTPUT, &PHYSICAL_INPUT, &PHYSICAL_OUTPUT][usize::from(kind - 4)]),
        10 => px.fields(value, &PREFIX),
        11 => px.fields(value, &USER),
        14 => px.fields(value, &USER_GROUP),
        _ => px.fields(value, &VALUE),
    }
}
