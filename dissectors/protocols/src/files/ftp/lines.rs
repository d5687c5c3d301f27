//! How a line of the control connection is shown.

use std::net::IpAddr;

use super::FTP;
use super::grammar::{self, Command, Reply, Verb};
use crate::prelude::*;
use crate::toolkit::exchange::Answered;
use crate::toolkit::message::{show_line, shows_lines, without_line_end};

fields! {
    IS_REQUEST: bool = "ftp.request", "Request";
    IS_RESPONSE: bool = "ftp.response", "Response";
    COMMAND: Str = "ftp.request.command", "Request command";
    ARGUMENT: Str = "ftp.request.arg", "Request arg";
    CODE: u32 = "ftp.response.code", "Response code", names(&[
        (110, "Restart marker reply"), (120, "Service ready in a while"), (125, "Data connection already open; transfer starting"),
        (150, "File status okay; about to open data connection"), (200, "Command okay"), (202, "Command superfluous at this site"),
        (211, "System status, or system help reply"), (212, "Directory status"), (213, "File status"), (214, "Help message"),
        (215, "NAME system type"), (220, "Service ready for new user"), (221, "Service closing control connection"),
        (225, "Data connection open; no transfer in progress"), (226, "Closing data connection"), (227, "Entering Passive Mode"),
        (228, "Entering Long Passive Mode"), (229, "Entering Extended Passive Mode"), (230, "User logged in, proceed"),
        (234, "Security data exchange complete"), (250, "Requested file action okay, completed"), (257, "PATHNAME created"),
        (331, "User name okay, need password"), (332, "Need account for login"), (334, "Security mechanism is okay"),
        (350, "Requested file action pending further information"), (421, "Service not available, closing control connection"),
        (425, "Can't open data connection"), (426, "Connection closed; transfer aborted"), (450, "Requested file action not taken"),
        (451, "Requested action aborted: local error in processing"), (452, "Insufficient storage space in system"),
        (500, "Syntax error, command unrecognized"), (501, "Syntax error in parameters or arguments"), (502, "Command not implemented"),
        (503, "Bad sequence of commands"), (504, "Command not implemented for that parameter"), (522, "Network protocol not supported"),
        (530, "Not logged in"), (532, "Need account for storing files"), (534, "Request denied for policy reasons"),
        (550, "Requested action not taken: File unavailable"), (551, "Requested action aborted: page type unknown"),
        (552, "Requested file action aborted: Exceeded storage allocation"), (553, "Requested action not taken: File name not allowed"),
    ]);
    TEXT: Str = "ftp.response.arg", "Response arg";
    COMMAND_FRAME: FrameRef = "ftp.command-frame", "Command frame";
    TIME: Duration = "ftp.time", "Time since command";
    DIRECTORY: Str = "ftp.current-working-directory", "Current working directory";
    PASSIVE_IP: Ipv4Addr = "ftp.passive.ip", "Passive IP address";
    PASSIVE_PORT: u16 = "ftp.passive.port", "Passive port";
    PASSIVE_NAT: bool = "ftp.passive.nat", "Passive IP NAT";
    ACTIVE_IP: Ipv4Addr = "ftp.active.cip", "Active IP address";
    ACTIVE_PORT: u16 = "ftp.active.port", "Active port";
    ACTIVE_NAT: bool = "ftp.active.nat", "Active IP NAT";
    EPRT_FAMILY: u8 = "ftp.eprt.af", "Extended active address family", names(&[(1, "IPv4"), (2, "IPv6")]);
    EPRT_IP: Ipv4Addr = "ftp.eprt.ip", "Extended active IP address";
    EPRT_IPV6: Ipv6Addr = "ftp.eprt.ipv6", "Extended active IPv6 address";
    EPRT_PORT: u16 = "ftp.eprt.port", "Extended active port";
    EPSV_IP: Ipv4Addr = "ftp.epsv.ip", "Extended passive IPv4 address";
    EPSV_IPV6: Ipv6Addr = "ftp.epsv.ipv6", "Extended passive IPv6 address";
    EPSV_PORT: u16 = "ftp.epsv.port", "Extended passive port";
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fact {
    pub directory: Option<std::sync::Arc<[u8]>>,
    pub answers: Option<Answered>,
}

pub static COMMAND_LINE: Part<Fact> = Part::new(&FTP, command);

/// A reply. The lines after its first in the same segment come with it, as in Wireshark.
pub static REPLY_LINES: Part<Fact> = Part::new(&FTP, |px, r, fact| reply(px, r, fact, true));

/// Lines inside a reply that began earlier, which are text whatever they start with.
pub static INNER_LINES: Part<Fact> = Part::new(&FTP, |px, r, fact| reply(px, r, fact, false));

fn begin(px: &mut Packet, r: Reader, line: &[u8], is_request: bool) {
    for (field, value) in [(&IS_REQUEST, is_request), (&IS_RESPONSE, !is_request)] {
        let node = px.derive(field, value);
        px.hide(node);
    }
    let secret = (is_request && px.conceals())
        .then(|| Command::parse(line))
        .filter(|command| matches!(command.verb, Verb::Password | Verb::Account));
    match secret {
        Some(command) => summary!(px, "Request: ", command.word, " ***"),
        None => summary!(px, if is_request { "Request: " } else { "Response: " }, Clipped(without_line_end(line), 200)),
    }
    show_line(px, r, line);
}

fn end(px: &mut Packet, fact: &Fact) -> Result {
    if let Some(Answered { request, after }) = fact.answers {
        px.derive(&COMMAND_FRAME, request);
        px.derive(&TIME, after);
    }
    if let Some(directory) = &fact.directory {
        px.put_text(&DIRECTORY, Span::default(), |out| out.extend_from_slice(directory));
    }
    Ok(())
}

fn command(px: &mut Packet, r: Reader, fact: &Fact) -> Result {
    begin(px, r, r.rest(), true);
    if !px.records(&FTP) {
        return Ok(());
    }
    let Command { verb, word, argument } = Command::parse(r.rest());
    px.beneath(|px| {
        let node = px.rest_as_text(r.of(word), &COMMAND);
        let span = r.of(argument).span();
        caption!(px, node, verb.meaning().map(|meaning| (" (", meaning, ")")));
        if !argument.is_empty() {
            px.rest_as_text(r.of(argument), &ARGUMENT);
        }
        if verb == Verb::Port {
            host_port(px, r.of(argument), &ACTIVE_IP, &ACTIVE_PORT, &ACTIVE_NAT);
        } else if let (Verb::ExtendedPort, Some((Some(address), port))) = (verb, grammar::extended_address(argument)) {
            px.put(&EPRT_FAMILY, if address.is_ipv4() { 1 } else { 2 }, span);
            match address {
                IpAddr::V4(address) => px.put(&EPRT_IP, address, span),
                IpAddr::V6(address) => px.put(&EPRT_IPV6, address, span),
            };
            px.put(&EPRT_PORT, port, span);
        }
    });
    end(px, fact)
}

fn host_port(
    px: &mut Packet,
    text: Reader,
    ip: &'static Field<Ipv4Addr>,
    port: &'static Field<u16>,
    nat: &'static Field<bool>,
) {
    if let Some((address, number)) = grammar::host_port(text.rest()) {
        px.put(ip, address, text.span());
        px.put(port, number, text.span());
        if px.source != Address::V4(address) {
            px.derive(nat, true);
        }
    }
}

fn reply(px: &mut Packet, r: Reader, fact: &Fact, has_code: bool) -> Result {
    let (first, others) = r.rest().split_at(memchr::memchr(b'\n', r.rest()).map_or(r.len(), |end| end + 1));
    begin(px, r, first, false);
    if !px.records(&FTP) && !shows_lines(px) {
        return Ok(());
    }
    if let Some(Reply { code, text, .. }) = Reply::parse(first).filter(|_| has_code) {
        px.beneath(|px| {
            px.put(&CODE, code.into(), r.of(&first[..3]).span());
            if !text.is_empty() {
                px.rest_as_text(r.of(text), &TEXT);
            }
            if code == 227 {
                host_port(px, r.of(text), &PASSIVE_IP, &PASSIVE_PORT, &PASSIVE_NAT);
            } else if let (229, Some((_, port))) = (code, grammar::extended_address(text)) {
                match px.source {
                    Address::V4(address) => _ = px.derive(&EPSV_IP, address),
                    Address::V6(address) => _ = px.derive(&EPSV_IPV6, address),
                    _ => {}
                }
                px.put(&EPSV_PORT, port, r.of(text).span());
            }
        });
    }
    others.split_inclusive(|byte| *byte == b'\n').for_each(|line| _ = show_line(px, r, line));
    end(px, fact)
}
