//! From the bytes of a data connection to those of a file: first the mode, then the structure.

pub mod mode;
mod pages;
mod sniff;
mod structure;
mod words;
pub mod xtp;

use dissect_core::Detail;

use self::mode::{BLOCK_HEADER, Decoder, Event};
pub use self::sniff::Sniffer;
use self::structure::Layout;
use super::grammar::settings::{Mode, Settings};
use crate::prelude::*;

/// The file that is being decoded.
pub trait Sink {
    fn write(&mut self, pass: &mut Pass, bytes: &[u8]);
    /// Writes a page, which may come in any order.
    fn write_at(&mut self, pass: &mut Pass, offset: u64, bytes: &[u8]);
    /// The pages that were not sent are holes in the file, not losses.
    fn accept_holes(&mut self);
    fn end_record(&mut self, pass: &mut Pass);
    /// A restart marker stands for the place reached.
    fn mark(&mut self, pass: &mut Pass, marker: &[u8]);
    fn detail(&mut self, key: &'static str, value: Detail);
    /// Notes why bytes are missing, which another transfer may yet make good.
    fn excuse(&mut self, reason: String);
    /// Notes that bytes written may be wrong, which nothing can make good.
    fn spoil(&mut self, reason: String);
}

pub struct Decoding {
    decoder: Decoder,
    layout: Layout,
    has_end_mark: bool,
    /// A TYPE may have come before the capture began.
    pub is_type_unknown: bool,
}

impl Decoding {
    pub fn new(settings: &Settings, file: &mut dyn Sink) -> Self {
        let layout = Layout::new(settings, file);
        if settings.mode == Mode::Unknown {
            file.spoil("its transfer mode is unknown, so the bytes are left as sent".to_owned());
        }
        Self { decoder: Decoder::new(settings), layout, has_end_mark: false, is_type_unknown: false }
    }

    /// Takes data up to the end of the file, and returns how much that was.
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8], file: &mut dyn Sink) -> usize {
        self.decoder.feed(pass, bytes, &mut |pass, event| match event {
            Event::BlockHeader(header) => pass.show(&BLOCK_HEADER, header, &()),
            Event::Data(bytes) => self.has_end_mark |= self.layout.feed(pass, bytes, file),
            Event::Filler if self.is_type_unknown => {
                file.spoil("its filler byte depends on a TYPE that is not in the capture".to_owned())
            }
            Event::Filler => {}
            Event::EndOfRecord => file.end_record(pass),
            Event::EndOfFile => self.has_end_mark = true,
            Event::Marker(marker) => file.mark(pass, marker),
            Event::Problem(problem) => file.spoil(problem),
        })
    }

    /// Whether the end-of-file mark of the mode or the structure has come.
    pub fn has_end_mark(&self) -> bool {
        self.has_end_mark
    }

    pub fn ends_by_closing(&self) -> bool {
        self.decoder.ends_by_closing()
    }

    /// Steps over a gap, and returns its size if it was all plain data. If not, nothing more is decoded.
    pub fn skip(&mut self, gap: Gap) -> Option<u64> {
        let size = gap.size().filter(|size| self.layout.is_plain() && self.decoder.skip(*size));
        if size.is_none() {
            self.decoder.give_up();
        }
        size
    }

    pub fn finish(&mut self, pass: &mut Pass, file: &mut dyn Sink) {
        self.layout.finish(pass, file);
    }

    pub fn held_bytes(&self) -> usize {
        self.decoder.held_bytes()
    }
}
