//! Extensions, in hellos and wherever else TLS 1.3 has them.

use super::exchange::{self, GROUP_NAMES};
use super::hello::{self, is_grease};
use super::show::{Show, Twin, twins};
use super::{CERTIFICATE, CLIENT_HELLO, NEW_SESSION_TICKET, certificates, quic_parameters};
use crate::prelude::*;
use crate::security::tls::crypto::SUITE_NAMES;
use crate::security::tls::version::VERSION_NAMES;
use crate::security::x509;

const OCSP: u8 = 1;

twins! {
    LIST_LENGTH: u16 = "handshake.extensions_length", "Extensions Length";
    TYPE: u16 = "handshake.extension.type", "Type", names(&[
        (0, "server_name"), (1, "max_fragment_length"), (5, "status_request"), (10, "supported_groups"), (11, "ec_point_formats"),
        (13, "signature_algorithms"), (14, "use_srtp"), (15, "heartbeat"), (16, "application_layer_protocol_negotiation"),
        (17, "status_request_v2"), (18, "signed_certificate_timestamp"), (19, "client_certificate_type"),
        (20, "server_certificate_type"), (21, "padding"), (22, "encrypt_then_mac"), (23, "extended_master_secret"),
        (27, "compress_certificate"), (28, "record_size_limit"), (34, "delegated_credentials"), (35, "session_ticket"),
        (41, "pre_shared_key"), (42, "early_data"), (43, "supported_versions"), (44, "cookie"), (45, "psk_key_exchange_modes"),
        (47, "certificate_authorities"), (49, "post_handshake_auth"), (50, "signature_algorithms_cert"), (51, "key_share"),
        (54, "connection_id"), (57, "quic_transport_parameters"), (13172, "next_protocol_negotiation"),
        (17513, "application_settings"), (17613, "application_settings"), (30032, "channel_id"),
        (65037, "encrypted_client_hello"), (65281, "renegotiation_info"), (65445, "quic_transport_parameters (drafts)"),
        (65486, "encrypted_server_name"),
    ]);
    LENGTH: u16 = "handshake.extension.len", "Length";
    DATA: Bytes = "handshake.extension.data", "Data";
    NAMES_LENGTH: u16 = "handshake.extensions_server_name_list_len", "Server Name list length";
    NAME_TYPE: u8 = "handshake.extensions_server_name_type", "Server Name Type", names(&[(0, "host_name")]);
    NAME_LENGTH: u16 = "handshake.extensions_server_name_len", "Server Name length";
    NAME: Str = "handshake.extensions_server_name", "Server Name";
    FRAGMENT_LENGTH: u8 = "handshake.max_fragment_length", "Maximum Fragment Length", names(&[
        (1, "512"), (2, "1024"), (3, "2048"), (4, "4096"),
    ]);
    STATUS_TYPE: u8 = "handshake.extensions_status_request_type", "Certificate Status Type", names(&[(1, "OCSP"), (2, "OCSP Multi")]);
    RESPONDERS_LENGTH: u16 = "handshake.extensions_status_request_responder_ids_len", "Responder ID list Length";
    STATUS_EXTENSIONS_LENGTH: u16 = "handshake.extensions_status_request_exts_len", "Request Extensions Length";
    STATUS_LENGTH: U24 = "handshake.ocsp_response_len", "OCSP Response Length";
    GROUPS_LENGTH: u16 = "handshake.extensions_supported_groups_length", "Supported Groups List Length";
    GROUPS: Group = "handshake.extensions_supported_groups", "Supported Groups";
    GROUP: u16 = "handshake.extensions_supported_group", "Supported Group", hex(), names(GROUP_NAMES);
    FORMATS_LENGTH: u8 = "handshake.extensions_ec_point_formats_length", "EC point formats Length";
    FORMATS: Group = "handshake.extensions_ec_point_formats", "Elliptic curves point formats";
    FORMAT: u8 = "handshake.extensions_ec_point_format", "EC point format", names(&[
        (0, "uncompressed"), (1, "ansiX962_compressed_prime"), (2, "ansiX962_compressed_char2"),
    ]);
    HEARTBEAT_MODE: u8 = "handshake.extension.heartbeat.mode", "Mode", names(&[(1, "The peer may send requests"), (2, "The peer may not send requests")]);
    ALPN_LENGTH: u16 = "handshake.extensions_alpn_len", "ALPN Extension Length";
    ALPN_LIST: Group = "handshake.extensions_alpn_list", "ALPN Protocol";
    ALPN_NAME_LENGTH: u8 = "handshake.extensions_alpn_str_len", "ALPN string length";
    ALPN_NAME: Str = "handshake.extensions_alpn_str", "ALPN Next Protocol";
    ALPS_LENGTH: u16 = "handshake.extensions_alps_len", "ALPS Extension Length";
    ALPS_LIST: Group = "handshake.extensions_alps_alpn_list", "Supported ALPN List";
    ALPS_NAME_LENGTH: u8 = "handshake.extensions_alps_alpn_str_len", "Supported ALPN Length";
    ALPS_NAME: Str = "handshake.extensions_alps_alpn_str", "Supported ALPN";
    NPN_NAME_LENGTH: u8 = "handshake.extensions_npn_str_len", "Protocol string length";
    NPN_NAME: Str = "handshake.extensions_npn", "Next Protocol";
    PADDING: Bytes = "handshake.extensions_padding_data", "Padding Data";
    COMPRESSIONS_LENGTH: u8 = "compress_certificate.algorithms_length", "Algorithms Length";
    RECORD_SIZE: u16 = "record_size_limit", "Record Size Limit";
    IDENTITIES_LENGTH: u16 = "handshake.extensions.psk.identities.length", "Identities Length";
    IDENTITY_LENGTH: u16 = "handshake.extensions.psk.identity.identity_length", "Identity Length";
    IDENTITY: Bytes = "handshake.extensions.psk.identity.identity", "Identity";
    TICKET_AGE: u32 = "handshake.extensions.psk.identity.obfuscated_ticket_age", "Obfuscated Ticket Age";
    BINDERS_LENGTH: u16 = "handshake.extensions.psk.binders_len", "PSK Binders length";
    BINDERS: Group = "handshake.extensions.psk.binders", "PSK Binders";
    CHOSEN_IDENTITY: u16 = "handshake.extensions.psk.identity.selected", "Selected Identity";
    EARLY_DATA_SIZE: u32 = "early_data.max_early_data_size", "Maximum Early Data Size";
    VERSIONS_LENGTH: u8 = "handshake.extensions.supported_versions_len", "Supported Versions length";
    VERSION: u16 = "handshake.extensions.supported_version", "Supported Version", hex(), names(VERSION_NAMES);
    COOKIE_LENGTH: u16 = "handshake.extensions.cookie_len", "Cookie length";
    COOKIE: Bytes = "handshake.extensions.cookie", "Cookie";
    MODES_LENGTH: u8 = "extension.psk_ke_modes_length", "PSK Key Exchange Modes Length";
    MODE: u8 = "extension.psk_ke_mode", "PSK Key Exchange Mode", names(&[(0, "psk_ke"), (1, "psk_dhe_ke")]);
    SHARES_LENGTH: u16 = "handshake.extensions_key_share_client_length", "Client Key Share Length";
    SHARE_GROUP: u16 = "handshake.extensions_key_share_group", "Group", names(GROUP_NAMES);
    SHARE_LENGTH: u16 = "handshake.extensions_key_share_key_exchange_length", "Key Exchange Length";
    SHARE: Bytes = "handshake.extensions_key_share_key_exchange", "Key Exchange";
    CHOSEN_GROUP: u16 = "handshake.extensions_key_share_selected_group", "Selected Group", names(GROUP_NAMES);
    CONNECTION_ID_LENGTH: u8 = "connection_id_length", "Connection ID length";
    CONNECTION_ID: Bytes = "connection_id", "Connection ID";
    HIDDEN_SUITE: u16 = "esni.suite", "Cipher Suite", hex(), names(SUITE_NAMES);
    DIGEST_LENGTH: u16 = "esni.record_digest_length", "Record Digest Length";
    DIGEST: Bytes = "esni.record_digest", "Record Digest";
    HIDDEN_NAME_LENGTH: u16 = "esni.encrypted_sni_length", "Encrypted SNI Length";
    HIDDEN_NAME: Bytes = "esni.encrypted_sni", "Encrypted SNI";
    RENEGOTIATION_LENGTH: u8 = "handshake.extensions_reneg_info_len", "Renegotiation info extension length";
    RENEGOTIATION: Bytes = "handshake.extensions_reneg_info", "Renegotiation info";
}

