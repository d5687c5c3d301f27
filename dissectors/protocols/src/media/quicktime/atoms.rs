//! The atom tree, and the layout of each atom but the sample descriptions.

use super::header::{self, AtomHeader};
use super::layout::Item::*;
use super::layout::{self, Layouts};
use super::{codecs, descriptions, fragments, references, text};
use crate::prelude::*;

fields! {
    ATOM: Group = "quicktime.atom", "Atom";
    SIZE: u64 = "quicktime.atom.size", "Size";
    TYPE: Str = "quicktime.atom.type", "Type";
    pub CONTENT: Bytes = "quicktime.atom.data", "Data";
    ID: u32 = "quicktime.atom.id", "Atom ID";
    CHILD_COUNT: u16 = "quicktime.atom.child_count", "Child count";
    BRAND: Str = "quicktime.ftyp.major_brand", "Major brand";
    BRAND_VERSION: u32 = "quicktime.ftyp.minor_version", "Minor version", hex();
    COMPATIBLE: Str = "quicktime.ftyp.compatible_brand", "Compatible brand";
    PREVIEW_DATE: Timestamp = "quicktime.pnot.modification_date", "Modification date";
    PREVIEW_TYPE: Str = "quicktime.pnot.atom_type", "Atom type";
    PREVIEW_INDEX: u16 = "quicktime.pnot.atom_index", "Atom index";
    CREATED: Timestamp = "quicktime.creation_time", "Creation time";
    MODIFIED: Timestamp = "quicktime.modification_time", "Modification time";
    MOVIE_SCALE: u32 = "quicktime.mvhd.time_scale", "Time scale";
    MOVIE_DURATION: u64 = "quicktime.mvhd.duration", "Duration";
    RATE: f64 = "quicktime.mvhd.preferred_rate", "Preferred rate";
    VOLUME: f64 = "quicktime.mvhd.preferred_volume", "Preferred volume";
    PREVIEW_TIME: u32 = "quicktime.mvhd.preview_time", "Preview time";
    PREVIEW_DURATION: u32 = "quicktime.mvhd.preview_duration", "Preview duration";
    POSTER_TIME: u32 = "quicktime.mvhd.poster_time", "Poster time";
    SELECTION_TIME: u32 = "quicktime.mvhd.selection_time", "Selection time";
    SELECTION_DURATION: u32 = "quicktime.mvhd.selection_duration", "Selection duration";
    CURRENT_TIME: u32 = "quicktime.mvhd.current_time", "Current time";
    NEXT_TRACK: u32 = "quicktime.mvhd.next_track_id", "Next track ID";
    COLOR_SEED: u32 = "quicktime.ctab.seed", "Color table seed";
    COLOR_FLAGS: u16 = "quicktime.ctab.flags", "Color table flags", hex();
    COLOR_LAST: u16 = "quicktime.ctab.size", "Color table size, less one";
    COLOR: Str = "quicktime.ctab.color", "Color";
    TRACK_ENABLED: bool = "quicktime.tkhd.enabled", "Track enabled", mask(1);
    TRACK_IN_MOVIE: bool = "quicktime.tkhd.in_movie", "Track in movie", mask(2);
    TRACK_IN_PREVIEW: bool = "quicktime.tkhd.in_preview", "Track in preview", mask(4);
    TRACK_IN_POSTER: bool = "quicktime.tkhd.in_poster", "Track in poster", mask(8);
    TRACK: u32 = "quicktime.tkhd.track_id", "Track ID";
    TRACK_DURATION: u64 = "quicktime.tkhd.duration", "Duration";
    LAYER: i16 = "quicktime.tkhd.layer", "Layer";
    ALTERNATE_GROUP: u16 = "quicktime.tkhd.alternate_group", "Alternate group";
    TRACK_VOLUME: f64 = "quicktime.tkhd.volume", "Volume";
    TRACK_WIDTH: f64 = "quicktime.tkhd.width", "Track width";
    TRACK_HEIGHT: f64 = "quicktime.tkhd.height", "Track height";
    REGION_SIZE: u16 = "quicktime.crgn.size", "Region size";
    REGION_BOX: Str = "quicktime.crgn.bounds", "Region boundary box";
    EDITS: u32 = "quicktime.elst.entries", "Number of entries";
    EDIT_DURATION: u64 = "quicktime.elst.duration", "Track duration";
    EDIT_TIME: i64 = "quicktime.elst.media_time", "Media time";
    EDIT_RATE: f64 = "quicktime.elst.media_rate", "Media rate";
    PRELOAD_START: u32 = "quicktime.load.start", "Preload start time";
    PRELOAD_DURATION: i32 = "quicktime.load.duration", "Preload duration";
    PRELOAD_FLAGS: u32 = "quicktime.load.flags", "Preload flags", names(&[(1, "Always"), (2, "If the track is enabled")]);
    HINTS: u32 = "quicktime.load.hints", "Default hints", hex() => [DOUBLE_BUFFER, HIGH_QUALITY];
    DOUBLE_BUFFER: bool = "quicktime.load.hints.double_buffer", "Double buffer", mask(0x20);
    HIGH_QUALITY: bool = "quicktime.load.hints.high_quality", "High quality", mask(0x100);
    REFERENCED_TRACK: u32 = "quicktime.tref.track_id", "Track ID";
    INPUT_TYPE: u32 = "quicktime.imap.input_type", "Input type", names(&[
        (1, "Matrix"), (2, "Clipping region"), (3, "Volume"), (4, "Balance"), (5, "Graphics mode"), (6, "Object matrix"),
        (7, "Object graphics mode"), (0x7669_6465, "Image"),
    ]);
    OBJECT: u32 = "quicktime.imap.object_id", "Object ID";
    MEDIA_SCALE: u32 = "quicktime.mdhd.time_scale", "Time scale";
    MEDIA_DURATION: u64 = "quicktime.mdhd.duration", "Duration";
    QUALITY: u16 = "quicktime.mdhd.quality", "Quality";
    HANDLER_TYPE: Str = "quicktime.hdlr.type", "Component type";
    HANDLER_SUBTYPE: Str = "quicktime.hdlr.subtype", "Component subtype";
    MANUFACTURER: u32 = "quicktime.hdlr.manufacturer", "Component manufacturer", hex();
    HANDLER_FLAGS: u32 = "quicktime.hdlr.flags", "Component flags", hex();
    HANDLER_MASK: u32 = "quicktime.hdlr.flags_mask", "Component flags mask", hex();
    HANDLER_NAME: Str = "quicktime.hdlr.name", "Component name";
    GRAPHICS_MODE: u16 = "quicktime.graphics_mode", "Graphics mode", hex(), names(&[
        (0, "Copy"), (0x20, "Blend"), (0x24, "Transparent"), (0x40, "Dither copy"), (0x100, "Straight alpha"),
        (0x101, "Premultiplied white alpha"), (0x102, "Premultiplied black alpha"), (0x103, "Composition"), (0x104, "Straight alpha blend"),
    ]);
    OPERATION_COLOR: Str = "quicktime.opcolor", "Opcolor";
    BALANCE: f64 = "quicktime.balance", "Balance";
    REFERENCES: u32 = "quicktime.dref.entries", "Number of entries";
    TIME_ENTRIES: u32 = "quicktime.stts.entries", "Number of entries";
    TIME_COUNT: u32 = "quicktime.stts.sample_count", "Sample count";
    TIME_DURATION: u32 = "quicktime.stts.sample_duration", "Sample duration";
    OFFSET_ENTRIES: u32 = "quicktime.ctts.entries", "Number of entries";
    OFFSET_COUNT: u32 = "quicktime.ctts.sample_count", "Sample count";
    COMPOSITION_OFFSET: i32 = "quicktime.ctts.offset", "Composition offset";
    SYNC_ENTRIES: u32 = "quicktime.stss.entries", "Number of entries";
    SYNC_SAMPLE: u32 = "quicktime.stss.sample", "Sync sample";
    SHADOW_ENTRIES: u32 = "quicktime.stsh.entries", "Number of entries";
    SHADOWED: u32 = "quicktime.stsh.sample", "Frame difference sample";
    SHADOW: u32 = "quicktime.stsh.sync_sample", "Sync sample";
    RUN_ENTRIES: u32 = "quicktime.stsc.entries", "Number of entries";
    FIRST_CHUNK: u32 = "quicktime.stsc.first_chunk", "First chunk";
    PER_CHUNK: u32 = "quicktime.stsc.samples_per_chunk", "Samples per chunk";
    DESCRIPTION: u32 = "quicktime.stsc.description_id", "Sample description ID";
    COMMON_SIZE: u32 = "quicktime.stsz.sample_size", "Sample size";
    SIZE_ENTRIES: u32 = "quicktime.stsz.entries", "Number of entries";
    SAMPLE_SIZE: u32 = "quicktime.stsz.size", "Size";
    CHUNKS: u32 = "quicktime.stco.entries", "Number of entries";
    CHUNK_OFFSET: u64 = "quicktime.stco.offset", "Chunk offset";
    WINDOW: Str = "quicktime.udta.window_location", "Window location";
    LOOPING: u32 = "quicktime.udta.loop", "Looping style", names(&[(0, "None"), (1, "Looping"), (2, "Palindromic")]);
    SELECTION_ONLY: u8 = "quicktime.udta.selection_only", "Play selection only";
    ALL_FRAMES: u8 = "quicktime.udta.all_frames", "Play all frames";
}

