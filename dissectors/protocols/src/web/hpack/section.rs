//! A decoded block of headers, and the integers and strings that HPACK and QPACK share (RFC 7541 section 5).

use std::ops::Range;
use std::sync::Arc;

use crate::prelude::*;

/// A name or a value. It is unknown if it was sent in bytes that the capture lacks.
pub type Known = Option<Arc<[u8]>>;

#[derive(Clone, Default)]
pub struct Entry {
    pub name: Known,
    pub value: Known,
}

impl Entry {
    pub fn fixed((name, value): &(&str, &str)) -> Self {
        Self { name: Some(name.as_bytes().into()), value: Some(value.as_bytes().into()) }
    }

    /// What it counts for in a table. One that is partly unknown counts for less than it should, so it is kept longer.
    pub fn size(&self) -> usize {
        32 + self.name.iter().chain(&self.value).map(|text| text.len()).sum::<usize>()
    }
}

/// How a header was sent.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    Indexed,
    Inserted,
    Literal,
    NeverIndexed,
}

#[derive(Serialize, Deserialize)]
pub struct Line {
    name: Option<Range<u32>>,
    value: Option<Range<u32>>,
    pub form: Form,
    /// Of the header, or of its name.
    pub index: Option<u64>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Section {
    /// Its headers as HTTP/1 would write them.
    pub text: Vec<u8>,
    pub lines: Vec<Line>,
    /// Headers are left out: it was damaged or cut, or too long.
    pub is_partial: bool,
}

impl Section {
    pub fn push(&mut self, pass: &mut Pass, entry: &Entry, form: Form, index: Option<u64>) {
        let limit = pass.limits().line;
        if self.is_partial {
            return;
        }
        if self.text.len() + entry.size() > limit.value {
            self.is_partial = true;
            return finding!(pass, LIMIT, "a block of headers is too long, and the rest is left out; ", limit);
        }
        let name = self.append(&entry.name, b": ");
        let value = self.append(&entry.value, b"\r\n");
        self.lines.push(Line { name, value, form, index });
    }

    fn append(&mut self, text: &Known, end: &[u8]) -> Option<Range<u32>> {
        let start = self.text.len() as u32;
        self.text.extend_from_slice(text.as_deref().unwrap_or(b"<unknown>"));
        let range = start..self.text.len() as u32;
        self.text.extend_from_slice(end);
        text.is_some().then_some(range)
    }

    pub fn name(&self, line: &Line) -> Option<&[u8]> {
        self.slice(&line.name)
    }

    pub fn value(&self, line: &Line) -> Option<&[u8]> {
        self.slice(&line.value)
    }

    fn slice(&self, range: &Option<Range<u32>>) -> Option<&[u8]> {
        range.as_ref().and_then(|range| self.text.get(range.start as usize..range.end as usize))
    }

    /// The name and the value of each header that is known.
    pub fn headers(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.lines.iter().filter_map(|line| self.name(line).zip(self.value(line)))
    }

    pub fn get(&self, wanted: &str) -> Option<&[u8]> {
        self.headers().find(|(name, _)| *name == wanted.as_bytes()).map(|(_, value)| value)
    }

    pub fn is_all_known(&self) -> bool {
        !self.is_partial && self.headers().count() == self.lines.len()
    }
}

/// An integer that starts in the low `bits` of the next byte.
pub fn integer(r: &mut Reader, bits: u32) -> Result<u64> {
    let full = (1 << bits) - 1;
    let mut value = u64::from(r.get::<u8>()?) & full;
    if value < full {
        return Ok(value);
    }
    for shift in (0..56).step_by(7) {
        let byte = r.get::<u8>()?;
        value += u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Fault::Invalid("an integer in compressed headers is too large"))
}

/// A string as it was sent.
pub struct Literal<'a> {
    bytes: &'a [u8],
    is_huffman: bool,
}

impl<'a> Literal<'a> {
    /// Its length starts in the low `bits` of the next byte.
    pub fn read(r: &mut Reader<'a>, bits: u32) -> Result<Self> {
        let is_huffman = r.peek::<u8>()? >> bits & 1 != 0;
        let length = integer(r, bits)?;
        Ok(Self { bytes: r.bytes(length.try_into().unwrap_or(usize::MAX))?, is_huffman })
    }

    pub fn decode(self) -> Result<Known> {
        if !self.is_huffman {
            return Ok(Some(self.bytes.into()));
        }
        let mut text = Vec::with_capacity(self.bytes.len() * 8 / 5);
        httlib_huffman::decode(self.bytes, &mut text, httlib_huffman::DecoderSpeed::FourBits)
            .map_err(|_| Fault::Invalid("a header has no valid Huffman code"))?;
        Ok(Some(text.into()))
    }
}
