//! Undoing HTTP's compression, and turning text transfers into UTF-8.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};

use dissect_core::{Charset, Coding, Limit, text};
use flate2::bufread::{DeflateDecoder, GzDecoder, ZlibDecoder};

use crate::capture::ZstdFrames;

type Out<'a> = dyn FnMut(&[u8]) -> io::Result<()> + 'a;

/// Code page 037 as Latin-1, which has the same characters.
const EBCDIC: &[u8; 256] = b"\
    \x00\x01\x02\x03\x9c\x09\x86\x7f\x97\x8d\x8e\x0b\x0c\x0d\x0e\x0f\x10\x11\x12\x13\x9d\x85\x08\x87\
    \x18\x19\x92\x8f\x1c\x1d\x1e\x1f\x80\x81\x82\x83\x84\x0a\x17\x1b\x88\x89\x8a\x8b\x8c\x05\x06\x07\
    \x90\x91\x16\x93\x94\x95\x96\x04\x98\x99\x9a\x9b\x14\x15\x9e\x1a\x20\xa0\xe2\xe4\xe0\xe1\xe3\xe5\
    \xe7\xf1\xa2\x2e\x3c\x28\x2b\x7c\x26\xe9\xea\xeb\xe8\xed\xee\xef\xec\xdf\x21\x24\x2a\x29\x3b\xac\
    \x2d\x2f\xc2\xc4\xc0\xc1\xc3\xc5\xc7\xd1\xa6\x2c\x25\x5f\x3e\x3f\xf8\xc9\xca\xcb\xc8\xcd\xce\xcf\
    \xcc\x60\x3a\x23\x40\x27\x3d\x22\xd8\x61\x62\x63\x64\x65\x66\x67\x68\x69\xab\xbb\xf0\xfd\xfe\xb1\
    \xb0\x6a\x6b\x6c\x6d\x6e\x6f\x70\x71\x72\xaa\xba\xe6\xb8\xc6\xa4\xb5\x7e\x73\x74\x75\x76\x77\x78\
    \x79\x7a\xa1\xbf\xd0\xdd\xde\xae\x5e\xa3\xa5\xb7\xa9\xa7\xb6\xbc\xbd\xbe\x5b\x5d\xaf\xa8\xb4\xd7\
    \x7b\x41\x42\x43\x44\x45\x46\x47\x48\x49\xad\xf4\xf6\xf2\xf3\xf5\x7d\x4a\x4b\x4c\x4d\x4e\x4f\x50\
    \x51\x52\xb9\xfb\xfc\xf9\xfa\xff\x5c\xf7\x53\x54\x55\x56\x57\x58\x59\x5a\xb2\xd4\xd6\xd2\xd3\xd5\
    \x30\x31\x32\x33\x34\x35\x36\x37\x38\x39\xb3\xdb\xdc\xd9\xda\x9f";
const NEXT_LINE: u8 = 0x85;

/// Returns what was wrong with the compressed data, if anything was.
pub fn decompress(
    raw: impl Read + 'static,
    codings: &[Coding],
    size: u64,
    limit: Limit,
    out: &mut Out,
) -> io::Result<Option<String>> {
    const MOST_CODINGS: usize = 4;
    let mut reader: Box<dyn Read> = Box::new(raw);
    for coding in codings.iter().rev().take(MOST_CODINGS) {
        let mut source = BufReader::new(reader);
        // "deflate" is meant to be zlib, but many servers leave its header out.
        let is_zlib = matches!(source.fill_buf(), Ok(&[first, second, ..]) if first & 0x0f == 8 && u16::from_be_bytes([first, second]).is_multiple_of(31));
        reader = match coding {
            Coding::Gzip => Box::new(GzipMembers::new(Box::new(source))),
            Coding::Deflate if is_zlib => Box::new(ZlibDecoder::new(source)),
            Coding::Deflate => Box::new(DeflateDecoder::new(source)),
            Coding::Brotli => Box::new(brotli_decompressor::Decompressor::new(source, 4096)),
            Coding::Zstd => Box::new(ZstdFrames::new(source)),
        };
    }
    let mut buffer = vec![0; 32 << 10];
    let mut total = 0;
    loop {
        match reader.read(&mut buffer) {
            _ if size == 0 => return Ok(None),
            Ok(0) => {
                return Ok((codings.len() > MOST_CODINGS).then(|| "it is compressed too many times over".to_owned()));
            }
            Ok(length) => {
                out(&buffer[..length])?;
                total += length as u64;
            }
            Err(error) => return Ok(Some(format!("it can't be decompressed past byte {total}: {error}"))),
        }
        if !limit.allows_growth(size, total) {
            return Ok(Some(text!("it expands too far, and is cut off; ", limit)));
        }
    }
}

