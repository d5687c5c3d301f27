//! Transport Layer Security (RFC 5246 and 8446), which a key log opens.
//!
//! `stream` cuts a connection into records. `negotiation` learns from the handshake, `opener` finds each record's keys
//! and number, and `inside` passes the plaintext to the protocol that it belongs to. `record` and `handshake` show.

pub(crate) mod alert;
pub(crate) mod application;
pub(crate) mod crypto;
mod epoch;
pub(crate) mod handshake;
mod inside;
pub(crate) mod joiner;
pub(crate) mod keylog;
pub(crate) mod negotiation;
mod opener;
pub(crate) mod record;
mod stream;
pub(crate) mod tally;
pub(crate) mod version;

use crate::prelude::*;
use crate::security::x509;

pub use keylog::KeyLog;

pub static TLS: Protocol = Protocol::new(
    "tls",
    "TLS",
    "Transport Layer Security",
    &[
        record::FIELDS,
        alert::FIELDS,
        alert::TLS_FIELDS,
        inside::FIELDS,
        tally::FIELDS,
        handshake::TLS_FIELDS,
        handshake::greetings::TLS_FIELDS,
        handshake::extensions::TLS_FIELDS,
        handshake::exchange::TLS_FIELDS,
        handshake::certificates::TLS_FIELDS,
        handshake::quic_parameters::FIELDS,
        x509::FIELDS,
        crate::toolkit::ber::FIELDS,
        x509::name::FIELDS,
        x509::extensions::FIELDS,
        x509::validity::FIELDS,
    ],
)
.claims(&[
    Claim::Numbers(&TCP_PORT, &[322, 443, 465, 563, 636, 853, 989, 990, 993, 995, 5061, 8443, 8883]),
    Claim::Content(&TCP_PORT, |_, bytes| record::recognise(bytes)),
    // It makes the table known, for `-d`.
    Claim::Numbers(&application::TLS_PORT, &[]),
])
.streams(|pass| Box::new(stream::Session::new(pass)))
.tells(tally::TOPIC);

/// Whether any field of a handshake is wanted. A certificate may come with an answer on its status.
pub(crate) fn records_handshakes(px: &Packet) -> bool {
    px.records(&TLS) || px.records(&x509::ocsp::OCSP)
}
