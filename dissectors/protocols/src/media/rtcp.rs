//! The RTP Control Protocol (RFC 3550 section 6), with the header of feedback messages (RFC 4585).

use super::recording;
use crate::naming::ntp;
use crate::prelude::*;

const SENDER_REPORT: u8 = 200;
const RECEIVER_REPORT: u8 = 201;

fields! {
    VERSION: u8 = "rtcp.version", "Version", mask(0xc0);
    PADDING: bool = "rtcp.padding", "Padding", mask(0x20);
    REPORT_COUNT: u8 = "rtcp.rc", "Reception report count", mask(0x1f);
    SOURCE_COUNT: u8 = "rtcp.sc", "Source count", mask(0x1f);
    SUBTYPE: u8 = "rtcp.app.subtype", "Subtype", mask(0x1f);
    TRANSPORT_FORMAT: u8 = "rtcp.rtpfb.fmt", "Feedback message type", mask(0x1f), names(&[(1, "Generic NACK"), (15, "Transport-wide congestion control")]);
    PAYLOAD_FORMAT: u8 = "rtcp.psfb.fmt", "Feedback message type", mask(0x1f), names(&[(1, "Picture Loss Indication"), (4, "Full Intra Request")]);
    TYPE: u8 = "rtcp.pt", "Packet type", names(&[
        (200, "Sender Report"), (201, "Receiver Report"), (202, "Source description"), (203, "Goodbye"), (204, "Application specific"),
        (205, "Generic RTP Feedback"), (206, "Payload-specific Feedback"), (207, "Extended report"),
    ]);
    LENGTH: u16 = "rtcp.length", "Length";
    SENDER: u32 = "rtcp.senderssrc", "Sender SSRC", hex();
    MEDIA_SOURCE: u32 = "rtcp.mediassrc", "Media source SSRC", hex();
    TIME_HIGH: u32 = "rtcp.timestamp.ntp.msw", "Timestamp, MSW";
    TIME_LOW: u32 = "rtcp.timestamp.ntp.lsw", "Timestamp, LSW";
    TIME: Timestamp = "rtcp.timestamp.ntp", "MSW and LSW as NTP timestamp";
    MEDIA_TIME: u32 = "rtcp.timestamp.rtp", "RTP timestamp";
    PACKETS: u32 = "rtcp.sender.packetcount", "Sender's packet count";
    OCTETS: u32 = "rtcp.sender.octetcount", "Sender's octet count";
    SOURCE: u32 = "rtcp.ssrc.identifier", "Identifier", hex();
    FRACTION_LOST: u8 = "rtcp.ssrc.fraction", "Fraction lost", unit("/ 256");
    LOST: i32 = "rtcp.ssrc.cum_nr", "Cumulative number of packets lost";
    HIGHEST: u32 = "rtcp.ssrc.ext_high", "Extended highest sequence number received";
    JITTER: u32 = "rtcp.ssrc.jitter", "Interarrival jitter";
    LAST_REPORT: u32 = "rtcp.ssrc.lsr", "Last SR timestamp";
    DELAY: u32 = "rtcp.ssrc.dlsr", "Delay since last SR timestamp";
    ITEM: u8 = "rtcp.sdes.type", "Type", names(&[(0, "END"), (1, "CNAME"), (2, "NAME"), (3, "EMAIL"), (4, "PHONE"), (5, "LOC"), (6, "TOOL"), (7, "NOTE"), (8, "PRIV")]);
    TEXT_LENGTH: u8 = "rtcp.sdes.length", "Length";
    TEXT: Str = "rtcp.sdes.text", "Text";
    APPLICATION: Str = "rtcp.app.name", "Name";
    APPLICATION_DATA: Bytes = "rtcp.app.data", "Application specific data";
    FEEDBACK: Bytes = "rtcp.fci", "Feedback Control Information";
    REST: Bytes = "rtcp.data", "Data";
}

pub static RTCP: Protocol = Protocol::new("rtcp", "RTCP", "Real-time Transport Control Protocol", &[FIELDS])
    .claims(&[Claim::Content(&UDP_PORT, |_, bytes| is_compound(bytes).into())])
    .packets(dissect);

/// The length of the packet that `bytes` start with, if its header is RTCP's.
fn packet_length(bytes: &[u8]) -> Option<usize> {
    let &[0x80..0xc0, 192..=223, high, low] = bytes.first_chunk()? else { return None };
    Some(4 + 4 * usize::from(u16::from_be_bytes([high, low])))
}

