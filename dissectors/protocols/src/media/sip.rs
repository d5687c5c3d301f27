//! The Session Initiation Protocol (RFC 3261), far enough to follow calls and find their media.

use super::recording::SessionId;
use super::sdp::{self, SDP};
use crate::prelude::*;
use crate::toolkit::message::{self, Header, Start, split_at_byte};

const NAME: &str = "SIP/2.0";

fields! {
    REQUEST_LINE: Str = "sip.Request-Line", "Request-Line";
    METHOD: Str = "sip.Method", "Method";
    URI: Str = "sip.r-uri", "Request-URI";
    STATUS_LINE: Str = "sip.Status-Line", "Status-Line";
    CODE: u32 = "sip.Status-Code", "Status-Code";
    VIA: Str = "sip.Via", "Via";
    FROM: Str = "sip.From", "From";
    FROM_ADDRESS: Str = "sip.from.addr", "SIP from address";
    FROM_USER: Str = "sip.from.user", "SIP from address User Part";
    TO: Str = "sip.To", "To";
    TO_ADDRESS: Str = "sip.to.addr", "SIP to address";
    TO_USER: Str = "sip.to.user", "SIP to address User Part";
    CALL: Str = "sip.Call-ID", "Call-ID";
    SEQUENCE: Str = "sip.CSeq", "CSeq";
    SEQUENCE_NUMBER: u32 = "sip.CSeq.seq", "Sequence Number";
    SEQUENCE_METHOD: Str = "sip.CSeq.method", "Method";
    CONTACT: Str = "sip.Contact", "Contact";
    CONTENT_TYPE: Str = "sip.Content-Type", "Content-Type";
    USER_AGENT: Str = "sip.User-Agent", "User-Agent";
    SERVER: Str = "sip.Server", "Server";
    AUTHORIZATION: Str = "sip.Authorization", "Authorization";
    AUTHENTICATE: Str = "sip.WWW-Authenticate", "WWW-Authenticate";
}

static HEADERS: &[(&str, &Field<Str>)] = &[
    ("Via", &VIA),
    ("v", &VIA),
    ("From", &FROM),
    ("f", &FROM),
    ("To", &TO),
    ("t", &TO),
    ("Call-ID", &CALL),
    ("i", &CALL),
    ("CSeq", &SEQUENCE),
    ("Contact", &CONTACT),
    ("m", &CONTACT),
    ("Content-Type", &CONTENT_TYPE),
    ("c", &CONTENT_TYPE),
    ("User-Agent", &USER_AGENT),
    ("Server", &SERVER),
    ("Authorization", &AUTHORIZATION),
    ("WWW-Authenticate", &AUTHENTICATE),
];

pub static SIP: Protocol =
    Protocol::new("sip", "SIP", "Session Initiation Protocol", &[FIELDS, super::diagnosis::call::FIELDS])
        .claims(&[
            Claim::Numbers(&UDP_PORT, &[5060]),
            Claim::Numbers(&TCP_PORT, &[5060]),
            Claim::Content(&UDP_PORT, |_, bytes| message::recognise(bytes, NAME)),
            Claim::Content(&TCP_PORT, |_, bytes| message::recognise(bytes, NAME)),
        ])
        .packets(dissect)
        .streams(|_| Framer::new(FRAMING).showing(&MESSAGE));

const FRAMING: Framing =
    Framing::Head { starts: |bytes| message::recognise(bytes, NAME), body_length: super::body_length };

static MESSAGE: Part<()> = Part::new(&SIP, |px, r, ()| dissect(px, r));

