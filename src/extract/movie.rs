//! An object that is a stream of pictures: a movie, and on request each frame.

use std::io;

use dissect_core::text::Count;
use dissect_core::{ObjectId, ObjectInfo, ObjectKind, Outcome, Picture, Scan, text};

use super::quicktime::{self, Description, Layout, Track};
use super::sink::Sink;
use super::{Context, Entry};

pub struct MovieObject {
    id: ObjectId,
    info: ObjectInfo,
    /// None if only the frames are wanted.
    sink: Option<Sink>,
    track: Track,
    /// A field that waits for its pair.
    odd_field: Option<Picture>,
    frames_folder: Option<String>,
    pictures: u64,
    damaged: u64,
    first_problem: Option<String>,
    unpaired: u64,
}

impl MovieObject {
    pub fn new(id: ObjectId, info: ObjectInfo, context: &Context) -> Self {
        let sink = context.options.choice.has_kind(ObjectKind::Movie).then(|| Sink::new(context).unhashed());
        let (track, odd_field, frames_folder, pictures, damaged, first_problem, unpaired) = Default::default();
        Self { id, info, sink, track, odd_field, frames_folder, pictures, damaged, first_problem, unpaired }
    }

    pub fn rest(&mut self) -> io::Result<()> {
        self.sink.as_mut().map_or(Ok(()), Sink::rest)
    }

    pub fn add(&mut self, context: &mut Context, picture: Picture) -> io::Result<()> {
        self.pictures += 1;
        if let Some(problem) = picture.problems.first() {
            self.damaged += 1;
            self.first_problem.get_or_insert_with(|| format!("picture {}: {problem}", self.pictures));
        }
        if context.options.frames && context.options.choice.has_kind(ObjectKind::Frame) {
            self.write_frame(context, &picture)?;
        }
        let waiting = self.odd_field.take();
        let odd = waiting.as_ref().filter(|odd| {
            picture.scan == Scan::EvenField
                && picture.playable
                && (odd.width, odd.height) == (picture.width, picture.height)
        });
        self.unpaired += u64::from(waiting.is_some() && odd.is_none());
        let layout = match picture.scan {
            _ if !picture.playable || picture.jpeg.is_empty() => return Ok(()),
            Scan::Progressive => Layout::Whole,
            Scan::SingleField => Layout::OneField,
            Scan::OddField => return Ok(self.odd_field = Some(picture)),
            Scan::EvenField if odd.is_some() => Layout::TwoFields,
            Scan::EvenField => return Ok(self.unpaired += 1),
        };
        let Some(sink) = &mut self.sink else { return Ok(()) };
        if sink.length() == 0 {
            sink.append(context, &quicktime::prelude(0))?;
        }
        let start = sink.length();
        odd.into_iter().chain([&picture]).try_for_each(|field| sink.append(context, &field.jpeg))?;
        let description = Description { width: picture.width, height: picture.height, layout };
        self.track.add(description, start, (sink.length() - start) as u32, odd.unwrap_or(&picture).ticks);
        Ok(())
    }

    fn write_frame(&mut self, context: &mut Context, picture: &Picture) -> io::Result<()> {
        if let (Some(folder), None) = (&mut context.folder, &self.frames_folder) {
            self.frames_folder = Some(folder.subfolder(&self.info.name.wire)?);
        }
        let (mut sink, mark) = (Sink::new(context), if picture.problems.is_empty() { "" } else { ".partial" });
        sink.append(context, &picture.jpeg)?;
        let path = format!("{}/{:06}{mark}.jpg", self.frames_folder.as_deref().unwrap_or_default(), self.pictures);
        let finished = sink.finish(context, 0, |folder, file| {
            file.persist_noclobber(folder.path.join(&path)).map(|()| path).map_err(|refused| refused.error)
        })?;
        let mut details = vec![
            ("width", u64::from(picture.width).into()),
            ("height", u64::from(picture.height).into()),
            ("seconds", (picture.ticks as f64 / 90_000.0).into()),
        ];
        let field = [(Scan::OddField, "odd"), (Scan::EvenField, "even"), (Scan::SingleField, "single")]
            .into_iter()
            .find(|(scan, _)| *scan == picture.scan);
        details.extend(field.map(|(_, name)| ("field", name.into())));
        let (problems, frames, flows) =
            (picture.problems.clone(), picture.frames.clone(), self.info.flow.into_iter().collect());
        let outcome =
            Outcome { renamed: None, size: finished.size, problems, frames, flows, details, missing: Vec::new() };
        let info = ObjectInfo {
            kind: ObjectKind::Frame,
            name: dissect_core::ObjectName::new(text!(self.info.name.wire, "-", self.pictures)),
            ..self.info.clone()
        };
        context.done.push(Entry {
            id: self.id,
            part: self.pictures,
            info,
            outcome,
            path: finished.path,
            sha256: finished.sha256,
        });
        Ok(())
    }

    pub fn finish(mut self, context: &mut Context, mut outcome: Outcome) -> io::Result<()> {
        let Some(mut sink) = self.sink else { return Ok(()) };
        if sink.length() > 0 {
            let media_length = sink.length();
            sink.append(context, &self.track.movie_atom())?;
            sink.write_at(context, 0, &quicktime::prelude(media_length))?;
        }
        self.unpaired += u64::from(self.odd_field.is_some());
        let damage = self
            .first_problem
            .map(|first| text!(self.damaged, " of ", Count(self.pictures, "picture"), " damaged; ", first));
        outcome.problems.splice(0..0, damage);
        outcome.problems.extend(
            (self.unpaired > 0).then(|| text!(Count(self.unpaired, "field"), " left out for lack of the other")),
        );
        outcome.details.extend(self.track.details());
        let (name, complete) = ([&self.info.name.wire, &b".mov"[..]].concat(), outcome.problems.is_empty());
        let finished = sink.finish(context, 0, |folder, file| folder.keep(file, &name, complete))?;
        context.done.push(Entry::new(self.id, self.info, outcome, finished));
        Ok(())
    }
}
