//! Driving the dissectors directly, without the program around them.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use dissect_core::finding::BUG;
use dissect_core::{
    Analyzer, Dissection, FindingEvent, Frame, FrameInfo, Interest, Interface, LinkType, ObjectId, ObjectInfo,
    ObjectKind, Observer, Outcome, Registry, Timestamp, Unobserved, Value, Wanted,
};

use super::wire::{Capture, Packet};

pub static REGISTRY: LazyLock<Arc<Registry>> = LazyLock::new(|| Arc::new(dissect_protocols::registry()));
pub const EVERYTHING: Interest =
    Interest { findings: true, spares: None, flows: true, objects: true, object_bytes: true, follow: None };

pub fn with_frame<T>(capture: &Capture, index: usize, work: impl FnOnce(Frame) -> T) -> T {
    let Packet { micros, wire_len, bytes } = &capture.packets[index];
    let (number, time) = (index as u64 + 1, Timestamp(*micros as i64 * 1000));
    let info = FrameInfo {
        number,
        time,
        has_time: true,
        wire_len: *wire_len as u32,
        // Either way gives the same.
        foresight: if index.is_multiple_of(3) { Default::default() } else { dissect_protocols::foresee(bytes) },
        ..FrameInfo::default()
    };
    work(Frame {
        info: &info,
        interface: &Interface { link: LinkType(capture.link), ..Interface::default() },
        data: bytes,
    })
}

/// The ordered pass, which shows `look` each frame, and adds its tape to `tapes` if there are any.
/// With an interest in findings, a panic in a dissector fails the test.
pub fn analyze<T>(
    capture: &Capture,
    (wanted, interest): (&Wanted, Interest),
    mut tapes: Option<&mut Vec<Vec<u8>>>,
    mut look: impl FnMut(Frame, &Dissection) -> T,
) -> Vec<T> {
    let mut analyzer = Analyzer::new(REGISTRY.clone(), interest);
    let mut bugs = Bugs::default();
    let mut step = |frame: Frame| {
        let tape = tapes.as_mut().and_then(|tapes| {
            tapes.push(Vec::new());
            tapes.last_mut()
        });
        look(frame, analyzer.dissect(frame, wanted, tape, &mut bugs, &mut Unobserved))
    };
    let seen = (0..capture.packets.len()).map(|index| with_frame(capture, index, &mut step)).collect();
    analyzer.finish(&mut bugs);
    assert!(bugs.0.is_empty(), "a dissector panicked at or after frames {:?}", bugs.0);
    seen
}

/// Each record's name and value, in a form that does not depend on where its bytes are kept.
pub fn values(frame: Frame, dissection: &Dissection) -> Vec<(&'static str, Vec<u8>)> {
    let value = |value: &Value| match value {
        Value::Bytes(span) | Value::Text(span) => dissection.bytes(frame.data, *span).to_vec(),
        other => format!("{other:?}").into_bytes(),
    };
    dissection.records.iter().map(|record| (record.def.name, value(&record.value))).collect()
}

/// The name and the bytes of each file, listing and mail that the ordered pass calls complete.
pub fn complete_objects(capture: &Capture) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut objects = Objects::default();
    observe(capture, &Wanted::NOTHING, &mut objects);
    objects.complete
}

/// The ordered pass, for an observer that wants everything.
pub fn observe(capture: &Capture, wanted: &Wanted, observer: &mut dyn Observer) {
    observe_with(&REGISTRY, capture, (wanted, EVERYTHING), observer);
}

pub fn observe_with(
    registry: &Arc<Registry>,
    capture: &Capture,
    (wanted, interest): (&Wanted, Interest),
    observer: &mut dyn Observer,
) {
    let mut analyzer = Analyzer::new(registry.clone(), interest);
    for index in 0..capture.packets.len() {
        with_frame(capture, index, |frame| _ = analyzer.dissect(frame, wanted, None, observer, &mut Unobserved));
    }
    analyzer.finish(observer);
}

/// Notes a dissector's panic, which the engine turns into a finding, be it in a frame or as a flow closes.
#[derive(Default)]
struct Bugs(Vec<u64>);

impl Observer for Bugs {
    fn finding(&mut self, finding: FindingEvent) {
        self.0.extend((finding.def.key == BUG.def.key).then_some(finding.frame));
    }
}

#[derive(Default)]
struct Objects {
    open: HashMap<ObjectId, (Vec<u8>, Vec<u8>)>,
    complete: Vec<(Vec<u8>, Vec<u8>)>,
}

impl Observer for Objects {
    fn object_begins(&mut self, id: ObjectId, info: ObjectInfo) {
        if matches!(info.kind, ObjectKind::File | ObjectKind::Listing | ObjectKind::Mail) {
            self.open.insert(id, (info.name.wire, Vec::new()));
        }
    }

    fn object_bytes(&mut self, id: ObjectId, offset: u64, bytes: &[u8]) {
        if let Some((_, content)) = self.open.get_mut(&id) {
            let range = offset as usize..offset as usize + bytes.len();
            content.resize(content.len().max(range.end), 0);
            content[range].copy_from_slice(bytes);
        }
    }

    fn object_ends(&mut self, id: ObjectId, outcome: Outcome) {
        if let Some((name, content)) = self.open.remove(&id).filter(|_| outcome.is_complete()) {
            self.complete.push((outcome.renamed.map_or(name, |name| name.wire), content));
        }
    }
}