/// The check of appendix A.2: a report first, and lengths that add up. SRTCP leaves its index and tag over.
fn is_compound(mut bytes: &[u8]) -> bool {
    let reports = bytes.len() >= 8 && matches!(bytes[1], SENDER_REPORT | RECEIVER_REPORT) && bytes[0] & 0x20 == 0;
    let whole = bytes.len();
    while reports && let Some(rest) = packet_length(bytes).and_then(|length| bytes.get(length..)) {
        bytes = rest;
    }
    reports && bytes.len() < whole && matches!(bytes.len(), 0 | 14)
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    // A port announced for RTCP may be another stream's RTP port after all.
    if let [0x80..0xc0, 0..192 | 224..=255, ..] = r.rest() {
        return Ok(px.call_instead(&super::rtp::RTP, r));
    }
    while let Some(length) = packet_length(r.rest()) {
        px.section(&mut r, |px, r, heading| packet(px, r.take_up_to(length), heading))?;
    }
    px.rest(r, &REST);
    px.fallback_summary(|out| put!(out, "Not RTCP"));
    Ok(())
}

fn packet(px: &mut Packet, mut r: Reader, heading: Node) -> Result {
    let r = &mut r;
    let first = r.word::<u8>()?;
    let kind = r.peek::<u8>()?;
    caption!(px, heading, TYPE.name_of(kind));
    summary!(px, TYPE.name_of(kind));
    px.bits(first, &VERSION);
    px.bits(first, &PADDING);
    let count = px.bits(
        first,
        [&REPORT_COUNT, &REPORT_COUNT, &SOURCE_COUNT, &SOURCE_COUNT, &SUBTYPE, &TRANSPORT_FORMAT, &PAYLOAD_FORMAT]
            .get(usize::from(kind.wrapping_sub(200)))
            .unwrap_or(&&REPORT_COUNT),
    );
    px.read(r, &TYPE)?;
    px.read(r, &LENGTH)?;
    match kind {
        SENDER_REPORT | RECEIVER_REPORT => {
            let sender = px.read(r, &SENDER)?;
            if kind == SENDER_REPORT {
                sender_information(px, r, sender)?;
            }
            (0..count).try_for_each(|_| px.section(r, report_block))?;
        }
        202 => (0..count).try_for_each(|_| px.section(r, description))?,
        203 => {
            (0..count).try_for_each(|_| px.read(r, &SOURCE).map(drop))?;
            if let Ok(length) = px.read(r, &TEXT_LENGTH) {
                px.text(r, &TEXT, length.into())?;
            }
        }
        204 => _ = (px.read(r, &SOURCE)?, px.text(r, &APPLICATION, 4)?, px.rest(*r, &APPLICATION_DATA)),
        205 | 206 => _ = (px.read(r, &SENDER)?, px.read(r, &MEDIA_SOURCE)?, px.rest(*r, &FEEDBACK)),
        _ => px.rest(*r, &REST),
    }
    Ok(())
}

fn sender_information(px: &mut Packet, r: &mut Reader, sender: u32) -> Result {
    let time = u64::from(px.read(r, &TIME_HIGH)?) << 32 | u64::from(px.read(r, &TIME_LOW)?);
    px.derive(&TIME, ntp::timestamp(time));
    let timestamp = px.read(r, &MEDIA_TIME)?;
    // A sender without a wall clock writes 0.
    if time != 0 && !px.is_quoted() {
        px.ordered(|pass| recording::report(pass, sender, timestamp, time as f64 / (1_u64 << 32) as f64));
    }
    px.read(r, &PACKETS)?;
    px.read(r, &OCTETS).map(drop)
}

fn report_block(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let source = px.read(r, &SOURCE)?;
    caption!(px, heading, "Source ", Hex(source, 8));
    px.read(r, &FRACTION_LOST)?;
    let lost = (r.get::<U24>()? << 8) as i32 >> 8;
    px.put(&LOST, lost, r.last(3));
    [&HIGHEST, &JITTER, &LAST_REPORT, &DELAY].into_iter().try_for_each(|field| px.read(r, field).map(drop))
}

fn description(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let before = r.len();
    let source = px.read(r, &SOURCE)?;
    caption!(px, heading, "Source ", Hex(source, 8));
    while r.wire_len() > 0 && px.read(r, &ITEM)? != 0 {
        let length = px.read(r, &TEXT_LENGTH)?;
        px.text(r, &TEXT, length.into())?;
    }
    let used = before - r.len();
    r.take_up_to(used.next_multiple_of(4) - used);
    Ok(())
}
