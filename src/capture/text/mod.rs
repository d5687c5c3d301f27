//! Captures written as text: hex dumps of packets, and logs of a serial line in hex.

mod dump;
mod hex;
mod log;
mod prefix;
pub mod utf_16;

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::LazyLock;

use dissect_core::{FrameInfo, Interface, LinkType};
use dissect_protocols::is_serial_log;
use regex::bytes::Regex;

use self::dump::{Dump, Packet, Style};
use self::log::HexLog;
use super::error::Damage;
use super::format::{Format, Output, Parsed};
use super::{FirstLayer, Options, identify, link_type, refusal};

/// How a text is to be read.
pub enum Reading {
    Frames(Box<dyn Format>),
    /// It is a dump of a capture file or of a serial line.
    Bytes(Box<Dump>),
    /// What it is and why that is not enough, to follow its name.
    Unclear(String),
}

/// The next line, without its end, colour codes or a byte-order mark, and how many bytes it took.
fn next_line(bytes: &[u8], is_all: bool) -> Option<(Cow<'_, [u8]>, usize)> {
    static DECORATION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?-u)\x1b\[[0-9;?]*[A-Za-z]|\x1b\(B|\xef\xbb\xbf").expect("it is valid"));
    let (end, length) = match memchr::memchr2(b'\n', b'\r', bytes) {
        Some(end) => {
            let returns = bytes[end..].iter().take(4).take_while(|byte| **byte == b'\r').count();
            let next = bytes.get(end + returns);
            if next.is_none() && !is_all {
                return None;
            }
            (end, end + returns + usize::from(next == Some(&b'\n')))
        }
        None if is_all && !bytes.is_empty() => (bytes.len(), bytes.len()),
        None => return None,
    };
    Some((DECORATION.replace_all(&bytes[..end], b""), length))
}

fn lines(mut bytes: &[u8], is_all: bool) -> impl Iterator<Item = Cow<'_, [u8]>> {
    std::iter::from_fn(move || {
        let (line, length) = next_line(bytes, is_all)?;
        bytes = &bytes[length..];
        Some(line)
    })
}

pub fn recognise(head: &[u8], is_all: bool, options: &Options) -> Option<Reading> {
    if !refusal::is_mostly_text(head) {
        return None;
    }
    // One line of bare hex may be longer than all that is looked at.
    let is_whole = is_all || !head.contains(&b'\n');
    let head = if is_whole && !is_all { head.get(..head.len() / 6 * 6)? } else { head };
    let sample = |style| {
        let mut dump = Dump::new(style, options.record_limit);
        lines(head, is_whole).for_each(|line| _ = dump.line(&line));
        dump.finish();
        dump.packets
    };
    let has_layer = |packet: &Packet| link_type::guess(&packet.bytes).is_some();
    let chosen = match options.first_layer {
        Some(FirstLayer::Link(link)) => Some(link),
        _ => None,
    };
    let mut log = HexLog::recognise(head, is_all).filter(|_| chosen.is_none());
    let mut is_dump = false;
    for style in [Style::Offsets, Style::Bare] {
        let packets = sample(style);
        let Some(first) = packets.first() else { continue };
        let dump = Dump::new(style, options.record_limit);
        let bytes: Vec<u8> = packets.iter().flat_map(|packet| &packet.bytes).copied().collect();
        let is_serial =
            !has_layer(first) && chosen.is_none() && (options.first_layer.is_some() || is_serial_log(&bytes));
        // A log's own reader takes the times and directions from every line.
        let is_plain = style == Style::Offsets && log.as_ref().is_none_or(|log| !log.is_directed);
        if identify::file_header(&bytes).is_some() || is_serial && (is_plain || log.is_none()) {
            return Some(Reading::Bytes(Box::new(dump)));
        } else if let Some(log) = log.take_if(|_| is_serial || style == Style::Bare && !has_layer(first)) {
            return Some(Reading::Frames(Box::new(log)));
        } else if let Some(link) = chosen.or_else(|| packets.iter().find_map(|packet| link_type::guess(&packet.bytes)))
        {
            return Some(Reading::Frames(Box::new(HexDump { dump, link, is_chosen: chosen.is_some() })));
        }
        is_dump |= first.bytes.len() >= 8;
    }
    const UNCLEAR: &str = "is a hex dump, but its bytes don't show what they start with; say so with --link-type, as in --link-type ethernet";
    log.map(|log| Reading::Frames(Box::new(log))).or(is_dump.then(|| Reading::Unclear(UNCLEAR.to_owned())))
}

