//! The Internet Key Exchange, versions 1 (RFC 2408, RFC 2409) and 2 (RFC 7296), as far as it is clear.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Next, Peek, ReadFields, Skip};

const HEADER: usize = 28;

static PAYLOADS: Names = &[
    (0, "None"),
    (1, "Security Association"),
    (2, "Proposal"),
    (3, "Transform"),
    (4, "Key Exchange"),
    (5, "Identification"),
    (6, "Certificate"),
    (7, "Certificate Request"),
    (8, "Hash"),
    (9, "Signature"),
    (10, "Nonce"),
    (11, "Notification"),
    (12, "Delete"),
    (13, "Vendor ID"),
    (20, "NAT Discovery"),
    (33, "Security Association"),
    (34, "Key Exchange"),
    (38, "Certificate Request"),
    (40, "Nonce"),
    (41, "Notify"),
    (42, "Delete"),
    (43, "Vendor ID"),
    (46, "Encrypted"),
    (53, "Encrypted Fragment"),
    (130, "NAT Discovery"),
];

fields! {
    INITIATOR: Bytes = "isakmp.ispi", "Initiator SPI";
    RESPONDER: Bytes = "isakmp.rspi", "Responder SPI";
    NEXT: u8 = "isakmp.nextpayload", "Next payload", names(PAYLOADS);
    VERSION: u8 = "isakmp.version", "Version", hex() => [MAJOR, MINOR];
    MAJOR: u8 = "isakmp.mjver", "Major version", hex(), mask(0xf0);
    MINOR: u8 = "isakmp.mnver", "Minor version", hex(), mask(0x0f);
    EXCHANGE: u8 = "isakmp.exchangetype", "Exchange type", names(&[
        (2, "Identity Protection (Main Mode)"), (4, "Aggressive"), (5, "Informational"), (6, "Transaction (Config Mode)"), (32, "Quick Mode"),
        (34, "IKE_SA_INIT"), (35, "IKE_AUTH"), (36, "CREATE_CHILD_SA"), (37, "INFORMATIONAL"),
    ]);
    FLAGS: u8 = "isakmp.flags", "Flags", hex();
    IS_ENCRYPTED: bool = "isakmp.flag_e", "Encryption", mask(1);
    COMMIT: bool = "isakmp.flag_c", "Commit", mask(2);
    AUTHENTICATION_ONLY: bool = "isakmp.flag_a", "Authentication only", mask(4);
    IS_INITIATOR: bool = "isakmp.flag_i", "Initiator", mask(8);
    HAS_HIGHER: bool = "isakmp.flag_v", "Higher version", mask(0x10);
    IS_RESPONSE: bool = "isakmp.flag_r", "Response", mask(0x20);
    ID: u32 = "isakmp.messageid", "Message ID", hex();
    LENGTH: u32 = "isakmp.length", "Length";
    ENCRYPTED: Group = "isakmp.enc.data", "Encrypted Data";
    PAYLOAD: u8 = "isakmp.typepayload", "Payload", names(PAYLOADS);
    CRITICAL: bool = "isakmp.criticalpayload", "Critical", mask(0x80);
    NOT_CRITICAL: u8 = "isakmp.reserved7", "Reserved", hex(), mask(0x7f);
    RESERVED: Bytes = "isakmp.reserved", "Reserved";
    PAYLOAD_LENGTH: u16 = "isakmp.payloadlength", "Payload length";
    DOMAIN: u32 = "isakmp.sa.doi", "Domain of interpretation";
    SITUATION: Bytes = "isakmp.sa.situation", "Situation";
    IDENTITY_ONLY: bool = "isakmp.sa.situation.identity_only", "Identity only", mask(1);
    SECRECY: bool = "isakmp.sa.situation.secrecy", "Secrecy", mask(2);
    INTEGRITY_LABEL: bool = "isakmp.sa.situation.integrity", "Integrity", mask(4);
    PROPOSAL: u8 = "isakmp.prop.number", "Proposal number";
    PROTOCOL: u32 = "isakmp.prop.protoid", "Protocol ID", names(&[(1, "IKE"), (2, "AH"), (3, "ESP")]);
    SPI_SIZE: u8 = "isakmp.spisize", "SPI Size";
    TRANSFORMS: u8 = "isakmp.prop.transforms", "Proposal transforms";
    SPI: Bytes = "isakmp.spi", "SPI";
    TRANSFORM: u8 = "isakmp.trans.number", "Transform number";
    TRANSFORM_ID: u8 = "isakmp.trans.id", "Transform ID";
    OLD_ATTRIBUTE: Group = "isakmp.ike.attr", "Attribute";
    OLD_FORMAT: bool = "isakmp.ike.attr.format", "Short form", mask(0x8000);
    OLD_TYPE: u16 = "isakmp.ike.attr.type", "Type", mask(0x7fff);
    OLD_LENGTH: u16 = "isakmp.ike.attr.length", "Length";
    OLD_VALUE: Bytes = "isakmp.ike.attr.value", "Value";
    OLD_CIPHER: u16 = "isakmp.ike.attr.encryption_algorithm", "Encryption", names(&[(1, "DES-CBC"), (5, "3DES-CBC"), (7, "AES-CBC")]);
    OLD_HASH: u16 = "isakmp.ike.attr.hash_algorithm", "Hash", names(&[(1, "MD5"), (2, "SHA-1"), (4, "SHA-256"), (5, "SHA-384"), (6, "SHA-512")]);
    OLD_METHOD: u16 = "isakmp.ike.attr.authentication_method", "Authentication", names(&[(1, "Pre-shared key"), (3, "RSA signatures")]);
    OLD_GROUP: u16 = "isakmp.ike.attr.group_description", "Group";
    OLD_LIFE_TYPE: u16 = "isakmp.ike.attr.life_type", "Life type", names(&[(1, "Seconds"), (2, "Kilobytes")]);
    OLD_LIFE: u32 = "isakmp.ike.attr.life_duration", "Life duration";
    OLD_KEY_LENGTH: u16 = "isakmp.ike.attr.key_length", "Key length";
    TRANSFORM_TYPE: u8 = "isakmp.tf.type", "Transform type", names(&[(1, "Encryption"), (2, "Pseudo-random function"), (3, "Integrity"), (4, "Group"), (5, "Extended sequence numbers")]);
    CIPHER: u16 = "isakmp.tf.id.encr", "Encryption", names(&[(3, "3DES"), (12, "AES-CBC"), (13, "AES-CTR"), (20, "AES-GCM-16"), (28, "ChaCha20-Poly1305")]);
    RANDOM_FUNCTION: u16 = "isakmp.tf.id.prf", "Pseudo-random function";
    INTEGRITY: u16 = "isakmp.tf.id.integ", "Integrity";
    GROUP: u16 = "isakmp.tf.id.dh", "Group";
    OTHER_TRANSFORM: u16 = "isakmp.tf.id", "Transform ID";
    ATTRIBUTE: Group = "isakmp.ike2.attr", "Attribute";
    FORMAT: bool = "isakmp.ike2.attr.format", "Short form", mask(0x8000);
    TYPE: u16 = "isakmp.ike2.attr.type", "Type", mask(0x7fff);
    VALUE: Bytes = "isakmp.ike2.attr.value", "Value";
    KEY_LENGTH: u16 = "isakmp.ike2.attr.key_length", "Key length";
    KEY_GROUP: u16 = "isakmp.key_exchange.dh_group", "Group";
    KEY: Bytes = "isakmp.key_exchange.data", "Key Exchange Data";
    ID_TYPE: u8 = "isakmp.id.type", "ID type";
    ID_PROTOCOL: u8 = "isakmp.id.protoid", "Protocol ID";
    ID_PORT: u16 = "isakmp.id.port", "Port";
    ID_DATA: Bytes = "isakmp.id.data", "Identification Data";
    AUTHORITY_TYPE: u8 = "isakmp.certreq.type", "Certificate type";
    AUTHORITY: Bytes = "isakmp.ike.certreq.authority", "Certificate authority";
    HASH: Bytes = "isakmp.hash", "Hash";
    NAT_HASH: Bytes = "isakmp.ike.nat_hash", "Hash of the address and port";
    NONCE: Bytes = "isakmp.nonce", "Nonce";
    NOTIFY_DOMAIN: u32 = "isakmp.notify.doi", "Domain of interpretation";
    NOTIFY_PROTOCOL: u32 = "isakmp.notify.protoid", "Protocol ID";
    NOTIFY_TYPE: u16 = "isakmp.notify.msgtype", "Notify type", names(&[
        (14, "NO_PROPOSAL_CHOSEN"), (17, "INVALID_KE_PAYLOAD"), (24, "AUTHENTICATION_FAILED"), (16388, "NAT_DETECTION_SOURCE_IP"),
        (16389, "NAT_DETECTION_DESTINATION_IP"), (16390, "COOKIE"), (16430, "FRAGMENTATION_SUPPORTED"), (16431, "SIGNATURE_HASH_ALGORITHMS"),
    ]);
    NOTIFY_DATA: Bytes = "isakmp.notify.data", "Notification data";
    VENDOR: Bytes = "isakmp.vid_bytes", "Vendor ID";
    FRAGMENT: u16 = "isakmp.fragment.number", "Fragment number";
    FRAGMENTS: u16 = "isakmp.fragment.total", "Fragments";
    OTHER: Bytes = "isakmp.datapayload", "Data";
    REFUSED: Warning = "isakmp.refused", "The IKE peer accepts none of the proposals";
}

