//! The atoms of a fragmented movie, whose sample tables come piece by piece (ISO/IEC 14496-12).

use super::layout::Item::{self, *};
use super::layout::{self, Layouts};
use crate::prelude::*;

fields! {
    TOTAL_DURATION: u64 = "quicktime.mehd.duration", "Fragment duration";
    TRACK: u32 = "quicktime.fragment.track_id", "Track ID";
    DESCRIPTION: u32 = "quicktime.fragment.description_id", "Sample description ID";
    USUAL_DURATION: u32 = "quicktime.fragment.default_duration", "Default sample duration";
    USUAL_SIZE: u32 = "quicktime.fragment.default_size", "Default sample size";
    USUAL_FLAGS: u32 = "quicktime.fragment.default_flags", "Default sample flags", hex();
    SEQUENCE: u32 = "quicktime.mfhd.sequence", "Sequence number";
    BASE: u64 = "quicktime.tfhd.base_data_offset", "Base data offset";
    DECODE_TIME: u64 = "quicktime.tfdt.decode_time", "Base media decode time";
    SAMPLES: u32 = "quicktime.trun.sample_count", "Sample count";
    DATA_OFFSET: i32 = "quicktime.trun.data_offset", "Data offset";
    FIRST_FLAGS: u32 = "quicktime.trun.first_flags", "First sample's flags", hex();
    DURATION: u32 = "quicktime.trun.duration", "Sample duration";
    SIZE: u32 = "quicktime.trun.size", "Sample size";
    FLAGS: u32 = "quicktime.trun.flags", "Sample flags", hex();
    COMPOSITION_OFFSET: i32 = "quicktime.trun.offset", "Composition offset";
    INDEX_SCALE: u32 = "quicktime.sidx.time_scale", "Time scale";
    EARLIEST: u64 = "quicktime.sidx.earliest_time", "Earliest presentation time";
    FIRST_OFFSET: u64 = "quicktime.sidx.first_offset", "First offset";
    SEGMENTS: u32 = "quicktime.sidx.entries", "Number of entries";
    SEGMENT_SIZE: u32 = "quicktime.sidx.size", "Referenced size";
    SEGMENT_DURATION: u32 = "quicktime.sidx.duration", "Subsegment duration";
    ACCESS_POINTS: u32 = "quicktime.tfra.entries", "Number of entries";
    ACCESS_SIZE: u32 = "quicktime.mfro.size", "Size of the random access atom";
}

pub static LAYOUTS: Layouts = &[
    (b"mehd", &[Full, Long(&TOTAL_DURATION)]),
    (b"trex", &[Full, U32(&TRACK), U32(&DESCRIPTION), U32(&USUAL_DURATION), U32(&USUAL_SIZE), U32(&USUAL_FLAGS)]),
    (b"mfhd", &[Full, U32(&SEQUENCE)]),
    (b"tfdt", &[Full, Long(&DECODE_TIME)]),
    (b"sidx", &[Full, U32(&TRACK), U32(&INDEX_SCALE), Long(&EARLIEST), Long(&FIRST_OFFSET), Table(&SEGMENTS, SEGMENT)]),
    (b"tfra", &[Full, U32(&TRACK), Skip(4), U32(&ACCESS_POINTS)]),
    (b"mfro", &[Full, U32(&ACCESS_SIZE)]),
];

static SEGMENT: &[Item] = &[U32(&SEGMENT_SIZE), U32(&SEGMENT_DURATION), Skip(4)];

/// The items that `flags` say are there.
fn present<const N: usize>(flags: u32, items: [(u32, Item); N]) -> Vec<Item> {
    items.into_iter().filter(|(flag, _)| flags & flag != 0).map(|(_, item)| item).collect()
}

pub fn track_header(px: &mut Packet, r: &mut Reader) -> Result {
    let flags = r.peek::<u32>()?;
    layout::read(px, r, &[Full, U32(&TRACK)], false)?;
    let optional = [
        (1, Long(&BASE)),
        (2, U32(&DESCRIPTION)),
        (8, U32(&USUAL_DURATION)),
        (0x10, U32(&USUAL_SIZE)),
        (0x20, U32(&USUAL_FLAGS)),
    ];
    layout::read(px, r, &present(flags, optional), true)
}

pub fn run(px: &mut Packet, r: &mut Reader) -> Result {
    let flags = r.peek::<u32>()?;
    layout::read(px, r, &[Full], false)?;
    let count = px.read(r, &SAMPLES)?;
    layout::read(px, r, &present(flags, [(1, I32(&DATA_OFFSET)), (4, U32(&FIRST_FLAGS))]), false)?;
    let row = present(
        flags,
        [(0x100, U32(&DURATION)), (0x200, U32(&SIZE)), (0x400, U32(&FLAGS)), (0x800, I32(&COMPOSITION_OFFSET))],
    );
    if row.is_empty() { Ok(()) } else { layout::rows(px, r, count, &row, false) }
}
