//! Undoing compression.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::source::Bytes;

const LZ4: [u8; 4] = [0x04, 0x22, 0x4d, 0x18];
const LZ4_LEGACY: [u8; 4] = [0x02, 0x21, 0x4c, 0x18];
/// Four times what `xz -9` needs, in KiB.
const MOST_XZ_MEMORY: u32 = 256 << 10;

/// The content of `raw`, and the name of its compression if it has any.
pub fn unpack(mut raw: Bytes) -> io::Result<(Bytes, Option<&'static str>)> {
    let mut magic = read_up_to(&mut raw, 4)?;
    // zstd and lz4 share their skippable frames, so only what follows them tells which it is.
    while is_skippable(&magic) {
        skip_frame(&mut raw)?;
        magic = read_up_to(&mut raw, 4)?;
    }
    let whole = Cursor::new(magic.clone()).chain(raw);
    let buffered = |whole| BufReader::with_capacity(64 << 10, whole);
    Ok(match magic[..] {
        [0x1f, 0x8b, ..] => (Box::new(GzipMembers::new(buffered(whole))), Some("gzip")),
        [0x28, 0xb5, 0x2f, 0xfd] => (Box::new(ZstdFrames::new(buffered(whole))), Some("zstd")),
        [0xfd, b'7', b'z', b'X'] => {
            (Box::new(lzma_rust2::XzReader::new_mem_limit(buffered(whole), true, MOST_XZ_MEMORY)), Some("xz"))
        }
        [b'B', b'Z', b'h', b'1'..=b'9'] => {
            (Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(whole))), Some("bzip2"))
        }
        _ if magic == LZ4 || magic == LZ4_LEGACY => (Box::new(Lz4Frames::new(buffered(whole))), Some("lz4")),
        _ => (Box::new(whole), None),
    })
}

fn read_up_to(source: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn is_skippable(magic: &[u8]) -> bool {
    matches!(magic, [0x50..=0x5f, 0x2a, 0x4d, 0x18])
}

/// Passes over what follows the magic number of a skippable frame.
fn skip_frame(source: &mut impl Read) -> io::Result<()> {
    let mut length = [0; 4];
    source.read_exact(&mut length)?;
    let length = u64::from(u32::from_le_bytes(length));
    if io::copy(&mut source.take(length), &mut io::sink())? < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}

/// Every member of a gzip file. Zeros may follow one, as a tape or a flash page leaves them.
struct GzipMembers<R>(Option<flate2::bufread::GzDecoder<R>>);

impl<R: BufRead> GzipMembers<R> {
    fn new(source: R) -> Self {
        Self(Some(flate2::bufread::GzDecoder::new(source)))
    }
}

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 {
                return Ok(length);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| has_more).map(|ended| flate2::bufread::GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        match bytes.iter().take_while(|byte| **byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

/// Decompresses every frame of a zstd stream; the crate's own reader stops after the first.
pub struct ZstdFrames<R> {
    source: R,
    decoder: Box<FrameDecoder>,
    in_frame: bool,
    /// How many bytes the frame has given.
    length: u64,
    /// Reported once all that was decoded before it has been read.
    failure: Option<String>,
}

impl<R: BufRead> ZstdFrames<R> {
    pub fn new(source: R) -> Self {
        Self { source, decoder: Box::new(FrameDecoder::new()), in_frame: false, length: 0, failure: None }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.source) {
            Ok(()) => (self.in_frame, self.length) = (true, 0),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink())?;
            }
            Err(error) => return Err(io::Error::other(error.to_string())),
        }
        Ok(())
    }

    fn decode_block(&mut self) {
        const EMPTY_LAST_BLOCK_AND_CHECKSUM: &[u8] = &[1, 0, 0, 0, 0, 0, 0];
        if let Err(error) = self.decoder.decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1)) {
            self.failure = Some(error.to_string());
            // The decoder keeps a window of good output back until its frame ends, so end it.
            let _ = self.decoder.decode_blocks(EMPTY_LAST_BLOCK_AND_CHECKSUM, BlockDecodingStrategy::All);
        }
    }
}

