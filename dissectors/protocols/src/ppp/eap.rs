//! The Extensible Authentication Protocol (RFC 3748), with the methods that networks most use.

use super::authentication::microsoft_error;
use super::control;
use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Each, Next, ReadFields, Skip};

pub const NUMBER: u16 = 0xc227;
const REQUEST: u8 = 1;
const RESPONSE: u8 = 2;
const FAILURE: u8 = 4;

#[rustfmt::skip]
const METHODS: Names = &[
    (1, "Identity"), (2, "Notification"), (3, "Legacy Nak"), (4, "MD5-Challenge"), (5, "One-Time Password"), (6, "Generic Token Card"),
    (13, "EAP-TLS"), (17, "LEAP"), (18, "EAP-SIM"), (19, "SRP-SHA1"), (21, "EAP-TTLS"), (23, "EAP-AKA"), (25, "EAP-PEAP"),
    (26, "EAP-MS-CHAP-v2"), (43, "EAP-FAST"), (47, "EAP-PSK"), (49, "EAP-IKEv2"), (50, "EAP-AKA'"), (52, "EAP-pwd"), (55, "TEAP"),
    (254, "Expanded Type"),
];
const SUBSCRIBER_STEPS: Names = &[
    (1, "Challenge"),
    (2, "Authentication-Reject"),
    (4, "Synchronization-Failure"),
    (5, "Identity"),
    (10, "Start"),
    (11, "Challenge"),
    (12, "Notification"),
    (13, "Re-authentication"),
    (14, "Client-Error"),
];

fields! {
    CODE: u8 = "eap.code", "Code", names(&[(1, "Request"), (2, "Response"), (3, "Success"), (4, "Failure"), (5, "Initiate"), (6, "Finish")]);
    IDENTIFIER: u8 = "eap.id", "Id";
    LENGTH: u16 = "eap.len", "Length";
    TYPE: u8 = "eap.type", "Type", names(METHODS);
    IDENTITY: Str = "eap.identity", "Identity";
    NOTIFICATION: Str = "eap.notification", "Notification";
    DESIRED: u8 = "eap.desired_type", "Desired Auth Type", names(METHODS);
    MD5_SIZE: u8 = "eap.md5.value_size", "Value Size";
    MD5_VALUE: Bytes = "eap.md5.value", "Value";
    MD5_NAME: Bytes = "eap.md5.extra_data", "Extra Data";
    TLS_FLAGS: u8 = "eap.tls.flags", "TLS Flags", hex() => [HAS_LENGTH, HAS_MORE, STARTS];
    HAS_LENGTH: bool = "eap.tls.flags.len_included", "Length Included", mask(0x80);
    HAS_MORE: bool = "eap.tls.flags.more_fragments", "More Fragments", mask(0x40);
    STARTS: bool = "eap.tls.flags.start", "Start", mask(0x20);
    TLS_VERSION: u8 = "eap.tls.flags.version", "Version", mask(0x07);
    TLS_LENGTH: u32 = "eap.tls.len", "TLS Length";
    LEAP_VERSION: u8 = "eap.leap.version", "Version";
    LEAP_COUNT: u8 = "eap.leap.count", "Count";
    LEAP_DATA: Bytes = "eap.leap.data", "Challenge or response";
    LEAP_NAME: Str = "eap.leap.name", "Name";
    SIM_STEP: u8 = "eap.sim.subtype", "Subtype", names(SUBSCRIBER_STEPS);
    AKA_STEP: u8 = "eap.aka.subtype", "Subtype", names(SUBSCRIBER_STEPS);
    CHAP_STEP: u8 = "eap.ms_chap_v2.opcode", "OpCode", names(&[(1, "Challenge"), (2, "Response"), (3, "Success"), (4, "Failure"), (7, "Change-Password")]);
    CHAP_IDENTIFIER: u8 = "eap.ms_chap_v2.id", "Id";
    CHAP_LENGTH: u16 = "eap.ms_chap_v2.length", "Length";
    CHAP_SIZE: u8 = "eap.ms_chap_v2.value_size", "Value Size";
    CHALLENGE: Bytes = "eap.ms_chap_v2.challenge", "Challenge";
    PEER_CHALLENGE: Bytes = "eap.ms_chap_v2.peer_challenge", "Peer Challenge";
    NT_RESPONSE: Bytes = "eap.ms_chap_v2.nt_response", "NT-Response";
    CHAP_NAME: Str = "eap.ms_chap_v2.name", "Name";
    CHAP_MESSAGE: Str = "eap.ms_chap_v2.message", "Message";
    CHAP_FAILURE: Str = "eap.ms_chap_v2.failure_request", "Failure";
    VENDOR: U24 = "eap.ext.vendor_id", "Vendor Id", hex();
    VENDOR_TYPE: u32 = "eap.ext.vendor_type", "Vendor Type", hex();
    REST: Bytes = "eap.data", "EAP Data";
    FAILED: Warning = "eap.failure", "EAP authentication failed",
        cause("The credentials or the certificate are wrong, or the two ends share no method.");
}

