//! Telnet (RFC 854): text, with commands that negotiate options.

use crate::prelude::*;
use crate::toolkit::strings::lines;
use crate::toolkit::tlv::ReadFields;

const ESCAPE: u8 = 255;
const SUBOPTION: u8 = 250;
const SUBOPTION_END: u8 = 240;

fields! {
    TEXT: Str = "telnet.data", "Data";
    COMMAND: u8 = "telnet.cmd", "Command", names(&[
        (236, "End of File"), (237, "Suspend"), (238, "Abort"), (239, "End of Record"), (240, "Suboption End"), (241, "No Operation"),
        (242, "Data Mark"), (243, "Break"), (244, "Interrupt Process"), (245, "Abort Output"), (246, "Are You There"), (247, "Erase Character"),
        (248, "Erase Line"), (249, "Go Ahead"), (250, "Suboption"), (251, "Will"), (252, "Won't"), (253, "Do"), (254, "Don't"),
    ]);
    OPTION: u8 = "telnet.subcmd", "Option", names(&[
        (0, "Binary Transmission"), (1, "Echo"), (3, "Suppress Go Ahead"), (5, "Status"), (6, "Timing Mark"), (24, "Terminal Type"),
        (25, "End of Record"), (31, "Window Size"), (32, "Terminal Speed"), (33, "Remote Flow Control"), (34, "Linemode"), (35, "X Display Location"),
        (36, "Environment"), (37, "Authentication"), (38, "Encryption"), (39, "New Environment"), (42, "Charset"), (44, "COM Port Control"), (46, "Start TLS"),
    ]);
    OPTION_DATA: Bytes = "telnet.option_data", "Option data";
    WIDTH: u16 = "telnet.naws_subopt.width", "Width";
    HEIGHT: u16 = "telnet.naws_subopt.height", "Height";
    VALUE: Str = "telnet.string_subopt.value", "Value";
    FLOW: u8 = "telnet.rfc_subopt.cmd", "Flow control", names(&[(0, "Off"), (1, "On"), (2, "Restart on any"), (3, "Restart on XON")]);
    AUTHENTICATION: u8 = "telnet.auth.cmd", "Authentication", names(&[(0, "Is"), (1, "Send"), (2, "Reply"), (3, "Name")]);
}

pub static TELNET: Protocol = Protocol::new("telnet", "TELNET", "Telnet", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[23]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::new(Session));

static RUN: Part<()> = Part::new(&TELNET, dissect);

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    matches!(bytes, [ESCAPE, 251..=254, 0..50, ESCAPE, 250..=254, ..]).into()
}

/// The length of the text or the command that `bytes` start with, if it is all here. A suboption's end is a command.
fn piece_length(bytes: &[u8]) -> Option<usize> {
    let escape_from = |mut at: usize| loop {
        at += memchr::memchr(ESCAPE, &bytes[at..])?;
        if *bytes.get(at + 1)? != ESCAPE {
            return Some(at);
        }
        at += 2;
    };
    match bytes {
        [] | [ESCAPE] | [ESCAPE, SUBOPTION..=254] => None,
        [ESCAPE, SUBOPTION, ..] => escape_from(3),
        [ESCAPE, 251..=254, ..] => Some(3),
        [ESCAPE, _, ..] => Some(2),
        _ => Some(memchr::memchr(ESCAPE, bytes).unwrap_or(bytes.len())),
    }
}

struct Session;

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let mut length = 0;
        while let Some(piece) = piece_length(&bytes[length..]) {
            length += piece;
        }
        if length == 0 {
            return Step::NeedLine;
        }
        pass.show(&RUN, &bytes[..length], &());
        Step::Took(length)
    }
}

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let mut typed = 0;
    while !r.is_empty() {
        let piece = &mut r.take(piece_length(r.rest()).unwrap_or(r.len()))?;
        if !matches!(piece.rest(), [ESCAPE, 0..=254, ..]) {
            typed += piece.len() as u64;
            lines(piece.rest()).for_each(|line| _ = px.rest_as_text(piece.of(line), &TEXT));
            continue;
        }
        piece.bytes(1)?;
        let command = px.read(piece, &COMMAND)?;
        if command >= SUBOPTION {
            let option = px.beneath(|px| px.read(piece, &OPTION))?;
            summary!(px, COMMAND.name_of(command), " ", OPTION.name_of(option));
            px.beneath(|px| suboption(px, piece, option))?;
        } else if command != SUBOPTION_END {
            summary!(px, COMMAND.name_of(command));
        }
    }
    // The text stays out of the summary: nothing tells a password from the rest.
    if typed > 0 {
        summary!(px, Count(typed, "byte"), " of text");
    }
    Ok(())
}

fn suboption(px: &mut Packet, r: &mut Reader, option: u8) -> Result {
    match (option, r.rest()) {
        (_, []) => Ok(()),
        // Wireshark gives IS and SEND the option's field.
        (24 | 35, [1]) => px.fields(r, &OPTION),
        (24 | 35, [0, ..]) => px.fields(r, (&OPTION, &VALUE)),
        (31, [_, _, _, _]) => px.fields(r, (&WIDTH, &HEIGHT)),
        (33, _) => px.fields(r, &FLOW),
        (37, _) => px.fields(r, &AUTHENTICATION),
        _ => px.fields(r, &OPTION_DATA),
    }
}
