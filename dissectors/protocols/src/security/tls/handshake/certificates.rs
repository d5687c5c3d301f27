//! The messages that carry certificates and ask for them.

use super::hello::vector;
use super::show::{Show, Twin, twins};
use super::{CERTIFICATE, CERTIFICATE_REQUEST, Family, exchange, extensions};
use crate::prelude::*;
use crate::security::x509::{self, Certificate};

twins! {
    CONTEXT_LENGTH: u8 = "handshake.certificate_request_context_length", "Certificate Request Context Length";
    CONTEXT: Bytes = "handshake.certificate_request_context", "Certificate Request Context";
    CHAIN_LENGTH: U24 = "handshake.certificates_length", "Certificates Length";
    CHAIN: Group = "handshake.certificates", "Certificates";
    LENGTH: U24 = "handshake.certificate_length", "Certificate Length";
    ENCODED: Bytes = "handshake.certificate", "Certificate";
    pub COMPRESSION: u16 = "compress_certificate.algorithm", "Algorithm", names(&[(1, "zlib"), (2, "brotli"), (3, "zstd")]);
    UNCOMPRESSED_LENGTH: U24 = "compress_certificate.uncompressed_length", "Uncompressed Length";
    COMPRESSED_LENGTH: U24 = "compress_certificate.compressed_certificate_message.length", "Length";
    COMPRESSED: Bytes = "compress_certificate.compressed_certificate_message", "Compressed Certificate Message";
    TYPE_COUNT: u8 = "handshake.cert_types_count", "Certificate types count";
    TYPES: Group = "handshake.cert_types", "Certificate types";
    TYPE: u8 = "handshake.cert_type", "Certificate type", names(&[(1, "RSA Sign"), (2, "DSS Sign"), (64, "ECDSA Sign")]);
    AUTHORITIES_LENGTH: u16 = "handshake.dnames_len", "Distinguished Names Length";
    AUTHORITIES: Group = "handshake.dnames", "Distinguished Names";
    AUTHORITY_LENGTH: u16 = "handshake.dname_len", "Distinguished Name Length";
    AUTHORITY: Group = "handshake.dname", "Distinguished Name";
    STAMPS_LENGTH: u16 = "sct.scts_length", "Serialized SCT List Length";
    STAMP_LENGTH: u16 = "sct.sct_length", "Serialized SCT Length";
    STAMP_VERSION: u8 = "sct.sct_version", "SCT Version";
    LOG: Bytes = "sct.sct_logid", "Log ID";
    STAMP_TIME: Timestamp = "sct.sct_timestamp", "Timestamp";
    STAMP_EXTENSIONS_LENGTH: u16 = "sct.sct_extensions_length", "Extensions length";
    STAMP_SIGNATURE_LENGTH: u16 = "sct.sct_signature_length", "Signature Length";
    STAMP_SIGNATURE: Bytes = "sct.sct_signature", "Signature";
}

/// Holds the first certificate of a chain against the capture's clock and the name that was asked for.
///
/// The others are not checked: a chain often offers an expired path beside a good one.
pub fn check(show: &mut Show, mut body: Reader) {
    let mut first = || {
        if show.context.is_tls_1_3() {
            vector::<u8>(&mut body)?;
        }
        Certificate::parse(vector::<U24>(&mut vector::<U24>(&mut body)?)?)
    };
    if let Ok(certificate) = first() {
        certificate.check(show.px, show.context.server_name.as_deref());
    }
}

pub fn chain(show: &mut Show, r: &mut Reader) -> Result {
    if show.context.is_tls_1_3() {
        show.opaque(r, &CONTEXT_LENGTH, &CONTEXT)?;
    }
    show.list(r, &CHAIN_LENGTH, &CHAIN, |show, list| show.each(list, entry))
}

fn entry(show: &mut Show, r: &mut Reader) -> Result {
    let encoded = show.vector(r, &LENGTH)?;
    show.bytes(encoded, &ENCODED);
    // It may be a bare key instead (RFC 7250).
    let _ = show.px.beneath(|px| x509::certificate(px, encoded, embedded_timestamps));
    if show.context.is_tls_1_3() { extensions::list(show, r, CERTIFICATE) } else { Ok(()) }
}

/// RFC 8879.
pub fn compressed(show: &mut Show, r: &mut Reader) -> Result {
    show.read(r, &COMPRESSION)?;
    show.read(r, &UNCOMPRESSED_LENGTH)?;
    show.opaque(r, &COMPRESSED_LENGTH, &COMPRESSED)
}

pub fn request(show: &mut Show, r: &mut Reader) -> Result {
    if show.context.is_tls_1_3() {
        show.opaque(r, &CONTEXT_LENGTH, &CONTEXT)?;
        return extensions::list(show, r, CERTIFICATE_REQUEST);
    }
    show.list(r, &TYPE_COUNT, &TYPES, |show, list| show.numbers(list, &TYPE))?;
    // Only TLS 1.2 has two lists after that.
    if usize::from(r.peek::<u16>()?) + 2 != r.wire_len() {
        exchange::algorithms(show, r)?;
    }
    authorities(show, r)
}

pub fn authorities(show: &mut Show, r: &mut Reader) -> Result {
    show.list(r, &AUTHORITIES_LENGTH, &AUTHORITIES, |show, list| {
        show.each(list, |show, r| {
            let name = show.vector(r, &AUTHORITY_LENGTH)?;
            show.mark(&AUTHORITY, name.span());
            show.px.beneath(|px| x509::relative_names(px, name))
        })
    })
}

/// The same list as [`timestamps`], in a certificate.
fn embedded_timestamps(px: &mut Packet, mut r: Reader) -> Result {
    let context = &super::Context { family: Family::Tls, ..Default::default() };
    timestamps(&mut Show { px, context }, &mut r)
}

/// Proofs that a certificate was entered in public logs (RFC 6962 section 3.3).
pub fn timestamps(show: &mut Show, r: &mut Reader) -> Result {
    let list = show.vector(r, &STAMPS_LENGTH)?;
    show.each(list, |show, r| {
        show.section(r, |show, r, heading| {
            caption!(show.px, heading, "Signed Certificate Timestamp");
            let r = &mut show.vector(r, &STAMP_LENGTH)?;
            show.read(r, &STAMP_VERSION)?;
            show.bytes(r.take(32)?, &LOG);
            let milliseconds = r.get::<i64>()?;
            show.put(&STAMP_TIME, Timestamp(milliseconds.saturating_mul(1_000_000)), r.last(8));
            show.vector(r, &STAMP_EXTENSIONS_LENGTH)?;
            exchange::algorithm(show, r)?;
            show.opaque(r, &STAMP_SIGNATURE_LENGTH, &STAMP_SIGNATURE)
        })
    })
}
