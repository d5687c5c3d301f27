//! `-T ek`: two lines a packet, for Elasticsearch's bulk interface.

use dissect_core::{EXPERT, FieldDef, Text, Timestamp, Value, put};

use super::cell::Listed;
use super::column::{Column, Content, Row};
use super::json::{as_string, item_value, quoted};
use super::outline::{Branch, Form, Item, Opened, Paths, branches, group_by_key, located};
use super::table::Occurrence;

pub struct Ek {
    /// Of the packet list, for `-P`.
    pub summary: Vec<Listed>,
    pub has_layers: bool,
    /// With none, the whole tree.
    pub columns: Vec<Column>,
    pub occurrence: Occurrence,
    pub has_bytes: bool,
    pub opened: Opened,
}

/// The key of a field: `ip.src` is `ip_ip_src`.
pub fn key(field: &FieldDef) -> String {
    let owner =
        if field.name.starts_with(EXPERT.def.name) { Some(EXPERT.def.name) } else { field.name.split('.').next() };
    match owner {
        Some(owner) if owner != field.name => [owner, field.name].join("_").replace('.', "_"),
        _ => field.name.replace('.', "_"),
    }
}

/// Writes a comma, unless an object or an array has just been opened.
fn separate(out: &mut Text) {
    if !matches!(out.last(), Some(b'{' | b'[')) {
        out.push(b',');
    }
}

fn member<T>(key: &str, suffix: &str, run: &[T], out: &mut Text, write: impl Fn(&T, &mut Text)) {
    separate(out);
    put!(out, "\"", key, suffix, "\":");
    if let [only] = run {
        return write(only, out);
    }
    out.push(b'[');
    for item in run {
        separate(out);
        write(item, out);
    }
    out.push(b']');
}

impl Ek {
    pub fn packet(&self, row: Row, out: &mut Text) {
        let time = row.frame.info.time;
        put!(
            out,
            "{\"index\":{\"_index\":\"packets-",
            format_args!("{}", time.utc().date()),
            "\",\"_type\":\"doc\"}}\n"
        );
        put!(out, "{\"timestamp\":\"", time.0 / 1_000_000, "\"");
        for column in &self.summary {
            out.push(b',');
            quoted(out, |out| put!(out, column.title.to_lowercase().replace('.', "_").as_bytes()));
            out.push(b':');
            quoted(out, |out| column.cell.put(row, out));
        }
        if self.has_layers {
            put!(out, ",\"layers\":{");
            if self.columns.is_empty() {
                self.members(row, branches(&located(row, Paths::Tshark)).collect(), &self.opened, out);
            }
            self.columns
                .iter()
                .filter(|column| column.is_in(row.dissection))
                .for_each(|column| self.chosen(row, column, out));
            out.push(b'}');
        }
        put!(out, "}\n");
    }

    fn chosen(&self, row: Row, column: &Column, out: &mut Text) {
        separate(out);
        put!(out, "\"", column.name.replace('.', "_"), "\":[");
        match column.content {
            Content::List(column) => quoted(out, |out| row.put(column, out)),
            Content::Field(field) => self.occurrence.each(row.dissection.occurrences(field.key), |record| {
                separate(out);
                as_string(row, record, out);
            }),
        }
        out.push(b']');
    }

    /// Only protocols nest: what is beneath a field follows it.
    fn members(&self, row: Row, mut all: Vec<Branch>, opened: &Opened, out: &mut Text) {
        group_by_key(&mut all, |(item, _)| item.def().key);
        for run in all.chunk_by(|one, other| one.0.def().key == other.0.def().key) {
            let first = run[0].0;
            let key = if first.form == Form::Bytes { first.def().name.replace('.', "_") } else { key(first.def()) };
            if self.has_bytes && first.extent.span.len > 0 && !first.is_heading() {
                member(&key, "_raw", run, out, |(item, _), out| quoted(out, |out| item.put_raw(row, out)));
            }
            let Some(opened) = opened.beneath(first.def()) else {
                member(&key, "", run, out, |_, out| put!(out, "{\"filtered\":\"", first.def().name, "\"}"));
                continue;
            };
            if first.is_protocol() {
                member(&key, "", run, out, |(_, children), out| {
                    out.push(b'{');
                    self.members(row, branches(children).collect(), opened, out);
                    out.push(b'}');
                });
            } else {
                member(&key, "", run, out, |(item, _), out| put_value(row, item, out));
                self.members(row, run.iter().flat_map(|(_, children)| branches(children)).collect(), opened, out);
            }
        }
    }
}

fn put_value(row: Row, item: &Item, out: &mut Text) {
    match item.record.value {
        _ if item.is_heading() => quoted(out, |out| item.put_label(row, out)),
        _ if !item.has_value() => put!(out, "null"),
        Value::Bool(value) => put!(out, if value { "true" } else { "false" }),
        Value::Time(Timestamp::UNSET) => put!(out, "null"),
        Value::Time(time) => put!(out, format_args!("\"{:.9}\"", time.instant())),
        _ => item_value(row, item, out),
    }
}
