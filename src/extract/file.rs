//! An object that is a run of bytes: a file, a listing or a mail.

use std::io::{self, BufReader, Read, Seek, Write};

use dissect_core::reassembly::Ranges;
use dissect_core::{Detail, ObjectId, ObjectInfo, Outcome, text};
use tempfile::SpooledTempFile;

use super::raw::Raw;
use super::sink::Sink;
use super::{Context, Entry, convert};

/// How much of the record ends stays in memory before it goes to a temporary file.
const SPOOLED: usize = 32 << 10;
/// How many record lengths the manifest lists.
const MOST_RECORDS_LISTED: usize = 100_000;

pub struct FileObject {
    id: ObjectId,
    info: ObjectInfo,
    sink: Sink,
    /// The bytes as sent, if they must be decompressed or converted once all have come.
    raw: Option<Raw>,
    written: Ranges,
    length: u64,
    /// Where each record ends, as eight bytes each.
    records: Option<io::BufWriter<SpooledTempFile>>,
    last_record: Option<u64>,
    problems: Vec<String>,
}

impl FileObject {
    pub fn new(id: ObjectId, info: ObjectInfo, context: &Context) -> Self {
        let raw = (!info.codings.is_empty() || (context.options.text && info.charset.is_some()))
            .then(|| Raw::new(context.folder.as_ref().map_or_else(std::env::temp_dir, |folder| folder.path.clone())));
        Self {
            id,
            info,
            sink: Sink::new(context),
            raw,
            written: Ranges::default(),
            length: 0,
            records: None,
            last_record: None,
            problems: Vec::new(),
        }
    }

    fn problem(&mut self, problem: String) {
        if self.problems.len() < 2 && !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
    }

    /// Takes zeros for the bytes up to `offset` from what the run may write, and returns false if too few are left.
    fn reach(&mut self, context: &mut Context, offset: u64) -> bool {
        let left = context.zeros_left.checked_sub(offset.saturating_sub(self.length));
        match left {
            Some(left) => context.zeros_left = left,
            None => self.problem(text!(
                "the file is cut off at byte ",
                self.length,
                ", before too long a run of missing bytes; ",
                context.limits.sparse
            )),
        }
        left.is_some()
    }

    #[inline]
    pub fn write(&mut self, context: &mut Context, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let end = offset + bytes.len() as u64;
        if offset >= self.length {
            return if self.reach(context, offset) { self.put(context, offset, bytes) } else { Ok(()) };
        }
        // A resumed transfer may go over bytes again. The first stay, and the second must match.
        let part =
            |range: &std::ops::Range<u64>| &bytes[(range.start - offset) as usize..(range.end - offset) as usize];
        for range in self.written.within(offset..end).collect::<Vec<_>>() {
            if !self.holds(context, range.start, part(&range))? {
                self.problem(
                    "its transfers gave different bytes for the same place, so the file changed between them"
                        .to_owned(),
                );
            }
        }
        self.written
            .gaps_in(offset..end)
            .collect::<Vec<_>>()
            .iter()
            .try_for_each(|range| self.put(context, range.start, part(range)))
    }

    fn holds(&mut self, context: &Context, offset: u64, bytes: &[u8]) -> io::Result<bool> {
        let Some(raw) = &mut self.raw else { return self.sink.holds(context, offset, bytes) };
        let mut old = vec![0; bytes.len()];
        raw.at(offset)?.read_exact(&mut old).map(|()| old == bytes)
    }

    #[inline]
    fn put(&mut self, context: &Context, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let end = offset + bytes.len() as u64;
        self.written.insert(offset..end);
        self.length = self.length.max(end);
        let Some(raw) = &mut self.raw else { return self.sink.write_at(context, offset, bytes) };
        raw.at(offset)?.write_all(bytes)
    }

    pub fn end_record(&mut self, offset: u64) -> io::Result<()> {
        // A resumed transfer repeats the ends that came before.
        if self.last_record.is_some_and(|last| offset < last) {
            return Ok(());
        }
        self.last_record = Some(offset);
        self.records
            .get_or_insert_with(|| io::BufWriter::new(tempfile::spooled_tempfile(SPOOLED)))
            .write_all(&offset.to_le_bytes())
    }

    pub fn rest(&mut self) -> io::Result<()> {
        self.raw.as_mut().map(Raw::rest).transpose()?;
        self.sink.rest()
    }

    pub fn finish(mut self, context: &mut Context, mut outcome: Outcome) -> io::Result<()> {
        let mut size = if self.reach(context, outcome.size) { outcome.size } else { self.length };
        let mut records = self
            .records
            .take()
            .map(|records| records.into_inner().map_err(io::IntoInnerError::into_error))
            .transpose()?;
        records.as_mut().map(Seek::rewind).transpose()?;
        let mut ends = records.map(BufReader::new).into_iter().flat_map(|mut file| {
            std::iter::from_fn(move || {
                Some([0; 8]).and_then(|mut bytes| file.read_exact(&mut bytes).ok().map(|()| u64::from_le_bytes(bytes)))
            })
        });
        if let Some(raw) = self.raw.take() {
            let raw = raw.into_reader()?;
            let mut out = |bytes: &[u8]| self.sink.append(context, bytes);
            if let Some(charset) = self.info.charset {
                convert::text(
                    raw.chain(io::repeat(0)).take(size),
                    charset,
                    self.last_record.map(|_| &mut ends),
                    &mut out,
                )?;
                outcome.details.push(("converted", "utf-8".into()));
            } else {
                // Past its first hole a compressed stream would decode to nonsense.
                let readable = raw.take(self.written.prefix());
                let problem = convert::decompress(
                    readable,
                    &self.info.codings,
                    self.written.prefix(),
                    context.limits.expansion,
                    &mut out,
                )?;
                self.problems.extend(problem.filter(|_| outcome.problems.is_empty()));
                self.problems.extend(
                    (!outcome.missing.is_empty())
                        .then(|| "those offsets are in the compressed body; the file ends at the first".to_owned()),
                );
                outcome.details.push(("compressed_size", outcome.size.into()));
                outcome.missing.clear();
            }
            size = self.sink.length();
        } else if self.last_record.is_some() {
            let mut start = 0;
            let lengths: Vec<Detail> = ends
                .by_ref()
                .take(MOST_RECORDS_LISTED)
                .map(|end| (end - std::mem::replace(&mut start, end)).into())
                .collect();
            outcome.details.push(("records", lengths.into()));
            outcome.details.extend(
                Some(ends.count() as u64).filter(|more| *more > 0).map(|more| ("records_not_listed", more.into())),
            );
        }
        outcome.problems.append(&mut self.problems);
        self.info.name = outcome.renamed.take().unwrap_or(self.info.name);
        let name = self.info.name.on_disk();
        let complete = outcome.is_complete();
        let finished = self.sink.finish(context, size, |folder, file| folder.keep(file, name, complete))?;
        context.done.push(Entry::new(self.id, self.info, outcome, finished));
        Ok(())
    }
}
