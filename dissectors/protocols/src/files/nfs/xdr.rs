//! The external data representation (RFC 4506), as layouts.

use crate::prelude::*;
use crate::toolkit::tlv::{Layout, Next, ReadFields};

fields! {
    LENGTH: u32 = "rpc.opaque_length", "Length";
    FILL: Bytes = "rpc.fill_bytes", "Fill bytes";
    FOLLOWS: bool = "rpc.value_follows", "Value Follows";
    HANDLE_LENGTH: u32 = "nfs.fh.length", "File handle length";
    HANDLE_HASH: u32 = "nfs.fh.hash", "File handle hash", hex();
    HANDLE: Bytes = "nfs.fhandle", "File handle";
}

/// A length, a layout within so many bytes, and padding.
pub fn opaque(content: impl Layout) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let length = px.read(r, &LENGTH)? as usize;
        px.fields(r, Next(length, content))?;
        Ok(px.rest(r.take_up_to(length.next_multiple_of(4) - length), &FILL))
    }
}

pub fn text(field: &'static Field<Str>) -> impl Layout {
    opaque(field)
}

/// Text that the summary gives too.
pub fn name(field: &'static Field<Str>) -> impl Layout {
    opaque(move |px: &mut Packet, r: &mut Reader| {
        let name = px.text(r, field, r.wire_len())?;
        Ok(px.remark(|out| put!(out, Clipped(name, 120))))
    })
}

/// A layout that is there if the word before it says so.
pub fn optional(flag: &'static Field<u32>, content: impl Layout) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let is_present = px.read(r, flag)? != 0;
        px.fields(r, is_present.then_some(content))
    }
}

/// Items that each say whether another follows.
pub fn chain(item: impl Layout) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        while px.bits(r.word::<u32>()?, &FOLLOWS) != 0 {
            px.beneath(|px| px.fields(r, item))?;
        }
        Ok(())
    }
}

pub fn handle(px: &mut Packet, r: &mut Reader) -> Result {
    let length = px.read(r, &HANDLE_LENGTH)? as usize;
    px.fields(r, Next(length.next_multiple_of(4), Next(length, handle_bytes)))
}

/// Version 2's have a fixed size.
pub fn old_handle(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, Next(32, handle_bytes))
}

fn handle_bytes(px: &mut Packet, r: &mut Reader) -> Result {
    const HASH: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    if px.wants(&HANDLE_HASH) {
        px.derive(&HANDLE_HASH, HASH.checksum(r.rest()));
    }
    px.fields(r, &HANDLE)
}
