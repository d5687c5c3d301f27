//! Handshake messages. The hellos are read in full.

use super::VERSION_NAMES;
use crate::prelude::*;

const CLIENT_HELLO: u8 = 1;
const SERVER_HELLO: u8 = 2;
const CERTIFICATES: u8 = 11;
const SERVER_NAME_EXTENSION: u16 = 0;
const VERSIONS_EXTENSION: u16 = 43;
const GROUP_NAMES: Names = &[
    (23, "secp256r1"),
    (24, "secp384r1"),
    (25, "secp521r1"),
    (29, "x25519"),
    (30, "x448"),
    (256, "ffdhe2048"),
    (257, "ffdhe3072"),
    (0x11ec, "X25519MLKEM768"),
];

fields! {
    pub MESSAGE: Group = "tls.handshake", "Handshake Protocol";
    TYPE: u8 = "tls.handshake.type", "Handshake Type", names(&[
        (0, "Hello Request"), (1, "Client Hello"), (2, "Server Hello"), (4, "New Session Ticket"), (8, "Encrypted Extensions"),
        (11, "Certificate"), (12, "Server Key Exchange"), (13, "Certificate Request"), (14, "Server Hello Done"),
        (15, "Certificate Verify"), (16, "Client Key Exchange"), (20, "Finished"), (22, "Certificate Status"),
    ]);
    LENGTH: U24 = "tls.handshake.length", "Length";
    VERSION: u16 = "tls.handshake.version", "Version", hex(), names(VERSION_NAMES);
    RANDOM: Bytes = "tls.handshake.random", "Random";
    SESSION_LENGTH: u8 = "tls.handshake.session_id_length", "Session ID Length";
    SESSION: Bytes = "tls.handshake.session_id", "Session ID";
    SUITES_LENGTH: u16 = "tls.handshake.cipher_suites_length", "Cipher Suites Length";
    SUITE: u16 = "tls.handshake.ciphersuite", "Cipher Suite", hex(), names(&[
        (0x0004, "TLS_RSA_WITH_RC4_128_MD5"), (0x0005, "TLS_RSA_WITH_RC4_128_SHA"), (0x000a, "TLS_RSA_WITH_3DES_EDE_CBC_SHA"),
        (0x002f, "TLS_RSA_WITH_AES_128_CBC_SHA"), (0x0033, "TLS_DHE_RSA_WITH_AES_128_CBC_SHA"),
        (0x0035, "TLS_RSA_WITH_AES_256_CBC_SHA"), (0x0039, "TLS_DHE_RSA_WITH_AES_256_CBC_SHA"),
        (0x003c, "TLS_RSA_WITH_AES_128_CBC_SHA256"), (0x003d, "TLS_RSA_WITH_AES_256_CBC_SHA256"),
        (0x009c, "TLS_RSA_WITH_AES_128_GCM_SHA256"), (0x009d, "TLS_RSA_WITH_AES_256_GCM_SHA384"),
        (0x009e, "TLS_DHE_RSA_WITH_AES_128_GCM_SHA256"), (0x009f, "TLS_DHE_RSA_WITH_AES_256_GCM_SHA384"),
        (0x00ff, "TLS_EMPTY_RENEGOTIATION_INFO_SCSV"), (0x1301, "TLS_AES_128_GCM_SHA256"), (0x1302, "TLS_AES_256_GCM_SHA384"),
        (0x1303, "TLS_CHACHA20_POLY1305_SHA256"), (0x5600, "TLS_FALLBACK_SCSV"), (0xc009, "TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA"),
        (0xc00a, "TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA"), (0xc013, "TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA"),
        (0xc014, "TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA"), (0xc023, "TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256"),
        (0xc024, "TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA384"), (0xc027, "TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256"),
        (0xc028, "TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA384"), (0xc02b, "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256"),
        (0xc02c, "TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384"), (0xc02f, "TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256"),
        (0xc030, "TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384"), (0xcca8, "TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256"),
        (0xcca9, "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256"), (0xccaa, "TLS_DHE_RSA_WITH_CHACHA20_POLY1305_SHA256"),
    ]);
    METHODS_LENGTH: u8 = "tls.handshake.comp_methods_length", "Compression Methods Length";
    METHOD: u8 = "tls.handshake.comp_method", "Compression Method", names(&[(0, "null"), (1, "DEFLATE")]);
    EXTENSIONS_LENGTH: u16 = "tls.handshake.extensions_length", "Extensions Length";
    EXTENSION: u16 = "tls.handshake.extension.type", "Type", names(&[
        (0, "server_name"), (1, "max_fragment_length"), (5, "status_request"), (10, "supported_groups"), (11, "ec_point_formats"),
        (13, "signature_algorithms"), (15, "heartbeat"), (16, "application_layer_protocol_negotiation"),
        (18, "signed_certificate_timestamp"), (21, "padding"), (22, "encrypt_then_mac"), (23, "extended_master_secret"),
        (27, "compress_certificate"), (28, "record_size_limit"), (35, "session_ticket"), (41, "pre_shared_key"), (42, "early_data"),
        (43, "supported_versions"), (44, "cookie"), (45, "psk_key_exchange_modes"), (49, "post_handshake_auth"), (51, "key_share"),
        (13172, "next_protocol_negotiation"), (65037, "encrypted_client_hello"), (65281, "renegotiation_info"),
    ]);
    EXTENSION_LENGTH: u16 = "tls.handshake.extension.len", "Length";
    EXTENSION_DATA: Bytes = "tls.handshake.extension.data", "Data";
    NAME_TYPE: u8 = "tls.handshake.extensions_server_name_type", "Server Name Type", names(&[(0, "host_name")]);
    NAME_LENGTH: u16 = "tls.handshake.extensions_server_name_len", "Server Name length";
    SERVER_NAME: Str = "tls.handshake.extensions_server_name", "Server Name";
    NEXT_PROTOCOL: Str = "tls.handshake.extensions_alpn_str", "ALPN Next Protocol";
    SUPPORTED_VERSION: u16 = "tls.handshake.extensions.supported_version", "Supported Version", hex(), names(VERSION_NAMES);
    SUPPORTED_GROUP: u16 = "tls.handshake.extensions_supported_group", "Supported Group", hex(), names(GROUP_NAMES);
    SIGNATURE: u16 = "tls.handshake.sig_hash_alg", "Signature Algorithm", hex();
    CERTIFICATES_LENGTH: U24 = "tls.handshake.certificates_length", "Certificates Length";
    CERTIFICATE_LENGTH: U24 = "tls.handshake.certificate_length", "Certificate Length";
    CERTIFICATE: Bytes = "tls.handshake.certificate", "Certificate";
    BODY: Bytes = "tls.handshake.data", "Data";
}

