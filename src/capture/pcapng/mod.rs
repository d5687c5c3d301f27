//! The pcapng file format. The crate cuts it into blocks; their bodies are read here, where nothing valid is refused.

mod blocks;
mod body;

use byteorder_slice::{BigEndian, LittleEndian};
use dissect_core::{Direction, FrameDetails, FrameInfo, Interface, LinkType, Timestamp, Verdict};
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, INTERFACE_STATISTIC_BLOCK, NAME_RESOLUTION_BLOCK, PACKET_BLOCK,
    SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK,
};

pub use self::blocks::{Block, TLS_KEY_LOG};
use self::body::Body;
pub use self::body::put_option;
use super::error::Damage;
use super::format::{Format, Output, Parsed, Records};

pub const COMMENT: u16 = 1;
pub const PACKET_FLAGS: u16 = 2;
pub const DROP_COUNT: u16 = 4;
pub const INTERFACE_NAME: u16 = 2;
pub const INTERFACE_DESCRIPTION: u16 = 3;
pub const TIME_RESOLUTION: u16 = 9;
pub const FCS_LENGTH: u16 = 13;
const TIME_OFFSET: u16 = 14;
const JOURNAL_BLOCK: u32 = 9;
pub const SECRETS_BLOCK: u32 = 10;
const CUSTOM_BLOCK: u32 = 0xbad;
pub const CUSTOM_BLOCK_NOT_TO_COPY: u32 = 0x4000_0bad;
/// More than a packet, or its options, ever take.
const USUAL_LONGEST: u64 = 1 << 19;
/// A block's type and length.
const BLOCK_HEADER: usize = 8;

pub fn recognise(head: &[u8]) -> bool {
    head.starts_with(b"\n\r\r\n")
}

/// As [`recognise`], with the byte-order mark too.
pub fn is_file_header(bytes: &[u8]) -> bool {
    recognise(bytes) && matches!(bytes.get(8..12), Some(b"M<+\x1a" | b"\x1a+<M"))
}

struct Source {
    index: u32,
    snap_length: u32,
    units_per_second: u128,
    offset_seconds: i64,
}

impl Source {
    #[inline]
    fn time(&self, units: u64) -> Timestamp {
        let nanos = match self.units_per_second {
            1_000_000 => units.saturating_mul(1000).into(),
            1_000_000_000 => units.into(),
            other => u128::from(units) * 1_000_000_000 / other,
        };
        Timestamp::new(self.offset_seconds, nanos.try_into().unwrap_or(i64::MAX))
    }

    fn time_digits(&self) -> u8 {
        if 1_000_000 % self.units_per_second == 0 { 6 } else { 9 }
    }
}

#[derive(Default)]
pub struct PcapNg {
    /// How many have begun.
    sections: u32,
    big_endian: bool,
    /// The current section's interfaces.
    sources: Vec<Source>,
}

impl Format for PcapNg {
    fn name(&self) -> &'static str {
        "pcapng"
    }

    fn parse(&mut self, bytes: &[u8], at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let need = |what| if out.is_all { Err(Damage::CutShort(what)) } else { Ok(Parsed::Need(what)) };
        let Some(header) = bytes.first_chunk::<12>() else { return need("a block's header") };
        let big_endian = if recognise(header) { header[8] == 0x1a } else { self.big_endian };
        let length = Body { bytes: &header[4..], big_endian }.number::<4>()?;
        out.check_length("a block", length)?;
        if length.is_multiple_of(4) && bytes.len() < length as usize {
            // What a packet that is cut short holds must not be searched for blocks.
            return if self.starts_packet(bytes) { Ok(Parsed::Need("a block")) } else { need("a block") };
        }
        let block = if big_endian {
            RawBlock::from_slice::<BigEndian>(bytes)
        } else {
            RawBlock::from_slice::<LittleEndian>(bytes)
        };
        let (_, block) = block.map_err(|error| {
            Damage::Invalid(std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string))
        })?;
        let mut body = Body { bytes: &block.body, big_endian };
        let at = at + BLOCK_HEADER;
        match block.type_ {
            ENHANCED_PACKET_BLOCK | PACKET_BLOCK => self.packet(body, block.type_ == PACKET_BLOCK, at, out)?,
            SIMPLE_PACKET_BLOCK => self.simple_packet(body, at, out)?,
            INTERFACE_DESCRIPTION_BLOCK => self.interface(body, out)?,
            kind @ (JOURNAL_BLOCK | CUSTOM_BLOCK | CUSTOM_BLOCK_NOT_TO_COPY) => counted_block(body, kind, at, out)?,
            SECTION_HEADER_BLOCK | NAME_RESOLUTION_BLOCK | INTERFACE_STATISTIC_BLOCK | SECRETS_BLOCK
                if out.frames() > 0 =>
            {
                return Ok(Parsed::Later);
            }
            SECTION_HEADER_BLOCK => self.section(body, out)?,
            NAME_RESOLUTION_BLOCK => out.blocks.push(Block::names(body)),
            // One that makes no sense costs no packet.
            INTERFACE_STATISTIC_BLOCK => {
                let source = body.number::<4>().and_then(|id| self.source(id));
                out.blocks.extend(source.and_then(|source| Block::statistics(body, source)).ok());
            }
            SECRETS_BLOCK => out.blocks.push(Block::secrets(body)?),
            _ => {}
        }
        Ok(Parsed::Took(length as usize))
    }

    fn records(&self) -> Option<&dyn Records> {
        Some(self)
    }
}