pub static ISAKMP: Protocol = Protocol::new("isakmp", "ISAKMP", "Internet Key Exchange", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[500])])
    .expects(starts_message)
    .packets(dissect);

fn starts_message(bytes: &[u8]) -> bool {
    matches!(bytes.get(17..HEADER), Some([0x10 | 0x20, .., 0, 0, _, _]))
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !starts_message(r.rest()) {
        return Ok(px.call_instead(&DATA, r));
    }
    let r = &mut r;
    px.fields(r, (Next(8, &INITIATOR), Next(8, &RESPONDER)))?;
    let first = px.read(r, &NEXT)?;
    let is_second_version = MAJOR.of(px.read(r, &VERSION)?) == 2;
    let exchange = px.read(r, &EXCHANGE)?;
    summary!(px, EXCHANGE.name_of(exchange));
    let flags = px.read(&mut { *r }, &FLAGS)?;
    let bits = if is_second_version {
        (&IS_INITIATOR, &HAS_HIGHER, &IS_RESPONSE)
    } else {
        (&IS_ENCRYPTED, &COMMIT, &AUTHENTICATION_ONLY)
    };
    px.beneath(|px| px.fields(r, Bits(1, bits)))?;
    let id = px.read(r, &ID)?;
    if is_second_version {
        px.remark(|out| put!(out, "MID=", id, if IS_RESPONSE.is_set(flags) { " Response" } else { " Request" }));
    }
    let length = px.read(r, &LENGTH)? as usize;
    let body = &mut r.take_up_to(length.saturating_sub(HEADER));
    if !is_second_version && IS_ENCRYPTED.is_set(flags) {
        return px.fields(body, &ENCRYPTED);
    }
    Chain { is_second_version, inner: None }.show(px, body, first)
}

