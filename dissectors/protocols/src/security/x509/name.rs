//! Distinguished names, and the names of object identifiers.

use super::{choice, identifier, items};
use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Oid, Tag};

pub const COMMON_NAME: &[u32] = &[2, 5, 4, 3];
const COUNTRY: &[u32] = &[2, 5, 4, 6];
const SERIAL_NUMBER: &[u32] = &[2, 5, 4, 5];
const ATTRIBUTES: &[u8] = &[0x55, 4];

fields! {
    pub SEQUENCE: u32 = "x509if.rdnSequence", "rdnSequence", unit(" items");
    RELATIVE_NAME: u32 = "x509if.RDNSequence_item", "RDNSequence item", unit(" items");
    ATTRIBUTE: Group = "x509if.RelativeDistinguishedName_item_element", "RelativeDistinguishedName item";
    TYPE: Str = "x509if.oid", "Object Id";
    COUNTRY_NAME: Str = "x509sat.CountryName", "CountryName";
    STRING_KIND: u32 = "x509sat.DirectoryString", "DirectoryString", names(&[
        (0, "teletexString"), (1, "printableString"), (2, "universalString"), (3, "bmpString"), (4, "uTF8String"),
    ]);
    TELETEX: Str = "x509sat.teletexString", "teletexString";
    PRINTABLE: Str = "x509sat.printableString", "printableString";
    UNIVERSAL: Str = "x509sat.universalString", "universalString";
    BMP: Str = "x509sat.bmpString", "bmpString";
    UTF8: Str = "x509sat.uTF8String", "uTF8String";
    IA5: Str = "x509sat.IA5String", "IA5String";
    PLAIN: Str = "x509sat.PrintableString", "PrintableString";
}

#[rustfmt::skip]
const IDENTIFIERS: &[(&[u32], &str)] = &[
    (COMMON_NAME, "CN"), (COUNTRY, "C"), (&[2, 5, 4, 7], "L"), (&[2, 5, 4, 8], "ST"), (&[2, 5, 4, 10], "O"), (&[2, 5, 4, 11], "OU"),
    (SERIAL_NUMBER, "serialNumber"), (&[2, 5, 4, 9], "street"), (&[1, 2, 840, 113_549, 1, 9, 1], "emailAddress"),
    (&[0, 9, 2342, 19_200_300, 100, 1, 25], "DC"),
    (super::RSA, "RSA"), (&[1, 2, 840, 113_549, 1, 1, 4], "RSA with MD5"), (&[1, 2, 840, 113_549, 1, 1, 5], "RSA with SHA-1"),
    (&[1, 2, 840, 113_549, 1, 1, 10], "RSA-PSS"), (&[1, 2, 840, 113_549, 1, 1, 11], "RSA with SHA-256"),
    (&[1, 2, 840, 113_549, 1, 1, 12], "RSA with SHA-384"), (&[1, 2, 840, 113_549, 1, 1, 13], "RSA with SHA-512"),
    (super::ELLIPTIC_CURVE, "elliptic curve"), (&[1, 2, 840, 10_045, 4, 3, 2], "ECDSA with SHA-256"),
    (&[1, 2, 840, 10_045, 4, 3, 3], "ECDSA with SHA-384"), (&[1, 2, 840, 10_045, 3, 1, 7], "P-256"), (&[1, 3, 132, 0, 34], "P-384"),
    (&[1, 3, 132, 0, 35], "P-521"), (&[1, 3, 101, 112], "Ed25519"), (&[1, 3, 14, 3, 2, 26], "SHA-1"),
    (&[2, 5, 29, 14], "subjectKeyIdentifier"), (&[2, 5, 29, 15], "keyUsage"), (&[2, 5, 29, 17], "subjectAltName"),
    (&[2, 5, 29, 19], "basicConstraints"), (&[2, 5, 29, 30], "nameConstraints"), (&[2, 5, 29, 31], "cRLDistributionPoints"),
    (&[2, 5, 29, 32], "certificatePolicies"), (&[2, 5, 29, 35], "authorityKeyIdentifier"), (&[2, 5, 29, 37], "extKeyUsage"),
    (&[1, 3, 6, 1, 5, 5, 7, 1, 1], "authorityInfoAccess"), (&[1, 3, 6, 1, 4, 1, 11_129, 2, 4, 2], "signed certificate timestamps"),
    (&[1, 3, 6, 1, 5, 5, 7, 3, 1], "serverAuth"), (&[1, 3, 6, 1, 5, 5, 7, 3, 2], "clientAuth"),
    (&[1, 3, 6, 1, 5, 5, 7, 48, 1], "OCSP"), (&[1, 3, 6, 1, 5, 5, 7, 48, 2], "caIssuers"),
];

