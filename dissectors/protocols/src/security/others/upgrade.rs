//! Protocols that go on inside TLS once both ends have agreed to.

use crate::prelude::*;
use crate::security::tls::TLS;

/// The step that puts TLS beneath a protocol, if a handshake record stands where its next message should.
///
/// Going by the record and not by the agreement also works if the capture missed that.
pub fn to_tls(bytes: &[u8]) -> Option<Step> {
    match bytes {
        [0x16] | [0x16, 3] => Some(Step::NeedMore),
        [0x16, 3, 0..=4, ..] => Some(Step::Beneath(0, &TLS)),
        _ => None,
    }
}
