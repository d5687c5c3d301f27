//! Which fields a run wants. Wanting changes what is recorded, never what is decided.

use crate::{EXPERT, FieldDef, FieldKey, Protocol, Registry};

const WORDS: usize = 512;

/// Where a field has to be recorded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    Always,
    /// It is a flag, and nobody tells "not set" from "absent".
    WhereSet,
}

/// A bit set over hashed field names. A collision only records a field that nobody reads.
#[derive(Clone)]
pub struct Wanted {
    bits: [u64; WORDS],
    pub(crate) fields: bool,
    pub(crate) findings: bool,
    pub(crate) summary: bool,
    pub(crate) severity: bool,
    pub(crate) conceal: bool,
    pub(crate) tree: bool,
    pub(crate) sources: bool,
}

impl Wanted {
    pub const NOTHING: Self = Self {
        bits: [0; WORDS],
        fields: false,
        findings: false,
        summary: false,
        severity: false,
        conceal: false,
        tree: false,
        sources: false,
    };

    /// Every field, with the labels of the tree.
    pub fn tree() -> Self {
        Self {
            bits: [u64::MAX; WORDS],
            fields: true,
            findings: true,
            summary: false,
            severity: true,
            conceal: false,
            tree: true,
            sources: true,
        }
    }

    /// Adds the packet list's one-line summary.
    pub fn with_summary(mut self) -> Self {
        self.summary = true;
        self
    }

    /// Adds the severity of the worst finding, by which rows are coloured.
    pub fn with_severity(mut self) -> Self {
        self.severity = true;
        self
    }

    /// Keeps the bytes of reassembled and decompressed data.
    pub fn with_sources(mut self) -> Self {
        self.fields = true;
        self.sources = true;
        self
    }

    /// Leaves passwords out of the summary.
    pub fn concealing(mut self) -> Self {
        self.conceal = true;
        self
    }

    pub fn add(&mut self, registry: &Registry, field: &FieldDef) {
        self.add_where(registry, field, Occasion::Always);
    }

    pub fn add_where(&mut self, registry: &Registry, field: &FieldDef, occasion: Occasion) {
        self.fields = true;
        self.findings |= field.severity().is_some() || field.name.starts_with(EXPERT.def.name);
        self.set(field.key);
        if occasion == Occasion::Always {
            self.set(even_unset(field));
        }
        for protocol in registry.protocols() {
            // A field is also recorded by the word that holds it, and by those it is an alias of.
            for list in protocol.field_lists {
                for giver in list.iter().filter(|giver| gives(giver, field.key)) {
                    self.set(giver.key);
                    self.set(inside(protocol));
                    self.set(among(list));
                }
            }
        }
    }

    /// Stops wanting `fields`, but for any whose bit stands for something else too.
    pub fn spare(&mut self, registry: &Registry, fields: &[FieldKey]) {
        let mut others = Self::NOTHING;
        for protocol in registry.protocols() {
            others.set(protocol.def.key);
            others.set(inside(protocol));
            protocol.field_lists.iter().for_each(|list| others.set(among(list)));
            for field in protocol.fields().filter(|field| !fields.contains(&field.key)) {
                others.set(field.key);
                others.set(even_unset(field));
            }
        }
        for key in fields.iter().filter(|key| !others.has(**key)) {
            self.bits[(key.0 >> 6) as usize % WORDS] &= !(1 << (key.0 & 63));
        }
    }

    fn set(&mut self, key: FieldKey) {
        self.bits[(key.0 >> 6) as usize % WORDS] |= 1 << (key.0 & 63);
    }

    #[inline]
    pub(crate) fn has(&self, key: FieldKey) -> bool {
        self.bits[(key.0 >> 6) as usize % WORDS] & 1 << (key.0 & 63) != 0
    }

    /// Whether a flag is wanted where it is not set.
    #[inline]
    pub(crate) fn has_unset(&self, flag: &FieldDef) -> bool {
        self.has(even_unset(flag))
    }

    #[inline]
    pub(crate) fn has_any_of(&self, protocol: &Protocol) -> bool {
        self.has(inside(protocol))
    }

    #[inline]
    pub(crate) fn has_any_among(&self, list: &[&FieldDef]) -> bool {
        self.has(among(list))
    }
}

#[inline]
fn among(list: &[&FieldDef]) -> FieldKey {
    FieldKey(list.first().map_or(0, |first| first.key.0.rotate_right(41)))
}

#[inline]
fn inside(protocol: &Protocol) -> FieldKey {
    FieldKey(protocol.def.key.0.rotate_right(23))
}

#[inline]
fn even_unset(field: &FieldDef) -> FieldKey {
    FieldKey(field.key.0.rotate_right(11))
}

fn gives(giver: &FieldDef, key: FieldKey) -> bool {
    giver.key == key || giver.alias.iter().chain(giver.parts).any(|other| gives(other, key))
}
