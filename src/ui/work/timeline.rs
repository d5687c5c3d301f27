//! A recording's tracks over time: key frames, damage, and the waveform of uncompressed sound.

use std::collections::{BTreeMap, VecDeque};

use anyhow::Result;
use dissect_core::{
    Dissection, FindingEvent, FlowId, Frame, Interest, Medium, ObjectId, Observer, Outcome, Sample, Track, text,
};

use super::rerun::{report, rerun};
use super::series::{Point, Series, Shape, Sign, Unit, Window};
use super::{Chosen, Index, News, Reporter, Stopped};
use crate::capture::Batch;
use crate::extract::Pcm;
use crate::run::Visitor;

/// A waveform has the lowest and the highest of this many levels.
const LEVELS_TOGETHER: usize = 8;
/// How many gaps wait for the samples that follow them.
const MOST_GAPS: usize = 1024;

struct Watching<'a> {
    index: &'a Index,
    object: ObjectId,
    window: Window,
    tracks: BTreeMap<usize, Track>,
    series: BTreeMap<usize, Series>,
    /// The frames that came after packets that are still missing, each with its flow.
    gaps: VecDeque<(u64, Option<FlowId>)>,
    has_ended: bool,
    reporter: &'a mut Reporter,
}

fn new_series(sample: &Sample, window: Window) -> Series {
    let name = match sample.format.medium {
        Medium::Pictures { width, height } => text!(sample.format.name, " ", width, "x", height),
        Medium::Sound { rate, .. } => text!(sample.format.name, " ", rate, " Hz"),
        Medium::Other(_) => sample.format.name.to_owned(),
    };
    match Pcm::of(sample.format) {
        Some(_) => Series::new(name, Shape::Wave, Unit::Level, window),
        None => Series::new(name, Shape::Peak, Unit::Bytes, window),
    }
}

impl Observer for Watching<'_> {
    fn finding(&mut self, finding: FindingEvent) {
        match finding.def.name {
            "rtp.analysis.gap" => {
                self.gaps.push_back((finding.frame, finding.flow));
                self.gaps.drain(..self.gaps.len().saturating_sub(MOST_GAPS));
            }
            "rtp.analysis.out_of_order" => {
                if let Some(filled) = self.gaps.iter().rposition(|(_, flow)| *flow == finding.flow) {
                    self.gaps.remove(filled);
                }
            }
            _ => {}
        }
    }

    fn object_track(&mut self, id: ObjectId, track: &Track) {
        if id == self.object {
            self.tracks.insert(track.number, track.clone());
        }
    }

    fn object_sample(&mut self, id: ObjectId, sample: &Sample) {
        let Some(track) = self.tracks.get(&sample.track).filter(|_| id == self.object) else { return };
        let series = self.series.entry(sample.track).or_insert_with(|| new_series(sample, self.window.clone()));
        let point = |ticks: f64, value| {
            let time = ((sample.ticks as f64 + ticks) * 1e9 / f64::from(track.ticks_per_second.max(1))) as i64;
            Point { time, value, frame: sample.frames.start }
        };
        let mut problems = sample.problems.join("; ");
        // What was lost whole is no sample, and shows only in the next.
        if problems.is_empty() && self.gaps.iter().any(|(frame, _)| *frame == sample.frames.start) {
            problems = "packets were lost just before it".to_owned();
        }
        // Where every picture is a file by itself, being a key frame says nothing.
        let is_key = sample.is_key
            && matches!(sample.format.medium, Medium::Pictures { .. })
            && sample.format.file_ending.is_none();
        let mut note = match problems.is_empty() {
            false => Some((Sign::Trouble, problems.as_str())),
            true => is_key.then_some((Sign::KeyFrame, "key frame")),
        };
        let levels: Vec<_> = Pcm::of(sample.format).into_iter().flat_map(|pcm| pcm.levels(sample.bytes)).collect();
        if levels.is_empty() {
            return series.add(point(0.0, sample.bytes.len() as f64), note);
        }
        for (number, some) in levels.chunks(LEVELS_TOGETHER).enumerate() {
            let ticks = f64::from(sample.duration) * (number * LEVELS_TOGETHER) as f64 / levels.len() as f64;
            for level in [some.iter().min(), some.iter().max()].into_iter().flatten() {
                series.add(point(ticks, f64::from(*level) / 32768.0), note.take());
            }
        }
    }

    fn object_ends(&mut self, id: ObjectId, _: Outcome) {
        self.has_ended |= id == self.object;
    }
}

impl Visitor for Watching<'_> {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        report(self.index, batch, self.reporter)
    }

    fn frame(&mut self, _: Frame, _: &mut Dissection) -> Result<()> {
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        if self.has_ended { Err(Stopped.into()) } else { Ok(()) }
    }
}

pub fn timeline(index: &Index, object: &Chosen, window: Window, reporter: &mut Reporter) -> Result<String> {
    let tracks = BTreeMap::new();
    let series = BTreeMap::new();
    let mut watching = Watching {
        index,
        object: object.id,
        window,
        tracks,
        series,
        gaps: VecDeque::new(),
        has_ended: false,
        reporter,
    };
    let interest = Interest { findings: true, objects: true, object_bytes: true, ..Interest::default() };
    rerun(index, object.batches, interest, &mut watching)?;
    for (number, series) in &mut watching.series {
        series.offset = (watching.tracks[number].start * 1e9) as i64;
    }
    watching.reporter.send(News::Plotted(watching.series.into_values().collect()));
    Ok(String::new())
}
