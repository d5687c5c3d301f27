//! Field declarations: one typed constant serves the tree, the filter and every output format.

use std::marker::PhantomData;

use super::finding::Meaning;
use crate::{FieldType, Severity, Value};

/// Names for a field's values.
pub type Names = &'static [(u64, &'static str)];

/// Looks a value up in a list of names.
pub fn name_of(names: Names, value: impl Into<u64>) -> Option<&'static str> {
    let value = value.into();
    names.iter().find(|(known, _)| *known == value).map(|(_, name)| *name)
}

/// A field's type, for code that handles all fields alike. Integers carry their width in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Protocol,
    Group,
    Finding(Severity),
    Bool,
    Unsigned(u8),
    Signed(u8),
    Frame,
    Float,
    Mac,
    Ipv4,
    Ipv6,
    Bytes,
    Text,
    Duration,
    Time,
}

/// How an integer is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Decimal,
    Hex,
}

/// A hash of a field's name, computed at compile time, so that asking "is this wanted?" is one bit test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FieldKey(pub(crate) u64);

impl FieldKey {
    pub const fn of(name: &str) -> Self {
        let bytes = name.as_bytes();
        let mut hash = 0xcbf2_9ce4_8422_2325_u64;
        let mut at = 0;
        while at < bytes.len() {
            hash = (hash ^ bytes[at] as u64).wrapping_mul(0x100_0000_01b3);
            at += 1;
        }
        Self(hash ^ hash >> 29)
    }

    /// One of `count` numbers, always the same for one name.
    pub fn bucket(self, count: usize) -> usize {
        (self.0 % count as u64) as usize
    }
}

/// All that is known about a field before any packet is read.
#[derive(Debug)]
pub struct FieldDef {
    pub key: FieldKey,
    pub name: &'static str,
    pub label: &'static str,
    /// The label's first bytes, padded: a copy of fixed length needs no call.
    pub label_start: [u8; 32],
    pub kind: Kind,
    pub base: Base,
    /// The bits of a word that hold the value, or 0 for all of them.
    pub mask: u64,
    pub names: Names,
    pub unit: &'static str,
    /// An either-side field that gets each value too, as `ip.addr` does.
    pub alias: Option<&'static FieldDef>,
    /// Bit fields shown beneath this one.
    pub parts: &'static [&'static FieldDef],
    /// A finding that comes and goes between two recordings of the same test.
    pub transient: bool,
    /// What a finding means for the verdict.
    pub meaning: Meaning,
}

impl FieldDef {
    pub(crate) const fn new(name: &'static str, label: &'static str, kind: Kind) -> Self {
        let key = FieldKey::of(name);
        let base = Base::Decimal;
        let mut label_start = [0; 32];
        let mut at = 0;
        while at < label.len() && at < label_start.len() {
            label_start[at] = label.as_bytes()[at];
            at += 1;
        }
        Self {
            key,
            name,
            label,
            label_start,
            kind,
            base,
            mask: 0,
            names: &[],
            unit: "",
            alias: None,
            parts: &[],
            transient: false,
            meaning: Meaning::PLAIN,
        }
    }

    #[inline]
    pub(crate) fn extract(&self, word: u64) -> u64 {
        if self.mask == 0 { word } else { (word & self.mask) >> self.mask.trailing_zeros() }
    }

    #[inline]
    pub(crate) fn value_in(&self, word: u64) -> Value {
        match self.kind {
            Kind::Bool => Value::Bool(self.extract(word) != 0),
            _ => Value::Unsigned(self.extract(word)),
        }
    }

    pub fn severity(&self) -> Option<Severity> {
        match self.kind {
            Kind::Finding(severity) => Some(severity),
            _ => None,
        }
    }

    /// Whether it is a finding that may be raised after its frame has gone by. Ordinary steps and signs of timing never are.
    pub fn may_come_late(&self) -> bool {
        let is_diagnosis = self.meaning.is_notable || !self.meaning.cause.is_empty();
        self.severity() > Some(Severity::Chat) && (is_diagnosis || !self.transient)
    }
}

