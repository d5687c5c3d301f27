//! SMB1 (MS-CIFS): the header, and the commands that log in, open, read, write and transact.

use super::common::{self, ACCESS, ALLOCATED, CREATED, FILE, Failure, IS_DIRECTORY, OPTIONS, SHARING, SIZE};
use super::first_fields::{self, *};
use super::transaction;
use crate::files::dcerpc;
use crate::prelude::*;
use crate::security::others::gssapi;
use crate::security::others::refusals;
use crate::toolkit::requests;
use crate::toolkit::strings::{Terminated, terminated};
use crate::toolkit::tlv::{Next, Peek, ReadFields, Skip};
use crate::toolkit::windows::{FileTime, Guid, Narrow, from_utf16, pointed_to, utf16};

const LAST: u8 = 0xff;
const CHAINING: [u8; 8] = [0x24, 0x2d, 0x2e, 0x2f, 0x73, 0x74, 0x75, 0xa2];

pub static SMB: Protocol = Protocol::new(
    "smb",
    "SMB",
    "Server Message Block",
    &[first_fields::FIELDS, first_fields::FLAG_FIELDS, common::FIELDS, common::FLAG_FIELDS],
)
.packets(dissect);

/// What a response needs to know of its request, and later messages of a handle or a share.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Asked {
    pub name: Vec<u8>,
    pub subcommand: Option<u16>,
    pub level: Option<u16>,
    pub handle: Option<u16>,
    opening: Option<Opening>,
}

/// How a file was asked for.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Opening {
    flags: u32,
    access: u32,
    attributes: u32,
    sharing: u32,
    disposition: u32,
    options: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Request { process: u16, multiplex: u16, command: u8 },
    Tree(u16),
    Handle(u16),
}

pub struct Message<'a> {
    pub whole: Reader<'a>,
    pub is_response: bool,
    is_unicode: bool,
    tree: u16,
    pub asked: Asked,
}

pub const fn reserved(length: usize) -> Next<&'static Field<Bytes>> {
    Next(length, &RESERVED)
}

fn dissect(px: &mut Packet, whole: Reader) -> Result {
    let r = &mut { whole };
    let flags2 = pointed_to(whole, 10, 2)?.peek::<Le<u16>>()?;
    px.read(r, &PROTOCOL)?;
    let mut command = px.read(r, &COMMAND)?;
    let status = r.peek::<Le<u32>>()?;
    match flags2 & 0x4000 {
        0 => px.fields(r, (&ERROR_CLASS, reserved(1), &ERROR_CODE))?,
        _ => px.fields(r, &STATUS)?,
    }
    let is_response = px.read(r, &FLAGS)? & 0x80 != 0;
    summary!(px, COMMAND.name_of(command), if is_response { " Response" } else { " Request" }, Failure(status));
    px.fields(r, (&FLAGS2, &PROCESS_HIGH, Next(8, &SIGNATURE), reserved(2)))?;
    let tree = px.read(r, &TREE_ID)?;
    let process = px.read(r, &PROCESS_ID)?;
    px.read(r, &USER_ID)?;
    let key = Key::Request { process, multiplex: px.read(r, &MULTIPLEX_ID)?, command };
    let mut message = Message { whole, is_response, is_unicode: flags2 & 0x8000 != 0, tree, asked: Asked::default() };
    if is_response && let Some(request) = requests::take::<_, Asked>(px, key.clone()) {
        request.show(px, &RESPONSE_TO, &RESPONSE_IN, &TIME);
        message.asked = request.note;
    }
    if is_response && command == 0x73 && status != common::MORE_PROCESSING {
        px.diagnose(|pass| {
            refusals::judge(pass, &common::NO_LOGIN, b"", (status != 0).then_some(common::Status(status)))
        });
    }
    if matches!(command, 0x25 | 0x2e | 0x2f | 0x32) {
        message.repeat_handle(px);
    }
    while command != LAST {
        command = message.command(px, r, command)?;
    }
    if let Some(share) = requests::recall::<_, Asked>(px, Key::Tree(tree)) {
        px.put_text(&PATH, Span::default(), |out| out.extend(&share.note.name));
        px.derive(&MAPPED_IN, share.frame);
    }
    if !is_response {
        requests::remember(px, key, message.asked);
    }
    Ok(())
}

