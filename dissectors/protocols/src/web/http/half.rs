//! One direction of a connection: finding where each body ends (RFC 9112 sections 6 and 7).

use super::body::Body;
use super::diagnosis::Owed;
use super::entity::{Ending, Store};
use super::{BAD_FRAMING, CONTINUATION, EXCESS};
use crate::prelude::*;
use crate::toolkit::message;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Expecting {
    #[default]
    Head,
    /// A head, unless the Content-Length before it was too small.
    HeadAfterLength,
    /// So many more bytes of a body.
    Body(u64),
    ChunkSize,
    Chunk(u64),
    ChunkEnd,
    Trailer,
    Close,
    /// Bytes beyond a Content-Length, until a head is found.
    Excess,
    /// The place in the stream is lost, until a head is found.
    Anything,
}

#[derive(Default)]
pub struct Half {
    pub expecting: Expecting,
    pub body: Option<Box<Body>>,
    /// The head promised a body that may not come: it answers a HEAD, or it waits for a 100.
    pub may_lack_body: bool,
    /// The last body's objects, which what follows it may still cast doubt on.
    pub unsettled: Option<Box<Store>>,
}

impl Half {
    pub fn is_in_body(&self) -> bool {
        self.body.is_some()
    }

    /// What is surely still to come of the current body.
    pub fn owed(&self) -> Option<Owed> {
        match self.expecting {
            _ if self.may_lack_body => None,
            Expecting::Body(left) => Some(Owed::Bytes(left)),
            Expecting::ChunkSize | Expecting::Chunk(_) | Expecting::ChunkEnd => Some(Owed::Chunks),
            _ => None,
        }
    }

    /// The objects of the current body, or else of the last.
    pub fn store(&mut self) -> Option<&mut Store> {
        self.body.as_mut().map_or(&mut self.unsettled, |body| &mut body.entity.store).as_deref_mut()
    }

    pub fn read_body(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let length = match self.expecting {
            Expecting::Body(left) | Expecting::Chunk(left) => left.min(bytes.len() as u64) as usize,
            Expecting::Close => bytes.len(),
            _ => {
                let Some(line) = framing::line(pass, bytes) else { return Step::NeedLine };
                self.read_chunk_line(pass, message::without_line_end(line));
                return Step::Took(line.len());
            }
        };
        self.body.iter_mut().for_each(|body| body.write(pass, &bytes[..length]));
        self.advance(pass, length as u64);
        Step::Took(length)
    }

    /// Counts `length` bytes of the current body or chunk.
    fn advance(&mut self, pass: &mut Pass, length: u64) {
        match &mut self.expecting {
            Expecting::Body(left) | Expecting::Chunk(left) if *left > length => *left -= length,
            Expecting::Chunk(_) => self.expecting = Expecting::ChunkEnd,
            Expecting::Body(_) => self.end_body(pass, Ending::Framed, Expecting::HeadAfterLength),
            _ => {}
        }
    }

    fn read_chunk_line(&mut self, pass: &mut Pass, line: &[u8]) {
        const BROKEN: &str = "the chunked encoding is broken";
        let digits = std::str::from_utf8(message::split_at_byte(line, b';').0.trim_ascii()).unwrap_or_default();
        match (self.expecting, u64::from_str_radix(digits, 16)) {
            (Expecting::ChunkEnd, _) if line.is_empty() => self.expecting = Expecting::ChunkSize,
            (Expecting::ChunkSize, Ok(0)) => self.expecting = Expecting::Trailer,
            (Expecting::ChunkSize, Ok(size)) => self.expecting = Expecting::Chunk(size),
            (Expecting::Trailer, _) if line.is_empty() => self.end_body(pass, Ending::Framed, Expecting::Head),
            (Expecting::Trailer, _) => {}
            _ => {
                self.end_body(pass, Ending::Cut(BROKEN), Expecting::Anything);
                finding!(pass, BAD_FRAMING, BROKEN);
            }
        }
    }

    pub fn end_body(&mut self, pass: &mut Pass, ending: Ending, next: Expecting) {
        if let Some(body) = self.body.take() {
            self.unsettled = body.end(pass, ending);
        }
        self.may_lack_body = false;
        self.expecting = next;
    }

    /// The body that the head promised was never sent.
    pub fn drop_body(&mut self, pass: &mut Pass) {
        if let Some(mut body) = self.body.take() {
            body.show(pass);
        }
        self.may_lack_body = false;
        self.expecting = Expecting::Head;
    }

    /// Takes bytes that belong to no message.
    pub fn pass_over(&mut self, pass: &mut Pass, bytes: &[u8]) {
        pass.show(&CONTINUATION, bytes, &());
        if self.expecting == Expecting::HeadAfterLength {
            finding!(pass, EXCESS);
            self.expecting = Expecting::Excess;
        }
        match self.expecting {
            Expecting::Excess => self.add_excess(pass, bytes),
            _ => self.expecting = Expecting::Anything,
        }
    }

    /// Keeps bytes that most likely are the end of the last body.
    pub fn add_excess(&mut self, pass: &mut Pass, bytes: &[u8]) {
        if let Some(store) = &mut self.unsettled {
            store.problem("more bytes followed than its Content-Length says, and are written too");
            store.write(pass, bytes);
        }
    }

    /// Steps over a gap, and returns whether it lay within a body.
    pub fn skip(&mut self, pass: &mut Pass, gap: Gap) -> bool {
        self.may_lack_body = false;
        let left = match self.expecting {
            Expecting::Body(left) | Expecting::Chunk(left) => left,
            Expecting::Close => u64::MAX,
            _ => 0,
        };
        if let Some(size) = gap.size().filter(|size| *size <= left) {
            self.body.iter_mut().for_each(|body| body.skip(pass, size));
            self.advance(pass, size);
            return true;
        }
        self.cut(pass, "the capture lacks part of the stream, so the rest of the body can't be placed");
        false
    }

    pub fn cut(&mut self, pass: &mut Pass, reason: &'static str) {
        self.end_body(pass, Ending::Cut(reason), Expecting::Anything);
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        match (self.expecting, end) {
            _ if self.may_lack_body => self.drop_body(pass),
            (Expecting::Trailer, _) | (Expecting::Close, End::Closed) => {
                self.end_body(pass, Ending::Framed, Expecting::Head)
            }
            (_, End::Closed) => self.cut(pass, "the connection was closed before the body ended"),
            (_, End::Reset) => self.cut(pass, "the connection was reset before the body ended"),
            (_, End::Unfinished) => self.cut(pass, "the capture ends before the body does"),
        }
    }
}
