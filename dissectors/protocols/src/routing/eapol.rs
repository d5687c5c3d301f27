//! Port access control (IEEE 802.1X), with the key exchange of wireless networks (IEEE 802.11 clause 12.7).

use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Next, ReadFields};

fields! {
    VERSION: u8 = "eapol.version", "Version", names(&[(1, "802.1X-2001"), (2, "802.1X-2004"), (3, "802.1X-2010")]);
    TYPE: u8 = "eapol.type", "Type", names(&[(0, "EAP Packet"), (1, "Start"), (2, "Logoff"), (3, "Key"), (4, "Alert"), (5, "MKA")]);
    LENGTH: u16 = "eapol.len", "Length";
    KEY_TYPE: u8 = "eapol.keydes.type", "Key Descriptor Type", names(&[(1, "RC4"), (2, "RSN"), (254, "WPA")]);
    KEY_BODY: Bytes = "eapol.keydes.body", "Key Descriptor Body";
    KEY_LENGTH: u16 = "eapol.keydes.key_len", "Key Length";
    COUNTER: u64 = "eapol.keydes.replay_counter", "Replay Counter";
    VECTOR: Bytes = "eapol.keydes.key_iv", "Key IV";
    INDEX: u8 = "eapol.keydes.key_index", "Key Index", hex() => [IS_UNICAST, INDEX_NUMBER];
    IS_UNICAST: bool = "eapol.keydes.key_index.type", "Unicast", mask(0x80);
    INDEX_NUMBER: u8 = "eapol.keydes.key_index.number", "Number", mask(0x7f);
    SIGNATURE: Bytes = "eapol.keydes.key_signature", "Key Signature";
    KEY: Bytes = "eapol.keydes.key", "Key";
    STEP: u8 = "wlan_rsna_eapol.keydes.msgnr", "Message number";
    INFO: u16 = "wlan_rsna_eapol.keydes.key_info", "Key Information", hex()
        => [KEY_VERSION, IS_PAIRWISE, GROUP_INDEX, INSTALL, WANTS_ANSWER, HAS_MIC, IS_SECURE, IS_ERROR, IS_REQUEST, IS_ENCRYPTED, IS_PEER_KEY];
    KEY_VERSION: u16 = "wlan_rsna_eapol.keydes.key_info.keydes_version", "Key Descriptor Version", mask(0x0007);
    IS_PAIRWISE: bool = "wlan_rsna_eapol.keydes.key_info.key_type", "Pairwise", mask(0x0008);
    GROUP_INDEX: u16 = "wlan_rsna_eapol.keydes.key_info.key_index", "Key Index", mask(0x0030);
    INSTALL: bool = "wlan_rsna_eapol.keydes.key_info.install", "Install", mask(0x0040);
    WANTS_ANSWER: bool = "wlan_rsna_eapol.keydes.key_info.key_ack", "Key ACK", mask(0x0080);
    HAS_MIC: bool = "wlan_rsna_eapol.keydes.key_info.key_mic", "Key MIC", mask(0x0100);
    IS_SECURE: bool = "wlan_rsna_eapol.keydes.key_info.secure", "Secure", mask(0x0200);
    IS_ERROR: bool = "wlan_rsna_eapol.keydes.key_info.error", "Error", mask(0x0400);
    IS_REQUEST: bool = "wlan_rsna_eapol.keydes.key_info.request", "Request", mask(0x0800);
    IS_ENCRYPTED: bool = "wlan_rsna_eapol.keydes.key_info.encrypted_key_data", "Encrypted Key Data", mask(0x1000);
    IS_PEER_KEY: bool = "wlan_rsna_eapol.keydes.key_info.smk_message", "SMK Message", mask(0x2000);
    NONCE: Bytes = "wlan_rsna_eapol.keydes.nonce", "Nonce";
    RECEIVE_COUNTER: Bytes = "wlan_rsna_eapol.keydes.rsc", "Receive Sequence Counter";
    KEY_ID: Bytes = "wlan_rsna_eapol.keydes.id", "Key ID";
    MIC: Bytes = "wlan_rsna_eapol.keydes.mic", "MIC";
    DATA_LENGTH: u16 = "wlan_rsna_eapol.keydes.data_len", "Key Data Length";
    KEY_DATA: Bytes = "wlan_rsna_eapol.keydes.data", "Key Data";
}

pub static EAPOL: Protocol = Protocol::new("eapol", "EAPOL", "802.1X Authentication", &[FIELDS])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x888e, 0x88c7])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &VERSION)?;
    let kind = px.read(&mut r, &TYPE)?;
    let length = px.read(&mut r, &LENGTH)?;
    let mut body = r.take(length.into())?;
    match kind {
        0 => px.call(px.registry.protocol("eap").unwrap_or(&DATA), body),
        3 => key(px, &mut body)?,
        _ => crate::toolkit::data::show(px, body),
    }
    px.leftover = r.len();
    Ok(px.fallback_summary(|out| put!(out, TYPE.name_of(kind))))
}

fn key(px: &mut Packet, r: &mut Reader) -> Result {
    match px.read(r, &KEY_TYPE)? {
        1 => px.fields(r, (&KEY_LENGTH, &COUNTER, Next(16, &VECTOR), &INDEX, Next(16, &SIGNATURE), &KEY)),
        2 | 254 => wireless_key(px, r),
        _ => px.fields(r, &KEY_BODY),
    }
}

fn wireless_key(px: &mut Packet, r: &mut Reader) -> Result {
    const BEFORE_MIC: usize = 76;
    // The cipher suite sets the MIC's length. Without that, it is the one after which the data's length fits.
    let data_length =
        |mic: usize| r.rest().get(BEFORE_MIC + mic..)?.first_chunk().map(|length| u16::from_be_bytes(*length));
    let fits =
        |mic: &usize| data_length(*mic).is_some_and(|data| BEFORE_MIC + mic + 2 + usize::from(data) == r.wire_len());
    let mic = [16, 24, 32].into_iter().find(fits).unwrap_or(16);
    let has_data = data_length(mic) != Some(0);
    let info = px.read(r, &INFO)?;
    let step = match (IS_PAIRWISE.is_set(info), WANTS_ANSWER.is_set(info)) {
        (true, true) if INSTALL.is_set(info) => 3,
        (true, false) if !has_data => 4,
        (_, true) => 1,
        (_, false) => 2,
    };
    if IS_REQUEST.is_set(info) {
        summary!(px, "Key (Request)");
    } else {
        px.derive(&STEP, step);
        summary!(px, "Key (Message ", step, if IS_PAIRWISE.is_set(info) { " of 4)" } else { " of 2, for the group)" });
    }
    px.fields(r, (&KEY_LENGTH, &COUNTER, Next(32, &NONCE), Next(16, &VECTOR), Next(8, &RECEIVE_COUNTER)))?;
    px.fields(r, (Next(8, &KEY_ID), Next(mic, &MIC), Counted(&DATA_LENGTH, &KEY_DATA)))
}
