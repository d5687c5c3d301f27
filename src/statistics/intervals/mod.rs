//! `-z io,stat`: figures for each interval of time.

mod layout;

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::{Context, Result, anyhow, ensure};
use dissect_core::{FieldDef, Kind, Registry, Value};

use super::seen::Seen;
use super::{Run, Setting, Statistic, take_word};
use crate::filter::Filter;
use crate::suggest;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Function {
    FramesAndBytes,
    Frames,
    Bytes,
    Count,
    Sum,
    Least,
    Most,
    Average,
    /// How many of the waits that a field measures were going on at once.
    Load,
}

const FUNCTIONS: [(&str, Function); 8] = [
    ("FRAMES", Function::Frames),
    ("BYTES", Function::Bytes),
    ("COUNT", Function::Count),
    ("SUM", Function::Sum),
    ("MIN", Function::Least),
    ("MAX", Function::Most),
    ("AVG", Function::Average),
    ("LOAD", Function::Load),
];

/// What one column has of one interval. Times are in nanoseconds, and fractions in billionths.
#[derive(Clone, Copy, Default)]
struct Cell {
    frames: u64,
    bytes: u64,
    values: u64,
    total: i128,
    /// For loads: how many more waits cover the whole of this interval than of the one before.
    change: i64,
}

struct Column {
    request: String,
    function: Function,
    field: Option<&'static FieldDef>,
    filter: Option<Filter>,
    /// By interval. Those in which nothing happened are left out.
    cells: BTreeMap<u64, Cell>,
    /// The greatest that a minimum or an average has been on the way, which tshark leaves room for.
    peak: i128,
}

struct Intervals {
    /// In microseconds. None is the whole capture.
    length: Option<u64>,
    /// How many decimals it was given with.
    decimals: usize,
    columns: Vec<Column>,
}

pub fn start(arguments: &mut &str, setting: &Setting) -> Result<Box<dyn Statistic>> {
    let seconds = take_word(arguments).trim();
    let length = seconds.parse::<f64>().ok().filter(|seconds| *seconds == 0.0 || (1e-6..1e9).contains(seconds));
    let length =
        length.context("the interval must be a number of seconds from 0.000001 up, or 0 for the whole capture")?;
    let decimals = seconds.split_once('.').map_or(0, |(_, fraction)| fraction.len().min(6));
    let columns = requests(std::mem::take(arguments)).map(|request| Column::new(request.trim(), setting.registry));
    let length = Some((length * 1e6).round() as u64).filter(|length| *length > 0);
    Ok(Box::new(Intervals { length, decimals, columns: columns.collect::<Result<_>>()? }))
}

/// Splits at the commas that are not part of a filter.
fn requests(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let mut is_quoted = false;
    text.split(move |character| {
        match character {
            '"' => is_quoted = !is_quoted,
            '(' | '{' | '[' if !is_quoted => depth += 1,
            ')' | '}' | ']' if !is_quoted => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && !is_quoted
    })
}

impl Column {
    fn new(request: &str, registry: &Registry) -> Result<Self> {
        let (name, rest) = request.split_once('(').unwrap_or((request, ")"));
        let call = FUNCTIONS.into_iter().find(|(known, _)| *known == name).zip(rest.split_once(')'));
        let (function, field, filter) = match call {
            Some(((_, function), (field, filter))) => (function, field.trim(), filter),
            None => (Function::FramesAndBytes, "", request),
        };
        let field = match function {
            Function::FramesAndBytes | Function::Frames | Function::Bytes => {
                ensure!(field.is_empty(), "{name}() takes no field; a filter goes after the brackets");
                None
            }
            _ => Some(suggest::field(registry, field).ok_or_else(|| anyhow!(suggest::unknown_field(registry, field)))?),
        };
        if let Some(field) = field.filter(|_| function != Function::Count) {
            let is_number = matches!(field.kind, Kind::Unsigned(_) | Kind::Signed(_) | Kind::Float | Kind::Frame);
            let fits = field.kind == Kind::Duration || (is_number && function != Function::Load);
            ensure!(fits, "{name}() does not apply to {}", field.name);
        }
        let filter = (!filter.trim().is_empty()).then(|| Filter::compile(filter, registry)).transpose()?;
        Ok(Self { request: request.to_owned(), function, field, filter, cells: BTreeMap::new(), peak: 0 })
    }

    /// `now` and `length` are in nanoseconds.
    fn add(&mut self, seen: Seen, now: u64, length: u64) {
        let cell = self.cells.entry(now / length).or_default();
        cell.frames += 1;
        cell.bytes += seen.length();
        let Some(field) = self.field else { return };
        for record in seen.dissection.occurrences(field.key) {
            let value = match record.value {
                Value::Unsigned(value) => value.into(),
                Value::Signed(value) => value.into(),
                Value::Duration(time) => time.0.into(),
                Value::Float(value) => i128::from((value * 1e9) as i64),
                _ => 0,
            };
            if self.function == Function::Load {
                self.add_wait(now.saturating_sub(value.max(0) as u64), now, length);
                continue;
            }
            let cell = self.cells.entry(now / length).or_default();
            cell.total = match self.function {
                Function::Least if cell.values > 0 => cell.total.min(value),
                Function::Most if cell.values > 0 => cell.total.max(value),
                _ => cell.total + value,
            };
            cell.values += 1;
            let divisor = if self.function == Function::Average { cell.values } else { 1 };
            self.peak = self.peak.max(cell.total / i128::from(divisor));
        }
    }

    /// Counts it in full from its first interval to the one before its last, and then puts the two ends right.
    fn add_wait(&mut self, start: u64, end: u64, length: u64) {
        for (time, sign) in [(start, 1), (end, -1)] {
            let cell = self.cells.entry(time / length).or_default();
            cell.change += sign;
            cell.total -= i128::from(sign) * i128::from(time % length);
        }
    }
}

impl Statistic for Intervals {
    fn reads(&self) -> &str {
        ""
    }

    fn user_fields(&self) -> Vec<&'static FieldDef> {
        self.columns
            .iter()
            .flat_map(|column| column.filter.iter().flat_map(Filter::fields).chain(column.field))
            .collect()
    }

    fn add(&mut self, seen: Seen) {
        let length = self.length.map_or(u64::MAX, |length| length * 1000);
        for column in &mut self.columns {
            if column.filter.as_ref().is_none_or(|filter| filter.matches(seen.frame.data, seen.dissection)) {
                column.add(seen, seen.time().0.max(0) as u64, length);
            }
        }
    }

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        layout::print(self, run, out)
    }
}
