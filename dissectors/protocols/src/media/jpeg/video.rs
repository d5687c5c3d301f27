//! The depacketizer: gathering fragments into pictures, and making each a JPEG file or saying why it can't be shown.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::{Medium, SampleFormat, Scan};

use super::file::{self, Quantizers};
use super::huffman::{self, Fit};
use super::picture::{Partial, Recipe};
use super::scan::{self, END_OF_IMAGE, Sampling};
use super::{Fragment, Parameters, tables};
use crate::media::depacketizer::{Depacketizer, Output, Payload, Setup, Unit};
use crate::prelude::*;

/// How many times the bytes that came a picture may grow by being filled with grey.
const MOST_GREY: usize = 128;

fields! {
    BAD_OFFSETS: Error = "jpeg.main_hdr.offset.bad", "Fragment offsets are wrong (RFC 2435 section 4.3)";
    NO_MARKER: Warning = "jpeg.marker.missing", "The last packet of a picture lacks the marker bit (RFC 2435 section 4.3)";
    DAMAGED: Warning = "jpeg.frame.incomplete", "A JPEG picture is incomplete";
}

#[derive(Default)]
pub struct Video {
    described_size: Option<(u16, u16)>,
    /// ONVIF senders may give the size once, for all later pictures.
    last_size: Option<(u16, u16)>,
    current: Option<Partial>,
    /// Pictures from one whose tables have not come yet, and their weight.
    waiting: VecDeque<Partial>,
    waiting_weight: usize,
    spare: Partial,
    /// Tables by Q, as computed or last sent.
    quantizers: Vec<(u8, Quantizers)>,
    format: Option<Arc<SampleFormat>>,
    file: Vec<u8>,
    count: u64,
    /// Lost before packets that could not be read.
    lost: u64,
    has_told_of_offsets: bool,
    has_told_of_marker: bool,
}

impl Depacketizer for Video {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        let payload = &Payload { lost_before: payload.lost_before + std::mem::take(&mut self.lost), ..*payload };
        let Ok(fragment) = Fragment::parse(Reader::new(payload.bytes).continuing(payload.missing)) else {
            self.lost = payload.lost_before + 1;
            return out.problem("a packet is too short for its headers".to_owned());
        };
        if let Some(mut done) = self.current.take_if(|current| !current.takes(payload, &fragment)) {
            done.is_followed = payload.lost_before == 0 && fragment.offset == 0;
            self.finish(done, out);
        }
        let tables = self.take_tables(&fragment);
        let current =
            self.current.get_or_insert_with(|| std::mem::take(&mut self.spare).begin(payload, fragment.parameters));
        current.add(payload, &fragment);
        current.quantizers = tables.or(current.quantizers.take());
        if current.weight() > out.limit().value {
            out.over_limit(payload.frame, "a JPEG picture is too large to hold");
            self.flush(out);
        }
    }

    fn flush(&mut self, out: &mut dyn Output) {
        if let Some(done) = self.current.take() {
            self.finish(done, out);
        }
        for picture in std::mem::take(&mut self.waiting) {
            self.give_out(picture, out);
        }
        self.waiting_weight = 0;
        self.spare = Partial::default();
        self.file = Vec::new();
    }

    fn doubt(&mut self, reason: &str) {
        if let Some(current) = self.current.as_mut().filter(|current| current.problems.is_empty()) {
            current.problems.push(reason.to_owned());
        }
    }

    fn describe(&mut self, setup: &Setup) {
        self.described_size = setup.size;
    }

    fn held_bytes(&self) -> usize {
        self.current.as_ref().map_or(0, Partial::weight)
            + self.waiting_weight
            + self.spare.capacity()
            + self.file.capacity()
    }
}

impl Video {
    pub fn new(setup: &Setup) -> Self {
        Self { described_size: setup.size, ..Self::default() }
    }

    /// Remembers a packet's tables, and returns those that it calls for now: a sender may change them later.
    fn take_tables(&mut self, fragment: &Fragment) -> Option<Quantizers> {
        let quality = fragment.parameters.quality;
        let sent = match fragment.tables? {
            (_, []) => return self.remembered(quality).cloned(),
            (precision, bytes) => Quantizers { precision, bytes: bytes.to_vec() },
        };
        if quality < 255 {
            let lacking = self.waiting.iter_mut().filter(|picture| picture.quantizers.is_none());
            let kept = Quantizers { bytes: sent.each().flatten().copied().collect(), ..sent };
            if self.quantizers.iter().all(|(known, _)| *known != quality) {
                let earlier = lacking.filter(|picture| picture.parameters.quality == quality);
                earlier.for_each(|picture| picture.quantizers = Some(kept.clone()));
            }
            self.quantizers.retain(|(known, _)| *known != quality);
            self.quantizers.push((quality, kept));
        }
        Some(sent)
    }