pub fn of_identifier(oid: Oid) -> Option<&'static str> {
    IDENTIFIERS.iter().find(|(arcs, _)| oid.is(arcs)).map(|(_, name)| *name)
}

/// Each attribute's type and value, in the content of a name.
pub fn attributes(name: Reader) -> impl Iterator<Item = (Oid, Element)> {
    items(name).flat_map(|set| items(set.content)).filter_map(|mut attribute| {
        let kind = ber::element(&mut attribute.content).ok()?.oid().ok()?;
        Some((kind, ber::element(&mut attribute.content).ok()?))
    })
}

/// The content of a name, written as `CN=example.com, O=Example`.
pub struct Distinguished<'a>(pub Reader<'a>);

impl Put for Distinguished<'_> {
    fn put(&self, out: &mut Text) {
        for (index, (kind, value)) in attributes(self.0).enumerate() {
            put!(out, (index > 0).then_some(", "));
            match of_identifier(kind) {
                Some(name) => put!(out, name),
                None => put!(out, kind),
            }
            put!(out, "=", Clipped(value.content.rest(), 128));
        }
    }
}

/// Records how many parts a name has, and each of them.
pub fn name(px: &mut Packet, name: Element, count: &'static Field<u32>) -> Result {
    let node = px.put(count, items(name.content).count() as u32, name.content.span());
    caption!(px, node, " (", Distinguished(name.content), ")");
    px.beneath(|px| relative_names(px, name.whole))
}

/// The parts of an encoded name.
pub fn relative_names(px: &mut Packet, mut encoded: Reader) -> Result {
    items(ber::sequence(&mut encoded)?).try_for_each(|set| {
        super::list(px, &RELATIVE_NAME, set, |px, element| element.group(px, &ATTRIBUTE, |px, r, _| attribute(px, r)))
    })
}

fn attribute(px: &mut Packet, r: &mut Reader) -> Result {
    let kind = identifier(px, ber::element(r)?, &TYPE)?;
    let value = ber::element(r)?;
    let (alternative, field) = match value.tag {
        _ if kind.is(COUNTRY) => return value.put_string(px, &COUNTRY_NAME).map(drop),
        _ if kind.is(SERIAL_NUMBER) => return value.put_string(px, &PLAIN).map(drop),
        Tag::IA5_STRING => return value.put_string(px, &IA5).map(drop),
        Tag::PRINTABLE_STRING if !kind.0.starts_with(ATTRIBUTES) && value.content.len() == 2 => {
            return value.put_string(px, &COUNTRY_NAME).map(drop);
        }
        Tag::TELETEX_STRING => (0, &TELETEX),
        Tag::PRINTABLE_STRING => (1, &PRINTABLE),
        Tag::UNIVERSAL_STRING => (2, &UNIVERSAL),
        Tag::BMP_STRING => (3, &BMP),
        Tag::UTF8_STRING => (4, &UTF8),
        _ => return Ok(()),
    };
    choice(px, &STRING_KIND, alternative, value, |px| value.put_string(px, field).map(drop))
}