/// Payloads that each name the next. A proposal and a transform hold only what `inner` says, so the depth is fixed.
#[derive(Clone, Copy)]
struct Chain {
    is_second_version: bool,
    inner: Option<u8>,
}

impl Chain {
    fn show(self, px: &mut Packet, r: &mut Reader, mut kind: u8) -> Result {
        while kind != 0 && r.wire_len() > 0 {
            px.put(&PAYLOAD, kind, r.span());
            kind = px.beneath(|px| {
                let next = px.read(r, &NEXT)?;
                match self.is_second_version && self.inner.is_none() {
                    true => px.fields(r, Bits(1, (&CRITICAL, &NOT_CRITICAL)))?,
                    false => px.fields(r, Next(1, &RESERVED))?,
                }
                let length = usize::from(px.read(r, &PAYLOAD_LENGTH)?);
                self.payload(px, &mut r.take(length.saturating_sub(4))?, kind)?;
                // An encrypted payload names the first one inside it.
                Ok(if matches!(kind, 46 | 53) { 0 } else { next })
            })?;
        }
        Ok(())
    }

    fn within(self, px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
        Self { inner: Some(kind), ..self }.show(px, r, kind)
    }

    fn payload(self, px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
        match (self.inner, kind) {
            (Some(2), _) => {
                px.fields(r, (&PROPOSAL, Bits(1, &PROTOCOL)))?;
                let size = px.read(r, &SPI_SIZE)?;
                px.fields(r, (&TRANSFORMS, Next(size.into(), &SPI)))?;
                self.within(px, r, 3)
            }
            (Some(_), _) if self.is_second_version => transform(px, r),
            (Some(_), _) => px.fields(r, (&TRANSFORM, &TRANSFORM_ID, Next(2, &RESERVED), Each(old_attribute))),
            (_, 1) => {
                px.fields(
                    r,
                    (&DOMAIN, Peek(Next(4, &SITUATION)), Bits(4, (&IDENTITY_ONLY, &SECRECY, &INTEGRITY_LABEL))),
                )?;
                self.within(px, r, 2)
            }
            (_, 33) => self.within(px, r, 2),
            (_, 4) => px.fields(r, &KEY),
            (_, 34) => px.fields(r, (&KEY_GROUP, Next(2, &RESERVED), &KEY)),
            (_, 5) => px.fields(r, (&ID_TYPE, &ID_PROTOCOL, &ID_PORT, &ID_DATA)),
            (_, 7) => px.fields(r, &AUTHORITY_TYPE),
            (_, 38) => {
                px.fields(r, (&AUTHORITY_TYPE, Next(r.len().saturating_sub(1) / 20 * 20, Each(Next(20, &AUTHORITY)))))
            }
            (_, 8) => px.fields(r, &HASH),
            (_, 10 | 40) => px.fields(r, &NONCE),
            (_, 11 | 41) => notification(px, r, kind == 11),
            (_, 13 | 43) => px.fields(r, &VENDOR),
            (_, 15 | 20 | 130) => px.fields(r, &NAT_HASH),
            (_, 46) => px.fields(r, &ENCRYPTED),
            (_, 53) => px.fields(r, (&FRAGMENT, &FRAGMENTS, &ENCRYPTED)),
            _ => px.fields(r, &OTHER),
        }
    }
}

