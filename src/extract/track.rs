//! What is remembered of one track's samples, and the tables that follow from it.

use std::sync::Arc;

use dissect_core::{Detail, Medium, Sample, SampleFormat, Track};

use super::wave::Pcm;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Whole,
    /// The lower field, then the upper, in one sample.
    TwoFields,
    /// To be shown at twice its height.
    OneField,
}

/// How a picture goes into the movie.
pub struct Picture {
    pub layout: Layout,
    pub ticks: i64,
    /// What comes before its own bytes.
    pub first_field: Vec<u8>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Description {
    pub format: Arc<SampleFormat>,
    pub layout: Layout,
}

impl Description {
    /// The width and height at which it is shown.
    pub fn shown_size(&self) -> Option<(u16, u16)> {
        let Medium::Pictures { width, height } = self.format.medium else { return None };
        Some((width, height.saturating_mul(if self.layout == Layout::Whole { 1 } else { 2 })))
    }
}

/// Samples that lie side by side in the file.
pub struct Chunk {
    pub offset: u64,
    pub length: u32,
    pub samples: u32,
    /// From 1.
    pub description: u32,
}

#[derive(Default)]
pub struct TrackWriter {
    pub track: Track,
    pub has_pictures: bool,
    pub pcm: Option<Pcm>,
    pub descriptions: Vec<Description>,
    pub chunks: Vec<Chunk>,
    /// Each sample's. Uncompressed sound needs neither.
    pub sizes: Vec<u32>,
    times: Vec<i64>,
    /// The numbers of the key samples, from 1.
    pub keys: Vec<u32>,
    /// Where the last sound ends, in ticks.
    end: Option<i64>,
    /// Samples that are not in the file yet.
    pub gathered: Vec<u8>,
    written_chunks: usize,
}

impl TrackWriter {
    pub fn new(track: Track) -> Self {
        Self { track, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    pub fn add_picture(&mut self, sample: &Sample, picture: Picture) {
        self.gather(sample, picture.layout, [&picture.first_field, sample.bytes], 1);
        self.sizes.push((picture.first_field.len() + sample.bytes.len()) as u32);
        self.times.push(picture.ticks);
        self.keys.extend(sample.is_key.then_some(self.sizes.len() as u32));
    }

    pub fn add_sound(&mut self, sample: &Sample) {
        self.add_picture(sample, Picture { layout: Layout::Whole, ticks: sample.ticks, first_field: Vec::new() });
        self.end = Some(sample.ticks + i64::from(sample.duration));
    }

    pub fn gap_before(&self, ticks: i64) -> u64 {
        self.end.map_or(0, |end| (ticks - end).max(0) as u64)
    }

    /// Adds `bytes`, which are the sample's or the silence before it.
    pub fn add_pcm(&mut self, sample: &Sample, pcm: Pcm, bytes: &[u8]) {
        self.pcm = Some(pcm);
        self.gather(sample, Layout::Whole, [&[], bytes], (bytes.len() / pcm.frame_size()) as u32);
        self.end = Some(sample.ticks + i64::from(sample.duration));
    }

    fn gather(&mut self, sample: &Sample, layout: Layout, parts: [&[u8]; 2], samples: u32) {
        const MOST_COMPARED: usize = 64;
        let is_same = |known: &Description| known.layout == layout && known.format == *sample.format;
        let age = self.descriptions.iter().rev().take(MOST_COMPARED).position(is_same);
        if age.is_none() {
            self.descriptions.push(Description { format: sample.format.clone(), layout });
        }
        let description = (self.descriptions.len() - age.unwrap_or(0)) as u32;
        if self.chunks[self.written_chunks..].last().is_none_or(|chunk| chunk.description != description) {
            self.chunks.push(Chunk { offset: self.gathered.len() as u64, length: 0, samples: 0, description });
        }
        if let Some(chunk) = self.chunks.last_mut() {
            chunk.samples += samples;
            chunk.length += (parts[0].len() + parts[1].len()) as u32;
        }
        parts.iter().for_each(|part| self.gathered.extend_from_slice(part));
    }

    /// What was gathered is now in the file, from `offset` on.
    pub fn written_at(&mut self, offset: u64) {
        self.chunks[self.written_chunks..].iter_mut().for_each(|chunk| chunk.offset += offset);
        self.written_chunks = self.chunks.len();
        self.gathered.clear();
    }

    pub fn sample_count(&self) -> u64 {
        self.chunks.iter().map(|chunk| u64::from(chunk.samples)).sum()
    }

    /// Only presentation times are sent. Decoding times are the same ones in order, moved earlier as far as needed.
    pub fn tables(&self) -> Tables<'_> {
        if self.pcm.is_some() {
            let durations = vec![Run { count: self.sample_count() as u32, value: 1 }];
            return Tables { writer: self, durations, offsets: Vec::new(), delay: 0 };
        }
        let mut order: Vec<_> = (0..self.times.len()).collect();
        order.sort_by_key(|sample| self.times[*sample]);
        let mut shown = self.times.clone();
        for pair in order.windows(2) {
            let step = (self.times[pair[1]] - shown[pair[0]]).clamp(1, i32::MAX.into());
            shown[pair[1]] = shown[pair[0]] + step;
        }
        let decoded = order.iter().map(|sample| shown[*sample]);
        let lags = shown.iter().zip(decoded.clone()).map(|(shown, decoded)| shown - decoded);
        let delay = -lags.clone().min().unwrap_or(0);
        let mut durations = runs(decoded.clone().skip(1).zip(decoded).map(|(next, time)| next - time));
        let last = match self.end.zip(self.times.last()) {
            Some((end, last)) => (end - last).max(1) as u32,
            None => self.usual(&durations),
        };
        extend(&mut durations, last);
        let offsets = if delay > 0 { runs(lags.map(|lag| lag + delay)) } else { Vec::new() };
        Tables { writer: self, durations, offsets, delay: delay as u64 }
    }

    /// How long the last picture lasts, which has no next one to say.
    fn usual(&self, durations: &[Run]) -> u32 {
        let longest_run = durations.iter().max_by_key(|run| (run.count, u32::MAX - run.value));
        longest_run.map_or(self.track.ticks_per_second.div_ceil(10), |run| run.value)
    }
}

/// So many samples in a row with one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub count: u32,
    pub value: u32,
}

fn runs(values: impl Iterator<Item = i64>) -> Vec<Run> {
    let mut runs = Vec::new();
    values.for_each(|value| extend(&mut runs, value.min(i32::MAX.into()) as u32));
    runs
}

fn extend(runs: &mut Vec<Run>, value: u32) {
    match runs.last_mut() {
        Some(run) if run.value == value => run.count += 1,
        _ => runs.push(Run { count: 1, value }),
    }
}

/// A track with at least one sample, and its times.
pub struct Tables<'a> {
    pub writer: &'a TrackWriter,
    pub durations: Vec<Run>,
    /// How long after it is decoded each sample is shown. Empty if they are in order.
    pub offsets: Vec<Run>,
    /// When the first is shown.
    pub delay: u64,
}

