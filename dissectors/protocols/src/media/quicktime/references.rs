//! Data references: where a track's samples are, if they are in another file.

use super::layout::Item::{self, *};
use super::layout::{self};
use crate::prelude::*;

fields! {
    SELF_CONTAINED: bool = "quicktime.dref.self_reference", "Data is in this file", mask(1);
    URL: Str = "quicktime.dref.url", "URL";
    ALIAS_VERSION: u16 = "quicktime.alias.version", "Alias version";
    KIND: u16 = "quicktime.alias.kind", "Kind", names(&[(0, "File"), (1, "Folder")]);
    VOLUME: Str = "quicktime.alias.volume", "Volume name";
    FILE: Str = "quicktime.alias.file", "File name";
    FILE_TYPE: Str = "quicktime.alias.file_type", "File type";
    CREATOR: Str = "quicktime.alias.creator", "File creator";
    LEVELS_UP: i16 = "quicktime.alias.levels_from", "Levels up from the movie";
    LEVELS_DOWN: i16 = "quicktime.alias.levels_to", "Levels down to the file";
    FOLDER: Str = "quicktime.alias.folder", "Folder name";
    PATH: Str = "quicktime.alias.path", "Full path";
    POSIX_PATH: Str = "quicktime.alias.posix_path", "POSIX path";
    RESOURCE_TYPE: Str = "quicktime.rsrc.type", "Resource type";
    RESOURCE: i16 = "quicktime.rsrc.id", "Resource ID";
}

/// A Macintosh alias record of version 2, after its version.
static ALIAS: &[Item] = &[
    U16(&KIND),
    Pascal(&VOLUME, Some(28)),
    Skip(12),
    Pascal(&FILE, Some(64)),
    Skip(8),
    Code(&FILE_TYPE),
    Code(&CREATOR),
    I16(&LEVELS_UP),
    I16(&LEVELS_DOWN),
    Skip(16),
];

pub fn reference(px: &mut Packet, r: &mut Reader, kind: &[u8; 4]) -> Result {
    const RESOURCE_LENGTH: usize = 6;
    let flags = r.clone().word::<u32>()?;
    layout::read(px, r, &[Full], false)?;
    px.bits(flags, &SELF_CONTAINED);
    match kind {
        _ if r.is_empty() => Ok(()),
        b"url " => px.padded_text(r, &URL, r.len()).map(drop),
        b"alis" => Ok(alias(px, r)),
        b"rsrc" => {
            let record = &mut r.take(r.len().saturating_sub(RESOURCE_LENGTH))?;
            alias(px, record);
            px.rest(*record, &super::atoms::CONTENT);
            layout::read(px, r, &[Code(&RESOURCE_TYPE), I16(&RESOURCE)], false)
        }
        _ => Ok(()),
    }
}

/// The format of an alias is the system's own business, so one that is not as expected is left unread.
fn alias(px: &mut Packet, r: &mut Reader) {
    const FIXED_LENGTH: usize = 150;
    if r.len() >= FIXED_LENGTH && r.rest()[6..8] == [0, 2] {
        _ = alias_record(px, r);
    }
}

fn alias_record(px: &mut Packet, r: &mut Reader) -> Result {
    layout::read(px, r, &[Skip(6), U16(&ALIAS_VERSION)], false)?;
    layout::read(px, r, ALIAS, false)?;
    loop {
        let tag = r.get::<i16>()?;
        let length = usize::from(r.get::<u16>()?);
        let value = r.take(length)?;
        r.take_up_to(length % 2);
        match tag {
            -1 => return Ok(()),
            0 => px.rest_as_text(value, &FOLDER),
            2 => px.rest_as_text(value, &PATH),
            18 => px.rest_as_text(value, &POSIX_PATH),
            _ => continue,
        };
    }
}
