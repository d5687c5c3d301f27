//! JSON: tshark's shape for `-T json`, and typed values for `-T jsonl`.

use dissect_core::finding::HEADING;
use dissect_core::text::{HexBytes, is_hazard};
use dissect_core::{FieldKey, Kind, Record, Text, Value, put};

use super::column::{Column, Content, ListColumn, Row};
use super::table::Occurrence;
use super::{tree, value};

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
fn quoted(out: &mut Text, write: impl FnOnce(&mut Text)) {
    let start = out.len();
    out.push(b'"');
    write(out);
    if out[start + 1..].iter().any(|byte| matches!(byte, b'"' | b'\\')) {
        let text = out.split_off(start);
        return string(&text[1..], out);
    }
    out.push(b'"');
}

fn as_string(row: Row, record: &Record, colons: bool, out: &mut Text) {
    match record.value {
        _ if record.def.kind == Kind::Protocol => put!(out, "\"", record.def.name, "\""),
        Value::Text(span) => string(row.dissection.bytes(row.frame.data, span), out),
        Value::Bytes(span) if colons => {
            put!(out, "\"", HexBytes::colons(row.dissection.bytes(row.frame.data, span)), "\"")
        }
        _ => quoted(out, |out| value::put(row.frame.data, row.dissection, record, out)),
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

/// One element of tshark's array, after a comma.
pub fn packet(row: Row, columns: &[Column], merge_duplicates: bool, out: &mut Text) {
    put!(out, ",\n  {\n    \"_index\": \"packets-", format_args!("{}", row.frame.info.time.utc().date()), "\",\n");
    put!(out, "    \"_type\": \"doc\",\n    \"_score\": null,\n    \"_source\": {\n      \"layers\": ");
    if columns.is_empty() {
        object(row, &row.dissection.records, 4, merge_duplicates, out);
    } else {
        let mut members = Members::open(out, b'{', 4);
        for column in columns.iter().filter(|column| !matches!(column.content, Content::Field(field) if row.dissection.occurrences(field.key).next().is_none())) {
            put!(members.next(), "\"", column.name, "\": ");
            let mut values = Members::open(members.out, b'[', 5);
            match column.content {
                Content::List(column) => quoted(values.next(), |out| row.put(column, out)),
                Content::Field(field) => row.dissection.occurrences(field.key).for_each(|record| as_string(row, record, false, values.next())),
            }
            values.close(b']');
        }
        members.close(b'}');
    }
    put!(out, "\n    }\n  }");
}

/// Each record at the top of `records`, with those beneath it.
fn siblings(mut records: &[Record]) -> impl Iterator<Item = (&Record, &[Record])> + Clone {
    std::iter::from_fn(move || {
        let record = records.split_off_first()?;
        Some((record, records.split_off(..records.iter().take_while(|next| next.depth > record.depth).count())?))
    })
}

fn object(row: Row, records: &[Record], level: usize, merge_duplicates: bool, out: &mut Text) {
    let mut members = Members::open(out, b'{', level);
    let mut all: Vec<_> = siblings(records).collect();
    if merge_duplicates {
        group_by_key(&mut all, |(record, _)| record.def.key);
    }
    let same = |one: &(&Record, _), other: &(&Record, _)| {
        merge_duplicates && one.0.def.key == other.0.def.key && one.0.def.key != HEADING.def.key
    };
    for run in all.chunk_by(same) {
        let first = run[0].0;
        let valueless = matches!(first.def.kind, Kind::Protocol | Kind::Group | Kind::Finding(_));
        if first.def.key == HEADING.def.key {
            quoted(members.next(), |out| tree::label(row.frame.data, row.dissection, first, out));
            put!(members.out, ": ");
        } else {
            put!(members.next(), "\"", first.def.name, "\": ");
        }
        one_or_array(run, level, members.out, |&(record, children), level, out| match children {
            _ if !valueless => as_string(row, record, true, out),
            [] if record.def.kind != Kind::Protocol => put!(out, "\"\""),
            _ => object(row, children, level, merge_duplicates, out),
        });
        let parents: Vec<_> = run.iter().filter(|(_, children)| !valueless && !children.is_empty()).collect();
        if !parents.is_empty() {
            put!(members.next(), "\"", first.def.name, "_tree\": ");
            one_or_array(&parents, level, members.out, |(_, children), level, out| {
                object(row, children, level, merge_duplicates, out)
            });
        }
    }
    members.close(b'}');
}

fn one_or_array<T>(items: &[T], level: usize, out: &mut Text, write: impl Fn(&T, usize, &mut Text)) {
    if let [only] = items {
        return write(only, level + 1, out);
    }
    let mut elements = Members::open(out, b'[', level + 1);
    items.iter().for_each(|item| write(item, level + 2, elements.next()));
    elements.close(b']');
}

/// Brings items with the same key together, where the first of them was.
fn group_by_key<T>(items: &mut [T], key: impl Fn(&T) -> FieldKey) {
    let mut first = foldhash::HashMap::default();
    items.iter().enumerate().for_each(|(index, item)| _ = first.entry(key(item)).or_insert(index));
    items.sort_by_cached_key(|item| first[&key(item)]);
}

/// One flat object on one line. A field that repeats is an array, and an absent one null.
pub fn line(row: Row, columns: &[Column], occurrence: Occurrence, out: &mut Text) {
    let start = out.len();
    let member = |name: &str, all: &mut dyn DoubleEndedIterator<Item = &Record>, out: &mut Text| {
        let mut records = smallvec::SmallVec::<[&Record; 4]>::new();
        occurrence.each(all, |record| records.push(record));
        put!(out, ",\"", name, "\":", records.is_empty().then_some("null"));
        for (index, record) in records.iter().enumerate() {
            put!(out, (records.len() > 1).then_some(if index == 0 { "[" } else { "," }));
            typed(row, record, out);
        }
        put!(out, (records.len() > 1).then_some("]"));
    };
    if columns.is_empty() {
        let mut records: Vec<_> =
            row.dissection.records.iter().filter(|record| record.def.key != HEADING.def.key).collect();
        group_by_key(&mut records, |record| record.def.key);
        records
            .chunk_by(|one, other| one.def.key == other.def.key)
            .for_each(|run| member(run[0].def.name, &mut run.iter().copied(), out));
    }
    for column in columns {
        match column.content {
            Content::Field(field) => member(&column.name, &mut row.dissection.occurrences(field.key), out),
            Content::List(list) => {
                put!(out, ",\"", column.name, "\":");
                if let ListColumn::Number | ListColumn::Length = list {
                    row.put(list, out)
                } else {
                    quoted(out, |out| row.put(list, out))
                }
            }
        }
    }
    out.splice(start..out.len().min(start + 1), *b"{");
    put!(out, "}\n");
}

fn typed(row: Row, record: &Record, out: &mut Text) {
    match record.value {
        _ if record.def.kind == Kind::Protocol => put!(out, "true"),
        Value::None | Value::Bool(true) => put!(out, "true"),
        Value::Bool(false) => put!(out, "false"),
        Value::Unsigned(number) => put!(out, number),
        Value::Signed(_) | Value::Duration(_) => value::put(row.frame.data, row.dissection, record, out),
        Value::Float(number) if number.is_finite() => value::put(row.frame.data, row.dissection, record, out),
        Value::Time(time) => put!(out, format_args!("\"{:.9}\"", time.instant())),
        _ => as_string(row, record, false, out),
    }
}
