use crate::peer;
use crate::support::wire::{self, Capture};
use crate::support::{Scratch, dissect, field_args, recipes};

#[test]
fn filters_select_the_same_frames_as_tshark_s() {
    let load = |name| Capture::load(&format!("captures/{name}.pcap"));
    let parts = ["built/tunnels", "built/ppp-comes-up", "recorded/ftp-script-1", "recorded/rtsp-udp"].map(load);
    let scratch = Scratch::new();
    let file = scratch.write("mixed.pcapng", wire::pcapng_of(&[&[recipes::everyday()], &parts[..]].concat()));
    let filters: Vec<_> = include_str!("filters.txt").lines().collect();
    assert!(filters.len() >= 60);
    let mut wrong = Vec::new();
    for filter in filters {
        let args = field_args(&file, filter, "frame.number");
        let expected = peer("tshark", &args).out;
        // A filter that selects nothing would test little.
        wrong.extend((expected.is_empty() || dissect(&args) != expected).then_some(filter));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
