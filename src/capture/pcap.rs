//! The pcap file format, with Alexey Kuznetzov's longer record header.

use dissect_core::{FrameInfo, Interface, LinkType, Timestamp, Verdict};
use memchr::memmem;

use super::error::Damage;
use super::format::{Format, Output, Parsed, Records};
use super::{identify, link_type, recovery, refusal};

pub const PPP_WITH_DIRECTION: LinkType = LinkType(204);
const FILE_HEADER: usize = 24;
const RECORD_HEADER: usize = 16;
/// libpcap's largest snap length.
const USUAL_LONGEST: u32 = 262_144;

/// Packets this far apart are not taken on trust.
const NEAR_SECONDS: u32 = 86_400;

/// Whether `bytes` start with a magic number and the only version there is.
pub fn is_file_header(bytes: &[u8]) -> bool {
    matches!(bytes, [0xa1, 0xb2, _, _, 0, 2, 0, _, ..] | [_, _, 0xb2, 0xa1, 2, 0, _, 0, ..])
}

/// Nothing in the format marks a record, so one is believed for how it fits those around it.
pub struct Pcap {
    big_endian: bool,
    nanos_per_unit: u32,
    units_per_second: u32,
    /// The length of a record's header.
    header: usize,
    /// Unknown until the file header is read.
    interface: Option<u32>,
    snap_length: u32,
    last_seconds: Option<u32>,
}

#[derive(Clone, Copy)]
struct Header {
    seconds: u32,
    fraction: u32,
    captured: u32,
    on_wire: u32,
}

