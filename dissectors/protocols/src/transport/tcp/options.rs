//! TCP options (RFC 9293, 7323, 2018, 2385, 5482 and 7413).

use crate::prelude::*;

const END: u8 = 0;
const NO_OPERATION: u8 = 1;

fields! {
    OPTIONS: Bytes = "tcp.options", "Options";
    KIND: u8 = "tcp.option_kind", "Kind", names(&[
        (1, "No-Operation"), (8, "Timestamps"), (0, "End of Option List"), (2, "Maximum Segment Size"), (3, "Window Scale"),
        (4, "SACK Permitted"), (5, "SACK"), (19, "MD5 Signature"), (28, "User Timeout"), (29, "Authentication"),
        (30, "Multipath TCP"), (34, "Fast Open Cookie"), (253, "Experiment"), (254, "Experiment"),
    ]);
    LENGTH: u8 = "tcp.option_len", "Length";
    END_OPTION: Group = "tcp.options.eol", "TCP Option - End of Option List";
    NO_OPERATION_OPTION: Group = "tcp.options.nop", "TCP Option - No-Operation";
    SEGMENT_SIZE_OPTION: Group = "tcp.options.mss", "TCP Option - Maximum segment size";
    SCALE_OPTION: Group = "tcp.options.wscale", "TCP Option - Window scale";
    SACK_PERMITTED_OPTION: Group = "tcp.options.sack_perm", "TCP Option - SACK permitted";
    SACK_OPTION: Group = "tcp.options.sack", "TCP Option - SACK";
    TIMESTAMP_OPTION: Group = "tcp.options.timestamp", "TCP Option - Timestamps";
    MD5_OPTION: Group = "tcp.options.md5", "TCP Option - MD5 signature";
    TIMEOUT_OPTION: Group = "tcp.options.user_to", "TCP Option - User Timeout";
    FAST_OPEN_OPTION: Group = "tcp.options.tfo", "TCP Option - Fast Open";
    OTHER_OPTION: Group = "tcp.options.unknown", "TCP Option - Other";
    SEGMENT_SIZE: u16 = "tcp.options.mss_val", "MSS Value";
    SHIFT: u8 = "tcp.options.wscale.shift", "Shift count";
    MULTIPLIER: u16 = "tcp.options.wscale.multiplier", "Multiplier";
    LEFT_EDGE: u32 = "tcp.options.sack_le", "Left edge (relative)";
    RIGHT_EDGE: u32 = "tcp.options.sack_re", "Right edge (relative)";
    SACK_COUNT: u8 = "tcp.options.sack.count", "TCP SACK Count";
    DUPLICATE: Group = "tcp.options.sack.dsack", "Duplicate SACK (D-SACK)";
    DUPLICATE_LEFT: u32 = "tcp.options.sack.dsack_le", "D-SACK Left Edge";
    DUPLICATE_RIGHT: u32 = "tcp.options.sack.dsack_re", "D-SACK Right Edge";
    TIMESTAMP: u32 = "tcp.options.timestamp.tsval", "Timestamp value";
    TIMESTAMP_ECHO: u32 = "tcp.options.timestamp.tsecr", "Timestamp echo reply";
    DIGEST: Bytes = "tcp.options.md5.digest", "MD5 digest";
    IN_MINUTES: bool = "tcp.options.user_to_granularity", "In minutes", mask(0x8000);
    TIMEOUT: u16 = "tcp.options.user_to_val", "User Timeout", mask(0x7fff);
    COOKIE_REQUEST: Group = "tcp.options.tfo.request", "Fast Open Cookie Request";
    COOKIE: Bytes = "tcp.options.tfo.cookie", "Fast Open Cookie";
    OTHER: Bytes = "tcp.options.unknown.payload", "Payload";
    BAD_LENGTH: Warning = "tcp.option.len.invalid", "Invalid length for a TCP option";
}

/// RFC 7323 section 2.3.
const LARGEST_SHIFT: u8 = 14;

/// The options that matter to the connection or the summary.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    pub bytes: &'a [u8],
    /// All are common ones, of the right lengths. There is nothing to find in them.
    pub are_usual: bool,
    /// The capture lacks some of their bytes.
    pub are_cut: bool,
    pub segment_size: Option<u16>,
    pub shift: Option<u8>,
    pub sack_permitted: bool,
    pub timestamps: Option<Timestamps>,
    sacks: &'a [[u8; 8]],
}

#[derive(Clone, Copy, Default)]
pub struct Timestamps {
    pub value: u32,
    pub echo: u32,
}

/// What a receiver has beyond a hole.
#[derive(Clone, Copy)]
pub struct Sack {
    pub left: u32,
    pub right: u32,
}

fn words(bytes: [u8; 8]) -> [u32; 2] {
    let both = u64::from_be_bytes(bytes);
    [(both >> 32) as u32, both as u32]
}

impl<'a> Options<'a> {
    #[inline]
    pub fn scan(r: Reader<'a>) -> Self {
        let mut bytes = r.rest();
        let mut options = Self { bytes, are_usual: true, are_cut: r.missing() > 0, ..Self::default() };
        loop {
            let length = match *bytes {
                [] | [END, ..] => return options,
                [NO_OPERATION, ..] => 1,
                [kind, length @ 2..=255, ..] if usize::from(length) <= bytes.len() => {
                    options.add(kind, &bytes[2..length.into()]);
                    length.into()
                }
                _ => return Self { are_usual: false, ..options },
            };
            bytes = &bytes[length..];
        }
    }

