//! SMB2's Create, which opens a file, and its contexts.

use super::bodies::{Opened, name, pointer, reserved};
use super::common::{ACCESS, OPTIONS, SHARING};
use super::fields::*;
use super::information::{self, TIMES};
use super::second::{Message, tell};
use super::transfers::{Event, Handle};
use crate::prelude::*;
use crate::toolkit::requests;
use crate::toolkit::tlv::{ReadFields, Skip};
use crate::toolkit::windows::{Id, guid};

pub fn request(px: &mut Packet, r: &mut Reader, message: &mut Message) -> Result {
    px.fields(
        r,
        (
            Skip(1),
            &OPLOCK,
            &IMPERSONATION,
            &CREATE_FLAGS,
            reserved(8),
            &ACCESS,
            &ATTRIBUTES,
            &SHARING,
            &DISPOSITION,
            &OPTIONS,
        ),
    )?;
    let name = name(px, r, message.whole, &FILE_NAME)?;
    px.remark(|out| put!(out, "File: ", name));
    requests::remember(px, (), Handle::Opening(message.id));
    let share = message.tree.as_ref().map(|tree| &tree.path[..]);
    tell(px, Event::Open { id: message.id, session: message.session, name: &name, share });
    message.asked.path = name;
    let contexts = pointer(px, r, message.whole, [4, 4])?;
    show_contexts(px, contexts)
}

pub fn response(px: &mut Packet, r: &mut Reader, message: &mut Message) -> Result {
    px.fields(r, (&OPLOCK, &CREATED_FLAGS))?;
    let is_new = px.read(r, &ACTION)? != 1;
    px.fields(r, (TIMES, &ALLOCATED))?;
    let size = px.read(r, &SIZE)?;
    px.fields(r, (&ATTRIBUTES, reserved(4)))?;
    let handle = guid(px, r, &HANDLE)?;
    px.beneath(|px| px.derive(&OPEN_FRAME, px.frame.info.number));
    px.remark(|out| put!(out, "File: ", message.asked.path));
    requests::remember(px, handle, Opened { name: std::mem::take(&mut message.asked.path) });
    tell(px, Event::Opened { id: message.id, handle, size, is_new });
    let contexts = pointer(px, r, message.whole, [4, 4])?;
    show_contexts(px, contexts)
}

fn show_contexts(px: &mut Packet, r: Reader) -> Result {
    px.mark(&EXTRA, r.span());
    px.beneath(|px| {
        information::entries(r, |whole| {
            let r = &mut { whole };
            px.read(r, &EXTRA_NEXT)?;
            let tag = &mut pointer(px, r, whole, [2, 2])?;
            let tag = if tag.len() == 16 {
                guid(px, tag, &EXTRA_TAG).map(|_| &[][..])?
            } else {
                px.text(tag, &EXTRA_TAG, tag.len())?
            };
            r.bytes(2)?;
            let value = &mut pointer(px, r, whole, [2, 4])?;
            px.mark(&EXTRA_DATA, value.span());
            px.beneath(|px| match (tag, value.len()) {
                (b"MxAc", 8) => px.fields(value, (&ACCESS_STATUS, &ACCESS)),
                (b"QFid", 32) => px.fields(value, &DISK_ID),
                (b"AlSi", 8) => px.fields(value, &ALLOCATED),
                (b"DHnQ" | b"DHnC", 16) => px.fields(value, Id(&HANDLE)),
                (b"DH2Q", 8) => px.fields(value, (&DURABLE_TIMEOUT, &DURABLE_FLAGS)),
                (b"DH2Q", 32) => {
                    px.fields(value, (&DURABLE_TIMEOUT, &DURABLE_FLAGS, &DURABLE_RESERVED, Id(&DURABLE_GUID)))
                }
                (b"RqLs", length @ 32..) => {
                    px.fields(value, (Id(&LEASE_KEY), &LEASE_STATE, &LEASE_FLAGS, &LEASE_DURATION))?;
                    px.fields(value, (length >= 52).then_some((Id(&LEASE_PARENT), &LEASE_EPOCH, &LEASE_RESERVED)))
                }
                _ => Ok(()),
            })
        })
    })
}
