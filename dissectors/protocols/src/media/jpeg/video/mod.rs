//! A stream of pictures: sorting packets into them, and giving them out in order as a movie.

mod develop;

use std::collections::VecDeque;

use dissect_core::{Object, ObjectInfo, ObjectKind, Picture, Scan};

use super::file::{self, Quantizers};
use super::picture::{Partial, Recipe};
use super::scan::{self, Sampling};
use super::{Fragment, Parameters};
use crate::media::rtp::Header;
use crate::prelude::*;

/// How many later pictures may begin before a missing packet is given up on.
const PATIENCE: usize = 8;
/// The number of pictures from which a stream keeps storage for its next one.
const LONG_STREAM: u64 = 64;
const MOST_PIECES_WEIGHT: usize = 1 << 25;
const MOST_OTHERS: usize = 1024;
const MOVIE_CLOCK: u64 = 90_000;

fields! {
    BAD_TYPE: Error = "jpeg.main_hdr.type.unknown", "The RTP/JPEG type is not 0, 1, 64 or 65 (RFC 2435 section 4.1)";
    BAD_QUALITY: Error = "jpeg.main_hdr.q.reserved", "Q is 0 or from 100 to 127, which are reserved (RFC 2435 section 4.2)";
    NO_SIZE: Error = "jpeg.main_hdr.size.unknown", "The RTP/JPEG size is 0 and nothing else gives it; send x-dimensions in SDP, or use --video-size";
    OUTSIZE: Note = "jpeg.main_hdr.size.outside", "The picture is larger than the 2040 pixels of RFC 2435 section 3.1.5, and is sized from elsewhere";
    INCONSISTENT: Error = "jpeg.main_hdr.inconsistent", "Packets of one picture differ in type, Q or size (RFC 2435 section 3.1)";
    BAD_OFFSETS: Error = "jpeg.main_hdr.offset.bad", "Fragment offsets are wrong (RFC 2435 section 4.3)";
    ZERO_INTERVAL: Warning = "jpeg.restart_hdr.interval.zero", "The restart interval is 0; without restart markers, use type 0 or 1 (RFC 2435 section 3.1.7)";
    STRAY_RESTARTS: Warning = "jpeg.restart_hdr.missing", "Restart markers under type 0 or 1; use type 64 or 65 (RFC 2435 section 3.1.9)";
    TABLE_COUNT: Warning = "jpeg.qtable_hdr.count", "Types 0 and 1 take two quantization tables (RFC 2435 section 3.1.8)";
    NO_TABLES: Error = "jpeg.qtable_hdr.missing", "Q is 255 but the packet has no tables (RFC 2435 section 3.1.8)";
    TABLES_CHANGED: Warning = "jpeg.qtable_hdr.changed", "The tables of a Q from 128 to 254 changed; use 255 for that (RFC 2435 section 3.1.8)";
    WHOLE_FILE: Warning = "jpeg.payload.whole_file", "The payload is a whole JPEG file; send only the scan (RFC 2435 section 3.1.9)";
    NO_MARKER: Warning = "jpeg.marker.missing", "The last packet of a picture lacks the marker bit (RFC 2435 section 4.3)";
    SAME_TIME: Warning = "jpeg.timestamp.repeated", "Several pictures have one RTP timestamp (RFC 2435 section 3)";
    DAMAGED: Warning = "jpeg.frame.incomplete", "A JPEG picture is incomplete";
}

#[derive(Default)]
pub struct Totals {
    pub count: u64,
    pub damaged: u64,
    pub size: Option<(u16, u16)>,
}

#[derive(Default)]
pub struct Video {
    source: u32,
    clock_rate: u32,
    described_size: Option<(u16, u16)>,
    /// In order of their sequence numbers.
    open: VecDeque<Partial>,
    spare: Partial,
    /// The last picture given out: its highest sequence number, timestamp, arrival and time in the movie.
    last: Option<(u64, u32, Timestamp, u64)>,
    /// The lowest sequence number of the first picture given out, and how many packets came later from before it.
    lowest: u64,
    too_late: u64,
    /// Tables by Q, as computed or last sent.
    quantizers: Vec<(u8, Quantizers)>,
    /// Each breach of the RFC is reported once.
    reported: Vec<&'static str>,
    /// The shape that a decoded picture was last found to fit, and the length of the last good one.
    verified: Option<(Recipe, usize)>,
    /// The latest sequence numbers of packets that are of no picture, such as padding.
    others: VecDeque<u64>,
    pub restarts: u64,
    lost_between: u64,
    totals: Totals,
    movie: Option<Object>,
}

