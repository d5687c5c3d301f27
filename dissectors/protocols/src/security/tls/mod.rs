//! The TLS record layer (RFC 5246 and 8446). Nothing is decrypted.

mod handshake;
mod keylog;
mod stream;

use crate::prelude::*;

pub use keylog::KeyLog;

const HEADER: usize = 5;
const CHANGE_CIPHER_SPEC: u8 = 20;
const ALERT: u8 = 21;
const HANDSHAKE: u8 = 22;
const APPLICATION_DATA: u8 = 23;
const TLS_1_3: u16 = 0x0304;
const VERSION_NAMES: Names =
    &[(0x0303, "TLS 1.2"), (0x0304, "TLS 1.3"), (0x0301, "TLS 1.0"), (0x0302, "TLS 1.1"), (0x0300, "SSL 3.0")];
const COLUMNS: Names =
    &[(0x0303, "TLSv1.2"), (0x0304, "TLSv1.3"), (0x0301, "TLSv1"), (0x0302, "TLSv1.1"), (0x0300, "SSLv3")];
const CONTENT_NAMES: Names =
    &[(23, "Application Data"), (22, "Handshake"), (20, "Change Cipher Spec"), (21, "Alert"), (24, "Heartbeat")];

fields! {
    RECORD: Group = "tls.record", "Record Layer";
    CONTENT_TYPE: u8 = "tls.record.content_type", "Content Type", names(CONTENT_NAMES);
    OPAQUE_TYPE: u8 = "tls.record.opaque_type", "Opaque Type", names(CONTENT_NAMES);
    VERSION: u16 = "tls.record.version", "Version", hex(), names(VERSION_NAMES);
    LENGTH: u16 = "tls.record.length", "Length";
    CIPHER_CHANGE: Group = "tls.change_cipher_spec", "Change Cipher Spec Message";
    HEARTBEAT: Group = "tls.heartbeat_message", "Heartbeat Message";
    ALERT_MESSAGE: Group = "tls.alert_message", "Alert Message";
    LEVEL: u8 = "tls.alert_message.level", "Level", names(&[(1, "Warning"), (2, "Fatal")]);
    DESCRIPTION: u8 = "tls.alert_message.desc", "Description", names(&[
        (0, "Close Notify"), (10, "Unexpected Message"), (20, "Bad Record MAC"), (22, "Record Overflow"), (40, "Handshake Failure"),
        (42, "Bad Certificate"), (43, "Unsupported Certificate"), (44, "Certificate Revoked"), (45, "Certificate Expired"),
        (46, "Certificate Unknown"), (47, "Illegal Parameter"), (48, "Unknown CA"), (49, "Access Denied"), (50, "Decode Error"),
        (51, "Decrypt Error"), (70, "Protocol Version"), (71, "Insufficient Security"), (80, "Internal Error"),
        (86, "Inappropriate Fallback"), (90, "User Canceled"), (109, "Missing Extension"), (110, "Unsupported Extension"),
        (112, "Unrecognized Name"), (116, "Certificate Required"), (120, "No application Protocol"),
    ]);
    ENCRYPTED: Bytes = "tls.app_data", "Encrypted Application Data";
    CONTINUED: Bytes = "tls.continuation_data", "Continuation Data";
    FATAL_ALERT: Warning = "tls.alert_message.fatal", "A TLS connection ended with a fatal alert";
}

pub static TLS: Protocol = Protocol::new("tls", "TLS", "Transport Layer Security", &[FIELDS, handshake::FIELDS])
    .claims(&[
        Claim::Numbers(&TCP_PORT, &[443, 465, 563, 636, 853, 989, 990, 993, 995, 5061, 8443, 8883]),
        Claim::Content(&TCP_PORT, |_, bytes| stream::recognise(bytes)),
    ])
    .streams(|_| Box::<stream::Session>::default());

static RECORD_PART: Part<Fact> = Part::new(&TLS, dissect);

