//! Git's own transport: lines with their lengths before them.

use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

fields! {
    LENGTH: u16 = "git.length", "Packet length", hex();
    SPECIAL: u8 = "git.packet_type", "Special packet", names(&[(0, "Flush"), (1, "Delimiter"), (2, "Response end")]);
    BAND: u8 = "git.sideband_control_code", "Band", hex(), names(&[(1, "Pack data"), (2, "Progress"), (3, "Error")]);
    CONTENT: Bytes = "git.data", "Packet data";
}

pub static GIT: Protocol = Protocol::new("git", "Git", "Git Smart Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[9418])])
    .streams(|_| {
        Framer::new(Framing::Length(|mut r| stated_length(&mut r).map(|length| length.max(4).into()))).showing(&LINE)
    });

static LINE: Part<()> = Part::new(&GIT, dissect);

fn stated_length(r: &mut Reader) -> Result<u16> {
    let digits = std::str::from_utf8(r.bytes(4)?).ok();
    digits.and_then(|digits| u16::from_str_radix(digits, 16).ok()).ok_or(Fault::Invalid("this is no length"))
}

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let length = stated_length(&mut r)?;
    if length < 4 {
        px.put(&SPECIAL, length as u8, r.last(4));
        return Ok(px.fallback_summary(|out| put!(out, SPECIAL.name_of(length))));
    }
    px.put(&LENGTH, length, r.last(4));
    let band = r.rest().first().copied().filter(|band| (1..=3).contains(band));
    px.fallback_summary(|out| match band {
        Some(band) => put!(out, BAND.name_of(band)),
        None => put!(out, Clipped(r.rest().trim_ascii_end(), 80)),
    });
    px.fields(&mut r, (band.map(|_| &BAND), &CONTENT))
}
