//! What differs between two recordings of the same thing.
//!
//! It ignores what a stable report does, and also the hosts' addresses: sessions are matched by role and content.

mod objects;
mod output;
mod sessions;

use std::collections::BTreeMap;

use dissect_core::{Reveal, Severity, Topic, text};

pub use self::output::Comparison;
use crate::report::stable::is_chatter;
use crate::survey::{FindingGroup, Survey};

pub struct Recording {
    pub name: String,
    pub survey: Survey,
    /// What was wrong with the file.
    pub damage: Vec<String>,
}

/// In the order in which differences are told, after the first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Finding,
    Step,
    Outcome,
    Session,
    Object,
    Protocol,
    Capture,
}

/// What one recording has where the two differ.
#[derive(serde::Serialize)]
pub struct Evidence {
    pub frame: Option<u64>,
    pub text: String,
}

impl Evidence {
    fn at(frame: u64, text: impl Into<String>) -> Self {
        Self { frame: Some(frame), text: text.into() }
    }
}

#[derive(serde::Serialize)]
pub struct Difference {
    pub kind: Kind,
    pub subject: String,
    pub a: Option<Evidence>,
    pub b: Option<Evidence>,
}

impl Difference {
    fn new(kind: Kind, subject: String, [a, b]: [Option<Evidence>; 2]) -> Self {
        Self { kind, subject, a, b }
    }

    /// Where it shows: in the second recording if it does there, since that is usually the one in question.
    fn frame(&self) -> u64 {
        self.b.as_ref().or(self.a.as_ref()).and_then(|evidence| evidence.frame).unwrap_or(u64::MAX)
    }
}

/// The one where the two first part ways comes first.
pub fn differences(recordings: &[Recording; 2], topics: &[Topic], reveal: Reveal) -> Vec<Difference> {
    let surveys = recordings.each_ref().map(|recording| &recording.survey);
    let mut all = findings(surveys);
    for topic in topics {
        all.extend(sessions::differences(surveys, *topic, reveal));
    }
    all.extend(objects::differences(surveys, reveal));
    all.extend(protocols(surveys));
    let damage =
        recordings.each_ref().map(|recording| Some(Evidence { frame: None, text: recording.damage.first()?.clone() }));
    if damage[0].is_some() != damage[1].is_some() {
        all.push(Difference::new(Kind::Capture, "One capture is cut short or damaged".to_owned(), damage));
    }
    all.sort_by_key(|difference| (difference.kind, difference.frame()));
    // An outcome is dated by its session's start, and what only the first recording has, by another clock.
    let lateness = |difference: &Difference| {
        let is_dated = matches!(difference.kind, Kind::Step | Kind::Finding | Kind::Object);
        (
            !is_dated,
            difference.b.is_none() && difference.kind != Kind::Step,
            difference.frame(),
            difference.kind != Kind::Step,
        )
    };
    if let Some(first) = (0..all.len()).min_by_key(|index| lateness(&all[*index])) {
        all[..=first].rotate_right(1);
    }
    all
}

/// Pairs what the two have under each key.
fn paired<K: Ord, V>(sides: [impl IntoIterator<Item = (K, V)>; 2]) -> BTreeMap<K, [Vec<V>; 2]> {
    let mut pairs = BTreeMap::<K, [Vec<V>; 2]>::new();
    for (side, items) in sides.into_iter().enumerate() {
        for (key, value) in items {
            pairs.entry(key).or_default()[side].push(value);
        }
    }
    pairs
}

fn findings(surveys: [&Survey; 2]) -> Vec<Difference> {
    let lasting = surveys.map(|survey| {
        let groups = survey.findings.sorted().into_iter();
        groups
            .filter(|group| group.severity > Severity::Chat && !group.def.transient)
            .map(|group| (group.def.name, group))
    });
    let evidence = |group: &FindingGroup| {
        let (frame, detail) = group.frames.first()?;
        Some(Evidence::at(*frame, if detail.is_empty() { group.def.label } else { detail }))
    };
    let one_sided = |groups: [Vec<&FindingGroup>; 2]| {
        let [only] = groups.concat()[..] else { return None };
        let subject = text!(only.severity.name(), ": ", only.def.label, " (", only.def.name, ")");
        Some(Difference::new(Kind::Finding, subject, groups.map(|groups| evidence(groups.first()?))))
    };
    paired(lasting).into_values().filter_map(one_sided).collect()
}

fn protocols(surveys: [&Survey; 2]) -> Vec<Difference> {
    let flows =
        surveys.map(|survey| survey.flows.rows.iter().filter(|row| !is_chatter(row)).map(|row| (&row.protocol, row)));
    let one_sided = paired(flows).into_iter().filter(|(_, rows)| rows.iter().any(Vec::is_empty));
    one_sided
        .map(|(protocol, rows)| {
            let evidence =
                rows.map(|rows| rows.first().map(|row| Evidence::at(row.first_frame, row.end_names().join(" → "))));
            // A flow is named by its transport only if nothing was found inside.
            let bare = if matches!(&protocol[..], "TCP" | "UDP") { " with no known protocol inside" } else { "" };
            Difference::new(Kind::Protocol, text!("Only one has ", protocol, bare), evidence)
        })
        .collect()
}
