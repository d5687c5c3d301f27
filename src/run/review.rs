//! What `-2` learns in a first pass over the capture, and changes in the second.

use anyhow::Result;
use dissect_core::{
    Dissection, Duration, FieldKey, Frame, FrameInfo, Interest, Kind, Observer, Registry, Timestamp, Value, Wanted,
    text,
};
use dissect_protocols::tables::OVER_TCP;

use super::{Amendments, Visitor};
use crate::filter::Filter;
use crate::input::Input;

pub const COMPLETENESS: FieldKey = FieldKey::of("tcp.completeness");
const FLAGS: FieldKey = FieldKey::of("tcp.flags");
const LENGTH: FieldKey = FieldKey::of("tcp.len");
const FRAME: FieldKey = FieldKey::of("frame");
const NUMBER: FieldKey = FieldKey::of("frame.number");
const DELTA: FieldKey = FieldKey::of("frame.time_delta");

/// The frames that a read filter keeps, in words of 64.
#[derive(Default)]
struct Kept {
    words: Vec<KeptWord>,
    count: u64,
}

struct KeptWord {
    bits: u64,
    kept_before: u64,
}

impl Kept {
    fn add(&mut self, frame: u64) {
        let word = (frame / 64) as usize;
        self.words.resize_with(word + 1, || KeptWord { bits: 0, kept_before: self.count });
        self.words[word].bits |= 1 << (frame % 64);
        self.count += 1;
    }

    /// A frame's number among those kept.
    fn number_of(&self, frame: u64) -> Option<u64> {
        let word = self.words.get((frame / 64) as usize)?;
        let up_to = word.bits << (63 - frame % 64);
        (up_to.leading_zeros() == 0).then(|| word.kept_before + u64::from(up_to.count_ones()))
    }
}

#[derive(Default)]
pub struct Review {
    kept: Option<Kept>,
    /// By TCP stream: the kinds of segment that it had in all.
    completeness: Vec<u8>,
    previous: Option<Timestamp>,
}

struct FirstPass<'a> {
    review: Review,
    read_filter: Option<&'a Filter>,
    amendments: &'a Amendments,
}

impl Observer for FirstPass<'_> {}

impl Visitor for FirstPass<'_> {
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        self.amendments.apply(dissection);
        if let (Some(kept), Some(filter)) = (&mut self.review.kept, self.read_filter)
            && filter.matches(frame.data, dissection)
        {
            kept.add(frame.info.number);
        }
        let number = |key| match dissection.occurrences(key).next_back()?.value {
            Value::Unsigned(number) => Some(number),
            _ => None,
        };
        if let (Some(stream), Some(flags)) = (tcp_stream(dissection), number(FLAGS)) {
            let all = &mut self.review.completeness;
            // Wireshark counts a stream's first segment only if it is a SYN.
            let counted = if stream < all.len() { u8::MAX } else { 1 };
            all.resize(all.len().max(stream + 1), 0);
            all[stream] |= kind_of_segment(flags, number(LENGTH).unwrap_or(0)) & counted;
        }
        Ok(())
    }
}

fn tcp_stream(dissection: &Dissection) -> Option<usize> {
    dissection.flows.iter().rfind(|flow| flow.transport == OVER_TCP).map(|flow| flow.index as usize)
}

/// A segment's bits of `tcp.completeness`.
fn kind_of_segment(flags: u64, length: u64) -> u8 {
    let [fin, syn, reset, ack] = [0x01, 0x02, 0x04, 0x10].map(|flag| flags & flag != 0);
    let kinds = [syn && !ack, syn && ack, ack && !syn && length == 0, ack && !syn && length > 0, fin && ack, reset];
    kinds.into_iter().rev().fold(0, |bits, is_of_kind| bits << 1 | u8::from(is_of_kind))
}

impl Review {
    /// Reads the capture once.
    pub fn of(input: &Input, read_filter: Option<&Filter>, amendments: &Amendments) -> Result<Self> {
        let registry: &Registry = &input.registry;
        let mut wanted = Wanted::NOTHING;
        read_filter.iter().for_each(|filter| filter.want(registry, &mut wanted));
        [FLAGS, LENGTH]
            .iter()
            .filter_map(|key| registry.field_by_key(*key))
            .for_each(|field| wanted.add(registry, field));
        let review = Self { kept: read_filter.map(|_| Kept::default()), ..Self::default() };
        let mut pass = FirstPass { review, read_filter, amendments };
        super::analyze(&mut input.open(false)?, &input.registry, Interest::default(), &wanted, &mut pass)?;
        Ok(pass.review)
    }

    /// Gives the frame as it would be in a file of only those that the read filter keeps, if it is one of them.
    pub fn revise(&mut self, frame: Frame, dissection: &mut Dissection) -> Option<FrameInfo> {
        if let Some(kinds) = tcp_stream(dissection).and_then(|stream| self.completeness.get(stream))
            && let Some(record) = dissection.records.iter_mut().rfind(|record| record.def.key == COMPLETENESS)
        {
            record.value = Value::Unsigned((*kinds).into());
        }
        let mut info = frame.info.clone();
        let Some(kept) = &self.kept else { return Some(info) };
        info.number = kept.number_of(info.number)?;
        info.since_previous = self.previous.replace(info.time).map_or(Duration(0), |previous| info.time - previous);
        dissection.records.retain_mut(|record| {
            match record.value {
                Value::Unsigned(number) if record.def.kind == Kind::Frame || record.def.key == NUMBER => {
                    let Some(number) = kept.number_of(number) else { return false };
                    record.value = Value::Unsigned(number);
                }
                Value::Duration(_) if record.def.key == DELTA => record.value = Value::Duration(info.since_previous),
                _ => {}
            }
            true
        });
        if let Some(heading) = dissection.records.first().filter(|record| record.def.key == FRAME)
            && let Some((_, rest)) = String::from_utf8_lossy(dissection.caption(heading)).split_once(':')
        {
            let caption = text!(" ", info.number, ":", rest);
            dissection.set_caption(0, &caption);
        }
        Some(info)
    }
}
