//! Paged files: RFC 959's page structure (section 3.1.2.3 and appendix I), and RFC 683's chunks.

use std::collections::BTreeMap;

use dissect_core::Detail;

use super::Sink;
use super::words::{PAGE_WORDS, Words};
use super::xtp::{self, Chunk};
use crate::prelude::*;

/// A TENEX page table has this many entries.
pub const MOST_PAGES: u64 = 1 << 18;
/// Beyond this, a header or a page is taken to be garbage.
const MOST_WORDS: u64 = 4096;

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

    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8], file: &mut dyn Sink) {
        let mut buffer = std::mem::take(&mut self.buffer);
        let mut used = 0;
        buffer.extend_from_slice(bytes);
        while !self.broken
            && let words = (Words { bytes: &buffer[used..], skip: self.skip, size: self.size })
            && let Some(end) = self.read_one(pass, words, file).map(|length| words.bit(length))
        {
            used += end / 8;
            self.skip = (end % 8) as u8;
        }
        buffer.drain(..if self.broken { buffer.len() } else { used });
        self.buffer = buffer;
    }

    /// Reads a page or chunk if all of it is here, and returns its length in words.
    fn read_one(&mut self, pass: &mut Pass, words: Words, file: &mut dyn Sink) -> Option<u64> {
        let is_tenex = matches!(self.dialect, Dialect::Tenex { .. });
        let (header, count) =
            if is_tenex { (words.get(0)? + 1, words.get(3)?) } else { (words.get(0)?, words.get(2)?) };
        if !(if is_tenex { xtp::HEADER_WORDS } else { 4 }..=MOST_WORDS).contains(&header) || count > MOST_WORDS {
            self.broken = true;
            file.spoil(text!("a page header makes no sense: it claims ", header, " header and ", count, " data words"));
            if is_tenex {
                finding!(pass, xtp::BAD_LENGTH, "the chunks after it can't be found");
            } else if header.max(count) > MOST_WORDS {
                finding!(pass, LIMIT, "an FTP page claims more than ", MOST_WORDS, " words");
            }
            return None;
        }
        words.get(header + count - 1)?;
        let purpose = match &mut self.dialect {
            Dialect::Tenex { sequence } => {
                let chunk = Chunk::of(Words { bytes: &words.bytes[..words.bit(header + count).div_ceil(8)], ..words })?;
                chunk.show(pass, *sequence).for_each(|problem| file.spoil(problem));
                *sequence = chunk.sequence + 1;
                self.at_end = chunk.kind == xtp::DESCRIPTOR;
                match chunk.kind {
                    xtp::PAGE => Purpose::Page { index: chunk.page, access: Some(chunk.access) },
                    xtp::DESCRIPTOR => Purpose::Descriptor,
                    _ => Purpose::Nothing,
                }
            }
            Dialect::Standard => {
                let index = words.get(1)?;
                let kind = words.get(3)?;
                self.at_end = kind == 0;
                match kind {
                    0 => Purpose::Nothing,
                    1 | 3 => Purpose::Page { index, access: words.get(4).filter(|_| header > 4) },
                    2 => Purpose::Descriptor,
                    _ => (file.spoil(text!("it has a page of the unknown type ", kind)), Purpose::Nothing).1,
                }
            }
        };
        match purpose {
            Purpose::Page { index, .. } if index >= MOST_PAGES || count > PAGE_WORDS => {
                file.spoil(text!("page ", index, ", of ", count, " words, does not fit in a file"))
            }
            Purpose::Page { index, access } => {
                let page = words.page(header, count);
                file.write_at(pass, index * page.len() as u64, &page);
                self.pages.insert(index, (count, access));
            }
            Purpose::Descriptor => {
                self.descriptor = (header..header + count).filter_map(|index| words.get(index)).collect()
            }
            Purpose::Nothing => {}
        }
        Some(header + count)
    }

    pub fn finish(self, pass: &mut Pass, file: &mut dyn Sink) {
        // Less than a word may be left: it only fills the last byte.
        let at_end = self.at_end && self.buffer.len() * 8 < usize::from(self.skip + self.size);
        match self.dialect {
            _ if at_end => file.accept_holes(),
            _ if self.broken => {}
            Dialect::Standard => file.excuse("the data does not end with the last-page mark".to_owned()),
            Dialect::Tenex { .. } => {
                finding!(pass, xtp::BAD_END);
                file.excuse("the data does not end right after the file descriptor block".to_owned());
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
        file.detail("page_size", Detail::from(PAGE_WORDS * u64::from(self.size) / 8));
        file.detail("pages", Detail::from(pages.collect::<Vec<_>>()));
        let holes = (0..self.pages.keys().next_back().copied().unwrap_or(0))
            .filter(|index| at_end && !self.pages.contains_key(index));
        file.detail("holes", Detail::from(holes.map(Detail::from).collect::<Vec<_>>()));
        if !self.descriptor.is_empty() {
            file.detail("descriptor", Detail::from(self.descriptor.iter().copied().map(octal).collect::<Vec<_>>()));
        }
    }
}
