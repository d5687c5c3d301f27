//! Packets and flows as Parquet tables, written a row group at a time.

mod community;
mod table;

use std::fs::File;
use std::io;

use anyhow::Result;
use dissect_core::{
    Dissection, FindingEvent, Flow, FlowSummary, Frame, Kind, Observer, Record, Reveal, Text, Timestamp, Value, text,
};

use self::table::{Cell, Table, Type};
use crate::output::column::{Column, Content, ListColumn, Row};
use crate::output::table::Occurrence;
use crate::output::time::TimeFormat;
use crate::output::value;
use crate::run::{Selection, Visitor};
use crate::survey::{FlowRow, Flows};

pub struct Packets {
    table: Table,
    columns: Vec<Column>,
    occurrence: Occurrence,
    selection: Selection,
    time: TimeFormat,
    /// For each column, how many frames had values that a single cell left out.
    pub repeats: Vec<u64>,
}

fn type_of(content: Content) -> Type {
    match content {
        Content::List(ListColumn::Number | ListColumn::Length) => Type::Integer,
        Content::List(_) => Type::Text,
        Content::Field(field) => match field.kind {
            Kind::Protocol | Kind::Group | Kind::Finding(_) | Kind::Bool => Type::Bool,
            Kind::Unsigned(64) => Type::Unsigned,
            Kind::Unsigned(_) | Kind::Signed(_) | Kind::Frame => Type::Integer,
            Kind::Float | Kind::Duration => Type::Float,
            Kind::Time => Type::Time,
            Kind::Bytes => Type::Bytes,
            Kind::Mac | Kind::Ipv4 | Kind::Ipv6 | Kind::Text => Type::Text,
        },
    }
}

fn cell(row: Row, record: &Record) -> Cell {
    match record.value {
        _ if record.def.kind == Kind::Protocol => Cell::Bool(true),
        Value::None => Cell::Bool(true),
        Value::Bool(value) => Cell::Bool(value),
        Value::Unsigned(value) => Cell::Integer(value as i64),
        Value::Signed(value) => Cell::Integer(value),
        Value::Time(time) => Cell::Integer(time.0),
        Value::Float(value) => Cell::Float(value),
        Value::Duration(duration) => Cell::Float(duration.as_seconds()),
        Value::Bytes(span) => Cell::Bytes(row.dissection.bytes(row.frame.data, span).to_vec()),
        Value::Text(span) if std::str::from_utf8(row.dissection.bytes(row.frame.data, span)).is_ok() => {
            Cell::Bytes(row.dissection.bytes(row.frame.data, span).to_vec())
        }
        _ => {
            let mut text = Text::new();
            value::put(row.frame.data, row.dissection, record, &mut text);
            Cell::Bytes(text)
        }
    }
}

impl Packets {
    pub fn new(file: File, columns: Vec<Column>, occurrence: Occurrence, selection: Selection) -> Result<Self> {
        // Dots would have to be quoted in every query.
        let described = columns.iter().map(|column| {
            (
                column.name.trim_start_matches("_ws.col.").replace(['.', '-'], "_").to_lowercase(),
                type_of(column.content),
                occurrence == Occurrence::All,
            )
        });
        let table = Table::new(file, described)?;
        let repeats = vec![0; columns.len()];
        Ok(Self { table, columns, occurrence, selection, time: TimeFormat::new(Default::default()), repeats })
    }

    pub fn finish(self) -> Result<u64> {
        self.table.finish()
    }
}

impl Observer for Packets {}

impl Visitor for Packets {
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        if !self.selection.chooses(frame, dissection) {
            return Ok(());
        }
        let row = Row { frame, dissection, time: &self.time };
        for (index, column) in self.columns.iter().enumerate() {
            let mut cells = smallvec::SmallVec::<[Cell; 2]>::new();
            match column.content {
                Content::List(ListColumn::Number) => cells.push(Cell::Integer(frame.info.number as i64)),
                Content::List(ListColumn::Length) => cells.push(Cell::Integer(frame.info.wire_len.into())),
                Content::List(column) => cells.push(Cell::Bytes(
                    Some(Text::new()).map(|mut text| (row.put(column, &mut text), text).1).unwrap_or_default(),
                )),
                Content::Field(field) => {
                    let is_set = |record: &&Record| !matches!(record.value, Value::Time(Timestamp::UNSET));
                    let records = || dissection.occurrences(field.key).filter(is_set);
                    self.occurrence.each(records(), |record| cells.push(cell(row, record)));
                    self.repeats[index] += u64::from(field.kind != Kind::Protocol && records().count() > cells.len());
                }
            }
            self.table.put(index, cells);
        }
        self.table.end_row()
    }
}

