//! Writing frames to a new capture file.

use std::borrow::Cow;
use std::io::Write;

use anyhow::{Result, bail, ensure};
use byteorder_slice::LittleEndian;
use dissect_core::{Direction, Frame, Interface, LinkType};
use pcap_file::pcap::{PcapHeader, PcapTsResolution, PcapWriter, RawPcapPacket};
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, INTERFACE_STATISTIC_BLOCK, NAME_RESOLUTION_BLOCK,
    SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK,
};
use pcap_file::{DataLink, Endianness};

use super::pcap::PPP_WITH_DIRECTION;
use super::pcapng::{
    Block, COMMENT, CUSTOM_BLOCK_NOT_TO_COPY, DROP_COUNT, FCS_LENGTH, INTERFACE_DESCRIPTION, INTERFACE_NAME,
    PACKET_FLAGS, SECRETS_BLOCK, TIME_RESOLUTION, put_option,
};

const MUX_27010: LinkType = LinkType(236);
const LARGEST_SNAP_LENGTH: u32 = 262_144;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum FileFormat {
    #[value(alias = "libpcap", alias = "nsecpcap")]
    Pcap,
    Pcapng,
}

impl FileFormat {
    pub fn for_path(path: &std::path::Path) -> Self {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pcap")) {
            Self::Pcap
        } else {
            Self::Pcapng
        }
    }
}

pub struct CaptureWriter<W: Write> {
    out: W,
    format: FileFormat,
    /// As written so far. A pcap file has one.
    interfaces: Vec<Interface>,
    body: Vec<u8>,
    /// The options of each section header so far.
    sections: Vec<Vec<u8>>,
    /// Frames that the format has no place for, or that are marked not to be copied.
    pub left_out: u64,
}

/// The interface as other programs must see it, if they can.
fn portable(interface: &Interface) -> Option<Cow<'_, Interface>> {
    match interface.link {
        LinkType::SERIAL_FRAME => Some(Cow::Owned(Interface { link: PPP_WITH_DIRECTION, ..interface.clone() })),
        LinkType::SERIAL_MUX => Some(Cow::Owned(Interface { link: MUX_27010, ..interface.clone() })),
        LinkType::SERIAL_TEXT
        | LinkType::MOVIE_ATOM
        | LinkType::FILE_BLOCK
        | LinkType::BARE_ARP
        | LinkType::BARE_UNKNOWN => None,
        _ => Some(Cow::Borrowed(interface)),
    }
}

fn has_comment(mut options: &[u8]) -> bool {
    while let &[code_low, code_high, low, high, ..] = options {
        if u16::from_le_bytes([code_low, code_high]) == COMMENT {
            return true;
        }
        options =
            options.get(4 + usize::from(u16::from_le_bytes([low, high])).next_multiple_of(4)..).unwrap_or_default();
    }
    false
}

impl<W: Write> CaptureWriter<W> {
    pub fn new(out: W, format: FileFormat) -> Result<Self> {
        Ok(Self { out, format, interfaces: Vec::new(), body: Vec::new(), sections: Vec::new(), left_out: 0 })
    }

    /// Writes a section header, unless one like it has been written. The interfaces keep their numbers in it.
    fn begin_section(&mut self, options: &[u8]) -> Result<()> {
        const ORDER_VERSION_AND_UNKNOWN_LENGTH: [u32; 4] = [0x1a2b_3c4d, 1, u32::MAX, u32::MAX];
        const MOST_SECTIONS: usize = 256;
        let adds_nothing = |known: &Vec<u8>| known == options || !has_comment(options);
        if self.format == FileFormat::Pcap || self.sections.iter().any(adds_nothing) {
            return Ok(());
        }
        ensure!(
            self.sections.len() < MOST_SECTIONS,
            "the input has more than {MOST_SECTIONS} sections with comments; use -F pcap"
        );
        self.sections.push(options.to_vec());
        self.put_words(&ORDER_VERSION_AND_UNKNOWN_LENGTH);
        self.put_last_options(options);
        self.end_block(SECTION_HEADER_BLOCK)?;
        self.interfaces.clone().iter().try_for_each(|interface| self.write_interface(interface))
    }