/// The length of the message that `bytes` start with, with its header.
pub fn length(bytes: &[u8]) -> Option<usize> {
    Reader::new(bytes).get::<u32>().ok().map(|word| 4 + (word & 0xff_ffff) as usize)
}

/// Whether a record could start with a plain handshake message.
pub fn is_plausible(bytes: &[u8]) -> bool {
    // A Hello Request is empty. More zeros are the nonce of an encrypted message (RFC 5288 section 3).
    (bytes.first() != Some(&0) || bytes == [0; 4])
        && bytes.first().is_none_or(|kind| name_of(TYPE.def.names, *kind).is_some())
        && bytes.get(1).is_none_or(|high| *high < 4)
}

pub enum Hello<'a> {
    Client { server_name: Option<&'a [u8]> },
    Server { version: u16 },
    Neither,
}

fn vector<'a, T: dissect_core::Wire<Value: Into<u32>>>(r: &mut Reader<'a>) -> Result<Reader<'a>> {
    r.get::<T>().and_then(|length| r.take(length.into() as usize))
}

/// What the connection needs to know from a hello.
pub fn hello(message: &[u8]) -> Result<Hello<'_>> {
    let r = &mut Reader::new(message);
    let (kind @ (CLIENT_HELLO | SERVER_HELLO), _) = (r.get::<u8>()?, r.get::<U24>()?) else {
        return Ok(Hello::Neither);
    };
    let (mut version, mut server_name) = (r.get::<u16>()?, None);
    r.bytes(32)?;
    vector::<u8>(r)?;
    if kind == CLIENT_HELLO {
        vector::<u16>(r).and_then(|_| vector::<u8>(r)).map(drop)?
    } else {
        r.bytes(3).map(drop)?
    }
    let r = &mut vector::<u16>(r).unwrap_or(Reader::new(&[]));
    while let (Ok(extension), Ok(mut data)) = (r.get::<u16>(), vector::<u16>(r)) {
        match extension {
            SERVER_NAME_EXTENSION => {
                server_name = data.bytes(3).and_then(|_| vector::<u16>(&mut data)).ok().map(|name| name.rest())
            }
            // Drafts of TLS 1.3 have numbers of their own.
            VERSIONS_EXTENSION if kind == SERVER_HELLO => version = data.get::<u16>()?.min(super::TLS_1_3),
            _ => {}
        }
    }
    Ok(if kind == CLIENT_HELLO { Hello::Client { server_name } } else { Hello::Server { version } })
}

