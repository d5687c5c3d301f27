//! Breaking text into lines that fit.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Lines of at most `width` columns, broken at spaces where there are any. There is at least one.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut rest = text;
    while rest.width() > width {
        let (line, after) = rest.split_at(line_end(rest, width));
        lines.push(line.trim_end().to_owned());
        rest = after.trim_start();
    }
    if lines.is_empty() || !rest.is_empty() {
        lines.push(rest.to_owned());
    }
    lines
}

fn line_end(text: &str, width: usize) -> usize {
    let mut used = 0;
    let overflows = |(at, character): &(usize, char)| {
        used += character.width().unwrap_or(0);
        used > width && *at > 0
    };
    let Some((full, next)) = text.char_indices().find(overflows) else { return text.len() };
    // An option stays with its argument, to be copied in one piece.
    let is_a_break = |at: &usize| {
        let word_before = text[..*at].rsplit(' ').next().unwrap_or_default();
        !word_before.is_empty() && !word_before.starts_with('-')
    };
    text[..full + next.len_utf8()].rmatch_indices(' ').map(|(at, _)| at).find(is_a_break).unwrap_or(full)
}

#[cfg(test)]
mod tests {
    use super::wrap;

    #[test]
    fn lines_break_at_spaces_or_else_at_the_width() {
        assert_eq!(wrap("one two three", 7), ["one two", "three"]);
        assert_eq!(wrap("abcdefgh ij", 3), ["abc", "def", "gh", "ij"]);
        assert_eq!(wrap("use --top 5", 9), ["use", "--top 5"]);
        assert_eq!(wrap("日本語", 4), ["日本", "語"]);
        assert_eq!(wrap("", 4), [""]);
    }
}
