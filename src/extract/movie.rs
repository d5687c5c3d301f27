//! An object that is tracks of samples: a movie, a sound, or the bare samples of a codec that neither can hold.

use std::io;
use std::sync::Arc;

use dissect_core::{
    Detail, Medium, ObjectId, ObjectInfo, ObjectKind, ObjectName, Outcome, Sample, SampleFormat, Track, text,
};

use super::frames::{Fields, Frames};
use super::sink::Sink;
use super::track::TrackWriter;
use super::wave::{Pcm, Wave};
use super::{Context, Entry, quicktime};

/// Samples are gathered into media atoms of about this size. Each one's size is then known before it is written,
/// so the file is written and hashed in one go.
const MEDIA_ATOM: usize = 512 << 10;

pub struct MovieObject {
    id: ObjectId,
    info: ObjectInfo,
    sink: Sink,
    tracks: Vec<TrackWriter>,
    /// For each track.
    stills: Vec<(Frames, Fields)>,
    /// The format of bare samples, if that is what it holds.
    bare: Option<Arc<SampleFormat>>,
    problems: Vec<String>,
}

impl MovieObject {
    pub fn new(id: ObjectId, info: ObjectInfo, context: &Context) -> Self {
        let sink = Sink::new(context);
        Self { id, info, sink, tracks: Vec::new(), stills: Vec::new(), bare: None, problems: Vec::new() }
    }

    pub fn describe(&mut self, track: &Track) {
        match self.tracks.get_mut(track.number) {
            Some(writer) => writer.track = track.clone(),
            None => {
                self.tracks.push(TrackWriter::new(track.clone()));
                self.stills.push(Default::default());
            }
        }
    }

    pub fn rest(&mut self, context: &Context) -> io::Result<()> {
        self.write_gathered(context)?;
        self.tracks.iter_mut().for_each(|track| track.gathered = Vec::new());
        self.sink.rest()
    }

    pub fn add(&mut self, context: &mut Context, sample: &Sample) -> io::Result<()> {
        let Some((track, (frames, fields))) = self.tracks.get_mut(sample.track).zip(self.stills.get_mut(sample.track))
        else {
            return Ok(());
        };
        match sample.format.medium {
            Medium::Other(kind) => {
                self.bare.get_or_insert_with(|| sample.format.clone());
                let is_wanted = context.options.choice.has_kind(kind);
                return if is_wanted { self.sink.append(context, sample.bytes) } else { Ok(()) };
            }
            Medium::Pictures { .. } => {
                track.has_pictures = true;
                if context.options.frames && sample.format.file_ending.is_some() {
                    frames.write(context, self.id, &self.info, &track.track, sample)?;
                }
                if let Some(picture) = fields.pair(sample) {
                    track.add_picture(sample, picture);
                }
            }
            Medium::Sound { .. } => match Pcm::of(sample.format) {
                Some(pcm) => self.add_pcm(context, sample, pcm)?,
                None => track.add_sound(sample),
            },
        }
        self.write_if_full(context)
    }

    /// Uncompressed sound has no times of its own, so a gap before it must be filled with silence.
    fn add_pcm(&mut self, context: &mut Context, sample: &Sample, pcm: Pcm) -> io::Result<()> {
        const PIECE: u64 = 8192;
        let mut gap = self.tracks[sample.track].gap_before(sample.ticks);
        match context.zeros_left.checked_sub(gap * pcm.frame_size() as u64) {
            Some(left) => context.zeros_left = left,
            None => {
                self.problems = vec![text!("too long a silence is left out; ", context.limits.sparse)];
                gap = 0;
            }
        }
        while gap > 0 {
            let silence = vec![pcm.silence(); gap.min(PIECE) as usize * pcm.frame_size()];
            self.tracks[sample.track].add_pcm(sample, pcm, &silence);
            self.write_if_full(context)?;
            gap -= gap.min(PIECE);
        }
        self.tracks[sample.track].add_pcm(sample, pcm, sample.bytes);
        Ok(())
    }

    fn gathered(&self) -> usize {
        self.tracks.iter().map(|track| track.gathered.len()).sum()
    }

    fn write_if_full(&mut self, context: &Context) -> io::Result<()> {
        if self.gathered() >= MEDIA_ATOM { self.write_gathered(context) } else { Ok(()) }
    }

    fn write_gathered(&mut self, context: &Context) -> io::Result<()> {
        let length = self.gathered();
        if length == 0 {
            return Ok(());
        }
        if self.sink.length() == 0 {
            self.sink.append(context, &quicktime::file_type())?;
        }
        self.sink.append(context, &quicktime::media_header(length))?;
        for track in &mut self.tracks {
            let offset = self.sink.length();
            self.sink.append(context, &track.gathered)?;
            track.written_at(offset);
        }
        Ok(())
    }

    pub fn finish(mut self, context: &mut Context, mut outcome: Outcome) -> io::Result<()> {
        let leader = self.tracks.iter().find(|track| track.has_pictures).or(self.tracks.first());
        self.info.kind = match self.bare.as_ref().map(|format| format.medium) {
            Some(Medium::Other(kind)) => kind,
            _ if leader.is_some_and(|track| !track.has_pictures) => ObjectKind::Sound,
            _ => ObjectKind::Movie,
        };
        if let Some(leader) = leader {
            self.info.name = ObjectName::new(leader.track.name.clone());
        }
        if !context.options.choice.has(&self.info) {
            return Ok(());
        }
        self.write_gathered(context)?;
        self.tracks.retain(|track| !track.is_empty());
        let ending = match self.bare.take() {
            Some(format) => format.file_ending.clone().unwrap_or_default(),
            None => self.close_file(context, &mut outcome)?.to_owned(),
        };
        outcome.problems.append(&mut self.problems);
        outcome.problems.extend(self.stills.iter().filter_map(|(_, fields)| fields.problem()));
        let name = text!(self.info.name.wire, ".", ending);
        let is_complete = outcome.is_complete();
        let finished = self.sink.finish(context, 0, |folder, file| folder.keep(file, name.as_bytes(), is_complete))?;
        context.done.push(Entry::new(self.id, self.info, outcome, finished));
        Ok(())
    }

    /// Makes the samples a file that can be played, and returns how its name should end.
    fn close_file(&mut self, context: &mut Context, outcome: &mut Outcome) -> io::Result<&'static str> {
        let earliest = self.tracks.iter().map(|track| track.track.start).fold(f64::INFINITY, f64::min);
        self.tracks.iter_mut().for_each(|track| track.track.start -= earliest);
        let tables: Vec<_> = self.tracks.iter().map(TrackWriter::tables).collect();
        let Some(leader) = tables.iter().find(|table| table.writer.has_pictures).or(tables.first()) else {
            return Ok("mov");
        };
        let seconds = tables.iter().map(|table| table.writer.track.start + table.seconds()).fold(0.0, f64::max);
        outcome.details.extend(leader.details());
        outcome.details.push(("seconds", seconds.into()));
        outcome.details.push(("tracks", tables.iter().map(|table| table.listing()).collect::<Vec<Detail>>().into()));
        match Wave::of(&self.tracks, context) {
            Some(wave) => {
                self.sink = wave.write(context, &mut self.sink)?;
                Ok("wav")
            }
            None => {
                self.sink.append(context, &quicktime::movie_atom(&tables))?;
                Ok("mov")
            }
        }
    }
}
