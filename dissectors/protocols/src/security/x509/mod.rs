//! X.509 certificates (RFC 5280), under Wireshark's names, which follow the ASN.1.

pub mod extensions;
pub mod name;
pub mod ocsp;
pub mod validity;

use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Oid, Tag};

pub use name::relative_names;

const RSA: &[u32] = &[1, 2, 840, 113_549, 1, 1, 1];
const ELLIPTIC_CURVE: &[u32] = &[1, 2, 840, 10_045, 2, 1];

fields! {
    SIGNED: Group = "x509af.signedCertificate_element", "signedCertificate";
    VERSION: i32 = "x509af.version", "version", names(&[(0, "v1"), (1, "v2"), (2, "v3")]);
    SERIAL: Bytes = "x509af.serialNumber", "serialNumber";
    SIGNATURE: Group = "x509af.signature_element", "signature";
    ALGORITHM_ID: Str = "x509af.algorithm.id", "Algorithm Id";
    ISSUER: u32 = "x509af.issuer", "issuer", names(&[(0, "rdnSequence")]);
    VALIDITY: Group = "x509af.validity_element", "validity";
    NOT_BEFORE: u32 = "x509af.notBefore", "notBefore", names(TIME_KINDS);
    NOT_AFTER: u32 = "x509af.notAfter", "notAfter", names(TIME_KINDS);
    UTC_TIME: Str = "x509af.utcTime", "utcTime";
    GENERALIZED_TIME: Timestamp = "x509af.generalizedTime", "generalizedTime";
    SUBJECT: u32 = "x509af.subject", "subject", names(&[(0, "rdnSequence")]);
    SUBJECT_NAME: u32 = "x509af.rdnSequence", "rdnSequence", unit(" items");
    KEY_INFO: Group = "x509af.subjectPublicKeyInfo_element", "subjectPublicKeyInfo";
    KEY_ALGORITHM: Group = "x509af.algorithm_element", "algorithm";
    KEY: Bytes = "x509af.subjectPublicKey", "subjectPublicKey";
    CURVE_KIND: u32 = "pkcs1.ECParameters", "ECParameters", names(&[(1, "namedCurve")]);
    CURVE: Str = "pkcs1.namedCurve", "namedCurve";
    MODULUS: Bytes = "pkcs1.modulus", "modulus";
    EXPONENT: i32 = "pkcs1.publicExponent", "publicExponent";
    EXTENSIONS: u32 = "x509af.extensions", "extensions", unit(" items");
    SIGNATURE_ALGORITHM: Group = "x509af.algorithmIdentifier_element", "algorithmIdentifier";
    SIGNATURE_VALUE: Bytes = "x509af.encrypted", "encrypted";
}

const TIME_KINDS: Names = &[(0, "utcTime"), (1, "generalizedTime")];

/// Shows a list of signed certificate timestamps, which is in the syntax of TLS.
pub type Timestamps = fn(&mut Packet, Reader) -> Result;

/// The parts of a certificate, not yet looked into.
pub struct Certificate<'a> {
    signed: Element<'a>,
    version: Option<Element<'a>>,
    serial: Element<'a>,
    signature: Element<'a>,
    issuer: Element<'a>,
    validity: Element<'a>,
    subject: Element<'a>,
    key_info: Element<'a>,
    extensions: Option<Element<'a>>,
    /// The signature's algorithm and value.
    seal: Reader<'a>,
}

impl<'a> Certificate<'a> {
    pub fn parse(mut encoded: Reader<'a>) -> Result<Self> {
        let mut seal = ber::sequence(&mut encoded)?;
        let signed = ber::expect(&mut seal, Tag::SEQUENCE)?;
        let r = &mut { signed.content };
        Ok(Self {
            signed,
            version: ber::explicit(r, 0)?,
            serial: ber::expect(r, Tag::INTEGER)?,
            signature: ber::expect(r, Tag::SEQUENCE)?,
            issuer: ber::expect(r, Tag::SEQUENCE)?,
            validity: ber::expect(r, Tag::SEQUENCE)?,
            subject: ber::expect(r, Tag::SEQUENCE)?,
            key_info: ber::expect(r, Tag::SEQUENCE)?,
            extensions: items(*r).find(|element| element.tag == Tag::Context(3)).and_then(|outer| outer.inner().ok()),
            seal,
        })
    }