    /// Writes a block of the input, whose interfaces are `interfaces`. A pcap file has no place for any.
    pub fn write_block(&mut self, block: &Block, interfaces: &[Interface]) -> Result<()> {
        if self.format == FileFormat::Pcap {
            return Ok(());
        } else if let Block::Section { options } = block {
            return self.begin_section(options);
        }
        self.begin_section(&[])?;
        self.describe(interfaces)?;
        match block {
            Block::Section { .. } => Ok(()),
            Block::Names { body } => {
                self.put_last_options(body);
                self.end_block(NAME_RESOLUTION_BLOCK)
            }
            Block::Statistics { interface, body, .. } => {
                let place = self.place_of(&interfaces[*interface as usize])?;
                self.put_words(&[place as u32]);
                self.put_last_options(body);
                self.end_block(INTERFACE_STATISTIC_BLOCK)
            }
            Block::Secrets { kind, text } => {
                self.put_words(&[*kind, text.len() as u32]);
                self.put_padded(text);
                self.end_block(SECRETS_BLOCK)
            }
        }
    }

    /// Describes the input's interfaces, used or not, so that they keep their numbers.
    pub fn describe(&mut self, interfaces: &[Interface]) -> Result<()> {
        let described =
            interfaces.iter().filter(|interface| interface.id.is_some() && self.format == FileFormat::Pcapng);
        let new: Vec<_> = described.skip(self.interfaces.len()).collect();
        new.into_iter().try_for_each(|interface| self.place_of(interface).map(drop))
    }

    pub fn write(&mut self, frame: Frame) -> Result<()> {
        let block = frame.info.details.as_ref().and_then(|details| details.block.as_ref());
        if let (Some((kind, prefix)), FileFormat::Pcapng) = (block, self.format)
            && *kind != CUSTOM_BLOCK_NOT_TO_COPY
        {
            self.begin_section(&[])?;
            self.body.extend([prefix, frame.data].concat());
            return self.end_block(*kind);
        }
        let Some(mut interface) = portable(frame.interface) else {
            self.left_out += 1;
            return Ok(());
        };
        let mut data = Cow::Borrowed(frame.data);
        let mut wire_len = frame.info.wire_len;
        match frame.info.direction {
            // Its header says that no PPP packets are pointed out, and whether the modem sent it.
            direction if frame.interface.link == LinkType::SERIAL_MUX => {
                let is_response = frame.data.get(1).is_some_and(|address| address & 2 == 0);
                let is_received = direction.map_or(is_response, |direction| direction == Direction::Received);
                data = [&[0, u8::from(is_received)], frame.data].concat().into();
                wire_len = wire_len.saturating_add(2);
            }
            _ if interface.link != PPP_WITH_DIRECTION => {}
            None => interface.to_mut().link = LinkType(50),
            Some(direction) => {
                (data, wire_len) = (
                    [&[u8::from(direction == Direction::Sent)], frame.data].concat().into(),
                    wire_len.saturating_add(1),
                )
            }
        }
        let place = self.place_of(&interface)?;
        let nanos = u64::try_from(frame.info.time.0).unwrap_or(0);
        let unit = if self.interfaces[place].time_digits > 6 { 1 } else { 1000 };
        if self.format == FileFormat::Pcap {
            let number = frame.info.number;
            let ts_frac = (nanos % 1_000_000_000 / unit) as u32;
            ensure!(
                nanos.is_multiple_of(unit),
                "frame {number} has a finer time than the pcap file was begun with; use -F pcapng"
            );
            let Ok(ts_sec) = (nanos / 1_000_000_000).try_into() else {
                bail!("the time of frame {number} does not fit in pcap; use -F pcapng")
            };
            RawPcapPacket { ts_sec, ts_frac, incl_len: data.len() as u32, orig_len: wire_len, data }
                .write_to::<_, LittleEndian>(&mut self.out)?;
            return Ok(());
        }
        // Only a simple block can say that a frame has no time.
        if !frame.info.has_time
            && frame.info.details.is_none()
            && place == 0
            && data.len() as u32 == wire_len.min(interface.snap_length.wrapping_sub(1).saturating_add(1))
        {
            self.put_words(&[wire_len]);
            self.put_padded(&data);
            return self.end_block(SIMPLE_PACKET_BLOCK);
        }
        self.put_words(&[
            place as u32,
            ((nanos / unit) >> 32) as u32,
            (nanos / unit) as u32,
            data.len() as u32,
            wire_len,
        ]);
        self.put_padded(&data);
        if let Some(details) = &frame.info.details {
            details.comments.iter().for_each(|comment| self.put_option(COMMENT, comment));
            if let Some(flags) = details.flags {
                self.put_option(PACKET_FLAGS, &flags.to_le_bytes());
            }
            if let Some(count) = details.drop_count {
                self.put_option(DROP_COUNT, &count.to_le_bytes());
            }
            self.put_padded(&details.options);
            self.put_words(&[0]);
        }
        self.end_block(ENHANCED_PACKET_BLOCK)
    }

