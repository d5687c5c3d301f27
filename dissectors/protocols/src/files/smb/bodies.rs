//! What follows SMB2's header, for each command.

use super::common::{ACCESS, FILE, REFERRAL_LEVEL, WATCHED};
use super::create;
use super::fields::*;
use super::information::{self, TIMES};
use super::second::{Message, Tree, tell};
use super::transfers::{Event, Handle};
use crate::files::dcerpc;
use crate::prelude::*;
use crate::security::others::gssapi;
use crate::security::others::ntlmssp::Identity;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Each, Next, ReadFields, Skip, Times};
use crate::toolkit::windows::{FileTime, Guid, Id, Narrow, Utf16, from_utf16, guid, pointed_to, utf16};

const NEGOTIATE: u16 = 0;
pub const SESSION_SETUP: u16 = 1;
pub const TREE_CONNECT: u16 = 3;
pub const CREATE: u16 = 5;
pub const CLOSE: u16 = 6;
const FLUSH: u16 = 7;
pub const READ: u16 = 8;
pub const WRITE: u16 = 9;
const LOCK: u16 = 10;
const IOCTL: u16 = 11;
pub const CANCEL: u16 = 12;
pub const FIND: u16 = 14;
const NOTIFY: u16 = 15;
const GET_INFO: u16 = 16;
pub const SET_INFO: u16 = 17;
const BREAK: u16 = 18;

pub const DISK: u8 = 1;

pub const fn reserved(length: usize) -> Next<&'static Field<Bytes>> {
    Next(length, &RESERVED)
}

/// The bytes that an offset and a length of these sizes point to.
pub fn pointer<'a>(px: &mut Packet, r: &mut Reader, whole: Reader<'a>, sizes: [usize; 2]) -> Result<Reader<'a>> {
    let offset = Narrow(sizes[0], &OFFSET).get(px, r)?;
    pointed_to(whole, offset, Narrow(sizes[1], &LENGTH).get(px, r)?)
}

/// When a handle was opened.
#[derive(Clone, Serialize, Deserialize)]
pub struct Opened {
    pub name: Vec<u8>,
}

fn handle(px: &mut Packet, r: &mut Reader, message: &mut Message) -> Result<Handle> {
    let id = guid(px, r, &HANDLE)?;
    if let Some(opened) = requests::recall::<_, Opened>(px, id) {
        px.beneath(|px| {
            px.derive(&OPEN_FRAME, opened.frame);
            if message.command == CLOSE {
                px.derive(&CLOSE_FRAME, px.frame.info.number);
            }
        });
        px.remark(|out| put!(out, "File: ", opened.note.name));
    }
    // In a compound, all ones stand for the handle that the message before had or made.
    let handle = match id == Guid([0xff; 16]) {
        true => requests::recall::<_, Handle>(px, ()).map_or(Handle::Open(id), |last| last.note),
        false => Handle::Open(id),
    };
    requests::remember(px, (), handle);
    Ok(*message.asked.handle.insert(handle))
}

