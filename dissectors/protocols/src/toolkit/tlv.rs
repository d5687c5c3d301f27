//! Lists of type-length-value items, and layouts, which name in order the fields that a value holds.
//!
//! ```text
//! static OPTIONS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).counting_header().aligned(4);
//!
//! OPTIONS.walk(px, &mut r, |px, value, kind| match kind {
//!     1 => px.fields(value, (&FLAGS, Skip(3), Each(&ADDRESS))),
//!     _ => px.fields(value, &UNKNOWN),
//! })
//! ```

mod layout;

use dissect_core::Wire;
use dissect_core::finding::HEADING;

pub use self::layout::{Bits, Counted, Each, Layout, Next, Peek, ReadFields, Skip, Times, read_prefix};
use crate::prelude::*;

/// How the items of one kind of list are laid out. `K` and `L` are the type and the length as they are on the wire.
pub struct Tlv<K: 'static, L: 'static> {
    kind: &'static Field<K>,
    length: &'static Field<L>,
    heading: &'static Field<Group>,
    counts_header: bool,
    shares_word: bool,
    unit: usize,
    alignment: usize,
    bare: &'static [u64],
}

impl<K: Wire<Value: Into<u64>>, L: Wire<Value: Into<u64>>> Tlv<K, L> {
    /// Items whose length counts the bytes of the value. The fields' masks apply.
    pub const fn new(kind: &'static Field<K>, length: &'static Field<L>) -> Self {
        Self {
            kind,
            length,
            heading: &HEADING,
            counts_header: false,
            shares_word: false,
            unit: 1,
            alignment: 1,
            bare: &[],
        }
    }

    /// The length counts the type and itself too.
    pub const fn counting_header(self) -> Self {
        Self { counts_header: true, ..self }
    }

    /// The type and the length are bit fields of one word.
    pub const fn in_one_word(self) -> Self {
        Self { shares_word: true, ..self }
    }

    /// The length counts units of so many bytes.
    pub const fn in_units_of(self, unit: usize) -> Self {
        Self { unit, ..self }
    }

    /// Padding that the length leaves out fills each item to a multiple of so many bytes.
    pub const fn aligned(self, alignment: usize) -> Self {
        Self { alignment, ..self }
    }

    /// Items of these types have neither length nor value.
    pub const fn bare(self, bare: &'static [u64]) -> Self {
        Self { bare, ..self }
    }

    /// Each item stands under this field, in place of a heading that is only text.
    pub const fn under(self, heading: &'static Field<Group>) -> Self {
        Self { heading, ..self }
    }

    /// Reads items to the end of `r`. `read` gets each value and its type.
    pub fn walk<'a>(
        &self,
        px: &mut Packet,
        r: &mut Reader<'a>,
        mut read: impl FnMut(&mut Packet, &mut Reader<'a>, u64) -> Result,
    ) -> Result {
        while r.wire_len() > 0 {
            self.item(px, r, &mut read)?;
        }
        Ok(())
    }

    /// Reads one item, and returns its type.
    pub fn item<'a>(
        &self,
        px: &mut Packet,
        r: &mut Reader<'a>,
        read: &mut dyn FnMut(&mut Packet, &mut Reader<'a>, u64) -> Result,
    ) -> Result<u64> {
        px.group(r, self.heading, |px, r, heading| {
            let before = r.wire_len();
            let word = if self.shares_word { r.clone().word::<K>()? } else { r.word::<K>()? };
            let kind = px.bits(word, self.kind);
            caption!(px, heading, (!self.heading.def.label.is_empty()).then_some(": "), self.kind.name_of(kind));
            if self.bare.contains(&kind) {
                return read(px, &mut r.take_up_to(0), kind).map(|()| kind);
            }
            let length = (px.bits(r.word::<L>()?, self.length) as usize).saturating_mul(self.unit);
            let counted_header = if self.counts_header { before - r.wire_len() } else { 0 };
            let length =
                length.checked_sub(counted_header).ok_or(Fault::Invalid("an item is shorter than its header"))?;
            read(px, &mut r.take(length)?, kind)?;
            // The last item often lacks its padding.
            let size = before - r.wire_len();
            r.take_up_to(size.next_multiple_of(self.alignment) - size);
            Ok(kind)
        })
    }
}
