//! `-T json` and `-T jsonraw`, in tshark's shape.

use dissect_core::text::{HexBytes, is_hazard};
use dissect_core::{Kind, Record, Text, Value, put};

use super::column::{Column, Content, Row};
use super::extent::Extent;
use super::outline::{Branch, Form, Item, Opened, Paths, branches, group_by_key, located, outline};
use super::table::Occurrence;
use super::value;

/// What is given of each field of the tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Values,
    ValuesAndBytes,
    Bytes,
}

pub struct Json {
    /// With none, the whole tree.
    pub columns: Vec<Column>,
    pub occurrence: Occurrence,
    pub detail: Detail,
    pub opened: Opened,
    pub paths: Paths,
    pub merges_duplicates: bool,
}

/// Writes bytes as a JSON string. What is not UTF-8 becomes `\xNN` within it.
pub fn string(bytes: &[u8], out: &mut Text) {
    out.push(b'"');
    if bytes.iter().fold(true, |plain, byte| plain & (0x20..0x7f).contains(byte) & (*byte != b'"') & (*byte != b'\\')) {
        out.extend_from_slice(bytes);
    } else {
        for chunk in bytes.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '"' | '\\' | '\n' | '\r' | '\t' => put!(out, format_args!("{}", character.escape_default())),
                    _ if is_hazard(character) => put!(out, format_args!("\\u{:04x}", u32::from(character))),
                    _ => put!(out, character.encode_utf8(&mut [0; 4]) as &str),
                }
            }
            chunk.invalid().iter().for_each(|byte| put!(out, "\\\\x", HexBytes::plain(&[*byte])));
        }
    }
    out.push(b'"');
}

/// Makes a JSON string of what `write` writes.
pub fn quoted(out: &mut Text, write: impl FnOnce(&mut Text)) {
    let start = out.len();
    out.push(b'"');
    write(out);
    if out[start + 1..].iter().any(|byte| matches!(byte, b'"' | b'\\')) {
        let text = out.split_off(start);
        return string(&text[1..], out);
    }
    out.push(b'"');
}

/// A value as `-e` gives it.
pub fn as_string(row: Row, record: &Record, out: &mut Text) {
    match record.value {
        Value::Text(span) => string(row.dissection.bytes(row.frame.data, span), out),
        _ => quoted(out, |out| value::put(row.frame.data, row.dissection, record, out)),
    }
}

/// A value as the tree has it.
pub fn item_value(row: Row, item: &Item, out: &mut Text) {
    match item.record.value {
        Value::Text(span) if item.has_value() => string(row.dissection.bytes(row.frame.data, span), out),
        _ => quoted(out, |out| item.put_value(row, out)),
    }
}

/// Writes an object's members, one a line.
struct Members<'a> {
    out: &'a mut Text,
    level: usize,
    empty: bool,
}

impl<'a> Members<'a> {
    fn open(out: &'a mut Text, bracket: u8, level: usize) -> Self {
        out.push(bracket);
        Self { out, level, empty: true }
    }

    fn next(&mut self) -> &mut Text {
        put!(self.out, if std::mem::take(&mut self.empty) { "\n" } else { ",\n" });
        self.out.resize(self.out.len() + 2 * self.level, b' ');
        self.out
    }

    fn close(self, bracket: u8) {
        if !self.empty {
            self.out.push(b'\n');
            self.out.resize(self.out.len() + 2 * (self.level - 1), b' ');
        }
        self.out.push(bracket);
    }
}

impl Json {
    /// One element of tshark's array, after a comma.
    pub fn packet(&self, row: Row, out: &mut Text) {
        put!(out, ",\n  {\n    \"_index\": \"packets-", format_args!("{}", row.frame.info.time.utc().date()), "\",\n");
        put!(out, "    \"_type\": \"doc\",\n    \"_score\": null,\n    \"_source\": {\n      \"layers\": ");
        if self.columns.is_empty() {
            let place = Place { json: self, row, opened: &self.opened };
            let items = if self.detail == Detail::Values { outline(row, self.paths) } else { located(row, self.paths) };
            place.object(&items, 4, out);
        } else {
            self.chosen(row, out);
        }
        put!(out, "\n    }\n  }");
    }

