//! What each file format implements, and how a format is told by its content.

use std::sync::Arc;

use dissect_core::{Direction, FrameInfo, Interface, Limit, text};

use super::error::Damage;
use super::{Batch, Entry, movie, pcap, pcapng, serial};

pub enum Parsed {
    Took(usize),
    /// More bytes are needed to finish what is named.
    Need(&'static str),
}

/// Where a format puts what it reads.
pub struct Output<'a> {
    /// Frames that lie within the bytes being parsed.
    pub entries: &'a mut Vec<Entry>,
    /// Frames that the format had to build.
    pub built: &'a mut Batch,
    pub interfaces: &'a mut Arc<Vec<Interface>>,
    pub limit: Limit,
    /// Unknown for a pipe or a compressed file.
    pub file_size: Option<u64>,
}

impl Output<'_> {
    pub fn add_interface(&mut self, interface: Interface) -> Result<u32, Damage> {
        const MOST: usize = 1 << 16;
        // Files joined end to end describe the same interfaces again and again.
        if let Some(known) = self.interfaces.iter().take(64).position(|known| *known == interface) {
            return Ok(known as u32);
        }
        if self.interfaces.len() == MOST {
            return Err(Damage::Invalid(format!("it describes more than {MOST} interfaces")));
        }
        Arc::make_mut(self.interfaces).push(interface);
        Ok(self.interfaces.len() as u32 - 1)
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
            (range.start, info.wire_len) = (range.start + 1, info.wire_len.saturating_sub(1));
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

    /// The input has ended between records.
    fn finish(&mut self, _out: &mut Output) -> Result<(), Damage> {
        Ok(())
    }
}

/// Formats with a magic number are told from their first 12 bytes; the others need all that there is of `head`.
pub fn identify(head: &[u8]) -> Option<Box<dyn Format>> {
    if let Some(format) = pcap::Pcap::recognise(head) {
        Some(Box::new(format))
    } else if pcapng::recognise(head) {
        Some(Box::<pcapng::PcapNg>::default())
    } else if dissect_protocols::is_movie(head) {
        Some(Box::<movie::Movie>::default())
    } else if serial::is_record_file(head) {
        Some(Box::<serial::RecordFile>::default())
    } else if foreign(head).is_none() && dissect_protocols::is_serial_log(head) {
        Some(Box::<serial::RawLog>::default())
    } else {
        None
    }
}

fn foreign(head: &[u8]) -> Option<String> {
    const CAPTURES: &[(&[u8], &str)] = &[
        (b"snoop\0\0\0", "a Sun snoop"),
        (b"GMBU", "a Microsoft Network Monitor"),
        (b"RTSS", "a Microsoft Network Monitor"),
        (b"TRSNIFF data", "a Sniffer"),
        (b"XCP\0", "a NetXRay"),
        (b"\x7fver", "an OmniPeek"),
        (b"btsnoop\0", "a Bluetooth snoop"),
        (b"iptrace ", "an AIX iptrace"),
        (b"ObserverPktBuffer", "an Observer"),
        (b"\x05VNF", "a Visual Networks"),
        (b"\xaa\xaa\xaa\xaa", "a 5View"),
        (b"cpse", "a Capsa"),
        (b"\x01\x10\x4c\x00", "a LANalyzer"),
    ];
    const OTHERS: &[(&[u8], &str)] = &[
        (b"BZh", "is compressed with bzip2; try `bzcat FILE | dissect -`"),
        (b"\xfd7zXZ", "is compressed with xz; try `xzcat FILE | dissect -`"),
        (b"\x1f\x8b", "is compressed twice; try `zcat FILE | dissect -`"),
        (b"PK\x03\x04", "is a zip archive; unpack it first"),
        (b"7z\xbc\xaf", "is a 7-Zip archive; unpack it first"),
        (b"\n\r\n\r\n", "is a pcapng file damaged by a transfer in text mode; copy it again in binary mode"),
        (b"\xff\xfe", "is UTF-16 text; PowerShell's `>` does that to a capture, so write it with -w instead"),
        (b"\x7fELF", "is a program, not a capture"),
        (b"%PDF", "is a PDF document, not a capture"),
        (b"\xff\xd8\xff", "is a JPEG picture, not a capture"),
        (b"\x89PNG", "is a PNG picture, not a capture"),
        (b"version https://git-lfs", "is a Git LFS pointer; fetch the capture with `git lfs pull`"),
    ];
    let find =
        |list: &'static [(&[u8], &str)]| list.iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, what)| *what);
    let capture =
        find(CAPTURES).map(|kind| format!("is {kind} capture; convert it with `editcap -F pcapng FILE out.pcapng`"));
    let archive = head.get(257..262).filter(|magic| *magic == b"ustar").map(|_| "is a tar archive; unpack it first");
    capture.or(find(OTHERS).or(archive).map(str::to_owned))
}

/// Says what a file is that no format recognises, to follow its name.
pub fn describe_unknown(head: &[u8]) -> String {
    let is_text = head.iter().all(|byte| *byte >= b' ' || b"\t\r\n\x0c\x1b".contains(byte));
    foreign(head).unwrap_or_else(|| match head {
        [] => "is empty".to_owned(),
        _ if is_text => "is text, not a capture; write a capture with `tcpdump -w FILE`, or convert a hex dump with text2pcap".to_owned(),
        _ => text!(
            "is not a capture that dissect reads (pcap, pcapng, a pppd record, a serial log or a QuickTime movie); it starts with ",
            dissect_core::text::HexBytes::colons(&head[..head.len().min(8)])
        ),
    })
}
