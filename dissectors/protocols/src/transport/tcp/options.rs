//! TCP options (RFC 9293, 7323, 2018, 2385, 5482 and 7413).

use dissect_core::text::Room;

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
pub struct Options {
    /// All are common ones, of the right lengths. There is nothing to find in them.
    pub is_usual: bool,
    /// The capture lacks some of their bytes.
    pub is_cut: bool,
    pub segment_size: Option<u16>,
    pub shift: Option<u8>,
    sack_permitted: bool,
    timestamps: Option<(u32, u32)>,
    sack_count: u8,
    sacks: [(u32, u32); 4],
}

pub fn put_timestamps((value, echo): (u32, u32), out: &mut Text) {
    Room::<48>::fill(out, |room| _ = room.text(" TSval=").number(value).text(" TSecr=").number(echo));
}

pub fn pair(bytes: &[u8]) -> (u32, u32) {
    let both = u64::from_be_bytes(bytes.try_into().unwrap_or_default());
    ((both >> 32) as u32, both as u32)
}

impl Options {
    #[inline(always)]
    pub fn scan(r: Reader) -> Self {
        let mut bytes = r.rest();
        let mut options = Self { is_usual: true, is_cut: r.missing() > 0, ..Self::default() };
        loop {
            let (kind, length) = match *bytes {
                [NO_OPERATION, ref rest @ ..] => {
                    bytes = rest;
                    continue;
                }
                [kind @ 2..=255, length @ 2..=255, ..] if usize::from(length) <= bytes.len() => {
                    (kind, usize::from(length))
                }
                [] | [END, ..] => return options,
                _ => return Self { is_usual: false, ..options },
            };
            match (kind, &bytes[2..length]) {
                (8, body) if body.len() == 8 => options.timestamps = Some(pair(body)),
                (2, &[high, low]) => options.segment_size = Some(u16::from_be_bytes([high, low])),
                (3, &[shift]) => options.shift = Some(shift.min(LARGEST_SHIFT)),
                (4, []) => options.sack_permitted = true,
                (5, body) => {
                    options.sack_count = (body.len() / 8) as u8;
                    options.is_usual &= options.sack_count > 0 && body.len() % 8 == 0;
                    options.sacks.iter_mut().zip(body.chunks_exact(8)).for_each(|(sack, edges)| *sack = pair(edges));
                }
                _ => options.is_usual = false,
            }
            bytes = &bytes[length..];
        }
    }

    /// Any timestamps, if the summary has nothing else to show.
    #[inline]
    pub fn timestamps_alone(&self) -> Option<Option<(u32, u32)>> {
        let has_others =
            self.segment_size.is_some() || self.shift.is_some() || self.sack_permitted || self.sack_count > 0;
        (!has_others).then_some(self.timestamps)
    }

    pub fn sacks(&self) -> &[(u32, u32)] {
        &self.sacks[..usize::from(self.sack_count)]
    }

    #[inline]
    pub fn summarise(&self, out: &mut Text, peer_base: u32) {
        put!(out, self.segment_size.map(|size| (" MSS=", size)), self.sack_permitted.then_some(" SACK_PERM"));
        self.timestamps.inspect(|pair| put_timestamps(*pair, out));
        put!(out, self.shift.map(|shift| (" WS=", 1_u16 << shift)));
        for (left, right) in self.sacks() {
            put!(out, " SLE=", left.wrapping_sub(peer_base), " SRE=", right.wrapping_sub(peer_base));
        }
    }
}

#[inline(always)]
pub fn show(px: &mut Packet, r: Reader, scanned: &Options, peer_base: u32) {
    if px.records_among(FIELDS) || (px.wants_findings() && !scanned.is_usual) {
        show_each(px, r, peer_base);
    }
}

#[inline(never)]
fn show_each(px: &mut Packet, mut r: Reader, peer_base: u32) {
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
            match px.group(&mut r, group, |px, r, _| option(px, r, peer_base)) {
                Ok(()) if kind != END => {}
                Ok(()) | Err(Fault::Snapped) => break,
                Err(_) => return finding!(px, BAD_LENGTH, KIND.name_of(kind)),
            }
        }
    });
}

fn option(px: &mut Packet, r: &mut Reader, peer_base: u32) -> Result {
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
            for edge in [&LEFT_EDGE, &RIGHT_EDGE].into_iter().cycle().take(usize::from(length / 4)) {
                let number = r.get::<u32>()?;
                px.put(edge, number.wrapping_sub(peer_base), r.last(4));
            }
            px.derive(&SACK_COUNT, length / 8);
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
