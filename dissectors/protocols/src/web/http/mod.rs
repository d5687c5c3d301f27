//! HTTP/1.x (RFC 9112): how a message is shown.

mod body;
pub mod entity;
mod half;
pub mod head;
mod pairing;
mod stream;
mod tunnel;

use base64::Engine;

#[allow(unused_imports)]
pub use self::tunnel::Upgraded;

use crate::prelude::*;
use crate::toolkit::exchange::Answered;
use crate::toolkit::message::{self, Start};

const NAME: &str = "HTTP/";

fields! {
    IS_REQUEST: bool = "http.request", "Request";
    IS_RESPONSE: bool = "http.response", "Response";
    METHOD: Str = "http.request.method", "Request Method";
    URI: Str = "http.request.uri", "Request URI";
    PATH: Str = "http.request.uri.path", "Request URI Path";
    QUERY: Str = "http.request.uri.query", "Request URI Query";
    PARAMETER: Str = "http.request.uri.query.parameter", "Request URI Query Parameter";
    REQUEST_VERSION: Str = "http.request.version", "Request Version";
    FULL_URI: Str = "http.request.full_uri", "Full request URI";
    RESPONSE_VERSION: Str = "http.response.version", "Response Version";
    CODE: u16 = "http.response.code", "Status Code";
    PHRASE: Str = "http.response.phrase", "Response Phrase";
    REQUEST_LINE: Str = "http.request.line", "Request line";
    RESPONSE_LINE: Str = "http.response.line", "Response line";
    ACCEPT: Str = "http.accept", "Accept";
    ACCEPT_ENCODING: Str = "http.accept_encoding", "Accept-Encoding";
    ACCEPT_LANGUAGE: Str = "http.accept_language", "Accept-Language";
    AUTHORIZATION: Str = "http.authorization", "Authorization";
    CREDENTIALS: Str = "http.authbasic", "Credentials";
    CACHE_CONTROL: Str = "http.cache_control", "Cache-Control";
    CONNECTION: Str = "http.connection", "Connection";
    CONTENT_ENCODING: Str = "http.content_encoding", "Content-Encoding";
    LENGTH_HEADER: Str = "http.content_length_header", "Content-Length";
    CONTENT_LENGTH: u64 = "http.content_length", "Content length";
    CONTENT_TYPE: Str = "http.content_type", "Content-Type";
    COOKIE: Str = "http.cookie", "Cookie";
    COOKIE_PAIR: Str = "http.cookie_pair", "Cookie pair";
    DATE: Str = "http.date", "Date";
    HOST: Str = "http.host", "Host";
    LAST_MODIFIED: Str = "http.last_modified", "Last-Modified";
    LOCATION: Str = "http.location", "Location";
    PROXY_AUTHENTICATE: Str = "http.proxy_authenticate", "Proxy-Authenticate";
    PROXY_AUTHORIZATION: Str = "http.proxy_authorization", "Proxy-Authorization";
    REFERER: Str = "http.referer", "Referer";
    SERVER: Str = "http.server", "Server";
    SET_COOKIE: Str = "http.set_cookie", "Set-Cookie";
    TRANSFER_ENCODING: Str = "http.transfer_encoding", "Transfer-Encoding";
    UPGRADE: Str = "http.upgrade", "Upgrade";
    USER_AGENT: Str = "http.user_agent", "User-Agent";
    AUTHENTICATE: Str = "http.www_authenticate", "WWW-Authenticate";
    FORWARDED_FOR: Str = "http.x_forwarded_for", "X-Forwarded-For";
    REQUEST_FRAME: FrameRef = "http.request_in", "Request in frame";
    TIME: Duration = "http.time", "Time since request";
    FOR_URI: Str = "http.response_for.uri", "Request URI";
    BODY_LENGTH: u64 = "http.body.len", "Body length", unit("bytes");
    BODY: Str = "http.file_data", "File Data";
    BAD_FRAMING: Error = "http.bad_framing", "The end of an HTTP message can't be found";
    EXCESS: Warning = "http.excess_body", "More bytes follow an HTTP body than its Content-Length says";
}

