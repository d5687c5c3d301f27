//! The GPRS Tunnelling Protocol of mobile networks (3GPP TS 29.060 and 29.281), with its version 0.

mod digits;
mod elements;
pub mod version_2;

use crate::ppp;
use crate::prelude::*;
use crate::toolkit::data;
use crate::toolkit::exchange::{self, Answered};
use crate::toolkit::tlv::{Bits, ReadFields, Skip};
use crate::toolkit::unopened;

const USER_DATA: u8 = 0xff;

fields! {
    FLAGS: u8 = "gtp.flags", "Flags", hex();
    VERSION: u8 = "gtp.flags.version", "Version", mask(0xe0);
    IS_TUNNEL: u8 = "gtp.flags.payload", "Protocol type", mask(0x10), names(&[(0, "GTP'"), (1, "GTP")]);
    RESERVED: u8 = "gtp.flags.reserved", "Reserved";
    HAS_EXTENSION: bool = "gtp.flags.e", "Has an extension header", mask(4);
    HAS_SEQUENCE: bool = "gtp.flags.s", "Has a sequence number", mask(2);
    HAS_PACKET_NUMBER: bool = "gtp.flags.pn", "Has an N-PDU number", mask(1);
    HAS_OLD_NUMBER: bool = "gtp.flags.snn", "Has an SNDCP N-PDU number", mask(1);
    MESSAGE: u8 = "gtp.message", "Message Type", hex(), names(&[
        (1, "Echo request"), (2, "Echo response"), (3, "Version not supported"), (16, "Create PDP context request"),
        (17, "Create PDP context response"), (18, "Update PDP context request"), (19, "Update PDP context response"),
        (20, "Delete PDP context request"), (21, "Delete PDP context response"), (26, "Error indication"),
        (27, "PDU notification request"), (28, "PDU notification response"), (31, "Supported extension headers notification"),
        (48, "Identification request"), (49, "Identification response"), (50, "SGSN context request"), (51, "SGSN context response"),
        (52, "SGSN context acknowledgement"), (240, "Data record transfer request"), (241, "Data record transfer response"),
        (254, "End Marker"), (255, "T-PDU"),
    ]);
    LENGTH: u16 = "gtp.length", "Length";
    TUNNEL: u32 = "gtp.teid", "TEID", hex();
    SEQUENCE: u16 = "gtp.seq_number", "Sequence number", hex();
    PACKET_NUMBER: u8 = "gtp.npdu_number", "N-PDU Number", hex();
    FLOW_LABEL: u16 = "gtp.flow_label", "Flow label", hex();
    OLD_NUMBER: u8 = "gtp.sndcp_number", "SNDCP N-PDU LLC Number", hex();
    OLD_TUNNEL: Str = "gtp.tid", "TID";
    NEXT: u8 = "gtp.ext_hdr.next", "Next extension header type", hex(),
        names(&[(0, "None"), (0x40, "UDP Port"), (0x81, "RAN Container"), (0x85, "PDU Session container"), (0xc0, "PDCP PDU number")]);
    EXTENSION: Group = "gtp.ext_hdr", "Extension header";
    EXTENSION_LENGTH: u8 = "gtp.ext_hdr.length", "Extension Header Length";
    PORT: u16 = "gtp.ext_hdr.udp_port", "UDP Port";
    PDCP_NUMBER: u16 = "gtp.ext_hdr.pdcp_sn", "PDCP Sequence Number";
    SESSION_TYPE: u8 = "gtp.ext_hdr.pdu_ses_con.pdu_type", "PDU Type", mask(0xf0), names(&[(0, "Downlink"), (1, "Uplink")]);
    QUALITY_FLOW: u8 = "gtp.ext_hdr.pdu_ses_con.qos_flow_id", "QoS Flow Identifier (QFI)", mask(0x3f);
    REQUEST: FrameRef = "gtp.response_to", "Response To";
    RESPONSE: FrameRef = "gtp.response_in", "Response In";
    TIME: Duration = "gtp.time", "Time";
    REFUSED: Warning = "gtp.refused", "The mobile network refused a request",
        cause("The APN, the subscription or the credentials are wrong, or the gateway has no room.");
}

pub static GTP: Protocol =
    Protocol::new("gtp", "GTP", "GPRS Tunneling Protocol", &[FIELDS, elements::FIELDS, digits::FIELDS])
        .claims(&[Claim::Numbers(&UDP_PORT, &[2123, 2152, 3386])])
        .expects(is_plausible)
        .packets(dissect);

/// The length must not be less than there is, but for a message that another follows.
fn is_plausible(bytes: &[u8]) -> bool {
    let [flags @ ..0x60, 1..=0xff, high, low, rest @ ..] = bytes else { return false };
    let length = usize::from(u16::from_be_bytes([*high, *low]));
    length + 20 >= rest.len() && length < 10_000 || flags >> 4 == 5
}

