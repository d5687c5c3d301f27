//! QPACK, the header compression of HTTP/3 (RFC 9204).

mod statics;

use super::hpack::{Entry, Form, Literal, Section, Table, integer};
use crate::prelude::*;

/// One direction's.
#[derive(Default)]
pub struct Decoder {
    table: Table,
    /// How many entries were ever inserted.
    inserted: u64,
    /// From the settings of the end that decodes.
    pub largest_capacity: Option<u64>,
    /// The encoder's stream has a hole that may yet be filled.
    pub is_stalled: bool,
    /// Instructions were missed, so no index into the table can be trusted.
    is_lost: bool,
}

fn fixed(index: u64) -> Result<Entry> {
    let found = usize::try_from(index).ok().and_then(|index| statics::STATIC.get(index));
    found.map(Entry::fixed).ok_or(Fault::Invalid("a header's index is beyond the static table"))
}

impl Decoder {
    pub fn held_bytes(&self) -> usize {
        self.table.held_bytes()
    }

    pub fn lose(&mut self) {
        self.is_lost = true;
        self.table.forget();
    }

    /// Obeys one instruction of the encoder's stream (section 4.3). One that is not all here changes nothing.
    pub fn obey(&mut self, pass: &mut Pass, r: &mut Reader) -> Result {
        let entry = match r.peek::<u8>()? {
            first @ 0x80.. => {
                let index = integer(r, 6)?;
                let value = Literal::read(r, 7)?.decode()?;
                Entry { value, ..if first & 0x40 != 0 { fixed(index)? } else { self.table.get(index) } }
            }
            0x40.. => {
                let name = Literal::read(r, 5)?;
                let value = Literal::read(r, 7)?;
                Entry { name: name.decode()?, value: value.decode()? }
            }
            0x20.. => return integer(r, 5).map(|capacity| self.table.resize(capacity)),
            _ => self.table.get(integer(r, 5)?),
        };
        self.inserted += 1;
        self.table.insert(pass, entry);
        Ok(())
    }

    /// How many entries a block needs, from that count's low bits (section 4.5.1.1).
    fn required(&self, encoded: u64) -> Option<u64> {
        let Some(count) = encoded.checked_sub(1) else { return Some(0) };
        if self.is_lost || self.is_stalled {
            return None;
        }
        let Some(most_entries) = self.largest_capacity.map(|capacity| capacity / 32) else {
            // Until the table could have been filled once, the count can't have wrapped.
            return (self.inserted <= self.table.capacity() as u64 / 32).then_some(count);
        };
        let highest = self.inserted + most_entries;
        let wrapped = (highest.checked_div(2 * most_entries)? * 2 * most_entries).checked_add(count)?;
        if wrapped > highest { wrapped.checked_sub(2 * most_entries) } else { Some(wrapped) }
    }

    /// Whether a block must wait for the encoder's stream.
    pub fn blocks(&self, block: &[u8]) -> bool {
        let Ok(encoded) = integer(&mut Reader::new(block), 8) else { return false };
        let has_entries = self.required(encoded).is_some_and(|required| required <= self.inserted);
        !has_entries && !self.is_lost
    }

    /// Decodes a whole block. Entries that have not come are unknown.
    pub fn decode(&self, pass: &mut Pass, block: &[u8], section: &mut Section) -> Result {
        let result = self.lines(pass, &mut Reader::new(block), section);
        section.is_partial |= result.is_err();
        result
    }

    fn lines(&self, pass: &mut Pass, r: &mut Reader, section: &mut Section) -> Result {
        let required = self.required(integer(r, 8)?);
        let is_below = r.peek::<u8>()? >= 0x80;
        let delta = integer(r, 7)?;
        let base = required
            .and_then(|required| if is_below { required.checked_sub(delta + 1) } else { required.checked_add(delta) });
        let before = |index: u64| self.absolute(base.and_then(|base| base.checked_sub(index + 1)));
        let after = |index: u64| self.absolute(base.and_then(|base| base.checked_add(index)));
        let literal = |is_sensitive: bool| if is_sensitive { Form::NeverIndexed } else { Form::Literal };
        while !r.is_empty() {
            let first = r.peek::<u8>()?;
            let (form, bits) = match first {
                0x80.. => (Form::Indexed, 6),
                0x40.. => (literal(first & 0x20 != 0), 4),
                0x20.. => (literal(first & 0x10 != 0), 3),
                0x10.. => (Form::Indexed, 4),
                _ => (literal(first & 0x08 != 0), 3),
            };
            let index = if (0x20..0x40).contains(&first) { None } else { Some(integer(r, bits)?) };
            let mut entry = match index {
                None => Entry { name: Literal::read(r, bits)?.decode()?, value: None },
                Some(index) if first < 0x20 => after(index),
                Some(index) if first >> bits & 1 != 0 => fixed(index)?,
                Some(index) => before(index),
            };
            if form != Form::Indexed {
                entry.value = Literal::read(r, 7)?.decode()?;
            }
            section.push(pass, &entry, form, index);
        }
        Ok(())
    }

    fn absolute(&self, index: Option<u64>) -> Entry {
        let age = index.and_then(|index| self.inserted.checked_sub(index)?.checked_sub(1));
        age.map(|age| self.table.get(age)).unwrap_or_default()
    }
}
