//! Drawing the table of `-z io,stat`.

use std::io::Write;

use anyhow::{Result, ensure};
use dissect_core::{Kind, Timestamp};

use super::{Cell, Column, FUNCTIONS, Function, Intervals};
use crate::statistics::Run;

const MICROS: u64 = 1_000_000;
/// One wrong time stamp can stretch a capture over decades.
const MOST_ROWS: u64 = 10_000_000;
/// A filter makes the box no wider than this, and is wrapped.
const WIDEST: usize = 102;
/// Of the box for a whole capture.
const NARROWEST: usize = 34;

/// How time is divided and written. All is in microseconds.
struct Scale {
    /// Rounded to the decimals shown.
    duration: u64,
    length: u64,
    decimals: usize,
    /// Of the whole seconds.
    digits: usize,
    rows: u64,
}

impl Scale {
    fn of(table: &Intervals, exact: u64) -> Self {
        let length = table.length.filter(|length| *length <= exact);
        let decimals = match length {
            Some(_) => table.decimals,
            None if exact >= 10 * MICROS => 1,
            None => 3,
        };
        let unit = 10_u64.pow(6 - decimals as u32);
        let duration = if exact % unit > unit / 2 { exact.next_multiple_of(unit) } else { exact };
        let rows = length.map_or(1, |length| duration.div_ceil(length).max(exact / length + 1));
        let digits = (duration / MICROS).to_string().len().min(5);
        Self { duration, length: length.unwrap_or(duration).max(1), decimals, digits, rows }
    }

    fn seconds(&self, time: u64, decimals: usize) -> String {
        let whole = format!("{:1$}", time / MICROS, self.digits);
        if decimals == 0 { whole } else { format!("{whole}.{:.decimals$}", format!("{:06}", time % MICROS)) }
    }

    /// With the space around it.
    fn interval(&self, row: u64, run: &Run) -> String {
        let start = row * self.length;
        if let Some(time) =
            run.time.on_the_clock(Timestamp(run.origin.0.saturating_add((start as i64).saturating_mul(1000))))
        {
            return format!(" {time} ");
        }
        let is_last = row + 1 == self.rows;
        let end = self.seconds(if is_last { self.duration } else { start + self.length }, self.decimals);
        let start = self.seconds(start, self.decimals);
        match (self.decimals, is_last) {
            (0, true) => format!(" {start:>2} <> Dur"),
            _ => format!(" {start:>2} <> {end}"),
        }
    }
}

/// Writes millionths as a decimal.
fn decimal(millionths: i128) -> String {
    let size = millionths.unsigned_abs();
    format!("{}{}.{:06}", if millionths < 0 { "-" } else { "" }, size / 1_000_000, size % 1_000_000)
}

impl Column {
    fn headings(&self) -> Vec<&'static str> {
        let name = FUNCTIONS.iter().find(|(_, function)| *function == self.function).map(|(name, _)| *name);
        name.map_or(vec!["Frames", "Bytes"], |name| vec![name])
    }

    /// `waits` is how many covered all of the interval before, and is brought up to date.
    fn figures(&self, cell: Cell, waits: &mut i64, length: u64) -> Vec<String> {
        *waits += cell.change;
        let length = i128::from(length.max(1)) * 1000;
        let total = match self.function {
            Function::FramesAndBytes => return vec![cell.frames.to_string(), cell.bytes.to_string()],
            Function::Frames => return vec![cell.frames.to_string()],
            Function::Bytes => return vec![cell.bytes.to_string()],
            Function::Count => return vec![cell.values.to_string()],
            Function::Load => return vec![decimal((cell.total + i128::from(*waits) * length) * 1_000_000 / length)],
            Function::Average => cell.total / i128::from(cell.values.max(1)),
            Function::Sum | Function::Least | Function::Most => cell.total,
        };
        let is_fraction = self.field.is_some_and(|field| matches!(field.kind, Kind::Duration | Kind::Float));
        vec![if is_fraction { decimal((total + 500) / 1000) } else { total.to_string() }]
    }

    fn widths(&self, scale: &Scale) -> Vec<usize> {
        let mut widths: Vec<_> = self.headings().iter().map(|heading| heading.len()).collect();
        let mut waits = 0;
        for cell in std::iter::once(&Cell { total: self.peak, ..Cell::default() }).chain(self.cells.values()) {
            for (width, figure) in widths.iter_mut().zip(self.figures(*cell, &mut waits, scale.length)) {
                *width = figure.len().max(*width);
            }
        }
        widths
    }
}