pub fn request(px: &mut Packet, r: &mut Reader, message: &mut Message) -> Result {
    let whole = message.whole;
    match message.command {
        NEGOTIATE => {
            let count = px.read(r, &DIALECT_COUNT)?;
            px.fields(r, (&SECURITY, Skip(1), reserved(2), &CAPABILITIES, Id(&CLIENT_GUID)))?;
            let offset = px.read(r, &CONTEXT_OFFSET)?;
            let contexts = px.read(r, &CONTEXT_COUNT)?;
            px.fields(r, reserved(2))?;
            let dialects = r.take(2 * usize::from(count))?;
            px.fields(&mut { dialects }, Each(&DIALECT))?;
            let has_contexts = dialects.rest().chunks(2).any(|dialect| dialect == [0x11, 3]);
            negotiate_contexts(px, whole, offset, if has_contexts { contexts } else { 0 })
        }
        SESSION_SETUP => {
            if px.read(r, &SETUP_FLAGS)? & 1 != 0 {
                tell(px, Event::Bound { session: message.session });
            }
            px.fields(r, (&SECURITY, &CAPABILITIES, &CHANNEL))?;
            let blob = pointer(px, r, whole, [2, 2])?;
            px.read(r, &PREVIOUS_SESSION)?;
            if let Some(identity) = Identity::within(blob.rest()) {
                requests::remember(px, message.session, identity);
            }
            Ok(token(px, blob))
        }
        TREE_CONNECT => {
            px.read(r, &TREE_FLAGS)?;
            message.asked.path = name(px, r, whole, &TREE)?;
            Ok(px.remark(|out| put!(out, "Tree: ", message.asked.path)))
        }
        CREATE => create::request(px, r, message),
        CLOSE => {
            px.fields(r, (&CLOSE_FLAGS, Skip(4)))?;
            let handle = handle(px, r, message)?;
            Ok(tell(px, Event::Closing { handle }))
        }
        FLUSH | LOCK => {
            px.fields(r, if message.command == LOCK { Some(&LOCK_COUNT) } else { None })?;
            px.fields(r, reserved(if message.command == LOCK { 4 } else { 6 }))?;
            handle(px, r, message)?;
            let locks = &mut r.take_up_to(r.len() / 24 * 24);
            px.fields(locks, Each((&FILE_OFFSET, &LOCK_LENGTH, &LOCK_FLAGS, reserved(4))))
        }
        READ => {
            px.fields(r, (&READ_PADDING, &READ_FLAGS))?;
            range(px, r, message, &READ_LENGTH)?;
            px.fields(r, (&LEAST, &CHANNEL, &REMAINING))?;
            let info = pointer(px, r, whole, [2, 2])?;
            px.fields(&mut { info }, &CHANNEL_INFO)
        }
        WRITE => {
            let start = px.read(r, &DATA_OFFSET)?;
            let handle = range(px, r, message, &WRITE_LENGTH)?;
            px.fields(r, (&CHANNEL, &REMAINING))?;
            let info = pointer(px, r, whole, [2, 2])?;
            px.fields(&mut { info }, &CHANNEL_INFO)?;
            px.read(r, &WRITE_FLAGS)?;
            let data = pointed_to(whole, start.into(), message.asked.length.into())?;
            if is_file(px, message, data) {
                tell(px, Event::Write { handle, offset: message.asked.offset, data });
                crate::toolkit::data::show(px, data);
            }
            Ok(())
        }
        IOCTL => control(px, r, message, false),
        FIND => {
            message.asked.level = Narrow(1, &FIND_LEVEL).get(px, r)? as u8;
            px.fields(r, (&FIND_FLAGS, &FILE_INDEX))?;
            handle(px, r, message)?;
            let pattern = name(px, r, whole, &PATTERN)?;
            px.remark(|out| put!(out, "Pattern: ", pattern));
            px.fields(r, &ROOM)
        }
        NOTIFY => {
            px.fields(r, (&NOTIFY_FLAGS, &ROOM))?;
            handle(px, r, message)?;
            px.fields(r, (&WATCHED, reserved(4)))
        }
        GET_INFO | SET_INFO => query_or_set(px, r, message),
        BREAK => oplock_break(px, r, message),
        _ => px.fields(r, reserved(2)),
    }
}

