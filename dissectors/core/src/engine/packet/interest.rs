//! Every way for a dissector to ask "is anyone looking?"
//!
//! An answer may spare work that only shows something. It must never change state, dispatch or findings.

use super::Packet;
use crate::{Field, FieldDef, Pass, Protocol, Wanted};

/// Fields that can be asked about at once: a protocol's, one file's `FIELDS`, or a single definition.
pub trait FieldSet {
    #[doc(hidden)]
    fn is_in(&self, wanted: &Wanted) -> bool;
}

impl FieldSet for Protocol {
    #[inline]
    fn is_in(&self, wanted: &Wanted) -> bool {
        wanted.has_any_of(self)
    }
}

impl FieldSet for [&FieldDef] {
    #[inline]
    fn is_in(&self, wanted: &Wanted) -> bool {
        wanted.has_any_among(self)
    }
}

impl FieldSet for FieldDef {
    #[inline]
    fn is_in(&self, wanted: &Wanted) -> bool {
        wanted.has(self.key)
    }
}

impl Packet<'_> {
    /// Whether this run wants the field.
    #[inline]
    pub fn wants<T>(&self, field: &Field<T>) -> bool {
        self.wanted.has(field.def.key)
    }

    /// Whether it wants any of `fields`. If not, work that only records them may be skipped.
    #[doc(hidden)]
    #[inline]
    pub fn records(&self, fields: &(impl FieldSet + ?Sized)) -> bool {
        fields.is_in(self.wanted)
    }

    /// Whether anything that `protocol` records, summarises or finds would be seen.
    /// If not, work that changes no state and leads to no other layer may be skipped.
    #[doc(hidden)]
    #[inline]
    pub fn looks_at(&self, protocol: &Protocol) -> bool {
        let finds = self.wanted.findings || self.wanted.severity || self.state.interest.findings;
        finds || self.wanted.summary || self.records(protocol)
    }
}

impl Pass<'_, '_> {
    /// [`Packet::records`] within the ordered pass, where a replay may want anything.
    /// If not, bytes that only `fields` hold need not be kept, though they must still count as held.
    #[doc(hidden)]
    #[inline]
    pub fn may_record(&self, fields: &(impl FieldSet + ?Sized)) -> bool {
        self.px.has_tape() || self.px.is_unseen || self.px.wanted.sources || self.px.records(fields)
    }
}
