//! The QuickTime File Format (Apple, 1996), with the additions that every later writer uses.

mod atoms;
mod codecs;
mod descriptions;
mod fragments;
mod header;
mod layout;
mod references;
mod survey;
mod text;

use dissect_core::LinkType;

pub use self::header::{AtomHeader, is_movie};
use crate::prelude::*;

fields! {
    OUTSIDE: Error = "quicktime.outside_file", "A movie's sample tables point outside its file";
    UNFINISHED: Error = "quicktime.unfinished", "A movie's file ends inside an atom, or has no movie atom";
}

pub static QUICKTIME: Protocol = Protocol::new(
    "quicktime",
    "QuickTime",
    "QuickTime File Format",
    &[
        FIELDS,
        atoms::FIELDS,
        codecs::FIELDS,
        descriptions::FIELDS,
        fragments::FIELDS,
        layout::FIELDS,
        references::FIELDS,
        survey::FIELDS,
        text::FIELDS,
    ],
)
.claims(&[
    Claim::Numbers(&LINK_TYPE, &[LinkType::MOVIE_ATOM.0]),
    Claim::Content(&FILE_CONTENT, |_, bytes| is_movie(bytes).into()),
])
.packets(in_file)
.streams(|_| Box::<InTransfer>::default());

/// A top-level atom: all of it, or the header of one that is passed over.
static ATOM: Part<()> = Part::new(&QUICKTIME, |px, r, ()| top_level(px, r).map(drop));

/// The header of a Motion-JPEG field, found in media data.
static FIELD_HEADER: Part<()> = Part::new(&QUICKTIME, |px, mut r, ()| descriptions::motion_jpeg(px, &mut r));

/// Returns how far into the file a movie atom's samples reach.
fn top_level(px: &mut Packet, mut r: Reader) -> Result<u64> {
    let header = AtomHeader::parse(r.rest()).ok_or(Fault::Invalid("an atom's header is cut short"))?;
    let survey = (&header.kind == b"moov").then(|| survey::Movie::of(&r.rest()[header.length..]));
    match (&survey, header.size) {
        (Some(movie), _) => summary!(px, movie),
        _ if &header.kind == b"moof" => summary!(px, survey::fragment(&r.rest()[header.length..])),
        (None, Some(size)) => summary!(px, "Atom ", &header.kind[..], ", ", Count(size, "byte")),
        (None, None) => summary!(px, "Atom ", &header.kind[..], ", to the end of the file"),
    }
    survey.iter().flat_map(survey::Movie::disagreements).for_each(|problem| finding!(px, survey::DISAGREE, problem));
    if px.looks_at(&QUICKTIME) {
        atoms::top_level(px, &mut r, header)?;
    }
    Ok(survey.map_or(0, |movie| movie.reach()))
}

fn in_file(px: &mut Packet, r: Reader) -> Result {
    let reach = top_level(px, r)?;
    if let Some(size) =
        px.frame.info.details.as_ref().and_then(|details| details.file_size).filter(|size| reach > *size)
    {
        finding!(px, OUTSIDE, "to byte ", reach, " of ", size);
    }
    Ok(())
}

/// A movie on its way through FTP or HTTP.
#[derive(Default)]
struct InTransfer {
    offset: u64,
    /// How much is left of an atom that is being passed over.
    skip: u64,
    in_media: bool,
    lost: bool,
    /// How far the samples reach, once an atom that describes them has come.
    reach: Option<u64>,
}

impl Stream for InTransfer {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let taken = if self.lost {
            bytes.len()
        } else if self.skip > 0 {
            let taken = self.skip.min(bytes.len() as u64) as usize;
            self.skip -= taken as u64;
            descriptions::find_motion_jpeg(&bytes[..if self.in_media { taken } else { 0 }])
                .for_each(|header| pass.show(&FIELD_HEADER, header, &()));
            taken
        } else {
            let Some(header) = AtomHeader::parse(bytes) else {
                return Step::Need(if bytes.len() < 8 { 8 } else { 16 });
            };
            let held = header.size.filter(|_| header.is_read()).map(|size| size.try_into().unwrap_or(usize::MAX));
            let Some(atom) = bytes.get(..held.unwrap_or(header.length)) else { return Step::Need(held.unwrap_or(0)) };
            self.lost = !header.is_plausible();
            if &header.kind == b"moov" && !self.lost {
                self.reach = Some(survey::Movie::of(&atom[header.length..]).reach());
            } else if header.describes_media() {
                self.reach.get_or_insert(0);
            }
            self.skip = header.size.map_or(u64::MAX, |size| size.saturating_sub(atom.len() as u64));
            self.in_media = &header.kind == b"mdat";
            pass.show(&ATOM, atom, &());
            atom.len()
        };
        self.offset += taken as u64;
        Step::Took(taken)
    }

    fn gap(&mut self, _: &mut Pass, _: &[u8], gap: Gap) {
        match gap.size().filter(|size| *size <= self.skip) {
            Some(size) => (self.skip, self.offset) = (self.skip - size, self.offset + size),
            None => self.lost = true,
        }
    }

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], end: End) {
        let runs_to_end = self.skip > 1 << 62;
        match self.reach {
            _ if self.lost || end != End::Closed => {}
            Some(reach) if reach > self.offset => finding!(pass, OUTSIDE, "to byte ", reach, " of ", self.offset),
            Some(_) if untaken.len() < 8 && (self.skip == 0 || runs_to_end) => {}
            _ => finding!(pass, UNFINISHED),
        }
    }
}
