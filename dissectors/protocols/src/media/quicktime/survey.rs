//! What a movie atom adds up to: its tracks, and whether their sample tables agree.

use super::header::{children, find};
use crate::prelude::*;

fields! {
    pub DISAGREE: Error = "quicktime.tables_disagree", "A movie's sample tables disagree";
}

pub struct Movie<'a> {
    seconds: Option<f64>,
    compressed: bool,
    /// Its samples are described in fragments that follow.
    is_fragmented: bool,
    tracks: Vec<Track<'a>>,
}

struct Track<'a> {
    media: &'a [u8],
    tables: &'a [u8],
    /// Its samples are in another file.
    is_external: bool,
}

fn word(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?).into())
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, byte| value << 8 | u64::from(*byte))
}

pub fn media_name(kind: &[u8]) -> Option<&'static str> {
    let names = [
        (b"tmcd", "time code"),
        (b"text", "text"),
        (b"musi", "music"),
        (b"sprt", "sprite"),
        (b"twen", "tween"),
        (b"qd3d", "3D"),
    ];
    names.into_iter().find(|(known, _)| *known == kind).map(|(_, name)| name)
}

impl<'a> Movie<'a> {
    pub fn of(content: &'a [u8]) -> Self {
        let seconds = find(content, &[b"mvhd"]).and_then(|header| {
            let (scale, duration) = if header.first() == Some(&1) {
                (word(header, 20)?, big_endian(header.get(24..32)?))
            } else {
                (word(header, 12)?, word(header, 16)?)
            };
            (scale > 0).then(|| duration as f64 / scale as f64)
        });
        let tracks = children(content).filter(|(kind, _)| kind == b"trak").map(|(_, track)| Track {
            media: find(track, &[b"mdia", b"hdlr"]).and_then(|handler| handler.get(8..12)).unwrap_or_default(),
            tables: find(track, &[b"mdia", b"minf", b"stbl"]).unwrap_or_default(),
            is_external: find(track, &[b"mdia", b"minf", b"dinf", b"dref"])
                .and_then(|references| references.get(8..))
                .is_some_and(|list| {
                    children(list).any(|(_, entry)| word(entry, 0).is_some_and(|flags| flags & 1 == 0))
                }),
        });
        let is_fragmented = find(content, &[b"mvex"]).is_some();
        Self {
            seconds,
            is_fragmented,
            compressed: find(content, &[b"cmov"]).is_some(),
            tracks: tracks.take(1024).collect(),
        }
    }

    pub fn disagreements(&self) -> impl Iterator<Item = String> {
        self.tracks.iter().zip(1_usize..).flat_map(|(track, number)| {
            track.disagreements().into_iter().map(move |problem| text!("in track ", number, ", ", problem))
        })
    }

    /// Where the last of its samples ends.
    pub fn reach(&self) -> u64 {
        self.tracks.iter().filter(|track| !track.is_external).map(Track::reach).max().unwrap_or(0)
    }
}

impl Put for Movie<'_> {
    fn put(&self, out: &mut Text) {
        put!(
            out,
            if self.is_fragmented { "Fragmented movie" } else { "Movie" },
            self.compressed.then_some(" with a compressed header"),
            self.seconds
                .filter(|seconds| !self.is_fragmented || *seconds > 0.0)
                .map(|seconds| format!(", {seconds:.3} s"))
        );
        for (index, track) in self.tracks.iter().enumerate().take(8) {
            let description = find(track.tables, &[b"stsd"]).and_then(|table| table.get(8..)).unwrap_or_default();
            let format = description.get(4..8).unwrap_or_default().trim_ascii();
            let half = |at: usize| description.get(at..at + 2).map(big_endian);
            put!(out, if index == 0 { ": " } else { "; " });
            match track.media {
                b"vide" => {
                    let frames = (!self.is_fragmented).then(|| (", ", Count(track.sample_count(), "frame")));
                    put!(out, "video ", format, " ", half(32), "x", half(34), frames)
                }
                b"soun" if half(16) != Some(2) => {
                    put!(out, "sound ", format, " ", half(32), " Hz, ", Count(half(24).unwrap_or(0), "channel"))
                }
                b"soun" => put!(out, "sound ", format),
                other => put!(out, media_name(other).map_or(other, str::as_bytes), " ", format),
            }
        }
    }
}

