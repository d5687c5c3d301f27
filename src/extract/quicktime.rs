//! Writing the atoms of a QuickTime movie, for any list of tracks.

use dissect_core::Medium;

use super::track::{Chunk, Description, Layout, Run, Tables};

const TIME_SCALE: u32 = 90_000;
const ONE: u32 = 0x1_0000;
const IDENTITY: [u32; 9] = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x4000_0000];
const FULL_VOLUME: u32 = 0x0100_0000;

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

fn run_table(kind: &[u8; 4], runs: &[Run]) -> Vec<u8> {
    table(kind, runs.len(), &words(runs.iter().flat_map(|run| [run.count, run.value])))
}

fn handler(kind: &[u8; 4], subtype: &[u8; 4], name: &str) -> Vec<u8> {
    atom(b"hdlr", &[&[0; 4], kind, subtype, &[0; 12], &[name.len() as u8], name.as_bytes()])
}

/// How wide an atom's times are. Past 13 hours a duration needs version 1.
#[derive(Clone, Copy)]
struct Version(u32);

impl Version {
    fn holding(time: u64) -> Self {
        Self(u32::from(time > i32::MAX as u64))
    }

    fn time(self, value: u64) -> Vec<u8> {
        value.to_be_bytes()[if self.0 == 1 { 0 } else { 4 }..].to_vec()
    }

    /// A header's first fields. Its dates are left 0, so the file is the same on every run.
    fn start(self, flags: u32) -> Vec<u8> {
        [words([self.0 << 24 | flags]), self.time(0), self.time(0)].concat()
    }
}

pub fn file_type() -> Vec<u8> {
    atom(b"ftyp", &[b"qt  ", &words([0x2005_0300]), b"qt  "])
}

/// What comes before `length` bytes of samples.
pub fn media_header(length: usize) -> Vec<u8> {
    [&(8 + length as u32).to_be_bytes()[..], b"mdat"].concat()
}

/// A track's place in the movie, in the movie's time scale.
struct Place {
    start: u64,
    length: u64,
}

impl Place {
    fn of(tables: &Tables) -> Self {
        let track = &tables.writer.track;
        // Rounding up leaves no sample outside its edit.
        let length = (u128::from(tables.ticks()) * u128::from(TIME_SCALE)).div_ceil(track.ticks_per_second.into());
        Self { start: (track.start * f64::from(TIME_SCALE)).round() as u64, length: length as u64 }
    }

    fn end(&self) -> u64 {
        self.start.saturating_add(self.length)
    }
}

pub fn movie_atom(tracks: &[Tables]) -> Vec<u8> {
    let duration = tracks.iter().map(|tables| Place::of(tables).end()).max().unwrap_or(0);
    let version = Version::holding(duration);
    let timing = [version.start(0), words([TIME_SCALE]), version.time(duration)].concat();
    let next_track = words([tracks.len() as u32 + 1]);
    let header = atom(b"mvhd", &[&timing, &words([ONE, FULL_VOLUME, 0, 0]), &words(IDENTITY), &[0; 24], &next_track]);
    let tracks: Vec<_> = tracks.iter().zip(1..).flat_map(|(tables, id)| track_atom(tables, id)).collect();
    atom(b"moov", &[&header, &tracks])
}

fn track_atom(tables: &Tables, id: u32) -> Vec<u8> {
    const ENABLED_IN_MOVIE: u32 = 3;
    let place = Place::of(tables);
    let version = Version::holding(place.end());
    let (width, height) = tables.writer.descriptions[0].shown_size().unwrap_or_default();
    let volume = if tables.writer.has_pictures { 0 } else { FULL_VOLUME };
    let timing = [version.start(ENABLED_IN_MOVIE), words([id, 0]), version.time(place.end())].concat();
    let size = words([width, height].map(|pixels| u32::from(pixels) << 16));
    let header = atom(b"tkhd", &[&timing, &words([0, 0, 0, volume]), &words(IDENTITY), &size]);
    atom(b"trak", &[&header, &edits(tables, &place), &media_atom(tables)])
}

/// A wait for a track that starts late, then all of its media from the first sample shown.
fn edits(tables: &Tables, place: &Place) -> Vec<u8> {
    if place.start == 0 && tables.delay == 0 {
        return Vec::new();
    }
    let version = Version::holding(place.end().max(tables.delay));
    let edit = |length, from| [version.time(length), version.time(from), words([ONE])].concat();
    let wait = (place.start > 0).then(|| edit(place.start, u64::MAX));
    let edits: Vec<_> = wait.into_iter().chain([edit(place.length, tables.delay)]).collect();
    atom(b"edts", &[&atom(b"elst", &[&words([version.0 << 24, edits.len() as u32]), &edits.concat()])])
}

