//! A certificate's extensions (RFC 5280 section 4.2).

use super::{Timestamps, bit_string, choice, identifier, items, list, name};
use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Tag};

pub const ALTERNATIVE_NAMES: &[u32] = &[2, 5, 29, 17];
pub const DNS_NAME: Tag = Tag::Context(2);
pub const IP_ADDRESS: Tag = Tag::Context(7);
#[rustfmt::skip]
const NAME_KINDS: Names = &[
    (0, "otherName"), (1, "rfc822Name"), (2, "dNSName"), (3, "x400Address"), (4, "directoryName"), (5, "ediPartyName"),
    (6, "uniformResourceIdentifier"), (7, "iPAddress"), (8, "registeredID"),
];

fields! {
    EXTENSION: Group = "x509af.Extension_element", "Extension";
    ID: Str = "x509af.extension.id", "Extension Id";
    CRITICAL: bool = "x509af.critical", "critical";
    SUBJECT_KEY: Bytes = "x509ce.SubjectKeyIdentifier", "SubjectKeyIdentifier";
    USAGE: Bytes = "x509ce.KeyUsage", "KeyUsage";
    SIGNS: bool = "x509ce.KeyUsage.digitalSignature", "digitalSignature", mask(0x80);
    COMMITS: bool = "x509ce.KeyUsage.contentCommitment", "contentCommitment", mask(0x40);
    ENCIPHERS_KEYS: bool = "x509ce.KeyUsage.keyEncipherment", "keyEncipherment", mask(0x20);
    ENCIPHERS_DATA: bool = "x509ce.KeyUsage.dataEncipherment", "dataEncipherment", mask(0x10);
    AGREES: bool = "x509ce.KeyUsage.keyAgreement", "keyAgreement", mask(0x08);
    SIGNS_CERTIFICATES: bool = "x509ce.KeyUsage.keyCertSign", "keyCertSign", mask(0x04);
    SIGNS_LISTS: bool = "x509ce.KeyUsage.cRLSign", "cRLSign", mask(0x02);
    ONLY_ENCIPHERS: bool = "x509ce.KeyUsage.encipherOnly", "encipherOnly", mask(0x01);
    ONLY_DECIPHERS: bool = "x509ce.KeyUsage.decipherOnly", "decipherOnly", mask(0x80);
    NAMES: u32 = "x509ce.GeneralNames", "GeneralNames", unit(" items");
    NAME: u32 = "x509ce.GeneralName", "GeneralName", names(NAME_KINDS);
    MAILBOX: Str = "x509ce.rfc822Name", "rfc822Name";
    HOST: Str = "x509ce.dNSName", "dNSName";
    DIRECTORY: u32 = "x509ce.directoryName", "directoryName", names(&[(0, "rdnSequence")]);
    URI: Str = "x509ce.uniformResourceIdentifier", "uniformResourceIdentifier";
    IPV4: Ipv4Addr = "x509ce.IPAddress.ipv4", "iPAddress";
    IPV6: Ipv6Addr = "x509ce.IPAddress.ipv6", "iPAddress";
    CONSTRAINTS: Group = "x509ce.BasicConstraintsSyntax_element", "BasicConstraintsSyntax";
    IS_AUTHORITY: bool = "x509ce.cA", "cA";
    PATH_LENGTH: u64 = "x509ce.pathLenConstraint", "pathLenConstraint";
    POINTS: u32 = "x509ce.CRLDistPointsSyntax", "CRLDistPointsSyntax", unit(" items");
    POINT: Group = "x509ce.DistributionPoint_element", "DistributionPoint";
    POINT_NAME: u32 = "x509ce.distributionPoint", "distributionPoint", names(&[(0, "fullName"), (1, "nameRelativeToCRLIssuer")]);
    FULL_NAME: u32 = "x509ce.fullName", "fullName", unit(" items");
    POLICIES: u32 = "x509ce.CertificatePoliciesSyntax", "CertificatePoliciesSyntax", unit(" items");
    POLICY: Group = "x509ce.PolicyInformation_element", "PolicyInformation";
    POLICY_ID: Str = "x509ce.policyIdentifier", "policyIdentifier";
    QUALIFIERS: u32 = "x509ce.policyQualifiers", "policyQualifiers", unit(" items");
    QUALIFIER: Group = "x509ce.PolicyQualifierInfo_element", "PolicyQualifierInfo";
    QUALIFIER_ID: Str = "x509ce.id", "Id";
    STATEMENT: Str = "pkix1explicit.DirectoryString", "DirectoryString";
    NOTICE: Group = "pkix1implicit.UserNotice_element", "UserNotice";
    NOTICE_KIND: u32 = "pkix1implicit.explicitText", "explicitText", names(&[
        (0, "ia5String"), (1, "visibleString"), (2, "bmpString"), (3, "utf8String"),
    ]);
    NOTICE_IA5: Str = "pkix1implicit.ia5String", "ia5String";
    NOTICE_VISIBLE: Str = "pkix1implicit.visibleString", "visibleString";
    NOTICE_BMP: Str = "pkix1implicit.bmpString", "bmpString";
    NOTICE_UTF8: Str = "pkix1implicit.utf8String", "utf8String";
    AUTHORITY_KEY: Group = "x509ce.AuthorityKeyIdentifier_element", "AuthorityKeyIdentifier";
    KEY_ID: Bytes = "x509ce.keyIdentifier", "keyIdentifier";
    AUTHORITY_NAMES: u32 = "x509ce.authorityCertIssuer", "authorityCertIssuer", unit(" items");
    AUTHORITY_SERIAL: Bytes = "x509ce.authorityCertSerialNumber", "authorityCertSerialNumber";
    PURPOSES: u32 = "x509ce.KeyPurposeIDs", "KeyPurposeIDs", unit(" items");
    PURPOSE: Str = "x509ce.KeyPurposeId", "KeyPurposeId";
    ACCESSES: u32 = "pkix1implicit.AuthorityInfoAccessSyntax", "AuthorityInfoAccessSyntax", unit(" items");
    ACCESS: Group = "pkix1implicit.AccessDescription_element", "AccessDescription";
    ACCESS_METHOD: Str = "pkix1implicit.accessMethod", "accessMethod";
    ACCESS_LOCATION: u32 = "pkix1implicit.accessLocation", "accessLocation", names(NAME_KINDS);
    COMMENT: Str = "ns_cert_exts.Comment", "Comment";
}