const NAMES: &[(&[u8; 4], &str)] = &[
    (b"ftyp", "file type"),
    (b"mdat", "movie data"),
    (b"free", "free space"),
    (b"skip", "free space"),
    (b"wide", "room for a 64-bit size"),
    (b"pnot", "preview"),
    (b"moov", "movie"),
    (b"mvhd", "movie header"),
    (b"ctab", "color table"),
    (b"trak", "track"),
    (b"tkhd", "track header"),
    (b"clip", "clipping"),
    (b"crgn", "clipping region"),
    (b"matt", "track matte"),
    (b"kmat", "compressed matte"),
    (b"edts", "edits"),
    (b"elst", "edit list"),
    (b"load", "track load settings"),
    (b"tref", "track references"),
    (b"imap", "track input map"),
    (b"\0\0in", "track input"),
    (b"\0\0ty", "input type"),
    (b"obid", "object ID"),
    (b"mdia", "media"),
    (b"mdhd", "media header"),
    (b"hdlr", "handler reference"),
    (b"minf", "media information"),
    (b"vmhd", "video media header"),
    (b"smhd", "sound media header"),
    (b"gmhd", "base media header"),
    (b"gmin", "base media info"),
    (b"tcmi", "time code media information"),
    (b"dinf", "data information"),
    (b"dref", "data references"),
    (b"stbl", "sample table"),
    (b"stsd", "sample descriptions"),
    (b"stts", "time-to-sample"),
    (b"ctts", "composition offsets"),
    (b"stss", "sync samples"),
    (b"stsh", "shadow sync"),
    (b"stsc", "sample-to-chunk"),
    (b"stsz", "sample sizes"),
    (b"stco", "chunk offsets"),
    (b"co64", "64-bit chunk offsets"),
    (b"udta", "user data"),
    (b"cmov", "compressed movie"),
    (b"sean", "QT atom container"),
    (b"fiel", "fields"),
    (b"gama", "gamma"),
    (b"pasp", "pixel aspect ratio"),
    (b"mjqt", "default quantization tables"),
    (b"mjht", "default Huffman tables"),
    (b"avcC", "H.264 configuration"),
    (b"hvcC", "H.265 configuration"),
    (b"esds", "stream descriptor"),
    (b"dOps", "Opus configuration"),
    (b"btrt", "bit rate"),
    (b"wave", "sound decompression parameters"),
    (b"rsrc", "resource reference"),
    (b"mvex", "movie extends"),
    (b"mehd", "movie extends header"),
    (b"trex", "track extends"),
    (b"styp", "segment type"),
    (b"sidx", "segment index"),
    (b"moof", "movie fragment"),
    (b"mfhd", "fragment header"),
    (b"traf", "track fragment"),
    (b"tfhd", "track fragment header"),
    (b"tfdt", "decode time"),
    (b"trun", "track run"),
    (b"mfra", "random access"),
    (b"tfra", "track random access"),
    (b"mfro", "random access offset"),
];

