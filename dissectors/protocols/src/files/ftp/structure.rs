//! Data structures (RFC 959 section 3.1.2): how a transfer's bytes become a file's.

use super::file::Writer;
use super::pages::Paged;
use super::settings::{Mode, Representation, Settings, Structure};
use crate::prelude::*;

const ESCAPE: u8 = 0xff;
const END_OF_RECORD: u8 = 1;
const END_OF_FILE: u8 = 2;

pub enum Layout {
    Plain,
    /// Records in stream mode, where marks are escaped (section 3.4.1).
    Escaped {
        after_escape: bool,
    },
    Paged(Box<Paged>),
}

impl Layout {
    pub fn new(settings: &Settings, writer: &mut Writer) -> Self {
        let word_size = settings.word_size();
        match (settings.representation, settings.structure) {
            (Representation::TenexPaged, _) => Self::Paged(Box::new(Paged::tenex())),
            (_, Structure::Page) if (8..=64).contains(&word_size) => Self::Paged(Box::new(Paged::standard(word_size))),
            (_, Structure::Record) if matches!(settings.mode, Mode::Stream | Mode::Deflate) => {
                Self::Escaped { after_escape: false }
            }
            (Representation::Unknown, _) | (_, Structure::Unknown | Structure::Page) => {
                writer.spoil("its type or structure is unknown, so the bytes are left as sent".to_owned());
                Self::Plain
            }
            _ => Self::Plain,
        }
    }

    pub fn is_plain(&self) -> bool {
        matches!(self, Self::Plain)
    }

    /// Returns whether the file has ended.
    #[inline]
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8], writer: &mut Writer) -> bool {
        match self {
            Self::Plain => writer.write(pass, bytes),
            Self::Escaped { after_escape } => return unescape(pass, bytes, after_escape, writer),
            Self::Paged(paged) => paged.feed(pass, bytes, writer),
        }
        false
    }

    pub fn finish(&mut self, pass: &mut Pass, writer: &mut Writer) {
        match std::mem::replace(self, Self::Plain) {
            Self::Escaped { after_escape: true } => {
                writer.excuse("the data ends in the middle of an escape".to_owned())
            }
            Self::Paged(paged) => paged.finish(pass, writer),
            _ => {}
        }
    }
}

fn unescape(pass: &mut Pass, mut bytes: &[u8], after_escape: &mut bool, writer: &mut Writer) -> bool {
    while let Some(&first) = bytes.first() {
        let mut taken = 1;
        match (std::mem::take(after_escape), first) {
            (false, ESCAPE) => *after_escape = true,
            (false, _) => {
                taken = memchr::memchr(ESCAPE, bytes).unwrap_or(bytes.len());
                writer.write(pass, &bytes[..taken]);
            }
            (true, ESCAPE) => writer.write(pass, &[ESCAPE]),
            (true, marks @ 1..=3) => {
                if marks & END_OF_RECORD != 0 {
                    writer.end_record(pass);
                }
                if marks & END_OF_FILE != 0 {
                    return true;
                }
            }
            (true, code) => writer.spoil(text!("it has the unknown control code ", Hex(code, 2))),
        }
        bytes = &bytes[taken..];
    }
    false
}