impl Video {
    pub fn new(pass: &mut Pass, source: u32, clock_rate: Option<u32>) -> Self {
        let info = || ObjectInfo {
            kind: ObjectKind::Movie,
            name: ObjectName::new(format!("video-{source:08x}")),
            protocol: "rtp",
            ..ObjectInfo::default()
        };
        let mut movie = Object::begin(pass, info);
        // A stream has no start or end but its first and last whole picture.
        movie.vouch(Aspect::ALL);
        Self { movie: Some(movie), source, clock_rate: clock_rate.unwrap_or(90_000), ..Self::default() }
    }

    fn is_new<L>(&mut self, breach: &'static Field<L>) -> bool {
        let is_new = !self.reported.contains(&breach.def.name);
        self.reported.extend(is_new.then_some(breach.def.name));
        is_new
    }

    fn breach<L: dissect_core::finding::Level>(
        &mut self,
        pass: &mut Pass,
        breach: &'static Field<L>,
        detail: impl Put,
    ) {
        if self.is_new(breach) {
            pass.finding(breach, |out| detail.put(out));
        }
    }

    fn weight(&self) -> usize {
        self.open.iter().map(Partial::weight).sum()
    }

    pub fn doubt(&mut self, reason: &str) {
        if let Some(picture) = self.open.back_mut().filter(|picture| picture.problems.is_empty()) {
            picture.problems.push(reason.to_owned());
        }
    }

    pub fn pass_over(&mut self, sequence: u64) {
        if self.others.len() == MOST_OTHERS {
            self.others.pop_front();
        }
        self.others.insert(self.others.partition_point(|other| *other < sequence), sequence);
    }

    fn others_between(&self, low: u64, high: u64) -> u64 {
        let before = |end: u64| self.others.partition_point(|other| *other < end);
        before(high).saturating_sub(before(low + 1)) as u64
    }

    /// How many packets are missing between the last picture given out and this one.
    fn absent_before(&self, picture: &Partial) -> u64 {
        let first = picture.sequences.0;
        self.last.map_or(0, |(highest, ..)| first.saturating_sub(highest + 1 + self.others_between(highest, first)))
    }

    pub fn add(
        &mut self,
        pass: &mut Pass,
        header: &Header,
        sequence: u64,
        described_size: Option<(u16, u16)>,
        is_corrupt: bool,
    ) {
        if header.payload.wire_len() == 0 {
            return self.pass_over(sequence);
        }
        let Ok(fragment) = Fragment::parse(header.payload) else { return };
        if self.last.is_some_and(|(highest, ..)| sequence <= highest) {
            // From `lowest` on, its absence has been counted already.
            self.too_late += u64::from(sequence < self.lowest);
            return;
        }
        let (before, parameters) = (self.weight(), fragment.parameters);
        self.described_size = pass.registry().setting().map(|super::VideoSize(size)| *size).or(described_size);
        let same_time = |picture: &Partial| {
            picture.timestamp == header.timestamp && picture.parameters.specific == parameters.specific
        };
        let index = match self.open.iter().rposition(same_time) {
            Some(index) if !self.open[index].has_offset(fragment.offset) && !self.open[index].has_all_packets() => {
                index
            }
            earlier => {
                if earlier.is_some()
                    || (parameters.specific == 0
                        && self.last.is_some_and(|(_, timestamp, ..)| timestamp == header.timestamp))
                {
                    self.breach(pass, &SAME_TIME, "");
                }
                self.open.iter_mut().for_each(Partial::trim);
                let place = self.open.partition_point(|picture| picture.sequences.0 < sequence);
                self.open.insert(place, std::mem::take(&mut self.spare).begin(pass, header, sequence, parameters));
                place
            }
        };
        // Only the first packet has the tables, so some senders give only it a Q from 128.
        let comparable = |parameters: Parameters| Parameters { quality: 0, interval: 0, ..parameters };
        if comparable(self.open[index].parameters) != comparable(parameters) {
            self.breach(pass, &INCONSISTENT, "");
        }
        self.open[index].add(pass, header, sequence, &fragment);
        if is_corrupt && self.open[index].problems.is_empty() {
            self.open[index].problems.push("a packet has a bad checksum".to_owned());
        }
        self.check(pass, index, &fragment);

        while let Some(front) = self.open.front() {
            let is_next =
                self.last.is_some_and(|(highest, ..)| front.sequences.0 == highest + 1) && front.has_all_packets();
            let limit = pass.limits().message;
            if self.weight() > limit.value.min(MOST_PIECES_WEIGHT) || self.open.iter().any(Partial::has_too_many_pieces)
            {
                finding!(pass, LIMIT, "JPEG pictures are too large to hold; ", limit);
            } else if !is_next && self.open.len() <= PATIENCE {
                break;
            }
            self.give_out(pass);
        }
        pass.account(before, self.weight());
    }

