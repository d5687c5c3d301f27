//! Damaged and hostile input: no panic, no control character, and a word when a limit is hit.

use dissect_core::Wanted;
use dissect_core::finding::BUG;

use crate::support::engine::{EVERYTHING, REGISTRY, analyze};
use crate::support::wire::Capture;
use crate::support::{Random, Scratch, corpus, dissect, hostile, root, run};

#[track_caller]
fn assert_printable(text: &[u8], context: &str) {
    let text = std::str::from_utf8(text).unwrap_or_else(|_| panic!("{context} is not UTF-8"));
    assert!(!text.contains(|c: char| c.is_control() && c != '\n' && c != '\t'), "{context} has a control character");
}

fn survive(capture: &Capture, wanted: &Wanted, context: &str) {
    analyze(capture, (wanted, EVERYTHING), None, |frame, dissection| {
        let bug = dissection.records.iter().any(|record| record.def.key == BUG.def.key);
        assert!(!bug, "{context}: frame {} made a dissector panic", frame.info.number);
        assert_printable(&dissection.summary(), context);
        dissection.records.iter().for_each(|record| assert_printable(dissection.caption(record), context));
    });
}

/// Cuts every packet at every length that headers reach and at many beyond, as a snap length does or as a sender would.
fn cut_everywhere(snapped: bool) {
    let (tree, mut list) = (Wanted::tree().with_summary(), Wanted::NOTHING.with_summary());
    list.add(&REGISTRY, &BUG.def);
    for path in corpus::pcaps() {
        let mut capture = Capture::load(&path);
        let longest = capture.packets.iter().map(|packet| packet.bytes.len()).max().unwrap();
        for length in (0..longest).rev() {
            for packet in &mut capture.packets {
                packet.bytes.truncate(length);
                packet.wire_len = if snapped { packet.wire_len } else { packet.bytes.len() };
            }
            if length <= 300 || length % if length <= 1514 { 7 } else { 97 } == 0 {
                // Past the headers, one length is much like the next, and the list is far quicker than the tree.
                let wanted = if length < 200 || length % 13 == 0 { &tree } else { &list };
                survive(&capture, wanted, &format!("{path} cut at {length}"));
            }
        }
    }
}

#[test]
fn packets_snapped_at_every_length() {
    cut_everywhere(true);
}

#[test]
fn packets_that_end_at_every_length() {
    cut_everywhere(false);
}

fn mutate(bytes: &mut [u8], reach: usize, random: &mut Random) {
    let at = random.below(bytes.len().min(reach));
    bytes[at] = [0, 0x1b, 0x9b, 0xff, bytes[at] ^ 1 << random.below(8), random.below(256) as u8][random.below(6)];
}

fn mutated(capture: &Capture, random: &mut Random) -> Capture {
    let (mut capture, rarity) = (capture.clone(), 1 + random.below(8));
    for packet in &mut capture.packets {
        while random.below(rarity + 1) == 0 {
            mutate(&mut packet.bytes, [80, 200, usize::MAX][random.below(3)], random);
        }
    }
    capture
}

#[test]
fn mutated_packets() {
    for path in corpus::pcaps() {
        let capture = Capture::load(&path);
        for seed in 0..100 {
            survive(
                &mutated(&capture, &mut Random(seed)),
                &Wanted::tree().with_summary(),
                &format!("{path} with seed {seed}"),
            );
        }
    }
}

#[test]
fn every_output_of_mutated_files_is_printable() {
    let (scratch, mut random) = (Scratch::new(), Random(5));
    for path in corpus::paths() {
        let mut bytes = std::fs::read(root().join(&path)).unwrap();
        match path.ends_with(".pcap") {
            true => bytes = mutated(&Capture::load(&path), &mut random).to_pcap(),
            false => (0..20).for_each(|_| mutate(&mut bytes[64..], usize::MAX, &mut random)),
        }
        let file = scratch.write("mutated", bytes);
        for job in
            [&["-V", "-P", "-x"][..], &["-T", "json"], &["-T", "csv"], &["report"], &["flows"], &["extract", "--list"]]
        {
            let finished = run(&[job, &["-r", &file]].concat());
            assert!(matches!(finished.status, 0 | 3), "{job:?} on {path}: {}", finished.err);
            assert_printable((finished.out + &finished.err).as_bytes(), &format!("{job:?} on {path}"));
        }
    }
}

#[test]
fn a_limit_that_is_hit_is_reported_by_name() {
    let cases = [
        ("one-packet flows", "flows=100"),
        ("fragments that never finish", "fragments=10K"),
        ("a permanent hole", "reorder=10K"),
        ("one-byte islands", "holes=100"),
        ("an endless line", "line=1K"),
        ("RTP without markers", "message=10K"),
        ("deep tunnels", "depth=32"),
        ("deep RFC 753 lists", "depth=32"),
        ("a compression bomb", "message=100K"),
    ];
    let scratch = Scratch::new();
    for (name, limit) in cases {
        let (_, recipe) = hostile::ALL.into_iter().find(|(known, _)| *known == name).unwrap();
        let file = scratch.write("hostile.pcap", hostile::build(recipe, 500).to_pcap());
        let report = dissect(&["report", &file, "--limit", limit]);
        assert!(report.contains(&format!("--limit {}", limit.split('=').next().unwrap())), "{name}:\n{report}");
    }
}