/// Pairs messages by who asks, who answers, the version and the sequence number.
fn pair(px: &mut Packet, is_response: bool, version: u8, sequence: u32) -> Option<Answered> {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Key([Address; 2], u8, u32);
    let ends = if is_response { [px.destination, px.source] } else { [px.source, px.destination] };
    exchange::pair(px, is_response, Key(ends, version, sequence))
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if r.peek::<u8>()? >> 5 == 2 && r.peek::<u8>()? & 0x0e != 0x0e {
        return Ok(px.call_instead(&version_2::GTP_2, r));
    }
    let flags = r.word::<u8>()?;
    px.bits(flags, &FLAGS);
    let version = VERSION.of(flags.value) as u8;
    let is_tunnel = IS_TUNNEL.of(flags.value) == 1;
    px.beneath(|px| show_flags(px, flags, is_tunnel && version == 1));
    let message = px.read(&mut r, &MESSAGE)?;
    let length = usize::from(px.read(&mut r, &LENGTH)?);
    let mut tunnel = 0;
    let sequence = if version == 1 && is_tunnel {
        tunnel = px.read(&mut r, &TUNNEL)?;
        r = r.take_up_to(length);
        optional_part(px, &mut r, flags.value as u8)?
    } else {
        let sequence = px.read(&mut r, &SEQUENCE)?;
        if is_tunnel {
            px.fields(&mut r, (&FLOW_LABEL, &OLD_NUMBER, Skip(3)))?;
            digits::read(px, r.take(8)?, &OLD_TUNNEL);
        } else if version == 0 && flags.value & 1 == 0 {
            r.take(14)?;
        }
        r = r.take_up_to(length);
        Some(sequence)
    };
    if message == USER_DATA {
        user_data(px, r, tunnel);
        px.fallback_summary(|out| put!(out, "T-PDU"));
        return Ok(());
    }
    summary!(px, MESSAGE.name_of(message));
    let is_response = matches!(message, 2 | 17 | 19 | 21 | 28 | 49 | 51 | 241);
    if let Some(sequence) = sequence.filter(|_| is_response || matches!(message, 1 | 16 | 18 | 20 | 27 | 48 | 50 | 240))
        && let Some(answered) = pair(px, is_response, version, sequence.into())
    {
        px.derive(&REQUEST, answered.request);
        px.derive(&TIME, answered.after);
        px.look_back(&RESPONSE, answered.request);
    }
    elements::dissect(px, r, version == 0 && is_tunnel, message)
}

fn show_flags(px: &mut Packet, flags: Word, is_version_1: bool) {
    px.bits(flags, &VERSION);
    px.bits(flags, &IS_TUNNEL);
    px.put(&RESERVED, (flags.value as u8 & 0x0f) >> if is_version_1 { 3 } else { 1 }, flags.span);
    if is_version_1 {
        px.bits(flags, &HAS_EXTENSION);
        px.bits(flags, &HAS_SEQUENCE);
    }
    px.bits(flags, if is_version_1 { &HAS_PACKET_NUMBER } else { &HAS_OLD_NUMBER });
}

/// If any of three fields is flagged, all are there. Returns the sequence number.
fn optional_part(px: &mut Packet, r: &mut Reader, flags: u8) -> Result<Option<u16>> {
    if flags & 7 == 0 {
        return Ok(None);
    }
    let mut sequence = r.take(2)?;
    let sequence = HAS_SEQUENCE.is_set(flags).then(|| px.read(&mut sequence, &SEQUENCE)).transpose()?;
    px.fields(&mut r.take(1)?, HAS_PACKET_NUMBER.is_set(flags).then_some(&PACKET_NUMBER))?;
    let mut next = if HAS_EXTENSION.is_set(flags) { px.read(r, &NEXT)? } else { r.get::<u8>().map(|_| 0)? };
    while next != 0 {
        next = px.group(r, &EXTENSION, |px, r, heading| {
            caption!(px, heading, " (", NEXT.name_of(next), ")");
            let length = usize::from(px.read(r, &EXTENSION_LENGTH)?) * 4;
            let value =
                &mut r.take(length.checked_sub(2).ok_or(Fault::Invalid("an extension header has no length"))?)?;
            match next {
                0x40 => px.fields(value, &PORT)?,
                0x85 => px.fields(value, (Bits(1, &SESSION_TYPE), &QUALITY_FLOW))?,
                0xc0 => px.fields(value, &PDCP_NUMBER)?,
                _ => {}
            }
            px.read(r, &NEXT)
        })?;
    }
    Ok(sequence)
}

/// Only the session's set-up says what the packets are, so their content must.
fn user_data(px: &mut Packet, r: Reader, tunnel: u32) {
    match r.rest() {
        [] => {}
        [0x45..=0x4f, ..] => _ = dispatch_or_data(px, &ETHERTYPE, 0x0800, r),
        [0x60..=0x6f, ..] => _ = dispatch_or_data(px, &ETHERTYPE, 0x86dd, r),
        [0xff, 3, ..] => ppp::carry(px, r, ppp::Bearer { ends: None, ..ppp::Bearer::tunnel(px, tunnel) }),
        frame if crate::link::ethernet::is_ethernet(px, frame) => _ = dispatch_or_data(px, &LINK_TYPE, 1, r),
        _ => {
            unopened::stop(px, "GTP with an unknown payload", None);
            data::show(px, r);
        }
    }
}
