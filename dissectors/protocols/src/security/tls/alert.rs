//! Alerts (RFC 8446 section 6).

use super::handshake::show::{Show, Twin, twins};
use crate::prelude::*;

pub const CLOSE_NOTIFY: u8 = 0;
const FATAL: u8 = 2;

twins! {
    MESSAGE: Group = "alert_message", "Alert Message";
    LEVEL: u8 = "alert_message.level", "Level", names(&[(1, "Warning"), (2, "Fatal")]);
    DESCRIPTION: u8 = "alert_message.desc", "Description", names(ALERT_NAMES);
}

fields! {
    FATAL_ALERT: Warning = "tls.alert_message.fatal", "A TLS connection ended with a fatal alert",
        cause("For a certificate alert, its sender does not trust the other's certificate; otherwise the two share no version, cipher or name."),
        explains(&["tcp.reset", "tls.handshake_failed"]);
    pub UNANSWERED: Warning = "tls.handshake_failed", "The server gave up on a TLS handshake",
        cause("The port does not speak TLS, or the server or a filter refuses this name or version."), explains(&["tcp.reset"]);
}

#[rustfmt::skip]
pub const ALERT_NAMES: Names = &[
    (0, "Close Notify"), (10, "Unexpected Message"), (20, "Bad Record MAC"), (21, "Decryption Failed"), (22, "Record Overflow"),
    (30, "Decompression Failure"), (40, "Handshake Failure"), (41, "No Certificate"), (42, "Bad Certificate"),
    (43, "Unsupported Certificate"), (44, "Certificate Revoked"), (45, "Certificate Expired"), (46, "Certificate Unknown"),
    (47, "Illegal Parameter"), (48, "Unknown CA"), (49, "Access Denied"), (50, "Decode Error"), (51, "Decrypt Error"),
    (70, "Protocol Version"), (71, "Insufficient Security"), (80, "Internal Error"), (86, "Inappropriate Fallback"),
    (90, "User Canceled"), (100, "No Renegotiation"), (109, "Missing Extension"), (110, "Unsupported Extension"),
    (112, "Unrecognized Name"), (113, "Bad Certificate Status Response"), (115, "Unknown PSK Identity"),
    (116, "Certificate Required"), (120, "No application Protocol"), (121, "ECH Required"),
];

#[rustfmt::skip]
const MEANINGS: Names = &[
    (20, "a record reached the sender damaged, or under other keys"),
    (40, "the two ends have no suite, group or certificate that both accept"),
    (42, "the sender does not accept the other end's certificate"),
    (46, "the sender does not accept the other end's certificate"),
    (48, "the sender does not trust the issuer of the other end's certificate"),
    (51, "a signature or a check in the handshake was wrong"),
    (70, "the two ends have no version of TLS in common"),
    (71, "the server wants stronger suites than the client offers"),
    (86, "the client tried again with an older version than both support"),
    (112, "the server does not serve the name that the client asked for"),
    (116, "the server wants a certificate from the client"),
    (120, "the server speaks none of the protocols that the client offers"),
];

/// An alert's name, and what it means if the name does not say.
pub fn in_words(description: u8) -> impl Put {
    (DESCRIPTION.tls.name_of(description), name_of(MEANINGS, description).map(|meaning| (" (", meaning, ")")))
}

pub fn sealed(show: &mut Show, r: Reader) {
    show.mark(&MESSAGE, r.span());
    summary!(show.px, "Encrypted Alert");
}

pub fn dissect(show: &mut Show, mut r: Reader) -> Result {
    show.mark(&MESSAGE, r.span());
    show.beneath(|show| {
        let level = show.read(&mut r, &LEVEL)?;
        let description = show.read(&mut r, &DESCRIPTION)?;
        let name = DESCRIPTION.tls.name_of(description);
        summary!(show.px, "Alert (Level: ", LEVEL.tls.name_of(level), ", Description: ", name, ")");
        if level == FATAL {
            let sender = show.px.source;
            let server = show.context.server_name.as_ref().map(|name| (", for ", name));
            finding!(show.px, FATAL_ALERT, sender, " sent ", in_words(description), server);
        }
        Ok(())
    })
}
