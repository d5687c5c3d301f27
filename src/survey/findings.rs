//! Findings, grouped by kind.

use dissect_core::{FieldDef, FindingEvent, Severity};

#[derive(Clone)]
pub struct FindingGroup {
    pub def: &'static FieldDef,
    pub severity: Severity,
    pub count: u64,
    /// The first few frames, each with its detail.
    pub frames: Vec<(u64, String)>,
}

#[derive(Clone, Default)]
pub struct Findings {
    groups: Vec<FindingGroup>,
    most_frames: usize,
}

impl Findings {
    pub fn new(most_frames: usize) -> Self {
        Self { groups: Vec::new(), most_frames }
    }

    #[inline]
    pub fn add(&mut self, finding: &FindingEvent) {
        let index = self.groups.iter().position(|group| group.def.key == finding.def.key).unwrap_or_else(|| {
            self.groups.push(FindingGroup {
                def: finding.def,
                severity: finding.severity,
                count: 0,
                frames: Vec::new(),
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
    }

    /// The gravest first.
    pub fn sorted(&self) -> Vec<&FindingGroup> {
        let mut groups: Vec<_> = self.groups.iter().collect();
        groups.sort_by_key(|group| (std::cmp::Reverse(group.severity), group.def.name));
        groups
    }
}