impl Header {
    fn is_near(self, seconds: Option<u32>) -> bool {
        seconds.is_none_or(|seconds| seconds.abs_diff(self.seconds) <= NEAR_SECONDS)
    }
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
        Some(Self {
            big_endian,
            nanos_per_unit,
            units_per_second: 1_000_000_000 / nanos_per_unit,
            header: RECORD_HEADER + extra,
            interface: None,
            snap_length: 0,
            last_seconds: None,
        })
    }

    #[inline]
    fn words<const N: usize>(&self, bytes: &[u8]) -> Option<[u32; N]> {
        let words = bytes.as_chunks().0.first_chunk::<N>()?.map(u32::from_le_bytes);
        Some(if self.big_endian { words.map(u32::swap_bytes) } else { words })
    }

    #[inline]
    fn header(&self, bytes: &[u8]) -> Option<Header> {
        let [seconds, fraction, captured, on_wire] = self.words(bytes)?;
        Some(Header { seconds, fraction, captured, on_wire })
    }

    #[inline]
    fn length(&self, header: Header) -> usize {
        self.header + header.captured as usize
    }

    /// Whether it is as every careful program writes it.
    #[inline]
    fn is_sane(&self, header: Header) -> bool {
        (1..=USUAL_LONGEST).contains(&header.captured)
            && (header.captured..=4 * USUAL_LONGEST).contains(&header.on_wire)
            && header.fraction < self.units_per_second
    }

    /// Records may outgrow the snap length, but garbage nearly always breaks one of these too.
    fn is_possible(&self, header: Header) -> bool {
        header.captured <= USUAL_LONGEST.max(self.snap_length)
            || (header.captured <= header.on_wire && header.fraction < self.units_per_second)
    }

    /// Whether the record that `bytes` start with can follow one of `seconds`. An odd one needs a likely successor.
    #[inline]
    fn accepts(&self, bytes: &[u8], seconds: Option<u32>, out: &Output) -> Verdict {
        match self.header(bytes) {
            Some(header) if self.is_sane(header) && header.is_near(seconds) => Verdict::Mine,
            Some(header) => self.accepts_odd(header, bytes, seconds, out),
            None => Verdict::NeedMore,
        }
    }

    #[cold]
    fn accepts_odd(&self, header: Header, bytes: &[u8], seconds: Option<u32>, out: &Output) -> Verdict {
        let is_blank = |header: Header| header.seconds | header.fraction | header.captured | header.on_wire == 0;
        let is_likely = self.is_sane(header) || (header.is_near(seconds) && !is_blank(header));
        if !self.is_possible(header) || identify::file_header(bytes).is_some() {
            return Verdict::NotMine;
        } else if header.captured as usize > out.limit.value {
            return is_likely.into();
        }
        let rest = bytes.get(self.length(header)..);
        let Some(next) = rest.and_then(|rest| self.header(rest)) else {
            return match (out.is_all, out.is_live) {
                (true, _) => (is_likely || rest.is_some_and(<[u8]>::is_empty)).into(),
                (false, true) if is_likely => Verdict::Mine,
                (false, _) => Verdict::NeedMore,
            };
        };
        let is_near = next.is_near(Some(header.seconds)) || (seconds.is_some() && next.is_near(seconds));
        let follows = self.is_sane(next) || (is_near && self.is_possible(next) && !is_blank(next));
        (follows || rest.and_then(identify::file_header).is_some()).into()
    }

    fn file_header(&mut self, bytes: &[u8], out: &mut Output) -> Result<Parsed, Damage> {
        const HAS_FCS_LENGTH: u32 = 1 << 26;
        let Some((mut file, [.., snap_length, link])) =
            Self::recognise(bytes).and_then(|file| file.words::<6>(bytes).map(|words| (file, words)))
        else {
            return Ok(Parsed::Need("its file header"));
        };
        file.snap_length = snap_length;
        file.interface = Some(out.add_interface(Interface {
            link: LinkType(link as u16),
            snap_length,
            time_digits: if file.nanos_per_unit == 1 { 9 } else { 6 },
            fcs_length: (link & HAS_FCS_LENGTH != 0).then_some((link >> 28) as u8 * 2),
            ..Interface::default()
        })?);
        *self = file;
        Ok(Parsed::Took(FILE_HEADER))
    }

    /// `bytes` don't start with a record.
    #[cold]
    fn stranger(&mut self, bytes: &[u8], header: Header, out: &mut Output) -> Result<Parsed, Damage> {
        if is_file_header(bytes) && Self::recognise(bytes).is_some() {
            return self.file_header(bytes, out);
        } else if self.is_in_text_mode(bytes, 0) {
            return Err(Damage::TextMode);
        }
        let Header { captured, on_wire, .. } = header;
        Err(Damage::Invalid(format!("a packet header makes no sense: it claims {captured} of {on_wire} bytes")))
    }

    /// No record follows the one that ends at `end`. Fails if the damage began within it.
    #[cold]
    fn check_last(&self, bytes: &[u8], end: usize, link: LinkType, is_all: bool) -> Result<(), Damage> {
        if identify::file_header(&bytes[end..]).is_some() {
            return Ok(());
        }
        let near = &bytes[..bytes.len().min(end + 256)];
        let is_cut = match recovery::find_messages(near) {
            Some(messages) if messages.end > end && messages.start < end + RECORD_HEADER => messages.start < end,
            Some(messages) if messages.start < end => true,
            _ if self.is_in_text_mode(bytes, end) => return Err(Damage::TextMode),
            _ => {
                let starts_within = |at| {
                    identify::file_header(&bytes[at..]).is_some() || self.starts(&bytes[at..], is_all) == Verdict::Mine
                };
                link_type::fails_checksum(link, &bytes[self.header..end]) || (self.header..end).any(starts_within)
            }
        };
        if is_cut { Err(Damage::Invalid("a packet is not followed by another".to_owned())) } else { Ok(()) }
    }

    /// Whether changed line ends explain why no record starts at `end`.
    fn is_in_text_mode(&self, bytes: &[u8], end: usize) -> bool {
        let near = &bytes[..bytes.len().min(end + 2048)];
        let record = &near[..near.len().min(end + RECORD_HEADER)];
        let line_feeds = memchr::memchr_iter(b'\n', record).count();
        let is_record =
            |bytes: &[u8]| self.header(bytes).is_some_and(|next| self.is_sane(next) && next.is_near(self.last_seconds));
        let is_record_at = |at: usize| near.get(at..).is_some_and(is_record);
        if line_feeds == 0 {
            false
        } else if memmem::find(near, b"\r\n").is_none() {
            // Nothing else explains the loss so well only if the packet is text.
            refusal::is_text(&near[end.saturating_sub(line_feeds + 6)..end.saturating_sub(line_feeds)])
                && (end.saturating_sub(line_feeds)..end).any(is_record_at)
        } else {
            let mut undone = near.to_vec();
            let mut next = near.iter().skip(1);
            undone.retain(|byte| next.next() != Some(&b'\n') || *byte != b'\r');
            !refusal::has_bare_line_feed(near)
                && ((end + 1..=end + line_feeds).any(is_record_at) || undone.get(end..).is_some_and(is_record))
        }
    }
}

