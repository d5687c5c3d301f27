//! JSON (RFC 8259), with each value's place. A body that is not what its type says is shown as far as it is.

use crate::prelude::*;

/// Each value repeats its path, so a longer one is cut.
const LONGEST_PATH: usize = 1024;
const BROKEN: Fault = Fault::Invalid("it is no JSON");

fields! {
    OBJECT: Group = "json.object", "Object";
    ARRAY: Group = "json.array", "Array";
    MEMBER: Str = "json.member", "Member";
    KEY: Str = "json.key", "Key";
    PATH: Str = "json.path", "Path";
    PATH_WITH_VALUE: Str = "json.path_with_value", "Path with value";
    MEMBER_WITH_VALUE: Str = "json.member_with_value", "Member with value";
    STRING: Str = "json.value.string", "String value";
    NUMBER: Str = "json.value.number", "Number value";
    TRUE: Group = "json.value.true", "True value";
    FALSE: Group = "json.value.false", "False value";
    NULL: Group = "json.value.null", "Null value";
}

pub static JSON: Protocol =
    Protocol::new("json", "HTTP/JSON", "JavaScript Object Notation", &[FIELDS]).packets(dissect);

/// Where a value stands.
#[derive(Clone, Copy, Default)]
struct Place<'a> {
    path: &'a [u8],
    key: Option<&'a [u8]>,
    depth: usize,
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    while px.records(&JSON) && value(px, &mut r, Place::default()).is_ok() {}
    Ok(())
}

/// The next byte that is no space.
fn peek(r: &mut Reader) -> Result<u8> {
    r.bytes(r.len() - r.rest().trim_ascii_start().len())?;
    r.peek::<u8>()
}

fn value(px: &mut Packet, r: &mut Reader, place: Place) -> Result {
    match peek(r)? {
        _ if place.depth >= px.limits().depth.value => Err(BROKEN),
        b'{' => px.group(r, &OBJECT, |px, r, _| items(r, b'}', |r| member(px, r, place))),
        b'[' => {
            let path = [place.path, b"/[]"].concat();
            let inner = Place { path: &path, key: None, depth: place.depth + 1 };
            px.group(r, &ARRAY, |px, r, _| items(r, b']', |r| value(px, r, inner)))
        }
        _ => scalar(px, r, place),
    }
}

/// Reads from an opening bracket to its `closing` one.
fn items<'a>(r: &mut Reader<'a>, closing: u8, mut item: impl FnMut(&mut Reader<'a>) -> Result) -> Result {
    r.bytes(1)?;
    while peek(r)? != closing {
        item(r)?;
        if peek(r)? == b',' {
            r.bytes(1)?;
        }
    }
    r.bytes(1).map(drop)
}

fn member(px: &mut Packet, r: &mut Reader, object: Place) -> Result {
    let (key, span) = string(r)?;
    if peek(r)? != b':' {
        return Err(BROKEN);
    }
    r.bytes(1)?;
    let path: Vec<_> = object.path.iter().chain(b"/").chain(&key).copied().take(LONGEST_PATH).collect();
    px.put_text(&MEMBER, span, |out| out.extend(&key));
    px.beneath(|px| {
        value(px, r, Place { path: &path, key: Some(&key), depth: object.depth + 1 })?;
        px.put_text(&KEY, span, |out| out.extend(&key));
        px.put_text(&PATH, Span::default(), |out| out.extend(&path));
        Ok(())
    })
}

fn scalar(px: &mut Packet, r: &mut Reader, place: Place) -> Result {
    let is_string = r.peek::<u8>()? == b'"';
    let length = r.rest().iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
    let (text, span) = if is_string { string(r)? } else { (r.bytes(length)?.to_vec(), r.last(length)) };
    if !is_string && !matches!(&text[..], b"true" | b"false" | b"null" | [b'-' | b'0'..=b'9', ..]) {
        return Err(BROKEN);
    }
    px.put_text(&PATH_WITH_VALUE, Span::default(), |out| out.extend([place.path, &text].join(&b':')));
    if let Some(key) = place.key {
        px.put_text(&MEMBER_WITH_VALUE, Span::default(), |out| out.extend([key, &text].join(&b':')));
    }
    match &text[..] {
        _ if is_string => px.put_text(&STRING, span, |out| out.extend(&text)),
        b"true" => px.mark(&TRUE, span),
        b"false" => px.mark(&FALSE, span),
        b"null" => px.mark(&NULL, span),
        _ => px.put_text(&NUMBER, span, |out| out.extend(&text)),
    };
    Ok(())
}

/// A string without its quotes and escapes, and where it is.
fn string(r: &mut Reader) -> Result<(Vec<u8>, Span)> {
    let before = r.len();
    if r.get::<u8>()? != b'"' {
        return Err(BROKEN);
    }
    let mut text = Vec::new();
    loop {
        match r.get::<u8>()? {
            b'"' => return Ok((text, r.last(before - r.len()))),
            b'\\' => text.extend(escaped(r)?.encode_utf8(&mut [0; 4]).bytes()),
            byte => text.push(byte),
        }
    }
}

/// What follows a backslash.
fn escaped(r: &mut Reader) -> Result<char> {
    let unit = |r: &mut Reader| {
        let digits = std::str::from_utf8(r.bytes(4)?).map_err(|_| BROKEN)?;
        u16::from_str_radix(digits, 16).map_err(|_| BROKEN)
    };
    Ok(match r.get::<u8>()? {
        b'b' => '\x08',
        b'f' => '\x0c',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        b'u' => {
            let first = unit(r)?;
            let has_pair = (0xd800..0xdc00).contains(&first) && r.rest().starts_with(b"\\u");
            let second = has_pair.then(|| r.bytes(2).and_then(|_| unit(r))).transpose()?;
            char::decode_utf16([first].into_iter().chain(second))
                .flatten()
                .next()
                .unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        other => other.into(),
    })
}