static LAYOUTS: Layouts = &[
    (b"ftyp", &[Code(&BRAND), U32(&BRAND_VERSION), Each(&[Code(&COMPATIBLE)])]),
    (b"pnot", &[Date(&PREVIEW_DATE), Skip(2), Code(&PREVIEW_TYPE), U16(&PREVIEW_INDEX)]),
    (
        b"mvhd",
        &[
            Full,
            Date(&CREATED),
            Date(&MODIFIED),
            U32(&MOVIE_SCALE),
            Long(&MOVIE_DURATION),
            Fixed(&RATE),
            ShortFixed(&VOLUME),
            Skip(10),
            Matrix,
            U32(&PREVIEW_TIME),
            U32(&PREVIEW_DURATION),
            U32(&POSTER_TIME),
            U32(&SELECTION_TIME),
            U32(&SELECTION_DURATION),
            U32(&CURRENT_TIME),
            U32(&NEXT_TRACK),
        ],
    ),
    (
        b"tkhd",
        &[
            Full,
            Date(&CREATED),
            Date(&MODIFIED),
            U32(&TRACK),
            Skip(4),
            Long(&TRACK_DURATION),
            Skip(8),
            I16(&LAYER),
            U16(&ALTERNATE_GROUP),
            ShortFixed(&TRACK_VOLUME),
            Skip(2),
            Matrix,
            UnsignedFixed(&TRACK_WIDTH),
            UnsignedFixed(&TRACK_HEIGHT),
        ],
    ),
    (b"crgn", &[U16(&REGION_SIZE), Tuple(&REGION_BOX, 4)]),
    (b"elst", &[Full, Table(&EDITS, &[Long(&EDIT_DURATION), SignedLong(&EDIT_TIME), Fixed(&EDIT_RATE)])]),
    (b"load", &[U32(&PRELOAD_START), I32(&PRELOAD_DURATION), U32(&PRELOAD_FLAGS), U32(&HINTS)]),
    (b"\0\0ty", &[U32(&INPUT_TYPE)]),
    (b"obid", &[U32(&OBJECT)]),
    (
        b"mdhd",
        &[Full, Date(&CREATED), Date(&MODIFIED), U32(&MEDIA_SCALE), Long(&MEDIA_DURATION), Language, U16(&QUALITY)],
    ),
    (
        b"hdlr",
        &[
            Full,
            Code(&HANDLER_TYPE),
            Code(&HANDLER_SUBTYPE),
            U32(&MANUFACTURER),
            U32(&HANDLER_FLAGS),
            U32(&HANDLER_MASK),
            Pascal(&HANDLER_NAME, None),
        ],
    ),
    (b"vmhd", &[Full, U16(&GRAPHICS_MODE), Tuple(&OPERATION_COLOR, 3)]),
    (b"smhd", &[Full, ShortFixed(&BALANCE), Skip(2)]),
    (b"gmin", &[Full, U16(&GRAPHICS_MODE), Tuple(&OPERATION_COLOR, 3), ShortFixed(&BALANCE), Skip(2)]),
    (b"stts", &[Full, Table(&TIME_ENTRIES, &[U32(&TIME_COUNT), U32(&TIME_DURATION)])]),
    (b"ctts", &[Full, Table(&OFFSET_ENTRIES, &[U32(&OFFSET_COUNT), I32(&COMPOSITION_OFFSET)])]),
    (b"stss", &[Full, Table(&SYNC_ENTRIES, &[U32(&SYNC_SAMPLE)])]),
    (b"stsh", &[Full, Table(&SHADOW_ENTRIES, &[U32(&SHADOWED), U32(&SHADOW)])]),
    (b"stsc", &[Full, Table(&RUN_ENTRIES, &[U32(&FIRST_CHUNK), U32(&PER_CHUNK), U32(&DESCRIPTION)])]),
    (b"WLOC", &[Tuple(&WINDOW, 2)]),
    (b"LOOP", &[Each(&[U32(&LOOPING)])]),
    (b"SelO", &[U8(&SELECTION_ONLY)]),
    (b"AllF", &[U8(&ALL_FRAMES)]),
];

