//! Building text quickly and safely.
//!
//! A `&str` is ours and is written as it is. A `&[u8]` came from a capture and is escaped.

mod decimal;
pub mod prose;
mod room;

use std::fmt;
use std::io::Write;

pub use self::decimal::Zeros;
pub use self::room::Room;

/// UTF-8 under construction.
pub type Text = Vec<u8>;

/// Something that can be appended to text. A tuple appends its members in order.
pub trait Put {
    fn put(&self, out: &mut Text);
}

/// Appends each value to a [`Text`].
#[macro_export]
macro_rules! put {
    ($out:expr, $($value:expr),+ $(,)?) => {{
        let out: &mut $crate::Text = $out;
        $($crate::text::Put::put(&$value, out);)+
    }};
}

/// Joins the values into a `String`.
#[macro_export]
macro_rules! text {
    ($($value:expr),+ $(,)?) => {{
        let mut out = $crate::Text::with_capacity(24);
        $crate::put!(&mut out, $($value),+);
        $crate::text::into_string(out)
    }};
}

#[doc(hidden)]
pub fn into_string(text: Text) -> String {
    String::from_utf8(text).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

impl Put for str {
    #[inline]
    fn put(&self, out: &mut Text) {
        out.extend_from_slice(self.as_bytes());
    }
}

impl Put for String {
    fn put(&self, out: &mut Text) {
        self.as_str().put(out);
    }
}

impl Put for std::borrow::Cow<'_, str> {
    fn put(&self, out: &mut Text) {
        self.as_ref().put(out);
    }
}

impl Put for fmt::Arguments<'_> {
    fn put(&self, out: &mut Text) {
        // Writing to a Vec can't fail.
        let _ = out.write_fmt(*self);
    }
}

impl<T: Put + ?Sized> Put for &T {
    #[inline]
    fn put(&self, out: &mut Text) {
        (**self).put(out);
    }
}

impl<T: Put> Put for Option<T> {
    #[inline]
    fn put(&self, out: &mut Text) {
        if let Some(value) = self {
            value.put(out);
        }
    }
}

macro_rules! put_tuples {
    ($first:ident) => {};
    ($first:ident $($rest:ident)+) => {
        impl<$first: Put, $($rest: Put),+> Put for ($first, $($rest),+) {
            #[inline]
            #[allow(non_snake_case)]
            fn put(&self, out: &mut Text) {
                let ($first, $($rest),+) = self;
                $first.put(out);
                $($rest.put(out);)+
            }
        }
        put_tuples!($($rest)+);
    };
}
put_tuples!(A B C D E F G H I J);

/// Whether a character could move the cursor, start an escape sequence or reorder the line.
pub fn is_hazard(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

impl Put for [u8] {
    #[inline]
    fn put(&self, out: &mut Text) {
        // Folding, unlike `all`, has no early exit and so vectorises.
        if self.iter().fold(true, |plain, byte| plain & (0x20..0x7f).contains(byte)) {
            out.extend_from_slice(self);
        } else {
            escape(self, out);
        }
    }
}

impl Put for Vec<u8> {
    fn put(&self, out: &mut Text) {
        self.as_slice().put(out);
    }
}

fn escape(bytes: &[u8], out: &mut Text) {
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\n' => "\\n".put(out),
                '\r' => "\\r".put(out),
                '\t' => "\\t".put(out),
                '\0'..='\x1f' | '\x7f' => ("\\x", HexBytes::plain(&[character as u8])).put(out),
                _ if is_hazard(character) => format_args!("\\u{:04x}", u32::from(character)).put(out),
                _ => character.encode_utf8(&mut [0; 4]).put(out),
            }
        }
        for byte in chunk.invalid() {
            ("\\x", HexBytes::plain(&[*byte])).put(out);
        }
    }
}

/// Captured text, cut to a number of bytes with an ellipsis.
pub struct Clipped<'a>(pub &'a [u8], pub usize);

impl Put for Clipped<'_> {
    fn put(&self, out: &mut Text) {
        let Self(bytes, most) = *self;
        if bytes.len() <= most {
            return bytes.put(out);
        }
        let end = (most.saturating_sub(3)..=most).rfind(|&at| bytes[at] & 0xc0 != 0x80).unwrap_or(most);
        (&bytes[..end], "…").put(out);
    }
}

