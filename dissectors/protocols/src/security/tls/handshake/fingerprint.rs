//! JA3, JA3S and JA4: short names for the software that sent a hello.

use dissect_core::text::HexBytes;
use md5::{Digest, Md5};
use sha2::Sha256;

use super::Family;
use super::hello::*;
use crate::prelude::*;

fn without_grease(numbers: impl Iterator<Item = u16>) -> Vec<u16> {
    numbers.filter(|number| !is_grease(*number)).collect()
}

fn extension_types(hello: &Hello) -> Vec<u16> {
    without_grease(hello.extensions.map(|(kind, _)| kind))
}

pub fn ja3s_text(hello: &Hello) -> String {
    let suites = without_grease(numbers(hello.suites));
    text!(hello.version, ",", Joined(&suites, "-"), ",", Joined(&extension_types(hello), "-"))
}

pub fn ja3_text(hello: &Hello) -> String {
    let groups = without_grease(numbers(hello.extensions.list::<u16>(SUPPORTED_GROUPS)));
    let formats = hello.extensions.list::<u8>(POINT_FORMATS);
    text!(ja3s_text(hello), ",", Joined(&groups, "-"), ",", Joined(formats, "-"))
}

pub fn ja3_hash(text: &str) -> String {
    text!(HexBytes::plain(&Md5::digest(text)))
}

pub struct Ja4 {
    prefix: String,
    suites: String,
    extensions: String,
}

impl Ja4 {
    pub fn of(hello: &Hello, family: Family) -> Self {
        let mut suites = without_grease(numbers(hello.suites));
        let mut types = extension_types(hello);
        let prefix = format!(
            "{}{}{}{:02}{:02}{}",
            match family {
                Family::Tls => 't',
                Family::Quic => 'q',
                Family::Dtls => 'd',
            },
            highest_version(hello, family),
            if types.contains(&SERVER_NAME) { 'd' } else { 'i' },
            suites.len().min(99),
            types.len().min(99),
            application_mark(hello.extensions.application().unwrap_or_default()),
        );
        suites.sort_unstable();
        types.sort_unstable();
        types.retain(|kind| ![SERVER_NAME, ALPN].contains(kind));
        let signatures = without_grease(numbers(hello.extensions.list::<u16>(SIGNATURE_ALGORITHMS)));
        let extensions = text!(in_hex(&types), (!signatures.is_empty()).then(|| ("_", in_hex(&signatures))));
        Self { prefix, suites: in_hex(&suites), extensions }
    }

    pub fn raw(&self) -> String {
        text!(self.prefix, "_", self.suites, "_", self.extensions)
    }

    pub fn hashed(&self) -> String {
        let short = |list: &str| match list {
            "" => "0".repeat(12),
            _ => text!(HexBytes::plain(&Sha256::digest(list)[..6])),
        };
        text!(self.prefix, "_", short(&self.suites), "_", short(&self.extensions))
    }
}

fn in_hex(numbers: &[u16]) -> String {
    text!(Joined(numbers.iter().map(|number| format!("{number:04x}")), ","))
}

fn highest_version(hello: &Hello, family: Family) -> &'static str {
    #[rustfmt::skip]
    const MARKS: Names = &[
        (0x0304, "13"), (0x0303, "12"), (0x0302, "11"), (0x0301, "10"), (0x0300, "s3"), (0x0002, "s2"),
        (0xfeff, "d1"), (0xfefd, "d2"), (0xfefc, "d3"),
    ];
    let offered = without_grease(numbers(hello.extensions.list::<u8>(SUPPORTED_VERSIONS))).into_iter();
    // DTLS counts down.
    let highest = if family == Family::Dtls { offered.min() } else { offered.max() };
    name_of(MARKS, highest.unwrap_or(hello.version)).unwrap_or("00")
}

/// The first and last characters of a protocol's name, or of its hexadecimal form if they are no letters or digits.
fn application_mark(name: &[u8]) -> String {
    match (name.first(), name.last()) {
        (Some(first), Some(last)) if first.is_ascii_alphanumeric() && last.is_ascii_alphanumeric() => {
            [char::from(*first), char::from(*last)].into_iter().collect()
        }
        (Some(first), Some(last)) => format!("{:x}{:x}", first >> 4, last & 15),
        _ => "00".to_owned(),
    }
}