/// What an atom means depends on where it is.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub parent: [u8; 4],
    /// The media type of the track.
    pub media: [u8; 4],
    depth: usize,
}

impl Place {
    pub fn in_user_data(self) -> Self {
        Self { parent: *b"udta", ..self }
    }
}

pub fn top_level(px: &mut Packet, r: &mut Reader, header: AtomHeader) -> Result {
    if !header.is_plausible() {
        return Err(Fault::Invalid("an atom's header makes no sense"));
    }
    if header.is_read() && (header.size.is_some() || (r.missing() == 0 && r.len() > header.length)) {
        return atom(px, r, Place::default());
    }
    px.group(r, &ATOM, |px, r, heading| {
        show_header(px, r, heading, header)?;
        let media = *r;
        descriptions::find_motion_jpeg(media.rest())
            .try_for_each(|field| descriptions::motion_jpeg(px, &mut media.of(field)))
    })
}

fn show_header(px: &mut Packet, r: &mut Reader, heading: Node, header: AtomHeader) -> Result {
    let name = NAMES.iter().find(|(kind, _)| **kind == header.kind).map(|(_, name)| (" (", name, ")"));
    let mut bytes = r.take(header.length)?;
    px.put(&SIZE, header.size.unwrap_or(0), bytes.take(4)?.span());
    // The copyright sign of user data is in the Macintosh's character set.
    let (sign, letters) = header.kind.strip_prefix(&[0xa9]).map_or(("", &header.kind[..]), |letters| ("©", letters));
    px.put_text(&TYPE, bytes.take(4)?.span(), |out| out.extend([sign.as_bytes(), letters].concat()));
    caption!(px, heading, " ", sign, letters, name);
    Ok(())
}

