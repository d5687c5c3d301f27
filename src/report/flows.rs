//! The list of flows, as a table, as CSV and as JSON.

use dissect_core::text::Size;
use dissect_core::vector::positions;
use dissect_core::{Address, Reveal, Text, Timestamp, put, text};
use serde_json::{Value, json};

use crate::output::table::{Quoting, finish_cell};
use crate::survey::FlowRow;

pub const HEADINGS: [&str; 11] = [
    "Flow",
    "From",
    "To",
    "Protocol",
    ">Start",
    ">Duration",
    ">Packets →/←",
    ">Bytes →/←",
    "End",
    "Findings",
    "Carried",
];

/// What sets a flow under the session that announced it.
pub fn indent(depth: usize) -> &'static str {
    ["", "└ ", "  └ ", "    └ ", "      └ "][depth.min(4)]
}

/// A row's cells, with tabs between them.
pub fn put_cells(row: &FlowRow, origin: Timestamp, reveal: Reveal, out: &mut Text) {
    match row.ends[0].address {
        Address::None => put!(out, row.id, "\tA\tB\t"),
        _ => put!(out, row.id, "\t", row.ends[0], "\t", row.ends[1], "\t"),
    }
    put!(out, row.protocol, "\t");
    for duration in [row.start - origin, row.duration] {
        duration.put_seconds(out, 3);
        out.push(b'\t');
    }
    put!(out, row.packets[0], "/", row.packets[1], "\t", Size(row.bytes[0]), "/", Size(row.bytes[1]), "\t");
    put!(out, row.ending, "\t", row.troubles(), "\t");
    row.carried.put(reveal, out);
}

#[inline(always)]
pub fn split_cells(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut tabs = positions(line, b'\t');
    let mut start = 0;
    (1..=HEADINGS.len()).map_while(move |column| {
        let end = if column < HEADINGS.len() { tabs.next() } else { None }.unwrap_or(line.len());
        line.get(std::mem::replace(&mut start, end + 1)..end)
    })
}

pub fn json(row: &FlowRow, reveal: Reveal) -> Value {
    let port = |index: usize| row.ends[index].address.ip().map(|_| row.ends[index].port);
    json!({
        "flow": text!(row.id),
        "parent": row.parent.map(|parent| text!(parent)),
        "protocol": row.protocol,
        "source": text!(row.ends[0].address),
        "source_port": port(0),
        "destination": text!(row.ends[1].address),
        "destination_port": port(1),
        "first_frame": row.first_frame,
        "start": format!("{:.9}", row.start.instant()),
        "duration": row.duration.as_seconds(),
        "packets_sent": row.packets[0],
        "packets_received": row.packets[1],
        "bytes_sent": row.bytes[0],
        "bytes_received": row.bytes[1],
        "ending": row.ending,
        "errors": row.findings[0],
        "warnings": row.findings[1],
        "notes": row.findings[2],
        "carried": row.carried.render(reveal),
    })
}

/// A line with the keys of `json`, or with its values.
pub fn csv_line(flow: &Value, keys: bool, out: &mut Text) {
    for (index, (key, value)) in flow.as_object().into_iter().flatten().enumerate() {
        put!(out, (index > 0).then_some(","));
        let start = out.len();
        match value {
            _ if keys => put!(out, key),
            Value::Null => {}
            Value::String(text) => put!(out, text),
            number => put!(out, number.to_string()),
        }
        finish_cell(out, start, value.is_string(), Quoting::Csv, ",");
    }
    out.push(b'\n');
}
