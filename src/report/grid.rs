//! A table of text, in aligned columns or in Markdown.

use unicode_width::UnicodeWidthStr;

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
        /// One long cell should not push every row's later columns off the screen.
        const WIDEST: usize = 48;
        let width = |cell: &str| if cell.is_ascii() { cell.len() } else { cell.width() };
        let (titles, mut out) = (self.titles(), String::new());
        let lines = || std::iter::once(&titles).filter(|titles| !titles.concat().is_empty()).chain(&self.rows);
        let widths: Vec<_> = (0..titles.len())
            .map(|column| lines().map(|row| width(&row[column])).max().unwrap_or(0).min(WIDEST))
            .collect();
        for row in lines() {
            out.push_str(indent);
            for ((cell, room), heading) in row.iter().zip(&widths).zip(&self.headings) {
                let padding = room.saturating_sub(width(cell));
                let (before, after) = if heading.starts_with('>') { (padding, 2) } else { (0, padding + 2) };
                out.extend(std::iter::repeat_n(' ', before));
                out.push_str(cell);
                out.extend(std::iter::repeat_n(' ', after));
            }
            out.truncate(out.trim_end_matches(' ').len());
            out.push('\n');
        }
        out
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

/// Makes text stand for itself: no markup, HTML, link or mention.
pub fn escape_markdown(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for (at, character) in text.char_indices() {
        let starts_block = at == 0 && "-+=".contains(character);
        let starts_link =
            (character == ':' && text[at..].starts_with("://")) || (character == '.' && text[..at].ends_with("www"));
        match character {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            _ if starts_block || starts_link || "\\`*_[]|#~!$@".contains(character) => out.extend(['\\', character]),
            _ => out.push(character),
        }
    }
    out
}
