//! Handshake messages, as TLS, DTLS and QUIC carry them.

pub mod certificates;
pub mod exchange;
pub mod extensions;
mod fingerprint;
pub mod greetings;
pub mod hello;
pub mod quic_parameters;
pub mod show;

use super::version::{self, TLS_1_2, TLS_1_3};
use crate::prelude::*;
use hello::Hello;
use show::{Show, Twin, twins};

pub const CLIENT_HELLO: u8 = 1;
pub const SERVER_HELLO: u8 = 2;
const HELLO_VERIFY_REQUEST: u8 = 3;
pub const NEW_SESSION_TICKET: u8 = 4;
pub const ENCRYPTED_EXTENSIONS: u8 = 8;
pub const CERTIFICATE: u8 = 11;
const SERVER_KEY_EXCHANGE: u8 = 12;
const CERTIFICATE_REQUEST: u8 = 13;
pub const SERVER_HELLO_DONE: u8 = 14;
const CERTIFICATE_VERIFY: u8 = 15;
const CLIENT_KEY_EXCHANGE: u8 = 16;
const FINISHED: u8 = 20;
const CERTIFICATE_STATUS: u8 = 22;
const KEY_UPDATE: u8 = 24;
const COMPRESSED_CERTIFICATE: u8 = 25;

twins! {
    pub MESSAGE: Group = "handshake", "Handshake Protocol";
    pub TYPE: u8 = "handshake.type", "Handshake Type", names(&[
        (0, "Hello Request"), (1, "Client Hello"), (2, "Server Hello"), (3, "Hello Verify Request"), (4, "New Session Ticket"),
        (5, "End of Early Data"), (6, "Hello Retry Request"), (8, "Encrypted Extensions"), (11, "Certificate"),
        (12, "Server Key Exchange"), (13, "Certificate Request"), (14, "Server Hello Done"), (15, "Certificate Verify"),
        (16, "Client Key Exchange"), (20, "Finished"), (22, "Certificate Status"), (24, "Key Update"),
        (25, "Compressed Certificate"), (67, "Next Protocol"),
    ]);
    pub LENGTH: U24 = "handshake.length", "Length";
    VERIFY_DATA: Group = "handshake.verify_data", "Verify Data";
    UPDATE_REQUEST: u8 = "handshake.key_update.request_update", "Key Update Request", names(&[
        (0, "update_not_requested"), (1, "update_requested"),
    ]);
    BODY: Bytes = "handshake.data", "Data";
}

/// What carries the handshake.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Family {
    #[default]
    Tls,
    Quic,
    Dtls,
}

/// What earlier messages say about how to read one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Context {
    pub family: Family,
    /// From the Server Hello.
    pub version: Option<u16>,
    pub suite: Option<u16>,
    /// The name that the client asked for, given only with an alert or a server's certificate.
    pub server_name: Option<Vec<u8>>,
}

impl Context {
    fn is_tls_1_3(&self) -> bool {
        self.family == Family::Quic || self.version.map(version::as_tls) == Some(TLS_1_3)
    }

    /// Whether a signature follows the name of its algorithm.
    fn names_algorithms(&self) -> bool {
        self.is_tls_1_3() || self.version.map(version::as_tls) == Some(TLS_1_2)
    }
}

/// The length of the message that `bytes` start with, with its header.
pub fn length(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|header| 4 + (u32::from_be_bytes(*header) & 0xff_ffff) as usize)
}

/// Whether a record could start with a plain handshake message.
pub fn is_plausible(bytes: &[u8]) -> bool {
    // A Hello Request is empty. More zeros are the nonce of an encrypted message (RFC 5288 section 3).
    (bytes.first() != Some(&0) || bytes == [0; 4])
        && bytes.first().is_none_or(|kind| name_of(TYPE.tls.def.names, *kind).is_some())
        && bytes.get(1).is_none_or(|high| *high < 4)
}

/// Reads one message of TLS or QUIC. `is_wanted` says whether any of its fields are.
pub fn dissect(px: &mut Packet, r: &mut Reader, context: &Context, is_wanted: bool) -> Result {
    px.group(r, &MESSAGE.tls, |px, r, heading| {
        let kind = px.read(r, &TYPE.tls)?;
        let length = px.read(r, &LENGTH.tls)?;
        Message { kind, body: r.take(length as usize)?, heading }.dissect(&mut Show { px, context }, is_wanted)
    })
}

/// A whole message whose header has been read.
pub struct Message<'a> {
    pub kind: u8,
    pub body: Reader<'a>,
    pub heading: Node,
}

impl Message<'_> {
    pub fn dissect(&self, show: &mut Show, is_wanted: bool) -> Result {
        let hello = match self.kind {
            CLIENT_HELLO => Some(Hello::of_client(self.body, show.context.family)),
            SERVER_HELLO => Some(Hello::of_server(self.body)),
            _ => None,
        };
        let parsed = hello.as_ref().and_then(|hello| hello.as_ref().ok());
        let is_retry = parsed.is_some_and(Hello::is_retry_request);
        let name = if is_retry { "Hello Retry Request" } else { TYPE.tls.name_of(self.kind) };
        caption!(show.px, self.heading, ": ", name);
        let server_name = || parsed?.extensions.server_name().map(|name| (" (SNI=", Clipped(name, 255), ")"));
        summary!(show.px, name, (show.context.family == Family::Quic).then(server_name));
        if is_wanted {
            // Findings may not depend on what is wanted, so a fault in these details only ends them.
            let _ = self.show_body(show, parsed);
        }
        if self.kind == CERTIFICATE {
            certificates::check(show, self.body);
        }
        hello.transpose().map(drop)
    }

    fn show_body(&self, show: &mut Show, hello: Option<&Hello>) -> Result {
        let r = &mut { self.body };
        match self.kind {
            CLIENT_HELLO => greetings::client_hello(show, r, hello),
            SERVER_HELLO => greetings::server_hello(show, r, hello),
            HELLO_VERIFY_REQUEST => greetings::verify_request(show, r),
            NEW_SESSION_TICKET => greetings::ticket(show, r),
            ENCRYPTED_EXTENSIONS => extensions::list(show, r, self.kind),
            CERTIFICATE => certificates::chain(show, r),
            COMPRESSED_CERTIFICATE => certificates::compressed(show, r),
            CERTIFICATE_REQUEST => certificates::request(show, r),
            CERTIFICATE_STATUS => extensions::status(show, r),
            SERVER_KEY_EXCHANGE => exchange::of_server(show, r),
            CLIENT_KEY_EXCHANGE => exchange::of_client(show, r),
            CERTIFICATE_VERIFY => exchange::verify(show, r),
            FINISHED => Ok(_ = show.mark(&VERIFY_DATA, r.span())),
            KEY_UPDATE => show.read(r, &UPDATE_REQUEST).map(drop),
            _ => Ok(show.px.rest(*r, show.field(&BODY))),
        }
    }
}