struct HexDump {
    dump: Dump,
    /// That of the last packet that showed one.
    link: LinkType,
    is_chosen: bool,
}

impl HexDump {
    fn emit(&mut self, out: &mut Output) -> Result<(), Damage> {
        for Packet { bytes, title } in std::mem::take(&mut self.dump.packets) {
            // A number on a line of its own is no packet.
            if bytes.len() < 8 && !self.is_chosen {
                continue;
            }
            let link = self.link_of(&bytes);
            let interface = out.add_interface(Interface { link, time_digits: 9, ..Interface::default() })?;
            // A dump does not say that a packet was cut by the snap length, but the packet does.
            let wire_len = link_type::least_length(link, &bytes).unwrap_or(0).max(bytes.len()) as u32;
            let direction = title.direction.filter(|_| link == link_type::PPP);
            let time = title.time.unwrap_or_default();
            let info = FrameInfo { time, has_time: title.time.is_some(), wire_len, direction, ..FrameInfo::default() };
            out.built.push_copy(info, interface, &bytes);
        }
        Ok(())
    }

    fn link_of(&mut self, packet: &[u8]) -> LinkType {
        if self.is_chosen || link_type::proves(self.link, packet) {
            return self.link;
        }
        // `tcpdump -x` leaves out the link header, whatever follows it.
        let is_bare = matches!(self.link, link_type::RAW_IP | LinkType::BARE_ARP);
        match link_type::guess(packet) {
            Some(link) => self.link = link,
            None if is_bare && matches!(packet, [0x45, ..]) => self.link = link_type::RAW_IP,
            None if is_bare => return LinkType::BARE_UNKNOWN,
            None => {}
        }
        self.link
    }
}

impl Format for HexDump {
    fn name(&self) -> &'static str {
        "hex dump"
    }

    fn parse(&mut self, bytes: &[u8], _at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let Some((line, length)) = next_line(bytes, out.is_all) else {
            return out.check_length("a line", bytes.len() as u64).map(|()| Parsed::Need("a line"));
        };
        if let Err(damage) = self.dump.line(&line) {
            out.skips.push((damage, length as u64));
        }
        self.emit(out)?;
        Ok(Parsed::Took(length))
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), Damage> {
        self.dump.finish();
        self.emit(out)
    }
}

/// The bytes that a dump shows, end to end.
pub struct Undumped<R> {
    text: BufReader<R>,
    dump: Box<Dump>,
    longest_line: u64,
    bytes: Cursor<Vec<u8>>,
    /// Reported once the bytes before it are read.
    damage: Option<Damage>,
}

impl<R: Read> Undumped<R> {
    pub fn new(text: R, dump: Box<Dump>, options: &Options) -> Self {
        let longest_line = 4 * options.record_limit.value as u64;
        Self { text: BufReader::new(text), dump, longest_line, bytes: Cursor::default(), damage: None }
    }

    /// Returns false at the end.
    fn read_line(&mut self) -> io::Result<bool> {
        let mut text = Vec::new();
        self.text.by_ref().take(self.longest_line).read_until(b'\n', &mut text)?;
        self.damage = lines(&text, true).try_for_each(|line| self.dump.line(&line)).err();
        if text.is_empty() {
            self.dump.finish();
        }
        self.bytes = Cursor::new(self.dump.packets.drain(..).flat_map(|packet| packet.bytes).collect());
        Ok(!text.is_empty() || !self.bytes.get_ref().is_empty())
    }
}

impl<R: Read> Read for Undumped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.bytes.read(buffer)?;
            if length > 0 {
                return Ok(length);
            } else if let Some(damage) = self.damage.take() {
                return Err(io::Error::other(damage));
            } else if !self.read_line()? {
                return Ok(0);
            }
        }
    }
}
