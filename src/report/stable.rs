//! The report without what differs between two recordings of one test, for users' own snapshots.
//!
//! Left out are times, counts of packets and bytes, frame and flow numbers, ports, anything chosen at
//! random, findings that depend on timing, and traffic that is in no flow, such as ARP.

use std::collections::BTreeSet;

use dissect_core::{ObjectKind, Reveal, Severity, Topic, text};
use dissect_protocols::tables::OVER_TCP;
use serde_json::{Value, json};

use super::grid::Grid;
use super::{Block, Document, Report};
use crate::extract::Entry;
use crate::survey::FlowRow;

const OBJECT_KEYS: [&str; 5] = ["kind", "name", "size", "sha256", "state"];

/// Hosts chatter to multicast groups on timers of their own.
pub fn is_chatter(row: &FlowRow) -> bool {
    row.parent.is_none() && row.ends[1].address.ip().is_some_and(|ip| ip.is_multicast()) && row.protocol != "RTP"
}

/// What is the same of an object in every recording.
pub struct StableObject {
    pub name: String,
    pub content: Option<Content>,
    pub state: &'static str,
}

pub struct Content {
    pub size: u64,
    /// Empty if its parts came out of order.
    pub hash: String,
}

impl StableObject {
    /// A listing holds dates, a stream is named by its SSRC and timed by its packets, and what an incomplete object lacks varies.
    pub fn of(entry: &Entry, reveal: Reveal) -> Self {
        let repeats = entry.is_complete() && matches!(entry.info.kind, ObjectKind::File | ObjectKind::Mail);
        let is_stream = matches!(entry.info.kind, ObjectKind::Movie | ObjectKind::Sound);
        Self {
            name: if is_stream { String::new() } else { entry.name().render(reveal) },
            content: repeats.then(|| Content { size: entry.outcome.size, hash: entry.hash().unwrap_or_default() }),
            state: if entry.is_complete() { "complete" } else { "incomplete" },
        }
    }
}

impl Report<'_> {
    /// Each protocol with the hosts that spoke it.
    fn conversations(&self) -> BTreeSet<[String; 3]> {
        let rows = self.survey.flows.rows.iter().filter(|row| !is_chatter(row));
        rows.map(|row| {
            let mut hosts = row.ends.map(|end| text!(end.address));
            // Only a connection has an end that opened it.
            if row.id.transport != OVER_TCP {
                hosts.sort();
            }
            let [from, to] = hosts;
            [row.protocol.to_string(), from, to]
        })
        .collect()
    }

    /// Sorted, since sessions that run at once may start in either order.
    fn stable_stories(&self, topic: Topic) -> Vec<(String, Vec<String>)> {
        let lines = |story: &dissect_core::Story| {
            story.outcome.iter().map(|line| line.render(self.reveal)).filter(|line| !line.is_empty()).collect()
        };
        let mut stories: Vec<_> = self
            .survey
            .stories_of(topic)
            .kept
            .iter()
            .map(|story| (story.title.render(self.reveal), lines(story)))
            .collect();
        stories.sort();
        stories
    }

    fn stable_objects(&self) -> Vec<[String; 5]> {
        let row = |entry: &Entry| {
            let StableObject { name, content, state } = StableObject::of(entry, self.reveal);
            let (size, hash) = content.map(|content| (text!(content.size), content.hash)).unwrap_or_default();
            [entry.info.kind.name().to_owned(), name, size, hash, state.to_owned()]
        };
        let mut rows: Vec<_> = self.survey.objects.kept.iter().map(row).collect();
        rows.sort();
        rows
    }

    fn stable_findings(&self) -> Vec<[String; 3]> {
        let groups = self
            .survey
            .findings
            .sorted()
            .into_iter()
            .filter(|group| group.severity > Severity::Chat && !group.def.transient);
        groups
            .map(|group| [group.severity.name().to_lowercase(), group.def.name.to_owned(), group.def.label.to_owned()])
            .collect()
    }

    pub(super) fn stable_document(&self) -> Document {
        let mut document = Document::default();
        self.add_verdict(&mut document);
        document.add(
            "Conversations",
            [Block::Table(Grid::new(&["Protocol", "From", "To"], self.conversations().into_iter().map(Vec::from)))],
        );
        for topic @ Topic { title, .. } in self.topics.iter().copied() {
            document.add(title, self.stable_stories(topic).into_iter().map(|(title, lines)| Block::Item(title, lines)));
        }
        document.add(
            "Objects",
            [Block::Table(Grid::new(
                &["Kind", "Name", ">Size", "SHA-256", "State"],
                self.stable_objects().into_iter().map(Vec::from),
            ))],
        );
        let findings = self.stable_findings();
        let none = findings.is_empty().then(|| Block::Remark("None.".to_owned()));
        document.add(
            "Findings",
            [Block::Table(Grid::new(&["Severity", "Field", "Message"], findings.into_iter().map(Vec::from)))]
                .into_iter()
                .chain(none),
        );
        document
    }

    pub(super) fn stable_json(&self) -> Value {
        fn objects<const N: usize>(keys: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Value {
            let value = |key: &str, cell: String| {
                if cell.is_empty() {
                    Value::Null
                } else {
                    cell.parse::<u64>().ok().filter(|_| key == "size").map_or(json!(cell), |size| json!(size))
                }
            };
            rows.into_iter()
                .map(|row| keys.into_iter().zip(row).map(|(key, cell)| (key, value(key, cell))).collect::<Value>())
                .collect()
        }
        let mut report = json!({"format": 1, "stable": true, "verdict": self.verdict_json(), "damaged": !self.damage.is_empty(), "conversations": objects(["protocol", "from", "to"], self.conversations())});
        for topic @ Topic { key, .. } in self.topics.iter().copied() {
            report[key] = self
                .stable_stories(topic)
                .into_iter()
                .map(|(title, outcome)| json!({"title": title, "outcome": outcome}))
                .collect();
        }
        report["objects"] = objects(OBJECT_KEYS, self.stable_objects());
        report["findings"] = objects(["severity", "field", "message"], self.stable_findings());
        report
    }
}
