//! The TaZmen Sniffer Protocol, in which routers and access points stream what they capture.

use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;
use crate::toolkit::unopened;

const PADDING: u8 = 0;
const END: u8 = 1;

fields! {
    VERSION: u8 = "tzsp.version", "Version";
    TYPE: u8 = "tzsp.type", "Type",
        names(&[(0, "Received packet"), (1, "Packet for transmit"), (3, "Configuration"), (4, "Keepalive"), (5, "Port opener")]);
    ENCAPSULATION: u16 = "tzsp.encap", "Encapsulation", names(&[
        (1, "Ethernet"), (2, "Token Ring"), (3, "SLIP"), (4, "PPP"), (5, "FDDI"), (7, "Raw IP"), (18, "IEEE 802.11"),
        (119, "IEEE 802.11 with Prism header"), (126, "IEEE 802.11 with radiotap"), (127, "IEEE 802.11 with AVS header"),
    ]);
    TAG: u8 = "tzsp.option_tag", "Option Tag", names(&[
        (0, "Padding"), (1, "End"), (10, "Signal"), (11, "Silence"), (12, "Rate"), (13, "Time"), (17, "FCS error"), (18, "Channel"),
        (40, "Packet count"), (41, "Original length"), (60, "Sensor"),
    ]);
    LENGTH: u8 = "tzsp.option_length", "Option Length";
    SIGNAL: i8 = "tzsp.wlan.signal", "Signal";
    SILENCE: i8 = "tzsp.wlan.silence", "Silence";
    RATE: u8 = "tzsp.wlan.rate", "Rate";
    CHANNEL: u16 = "tzsp.wlan.channel", "Channel";
    ORIGINAL_LENGTH: i16 = "tzsp.original_length", "Original Length";
    SENSOR: Mac = "tzsp.sensormac", "Sensor Address";
    VALUE: Bytes = "tzsp.unknown", "Value";
}

pub static TZSP: Protocol = Protocol::new("tzsp", "TZSP", "Tazmen Sniffer Protocol", &[FIELDS])
    .claims(&[
        Claim::Numbers(&UDP_PORT, &[37008]),
        Claim::Numbers(&LINK_TYPE, &[128]),
        Claim::Content(&UDP_PORT, |_, bytes| is_plain_stream(bytes).into()),
    ])
    .expects(|bytes| matches!(bytes, [1, 0..=5, 0, ..]))
    .packets(dissect);

/// Ethernet with IP in it and no options, as MikroTik's routers send it to any port.
fn is_plain_stream(bytes: &[u8]) -> bool {
    bytes.starts_with(&[1, 0, 0, 1, END])
        && matches!(bytes.get(17..), Some([8, 0, 0x45, ..] | [8, 6, 0, ..] | [0x86, 0xdd, 0x60..=0x6f, ..]))
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &VERSION)?;
    let kind = px.read(&mut r, &TYPE)?;
    let encapsulation = px.read(&mut r, &ENCAPSULATION)?;
    if kind > 1 {
        return Ok(summary!(px, TYPE.name_of(kind)));
    }
    let mut original_length = 0;
    while px.section(&mut r, |px, r, heading| option(px, r, heading, &mut original_length))? != END {}
    let link = match encapsulation {
        1 | 119 => encapsulation,
        4 => 9,
        5 => 10,
        7 => 101,
        18 => 105,
        126 => 127,
        127 => 163,
        _ => {
            unopened::stop(px, "TZSP encapsulation", Some(encapsulation));
            return Ok(crate::toolkit::data::show(px, r));
        }
    };
    dispatch_or_data(px, &LINK_TYPE, link, r.continuing(original_length.saturating_sub(r.wire_len())));
    Ok(())
}

/// Returns its tag.
fn option(px: &mut Packet, r: &mut Reader, heading: Node, original_length: &mut usize) -> Result<u8> {
    let tag = px.read(r, &TAG)?;
    caption!(px, heading, TAG.name_of(tag));
    if matches!(tag, PADDING | END) {
        return Ok(tag);
    }
    let length = px.read(r, &LENGTH)?;
    let value = &mut r.take(length.into())?;
    match (tag, length) {
        (10, 1) => px.fields(value, &SIGNAL)?,
        (11, 1) => px.fields(value, &SILENCE)?,
        (12, 1) => px.fields(value, &RATE)?,
        (18, 1) => _ = px.bits(value.word::<u8>()?, &CHANNEL),
        (41, 2) => *original_length = usize::from(px.read(value, &ORIGINAL_LENGTH)? as u16),
        (60, 6) => px.fields(value, &SENSOR)?,
        _ => px.fields(value, &VALUE)?,
    }
    Ok(tag)
}