    fn remembered(&self, quality: u8) -> Option<&Quantizers> {
        self.quantizers.iter().find(|(known, _)| *known == quality).map(|(_, quantizers)| quantizers)
    }

    fn quantizers_of<'a>(&'a self, picture: &'a Partial) -> Option<&'a Quantizers> {
        static NONE: Quantizers = Quantizers { precision: 0, bytes: Vec::new() };
        let known = picture.quantizers.as_ref().or_else(|| self.remembered(picture.parameters.quality));
        let own = || file::has_segment(&picture.own_segments, file::QUANTIZERS).then_some(&NONE);
        known.filter(|quantizers| quantizers.each().next().is_some()).or_else(own)
    }

    /// Gives a picture out, unless it or one before it waits for tables that the sender may yet send.
    fn finish(&mut self, mut picture: Partial, out: &mut dyn Output) {
        if picture.mend_offsets() && !std::mem::replace(&mut self.has_told_of_offsets, true) {
            let detail = "they count the table header, and should count only the scan";
            out.error(&BAD_OFFSETS, picture.origin.frames.start, detail.to_owned());
        }
        self.waiting_weight += picture.capacity();
        self.waiting.push_back(picture);
        while let Some(oldest) = self.waiting.front() {
            let may_get_tables = (128..255).contains(&oldest.parameters.quality) && !oldest.is_whole_file;
            if may_get_tables && self.quantizers_of(oldest).is_none() {
                if self.waiting_weight <= out.limit().value {
                    break;
                }
                out.over_limit(oldest.origin.frames.start, "too many JPEG pictures wait for their tables");
            }
            self.waiting_weight -= oldest.capacity();
            if let Some(oldest) = self.waiting.pop_front() {
                self.give_out(oldest, out);
            }
        }
    }

    fn give_out(&mut self, mut picture: Partial, out: &mut dyn Output) {
        let Parameters { specific, quality, .. } = picture.parameters;
        if (1..100).contains(&quality) && self.remembered(quality).is_none() {
            self.quantizers.push((quality, Quantizers { precision: 0, bytes: tables::for_quality(quality) }));
        }
        let given_before = self.last_size.filter(|_| picture.parameters.size == [0; 2]);
        let size = picture.own_size().or(picture.parameters.size(self.described_size)).or(given_before);
        let size = size.filter(|(width, height)| *width > 0 && *height > 0);
        self.last_size = size.or(self.last_size);

        let mut jpeg = std::mem::take(&mut self.file);
        jpeg.clear();
        let mut problems = std::mem::take(&mut picture.problems);
        let is_usable = self.rebuild(&picture, size, &mut jpeg, &mut problems, out);
        self.count += 1;
        if let Some(problem) = problems.first() {
            out.warning(&DAMAGED, picture.origin.frames.start, text!("picture ", self.count, ": ", problem));
        }
        let scans = [Scan::Progressive, Scan::OddField, Scan::EvenField, Scan::SingleField];
        let scan = scans.get(usize::from(specific)).copied().unwrap_or_default();
        let format = self.format_for(size.unwrap_or_default());
        out.unit(Unit { is_usable, scan, problems: &problems, ..Unit::new(format, &jpeg, picture.origin.clone()) });
        self.file = jpeg;
        self.spare = picture;
    }

    fn format_for(&mut self, (width, height): (u16, u16)) -> &Arc<SampleFormat> {
        let medium = Medium::Pictures { width, height };
        self.format.take_if(|format| format.medium != medium);
        self.format.get_or_insert_with(|| {
            let file_ending = Some("jpg".to_owned());
            Arc::new(SampleFormat { medium, code: *b"jpeg", name: "Photo - JPEG", extensions: Vec::new(), file_ending })
        })
    }