    fn chosen(&self, row: Row, out: &mut Text) {
        let mut members = Members::open(out, b'{', 4);
        for column in self.columns.iter().filter(|column| column.is_in(row.dissection)) {
            put!(members.next(), "\"", column.name, "\": ");
            let mut values = Members::open(members.out, b'[', 5);
            match column.content {
                Content::List(column) => quoted(values.next(), |out| row.put(column, out)),
                Content::Field(field) => self
                    .occurrence
                    .each(row.dissection.occurrences(field.key), |record| as_string(row, record, values.next())),
            }
            values.close(b']');
        }
        members.close(b'}');
    }
}

/// A place in a frame's tree.
#[derive(Clone, Copy)]
struct Place<'a> {
    json: &'a Json,
    row: Row<'a>,
    opened: &'a Opened,
}

impl Place<'_> {
    fn object(self, items: &[Item], level: usize, out: &mut Text) {
        let mut members = Members::open(out, b'{', level);
        if self.json.merges_duplicates {
            let key = |(item, _): &Branch| (item.def().key, item.form == Form::Subtree);
            let mut all: Vec<_> = branches(items).collect();
            group_by_key(&mut all, key);
            for run in all.chunk_by(|one, other| key(one) == key(other) && !one.0.is_heading()) {
                self.members_of(run, &mut members);
            }
        } else {
            branches(items).for_each(|branch| self.members_of(&[branch], &mut members));
        }
        members.close(b'}');
    }

    /// Writes the occurrences of one field: their bytes, their values and what is beneath them.
    fn members_of(self, run: &[Branch], members: &mut Members) {
        let first = run[0].0;
        let level = members.level;
        let has_bytes = match self.json.detail {
            _ if first.form == Form::Subtree => false,
            Detail::Values => false,
            Detail::ValuesAndBytes => first.extent.span.len > 0,
            Detail::Bytes => true,
        };
        if has_bytes {
            self.key(first, "_raw", members);
            one_or_array(run, level, members.out, |(item, _), level, out| self.raw(item, level, out));
        }
        let is_object = !first.has_value() && first.form != Form::Subtree;
        let is_parent = |(item, children): &&Branch| !children.is_empty() || item.is_protocol();
        let has_value = self.json.detail != Detail::Bytes && first.form != Form::Subtree;
        if has_value || (is_object && run.iter().any(|branch| is_parent(&branch))) {
            self.key(first, "", members);
            one_or_array(run, level, members.out, |branch, level, out| match is_object && is_parent(&branch) {
                true => self.beneath(*branch, level, out),
                false => item_value(self.row, branch.0, out),
            });
        }
        if !is_object && run.iter().any(|branch| is_parent(&branch)) {
            let parents: smallvec::SmallVec<[_; 2]> = run.iter().filter(is_parent).collect();
            self.key(first, "_tree", members);
            one_or_array(&parents, level, members.out, |branch, level, out| self.beneath(**branch, level, out));
        }
    }

    fn key(self, item: &Item, suffix: &str, members: &mut Members) {
        if item.is_heading() {
            quoted(members.next(), |out| {
                item.put_label(self.row, out);
                put!(out, suffix);
            });
            put!(members.out, ": ");
        } else {
            put!(members.next(), "\"", item.def().name, suffix, "\": ");
        }
    }

    fn beneath(self, (item, children): Branch, level: usize, out: &mut Text) {
        if let Some(opened) = self.opened.beneath(item.def()) {
            return Self { opened, ..self }.object(children, level, out);
        }
        let mut members = Members::open(out, b'{', level);
        put!(members.next(), "\"filtered\": \"", item.def().name, "\"");
        members.close(b'}');
    }

    /// The bytes, their offset, their length, the mask and the type.
    fn raw(self, item: &Item, level: usize, out: &mut Text) {
        let Extent { span, mask } = item.extent;
        let kind = if item.form == Form::Bytes { Kind::Bytes } else { item.def().kind };
        let mut elements = Members::open(out, b'[', level);
        quoted(elements.next(), |out| item.put_raw(self.row, out));
        for number in [span.start.into(), span.len.into(), mask, value::wireshark_type(kind).number] {
            put!(elements.next(), number);
        }
        elements.close(b']');
    }
}

fn one_or_array<T>(items: &[T], level: usize, out: &mut Text, write: impl Fn(&T, usize, &mut Text)) {
    if let [only] = items {
        return write(only, level + 1, out);
    }
    let mut elements = Members::open(out, b'[', level + 1);
    items.iter().for_each(|item| write(item, level + 2, elements.next()));
    elements.close(b']');
}