pub fn response(px: &mut Packet, r: &mut Reader, message: &mut Message, is_success: bool) -> Result {
    let whole = message.whole;
    match message.command {
        NEGOTIATE => {
            px.fields(r, (&SECURITY, Skip(1)))?;
            let dialect = px.read(r, &DIALECT)?;
            px.remark(|out| put!(out, DIALECT.name_of(dialect)));
            let contexts = px.read(r, &CONTEXT_COUNT)?;
            px.fields(
                r,
                (
                    Id(&SERVER_GUID),
                    &CAPABILITIES,
                    &MOST_TRANSACTED,
                    &MOST_READ,
                    &MOST_WRITTEN,
                    FileTime(&NOW),
                    FileTime(&BOOTED),
                ),
            )?;
            let blob = pointer(px, r, whole, [2, 2])?;
            token(px, blob);
            let offset = px.read(r, &CONTEXT_OFFSET)?;
            negotiate_contexts(px, whole, offset, if dialect == 0x311 { contexts } else { 0 })
        }
        SESSION_SETUP => {
            if is_success && let Some(login) = requests::take::<_, Identity>(px, message.session) {
                requests::remember(px, message.session, login.note);
            }
            px.read(r, &SESSION_FLAGS)?;
            let blob = pointer(px, r, whole, [2, 2])?;
            Ok(token(px, blob))
        }
        TREE_CONNECT => {
            let kind = px.read(r, &SHARE_TYPE)?;
            requests::remember(
                px,
                (message.session, message.tree_id),
                Tree { path: std::mem::take(&mut message.asked.path), kind },
            );
            px.fields(r, reserved(1))?;
            let flags = px.read(r, &SHARE_FLAGS)?;
            px.beneath(|px| px.put(&CACHING, flags & 0x30, r.last(4)));
            px.fields(r, (&SHARE_CAPABILITIES, &ACCESS))
        }
        CREATE => create::response(px, r, message),
        CLOSE => {
            let has_size = px.read(r, &CLOSE_FLAGS)? & 1 != 0;
            px.fields(r, (reserved(4), TIMES, &ALLOCATED))?;
            let size = Some(px.read(r, &SIZE)?).filter(|_| has_size);
            if let Some(handle) = message.asked.handle {
                tell(px, Event::Closed { handle, size });
            }
            px.fields(r, &ATTRIBUTES)
        }
        READ => {
            let offset = Narrow(1, &OFFSET).get(px, r)?;
            px.fields(r, reserved(1))?;
            let data = pointed_to(whole, offset, px.read(r, &LENGTH)?.into())?;
            px.fields(r, (&READ_REMAINING, reserved(4)))?;
            px.rest(data, &READ_DATA);
            if is_file(px, message, data)
                && let Some(handle) = message.asked.handle
            {
                tell(px, Event::Read { handle, offset: message.asked.offset, data });
            }
            Ok(())
        }
        WRITE => {
            px.fields(r, reserved(2))?;
            let is_whole = px.read(r, &WRITE_COUNT)? == message.asked.length;
            if let Some(handle) = message.asked.handle {
                tell(px, Event::Wrote { handle, is_whole });
            }
            px.fields(r, (&WRITE_REMAINING, &CHANNEL_INFO_OFFSET, &CHANNEL_INFO_LENGTH))
        }
        IOCTL => control(px, r, message, true),
        FIND => {
            let found = pointer(px, r, whole, [2, 4])?;
            px.rest(found, &FOUND);
            px.beneath(|px| information::directory(px, found, message.asked.level))
        }
        NOTIFY => {
            let changes = pointer(px, r, whole, [2, 4])?;
            information::changes(px, changes)
        }
        GET_INFO | SET_INFO => {
            let class = message.asked.class;
            let level = message.asked.level;
            if class != 0 {
                px.derive(&CLASS, class);
                px.derive(level_field(class), level);
            }
            if message.command == GET_INFO {
                let answer = pointer(px, r, whole, [2, 4])?;
                // What did not fit is cut anywhere.
                let shown = information::show(px, answer, class, level);
                return if is_success { shown } else { Ok(()) };
            }
            Ok(())
        }
        BREAK => oplock_break(px, r, message),
        _ => px.fields(r, reserved(2)),
    }
}

fn token(px: &mut Packet, blob: Reader) {
    px.bytes_in(&TOKEN, blob, blob.span());
    gssapi::token(px, blob);
}

/// Reads a pointer to a name, which is returned as UTF-8.
pub fn name(px: &mut Packet, r: &mut Reader, whole: Reader, field: &'static Field<Str>) -> Result<Vec<u8>> {
    let text = &mut pointer(px, r, whole, [2, 2])?;
    let mut name = from_utf16(utf16(px, text, field, text.wire_len())?);
    name.truncate(super::transfers::LONGEST_NAME);
    Ok(name)
}

fn range(px: &mut Packet, r: &mut Reader, message: &mut Message, length: &'static Field<Le<u32>>) -> Result<Handle> {
    message.asked.length = px.read(r, length)?;
    message.asked.offset = px.read(r, &FILE_OFFSET)?;
    px.remark(|out| put!(out, "Len:", message.asked.length, " Off:", message.asked.offset));
    handle(px, r, message)
}

/// Whether `data` is a file's. If it is a pipe's, it is shown as what that carries.
fn is_file(px: &mut Packet, message: &Message, data: Reader) -> bool {
    let kind = message.tree.as_ref().map(|tree| tree.kind);
    let is_call = kind != Some(DISK) && dcerpc::in_pipe(px, data);
    !is_call && kind.is_none_or(|kind| kind == DISK)
}

