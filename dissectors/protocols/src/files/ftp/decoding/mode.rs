//! Transmission modes (RFC 959 section 3.4), and MODE Z's zlib stream.

use flate2::{Decompress, FlushDecompress, Status};

use crate::files::ftp::FTP_DATA;
use crate::files::ftp::grammar::settings::{Mode, Settings};
use crate::prelude::*;

fields! {
    DESCRIPTOR: u8 = "ftp-data.block.descriptor", "Descriptor", hex() => [END_OF_RECORD, END_OF_FILE, SUSPECT, MARKER];
    END_OF_RECORD: bool = "ftp-data.block.eor", "End of record", mask(0x80);
    END_OF_FILE: bool = "ftp-data.block.eof", "End of file", mask(0x40);
    SUSPECT: bool = "ftp-data.block.suspect", "Suspected errors", mask(0x20);
    MARKER: bool = "ftp-data.block.marker", "Restart marker", mask(0x10);
    COUNT: u16 = "ftp-data.block.count", "Byte count";
}

pub static BLOCK_HEADER: Part<()> = Part::new(&FTP_DATA, |px, mut r, ()| {
    caption!(px, px.heading(), ", block header");
    px.read(&mut r, &DESCRIPTOR).and_then(|_| px.read(&mut r, &COUNT)).map(drop)
});

pub enum Event<'a> {
    BlockHeader(&'a [u8]),
    Data(&'a [u8]),
    /// The data just given was filler, whose value depends on the type.
    Filler,
    EndOfRecord,
    EndOfFile,
    Marker(&'a [u8]),
    Problem(String),
}

type Emit<'e> = dyn FnMut(&mut Pass, Event) + 'e;

pub enum Decoder {
    Stream,
    /// Block and compressed modes.
    Framed(Framed),
    Deflate(Box<Decompress>),
    /// The place in the stream is lost.
    Lost,
}

#[derive(Default)]
pub struct Framed {
    /// Only compressed mode has one.
    filler: Option<u8>,
    header: smallvec::SmallVec<[u8; 3]>,
    descriptor: u8,
    /// Bytes of the current block or string still to come.
    left: usize,
    marker: Vec<u8>,
}

impl Decoder {
    pub fn new(settings: &Settings) -> Self {
        match settings.mode {
            Mode::Stream | Mode::Unknown => Self::Stream,
            Mode::Block => Self::Framed(Framed::default()),
            Mode::Compressed => Self::Framed(Framed { filler: Some(settings.filler()), ..Framed::default() }),
            Mode::Deflate => Self::Deflate(Box::new(Decompress::new(true))),
        }
    }

    /// Returns how many bytes it took: all of them, unless the file ends first.
    #[inline]
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8], emit: &mut Emit) -> usize {
        match self {
            Self::Stream => emit(pass, Event::Data(bytes)),
            Self::Framed(framed) => return framed.feed(pass, bytes, emit),
            Self::Deflate(inflater) => match inflate(inflater, pass, bytes, emit) {
                Ok(taken) => return taken,
                Err(problem) => {
                    emit(pass, Event::Problem(problem));
                    self.give_up();
                }
            },
            Self::Lost => {}
        }
        bytes.len()
    }

    /// Steps over missing bytes, and returns true if they were all plain data.
    pub fn skip(&mut self, size: u64) -> bool {
        match self {
            Self::Framed(framed) if size < framed.left as u64 && !MARKER.is_set(framed.descriptor) => {
                framed.left -= size as usize
            }
            Self::Stream => {}
            _ => return false,
        }
        true
    }

    pub fn give_up(&mut self) {
        *self = Self::Lost;
    }

    pub fn ends_by_closing(&self) -> bool {
        matches!(self, Self::Stream)
    }

    pub fn held_bytes(&self) -> usize {
        const WINDOW_AND_TABLES: usize = 48 << 10;
        if let Self::Deflate(_) = self { WINDOW_AND_TABLES } else { 0 }
    }
}