/// A movie fragment, in a few words.
pub fn fragment(content: &[u8]) -> String {
    let number = find(content, &[b"mfhd"]).and_then(|header| word(header, 4));
    let tracks = children(content).filter(|(kind, _)| kind == b"traf");
    let runs = tracks.flat_map(|(_, track)| children(track)).filter(|(kind, _)| kind == b"trun");
    text!("Movie fragment ", number, ", ", Count(runs.filter_map(|(_, run)| word(run, 4)).sum(), "sample"))
}

impl Track<'_> {
    /// The rows of a table that are both counted and there.
    fn rows(&self, kind: &[u8; 4], width: usize) -> impl Iterator<Item = &[u8]> + Clone {
        let table = find(self.tables, &[kind]).unwrap_or_default();
        table.get(8..).unwrap_or_default().chunks_exact(width).take(word(table, 4).unwrap_or(0) as usize)
    }

    fn sample_count(&self) -> u64 {
        [b"stsz", b"stz2"].into_iter().find_map(|kind| word(find(self.tables, &[kind])?, 8)).unwrap_or(0)
    }

    /// Each chunk's offset, and how many samples it has.
    fn chunks(&self) -> impl Iterator<Item = (u64, u64)> {
        let mut runs = self.rows(b"stsc", 12).peekable();
        let mut samples = 0;
        self.rows(b"stco", 4).chain(self.rows(b"co64", 8)).zip(1..).map(move |(offset, number)| {
            while let Some(run) = runs.next_if(|run| big_endian(&run[..4]) <= number) {
                samples = big_endian(&run[4..8]);
            }
            (big_endian(offset), samples)
        })
    }

    fn disagreements(&self) -> Vec<String> {
        let sized = self.sample_count();
        let timed = self.rows(b"stts", 8).map(|row| big_endian(&row[..4])).sum::<u64>();
        let (chunks, placed) =
            self.chunks().fold((0, 0), |(chunks, placed), (_, samples)| (chunks + 1, placed + samples));
        let descriptions = find(self.tables, &[b"stsd"]).and_then(|table| word(table, 4)).unwrap_or(0);
        let firsts = self.rows(b"stsc", 12).map(|run| big_endian(&run[..4]));
        let checks = [
            (timed != sized).then(|| text!("stts has ", timed, " samples and stsz ", sized)),
            (placed != sized).then(|| text!("stsc and stco place ", placed, " samples and stsz has ", sized)),
            (!firsts.clone().is_sorted_by(|one, next| one < next)
                || firsts.clone().any(|first| first == 0 || first > chunks))
            .then(|| text!("stsc's chunks are not in order from 1 to ", chunks)),
            self.rows(b"stsc", 12)
                .map(|run| big_endian(&run[8..]))
                .find(|id| *id == 0 || *id > descriptions)
                .map(|id| text!("stsc names description ", id, " of ", descriptions)),
            self.rows(b"stss", 4)
                .map(big_endian)
                .find(|sample| *sample == 0 || *sample > sized)
                .map(|sample| text!("stss names sample ", sample, " of ", sized)),
        ];
        checks.into_iter().flatten().collect()
    }

    fn reach(&self) -> u64 {
        let table = find(self.tables, &[b"stsz"]).unwrap_or_default();
        let common = word(table, 4).unwrap_or(0);
        let mut sizes = table.get(12..).unwrap_or_default().chunks_exact(4).map(big_endian);
        let mut length = |samples: u64| match common {
            0 => sizes.by_ref().take(samples as usize).sum(),
            // Sound tracks say 1 whatever their samples take, and compressed ones take less.
            1 if self.media == b"soun" => samples.min(1),
            _ => common * samples,
        };
        self.chunks().map(|(offset, samples)| offset.saturating_add(length(samples))).max().unwrap_or(0)
    }
}