    fn place_of(&mut self, interface: &Interface) -> Result<usize> {
        if let Some(place) = self.interfaces.iter().position(|known| known == interface) {
            return Ok(place);
        }
        match (self.format, self.interfaces.first()) {
            (FileFormat::Pcap, Some(only)) => {
                ensure!(
                    only.link == interface.link,
                    "a pcap file holds one link type, and these frames have {} and {}; use -F pcapng",
                    only.link.0,
                    interface.link.0
                );
                return Ok(0);
            }
            (FileFormat::Pcap, None) => {
                let ts_resolution = if interface.time_digits > 6 {
                    PcapTsResolution::NanoSecond
                } else {
                    PcapTsResolution::MicroSecond
                };
                let fcs = interface.fcs_length.map_or(0, |length| u32::from(length / 2) << 28 | 1 << 26);
                let datalink = DataLink::from(u32::from(interface.link.0) | fcs);
                let snaplen = interface.snap_length.max(LARGEST_SNAP_LENGTH);
                PcapWriter::with_header(
                    &mut self.out,
                    PcapHeader {
                        datalink,
                        snaplen,
                        ts_resolution,
                        endianness: Endianness::Little,
                        ..PcapHeader::default()
                    },
                )?;
            }
            (FileFormat::Pcapng, _) => {
                self.begin_section(&[])?;
                self.write_interface(interface)?;
            }
        }
        self.interfaces.push(interface.clone());
        Ok(self.interfaces.len() - 1)
    }

    fn write_interface(&mut self, interface: &Interface) -> Result<()> {
        self.put_words(&[interface.link.0.into(), interface.snap_length]);
        for (code, text) in [(INTERFACE_NAME, &interface.name), (INTERFACE_DESCRIPTION, &interface.description)] {
            if !text.is_empty() {
                self.put_option(code, text);
            }
        }
        self.put_option(TIME_RESOLUTION, &[if interface.time_digits > 6 { 9 } else { 6 }]);
        if let Some(length) = interface.fcs_length {
            self.put_option(FCS_LENGTH, &[length]);
        }
        self.put_padded(&interface.options);
        self.put_words(&[0]);
        self.end_block(INTERFACE_DESCRIPTION_BLOCK)
    }

    /// Adds the end of a block, and the mark that ends its options.
    fn put_last_options(&mut self, bytes: &[u8]) {
        self.put_padded(bytes);
        if !bytes.is_empty() {
            self.put_words(&[0]);
        }
    }

    fn put_words(&mut self, words: &[u32]) {
        self.body.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }

    fn put_padded(&mut self, bytes: &[u8]) {
        self.body.extend_from_slice(bytes);
        self.body.resize(self.body.len().next_multiple_of(4), 0);
    }

    fn put_option(&mut self, code: u16, value: &[u8]) {
        put_option(&mut self.body, code, value);
    }

    fn end_block(&mut self, kind: u32) -> Result<()> {
        let length = self.body.len() as u32 + 12;
        RawBlock { type_: kind, initial_len: length, body: Cow::Borrowed(&self.body), trailer_len: length }
            .write_to::<LittleEndian, _>(&mut self.out)?;
        self.body.clear();
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
    }

    /// Ends the file. If no frame was written, it takes its link type from `input`.
    pub fn finish(&mut self, input: &[Interface]) -> Result<()> {
        if self.interfaces.is_empty() {
            let ethernet = Cow::Owned(Interface { link: LinkType(1), ..Interface::default() });
            self.place_of(&input.iter().find_map(portable).unwrap_or(ethernet))?;
        }
        self.flush()
    }
}