fn media_atom(tables: &Tables) -> Vec<u8> {
    const UNSPECIFIED_LANGUAGE: u32 = 0x7fff_0000;
    const DITHER_COPY: u32 = 0x40_0000;
    const IN_THIS_FILE: u32 = 1;
    let version = Version::holding(tables.ticks());
    let timing = [version.start(0), words([tables.writer.track.ticks_per_second]), version.time(tables.ticks())];
    let header = atom(b"mdhd", &[&timing.concat(), &words([UNSPECIFIED_LANGUAGE])]);
    let (kind, kind_header) = match tables.writer.has_pictures {
        true => (handler(b"mhlr", b"vide", "Video"), atom(b"vmhd", &[&words([1, DITHER_COPY | 0x8000, 0x8000_8000])])),
        false => (handler(b"mhlr", b"soun", "Sound"), atom(b"smhd", &[&[0; 8]])),
    };
    let references = atom(b"dinf", &[&table(b"dref", 1, &atom(b"alis", &[&words([IN_THIS_FILE])]))]);
    let data_handler = handler(b"dhlr", b"alis", "Data");
    let information = atom(b"minf", &[&kind_header, &data_handler, &references, &sample_table(tables)]);
    atom(b"mdia", &[&header, &kind, &information])
}

fn sample_table(tables: &Tables) -> Vec<u8> {
    let writer = tables.writer;
    let descriptions: Vec<_> = writer.descriptions.iter().flat_map(description).collect();
    let mut atoms =
        vec![table(b"stsd", writer.descriptions.len(), &descriptions), run_table(b"stts", &tables.durations)];
    if !tables.offsets.is_empty() {
        atoms.push(run_table(b"ctts", &tables.offsets));
    }
    if writer.keys.len() < writer.sizes.len() {
        // With no key frame listed, players would have nowhere to start.
        let first = (writer.keys.first() != Some(&1)).then_some(1);
        let keys = words(first.into_iter().chain(writer.keys.iter().copied()));
        atoms.push(table(b"stss", keys.len() / 4, &keys));
    }
    let numbered = writer.chunks.iter().zip(1..);
    let mut runs: Vec<_> = numbered.map(|(chunk, number)| [number, chunk.samples, chunk.description]).collect();
    runs.dedup_by_key(|run| (run[1], run[2]));
    atoms.push(table(b"stsc", runs.len(), &words(runs.concat())));
    let common_size = writer.pcm.map_or(0, |pcm| pcm.frame_size() as u32);
    let counts = words([0, common_size, writer.sample_count() as u32]);
    atoms.push(atom(b"stsz", &[&counts, &words(writer.sizes.iter().copied())]));
    atoms.push(chunk_offsets(&writer.chunks));
    atom(b"stbl", &[&atoms.concat()])
}

fn chunk_offsets(chunks: &[Chunk]) -> Vec<u8> {
    let offsets = chunks.iter().map(|chunk| chunk.offset);
    match offsets.clone().map(u32::try_from).collect::<Result<Vec<_>, _>>() {
        Ok(short) => table(b"stco", chunks.len(), &words(short)),
        Err(_) => table(b"co64", chunks.len(), &offsets.flat_map(u64::to_be_bytes).collect::<Vec<_>>()),
    }
}

fn description(description: &Description) -> Vec<u8> {
    const DATA_REFERENCE: u32 = 1;
    let format = &description.format;
    let body = match format.medium {
        Medium::Pictures { width, height } => picture_description(description, width, height),
        // The rate has 16 bits. Readers take a higher one from the time scale.
        Medium::Sound { rate, channels } => {
            words([0, 0, u32::from(channels) << 16 | 16, 0, rate.checked_mul(ONE).unwrap_or(0)])
        }
        Medium::Other(_) => Vec::new(),
    };
    atom(&format.code, &[&words([0, DATA_REFERENCE]), &body, &format.extensions])
}

fn picture_description(description: &Description, width: u16, height: u16) -> Vec<u8> {
    const NORMAL_QUALITY: u32 = 512;
    const RESOLUTION: u32 = 72 * ONE;
    let height = height.saturating_mul(if description.layout == Layout::TwoFields { 2 } else { 1 });
    let size = u32::from(width) << 16 | u32::from(height);
    let mut body = words([0, 0, 0, NORMAL_QUALITY, size, RESOLUTION, RESOLUTION, 0]);
    let name = description.format.name;
    // One frame a sample, the name in 32 bytes, and 24 bits deep with no colour table.
    body.extend([0, 1, name.len() as u8]);
    body.extend(name.bytes().chain(std::iter::repeat(0)).take(31));
    body.extend([0, 24, 0xff, 0xff]);
    body.extend(match description.layout {
        // A codec with atoms of its own says in them how it is scanned.
        Layout::Whole if !description.format.extensions.is_empty() => Vec::new(),
        Layout::Whole => atom(b"fiel", &[&[1, 0]]),
        Layout::TwoFields => atom(b"fiel", &[&[2, 6]]),
        Layout::OneField => atom(b"pasp", &[&words([1, 2])]),
    });
    body
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_movie_past_four_gigabytes_has_64_bit_offsets() {
        let far = 5_u64 << 30;
        let chunks = [28, far].map(|offset| Chunk { offset, length: 100, samples: 1, description: 1 });
        let expected = [&b"\0\0\0\x20co64\0\0\0\0\0\0\0\x02"[..], &28_u64.to_be_bytes(), &far.to_be_bytes()].concat();
        assert_eq!(chunk_offsets(&chunks), expected);
    }
}
