//! Opening an input, and undoing any compression.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::CaptureError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Stdin,
    Path(PathBuf),
}

impl From<&Path> for Location {
    fn from(path: &Path) -> Self {
        if path == Path::new("-") { Self::Stdin } else { Self::Path(path.to_owned()) }
    }
}

impl Location {
    /// Safe to print.
    pub fn name(&self) -> String {
        match self {
            Self::Stdin => "standard input".to_owned(),
            Self::Path(path) => dissect_core::text!(path.as_os_str().as_encoded_bytes()),
        }
    }

    /// Whether reading it may wait for someone to write.
    pub fn is_pipe(&self) -> bool {
        match self {
            Self::Stdin => !io::stdin().is_terminal(),
            Self::Path(path) => path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()),
        }
    }

    /// The size of a regular file. Anything else can be read only once.
    pub fn size(&self) -> Option<u64> {
        let Self::Path(path) = self else { return None };
        path.metadata().ok().filter(std::fs::Metadata::is_file).map(|metadata| metadata.len())
    }
}

type Bytes = Box<dyn Read + Send>;

pub struct Input {
    pub bytes: Bytes,
    pub compression: Option<&'static str>,
    /// How many bytes have been read, before decompression.
    pub progress: Arc<AtomicU64>,
}

impl Input {
    pub fn open(location: &Location) -> Result<Self, CaptureError> {
        let refuse = |what: &str| CaptureError::NotACapture { name: location.name(), what: what.to_owned() };
        let unreadable = |cause| CaptureError::Unreadable { name: location.name(), cause };
        let raw: Bytes = match location {
            Location::Stdin if io::stdin().is_terminal() => {
                return Err(refuse("is a terminal; pipe a capture in, as in `tcpdump -U -w - | dissect -`"));
            }
            Location::Stdin => Box::new(io::stdin()),
            Location::Path(path) if path.is_dir() => {
                return Err(refuse("is a directory; name the capture files in it"));
            }
            Location::Path(path) => Box::new(File::open(path).map_err(unreadable)?),
        };
        let progress = Arc::<AtomicU64>::default();
        let mut raw = Counted { inner: raw, count: progress.clone() };
        let mut magic = Vec::new();
        raw.by_ref().take(4).read_to_end(&mut magic).map_err(unreadable)?;
        let whole = Cursor::new(magic.clone()).chain(raw);
        let (bytes, compression): (Bytes, _) = match magic[..] {
            [0x1f, 0x8b, ..] => (Box::new(flate2::read::MultiGzDecoder::new(whole)), Some("gzip")),
            [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
                (Box::new(ZstdFrames::new(BufReader::new(whole))), Some("zstd"))
            }
            [0x04, 0x22, 0x4d, 0x18] | [0x02, 0x21, 0x4c, 0x18] => {
                (Box::new(Lz4Frames::new(BufReader::new(whole))), Some("lz4"))
            }
            _ => (Box::new(whole), None),
        };
        Ok(Self { bytes, compression, progress })
    }
}

struct Counted {
    inner: Bytes,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|length| _ = self.count.fetch_add(*length as u64, Ordering::Relaxed))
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

/// The crate's reader reports the end of each frame as the end of the stream.
struct Lz4Frames<R: BufRead> {
    decoder: lz4_flex::frame::FrameDecoder<Insistent<R>>,
    in_frame: bool,
}

/// Makes the end of the input an error, which the crate takes for the end of a frame if it comes between blocks.
struct Insistent<R>(R);

impl<R: Read> Read for Insistent<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::Error::other("it ends inside a frame")),
            length => Ok(length),
        }
    }
}

impl<R: BufRead> Lz4Frames<R> {
    fn new(source: R) -> Self {
        Self { decoder: lz4_flex::frame::FrameDecoder::new(Insistent(source)), in_frame: false }
    }
}

impl<R: BufRead> Read for Lz4Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.in_frame {
            let source = &mut self.decoder.get_mut().0;
            match *source.fill_buf()? {
                [] => return Ok(0),
                // A skippable frame.
                [0x50..=0x5f, ..] => {
                    let mut header = [0; 8];
                    source.read_exact(&mut header)?;
                    io::copy(&mut source.take(u64::from_le_bytes(header) >> 32), &mut io::sink())?;
                }
                _ => {
                    let length = self.decoder.read(buffer)?;
                    if length > 0 {
                        self.in_frame = true;
                        return Ok(length);
                    }
                }
            }
        }
        match self.decoder.read(buffer)? {
            0 => {
                self.in_frame = false;
                self.read(buffer)
            }
            length => Ok(length),
        }
    }
}
