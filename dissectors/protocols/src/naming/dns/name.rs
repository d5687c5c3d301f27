//! Domain names, with compression (RFC 1035 section 4.1.4).

use smallvec::SmallVec;

use crate::prelude::*;

const LONGEST: usize = 255;

pub struct Name {
    /// Each label with a dot after it.
    bytes: SmallVec<[u8; 64]>,
    pub labels: u8,
}

/// Visits each label of a name, following pointers into `message`.
fn each_label<'a>(r: &mut Reader<'a>, message: Reader<'a>, mut visit: impl FnMut(&[u8])) -> Result {
    // A plain index is quicker than a reader, which is asked only for the fault.
    let mut whole = *r;
    let mut at = 0;
    let mut length = 0;
    let mut pointers = 0;
    loop {
        let bytes = whole.rest();
        match *bytes.get(at).ok_or_else(|| fault(whole, at, 1))? {
            0 if pointers == 0 => return r.bytes(at + 1).map(drop),
            0 => return Ok(()),
            high @ 0xc0.. => {
                let low = *bytes.get(at + 1).ok_or_else(|| fault(whole, at + 1, 1))?;
                // No name has more pointers than it could have labels, unless they form a loop.
                match pointers {
                    0 => _ = r.bytes(at + 2)?,
                    ..128 => {}
                    _ => return Err(Fault::Invalid("a name's pointers form a loop")),
                }
                whole = message;
                at = u16::from_be_bytes([high & 0x3f, low]).into();
                pointers += 1;
            }
            size @ ..0x40 => {
                let size = usize::from(size);
                let label = bytes.get(at + 1..at + 1 + size).ok_or_else(|| fault(whole, at + 1, size))?;
                if length + size > LONGEST {
                    return Err(Fault::Invalid("a name is longer than 255 bytes"));
                }
                visit(label);
                at += 1 + size;
                length += size + 1;
            }
            _ => return Err(Fault::Invalid("a name has a label of an unknown type")),
        }
    }
}

/// Why `needed` bytes can't be read at `offset`.
#[cold]
fn fault(mut r: Reader, offset: usize, needed: usize) -> Fault {
    r.take(offset).and_then(|_| r.bytes(needed)).err().unwrap_or(Fault::Snapped)
}

impl Name {
    /// Reads a name, following its pointers into `message`.
    #[inline(always)]
    pub fn read<'a>(r: &mut Reader<'a>, message: Reader<'a>) -> Result<Self> {
        let mut name = Self { bytes: SmallVec::new(), labels: 0 };
        each_label(r, message, |label| {
            name.bytes.extend_from_slice(label);
            name.bytes.push(b'.');
            name.labels += 1;
        })?;
        Ok(name)
    }

    /// Reads a name, and returns it if its field is wanted or it `is_used` otherwise.
    #[inline(always)]
    pub fn record<'a>(
        px: &mut Packet,
        r: &mut Reader<'a>,
        message: Reader<'a>,
        field: &'static Field<Str>,
        is_used: bool,
    ) -> Result<Option<Self>> {
        if !is_used && !px.wants(field) {
            return each_label(r, message, |_| {}).map(|()| None);
        }
        let before = r.len();
        let name = Self::read(r, message)?;
        px.put_text(field, r.last(before - r.len()), |out| out.extend_from_slice(name.shown()));
        Ok(Some(name))
    }

    /// Records a list of names that fills `r`, whose pointers count from its start.
    pub fn record_all(px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result {
        let list = *r;
        while r.wire_len() > 0 {
            Self::record(px, r, list, field, false)?;
        }
        Ok(())
    }

    pub fn text(&self) -> &[u8] {
        self.bytes.strip_suffix(b".").unwrap_or_default()
    }

    pub fn shown(&self) -> &[u8] {
        if self.bytes.is_empty() { b"<Root>" } else { self.text() }
    }
}

impl Put for Name {
    fn put(&self, out: &mut Text) {
        self.shown().put(out);
    }
}