pub fn children(px: &mut Packet, r: &mut Reader, place: Place) -> Result {
    // A list of user data may end in a lone zero.
    while r.len() >= 8 && r.peek::<u64>() != Ok(0) {
        atom(px, r, place)?;
    }
    r.take_up_to(r.len());
    Ok(())
}

fn atom(px: &mut Packet, r: &mut Reader, place: Place) -> Result {
    let header =
        AtomHeader::parse(r.rest()).filter(|header| header.size.is_none_or(|size| size >= header.length as u64));
    let header = header.ok_or(Fault::Invalid("an atom is smaller than its header"))?;
    px.group(r, &ATOM, |px, r, heading| {
        let r = &mut r.take(header.size.map_or(r.len(), |size| size.try_into().unwrap_or(usize::MAX)))?;
        show_header(px, r, heading, header)?;
        let limit = px.limits().depth;
        if place.depth >= limit.value {
            return Ok(finding!(px, LIMIT, "atoms are nested too deeply; ", limit));
        }
        // A broken atom is no reason to leave out the ones after it.
        if let Err(fault) = content(px, r, &header.kind, place) {
            finding!(
                px,
                dissect_core::finding::MALFORMED,
                "the ",
                &header.kind[..],
                " atom ",
                if let Fault::Invalid(why) = fault { ("is broken: ", why) } else { ("is too short", "") }
            );
        }
        Ok(px.rest(*r, &CONTENT))
    })
}