fields! {
    PROFILES_LENGTH: u16 = "dtls.use_srtp.protection_profiles_length", "SRTP Protection Profiles Length";
    PROFILE: u16 = "dtls.use_srtp.protection_profile", "SRTP Protection Profile", hex(), names(&[
        (1, "SRTP_AES128_CM_HMAC_SHA1_80"), (2, "SRTP_AES128_CM_HMAC_SHA1_32"), (7, "SRTP_AEAD_AES_128_GCM"),
        (8, "SRTP_AEAD_AES_256_GCM"),
    ]);
    MKI_LENGTH: u8 = "dtls.use_srtp.mki_length", "MKI Length";
}

/// The extensions that end a message of type `message`, if it has any.
pub fn list(show: &mut Show, r: &mut Reader, message: u8) -> Result {
    if r.wire_len() == 0 {
        return Ok(());
    }
    let list = show.vector(r, &LIST_LENGTH)?;
    show.each(list, |show, r| {
        show.section(r, |show, r, heading| {
            let kind = show.read(r, &TYPE)?;
            let data = &mut show.vector(r, &LENGTH)?;
            caption!(show.px, heading, "Extension: ", if is_grease(kind) { "GREASE" } else { TYPE.tls.name_of(kind) });
            // Many are empty in an answer, and one that is damaged does not hide the others.
            let _ = extension(show, data, kind, message);
            Ok(())
        })
    })
}

