//! Work that replays frames: filtering, sorting, searching and saving.

use std::io::BufWriter;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use dissect_core::text::Count;
use dissect_core::{Dissection, Frame, Value, Wanted, text};

use regex::bytes::Regex;

use super::{Index, News, Pages, Reporter};
use crate::capture::{CaptureWriter, FileFormat};
use crate::filter::Filter;
use crate::output::column::{self, Column, Content, ListColumn};
use crate::output::time::TimeStyle;
use crate::ui::action::View;

fn wanted_by(filter: Option<&Filter>, index: &Index, mut wanted: Wanted) -> Wanted {
    filter.inspect(|filter| filter.want(&index.registry, &mut wanted));
    wanted
}

/// Keeps up with the index until that is whole.
pub fn filter(index: Arc<Index>, filter: &Filter, reporter: &mut Reporter) -> Result<String> {
    let (wanted, mut pages, mut found) =
        (wanted_by(Some(filter), &index, Wanted::NOTHING), Pages::new(index.clone(), 1), Vec::new());
    if crate::run::reads_late_findings(filter.fields()) && !index.frame_store.live {
        // Some findings are known only at the capture's end.
        index.waits_for(usize::MAX);
    }
    for number in 0.. {
        let turned = pages.turn_to(number).inspect_err(|_| reporter.send(News::Matches(std::mem::take(&mut found))));
        let Some(places) = turned? else { break };
        for place in places {
            let (frame, dissection) = pages.dissect(place, &wanted)?;
            found.extend(filter.matches(frame.data, dissection).then_some(place));
        }
        let has_caught_up = index.frame_store.live && number + 1 == index.chunk_count();
        if reporter.is_due() || has_caught_up {
            reporter.send(News::Progress((100 * number / index.frame_store.chunk_count().max(1)) as u64));
            reporter.send(News::Matches(std::mem::take(&mut found)));
        }
        if has_caught_up {
            reporter.send(News::CaughtUp);
        }
        reporter.check()?;
    }
    reporter.send(News::Matches(found));
    Ok(String::new())
}

/// Bytes that sort as the value does. Text is told apart by as much of its start as fits.
type Key = [u8; 28];

fn key(column: &Column, style: TimeStyle, frame: Frame, dissection: &Dissection) -> Key {
    let (number, address) = (
        |value: i128| (value as u128 ^ 1 << 127).to_be_bytes().to_vec(),
        |address: dissect_core::Address| [&[address.packed().1][..], &address.packed().0.to_be_bytes()].concat(),
    );
    let bytes = match column.content {
        Content::List(ListColumn::Number) => number(frame.info.number.into()),
        Content::List(ListColumn::Time) => {
            number(if style == TimeStyle::Delta { frame.info.since_previous.0 } else { frame.info.time.0 }.into())
        }
        Content::List(ListColumn::Length) => number(frame.info.wire_len.into()),
        Content::List(ListColumn::Source) => address(dissection.source),
        Content::List(ListColumn::Destination) => address(dissection.destination),
        Content::List(ListColumn::Protocol) => dissection.protocol.into(),
        Content::List(ListColumn::Info) => dissection.summary().into_owned(),
        Content::Field(field) => match dissection.occurrences(field.key).next().map(|record| record.value) {
            None => return Key::default(),
            Some(Value::None) => Vec::new(),
            Some(Value::Bool(value)) => number(value.into()),
            Some(Value::Unsigned(value)) => number(value.into()),
            Some(
                Value::Signed(value)
                | Value::Duration(dissect_core::Duration(value))
                | Value::Time(dissect_core::Timestamp(value)),
            ) => number(value.into()),
            Some(Value::Float(value)) => number((value * 1e9) as i128),
            Some(Value::Mac(value)) => value.0.into(),
            Some(Value::Ipv4(value)) => value.octets().into(),
            Some(Value::Ipv6(value)) => value.octets().into(),
            Some(Value::Bytes(span) | Value::Text(span)) => {
                dissection.bytes(frame.data, span).iter().take(size_of::<Key>()).copied().collect()
            }
        },
    };
    let mut key = Key::default();
    key.iter_mut().zip([1].into_iter().chain(bytes)).for_each(|(place, byte)| *place = byte);
    key
}

