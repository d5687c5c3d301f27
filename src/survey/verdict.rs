//! The verdict: the few findings that matter, the worst first, with symptoms folded into their causes.
//!
//! What is a cause of what is declared with each finding. This is the only place that acts on it.

use std::cmp::Reverse;

use dissect_core::text::{Count, Joined};
use dissect_core::{FieldDef, FlowId, Severity, text};
use foldhash::HashSet;

use super::findings::{Case, FindingGroup, Findings};

const MOST_FRAMES: usize = 5;

/// One kind of trouble.
#[derive(Clone)]
pub struct VerdictItem {
    pub def: &'static FieldDef,
    /// Its own, or that of a graver symptom.
    pub severity: Severity,
    /// What is particular to its first occurrence.
    pub detail: String,
    pub flow: Option<FlowId>,
    /// Of its first occurrences. There is at least one.
    pub frames: Vec<u64>,
    pub count: u64,
    /// The findings that it brought about.
    pub symptoms: Vec<&'static FieldDef>,
}

impl VerdictItem {
    /// It is the capture's fault, not the network's.
    pub fn is_of_capture(&self) -> bool {
        self.def.meaning.is_of_capture
    }

    /// What failed, with the evidence.
    pub fn sentence(&self) -> String {
        let detail = (!self.detail.is_empty()).then_some((": ", &self.detail));
        let others = &self.frames[1..];
        let again = (self.count > 1).then(|| {
            let frames = (!others.is_empty()).then_some((", as in ", Joined(others.iter(), ", ")));
            ("; ", Count(self.count - 1, "more time"), frames)
        });
        text!(self.def.label, detail, " (frame ", self.frames[0], again, ").")
    }

    /// The likely cause, if one is known.
    pub fn cause(&self) -> Option<&'static str> {
        Some(self.def.meaning.cause).filter(|cause| !cause.is_empty())
    }

    /// A display filter for it and its symptoms.
    pub fn filter(&self) -> String {
        text!(Joined([&self.def].into_iter().chain(&self.symptoms).map(|def| def.name), " || "))
    }
}

#[derive(Clone, Default)]
pub struct Verdict {
    /// The worst first. Of equal severity, the capture's own faults come last.
    pub items: Vec<VerdictItem>,
}

impl Verdict {
    pub const ALL_WELL: &str = "No problems found.";

    /// It has at most notes.
    pub fn is_well(&self) -> bool {
        self.items.iter().all(|item| item.severity < Severity::Warning)
    }
}

/// A kind of finding, and where it can be a cause.
struct Kind<'a> {
    group: &'a FindingGroup,
    /// The sessions that announced its flows.
    sessions: HashSet<FlowId>,
}

impl Findings {
    pub fn verdict(&self) -> Verdict {
        let groups = self.sorted().into_iter().filter(|group| group.is_in_verdict());
        let sessions = |group: &FindingGroup| group.cases.keys().filter_map(|flow| self.parent(*flow)).collect();
        let kinds: Vec<_> = groups.map(|group| Kind { group, sessions: sessions(group) }).collect();
        let mut items: Vec<_> = kinds.iter().filter_map(|kind| self.item(kind, &kinds)).collect();
        items.sort_by_key(|item| {
            (Reverse(item.severity), item.is_of_capture(), item.cause().is_none(), item.frames[0], item.def.name)
        });
        Verdict { items }
    }

    fn parent(&self, flow: Option<FlowId>) -> Option<FlowId> {
        self.parents.get(&flow?).copied()
    }

    /// A cause reaches its own flow, that flow's session and what it announced. One in no flow reaches everything.
    fn explains(&self, cause: &Kind, symptom: &FindingGroup, flow: Option<FlowId>) -> bool {
        let cases = &cause.group.cases;
        let has = |group: &FindingGroup, other: &FindingGroup| group.def.meaning.has_symptom(other.def.name);
        // Two that each claim the other both stand, so that neither is lost.
        has(cause.group, symptom)
            && !has(symptom, cause.group)
            && ([None, flow, self.parent(flow)].iter().any(|flow| cases.contains_key(flow))
                || flow.is_some_and(|flow| cause.sessions.contains(&flow)))
    }

    /// The item for those of a kind's cases that nothing else explains.
    fn item(&self, kind: &Kind, kinds: &[Kind]) -> Option<VerdictItem> {
        let group = kind.group;
        let is_explained = |flow: Option<FlowId>| kinds.iter().any(|cause| self.explains(cause, group, flow));
        let (folded, mut own): (Vec<_>, Vec<(_, &Case)>) =
            group.cases.iter().partition(|(flow, _)| is_explained(**flow));
        own.sort_by_key(|(_, case)| case.first_frame);
        let (flow, first) = own.first()?;
        let mut frames: Vec<_> = own.iter().map(|(_, case)| case.first_frame).collect();
        if folded.is_empty() {
            frames.extend(group.frames.iter().map(|(frame, _)| frame));
        }
        frames.sort_unstable();
        frames.dedup();
        frames.truncate(MOST_FRAMES);
        let symptoms = self.symptoms(kind, kinds);
        Some(VerdictItem {
            def: group.def,
            severity: symptoms.iter().map(|symptom| symptom.severity).fold(group.severity, Severity::max),
            detail: first.detail.clone(),
            flow: **flow,
            frames,
            count: group.count - folded.iter().map(|(_, case)| case.count).sum::<u64>(),
            symptoms: symptoms.iter().map(|symptom| symptom.def).collect(),
        })
    }

    /// What `root` explains, and what those explain in turn.
    fn symptoms<'a>(&self, root: &Kind<'a>, kinds: &[Kind<'a>]) -> Vec<&'a FindingGroup> {
        let mut found = vec![root];
        let mut next = 0;
        while let Some(&cause) = found.get(next) {
            for kind in kinds {
                let is_new = found.iter().all(|known| known.group.def.key != kind.group.def.key);
                if is_new && kind.group.cases.keys().any(|flow| self.explains(cause, kind.group, *flow)) {
                    found.push(kind);
                }
            }
            next += 1;
        }
        found[1..].iter().map(|kind| kind.group).collect()
    }
}
