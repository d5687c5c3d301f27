//! Hex dumps: Wireshark's, od's, xxd's, hexdump's and tcpdump's, and bare hex.

use dissect_core::{Direction, Limit, Timestamp, text};

use super::hex::{self, Run};
use super::prefix::{self, Clock};
use crate::capture::error::Damage;
use crate::capture::{identify, link_type};

/// An offset this high is a place in memory, from which a packet may start.
const LOWEST_ADDRESS: u64 = 0x1_0000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Each line starts with an offset, and a packet starts where that is 0.
    Offsets,
    /// A packet starts after other text, or where the last is whole.
    Bare,
}

/// What the text above a packet says.
#[derive(Clone, Copy, Default)]
pub struct Title {
    pub time: Option<Timestamp>,
    pub direction: Option<Direction>,
    /// The bytes are Wireshark's reassembly of other packets.
    is_derived: bool,
}

#[derive(Default)]
pub struct Packet {
    pub bytes: Vec<u8>,
    pub title: Title,
}

/// A packet whose lines are being read.
#[derive(Default)]
struct Open {
    packet: Packet,
    group: usize,
    /// Groups are numbers as the machine has them, as od and hexdump print them by default.
    is_swapped: bool,
    /// The first offset, in each radix that fits all the offsets so far.
    bases: Vec<Base>,
    last_line: usize,
    /// A `*` stands for lines like the last.
    repeats: bool,
    /// How many of the bytes count, if the last line says.
    length: Option<usize>,
    shape: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Base {
    radix: u32,
    offset: u64,
}

/// A line that starts with an offset.
struct Row<'a> {
    before: &'a [u8],
    digits: &'a str,
    /// The offset has `0x` or a colon, which od and hexdump don't print.
    is_marked: bool,
    run: Run,
}

impl<'a> Row<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let mut words =
            hex::words(line).skip_while(|word| word.text.iter().all(|byte| *byte == b'>')).take(12).enumerate();
        words.find_map(|(index, word)| {
            let bare = word.text.strip_suffix(b":").unwrap_or(word.text);
            let digits = bare.strip_prefix(b"0x").unwrap_or(bare);
            let is_marked = digits.len() < word.text.len();
            let is_offset = (digits.len() >= 3 || is_marked) && (index == 0 || is_marked && digits.len() >= 4);
            if !is_offset || !(1..=16).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_hexdigit) {
                return None;
            }
            let rest = &line[word.end()..];
            let run = match octal(rest).filter(|_| !is_marked) {
                _ if rest.trim_ascii().is_empty() && index == 0 => Run::default(),
                Some(run) => run,
                // In hex without offsets, every group is as wide as the first.
                None => hex::leading(rest)
                    .filter(|run| is_marked || 2 * run.group != digits.len() || rest.starts_with(b"  "))?,
            };
            Some(Self { before: &line[..word.start], digits: str::from_utf8(digits).ok()?, is_marked, run })
        })
    }

    fn offset(&self, radix: u32) -> Option<u64> {
        u64::from_str_radix(self.digits, radix).ok()
    }
}

/// od's own forms: words of six octal digits, or bytes of three.
fn octal(text: &[u8]) -> Option<Run> {
    let mut run = Run::default();
    for word in hex::words(text) {
        run.group = [3, 6].iter().position(|width| *width == word.text.len())? + 1;
        let value = u16::from_str_radix(str::from_utf8(word.text).ok()?, 8).ok()?;
        run.bytes.extend(&value.to_be_bytes()[2 - run.group..]);
    }
    Some(run)
}

pub struct Dump {
    style: Style,
    limit: Limit,
    clock: Clock,
    title: Title,
    open: Option<Open>,
    /// Lines are being passed over because some before them are missing.
    is_lost: bool,
    /// It is Wireshark's, which heads each of a frame's byte sources if there are several.
    names_sources: bool,
    repeated: usize,
    lines: u64,
    /// The packets that have ended.
    pub packets: Vec<Packet>,
}

impl Dump {
    pub fn new(style: Style, limit: Limit) -> Self {
        let clock = Clock::default();
        Self {
            style,
            limit,
            clock,
            title: Title::default(),
            open: None,
            is_lost: false,
            names_sources: false,
            repeated: 0,
            lines: 0,
            packets: Vec::new(),
        }
    }

    /// After an error it can go on.
    pub fn line(&mut self, line: &[u8]) -> Result<(), Damage> {
        self.lines += 1;
        match (self.style, &mut self.open) {
            (Style::Offsets, Some(open)) if line.trim_ascii() == b"*" => open.repeats = true,
            (Style::Offsets, _) => match Row::parse(line) {
                Some(row) => self.row(row)?,
                None => self.other(line),
            },
            (Style::Bare, _) => match hex::trailing(line) {
                Some(run) => self.bare(line, run),
                None => self.other(line),
            },
        }
        if self.open.as_ref().is_some_and(|open| open.packet.bytes.len() > self.limit.value) {
            return Err(self.too_long());
        }
        Ok(())
    }

    fn too_long(&mut self) -> Damage {
        self.open = None;
        self.is_lost = true;
        Damage::Invalid(text!("the dump is too long at line ", self.lines, "; ", self.limit))
    }

    fn other(&mut self, line: &[u8]) {
        if self.style == Style::Bare {
            self.finish();
        }
        // Of the lines above a packet, tcpdump's first has the time at its start.
        if self.title.time.is_none() || line.first().is_some_and(u8::is_ascii_digit) {
            self.title.time = self.clock.exact_time(line).or(self.title.time);
        }
        self.title.direction = prefix::named_direction(line).or(self.title.direction);
        let is_source = line.trim_ascii().ends_with(b" bytes):") || line.trim_ascii().ends_with(b" byte):");
        let is_frame = line.starts_with(b"Frame (") || line.starts_with(b"Packet (");
        self.names_sources |= is_source && is_frame;
        self.title.is_derived = is_source && !is_frame && self.names_sources;
    }

