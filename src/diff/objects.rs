//! Files, mail and movies that only one recording has, or that have other content, another status or a gap.

use dissect_core::text::Count;
use dissect_core::{Reveal, text};

use super::{Difference, Evidence, Kind, paired};
use crate::extract::{Entry, to_json};
use crate::report::stable::StableObject;
use crate::survey::Survey;

struct Version<'a> {
    entry: &'a Entry,
    stable: StableObject,
    /// The reply that it came with, where its protocol has one.
    status: Option<String>,
}

impl Version<'_> {
    fn is_like(&self, other: &Self) -> bool {
        let is_same_content = match (&self.stable.content, &other.stable.content) {
            (Some(one), Some(other)) => one.size == other.size && one.hash == other.hash,
            _ => true,
        };
        is_same_content && self.stable.state == other.stable.state && self.status == other.status
    }

    fn evidence(&self) -> Evidence {
        let status = self.status.as_ref().map(|status| ("status ", status, ", "));
        let hash = self
            .stable
            .content
            .as_ref()
            .and_then(|content| content.hash.get(..16))
            .map(|hash| (", SHA-256 ", hash, "…"));
        let size = Count(self.entry.outcome.size, "byte");
        Evidence::at(self.entry.outcome.frames.start, text!(status, size, hash, ", ", self.entry.state()))
    }
}

pub fn differences(surveys: [&Survey; 2], reveal: Reveal) -> Vec<Difference> {
    let versions = surveys.map(|survey| {
        survey.objects.kept.iter().map(move |entry| {
            let stable = StableObject::of(entry, reveal);
            let status = entry
                .outcome
                .details
                .iter()
                .find(|(key, _)| *key == "status")
                .map(|(_, status)| to_json(status).to_string());
            ((entry.info.kind, stable.name.clone()), Version { entry, stable, status })
        })
    });
    let mut differences = Vec::new();
    for ((kind, name), [mut first, mut second]) in paired(versions) {
        // From the end, the next like one is found and removed at once.
        second.reverse();
        first.retain(|version| {
            second.iter().rposition(|other| version.is_like(other)).map(|at| second.remove(at)).is_none()
        });
        second.reverse();
        for index in 0..first.len().max(second.len()) {
            let pair = [first.get(index), second.get(index)];
            let how = match pair {
                [Some(one), Some(other)] if one.status != other.status => " got another reply",
                [Some(one), Some(other)] if one.stable.state != other.stable.state => " is complete in only one",
                [Some(_), Some(_)] => " has other content",
                _ => " is in only one",
            };
            let subject = text!("The ", kind.name(), (!name.is_empty()).then_some((" ", &name)), how);
            differences.push(Difference::new(
                Kind::Object,
                subject,
                pair.map(|version| version.map(Version::evidence)),
            ));
        }
    }
    differences
}
