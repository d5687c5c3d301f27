//! The grammar of one line of a modem's dialogue (ITU-T V.250).

/// The final results that are a word or two.
const RESULTS: [&str; 7] = ["OK", "ERROR", "NO CARRIER", "BUSY", "NO ANSWER", "NO DIALTONE", "NO DIAL TONE"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Line<'a> {
    /// What follows `AT`.
    Command(&'a [u8]),
    /// A line such as `+CSQ: 21,99`, asked for or not.
    Report {
        name: &'a [u8],
        values: &'a [u8],
    },
    /// `+CME ERROR` or `+CMS ERROR`, and its number or words.
    Failure {
        name: &'a [u8],
        reason: &'a [u8],
    },
    /// One of [`RESULTS`], or `CONNECT` with what follows it.
    Result(&'a [u8]),
    Other,
}

/// A line without its ends, a byte-order mark, or the colour codes around it.
pub fn trim(mut line: &[u8]) -> &[u8] {
    loop {
        line = line.trim_ascii();
        let colour_length = |code: &[u8]| {
            let rest = code.strip_prefix(b"\x1b[")?;
            rest.iter().take(16).position(u8::is_ascii_alphabetic).map(|end| end + 3)
        };
        let last_code = memchr::memrchr(0x1b, line).filter(|at| colour_length(&line[*at..]) == Some(line.len() - at));
        line = match (colour_length(line), last_code, line.strip_prefix(b"\xef\xbb\xbf")) {
            (Some(length), ..) => &line[length..],
            (_, Some(at), _) => &line[..at],
            (.., Some(rest)) => rest,
            _ => return line,
        };
    }
}

fn is_extension_mark(byte: u8) -> bool {
    b"+^#$%*!".contains(&byte)
}

impl<'a> Line<'a> {
    pub fn parse(line: &'a [u8]) -> Self {
        let line = trim(line);
        match line {
            [b'A', b'T', rest @ ..] | [b'a', b't', rest @ ..] if is_command(rest) => Self::Command(rest),
            _ if RESULTS.iter().any(|result| result.as_bytes() == line) => Self::Result(line),
            _ if line == b"CONNECT" || line.starts_with(b"CONNECT ") => Self::Result(line),
            [mark, b'A'..=b'Z', ..] if is_extension_mark(*mark) => {
                let Some(colon) = line.iter().take(24).position(|byte| *byte == b':') else { return Self::Other };
                let name = &line[..colon];
                let values = line[colon + 1..].trim_ascii();
                match name {
                    b"+CME ERROR" | b"+CMS ERROR" => Self::Failure { name, reason: values },
                    _ if name[1..].iter().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()) => {
                        Self::Report { name, values }
                    }
                    _ => Self::Other,
                }
            }
            _ => Self::Other,
        }
    }

    pub fn is_chat(self) -> bool {
        self != Self::Other
    }

    /// Whether it ends the answer to a command.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Result(_) | Self::Failure { .. })
    }
}

/// Whether what follows `AT` is commands, and not the rest of a word or a sentence.
fn is_command(rest: &[u8]) -> bool {
    match rest.trim_ascii_start() {
        [] | [_] | [b'&' | b'\\', ..] | [b'D' | b'd', b'T' | b'P' | b't' | b'p' | b'*' | b'+' | b' ' | b',', ..] => {
            true
        }
        [mark, ..] if is_extension_mark(*mark) => true,
        [letter, next, ..] => letter.is_ascii_alphabetic() && (next.is_ascii_digit() || b"&+".contains(next)),
    }
}

/// One of the commands on a line.
#[derive(Clone, Copy)]
pub struct Command<'a> {
    /// Such as `+CSQ`, `&F` or `D`.
    pub name: &'a [u8],
    /// `=?`, `=`, `?` or nothing.
    pub operator: &'a [u8],
    pub values: &'a [u8],
}

/// Splits at `separator`, but not within quotes or brackets.
fn split_outside_quotes(text: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut is_quoted = false;
    let mut depth = 0_usize;
    text.split(move |byte| {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'(' if !is_quoted => depth += 1,
            b')' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        *byte == separator && !is_quoted && depth == 0
    })
}

/// The commands in what follows `AT`.
pub fn commands(mut text: &[u8]) -> impl Iterator<Item = Command<'_>> {
    std::iter::from_fn(move || {
        text = &text[text.iter().position(|byte| !b"; ".contains(byte))?..];
        let count = |from: &[u8], test: fn(&u8) -> bool| from.iter().take_while(|byte| test(byte)).count();
        let is_extension = is_extension_mark(text[0]);
        let name_length = match text[0].to_ascii_uppercase() {
            _ if is_extension => 1 + count(&text[1..], |byte| byte.is_ascii_alphanumeric() || *byte == b'_'),
            b'S' => 1 + count(&text[1..], u8::is_ascii_digit),
            b'&' | b'\\' => text.len().min(2),
            _ => 1,
        };
        let name = text.split_off(..name_length)?;
        let operator = ["=?", "=", "?"].iter().find(|operator| text.starts_with(operator.as_bytes()));
        let operator = text.split_off(..operator.map_or(0, |operator| operator.len()))?;
        let length = match name {
            b"D" | b"d" => text.len(),
            _ if is_extension => split_outside_quotes(text, b';').next()?.len(),
            _ => count(text, u8::is_ascii_digit),
        };
        Some(Command { name, operator, values: text.split_off(..length)? })
    })
}

/// The values of a command or a report, without their quotes.
pub fn values(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let all = split_outside_quotes(text, b',').map(<[u8]>::trim_ascii).filter(|_| !text.is_empty());
    all.map(|value| value.strip_prefix(b"\"").and_then(|value| value.strip_suffix(b"\"")).unwrap_or(value))
}

pub fn number(value: &[u8]) -> Option<u16> {
    str::from_utf8(value).ok()?.parse().ok()
}