    /// Holds a packet against the RFC, and takes any tables from it.
    fn check(&mut self, pass: &mut Pass, index: usize, fragment: &Fragment) {
        let Parameters { kind, quality, interval, .. } = fragment.parameters;
        if self.open[index].whole_file.is_some() {
            return self.breach(pass, &WHOLE_FILE, "");
        }
        if kind < 2
            && self.totals.count < 2
            && self.open[index].has_offset(0)
            && scan::has_restart_markers(fragment.data.rest())
        {
            self.breach(pass, &STRAY_RESTARTS, "");
        }
        if fragment.offset != 0 {
            return;
        }
        let size = self.size_of(&self.open[index]);
        self.totals.size = self.totals.size.or(size);
        match (Sampling::of(kind), size) {
            (None, _) => self.breach(pass, &BAD_TYPE, kind),
            (_, None) => self.breach(pass, &NO_SIZE, ""),
            (_, Some((width, height))) if width.max(height) > 2040 => self.breach(pass, &OUTSIZE, (width, "x", height)),
            _ => {}
        }
        if kind >= 64 && interval == 0 {
            self.breach(pass, &ZERO_INTERVAL, "");
        }
        let has_own = file::segments(&self.open[index].own_segments).any(|(marker, _)| marker == file::QUANTIZERS);
        match fragment.tables {
            None if matches!(quality, 0 | 100..) && !has_own => self.breach(pass, &BAD_QUALITY, quality),
            Some((_, [])) if quality == 255 && !has_own => self.breach(pass, &NO_TABLES, ""),
            // Those in force now, since a sender may change them before this picture is given out.
            Some((_, [])) => self.open[index].quantizers = self.remembered(quality).cloned(),
            None => {}
            Some((precision, bytes)) => {
                let quantizers = Quantizers { precision, bytes: bytes.to_vec() };
                if let count @ (0 | 1 | 3) = quantizers.each().count() {
                    self.breach(pass, &TABLE_COUNT, ("this stream sends ", count));
                }
                if quality < 255 {
                    let earlier = self
                        .quantizers
                        .iter()
                        .position(|(known, _)| *known == quality)
                        .map(|place| self.quantizers.swap_remove(place));
                    if earlier.is_some_and(|(_, earlier)| earlier != quantizers) {
                        self.breach(pass, &TABLES_CHANGED, ("Q ", quality));
                    }
                    self.quantizers.push((quality, quantizers.clone()));
                }
                self.open[index].quantizers = Some(quantizers);
            }
        }
    }

    fn size_of(&self, picture: &Partial) -> Option<(u16, u16)> {
        let [width, height] = picture.parameters.size.map(|eighths| u16::from(eighths) * 8);
        // Past 2040 pixels a sender writes 0, or lets the number wrap.
        let agrees = |sent: u16, given: u16| {
            sent == 0 || [given / 8, given.div_ceil(8)].iter().any(|eighths| eighths % 256 * 8 == sent)
        };
        let outside = self
            .described_size
            .filter(|&(w, h)| (width == 0 || height == 0 || w.max(h) > 2040) && agrees(width, w) && agrees(height, h));
        let size = picture
            .whole_file
            .flatten()
            .or_else(|| file::size_in(&picture.own_segments))
            .or(outside)
            .unwrap_or((width, height));
        // ONVIF senders may give the size once, for all later pictures.
        Some(size)
            .filter(|(width, height)| *width > 0 && *height > 0)
            .or(self.totals.size.filter(|_| width == 0 && height == 0))
    }

