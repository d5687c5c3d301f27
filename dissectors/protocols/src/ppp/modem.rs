//! What a serial line carries between frames.

use dissect_core::{Direction, LinkType};

use super::at::{self, AT, Line};
use super::serial::is_text;
use crate::prelude::*;

fields! {
    LINE: Str = "modem.line", "Line";
    ABORTED: Note = "modem.aborted_frame", "A frame was aborted or never finished";
}

pub static MODEM: Protocol = Protocol::new("modem", "Modem", "Serial line text", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[LinkType::SERIAL_TEXT.0])])
    .packets(|px, r| {
        set_ends(px, px.frame.info.direction);
        show(px, r, 0)
    });

pub(super) fn set_ends(px: &mut Packet, direction: Option<Direction>) {
    match direction {
        Some(Direction::Sent) => px.set_addresses(Address::Local, Address::Peer),
        Some(Direction::Received) => px.set_addresses(Address::Peer, Address::Local),
        None => {}
    }
}

/// Shows one line, or noise, from a multiplexer's `channel` or from 0.
pub(super) fn show(px: &mut Packet, r: Reader, channel: u8) -> Result {
    if !is_text(r.rest()) {
        finding!(px, ABORTED);
        crate::toolkit::data::show(px, r);
        return Ok(summary!(px, Count(r.len() as u64, "byte"), " outside any whole frame"));
    }
    let line = at::trim(r.rest());
    px.rest_as_text(r.of(line), &LINE);
    if Line::parse(line).is_chat() {
        px.layer(&AT, r.of(line), |px, r| at::dissect(px, r, channel));
    } else if px.conceals() && px.source != Address::Peer {
        // A password is a whole line of a log-in script.
        summary!(px, "***");
    } else {
        summary!(px, Clipped(line, 120));
    }
    px.fallback_summary(|out| put!(out, "(empty line)"));
    Ok(())
}
