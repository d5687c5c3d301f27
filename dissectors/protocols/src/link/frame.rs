//! The frame as the capture file describes it.

use dissect_core::{Direction, LinkType};

use super::drops;
use crate::prelude::*;
use crate::toolkit::unopened;

/// Each link type, and Wireshark's own number for it.
#[rustfmt::skip]
const ENCAPSULATIONS: &[(u16, i16)] = &[
    (1, 1), (0, 15), (6, 2), (8, 3), (9, 4), (10, 6), (12, 7), (14, 7), (50, 4), (51, 139), (101, 7), (104, 28), (105, 20),
    (107, 26), (108, 174), (109, 38), (112, 28), (113, 25), (117, 39), (119, 21), (127, 23), (128, 37), (147, 45), (149, 171),
    (163, 24), (187, 41), (189, 95), (192, 97), (195, 104), (197, 98), (201, 99), (204, 19), (220, 115), (227, 125), (228, 129),
    (229, 130), (230, 127), (236, 133), (239, 141), (249, 152), (252, 155), (253, 158), (258, 171), (276, 210), (0xfff0, 19),
];

fields! {
    SECTION: u32 = "frame.section_number", "Section number";
    ENCAPSULATION: i16 = "frame.encap_type", "Encapsulation type";
    SHIFT: Duration = "frame.offset_shift", "Time shift for this packet";
    MARKED: bool = "frame.marked", "Frame is marked";
    IGNORED: bool = "frame.ignored", "Frame is ignored";
    DROP_COUNT: u64 = "frame.drop_count", "Packets dropped before it";
    INTERFACE_ID: u32 = "frame.interface_id", "Interface id";
    INTERFACE_NAME: Str = "frame.interface_name", "Interface name";
    INTERFACE_DESCRIPTION: Str = "frame.interface_description", "Interface description";
    LINK: u16 = "frame.link_type", "Link type", names(&[
        (0, "BSD loopback"), (1, "Ethernet"), (9, "PPP"), (12, "Raw IP"), (14, "Raw IP"), (50, "PPP in HDLC framing"),
        (51, "PPPoE"), (101, "Raw IP"), (104, "Cisco HDLC"), (105, "IEEE 802.11"), (107, "Frame Relay"),
        (108, "OpenBSD loopback"), (113, "Linux cooked capture v1"), (127, "IEEE 802.11 with radiotap"),
        (187, "Bluetooth HCI"), (189, "USB"), (201, "Bluetooth HCI"), (204, "PPP with direction"), (220, "USB"),
        (227, "SocketCAN"), (228, "Raw IPv4"), (229, "Raw IPv6"), (239, "Netfilter log"), (249, "USB"),
        (276, "Linux cooked capture v2"), (10, "FDDI"), (117, "PF log"), (119, "IEEE 802.11 with Prism header"),
        (149, "Apple PKTAP"), (163, "IEEE 802.11 with AVS header"), (192, "Per-Packet Information"), (236, "Multiplexer"),
        (258, "Apple PKTAP"), (0xfff5, "Serial multiplexer frame"), (0xfff6, "ARP without its link header"),
        (0xfff7, "Neither IP nor ARP, without its link header"),
        (0xfff0, "Serial frame"), (0xfff1, "Serial text"), (0xfff2, "Movie file"),
        (0xfff3, "Capture file block"), (0xfff4, "Not dissected"),
    ]);
    TIME: Timestamp = "frame.time", "Arrival Time";
    TIME_EPOCH: Duration = "frame.time_epoch", "Epoch Time";
    TIME_DELTA: Duration = "frame.time_delta", "Time delta from previous captured frame";
    pub TIME_DELTA_DISPLAYED: Duration = "frame.time_delta_displayed", "Time delta from previous displayed frame";
    TIME_RELATIVE: Duration = "frame.time_relative", "Time since reference or first frame";
    NUMBER: u64 = "frame.number", "Frame Number";
    LENGTH: u32 = "frame.len", "Frame Length", unit("bytes");
    CAPTURED_LENGTH: u32 = "frame.cap_len", "Capture Length", unit("bytes");
    DIRECTION: u8 = "frame.p2p_dir", "Point-to-Point Direction", names(&[(0, "Sent"), (1, "Received")]);
    FLAGS: u32 = "frame.packet_flags", "Packet flags", hex() => [
        FLAGS_DIRECTION, RECEPTION, FCS_LENGTH, RESERVED, BAD_CRC, TOO_LONG, TOO_SHORT, BAD_GAP, UNALIGNED, BAD_START, BAD_PREAMBLE, BAD_SYMBOL
    ];
    FLAGS_DIRECTION: u32 = "frame.packet_flags_direction", "Direction", hex(), mask(3), names(&[(1, "Inbound"), (2, "Outbound")]);
    RECEPTION: u32 = "frame.packet_flags_reception_type", "Reception type", mask(0x1c),
        names(&[(0, "Not specified"), (1, "Unicast"), (2, "Multicast"), (3, "Broadcast"), (4, "Promiscuous")]);
    FCS_LENGTH: u32 = "frame.packet_flags_fcs_length", "FCS length", mask(0x1e0);
    RESERVED: u32 = "frame.packet_flags_reserved", "Reserved", mask(0xfe00);
    BAD_CRC: bool = "frame.packet_flags_crc_error", "CRC error", mask(1 << 24);
    TOO_LONG: bool = "frame.packet_flags_packet_too_error", "Too long", mask(1 << 25);
    TOO_SHORT: bool = "frame.packet_flags_packet_too_short_error", "Too short", mask(1 << 26);
    BAD_GAP: bool = "frame.packet_flags_wrong_inter_frame_gap_error", "Wrong gap between frames", mask(1 << 27);
    UNALIGNED: bool = "frame.packet_flags_unaligned_frame_error", "Unaligned", mask(1 << 28);
    BAD_START: bool = "frame.packet_flags_start_frame_delimiter_error", "Bad start delimiter", mask(1 << 29);
    BAD_PREAMBLE: bool = "frame.packet_flags_preamble_error", "Bad preamble", mask(1 << 30);
    BAD_SYMBOL: bool = "frame.packet_flags_symbol_error", "Symbol error", mask(1 << 31);
    COMMENT: Str = "frame.comment", "Comment";
    pub PROTOCOLS: Str = "frame.protocols", "Protocols in frame";
    UNKNOWN_LINK: Note = "frame.unknown_link_type", "The link type is not one that dissect decodes", of_capture();
    WRONG_LINK: Note = "frame.wrong_link_type", "The frames are not of the link type that the file declares", of_capture();
}