/// A field whose values have the type `T`. Declare fields with [`fields!`](crate::fields).
pub struct Field<T> {
    #[doc(hidden)]
    pub def: FieldDef,
    value: PhantomData<fn() -> T>,
}

impl<T: FieldType> Field<T> {
    #[doc(hidden)]
    pub const fn new(name: &'static str, label: &'static str) -> Self {
        Self { def: FieldDef::new(name, label, T::KIND), value: PhantomData }
    }

    /// Writes the value in hexadecimal.
    pub const fn hex(mut self) -> Self {
        self.def.base = Base::Hex;
        self
    }

    /// Takes the value from these bits of a word.
    pub const fn mask(mut self, mask: u64) -> Self {
        self.def.mask = mask;
        self
    }

    /// Names the values, for the tree and for filters.
    pub const fn names(mut self, names: Names) -> Self {
        self.def.names = names;
        self
    }

    /// Follows the value in the tree.
    pub const fn unit(mut self, unit: &'static str) -> Self {
        self.def.unit = unit;
        self
    }

    /// Gives each value to an either-side field as well.
    pub const fn also(mut self, alias: &'static Field<T>) -> Self {
        self.def.alias = Some(&alias.def);
        self
    }

    #[doc(hidden)]
    pub const fn parts(mut self, parts: &'static [&'static FieldDef]) -> Self {
        self.def.parts = parts;
        self
    }

    /// Marks a finding that depends on timing, which stable reports leave out.
    pub const fn transient(mut self) -> Self {
        self.def.transient = true;
        self
    }

    /// Gives a finding's likely cause, in a sentence for the verdict.
    pub const fn cause(mut self, cause: &'static str) -> Self {
        self.def.meaning.cause = cause;
        self
    }

    /// Names the findings that this one brings about, which the verdict folds into it. `tcp.analysis.*` names several.
    pub const fn explains(mut self, symptoms: &'static [&'static str]) -> Self {
        self.def.meaning.explains = symptoms;
        self
    }

    /// Puts a note in the verdict, which otherwise has only warnings and errors.
    pub const fn notable(mut self) -> Self {
        self.def.meaning.is_notable = true;
        self
    }

    /// Marks a finding as the fault of the capture, not of the network. The verdict lists those apart.
    pub const fn of_capture(mut self) -> Self {
        self.def.meaning.is_of_capture = true;
        self.notable()
    }

    /// This field's bits of `word`, shifted down.
    #[inline]
    pub fn of(&self, word: impl Into<u64>) -> u64 {
        self.def.extract(word.into())
    }

    /// The name of a value, or "Unknown".
    pub fn name_of(&self, value: impl Into<u64>) -> &'static str {
        name_of(self.def.names, value).unwrap_or("Unknown")
    }
}

impl Field<bool> {
    /// Whether this flag is set in `word`.
    #[inline]
    pub fn is_set(&self, word: impl Into<u64>) -> bool {
        self.of(word) != 0
    }
}

/// Declares fields, and `FIELDS`, the list of them that a [`Protocol`](crate::Protocol) takes.
///
/// Each line is `NAME: type = "filter.name", "Label"`, then any options of [`Field`](crate::Field),
/// then `=> [BIT, FIELDS]` if the value is a word of them.
#[macro_export]
macro_rules! fields {
    ($($vis:vis $id:ident: $type:ty = $name:literal, $label:literal
        $(, $option:ident($($argument:expr),*))* $(=> [$($part:ident),*])?;)*) => {
        $($vis static $id: $crate::Field<$type> = $crate::Field::<$type>::new($name, $label)
            $(.$option($($argument),*))* $(.parts(&[$(&$part.def),*]))?;)*
        pub(crate) static FIELDS: &[&$crate::FieldDef] = &[$(&$id.def),*];
    };
}
