//! Uncompressed sound as a WAV file, with the channels of all its tracks side by side.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use dissect_core::{Medium, SampleFormat};

use super::Context;
use super::sink::Sink;
use super::track::{Chunk, TrackWriter};

/// How many instants are interleaved at a time.
const BLOCK: u64 = 4096;

/// The values are WAV's format tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Law {
    Linear = 1,
    A = 6,
    Mu = 7,
}

impl Law {
    fn width(self) -> usize {
        if self == Self::Linear { 2 } else { 1 }
    }

    /// The value of one sample, as a movie holds it (ITU-T G.711).
    fn expand(self, sample: &[u8]) -> i16 {
        let code = i16::from(if self == Self::A { sample[0] ^ 0x55 } else { !sample[0] });
        let segment = code >> 4 & 7;
        let step = code & 15;
        let sign = if code & 0x80 == 0 { 1 } else { -1 };
        match self {
            Self::Linear => i16::from_be_bytes([sample[0], sample[1]]),
            Self::A if segment == 0 => -sign * (16 * step + 8),
            Self::A => -sign * ((16 * step + 0x108) << (segment - 1)),
            Self::Mu => sign * (((8 * step + 0x84) << segment) - 0x84),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Pcm {
    law: Law,
    rate: u32,
    channels: u16,
}

impl Pcm {
    pub fn of(format: &SampleFormat) -> Option<Self> {
        let Medium::Sound { rate, channels } = format.medium else { return None };
        let law = match &format.code {
            b"twos" => Law::Linear,
            b"alaw" => Law::A,
            b"ulaw" => Law::Mu,
            _ => return None,
        };
        Some(Self { law, rate, channels })
    }

    /// The bytes of one instant.
    pub fn frame_size(self) -> usize {
        self.law.width() * usize::from(self.channels)
    }

    /// The value of each sample in `bytes`, of all channels in turn.
    pub fn levels(self, bytes: &[u8]) -> impl Iterator<Item = i16> {
        bytes.chunks_exact(self.law.width()).map(move |sample| self.law.expand(sample))
    }

    pub fn silence(self) -> u8 {
        match self.law {
            Law::Linear => 0,
            Law::A => 0xd5,
            Law::Mu => 0xff,
        }
    }
}

/// Reads one track back from the file that its samples went to.
struct Source<'a> {
    pcm: Pcm,
    /// Bytes of silence before it starts.
    lead: u64,
    chunks: &'a [Chunk],
    /// How much of the first chunk has been read.
    used: u32,
    block: Vec<u8>,
}

impl Source<'_> {
    fn read_block(&mut self, file: &mut File, frames: usize) -> io::Result<()> {
        self.block.clear();
        self.block.resize(frames * self.pcm.frame_size(), self.pcm.silence());
        let mut filled = self.lead.min(self.block.len() as u64) as usize;
        self.lead -= filled as u64;
        while let Some(chunk) = self.chunks.first().filter(|_| filled < self.block.len()) {
            let length = (self.block.len() - filled).min((chunk.length - self.used) as usize);
            file.seek(SeekFrom::Start(chunk.offset + u64::from(self.used)))?;
            file.read_exact(&mut self.block[filled..filled + length])?;
            filled += length;
            self.used += length as u32;
            if self.used == chunk.length {
                self.chunks = &self.chunks[1..];
                self.used = 0;
            }
        }
        Ok(())
    }

    fn put_frame(&self, frame: usize, law: Law, out: &mut Vec<u8>) {
        let bytes = &self.block[frame * self.pcm.frame_size()..][..self.pcm.frame_size()];
        match law {
            Law::Linear => out.extend(self.pcm.levels(bytes).flat_map(i16::to_le_bytes)),
            _ => out.extend_from_slice(bytes),
        }
    }
}

pub struct Wave<'a> {
    /// The tracks' own law if they share one. Expanding the others loses nothing.
    pcm: Pcm,
    frames: u64,
    sources: Vec<Source<'a>>,
}