pub static FRAME: Protocol =
    Protocol::new("frame", "", "Frame", &[FIELDS, drops::FIELDS, unopened::FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    if px.records(&FRAME) {
        describe(px, r);
    }
    if px.frame.info.details.is_some() || px.frame.info.number == 1 {
        note_capture(px);
    }
    let protocols = px.put_text(&PROTOCOLS, Span::default(), |_| {});
    pass_on(px, r);
    px.rewrite(protocols, |layers, out| Joined(layers[1..].iter().map(|layer| layer.protocol.def.name), ":").put(out));
    Ok(())
}

/// What the reader has to say. It keeps such frames off the fast path.
#[cold]
fn note_capture(px: &mut Packet) {
    let details = px.frame.info.details.as_deref();
    let lost = details.and_then(|details| details.drop_count).unwrap_or(0);
    if lost > 0 || px.frame.info.number == 1 {
        drops::count(px, lost);
    }
    if let Some(declared) = details.and_then(|details| details.declared_link) {
        let link = px.frame.interface.link;
        finding!(px, WRONG_LINK, "read as ", LINK.name_of(link.0), ", not as ", LINK.name_of(declared.0));
    }
}

#[inline]
fn pass_on(px: &mut Packet, r: Reader) {
    let link = px.frame.interface.link;
    if px.dispatch(&LINK_TYPE, link.0, r) {
        return;
    }
    crate::toolkit::data::show(px, r);
    if link == LinkType::FILE_BLOCK {
        px.set_column("PCAPNG");
        summary!(px, "Block with no packet");
    } else if link != LinkType::UNREADABLE {
        px.set_column("UNKNOWN");
        match name_of(LINK.def.names, link.0) {
            Some(name) => unopened::stop(px, name, None),
            None => unopened::stop(px, "link type", Some(link.0)),
        }
        finding!(px, UNKNOWN_LINK, LINK.name_of(link.0), " (", link.0, ")");
        let name = name_of(LINK.def.names, link.0).map(|name| (" (", name, ")"));
        summary!(px, "Link type ", link.0, name, " is not decoded");
    }
}

#[inline(never)]
pub fn describe(px: &mut Packet, r: Reader) {
    let info = px.frame.info;
    let interface = px.frame.interface;
    let nowhere = r.last(0);
    caption!(px, px.heading(), " ", info.number, ": ", info.wire_len, " bytes on wire, ", r.len(), " bytes captured");
    if let Some(id) = interface.id {
        if let Some(section) = interface.section.checked_add(1) {
            let section = px.put(&SECTION, section, nowhere);
            px.hide(section);
        }
        px.put(&INTERFACE_ID, id, nowhere);
        // Wireshark never leaves the name out.
        let name = [&interface.name[..], &interface.description].into_iter().find(|name| !name.is_empty());
        let node = px.put_text(&INTERFACE_NAME, nowhere, |out| out.extend_from_slice(name.unwrap_or(b"unknown")));
        if interface.name.is_empty() {
            px.hide(node);
        }
        if !interface.description.is_empty() {
            px.put_text(&INTERFACE_DESCRIPTION, nowhere, |out| out.extend_from_slice(&interface.description));
        }
    }
    if px.wants(&ENCAPSULATION)
        && let Some((_, number)) = ENCAPSULATIONS.iter().find(|(link, _)| *link == interface.link.0)
    {
        let encapsulation = px.put(&ENCAPSULATION, *number, nowhere);
        px.hide(encapsulation);
    }
    px.put(&LINK, interface.link.0, nowhere);
    if info.has_time {
        px.put(&TIME, info.time, nowhere);
        let shift = px.derive(&SHIFT, Duration(0));
        px.hide(shift);
        px.put(&TIME_EPOCH, Duration(info.time.0), nowhere);
        px.derive(&TIME_DELTA, info.since_previous);
        // Whoever filters the frames corrects this.
        let displayed = px.derive(&TIME_DELTA_DISPLAYED, info.since_previous);
        px.hide(displayed);
        px.derive(&TIME_RELATIVE, info.since_first);
    }
    px.put(&NUMBER, info.number, nowhere);
    px.put(&LENGTH, info.wire_len, nowhere);
    px.put(&CAPTURED_LENGTH, r.len() as u32, nowhere);
    for state in [&MARKED, &IGNORED] {
        let state = px.derive(state, false);
        px.hide(state);
    }
    if let Some(direction) = info.direction {
        px.put(&DIRECTION, u8::from(direction == Direction::Received), nowhere);
    }
    if let Some(details) = &info.details {
        if let Some(flags) = details.flags {
            px.put(&FLAGS, flags, nowhere);
        }
        if let Some(count) = details.drop_count {
            px.put(&DROP_COUNT, count, nowhere);
        }
        for comment in &details.comments {
            px.put_text(&COMMENT, r.span(), |out| out.extend_from_slice(comment));
        }
    }
}
