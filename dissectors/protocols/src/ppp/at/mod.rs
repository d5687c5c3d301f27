//! A modem's commands and replies (ITU-T V.250, 3GPP TS 27.007).

mod dialogue;
mod line;
mod meaning;

pub use self::dialogue::{MODEMS, link_seen};
use self::line::Command;
pub use self::line::{Line, commands, trim};
use self::meaning::{EQUIPMENT_ERRORS, MESSAGE_ERRORS, Meaning, REGISTRATIONS, TECHNOLOGIES};
use crate::prelude::*;

fields! {
    PREFIX: Str = "at.command_line_prefix", "Command line prefix";
    NAME: Str = "at.cmd", "Command";
    TYPE: u16 = "at.cmd.type", "Type", hex(),
        names(&[(0x0d, "Action"), (0x3a, "Response"), (0x3d, "Set"), (0x3f, "Read"), (0x0d0a, "Result"), (0x3d3f, "Test")]);
    PARAMETER: Str = "at.parameter", "Parameter";
    IS_ECHO: bool = "at.echo", "Is the modem's echo";
    REQUEST: FrameRef = "at.response_to", "Command in frame";
    TIME: Duration = "at.time", "Time since the command";
    EQUIPMENT_ERROR: u8 = "at.cme_error", "CME error", names(EQUIPMENT_ERRORS);
    EQUIPMENT_ERROR_TEXT: Str = "at.cme_error_verbose", "CME error";
    MESSAGE_ERROR: u16 = "at.cms_error", "CMS error", names(MESSAGE_ERRORS);
    STRENGTH: u8 = "at.csq.rssi", "RSSI";
    ERROR_RATE: u8 = "at.csq.ber", "BER";
    SIGNAL: i16 = "at.signal_dbm", "Signal", unit("dBm");
    REGISTRATION: u8 = "at.registration", "Registration", names(REGISTRATIONS);
    SIM: Str = "at.cpin.code", "SIM state";
    OPERATOR: Str = "at.cops.operator", "Operator";
    TECHNOLOGY: u8 = "at.cops.act", "Access technology", names(TECHNOLOGIES);
    CONTEXT_TYPE: Str = "at.cgdcont.pdp_type", "PDP type";
    ACCESS_POINT: Str = "at.cgdcont.apn", "APN";
    MEANING: Str = "at.meaning", "Meaning";
}

pub static AT: Protocol = Protocol::new("at", "AT", "AT Command", &[FIELDS, dialogue::FIELDS]).tells(MODEMS);

/// `r` is a line that [`Line::is_chat`], on a multiplexer's `channel` or on 0.
pub fn dissect(px: &mut Packet, r: Reader, channel: u8) -> Result {
    let text = r.rest();
    let line = Line::parse(text);
    let fact = px.ordered(|pass| dialogue::follow(pass, channel, text));
    match line {
        Line::Command(rest) => {
            px.rest_as_text(r.of(&text[..2]), &PREFIX);
            commands(rest).for_each(|command| show_command(px, r, command));
            if fact.is_echo {
                px.derive(&IS_ECHO, true);
            }
            let reveal = dissect_core::Reveal { secrets: !px.conceals(), volatile: true };
            summary!(px, quote(text).render(reveal), fact.is_echo.then_some(" (echo)"));
        }
        Line::Report { name, values } | Line::Failure { name, reason: values } => {
            show_command(px, r, Command { name, operator: b":", values });
            show_meaning(px, r, name, values, Meaning::of(line));
            summary!(px, Clipped(text, 120), Meaning::of(line).map(|meaning| (" (", meaning, ")")));
        }
        Line::Result(_) | Line::Other => {
            let name = if text.starts_with(b"CONNECT") { &text[..7] } else { text };
            show_command(px, r, Command { name, operator: b"\r\n", values: text[name.len()..].trim_ascii() });
            summary!(px, Clipped(text, 120));
        }
    }
    if let Some(answered) = fact.answers {
        px.derive(&REQUEST, answered.request);
        if px.frame.info.has_time {
            px.derive(&TIME, answered.after);
        }
    }
    Ok(())
}

/// A command line for a report. A PIN or a password may be an argument of nearly any command.
fn quote(text: &[u8]) -> Prose {
    const HARMLESS: [&[u8]; 12] = [
        b"+CMUX",
        b"+CGDCONT",
        b"+CFUN",
        b"+CREG",
        b"+CGREG",
        b"+CEREG",
        b"+CMEE",
        b"+COPS",
        b"+CGATT",
        b"+CGACT",
        b"+IPR",
        b"+IFC",
    ];
    let is_harmless = |command: Command| {
        command.operator != b"=" || HARMLESS.iter().any(|name| name.eq_ignore_ascii_case(command.name))
    };
    match text.iter().position(|byte| *byte == b'=') {
        Some(at) if !commands(&text[2..]).all(is_harmless) => {
            Prose::new(Clipped(&text[..=at], 120)).secret(Clipped(&text[at + 1..], 120))
        }
        _ => Prose::new(Clipped(text, 120)),
    }
}

fn show_command(px: &mut Packet, r: Reader, command: Command) {
    px.rest_as_text(r.of(command.name), &NAME);
    px.beneath(|px| {
        let kind = command.operator.iter().fold(0, |kind, byte| kind << 8 | u16::from(*byte));
        px.put(&TYPE, if kind == 0 { 0x0d } else { kind }, r.of(command.operator).span());
        for (index, value) in line::values(command.values).enumerate() {
            px.rest_as_text(r.of(value), &PARAMETER);
            if command.name.eq_ignore_ascii_case(b"+CGDCONT") && matches!(index, 1 | 2) {
                px.rest_as_text(r.of(value), if index == 1 { &CONTEXT_TYPE } else { &ACCESS_POINT });
            }
        }
    });
}

fn show_meaning(px: &mut Packet, r: Reader, name: &[u8], values: &[u8], meaning: Option<Meaning>) {
    let put_byte = |px: &mut Packet, field: &'static Field<u8>, index: usize| {
        let value = line::values(values).nth(index)?;
        Some(px.put(field, line::number(value)?.try_into().ok()?, r.of(value).span()))
    };
    match (name, line::number(values)) {
        (b"+CME ERROR", Some(..256)) => _ = put_byte(px, &EQUIPMENT_ERROR, 0),
        (b"+CME ERROR", _) => _ = px.rest_as_text(r.of(values), &EQUIPMENT_ERROR_TEXT),
        (b"+CMS ERROR", Some(code)) => _ = px.put(&MESSAGE_ERROR, code, r.of(values).span()),
        (b"+CSQ", _) => {
            put_byte(px, &STRENGTH, 0);
            put_byte(px, &ERROR_RATE, 1);
        }
        _ => {}
    }
    let Some(meaning) = meaning else { return };
    match meaning {
        Meaning::Signal(Some(level)) | Meaning::ReferenceSignal(level) => _ = px.derive(&SIGNAL, level),
        Meaning::Registration(state) => _ = px.put(&REGISTRATION, state, r.of(values).span()),
        Meaning::Sim(state) => _ = px.rest_as_text(r.of(state), &SIM),
        Meaning::Operator { name, .. } => {
            px.rest_as_text(r.of(name), &OPERATOR);
            put_byte(px, &TECHNOLOGY, 3);
        }
        Meaning::Signal(None) | Meaning::Failure(_) => {}
    }
    px.put_text(&MEANING, Span::default(), |out| put!(out, meaning));
}
