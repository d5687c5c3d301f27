//! Domain names, with compression (RFC 1035 section 4.1.4).

use crate::prelude::*;

const LONGEST: usize = 255;

pub struct Name {
    bytes: [u8; LONGEST + 1],
    length: usize,
    pub labels: u8,
}

impl Name {
    /// Reads a name, following its pointers into `message`.
    #[inline(always)]
    pub fn read(r: &mut Reader, message: Reader) -> Result<Self> {
        let mut name = Self { bytes: [0; LONGEST + 1], length: 0, labels: 0 };
        let mut pointer = name.read_labels(r)?;
        // No name has more pointers than it could have labels, unless they form a loop.
        for _ in 0..LONGEST / 2 {
            let Some(offset) = pointer else { return Ok(name) };
            let mut earlier = message;
            earlier.take(offset)?;
            pointer = name.read_labels(&mut earlier)?;
        }
        Err(Fault::Invalid("a name's pointers form a loop"))
    }

    #[inline(always)]
    pub fn record(px: &mut Packet, r: &mut Reader, message: Reader, field: &'static Field<Str>) -> Result<Self> {
        let before = r.len();
        let name = Self::read(r, message)?;
        px.put_text(field, r.last(before - r.len()), |out| out.extend_from_slice(name.shown()));
        Ok(name)
    }

    /// Returns where the name goes on, if it ends in a pointer.
    fn read_labels(&mut self, r: &mut Reader) -> Result<Option<usize>> {
        loop {
            let label = match r.get::<u8>()? {
                0 => return Ok(None),
                high @ 0xc0.. => return Ok(Some(usize::from(u16::from_be_bytes([high & 0x3f, r.get::<u8>()?])))),
                length @ ..0x40 => r.bytes(length.into())?,
                _ => return Err(Fault::Invalid("a name has a label of an unknown type")),
            };
            let place = self
                .bytes
                .get_mut(self.length..=self.length + label.len())
                .ok_or(Fault::Invalid("a name is longer than 255 bytes"))?;
            place[..label.len()].copy_from_slice(label);
            place[label.len()] = b'.';
            (self.length, self.labels) = (self.length + label.len() + 1, self.labels + 1);
        }
    }

    pub fn text(&self) -> &[u8] {
        &self.bytes[..self.length.saturating_sub(1)]
    }

    fn shown(&self) -> &[u8] {
        if self.length == 0 { b"<Root>" } else { self.text() }
    }
}

impl Put for Name {
    fn put(&self, out: &mut Text) {
        self.shown().put(out);
    }
}
