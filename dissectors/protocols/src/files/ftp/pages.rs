//! Paged files: RFC 959's page structure (section 3.1.2.3 and appendix I), and RFC 683's chunks.

use std::collections::BTreeMap;

use dissect_core::Detail;

use super::file::Writer;
use super::xtp::{self, Chunk};
use crate::prelude::*;

pub const PAGE_WORDS: u64 = 512;
/// A TENEX page table has this many entries.
pub const MOST_PAGES: u64 = 1 << 18;
/// Beyond this, a header or a page is taken to be garbage.
const MOST_WORDS: u64 = 4096;

/// Words of any size, packed big-endian with no gaps.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub bytes: &'a [u8],
    /// Bits before the first word.
    pub skip: u8,
    pub size: u8,
}

impl Words<'_> {
    pub fn bit(&self, index: u64) -> usize {
        usize::from(self.skip) + index as usize * usize::from(self.size)
    }

    pub fn get(&self, index: u64) -> Option<u64> {
        let (start, end) = (self.bit(index), self.bit(index + 1));
        let bits =
            self.bytes.get(start / 8..end.div_ceil(8))?.iter().fold(0_u128, |bits, byte| bits << 8 | u128::from(*byte));
        Some((bits >> (end.next_multiple_of(8) - end)) as u64 & u64::MAX >> (64 - self.size))
    }

    /// `count` words from `first`, moved to a byte boundary and filled with zeros to a whole page.
    fn page(&self, first: u64, count: u64) -> Vec<u8> {
        let (start, bits) = (self.bit(first), count as usize * usize::from(self.size));
        let byte = |at: usize| u16::from(self.bytes.get(at).copied().unwrap_or(0));
        let mut page: Vec<u8> = (start / 8..)
            .take(bits.div_ceil(8))
            .map(|at| ((byte(at) << 8 | byte(at + 1)) << (start % 8) >> 8) as u8)
            .collect();
        if let Some(last) = page.last_mut() {
            *last &= 0xff << (bits.next_multiple_of(8) - bits);
        }
        page.resize(PAGE_WORDS as usize * usize::from(self.size) / 8, 0);
        page
    }
}

enum Dialect {
    Standard,
    Tenex { sequence: u64 },
}

/// What a page or chunk is for.
enum Purpose {
    Page {
        index: u64,
        access: Option<u64>,
    },
    Descriptor,
    /// The end of the file, or something unknown.
    Nothing,
}

pub struct Paged {
    dialect: Dialect,
    size: u8,
    /// The page being received.
    buffer: Vec<u8>,
    skip: u8,
    /// Each page's length in words, and its access bits.
    pages: BTreeMap<u64, (u64, Option<u64>)>,
    descriptor: Vec<u64>,
    at_end: bool,
    broken: bool,
}

impl Paged {
    pub fn standard(size: u8) -> Self {
        Self {
            dialect: Dialect::Standard,
            size,
            buffer: Vec::new(),
            skip: 0,
            pages: BTreeMap::new(),
            descriptor: Vec::new(),
            at_end: false,
            broken: false,
        }
    }