impl<'a> Message<'a> {
    /// Reads one command's words and bytes. If another is chained to it, this moves there and returns it.
    fn command(&mut self, px: &mut Packet, r: &mut Reader, command: u8) -> Result<u8> {
        let count = px.read(r, &WORD_COUNT)?;
        // The extended answer to NT Create counts fewer words than it has.
        let words = &mut r.take(2 * if (command, count) == (0xa2, 42) { 50 } else { usize::from(count) })?;
        let mut next = LAST;
        let mut next_offset = 0;
        if CHAINING.contains(&command) && count >= 2 {
            next = px.read(words, &COMMAND)?;
            px.fields(words, reserved(1))?;
            next_offset = usize::from(px.read(words, &NEXT_OFFSET)?);
        }
        let length = px.read(r, &BYTE_COUNT)?;
        let bytes = &mut r.take_up_to(length.into());
        match command {
            0x72 => self.negotiate(px, count, words, bytes)?,
            0x73 => self.log_in(px, count, words, bytes)?,
            0x75 => self.connect(px, count, words, bytes)?,
            0xa2 => self.create(px, count, words, bytes)?,
            0x25 | 0x32 if count >= 10 => transaction::show(px, self, command == 0x32, words, bytes)?,
            0x2e | 0x2f => self.transfer(px, command, count, words)?,
            4 | 5 if count > 0 => self.handle(px, words)?,
            0 | 1 | 6..=9 | 0x10 if !self.is_response && !bytes.is_empty() => {
                px.read(bytes, &FORMAT)?;
                self.path(px, bytes, &FILE)?;
            }
            _ => {}
        }
        // Only going forward makes sure of an end.
        let distance = next_offset.checked_sub(self.whole.wire_len() - r.wire_len());
        Ok(distance.and_then(|distance| r.take(distance).ok()).filter(|_| !r.is_empty()).map_or(LAST, |_| next))
    }

