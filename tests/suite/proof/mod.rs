//! "Complete" needs proof: captures with a missed packet, a late start or a sloppy peer.

mod ftp;
mod http;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::engine::complete_objects;
use crate::support::ftp::{Mode, Session};
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, Flag, SERVER, Side, end};
use crate::support::{Extracted, PROGRAM, Random, Scratch, command, corpus, fields, finish, root, run};

fn file(seed: u64, length: usize) -> Vec<u8> {
    let mut random = Random(seed);
    (0..length).map(|_| random.below(256) as u8).collect()
}

/// The name and the content of each complete object, and the problems of the others.
fn outcome(capture: &Capture) -> (Vec<(String, Vec<u8>)>, String) {
    let got = Extracted::of(capture, &[]);
    let name = |object: &Value| object.get("filename").unwrap_or(&object["name"]).as_str().unwrap().to_owned();
    let complete = got.objects.iter().filter(|object| object["complete"] == true);
    let problems = got.objects.iter().map(|object| object["problems"].to_string());
    (complete.map(|object| (name(object), got.bytes(object))).collect(), problems.collect())
}

#[track_caller]
fn assert_outcome(capture: &Capture, complete: &[(&str, &[u8])], problem: &str) {
    let (got, problems) = outcome(capture);
    let names: Vec<_> = got.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!(names, complete.iter().map(|(name, _)| *name).collect::<Vec<_>>(), "{problems}");
    assert!(got.iter().zip(complete).all(|((_, got), (_, sent))| got == sent), "other bytes in {names:?}");
    assert!(problems.contains(problem), "{problems}");
}

fn fails_check(capture: &Capture, finding: &str) -> bool {
    let scratch = Scratch::new();
    run(&["check", &scratch.write("in.pcap", capture.to_pcap()), "--forbid", finding]).status == 1
}

/// Runs `step`, and leaves its packets out of the capture.
fn missed(capture: &mut Capture, step: impl FnOnce(&mut Capture)) {
    let count = capture.packets.len();
    step(capture);
    capture.packets.truncate(count);
}

/// A late start, an early end, lost packets or a late one.
fn damaged(capture: &Capture, turn: usize, random: &mut Random) -> Capture {
    let mut capture = capture.clone();
    let packets = &mut capture.packets;
    // Commands, replies and heads, on which the meaning of the rest hangs, are in the small packets with a payload.
    let telling: Vec<_> = (0..packets.len()).filter(|index| (61..700).contains(&packets[*index].bytes.len())).collect();
    let at = telling.get(random.below(telling.len().max(1))).copied().unwrap_or(0);
    let until = packets.len().min(at + 4);
    match turn % 5 {
        0 => drop(packets.remove(at)),
        1 => drop(packets.drain(..at)),
        2 => packets.truncate(at + 1),
        3 => drop(packets.drain(at..until)),
        _ => packets[at..until].rotate_left(1),
    }
    capture
}

#[test]
fn no_damage_to_the_corpus_makes_a_wrong_object_complete() {
    let mut tried = 0;
    for path in corpus::pcaps() {
        let capture = Capture::load(&path);
        let whole = complete_objects(&capture);
        let names: BTreeSet<_> = whole.iter().map(|(name, _)| name).collect();
        let mut random = Random(7);
        for turn in (0..50).filter(|_| !whole.is_empty()) {
            for object in complete_objects(&damaged(&capture, turn, &mut random)) {
                let is_renamed = !names.contains(&object.0) && whole.iter().any(|(_, bytes)| *bytes == object.1);
                assert!(
                    whole.contains(&object) || is_renamed,
                    "{path}, turn {turn}: {}",
                    String::from_utf8_lossy(&object.0)
                );
            }
            tried += 1;
        }
    }
    assert!(tried > 1000);
}

#[test]
fn a_finding_from_a_flow_s_end_is_seen_wherever_the_capture_can_be_read_twice() {
    const FINDING: &str = "ftp.transfer_incomplete";
    let path = "captures/built/ftp-movie-and-loss.pcap";
    let piped = |args: &[&str]| finish(command(PROGRAM, args).stdin(std::fs::File::open(root().join(path)).unwrap()));
    assert_eq!(fields(path, FINDING, "ftp.request.command ftp.request.arg"), ["RETR firmware.bin"]);
    assert_eq!(run(&["check", path, "--forbid", FINDING]).status, 1);
    assert_eq!(piped(&["check", "-", "--forbid", FINDING]).status, 1);
    let refused = piped(&["-r", "-", "-Y", FINDING]);
    assert!(refused.status == 2 && refused.err.contains("can't be read twice"), "{}", refused.err);
}