    pub fn tenex() -> Self {
        Self { dialect: Dialect::Tenex { sequence: 1 }, ..Self::standard(36) }
    }

    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8], writer: &mut Writer) {
        let (mut buffer, mut used) = (std::mem::take(&mut self.buffer), 0);
        buffer.extend_from_slice(bytes);
        while !self.broken
            && let words = (Words { bytes: &buffer[used..], skip: self.skip, size: self.size })
            && let Some(end) = self.read_one(pass, words, writer).map(|length| words.bit(length))
        {
            (used, self.skip) = (used + end / 8, (end % 8) as u8);
        }
        buffer.drain(..if self.broken { buffer.len() } else { used });
        self.buffer = buffer;
    }

    /// Reads a page or chunk if all of it is here, and returns its length in words.
    fn read_one(&mut self, pass: &mut Pass, words: Words, writer: &mut Writer) -> Option<u64> {
        let is_tenex = matches!(self.dialect, Dialect::Tenex { .. });
        let (header, count) =
            if is_tenex { (words.get(0)? + 1, words.get(3)?) } else { (words.get(0)?, words.get(2)?) };
        if !(if is_tenex { xtp::HEADER_WORDS } else { 4 }..=MOST_WORDS).contains(&header) || count > MOST_WORDS {
            self.broken = true;
            writer.spoil(text!(
                "a page header makes no sense: it claims ",
                header,
                " header and ",
                count,
                " data words"
            ));
            if is_tenex {
                finding!(pass, xtp::BAD_LENGTH, "the chunks after it can't be found");
            }
            return None;
        }
        words.get(header + count - 1)?;
        let purpose = match &mut self.dialect {
            Dialect::Tenex { sequence } => {
                let chunk = Chunk::of(Words { bytes: &words.bytes[..words.bit(header + count).div_ceil(8)], ..words })?;
                chunk.show(pass, *sequence).for_each(|problem| writer.spoil(problem));
                (*sequence, self.at_end) = (chunk.sequence + 1, chunk.kind == xtp::DESCRIPTOR);
                match chunk.kind {
                    xtp::PAGE => Purpose::Page { index: chunk.page, access: Some(chunk.access) },
                    xtp::DESCRIPTOR => Purpose::Descriptor,
                    _ => Purpose::Nothing,
                }
            }
            Dialect::Standard => {
                let (index, kind) = (words.get(1)?, words.get(3)?);
                self.at_end = kind == 0;
                match kind {
                    0 => Purpose::Nothing,
                    1 | 3 => Purpose::Page { index, access: words.get(4).filter(|_| header > 4) },
                    2 => Purpose::Descriptor,
                    _ => (writer.spoil(text!("it has a page of the unknown type ", kind)), Purpose::Nothing).1,
                }
            }
        };
        match purpose {
            Purpose::Page { index, .. } if index >= MOST_PAGES || count > PAGE_WORDS => {
                writer.spoil(text!("page ", index, ", of ", count, " words, does not fit in a file"))
            }
            Purpose::Page { index, access } => {
                let page = words.page(header, count);
                writer.write_at(pass, index * page.len() as u64, &page);
                self.pages.insert(index, (count, access));
            }
            Purpose::Descriptor => {
                self.descriptor = (header..header + count).filter_map(|index| words.get(index)).collect()
            }
            Purpose::Nothing => {}
        }
        Some(header + count)
    }

    pub fn finish(self, pass: &mut Pass, writer: &mut Writer) {
        // Less than a word may be left: it only fills the last byte.
        let at_end = self.at_end && self.buffer.len() * 8 < usize::from(self.skip + self.size);
        match self.dialect {
            _ if at_end => writer.accept_holes(),
            _ if self.broken => {}
            Dialect::Standard => writer.excuse("the data does not end with the last-page mark".to_owned()),
            Dialect::Tenex { .. } => {
                finding!(pass, xtp::BAD_END);
                writer.excuse("the data does not end right after the file descriptor block".to_owned());
            }
        }
        if !pass.interest().objects {
            return;
        }
        let octal = |word: u64| Detail::from(format!("{word:0digits$o}", digits = usize::from(self.size.div_ceil(3))));
        let pages = self.pages.iter().map(|(index, (words, access))| {
            Detail::Map(
                [("page", (*index).into()), ("words", (*words).into())]
                    .into_iter()
                    .chain(access.map(|access| ("access", octal(access))))
                    .collect(),
            )
        });
        writer.detail("page_size", PAGE_WORDS * u64::from(self.size) / 8);
        writer.detail("pages", pages.collect::<Vec<_>>());
        let holes = (0..self.pages.keys().next_back().copied().unwrap_or(0))
            .filter(|index| at_end && !self.pages.contains_key(index));
        writer.detail("holes", holes.map(Detail::from).collect::<Vec<_>>());
        if !self.descriptor.is_empty() {
            writer.detail("descriptor", self.descriptor.iter().copied().map(octal).collect::<Vec<_>>());
        }
    }
}
