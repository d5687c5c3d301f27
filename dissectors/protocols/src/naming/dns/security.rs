//! The records of DNSSEC (RFC 4034 and 5155), of signed transactions (RFC 2930 and 8945), and those that hold keys.

use super::name::Name;
use super::records::{TYPE, TYPE_NAMES};
use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Peek, ReadFields};

#[rustfmt::skip]
const ALGORITHMS: Names = &[
    (5, "RSA/SHA-1"), (7, "RSA/SHA-1 with NSEC3"), (8, "RSA/SHA-256"), (10, "RSA/SHA-512"), (13, "ECDSA P-256"),
    (14, "ECDSA P-384"), (15, "Ed25519"), (16, "Ed448"),
];

fields! {
    KEY_FLAGS: u16 = "dns.dnskey.flags", "Flags", hex() => [ZONE_KEY, REVOKED, ENTRY_POINT, KEY_RESERVED];
    ZONE_KEY: bool = "dns.dnskey.flags.zone_key", "Zone Key", mask(0x0100);
    REVOKED: bool = "dns.dnskey.flags.key_revoked", "Key Revoked", mask(0x0080);
    ENTRY_POINT: bool = "dns.dnskey.flags.secure_entry_point", "Key Signing Key", mask(0x0001);
    KEY_RESERVED: u16 = "dns.dnskey.flags.reserved", "Reserved", hex(), mask(0xfe7e);
    KEY_PROTOCOL: u8 = "dns.dnskey.protocol", "Protocol";
    KEY_ALGORITHM: u8 = "dns.dnskey.algorithm", "Algorithm", names(ALGORITHMS);
    KEY_TAG: u16 = "dns.dnskey.key_id", "Key id";
    PUBLIC_KEY: Bytes = "dns.dnskey.public_key", "Public Key";
    COVERED: u16 = "dns.rrsig.type_covered", "Type Covered", names(TYPE_NAMES);
    SIGNING_ALGORITHM: u8 = "dns.rrsig.algorithm", "Algorithm", names(ALGORITHMS);
    LABELS: u8 = "dns.rrsig.labels", "Labels";
    ORIGINAL_TTL: u32 = "dns.rrsig.original_ttl", "Original TTL", unit("seconds");
    EXPIRATION: Timestamp = "dns.rrsig.signature_expiration", "Signature Expiration";
    INCEPTION: Timestamp = "dns.rrsig.signature_inception", "Signature Inception";
    SIGNING_TAG: u16 = "dns.rrsig.key_tag", "Key Tag";
    SIGNER: Str = "dns.rrsig.signers_name", "Signer's name";
    SIGNATURE: Bytes = "dns.rrsig.signature", "Signature";
    DELEGATED_TAG: u16 = "dns.ds.key_id", "Key id", hex();
    DELEGATED_ALGORITHM: u8 = "dns.ds.algorithm", "Algorithm", names(ALGORITHMS);
    DIGEST_TYPE: u8 = "dns.ds.digest_type", "Digest Type", names(&[(1, "SHA-1"), (2, "SHA-256"), (4, "SHA-384")]);
    DIGEST: Bytes = "dns.ds.digest", "Digest";
    NEXT_NAME: Str = "dns.nsec.next_domain_name", "Next Domain Name";
    HASH_ALGORITHM: u8 = "dns.nsec3.algo", "Hash algorithm", names(&[(1, "SHA-1")]);
    HASH_FLAGS: u8 = "dns.nsec3.flags", "NSEC3 flags";
    OPT_OUT: bool = "dns.nsec3.flags.opt_out", "Opt-out", mask(1);
    ITERATIONS: u16 = "dns.nsec3.iterations", "Iterations";
    SALT_LENGTH: u8 = "dns.nsec3.salt_length", "Salt length";
    SALT: Bytes = "dns.nsec3.salt_value", "Salt value";
    HASH_LENGTH: u8 = "dns.nsec3.hash_length", "Hash length";
    NEXT_HASH: Str = "dns.nsec3.hash_value", "Next hashed owner";
    HOST_KEY_ALGORITHM: u8 = "dns.sshfp.algorithm", "Algorithm", names(&[(1, "RSA"), (2, "DSA"), (3, "ECDSA"), (4, "Ed25519")]);
    FINGERPRINT_TYPE: u8 = "dns.sshfp.fingerprint.type", "Fingerprint type", names(&[(1, "SHA-1"), (2, "SHA-256")]);
    FINGERPRINT: Bytes = "dns.sshfp.fingerprint", "Fingerprint";
    USAGE: u8 = "dns.tlsa.certificate_usage", "Certificate Usage";
    SELECTOR: u8 = "dns.tlsa.selector", "Selector";
    MATCHING: u8 = "dns.tlsa.matching_type", "Matching Type";
    ASSOCIATION: Bytes = "dns.tlsa.certificate_association_data", "Certificate Association Data";
    AGREED_ALGORITHM: Str = "dns.tkey.algo_name", "Algorithm name";
    AGREED_FROM: Timestamp = "dns.tkey.signature_inception", "Inception";
    AGREED_UNTIL: Timestamp = "dns.tkey.signature_expiration", "Expiration";
    AGREEMENT_MODE: u16 = "dns.tkey.mode", "Mode", names(&[(2, "Diffie-Hellman"), (3, "GSS-API"), (5, "Delete")]);
    AGREEMENT_ERROR: u16 = "dns.tkey.error", "Error";
    AGREED_KEY_SIZE: u16 = "dns.tkey.key_size", "Key Size";
    AGREED_KEY: Bytes = "dns.tkey.key_data", "Key Data";
    AGREED_OTHER_SIZE: u16 = "dns.tkey.other_size", "Other Size";
    AGREED_OTHER: Bytes = "dns.tkey.other_data", "Other Data";
    MAC_ALGORITHM: Str = "dns.tsig.algorithm_name", "Algorithm Name";
    SIGNED_AT: Timestamp = "dns.tsig.time_signed", "Time Signed";
    FUDGE: u16 = "dns.tsig.fudge", "Fudge", unit("seconds");
    MAC_SIZE: u16 = "dns.tsig.mac_size", "MAC Size";
    MAC: Group = "dns.tsig.mac", "MAC";
    ORIGINAL_ID: u16 = "dns.tsig.original_id", "Original Id";
    MAC_ERROR: u16 = "dns.tsig.error", "Error", names(&[(0, "No error"), (16, "Bad signature"), (17, "Bad key"), (18, "Bad time")]);
    MAC_OTHER_SIZE: u16 = "dns.tsig.other_len", "Other Len";
    MAC_OTHER: Bytes = "dns.tsig.other_data", "Other Data";
}

