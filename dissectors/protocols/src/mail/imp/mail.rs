//! A DELIVER's document as a message of today (RFC 5322, 2045 and 2047).

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::element::{Element, Value};
use super::message::Message;
use crate::prelude::*;

/// Any other property gets a prefix, so that none can pass for a MIME header.
const HEADERS: [&str; 13] = [
    "From",
    "Sender",
    "Reply-To",
    "To",
    "Cc",
    "Bcc",
    "Subject",
    "Message-ID",
    "In-Reply-To",
    "References",
    "Keywords",
    "Comments",
    "Date",
];
/// No part's base64 has this, and a text part that has it is encoded.
const BOUNDARY: &str = "=_rfc753_part";

/// What is wrong with the current flow's bytes, if anything is, and how much mail it has made.
#[derive(Default)]
struct Source {
    doubt: Option<String>,
    written: u64,
}

impl FlowState for Source {}

pub fn doubt(pass: &mut Pass, reason: &str) {
    pass.flow_state(|source: &mut Source, _| source.doubt = Some(reason.to_owned()));
}

/// Lists a bag that can't be read, since it may have held mail.
pub fn lost(pass: &mut Pass, reason: &str) {
    let mut object = Object::begin(pass, || ObjectInfo {
        kind: ObjectKind::Mail,
        name: ObjectName::default().saved_as("unread.eml"),
        protocol: "imp",
        ..ObjectInfo::default()
    });
    object.problem(text!("a message that may have been mail can't be read: ", reason));
    object.end(pass);
}

pub fn deliver(pass: &mut Pass, message: &Message) {
    let subject = message.header.element.and_then(|header| header.property("SUBJECT")).map(|subject| subject.text());
    let mut object = Object::begin(pass, || ObjectInfo {
        kind: ObjectKind::Mail,
        name: ObjectName::new(
            subject
                .map_or_else(|| text!(message.tid).into_bytes(), |subject| subject[..subject.len().min(1000)].to_vec()),
        )
        .saved_as(text!("mail-", message.tid.map(|tid| (tid.host, "-", tid.number)), ".eml")),
        protocol: "imp",
        ..ObjectInfo::default()
    });
    // A message is parsed only once its counted list is whole.
    object.vouch(Aspect::ALL);
    if pass.interest().objects {
        // Sharing lets a small bag stand for one large document many times over.
        let size = [message.header, message.body]
            .iter()
            .flat_map(|portion| portion.element)
            .map(|element| element.bytes.len() as u64)
            .sum::<u64>();
        let received = pass.flow().bytes.iter().sum();
        let limit = pass.limits().expansion;
        let (written, doubt) = pass.flow_state(|source: &mut Source, _| {
            source.written += size;
            (source.written, source.doubt.clone())
        });
        if limit.allows_growth(received, written) {
            object.write(pass, 0, &compose(message))
        } else {
            object.problem(text!("shared documents expand too far; ", limit))
        }
        doubt.into_iter().for_each(|doubt| object.problem(doubt));
        for (portion, name) in [(message.header, "header"), (message.body, "body")] {
            match portion.dangling() {
                Some(tid) => {
                    object.problem(text!("its ", name, " is shared from ", tid, ", which is not earlier in its bag"))
                }
                None if portion.element.is_none()
                    && message.document.is_some_and(|document| document.items().next().is_some()) =>
                {
                    object.problem(text!("its ", name, " has the wrong shape"))
                }
                None => {}
            }
        }
        if message.document.is_none() {
            object.problem("it has no document".to_owned());
        }
        if message.header.element.is_some_and(|header| header.code() == super::element::LIST) {
            object.problem("its header has the wrong shape".to_owned());
        }
        message.tid.inspect(|tid| object.detail("transaction", text!(tid)));
        object.detail("mailbox", message.recipient());
    }
    object.end(pass);
}

fn compose(message: &Message) -> Vec<u8> {
    let mut out = Vec::new();
    for property in message.header.element.map_or(&[][..], Element::properties) {
        let name = property.name.trim_ascii().strip_suffix(b":").unwrap_or(property.name.trim_ascii());
        let known = HEADERS.into_iter().find(|known| name.eq_ignore_ascii_case(known.as_bytes()));
        match (known, date(property.text())) {
            (Some("Date"), Some(date)) => put_header(&mut out, "Date", date.as_bytes()),
            (Some("Date") | None, _) => {
                let safe: String = name
                    .iter()
                    .take(60)
                    .map(|&byte| if byte.is_ascii_alphanumeric() { char::from(byte) } else { '-' })
                    .collect();
                put_header(&mut out, &format!("X-IMP-{safe}"), property.text());
            }
            (Some(known), _) => put_header(&mut out, known, property.text()),
        }
    }
    put_header(&mut out, "X-IMP-Transaction", text!(message.tid).as_bytes());
    put_header(&mut out, "X-IMP-Mailbox", message.recipient().as_bytes());
    put_header(&mut out, "X-IMP-Stamp", text!(Joined(message.stamp(), ", ")).as_bytes());
    put!(&mut out, "MIME-Version: 1.0\r\n");

    // Whatever is no list stands for itself: an encrypted document, header or body.
    let whole = [message.document, message.header.element.filter(|header| header.code() != 8), message.body.element]
        .into_iter()
        .flatten()
        .filter(|part| part.code() != super::element::LIST);
    let elements: Vec<_> = whole.chain(message.body.element.into_iter().flat_map(Element::items)).collect();
    let mut text = Vec::new();
    for part in elements.iter().filter_map(|element| element.text()) {
        text.extend(if text.is_empty() || text.ends_with(b"\n") { &b""[..] } else { b"\r\n" });
        text.extend_from_slice(part);
    }
    let mut attachments = elements.iter().filter(|element| element.text().is_none()).zip(1_usize..).peekable();
    if attachments.peek().is_none() {
        put_text(&mut out, &text);
        return out;
    }
    put!(&mut out, "Content-Type: multipart/mixed; boundary=\"", BOUNDARY, "\"\r\n\r\n--", BOUNDARY, "\r\n");
    put_text(&mut out, &text);
    for (element, number) in attachments {
        let (kind, bytes, bits) = match element.value {
            Value::BitString(bits, octets) => ("bits.bin", octets, Some(bits)),
            Value::Encrypted(octets) => ("encrypted.bin", octets, None),
            _ => ("element.imp", element.bytes, None),
        };
        put!(
            &mut out,
            "\r\n--",
            BOUNDARY,
            "\r\nContent-Type: application/octet-stream",
            bits.map(|bits| ("; padding=", bits.wrapping_neg() % 8))
        );
        put!(&mut out, "\r\nContent-Disposition: attachment; filename=\"", number, "-", kind, "\"\r\n");
        put_base64(&mut out, bytes);
    }
    put!(&mut out, "\r\n--", BOUNDARY, "--\r\n");
    out
}

