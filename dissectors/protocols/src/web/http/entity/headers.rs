//! The syntax of the headers that name a body and place it in its file.

use crate::toolkit::message::{number, split_at_byte};

/// A Content-Range (RFC 9110 section 14.4).
#[derive(Clone, Copy)]
pub struct ContentRange {
    pub start: u64,
    pub length: u64,
    pub total: Option<u64>,
}

impl ContentRange {
    pub fn parse(value: &[u8]) -> Option<Self> {
        let unit = value.get(..5).filter(|unit| unit.eq_ignore_ascii_case(b"bytes")).map_or(0, <[u8]>::len);
        let text = value[unit..].strip_prefix(b"=").unwrap_or(&value[unit..]);
        let (span, total) = split_at_byte(text, b'/');
        let (first, last) = split_at_byte(span, b'-');
        let start = number(first)?;
        let length = number::<u64>(last)?.checked_sub(start)?.checked_add(1)?;
        Some(Self { start, length, total: number(total) })
    }
}

/// The one range of a request's Range (section 14.1.2).
#[derive(Clone, Copy)]
pub struct AskedRange {
    first: Option<u64>,
    last: Option<u64>,
}

impl AskedRange {
    pub fn parse(value: &[u8]) -> Option<Self> {
        let (first, last) = split_at_byte(value.strip_prefix(b"bytes=")?, b'-');
        Some(Self { first: number(first), last: number(last) })
    }

    /// How long the answer would be, if it is less than the whole file.
    pub fn length(self, total: Option<u64>) -> Option<u64> {
        let length = match (self.first, self.last) {
            (Some(first), Some(last)) => last.checked_sub(first)?.checked_add(1)?,
            (Some(first), None) => total?.checked_sub(first)?,
            (None, suffix) => suffix?,
        };
        Some(length).filter(|length| Some(*length) != total)
    }
}

/// The value of a header's parameter, without any quotes (section 5.6.6).
pub fn parameter(mut value: &[u8], name: &str) -> Option<Vec<u8>> {
    while !value.is_empty() {
        let end = value.iter().position(|byte| matches!(byte, b'=' | b';'))?;
        let key = value[..end].trim_ascii();
        let rest = value[end + 1..].trim_ascii_start();
        if value[end] == b';' {
            value = rest;
            continue;
        }
        let (found, rest) = match rest.strip_prefix(b"\"") {
            Some(quoted) => unquote(quoted),
            None => {
                let (token, rest) = split_at_byte(rest, b';');
                (token.trim_ascii().to_vec(), rest)
            }
        };
        if key.eq_ignore_ascii_case(name.as_bytes()) {
            return Some(found);
        }
        value = rest;
    }
    None
}

/// Reads up to the closing quote. Browsers send Windows paths unescaped, so most backslashes are themselves.
fn unquote(mut text: &[u8]) -> (Vec<u8>, &[u8]) {
    let mut unquoted = Vec::new();
    loop {
        match text {
            [b'\\', escaped @ (b'"' | b'\\'), rest @ ..] | [escaped @ (..=b'!' | b'#'..), rest @ ..] => {
                unquoted.push(*escaped);
                text = rest;
            }
            _ => return (unquoted, text.get(1..).unwrap_or_default()),
        }
    }
}

/// The file name in a Content-Disposition (RFC 6266), where the extended form of RFC 8187 wins.
pub fn filename(disposition: &[u8]) -> Option<Vec<u8>> {
    let extended = parameter(disposition, "filename*").and_then(|value| {
        let mut parts = value.splitn(3, |byte| *byte == b'\'');
        let charset = parts.next()?;
        let name = percent_decoded(parts.nth(1)?);
        let is_latin = charset.eq_ignore_ascii_case(b"iso-8859-1");
        Some(if is_latin { name.into_iter().map(char::from).collect::<String>().into_bytes() } else { name })
    });
    extended.or_else(|| parameter(disposition, "filename")).filter(|name| !name.is_empty())
}

pub fn percent_decoded(mut text: &[u8]) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let mut decoded = Vec::with_capacity(text.len());
    while let Some(&first) = text.split_off_first() {
        match (first, text) {
            (b'%', &[high, low, ref rest @ ..]) if let Some((high, low)) = digit(high).zip(digit(low)) => {
                decoded.push((high * 16 + low) as u8);
                text = rest;
            }
            _ => decoded.push(first),
        }
    }
    decoded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_as_rfc_6266_section_5_has_them() {
        let name = |value: &str| filename(value.as_bytes()).map(|name| String::from_utf8(name).unwrap());
        assert_eq!(name("Attachment; filename=example.html").unwrap(), "example.html");
        assert_eq!(name(r#"INLINE; FILENAME= "an; \"example\".html""#).unwrap(), r#"an; "example".html"#);
        assert_eq!(
            name(r#"attachment; filename="EURO rates"; filename*=utf-8''%e2%82%ac%20rates"#).unwrap(),
            "€ rates"
        );
        assert_eq!(name(r#"form-data; name="filename=x""#), None);
    }
}
