//! The Lightweight Directory Access Protocol (RFC 4511), over TCP and, as Active Directory uses it, over UDP.

use super::sided::{Role, Sided};
use crate::prelude::*;
use crate::security::others::gssapi;
use crate::security::others::refusals;
use crate::toolkit::ber::{self, Depth, Element, Tag};
use crate::toolkit::requests;
use crate::toolkit::strings::is_among;
use crate::toolkit::windows::{Sid, guid};

static FILTERS: Names = &[
    (0, "and"),
    (1, "or"),
    (2, "not"),
    (3, "equalityMatch"),
    (4, "substrings"),
    (5, "greaterOrEqual"),
    (6, "lessOrEqual"),
    (7, "present"),
    (8, "approxMatch"),
    (9, "extensibleMatch"),
];

fields! {
    BUFFER_LENGTH: u32 = "ldap.sasl_buffer_length", "SASL Buffer Length";
    SEALED: Bytes = "ldap.gssapi_encrypted_payload", "Encrypted payload";
    MESSAGE: Group = "ldap.LDAPMessage_element", "LDAPMessage";
    ID: u32 = "ldap.messageID", "messageID";
    OPERATION: u32 = "ldap.protocolOp", "protocolOp", names(&[
        (0, "bindRequest"), (1, "bindResponse"), (2, "unbindRequest"), (3, "searchRequest"), (4, "searchResEntry"), (5, "searchResDone"),
        (6, "modifyRequest"), (7, "modifyResponse"), (8, "addRequest"), (9, "addResponse"), (10, "delRequest"), (11, "delResponse"),
        (12, "modDNRequest"), (13, "modDNResponse"), (14, "compareRequest"), (15, "compareResponse"), (16, "abandonRequest"),
        (19, "searchResRef"), (23, "extendedReq"), (24, "extendedResp"), (25, "intermediateResponse"),
    ]);
    BIND: Group = "ldap.bindRequest_element", "bindRequest";
    BOUND: Group = "ldap.bindResponse_element", "bindResponse";
    UNBIND: Group = "ldap.unbindRequest_element", "unbindRequest";
    SEARCH: Group = "ldap.searchRequest_element", "searchRequest";
    FOUND: Group = "ldap.searchResEntry_element", "searchResEntry";
    SEARCHED: Group = "ldap.searchResDone_element", "searchResDone";
    MODIFY: Group = "ldap.modifyRequest_element", "modifyRequest";
    MODIFIED: Group = "ldap.modifyResponse_element", "modifyResponse";
    ADD: Group = "ldap.addRequest_element", "addRequest";
    ADDED: Group = "ldap.addResponse_element", "addResponse";
    DELETE: Str = "ldap.delRequest", "delRequest";
    DELETED: Group = "ldap.delResponse_element", "delResponse";
    RENAME: Group = "ldap.modDNRequest_element", "modDNRequest";
    RENAMED: Group = "ldap.modDNResponse_element", "modDNResponse";
    COMPARE: Group = "ldap.compareRequest_element", "compareRequest";
    COMPARED: Group = "ldap.compareResponse_element", "compareResponse";
    ABANDON: u32 = "ldap.abandonRequest", "abandonRequest";
    REFERENCES: u32 = "ldap.searchResRef", "searchResRef";
    EXTEND: Group = "ldap.extendedReq_element", "extendedReq";
    EXTENDED: Group = "ldap.extendedResp_element", "extendedResp";
    VERSION: u32 = "ldap.version", "version";
    NAME: Str = "ldap.name", "name";
    AUTHENTICATION: u32 = "ldap.authentication", "authentication", names(&[(0, "simple"), (3, "sasl"), (10, "ntlmsspNegotiate"), (11, "ntlmsspAuth")]);
    PASSWORD: Str = "ldap.simple", "simple";
    SASL: Group = "ldap.sasl_element", "sasl";
    MECHANISM: Str = "ldap.mechanism", "mechanism";
    CREDENTIALS: Bytes = "ldap.credentials", "credentials";
    SERVER_CREDENTIALS: Bytes = "ldap.serverSaslCreds", "serverSaslCreds";
    RESULT: u32 = "ldap.resultCode", "resultCode", names(&[
        (0, "success"), (1, "operationsError"), (2, "protocolError"), (3, "timeLimitExceeded"), (4, "sizeLimitExceeded"), (5, "compareFalse"),
        (6, "compareTrue"), (7, "authMethodNotSupported"), (8, "strongerAuthRequired"), (10, "referral"), (14, "saslBindInProgress"),
        (16, "noSuchAttribute"), (19, "constraintViolation"), (32, "noSuchObject"), (34, "invalidDNSyntax"), (49, "invalidCredentials"),
        (50, "insufficientAccessRights"), (51, "busy"), (52, "unavailable"), (53, "unwillingToPerform"), (68, "entryAlreadyExists"), (80, "other"),
    ]);
    MATCHED: Str = "ldap.matchedDN", "matchedDN";
    ERROR: Str = "ldap.errorMessage", "errorMessage";
    REFERRALS: u32 = "ldap.referral", "referral";
    URL: Str = "ldap.LDAPURL", "LDAPURL";
    BASE: Str = "ldap.baseObject", "baseObject";
    SCOPE: u32 = "ldap.scope", "scope", names(&[(0, "baseObject"), (1, "singleLevel"), (2, "wholeSubtree")]);
    ALIASES: u32 = "ldap.derefAliases", "derefAliases", names(&[(0, "never"), (1, "in searching"), (2, "in finding the base"), (3, "always")]);
    SIZE_LIMIT: u32 = "ldap.sizeLimit", "sizeLimit";
    TIME_LIMIT: u32 = "ldap.timeLimit", "timeLimit";
    TYPES_ONLY: bool = "ldap.typesOnly", "typesOnly";
    FILTER: u32 = "ldap.filter", "filter", names(FILTERS);
    AND: u32 = "ldap.and", "and";
    AND_ITEM: u32 = "ldap.and_item", "and item", names(FILTERS);
    OR: u32 = "ldap.or", "or";
    OR_ITEM: u32 = "ldap.or_item", "or item", names(FILTERS);
    NOT: u32 = "ldap.not", "not", names(FILTERS);
    EQUAL: Group = "ldap.equalityMatch_element", "equalityMatch";
    AT_LEAST: Group = "ldap.greaterOrEqual_element", "greaterOrEqual";
    AT_MOST: Group = "ldap.lessOrEqual_element", "lessOrEqual";
    ABOUT: Group = "ldap.approxMatch_element", "approxMatch";
    SUBJECT: Str = "ldap.attributeDesc", "attributeDesc";
    ASSERTED: Str = "ldap.assertionValue", "assertionValue";
    PATTERN: Group = "ldap.substrings_element", "substrings";
    PIECES: u32 = "ldap.substrings", "substrings";
    PIECE: u32 = "ldap.substrings_item", "substrings item", names(&[(0, "initial"), (1, "any"), (2, "final")]);
    INITIAL: Str = "ldap.initial", "initial";
    ANY: Str = "ldap.any", "any";
    FINAL: Str = "ldap.final", "final";
    PRESENT: Str = "ldap.present", "present";
    EXTENSIBLE: Group = "ldap.extensibleMatch_element", "extensibleMatch";
    RULE: Str = "ldap.matchingRule", "matchingRule";
    MATCH_VALUE: Str = "ldap.matchValue", "matchValue";
    IN_NAME: bool = "ldap.dnAttributes", "dnAttributes";
    ATTRIBUTES: u32 = "ldap.attributes", "attributes";
    WANTED: Str = "ldap.AttributeDescription", "AttributeDescription";
    OBJECT_NAME: Str = "ldap.objectName", "objectName";
    FOUND_ATTRIBUTE: Group = "ldap.PartialAttributeList_item_element", "PartialAttributeList item";
    NEW_ATTRIBUTE: Group = "ldap.AttributeList_item_element", "AttributeList item";
    TYPE: Str = "ldap.type", "type";
    VALUES: u32 = "ldap.vals", "vals";
    VALUE: Bytes = "ldap.AttributeValue", "AttributeValue";
    GUID: Str = "ldap.guid", "GUID";
    SID: Str = "ldap.sid", "SID";
    OID: Str = "ldap.oid", "OID";
    OBJECT: Str = "ldap.object", "object";
    CHANGES: u32 = "ldap.modification", "modification";
    CHANGE: Group = "ldap.modification_item_element", "modification item";
    CHANGE_KIND: u32 = "ldap.operation", "operation", names(&[(0, "add"), (1, "delete"), (2, "replace"), (3, "increment")]);
    CHANGED: Group = "ldap.modification_element", "modification";
    ENTRY: Str = "ldap.entry", "entry";
    NEW_NAME: Str = "ldap.newrdn", "newrdn";
    DROP_OLD: bool = "ldap.deleteoldrdn", "deleteoldrdn";
    NEW_PARENT: Str = "ldap.newSuperior", "newSuperior";
    ASSERTION: Group = "ldap.ava_element", "ava";
    REQUEST_NAME: Str = "ldap.requestName", "requestName";
    REQUEST_VALUE: Bytes = "ldap.requestValue", "requestValue";
    RESPONSE_NAME: Str = "ldap.responseName", "responseName";
    RESPONSE_VALUE: Bytes = "ldap.response", "response";
    CONTROLS: u32 = "ldap.controls", "controls";
    CONTROL: Group = "ldap.Control_element", "Control";
    CONTROL_TYPE: Str = "ldap.controlType", "controlType";
    CRITICAL: bool = "ldap.criticality", "criticality";
    CONTROL_VALUE: Bytes = "ldap.controlValue", "controlValue";
    PAGE: Group = "ldap.SearchControlValue_element", "SearchControlValue";
    PAGE_SIZE: i32 = "ldap.size", "size";
    COOKIE: Bytes = "ldap.cookie", "cookie";
    RESPONSE_TO: FrameRef = "ldap.response_to", "Response To";
    RESPONSE_IN: FrameRef = "ldap.response_in", "Response In";
    TIME: Duration = "ldap.time", "Time";
    NO_LOGIN: Warning = "ldap.login_refused", "An LDAP bind was refused",
        cause("The name or the password is wrong, or the account is locked.");
}