fn negotiate_contexts(px: &mut Packet, mut whole: Reader, offset: u32, count: u16) -> Result {
    if count > 0 {
        whole.take(offset as usize)?;
    }
    for _ in 0..count {
        px.section(&mut whole, |px, r, heading| {
            let kind = px.read(r, &CONTEXT_TYPE)?;
            caption!(px, heading, "Context: ", CONTEXT_TYPE.name_of(kind));
            let length = usize::from(px.read(r, &CONTEXT_LENGTH)?);
            px.fields(r, reserved(4))?;
            let value = &mut r.take(length)?;
            r.take_up_to(length.next_multiple_of(8) - length);
            match kind {
                1 => {
                    let count = usize::from(px.read(value, &HASH_COUNT)?);
                    px.fields(value, (&SALT_LENGTH, Next(2 * count, Each(&HASH)), &SALT))
                }
                2 => px.fields(value, Times(&CIPHER_COUNT, &CIPHER)),
                3 => px.fields(value, (&COMPRESSION_COUNT, reserved(2), &COMPRESSION_FLAGS, Each(&COMPRESSION))),
                5 => px.fields(value, Utf16(&NET_NAME)),
                8 => px.fields(value, Times(&SIGNING_COUNT, &SIGNING)),
                _ => Ok(()),
            }
        })?;
    }
    Ok(())
}

fn control(px: &mut Packet, r: &mut Reader, message: &mut Message, is_response: bool) -> Result {
    const PIPE_TRANSCEIVE: u32 = 0x0011_c017;
    const DFS_REFERRALS: u32 = 0x0006_0194;
    /// Copying on the server, zeroing, offloaded writing, and cloning.
    const CHANGING: [u32; 5] = [0x0014_40f2, 0x0014_80f2, 0x0009_80c8, 0x0009_8268, 0x0009_8344];
    px.fields(r, reserved(2))?;
    let function = px.read(r, &FUNCTION)?;
    let handle = handle(px, r, message)?;
    if CHANGING.contains(&function) {
        tell(px, Event::Altered { handle, how: "the server was asked to change it with bytes that were not sent" });
    }
    let input = pointer(px, r, message.whole, [4, 4])?;
    px.mark(&INPUT, input.span());
    px.fields(r, (!is_response).then_some(&MOST_IN))?;
    let output = pointer(px, r, message.whole, [4, 4])?;
    px.mark(&OUTPUT, output.span());
    px.fields(r, ((!is_response).then_some((&MOST_OUT, &IOCTL_FLAGS)), is_response.then_some(Skip(4)), reserved(4)))?;
    match function {
        PIPE_TRANSCEIVE => _ = dcerpc::in_pipe(px, if is_response { output } else { input }),
        DFS_REFERRALS if !is_response => px.fields(&mut { input }, (&REFERRAL_LEVEL, Utf16(&FILE)))?,
        _ => {}
    }
    Ok(())
}

fn level_field(class: u8) -> &'static Field<u8> {
    match class {
        2 => &SYSTEM_LEVEL,
        3 => &SECURITY_LEVEL,
        _ => &FILE_LEVEL,
    }
}

fn query_or_set(px: &mut Packet, r: &mut Reader, message: &mut Message) -> Result {
    let class = px.read(r, &CLASS)?;
    let level = px.read(r, level_field(class))?;
    message.asked.class = class;
    message.asked.level = level;
    let additional = if class == 3 { &SECURITY_PARTS } else { &ADDITIONAL };
    if message.command == GET_INFO {
        px.fields(r, (&MOST_ANSWERED, &QUERY_OFFSET, reserved(2), &QUERY_SIZE, additional, &QUERY_FLAGS))?;
        return handle(px, r, message).map(drop);
    }
    let length = px.read(r, &SET_SIZE)?;
    let offset = px.read(r, &SET_OFFSET)?;
    px.fields(r, (&SET_RESERVED, additional))?;
    let handle = handle(px, r, message)?;
    let value = pointed_to(message.whole, offset.into(), length.into())?;
    if (class, level) == (1, information::END_OF_FILE) {
        tell(px, Event::Resized { handle, size: value.peek::<Le<u64>>()? });
    }
    information::show(px, value, class, level)
}

fn oplock_break(px: &mut Packet, r: &mut Reader, message: &mut Message) -> Result {
    match r.wire_len() {
        42.. => px.fields(r, (&LEASE_EPOCH, &LEASE_FLAGS, Id(&LEASE_KEY), &LEASE_STATE, &LEASE_STATE)),
        34.. => px.fields(r, (reserved(2), &LEASE_FLAGS, Id(&LEASE_KEY), &LEASE_STATE, &LEASE_DURATION)),
        _ => {
            px.fields(r, (&OPLOCK, Skip(5)))?;
            handle(px, r, message).map(drop)
        }
    }
}
