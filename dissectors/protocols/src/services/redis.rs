//! The Redis serialization protocol, versions 2 and 3.

use super::sided::Role;
use crate::prelude::*;
use crate::toolkit::message::{number, split_line, without_line_end};
use crate::toolkit::strings::{confide, is_among, split_word};

fields! {
    STRING: Str = "resp.string", "String";
    ERROR: Str = "resp.error", "Error";
    INTEGER: i64 = "resp.integer", "Integer";
    BULK: Group = "resp.bulk_string", "Bulk String";
    BULK_LENGTH: i32 = "resp.bulk_string.length", "Length";
    BULK_VALUE: Bytes = "resp.bulk_string.value", "Value";
    ARRAY: Group = "resp.array", "Array";
    ARRAY_LENGTH: i64 = "resp.array.length", "Length";
    OTHER: Str = "resp.line", "Line";
}

pub static RESP: Protocol = Protocol::new("resp", "RESP", "Redis Serialization Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[6379]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::new(Session));

static ITEMS: Part<Role> = Part::new(&RESP, dissect);

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    matches!(bytes, [b'*', b'1'..=b'9', b'\r', b'\n', b'$', b'1'..=b'9', ..]).into()
}

/// The length of the item that starts with `line`. An array's elements are items of their own.
fn item_length(line: &[u8]) -> usize {
    let content = number::<usize>(&line[1..]).filter(|_| b"$=!".contains(&line[0]));
    content.map_or(line.len(), |length| length.saturating_add(line.len() + 2))
}

struct Session;

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let Some(first) = framing::line(pass, bytes) else { return Step::NeedLine };
        let mut length = item_length(first);
        if length > bytes.len() {
            return Step::Need(length);
        }
        while let (line @ [.., b'\n'], _) = split_line(&bytes[length..])
            && item_length(line) <= bytes.len() - length
        {
            length += item_length(line);
        }
        let role = Role::of(pass);
        pass.show(&ITEMS, &bytes[..length], &role);
        Step::Took(length)
    }
}

fn dissect(px: &mut Packet, mut r: Reader, role: &Role) -> Result {
    let mut words = Words { role: *role, index: None, is_secret: false };
    while let (line @ [kind, ..], _) = split_line(r.rest()) {
        let mut item = r.take(item_length(line))?;
        let text = item.of(without_line_end(&line[1..]));
        let value = std::str::from_utf8(text.rest()).ok().and_then(|digits| digits.parse::<i64>().ok());
        match (kind, value) {
            (b'*' | b'~' | b'>' | b'%', Some(count)) => {
                px.mark(&ARRAY, item.span());
                px.beneath(|px| px.put(&ARRAY_LENGTH, count, text.span()));
                words = Words { index: Some(0), is_secret: false, ..words };
            }
            (b'$' | b'=' | b'!', Some(length)) => px.group(&mut item, &BULK, |px, r, _| {
                px.put(&BULK_LENGTH, length as i32, text.span());
                r.bytes(line.len())?;
                if !r.is_empty() {
                    let value = px.bytes(r, &BULK_VALUE, length as usize)?;
                    words.add(px, value);
                }
                r.take(r.wire_len()).map(drop)
            })?,
            (b':', Some(value)) => {
                px.put(&INTEGER, value, text.span());
                summary!(px, value);
            }
            (b'+' | b'-', _) => {
                px.rest_as_text(text, if *kind == b'+' { &STRING } else { &ERROR });
                summary!(px, Clipped(text.rest(), 120));
            }
            _ => {
                px.rest_as_text(item.of(without_line_end(line)), &OTHER);
                match split_word(without_line_end(line)) {
                    (verb, rest @ [_, ..]) if *role == Role::Client => confide(px, (Clipped(verb, 20), " "), rest),
                    (word, _) => summary!(px, Clipped(word, 40)),
                }
            }
        }
    }
    Ok(())
}

/// Writes a command's words in the summary.
struct Words {
    role: Role,
    /// None if the array began in an earlier segment.
    index: Option<usize>,
    is_secret: bool,
}

impl Words {
    fn add(&mut self, px: &mut Packet, word: &[u8]) {
        let is_hidden = px.conceals() && self.role == Role::Client && (self.is_secret || self.index.is_none());
        let shown = Clipped(if is_hidden { b"***" } else { word }, 40);
        match self.index {
            None | Some(0) => summary!(px, shown),
            Some(1..8) => px.remark(|out| put!(out, shown)),
            _ => {}
        }
        self.is_secret |= is_among(word, "AUTH AUTH2 SETUSER requirepass masterauth");
        self.index = self.index.map(|index| index + 1);
    }
}
