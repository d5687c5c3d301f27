//! Telling from the data that a mode, structure or type was set before the capture began.

use smallvec::SmallVec;

use super::mode::{Decoder, Event};
use super::words::{PAGE_WORDS, Words};
use crate::files::ftp::grammar::settings::{Mode, Settings};
use crate::prelude::*;

/// Enough for a page's header in the widest words.
const HEAD: usize = 32;

/// Reads a file as each framing would, until it proves not to be that.
#[derive(Default)]
pub struct Sniffer {
    head: SmallVec<[u8; HEAD]>,
    tail: [u8; 4],
    modes: Vec<Trial>,
    records: Records,
}

struct Trial {
    command: &'static str,
    decoder: Decoder,
    has_ended: bool,
}

/// How far the bytes read as records in stream mode.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Records {
    #[default]
    InData,
    AfterEscape,
    Ended,
    Impossible,
}

impl Trial {
    fn new(command: &'static str, mode: Mode) -> Self {
        Self { command, decoder: Decoder::new(&Settings { mode, ..Settings::default() }), has_ended: false }
    }

    /// Returns false once the bytes can't be in this mode.
    fn feed(&mut self, pass: &mut Pass, bytes: &[u8]) -> bool {
        if self.has_ended {
            // Another file may follow on the same connection, or else the mark was an accident.
            return self.command == "MODE B";
        }
        let mut is_broken = false;
        let mut decoded = 0;
        let taken = self.decoder.feed(pass, bytes, &mut |_, event| match event {
            Event::Data(data) => decoded += data.len(),
            Event::EndOfFile => self.has_ended = true,
            Event::Problem(_) => is_broken = true,
            _ => {}
        });
        let is_all_headers = decoded == 0 && bytes.len() > 512;
        !is_broken && !is_all_headers && taken == bytes.len()
    }
}

impl Sniffer {
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8]) {
        if let (true, [first, ..]) = (self.head.is_empty(), bytes) {
            self.modes = vec![Trial::new("MODE B", Mode::Block), Trial::new("MODE C", Mode::Compressed)];
            // A zlib stream's first byte names deflate and a window of at most 32 KiB (RFC 1950 section 2.2).
            if first & 0x8f == 8 {
                self.modes.insert(0, Trial::new("MODE Z", Mode::Deflate));
            }
        }
        self.head.extend(bytes.iter().copied().take(HEAD - self.head.len()));
        for byte in &bytes[bytes.len().saturating_sub(self.tail.len())..] {
            self.tail.rotate_left(1);
            self.tail[3] = *byte;
        }
        self.modes.retain_mut(|trial| bytes.is_empty() || trial.feed(pass, bytes));
        self.read_records(bytes);
    }

    fn read_records(&mut self, mut bytes: &[u8]) {
        while let Some(first) = bytes.first().filter(|_| self.records != Records::Impossible) {
            let mut taken = 1;
            self.records = match (self.records, first) {
                (Records::InData, _) => {
                    let Some(escape) = memchr::memchr(0xff, bytes) else { return };
                    taken += escape;
                    Records::AfterEscape
                }
                (Records::AfterEscape, 1 | 0xff) => Records::InData,
                (Records::AfterEscape, 2 | 3) => Records::Ended,
                _ => Records::Impossible,
            };
            bytes = &bytes[taken..];
        }
    }

    /// The command under which all the bytes so far make one whole file.
    pub fn framing(&self) -> Option<&'static str> {
        let mode = self.modes.iter().find(|trial| trial.has_ended).map(|trial| trial.command);
        let words = |size| Words { bytes: &self.head, skip: 0, size };
        let starts_page = |size| {
            let [header, _, count, kind] = [0, 1, 2, 3].map(|index| words(size).get(index));
            // Four bytes prove little, so small words need the last page too.
            matches!((header, count, kind), (Some(4 | 5), Some(..=PAGE_WORDS), Some(1..=3)))
                && (size > 8 || matches!(self.tail, [4, _, 0, 0]))
        };
        let starts_chunk = words(36).get(0) == Some(6) && words(36).get(2) == Some(1);
        mode.or((self.records == Records::Ended).then_some("STRU R")).or(starts_chunk.then_some("TYPE XTP")).or([
            8, 16, 32, 36,
        ]
        .into_iter()
        .any(starts_page)
        .then_some("STRU P"))
    }

    pub fn held_bytes(&self) -> usize {
        self.modes.iter().map(|trial| trial.decoder.held_bytes()).sum()
    }
}
