//! Fragment reassembly, which IPv4 and IPv6 share.

use dissect_core::reassembly::{Fragment, FragmentReport, Fragments, Recent};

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
    pub bytes: &'static Field<Bytes>,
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
struct Datagrams {
    fragments: Fragments<Key>,
    /// What each IPv6 datagram's first fragment names. The others need not agree (RFC 8200 section 4.5).
    protocols: Recent<Key, u8>,
}

/// The source, the destination, the identification, IPv4's protocol and the VLANs.
type Key = (Address, Address, u32, Option<u8>, u32);

impl Datagrams {
    fn add(&mut self, pass: &mut Pass, key: Key, fragment: Fragment, protocol: u8) -> (FragmentReport, u8) {
        if key.3.is_none() && fragment.offset == 0 {
            self.protocols.insert(key, protocol, pass.limits().pending.value);
        }
        while let Some(first_frame) = self.fragments.pop_expired(pass.time()) {
            abandoned(pass, first_frame);
        }
        let limit = pass.limits().fragments;
        if self.fragments.shrink_within(limit.value) {
            finding!(pass, LIMIT, "the oldest unfinished datagrams were dropped; ", limit);
        }
        let report = self.fragments.add(pass.frame_info(), key, fragment);
        let first = report.whole.as_ref().and_then(|_| self.protocols.remove(&key));
        (report, first.unwrap_or(protocol))
    }
}

impl Shared for Datagrams {
    fn finish(&mut self, pass: &mut Pass) {
        while let Some(first_frame) = self.fragments.pop_oldest() {
            abandoned(pass, first_frame);
        }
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
    let mut protocol = piece.protocol;
    if piece.offset + payload.wire_len() > 0xffff {
        finding!(px, TOO_LONG);
    } else if usable {
        let key = (
            px.source,
            px.final_destination,
            piece.identification,
            matches!(px.source, Address::V4(_)).then_some(protocol),
            px.vlans,
        );
        let fragment = Fragment { offset: piece.offset, bytes: payload.rest(), is_last: !piece.more };
        (report, protocol) =
            px.ordered(|pass| pass.shared(|all: &mut Datagrams, pass| all.add(pass, key, fragment, protocol)));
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
        crate::toolkit::data::show(px, payload);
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
    let payload = px.add_source(fields.source, &whole.bytes);
    let list = px.mark(fields.list, Span::default());
    caption!(px, list, ": ", whole.fragments.len(), " (", whole.bytes.len(), " bytes)");
    px.beneath(|px| {
        for &(frame, length) in &whole.fragments {
            let node = px.derive(fields.fragment, frame);
            caption!(px, node, " (", length, " bytes)");
        }
        px.derive(fields.count, whole.fragments.len() as u32);
        px.derive(fields.length, whole.bytes.len() as u32);
        px.rest(payload, fields.bytes);
    });
    deliver(px, protocol, payload);
}