pub fn read<'a>(px: &mut Packet, r: &mut Reader<'a>, kind: u16, message: Reader<'a>) -> Result {
    let time = |field| move |px: &mut Packet, r: &mut Reader| seconds(px, r, field, 4);
    match kind {
        43 | 59 => px.fields(r, (&DELEGATED_TAG, &DELEGATED_ALGORITHM, &DIGEST_TYPE, &DIGEST)),
        44 => px.fields(r, (&HOST_KEY_ALGORITHM, &FINGERPRINT_TYPE, &FINGERPRINT)),
        24 | 46 => {
            px.fields(r, (&COVERED, &SIGNING_ALGORITHM, &LABELS, &ORIGINAL_TTL))?;
            px.fields(r, (time(&EXPIRATION), time(&INCEPTION), &SIGNING_TAG))?;
            Name::record(px, r, message, &SIGNER, false)?;
            px.fields(r, &SIGNATURE)
        }
        47 => Name::record(px, r, message, &NEXT_NAME, false).and_then(|_| types(px, r)),
        48 | 60 => {
            if r.missing() == 0 {
                px.derive(&KEY_TAG, key_tag(r.rest()));
            }
            px.fields(r, (&KEY_FLAGS, &KEY_PROTOCOL, &KEY_ALGORITHM, &PUBLIC_KEY))
        }
        50 => {
            px.fields(r, (&HASH_ALGORITHM, Peek(&HASH_FLAGS), &OPT_OUT, &ITERATIONS, Counted(&SALT_LENGTH, &SALT)))?;
            px.fields(r, (Counted(&HASH_LENGTH, next_hash), types))
        }
        51 => px.fields(r, (&HASH_ALGORITHM, &HASH_FLAGS, &ITERATIONS, Counted(&SALT_LENGTH, &SALT))),
        52 => px.fields(r, (&USAGE, &SELECTOR, &MATCHING, &ASSOCIATION)),
        249 => {
            Name::record(px, r, message, &AGREED_ALGORITHM, false)?;
            px.fields(r, (time(&AGREED_FROM), time(&AGREED_UNTIL), &AGREEMENT_MODE, &AGREEMENT_ERROR))?;
            px.fields(r, (Counted(&AGREED_KEY_SIZE, &AGREED_KEY), Counted(&AGREED_OTHER_SIZE, &AGREED_OTHER)))
        }
        250 => {
            Name::record(px, r, message, &MAC_ALGORITHM, false)?;
            seconds(px, r, &SIGNED_AT, 6)?;
            px.fields(r, (&FUDGE, Counted(&MAC_SIZE, &MAC), &ORIGINAL_ID, &MAC_ERROR))?;
            px.fields(r, Counted(&MAC_OTHER_SIZE, &MAC_OTHER))
        }
        _ => Ok(()),
    }
}

fn seconds(px: &mut Packet, r: &mut Reader, field: &'static Field<Timestamp>, length: usize) -> Result {
    let seconds = r.bytes(length)?.iter().fold(0, |seconds, byte| seconds << 8 | i64::from(*byte));
    px.put(field, Timestamp::new(seconds, 0), r.last(length));
    Ok(())
}

/// RFC 4034 appendix B.
fn key_tag(record: &[u8]) -> u16 {
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | u32::from(pair.get(1).copied().unwrap_or(0));
    let sum: u32 = record.chunks(2).map(word).sum();
    (sum + (sum >> 16)) as u16
}

/// The types that a name has, as windows of bits (RFC 4034 section 4.1.2).
fn types(px: &mut Packet, r: &mut Reader) -> Result {
    while r.wire_len() > 0 {
        let [window, length] = r.get::<u16>()?.to_be_bytes();
        let bits = r.bytes(length.into())?;
        for low in (0..=u8::MAX).take(bits.len() * 8).filter(|low| bits[usize::from(low / 8)] << (low % 8) & 0x80 != 0)
        {
            px.put(&TYPE, u16::from_be_bytes([window, low]), r.last(bits.len()));
        }
    }
    Ok(())
}

/// In base 32 with the hexadecimal alphabet, as it stands in names.
fn next_hash(px: &mut Packet, r: &mut Reader) -> Result {
    let hash = r.bytes(r.wire_len())?;
    let bit = |at: usize| hash.get(at / 8).map_or(0, |byte| byte >> (7 - at % 8) & 1);
    let digit = |start: usize| (start..start + 5).fold(0, |digit, at| digit << 1 | usize::from(bit(at)));
    let digits = (0..hash.len() * 8).step_by(5).map(|start| b"0123456789abcdefghijklmnopqrstuv"[digit(start)]);
    px.put_text(&NEXT_HASH, r.last(hash.len()), |out| out.extend(digits));
    Ok(())
}
