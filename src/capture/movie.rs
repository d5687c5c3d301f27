//! A QuickTime movie read as a capture: each top-level atom is a frame. Of media data, only the start is kept.

use dissect_core::{FrameDetails, FrameInfo, Interface, LinkType};
use dissect_protocols::AtomHeader;

use super::error::Damage;
use super::format::{Format, Output, Parsed};

/// Enough of the media data to show the header of its first Motion-JPEG field.
const KEPT: usize = 4096;

/// An atom whose content is being passed over.
struct Skipped {
    header: Vec<u8>,
    seen: u64,
    /// Unknown if it runs to the end of the file.
    size: Option<u64>,
    room: usize,
}

#[derive(Default)]
pub struct Movie {
    skipped: Option<Skipped>,
    has_header: bool,
}

fn emit(out: &mut Output, bytes: &[u8], size: u64) -> Result<(), Damage> {
    let interface =
        out.add_interface(Interface { link: LinkType::MOVIE_ATOM, time_digits: 6, ..Interface::default() })?;
    let details = Some(Box::new(FrameDetails { file_size: out.file_size, ..FrameDetails::default() }));
    out.built.push_copy(
        FrameInfo { wire_len: size.try_into().unwrap_or(u32::MAX), details, ..FrameInfo::default() },
        interface,
        bytes,
    );
    Ok(())
}

impl Format for Movie {
    fn name(&self) -> &'static str {
        "QuickTime movie"
    }

    fn parse(&mut self, bytes: &[u8], _at: usize, out: &mut Output) -> Result<Parsed, Damage> {
        let (mut skipped, taken) = match self.skipped.take() {
            Some(mut skipped) => {
                let taken =
                    skipped.size.map_or(bytes.len() as u64, |size| (size - skipped.seen).min(bytes.len() as u64));
                let kept = (taken as usize).min(skipped.room.saturating_sub(skipped.header.len()));
                skipped.header.extend_from_slice(&bytes[..kept]);
                (skipped, taken as usize)
            }
            None => {
                let Some(header) = AtomHeader::parse(bytes) else { return Ok(Parsed::Need("an atom's header")) };
                if !header.is_plausible() {
                    return Err(Damage::Invalid("an atom's header makes no sense".to_owned()));
                }
                self.has_header |= header.describes_media();
                if let Some(size) = header.size.filter(|_| header.is_read()) {
                    out.check_length("an atom", size)?;
                    let Some(atom) = bytes.get(..size as usize) else { return Ok(Parsed::Need("an atom")) };
                    return emit(out, atom, size).map(|()| Parsed::Took(atom.len()));
                }
                let room = if header.is_read() { out.limit.value } else { KEPT };
                (Skipped { header: bytes[..header.length].to_vec(), seen: 0, size: header.size, room }, header.length)
            }
        };
        skipped.seen += taken as u64;
        if Some(skipped.seen) == skipped.size {
            emit(out, &skipped.header, skipped.seen)?;
        } else {
            self.skipped = Some(skipped);
        }
        Ok(Parsed::Took(taken))
    }

    fn finish(&mut self, out: &mut Output) -> Result<(), Damage> {
        if let Some(skipped) = self.skipped.take() {
            emit(out, &skipped.header, skipped.seen)?;
            if skipped.size.is_some() {
                return Err(Damage::CutShort("an atom"));
            }
        }
        if self.has_header {
            Ok(())
        } else {
            Err(Damage::Invalid("it has no movie atom (moov), so its recording was never finished".to_owned()))
        }
    }
}
