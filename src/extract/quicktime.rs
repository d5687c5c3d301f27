//! Writing the atoms of a QuickTime movie with one track of JPEG samples.

use dissect_core::Detail;

const TIME_SCALE: u32 = 90_000;
/// For a movie of one picture, which has no second to take a duration from.
const LONE_DURATION: u32 = TIME_SCALE / 10;
const SAMPLES_PER_CHUNK: u32 = 64;
const ONE: u32 = 0x1_0000;
const IDENTITY: [u32; 9] = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x4000_0000];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Whole,
    /// The lower field, then the upper, in one sample.
    TwoFields,
    /// To be shown at twice its height.
    OneField,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Description {
    pub width: u16,
    /// Of one picture, which may be a field.
    pub height: u16,
    pub layout: Layout,
}

impl Description {
    fn shown_height(self) -> u16 {
        self.height.saturating_mul(if self.layout == Layout::Whole { 1 } else { 2 })
    }

    fn atom(self) -> Vec<u8> {
        let height = if self.layout == Layout::TwoFields { self.shown_height() } else { self.height };
        let (reference, normal_quality, resolution) = (1, 512, 72 * ONE);
        let mut body = words([
            0,
            reference,
            0,
            0,
            0,
            normal_quality,
            u32::from(self.width) << 16 | u32::from(height),
            resolution,
            resolution,
            0,
        ]);
        body.extend(b"\0\x01\x0cPhoto - JPEG");
        body.resize(body.len() + 19, 0);
        // 24 bits deep, with no colour table.
        body.extend([0, 24, 0xff, 0xff]);
        body.extend(match self.layout {
            Layout::Whole => atom(b"fiel", &[&[1, 0]]),
            Layout::TwoFields => atom(b"fiel", &[&[2, 6]]),
            Layout::OneField => atom(b"pasp", &[&words([1, 2])]),
        });
        atom(b"jpeg", &[&body])
    }
}

struct Chunk {
    offset: u64,
    samples: u32,
    description: u32,
}

#[derive(Default)]
pub struct Track {
    descriptions: Vec<Description>,
    chunks: Vec<Chunk>,
    sizes: Vec<u32>,
    /// Runs of samples with one duration. The last sample's is not known yet.
    durations: Vec<(u32, u32)>,
    last_ticks: Option<u64>,
}

fn words(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_be_bytes).collect()
}

fn atom(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(8 + body.len() as u32).to_be_bytes(), kind, &body[..]].concat()
}

fn table(kind: &[u8; 4], count: usize, rows: &[u8]) -> Vec<u8> {
    atom(kind, &[&words([0, count as u32]), rows])
}

fn handler(kind: &[u8; 4], subtype: &[u8; 4], name: &str) -> Vec<u8> {
    atom(b"hdlr", &[&[0; 4], kind, subtype, &[0; 12], &[name.len() as u8], name.as_bytes()])
}

/// What comes before the samples, in a file whose samples end at `media_end`.
pub fn prelude(media_end: u64) -> Vec<u8> {
    let file_type = atom(b"ftyp", &[b"qt  ", &words([0x2005_0300]), b"qt  "]);
    let size = media_end.saturating_sub(file_type.len() as u64);
    match u32::try_from(size.saturating_sub(8)) {
        Ok(size) => [file_type, atom(b"wide", &[]), words([size]), b"mdat".to_vec()].concat(),
        Err(_) => [file_type, words([1]), b"mdat".to_vec(), size.to_be_bytes().to_vec()].concat(),
    }
}

impl Track {
    pub fn add(&mut self, description: Description, offset: u64, size: u32, ticks: u64) {
        let known = self.descriptions.iter().rev().take(64).position(|known| *known == description);
        self.descriptions.extend(known.is_none().then_some(description));
        let description = (self.descriptions.len() - known.unwrap_or(0)) as u32;
        match self
            .chunks
            .last_mut()
            .filter(|chunk| chunk.description == description && chunk.samples < SAMPLES_PER_CHUNK)
        {
            Some(chunk) => chunk.samples += 1,
            None => self.chunks.push(Chunk { offset, samples: 1, description }),
        }
        self.sizes.push(size);
        if let Some(last) = self.last_ticks.replace(ticks) {
            self.add_duration(ticks.saturating_sub(last).clamp(1, i32::MAX as u64) as u32);
        }
    }

    fn add_duration(&mut self, duration: u32) {
        match self.durations.last_mut() {
            Some((count, last)) if *last == duration => *count += 1,
            _ => self.durations.push((1, duration)),
        }
    }

    fn duration(&self) -> u64 {
        self.durations.iter().map(|(count, duration)| u64::from(*count) * u64::from(*duration)).sum()
    }

