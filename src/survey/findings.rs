//! Findings, grouped by kind.

use std::collections::BTreeMap;

use dissect_core::{FieldDef, FindingEvent, FlowId, Severity};
use foldhash::HashMap;

/// Of one kind of finding. Those in further flows are counted, but not folded.
const MOST_CASES: usize = 1024;

#[derive(Clone)]
pub struct FindingGroup {
    pub def: &'static FieldDef,
    pub severity: Severity,
    pub count: u64,
    /// The first few frames, each with its detail.
    pub frames: Vec<(u64, String)>,
    /// By flow, if the verdict tells of this kind.
    pub(super) cases: BTreeMap<Option<FlowId>, Case>,
}

/// All findings of one kind in one flow.
#[derive(Clone)]
pub(super) struct Case {
    pub count: u64,
    pub first_frame: u64,
    pub detail: String,
}

#[derive(Clone, Default)]
pub struct Findings {
    groups: Vec<FindingGroup>,
    most_frames: usize,
    /// For each flow with a case, the session that announced it.
    pub(super) parents: HashMap<FlowId, FlowId>,
}

impl FindingGroup {
    pub fn is_in_verdict(&self) -> bool {
        self.severity >= Severity::Warning || self.def.meaning.is_notable
    }

    fn add_case(&mut self, finding: &FindingEvent) {
        if self.cases.len() >= MOST_CASES && !self.cases.contains_key(&finding.flow) {
            return;
        }
        let blank = || Case { count: 0, first_frame: u64::MAX, detail: String::new() };
        let case = self.cases.entry(finding.flow).or_insert_with(blank);
        case.count += 1;
        if finding.frame < case.first_frame {
            case.first_frame = finding.frame;
            case.detail = finding.detail.to_owned();
        }
    }
}

impl Findings {
    pub fn new(most_frames: usize) -> Self {
        Self { most_frames, ..Self::default() }
    }

    #[inline]
    pub fn add(&mut self, finding: &FindingEvent) {
        let index = self.groups.iter().position(|group| group.def.key == finding.def.key).unwrap_or_else(|| {
            self.groups.push(FindingGroup {
                def: finding.def,
                severity: finding.severity,
                count: 0,
                frames: Vec::new(),
                cases: BTreeMap::new(),
            });
            self.groups.len() - 1
        });
        let group = &mut self.groups[index];
        group.count += 1;
        // Those raised when a flow closes are about earlier frames.
        if group.frames.len() < self.most_frames || group.frames.last().is_some_and(|(last, _)| finding.frame < *last) {
            let place = group.frames.partition_point(|(frame, _)| *frame <= finding.frame);
            group.frames.insert(place, (finding.frame, finding.detail.to_owned()));
            group.frames.truncate(self.most_frames);
        }
        if group.is_in_verdict() {
            group.add_case(finding);
        }
    }

    /// Learns, when a flow ends, which session it belongs to.
    #[inline]
    pub fn relate(&mut self, flow: FlowId, parent: Option<FlowId>) {
        if let Some(parent) = parent
            && self.groups.iter().any(|group| group.cases.contains_key(&Some(flow)))
        {
            self.parents.insert(flow, parent);
        }
    }

    /// Those that two recordings of one test have in common.
    pub fn without_transient(&self) -> Self {
        let mut lasting = self.clone();
        lasting.groups.retain(|group| !group.def.transient);
        lasting
    }

    /// The gravest first.
    pub fn sorted(&self) -> Vec<&FindingGroup> {
        let mut groups: Vec<_> = self.groups.iter().collect();
        groups.sort_by_key(|group| (std::cmp::Reverse(group.severity), group.def.name));
        groups
    }
}
