//! `-T jsonl`: one flat object a line, with typed values.

use dissect_core::finding::HEADING;
use dissect_core::{Kind, Record, Text, Timestamp, Value, put};

use super::column::{Column, Content, ListColumn, Row};
use super::json::{as_string, quoted};
use super::outline::group_by_key;
use super::table::Occurrence;
use super::value;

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
        Value::Time(Timestamp::UNSET) => put!(out, "null"),
        Value::Time(time) => put!(out, format_args!("\"{:.9}\"", time.instant())),
        _ => as_string(row, record, out),
    }
}
