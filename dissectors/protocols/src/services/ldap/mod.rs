//! The Lightweight Directory Access Protocol (RFC 4511), over TCP and, as Active Directory uses it, over UDP.

mod fields;

use self::fields::*;
use super::sided::{Role, Sided};
use crate::prelude::*;
use crate::security::others::gssapi;
use crate::security::others::refusals;
use crate::toolkit::ber::{self, Depth, Element, Tag};
use crate::toolkit::requests;
use crate::toolkit::strings::is_among;
use crate::toolkit::windows::{Sid, guid};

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
