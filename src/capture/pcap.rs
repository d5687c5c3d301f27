//! The pcap file format, with Alexey Kuznetzov's longer record header.

use byteorder_slice::{BigEndian, LittleEndian};
use dissect_core::{FrameInfo, Interface, LinkType, Timestamp};
use pcap_file::pcap::RawPcapPacket;

use super::error::Damage;
use super::format::{Format, Output, Parsed};

pub const PPP_WITH_DIRECTION: LinkType = LinkType(204);
const FILE_HEADER: usize = 24;
const RECORD_HEADER: usize = 16;
/// libpcap's largest snap length.
const USUAL_LONGEST: u32 = 262_144;

pub struct Pcap {
    big_endian: bool,
    nanos_per_unit: u32,
    /// Bytes between the usual record header and the data.
    extra: usize,
    snap_length: Option<u32>,
}

impl Pcap {
    pub fn recognise(head: &[u8]) -> Option<Self> {
        let magic = u32::from_be_bytes(*head.first_chunk()?);
        let big_endian = magic >> 16 == 0xa1b2;
        let (nanos_per_unit, extra) = match if big_endian { magic } else { magic.swap_bytes() } {
            0xa1b2_c3d4 => (1000, 0),
            0xa1b2_3c4d => (1, 0),
            0xa1b2_cd34 => (1000, 8),
            _ => return None,
        };
        Some(Self { big_endian, nanos_per_unit, extra, snap_length: None })
    }

    #[inline]
    fn word(&self, bytes: &[u8], at: usize) -> u32 {
        let word = u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
        if self.big_endian { word.swap_bytes() } else { word }
    }

    fn file_header(&mut self, bytes: &[u8], out: &mut Output) -> Result<Parsed, Damage> {
        const HAS_FCS_LENGTH: u32 = 1 << 26;
        if bytes.len() < FILE_HEADER {
            return Ok(Parsed::Need("its file header"));
        }
        let (snap_length, link) = (self.word(bytes, 16), self.word(bytes, 20));
        self.snap_length = Some(snap_length);
        out.add_interface(Interface {
            link: LinkType(link as u16),
            snap_length,
            time_digits: if self.nanos_per_unit == 1 { 9 } else { 6 },
            fcs_length: (link & HAS_FCS_LENGTH != 0).then_some((link >> 28) as u8 * 2),
            ..Interface::default()
        })?;
        Ok(Parsed::Took(FILE_HEADER))
    }
}

impl Format for Pcap {
    fn name(&self) -> &'static str {
        "pcap"
    }

    #[inline]
    fn parse(&mut self, bytes: &[u8], at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let Some(snap_length) = self.snap_length else { return self.file_header(bytes, out) };
        if bytes.len() < RECORD_HEADER {
            return Ok(Parsed::Need("a packet's header"));
        }
        let (captured, on_wire) = (self.word(bytes, 8), self.word(bytes, 12));
        if captured > USUAL_LONGEST {
            // Records may outgrow the snap length, but garbage nearly always breaks one of these too.
            let fraction_fits = self.word(bytes, 4) < 1_000_000_000 / self.nanos_per_unit;
            if captured > snap_length && (captured > on_wire || !fraction_fits) {
                return Err(Damage::Invalid(format!(
                    "a packet header makes no sense: it claims {captured} of {on_wire} bytes"
                )));
            }
            out.check_length("a packet", captured.into())?;
        }
        let raw = if self.big_endian {
            RawPcapPacket::from_slice::<BigEndian>(bytes)
        } else {
            RawPcapPacket::from_slice::<LittleEndian>(bytes)
        };
        let start = RECORD_HEADER + self.extra;
        let (Ok((_, raw)), Some(data)) = (raw, bytes.get(start..start + captured as usize)) else {
            return Ok(Parsed::Need("a packet"));
        };
        let time = Timestamp::new(raw.ts_sec.into(), i64::from(raw.ts_frac) * i64::from(self.nanos_per_unit));
        out.add_frame(
            FrameInfo { time, has_time: true, wire_len: raw.orig_len, ..FrameInfo::default() },
            0,
            at + start,
            data,
        );
        Ok(Parsed::Took(start + data.len()))
    }
}
