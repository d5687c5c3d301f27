//! Key exchange before TLS 1.3 (RFC 5246 section 7.4, RFC 8422), and signatures.

use super::BODY;
use super::show::{Show, Twin, twins};
use crate::prelude::*;
use crate::security::tls::crypto::Agreement;

#[rustfmt::skip]
pub const GROUP_NAMES: Names = &[
    (22, "secp256k1"), (23, "secp256r1"), (24, "secp384r1"), (25, "secp521r1"), (26, "brainpoolP256r1"),
    (27, "brainpoolP384r1"), (28, "brainpoolP512r1"), (29, "x25519"), (30, "x448"), (256, "ffdhe2048"), (257, "ffdhe3072"),
    (258, "ffdhe4096"), (259, "ffdhe6144"), (260, "ffdhe8192"), (0x11eb, "SecP256r1MLKEM768"), (0x11ec, "X25519MLKEM768"),
    (0x11ed, "SecP384r1MLKEM1024"), (0x6399, "X25519Kyber768Draft00"),
];
const NAMED_CURVE: u8 = 3;

twins! {
    CURVE_TYPE: u8 = "handshake.server_curve_type", "Curve Type", hex(), names(&[(3, "named_curve")]);
    CURVE: u16 = "handshake.server_named_curve", "Named Curve", hex(), names(GROUP_NAMES);
    SERVER_POINT_LENGTH: u8 = "handshake.server_point_len", "Pubkey Length";
    SERVER_POINT: Bytes = "handshake.server_point", "Pubkey";
    CLIENT_POINT_LENGTH: u8 = "handshake.client_point_len", "Pubkey Length";
    CLIENT_POINT: Bytes = "handshake.client_point", "Pubkey";
    PRIME_LENGTH: u16 = "handshake.p_len", "p Length";
    PRIME: Bytes = "handshake.p", "p";
    GENERATOR_LENGTH: u16 = "handshake.g_len", "g Length";
    GENERATOR: Bytes = "handshake.g", "g";
    SERVER_VALUE_LENGTH: u16 = "handshake.ys_len", "Pubkey Length";
    SERVER_VALUE: Bytes = "handshake.ys", "Pubkey";
    CLIENT_VALUE_LENGTH: u16 = "handshake.yc_len", "Pubkey Length";
    CLIENT_VALUE: Bytes = "handshake.yc", "Pubkey";
    PREMASTER_LENGTH: u16 = "handshake.epms_len", "Encrypted PreMaster length";
    PREMASTER: Bytes = "handshake.epms", "Encrypted PreMaster";
    ALGORITHMS_LENGTH: u16 = "handshake.sig_hash_alg_len", "Signature Hash Algorithms Length";
    ALGORITHMS: Group = "handshake.sig_hash_algs", "Signature Hash Algorithms";
    ALGORITHM: u16 = "handshake.sig_hash_alg", "Signature Algorithm", hex(), names(&[
        (0x0201, "rsa_pkcs1_sha1"), (0x0203, "ecdsa_sha1"), (0x0401, "rsa_pkcs1_sha256"), (0x0403, "ecdsa_secp256r1_sha256"),
        (0x0501, "rsa_pkcs1_sha384"), (0x0503, "ecdsa_secp384r1_sha384"), (0x0601, "rsa_pkcs1_sha512"),
        (0x0603, "ecdsa_secp521r1_sha512"), (0x0804, "rsa_pss_rsae_sha256"), (0x0805, "rsa_pss_rsae_sha384"),
        (0x0806, "rsa_pss_rsae_sha512"), (0x0807, "ed25519"), (0x0808, "ed448"), (0x0809, "rsa_pss_pss_sha256"),
        (0x080a, "rsa_pss_pss_sha384"), (0x080b, "rsa_pss_pss_sha512"),
    ]);
    HASH: u8 = "handshake.sig_hash_hash", "Hash", names(&[
        (1, "MD5"), (2, "SHA1"), (3, "SHA224"), (4, "SHA256"), (5, "SHA384"), (6, "SHA512"), (8, "Intrinsic"),
    ]);
    SIGNER: u8 = "handshake.sig_hash_sig", "Signature", names(&[(1, "RSA"), (2, "DSA"), (3, "ECDSA")]);
    SIGNATURE_LENGTH: u16 = "handshake.sig_len", "Signature Length";
    SIGNATURE: Bytes = "handshake.sig", "Signature";
    PROOF_LENGTH: u16 = "handshake.client_cert_vrfy.sig_len", "Signature length";
    PROOF: Bytes = "handshake.client_cert_vrfy.sig", "Signature";
}

fn agreement(show: &Show) -> Agreement {
    show.context.suite.map_or(Agreement::Other, Agreement::of)
}

pub fn of_server(show: &mut Show, r: &mut Reader) -> Result {
    match agreement(show) {
        Agreement::EllipticCurve if r.peek::<u8>()? == NAMED_CURVE => {
            show.read(r, &CURVE_TYPE)?;
            show.read(r, &CURVE)?;
            show.opaque(r, &SERVER_POINT_LENGTH, &SERVER_POINT)?;
        }
        Agreement::FiniteField => {
            show.opaque(r, &PRIME_LENGTH, &PRIME)?;
            show.opaque(r, &GENERATOR_LENGTH, &GENERATOR)?;
            show.opaque(r, &SERVER_VALUE_LENGTH, &SERVER_VALUE)?;
        }
        _ => return Ok(show.px.rest(*r, show.field(&BODY))),
    }
    if show.context.names_algorithms() {
        algorithm(show, r)?;
    }
    show.opaque(r, &SIGNATURE_LENGTH, &SIGNATURE)
}

pub fn of_client(show: &mut Show, r: &mut Reader) -> Result {
    match agreement(show) {
        Agreement::EllipticCurve => show.opaque(r, &CLIENT_POINT_LENGTH, &CLIENT_POINT),
        Agreement::FiniteField => show.opaque(r, &CLIENT_VALUE_LENGTH, &CLIENT_VALUE),
        // SSL 3.0 leaves the length out.
        Agreement::Rsa if usize::from(r.peek::<u16>()?) + 2 != r.wire_len() => Ok(show.bytes(*r, &PREMASTER)),
        Agreement::Rsa => show.opaque(r, &PREMASTER_LENGTH, &PREMASTER),
        Agreement::Other => Ok(show.px.rest(*r, show.field(&BODY))),
    }
}

pub fn verify(show: &mut Show, r: &mut Reader) -> Result {
    if usize::from(r.peek::<u16>()?) + 2 != r.wire_len() {
        algorithm(show, r)?;
    }
    show.opaque(r, &PROOF_LENGTH, &PROOF)
}

pub fn algorithms(show: &mut Show, r: &mut Reader) -> Result {
    show.list(r, &ALGORITHMS_LENGTH, &ALGORITHMS, |show, list| show.each(list, algorithm))
}

pub fn algorithm(show: &mut Show, r: &mut Reader) -> Result {
    let mut halves = *r;
    show.read(r, &ALGORITHM)?;
    show.beneath(|show| {
        show.read(&mut halves, &HASH)?;
        show.read(&mut halves, &SIGNER).map(drop)
    })
}