const HEX_DIGITS: &[u8; 16] = b"0123456789abcdef";

#[inline]
pub fn hex_pair(byte: u8) -> [u8; 2] {
    static PAIRS: [[u8; 2]; 256] = {
        let mut pairs = [[0; 2]; 256];
        let mut byte = 0;
        while byte < 256 {
            pairs[byte] = [HEX_DIGITS[byte >> 4], HEX_DIGITS[byte & 15]];
            byte += 1;
        }
        pairs
    };
    PAIRS[usize::from(byte)]
}

/// A number as `0x` and at least so many hexadecimal digits.
pub struct Hex<T>(pub T, pub usize);

impl<T: Copy + Into<u64>> Put for Hex<T> {
    #[inline]
    fn put(&self, out: &mut Text) {
        let value: u64 = self.0.into();
        let digits = (16 - value.leading_zeros() as usize / 4).max(self.1).clamp(1, 16);
        let first_digits = (value << (64 - 4 * digits)).to_be_bytes();
        Room::<18>::fill(out, |room| {
            room.text("0x");
            for (byte, left) in first_digits.into_iter().zip((1..=digits).rev().step_by(2)) {
                room.first_of(hex_pair(byte), left.min(2));
            }
        });
    }
}

/// Bytes as pairs of hexadecimal digits.
pub struct HexBytes<'a> {
    bytes: &'a [u8],
    colons: bool,
}

impl<'a> HexBytes<'a> {
    pub fn plain(bytes: &'a [u8]) -> Self {
        Self { bytes, colons: false }
    }

    pub fn colons(bytes: &'a [u8]) -> Self {
        Self { bytes, colons: true }
    }
}

impl Put for HexBytes<'_> {
    fn put(&self, out: &mut Text) {
        match self.colons {
            true => out.extend(self.bytes.iter().map(|byte| hex_pair(*byte)).flat_map(|[high, low]| [high, low, b':'])),
            false => out.extend(self.bytes.iter().flat_map(|byte| hex_pair(*byte))),
        }
        if self.colons && !self.bytes.is_empty() {
            out.pop();
        }
    }
}

/// A byte count for people: `512 B`, `48 kB`, `1.2 MB`.
pub struct Size(pub u64);

impl Put for Size {
    fn put(&self, out: &mut Text) {
        if self.0 < 1000 {
            return (self.0, " B").put(out);
        }
        let mut scale = 1;
        for unit in [" kB", " MB", " GB", " TB", " PB", " EB"] {
            scale *= 1000;
            let rounded = |step: u64| self.0 / step + u64::from(self.0 % step >= step / 2);
            match (rounded(scale / 10), rounded(scale)) {
                (tenths @ ..100, _) => return (tenths / 10, ".", tenths % 10, unit).put(out),
                (_, whole @ ..1000) => return (whole, unit).put(out),
                _ => {}
            }
        }
    }
}

/// A count with its noun: `1 packet`, `2 packets`.
pub struct Count(pub u64, pub &'static str);

impl Put for Count {
    fn put(&self, out: &mut Text) {
        (self.0, " ", self.1, (self.0 != 1).then_some("s")).put(out);
    }
}

/// Items with a separator between them.
pub struct Joined<I>(pub I, pub &'static str);

impl<I: IntoIterator<Item: Put> + Clone> Put for Joined<I> {
    fn put(&self, out: &mut Text) {
        for (index, item) in self.0.clone().into_iter().enumerate() {
            ((index > 0).then_some(self.1), item).put(out);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn captured_bytes_never_carry_control_codes() {
        let captured: &[u8] = b"a\x1b[2J\r\n\xff\xc2\x9b\xe2\x80\xae\xc3\xa9";
        assert_eq!(crate::text!(captured), "a\\x1b[2J\\r\\n\\xff\\u009b\\u202eé");
    }

    #[test]
    fn clipping_keeps_characters_whole() {
        assert_eq!(crate::text!(Clipped("abé".as_bytes(), 3)), "ab…");
    }

    #[test]
    fn sizes_are_rounded_to_their_unit() {
        let sizes = [999, 1000, 48_200, 999_600].map(|bytes| crate::text!(Size(bytes)));
        assert_eq!(sizes, ["999 B", "1.0 kB", "48 kB", "1.0 MB"]);
    }
}
