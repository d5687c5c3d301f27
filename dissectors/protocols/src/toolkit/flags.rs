//! Declaring words of many flags, which are only shown.

use dissect_core::{FieldDef, Kind};

use crate::prelude::*;

/// The part of a word of the kind `word` that `mask` selects: a flag if that is one bit, or else a number.
pub const fn part(name: &'static str, label: &'static str, mask: u64, word: Kind) -> FieldDef {
    let mut def = Field::<bool>::new(name, label).mask(mask).def;
    if !mask.is_power_of_two() {
        def.kind = word;
    }
    def
}

/// Declares words whose bits no code names, and `FLAG_FIELDS`, the list of them all.
///
/// Each is `NAME: type = "filter.name", "Label", "prefix." { mask "suffix" "Label", ... }`.
macro_rules! flags {
    (@part $type:ty, $prefix:literal, $suffix:literal, $label:literal, $mask:literal) => {
        const { $crate::toolkit::flags::part(concat!($prefix, $suffix), $label, $mask, <$type as dissect_core::FieldType>::KIND) }
    };
    ($($vis:vis $id:ident: $type:ty = $name:literal, $label:literal, $prefix:literal
        { $($mask:literal $suffix:literal $part:literal),* $(,)? })*) => {
        $($vis static $id: Field<$type> = Field::<$type>::new($name, $label).hex()
            .parts(&[$(&$crate::toolkit::flags::flags!(@part $type, $prefix, $suffix, $part, $mask)),*]);)*
        pub(crate) static FLAG_FIELDS: &[&dissect_core::FieldDef] =
            &[$(&$id.def, $(&$crate::toolkit::flags::flags!(@part $type, $prefix, $suffix, $part, $mask),)*)*];
    };
}

pub(crate) use flags;