/// Breaks `text` at spaces into lines of at most `width` characters.
fn wrapped(mut text: &str, width: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    while let Some((end, _)) = text.char_indices().nth(width) {
        let end = text[..end].rfind(' ').filter(|space| *space > 0).unwrap_or(end);
        lines.push(&text[..end]);
        text = text[end..].trim_start();
    }
    lines.push(text);
    lines
}

pub fn print(table: &Intervals, run: &Run, out: &mut dyn Write) -> Result<()> {
    let exact = (run.duration.0.max(0) as u64 + 500) / 1000;
    let scale = Scale::of(table, exact);
    ensure!(scale.rows <= MOST_ROWS, "-z io,stat would have {} rows; give a longer interval", scale.rows);
    let widths: Vec<_> = table.columns.iter().map(|column| column.widths(&scale)).collect();
    let (title, first_width) = match run.time.on_the_clock(run.origin) {
        Some(time) if time.contains(' ') => ("Date and time", 21),
        Some(_) => ("Time", 10),
        None => ("Interval", (2 * scale.seconds(0, scale.decimals).len() + 6).max(10)),
    };
    let table_width = first_width + 2 + widths.iter().flatten().map(|width| width + 3).sum::<usize>();
    let requests =
        table.columns.iter().map(|column| if column.request.is_empty() { "Frames and bytes" } else { &column.request });
    let widest_request = table.columns.iter().map(|column| column.request.len() + 11).max().unwrap_or(0);
    let mut width = table_width.max(widest_request.min(WIDEST)).max(if scale.rows == 1 { NARROWEST } else { 0 });
    // Two borders are never side by side.
    width += usize::from(width == table_width + 1);
    let rest = if width > table_width { format!("{:>1$}", "|", width - table_width) } else { String::new() };

    let duration =
        if scale.decimals == 0 { scale.seconds(exact, 6) } else { scale.seconds(scale.duration, scale.decimals) };
    let mut lines = vec![
        "IO Statistics".to_owned(),
        String::new(),
        format!("Duration: {duration} secs"),
        format!("Interval: {} secs", scale.seconds(scale.length, scale.decimals)),
        String::new(),
    ];
    for (request, number) in requests.zip(1..) {
        let mut start = format!("{}{number:2}: ", if number == 1 { "Col" } else { "   " });
        for line in wrapped(request, width - 11) {
            lines.push(format!("{:7}{line}", std::mem::take(&mut start)));
        }
    }
    writeln!(out, "\n{}", "=".repeat(width))?;
    lines.iter().try_for_each(|line| writeln!(out, "| {line:0$}|", width - 3))?;
    write!(out, "|{}|\n|{:first_width$}|", "-".repeat(width - 2), "")?;
    for (widths, number) in widths.iter().zip(1..) {
        write!(out, "{number:<0$}|", widths.iter().map(|width| width + 3).sum::<usize>() - 1)?;
    }
    write!(out, "{rest}\n| {title:0$}|", first_width - 1)?;
    for (heading, width) in table.columns.iter().flat_map(Column::headings).zip(widths.iter().flatten()) {
        write!(out, " {heading:>0$}{1:2$} |", (width + heading.len()).div_ceil(2), "", (width - heading.len()) / 2)?;
    }
    writeln!(out, "{rest}\n|{}|{rest}", "-".repeat(table_width - 2))?;

    let mut waits = vec![0; table.columns.len()];
    for row in 0..scale.rows {
        let length = scale.length.min(exact.saturating_sub(row * scale.length));
        write!(out, "|{:first_width$}|", scale.interval(row, run))?;
        for ((column, waits), widths) in table.columns.iter().zip(&mut waits).zip(&widths) {
            let figures = column.figures(column.cells.get(&row).copied().unwrap_or_default(), waits, length);
            figures.iter().zip(widths).try_for_each(|(figure, width)| write!(out, " {figure:>width$} |"))?;
        }
        writeln!(out, "{rest}")?;
    }
    Ok(writeln!(out, "{}", "=".repeat(width))?)
}