pub static EAP: Protocol =
    Protocol::new("eap", "EAP", "Extensible Authentication Protocol", &[FIELDS]).packets(|px, r| {
        if r.peek::<u8>()? == FAILURE && !px.is_quoted() {
            let receiver = px.destination;
            finding!(px, FAILED, "told to ", receiver);
        }
        dissect(px, r)
    });

/// There the link tells of a failure, with the name that was refused.
pub static IN_PPP: Protocol = Protocol::new("eap", "EAP", "Extensible Authentication Protocol", &[])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[NUMBER])])
    .packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    let (code, mut r) = control::header(px, r, (&CODE, &IDENTIFIER, &LENGTH))?;
    let r = &mut r;
    if !matches!(code, REQUEST | RESPONSE) {
        return px.fields(r, &REST);
    }
    let method = px.read(r, &TYPE)?;
    summary!(px, TYPE.name_of(method));
    match method {
        _ if r.wire_len() == 0 => Ok(()),
        1 => px.fields(r, &IDENTITY),
        2 => px.fields(r, &NOTIFICATION),
        3 => px.fields(r, Each(&DESIRED)),
        4 => px.fields(r, (Counted(&MD5_SIZE, &MD5_VALUE), &MD5_NAME)),
        13 | 21 | 25 | 43 | 55 => {
            let word = r.word::<u8>()?;
            let flags = px.bits(word, &TLS_FLAGS);
            if method != 13 {
                px.beneath(|px| px.bits(word, &TLS_VERSION));
            }
            px.fields(r, (HAS_LENGTH.is_set(flags).then_some(&TLS_LENGTH), &REST))
        }
        17 => px.fields(r, (&LEAP_VERSION, Skip(1), Counted(&LEAP_COUNT, &LEAP_DATA), &LEAP_NAME)),
        18 => px.fields(r, (&SIM_STEP, Skip(2), &REST)),
        23 | 50 => px.fields(r, (&AKA_STEP, Skip(2), &REST)),
        26 => microsoft(px, r),
        254 => px.fields(r, (&VENDOR, &VENDOR_TYPE, &REST)),
        _ => px.fields(r, &REST),
    }
}

fn microsoft(px: &mut Packet, r: &mut Reader) -> Result {
    let step = px.read(r, &CHAP_STEP)?;
    // The answers to a success and to a failure are only their code.
    if r.wire_len() == 0 {
        return Ok(());
    }
    px.fields(r, (&CHAP_IDENTIFIER, &CHAP_LENGTH))?;
    match step {
        1 => px.fields(r, (Counted(&CHAP_SIZE, &CHALLENGE), &CHAP_NAME)),
        2 => px
            .fields(r, (Counted(&CHAP_SIZE, (Next(16, &PEER_CHALLENGE), Skip(8), Next(24, &NT_RESPONSE))), &CHAP_NAME)),
        3 => px.fields(r, &CHAP_MESSAGE),
        4 => {
            px.remark(|out| put!(out, microsoft_error(r.rest()).map(|meaning| ("(", meaning, ")"))));
            px.fields(r, &CHAP_FAILURE)
        }
        _ => px.fields(r, &REST),
    }
}
