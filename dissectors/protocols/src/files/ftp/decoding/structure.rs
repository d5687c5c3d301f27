//! Data structures (RFC 959 section 3.1.2): how a transfer's bytes become a file's.

use super::Sink;
use super::pages::Paged;
use crate::files::ftp::grammar::settings::{Mode, Representation, Settings, Structure};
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
    pub fn new(settings: &Settings, file: &mut dyn Sink) -> Self {
        let word_size = settings.word_size();
        match (settings.representation, settings.structure) {
            (Representation::TenexPaged, _) => Self::Paged(Box::new(Paged::tenex())),
            (_, Structure::Page) if (8..=64).contains(&word_size) => Self::Paged(Box::new(Paged::standard(word_size))),
            (_, Structure::Record) if matches!(settings.mode, Mode::Stream | Mode::Deflate) => {
                Self::Escaped { after_escape: false }
            }
            (Representation::Unknown, _) | (_, Structure::Unknown | Structure::Page) => {
                file.spoil("its type or structure is unknown, so the bytes are left as sent".to_owned());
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
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8], file: &mut dyn Sink) -> bool {
        match self {
            Self::Plain => file.write(pass, bytes),
            Self::Escaped { after_escape } => return unescape(pass, bytes, after_escape, file),
            Self::Paged(paged) => paged.feed(pass, bytes, file),
        }
        false
    }

    pub fn finish(&mut self, pass: &mut Pass, file: &mut dyn Sink) {
        match std::mem::replace(self, Self::Plain) {
            Self::Escaped { after_escape: true } => file.excuse("the data ends in the middle of an escape".to_owned()),
            Self::Paged(paged) => paged.finish(pass, file),
            _ => {}
        }
    }
}

fn unescape(pass: &mut Pass, mut bytes: &[u8], after_escape: &mut bool, file: &mut dyn Sink) -> bool {
    while let Some(&first) = bytes.first() {
        let mut taken = 1;
        match (std::mem::take(after_escape), first) {
            (false, ESCAPE) => *after_escape = true,
            (false, _) => {
                taken = memchr::memchr(ESCAPE, bytes).unwrap_or(bytes.len());
                file.write(pass, &bytes[..taken]);
            }
            (true, ESCAPE) => file.write(pass, &[ESCAPE]),
            (true, marks @ 1..=3) => {
                if marks & END_OF_RECORD != 0 {
                    file.end_record(pass);
                }
                if marks & END_OF_FILE != 0 {
                    return true;
                }
            }
            (true, code) => file.spoil(text!("it has the unknown control code ", Hex(code, 2))),
        }
        bytes = &bytes[taken..];
    }
    false
}
