//! Finding bytes written in hex within a line of text.

/// More bytes than any program prints beside their characters.
const WIDEST_COLUMN: usize = 64;

/// Bytes that a line has in hex.
#[derive(Clone, Default)]
pub struct Run {
    pub bytes: Vec<u8>,
    /// How many of them are written without a space between.
    pub group: usize,
    /// Where in the line they start.
    pub start: usize,
    /// The line has them as characters too.
    pub is_confirmed: bool,
}

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub start: usize,
    pub text: &'a [u8],
}

impl Word<'_> {
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }
}

pub fn words(line: &[u8]) -> impl Iterator<Item = Word<'_>> {
    let mut start = 0;
    let all = line.split(|byte| byte.is_ascii_whitespace() || *byte == b',').map(move |text| {
        let word = Word { start, text };
        start = word.end() + 1;
        word
    });
    all.filter(|word| !matches!(word.text, b"" | b"-"))
}

fn digit(byte: u8) -> Option<u8> {
    char::from(byte).to_digit(16).map(|digit| digit as u8)
}

/// Appends the bytes of a word such as `7e`, `7eff`, `0x7e`, `7e:ff` or `\x7e\xff`, and returns its width.
fn decode(mut word: &[u8], out: &mut Vec<u8>) -> Option<usize> {
    let before = out.len();
    let has_dash = word.contains(&b'-');
    word = word.strip_prefix(b"\"").and_then(|word| word.strip_suffix(b"\"")).unwrap_or(word);
    while !word.is_empty() {
        word = match word {
            [b'0' | b'\\', b'x' | b'X', rest @ ..] | [b'[', rest @ ..] => rest,
            [b':' | b'-', rest @ ..] if out.len() > before => rest,
            _ => word,
        };
        let Some(byte) = word.first_chunk().and_then(|[high, low]| Some(digit(*high)? << 4 | digit(*low)?)) else {
            out.truncate(before);
            return None;
        };
        out.push(byte);
        word = word[2..].strip_prefix(b"]").unwrap_or(&word[2..]);
    }
    // Some programs put a dash in place of the space in the middle of a line.
    Some(if has_dash { 1 } else { out.len() - before }).filter(|_| out.len() > before)
}

/// Whether `text` is `bytes` as a dump shows them, with dots for those that can't be printed.
fn shows(bytes: &[u8], text: &[u8]) -> bool {
    let is_telling = |byte: &&u8| byte.is_ascii_graphic() && !b".|<>".contains(byte);
    let visible = |bytes: &[u8]| bytes.iter().filter(|byte| **byte != b' ').count();
    bytes.len() <= WIDEST_COLUMN
        && (1..=4 * WIDEST_COLUMN).contains(&text.len())
        && visible(text) >= visible(bytes)
        && bytes.iter().filter(is_telling).eq(text.iter().filter(is_telling))
}

/// The words in hex that `words` start with.
struct Stretch<'a> {
    line: &'a [u8],
    words: &'a [Word<'a>],
    bytes: Vec<u8>,
    group: usize,
    /// How many bytes there are up to the end of each word.
    lengths: Vec<usize>,
}

impl<'a> Stretch<'a> {
    fn new(line: &'a [u8], words: &'a [Word<'a>]) -> Self {
        let mut stretch = Self { line, words, bytes: Vec::new(), group: 0, lengths: Vec::new() };
        let mut end = words.first().map_or(0, |word| word.start);
        for word in words {
            // Only the first may have had a label.
            if line[end..word.start].iter().any(u8::is_ascii_alphabetic) {
                break;
            }
            end = word.end();
            let Some(width) = decode(word.text, &mut stretch.bytes) else { break };
            if stretch.lengths.is_empty() {
                stretch.group = width;
            } else if width > stretch.group {
                break;
            }
            stretch.lengths.push(stretch.bytes.len());
            if width < stretch.group {
                break;
            }
        }
        stretch
    }

    /// The text after its first `count` words.
    fn after(&self, count: usize) -> &'a [u8] {
        &self.line[self.words[count - 1].end()..]
    }

    fn run(&self, count: usize, is_confirmed: bool) -> Run {
        let bytes = self.bytes[..self.lengths[count - 1]].to_vec();
        Run { bytes, group: self.group, start: self.words[0].start, is_confirmed }
    }

    /// As much as the characters beside it bear out. They may look like hex themselves.
    fn confirmed(&self) -> Option<Run> {
        let is_all_hex = self.lengths.len() == self.words.len();
        let count = (1..=self.lengths.len().min(WIDEST_COLUMN)).rev().find(|count| {
            let rest = self.after(*count);
            (!is_all_hex || rest.starts_with(b"  ")) && shows(&self.bytes[..self.lengths[count - 1]], rest.trim_ascii())
        })?;
        Some(self.run(count, true))
    }
}

/// The bytes that `text` starts with, as after a dump's offset.
pub fn leading(text: &[u8]) -> Option<Run> {
    let words: Vec<_> = words(text).collect();
    let stretch = Stretch::new(text, &words);
    stretch.confirmed().or_else(|| {
        let count = stretch.lengths.len();
        let count = (1..=count).find(|done| *done == count || stretch.after(*done).starts_with(b"   "))?;
        // A sentence may start with a word such as "be" or "12".
        let rest = stretch.after(count);
        (rest.trim_ascii().is_empty() || rest.starts_with(b"  ") || stretch.lengths[count - 1] >= 8)
            .then(|| stretch.run(count, false))
    })
}

/// The bytes that a line ends with, after any prefix and before any remark in brackets.
pub fn trailing(line: &[u8]) -> Option<Run> {
    let words: Vec<_> = words(line).map(without_label).collect();
    let mut best = None;
    let mut best_count = 0;
    let mut index = 0;
    while index < words.len() {
        let stretch = Stretch::new(line, &words[index..]);
        if let Some(run) = stretch.confirmed() {
            return Some(run);
        }
        let mut count = stretch.lengths.len();
        // A wide word and a narrow one are a time or an offset, and then the first byte.
        if count == 2 && stretch.lengths[1] < 2 * stretch.group {
            count = 1;
        }
        let ends_line = |count| stretch.after(count).trim_ascii().first().is_none_or(|next| b"([|};,".contains(next));
        if count >= best_count.max(1) && ends_line(count) {
            best = Some(stretch.run(count, false));
            best_count = count;
        }
        index += count.max(1);
    }
    best
}

/// What follows the label in a word such as `tx:7e`. A length is left as it is.
fn without_label(word: Word) -> Word {
    let Some(end) = word.text.iter().rposition(|byte| b":=>]{".contains(byte)) else { return word };
    let label = word.text[..end].to_ascii_lowercase();
    let is_length =
        ["len", "length", "size", "count", "bytes", "cnt"].iter().any(|name| label.ends_with(name.as_bytes()));
    let is_label = word.text[end] != b':' || label.iter().any(|byte| !byte.is_ascii_hexdigit() && *byte != b':');
    if is_length || !is_label || end + 1 == word.text.len() || decode(word.text, &mut Vec::new()).is_some() {
        return word;
    }
    Word { start: word.start + end + 1, text: &word.text[end + 1..] }
}
