//! Saying what is wrong with a filter, and where.

use std::fmt;
use std::ops::Range;

use dissect_core::text;
use unicode_width::UnicodeWidthStr;

/// An error while the filter's text is still borrowed.
pub(super) struct Mistake<'a> {
    pub at: &'a str,
    pub message: String,
}

pub(super) type Checked<'a, T> = Result<T, Mistake<'a>>;

pub(super) fn mistake<T>(at: &str, message: impl Into<String>) -> Checked<'_, T> {
    Err(Mistake { at, message: message.into() })
}

impl Mistake<'_> {
    pub fn within(self, filter: &str) -> FilterError {
        let start = self.at.as_ptr().addr().saturating_sub(filter.as_ptr().addr()).min(filter.len());
        let message = text!(self.message.as_bytes());
        FilterError { message, place: start..(start + self.at.len()).min(filter.len()), filter: filter.to_owned() }
    }
}

#[derive(Clone, Debug)]
pub struct FilterError {
    pub message: String,
    /// Byte offsets into the filter.
    pub place: Range<usize>,
    filter: String,
}

impl std::error::Error for FilterError {}

impl fmt::Display for FilterError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shown = |range: Range<usize>| text!(self.filter[range].as_bytes());
        let indent = shown(0..self.place.start).width();
        let marks = shown(self.place.clone()).width().max(1);
        write!(
            f,
            "{}\n    {}\n    {}{}",
            self.message,
            shown(0..self.filter.len()),
            " ".repeat(indent),
            "^".repeat(marks)
        )
    }
}
