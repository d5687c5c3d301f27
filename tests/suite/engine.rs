//! The two promises of the core: wanting less changes nothing, and a replay equals the ordered pass.

use std::collections::BTreeSet;

use dissect_core::{Dissection, Frame, Interest, Replayer, Wanted};

use crate::support::engine::{EVERYTHING, REGISTRY, analyze, values, with_frame};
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