fn dissect(px: &mut Packet, r: Reader) -> Result {
    let (line, headers) = message::split_line(r.rest());
    let Some(start) = Start::parse(line, NAME) else {
        summary!(
            px,
            if r.rest().iter().all(|byte| b"\r\n\0 ".contains(byte)) { "Keep-alive" } else { "Not a SIP message" }
        );
        return Ok(crate::toolkit::data::show(px, r));
    };
    let whole = r.of(message::without_line_end(line));
    let conceals = px.conceals();
    match start {
        Start::Request { method, target, .. } => {
            summary!(px, "Request: ", method, " ", message::Concealed(target, conceals));
            px.rest_as_text(whole, &REQUEST_LINE);
            px.beneath(|px| (px.rest_as_text(r.of(method), &METHOD), px.rest_as_text(r.of(target), &URI)));
        }
        Start::Response { code, digits, reason, .. } => {
            summary!(px, "Status: ", code, " ", Clipped(reason, 120));
            px.rest_as_text(whole, &STATUS_LINE);
            px.beneath(|px| px.put(&CODE, code.into(), r.of(digits).span()));
        }
    }
    let mut lines = message::headers(headers);
    let mut length = None;
    let mut kind = None;
    let mut call = &[][..];
    for header in &mut lines {
        if px.records(&SIP) {
            message::show_header(px, r, header, HEADERS);
            px.beneath(|px| look_into(px, r, header));
        }
        if header.is("Content-Length") || header.is("l") {
            length = length.or(message::number::<usize>(header.value()));
        } else if header.is("Content-Type") || header.is("c") {
            kind = Some(header.value());
        } else if header.is("Call-ID") || header.is("i") {
            call = header.value();
        }
    }
    // Section 18.3: what follows the body in a datagram is to be ignored.
    let body = lines.body().unwrap_or_default();
    let declared = body.len().min(length.unwrap_or(usize::MAX));
    let real = if body.starts_with(b"v=0") { sdp::extent(body) } else { 0 };
    if !body[declared..real.max(declared)].trim_ascii().is_empty() {
        finding!(px, sdp::WRONG_LENGTH, "it is ", declared, ", for ", real, " bytes");
    }
    let body = &body[..declared.max(real)];
    let is_a = |prefix: &str| {
        kind.is_none_or(|kind| {
            kind.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
        })
    };
    // In a multipart body the description runs from its version line to the next boundary.
    let description = memchr::memmem::find(body, b"v=0")
        .filter(|&at| (at == 0 || body[at - 1] == b'\n') && (is_a("application/sdp") || is_a("multipart/")))
        .map(|at| &body[at..]);
    let description = description.map(|rest| memchr::memmem::find(rest, b"\n--").map_or(rest, |end| &rest[..=end]));
    super::diagnosis::call::watch(px, r.rest());
    if !px.is_quoted() {
        px.ordered(|pass| follow(pass, start, call, description));
    }
    match description {
        Some(description) => {
            px.set_column("SIP/SDP");
            px.call(&SDP, r.of(description));
        }
        None => crate::toolkit::data::show(px, r.of(body)),
    }
    Ok(())
}

fn follow(pass: &mut Pass, start: Start, call: &[u8], description: Option<&[u8]>) {
    if let (Start::Request { method, target, .. }, true) = (start, pass.interest().flows) {
        // The user part of a SIP URI may have a password after a colon.
        let (user, host) = split_at_byte(split_at_byte(target, b':').1, b'@');
        let said = || {
            Prose::new((
                method,
                " ",
                Clipped(if host.is_empty() { user } else { split_at_byte(user, b':').0 }, 60),
                (!host.is_empty()).then_some(("@", Clipped(host, 60))),
            ))
        };
        pass.flow_state(|mentions: &mut Mentions, pass| mentions.add(pass, said));
    }
    if let Some(description) = description {
        sdp::announce_all(pass, description, SessionId::named(call));
    }
}

/// Where the `<` before an address is. A quoted display name may hold one too (section 20.10).
fn opening_bracket(value: &[u8]) -> Option<usize> {
    let mut quoted = false;
    let mut escaped = false;
    value.iter().position(|byte| {
        let plain = !std::mem::replace(&mut escaped, false);
        escaped = plain && quoted && *byte == b'\\';
        quoted ^= plain && *byte == b'"';
        !quoted && *byte == b'<'
    })
}

fn look_into(px: &mut Packet, r: Reader, header: Header) {
    let party = [("From", "f", &FROM_ADDRESS, &FROM_USER), ("To", "t", &TO_ADDRESS, &TO_USER)]
        .into_iter()
        .find(|(long, short, ..)| header.is(long) || header.is(short));
    if let Some((.., address_field, user_field)) = party {
        let address = match opening_bracket(header.value()) {
            Some(at) => split_at_byte(&header.value()[at + 1..], b'>').0,
            None => split_at_byte(header.value(), b';').0,
        };
        px.rest_as_text(r.of(address), address_field);
        if let (user, [_, ..]) = split_at_byte(split_at_byte(address, b':').1, b'@') {
            px.rest_as_text(r.of(user), user_field);
        }
    } else if header.is("CSeq") {
        let value = header.value();
        let (digits, method) = value.split_at(value.iter().position(u8::is_ascii_whitespace).unwrap_or(value.len()));
        message::number(digits).map(|number| px.put(&SEQUENCE_NUMBER, number, r.of(digits).span()));
        px.rest_as_text(r.of(method.trim_ascii()), &SEQUENCE_METHOD);
    }
}
