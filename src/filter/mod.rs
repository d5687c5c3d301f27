//! Wireshark's display filter language: parsed, type-checked and compiled once, then run on each frame.

mod check;
mod error;
mod eval;
mod literal;
mod parse;
mod pattern;
mod program;
mod syntax;

use dissect_core::{Dissection, FieldDef, Registry, Wanted};

pub use error::{FilterError, unknown_field};

/// How deeply brackets, operators and functions may nest.
const MOST_DEPTH: usize = 100;
/// The size of one compiled regular expression.
const MOST_REGEX_BYTES: usize = 10 << 20;

pub struct Filter {
    test: program::Test,
    fields: Vec<&'static FieldDef>,
}

impl Filter {
    pub fn compile(text: &str, registry: &Registry) -> Result<Self, FilterError> {
        let mut checker = check::Checker { registry, fields: Vec::new() };
        let test = parse::parse(text, registry)
            .and_then(|syntax| syntax.map_or(Ok(program::Test::All(Vec::new())), |syntax| checker.test(&syntax)));
        Ok(Self { test: test.map_err(|mistake| mistake.within(text))?, fields: checker.fields })
    }

    /// Adds the fields that the filter reads.
    pub fn want(&self, registry: &Registry, wanted: &mut Wanted) {
        self.fields.iter().for_each(|field| wanted.add(registry, field));
    }

    pub fn reads(&self, field: &FieldDef) -> bool {
        self.fields.iter().any(|own| own.key == field.key)
    }

    #[inline]
    pub fn matches(&self, frame: &[u8], dissection: &Dissection) -> bool {
        eval::Frame { bytes: frame, dissection }.passes(&self.test)
    }
}

#[cfg(test)]
mod tests;
