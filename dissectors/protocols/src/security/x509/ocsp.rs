//! Asking whether a certificate was revoked (RFC 6960). HTTP carries it, and TLS staples the answer to a certificate.

use super::{algorithm, bit_string, certificate, choice, extensions, identifier, items, list, name};
use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Tag};

const BASIC_RESPONSE: &[u32] = &[1, 3, 6, 1, 5, 5, 7, 48, 1, 1];
const NONCE_ID: &[u32] = &[1, 3, 6, 1, 5, 5, 7, 48, 1, 2];

fields! {
    REQUEST: Group = "ocsp.tbsRequest_element", "tbsRequest";
    VERSION: i32 = "ocsp.version", "version", names(&[(0, "v1")]);
    REQUESTOR: u32 = "ocsp.requestorName", "requestorName";
    QUESTIONS: u32 = "ocsp.requestList", "requestList", unit(" items");
    QUESTION: Group = "ocsp.Request_element", "Request";
    ASKED: Group = "ocsp.reqCert_element", "reqCert";
    REQUEST_EXTENSIONS: u32 = "ocsp.requestExtensions", "requestExtensions", unit(" items");
    HASH: Group = "ocsp.hashAlgorithm_element", "hashAlgorithm";
    ISSUER_NAME: Bytes = "ocsp.issuerNameHash", "issuerNameHash";
    ISSUER_KEY: Bytes = "ocsp.issuerKeyHash", "issuerKeyHash";
    SERIAL: Bytes = "ocsp.serialNumber", "serialNumber";
    STATUS: u32 = "ocsp.responseStatus", "responseStatus", names(&[
        (0, "successful"), (1, "malformedRequest"), (2, "internalError"), (3, "tryLater"), (5, "sigRequired"), (6, "unauthorized"),
    ]);
    RESPONSE: Group = "ocsp.responseBytes_element", "responseBytes";
    RESPONSE_TYPE: Str = "ocsp.responseType.id", "ResponseType Id";
    BASIC: Group = "ocsp.BasicOCSPResponse_element", "BasicOCSPResponse";
    SIGNED: Group = "ocsp.tbsResponseData_element", "tbsResponseData";
    RESPONDER: u32 = "ocsp.responderID", "responderID", names(&[(1, "byName"), (2, "byKey")]);
    BY_NAME: u32 = "ocsp.byName", "byName", names(&[(0, "rdnSequence")]);
    BY_KEY: Bytes = "ocsp.byKey", "byKey";
    PRODUCED: Timestamp = "ocsp.producedAt", "producedAt";
    ANSWERS: u32 = "ocsp.responses", "responses", unit(" items");
    ANSWER: Group = "ocsp.SingleResponse_element", "SingleResponse";
    ANSWERED: Group = "ocsp.certID_element", "certID";
    VERDICT: u32 = "ocsp.certStatus", "certStatus", names(&[(0, "good"), (1, "revoked"), (2, "unknown")]);
    GOOD: Group = "ocsp.good_element", "good";
    REVOKED: Group = "ocsp.revoked_element", "revoked";
    UNKNOWN: Group = "ocsp.unknown_element", "unknown";
    REVOKED_AT: Timestamp = "ocsp.revocationTime", "revocationTime";
    REASON: u32 = "ocsp.revocationReason", "revocationReason", names(&[
        (0, "unspecified"), (1, "keyCompromise"), (2, "cACompromise"), (3, "affiliationChanged"), (4, "superseded"),
        (5, "cessationOfOperation"), (6, "certificateHold"), (9, "privilegeWithdrawn"),
    ]);
    THIS_UPDATE: Timestamp = "ocsp.thisUpdate", "thisUpdate";
    NEXT_UPDATE: Timestamp = "ocsp.nextUpdate", "nextUpdate";
    ANSWER_EXTENSIONS: u32 = "ocsp.singleExtensions", "singleExtensions", unit(" items");
    RESPONSE_EXTENSIONS: u32 = "ocsp.responseExtensions", "responseExtensions", unit(" items");
    EXTENSION: Group = "pkix1explicit.Extension_element", "Extension";
    EXTENSION_ID: Str = "pkix1explicit.id", "Id";
    NONCE: Bytes = "ocsp.ReOcspNonce", "ReOcspNonce";
    SIGNATURE_ALGORITHM: Group = "ocsp.signatureAlgorithm_element", "signatureAlgorithm";
    SIGNATURE: Bytes = "ocsp.signature", "signature";
    CERTIFICATES: u32 = "ocsp.certs", "certs", unit(" items");
    CERTIFICATE: Group = "ocsp.Certificate_element", "Certificate";
}

pub static OCSP: Protocol = Protocol::new(
    "ocsp",
    "OCSP",
    "Online Certificate Status Protocol",
    &[FIELDS, super::FIELDS, name::FIELDS, extensions::FIELDS, ber::FIELDS],
)
.packets(|px, r| {
    // HTTP keeps a body only if its fields are wanted, so a fault can't be a finding.
    let _ = message(px, r);
    Ok(())
});

