//! What is known about a frame only after it has gone by, kept for whoever dissects that frame again.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

use crate::{Field, FieldDef, FieldKey, FrameRef, Packet, Role, Span, Value};

#[derive(Clone, PartialEq)]
enum Late {
    /// With its detail.
    Finding(Box<str>),
    /// A later frame, such as the one with the response.
    Frame(u64),
}

/// Give one to [`Registry::hindsight`](crate::Registry::hindsight): each pass then adds to it, and each frame shows what it has.
pub struct Hindsight {
    keeps: Box<dyn Fn(&FieldDef) -> bool + Send + Sync>,
    by_frame: RwLock<BTreeMap<u64, Vec<(FieldKey, Late)>>>,
}

impl Hindsight {
    /// It grows with the capture, so it has only the fields that `keeps` accepts.
    pub fn new(keeps: impl Fn(&FieldDef) -> bool + Send + Sync + 'static) -> Self {
        Self { keeps: Box::new(keeps), by_frame: RwLock::default() }
    }

    /// Each frame with a field that came late, in order.
    pub fn entries(&self) -> Vec<(u64, FieldKey)> {
        let by_frame = self.by_frame.read().unwrap_or_else(PoisonError::into_inner);
        by_frame.iter().flat_map(|(frame, known)| known.iter().map(|(key, _)| (*frame, *key))).collect()
    }

    pub(crate) fn add_finding(&self, frame: u64, def: &FieldDef, detail: &str) {
        self.add(frame, def, Late::Finding(detail.into()));
    }

    fn add(&self, frame: u64, def: &FieldDef, late: Late) {
        /// Of one kind on one frame. More would say nothing new, and take quadratic time.
        const MOST_ALIKE: usize = 16;
        if !(self.keeps)(def) {
            return;
        }
        let mut by_frame = self.by_frame.write().unwrap_or_else(PoisonError::into_inner);
        let known = by_frame.entry(frame).or_default();
        let entry = (def.key, late);
        // A second pass learns the same again.
        if !known.contains(&entry) && known.iter().filter(|(key, _)| *key == def.key).count() < MOST_ALIKE {
            known.push(entry);
        }
    }
}

impl Packet<'_> {
    /// Records this frame's number in a field of an `earlier` frame, where a second pass will show it.
    #[doc(hidden)]
    #[inline]
    pub fn look_back(&mut self, field: &'static Field<FrameRef>, earlier: u64) {
        if let Some(hindsight) = &self.registry.hindsight {
            hindsight.add(earlier, &field.def, Late::Frame(self.frame.info.number));
        }
    }

    pub(super) fn show_hindsight(&mut self, hindsight: &Hindsight) {
        let by_frame = hindsight.by_frame.read().unwrap_or_else(PoisonError::into_inner);
        for (key, late) in by_frame.get(&self.frame.info.number).into_iter().flatten() {
            let Some(def) = self.registry.field_by_key(*key) else { continue };
            self.enter_layer_of(def);
            match late {
                Late::Finding(detail) => self.show_finding(def, detail),
                Late::Frame(frame) => _ = self.note(def, || Value::Unsigned(*frame), Span::default(), Role::Derived),
            }
        }
    }
}
