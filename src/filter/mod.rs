//! Wireshark's display filter language: parsed, type-checked and compiled once, then run on each frame.

mod check;
pub mod colouring;
mod error;
mod eval;
mod literal;
mod parse;
mod pattern;
mod program;
mod syntax;

use dissect_core::{Dissection, FieldDef, Occasion, Registry, RoughSet, Wanted};

pub use error::FilterError;

/// How deeply brackets, operators and functions may nest.
const MOST_DEPTH: usize = 100;
/// The size of one compiled regular expression.
const MOST_REGEX_BYTES: usize = 10 << 20;

pub struct Filter {
    test: program::Test,
    /// Once for each time that it is named.
    fields: Vec<&'static FieldDef>,
    field_set: RoughSet,
    /// Whether it matches a frame that has none of its fields.
    matches_without: bool,
    /// Names that are no field here, and that it takes to be absent.
    pub lacking: Vec<String>,
}

impl Filter {
    pub fn compile(text: &str, registry: &Registry) -> Result<Self, FilterError> {
        Self::compile_lacking(text, registry, |_| false)
    }

    /// An unknown name that `may_lack` accepts is no error, but a field that no frame has.
    pub fn compile_lacking(text: &str, registry: &Registry, may_lack: fn(&str) -> bool) -> Result<Self, FilterError> {
        let mut checker = check::Checker { registry, fields: Vec::new(), may_lack, lacking: Vec::new() };
        let test = parse::parse(text, registry)
            .and_then(|syntax| syntax.map_or(Ok(program::Test::All(Vec::new())), |syntax| checker.test(&syntax)));
        let test = test.map_err(|mistake| mistake.within(text))?;
        let check::Checker { fields, lacking, .. } = checker;
        let matches_without = eval::Frame { bytes: &[], dissection: &Dissection::default() }.passes(&test);
        let field_set = fields.iter().fold(RoughSet::default(), |set, field| set.with(field.key));
        Ok(Self { test, fields, field_set, matches_without, lacking })
    }

    /// Adds the fields that the filter reads.
    pub fn want(&self, registry: &Registry, wanted: &mut Wanted) {
        let mut times_named = foldhash::HashMap::<_, (&FieldDef, usize)>::default();
        self.fields.iter().for_each(|field| times_named.entry(field.key).or_insert((field, 0)).1 += 1);
        for (field, times) in times_named.into_values() {
            let is_only_asked_if_set = self.test.times_asking_if_set(field) == times;
            wanted.add_where(registry, field, if is_only_asked_if_set { Occasion::WhereSet } else { Occasion::Always });
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = &'static FieldDef> {
        self.fields.iter().copied()
    }

    pub fn reads(&self, field: &FieldDef) -> bool {
        self.fields.iter().any(|own| own.key == field.key)
    }

    #[inline(always)]
    pub fn matches(&self, frame: &[u8], dissection: &Dissection) -> bool {
        if dissection.may_have(self.field_set) { self.evaluate(frame, dissection) } else { self.matches_without }
    }

    #[inline(never)]
    fn evaluate(&self, frame: &[u8], dissection: &Dissection) -> bool {
        eval::Frame { bytes: frame, dissection }.passes(&self.test)
    }
}

#[cfg(test)]
mod tests;