fn extension(show: &mut Show, r: &mut Reader, kind: u16, message: u8) -> Result {
    let is_offer = message == CLIENT_HELLO;
    match kind {
        hello::SERVER_NAME => server_names(show, r),
        1 => show.read(r, &FRAGMENT_LENGTH).map(drop),
        5 if message == CERTIFICATE => status(show, r),
        5 => status_request(show, r),
        hello::SUPPORTED_GROUPS => show.list(r, &GROUPS_LENGTH, &GROUPS, |show, list| show.numbers(list, &GROUP)),
        hello::POINT_FORMATS => show.list(r, &FORMATS_LENGTH, &FORMATS, |show, list| show.numbers(list, &FORMAT)),
        hello::SIGNATURE_ALGORITHMS | 34 | 50 => exchange::algorithms(show, r),
        14 => srtp(show.px, r),
        15 => show.read(r, &HEARTBEAT_MODE).map(drop),
        hello::ALPN => {
            show.list(r, &ALPN_LENGTH, &ALPN_LIST, |show, list| names(show, list, &ALPN_NAME_LENGTH, &ALPN_NAME))
        }
        17 => hello::vector::<u16>(r).and_then(|list| show.each(list, status_request_v2)),
        18 => certificates::timestamps(show, r),
        21 => Ok(show.bytes(*r, &PADDING)),
        hello::ENCRYPT_THEN_MAC | 23 | 49 => Ok(()),
        27 => show.vector(r, &COMPRESSIONS_LENGTH).and_then(|list| show.numbers(list, &certificates::COMPRESSION)),
        28 => show.read(r, &RECORD_SIZE).map(drop),
        41 if is_offer => offered_keys(show, r),
        41 => show.read(r, &CHOSEN_IDENTITY).map(drop),
        hello::EARLY_DATA if message == NEW_SESSION_TICKET => show.read(r, &EARLY_DATA_SIZE).map(drop),
        hello::EARLY_DATA => Ok(()),
        hello::SUPPORTED_VERSIONS if is_offer => {
            show.vector(r, &VERSIONS_LENGTH).and_then(|list| show.numbers(list, &VERSION))
        }
        hello::SUPPORTED_VERSIONS => show.read(r, &VERSION).map(drop),
        44 => show.opaque(r, &COOKIE_LENGTH, &COOKIE),
        45 => show.vector(r, &MODES_LENGTH).and_then(|list| show.numbers(list, &MODE)),
        47 => certificates::authorities(show, r),
        // Drafts of TLS 1.3 had the first number.
        40 | 51 if is_offer => show.vector(r, &SHARES_LENGTH).and_then(|list| show.each(list, key_share)),
        40 | 51 if r.wire_len() == 2 => show.read(r, &CHOSEN_GROUP).map(drop),
        40 | 51 => key_share(show, r),
        54 => show.opaque(r, &CONNECTION_ID_LENGTH, &CONNECTION_ID),
        57 | 0xffa5 => quic_parameters::list(show.px, r),
        13172 => names(show, *r, &NPN_NAME_LENGTH, &NPN_NAME),
        17513 | 17613 if is_offer => {
            show.list(r, &ALPS_LENGTH, &ALPS_LIST, |show, list| names(show, list, &ALPS_NAME_LENGTH, &ALPS_NAME))
        }
        0xffce if is_offer => hidden_name(show, r),
        0xff01 => show.opaque(r, &RENEGOTIATION_LENGTH, &RENEGOTIATION),
        _ => Ok(show.bytes(*r, &DATA)),
    }
}

