//! TCP connections that start, end or reorder in odd ways, and header prediction against the full path.

use dissect_core::{Dissection, Frame, Wanted};

use crate::support::engine::{EVERYTHING, REGISTRY, analyze, values};
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, Flag, SERVER, Side, end};
use crate::support::{Random, Scratch, corpus, dissect, fields};

fn open(capture: &mut Capture, first: [u32; 2]) -> Connection {
    Connection::open_at(capture, end(CLIENT, 40_000), end(SERVER, 4000), first)
}

fn sent_by_client(file: &str, flow: &str) -> String {
    dissect(&["follow", file, flow, "-T", "raw", "--side", "client"])
}

#[test]
fn ports_reused_after_an_upload_are_a_new_stream_even_without_the_syn() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    for (first, text) in [([1000, 5000], "old"), ([90_000, 70_000], "new")] {
        let mut connection = open(&mut capture, first);
        connection.send(&mut capture, Side::Client, text);
        connection.close(&mut capture);
    }
    capture.packets.remove(7);
    let file = scratch.write("reused.pcap", capture.to_pcap());
    assert_eq!([sent_by_client(&file, "tcp:0"), sent_by_client(&file, "tcp:1")], ["old", "new"]);
}

#[test]
fn a_syn_that_is_refused_and_then_accepted_leaves_no_false_signs() {
    for server_start in [5000, 4_000_000_000] {
        let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
        let refused = open(&mut capture, [1000, u32::MAX]);
        capture.packets.truncate(1);
        capture.push(refused.frame(Side::Server, 0, &[Flag::Rst, Flag::Ack], &[]));
        let mut accepted = open(&mut capture, [1000, server_start]);
        accepted.send(&mut capture, Side::Server, "hello!");
        let file = scratch.write("refused.pcap", capture.to_pcap());
        assert_eq!(
            fields(&file, "tcp.len == 6", "tcp.stream tcp.analysis.flags tcp.analysis.bytes_in_flight"),
            ["0  6"]
        );
    }
}

#[test]
fn a_stale_fin_does_not_end_the_stream() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    let mut connection = open(&mut capture, [1000, 5000]);
    let stale = connection.frame(Side::Client, 1, &[Flag::Fin, Flag::Ack], &[]);
    connection.send(&mut capture, Side::Client, "abc");
    capture.push(stale);
    connection.send(&mut capture, Side::Client, "def");
    assert_eq!(sent_by_client(&scratch.write("stale.pcap", capture.to_pcap()), "tcp:0"), "abcdef");
}

#[test]
fn reordering_is_timed_from_the_segment_that_overtook() {
    for (quiet_before, delay, expected) in [(1_000_000, 0, "1 "), (0, 1_000_000, " 1")] {
        let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
        let connection = open(&mut capture, [1000, 5000]);
        capture.now += quiet_before;
        capture.push(connection.segment(Side::Client, 3, b"def"));
        capture.now += delay;
        capture.push(connection.segment(Side::Client, 0, b"abc"));
        let file = scratch.write("late.pcap", capture.to_pcap());
        assert_eq!(
            fields(&file, "frame.number == 5", "tcp.analysis.out_of_order tcp.analysis.retransmission"),
            [expected]
        );
    }
}

/// Packets lost, repeated and swapped, so that every sign of the analysis comes up.
fn disturbed(mut capture: Capture, random: &mut Random) -> Capture {
    for _ in 0..capture.packets.len() / 8 {
        let at = random.below(capture.packets.len());
        let near = (at + random.below(4)).min(capture.packets.len() - 1);
        match random.below(3) {
            0 => _ = capture.packets.remove(at),
            1 => capture.packets.insert(near, capture.packets[at].clone()),
            _ => capture.packets.swap(at, near),
        }
    }
    capture
}

/// A run that keeps a tape takes none of the short ways.
#[test]
fn predicted_segments_give_what_the_full_path_does() {
    let mut wanted = Wanted::NOTHING.with_summary().with_severity();
    for name in ["tcp.port", "tcp.stream", "tcp.payload", "tcp.flags.push", "_ws.expert.message", "frame.protocols"] {
        wanted.add(&REGISTRY, REGISTRY.field(name).unwrap());
    }
    let all = |frame: Frame, dissection: &Dissection| {
        let mut values = values(frame, dissection);
        values.sort();
        (values, dissection.summary().into_owned(), dissection.protocol, dissection.worst, dissection.flows.clone())
    };
    for path in corpus::pcaps() {
        for seed in 0..12 {
            let whole = Capture::load(&path);
            let capture = if seed == 0 { whole } else { disturbed(whole, &mut Random(seed)) };
            let [quick, full] =
                [None, Some(&mut Vec::new())].map(|tapes| analyze(&capture, (&wanted, EVERYTHING), tapes, all));
            let first = quick.iter().zip(&full).position(|(quick, full)| quick != full);
            assert_eq!(first.map(|index| (&quick[index], &full[index])), None, "{path} with seed {seed}");
        }
    }
}
