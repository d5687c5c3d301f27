//! The record layer's fields.

use super::application::Application;
use super::handshake::show::Show;
use super::handshake::{self, Context, Family};
use super::version::{self, TLS_1_3, VERSION_NAMES};
use super::{TLS, alert, records_handshakes};
use crate::prelude::*;

pub const HEADER: usize = 5;
pub const CHANGE_CIPHER_SPEC: u8 = 20;
pub const ALERT: u8 = 21;
pub const HANDSHAKE: u8 = 22;
pub const APPLICATION_DATA: u8 = 23;
pub const CONTENT_NAMES: Names =
    &[(23, "Application Data"), (22, "Handshake"), (20, "Change Cipher Spec"), (21, "Alert"), (24, "Heartbeat")];
/// The name of the byte source.
pub const DECRYPTED: &str = "Decrypted TLS";
/// RFC 5246 section 6.2.3.
const LONGEST_BODY: usize = (1 << 14) + 2048;

fields! {
    RECORD: Group = "tls.record", "Record Layer";
    CONTENT_TYPE: u8 = "tls.record.content_type", "Content Type", names(CONTENT_NAMES);
    OPAQUE_TYPE: u8 = "tls.record.opaque_type", "Opaque Type", names(CONTENT_NAMES);
    VERSION: u16 = "tls.record.version", "Version", hex(), names(VERSION_NAMES);
    LENGTH: u16 = "tls.record.length", "Length";
    CIPHER_CHANGE: Group = "tls.change_cipher_spec", "Change Cipher Spec Message";
    RESUMED: Group = "tls.resumed", "This connection resumes an earlier session";
    HEARTBEAT: Group = "tls.heartbeat_message", "Heartbeat Message";
    HEARTBEAT_TYPE: u8 = "tls.heartbeat_message.type", "Type", names(&[(1, "Request"), (2, "Response")]);
    HEARTBEAT_LENGTH: u16 = "tls.heartbeat_message.payload_length", "Payload Length";
    ENCRYPTED: Bytes = "tls.app_data", "Encrypted Application Data";
    APPLICATION: Str = "tls.app_data_proto", "Application Data Protocol";
    CONTINUED: Bytes = "tls.continuation_data", "Continuation Data";
}

/// The length of the record that `bytes` start with, if they start with a plausible header.
#[inline]
pub fn length(bytes: &[u8]) -> Option<usize> {
    let &[20..=24, 3, 0..=4, high, low] = bytes.first_chunk()? else { return None };
    let body = usize::from(u16::from_be_bytes([high, low]));
    (body <= LONGEST_BODY).then_some(HEADER + body)
}

/// Whether `bytes` are the start of a header.
pub fn may_start(bytes: &[u8]) -> bool {
    matches!(bytes, [20..=24] | [20..=24, 3] | [20..=24, 3, 0..=4] | [20..=24, 3, 0..=4, _])
}