impl Records for PcapNg {
    fn starts(&self, bytes: &[u8], is_all: bool) -> Verdict {
        let at_end = if is_all { Verdict::NotMine } else { Verdict::NeedMore };
        if bytes.len() < BLOCK_HEADER {
            return at_end;
        }
        let Some(length) = self.claimed_length(bytes) else { return Verdict::NotMine };
        bytes.get(length - 4..length).map_or(at_end, |trailer| (*trailer == bytes[4..8]).into())
    }

    fn claimed_length(&self, bytes: &[u8]) -> Option<usize> {
        let mut header = Body { bytes, big_endian: self.big_endian };
        let kind = header.number::<4>().ok()? as u32;
        let length = header.number::<4>().ok()?;
        let is_known = (1..=6).contains(&kind) || kind == SECRETS_BLOCK;
        (is_known && length.is_multiple_of(4) && (16..=USUAL_LONGEST).contains(&length)).then_some(length as usize)
    }
}

impl PcapNg {
    /// Whether `bytes` start with a packet block whose two lengths agree.
    fn starts_packet(&self, bytes: &[u8]) -> bool {
        let word = |at: usize| Body { bytes: bytes.get(at..)?, big_endian: self.big_endian }.number::<4>().ok();
        let overhead = word(4).zip(word(20)).and_then(|(length, captured)| length.checked_sub(captured));
        word(0) == Some(ENHANCED_PACKET_BLOCK.into()) && overhead.is_some_and(|overhead| overhead < 1024)
    }

    fn section(&mut self, mut body: Body, out: &mut Output) -> Result<(), Damage> {
        body.take(4)?;
        let version = body.number::<2>()?;
        if version != 1 {
            return Err(Damage::Invalid(format!("a section has the unknown version {version}")));
        }
        *self = Self { sections: self.sections.saturating_add(1), big_endian: body.big_endian, sources: Vec::new() };
        let mut options = Vec::new();
        if body.take(10).is_ok() {
            body.copy_options(&mut options);
        }
        Ok(out.blocks.push(Block::Section { options }))
    }

    fn interface(&mut self, mut body: Body, out: &mut Output) -> Result<(), Damage> {
        let (link, _, snap_length) = (LinkType(body.number::<2>()? as u16), body.take(2)?, body.number::<4>()? as u32);
        let mut interface = Interface {
            id: Some(self.sources.len() as u32),
            link,
            snap_length,
            section: self.sections.saturating_sub(1),
            ..Interface::default()
        };
        let mut units_per_second = 1_000_000;
        let mut offset_seconds = 0;
        while let Some((code, mut value)) = body.option() {
            match (code, value.bytes) {
                (INTERFACE_NAME, _) => interface.name = value.text(),
                (INTERFACE_DESCRIPTION, _) => interface.description = value.text(),
                (TIME_RESOLUTION, &[power @ 0..0x80]) => units_per_second = 10_u128.saturating_pow(power.into()),
                (TIME_RESOLUTION, &[power]) => units_per_second = 1 << (power & 0x7f),
                // The specification says bits, and some writers give bytes.
                (FCS_LENGTH, &[length]) => interface.fcs_length = Some(if length < 8 { length } else { length / 8 }),
                (TIME_OFFSET, _) => offset_seconds = value.number::<8>().unwrap_or(0) as i64,
                (8 | 16 | 17, _) => value.copy_option(code, 8, &mut interface.options),
                (10, _) => value.copy_option(code, 4, &mut interface.options),
                _ => value.copy_option(code, 1, &mut interface.options),
            }
        }
        let source = Source { index: 0, snap_length, units_per_second, offset_seconds };
        interface.time_digits = source.time_digits();
        self.sources.push(Source { index: out.add_interface(interface)?, ..source });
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
        let source = self.source(id)?;
        let units = body.number::<4>()? << 32 | body.number::<4>()?;
        let captured = body.number::<4>()? as usize;
        let wire_len = body.number::<4>()? as u32;
        let data = body.padded(captured)?;
        let mut info = FrameInfo { time: source.time(units), has_time: true, wire_len, ..FrameInfo::default() };
        while let Some((code, mut value)) = body.option() {
            match (code, value.bytes.len()) {
                (COMMENT, _) => info.details.get_or_insert_default().comments.push(value.bytes.to_vec()),
                (PACKET_FLAGS, 4) => {
                    let flags = value.number::<4>()? as u32;
                    info.details.get_or_insert_default().flags = Some(flags);
                    info.direction = [None, Some(Direction::Received), Some(Direction::Sent), None][flags as usize & 3];
                }
                (DROP_COUNT, 8) => info.details.get_or_insert_default().drop_count = Some(value.number::<8>()?),
                _ => {
                    let width = match code {
                        5 => 8,
                        6 | 8 => 4,
                        _ => 1,
                    };
                    value.copy_option(code, width, &mut info.details.get_or_insert_default().options);
                }
            }
        }
        out.add_frame(info, source.index, at + 20, data);
        Ok(())
    }

    fn simple_packet(&self, mut body: Body, at: usize, out: &mut Output) -> Result<(), Damage> {
        let source = self.source(0)?;
        let wire_len = body.number::<4>()? as u32;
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
