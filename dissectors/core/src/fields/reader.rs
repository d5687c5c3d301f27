//! A cursor over untrusted bytes, whose every read is checked.

use std::ops::Range;

use crate::fields::value::Wire;

/// What a dissector returns. An error ends the layer and keeps the fields read so far.
pub type Result<T = ()> = std::result::Result<T, Fault>;

/// Why a layer could not be read to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The packet had the bytes, but the capture did not keep them.
    Snapped,
    /// The packet itself is too short.
    Short { offset: u32, needed: u32, left: u32 },
    /// The bytes break the protocol's rules in the way described.
    Invalid(&'static str),
}

/// A run of bytes in one of a frame's byte sources. Source 0 is the frame itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub len: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// An integer read from the wire, with its place, from which bit fields are taken.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub value: u64,
    pub span: Span,
}

/// The bytes that a layer has yet to read.
#[derive(Clone, Copy, Debug)]
pub struct Reader<'a> {
    data: &'a [u8],
    source: u32,
    offset: u32,
    missing: u32,
}

impl<'a> Reader<'a> {
    /// Reads bytes that are no byte source, where positions don't matter.
    pub fn new(data: &'a [u8]) -> Self {
        Self::in_source(data, 0, 0)
    }

    pub(crate) fn in_source(data: &'a [u8], source: u32, missing: u32) -> Self {
        Self { data, source, offset: 0, missing }
    }

    /// The captured bytes that are left.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.data
    }

    /// How many captured bytes are left.
    #[inline]
    pub fn len(&self) -> usize {
        self.data.len()
    }

    /// Whether no captured byte is left.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    /// How many bytes were left on the wire, captured or not.
    #[inline]
    pub fn wire_len(&self) -> usize {
        self.data.len() + self.missing as usize
    }

    /// How many bytes follow on the wire that the capture lacks.
    #[inline]
    pub fn missing(&self) -> usize {
        self.missing as usize
    }

    /// Says that `more` further bytes exist which are not here, as after a first fragment.
    pub fn continuing(mut self, more: usize) -> Self {
        self.missing = self.missing.saturating_add(u32::try_from(more).unwrap_or(u32::MAX));
        self
    }

    /// Where the remaining bytes are.
    #[inline]
    pub fn span(&self) -> Span {
        Span { source: self.source, start: self.offset, len: self.data.len() as u32 }
    }

    /// Where the `len` bytes just read are.
    #[inline]
    pub fn last(&self, len: usize) -> Span {
        let len = (len as u32).min(self.offset);
        Span { source: self.source, start: self.offset - len, len }
    }

    /// Inlined although rare: a call would take the reader's address, and keep it out of registers on every read.
    #[inline]
    fn fault(&self, needed: usize) -> Fault {
        if needed <= self.wire_len() {
            return Fault::Snapped;
        }
        let needed = u32::try_from(needed).unwrap_or(u32::MAX);
        Fault::Short { offset: self.offset, needed, left: self.wire_len() as u32 }
    }

    /// Reads `len` bytes.
    #[inline]
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8]> {
        let Some((head, tail)) = self.data.split_at_checked(len) else { return Err(self.fault(len)) };
        self.data = tail;
        self.offset += len as u32;
        Ok(head)
    }

    /// Reads a value without recording a field.
    #[inline]
    pub fn get<T: Wire>(&mut self) -> Result<T::Value> {
        self.bytes(T::SIZE).map(T::decode)
    }

    /// Looks at the next value without moving on.
    #[inline]
    pub fn peek<T: Wire>(&self) -> Result<T::Value> {
        let mut copy = *self;
        copy.get::<T>()
    }

    /// Reads an integer that holds bit fields.
    #[inline]
    pub fn word<T: Wire<Value: Into<u64>>>(&mut self) -> Result<Word> {
        let value = self.get::<T>()?.into();
        Ok(Word { value, span: self.last(T::SIZE) })
    }

    /// Splits off the next `len` bytes of the wire, of which the capture may hold fewer.
    #[inline]
    pub fn take(&mut self, len: usize) -> Result<Self> {
        if len > self.wire_len() {
            return Err(self.fault(len));
        }
        Ok(self.take_up_to(len))
    }

    /// Splits off the next `len` bytes of the wire, or all that is left.
    #[inline]
    pub fn take_up_to(&mut self, len: usize) -> Self {
        let (head, tail) = self.data.split_at(len.min(self.data.len()));
        let missing = (len - head.len()).min(self.missing as usize) as u32;
        let taken = Self { data: head, missing, ..*self };
        *self = Self { data: tail, offset: self.offset + head.len() as u32, missing: self.missing - missing, ..*self };
        taken
    }

    /// Where `part` starts, if it is a slice of the remaining bytes.
    #[inline]
    pub(crate) fn position_of(&self, part: &[u8]) -> Option<usize> {
        let start = part.as_ptr().addr().checked_sub(self.data.as_ptr().addr())?;
        (start + part.len() <= self.data.len()).then_some(start)
    }

    /// A reader of `part`, a slice of the remaining bytes such as a text parser returns.
    /// Any other slice gives an empty reader.
    #[inline]
    pub fn of(&self, part: &[u8]) -> Self {
        self.position_of(part).map_or(self.slice(0, 0), |start| self.slice(start, part.len()))
    }

    #[inline]
    pub(crate) fn slice(&self, start: usize, len: usize) -> Self {
        let data = self.data.get(start..start + len).unwrap_or_default();
        Self { data, offset: self.offset + start as u32, missing: 0, ..*self }
    }
}