pub fn dissect(px: &mut Packet, r: &mut Reader) -> Result {
    px.group(r, &MESSAGE, |px, r, heading| {
        let (kind, length) = (px.read(r, &TYPE)?, px.read(r, &LENGTH)?);
        caption!(px, heading, ": ", TYPE.name_of(kind));
        summary!(px, TYPE.name_of(kind));
        let body = &mut r.take(length as usize)?;
        match kind {
            CLIENT_HELLO | SERVER_HELLO => show_hello(px, body, kind == CLIENT_HELLO)?,
            CERTIFICATES => {
                px.read(body, &CERTIFICATES_LENGTH)?;
                while body.wire_len() > 0 {
                    let length = px.read(body, &CERTIFICATE_LENGTH)?;
                    px.bytes(body, &CERTIFICATE, length as usize)?;
                }
            }
            _ => px.rest(*body, &BODY),
        }
        Ok(())
    })
}

fn each<T: dissect_core::Wire>(px: &mut Packet, mut list: Reader, field: &'static Field<T>) {
    while px.wants(field) && px.read(&mut list, field).is_ok() {}
}

fn show_hello(px: &mut Packet, r: &mut Reader, from_client: bool) -> Result {
    px.read(r, &VERSION)?;
    px.bytes(r, &RANDOM, 32)?;
    let length = px.read(r, &SESSION_LENGTH)?;
    px.rest(r.take(length.into())?, &SESSION);
    if from_client {
        let suites = px.read(r, &SUITES_LENGTH).and_then(|length| r.take(length.into()))?;
        px.beneath(|px| each(px, suites, &SUITE));
        let methods = px.read(r, &METHODS_LENGTH).and_then(|length| r.take(length.into()))?;
        px.beneath(|px| each(px, methods, &METHOD));
    } else {
        px.read(r, &SUITE)?;
        px.read(r, &METHOD)?;
    }
    if r.wire_len() > 0 {
        let r = &mut px.read(r, &EXTENSIONS_LENGTH).and_then(|length| r.take(length.into()))?;
        while r.wire_len() > 0 {
            px.section(r, |px, r, heading| extension(px, r, heading, from_client))?;
        }
    }
    Ok(())
}

fn extension(px: &mut Packet, r: &mut Reader, heading: Node, from_client: bool) -> Result {
    let (kind, length) = (px.read(r, &EXTENSION)?, px.read(r, &EXTENSION_LENGTH)?);
    caption!(px, heading, "Extension: ", EXTENSION.name_of(kind));
    let r = &mut r.take(length.into())?;
    match kind {
        _ if length == 0 => {}
        SERVER_NAME_EXTENSION => {
            let list = &mut vector::<u16>(r)?;
            while list.wire_len() > 0 {
                let (_, length) = (px.read(list, &NAME_TYPE)?, px.read(list, &NAME_LENGTH)?);
                let name = px.text(list, &SERVER_NAME, length.into())?;
                px.remark(|out| put!(out, "(SNI=", Clipped(name, 255), ")"));
            }
        }
        10 => each(px, vector::<u16>(r)?, &SUPPORTED_GROUP),
        13 => each(px, vector::<u16>(r)?, &SIGNATURE),
        16 => {
            let list = &mut vector::<u16>(r)?;
            while list.wire_len() > 0 {
                px.rest_as_text(vector::<u8>(list)?, &NEXT_PROTOCOL);
            }
        }
        VERSIONS_EXTENSION => each(px, if from_client { vector::<u8>(r)? } else { *r }, &SUPPORTED_VERSION),
        _ => px.rest(*r, &EXTENSION_DATA),
    }
    Ok(())
}
