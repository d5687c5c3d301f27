//! What each file format implements.

use std::sync::Arc;

use dissect_core::{Direction, FrameInfo, Interface, Limit, Verdict, text};

use super::error::Damage;
use super::{Batch, Block, Entry, pcap};

pub enum Parsed {
    Took(usize),
    /// More bytes are needed to finish what is named.
    Need(&'static str),
    /// This record must come before the frames of a batch, so it waits for the next.
    Later,
}

/// Where a format puts what it reads.
pub struct Output<'a> {
    /// Frames that lie within the bytes being parsed.
    pub entries: &'a mut Vec<Entry>,
    /// Frames that the format had to build.
    pub built: &'a mut Batch,
    pub blocks: &'a mut Vec<Block>,
    /// Damage that the format has got past by itself, with how many bytes it skipped.
    pub skips: &'a mut Vec<(Damage, u64)>,
    pub interfaces: &'a mut Arc<Vec<Interface>>,
    pub limit: Limit,
    /// Unknown for a pipe or a compressed file.
    pub file_size: Option<u64>,
    /// Nothing follows the bytes being parsed.
    pub is_all: bool,
    /// Someone is waiting, so a frame must not be held back for the sake of what follows it.
    pub is_live: bool,
}

impl Output<'_> {
    pub fn add_interface(&mut self, mut interface: Interface) -> Result<u32, Damage> {
        const MOST: usize = 1 << 16;
        const MOST_WITH_SECTIONS: usize = 1 << 10;
        // Files joined end to end describe the same interfaces again and again.
        if self.interfaces.len() >= MOST_WITH_SECTIONS {
            interface.section = u32::MAX;
        }
        if let Some(back) = self.interfaces.iter().rev().take(64).position(|known| *known == interface) {
            return Ok((self.interfaces.len() - 1 - back) as u32);
        }
        if self.interfaces.len() == MOST {
            return Err(Damage::Invalid(format!("it describes more than {MOST} interfaces")));
        }
        Arc::make_mut(self.interfaces).push(interface);
        Ok(self.interfaces.len() as u32 - 1)
    }

    pub fn frames(&self) -> usize {
        self.entries.len() + self.built.len()
    }

    /// Adds a frame of `length` bytes at `start` in the buffer.
    #[inline]
    pub fn add_frame(&mut self, mut info: FrameInfo, interface: u32, start: usize, data: &[u8]) {
        let mut range = start as u32..(start + data.len()) as u32;
        // This link type's first byte is a pseudo-header, which Wireshark does not count.
        if self.interfaces[interface as usize].link == pcap::PPP_WITH_DIRECTION
            && let Some(sent) = data.first()
        {
            info.direction = Some(if *sent == 0 { Direction::Received } else { Direction::Sent });
            range.start += 1;
            info.wire_len = info.wire_len.saturating_sub(1);
        }

        self.entries.push(Entry { info, interface, data: range });
    }

    pub fn check_length(&self, what: &str, length: u64) -> Result<(), Damage> {
        if length <= self.limit.value as u64 {
            return Ok(());
        }
        Err(Damage::Invalid(text!(what, " claims ", length, " bytes; if that is right, ", self.limit)))
    }
}

pub trait Format: Send {
    fn name(&self) -> &'static str;

    /// Reads one record from `bytes`, which start at `at` in the buffer.
    fn parse(&mut self, bytes: &[u8], at: usize, out: &mut Output) -> Result<Parsed, Damage>;

    /// For a format that can be picked up again after damage.
    fn records(&self) -> Option<&dyn Records> {
        None
    }

    /// The input has ended between records.
    fn finish(&mut self, _out: &mut Output) -> Result<(), Damage> {
        Ok(())
    }
}

/// How to find a format's records among other bytes.
pub trait Records {
    /// Whether a good record starts `bytes`, beyond reasonable doubt. With `is_all`, nothing follows them.
    fn starts(&self, bytes: &[u8], is_all: bool) -> Verdict;

    /// The length that the record at the start of `bytes` claims, if that is believable.
    fn claimed_length(&self, bytes: &[u8]) -> Option<usize>;
}
