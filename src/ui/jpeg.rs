//! Decoding a captured JPEG file, which may be built to do harm.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use image::RgbImage;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

const MOST_BYTES: u64 = 32 << 20;
/// Room for 8K video. The decoder allocates by the header, however little data follows.
const MOST_PIXELS: usize = 32 << 20;
/// A progressive picture takes three times the memory.
const MOST_PROGRESSIVE_PIXELS: usize = 12 << 20;
const TOO_LARGE: &str = "it is too large to preview; save it instead";

pub fn load(path: &Path) -> Result<RgbImage, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(TOO_LARGE.to_owned());
    }
    // zune-jpeg panics on some odd samplings and colour spaces.
    let mut decoded = Err("the JPEG decoder fails on it".to_owned());
    dissect_core::survives(|| decoded = decode(&bytes));
    decoded
}

fn decode(bytes: &[u8]) -> Result<RgbImage, String> {
    let describe = |error: zune_jpeg::errors::DecodeErrors| dissect_core::text!(error.to_string().trim().as_bytes());
    let options = DecoderOptions::default().jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(describe)?;
    let info = decoder.info().ok_or("it has no header")?;
    let most = if info.sof.is_progressive() { MOST_PROGRESSIVE_PIXELS } else { MOST_PIXELS };
    if usize::from(info.width) * usize::from(info.height) > most {
        return Err(TOO_LARGE.to_owned());
    }
    RgbImage::from_raw(info.width.into(), info.height.into(), decoder.decode().map_err(describe)?)
        .ok_or_else(|| "it is not in colour".to_owned())
}