impl Tables<'_> {
    pub fn ticks(&self) -> u64 {
        self.durations.iter().map(|run| u64::from(run.count) * u64::from(run.value)).sum()
    }

    pub fn seconds(&self) -> f64 {
        self.ticks() as f64 / f64::from(self.writer.track.ticks_per_second)
    }

    pub fn details(&self) -> Vec<(&'static str, Detail)> {
        let first = &self.writer.descriptions[0];
        let mut details = Vec::new();
        if let Some((width, height)) = first.shown_size() {
            details.extend([("width", u64::from(width).into()), ("height", u64::from(height).into())]);
        }
        if let Medium::Sound { rate, channels } = first.format.medium {
            details.extend([("rate", u64::from(rate).into()), ("channels", u64::from(channels).into())]);
        }
        details.push(("samples", self.writer.sample_count().into()));
        details
    }

    /// Its entry in the manifest's list of tracks.
    pub fn listing(&self) -> Detail {
        let track = &self.writer.track;
        let codec = self.writer.descriptions[0].format.name;
        let mut members = vec![("name", track.name.as_str().into()), ("codec", codec.into())];
        members.extend(self.details());
        members.extend([("start", track.start.into()), ("seconds", self.seconds().into())]);
        Detail::Map(members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reordered_pictures_are_decoded_in_time_to_be_shown() {
        let writer = TrackWriter { times: vec![0, 30, 10, 20, 40], ..TrackWriter::default() };
        let tables = writer.tables();
        let offsets: Vec<_> = tables.offsets.iter().map(|run| (run.count, run.value)).collect();
        assert_eq!(tables.durations, [Run { count: 5, value: 10 }]);
        assert_eq!(offsets, [(1, 10), (1, 30), (2, 0), (1, 10)]);
        assert_eq!(tables.delay, 10);
    }
}
