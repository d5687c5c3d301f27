//! Finding the next packet or row that has something.

use std::sync::Arc;

use anyhow::{Result, bail};
use dissect_core::{Dissection, Frame, Severity, Span, Wanted};
use regex::bytes::Regex;

use super::{Index, News, Pages, Reporter};
use crate::filter::Filter;
use crate::ui::action::View;
use crate::ui::cursor::Round;

pub const WENT_ROUND: &str = "The search went round the end.";

pub enum Needle {
    /// In the summary or in any of the frame's bytes, in either case.
    Text(Regex),
    Bytes(Vec<u8>),
    Filter(Filter),
    /// A warning or an error.
    Trouble,
}

impl Needle {
    pub fn pattern(&self) -> Option<&Regex> {
        if let Self::Text(pattern) = self { Some(pattern) } else { None }
    }

    fn is_in(&self, frame: Frame, dissection: &Dissection) -> bool {
        match self {
            Self::Text(pattern) if pattern.is_match(&dissection.summary()) => true,
            Self::Text(_) | Self::Bytes(_) => self.bytes_in(frame.data, dissection).is_some(),
            Self::Filter(filter) => filter.matches(frame.data, dissection),
            Self::Trouble => dissection.worst >= Some(Severity::Warning),
        }
    }

    /// Where text or bytes first are, in the frame or in what was made of it.
    pub fn bytes_in(&self, data: &[u8], dissection: &Dissection) -> Option<Span> {
        (0..=dissection.sources.len() as u32).find_map(|source| {
            let bytes = dissection.source(data, source);
            let found = match self {
                Self::Text(pattern) => pattern.find(bytes)?.range(),
                Self::Bytes(wanted) => memchr::memmem::find(bytes, wanted).map(|at| at..at + wanted.len())?,
                Self::Filter(_) | Self::Trouble => return None,
            };
            Some(Span { source, start: found.start as u32, len: found.len() as u32 })
        })
    }

    /// The record that a filter or a finding is about.
    pub fn record_in(&self, dissection: &Dissection) -> Option<usize> {
        let mut records = dissection.records.iter();
        match self {
            Self::Text(_) | Self::Bytes(_) => None,
            Self::Filter(filter) => records.rposition(|record| filter.reads(record.def)),
            Self::Trouble => records.position(|record| record.def.severity() >= Some(Severity::Warning)),
        }
    }
}

/// Sends `news` of the first row that `holds`, and says if it had to go round the end.
fn find(
    round: Round,
    mut holds: impl FnMut(usize) -> bool,
    news: impl FnOnce(usize) -> Option<News>,
    reporter: &mut Reporter,
) -> Result<String> {
    for (done, row) in round.rows().enumerate() {
        if holds(row) {
            news(row).into_iter().for_each(|news| reporter.send(news));
            return Ok(if round.passes_the_end(row) { WENT_ROUND } else { "" }.to_owned());
        }
        if done % 1024 == 1023 {
            reporter.progress(done, round.count)?;
        }
    }
    bail!("No match.")
}

/// Finds the next of the frames shown whose place `holds`. `place` gives the frame in a row.
pub fn search_places(
    round: Round,
    place: impl Fn(usize) -> Option<u32>,
    mut holds: impl FnMut(u32) -> bool,
    reporter: &mut Reporter,
) -> Result<String> {
    find(round, |row| place(row).is_some_and(&mut holds), |row| place(row).map(News::Found), reporter)
}

/// Finds the next of the frames shown that has `needle`.
pub fn search(
    index: Arc<Index>,
    needle: &Needle,
    round: Round,
    place: impl Fn(usize) -> Option<u32>,
    reporter: &mut Reporter,
) -> Result<String> {
    let mut wanted = Wanted::NOTHING;
    match needle {
        Needle::Text(_) | Needle::Bytes(_) => wanted = wanted.with_summary().with_sources(),
        Needle::Filter(filter) => filter.want(&index.registry, &mut wanted),
        Needle::Trouble => wanted = wanted.with_severity(),
    }
    let mut pages = Pages::new(index, 8);
    let holds = |place| pages.dissect(place, &wanted).is_ok_and(|(frame, dissection)| needle.is_in(frame, dissection));
    search_places(round, place, holds, reporter)
}

/// Finds the next row of a view whose text has `pattern`.
pub fn search_rows(
    view: View,
    pattern: &Regex,
    round: Round,
    text: impl Fn(usize) -> String,
    reporter: &mut Reporter,
) -> Result<String> {
    find(round, |row| pattern.is_match(text(row).as_bytes()), |row| Some(News::FoundRow(view, row)), reporter)
}
