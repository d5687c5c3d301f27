//! HTTP/1.x (RFC 9112): how a message is shown.

mod body;
pub mod content;
pub mod diagnosis;
pub mod entity;
mod fields;
mod half;
pub mod head;
mod pairing;
mod stream;
mod tunnel;

use base64::Engine;

pub use self::tunnel::Upgraded;

use self::content::Format;
use self::fields::*;
use crate::prelude::*;
use crate::toolkit::message::{self, Start};

const NAME: &str = "HTTP/";

pub static HTTP: Protocol = Protocol::new("http", "HTTP", "Hypertext Transfer Protocol", &[FIELDS, diagnosis::FIELDS])
    .claims(&[
        Claim::Numbers(&TCP_PORT, &[80, 631, 3128, 5985, 8080, 8088]),
        Claim::Content(&TCP_PORT, |_, bytes| message::recognise(bytes, NAME)),
    ])
    .streams(|pass| Box::new(stream::Connection::new(pass)));

pub static SSDP: Protocol = Protocol::new("ssdp", "SSDP", "Simple Service Discovery Protocol", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[1900])])
    .packets(|px, r| dissect(px, r, &Fact { number: 1, ..Fact::default() }));

/// A head, followed by its body without any chunk framing, if that is small enough to keep.
static MESSAGE: Part<Fact> = Part::new(&HTTP, dissect);

/// Bytes of a message whose head was shown earlier, or was not captured.
static CONTINUATION: Part<()> = Part::new(&HTTP, |px, r, ()| {
    crate::toolkit::data::show(px, r);
    px.fallback_summary(|out| put!(out, "Continuation"));
    Ok(())
});

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    /// Which request or response of its connection it is, from 1.
    number: u32,
    /// The frames of the request before, and of its response.
    previous_request: Option<u64>,
    previous_response: Option<u64>,
    /// The frame and the time of the request that it answers.
    answers: Option<(u64, Timestamp)>,
    format: Format,
    request_uri: Vec<u8>,
    body_length: u64,
    /// Its start line is known to be sound.
    has_start: bool,
}

fn dissect(px: &mut Packet, r: Reader, fact: &Fact) -> Result {
    let (line, headers) = message::split_line(r.rest());
    let start = || Start::parse(line, NAME).or_else(|| head::cut_request(line));
    let shown = message::Concealed(message::without_line_end(line), px.conceals());
    summary!(px, shown, " ");
    if !fact.has_start && start().is_none() {
        return Ok(crate::toolkit::data::show(px, r));
    }
    if let Some((request, _)) = fact.answers {
        px.look_back(&RESPONSE_FRAME, request);
    }
    if fact.body_length > 0 {
        fact.format.summarise(px, || Some(message::headers(headers).find(|header| header.is("Content-Type"))?.value()));
    }
    if px.records(&HTTP)
        && let Some(start) = start()
    {
        show_head(px, r, start, fact);
    }
    let is_kept = (1..=px.limits().body.value as u64).contains(&fact.body_length);
    if is_kept && (px.records(&HTTP) || fact.format.protocol().is_some()) {
        let body = &r.rest()[framing::head_length(r.rest()).unwrap_or(r.len())..];
        content::show(px, fact.format, headers, r.of(body));
    }
    Ok(())
}