pub fn recognise(bytes: &[u8]) -> Verdict {
    if may_start(bytes) { Verdict::NeedMore } else { length(bytes).is_some_and(|length| length > HEADER).into() }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fact {
    pub context: Context,
    pub body: Body,
    /// How many bytes at the start of a handshake record belong to an earlier one's message.
    pub continued: u16,
    pub application: Option<Application>,
    pub is_resumed: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub enum Body {
    #[default]
    Clear,
    Sealed,
    /// Application data is left to the protocol inside, and not repeated here.
    Opened {
        content_type: u8,
        plaintext: Vec<u8>,
    },
}

pub static WHOLE: Part<Fact> = Part::new(&TLS, dissect);

/// A handshake message that came in several records, or in another protocol.
pub static MESSAGE: Part<Context> = Part::new(&TLS, |px, mut r, context| {
    if context.family == Family::Quic {
        px.set_column("QUIC")
    } else {
        name_version(px, context.version)
    }
    let is_wanted = records_handshakes(px);
    if is_wanted || px.looks_at(&TLS) { handshake::dissect(px, &mut r, context, is_wanted) } else { Ok(()) }
});

/// Bytes that are in no record whose start was seen.
pub static CONTINUATION: Part<Option<u16>> = Part::new(&TLS, |px, r, version| {
    px.set_column(version::column(*version).unwrap_or("SSL"));
    px.rest(r, &CONTINUED);
    summary!(px, "Continuation Data");
    Ok(())
});

fn name_version(px: &mut Packet, version: Option<u16>) {
    px.set_column(version::column(version).unwrap_or(""));
}

fn dissect(px: &mut Packet, mut r: Reader, fact: &Fact) -> Result {
    name_version(px, fact.context.version);
    if !px.looks_at(&TLS) && !records_handshakes(px) {
        return Ok(());
    }
    px.group(&mut r, &RECORD, |px, r, heading| {
        let hides_type = matches!(fact.body, Body::Opened { content_type, .. } if r.peek::<u8>() != Ok(content_type));
        let is_disguised =
            (fact.context.version == Some(TLS_1_3) || hides_type) && r.peek::<u8>() == Ok(APPLICATION_DATA);
        let outer_type = px.read(r, if is_disguised { &OPAQUE_TYPE } else { &CONTENT_TYPE })?;
        let version = px.read(r, &VERSION)?;
        let length = px.read(r, &LENGTH)?;
        if fact.context.version.is_none() {
            name_version(px, Some(version));
        }
        let body = r.take_up_to(length.into());
        let content_type = if let Body::Opened { content_type, .. } = fact.body { content_type } else { outer_type };
        caption!(px, heading, ": ", CONTENT_TYPE.name_of(content_type));
        let Body::Opened { plaintext, .. } = &fact.body else {
            return if let Body::Clear = fact.body {
                clear(px, body, content_type, fact)
            } else {
                Ok(sealed(px, body, content_type, fact))
            };
        };
        if is_disguised {
            px.derive(&CONTENT_TYPE, content_type);
        }
        if content_type == APPLICATION_DATA {
            return Ok(application_data(px, body, fact));
        }
        let plaintext = px.add_source(DECRYPTED, plaintext);
        clear(px, plaintext, content_type, fact)
    })
}

fn application_data(px: &mut Packet, body: Reader, fact: &Fact) {
    px.rest(body, &ENCRYPTED);
    if px.wants(&APPLICATION)
        && let Some(protocol) = fact.application.and_then(|application| application.protocol(px.registry))
    {
        px.put_text(&APPLICATION, Span::default(), |out| put!(out, protocol.def.label));
    }
}

fn sealed(px: &mut Packet, body: Reader, content_type: u8, fact: &Fact) {
    match content_type {
        ALERT => return alert::sealed(&mut Show { px, context: &fact.context }, body),
        HANDSHAKE => {
            px.mark(&handshake::MESSAGE.tls, body.span());
            return summary!(px, "Encrypted Handshake Message");
        }
        APPLICATION_DATA => application_data(px, body, fact),
        CHANGE_CIPHER_SPEC => _ = px.mark(&CIPHER_CHANGE, body.span()),
        _ => _ = px.mark(&HEARTBEAT, body.span()),
    }
    summary!(px, CONTENT_TYPE.name_of(content_type));
}

fn clear(px: &mut Packet, mut body: Reader, content_type: u8, fact: &Fact) -> Result {
    match content_type {
        ALERT => return alert::dissect(&mut Show { px, context: &fact.context }, body),
        HANDSHAKE => return messages(px, body, fact),
        CHANGE_CIPHER_SPEC => {
            px.mark(&CIPHER_CHANGE, body.span());
            if fact.is_resumed {
                px.mark(&RESUMED, Span::default());
            }
        }
        _ => {
            px.mark(&HEARTBEAT, body.span());
            // It may be encrypted after all, if the handshake was missed.
            let _ = px
                .beneath(|px| px.read(&mut body, &HEARTBEAT_TYPE).and_then(|_| px.read(&mut body, &HEARTBEAT_LENGTH)));
        }
    }
    Ok(summary!(px, CONTENT_TYPE.name_of(content_type)))
}

fn messages(px: &mut Packet, mut body: Reader, fact: &Fact) -> Result {
    let is_wanted = records_handshakes(px);
    px.rest(body.take_up_to(fact.continued.into()), &CONTINUED);
    while handshake::length(body.rest()).is_some_and(|length| length <= body.wire_len()) {
        handshake::dissect(px, &mut body, &fact.context, is_wanted)?;
    }
    px.rest(body, &CONTINUED);
    px.fallback_summary(|out| put!(out, "Handshake fragment"));
    Ok(())
}
