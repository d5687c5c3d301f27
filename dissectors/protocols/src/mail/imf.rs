//! The Internet Message Format (RFC 5322): a mail's header and text.

use crate::prelude::*;
use crate::toolkit::message::{split_at_byte, without_line_end};
use crate::toolkit::strings::lines;

fields! {
    DATE: Str = "imf.date", "Date";
    FROM: Str = "imf.from", "From";
    SENDER: Str = "imf.sender", "Sender";
    REPLY_TO: Str = "imf.reply_to", "Reply-To";
    TO: Str = "imf.to", "To";
    CC: Str = "imf.cc", "Cc";
    BCC: Str = "imf.bcc", "Bcc";
    MESSAGE_ID: Str = "imf.message_id", "Message-ID";
    IN_REPLY_TO: Str = "imf.in_reply_to", "In-Reply-To";
    REFERENCES: Str = "imf.references", "References";
    SUBJECT: Str = "imf.subject", "Subject";
    RETURN_PATH: Str = "imf.return_path", "Return-Path";
    RECEIVED: Str = "imf.received", "Received";
    DELIVERED_TO: Str = "imf.delivered_to", "Delivered-To";
    USER_AGENT: Str = "imf.user_agent", "User-Agent";
    MAILER: Str = "imf.ext.mailer", "X-Mailer";
    THREAD_INDEX: Str = "imf.thread-index", "Thread-Index";
    MIME_VERSION: Str = "imf.mime_version", "MIME-Version";
    LANGUAGE: Str = "imf.content_language", "Content-Language";
    CONTENT_TYPE: Str = "imf.content.type", "Content-Type";
    MEDIA_TYPE: Str = "imf.content.type.type", "Type";
    PARAMETERS: Str = "imf.content.type.parameters", "Parameters";
    ENCODING: Str = "imf.content.transfer_encoding", "Content-Transfer-Encoding";
    OTHER: Str = "imf.extension", "Other header";
    OTHER_NAME: Str = "imf.extension.type", "Type";
    OTHER_VALUE: Str = "imf.extension.value", "Value";
    MAILBOX: Str = "imf.mailbox_list.item", "Item";
    RECIPIENT: Str = "imf.address_list.item", "Item";
    DISPLAY_NAME: Str = "imf.display_name", "Display-Name";
    ADDRESS: Str = "imf.address", "Address";
    TEXT: Group = "imf.message_text", "Message-Text";
}

pub static IMF: Protocol = Protocol::new("imf", "IMF", "Internet Message Format", &[FIELDS, super::letter::FIELDS]);

pub static MESSAGE: Part<()> = Part::new(&IMF, dissect);

/// Each has its header's name as its label.
static HEADERS: &[&Field<Str>] = &[
    &DATE,
    &FROM,
    &SENDER,
    &REPLY_TO,
    &TO,
    &CC,
    &BCC,
    &MESSAGE_ID,
    &IN_REPLY_TO,
    &REFERENCES,
    &SUBJECT,
    &RETURN_PATH,
    &RECEIVED,
    &DELIVERED_TO,
    &USER_AGENT,
    &MAILER,
    &THREAD_INDEX,
    &MIME_VERSION,
    &LANGUAGE,
    &CONTENT_TYPE,
    &ENCODING,
];

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    if !px.looks_at(&IMF) {
        return Ok(());
    }
    while let Some(first) = lines(r.rest()).next() {
        if without_line_end(first).is_empty() {
            r.bytes(first.len())?;
            break;
        }
        let folded = lines(&r.rest()[first.len()..]).take_while(|line| matches!(line[0], b' ' | b'\t'));
        header(px, r.take(first.len() + folded.map(<[u8]>::len).sum::<usize>())?);
    }
    if !r.is_empty() {
        px.mark(&TEXT, r.span());
    }
    Ok(())
}

fn header(px: &mut Packet, r: Reader) {
    let (name, value) = split_at_byte(r.rest(), b':');
    let value = value.trim_ascii();
    let Some(field) = HEADERS.iter().find(|field| name.eq_ignore_ascii_case(field.def.label.as_bytes())) else {
        px.rest_as_text(r.of(r.rest().trim_ascii()), &OTHER);
        return px.beneath(|px| {
            px.rest_as_text(r.of(name), &OTHER_NAME);
            px.rest_as_text(r.of(value), &OTHER_VALUE);
        });
    };
    px.text_in(field, r.of(value), r.span());
    if matches!(field.def.label, "From" | "Subject") {
        summary!(px, field.def.label, ": ", Clipped(value, 80));
    }
    px.beneath(|px| match field.def.label {
        "From" => addresses(px, r.of(value), &MAILBOX),
        "To" | "Cc" | "Bcc" | "Reply-To" => addresses(px, r.of(value), &RECIPIENT),
        "Content-Type" if value.contains(&b';') => {
            let (kind, parameters) = split_at_byte(value, b';');
            px.rest_as_text(r.of(kind), &MEDIA_TYPE);
            px.rest_as_text(r.of(parameters.trim_ascii()), &PARAMETERS);
        }
        _ => {}
    });
}

fn addresses(px: &mut Packet, r: Reader, field: &'static Field<Str>) {
    let mut is_quoted = false;
    let items = r.rest().split(|byte| {
        is_quoted ^= *byte == b'"';
        *byte == b',' && !is_quoted
    });
    for item in items.map(<[u8]>::trim_ascii).filter(|item| !item.is_empty()) {
        px.rest_as_text(r.of(item), field);
        let (name, address) = match memchr::memrchr(b'<', item) {
            Some(at) => (item[..at].trim_ascii(), split_at_byte(&item[at + 1..], b'>').0),
            None => item.split_at(0),
        };
        px.beneath(|px| {
            if !name.is_empty() {
                px.rest_as_text(r.of(name), &DISPLAY_NAME);
            }
            px.rest_as_text(r.of(address), &ADDRESS);
        });
    }
}
