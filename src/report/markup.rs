//! Making captured text stand for itself in Markdown and HTML: no markup, link or mention.

pub fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn escape_markdown(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    // A code span can't hold a backtick, nor in a table a bar.
    for piece in text.split_inclusive([' ', '|', '`']) {
        let word = piece.strip_suffix([' ', '|', '`']).unwrap_or(piece);
        let word = word.trim_end_matches([',', ';', '.', ':']);
        // Renderers look for links after they undo backslashes, but never inside code.
        let plain = if may_become_a_link(word) {
            out.extend(["`", word, "`"]);
            &piece[word.len()..]
        } else {
            piece
        };
        plain.chars().for_each(|character| push_escaped(character, &mut out));
    }
    out
}

/// A URL, a bare domain, a mail address, a mention or an issue's number.
fn may_become_a_link(word: &str) -> bool {
    let has_domain =
        word.split('.').skip(1).any(|label| label.chars().take(2).filter(|c| c.is_alphabetic()).count() == 2);
    has_domain || word.contains("//") || word.contains("www.") || word.contains(['@', '#'])
}

fn push_escaped(character: char, out: &mut String) {
    let starts_block = out.is_empty() && "-+=".contains(character);
    match character {
        '<' => out.push_str("&lt;"),
        '>' => out.push_str("&gt;"),
        '&' => out.push_str("&amp;"),
        '`' => out.push_str("&#96;"),
        _ if starts_block || "\\*_[]|~!$".contains(character) => out.extend(['\\', character]),
        _ => out.push(character),
    }
}
