//! What is known of a finished object.

use dissect_core::text::HexBytes;
use dissect_core::{Detail, ObjectId, ObjectInfo, Outcome, Prose, text};
use serde_json::{Map, Value, json};

use super::sink::Finished;

#[derive(Clone, Debug)]
pub struct Entry {
    pub id: ObjectId,
    /// 0, or a frame's place in its movie, from 1.
    pub part: u64,
    pub info: ObjectInfo,
    pub outcome: Outcome,
    /// Within the folder, with `/` between its parts.
    pub path: Option<String>,
    pub sha256: Option<[u8; 32]>,
}

/// The names that a user may know an object by: as on the wire, and as a file.
pub fn spellings(info: &ObjectInfo) -> [String; 2] {
    [&info.name.wire[..], super::names::last_part(info.name.on_disk())]
        .map(|name| String::from_utf8_lossy(name).into_owned())
}

pub fn to_json(detail: &Detail) -> Value {
    match detail {
        Detail::Bool(value) => json!(value),
        Detail::Integer(value) => json!(value),
        Detail::Float(value) => json!(value),
        Detail::Text(value) => json!(value),
        Detail::List(items) => items.iter().map(to_json).collect(),
        Detail::Map(members) => members.iter().map(|(key, value)| (*key, to_json(value))).collect(),
    }
}

impl Entry {
    pub(super) fn new(
        id: ObjectId,
        info: ObjectInfo,
        outcome: Outcome,
        Finished { path, size, sha256 }: Finished,
    ) -> Self {
        Self { id, part: 0, info, outcome: Outcome { size, ..outcome }, path, sha256 }
    }

    pub fn is_complete(&self) -> bool {
        self.outcome.is_complete()
    }

    pub fn is_named(&self, glob: &globset::GlobMatcher) -> bool {
        spellings(&self.info).iter().any(|name| name == glob.glob().glob() || glob.is_match(name))
    }

    /// Its name for people. An HTTP target may hold a password.
    pub fn name(&self) -> Prose {
        let names = [&self.info.name.wire, self.info.name.on_disk()];
        Prose::default().url(names.into_iter().find(|name| !name.is_empty()).unwrap_or(b"(no name)"))
    }

    pub fn hash(&self) -> Option<String> {
        self.sha256.map(|hash| text!(HexBytes::plain(&hash)))
    }

    pub fn state(&self) -> String {
        if self.is_complete() {
            "complete".to_owned()
        } else {
            format!("incomplete: {}", self.outcome.problems.join("; "))
        }
    }

    /// Its entry in the manifest.
    pub fn json(&self) -> Map<String, Value> {
        let Outcome { size, missing, problems, flows, frames, details, .. } = &self.outcome;
        let mut members = vec![
            ("kind", json!(self.info.kind.name())),
            ("name", json!(String::from_utf8_lossy(&self.info.name.wire))),
        ];
        members.extend(
            std::str::from_utf8(&self.info.name.wire)
                .is_err()
                .then(|| ("name_hex", json!(text!(HexBytes::plain(&self.info.name.wire))))),
        );
        members.extend(self.info.name.filename.as_ref().map(|name| ("filename", json!(String::from_utf8_lossy(name)))));
        members.extend([
            ("path", json!(self.path)),
            ("size", json!(size)),
            ("sha256", json!(self.hash())),
            ("complete", json!(self.is_complete())),
            ("problems", json!(problems)),
            (
                "missing",
                missing.iter().map(|range| json!({"offset": range.start, "length": range.end - range.start})).collect(),
            ),
            ("protocol", json!(self.info.protocol)),
            ("flow", json!(flows.first().map(|flow| text!(flow)))),
            ("flows", flows.iter().map(|flow| text!(flow)).collect()),
            ("frames", json!({"first": frames.start, "last": frames.end.saturating_sub(1).max(frames.start)})),
        ]);
        members.extend(details.iter().map(|(key, value)| (*key, to_json(value))));
        members.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }
}