    /// Gives out the oldest open picture, whole or not.
    fn give_out(&mut self, pass: &mut Pass) {
        let Some(mut partial) = self.open.pop_front() else { return };
        let (flow, frame) = (pass.flow_id(), partial.frames.start);
        if self.last.is_none() {
            self.lowest = partial.sequences.0;
        }
        if partial.mend_offsets() && self.is_new(&BAD_OFFSETS) {
            pass.late_finding(&BAD_OFFSETS, frame, flow, |out| {
                put!(out, "they count the table header, and should count only the scan")
            });
        }
        let followed =
            self.open.front().is_some_and(|next| next.sequences.0 == partial.sequences.1 + 1 && next.has_offset(0));
        if partial.end.is_none() && (followed || partial.has_end_marker) {
            partial.end = Some(partial.last_offset());
            if self.is_new(&NO_MARKER) {
                pass.late_finding(&NO_MARKER, partial.frames.end - 1, flow, |_| {});
            }
        }
        let ((holes, overlaps), mut problems) = (partial.holes(), std::mem::take(&mut partial.problems));
        if !holes.is_empty() || partial.end != Some(partial.last_offset()) {
            let tail = partial.end.is_none().then(|| text!(partial.last_offset(), " to the end"));
            let listed: Vec<_> =
                holes.iter().take(4).map(|hole| text!(hole.start, "-", hole.end - 1)).chain(tail).collect();
            problems.push(if listed.is_empty() {
                "data follows the marked packet".to_owned()
            } else {
                text!("payload bytes are missing at ", listed.join(", "))
            });
        } else if overlaps || partial.absent_numbers() > self.others_between(partial.sequences.0, partial.sequences.1) {
            problems.push("its packets don't fit together".to_owned());
            if overlaps && self.is_new(&BAD_OFFSETS) {
                pass.late_finding(&BAD_OFFSETS, frame, flow, |out| put!(out, "fragments overlap"));
            }
        }
        let scan = [Scan::Progressive, Scan::OddField, Scan::EvenField, Scan::SingleField]
            .get(usize::from(partial.parameters.specific))
            .copied();
        let (size, ticks) = (self.size_of(&partial), self.advance_clock(&partial));
        let (width, height) = size.unwrap_or_default();
        let mut picture = Picture {
            scan: scan.unwrap_or_default(),
            ticks,
            width,
            height,
            frames: partial.frames.clone(),
            problems,
            ..Picture::default()
        };
        self.develop(&partial, &mut picture);
        if pass.interest().object_bytes {
            self.draw(&partial, &mut picture);
        }

        self.totals = Totals {
            count: self.totals.count + 1,
            damaged: self.totals.damaged + u64::from(!picture.problems.is_empty()),
            size: size.or(self.totals.size),
        };
        if let Some(problem) = picture.problems.first() {
            pass.late_finding(&DAMAGED, frame, flow, |out| put!(out, "picture ", self.totals.count, ": ", problem));
        }
        if let Some(movie) = &mut self.movie {
            movie.add_picture(pass, picture);
        }
        // Reuse pays only in a long stream, and a capture may have thousands of short ones.
        if self.totals.count > LONG_STREAM {
            self.spare = partial;
        }
    }

    /// Returns the picture's time in the movie.
    fn advance_clock(&mut self, picture: &Partial) -> u64 {
        const LONGEST_STEP: u64 = 600 * MOVIE_CLOCK;
        self.lost_between += self.absent_before(picture);
        let ticks = self.last.map_or(0, |(_, timestamp, arrival, ticks)| {
            if picture.timestamp == timestamp && picture.parameters.specific == 2 {
                // The second field of one frame.
                return ticks;
            }
            let by_stream =
                u64::from(picture.timestamp.wrapping_sub(timestamp)) * MOVIE_CLOCK / u64::from(self.clock_rate);
            let by_capture = ((picture.arrival - arrival).as_seconds() * MOVIE_CLOCK as f64) as u64;
            // Where the sender's clock stands still or jumps, the capture's is all there is.
            ticks + if (1..=LONGEST_STEP).contains(&by_stream) { by_stream } else { by_capture.clamp(1, LONGEST_STEP) }
        });
        self.last = Some((
            picture.sequences.1.max(self.last.map_or(0, |(highest, ..)| highest)),
            picture.timestamp,
            picture.arrival,
            ticks,
        ));
        ticks
    }

    /// Gives out the pictures that wait only in case an earlier one comes.
    pub fn rest(&mut self, pass: &mut Pass) {
        let before = self.weight();
        while self.open.front().is_some_and(|front| front.has_all_packets() && self.absent_before(front) == 0) {
            self.give_out(pass);
        }
        self.spare = Partial::default();
        pass.account(before, self.weight());
    }

    /// Stops waiting for missing packets.
    pub fn flush(&mut self, pass: &mut Pass) {
        while !self.open.is_empty() {
            self.give_out(pass);
        }
        self.spare = Partial::default();
    }

    pub fn close(mut self, pass: &mut Pass) -> Totals {
        self.flush(pass);
        if let Some(mut movie) = self.movie.take() {
            if self.lost_between > 0 {
                movie.problem(text!(
                    Count(self.lost_between, "packet"),
                    " lost between pictures, so whole pictures may be missing"
                ));
            }
            if self.too_late > 0 {
                movie.problem(text!(
                    Count(self.too_late, "packet"),
                    " from before its first picture came too late to be used"
                ));
            }
            if self.restarts > 0 {
                movie.problem("its sequence numbers begin again, so pictures may be missing there".to_owned());
            }
            movie.detail("ssrc", text!(Hex(self.source, 8)));
            movie.end(pass);
        }
        self.totals
    }
}
