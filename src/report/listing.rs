//! The whole list of flows. Each is written out as it ends, so that memory holds only its place in the order.

use std::io::{self, Write};

use dissect_core::{Reveal, Text, Timestamp, put};

use super::flows::{self, HEADINGS};
use super::grid::Columns;
use crate::spool::{Place, Spool};
use crate::survey::{FlowOrder, FlowRow, Rank, arrange};

/// Some 50,000 rows of text, so that most captures need no temporary file.
const MOST_IN_MEMORY: usize = 6 << 20;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum FlowsFormat {
    Text,
    Json,
    Jsonl,
    Csv,
}

pub struct Listing {
    format: FlowsFormat,
    order: FlowOrder,
    reveal: Reveal,
    places: Vec<(Rank, Place)>,
    spool: Spool,
    /// Fitted to every row, as if none were indented.
    columns: Columns<'static>,
    failure: Option<io::Error>,
}

impl Listing {
    pub fn new(format: FlowsFormat, order: FlowOrder, reveal: Reveal) -> Self {
        Self {
            format,
            order,
            reveal,
            places: Vec::new(),
            spool: Spool::holding(MOST_IN_MEMORY),
            columns: Columns::new(&HEADINGS),
            failure: None,
        }
    }

    pub fn add(&mut self, row: &FlowRow, origin: Timestamp) {
        let added = self.spool.add(|out| match self.format {
            FlowsFormat::Text => {
                let start = out.len();
                flows::put_cells(row, origin, self.reveal, out);
                self.columns.fit(flows::split_cells(&out[start..]));
            }
            FlowsFormat::Json | FlowsFormat::Jsonl => put!(out, flows::json(row, self.reveal).to_string()),
            FlowsFormat::Csv => flows::csv_line(&flows::json(row, self.reveal), false, out),
        });
        match added {
            Ok(place) => self.places.push((Rank::of(row, self.order), place)),
            Err(error) => self.failure = Some(error),
        }
    }

    pub fn write(mut self, top: usize, out: &mut impl Write) -> io::Result<()> {
        self.failure.map_or(Ok(()), Err)?;
        let shows_all = top >= self.places.len();
        let rows = arrange(&mut self.places, top);
        let mut line = Text::new();
        let mut columns = if shows_all { self.columns } else { Columns::new(&HEADINGS) };
        match self.format {
            FlowsFormat::Text => {
                for (place, depth) in rows.clone().filter(|(_, depth)| *depth > 0 || !shows_all) {
                    columns.fit(indented(self.spool.get(place)?, depth, &mut line));
                }
                line.clear();
                columns.put_titles("", &mut line);
            }
            FlowsFormat::Csv => {
                let blank = FlowRow::new(&Default::default(), Default::default());
                flows::csv_line(&flows::json(&blank, self.reveal), true, &mut line);
            }
            FlowsFormat::Json => line.push(b'['),
            FlowsFormat::Jsonl => {}
        }
        out.write_all(&line)?;
        let mut cells = Text::new();
        let mut any = false;
        for (place, depth) in rows {
            let row = self.spool.get(place)?;
            line.clear();
            match self.format {
                FlowsFormat::Text if depth == 0 && row.is_ascii() => {
                    columns.put_ascii(flows::split_cells(row), &mut line)
                }
                FlowsFormat::Text => columns.put("", indented(row, depth, &mut cells), &mut line),
                FlowsFormat::Csv => line.extend_from_slice(row),
                FlowsFormat::Json => line.extend([if any { &b",\n  "[..] } else { b"\n  " }, row].concat()),
                FlowsFormat::Jsonl => line.extend([row, b"\n"].concat()),
            }
            out.write_all(&line)?;
            any = true;
        }
        if self.format == FlowsFormat::Json {
            out.write_all(if any { b"\n]\n" } else { b"]\n" })?;
        }
        out.flush()
    }
}

fn indented<'a>(row: &[u8], depth: usize, buffer: &'a mut Text) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    buffer.clear();
    put!(buffer, flows::indent(depth));
    buffer.extend_from_slice(row);
    flows::split_cells(buffer)
}