/// A handshake message that came in several records.
static JOINED: Part<Fact> = Part::new(&TLS, |px, mut r, fact| {
    fact.name_version(px);
    handshake::dissect(px, &mut r)
});

static CONTINUATION: Part<Fact> = Part::new(&TLS, |px, r, fact| {
    fact.name_version(px);
    px.rest(r, &CONTINUED);
    summary!(px, "Continuation Data");
    Ok(())
});

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    /// From the Server Hello.
    version: Option<u16>,
    encrypted: bool,
    /// How many bytes at the start of a handshake record belong to an earlier one's message.
    continued: u16,
}

impl Fact {
    fn name_version(&self, px: &mut Packet) {
        px.set_column(self.version.and_then(|version| name_of(COLUMNS, version)).unwrap_or(""));
    }
}

fn dissect(px: &mut Packet, mut r: Reader, fact: &Fact) -> Result {
    fact.name_version(px);
    if !px.looks_at(&TLS) {
        return Ok(());
    }
    px.group(&mut r, &RECORD, |px, r, heading| {
        let disguised = fact.version == Some(TLS_1_3) && r.peek::<u8>() == Ok(APPLICATION_DATA);
        let kind = px.read(r, if disguised { &OPAQUE_TYPE } else { &CONTENT_TYPE })?;
        let (version, length) = (px.read(r, &VERSION)?, px.read(r, &LENGTH)?);
        caption!(px, heading, ": ", CONTENT_TYPE.name_of(kind));
        if fact.version.is_none() && kind != HANDSHAKE {
            Fact { version: Some(version), ..*fact }.name_version(px);
        }
        let mut body = r.take_up_to(length.into());
        match kind {
            HANDSHAKE if fact.encrypted => {
                px.mark(&handshake::MESSAGE, body.span());
                summary!(px, "Encrypted Handshake Message");
            }
            HANDSHAKE => {
                px.rest(body.take_up_to(fact.continued.into()), &CONTINUED);
                while handshake::length(body.rest()).is_some_and(|length| length <= body.wire_len()) {
                    handshake::dissect(px, &mut body)?;
                }
                px.rest(body, &CONTINUED);
                px.fallback_summary(|out| put!(out, "Handshake fragment"));
            }
            ALERT => px.group(&mut body, &ALERT_MESSAGE, |px, r, _| alert(px, r))?,
            _ => {
                match kind {
                    CHANGE_CIPHER_SPEC => _ = px.mark(&CIPHER_CHANGE, body.span()),
                    APPLICATION_DATA => px.rest(body, &ENCRYPTED),
                    _ => _ = px.mark(&HEARTBEAT, body.span()),
                }
                summary!(px, CONTENT_TYPE.name_of(kind));
            }
        }
        Ok(())
    })
}

/// Shows a Client Hello that another protocol carries, if it is all here, and returns the server's name.
pub fn show_client_hello<'a>(pass: &mut Pass, bytes: &'a [u8]) -> Option<&'a [u8]> {
    let message = bytes.get(..handshake::length(bytes)?)?;
    pass.show_from("Decrypted hello", &JOINED, message, &Fact::default());
    Some(if let Ok(handshake::Hello::Client { server_name: Some(name) }) = handshake::hello(message) {
        name
    } else {
        &[]
    })
}

fn alert(px: &mut Packet, r: &mut Reader) -> Result {
    if r.wire_len() != 2 {
        return Ok(summary!(px, "Encrypted Alert"));
    }
    let (level, description) = (px.read(r, &LEVEL)?, px.read(r, &DESCRIPTION)?);
    summary!(px, "Alert (Level: ", LEVEL.name_of(level), ", Description: ", DESCRIPTION.name_of(description), ")");
    if level == 2 {
        finding!(px, FATAL_ALERT, DESCRIPTION.name_of(description));
    }
    Ok(())
}