impl<R: BufRead> Read for ZstdFrames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.in_frame && self.decoder.can_collect() > 0 {
                return self.decoder.read(buffer).inspect(|length| self.length += *length as u64);
            } else if let Some(failure) = &self.failure {
                return Err(io::Error::other(failure.clone()));
            } else if self.in_frame && self.decoder.is_finished() {
                self.in_frame = false;
                if self
                    .decoder
                    .get_checksum_from_data()
                    .is_some_and(|sent| Some(sent) != self.decoder.get_calculated_checksum())
                {
                    self.failure = Some("its checksum is wrong".to_owned());
                } else if ![0, self.length].contains(&self.decoder.content_size()) {
                    self.failure = Some("it is not as long as its header says".to_owned());
                }
            } else if self.in_frame {
                self.decode_block();
            } else if self.source.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                self.start_frame()?;
            }
        }
    }
}

/// Every frame of an lz4 file. The crate's reader takes the end of one for the end of all, and can't end a legacy one.
struct Lz4Frames<R: Read> {
    decoder: lz4_flex::frame::FrameDecoder<Insistent<R>>,
    place: Lz4Place,
    /// What is left of a legacy frame's block.
    block: Cursor<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lz4Place {
    BetweenFrames,
    InFrame,
    InLegacyFrame,
}

/// Makes the end of the input an error, which the crate takes for the end of a frame if it comes between blocks.
struct Insistent<R> {
    /// Was read to tell the kind of frame, and comes first.
    magic: Cursor<Vec<u8>>,
    source: R,
}

impl<R: Read> Read for Insistent<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut both = (&mut self.magic).chain(&mut self.source);
        both.read_exact(buffer).map_err(|_| io::Error::other("it ends inside a frame"))?;
        Ok(buffer.len())
    }
}

impl<R: Read> Lz4Frames<R> {
    fn new(source: R) -> Self {
        let decoder = lz4_flex::frame::FrameDecoder::new(Insistent { magic: Cursor::default(), source });
        Self { decoder, place: Lz4Place::BetweenFrames, block: Cursor::default() }
    }

    /// Acts on the next word: a magic number, or the length of a legacy block. Returns false at the end.
    fn advance(&mut self) -> io::Result<bool> {
        const LEGACY_BLOCK: usize = 8 << 20;
        let input = self.decoder.get_mut();
        let word = read_up_to(&mut input.source, 4)?;
        if word.is_empty() {
            return Ok(false);
        }
        let length = u32::from_le_bytes(*word.first_chunk().ok_or(io::ErrorKind::UnexpectedEof)?) as usize;
        if is_skippable(&word) {
            skip_frame(&mut input.source)?;
        } else if word == LZ4_LEGACY {
            self.place = Lz4Place::InLegacyFrame;
        } else if self.place == Lz4Place::InLegacyFrame && length <= 2 * LEGACY_BLOCK {
            let mut packed = vec![0; length];
            input.source.read_exact(&mut packed)?;
            let mut block = vec![0; LEGACY_BLOCK.min(length * 255)];
            let length = lz4_flex::block::decompress_into(&packed, &mut block).map_err(io::Error::other)?;
            block.truncate(length);
            self.block = Cursor::new(block);
        } else {
            input.magic = Cursor::new(word);
            self.place = Lz4Place::InFrame;
        }
        Ok(true)
    }
}

impl<R: Read> Read for Lz4Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let in_frame = self.place == Lz4Place::InFrame;
            let length = if in_frame { self.decoder.read(buffer)? } else { self.block.read(buffer)? };
            if length > 0 {
                return Ok(length);
            }
            if in_frame {
                self.place = Lz4Place::BetweenFrames;
            }
            if !self.advance()? {
                return Ok(0);
            }
        }
    }
}