fn content(px: &mut Packet, r: &mut Reader, kind: &[u8; 4], outer: Place) -> Result {
    let mut place = Place { parent: *kind, depth: outer.depth + 1, ..outer };
    let flags = r.clone().word::<u32>();
    match (kind, &outer.parent) {
        (_, b"tref") => layout::read(px, r, const { &[Each(&[U32(&REFERENCED_TRACK)])] }, false),
        (_, b"dref") => references::reference(px, r, kind),
        ([0xa9, ..], b"udta") => text::international(px, r),
        (b"name", b"udta") => text::name(px, r),
        (b"tcmi", _) => text::time_code_information(px, r),
        (b"mjqt", _) => codecs::quantizers(px, r),
        (b"mjht", _) => codecs::huffman_tables(px, r),
        (b"avcC", _) => codecs::h264(px, r),
        (b"hvcC", _) => codecs::h265(px, r),
        (b"esds", _) => codecs::stream_descriptor(px, r),
        (b"wave", b"stsd") | (b"mvex" | b"moof" | b"traf" | b"mfra", _) => children(px, r, place),
        (b"tfhd", _) => fragments::track_header(px, r),
        (b"trun", _) => fragments::run(px, r),
        (b"styp", _) => fixed(px, r, b"ftyp"),
        (b"mdia", _) => {
            place.media = header::find(r.rest(), &[b"hdlr"])
                .and_then(|handler| handler.get(8..)?.first_chunk().copied())
                .unwrap_or_default();
            children(px, r, place)
        }
        (b"imap", _) if r.rest().get(16..20) == Some(b"sean") => r.bytes(12).and_then(|_| children(px, r, place)),
        (
            b"moov" | b"trak" | b"clip" | b"matt" | b"edts" | b"tref" | b"imap" | b"minf" | b"gmhd" | b"dinf" | b"stbl"
            | b"udta" | b"cmov",
            _,
        )
        | (b"tmcd", b"gmhd") => children(px, r, place),
        // QT atoms. The specification draws an input's own children as plain atoms, and writers make them QT atoms.
        (b"sean" | b"\0\0in", _) => qt_header(px, r).and_then(|_| children(px, r, place)),
        (b"\0\0ty" | b"obid", _) if r.len() >= 16 => qt_header(px, r).and_then(|_| fixed(px, r, kind)),
        (_, b"sean") => {
            if qt_header(px, r)? > 0 {
                children(px, r, Place { parent: *b"sean", ..place })
            } else {
                Ok(())
            }
        }
        (_, b"udta") if r.rest().get(16..20) == Some(b"sean") => r.bytes(12).and_then(|_| children(px, r, place)),
        (b"meta", _) => r.take(if r.peek::<u32>() == Ok(0) { 4 } else { 0 }).and_then(|_| children(px, r, place)),
        (b"dref", _) => layout::read(px, r, &[Full, U32(&REFERENCES)], false).and_then(|()| children(px, r, place)),
        (b"stsd", _) => descriptions::table(px, r, place),
        (b"kmat", _) => layout::read(px, r, &[Full], false)
            .and_then(|()| descriptions::one(px, r, Place { media: *b"vide", ..place })),
        (b"ctab", _) => color_table(px, r),
        (b"stsz", _) => {
            let (_, common, count) =
                (layout::read(px, r, &[Full], false)?, px.read(r, &COMMON_SIZE)?, px.read(r, &SIZE_ENTRIES)?);
            layout::rows(px, r, if common == 0 { count } else { 0 }, &[U32(&SAMPLE_SIZE)], false)
        }
        (b"stco" | b"co64", _) => layout::read(px, r, &[Full], false)
            .and_then(|()| layout::read(px, r, const { &[Table(&CHUNKS, &[Long(&CHUNK_OFFSET)])] }, kind == b"co64")),
        (b"tkhd", _) => {
            fixed(px, r, kind)?;
            flags.map(|flags| {
                _ = [&TRACK_ENABLED, &TRACK_IN_MOVIE, &TRACK_IN_PREVIEW, &TRACK_IN_POSTER]
                    .map(|flag| px.bits(flags, flag))
            })
        }
        _ => fixed(px, r, kind),
    }
}

fn fixed(px: &mut Packet, r: &mut Reader, kind: &[u8; 4]) -> Result {
    let all = [LAYOUTS, descriptions::EXTENSIONS, codecs::LAYOUTS, fragments::LAYOUTS];
    let found = all.into_iter().flatten().find(|(known, _)| *known == kind);
    found.map_or(Ok(()), |(_, items)| layout::read(px, r, items, false))
}

/// What a QT atom's header has beyond a plain one's. Returns how many children it has.
fn qt_header(px: &mut Packet, r: &mut Reader) -> Result<u16> {
    let (_, _, count, _) = (px.read(r, &ID)?, r.bytes(2)?, px.read(r, &CHILD_COUNT)?, r.bytes(4)?);
    Ok(count)
}

pub fn color_table(px: &mut Packet, r: &mut Reader) -> Result {
    let (_, _, last) = (px.read(r, &COLOR_SEED)?, px.read(r, &COLOR_FLAGS)?, px.read(r, &COLOR_LAST)?);
    layout::rows(px, r, u32::from(last) + 1, &[Skip(2), Tuple(&COLOR, 3)], false)
}