pub static LDAP: Protocol = Protocol::new("ldap", "LDAP", "Lightweight Directory Access Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[389, 3268]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Sided::open_upgradable(Framing::Length(length), &RECORD));

pub static CLDAP: Protocol = Protocol::new("cldap", "CLDAP", "Connectionless LDAP", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[389])])
    .expects(|bytes| operation(Reader::new(bytes)).is_ok())
    .packets(messages);

static RECORD: Part<Role> = Part::new(&LDAP, record);

/// A bind that names version 3.
fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    let Ok((0, mut rest)) = operation(Reader::new(bytes)) else { return Verdict::NotMine };
    (skip_length(&mut rest).is_ok() && rest.rest().starts_with(&[2, 1, 3, 4])).into()
}

fn skip_length(r: &mut Reader) -> Result {
    let first = r.get::<u8>()?;
    r.bytes(usize::from(first.saturating_sub(0x80))).map(drop)
}

/// The operation of the message that `r` starts, and what follows its tag.
fn operation(mut r: Reader) -> Result<(u8, Reader)> {
    let invalid = Err(Fault::Invalid("this is no message"));
    if r.get::<u8>()? != 0x30 {
        return invalid;
    }
    skip_length(&mut r)?;
    let [2, length @ 1..=5] = *r.bytes(2)? else { return invalid };
    r.bytes(length.into())?;
    match r.get::<u8>()? & !0x20 {
        tag @ 0x40..=0x59 => Ok((tag & 0x1f, r)),
        _ => invalid,
    }
}

