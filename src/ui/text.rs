//! Fitting text to the screen.

use ratatui::style::Style;
use ratatui::text::Span;
use regex::bytes::Regex;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::theme;

/// The longest start of `text` that takes at most `width` columns.
fn start(text: &str, width: usize) -> &str {
    let mut used = 0;
    for (at, character) in text.char_indices() {
        used += character.width().unwrap_or(0);
        if used > width {
            return &text[..at];
        }
    }
    text
}

pub fn clipped(text: &str, width: usize) -> String {
    if text.width() <= width { text.to_owned() } else { format!("{}…", start(text, width.saturating_sub(1))) }
}

/// Breaks `text` at spaces, and a word that is too long anywhere.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for mut rest in text.lines() {
        while rest.width() > width.max(2) {
            let fitting = start(rest, width.max(2)).len();
            let space = if rest[fitting..].starts_with(' ') { Some(fitting) } else { rest[..fitting].rfind(' ') };
            let (line, after) = rest.split_at(space.filter(|at| *at > 0).unwrap_or(fitting));
            lines.push(line.to_owned());
            rest = after.trim_start();
        }
        lines.push(rest.to_owned());
    }
    lines
}

/// `text` with what `pattern` finds in it lit.
pub fn lit(text: &str, style: Style, pattern: Option<&Regex>) -> Vec<Span<'static>> {
    let mut spans = Vec::new();
    let mut done = 0;
    for found in pattern.into_iter().flat_map(|pattern| pattern.find_iter(text.as_bytes())) {
        if let Some((before, within)) = text.get(done..found.start()).zip(text.get(found.range())) {
            spans.push(Span::styled(before.to_owned(), style));
            spans.push(Span::styled(within.to_owned(), theme::found(style)));
            done = found.end();
        }
    }
    spans.push(Span::styled(text[done..].to_owned(), style));
    spans
}

/// Text from outside, made safe to draw.
pub fn safe(text: impl std::fmt::Display) -> String {
    format!("{text:#}").replace(dissect_core::text::is_hazard, " ")
}
