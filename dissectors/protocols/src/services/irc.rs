//! Internet Relay Chat (RFC 2812).

use super::sided::{Role, Sided};
use crate::prelude::*;
use crate::toolkit::message::{number, without_line_end};
use crate::toolkit::strings::{briefly, confide, is_among, split_word};

fields! {
    REQUEST: Str = "irc.request", "Request";
    REQUEST_PREFIX: Str = "irc.request.prefix", "Prefix";
    REQUEST_COMMAND: Str = "irc.request.command", "Command";
    REQUEST_PARAMETER: Str = "irc.request.command_parameter", "Parameter";
    REQUEST_TRAILER: Str = "irc.request.trailer", "Trailer";
    RESPONSE: Str = "irc.response", "Response";
    RESPONSE_PREFIX: Str = "irc.response.prefix", "Prefix";
    RESPONSE_COMMAND: Str = "irc.response.command", "Command";
    RESPONSE_PARAMETER: Str = "irc.response.command_parameter", "Parameter";
    RESPONSE_TRAILER: Str = "irc.response.trailer", "Trailer";
    NUMBER: u16 = "irc.response.num_command", "Numeric reply";
    CTCP: Str = "irc.ctcp", "CTCP Data";
}

pub static IRC: Protocol = Protocol::new("irc", "IRC", "Internet Relay Chat", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[6667, 57000]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Sided::open_upgradable(Framing::Lines, &LINE));

static LINE: Part<Role> = Part::new(&IRC, dissect);

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    (bytes.starts_with(b"NICK ") || bytes.starts_with(b"CAP LS")).into()
}

fn dissect(px: &mut Packet, r: Reader, role: &Role) -> Result {
    let [whole, prefix, command, parameter, trailer] = match role {
        Role::Client => [&REQUEST, &REQUEST_PREFIX, &REQUEST_COMMAND, &REQUEST_PARAMETER, &REQUEST_TRAILER],
        Role::Server => [&RESPONSE, &RESPONSE_PREFIX, &RESPONSE_COMMAND, &RESPONSE_PARAMETER, &RESPONSE_TRAILER],
    };
    let line = without_line_end(r.rest());
    if line.is_empty() {
        return Ok(());
    }
    px.rest_as_text(r.of(line), whole);
    px.beneath(|px| {
        let mut rest = line.trim_ascii_start();
        if rest.starts_with(b"@") {
            rest = split_word(rest).1;
        }
        if let ([b':', origin @ ..], after) = split_word(rest) {
            px.rest_as_text(r.of(origin), prefix);
            rest = after;
        }
        let (verb, mut rest) = split_word(rest);
        px.rest_as_text(r.of(verb), command);
        if let Some(code) = number(verb).filter(|_| verb.len() == 3 && *role == Role::Server) {
            px.put(&NUMBER, code, r.of(verb).span());
        }
        if is_among(verb, "PASS OPER AUTHENTICATE NICKSERV NS") || is_among(split_word(rest).0, "NickServ") {
            confide(px, (verb, " "), rest);
        } else {
            summary!(px, briefly(line));
        }
        while let (word @ [first, ..], after) = split_word(rest) {
            if *first == b':' {
                if rest.len() > 1 {
                    px.rest_as_text(r.of(&rest[1..]), trailer);
                }
                if let [b':', 1, inside @ .., 1] = rest {
                    px.rest_as_text(r.of(inside), &CTCP);
                }
                break;
            }
            px.rest_as_text(r.of(word), parameter);
            rest = after;
        }
    });
    Ok(())
}
