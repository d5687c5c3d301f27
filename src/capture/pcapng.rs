//! The pcapng file format. The crate cuts it into blocks; their bodies are read here, where nothing valid is refused.

use byteorder_slice::{BigEndian, LittleEndian};
use dissect_core::{Direction, FrameDetails, FrameInfo, Interface, LinkType, Timestamp};
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, PACKET_BLOCK, SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK,
};

use super::error::Damage;
use super::format::{Format, Output, Parsed};

pub const COMMENT: u16 = 1;
pub const PACKET_FLAGS: u16 = 2;
pub const INTERFACE_NAME: u16 = 2;
pub const INTERFACE_DESCRIPTION: u16 = 3;
pub const TIME_RESOLUTION: u16 = 9;
pub const FCS_LENGTH: u16 = 13;
const TIME_OFFSET: u16 = 14;
const JOURNAL_BLOCK: u32 = 9;
const CUSTOM_BLOCKS: [u32; 2] = [0xbad, 0x4000_0bad];
/// A block's type and length.
const BLOCK_HEADER: usize = 8;

pub fn recognise(head: &[u8]) -> bool {
    head.starts_with(b"\n\r\r\n")
}

struct Source {
    index: u32,
    snap_length: u32,
    units_per_second: u128,
    offset_seconds: i64,
}

#[derive(Default)]
pub struct PcapNg {
    big_endian: bool,
    /// The current section's interfaces.
    sources: Vec<Source>,
}

/// The unread part of a block's body.
struct Body<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Body<'a> {
    #[inline]
    fn take(&mut self, length: usize) -> Result<&'a [u8], Damage> {
        let taken = self.bytes.split_off(..length);
        taken.ok_or_else(|| Damage::Invalid("a block is too short for what it says it holds".to_owned()))
    }

    #[inline]
    fn number<const SIZE: usize>(&mut self) -> Result<u64, Damage> {
        let (bytes, next) = (self.take(SIZE)?, |value: u64, byte: &u8| value << 8 | u64::from(*byte));
        Ok(if self.big_endian { bytes.iter().fold(0, next) } else { bytes.iter().rev().fold(0, next) })
    }

    #[inline]
    fn padded(&mut self, length: usize) -> Result<&'a [u8], Damage> {
        let data = self.take(length)?;
        self.bytes = self.bytes.get(length.next_multiple_of(4) - length..).unwrap_or_default();
        Ok(data)
    }

    /// The next option. Broken options are no reason to lose a packet, so they just end the list.
    #[inline]
    fn option(&mut self) -> Option<(u16, Self)> {
        if self.bytes.len() < 4 {
            return None;
        }
        let (code, length) = (self.number::<2>().ok()? as u16, self.number::<2>().ok()? as usize);
        Some((code, Self { bytes: self.padded(length).ok().filter(|_| code != 0)?, ..*self }))
    }

    fn text(&self) -> Vec<u8> {
        self.bytes.split(|byte| *byte == 0).next().unwrap_or_default().to_vec()
    }
}

impl Format for PcapNg {
    fn name(&self) -> &'static str {
        "pcapng"
    }

    fn parse(&mut self, bytes: &[u8], at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let Some(header) = bytes.first_chunk::<12>() else { return Ok(Parsed::Need("a block's header")) };
        if recognise(header) {
            self.big_endian = header[8] == 0x1a;
        }
        let length = Body { bytes: &header[4..], big_endian: self.big_endian }.number::<4>()?;
        out.check_length("a block", length)?;
        if length.is_multiple_of(4) && bytes.len() < length as usize {
            return Ok(Parsed::Need("a block"));
        }
        let block = if self.big_endian {
            RawBlock::from_slice::<BigEndian>(bytes)
        } else {
            RawBlock::from_slice::<LittleEndian>(bytes)
        };
        let (_, block) = block.map_err(|error| {
            Damage::Invalid(std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string))
        })?;
        let (body, at) = (Body { bytes: &block.body, big_endian: self.big_endian }, at + BLOCK_HEADER);
        match block.type_ {
            ENHANCED_PACKET_BLOCK | PACKET_BLOCK => self.packet(body, block.type_ == PACKET_BLOCK, at, out)?,
            SIMPLE_PACKET_BLOCK => self.simple_packet(body, at, out)?,
            SECTION_HEADER_BLOCK => self.section(body)?,
            INTERFACE_DESCRIPTION_BLOCK => self.interface(body, out)?,
            kind if kind == JOURNAL_BLOCK || CUSTOM_BLOCKS.contains(&kind) => counted_block(body, kind, at, out)?,
            _ => {}
        }
        Ok(Parsed::Took(length as usize))
    }
}

