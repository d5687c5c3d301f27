//! The fields of the hellos, and of the tickets that later hellos bring back.

use super::fingerprint::{self, Ja4};
use super::hello::{Hello, is_early_draft};
use super::show::{Show, Twin, twins};
use super::{CLIENT_HELLO, Family, NEW_SESSION_TICKET, SERVER_HELLO, extensions};
use crate::prelude::*;
use crate::security::tls::crypto::SUITE_NAMES;
use crate::security::tls::version::VERSION_NAMES;

twins! {
    VERSION: u16 = "handshake.version", "Version", hex(), names(VERSION_NAMES);
    RANDOM: Bytes = "handshake.random", "Random";
    RANDOM_TIME: Timestamp = "handshake.random_time", "GMT Unix Time";
    RANDOM_BYTES: Bytes = "handshake.random_bytes", "Random Bytes";
    SESSION_LENGTH: u8 = "handshake.session_id_length", "Session ID Length";
    SESSION: Bytes = "handshake.session_id", "Session ID";
    SUITES_LENGTH: u16 = "handshake.cipher_suites_length", "Cipher Suites Length";
    SUITES: Group = "handshake.ciphersuites", "Cipher Suites";
    SUITE: u16 = "handshake.ciphersuite", "Cipher Suite", hex(), names(SUITE_NAMES);
    METHODS_LENGTH: u8 = "handshake.comp_methods_length", "Compression Methods Length";
    METHODS: Group = "handshake.comp_methods", "Compression Methods";
    METHOD: u8 = "handshake.comp_method", "Compression Method", names(&[(0, "null"), (1, "DEFLATE")]);
    JA3_TEXT: Str = "handshake.ja3_full", "JA3 Fullstring";
    JA3: Str = "handshake.ja3", "JA3";
    JA3S_TEXT: Str = "handshake.ja3s_full", "JA3S Fullstring";
    JA3S: Str = "handshake.ja3s", "JA3S";
    JA4: Str = "handshake.ja4", "JA4";
    JA4_TEXT: Str = "handshake.ja4_r", "JA4_r";
    LIFETIME: u32 = "handshake.session_ticket_lifetime_hint", "Session Ticket Lifetime Hint", unit(" seconds");
    AGE_ADD: u32 = "handshake.session_ticket_age_add", "Session Ticket Age Add";
    NONCE_LENGTH: u8 = "handshake.session_ticket_nonce_length", "Session Ticket Nonce Length";
    NONCE: Bytes = "handshake.session_ticket_nonce", "Session Ticket Nonce";
    TICKET_LENGTH: u16 = "handshake.session_ticket_length", "Session Ticket Length";
    TICKET: Bytes = "handshake.session_ticket", "Session Ticket";
}

fields! {
    COOKIE_LENGTH: u8 = "dtls.handshake.cookie_length", "Cookie Length";
    COOKIE: Bytes = "dtls.handshake.cookie", "Cookie";
}

pub fn client_hello(show: &mut Show, r: &mut Reader, hello: Option<&Hello>) -> Result {
    show.read(r, &VERSION)?;
    random(show, r)?;
    show.opaque(r, &SESSION_LENGTH, &SESSION)?;
    if show.context.family == Family::Dtls {
        cookie(show.px, r)?;
    }
    show.list(r, &SUITES_LENGTH, &SUITES, |show, list| show.numbers(list, &SUITE))?;
    show.list(r, &METHODS_LENGTH, &METHODS, |show, list| show.numbers(list, &METHOD))?;
    extensions::list(show, r, CLIENT_HELLO)?;
    if let Some(hello) = hello {
        let family = show.context.family;
        show.derive_text(&JA4, || Ja4::of(hello, family).hashed());
        show.derive_text(&JA4_TEXT, || Ja4::of(hello, family).raw());
        show.derive_text(&JA3_TEXT, || fingerprint::ja3_text(hello));
        show.derive_text(&JA3, || fingerprint::ja3_hash(&fingerprint::ja3_text(hello)));
    }
    Ok(())
}

pub fn server_hello(show: &mut Show, r: &mut Reader, hello: Option<&Hello>) -> Result {
    let is_short = is_early_draft(show.read(r, &VERSION)?);
    random(show, r)?;
    if !is_short {
        show.opaque(r, &SESSION_LENGTH, &SESSION)?;
    }
    show.read(r, &SUITE)?;
    if !is_short {
        show.read(r, &METHOD)?;
    }
    extensions::list(show, r, SERVER_HELLO)?;
    if let Some(hello) = hello {
        show.derive_text(&JA3S_TEXT, || fingerprint::ja3s_text(hello));
        show.derive_text(&JA3S, || fingerprint::ja3_hash(&fingerprint::ja3s_text(hello)));
    }
    Ok(())
}

fn random(show: &mut Show, r: &mut Reader) -> Result {
    let mut random = r.take(32)?;
    show.bytes(random, &RANDOM);
    if show.context.is_tls_1_3() {
        return Ok(());
    }
    let seconds = random.get::<u32>()?;
    show.beneath(|show| {
        show.put(&RANDOM_TIME, Timestamp::new(seconds.into(), 0), random.last(4));
        show.bytes(random, &RANDOM_BYTES);
    });
    Ok(())
}

fn cookie(px: &mut Packet, r: &mut Reader) -> Result {
    let length = px.read(r, &COOKIE_LENGTH)?;
    Ok(px.rest(r.take(length.into())?, &COOKIE))
}

/// RFC 6347 section 4.2.1.
pub fn verify_request(show: &mut Show, r: &mut Reader) -> Result {
    show.read(r, &VERSION)?;
    cookie(show.px, r)
}

pub fn ticket(show: &mut Show, r: &mut Reader) -> Result {
    show.read(r, &LIFETIME)?;
    if show.context.is_tls_1_3() {
        show.read(r, &AGE_ADD)?;
        show.opaque(r, &NONCE_LENGTH, &NONCE)?;
    }
    show.opaque(r, &TICKET_LENGTH, &TICKET)?;
    extensions::list(show, r, NEW_SESSION_TICKET)
}