fn server_names(show: &mut Show, r: &mut Reader) -> Result {
    let list = show.vector(r, &NAMES_LENGTH)?;
    show.each(list, |show, r| {
        show.read(r, &NAME_TYPE)?;
        let name = show.vector(r, &NAME_LENGTH)?;
        Ok(show.text(name, &NAME))
    })
}

fn names(show: &mut Show, list: Reader, length: &'static Twin<u8>, name: &'static Twin<Str>) -> Result {
    show.each(list, |show, r| {
        let text = show.vector(r, length)?;
        Ok(show.text(text, name))
    })
}

fn status_request(show: &mut Show, r: &mut Reader) -> Result {
    show.read(r, &STATUS_TYPE)?;
    ocsp_request(show, r)
}

/// RFC 6961.
fn status_request_v2(show: &mut Show, r: &mut Reader) -> Result {
    show.read(r, &STATUS_TYPE)?;
    ocsp_request(show, &mut hello::vector::<u16>(r)?)
}

fn ocsp_request(show: &mut Show, r: &mut Reader) -> Result {
    show.vector(r, &RESPONDERS_LENGTH)?;
    show.vector(r, &STATUS_EXTENSIONS_LENGTH).map(drop)
}

/// A stapled answer on whether a certificate was revoked (RFC 6066 section 8).
pub fn status(show: &mut Show, r: &mut Reader) -> Result {
    if show.read(r, &STATUS_TYPE)? != OCSP {
        return Ok(());
    }
    let response = show.vector(r, &STATUS_LENGTH)?;
    show.px.beneath(|px| x509::ocsp::response(px, response))
}

/// RFC 5764 section 4.1.1.
fn srtp(px: &mut Packet, r: &mut Reader) -> Result {
    for _ in 0..px.read(r, &PROFILES_LENGTH)? / 2 {
        px.read(r, &PROFILE)?;
    }
    px.read(r, &MKI_LENGTH).map(drop)
}

fn offered_keys(show: &mut Show, r: &mut Reader) -> Result {
    let identities = show.vector(r, &IDENTITIES_LENGTH)?;
    show.each(identities, |show, r| {
        show.opaque(r, &IDENTITY_LENGTH, &IDENTITY)?;
        show.read(r, &TICKET_AGE).map(drop)
    })?;
    show.list(r, &BINDERS_LENGTH, &BINDERS, |_, _| Ok(()))
}

/// The draft that came before Encrypted Client Hello.
fn hidden_name(show: &mut Show, r: &mut Reader) -> Result {
    show.read(r, &HIDDEN_SUITE)?;
    key_share(show, r)?;
    show.opaque(r, &DIGEST_LENGTH, &DIGEST)?;
    show.opaque(r, &HIDDEN_NAME_LENGTH, &HIDDEN_NAME)
}

fn key_share(show: &mut Show, r: &mut Reader) -> Result {
    show.read(r, &SHARE_GROUP)?;
    show.beneath(|show| show.opaque(r, &SHARE_LENGTH, &SHARE))
}
