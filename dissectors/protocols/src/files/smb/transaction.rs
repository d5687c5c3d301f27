//! SMB1's transactions, which carry file queries, named pipes and mailslots.

use super::common::{ALLOCATED, CREATED, DELETE_PENDING, FILE, IS_DIRECTORY, LINKS, SIZE};
use super::first::{Message, reserved};
use super::first_fields::*;
use super::mailslot;
use crate::files::dcerpc;
use crate::prelude::*;
use crate::toolkit::tlv::{Each, ReadFields};
use crate::toolkit::windows::{FileTime, Narrow};

fields! {
    FUNCTION: Le<u16> = "smb_pipe.function", "Function", hex(), names(&[
        (0x01, "SetNmPHandState"), (0x21, "QNmPHandState"), (0x22, "QNmPipeInfo"), (0x23, "PeekNmPipe"), (0x26, "TransactNmPipe"),
        (0x53, "WaitNmPipe"), (0x54, "CallNmPipe"),
    ]);
}

pub static PIPE: Protocol = Protocol::new("smb_pipe", "SMB Pipe", "SMB Pipe Protocol", &[FIELDS]);

pub fn show(
    px: &mut Packet,
    message: &mut Message,
    is_second_kind: bool,
    words: &mut Reader,
    bytes: &mut Reader,
) -> Result {
    let is_response = message.is_response;
    px.fields(words, (Narrow(2, &ALL_PARAMETERS), Narrow(2, &ALL_DATA)))?;
    if !is_response {
        px.fields(
            words,
            (
                Narrow(2, &MOST_PARAMETERS),
                Narrow(2, &MOST_DATA),
                &MOST_SETUP,
                reserved(1),
                &TRANSACTION_FLAGS,
                &TIMEOUT,
            ),
        )?;
    }
    px.fields(words, reserved(2))?;
    let length = px.read(words, &PARAMETER_COUNT)?;
    let parameters = &mut message.part(px.read(words, &PARAMETER_OFFSET)?, length.into());
    px.fields(words, is_response.then_some(&PARAMETER_SHIFT))?;
    let length = px.read(words, &DATA_COUNT)?;
    let data = message.part(px.read(words, &DATA_OFFSET)?, length.into());
    px.fields(words, (is_response.then_some(&DATA_SHIFT), &SETUP_COUNT, reserved(1)))?;
    if !is_response && !is_second_kind {
        message.asked.name = message.string(px, bytes, &TRANSACTION)?;
    }
    for part in [*parameters, data].into_iter().filter(|part| !part.is_empty()) {
        px.rest(bytes.take_up_to(part.span().start.saturating_sub(bytes.span().start) as usize), &PADDING);
        bytes.take_up_to(part.len());
    }
    if !is_response {
        message.asked.subcommand = words.peek::<Le<u16>>().ok();
    }
    match message.asked.subcommand {
        Some(subcommand) if is_second_kind => query(px, message, subcommand, parameters, data)?,
        Some(_) if words.len() == 6 && message.asked.name.starts_with(b"\\MAILSLOT\\") => {
            return Ok(mailslot::show(px, *words, &message.asked.name, data));
        }
        Some(function) if message.asked.name == b"\\PIPE\\" => {
            px.layer(&PIPE, *words, |px, mut r| {
                px.put(&FUNCTION, function, r.take_up_to(2).span());
                if r.len() == 2 { message.handle(px, &mut r) } else { Ok(message.repeat_handle(px)) }
            });
            dcerpc::in_pipe(px, data);
            return Ok(());
        }
        _ => px.fields(words, Each(&SETUP_WORD))?,
    }
    px.rest(*parameters, &PARAMETERS);
    Ok(px.rest(data, &TRANSACTION_DATA))
}

fn query(px: &mut Packet, message: &mut Message, subcommand: u16, r: &mut Reader, data: Reader) -> Result {
    px.derive(&SUBCOMMAND, subcommand);
    summary!(px, SUBCOMMAND.name_of(subcommand));
    match (subcommand, r.len()) {
        _ if message.is_response => answer(px, message, data),
        (1, 13..) => {
            r.bytes(12)?;
            message.path(px, r, &FILE)
        }
        (5, 7..) => {
            message.asked.level = Some(px.read(r, &QUERY_LEVEL)?);
            px.fields(r, reserved(4))?;
            message.path(px, r, &FILE)
        }
        (7, 4..) => {
            message.handle(px, r)?;
            message.asked.level = Some(px.read(r, &QUERY_LEVEL)?);
            Ok(())
        }
        _ => Ok(()),
    }
}

fn answer(px: &mut Packet, message: &Message, mut r: Reader) -> Result {
    let Some(level) = message.asked.level else { return Ok(()) };
    px.derive(&QUERY_LEVEL, level);
    if message.asked.handle.is_none() {
        px.put_text(&FILE, Span::default(), |out| out.extend(&message.asked.name));
    }
    let times = (FileTime(&CREATED), FileTime(&ACCESSED), FileTime(&WRITTEN), FileTime(&CHANGED));
    match (level, r.len()) {
        (0x101 | 0x107 | 1004, 36..) => px.fields(&mut r, (times, &ATTRIBUTES)),
        (0x102 | 1005, 22..) => {
            px.fields(&mut r, (&ALLOCATED, &SIZE, &LINKS, Narrow(1, &DELETE_PENDING), &IS_DIRECTORY))
        }
        _ => Ok(()),
    }
}