/// What the extension with this identifier says, among a certificate's.
pub fn find<'a>(extensions: Element<'a>, wanted: &[u32]) -> Option<Element<'a>> {
    let is_wanted = |extension: &Element| extension.inner().and_then(|id| id.oid()).is_ok_and(|oid| oid.is(wanted));
    items(items(extensions.content).find(is_wanted)?.content).last()?.inner().ok()
}

pub fn extension(px: &mut Packet, element: Element, timestamps: Timestamps) -> Result {
    element.group(px, &EXTENSION, |px, r, heading| {
        let id = identifier(px, ber::element(r)?, &ID)?;
        caption!(px, heading, name::of_identifier(id).map(|name| (": ", name)));
        if let Some(critical) = ber::optional(r, Tag::BOOLEAN)? {
            critical.put_boolean(px, &CRITICAL)?;
        }
        let arcs: Vec<_> = id.arcs().collect();
        // One that is damaged does not hide the others.
        let _ = ber::element(r)?.inner().and_then(|value| content(px, &arcs, value, timestamps));
        Ok(())
    })
}

fn content(px: &mut Packet, id: &[u128], value: Element, timestamps: Timestamps) -> Result {
    match id {
        [2, 5, 29, 14] => value.put_bytes(px, &SUBJECT_KEY).map(drop),
        [2, 5, 29, 15] => key_usage(px, value),
        [2, 5, 29, 17 | 18] => general_names(px, value, &NAMES),
        [2, 5, 29, 19] => value.group(px, &CONSTRAINTS, |px, r, _| constraints(px, r)),
        [2, 5, 29, 31] => list(px, &POINTS, value, |px, point| point.group(px, &POINT, |px, r, _| distribution(px, r))),
        [2, 5, 29, 32] => list(px, &POLICIES, value, |px, item| item.group(px, &POLICY, |px, r, _| policy(px, r))),
        [2, 5, 29, 35] => value.group(px, &AUTHORITY_KEY, |px, r, _| authority_key(px, *r)),
        [2, 5, 29, 37] => list(px, &PURPOSES, value, |px, purpose| identifier(px, purpose, &PURPOSE).map(drop)),
        [1, 3, 6, 1, 5, 5, 7, 1, 1] => list(px, &ACCESSES, value, access),
        [1, 3, 6, 1, 4, 1, 11_129, 2, 4, 2] => timestamps(px, value.content),
        [2, 16, 840, 1, 113_730, 1, 13] => value.put_string(px, &COMMENT).map(drop),
        _ => Ok(()),
    }
}

