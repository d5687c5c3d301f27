//! What became of a source's packets, in words and figures.

use dissect_core::{Medium, Story};

use super::lane::Tally;
use crate::prelude::*;

#[derive(Default)]
pub struct Totals {
    pub(super) pictures: Tally,
    pub(super) sound: Tally,
    pub size: Option<(u16, u16)>,
    pub frames_per_second: Option<f64>,
    pub(super) profile: Option<String>,
    /// Its pictures refer to one another.
    pub(super) has_key_frames: bool,
    pub problems: Vec<String>,
    /// It sent a packet or two beside a real stream.
    pub is_stray: bool,
}

pub fn rounded(value: f64, digits: i32) -> f64 {
    (value * 10_f64.powi(digits)).round() / 10_f64.powi(digits)
}

impl Totals {
    pub fn has_samples(&self) -> bool {
        self.pictures.samples + self.sound.samples > 0
    }

    /// The size and rate of its pictures, to follow a codec's name.
    pub fn shape(&self) -> String {
        let rate = self.frames_per_second.map(|rate| format!(", {} fps", rounded(rate, 1)));
        text!(self.size.map(|(width, height)| (" ", width, "x", height)), rate)
    }

    pub fn add_to(&self, story: &mut Story) {
        let figures = &mut story.figures;
        figures.extend(self.frames_per_second.map(|rate| ("frames_per_second", rounded(rate, 3).into())));
        if let Some((width, height)) = self.size {
            figures.extend([("width", u64::from(width).into()), ("height", u64::from(height).into())]);
        }
        figures.extend(self.profile.clone().map(|profile| ("profile", profile.into())));
        if self.pictures.samples > 0 {
            self.add_pictures(story);
        }
        if let Some(Medium::Sound { rate, channels }) = self.sound.medium {
            let profile = self.profile.as_ref().filter(|_| self.pictures.samples == 0).map(|profile| (profile, ", "));
            story.outcome.push(Prose::new((profile, "sound at ", rate, " Hz, ", Count(channels.into(), "channel"))));
            story.figures.extend([("sample_rate", u64::from(rate).into()), ("channels", u64::from(channels).into())]);
        }
    }

    fn add_pictures(&self, story: &mut Story) {
        let Tally { samples, damaged, keys, .. } = self.pictures;
        story.outcome.push(Prose::new((Count(samples, "picture"), ", ", damaged, " damaged")));
        story.figures.extend([("frames", samples.into()), ("damaged_frames", damaged.into())]);
        if !self.has_key_frames {
            return;
        }
        let interval = self.pictures.key_interval();
        let seconds =
            interval.zip(self.frames_per_second).map(|(pictures, rate)| format!(" ({:.2} s)", pictures / rate));
        let key_frames = match interval {
            Some(pictures) => text!("a key frame every ", rounded(pictures, 1).to_string(), " pictures", seconds),
            None => text!(Count(keys, "key frame")),
        };
        story.outcome.push(Prose::new((self.profile.as_ref().map(|profile| ("profile ", profile, "; ")), key_frames)));
        story.figures.push(("key_frames", keys.into()));
        story.figures.extend(interval.map(|pictures| ("key_frame_interval", rounded(pictures, 3).into())));
    }
}
