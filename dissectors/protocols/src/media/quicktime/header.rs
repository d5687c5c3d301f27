//! An atom's size and type.

use crate::prelude::*;

#[derive(Clone, Copy, Debug)]
pub struct AtomHeader {
    pub kind: [u8; 4],
    /// With the header. Unknown if the atom runs to the end of what holds it.
    pub size: Option<u64>,
    /// 8, or 16 with a 64-bit size.
    pub length: usize,
}

impl AtomHeader {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let r = &mut Reader::new(bytes);
        let size = r.get::<u32>().ok()?;
        let kind = r.get::<u32>().ok()?.to_be_bytes();
        Some(match size {
            0 => Self { kind, size: None, length: 8 },
            1 => Self { kind, size: Some(r.get::<u64>().ok()?), length: 16 },
            _ => Self { kind, size: Some(size.into()), length: 8 },
        })
    }

    pub fn is_plausible(&self) -> bool {
        self.size.is_none_or(|size| size >= self.length as u64) && self.kind.iter().all(|byte| *byte >= b' ')
    }

    /// Whether a top-level atom's content is read, rather than passed over.
    pub fn is_read(&self) -> bool {
        self.is_plausible() && matches!(&self.kind, b"moov" | b"ftyp" | b"pnot" | b"styp" | b"sidx" | b"moof" | b"mfra")
    }

    /// Whether a top-level atom says what media data is: a movie's, a fragment's, or a still picture's as in AVIF and HEIF.
    pub fn describes_media(&self) -> bool {
        matches!(&self.kind, b"moov" | b"moof" | b"meta")
    }
}

pub fn is_movie(head: &[u8]) -> bool {
    // Text can have these words too, but its first four bytes would make a size of half a gigabyte or more.
    AtomHeader::parse(head).is_some_and(|header| match &header.kind {
        b"mdat" => header.is_plausible(),
        b"moov" | b"ftyp" | b"wide" | b"free" | b"skip" | b"pnot" | b"styp" | b"sidx" | b"moof" => {
            header.is_plausible() && head[0] < 0x08
        }
        _ => false,
    })
}

/// The type and content of each atom in `bytes`, up to the first that is broken.
pub fn children(mut bytes: &[u8]) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    std::iter::from_fn(move || {
        let header = AtomHeader::parse(bytes)?;
        let atom = bytes.split_off(..header.size.map_or(Ok(bytes.len()), usize::try_from).ok()?)?;
        Some((header.kind, atom.get(header.length..)?))
    })
}

/// The content of the atom that `path` leads to.
pub fn find<'a>(bytes: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter()
        .try_fold(bytes, |bytes, wanted| children(bytes).find(|(kind, _)| kind == *wanted).map(|(_, content)| content))
}