type Gunzip = GzDecoder<Box<dyn BufRead>>;

thread_local! {
    /// A decoder's state is large and specially aligned, and one for each body fragments glibc's heap without end.
    static SPARE_GUNZIP: Cell<Option<Gunzip>> = const { Cell::new(None) };
}

/// Reads every member of a gzip stream, and like browsers ignores anything else that follows one.
struct GzipMembers(Option<Gunzip>);

impl GzipMembers {
    fn new(source: Box<dyn BufRead>) -> Self {
        let mut decoder = SPARE_GUNZIP.take().unwrap_or_else(|| GzDecoder::new(Box::new(io::empty())));
        decoder.reset(source);
        Self(Some(decoder))
    }

    fn retire(&mut self) {
        if let Some(mut decoder) = self.0.take() {
            decoder.reset(Box::new(io::empty()));
            SPARE_GUNZIP.set(Some(decoder));
        }
    }
}

impl Drop for GzipMembers {
    fn drop(&mut self) {
        self.retire();
    }
}

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            if let length @ 1.. = member.read(buffer)? {
                return Ok(length);
            }
            if member.get_mut().fill_buf()?.starts_with(&[0x1f]) {
                let source = member.reset(Box::new(io::empty()));
                member.reset(source);
            } else {
                self.retire();
            }
        }
        Ok(0)
    }
}

/// Writes text as UTF-8 with LF line ends. With `records`, each one's end is a line's.
pub fn text(
    raw: impl Read,
    charset: Charset,
    mut records: Option<impl Iterator<Item = u64>>,
    out: &mut Out,
) -> io::Result<()> {
    let mut raw = BufReader::new(raw);
    let mut chunk = Vec::new();
    let mut offset = 0;
    let mut record_start = 0;
    let mut record_end = records.as_mut().and_then(Iterator::next);
    loop {
        let wanted = record_end.map_or(u64::MAX, |end| end - offset).min(64 << 10);
        let carried = chunk.len();
        let read = raw.by_ref().take(wanted).read_to_end(&mut chunk)? as u64;
        offset += read;
        if charset == Charset::Ebcdic {
            chunk[carried..].iter_mut().for_each(|byte| *byte = EBCDIC[usize::from(*byte)]);
        }
        let ends_record = record_end == Some(offset);
        let ends_file = read < wanted;
        // A line end or a character may be cut by the end of the chunk, so its tail waits for the next.
        let tail = chunk.iter().rev().take(3).take_while(|byte| **byte == b'\r' || **byte >= 0x80).count();
        let kept = if ends_record || ends_file {
            0
        } else {
            (1..=tail).rfind(|back| matches!(chunk[chunk.len() - back], b'\r' | 0xc0..)).unwrap_or(0)
        };
        let rest = chunk.split_off(chunk.len() - kept);
        out(lines(&std::mem::replace(&mut chunk, rest), charset).as_bytes())?;
        if ends_record || (ends_file && records.is_some() && offset > record_start) {
            out(b"\n")?;
            record_start = offset;
            record_end = records.as_mut().and_then(Iterator::next);
        }
        if ends_file {
            return Ok(());
        }
    }
}

fn lines(bytes: &[u8], charset: Charset) -> String {
    let latin = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|&byte| if byte == NEXT_LINE && charset == Charset::Ebcdic { '\n' } else { char::from(byte) })
            .collect::<String>()
    };
    let decoded = match charset {
        Charset::Ebcdic => latin(bytes),
        // Servers send UTF-8 and Latin-1 as ASCII.
        Charset::Ascii => bytes.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &latin(chunk.invalid())).collect(),
    };
    decoded.replace("\r\n", "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn converted(raw: &[u8], charset: Charset, records: Option<&[u64]>) -> String {
        let mut all = Vec::new();
        text(raw, charset, records.map(|ends| ends.iter().copied()), &mut |bytes| Ok(all.extend_from_slice(bytes)))
            .unwrap();
        String::from_utf8(all).unwrap()
    }

    #[test]
    fn records_become_lines() {
        assert_eq!(converted(b"\xc8\x89\x40\xf1\x5a", Charset::Ebcdic, Some(&[2, 2])), "Hi\n\n 1!\n");
        assert_eq!(converted(b"\xc1\x15\xc2", Charset::Ebcdic, None), "A\nB");
    }

    #[test]
    fn line_ends_and_characters_survive_the_edge_of_a_chunk() {
        for (tail, wanted) in [("\r\nb", "\nb"), ("é\r\n", "é\n")] {
            let start = "a".repeat((64 << 10) - 1);
            assert!(converted(format!("{start}{tail}").as_bytes(), Charset::Ascii, None) == format!("{start}{wanted}"));
        }
    }
}
