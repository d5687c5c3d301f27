//! Rewrites a regular expression where Wireshark's PCRE and the `regex` crate would read it differently.

const POSSESSIVE: &str = "possessive quantifiers are not supported";

/// Whether a `}` would close a repetition such as `{2,5}`.
fn ends_in_count(source: &str) -> bool {
    let before = source.trim_end_matches(|character: char| character.is_ascii_digit() || character == ',');
    before.len() < source.len() && before.ends_with('{') && !before.ends_with(r"\{")
}

pub fn translate(pattern: &[u8]) -> Result<String, &'static str> {
    let mut out = String::new();
    let mut rest = pattern;
    let mut in_class = false;
    while let Some(&first) = rest.first() {
        let (length, replacement) = match (rest, in_class) {
            ([b'\\', b'<', ..], _) => (2, Some("<")),
            ([b'\\', b'>', ..], _) => (2, Some(">")),
            ([b'\\', b'v', ..], _) => (2, Some(r"[\n-\r\x85]")),
            ([b'\\', b'x', b'{', ..], _) => (rest.iter().position(|byte| *byte == b'}').map_or(3, |at| at + 1), None),
            ([b'\\', ..=0x7f, ..], _) => (2, None),
            ([b'$'] | [b'$', b'|' | b')', ..], false) => (1, Some(r"(?:\n\z|$)")),
            ([b'$', ..], false) if !out.contains("(?m") => return Err("without (?m), $ goes only at the end"),
            ([b'*' | b'+' | b'?', b'+', ..], false) => return Err(POSSESSIVE),
            ([b'}', b'+', ..], false) if ends_in_count(&out) => return Err(POSSESSIVE),
            ([b'[', b'^', b']', ..], false) => (3, None),
            ([b'[', b']', ..], false) => (2, None),
            ([b'[', b':', ..], true) => (memchr::memmem::find(rest, b":]").map_or(2, |at| at + 2), None),
            ([b'[', ..], true) => (1, Some(r"\[")),
            ([b'&', ..], true) => (1, Some(r"\&")),
            ([b'~', ..], true) => (1, Some(r"\~")),
            ([b'-', b'-', ..], true) if out.trim_end_matches('^').ends_with('[') => (2, Some(r"\--")),
            ([b'-', b'-', ..], true) => (2, Some(r"-\-")),
            _ => (1, None),
        };
        in_class = if in_class { first != b']' } else { first == b'[' };
        let piece = rest.split_off(..length).unwrap_or_default();
        match replacement {
            Some(text) => out += text,
            // Escapes in the quotation may have made bytes that are no UTF-8.
            None => piece.iter().for_each(|&byte| match byte {
                ..=0x7f => out.push(byte.into()),
                _ => out += &format!("\\x{byte:02x}"),
            }),
        }
    }
    Ok(out)
}

#[cfg(test)]
mod tests {
    #[test]
    fn patterns_mean_what_they_do_in_pcre() {
        let cases = [
            (r"\r$", "USER a\r\n", true),
            (r"a$", "a\nb", false),
            (r"(?m)a$", "a\nb", true),
            (r"[$]\$", "$$", true),
            (r"\<USER", "USER", false),
            (r"\v", "\n", true),
            ("[a&&b]", "&", true),
            ("^[][[:digit:][]+$", "]7[", true),
            (r"\x{41}+", "A", true),
            (r"\{}+", "{}}", true),
            ("[--/]", ".", true),
        ];
        for (pattern, text, expected) in cases {
            let source = super::translate(pattern.as_bytes()).unwrap();
            let regex = regex::bytes::RegexBuilder::new(&source).unicode(false).build().unwrap();
            assert_eq!(regex.is_match(text.as_bytes()), expected, "{pattern}");
        }
        assert!(["[A-Z]++R", "a{1,2}+", r"a$\n"].iter().all(|pattern| super::translate(pattern.as_bytes()).is_err()));
    }
}
