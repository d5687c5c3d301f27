//! Getting past lines that are not TOML.

use toml::de::DeTable;

use super::Mistake;

/// A file with more is taken to be something else.
const MOST_BAD_LINES: usize = 30;

/// `text` with spaces in place of each line that can't be parsed, and what was wrong with those.
pub fn without_bad_lines(text: &str) -> (String, Vec<Mistake>) {
    let mut text = text.to_owned();
    let mut mistakes = Vec::new();
    while let Err(error) = DeTable::parse(&text) {
        let noticed = error.span().map_or(0, |span| span.start).min(text.trim_end().len());
        // An unclosed bracket is noticed only later. The bad line is the last before which all is well.
        let starts = memchr::memrchr_iter(b'\n', &text.as_bytes()[..noticed]).map(|at| at + 1);
        let start = starts.take(100).find(|start| DeTable::parse(&text[..*start]).is_ok()).unwrap_or(0);
        let end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        mistakes.push(Mistake::new(start..end, error.message()));
        if mistakes.len() == MOST_BAD_LINES || text[start..end].trim().is_empty() {
            text.truncate(start);
        } else {
            text.replace_range(start..end, &" ".repeat(end - start));
        }
    }
    (text, mistakes)
}