fn length(mut r: Reader) -> Result<usize> {
    if r.peek::<u8>()? != 0 {
        return operation(r).and_then(|_| ber::length(r));
    }
    // A SASL buffer, which starts with its mechanism's token or with a message.
    match (r.get::<u32>()?, r.bytes(2)?) {
        (length @ 16.., [5, 4] | [0x60 | 0x30, _] | [1, 0]) => Ok(4 + length as usize),
        _ => Err(Fault::Invalid("this is no SASL buffer")),
    }
}

fn record(px: &mut Packet, mut r: Reader, _: &Role) -> Result {
    if r.peek::<u8>()? != 0 {
        return message(px, &mut r);
    }
    px.read(&mut r, &BUFFER_LENGTH)?;
    match gssapi::unwrap(px, r) {
        clear if operation(clear).is_ok() => messages(px, clear),
        rest => {
            summary!(px, "SASL, encrypted, ", Count(r.wire_len() as u64, "byte"));
            Ok(px.rest(rest, &SEALED))
        }
    }
}

fn messages(px: &mut Packet, mut r: Reader) -> Result {
    while operation(r).is_ok() && ber::length(r).is_ok_and(|length| length <= r.wire_len()) {
        message(px, &mut r)?;
    }
    Ok(())
}

#[derive(Clone, Serialize, Deserialize)]
struct Asked;