    fn begin(&mut self, before: &[u8], run: Run) -> &mut Open {
        self.finish();
        self.is_lost = false;
        let mut title = std::mem::take(&mut self.title);
        title.time = self.clock.time(before).or(title.time);
        title.direction = prefix::direction(before).or(title.direction);
        let last_line = run.bytes.len();
        let packet = Packet { bytes: run.bytes, title };
        self.open.insert(Open { packet, group: run.group, last_line, shape: prefix::shape(before), ..Open::default() })
    }

    fn row(&mut self, row: Row) -> Result<(), Damage> {
        let offset = row.offset(16).unwrap_or(0);
        if offset != 0 && self.continues(&row)? || row.run.bytes.is_empty() {
            return Ok(());
        } else if offset != 0 && (offset < LOWEST_ADDRESS || self.is_lost) {
            self.finish();
            let was_lost = std::mem::replace(&mut self.is_lost, true);
            let damage = || Damage::Invalid(text!("lines of the dump are missing before line ", self.lines));
            return if was_lost { Ok(()) } else { Err(damage()) };
        }
        let is_od = !row.is_marked && row.digits.len() >= 6;
        // Only hexdump prints seven hex digits, and its groups have two bytes.
        let radixes = if row.digits.len() == 7 && row.run.group == 1 { [8, 16, 10] } else { [16, 8, 10] };
        let bases = radixes.into_iter().filter(|radix| *radix == 16 || !row.is_marked);
        let bases = bases.filter_map(|radix| Some(Base { radix, offset: row.offset(radix)? })).collect();
        let is_swapped = is_od && !row.run.is_confirmed;
        let open = self.begin(row.before, row.run);
        open.bases = bases;
        open.is_swapped = is_swapped;
        Ok(())
    }

    /// Adds a row to the open packet, if its offset follows on.
    fn continues(&mut self, row: &Row) -> Result<bool, Damage> {
        let Some(open) = &mut self.open else { return Ok(false) };
        let length = open.packet.bytes.len();
        let is_end = row.run.bytes.is_empty();
        let place = |base: &Base| usize::try_from(row.offset(base.radix)?.checked_sub(base.offset)?).ok();
        let fits = |place: usize| match place.checked_sub(length) {
            Some(0) => true,
            Some(gap) => open.repeats && (gap % open.last_line == 0 || is_end),
            // An odd length is padded to a whole group.
            None => is_end && length - place < open.group,
        };
        let bases: Vec<_> = open.bases.iter().copied().filter(|base| place(base).is_some_and(fits)).collect();
        let Some(place) = bases.first().and_then(place) else { return Ok(false) };
        self.repeated = self.repeated.saturating_add(place.saturating_sub(length));
        if self.repeated > self.limit.value {
            return Err(self.too_long());
        }
        while open.packet.bytes.len() < place {
            open.packet.bytes.extend_from_within(length - open.last_line..length);
        }
        open.packet.bytes.extend(&row.run.bytes);
        open.bases = bases;
        open.repeats = false;
        open.last_line = row.run.bytes.len();
        if is_end {
            open.length = Some(place);
            self.finish();
        }
        self.title = Title::default();
        Ok(true)
    }

    fn bare(&mut self, line: &[u8], run: Run) {
        let before = &line[..run.start];
        let shape = prefix::shape(before);
        let starts_packet = link_type::guess(&run.bytes).is_some();
        match &mut self.open {
            Some(open) if open.shape == shape && open.goes_on_with(&run, starts_packet) => {
                open.last_line = run.bytes.len();
                open.packet.bytes.extend(run.bytes);
            }
            // Any sentence may end in a number.
            _ if shape.is_empty() || starts_packet || (run.group == 1 && run.bytes.len() >= 8) => {
                _ = self.begin(before, run)
            }
            _ => self.other(line),
        }
    }

    /// Ends the open packet.
    pub fn finish(&mut self) {
        let Some(Open { mut packet, group, is_swapped, length, .. }) = self.open.take() else { return };
        if (2..=8).contains(&group) {
            let mut other = packet.bytes.clone();
            other.chunks_mut(group).for_each(<[u8]>::reverse);
            if is_swapped {
                std::mem::swap(&mut other, &mut packet.bytes);
            }
            if link_type::guess(&packet.bytes).is_none() && link_type::guess(&other).is_some() {
                packet.bytes = other;
            }
        }
        packet.bytes.truncate(length.unwrap_or(usize::MAX));
        if !packet.title.is_derived {
            self.packets.push(packet);
        }
    }
}

impl Open {
    /// Whether a line of bare hex is more of this packet, as when a long string is wrapped.
    fn goes_on_with(&self, run: &Run, starts_packet: bool) -> bool {
        let bytes = &self.packet.bytes;
        // In a whole file's dump, any line may start as a packet does.
        if identify::file_header(bytes).is_some() {
            return true;
        }
        match link_type::guess(bytes).and_then(|link| link_type::least_length(link, bytes)) {
            Some(length) if bytes.len() < length => !starts_packet || self.last_line <= 40,
            // Padding and a check sequence may follow, up to the shortest Ethernet frame.
            Some(length) => !starts_packet && bytes.len() + run.bytes.len() <= (length + 4).max(64),
            // An Ethernet header may have a line to itself.
            None => !starts_packet || bytes.len() == 14,
        }
    }
}