fn show_head(px: &mut Packet, r: Reader, start: Start, fact: &Fact) {
    let (line, headers) = message::split_line(r.rest());
    message::show_line(px, r, line);
    px.beneath(|px| show_start(px, r, start));
    let is_request = matches!(start, Start::Request { .. });
    let line_field = if is_request { &REQUEST_LINE } else { &RESPONSE_LINE };
    let known = message::worth_knowing(px, HEADERS);
    let looks_within =
        px.wants(&CONTENT_LENGTH) || px.wants(&COOKIE_PAIR) || px.wants(&CREDENTIALS) || px.wants(&FULL_URI);
    let mut lines = message::headers(headers);
    let mut host = None;
    for header in &mut lines {
        message::show_header(px, r, header, &known);
        if px.wants(line_field) {
            let whole = px.rest_as_text(r.of(header.line), line_field);
            px.hide(whole);
        }
        if looks_within {
            px.beneath(|px| look_into(px, r, header));
            host = host.or_else(|| header.is("Host").then(|| header.value()));
        }
    }
    let node = px.derive(if is_request { &IS_REQUEST } else { &IS_RESPONSE }, true);
    px.hide(node);
    if let (Start::Request { target, .. }, Some(host)) = (start, host) {
        px.put_text(&FULL_URI, Span::default(), |out| head::full_uri(out, host, target));
    }
    show_exchange(px, fact, if is_request { &REQUEST_NUMBER } else { &RESPONSE_NUMBER });
    if fact.body_length > 0 {
        let node = px.derive(&BODY_LENGTH, fact.body_length);
        let is_partial = fact.body_length > lines.body().unwrap_or_default().len() as u64;
        caption!(px, node, is_partial.then_some(", not all held; `dissect extract` writes it"));
    }
}

fn show_exchange(px: &mut Packet, fact: &Fact, number: &'static Field<u32>) {
    if fact.number > 0 {
        px.derive(number, fact.number);
    }
    if let Some((_, time)) = fact.answers {
        px.derive(&TIME, px.frame.info.time - time);
    }
    let frames = [
        (&PREVIOUS_REQUEST, fact.previous_request),
        (&PREVIOUS_RESPONSE, fact.previous_response),
        (&REQUEST_FRAME, fact.answers.map(|(frame, _)| frame)),
    ];
    for (field, frame) in frames {
        frame.into_iter().for_each(|frame| _ = px.derive(field, frame));
    }
    if fact.answers.is_some() {
        px.put_text(&FOR_URI, Span::default(), |out| out.extend_from_slice(&fact.request_uri));
    }
}

fn show_start(px: &mut Packet, r: Reader, start: Start) {
    let node = px.mark(&START_LINE, Span::default());
    px.hide(node);
    match start {
        Start::Request { method, target, version } => {
            px.rest_as_text(r.of(method), &METHOD);
            px.rest_as_text(r.of(target), &URI);
            if let (path, query @ [_, ..]) = message::split_at_byte(target, b'?') {
                px.beneath(|px| {
                    px.rest_as_text(r.of(path), &PATH);
                    px.rest_as_text(r.of(query), &QUERY);
                    px.beneath(|px| {
                        message::items(query, b'&').for_each(|item| _ = px.rest_as_text(r.of(item), &PARAMETER))
                    });
                });
            }
            if !version.is_empty() {
                px.rest_as_text(r.of(version), &REQUEST_VERSION);
            }
        }
        Start::Response { version, code, digits, reason } => {
            px.rest_as_text(r.of(version), &RESPONSE_VERSION);
            px.put(&CODE, code, r.of(digits).span());
            px.put_text(&DESCRIPTION, Span::default(), |out| {
                put!(out, name_of(STATUS_NAMES, code).unwrap_or("Unknown"))
            });
            px.rest_as_text(r.of(reason), &PHRASE);
        }
    }
}

fn look_into(px: &mut Packet, r: Reader, header: message::Header) {
    if header.is("Content-Length") {
        message::number(header.value()).map(|length| px.derive(&CONTENT_LENGTH, length));
    } else if header.is("Cookie") && px.wants(&COOKIE_PAIR) {
        message::items(header.value(), b';').for_each(|pair| _ = px.rest_as_text(r.of(pair), &COOKIE_PAIR));
    } else if (header.is("Authorization") || header.is("Proxy-Authorization"))
        && let Some(encoded) = header.value().strip_prefix(b"Basic ")
        && let Ok(credentials) = base64::engine::general_purpose::STANDARD.decode(encoded.trim_ascii())
    {
        px.put_text(&CREDENTIALS, r.of(encoded).span(), |out| out.extend(credentials));
    }
}