fn message(px: &mut Packet, r: &mut Reader) -> Result {
    ber::element(r)?.group(px, &MESSAGE, |px, r, _| {
        let id = number(px, r, &ID)?;
        let body = ber::element(r)?;
        let kind = body.tag.number();
        px.put(&OPERATION, kind, body.whole.span());
        summary!(px, OPERATION.name_of(kind), "(", id, ")");
        let request = match kind {
            0 | 3 | 6 | 8 | 10 | 12 | 14 | 23 => {
                requests::remember(px, id, Asked);
                None
            }
            2 | 16 => None,
            4 | 19 | 25 => requests::recall::<_, Asked>(px, id),
            _ => requests::take(px, id),
        };
        px.beneath(|px| operate(px, body))?;
        if let Some(request) = request {
            request.show(px, &RESPONSE_TO, &RESPONSE_IN, &TIME);
        }
        ber::optional(r, Tag::Context(0))?.map_or(Ok(()), |controls| controls.list(px, &CONTROLS, control))
    })
}

fn number(px: &mut Packet, r: &mut Reader, field: &'static Field<u32>) -> Result<u32> {
    ber::element(r)?.put_integer(px, field)
}

fn string<'a>(px: &mut Packet, r: &mut Reader<'a>, field: &'static Field<Str>) -> Result<&'a [u8]> {
    ber::element(r)?.put_string(px, field)
}

