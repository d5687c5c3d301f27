//! The tables that say which programs a transport stream has, and which streams each program has.

use crc::{CRC_32_MPEG_2, Crc};

use super::{Cell, STARTS_UNIT};
use crate::prelude::*;

static CHECK: Crc<u32> = Crc::<u32>::new(&CRC_32_MPEG_2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    H264,
    H265,
    Aac,
    /// Pictures or sound in another codec.
    OtherMedia,
    /// Subtitles, cues and the like.
    Data,
}

pub enum Table {
    /// The PID of each program's map.
    Programs(Vec<u16>),
    Streams(Vec<(u16, Kind)>),
}

/// Gathers the sections of one PID. A section's length has twelve bits.
#[derive(Default)]
pub struct Sections(Vec<u8>);

impl Sections {
    pub fn add(&mut self, cell: &Cell) -> Option<Table> {
        let payload = cell.payload?;
        if STARTS_UNIT.of(cell.header) == 0 {
            self.0.extend_from_slice(if self.0.is_empty() { &[] } else { payload });
            return self.take();
        }
        let (pointer, rest) = payload.split_first()?;
        let (end, start) = rest.split_at_checked((*pointer).into())?;
        self.0.extend_from_slice(end);
        let earlier = self.take();
        self.0 = start.to_vec();
        self.take().or(earlier)
    }

    fn take(&mut self) -> Option<Table> {
        let &[_, high, low] = self.0.first_chunk()?;
        let section = self.0.get(..3 + usize::from(u16::from_be_bytes([high, low]) & 0xfff))?;
        let table = if CHECK.checksum(section) == 0 { parse(section).ok().flatten() } else { None };
        self.0.clear();
        table
    }
}

fn parse(section: &[u8]) -> Result<Option<Table>> {
    let r = &mut Reader::new(&section[..section.len().saturating_sub(4)]);
    let header = r.bytes(8)?;
    let is_current = header[5] & 1 == 1;
    let pid = |r: &mut Reader| r.get::<u16>().map(|pid| pid & 0x1fff);
    let descriptors =
        |r: &mut Reader| r.get::<u16>().and_then(|length| r.bytes(usize::from(length & 0xfff)).map(<[u8]>::to_vec));
    match header[0] {
        0 if is_current => {
            let mut maps = Vec::new();
            while !r.is_empty() {
                // Number 0 is for information on the network.
                let is_program = r.get::<u16>()? != 0;
                maps.extend(Some(pid(r)?).filter(|_| is_program));
            }
            Ok(Some(Table::Programs(maps)))
        }
        2 if is_current => {
            pid(r)?;
            descriptors(r)?;
            let mut streams = Vec::new();
            while !r.is_empty() {
                let code = r.get::<u8>()?;
                let pid = pid(r)?;
                streams.push((pid, kind(code, &descriptors(r)?)));
            }
            Ok(Some(Table::Streams(streams)))
        }
        _ => Ok(None),
    }
}

fn kind(code: u8, descriptors: &[u8]) -> Kind {
    /// Teletext, subtitles and metadata.
    const DATA_TAGS: [u8; 5] = [0x26, 0x45, 0x46, 0x56, 0x59];
    let mut r = Reader::new(descriptors);
    let mut all = std::iter::from_fn(|| {
        Some((r.get::<u8>().ok()?, r.get::<u8>().and_then(|length| r.bytes(length.into())).ok()?))
    });
    match code {
        0x1b => Kind::H264,
        0x24 => Kind::H265,
        0x0f => Kind::Aac,
        0x05 | 0x0a..=0x0d | 0x15 | 0x86 => Kind::Data,
        // Private data may be anything, and its descriptors say what.
        0x06 if all.any(|(tag, body)| DATA_TAGS.contains(&tag) || body.starts_with(b"KLVA")) => Kind::Data,
        _ => Kind::OtherMedia,
    }
}
