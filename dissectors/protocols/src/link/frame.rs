//! The frame as the capture file describes it.

use dissect_core::{Direction, LinkType};

use crate::prelude::*;

fields! {
    INTERFACE_ID: u32 = "frame.interface_id", "Interface id";
    INTERFACE_NAME: Str = "frame.interface_name", "Interface name";
    INTERFACE_DESCRIPTION: Str = "frame.interface_description", "Interface description";
    LINK: u16 = "frame.link_type", "Link type", names(&[
        (0, "BSD loopback"), (1, "Ethernet"), (9, "PPP"), (12, "Raw IP"), (14, "Raw IP"), (50, "PPP in HDLC framing"),
        (51, "PPPoE"), (101, "Raw IP"), (104, "Cisco HDLC"), (105, "IEEE 802.11"), (107, "Frame Relay"),
        (108, "OpenBSD loopback"), (113, "Linux cooked capture v1"), (127, "IEEE 802.11 with radiotap"),
        (187, "Bluetooth HCI"), (189, "USB"), (201, "Bluetooth HCI"), (204, "PPP with direction"), (220, "USB"),
        (227, "SocketCAN"), (228, "Raw IPv4"), (229, "Raw IPv6"), (239, "Netfilter log"), (249, "USB"),
        (276, "Linux cooked capture v2"), (0xfff0, "Serial frame"), (0xfff1, "Serial text"), (0xfff2, "Movie file"),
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
    FLAGS: u32 = "frame.packet_flags", "Packet flags", hex() => [FLAGS_DIRECTION];
    FLAGS_DIRECTION: u32 = "frame.packet_flags_direction", "Direction", hex(), mask(3), names(&[(1, "Inbound"), (2, "Outbound")]);
    COMMENT: Str = "frame.comment", "Comment";
    pub PROTOCOLS: Str = "frame.protocols", "Protocols in frame";
    UNKNOWN_LINK: Note = "frame.unknown_link_type", "The link type is not one that dissect decodes";
}

pub static FRAME: Protocol = Protocol::new("frame", "", "Frame", &[FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    if px.records(&FRAME) {
        describe(px, r);
    }
    let protocols = px.put_text(&PROTOCOLS, Span::default(), |_| {});
    pass_on(px, r);
    px.rewrite(protocols, |layers, out| Joined(layers[1..].iter().map(|layer| layer.protocol.def.name), ":").put(out));
    Ok(())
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
        finding!(px, UNKNOWN_LINK, LINK.name_of(link.0), " (", link.0, ")");
        let name = name_of(LINK.def.names, link.0).map(|name| (" (", name, ")"));
        summary!(px, "Link type ", link.0, name, " is not decoded");
    }
}

#[inline(never)]
pub fn describe(px: &mut Packet, r: Reader) {
    let (info, interface, nowhere) = (px.frame.info, px.frame.interface, r.last(0));
    caption!(px, px.heading(), " ", info.number, ": ", info.wire_len, " bytes on wire, ", r.len(), " bytes captured");
    if let Some(id) = interface.id {
        px.put(&INTERFACE_ID, id, nowhere);
        for (field, value) in [(&INTERFACE_NAME, &interface.name), (&INTERFACE_DESCRIPTION, &interface.description)] {
            if !value.is_empty() {
                px.put_text(field, nowhere, |out| out.extend_from_slice(value));
            }
        }
    }
    px.put(&LINK, interface.link.0, nowhere);
    if info.has_time {
        px.put(&TIME, info.time, nowhere);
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
    if let Some(direction) = info.direction {
        px.put(&DIRECTION, u8::from(direction == Direction::Received), nowhere);
    }
    if let Some(details) = &info.details {
        details.flags.map(|flags| px.put(&FLAGS, flags, nowhere));
        for comment in &details.comments {
            px.put_text(&COMMENT, r.span(), |out| out.extend_from_slice(comment));
        }
    }
}