fn message(px: &mut Packet, r: Reader) -> Result {
    let first = ber::element(&mut ber::sequence(&mut { r })?)?;
    if first.tag == Tag::ENUMERATED { response(px, r) } else { first.group(px, &REQUEST, |px, r, _| request(px, r)) }
}

fn request(px: &mut Packet, r: &mut Reader) -> Result {
    version(px, r)?;
    if let Some(requestor) = ber::explicit(r, 1)? {
        extensions::general_name(px, requestor, &REQUESTOR)?;
    }
    list(px, &QUESTIONS, ber::element(r)?, |px, question| {
        question.group(px, &QUESTION, |px, r, _| certificate_id(px, r, &ASKED))
    })?;
    extension_list(px, r, 2, &REQUEST_EXTENSIONS)
}

fn version(px: &mut Packet, r: &mut Reader) -> Result {
    ber::explicit(r, 0)?.map_or(Ok(()), |version| version.put_integer(px, &VERSION).map(drop))
}

fn certificate_id(px: &mut Packet, r: &mut Reader, heading: &'static Field<Group>) -> Result {
    ber::element(r)?.group(px, heading, |px, r, _| {
        algorithm(px, ber::element(r)?, &HASH)?;
        [&ISSUER_NAME, &ISSUER_KEY, &SERIAL]
            .into_iter()
            .try_for_each(|field| ber::element(r)?.put_bytes(px, field).map(drop))
    })
}

fn extension_list(px: &mut Packet, r: &mut Reader, tag: u32, count: &'static Field<u32>) -> Result {
    let Some(extensions) = ber::explicit(r, tag)? else { return Ok(()) };
    list(px, count, extensions, |px, extension| {
        extension.group(px, &EXTENSION, |px, r, _| {
            if identifier(px, ber::element(r)?, &EXTENSION_ID)?.is(NONCE_ID)
                && let Some(value) = items(*r).last()
            {
                // Some send it bare, and not as an OCTET STRING.
                value.inner().unwrap_or(value).put_bytes(px, &NONCE)?;
            }
            Ok(())
        })
    })
}

pub fn response(px: &mut Packet, mut encoded: Reader) -> Result {
    let r = &mut ber::sequence(&mut encoded)?;
    ber::element(r)?.put_integer(px, &STATUS)?;
    let Some(content) = ber::explicit(r, 0)? else { return Ok(()) };
    content.group(px, &RESPONSE, |px, r, _| {
        if !identifier(px, ber::element(r)?, &RESPONSE_TYPE)?.is(BASIC_RESPONSE) {
            return Ok(());
        }
        ber::element(r)?.inner()?.group(px, &BASIC, |px, r, _| basic_response(px, r))
    })
}

fn basic_response(px: &mut Packet, r: &mut Reader) -> Result {
    ber::element(r)?.group(px, &SIGNED, |px, r, _| {
        version(px, r)?;
        responder(px, ber::element(r)?)?;
        ber::element(r)?.put_time(px, &PRODUCED)?;
        list(px, &ANSWERS, ber::element(r)?, |px, item| item.group(px, &ANSWER, |px, r, _| answer(px, r)))?;
        extension_list(px, r, 1, &RESPONSE_EXTENSIONS)
    })?;
    algorithm(px, ber::element(r)?, &SIGNATURE_ALGORITHM)?;
    bit_string(px, ber::element(r)?, &SIGNATURE)?;
    let Some(certificates) = ber::explicit(r, 0)? else { return Ok(()) };
    list(px, &CERTIFICATES, certificates, |px, item| {
        item.group(px, &CERTIFICATE, |px, _, _| certificate(px, item.whole, |_, _| Ok(())))
    })
}

fn responder(px: &mut Packet, element: Element) -> Result {
    let id = element.inner()?;
    choice(px, &RESPONDER, element.tag.number(), element, |px| match element.tag {
        Tag::Context(1) => choice(px, &BY_NAME, 0, id, |px| name::name(px, id, &name::SEQUENCE)),
        _ => id.put_bytes(px, &BY_KEY).map(drop),
    })
}

fn answer(px: &mut Packet, r: &mut Reader) -> Result {
    certificate_id(px, r, &ANSWERED)?;
    let verdict = ber::element(r)?;
    choice(px, &VERDICT, verdict.tag.number(), verdict, |px| match verdict.tag.number() {
        0 => verdict.group(px, &GOOD, |_, _, _| Ok(())),
        1 => verdict.group(px, &REVOKED, |px, r, _| {
            ber::element(r)?.put_time(px, &REVOKED_AT)?;
            ber::explicit(r, 0)?.map_or(Ok(()), |reason| reason.put_integer(px, &REASON).map(drop))
        }),
        _ => verdict.group(px, &UNKNOWN, |_, _, _| Ok(())),
    })?;
    ber::element(r)?.put_time(px, &THIS_UPDATE)?;
    if let Some(next) = ber::explicit(r, 0)? {
        next.put_time(px, &NEXT_UPDATE)?;
    }
    extension_list(px, r, 1, &ANSWER_EXTENSIONS)
}
