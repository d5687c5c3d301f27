//! Fragment reassembly, which IPv4 and IPv6 share.

use dissect_core::reassembly::{Fragment, FragmentReport, Fragments};

use super::PROTOCOL_NAMES;
use crate::prelude::*;

fields! {
    UNFINISHED: Warning = "ip.fragment.unfinished", "A fragmented datagram never got all its fragments";
    CONFLICT: Error = "ip.fragment.conflict", "Overlapping fragments differ; the bytes that came first are used";
    OTHER_END: Error = "ip.fragment.other_end", "Fragments disagree about where the datagram ends";
    TOO_LONG: Error = "ip.fragment.too_long", "The fragment reaches past 65,535 bytes";
}

/// The fields in which one IP version shows reassembly.
pub struct ReassemblyFields {
    pub source: &'static str,
    pub list: &'static Field<Group>,
    pub fragment: &'static Field<FrameRef>,
    pub count: &'static Field<u32>,
    pub length: &'static Field<u32>,
    pub overlap: &'static Field<bool>,
    pub conflict: &'static Field<bool>,
}

pub struct Piece {
    pub identification: u32,
    pub protocol: u8,
    pub offset: usize,
    pub more: bool,
}

#[derive(Default)]
struct Datagrams(Fragments<(Address, Address, u32, u8, u32)>);

impl Shared for Datagrams {
    fn finish(&mut self, pass: &mut Pass) {
        self.0.finish(pass, abandoned);
    }
}

fn abandoned(pass: &mut Pass, first_frame: u64) {
    pass.late_finding(&UNFINISHED, first_frame, None, |_| {});
}

/// Adds a fragment. If that completes its datagram, `deliver` gets the whole payload.
pub fn reassemble(
    px: &mut Packet,
    fields: &ReassemblyFields,
    piece: Piece,
    payload: Reader,
    deliver: fn(&mut Packet, u8, Reader),
) {
    let usable = !px.is_quoted() && payload.missing() == 0;
    let mut report = FragmentReport::default();
    if piece.offset + payload.wire_len() > 0xffff {
        finding!(px, TOO_LONG);
    } else if usable {
        let key = (px.source, px.final_destination, piece.identification, piece.protocol, px.vlans);
        let fragment = Fragment { offset: piece.offset, bytes: payload.rest(), is_last: !piece.more };
        report = px.ordered(|pass| pass.shared(|all: &mut Datagrams, pass| all.0.add(pass, key, fragment, abandoned)));
    } else if piece.offset == 0 {
        // It can't be joined, but its headers can be read.
        return deliver(px, piece.protocol, payload.continuing(0xffff - payload.wire_len()));
    }
    if report.overlaps {
        px.derive(fields.overlap, true);
    }
    if report.conflicts {
        px.derive(fields.conflict, true);
        finding!(px, CONFLICT);
    }
    if report.other_end {
        finding!(px, OTHER_END);
    }
    let Some(whole) = report.whole else {
        crate::data::show(px, payload);
        let name = name_of(PROTOCOL_NAMES, piece.protocol).unwrap_or("Unknown");
        return summary!(
            px,
            "Fragmented IP protocol (proto=",
            name,
            " ",
            piece.protocol,
            ", off=",
            piece.offset,
            ", ID=",
            Hex(piece.identification, 4),
            ")"
        );
    };
    let list = px.mark(fields.list, Span::default());
    caption!(px, list, ": ", whole.fragments.len(), " (", whole.bytes.len(), " bytes)");
    px.beneath(|px| {
        for &(frame, length) in &whole.fragments {
            let node = px.derive(fields.fragment, frame);
            caption!(px, node, " (", length, " bytes)");
        }
        px.derive(fields.count, whole.fragments.len() as u32);
        px.derive(fields.length, whole.bytes.len() as u32);
    });
    let payload = px.add_source(fields.source, &whole.bytes);
    deliver(px, piece.protocol, payload);
}