    fn show_signed(&self, px: &mut Packet, timestamps: Timestamps) -> Result {
        if let Some(version) = self.version {
            version.put_integer(px, &VERSION)?;
        }
        self.serial.put_bytes(px, &SERIAL)?;
        algorithm(px, self.signature, &SIGNATURE)?;
        choice(px, &ISSUER, 0, self.issuer, |px| name::name(px, self.issuer, &name::SEQUENCE))?;
        self.validity.group(px, &VALIDITY, |px, r, _| {
            time(px, ber::element(r)?, &NOT_BEFORE)?;
            time(px, ber::element(r)?, &NOT_AFTER)
        })?;
        choice(px, &SUBJECT, 0, self.subject, |px| name::name(px, self.subject, &SUBJECT_NAME))?;
        self.key_info.group(px, &KEY_INFO, |px, r, _| public_key(px, r))?;
        let Some(extensions) = self.extensions else { return Ok(()) };
        list(px, &EXTENSIONS, extensions, |px, extension| extensions::extension(px, extension, timestamps))
    }
}

pub fn certificate(px: &mut Packet, encoded: Reader, timestamps: Timestamps) -> Result {
    let certificate = Certificate::parse(encoded)?;
    // A part that can't be read does not hide the signature.
    let _ = certificate.signed.group(px, &SIGNED, |px, _, heading| {
        caption!(px, heading, ": ", name::Distinguished(certificate.subject.content));
        certificate.show_signed(px, timestamps)
    });
    let r = &mut { certificate.seal };
    algorithm(px, ber::element(r)?, &SIGNATURE_ALGORITHM)?;
    bit_string(px, ber::element(r)?, &SIGNATURE_VALUE).map(drop)
}

/// The elements of `r`, up to any that can't be read.
fn items(r: Reader) -> impl Iterator<Item = Element> {
    ber::elements(r).flatten()
}

/// Records how many items a SEQUENCE OF has, and each of them beneath that.
fn list<'a>(
    px: &mut Packet,
    count: &'static Field<u32>,
    sequence: Element<'a>,
    mut item: impl FnMut(&mut Packet, Element<'a>) -> Result,
) -> Result {
    px.put(count, items(sequence.content).count() as u32, sequence.content.span());
    px.beneath(|px| items(sequence.content).try_for_each(|element| item(px, element)))
}

/// Records which alternative a CHOICE is, and its content beneath that.
fn choice(
    px: &mut Packet,
    field: &'static Field<u32>,
    alternative: u32,
    element: Element,
    content: impl FnOnce(&mut Packet) -> Result,
) -> Result {
    px.put(field, alternative, element.whole.span());
    px.beneath(content)
}

fn bit_string<'a>(px: &mut Packet, element: Element<'a>, field: &'static Field<Bytes>) -> Result<Reader<'a>> {
    let mut bits = element.content;
    px.read(&mut bits, &ber::PADDING)?;
    px.rest(bits, field);
    Ok(bits)
}

/// Records an object identifier, with its name if it has a usual one.
fn identifier<'a>(px: &mut Packet, element: Element<'a>, field: &'static Field<Str>) -> Result<Oid<'a>> {
    let oid = element.oid()?;
    let node = px.put_text(field, element.content.span(), |out| put!(out, oid));
    caption!(px, node, name::of_identifier(oid).map(|name| (" (", name, ")")));
    Ok(oid)
}

fn algorithm<'a>(px: &mut Packet, element: Element<'a>, heading: &'static Field<Group>) -> Result<Oid<'a>> {
    element.group(px, heading, |px, r, _| {
        let oid = identifier(px, ber::element(r)?, &ALGORITHM_ID)?;
        if oid.is(ELLIPTIC_CURVE)
            && let Some(curve) = ber::optional(r, Tag::OID)?
        {
            choice(px, &CURVE_KIND, 1, curve, |px| identifier(px, curve, &CURVE).map(drop))?;
        }
        Ok(oid)
    })
}

fn time(px: &mut Packet, element: Element, field: &'static Field<u32>) -> Result {
    let time = element.time()?;
    let span = element.content.span();
    choice(px, field, (element.tag != Tag::UTC_TIME).into(), element, |px| {
        match element.tag {
            Tag::UTC_TIME => px.put_text(&UTC_TIME, span, |out| put!(out, validity::Utc(time), " (UTC)")),
            _ => px.put(&GENERALIZED_TIME, time, span),
        };
        Ok(())
    })
}

fn public_key(px: &mut Packet, r: &mut Reader) -> Result {
    let kind = algorithm(px, ber::element(r)?, &KEY_ALGORITHM)?;
    let element = ber::element(r)?;
    if !kind.is(RSA) {
        return bit_string(px, element, &KEY).map(drop);
    }
    let mut key = element.bits()?;
    px.rest(key, &KEY);
    px.beneath(|px| {
        let r = &mut ber::sequence(&mut key)?;
        ber::element(r)?.put_bytes(px, &MODULUS)?;
        ber::element(r)?.put_integer(px, &EXPONENT).map(drop)
    })
}