static HEADERS: &[(&str, &Field<Str>)] = &[
    ("Host", &HOST),
    ("Accept", &ACCEPT),
    ("Accept-Encoding", &ACCEPT_ENCODING),
    ("Accept-Language", &ACCEPT_LANGUAGE),
    ("Authorization", &AUTHORIZATION),
    ("Cache-Control", &CACHE_CONTROL),
    ("Connection", &CONNECTION),
    ("Content-Encoding", &CONTENT_ENCODING),
    ("Content-Length", &LENGTH_HEADER),
    ("Content-Type", &CONTENT_TYPE),
    ("Cookie", &COOKIE),
    ("Date", &DATE),
    ("Last-Modified", &LAST_MODIFIED),
    ("Location", &LOCATION),
    ("Proxy-Authenticate", &PROXY_AUTHENTICATE),
    ("Proxy-Authorization", &PROXY_AUTHORIZATION),
    ("Referer", &REFERER),
    ("Server", &SERVER),
    ("Set-Cookie", &SET_COOKIE),
    ("Transfer-Encoding", &TRANSFER_ENCODING),
    ("Upgrade", &UPGRADE),
    ("User-Agent", &USER_AGENT),
    ("WWW-Authenticate", &AUTHENTICATE),
    ("X-Forwarded-For", &FORWARDED_FOR),
];

pub static HTTP: Protocol = Protocol::new("http", "HTTP", "Hypertext Transfer Protocol", &[FIELDS])
    .claims(&[
        Claim::Numbers(&TCP_PORT, &[80, 631, 3128, 5985, 8080, 8088]),
        Claim::Content(&TCP_PORT, |_, bytes| message::recognise(bytes, NAME)),
    ])
    .streams(|pass| Box::new(stream::Connection::new(pass)));

pub static SSDP: Protocol = Protocol::new("ssdp", "SSDP", "Simple Service Discovery Protocol", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[1900])])
    .packets(|px, r| dissect(px, r, &Fact::default()));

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
    answers: Option<Answered>,
    request_uri: Vec<u8>,
    body_length: u64,
    /// Its start line is known to be sound.
    has_start: bool,
}

fn dissect(px: &mut Packet, r: Reader, fact: &Fact) -> Result {
    // A head that nobody looks at is not kept.
    if r.is_empty() || (fact.has_start && !px.looks_at(&HTTP)) {
        return Ok(());
    }
    let (line, headers) = message::split_line(r.rest());
    let shown = message::Concealed(message::without_line_end(line), px.conceals());
    summary!(px, shown);
    let start = || Start::parse(line, NAME).or_else(|| head::cut_request(line));
    if !fact.has_start && start().is_none() {
        return Ok(crate::toolkit::data::show(px, r));
    }
    if fact.body_length > 0
        && let Some(kind) = message::headers(headers).find(|header| header.is("Content-Type"))
    {
        px.remark(|out| put!(out, "(", Clipped(message::split_at_byte(kind.value(), b';').0, 60), ")"));
    }
    let Some(start) = px.records(&HTTP).then(start).flatten() else { return Ok(()) };
    message::show_line(px, r, line);
    px.beneath(|px| show_start(px, r, start));
    let is_request = matches!(start, Start::Request { .. });
    let (mut lines, mut host) = (message::headers(headers), None);
    let known = message::worth_knowing(px, HEADERS);
    let looks_within =
        px.wants(&CONTENT_LENGTH) || px.wants(&COOKIE_PAIR) || px.wants(&CREDENTIALS) || px.wants(&FULL_URI);
    for header in &mut lines {
        message::show_header(px, r, header, &known);
        let line_field = if is_request { &REQUEST_LINE } else { &RESPONSE_LINE };
        if px.wants(line_field) {
            let whole = px.rest_as_text(r.of(header.line), line_field);
            px.hide(whole);
        }
        if looks_within {
            px.beneath(|px| look_into(px, r, header));
            host = host.or_else(|| header.is("Host").then(|| header.value()));
        }
    }
    let body = lines.body().unwrap_or_default();
    let node = px.derive(if is_request { &IS_REQUEST } else { &IS_RESPONSE }, true);
    px.hide(node);
    if let (Start::Request { target, .. }, Some(host)) = (start, host) {
        px.put_text(&FULL_URI, Span::default(), |out| head::full_uri(out, host, target));
    }
    if let Some(Answered { request, after }) = &fact.answers {
        px.derive(&TIME, *after);
        px.derive(&REQUEST_FRAME, *request);
        px.put_text(&FOR_URI, Span::default(), |out| out.extend_from_slice(&fact.request_uri));
    }
    if fact.body_length > 0 {
        let node = px.derive(&BODY_LENGTH, fact.body_length);
        caption!(
            px,
            node,
            (fact.body_length > body.len() as u64).then_some(", not all held; `dissect extract` writes it")
        );
    }
    if !body.is_empty() {
        px.rest_as_text(r.of(body), &BODY);
    }
    Ok(())
}

fn show_start(px: &mut Packet, r: Reader, start: Start) {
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