    /// Makes the file, adds what is wrong with it to `problems`, and returns whether it can be shown.
    fn rebuild(
        &mut self,
        picture: &Partial,
        size: Option<(u16, u16)>,
        jpeg: &mut Vec<u8>,
        problems: &mut Vec<String>,
        out: &mut dyn Output,
    ) -> bool {
        let is_marked = picture.marked_end == Some(picture.last_offset());
        let has_end = is_marked || picture.is_followed || picture.has_end_marker();
        if has_end && !is_marked && !std::mem::replace(&mut self.has_told_of_marker, true) {
            out.warning(&NO_MARKER, picture.origin.frames.end - 1, String::new());
        }
        let (holes, overlaps) = picture.holes();
        let missing = |holes: &[std::ops::Range<u32>]| {
            let tail = (!has_end).then(|| text!(picture.last_offset(), " to the end"));
            let listed: Vec<_> =
                holes.iter().take(4).map(|hole| text!(hole.start, "-", hole.end - 1)).chain(tail).collect();
            text!("payload bytes are missing at ", listed.join(", "))
        };
        if !holes.is_empty() {
            problems.push(missing(&holes));
        } else if overlaps || picture.has_lost_packets {
            problems.push("its packets don't fit together".to_owned());
            if overlaps && !std::mem::replace(&mut self.has_told_of_offsets, true) {
                out.error(&BAD_OFFSETS, picture.origin.frames.start, "fragments overlap".to_owned());
            }
        }
        let recipe = match self.assemble(picture, size, jpeg) {
            Ok(recipe) => recipe,
            Err(lack) => {
                problems.push(lack);
                return false;
            }
        };
        if problems.is_empty() {
            match huffman::fit(jpeg) {
                Fit::Whole => return true,
                Fit::Unknown if has_end && !picture.is_whole_file => return true,
                Fit::Unknown if picture.has_end_of_file() => return true,
                _ if !has_end => problems.push(missing(&[])),
                Fit::Unknown => problems.push("its file has no end".to_owned()),
                Fit::Wrong(problem) => {
                    problems.push(problem);
                    return true;
                }
            }
        }
        let grey_bytes = |recipe: &Recipe| 6 * recipe.sampling.units(recipe.size) as usize;
        let is_affordable = |recipe: &Recipe| grey_bytes(recipe) <= MOST_GREY * (picture.weight() + 4096);
        let Some(recipe) = recipe.filter(|recipe| picture.is_aligned() && is_affordable(recipe)) else { return false };
        jpeg.truncate(jpeg.len() - file::scan_in(jpeg).map_or(0, <[u8]>::len));
        let (filled, total) = picture.salvage(&recipe, jpeg);
        jpeg.extend(END_OF_IMAGE);
        problems.push(text!(filled, " of its ", total, " restart intervals are filled with grey"));
        true
    }

    /// Makes a file of the picture up to its first hole. Returns how to make grey for it, if that is known.
    fn assemble(
        &self,
        picture: &Partial,
        size: Option<(u16, u16)>,
        jpeg: &mut Vec<u8>,
    ) -> std::result::Result<Option<Recipe>, String> {
        let Parameters { kind, quality, interval, .. } = picture.parameters;
        let own = &picture.own_segments;
        let end_scan = |jpeg: &mut Vec<u8>| {
            let after = file::scan_in(jpeg).map_or(0, |data| data.len() - scan::without_end(data).len());
            jpeg.truncate(jpeg.len() - after);
            jpeg.extend(END_OF_IMAGE);
        };
        if picture.is_whole_file {
            picture.prefix(jpeg);
            end_scan(jpeg);
            return Ok(None);
        }
        let sampling = Sampling::of(kind).or(file::components_in(own).map(|_| Sampling::Quarter));
        let sampling = sampling.ok_or_else(|| text!("its type, ", kind, ", is not one that RFC 2435 defines"))?;
        let size = size.ok_or("its size is unknown; give it with --video-size")?;
        let quantizers = self.quantizers_of(picture);
        let quantizers =
            quantizers.ok_or_else(|| text!("the quantization tables for Q ", quality, " are not in the capture"))?;
        file::header(sampling, size, quantizers, interval, own, jpeg);
        let header = jpeg.len();
        picture.prefix(jpeg);
        end_scan(jpeg);
        if !file::has_segment(jpeg, file::RESTART_INTERVAL) && scan::has_restart_markers(&jpeg[header..]) {
            // No header gives the interval, but the first one's length is it.
            let data = jpeg.split_off(header);
            let interval = huffman::first_interval(jpeg, &data).unwrap_or(0);
            jpeg.clear();
            file::header(sampling, size, quantizers, interval, own, jpeg);
            jpeg.extend(data);
        }
        // Grey is written in the standard codes.
        let is_standard = Sampling::of(kind).is_some() && !file::has_segment(own, file::HUFFMAN_TABLES);
        Ok(is_standard.then_some(Recipe { sampling, size, interval }))
    }
}
