//! Chosen columns, as `-T fields` and `-T csv` write them.

use dissect_core::finding::HEADING;
use dissect_core::{Kind, Text, put};

use super::cell::Cell;
use super::column::{Column, Content, ListColumn, Row};
use super::outline::{Paths, outline};
use super::value;

/// Which values of a repeated field to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Occurrence {
    First,
    Last,
    #[default]
    All,
}

impl Occurrence {
    #[inline(always)]
    pub fn each<T>(self, mut records: impl DoubleEndedIterator<Item = T>, visit: impl FnMut(T)) {
        match self {
            Self::All => records.for_each(visit),
            Self::First => records.next().into_iter().for_each(visit),
            Self::Last => records.next_back().into_iter().for_each(visit),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    Never,
    /// Every cell that is not empty, with this character.
    Always(u8),
    /// As RFC 4180 requires, and so that no text can be taken for a formula.
    Csv,
}

pub struct Table {
    pub columns: Vec<Column>,
    /// By column: what stands for it, if it is one of the user's own. May be empty.
    pub cells: Vec<Option<Cell>>,
    pub header: bool,
    pub byte_order_mark: bool,
    pub separator: String,
    pub aggregator: String,
    pub occurrence: Occurrence,
    pub quoting: Quoting,
    /// Text is guarded against spreadsheets, however it is quoted.
    pub is_csv: bool,
}

impl Table {
    pub fn new(columns: Vec<Column>, is_csv: bool) -> Self {
        let (separator, quoting) = if is_csv { (",", Quoting::Csv) } else { ("\t", Quoting::Never) };
        let separator = separator.to_owned();
        let aggregator = ",".to_owned();
        Self {
            columns,
            cells: Vec::new(),
            header: is_csv,
            byte_order_mark: false,
            separator,
            aggregator,
            occurrence: Occurrence::All,
            quoting,
            is_csv,
        }
    }

    /// Applies one `-E` option.
    pub fn set(&mut self, option: &str) -> Result<(), String> {
        let character = |value: &str| value.replace("/t", "\t").replace("/s", " ");
        match option.split_once('=').unwrap_or((option, "")) {
            ("header", "y") => self.header = true,
            ("header", "n") => self.header = false,
            ("bom", value @ ("y" | "n")) => self.byte_order_mark = value == "y",
            ("separator", value) if !value.is_empty() => self.separator = character(value),
            ("aggregator", value) if !value.is_empty() => self.aggregator = character(value),
            ("occurrence", "f") => self.occurrence = Occurrence::First,
            ("occurrence", "l") => self.occurrence = Occurrence::Last,
            ("occurrence", "a") => self.occurrence = Occurrence::All,
            ("quote", "d") => self.quoting = Quoting::Always(b'"'),
            ("quote", "s") => self.quoting = Quoting::Always(b'\''),
            ("quote", "n") => self.quoting = Quoting::Never,
            _ => {
                return Err(format!(
                    "-E {option} is none of header=y|n, separator=/t|/s|CHAR, aggregator=/s|CHAR, occurrence=f|l|a, quote=d|s|n, bom=y|n"
                ));
            }
        }
        Ok(())
    }

    pub fn header(&self, out: &mut Text) {
        put!(out, self.byte_order_mark.then_some("\u{feff}"));
        if self.header {
            let names: Vec<_> = self.columns.iter().map(|column| column.name.as_str()).collect();
            put!(out, names.join(&self.separator), "\n");
        }
    }

    #[inline]
    pub fn row(&self, row: Row, out: &mut Text) {
        match (self.separator.as_bytes(), self.occurrence, self.quoting) {
            (&[separator], Occurrence::All, Quoting::Never) if !self.is_csv && self.cells.is_empty() => {
                self.plain_row(row, separator, out)
            }
            _ => self.any_row(row, out),
        }
    }

    #[inline]
    fn plain_row(&self, row: Row, separator: u8, out: &mut Text) {
        for column in &self.columns {
            self.put_cell(row, column, Occurrence::All, out);
            out.push(separator);
        }
        out.last_mut().into_iter().for_each(|last| *last = b'\n');
    }

    #[inline(always)]
    fn put_cell(&self, row: Row, column: &Column, occurrence: Occurrence, out: &mut Text) {
        let field = match column.content {
            Content::List(column) => return put_listed(row, column, out),
            Content::Field(field) if field.key == HEADING.def.key => return self.put_headings(row, occurrence, out),
            Content::Field(field) => field,
        };
        let mut first = true;
        occurrence.each(row.dissection.occurrences(field.key), |record| {
            if !std::mem::take(&mut first) {
                put!(out, self.aggregator);
            }
            value::put(row.frame.data, row.dissection, record, out);
        });
    }

    #[cold]
    fn put_headings(&self, row: Row, occurrence: Occurrence, out: &mut Text) {
        let mut first = true;
        occurrence.each(outline(row, Paths::Tshark).iter().filter(|item| item.is_heading()), |item| {
            if !std::mem::take(&mut first) {
                put!(out, self.aggregator);
            }
            item.put_label(row, out);
        });
    }

    #[inline(never)]
    fn any_row(&self, row: Row, out: &mut Text) {
        for (index, column) in self.columns.iter().enumerate() {
            if index > 0 {
                push_short(out, &self.separator);
            }
            let start = out.len();
            match self.cells.get(index) {
                Some(Some(cell)) => cell.put(row, out),
                _ => self.put_cell(row, column, self.occurrence, out),
            }
            if self.is_csv || self.quoting != Quoting::Never {
                let is_text = matches!(column.content, Content::List(ListColumn::Info))
                    || matches!(column.content, Content::Field(field) if field.kind == Kind::Text);
                finish_cell(out, start, self.is_csv && is_text, self.quoting, &self.separator);
            }
        }
        out.push(b'\n');
    }
}

#[inline(never)]
fn put_listed(row: Row, column: ListColumn, out: &mut Text) {
    row.put(column, out);
}

/// Saves a call to `memcpy` for the usual single character.
#[inline(always)]
fn push_short(out: &mut Text, text: &str) {
    if let [byte] = text.as_bytes() { out.push(*byte) } else { put!(out, text) }
}

/// Quotes the cell that starts at `start`. With `guard`, one that could be a formula gets an apostrophe first.
pub fn finish_cell(out: &mut Text, start: usize, guard: bool, quoting: Quoting, separator: &str) {
    if guard && matches!(out[start..].trim_ascii_start().first(), Some(b'=' | b'+' | b'-' | b'@')) {
        out.insert(start, b'\'');
    }
    let cell = &out[start..];
    let quote = match quoting {
        Quoting::Always(quote) if !cell.is_empty() => quote,
        // Spreadsheets in many locales split at semicolons.
        Quoting::Csv if cell.iter().any(|byte| b"\",;".contains(byte) || separator.as_bytes().contains(byte)) => b'"',
        _ => return,
    };
    let cell = out.split_off(start);
    out.push(quote);
    out.extend(cell.into_iter().flat_map(|byte| std::iter::repeat_n(byte, 1 + usize::from(byte == quote))));
    out.push(quote);
}
