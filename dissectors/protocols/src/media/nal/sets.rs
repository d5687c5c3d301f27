//! The parameter sets that are in force, and the sample description that they make.

use std::collections::BTreeMap;
use std::sync::Arc;

use dissect_core::SampleFormat;

use super::{Codec, Sequence, Set, SetKind};

/// Far more than any encoder writes. With the few numbers that sets can have, this bounds what is kept.
const LONGEST: usize = 4096;

#[derive(Default)]
pub struct Sets {
    units: BTreeMap<(SetKind, u32), Vec<u8>>,
    sequences: BTreeMap<u32, Sequence>,
    /// Each picture parameter set's sequence parameter set.
    parents: BTreeMap<u32, u32>,
    /// The last format made, and the sequence parameter set that it was made for.
    format: Option<(Arc<SampleFormat>, Vec<u8>)>,
    has_changed: bool,
    pub profile: Option<String>,
    pub weight: usize,
}

impl Sets {
    pub fn add(&mut self, codec: &Codec, unit: &[u8]) {
        if unit.len() > LONGEST || self.units.values().any(|known| known == unit) {
            return;
        }
        let key = match (codec.parse_set)(unit) {
            Ok(Set::Video { id }) => (SetKind::Video, id),
            Ok(Set::Sequence(sequence)) => {
                let id = sequence.id;
                self.profile.get_or_insert_with(|| sequence.profile.clone());
                self.sequences.insert(id, sequence);
                (SetKind::Sequence, id)
            }
            Ok(Set::Picture { id, sequence }) => {
                self.parents.insert(id, sequence);
                (SetKind::Picture, id)
            }
            Err(_) => return,
        };
        self.weight += unit.len();
        self.weight -= self.units.insert(key, unit.to_vec()).map_or(0, |replaced| replaced.len());
        self.has_changed = true;
    }

    pub fn sequence_of(&self, picture_set: u32) -> Option<&Sequence> {
        self.sequences.get(self.parents.get(&picture_set)?)
    }

    /// The format of a picture, if its sets have come. Sets stay in the samples too, so between key frames only a new
    /// sequence parameter set calls for a new description.
    pub fn format(&mut self, codec: &Codec, picture_set: u32, is_entry: bool) -> Option<Arc<SampleFormat>> {
        let sequence = self.sequence_of(picture_set)?;
        let own = self.units.get(&(SetKind::Sequence, sequence.id))?;
        if let Some((format, made_for)) = &self.format
            && made_for == own
            && !(is_entry && self.has_changed)
        {
            return Some(format.clone());
        }
        let belongs = |(kind, id): (SetKind, u32)| match kind {
            SetKind::Video => sequence.video == Some(id),
            SetKind::Sequence => sequence.id == id,
            SetKind::Picture => self.parents.get(&id) == Some(&sequence.id),
        };
        let units = self.units.iter().filter(|(key, _)| belongs(**key));
        let units: Vec<_> = units.map(|((kind, _), unit)| (*kind, &unit[..])).collect();
        if sequence.video.is_some() && units[0].0 != SetKind::Video {
            return None;
        }
        let format = Arc::new((codec.format)(sequence, &units));
        self.profile = Some(sequence.profile.clone());
        self.format =
            Some((format.clone(), self.units.get(&(SetKind::Sequence, *self.parents.get(&picture_set)?))?.clone()));
        self.has_changed = false;
        Some(format)
    }

    /// The last format made, for a picture whose own sets are unknown.
    pub fn last_format(&self) -> Option<Arc<SampleFormat>> {
        self.format.as_ref().map(|(format, _)| format.clone())
    }
}

/// The sets of one kind as a sample description lists them, each after its length, and how many they are.
pub fn listed(units: &[(SetKind, &[u8])], kind: SetKind) -> (u8, Vec<u8>) {
    let units = units.iter().filter(|(own, _)| *own == kind).take(u8::MAX.into());
    let bytes = units.clone().flat_map(|(_, unit)| [&(unit.len() as u16).to_be_bytes(), *unit].concat());
    (units.count() as u8, bytes.collect())
}
