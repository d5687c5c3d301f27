//! The Real Time Streaming Protocol (RFC 2326): how its messages and interleaved frames are shown.

mod setup;
mod stream;
mod tunnel;

use super::rtcp::RTCP;
use super::rtp::{self, RTP};
use super::sdp::SDP;
use crate::prelude::*;
use crate::toolkit::message::{self, Start};

const NAME: &str = "RTSP/";

fields! {
    REQUEST: Str = "rtsp.request", "Request";
    METHOD: Str = "rtsp.method", "Method";
    URL: Str = "rtsp.url", "URL";
    RESPONSE: Str = "rtsp.response", "Response";
    STATUS: u32 = "rtsp.status", "Status";
    SEQUENCE: Str = "rtsp.cseq", "CSeq";
    CONTENT_TYPE: Str = "rtsp.content-type", "Content-Type";
    CONTENT_LENGTH: u32 = "rtsp.content-length", "Content-Length";
    SESSION: Str = "rtsp.session", "Session";
    TRANSPORT: Str = "rtsp.transport", "Transport";
    MAGIC: u8 = "rtsp.magic", "Magic", hex();
    CHANNEL: u8 = "rtsp.channel", "Channel", hex();
    LENGTH: u16 = "rtsp.length", "Length";
    UNREAD: Bytes = "rtsp.data", "Data";
    REFUSED: Note = "rtsp.refused", "An RTSP request failed";
}

static HEADERS: &[(&str, &Field<Str>)] =
    &[("CSeq", &SEQUENCE), ("Content-Type", &CONTENT_TYPE), ("Session", &SESSION), ("Transport", &TRANSPORT)];

pub static RTSP: Protocol =
    Protocol::new("rtsp", "RTSP", "Real Time Streaming Protocol", &[FIELDS, super::diagnosis::camera::FIELDS])
        .claims(&[
            Claim::Numbers(&TCP_PORT, &[554, 8554]),
            Claim::Content(&TCP_PORT, |_, bytes| stream::recognise(bytes)),
        ])
        .streams(|pass| Box::new(stream::Connection::open(pass)));

static MESSAGE: Part<()> = Part::new(&RTSP, dissect);
static INTERLEAVED: Part<()> = Part::new(&RTSP, interleaved);

static CONTINUATION: Part<()> = Part::new(&RTSP, |px, r, ()| {
    px.rest(r, &UNREAD);
    summary!(px, "Continuation");
    Ok(())
});

/// The rest of a description whose length was missing or too short.
static DESCRIPTION: Part<()> = Part::new(&RTSP, |px, r, ()| {
    summary!(px, "Continuation");
    px.set_column("RTSP/SDP");
    Ok(px.call(&SDP, r))
});

fn announces_description(head: &[u8]) -> bool {
    let is_sdp = |value: &[u8]| value.get(..15).is_some_and(|start| start.eq_ignore_ascii_case(b"application/sdp"));
    let (line, headers) = message::split_line(head);
    let may_have_body =
        line.starts_with(b"ANNOUNCE ") || matches!(Start::parse(line, NAME), Some(Start::Response { code: 200, .. }));
    may_have_body && message::headers(headers).any(|header| header.is("Content-Type") && is_sdp(header.value()))
}

fn dissect(px: &mut Packet, r: Reader, (): &()) -> Result {
    let (head, body) = r.rest().split_at(framing::head_length(r.rest()).unwrap_or(r.len()));
    let (line, headers) = message::split_line(head);
    let shown = message::Concealed(message::without_line_end(line), px.conceals());
    match Start::parse(line, NAME).ok_or(Fault::Invalid("the message has no start line"))? {
        Start::Request { method, target, .. } => {
            summary!(px, shown);
            px.rest_as_text(r.of(line), &REQUEST);
            px.beneath(|px| (px.rest_as_text(r.of(method), &METHOD), px.rest_as_text(r.of(target), &URL)));
        }
        Start::Response { code, digits, reason, .. } => {
            summary!(px, "Reply: ", shown);
            px.rest_as_text(r.of(line), &RESPONSE);
            px.beneath(|px| px.put(&STATUS, code.into(), r.of(digits).span()));
            // A challenge to authenticate is how nearly every session starts.
            if code >= 400 && code != 401 {
                finding!(px, REFUSED, code, " ", Clipped(reason, 80));
            }
        }
    }
    let shown_headers = if px.records(&RTSP) || message::shows_lines(px) { headers } else { &[] };
    for header in message::headers(shown_headers) {
        match message::number(header.value()).filter(|_| header.is("Content-Length")) {
            Some(length) => _ = px.put(&CONTENT_LENGTH, length, r.of(header.line).span()),
            None => message::show_header(px, r, header, HEADERS),
        }
    }
    if body.starts_with(b"v=") {
        px.set_column("RTSP/SDP");
        px.call(&SDP, r.of(body));
    } else {
        px.rest(r.of(body), &UNREAD);
    }
    Ok(())
}

fn interleaved(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let (_, channel, length) = (px.read(&mut r, &MAGIC)?, px.read(&mut r, &CHANNEL)?, px.read(&mut r, &LENGTH)?);
    caption!(px, px.heading(), ", interleaved frame, Channel: ", channel, ", ", length, " bytes");
    px.header_ends(&r);
    match r.rest() {
        [0x80..0xc0, 192..=223, ..] => px.call(&RTCP, r),
        [0x80..0xc0, ..] => px.layer(&RTP, r, |px, r| rtp::dissect(px, r, Some(channel))),
        _ => px.rest(r, &UNREAD),
    }
    px.fallback_summary(|out| put!(out, "Interleaved channel ", channel, ", ", length, " bytes"));
    Ok(())
}