/// Sorts the frames at `places`, which are in capture order.
pub fn sort(
    index: Arc<Index>,
    places: Vec<u32>,
    column: &Column,
    style: TimeStyle,
    reporter: &mut Reporter,
) -> Result<String> {
    let (wanted, mut pages) =
        (column::want(std::slice::from_ref(column), &index.registry, Wanted::NOTHING), Pages::new(index, 1));
    let mut keyed = Vec::with_capacity(places.len());
    for (done, &place) in places.iter().enumerate() {
        // Frames that can no longer be read go last.
        let dissected = pages.dissect(place, &wanted);
        keyed
            .push((dissected.map_or([u8::MAX; _], |(frame, dissection)| key(column, style, frame, dissection)), place));
        if done % 1024 == 0 {
            reporter.progress(done, places.len())?;
        }
    }
    let mut places = places;
    keyed.sort_unstable();
    places.iter_mut().zip(keyed).for_each(|(place, (_, sorted))| *place = sorted);
    reporter.send(News::Sorted(places));
    Ok(String::new())
}

pub enum Needle {
    /// In the summary or in any of the frame's bytes, in either case.
    Text(Regex),
    Bytes(Vec<u8>),
    Filter(Filter),
}

impl Needle {
    fn is_in(&self, frame: Frame, dissection: &Dissection) -> bool {
        let mut sources = (0..=dissection.sources.len() as u32).map(|source| dissection.source(frame.data, source));
        match self {
            Self::Text(text) => text.is_match(&dissection.summary()) || sources.any(|bytes| text.is_match(bytes)),
            Self::Bytes(wanted) => sources.any(|bytes| memchr::memmem::find(bytes, wanted).is_some()),
            Self::Filter(filter) => filter.matches(frame.data, dissection),
        }
    }
}

pub const WENT_ROUND: &str = "The search went round the end.";

/// The order to search in: so many rows, from one of them.
#[derive(Clone, Copy)]
pub struct Order {
    pub count: usize,
    pub from: usize,
    pub forward: bool,
}

impl Order {
    /// Tries the other rows and then `from`, going round the end, and says if it had to.
    fn find(self, reporter: &mut Reporter, mut holds: impl FnMut(usize) -> bool) -> Result<(Option<usize>, String)> {
        for step in 1..=self.count {
            let row = (self.from + if self.forward { step } else { self.count - step }) % self.count;
            if holds(row) {
                let went_round = if self.forward { row <= self.from } else { row >= self.from };
                return Ok((Some(row), if went_round { WENT_ROUND } else { "" }.to_owned()));
            }
            if step % 1024 == 0 {
                reporter.progress(step, self.count)?;
            }
        }
        Ok((None, String::new()))
    }
}

/// Finds the next of the frames shown that has `needle`. `place` gives the frame in a row.
pub fn search(
    index: Arc<Index>,
    needle: &Needle,
    order: Order,
    place: impl Fn(usize) -> Option<u32>,
    reporter: &mut Reporter,
) -> Result<String> {
    let filter = if let Needle::Filter(filter) = needle { Some(filter) } else { None };
    let (wanted, mut pages) =
        (wanted_by(filter, &index, Wanted::NOTHING.with_summary().with_sources()), Pages::new(index, 8));
    let (row, remark) = order.find(reporter, |row| {
        let dissected = place(row).and_then(|place| pages.dissect(place, &wanted).ok());
        dissected.is_some_and(|(frame, dissection)| needle.is_in(frame, dissection))
    })?;
    reporter.send(News::Found(row.and_then(place)));
    Ok(remark)
}

/// Finds the next row of a view whose text has `pattern`.
pub fn search_rows(
    view: View,
    pattern: &Regex,
    order: Order,
    text: impl Fn(usize) -> Option<String>,
    reporter: &mut Reporter,
) -> Result<String> {
    let (row, remark) = order.find(reporter, |row| text(row).is_some_and(|text| pattern.is_match(text.as_bytes())))?;
    reporter.send(News::FoundRow(view, row));
    Ok(remark)
}

/// Never over an existing file, and leaving none if it fails.
pub fn save_packets(index: Arc<Index>, places: &[u32], path: &Path, reporter: &mut Reporter) -> Result<String> {
    let (failed, mut pages) = (|| format!("can't write {}", path.display()), Pages::new(index, 1));
    anyhow::ensure!(path.symlink_metadata().is_err(), "{} exists already; choose another name", path.display());
    let (file, temporary) = crate::export::create(path).with_context(failed)?;
    let mut writer = CaptureWriter::new(BufWriter::new(file), FileFormat::for_path(path))?;
    for (done, &place) in places.iter().enumerate() {
        writer.write(pages.dissect(place, &Wanted::NOTHING)?.0).with_context(failed)?;
        if done % 1024 == 0 {
            reporter.progress(done, places.len())?;
        }
    }
    writer.finish(&[]).and_then(|()| Ok(temporary.persist_noclobber(path)?)).with_context(failed)?;
    Ok(text!(
        "Saved ",
        Count(places.len() as u64 - writer.left_out, "packet"),
        " to ",
        path.as_os_str().as_encoded_bytes()
    ))
}
