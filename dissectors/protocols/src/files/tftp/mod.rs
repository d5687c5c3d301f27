//! The Trivial File Transfer Protocol (RFC 1350), with options (RFC 2347 to 2349).

mod transfer;

use self::transfer::{Place, Session};
use crate::prelude::*;
use crate::toolkit::strings::terminated;

const PORT: u16 = 69;
const READ: u16 = 1;
const WRITE: u16 = 2;
const BLOCK_DATA: u16 = 3;
const ACK: u16 = 4;
const ERROR: u16 = 5;
const OPTION_ACK: u16 = 6;

fields! {
    OPCODE: u16 = "tftp.opcode", "Opcode", names(&[
        (1, "Read Request"), (2, "Write Request"), (3, "Data Packet"), (4, "Acknowledgement"), (5, "Error Code"), (6, "Option Acknowledgement"),
    ]);
    SOURCE: Str = "tftp.source_file", "Source File";
    DESTINATION: Str = "tftp.destination_file", "Destination File";
    MODE: Str = "tftp.type", "Type";
    REQUEST_FRAME: FrameRef = "tftp.request_frame", "Request in frame";
    BLOCK: u16 = "tftp.block", "Block";
    FULL_BLOCK: u32 = "tftp.block.full", "Full Block Number";
    OPTION: Str = "tftp.option.name", "Option name";
    VALUE: Str = "tftp.option.value", "Option value";
    ERROR_CODE: u16 = "tftp.error.code", "Error code", names(&[
        (0, "Not defined"), (1, "File not found"), (2, "Access violation"), (3, "Disk full"), (4, "Illegal operation"),
        (5, "Unknown transfer ID"), (6, "File already exists"), (7, "No such user"), (8, "Options refused"),
    ]);
    ERROR_MESSAGE: Str = "tftp.error.message", "Error message";
    FAILED: Warning = "tftp.error", "A TFTP transfer failed",
        cause("The file does not exist, or the server may not read or write it."), explains(&["tftp.transfer_incomplete"]);
    INCOMPLETE: Warning = "tftp.transfer_incomplete", "A TFTP transfer can't be given back whole";
}

pub static TFTP: Protocol = Protocol::new("tftp", "TFTP", "Trivial File Transfer Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[PORT])])
    .packets(dissect);

fn dissect(px: &mut Packet, whole: Reader) -> Result {
    let r = &mut { whole };
    let is_plausible = match whole.rest() {
        [0, 1 | 2, .., last] => *last == 0 || whole.missing() > 0,
        [0, 3..=5, _, _, ..] | [0, 6, ..] => true,
        _ => false,
    };
    let place = match is_plausible && !px.is_quoted() {
        true => px.ordered(|pass| pass.flow_state(|session: &mut Session, pass| session.follow(pass, whole))),
        false => Place::default(),
    };
    if !is_plausible || place.is_foreign {
        // The client's port has been put to another use.
        let usual = px.ordered(|pass| pass.flow().ends.map(|end| end.port));
        let other = px.registry.usual(&UDP_PORT, usual).filter(|other| **other != TFTP && !px.is_quoted());
        return Ok(px.call_instead(other.unwrap_or(&DATA), whole));
    }
    let opcode = px.read(r, &OPCODE)?;
    summary!(px, OPCODE.name_of(opcode));
    if let Some(asked) = &place.asked {
        px.put_text(if asked.is_upload { &DESTINATION } else { &SOURCE }, Span::default(), |out| {
            out.extend(&asked.name)
        });
        px.derive(&REQUEST_FRAME, asked.frame);
    }
    match opcode {
        READ | WRITE => {
            let name = terminated(px, r, if opcode == READ { &SOURCE } else { &DESTINATION })?;
            let mode = terminated(px, r, &MODE)?;
            summary!(px, "File: ", name, ", Transfer type: ", mode);
            show_options(px, r)?;
        }
        BLOCK_DATA | ACK => {
            let block = px.read(r, &BLOCK)?;
            px.derive(&FULL_BLOCK, place.block.unwrap_or(block.into()) as u32);
            summary!(px, "Block: ", block, place.is_last.then_some(" (last)"));
            crate::toolkit::data::show(px, *r);
        }
        ERROR => {
            let code = px.read(r, &ERROR_CODE)?;
            let message = terminated(px, r, &ERROR_MESSAGE)?;
            summary!(px, "Code: ", ERROR_CODE.name_of(code), ", Message: ", message);
            // Boot loaders ask for a file's size, and then call the transfer off.
            if code != 8 && !place.is_probe && !px.is_quoted() {
                let name = place.asked.as_ref().map(|asked| (&asked.name, ": "));
                finding!(px, FAILED, name, ERROR_CODE.name_of(code), ": ", Clipped(message, 100));
            }
        }
        _ => show_options(px, r)?,
    }
    Ok(())
}

fn show_options(px: &mut Packet, r: &mut Reader) -> Result {
    while r.rest().first().is_some_and(|byte| *byte != 0) {
        let name = terminated(px, r, &OPTION)?;
        let value = px.beneath(|px| terminated(px, r, &VALUE))?;
        summary!(px, name, "=", value);
    }
    Ok(())
}