    /// Reads a string in the message's encoding, unless no byte is left.
    pub fn string(&self, px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result<Vec<u8>> {
        if self.is_unicode && (r.span().start - self.whole.span().start) % 2 == 1 {
            r.take_up_to(1);
        }
        self.unaligned_string(px, r, field)
    }

    fn unaligned_string(&self, px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result<Vec<u8>> {
        let mut text = match self.is_unicode {
            _ if r.is_empty() => Vec::new(),
            true => {
                let length = r.rest().chunks(2).position(|unit| unit == [0, 0]).map_or(r.len(), |end| 2 * end + 2);
                from_utf16(utf16(px, r, field, length)?)
            }
            false => terminated(px, r, field)?.to_vec(),
        };
        text.truncate(super::transfers::LONGEST_NAME);
        Ok(text)
    }

    pub fn path(&mut self, px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result {
        self.asked.name = self.string(px, r, field)?;
        Ok(summary!(px, "Path: ", self.asked.name))
    }

    fn strings(&self, px: &mut Packet, r: &mut Reader, fields: &[&'static Field<Str>]) -> Result {
        fields.iter().try_for_each(|field| self.string(px, r, field).map(drop))
    }

    pub fn handle(&mut self, px: &mut Packet, r: &mut Reader) -> Result {
        let handle = px.read(r, &HANDLE)?;
        summary!(px, "FID: ", Hex(handle, 4));
        self.asked.handle = Some(handle);
        Ok(px.beneath(|px| describe_handle(px, handle)))
    }

    /// Gives a response the handle that its request named.
    pub fn repeat_handle(&self, px: &mut Packet) {
        if let Some(handle) = self.asked.handle {
            px.derive(&HANDLE, handle);
            px.beneath(|px| describe_handle(px, handle));
        }
    }

    fn negotiate(&self, px: &mut Packet, count: u8, words: &mut Reader, bytes: &mut Reader) -> Result {
        const EXTENDED_SECURITY: u32 = 0x8000_0000;
        match count {
            0 => {
                while !self.is_response && !bytes.is_empty() {
                    px.fields(bytes, (&FORMAT, Peek(Terminated(&DIALECT))))?;
                    px.beneath(|px| terminated(px, bytes, &DIALECT_NAME))?;
                }
                return Ok(());
            }
            13 => {
                px.fields(
                    words,
                    (&DIALECT_INDEX, &SECURITY, Narrow(2, &SERVER_BUFFER), &MOST_PENDING, &MOST_CIRCUITS, &RAW_MODE),
                )?;
                px.fields(words, (&SESSION_KEY, Skip(4)))?;
            }
            17 => {
                px.fields(
                    words,
                    (
                        &DIALECT_INDEX,
                        Narrow(1, &SECURITY),
                        &MOST_PENDING,
                        &MOST_CIRCUITS,
                        &SERVER_BUFFER,
                        &RAW_BUFFER,
                        &SESSION_KEY,
                    ),
                )?;
                if px.read(words, &CAPABILITIES)? & EXTENDED_SECURITY != 0 && !bytes.is_empty() {
                    let guid = Guid::big_endian(bytes)?;
                    px.put_text(&SERVER_GUID, bytes.last(16), |out| put!(out, guid));
                    token(px, bytes.take_up_to(bytes.wire_len()));
                }
                px.fields(words, FileTime(&NOW))?;
            }
            _ => return px.fields(words, &DIALECT_INDEX),
        }
        px.read(words, &ZONE)?;
        let length = Narrow(words.len().min(2), &CHALLENGE_LENGTH).get(px, words)?;
        px.rest(bytes.take_up_to(length as usize), &CHALLENGE);
        px.fields(words, &RESERVED)?;
        // These two are in Unicode whatever the header says, if the server has that.
        let names =
            Self { is_unicode: self.is_unicode || bytes.rest().get(1) == Some(&0), asked: Asked::default(), ..*self };
        names.unaligned_string(px, bytes, &DOMAIN)?;
        names.unaligned_string(px, bytes, &SERVER).map(drop)
    }

    fn log_in(&self, px: &mut Packet, count: u8, words: &mut Reader, bytes: &mut Reader) -> Result {
        match count {
            3 | 4 => px.fields(words, &SETUP_ACTION)?,
            10 | 12 | 13 => px.fields(words, (&CLIENT_BUFFER, &MOST_PENDING, &CIRCUIT, &SESSION_KEY))?,
            _ => return Ok(()),
        }
        match count {
            4 | 12 => {
                let length = px.read(words, &TOKEN_LENGTH)?;
                token(px, bytes.take_up_to(length.into()));
            }
            10 => password(px, words, bytes, &PASSWORD_LENGTH, &PASSWORD)?,
            13 => {
                password(px, words, bytes, &ANSI_LENGTH, &ANSI_PASSWORD)?;
                password(px, words, bytes, &UNICODE_LENGTH, &UNICODE_PASSWORD)?;
            }
            _ => {}
        }
        px.fields(words, ((count >= 10).then_some(reserved(4)), (count >= 12).then_some(&CAPABILITIES)))?;
        if matches!(count, 10 | 13) {
            let account = self.string(px, bytes, &ACCOUNT)?;
            let domain = self.string(px, bytes, &DOMAIN)?;
            summary!(px, "User: ", domain, "\\", account);
        }
        self.strings(px, bytes, &[&SYSTEM, &MANAGER, &DOMAIN])
    }

    fn connect(&mut self, px: &mut Packet, count: u8, words: &mut Reader, bytes: &mut Reader) -> Result {
        if !self.is_response && count == 4 {
            px.read(words, &CONNECT_FLAGS)?;
            password(px, words, bytes, &PASSWORD_LENGTH, &PASSWORD)?;
            self.path(px, bytes, &PATH)?;
            terminated(px, bytes, &SERVICE)?;
        } else if count >= 2 && self.is_response {
            if !self.asked.name.is_empty() {
                requests::remember(px, Key::Tree(self.tree), self.asked.clone());
            }
            px.fields(words, ((count >= 3).then_some(&SUPPORT), (count >= 7).then_some((&ACCESS, &ACCESS))))?;
            terminated(px, bytes, &SERVICE)?;
            self.string(px, bytes, &FILE_SYSTEM)?;
        }
        Ok(())
    }

    fn create(&mut self, px: &mut Packet, count: u8, words: &mut Reader, bytes: &mut Reader) -> Result {
        if count == 24 {
            px.fields(words, (reserved(1), &NAME_LENGTH))?;
            let flags = px.read(words, &CREATE_FLAGS)?;
            px.read(words, &ROOT)?;
            let access = px.read(words, &ACCESS)?;
            px.read(words, &ALLOCATED)?;
            self.asked.opening = Some(Opening {
                flags,
                access,
                attributes: px.read(words, &ATTRIBUTES)?,
                sharing: px.read(words, &SHARING)?,
                disposition: px.read(words, &DISPOSITION)?,
                options: px.read(words, &OPTIONS)?,
            });
            px.fields(words, (&IMPERSONATION, &SECURITY_FLAGS))?;
            self.path(px, bytes, &FILE)?;
        } else if count >= 34 {
            px.read(words, &OPLOCK)?;
            requests::remember(px, Key::Handle(words.peek::<Le<u16>>()?), self.asked.clone());
            self.handle(px, words)?;
            px.fields(
                words,
                (&ACTION, FileTime(&CREATED), FileTime(&ACCESSED), FileTime(&WRITTEN), FileTime(&CHANGED), &ATTRIBUTES),
            )?;
            px.fields(words, (&ALLOCATED, &SIZE, &FILE_TYPE, &PIPE_STATE, &IS_DIRECTORY))?;
        }
        Ok(())
    }

    fn transfer(&mut self, px: &mut Packet, command: u8, count: u8, words: &mut Reader) -> Result {
        let (length, offset) = match (command, count, self.is_response) {
            (0x2e, 10 | 12, false) => {
                self.handle(px, words)?;
                return px.fields(
                    words,
                    (&OFFSET, &MOST, &LEAST, Skip(4), &REMAINING, (count == 12).then_some(&OFFSET_HIGH)),
                );
            }
            (0x2e, 12, true) => {
                px.fields(words, (&REMAINING, Skip(2), reserved(2)))?;
                let low = px.read(words, &LENGTH_LOW)?;
                let offset = px.read(words, &DATA_OFFSET)?;
                let high = px.read(words, &LENGTH_HIGH)?;
                (usize::from(high) << 16 | usize::from(low), offset)
            }
            (0x2f, 12 | 14, false) => {
                self.handle(px, words)?;
                px.fields(words, (&OFFSET, reserved(4), &WRITE_MODE, &REMAINING))?;
                let high = px.read(words, &LENGTH_HIGH)?;
                let low = px.read(words, &LENGTH_LOW)?;
                let offset = px.read(words, &DATA_OFFSET)?;
                px.fields(words, (count == 14).then_some(&OFFSET_HIGH))?;
                (usize::from(high) << 16 | usize::from(low), offset)
            }
            (0x2f, 6, true) => return px.fields(words, (&COUNT_LOW, &REMAINING, &COUNT_HIGH, reserved(2))),
            _ => return Ok(()),
        };
        let data = self.part(offset, length);
        summary!(px, Count(data.wire_len() as u64, "byte"));
        if !dcerpc::in_pipe(px, data) {
            px.rest(data, &FILE_DATA);
        }
        Ok(())
    }

    /// As much as there is of `length` bytes at `offset`.
    pub fn part(&self, offset: u16, length: usize) -> Reader<'a> {
        let mut r = self.whole;
        r.take_up_to(offset.into());
        r.take_up_to(length)
    }
}

fn password(
    px: &mut Packet,
    words: &mut Reader,
    bytes: &mut Reader,
    length: &'static Field<Le<u16>>,
    field: &'static Field<Bytes>,
) -> Result {
    let length = px.read(words, length)?;
    Ok(px.rest(bytes.take_up_to(length.into()), field))
}

fn describe_handle(px: &mut Packet, handle: u16) {
    let Some(opened) = requests::recall::<_, Asked>(px, Key::Handle(handle)) else { return };
    px.derive(&OPENED_IN, opened.frame);
    px.put_text(&FILE, Span::default(), |out| out.extend(&opened.note.name));
    if let Some(opening) = opened.note.opening {
        px.derive(&CREATE_FLAGS, opening.flags);
        px.derive(&ACCESS, opening.access);
        px.derive(&ATTRIBUTES, opening.attributes);
        px.derive(&SHARING, opening.sharing);
        px.derive(&OPTIONS, opening.options);
        px.derive(&DISPOSITION, opening.disposition);
    }
}

fn token(px: &mut Packet, blob: Reader) {
    px.rest(blob, &TOKEN);
    gssapi::token(px, blob);
}