fn key_usage(px: &mut Packet, value: Element) -> Result {
    let mut bits = bit_string(px, value, &USAGE)?;
    let first = bits.word::<u8>()?;
    px.beneath(|px| {
        for flag in [
            &SIGNS,
            &COMMITS,
            &ENCIPHERS_KEYS,
            &ENCIPHERS_DATA,
            &AGREES,
            &SIGNS_CERTIFICATES,
            &SIGNS_LISTS,
            &ONLY_ENCIPHERS,
        ] {
            px.bits(first, flag);
        }
        px.bits(bits.word::<u8>().unwrap_or(Word { value: 0, ..first }), &ONLY_DECIPHERS);
    });
    Ok(())
}

fn general_names(px: &mut Packet, names: Element, count: &'static Field<u32>) -> Result {
    list(px, count, names, |px, name| general_name(px, name, &NAME))
}

pub fn general_name(px: &mut Packet, mut element: Element, kind: &'static Field<u32>) -> Result {
    choice(px, kind, element.tag.number(), element, |px| match element.tag {
        Tag::Context(1) => element.put_string(px, &MAILBOX).map(drop),
        DNS_NAME => element.put_string(px, &HOST).map(drop),
        Tag::Context(4) => choice(px, &DIRECTORY, 0, element, |px| name::name(px, element.inner()?, &name::SEQUENCE)),
        Tag::Context(6) => element.put_string(px, &URI).map(drop),
        IP_ADDRESS if element.content.len() == 16 => px.read(&mut element.content, &IPV6).map(drop),
        IP_ADDRESS => px.read(&mut element.content, &IPV4).map(drop),
        _ => Ok(()),
    })
}

fn constraints(px: &mut Packet, r: &mut Reader) -> Result {
    if let Some(is_authority) = ber::optional(r, Tag::BOOLEAN)? {
        is_authority.put_boolean(px, &IS_AUTHORITY)?;
    }
    if let Some(length) = ber::optional(r, Tag::INTEGER)? {
        length.put_integer(px, &PATH_LENGTH)?;
    }
    Ok(())
}

fn distribution(px: &mut Packet, r: &mut Reader) -> Result {
    let Some(name) = ber::explicit(r, 0)? else { return Ok(()) };
    let is_full = name.tag == Tag::Context(0);
    choice(
        px,
        &POINT_NAME,
        name.tag.number(),
        name,
        |px| if is_full { general_names(px, name, &FULL_NAME) } else { Ok(()) },
    )
}

fn policy(px: &mut Packet, r: &mut Reader) -> Result {
    identifier(px, ber::element(r)?, &POLICY_ID)?;
    let Some(qualifiers) = ber::optional(r, Tag::SEQUENCE)? else { return Ok(()) };
    list(px, &QUALIFIERS, qualifiers, |px, qualifier| {
        qualifier.group(px, &QUALIFIER, |px, r, _| {
            identifier(px, ber::element(r)?, &QUALIFIER_ID)?;
            match ber::element(r)? {
                notice @ Element { tag: Tag::SEQUENCE, .. } => {
                    notice.group(px, &NOTICE, |px, r, _| notice_text(px, *r))
                }
                statement => statement.put_string(px, &STATEMENT).map(drop),
            }
        })
    })
}

fn notice_text(px: &mut Packet, notice: Reader) -> Result {
    let Some(text) = items(notice).find(|element| !element.is_constructed) else { return Ok(()) };
    let (alternative, field) = match text.tag {
        Tag::IA5_STRING => (0, &NOTICE_IA5),
        Tag::BMP_STRING => (2, &NOTICE_BMP),
        Tag::UTF8_STRING => (3, &NOTICE_UTF8),
        _ => (1, &NOTICE_VISIBLE),
    };
    choice(px, &NOTICE_KIND, alternative, text, |px| text.put_string(px, field).map(drop))
}

fn authority_key(px: &mut Packet, parts: Reader) -> Result {
    items(parts).try_for_each(|part| match part.tag.number() {
        0 => part.put_bytes(px, &KEY_ID).map(drop),
        1 => general_names(px, part, &AUTHORITY_NAMES),
        _ => part.put_bytes(px, &AUTHORITY_SERIAL).map(drop),
    })
}

fn access(px: &mut Packet, element: Element) -> Result {
    element.group(px, &ACCESS, |px, r, _| {
        identifier(px, ber::element(r)?, &ACCESS_METHOD)?;
        general_name(px, ber::element(r)?, &ACCESS_LOCATION)
    })
}
