//! Turning a stream's gathered picture into a JPEG file, or saying why it can't be shown.

use dissect_core::Picture;

use super::Video;
use crate::media::jpeg::file::{self, Quantizers};
use crate::media::jpeg::picture::{Partial, Recipe};
use crate::media::jpeg::scan::{self, END_OF_IMAGE, Sampling};
use crate::media::jpeg::{Parameters, tables};
use crate::prelude::*;

/// How many times the bytes that came a picture may grow by being filled with grey.
const MOST_GREY: usize = 128;

impl Video {
    /// Decides whether the picture can be shown, which needs none of its bytes.
    pub(super) fn develop(&mut self, partial: &Partial, picture: &mut Picture) {
        let Parameters { kind, quality, .. } = partial.parameters;
        if (1..100).contains(&quality) && self.remembered(quality).is_none() {
            self.quantizers.push((quality, Quantizers { precision: 0, bytes: tables::for_quality(quality) }));
        }
        let lack = match partial.whole_file {
            Some(_) => None,
            None if Sampling::of(kind).is_none() => {
                Some(text!("its type, ", kind, ", is not one that RFC 2435 defines"))
            }
            None if picture.width == 0 => Some("its size is unknown; give it with --video-size".to_owned()),
            None => self
                .quantizers_of(partial)
                .is_none()
                .then(|| text!("the quantization tables for Q ", quality, " are not in the capture")),
        };
        let grey_bytes =
            Sampling::of(kind).map_or(0, |sampling| 6 * sampling.units((picture.width, picture.height)) as usize);
        let is_salvageable = || {
            partial.whole_file.is_none() && partial.is_aligned() && grey_bytes <= MOST_GREY * (partial.weight() + 4096)
        };
        picture.playable = lack.is_none() && (picture.problems.is_empty() || is_salvageable());
        picture.problems.extend(lack);
    }

    pub(super) fn remembered(&self, quality: u8) -> Option<&Quantizers> {
        self.quantizers.iter().find(|(known, _)| *known == quality).map(|(_, quantizers)| quantizers)
    }

    fn quantizers_of<'a>(&'a self, partial: &'a Partial) -> Option<&'a Quantizers> {
        static NONE: Quantizers = Quantizers { precision: 0, bytes: Vec::new() };
        let remembered = || self.remembered(partial.parameters.quality);
        let own =
            || file::segments(&partial.own_segments).any(|(marker, _)| marker == file::QUANTIZERS).then_some(&NONE);
        partial
            .quantizers
            .as_ref()
            .or_else(remembered)
            .filter(|quantizers| quantizers.each().next().is_some())
            .or_else(own)
    }

    /// Makes the JPEG file.
    pub(super) fn draw(&mut self, partial: &Partial, picture: &mut Picture) {
        let (size, out) = ((picture.width, picture.height), &mut picture.jpeg);
        out.reserve(partial.weight() + 1024);
        if partial.whole_file.is_some() {
            partial.prefix(out);
            let end =
                memchr::memmem::rfind(out, &END_OF_IMAGE).filter(|end| out.len() - end < 4096 && *end > out.len() / 2);
            out.truncate(end.unwrap_or(out.len()));
            out.extend(END_OF_IMAGE);
            (picture.width, picture.height) = file::size_in(out).unwrap_or(size);
            return;
        }
        let (Some(sampling), Some(quantizers), true) =
            (Sampling::of(partial.parameters.kind), self.quantizers_of(partial), size.0 > 0)
        else {
            return;
        };
        let mut recipe = Recipe { sampling, size, interval: partial.parameters.interval };
        if picture.playable && !picture.problems.is_empty() {
            file::header(sampling, size, quantizers, recipe.interval, &partial.own_segments, out);
            let (filled, total) = partial.salvage(&recipe, out);
            picture.problems.push(text!(filled, " of its ", total, " restart intervals are filled with grey"));
            return out.extend(END_OF_IMAGE);
        }
        let mut payload = Vec::with_capacity(partial.weight());
        partial.prefix(&mut payload);
        let data = scan::without_end(&payload);
        if recipe.interval == 0 && scan::has_restart_markers(data) {
            // No header gives the interval, but the first one's length is it.
            recipe.interval =
                scan::intervals(data).next().map_or(0, |first| scan::count_units(first, sampling).0) as u16;
        }
        file::header(sampling, size, quantizers, recipe.interval, &partial.own_segments, out);
        out.extend_from_slice(data);
        out.extend(END_OF_IMAGE);
        // Decoding every picture would take ten times as long as the rest. One that a camera cut off is much shorter.
        let is_like_last =
            self.verified.as_ref().is_some_and(|(shape, length)| *shape == recipe && data.len() > length / 8 * 7);
        let is_usual = !file::segments(&partial.own_segments).any(|(marker, _)| marker == file::HUFFMAN_TABLES)
            && file::size_in(&partial.own_segments).is_none();
        if picture.problems.is_empty() && is_usual && !is_like_last {
            match misfit(data, &recipe) {
                Some(problem) => picture.problems.push(problem),
                None => self.verified = Some((recipe, data.len())),
            }
        } else if let Some((_, length)) = self.verified.as_mut().filter(|_| picture.problems.is_empty()) {
            *length = data.len();
        }
    }
}

/// Decodes a scan, to catch a header that gives the wrong size or type: that would make a scrambled picture.
fn misfit(data: &[u8], recipe: &Recipe) -> Option<String> {
    let (found, used_up) = scan::intervals(data)
        .map(|interval| scan::count_units(interval, recipe.sampling))
        .fold((0, true), |(total, _), (units, used_up)| (total + units, used_up));
    let (wanted, (width, height)) = (recipe.sampling.units(recipe.size), recipe.size);
    // A few lines too many are allowed (section 3.1.9), and so is padding, which may happen to decode.
    let fits = found >= wanted && (found < wanted + wanted / 2 || !used_up || data.ends_with(&[0; 4]));
    (!fits).then(|| {
        text!(
            "its data decodes to ",
            found,
            " blocks where ",
            width,
            "x",
            height,
            " has ",
            wanted,
            ": the size, the type or the Huffman tables are not as the header says"
        )
    })
}
