//! The list of flows, as a table, as CSV and as JSON.

use dissect_core::text::Size;
use dissect_core::{Reveal, Text, Timestamp, put, text};
use serde_json::{Value, json};

use super::grid::Grid;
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

pub fn cells(row: &FlowRow, depth: usize, origin: Timestamp, reveal: Reveal) -> Vec<String> {
    let ([from, to], indent) = (row.end_names(), (depth > 0).then(|| format!("{}└ ", "  ".repeat(depth.min(4) - 1))));
    let seconds = |duration: dissect_core::Duration| {
        let mut out = Text::new();
        duration.put_seconds(&mut out, 3);
        dissect_core::text::into_string(out)
    };
    let (packets, bytes) =
        (text!(row.packets[0], "/", row.packets[1]), text!(Size(row.bytes[0]), "/", Size(row.bytes[1])));
    let (start, duration) = (seconds(row.start - origin), seconds(row.duration));
    vec![
        text!(indent, row.id),
        from,
        to,
        row.protocol.to_owned(),
        start,
        duration,
        packets,
        bytes,
        row.ending.to_owned(),
        row.troubles(),
        row.carried.render(reveal),
    ]
}

pub fn table<'a>(rows: impl Iterator<Item = (&'a FlowRow, usize)>, origin: Timestamp, reveal: Reveal) -> Grid {
    Grid::new(&HEADINGS, rows.map(|(row, depth)| cells(row, depth, origin, reveal)))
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