fn transform(px: &mut Packet, r: &mut Reader) -> Result {
    let kind = usize::from(px.read(r, &TRANSFORM_TYPE)?);
    let field =
        [&CIPHER, &RANDOM_FUNCTION, &INTEGRITY, &GROUP].get(kind.wrapping_sub(1)).copied().unwrap_or(&OTHER_TRANSFORM);
    px.fields(r, (Next(1, &RESERVED), field))?;
    // The key's length is the only attribute that there is.
    if r.rest().starts_with(&[0x80, 14]) {
        px.group(r, &ATTRIBUTE, |px, r, _| {
            px.fields(r, (Bits(2, (&FORMAT, &TYPE)), Peek(Next(2, &VALUE)), &KEY_LENGTH))
        })?;
    }
    Ok(())
}

fn old_attribute(px: &mut Packet, r: &mut Reader) -> Result {
    px.group(r, &OLD_ATTRIBUTE, |px, r, _| {
        let word = r.peek::<u16>()?;
        px.fields(r, Bits(2, (&OLD_FORMAT, &OLD_TYPE)))?;
        let length = if OLD_FORMAT.is_set(word) { 2 } else { px.read(r, &OLD_LENGTH)?.into() };
        let value = &mut r.take(length)?;
        px.rest(*value, &OLD_VALUE);
        match (OLD_TYPE.of(word), length) {
            (kind @ 1..=4, 2) => px.fields(value, [&OLD_CIPHER, &OLD_HASH, &OLD_METHOD, &OLD_GROUP][kind as usize - 1]),
            (11, 2) => px.fields(value, &OLD_LIFE_TYPE),
            (12, ..=4) => px.fields(value, Bits(length, &OLD_LIFE)),
            (14, 2) => px.fields(value, &OLD_KEY_LENGTH),
            _ => px.fields(value, Skip(length)),
        }
    })
}

fn notification(px: &mut Packet, r: &mut Reader, has_domain: bool) -> Result {
    px.fields(r, (has_domain.then_some(&NOTIFY_DOMAIN), Bits(1, &NOTIFY_PROTOCOL)))?;
    let size = px.read(r, &SPI_SIZE)?;
    if px.read(r, &NOTIFY_TYPE)? == 14 {
        finding!(px, REFUSED);
    }
    px.fields(r, (Next(size.into(), &SPI), &NOTIFY_DATA))
}