    pub fn details(&self) -> Vec<(&'static str, Detail)> {
        let size = self.descriptions.first().map(|first| {
            [("width", u64::from(first.width).into()), ("height", u64::from(first.shown_height()).into())]
        });
        size.into_iter()
            .flatten()
            .chain([
                ("samples", (self.sizes.len() as u64).into()),
                ("seconds", (self.duration() as f64 / f64::from(TIME_SCALE)).into()),
            ])
            .collect()
    }

    /// Call it once, after at least one sample.
    pub fn movie_atom(&mut self) -> Vec<u8> {
        self.add_duration(
            self.durations
                .iter()
                .max_by_key(|(count, duration)| (*count, u32::MAX - duration))
                .map_or(LONE_DURATION, |(_, usual)| *usual),
        );
        // Past 13 hours the duration needs version 1 of the headers. Their dates are left 0, so the file is the same on every run.
        let (duration, first) = (self.duration(), self.descriptions[0]);
        let long =
            |value: u64| if duration > u32::MAX.into() { value.to_be_bytes().to_vec() } else { words([value as u32]) };
        let start =
            |flags: u32| [words([u32::from(duration > u32::MAX.into()) << 24 | flags]), long(0), long(0)].concat();
        let (scale, matrix, size) = (
            words([TIME_SCALE]),
            words(IDENTITY),
            words([first.width, first.shown_height()].map(|pixels| u32::from(pixels) << 16)),
        );
        let (enabled_in_movie, unspecified_language, dither_copy, in_this_file) = (3, 0x7fff_0000, 0x40_0000, 1);

        let references = atom(b"dinf", &[&table(b"dref", 1, &atom(b"alis", &[&words([in_this_file])]))]);
        let information = atom(
            b"minf",
            &[
                &atom(b"vmhd", &[&words([1, dither_copy | 0x8000, 0x8000_8000])]),
                &handler(b"dhlr", b"alis", "Data"),
                &references,
                &self.sample_table(),
            ],
        );
        let media = atom(
            b"mdia",
            &[
                &atom(b"mdhd", &[&start(0), &scale, &long(duration), &words([unspecified_language])]),
                &handler(b"mhlr", b"vide", "Video"),
                &information,
            ],
        );
        let track = atom(
            b"trak",
            &[
                &atom(b"tkhd", &[&start(enabled_in_movie), &words([1, 0]), &long(duration), &[0; 16], &matrix, &size]),
                &media,
            ],
        );
        atom(
            b"moov",
            &[
                &atom(
                    b"mvhd",
                    &[
                        &start(0),
                        &scale,
                        &long(duration),
                        &words([ONE, 0x0100_0000, 0, 0]),
                        &matrix,
                        &[0; 24],
                        &words([2]),
                    ],
                ),
                &track,
            ],
        )
    }

    fn sample_table(&self) -> Vec<u8> {
        let mut runs: Vec<[u32; 3]> =
            self.chunks.iter().zip(1..).map(|(chunk, number)| [number, chunk.samples, chunk.description]).collect();
        runs.dedup_by_key(|run| (run[1], run[2]));
        let offsets = match self.chunks.iter().map(|chunk| u32::try_from(chunk.offset)).collect::<Result<Vec<_>, _>>() {
            Ok(offsets) => table(b"stco", offsets.len(), &words(offsets)),
            Err(_) => table(
                b"co64",
                self.chunks.len(),
                &self.chunks.iter().flat_map(|chunk| chunk.offset.to_be_bytes()).collect::<Vec<_>>(),
            ),
        };
        atom(
            b"stbl",
            &[
                &table(
                    b"stsd",
                    self.descriptions.len(),
                    &self.descriptions.iter().flat_map(|description| description.atom()).collect::<Vec<_>>(),
                ),
                &table(
                    b"stts",
                    self.durations.len(),
                    &words(self.durations.iter().flat_map(|(count, duration)| [*count, *duration])),
                ),
                &table(b"stsc", runs.len(), &words(runs.concat())),
                &atom(b"stsz", &[&words([0, 0, self.sizes.len() as u32]), &words(self.sizes.iter().copied())]),
                &offsets,
            ],
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_movie_past_four_gigabytes_has_64_bit_sizes_and_offsets() {
        let (mut track, far) = (Track::default(), 5_u64 << 30);
        track.add(Description { width: 16, height: 16, layout: Layout::Whole }, 36, 100, 0);
        track.add(Description { width: 32, height: 16, layout: Layout::Whole }, far, 100, 3000);
        let offsets = [&b"co64\0\0\0\0\0\0\0\x02"[..], &36_u64.to_be_bytes(), &far.to_be_bytes()].concat();
        assert!(track.movie_atom().ends_with(&offsets));
        assert_eq!(prelude(far + 100)[20..], [&b"\0\0\0\x01mdat"[..], &(far + 80).to_be_bytes()].concat());
        assert_eq!(prelude(far).len(), prelude(1000).len());
    }
}