fn inflate(
    inflater: &mut Decompress,
    pass: &mut Pass,
    bytes: &[u8],
    emit: &mut Emit,
) -> std::result::Result<usize, String> {
    let mut buffer = [0; 16 << 10];
    let first = inflater.total_in();
    let limit = pass.limits().expansion;
    loop {
        let read = inflater.total_in();
        let written = inflater.total_out();
        let status = inflater.decompress(&bytes[(read - first) as usize..], &mut buffer, FlushDecompress::None);
        emit(pass, Event::Data(&buffer[..(inflater.total_out() - written) as usize]));
        match status.map_err(|error| text!("its zlib stream is broken: ", error.to_string()))? {
            Status::StreamEnd => {
                emit(pass, Event::EndOfFile);
                return Ok((inflater.total_in() - first) as usize);
            }
            _ if !limit.allows_growth(inflater.total_in(), inflater.total_out()) => {
                return Err(text!("it expands too far; ", limit));
            }
            _ if (inflater.total_in(), inflater.total_out()) == (read, written) => return Ok(bytes.len()),
            _ => {}
        }
    }
}

impl Framed {
    fn feed(&mut self, pass: &mut Pass, bytes: &[u8], emit: &mut Emit) -> usize {
        let mut rest = bytes;
        while let Some(&first) = rest.first() {
            let unit_ended = if self.left > 0 {
                let data = rest.split_off(..self.left.min(rest.len())).unwrap_or_default();
                self.left -= data.len();
                if MARKER.is_set(self.descriptor) {
                    self.marker.extend_from_slice(data)
                } else {
                    emit(pass, Event::Data(data))
                }
                self.left == 0
            } else {
                self.header.push(first);
                rest = &rest[1..];
                let end = bytes.len() - rest.len();
                self.read_header(pass, &bytes[end.saturating_sub(3)..end], emit)
            };
            if unit_ended && self.end_unit(pass, emit) {
                break;
            }
        }
        bytes.len() - rest.len()
    }

    /// Acts on the header if it is whole, and returns whether that also ends its unit.
    fn read_header(&mut self, pass: &mut Pass, last_bytes: &[u8], emit: &mut Emit) -> bool {
        let mut repeat = |byte: u8, header: u8| emit(pass, Event::Data(&[byte; 63][..usize::from(header & 0x3f)]));
        match (self.filler, &self.header[..]) {
            (None, &[descriptor, high, low]) => {
                emit(pass, Event::BlockHeader(if last_bytes.len() == 3 { last_bytes } else { &self.header }));
                self.descriptor = descriptor;
                self.left = u16::from_be_bytes([high, low]).into();
            }
            (Some(_), &[0, descriptor]) => {
                // Marks end what came before; the other two codes describe the next string.
                self.descriptor = descriptor;
                self.header.clear();
                return !MARKER.is_set(descriptor);
            }
            (Some(_), &[count @ 1..0x80]) => self.left = count.into(),
            (Some(_), &[header @ 0x80..0xc0, byte]) => repeat(byte, header),
            (Some(filler), &[header @ 0xc0..=0xff]) => {
                repeat(filler, header);
                emit(pass, Event::Filler);
            }
            _ => return false,
        }
        self.header.clear();
        self.left == 0
    }

    /// Returns whether the file has ended.
    fn end_unit(&mut self, pass: &mut Pass, emit: &mut Emit) -> bool {
        let descriptor = std::mem::take(&mut self.descriptor);
        if MARKER.is_set(descriptor) {
            emit(pass, Event::Marker(&std::mem::take(&mut self.marker)));
        }
        if descriptor & 0x0f != 0 {
            emit(pass, Event::Problem(text!("its framing has the unknown descriptor ", Hex(descriptor, 2))));
        }
        if SUSPECT.is_set(descriptor) {
            emit(pass, Event::Problem("the sender marked some of its data as suspect".to_owned()));
        }
        if END_OF_RECORD.is_set(descriptor) {
            emit(pass, Event::EndOfRecord);
        }
        if END_OF_FILE.is_set(descriptor) {
            emit(pass, Event::EndOfFile);
        }
        END_OF_FILE.is_set(descriptor)
    }
}
