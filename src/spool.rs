//! Rows that are written once and read in any order, with all but the latest in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

const USUALLY_IN_MEMORY: usize = 1 << 20;
/// Rows are mostly read in about the order written, so the file is read in blocks, of which some are kept.
const BLOCK: usize = 8 << 10;
const BLOCKS_KEPT: usize = 128;
const LENGTH_BITS: u32 = 24;

/// Where a row is: its offset, then its length in the low bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(u64);

pub struct Spool {
    /// Rows beyond this many bytes go to the file.
    most_in_memory: usize,
    file: Option<File>,
    /// Always a whole number of blocks.
    in_file: u64,
    recent: Vec<u8>,
    /// Each block's number and bytes, at its number modulo `BLOCKS_KEPT`.
    blocks: Vec<Option<(u64, Box<[u8]>)>>,
    fetched: Vec<u8>,
}

impl Default for Spool {
    fn default() -> Self {
        Self::holding(USUALLY_IN_MEMORY)
    }
}

impl Spool {
    pub fn holding(most_in_memory: usize) -> Self {
        Self { most_in_memory, file: None, in_file: 0, recent: Vec::new(), blocks: Vec::new(), fetched: Vec::new() }
    }
    /// A row is cut at 16 MiB.
    pub fn add(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<Place> {
        if self.recent.len() > self.most_in_memory {
            self.spill().map_err(explain)?;
        }
        let start = self.recent.len();
        write(&mut self.recent);
        self.recent.truncate(start + (1 << LENGTH_BITS) - 1);
        Ok(Place((self.in_file + start as u64) << LENGTH_BITS | (self.recent.len() - start) as u64))
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let length = self.recent.len() / BLOCK * BLOCK;
        file.seek(SeekFrom::Start(self.in_file))?;
        file.write_all(&self.recent[..length])?;
        self.recent.drain(..length);
        self.in_file += length as u64;
        self.blocks.resize(BLOCKS_KEPT, None);
        Ok(())
    }

    pub fn get(&mut self, Place(place): Place) -> io::Result<&[u8]> {
        let mut offset = place >> LENGTH_BITS;
        let length = (place % (1 << LENGTH_BITS)) as usize;
        if let Some(start) = offset.checked_sub(self.in_file) {
            return Ok(&self.recent[start as usize..][..length]);
        }
        self.fetched.clear();
        while let (Some(file), true) = (&mut self.file, offset < self.in_file && self.fetched.len() < length) {
            let number = offset / BLOCK as u64;
            let within = offset as usize % BLOCK;
            let kept = &mut self.blocks[number as usize % BLOCKS_KEPT];
            let block = match kept.take() {
                Some((known, block)) if known == number => block,
                other => {
                    let mut block = other.map_or_else(|| vec![0; BLOCK].into(), |(_, block)| block);
                    file.seek(SeekFrom::Start(number * BLOCK as u64))
                        .and_then(|_| file.read_exact(&mut block))
                        .map_err(explain)?;
                    block
                }
            };
            let part = &block[within..BLOCK.min(within + length - self.fetched.len())];
            self.fetched.extend_from_slice(part);
            offset += part.len() as u64;
            *kept = Some((number, block));
        }
        let rest = &self.recent[offset.saturating_sub(self.in_file) as usize..][..length - self.fetched.len()];
        self.fetched.extend_from_slice(rest);
        Ok(&self.fetched)
    }
}

fn explain(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("can't use a temporary file: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_in_any_order_while_more_are_added() {
        let row = |number: usize| format!("{number},").repeat(number % 2500).into_bytes();
        let mut spool = Spool::default();
        let mut places = Vec::new();
        for number in 0..3000 {
            places.push(spool.add(|out| out.extend(row(number))).unwrap());
            let earlier = number * 7919 % (number + 1) / 2;
            assert_eq!(spool.get(places[earlier]).unwrap(), row(earlier));
        }
        assert!(spool.in_file > 4 * USUALLY_IN_MEMORY as u64);
        (0..3000).rev().for_each(|number| assert_eq!(spool.get(places[number]).unwrap(), row(number)));
    }
}