impl<'a> Wave<'a> {
    /// There is none unless all are uncompressed, at one rate, and small enough for the format together.
    pub fn of(tracks: &'a [TrackWriter], context: &mut Context) -> Option<Self> {
        let first = tracks.first()?.pcm?;
        let mut wave = Self { pcm: Pcm { channels: 0, ..first }, frames: 0, sources: Vec::new() };
        for track in tracks {
            let pcm = track.pcm.filter(|pcm| pcm.rate == first.rate)?;
            let lead = u64::from((track.track.start * f64::from(pcm.rate)).round() as u32);
            wave.frames = wave.frames.max(lead + track.sample_count());
            wave.pcm.channels = wave.pcm.channels.checked_add(pcm.channels).filter(|channels| *channels <= 64)?;
            if pcm.law != first.law {
                wave.pcm.law = Law::Linear;
            }
            let lead = lead * pcm.frame_size() as u64;
            wave.sources.push(Source { pcm, lead, chunks: &track.chunks, used: 0, block: Vec::new() });
        }
        u32::try_from(wave.data_length() + 64).ok()?;
        let silent = tracks.iter().map(|track| wave.frames - track.sample_count()).sum::<u64>();
        context.zeros_left = context.zeros_left.checked_sub(silent * wave.pcm.law.width() as u64)?;
        Some(wave)
    }

    fn data_length(&self) -> u64 {
        self.frames * self.pcm.frame_size() as u64
    }

    fn header(&self) -> Vec<u8> {
        let Pcm { law, rate, channels } = self.pcm;
        let chunk = |kind: &[u8], body: &[u8]| [kind, &(body.len() as u32).to_le_bytes(), body].concat();
        let frame_size = self.pcm.frame_size() as u16;
        let mut format = [law as u16, channels].map(u16::to_le_bytes).concat();
        format.extend([rate, rate.saturating_mul(frame_size.into())].map(u32::to_le_bytes).concat());
        format.extend([frame_size, 8 * law.width() as u16].map(u16::to_le_bytes).concat());
        let chunks = match law {
            Law::Linear => chunk(b"fmt ", &format),
            // Other formats count their extra bytes, and their instants.
            _ => {
                [chunk(b"fmt ", &[&format[..], &[0, 0]].concat()), chunk(b"fact", &(self.frames as u32).to_le_bytes())]
                    .concat()
            }
        };
        let data = self.data_length() as u32;
        let total = 12 + chunks.len() as u32 + data.next_multiple_of(2);
        [&b"RIFF"[..], &total.to_le_bytes(), b"WAVE", &chunks, b"data", &data.to_le_bytes()].concat()
    }

    /// Makes the file from the samples in `movie`.
    pub fn write(mut self, context: &Context, movie: &mut Sink) -> io::Result<Sink> {
        let header = self.header();
        let size = header.len() as u64 + self.data_length().next_multiple_of(2);
        let Some(file) = movie.rewind(context, movie.length())? else {
            // With no folder the samples were not kept, and only the size can be told.
            let mut sink = Sink::new(context).unhashed();
            sink.rewind(context, size)?;
            return Ok(sink);
        };
        let mut sink = Sink::new(context);
        sink.append(context, &header)?;
        let mut out = Vec::new();
        for start in (0..self.frames).step_by(BLOCK as usize) {
            let frames = (self.frames - start).min(BLOCK) as usize;
            self.sources.iter_mut().try_for_each(|source| source.read_block(file, frames))?;
            out.clear();
            for frame in 0..frames {
                self.sources.iter().for_each(|source| source.put_frame(frame, self.pcm.law, &mut out));
            }
            sink.append(context, &out)?;
        }
        sink.append(context, &[0][..(size - sink.length()) as usize])?;
        Ok(sink)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_laws_expand_to_the_ends_of_their_tables() {
        assert_eq!([0xd5, 0x55, 0xaa, 0x2a].map(|code| Law::A.expand(&[code])), [8, -8, 32256, -32256]);
        assert_eq!([0xff, 0xfe, 0x80, 0x00].map(|code| Law::Mu.expand(&[code])), [0, 8, 32124, -32124]);
    }
}