    #[inline]
    fn add(&mut self, kind: u8, body: &'a [u8]) {
        match (kind, body.as_chunks()) {
            (8, (&[both], [])) => {
                let [value, echo] = words(both);
                self.timestamps = Some(Timestamps { value, echo });
            }
            (2, ([], &[high, low])) => self.segment_size = Some(u16::from_be_bytes([high, low])),
            (3, ([], &[shift])) => self.shift = Some(shift.min(LARGEST_SHIFT)),
            (4, ([], [])) => self.sack_permitted = true,
            (5, (sacks, rest)) => {
                self.sacks = sacks;
                self.are_usual &= !sacks.is_empty() && rest.is_empty();
            }
            _ => self.are_usual = false,
        }
    }

    /// Whether the summary has nothing to show of them but timestamps.
    pub fn are_plain(&self) -> bool {
        self.segment_size.is_none() && self.shift.is_none() && !self.sack_permitted && !self.has_sacks()
    }

    /// Each option that has a length, as if it were the only one.
    pub fn each(&self) -> impl Iterator<Item = Self> {
        let mut rest = self.bytes;
        std::iter::from_fn(move || {
            rest = &rest[rest.iter().take_while(|kind| **kind == NO_OPERATION).count()..];
            let [1..=255, length @ 2..=255, ..] = *rest else { return None };
            rest.split_off(..usize::from(length)).map(|option| Self::scan(Reader::new(option)))
        })
    }

    pub fn has_sacks(&self) -> bool {
        !self.sacks.is_empty()
    }

    pub fn sacks(&self) -> impl Iterator<Item = Sack> {
        self.sacks.iter().map(|edges| words(*edges)).map(|[left, right]| Sack { left, right })
    }
}

pub fn show(px: &mut Packet, mut r: Reader, acknowledgment: u32, peer_base: u32) {
    px.rest(r, &OPTIONS);
    px.beneath(|px| {
        while let Ok(kind) = r.peek::<u8>() {
            let group = match kind {
                END => &END_OPTION,
                NO_OPERATION => &NO_OPERATION_OPTION,
                2 => &SEGMENT_SIZE_OPTION,
                3 => &SCALE_OPTION,
                4 => &SACK_PERMITTED_OPTION,
                5 => &SACK_OPTION,
                8 => &TIMESTAMP_OPTION,
                19 => &MD5_OPTION,
                28 => &TIMEOUT_OPTION,
                34 => &FAST_OPEN_OPTION,
                _ => &OTHER_OPTION,
            };
            match px.group(&mut r, group, |px, r, heading| option(px, r, acknowledgment, peer_base).map(|()| heading)) {
                // Only padding follows the end of the list.
                Ok(heading) if kind != END || r.peek::<u8>() == Ok(END) => px.fill(heading),
                Ok(heading) => return px.fill(heading),
                Err(Fault::Snapped) => break,
                Err(_) => return finding!(px, BAD_LENGTH, KIND.name_of(kind)),
            }
        }
    });
}

fn option(px: &mut Packet, r: &mut Reader, acknowledgment: u32, peer_base: u32) -> Result {
    let kind = px.read(r, &KIND)?;
    if let END | NO_OPERATION = kind {
        return Ok(());
    }
    let length = px.read(r, &LENGTH)?.checked_sub(2).ok_or(Fault::Invalid("an option is too short"))?;
    let r = &mut r.take(length.into())?;
    match (kind, length) {
        (2, 2) => _ = px.read(r, &SEGMENT_SIZE)?,
        (3, 1) => {
            let shift = px.read(r, &SHIFT)?;
            px.derive(&MULTIPLIER, 1 << shift.min(LARGEST_SHIFT));
        }
        (4, 0) => {}
        (5, 8 | 16 | 24 | 32) => {
            let first = *r;
            for edge in [&LEFT_EDGE, &RIGHT_EDGE].into_iter().cycle().take(usize::from(length / 4)) {
                let number = r.get::<u32>()?;
                px.put(edge, number.wrapping_sub(peer_base), r.last(4));
            }
            px.derive(&SACK_COUNT, length / 8);
            show_duplicate(px, first, acknowledgment, peer_base)?;
        }
        (8, 8) => _ = (px.read(r, &TIMESTAMP)?, px.read(r, &TIMESTAMP_ECHO)?),
        (19, 16) => px.rest(*r, &DIGEST),
        (28, 2) => _ = r.word::<u16>().map(|word| (px.bits(word, &IN_MINUTES), px.bits(word, &TIMEOUT)))?,
        (34, 0) => _ = px.mark(&COOKIE_REQUEST, r.last(2)),
        (34, _) => px.rest(*r, &COOKIE),
        (2..=5 | 8 | 19 | 28, _) => finding!(px, BAD_LENGTH, KIND.name_of(kind), " can't be ", length + 2, " bytes"),
        _ => px.rest(*r, &OTHER),
    }
    Ok(())
}

/// A first block that lies behind the acknowledgment, or within the second, tells of a duplicate (RFC 2883).
fn show_duplicate(px: &mut Packet, mut blocks: Reader, acknowledgment: u32, peer_base: u32) -> Result {
    let [left, right] = [blocks.word::<u32>()?, blocks.word::<u32>()?];
    let is_after = |one: u32, other: u32| one.wrapping_sub(other) as i32 > 0;
    let [start, end] = [left.value as u32, right.value as u32];
    let is_in_second = blocks.get::<u32>().is_ok_and(|left| !is_after(left, start))
        && blocks.get::<u32>().is_ok_and(|right| !is_after(end, right));
    if !is_after(end, acknowledgment) || is_in_second {
        px.mark(&DUPLICATE, left.span);
        px.put(&DUPLICATE_LEFT, start.wrapping_sub(peer_base), left.span);
        px.put(&DUPLICATE_RIGHT, end.wrapping_sub(peer_base), right.span);
    }
    Ok(())
}
