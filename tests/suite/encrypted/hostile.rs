//! Damage behind the encryption, which mutating a capture can't reach, and damage to captures that have keys.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use dissect_core::finding::BUG;
use dissect_core::{Analyzer, ObjectId, ObjectInfo, Observer, Outcome, Registry, Unobserved, Wanted};
use dissect_protocols::security::tls::KeyLog;

use super::sealing::{self, http2_frame, http3_frame, stream_frame};
use super::wire::{Capture, ETHERNET, Side};
use super::{Case, hex, log_of, recording, wrappers};
use crate::support::Random;
use crate::support::engine::{EVERYTHING, with_frame};

type Wrapper = fn(&[u8]) -> Capture;

const RECORDINGS: [&str; 4] = ["tls-suites", "tls-rekeying", "http2", "http3"];

static REGISTRY: LazyLock<Arc<Registry>> = LazyLock::new(|| {
    let log = KeyLog::default();
    log.add((RECORDINGS.map(log_of).concat() + &sealing::key_log()).as_bytes());
    let mut registry = dissect_protocols::registry();
    registry.set(log);
    Arc::new(registry)
});

#[derive(Default)]
struct Files {
    open: HashMap<ObjectId, (Vec<u8>, Vec<u8>)>,
    /// By their names.
    complete: HashMap<Vec<u8>, Vec<u8>>,
}

impl Observer for Files {
    fn object_begins(&mut self, id: ObjectId, info: ObjectInfo) {
        self.open.insert(id, (info.name.wire, Vec::new()));
    }

    fn object_bytes(&mut self, id: ObjectId, _: u64, bytes: &[u8]) {
        self.open.get_mut(&id).unwrap().1.extend(bytes);
    }

    fn object_ends(&mut self, id: ObjectId, outcome: Outcome) {
        let (name, content) = self.open.remove(&id).unwrap();
        if outcome.is_complete() {
            self.complete.insert(outcome.renamed.map_or(name, |name| name.wire), content);
        }
    }
}

/// The complete files of a capture, which must make nothing panic.
fn survive(capture: &Capture, wanted: &Wanted) -> HashMap<Vec<u8>, Vec<u8>> {
    let mut analyzer = Analyzer::new(REGISTRY.clone(), EVERYTHING);
    let mut files = Files::default();
    for index in 0..capture.packets.len() {
        with_frame(capture, index, |frame| {
            let dissection = analyzer.dissect(frame, wanted, None, &mut files, &mut Unobserved);
            assert!(dissection.records.iter().all(|record| record.def.key != BUG.def.key), "frame {}", index + 1);
        });
    }
    analyzer.finish(&mut files);
    assert!(files.open.is_empty());
    files.complete
}

#[test]
fn no_missed_cut_or_late_packet_makes_a_wrong_file_complete() {
    let mut wanted = Wanted::NOTHING;
    wanted.add(&REGISTRY, &BUG.def);
    for name in RECORDINGS {
        let whole = recording(name);
        let truth = survive(&whole, &wanted);
        assert!(truth.len() >= 5, "{name}");
        for index in (0..whole.packets.len() - 1).filter(|index| whole.packets[*index].bytes.len() > 40) {
            let mut damaged = [(); 3].map(|()| whole.clone());
            damaged[0].packets.remove(index);
            damaged[1].packets[index].bytes.pop();
            damaged[2].packets.swap(index, index + 1);
            for (kind, capture) in damaged.iter().enumerate() {
                for (file, content) in survive(capture, &wanted) {
                    assert!(
                        truth.get(&file) == Some(&content),
                        "{name}, damage {kind} at {index}: {}",
                        file.escape_ascii()
                    );
                }
            }
        }
    }
}

fn http2_frames(input: &[u8]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = sealing::http2(&mut capture);
    input.chunks(20).for_each(|piece| tcp.send(&mut capture, Side::Server, piece));
    capture.packets.remove(5 + usize::from(input[0]) % 3);
    tcp.close(&mut capture);
    capture
}

#[test]
fn mutated_headers_frames_and_certificates_are_survived() {
    let certificate =
        hex(&Case::recorded("tls-certificates").fields("tls.handshake.certificate", "tls.handshake.certificate")[0]);
    let response =
        [http3_frame(1, &hex("0000 d9 c4")), http3_frame(0, b"data"), http3_frame(5, &hex("00 0000 d1 c1"))].concat();
    let quic = [
        hex("02 0500010002 01 06 0004 04000000 18 0100 04 01020304"),
        vec![9; 16],
        stream_frame(0, 0, &response, true),
        hex("04 0000 20"),
    ];
    let frames = [
        http2_frame(1, 0x2c, 1, &hex("01 0000000000 88 00")),
        http2_frame(5, 4, 1, &hex("00000002 8284")),
        http2_frame(0, 9, 1, &[4; 30]),
    ];
    let seeds: [(Wrapper, Vec<u8>); 5] = [
        (
            wrappers::hpack,
            hex(
                "3fe101 828684418cf1e3c2e5f23a6ba0ab90f4ff be5886a8eb10649cbf bf408825a849e95ba97d7f8925a849e95bb8e8b4bf",
            ),
        ),
        (wrappers::qpack, hex("0e 3fbd01 c00161 416101 62 00 800163 0381 10 11 d1 510161 2161 0162 000163")),
        (wrappers::quic_frames, quic.concat()),
        (wrappers::certificate, certificate),
        (http2_frames, frames.concat()),
    ];
    let mut random = Random(7);
    for (wrap, seed) in seeds {
        for _ in 0..400 {
            let mut input = seed.clone();
            for _ in 0..=random.below(3) {
                let at = random.below(input.len());
                input[at] = [0, 0x7f, 0xff, input[at] ^ 1 << random.below(8), random.below(256) as u8][random.below(5)];
            }
            survive(&wrap(&input), &Wanted::tree().with_summary());
        }
    }
}
