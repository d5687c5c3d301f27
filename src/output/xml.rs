//! `-T pdml`, the tree, and `-T psml`, the packet list.

use dissect_core::text::HexBytes;
use dissect_core::{Duration, Role, Text, put};

use super::column::Row;
use super::custom::List;
use super::outline::{Branch, DATA, Item, Opened, Paths, branches, located};
use super::time::put_date;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n";
const CREATOR: &str = concat!("version=\"0\" creator=\"dissect/", env!("CARGO_PKG_VERSION"), "\"");

/// Escapes what `write` writes, which must be safe to print.
fn escaped(out: &mut Text, write: impl FnOnce(&mut Text)) {
    let start = out.len();
    write(out);
    if !out[start..].iter().any(|byte| matches!(byte, b'&' | b'<' | b'>' | b'"' | b'\'' | 0xef)) {
        return;
    }
    for character in String::from_utf8_lossy(&out.split_off(start)).chars() {
        match character {
            '&' => put!(out, "&amp;"),
            '<' => put!(out, "&lt;"),
            '>' => put!(out, "&gt;"),
            '"' => put!(out, "&quot;"),
            '\'' => put!(out, "&#x27;"),
            // XML has no way to write these two.
            '\u{fffe}' | '\u{ffff}' => put!(out, "\u{fffd}"),
            _ => put!(out, character.encode_utf8(&mut [0; 4]) as &str),
        }
    }
}

fn attribute(name: &str, out: &mut Text, write: impl FnOnce(&mut Text)) {
    put!(out, " ", name, "=\"");
    escaped(out, write);
    out.push(b'"');
}

pub fn psml_header(list: &List, out: &mut Text) {
    put!(out, DECLARATION, "<psml ", CREATOR, ">\n<structure>\n");
    list.columns.iter().for_each(|column| section(out, |out| put!(out, column.title.as_bytes())));
    put!(out, "</structure>\n\n");
}

pub fn psml_packet(row: Row, list: &List, out: &mut Text) {
    let colours =
        list.rule_for(row).map(|rule| (" foreground='", rule.foreground, "' background='", rule.background, "'"));
    put!(out, "<packet", colours, ">\n");
    list.columns.iter().for_each(|column| section(out, |out| column.cell.put(row, out)));
    put!(out, "</packet>\n\n");
}

fn section(out: &mut Text, write: impl FnOnce(&mut Text)) {
    put!(out, "<section>");
    escaped(out, write);
    put!(out, "</section>\n");
}

pub fn pdml_header(out: &mut Text) {
    put!(out, DECLARATION, "<pdml ", CREATOR, ">\n");
}

pub fn pdml_packet(row: Row, opened: &Opened, out: &mut Text) {
    put!(out, "<packet>\n");
    general_information(row, out);
    let place = Place { row, opened, level: 1 };
    for branch in branches(&located(row, Paths::Tshark)) {
        // Readers take only protocols at the top, and tshark does not count plain data as one.
        if branch.0.is_protocol() && branch.0.def().key != DATA {
            place.element(branch, out);
        } else {
            put!(out, "  <proto name=\"fake-field-wrapper\">\n");
            Place { level: 2, ..place }.element(branch, out);
            put!(out, "  </proto>\n");
        }
    }
    put!(out, "</packet>\n\n");
}

fn general_information(row: Row, out: &mut Text) {
    let info = row.frame.info;
    let size = (" size=\"", row.frame.data.len(), "\"");
    put!(out, "  <proto name=\"geninfo\" pos=\"0\" showname=\"General information\"", size, ">\n");
    for (name, label, number) in [
        ("num", "Number", info.number),
        ("len", "Frame Length", info.wire_len.into()),
        ("caplen", "Captured Length", row.frame.data.len() as u64),
    ] {
        put!(out, "    <field name=\"", name, "\" pos=\"0\" show=\"", number, "\" showname=\"", label, "\"");
        put!(out, format_args!(" value=\"{number:x}\""), size, "/>\n");
    }
    put!(out, "    <field name=\"timestamp\" pos=\"0\"");
    attribute("show", out, |out| put_date(info.time, out));
    put!(out, " showname=\"Captured Time\" value=\"", Duration(info.time.0), "\"", size, "/>\n  </proto>\n");
}

/// A place in a frame's tree.
#[derive(Clone, Copy)]
struct Place<'a> {
    row: Row<'a>,
    opened: &'a Opened,
    level: usize,
}

impl Place<'_> {
    fn indent(self, out: &mut Text) {
        out.resize(out.len() + 2 * self.level, b' ');
    }

    fn element(self, (item, children): Branch, out: &mut Text) {
        let is_protocol = item.is_protocol() && item.def().key != DATA && item.record.span.len > 0 || self.level == 1;
        let tag = if is_protocol { "proto" } else { "field" };
        self.indent(out);
        put!(out, "<", tag);
        self.attributes(item, out);
        if children.is_empty() {
            return put!(out, "/>\n");
        }
        put!(out, ">\n");
        let inside = Self { level: self.level + 1, ..self };
        if let Some(opened) = self.opened.beneath(item.def()) {
            branches(children).for_each(|branch| Self { opened, ..inside }.element(branch, out));
        } else {
            inside.indent(out);
            put!(out, "<field name=\"filtered\" value=\"", item.def().name, "\" />\n");
        }
        self.indent(out);
        put!(out, "</", tag, ">\n");
    }

    fn attributes(self, item: &Item, out: &mut Text) {
        let row = self.row;
        let span = item.extent.span;
        let bytes = HexBytes::plain(row.dissection.bytes(row.frame.data, span));
        if item.def().key == DATA {
            return put!(out, " name=\"data\" value=\"", bytes, "\"");
        }
        put!(out, " name=\"", (!item.is_heading()).then_some(item.def().name), "\"");
        attribute(if item.is_heading() { "show" } else { "showname" }, out, |out| item.put_label(row, out));
        put!(out, (item.record.role == Role::Hidden && !item.is_heading()).then_some(" hide=\"yes\""));
        put!(out, " size=\"", span.len, "\" pos=\"", span.start, "\"");
        if item.is_protocol() {
            return;
        }
        if !item.is_heading() {
            attribute("show", out, |out| item.put_value(row, out));
        }
        if !item.has_value() && !item.is_heading() {
            put!(out, " value=\"\"");
        } else if span.len > 0 {
            attribute("value", out, |out| item.put_raw(row, out));
            put!(out, item.masked_value().map(|_| (" unmaskedvalue=\"", bytes, "\"")));
        }
    }
}
