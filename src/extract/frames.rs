//! Pictures that are files by themselves: writing each as an object, and pairing fields for the movie.

use std::io;

use dissect_core::text::Count;
use dissect_core::{Medium, ObjectId, ObjectInfo, ObjectKind, ObjectName, Outcome, Sample, Scan, Track, text};

use super::sink::Sink;
use super::track::{Layout, Picture};
use super::{Context, Entry};

#[derive(Default)]
pub struct Frames {
    folder: Option<String>,
    count: u64,
}

impl Frames {
    pub fn write(
        &mut self,
        context: &mut Context,
        id: ObjectId,
        movie: &ObjectInfo,
        track: &Track,
        picture: &Sample,
    ) -> io::Result<()> {
        let mut info =
            ObjectInfo { kind: ObjectKind::Frame, name: ObjectName::new(track.name.clone()), ..movie.clone() };
        let Medium::Pictures { width, height } = picture.format.medium else { return Ok(()) };
        if !context.options.choice.has(&info) {
            return Ok(());
        }
        self.count += 1;
        info.name = ObjectName::new(text!(track.name, "-", self.count));
        if let (Some(folder), None) = (&mut context.folder, &self.folder) {
            self.folder = Some(folder.subfolder(track.name.as_bytes())?);
        }
        let mark = if picture.problems.is_empty() { "" } else { ".partial" };
        let ending = picture.format.file_ending.as_deref().unwrap_or_default();
        let path = format!("{}/{:06}{mark}.{ending}", self.folder.as_deref().unwrap_or_default(), self.count);
        let mut sink = Sink::new(context);
        sink.append(context, picture.bytes)?;
        let finished = sink.finish(context, 0, |folder, file| {
            file.persist_noclobber(folder.path.join(&path)).map(|()| path).map_err(|refused| refused.error)
        })?;
        let mut details = vec![
            ("width", u64::from(width).into()),
            ("height", u64::from(height).into()),
            ("seconds", (picture.ticks as f64 / f64::from(track.ticks_per_second)).into()),
        ];
        match picture.scan {
            Scan::Progressive => {}
            Scan::OddField => details.push(("field", "odd".into())),
            Scan::EvenField => details.push(("field", "even".into())),
            Scan::SingleField => details.push(("field", "single".into())),
        }
        let outcome = Outcome {
            problems: picture.problems.to_vec(),
            frames: picture.frames.clone(),
            flows: movie.flow.into_iter().collect(),
            details,
            ..Outcome::default()
        };
        context.done.push(Entry { part: self.count, ..Entry::new(id, info, outcome, finished) });
        Ok(())
    }
}

struct OddField {
    bytes: Vec<u8>,
    medium: Medium,
    ticks: i64,
}

#[derive(Default)]
pub struct Fields {
    waiting: Option<OddField>,
    unpaired: u64,
}

impl Fields {
    /// What goes into the movie now that `sample` has come.
    pub fn pair(&mut self, sample: &Sample) -> Option<Picture> {
        let is_usable = sample.is_usable && !sample.bytes.is_empty();
        let completes = |odd: &mut OddField| sample.scan == Scan::EvenField && odd.medium == sample.format.medium;
        let odd = self.waiting.take_if(|odd| is_usable && completes(odd));
        self.unpaired += u64::from(self.waiting.take().is_some());
        let alone = |layout| Some(Picture { layout, ticks: sample.ticks, first_field: Vec::new() });
        match (sample.scan, odd) {
            _ if !is_usable => None,
            (Scan::Progressive, _) => alone(Layout::Whole),
            (Scan::SingleField, _) => alone(Layout::OneField),
            (Scan::EvenField, Some(odd)) => {
                Some(Picture { layout: Layout::TwoFields, ticks: odd.ticks, first_field: odd.bytes })
            }
            (Scan::EvenField, None) => {
                self.unpaired += 1;
                None
            }
            (Scan::OddField, _) => {
                let bytes = sample.bytes.to_vec();
                self.waiting = Some(OddField { bytes, medium: sample.format.medium, ticks: sample.ticks });
                None
            }
        }
    }

    pub fn problem(&self) -> Option<String> {
        let unpaired = self.unpaired + u64::from(self.waiting.is_some());
        (unpaired > 0).then(|| text!(Count(unpaired, "field"), " left out for lack of the other"))
    }
}