impl PcapNg {
    fn section(&mut self, mut body: Body) -> Result<(), Damage> {
        self.sources.clear();
        match (body.take(4)?, body.number::<2>()?) {
            (_, 1) => Ok(()),
            (_, version) => Err(Damage::Invalid(format!("a section has the unknown version {version}"))),
        }
    }

    fn interface(&mut self, mut body: Body, out: &mut Output) -> Result<(), Damage> {
        let (link, _, snap_length) = (LinkType(body.number::<2>()? as u16), body.take(2)?, body.number::<4>()? as u32);
        let mut interface =
            Interface { id: Some(self.sources.len() as u32), link, snap_length, ..Interface::default() };
        let (mut units_per_second, mut offset_seconds) = (1_000_000, 0);
        while let Some((code, mut value)) = body.option() {
            match (code, value.bytes) {
                (INTERFACE_NAME, _) => interface.name = value.text(),
                (INTERFACE_DESCRIPTION, _) => interface.description = value.text(),
                (TIME_RESOLUTION, &[power @ 0..0x80]) => units_per_second = 10_u128.saturating_pow(power.into()),
                (TIME_RESOLUTION, &[power]) => units_per_second = 1 << (power & 0x7f),
                // The specification says bits, and some writers give bytes.
                (FCS_LENGTH, &[length]) => interface.fcs_length = Some(if length < 8 { length } else { length / 8 }),
                (TIME_OFFSET, _) => offset_seconds = value.number::<8>().unwrap_or(0) as i64,
                _ => {}
            }
        }
        interface.time_digits = if 1_000_000 % units_per_second == 0 { 6 } else { 9 };
        self.sources.push(Source {
            index: out.add_interface(interface)?,
            snap_length,
            units_per_second,
            offset_seconds,
        });
        Ok(())
    }

    fn source(&self, id: u64) -> Result<&Source, Damage> {
        self.sources
            .get(id as usize)
            .ok_or_else(|| Damage::Invalid(format!("a packet is from interface {id}, which was never described")))
    }

    #[inline]
    fn packet(&self, mut body: Body, obsolete: bool, at: usize, out: &mut Output) -> Result<(), Damage> {
        let id = if obsolete { (body.number::<2>()?, body.take(2)?).0 } else { body.number::<4>()? };
        let (source, units) = (self.source(id)?, body.number::<4>()? << 32 | body.number::<4>()?);
        let (captured, wire_len) = (body.number::<4>()? as usize, body.number::<4>()? as u32);
        let data = body.padded(captured)?;
        let nanos = match source.units_per_second {
            1_000_000 => units.saturating_mul(1000).into(),
            1_000_000_000 => units.into(),
            other => u128::from(units) * 1_000_000_000 / other,
        };
        let time = Timestamp::new(source.offset_seconds, nanos.try_into().unwrap_or(i64::MAX));
        let mut info = FrameInfo { time, has_time: true, wire_len, ..FrameInfo::default() };
        while let Some((code, mut value)) = body.option() {
            match (code, value.bytes.len()) {
                (COMMENT, _) => info.details.get_or_insert_default().comments.push(value.bytes.to_vec()),
                (PACKET_FLAGS, 4) => {
                    let flags = value.number::<4>()? as u32;
                    info.details.get_or_insert_default().flags = Some(flags);
                    info.direction = [None, Some(Direction::Received), Some(Direction::Sent), None][flags as usize & 3];
                }
                _ => {}
            }
        }
        out.add_frame(info, source.index, at + 20, data);
        Ok(())
    }

    fn simple_packet(&self, mut body: Body, at: usize, out: &mut Output) -> Result<(), Damage> {
        let (source, wire_len) = (self.source(0)?, body.number::<4>()? as u32);
        let captured = if source.snap_length == 0 { wire_len } else { wire_len.min(source.snap_length) };
        let data = body.take(body.bytes.len().min(captured as usize))?;
        out.add_frame(FrameInfo { wire_len, ..FrameInfo::default() }, source.index, at + 4, data);
        Ok(())
    }
}

/// Wireshark numbers these blocks as frames, so the numbers of later frames depend on them.
fn counted_block(mut body: Body, kind: u32, at: usize, out: &mut Output) -> Result<(), Damage> {
    let enterprise =
        if kind == JOURNAL_BLOCK { Vec::new() } else { (body.number::<4>()? as u32).to_le_bytes().to_vec() };
    let interface =
        out.add_interface(Interface { link: LinkType::FILE_BLOCK, time_digits: 6, ..Interface::default() })?;
    let start = at + enterprise.len();
    let details = Some(Box::new(FrameDetails { block: Some((kind, enterprise)), ..FrameDetails::default() }));
    out.add_frame(
        FrameInfo { wire_len: body.bytes.len() as u32, details, ..FrameInfo::default() },
        interface,
        start,
        body.bytes,
    );
    Ok(())
}