fn charset(text: &[u8]) -> &'static str {
    if text.is_ascii() { "us-ascii" } else { std::str::from_utf8(text).map_or("iso-8859-1", |_| "utf-8") }
}

/// Writes a header whose value can't start another, whatever it holds.
fn put_header(out: &mut Text, name: &str, value: &[u8]) {
    put!(out, name, ":");
    let value: Vec<u8> = value.iter().map(|&byte| if byte.is_ascii_control() { b' ' } else { byte }).collect();
    let mut width = name.len() + 1;
    // What looks like an encoded word would be decoded, and could hold a line break after all.
    if value.is_ascii()
        && memchr::memmem::find(&value, b"=?").is_none()
        && value.split(|byte| *byte == b' ').all(|word| word.len() < 900)
    {
        for word in value.trim_ascii().split(|byte| *byte == b' ') {
            if width + word.len() > 76 && width > name.len() + 1 && !word.is_empty() {
                put!(out, "\r\n");
                width = 0;
            }
            put!(out, " ", word);
            width += 1 + word.len();
        }
    } else {
        let charset = charset(&value);
        let mut rest = &value[..];
        while !rest.is_empty() {
            let end = (1..=rest.len().min(39))
                .rfind(|&end| charset != "utf-8" || rest.get(end).is_none_or(|next| next & 0xc0 != 0x80))
                .unwrap_or(1);
            put!(
                out,
                (rest.len() < value.len()).then_some("\r\n"),
                " =?",
                charset,
                "?B?",
                STANDARD.encode(&rest[..end]),
                "?="
            );
            rest = &rest[end..];
        }
    }
    put!(out, "\r\n");
}

fn put_text(out: &mut Text, text: &[u8]) {
    put!(out, "Content-Type: text/plain; charset=", charset(text), "\r\n");
    let is_plain_line = |line: &[u8]| {
        let line = line.strip_suffix(b"\r\n").unwrap_or(line);
        line.len() < 998
            && line.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t'))
            && memchr::memmem::find(line, BOUNDARY.as_bytes()).is_none()
    };
    if text.split_inclusive(|byte| *byte == b'\n').all(is_plain_line) {
        put!(out, "\r\n");
        out.extend_from_slice(text);
    } else {
        put_base64(out, text);
    }
}

fn put_base64(out: &mut Text, bytes: &[u8]) {
    put!(out, "Content-Transfer-Encoding: base64\r\n\r\n");
    bytes.chunks(57).for_each(|line| put!(out, STANDARD.encode(line), "\r\n"));
}

/// Converts `yyyy-mm-dd-hh:mm:ss,fff+hh:mm`, of which the examples leave out the seconds.
fn date(text: &[u8]) -> Option<String> {
    let (day, rest) = std::str::from_utf8(text).ok()?.trim().split_at_checked(10)?;
    let (time, zone) = rest.get(1..)?.split_at(rest.get(1..)?.find(['+', '-']).unwrap_or(rest.len() - 1));
    let local: DateTime = format!("{day}T{time}").parse().ok()?;
    let zone = match zone.replace(':', "") {
        // RFC 5322 writes an unknown zone so.
        none if none.is_empty() => "-0000".to_owned(),
        zone => Some(zone).filter(|zone| {
            zone.len() == 5
                && zone
                    .parse::<i32>()
                    .is_ok_and(|zone| zone.abs() % 100 < 60 && Offset::from_hours((zone / 100) as i8).is_ok())
        })?,
    };
    Some(format!("{} {zone}", local.strftime("%a, %d %b %Y %H:%M:%S")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_converted() {
        assert_eq!(date(b"1979-03-29-11:46-08:00").as_deref(), Some("Thu, 29 Mar 1979 11:46:00 -0800"));
        assert_eq!(date(b"1979-03-29-11:46:05,250+01:00").as_deref(), Some("Thu, 29 Mar 1979 11:46:05 +0100"));
        assert_eq!(date(b"last Thursday"), None);
    }

    #[test]
    fn a_line_break_in_a_value_adds_no_header() {
        let mut out = Vec::new();
        put_header(&mut out, "Subject", b"hi\r\nBcc: x");
        assert_eq!(out, b"Subject: hi  Bcc: x\r\n");
    }
}