/// Reads the name that an operation is about.
fn subject(px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result {
    let name = string(px, r, field)?;
    Ok(px.remark(|out| put!(out, "\"", Clipped(if name.is_empty() { b"<ROOT>" } else { name }, 120), "\"")))
}

fn operate(px: &mut Packet, body: Element) -> Result {
    type Read = fn(&mut Packet, &mut Reader) -> Result;
    let (heading, read): (_, Read) = match body.tag.number() {
        0 => (&BIND, bind),
        1 => (&BOUND, bound),
        2 => (&UNBIND, |_, _| Ok(())),
        3 => (&SEARCH, search),
        4 => (&FOUND, |px, r| entry(px, r, &OBJECT_NAME, &FOUND_ATTRIBUTE)),
        5 => (&SEARCHED, result),
        6 => (&MODIFY, modify),
        7 => (&MODIFIED, result),
        8 => (&ADD, |px, r| entry(px, r, &ENTRY, &NEW_ATTRIBUTE)),
        9 => (&ADDED, result),
        10 => return subject(px, &mut { body.whole }, &DELETE),
        11 => (&DELETED, result),
        12 => (&RENAME, rename),
        13 => (&RENAMED, result),
        14 => (&COMPARE, |px, r| subject(px, r, &ENTRY).and_then(|()| assertion(px, ber::element(r)?, &ASSERTION))),
        15 => (&COMPARED, result),
        16 => return body.put_integer(px, &ABANDON).map(drop),
        19 => return urls(px, body, &REFERENCES),
        23 => (&EXTEND, |px, r| {
            subject(px, r, &REQUEST_NAME)?;
            ber::elements(*r).try_for_each(|value| value?.put_bytes(px, &REQUEST_VALUE).map(drop))
        }),
        24 => (&EXTENDED, result),
        _ => return Ok(()),
    };
    body.group(px, heading, |px, r, _| read(px, r))
}

fn bind(px: &mut Packet, r: &mut Reader) -> Result {
    number(px, r, &VERSION)?;
    subject(px, r, &NAME)?;
    let method = ber::element(r)?;
    px.put(&AUTHENTICATION, method.tag.number(), method.whole.span());
    px.remark(|out| put!(out, AUTHENTICATION.name_of(method.tag.number())));
    match method.tag.number() {
        0 => method.put_string(px, &PASSWORD).map(drop),
        3 => method.group(px, &SASL, |px, r, _| {
            string(px, r, &MECHANISM)?;
            ber::elements(*r).try_for_each(|credentials| token(px, credentials?, &CREDENTIALS))
        }),
        _ => Ok(gssapi::token(px, method.content)),
    }
}

fn bound(px: &mut Packet, r: &mut Reader) -> Result {
    const INVALID_CREDENTIALS: u64 = 49;
    if let code @ (0 | INVALID_CREDENTIALS) = ber::element(&mut { *r })?.unsigned()? {
        px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", (code != 0).then_some(RESULT.name_of(code))));
    }
    result(px, r)
}

fn token(px: &mut Packet, element: Element, field: &'static Field<Bytes>) -> Result {
    element.put_bytes(px, field)?;
    Ok(gssapi::token(px, element.content))
}

fn result(px: &mut Packet, r: &mut Reader) -> Result {
    let code = number(px, r, &RESULT)?;
    px.remark(|out| put!(out, RESULT.name_of(code)));
    let matched = ber::element(r)?;
    if matched.bytes()?.starts_with(b"NTLMSSP\0") {
        gssapi::token(px, matched.content);
    } else {
        matched.put_string(px, &MATCHED)?;
    }
    string(px, r, &ERROR)?;
    ber::elements(*r).try_for_each(|more| {
        let more = more?;
        match more.tag.number() {
            3 => urls(px, more, &REFERRALS),
            7 => token(px, more, &SERVER_CREDENTIALS),
            10 => more.put_string(px, &RESPONSE_NAME).map(drop),
            _ => more.put_bytes(px, &RESPONSE_VALUE).map(drop),
        }
    })
}

fn urls(px: &mut Packet, list: Element, count: &'static Field<u32>) -> Result {
    list.list(px, count, |px, url| url.put_string(px, &URL).map(drop))
}

fn search(px: &mut Packet, r: &mut Reader) -> Result {
    subject(px, r, &BASE)?;
    let scope = number(px, r, &SCOPE)?;
    px.remark(|out| put!(out, SCOPE.name_of(scope)));
    for field in [&ALIASES, &SIZE_LIMIT, &TIME_LIMIT] {
        number(px, r, field)?;
    }
    ber::element(r)?.put_boolean(px, &TYPES_ONLY)?;
    filter(px, ber::element(r)?, &FILTER, Depth::default())?;
    ber::element(r)?.list(px, &ATTRIBUTES, |px, name| name.put_string(px, &WANTED).map(drop))
}

fn filter(px: &mut Packet, element: Element, field: &'static Field<u32>, depth: Depth) -> Result {
    let Some(depth) = depth.deeper(px) else { return Ok(()) };
    px.put(field, element.tag.number(), element.whole.span());
    px.beneath(|px| match element.tag.number() {
        0 => element.list(px, &AND, |px, item| filter(px, item, &AND_ITEM, depth)),
        1 => element.list(px, &OR, |px, item| filter(px, item, &OR_ITEM, depth)),
        2 => filter(px, element.inner()?, &NOT, depth),
        3 => assertion(px, element, &EQUAL),
        4 => element.group(px, &PATTERN, |px, r, _| {
            string(px, r, &TYPE)?;
            ber::element(r)?.list(px, &PIECES, |px, piece| {
                px.put(&PIECE, piece.tag.number(), piece.whole.span());
                piece.put_string(px, [&INITIAL, &ANY, &FINAL][piece.tag.number().min(2) as usize]).map(drop)
            })
        }),
        5 => assertion(px, element, &AT_LEAST),
        6 => assertion(px, element, &AT_MOST),
        7 => element.put_string(px, &PRESENT).map(drop),
        8 => assertion(px, element, &ABOUT),
        9 => element.group(px, &EXTENSIBLE, |px, r, _| {
            ber::elements(*r).try_for_each(|part| {
                let part = part?;
                match part.tag.number() {
                    tag @ 1..=3 => part.put_string(px, [&RULE, &TYPE, &MATCH_VALUE][tag as usize - 1]).map(drop),
                    _ => part.put_boolean(px, &IN_NAME).map(drop),
                }
            })
        }),
        _ => Ok(()),
    })
}

fn assertion(px: &mut Packet, element: Element, heading: &'static Field<Group>) -> Result {
    element.group(px, heading, |px, r, _| {
        string(px, r, &SUBJECT)?;
        string(px, r, &ASSERTED).map(drop)
    })
}

fn entry(px: &mut Packet, r: &mut Reader, name: &'static Field<Str>, item: &'static Field<Group>) -> Result {
    subject(px, r, name)?;
    ber::element(r)?.list(px, &ATTRIBUTES, |px, element| attribute(px, element, item))
}

fn attribute(px: &mut Packet, element: Element, heading: &'static Field<Group>) -> Result {
    element.group(px, heading, |px, r, heading| {
        let name = string(px, r, &TYPE)?;
        caption!(px, heading, " ", name);
        ber::element(r)?.list(px, &VALUES, |px, value| {
            let mut content = value.content;
            if is_among(name, "supportedControl supportedCapabilities") {
                value.put_string(px, &OID)?;
            } else if is_among(name, "objectGUID") && content.len() == 16 {
                guid(px, &mut content, &GUID)?;
            } else if is_among(name, "objectSid")
                && let Ok(sid) = Sid::read(&mut content)
            {
                px.put_text(&SID, value.content.span(), |out| put!(out, sid));
            } else {
                value.put_bytes(px, &VALUE)?;
            }
            Ok(())
        })
    })
}

fn modify(px: &mut Packet, r: &mut Reader) -> Result {
    subject(px, r, &OBJECT)?;
    ber::element(r)?.list(px, &CHANGES, |px, change| {
        change.group(px, &CHANGE, |px, r, _| {
            number(px, r, &CHANGE_KIND)?;
            attribute(px, ber::element(r)?, &CHANGED)
        })
    })
}

fn rename(px: &mut Packet, r: &mut Reader) -> Result {
    subject(px, r, &ENTRY)?;
    string(px, r, &NEW_NAME)?;
    ber::element(r)?.put_boolean(px, &DROP_OLD)?;
    ber::elements(*r).try_for_each(|parent| parent?.put_string(px, &NEW_PARENT).map(drop))
}

fn control(px: &mut Packet, element: Element) -> Result {
    const PAGED_RESULTS: &[u8] = b"1.2.840.113556.1.4.319";
    element.group(px, &CONTROL, |px, r, _| {
        let kind = string(px, r, &CONTROL_TYPE)?;
        if let Some(critical) = ber::optional(r, Tag::BOOLEAN)? {
            critical.put_boolean(px, &CRITICAL)?;
        }
        match ber::optional(r, Tag::OCTET_STRING)? {
            Some(value) if kind == PAGED_RESULTS && !value.content.is_empty() => {
                value.inner()?.group(px, &PAGE, |px, r, _| {
                    ber::element(r)?.put_integer(px, &PAGE_SIZE)?;
                    ber::element(r)?.put_bytes(px, &COOKIE).map(drop)
                })
            }
            Some(value) => value.put_bytes(px, &CONTROL_VALUE).map(drop),
            None => Ok(()),
        }
    })
}
