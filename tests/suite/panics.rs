//! A dissector that panics costs one packet, not the run.

use std::sync::Arc;

use dissect_core::finding::BUG;
use dissect_core::{Analyzer, Dissection, Interest, Replayer, Unobserved, Wanted};
use pcap_dissect::plugin::*;

use crate::support::engine::{EVERYTHING, observe_with, with_frame};
use crate::support::wire::{self, CLIENT, Capture, Connection, ETHERNET, SERVER, end, udp};

static FRAIL: Protocol =
    Protocol::new("frail", "FRAIL", "Frail", &[]).claims(&[Claim::Numbers(&UDP_PORT, &[7777])]).packets(frail);

fn frail(px: &mut Packet, r: Reader) -> Result {
    assert_ne!(r.rest(), b"breaks", "a bug");
    summary!(px, r.rest());
    Ok(())
}

#[test]
fn the_packet_is_marked_and_the_next_is_dissected() {
    let (mut capture, mut registry) = (Capture::new(ETHERNET), dissect_protocols::registry());
    for payload in ["before", "breaks", "after"] {
        capture.push(udp(end(CLIENT, 40000), end(SERVER, 7777), payload.as_bytes()));
    }
    registry.add(&FRAIL);
    let (registry, wanted) = (Arc::new(registry), Wanted::tree().with_summary());
    let (mut analyzer, mut replayer) = (Analyzer::new(registry.clone(), Interest::default()), Replayer::new(registry));
    let shown = |dissection: &Dissection| {
        let is_marked = dissection.records.iter().any(|record| record.def.key == BUG.def.key);
        (String::from_utf8(dissection.summary().into_owned()).unwrap(), is_marked)
    };
    let expected = [("before", false), ("[This packet hit a bug in dissect]", true), ("after", false)];
    for (index, (summary, is_marked)) in expected.into_iter().enumerate() {
        with_frame(&capture, index, |frame| {
            let mut tape = Vec::new();
            let ordered = shown(analyzer.dissect(frame, &wanted, Some(&mut tape), &mut Unobserved, &mut Unobserved));
            assert_eq!(ordered, (summary.to_owned(), is_marked));
            assert_eq!(shown(replayer.dissect(frame, &wanted, &tape)), ordered);
        });
    }
}

struct Brittle;

impl Stream for Brittle {
    fn read(&mut self, _: &mut Pass, bytes: &[u8]) -> Step {
        Step::Took(bytes.len())
    }

    fn close(&mut self, _: &mut Pass, _: &mut FlowSummary) {
        panic!("a bug");
    }
}

#[test]
fn a_panic_while_a_flow_closes_is_a_finding() {
    static BRITTLE: Protocol = Protocol::new("brittle", "", "", &[])
        .claims(&[Claim::Numbers(&TCP_PORT, &[7777])])
        .streams(|_| Box::new(Brittle));
    struct Names(Vec<&'static str>);
    impl dissect_core::Observer for Names {
        fn finding(&mut self, finding: dissect_core::FindingEvent) {
            self.0.push(finding.def.name);
        }
    }
    let mut capture = Capture::new(ETHERNET);
    Connection::open(&mut capture, end(CLIENT, 40000), end(SERVER, 7777)).send(
        &mut capture,
        wire::Side::Client,
        "hello",
    );
    let mut registry = dissect_protocols::registry();
    registry.add(&BRITTLE);
    let mut names = Names(Vec::new());
    observe_with(&Arc::new(registry), &capture, (&Wanted::NOTHING, EVERYTHING), &mut names);
    assert!(names.0.contains(&BUG.def.name), "{:?}", names.0);
}