impl Format for Pcap {
    fn name(&self) -> &'static str {
        "pcap"
    }

    #[inline]
    fn parse(&mut self, bytes: &[u8], at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let Some(interface) = self.interface else { return self.file_header(bytes, out) };
        let Some(header) = self.header(bytes) else {
            return if out.is_all {
                Err(Damage::CutShort("a packet's header"))
            } else {
                Ok(Parsed::Need("a packet's header"))
            };
        };
        match self.accepts(bytes, self.last_seconds, out) {
            Verdict::Mine => {}
            Verdict::NeedMore => return Ok(Parsed::Need("a packet")),
            Verdict::NotMine => return self.stranger(bytes, header, out),
        }
        if header.captured > USUAL_LONGEST {
            out.check_length("a packet", header.captured.into())?;
        }
        let end = self.length(header);
        let Some(data) = bytes.get(self.header..end) else { return Ok(Parsed::Need("a packet")) };
        match self.accepts(&bytes[end..], Some(header.seconds), out) {
            Verdict::Mine => {}
            Verdict::NeedMore if out.is_all || out.is_live => {}
            Verdict::NeedMore => return Ok(Parsed::Need("a packet")),
            // Whatever follows must be there to be judged.
            Verdict::NotMine if bytes.len() < end + 2048 && !out.is_all && !out.is_live => {
                return Ok(Parsed::Need("a packet"));
            }
            Verdict::NotMine => self.check_last(bytes, end, out.interfaces[interface as usize].link, out.is_all)?,
        }
        self.last_seconds = Some(header.seconds);
        let time = Timestamp::new(header.seconds.into(), i64::from(header.fraction) * i64::from(self.nanos_per_unit));
        let info = FrameInfo { time, has_time: true, wire_len: header.on_wire, ..FrameInfo::default() };
        out.add_frame(info, interface, at + self.header, data);
        Ok(Parsed::Took(end))
    }

    fn records(&self) -> Option<&dyn Records> {
        Some(self)
    }
}

impl Records for Pcap {
    fn starts(&self, mut bytes: &[u8], is_all: bool) -> Verdict {
        let at_end = |is_good: bool| if is_all { is_good.into() } else { Verdict::NeedMore };
        let Some(first) = self.header(bytes) else { return at_end(false) };
        let is_near = first.is_near(self.last_seconds);
        for count in 0..if is_near { 2 } else { 4 } {
            let Some(header) = self.header(bytes) else { return at_end(is_near && bytes.is_empty()) };
            if !self.is_sane(header) || !header.is_near(Some(first.seconds)) {
                return (count > 0 && identify::file_header(bytes).is_some()).into();
            }
            match bytes.get(self.length(header)..) {
                _ if is_near && count > 0 => break,
                Some(rest) => bytes = rest,
                None => return at_end(false),
            }
        }
        Verdict::Mine
    }

    fn claimed_length(&self, bytes: &[u8]) -> Option<usize> {
        self.header(bytes).filter(|header| self.is_sane(*header)).map(|header| self.length(header))
    }
}
