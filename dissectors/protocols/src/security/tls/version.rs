//! Version numbers.

use crate::prelude::*;

pub const TLS_1_0: u16 = 0x0301;
pub const TLS_1_2: u16 = 0x0303;
pub const TLS_1_3: u16 = 0x0304;
const DTLS_1_0: u16 = 0xfeff;
const DTLS_1_2: u16 = 0xfefd;
const DTLS_1_3: u16 = 0xfefc;

#[rustfmt::skip]
pub const VERSION_NAMES: Names = &[
    (0x0303, "TLS 1.2"), (0x0304, "TLS 1.3"), (0x0301, "TLS 1.0"), (0x0302, "TLS 1.1"), (0x0300, "SSL 3.0"),
    (0x0100, "DTLS 1.0 (before the standard)"), (0xfeff, "DTLS 1.0"), (0xfefd, "DTLS 1.2"), (0xfefc, "DTLS 1.3"),
];

/// For the protocol column.
pub fn column(version: Option<u16>) -> Option<&'static str> {
    #[rustfmt::skip]
    const COLUMNS: Names = &[
        (0x0303, "TLSv1.2"), (0x0304, "TLSv1.3"), (0x0301, "TLSv1"), (0x0302, "TLSv1.1"), (0x0300, "SSLv3"),
        (0xfeff, "DTLS"), (0xfefd, "DTLSv1.2"), (0xfefc, "DTLSv1.3"),
    ];
    name_of(COLUMNS, version?)
}

/// The version that a server's choice stands for: drafts of TLS 1.3 have numbers of their own.
pub fn settled(chosen: u16) -> u16 {
    if matches!(chosen >> 8, 0x7f | 0xfb) { TLS_1_3 } else { chosen }
}

/// The version of TLS whose handshake this one has.
pub fn as_tls(version: u16) -> u16 {
    match version {
        DTLS_1_0 => TLS_1_0 + 1,
        DTLS_1_2 => TLS_1_2,
        DTLS_1_3 => TLS_1_3,
        _ => version,
    }
}
