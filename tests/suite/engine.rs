//! The two promises of the core: wanting less changes nothing, and a replay equals the ordered pass.

use std::collections::BTreeSet;
use std::sync::Arc;

use dissect_core::{
    Dissection, FindingEvent, Flow, FlowSummary, Frame, Interest, ObjectId, ObjectInfo, Observer, Outcome, Registry,
    Replayer, Story, Wanted,
};

use crate::support::engine::{EVERYTHING, REGISTRY, analyze, observe_with, values, with_frame};
use crate::support::wire::Capture;
use crate::support::{Random, corpus};

#[test]
fn one_wanted_field_equals_that_field_of_the_full_tree() {
    let mut tried = BTreeSet::new();
    for path in corpus::pcaps() {
        let capture = Capture::load(&path);
        let tree = analyze(&capture, (&Wanted::tree(), EVERYTHING), None, values);
        let names: BTreeSet<_> = tree.iter().flatten().map(|(name, _)| *name).collect();
        for field in names
            .into_iter()
            .filter(|name| tried.insert(*name))
            .filter_map(|name| REGISTRY.field(name))
            .filter(|field| !field.label.is_empty())
        {
            let mut wanted = Wanted::NOTHING;
            wanted.add(&REGISTRY, field);
            let own = |frame: &[(&str, Vec<u8>)]| {
                let mut own: Vec<_> =
                    frame.iter().filter(|(name, _)| *name == field.name).map(|(_, value)| value.clone()).collect();
                own.sort();
                own
            };
            for (index, alone) in analyze(&capture, (&wanted, Interest::default()), None, values).iter().enumerate() {
                assert!(own(alone) == own(&tree[index]), "{} in frame {} of {path}", field.name, index + 1);
            }
        }
    }
    assert!(tried.len() > 600, "{}", tried.len());
}

#[test]
fn replaying_in_any_order_equals_the_ordered_pass() {
    let wanted = Wanted::tree().with_summary();
    let all = |frame: Frame, dissection: &Dissection| {
        let lines: Vec<_> =
            dissection.records.iter().map(|record| (record.depth, dissection.caption(record).to_vec())).collect();
        (values(frame, dissection), lines, dissection.summary().into_owned())
    };
    for path in corpus::pcaps() {
        let (capture, mut tapes, mut random) = (Capture::load(&path), Vec::new(), Random(2));
        let ordered = analyze(&capture, (&wanted, Interest::default()), None, all);
        analyze(&capture, (&Wanted::NOTHING, EVERYTHING), Some(&mut tapes), |_, _| ());
        let (mut left, mut replayer): (Vec<_>, _) = ((0..ordered.len()).collect(), Replayer::new(REGISTRY.clone()));
        while !left.is_empty() {
            let index = left.swap_remove(random.below(left.len()));
            let replayed =
                with_frame(&capture, index, |frame| all(frame, replayer.dissect(frame, &wanted, &tapes[index])));
            assert!(replayed == ordered[index], "frame {} of {path}", index + 1);
        }
    }
}

/// All that outlives frames, as text.
#[derive(Default, PartialEq, Debug)]
struct Transcript {
    findings: Vec<String>,
    rest: Vec<String>,
}

impl Observer for Transcript {
    fn finding(&mut self, finding: FindingEvent) {
        self.findings.push(format!("{} {} {:?} {}", finding.def.name, finding.frame, finding.flow, finding.detail));
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        self.rest.push(format!("{:?} {:?} {:?} {summary:?}", flow.id, flow.ends, flow.bytes));
    }

    fn story(&mut self, story: Story) {
        self.rest.push(format!("{story:?}"));
    }

    fn object_begins(&mut self, id: ObjectId, info: ObjectInfo) {
        self.rest.push(format!("{id:?} {info:?}"));
    }

    fn object_bytes(&mut self, id: ObjectId, offset: u64, bytes: &[u8]) {
        self.rest.push(format!("{id:?} {offset} {} {:?}", bytes.len(), bytes.last()));
    }

    fn object_ends(&mut self, id: ObjectId, outcome: Outcome) {
        self.rest.push(format!("{id:?} {outcome:?}"));
    }
}

#[test]
fn findings_stories_and_objects_depend_on_neither_the_fast_path_nor_what_is_wanted() {
    let mut full_way = Registry::clone(&REGISTRY);
    full_way.fast_path = |_| false;
    let full_way = Arc::new(full_way);
    for path in corpus::pcaps() {
        let capture = Capture::load(&path);
        let transcript = |registry, wanted: &Wanted, interest| {
            let mut transcript = Transcript::default();
            observe_with(registry, &capture, (wanted, interest), &mut transcript);
            transcript
        };
        let expected = transcript(&full_way, &Wanted::tree().with_summary(), EVERYTHING);
        assert_eq!(transcript(&REGISTRY, &Wanted::NOTHING, EVERYTHING), expected, "{path}");
        let findings_alone = Interest { findings: true, ..Interest::default() };
        assert_eq!(transcript(&REGISTRY, &Wanted::NOTHING, findings_alone).findings, expected.findings, "{path}");
    }
}