const FLOW_COLUMNS: [(&str, Type); 22] = [
    ("flow", Type::Text),
    ("parent", Type::Text),
    ("community_id", Type::Text),
    ("transport", Type::Text),
    ("protocol", Type::Text),
    ("source", Type::Text),
    ("source_port", Type::Integer),
    ("destination", Type::Text),
    ("destination_port", Type::Integer),
    ("first_frame", Type::Integer),
    ("start_time", Type::Time),
    ("end_time", Type::Time),
    ("packets_sent", Type::Integer),
    ("packets_received", Type::Integer),
    ("bytes_sent", Type::Integer),
    ("bytes_received", Type::Integer),
    ("opening_seen", Type::Bool),
    ("ending", Type::Text),
    ("errors", Type::Integer),
    ("warnings", Type::Integer),
    ("notes", Type::Integer),
    ("carried", Type::Text),
];

pub struct FlowTable {
    table: Table,
    /// Which of `FLOW_COLUMNS` are written.
    columns: Vec<usize>,
    flows: Flows,
    selection: Selection,
    reveal: Reveal,
    failure: Result<()>,
}

impl FlowTable {
    /// With no names, every column is written.
    pub fn columns(names: &[String]) -> Result<Vec<usize>> {
        let find = |name: &String| {
            FLOW_COLUMNS.iter().position(|(known, _)| known == name).ok_or_else(|| {
                anyhow::anyhow!(
                    "-e: flows have no column \"{name}\"; they have {}",
                    FLOW_COLUMNS.map(|(name, _)| name).join(", ")
                )
            })
        };
        if names.is_empty() { Ok((0..FLOW_COLUMNS.len()).collect()) } else { names.iter().map(find).collect() }
    }

    pub fn new(file: File, columns: Vec<usize>, selection: Selection, reveal: Reveal) -> Result<Self> {
        let table = Table::new(
            file,
            columns.iter().map(|index| (FLOW_COLUMNS[*index].0.to_owned(), FLOW_COLUMNS[*index].1, false)),
        )?;
        Ok(Self { table, columns, flows: Flows::new(usize::MAX), selection, reveal, failure: Ok(()) })
    }

    fn write(&mut self, row: &FlowRow, opening_seen: bool) -> Result<()> {
        let words = |text: String| Some(text).filter(|text| !text.is_empty()).map(|text| Cell::Bytes(text.into()));
        let number = |value: u64| Some(Cell::Integer(value as i64));
        let port = |end: usize| row.ends[end].address.ip().and(number(row.ends[end].port.into()));
        let cells: [Option<Cell>; FLOW_COLUMNS.len()] = [
            words(text!(row.id)),
            words(text!(row.parent)),
            community::id(row.id.transport, row.ends).and_then(words),
            words(row.id.transport.name().into()),
            words(row.protocol.to_string()),
            words(text!(row.ends[0].address)),
            port(0),
            words(text!(row.ends[1].address)),
            port(1),
            number(row.first_frame),
            Some(Cell::Integer(row.start.0)),
            Some(Cell::Integer(row.start.0.saturating_add(row.duration.0))),
            number(row.packets[0]),
            number(row.packets[1]),
            number(row.bytes[0]),
            number(row.bytes[1]),
            Some(Cell::Bool(opening_seen)),
            words(row.ending.to_string()),
            number(row.findings[0].into()),
            number(row.findings[1].into()),
            number(row.findings[2].into()),
            words(row.carried.render(self.reveal)),
        ];
        self.columns.iter().enumerate().for_each(|(place, index)| self.table.put(place, cells[*index].clone()));
        self.table.end_row()
    }

    pub fn finish(self) -> Result<u64> {
        self.failure.and_then(|()| self.table.finish())
    }
}

impl Observer for FlowTable {
    fn finding(&mut self, finding: FindingEvent) {
        self.flows.count_finding(&finding);
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        if let (Some(row), Ok(())) = (self.flows.close(flow, summary, self.selection.filter.is_some()), &self.failure) {
            self.failure = self.write(&row, flow.opening_seen);
        }
    }
}

impl Visitor for FlowTable {
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        if self.selection.filter.is_some() && self.selection.chooses(frame, dissection) {
            self.flows.choose(&dissection.flows);
        }
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        std::mem::replace(&mut self.failure, Ok(()))
    }
}

/// Writes beside `path` and renames at the end, so that a failed run leaves nothing that passes for a table.
pub fn create(path: &std::path::Path) -> io::Result<(File, tempfile::TempPath)> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref());
    tempfile::Builder::new()
        .prefix(".unfinished-")
        .make_in(folder, |path| File::create_new(path))
        .map(tempfile::NamedTempFile::into_parts)
}
