//! A chunk of TENEX's TYPE XTP, and its checks (RFC 683 section 6).

use super::words::{PAGE_WORDS, Words};
use crate::prelude::*;
use crate::toolkit::checksum::{STATUS_NAMES, Status};

/// With the word that counts the others.
pub const HEADER_WORDS: u64 = 7;
pub const PAGE: i64 = 0;
pub const DESCRIPTOR: i64 = -3;
const DESCRIPTOR_WORDS: u64 = 0o25;
const ALL_ONES: u64 = (1 << 36) - 1;

fields! {
    HEADER_LENGTH: u64 = "xtp.nhead", "Header words";
    CHECKSUM: u64 = "xtp.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "xtp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    SEQUENCE: u64 = "xtp.seq", "Sequence number";
    DATA_WORDS: u64 = "xtp.ndw", "Data words";
    PAGE_NUMBER: u64 = "xtp.page", "Page number";
    ACCESS: u64 = "xtp.access", "Access bits";
    TYPE: i64 = "xtp.type", "Type";
    DESCRIPTOR_WORD: u64 = "xtp.fdb.word", "FDB word";
    WORDS: Bytes = "xtp.data", "Data";
    BAD_CHECKSUM: Error = "xtp.checksum.bad", "A TENEX chunk's checksum is wrong";
    BAD_SEQUENCE: Error = "xtp.seq.bad", "A TENEX chunk's sequence number is wrong";
    pub BAD_LENGTH: Error = "xtp.ndw.bad", "A TENEX chunk's length is unreasonable for its type";
    pub BAD_END: Error = "xtp.end.bad", "A TENEX file does not end right after its descriptor block";
}

pub static XTP: Protocol = Protocol::new("xtp", "XTP", "TENEX paged file chunk", &[FIELDS]);

/// The fact is the bits before the chunk's first word, and the sequence number expected.
static CHUNK: Part<(u8, u64)> = Part::new(&XTP, dissect);

pub struct Chunk<'a> {
    words: Words<'a>,
    header: u64,
    count: u64,
    sums_to_zero: bool,
    pub sequence: u64,
    pub page: u64,
    pub access: u64,
    pub kind: i64,
}

impl<'a> Chunk<'a> {
    pub fn of(words: Words<'a>) -> Option<Self> {
        let header = words.get(0)? + 1;
        let count = words.get(3)?;
        let sum = (1..header + count)
            .try_fold(0, |sum, index| words.get(index).map(|word| ((sum + word) & ALL_ONES) + ((sum + word) >> 36)))?;
        let kind = (words.get(6)? as i64) << 28 >> 28;
        Some(Self {
            words,
            header,
            count,
            sums_to_zero: matches!(sum, 0 | ALL_ONES),
            sequence: words.get(2)?,
            page: words.get(4)?,
            access: words.get(5)?,
            kind,
        })
    }

    fn faults(&self, expected: u64) -> impl Iterator<Item = (&'static Field<Error>, String)> + use<> {
        let reasonable = match self.kind {
            PAGE => self.count <= PAGE_WORDS,
            DESCRIPTOR => self.count == DESCRIPTOR_WORDS,
            _ => false,
        };
        let faults = [
            (!self.sums_to_zero).then(|| (&BAD_CHECKSUM, text!("chunk ", self.sequence, " has a bad checksum"))),
            (self.sequence != expected)
                .then(|| (&BAD_SEQUENCE, text!("chunk ", self.sequence, " came where ", expected, " was due"))),
            (!reasonable).then(|| {
                (
                    &BAD_LENGTH,
                    text!("chunk ", self.sequence, " of type ", self.kind, " has ", self.count, " data words"),
                )
            }),
        ];
        faults.into_iter().flatten()
    }

    /// Shows the chunk on the current frame, and returns what is wrong with it.
    pub fn show(&self, pass: &mut Pass, expected: u64) -> impl Iterator<Item = String> + use<> {
        pass.show_from("TENEX chunk", &CHUNK, self.words.bytes, &(self.words.skip, expected));
        self.faults(expected).map(|(_, problem)| problem)
    }
}

fn dissect(px: &mut Packet, r: Reader, &(skip, expected): &(u8, u64)) -> Result {
    let words = Words { bytes: r.rest(), skip, size: 36 };
    let chunk = Chunk::of(words).ok_or(Fault::Invalid("a chunk is cut short"))?;
    let bytes = |first: u64, count: u64| r.of(&r.rest()[words.bit(first) / 8..words.bit(first + count).div_ceil(8)]);
    let word = |px: &mut Packet, field, index| {
        let value = words.get(index).unwrap_or(0);
        (px.put::<u64>(field, value, bytes(index, 1).span()), value)
    };
    word(px, &HEADER_LENGTH, 0);
    word(px, &CHECKSUM, 1);
    px.derive(&CHECKSUM_STATUS, Status::of(chunk.sums_to_zero).code());
    word(px, &SEQUENCE, 2);
    word(px, &DATA_WORDS, 3);
    word(px, &PAGE_NUMBER, 4);
    let (node, access) = word(px, &ACCESS, 5);
    caption!(px, node, format_args!(" (octal {access:012o})"));
    let node = px.put(&TYPE, chunk.kind, bytes(6, 1).span());
    if chunk.kind == DESCRIPTOR {
        caption!(px, node, " (file descriptor block)");
        summary!(px, "XTP chunk ", chunk.sequence, ": file descriptor block");
        for index in 0..chunk.count {
            let (node, value) = word(px, &DESCRIPTOR_WORD, chunk.header + index);
            caption!(px, node, format_args!(" (word {index:o}, octal {value:012o})"));
        }
    } else {
        caption!(px, node, (chunk.kind == PAGE).then_some(" (data page)"));
        summary!(px, "XTP chunk ", chunk.sequence, ": page ", chunk.page, ", ", Count(chunk.count, "word"));
        px.rest(bytes(chunk.header, chunk.count), &WORDS);
    }
    chunk.faults(expected).for_each(|(field, problem)| finding!(px, *field, problem));
    Ok(())
}
