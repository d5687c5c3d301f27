//! A table of text, in aligned columns or in Markdown.

use dissect_core::Text;
use unicode_width::UnicodeWidthStr;

use super::markup::{escape_html, escape_markdown};
use super::wrap::wrap;

/// Narrower than this, a column is no longer worth reading.
const NARROWEST: usize = 8;
/// One long cell should not push every row's later columns off the screen.
const WIDEST: usize = 48;

#[inline]
fn width(cell: &[u8]) -> usize {
    // Only what is not ASCII is looked up, with the byte before it, which it may modify.
    if cell.is_ascii() {
        return cell.len();
    }
    let (plain, rest) = cell.split_at(cell.iter().take_while(|byte| byte.is_ascii()).count().saturating_sub(1));
    plain.len() + String::from_utf8_lossy(rest).width()
}

/// The widths that make rows line up.
pub struct Columns<'a> {
    headings: &'a [&'static str],
    widths: Vec<usize>,
}

impl<'a> Columns<'a> {
    pub fn new(headings: &'a [&'static str]) -> Self {
        Self {
            headings,
            widths: headings.iter().map(|heading| width(heading.trim_start_matches('>').as_bytes())).collect(),
        }
    }

    pub fn fit(&mut self, row: impl IntoIterator<Item: AsRef<[u8]>>) {
        for (room, cell) in
            self.widths.iter_mut().zip(row).filter(|(room, cell)| cell.as_ref().len() > **room && **room < WIDEST)
        {
            *room = width(cell.as_ref()).min(WIDEST).max(*room);
        }
    }

    pub fn put_titles(&self, indent: &str, out: &mut Text) {
        let titles = self.headings.iter().map(|heading| heading.trim_start_matches('>'));
        if titles.clone().any(|title| !title.is_empty()) {
            self.put(indent, titles, out);
        }
    }

    pub fn put(&self, indent: &str, row: impl IntoIterator<Item: AsRef<[u8]>>, out: &mut Text) {
        self.put_measured(indent, row, width, out);
    }

    /// As [`put`](Self::put), for cells that are all ASCII.
    pub fn put_ascii(&self, row: impl IntoIterator<Item: AsRef<[u8]>>, out: &mut Text) {
        self.put_measured("", row, <[u8]>::len, out);
    }

    #[inline(always)]
    fn put_measured(
        &self,
        indent: &str,
        row: impl IntoIterator<Item: AsRef<[u8]>>,
        width: impl Fn(&[u8]) -> usize,
        out: &mut Text,
    ) {
        const SPACES: [u8; 32] = [b' '; 32];
        out.extend_from_slice(indent.as_bytes());
        let mut owed = 0;
        for ((cell, room), heading) in row.into_iter().zip(&self.widths).zip(self.headings) {
            let padding = room.saturating_sub(width(cell.as_ref()));
            let before = if heading.starts_with('>') { padding } else { 0 };
            // A copy of fixed length needs no call.
            let start = out.len() + owed + before;
            while out.len() < start {
                out.extend_from_slice(&SPACES);
            }
            out.truncate(start);
            out.extend_from_slice(cell.as_ref());
            owed = padding - before + 2;
        }
        out.truncate(out.iter().rposition(|byte| *byte != b' ').map_or(0, |last| last + 1));
        out.push(b'\n');
    }
}

pub struct Grid {
    /// One that starts with `>` is of a column aligned to the right.
    headings: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    pub fn new(headings: &[&'static str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self { headings: headings.to_vec(), rows: rows.into_iter().collect() }
    }

    fn titles(&self) -> Vec<String> {
        self.headings.iter().map(|heading| heading.trim_start_matches('>').to_owned()).collect()
    }

    pub fn text(&self, indent: &str) -> String {
        let mut columns = Columns::new(&self.headings);
        let mut out = Text::new();
        self.rows.iter().for_each(|row| columns.fit(row));
        columns.put_titles(indent, &mut out);
        self.rows.iter().for_each(|row| columns.put(indent, row, &mut out));
        dissect_core::text::into_string(out)
    }

    /// As [`text`](Self::text), with the widest cells broken into lines so that rows fit `room`.
    pub fn text_within(&self, indent: &str, room: usize) -> String {
        if room == usize::MAX {
            return self.text(indent);
        }
        let columns =
            Columns { headings: &self.headings, widths: self.widths_within(room.saturating_sub(indent.len())) };
        let mut out = Text::new();
        columns.put_titles(indent, &mut out);
        for row in &self.rows {
            let cells: Vec<_> = row.iter().zip(&columns.widths).map(|(cell, room)| wrap(cell, *room)).collect();
            for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
                columns.put(indent, cells.iter().map(|cell| cell.get(line).map_or("", String::as_str)), &mut out);
            }
        }
        dissect_core::text::into_string(out)
    }

    fn widths_within(&self, room: usize) -> Vec<usize> {
        let mut widths = Columns::new(&self.headings).widths;
        for row in &self.rows {
            for (widest, cell) in widths.iter_mut().zip(row) {
                *widest = cell.width().min(room).max(*widest);
            }
        }
        while widths.iter().sum::<usize>() + 2 * (widths.len() - 1) > room
            && let Some(widest) = widths.iter_mut().max().filter(|widest| **widest > NARROWEST)
        {
            *widest -= 1;
        }
        widths
    }

    pub fn html(&self) -> String {
        let line = |tag: &str, cells: &[String]| {
            let cell = |(cell, heading): (&String, &&str)| {
                let class = match heading.starts_with('>') {
                    true => " class=\"number\"",
                    false if cell.len() > WIDEST => " class=\"long\"",
                    false => "",
                };
                format!("<{tag}{class}>{}</{tag}>", escape_html(cell))
            };
            format!("<tr>{}</tr>\n", cells.iter().zip(&self.headings).map(cell).collect::<String>())
        };
        let titles = Some(self.titles()).filter(|titles| titles.iter().any(|title| !title.is_empty()));
        let rows = titles.iter().map(|titles| line("th", titles)).chain(self.rows.iter().map(|row| line("td", row)));
        format!("<table>\n{}</table>\n", rows.collect::<String>())
    }

    pub fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let rule = self
            .headings
            .iter()
            .map(|heading| if heading.starts_with('>') { "---:" } else { "---" }.to_owned())
            .collect();
        let cell =
            |cell: &String| "&nbsp;".repeat(cell.len() - cell.trim_start().len()) + &escape_markdown(cell.trim_start());
        [line(self.titles()), line(rule)]
            .into_iter()
            .chain(self.rows.iter().map(|row| line(row.iter().map(cell).collect())))
            .collect()
    }
}
