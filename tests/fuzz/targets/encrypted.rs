//! What the targets behind TLS and QUIC share.
#![allow(dead_code)] // Each uses one wrapper.

#[path = "../../suite/encrypted/sealing.rs"]
mod sealing;
#[path = "../../support/wire.rs"]
mod wire;
#[path = "../../suite/encrypted/wrappers.rs"]
pub mod wrappers;

fn root() -> &'static std::path::Path {
    std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

pub fn run(capture: wire::Capture) {
    let folder = tempfile::tempdir().unwrap();
    let [file, log, out] = ["capture", "keys", "out"].map(|name| folder.path().join(name).display().to_string());
    let bytes = capture.to_pcap();
    let job: &[&str] = if bytes.len() % 2 == 0 { &["-V", "-P", "-x"] } else { &["extract", "-o", &out] };
    std::fs::write(&file, bytes).unwrap();
    std::fs::write(&log, sealing::key_log()).unwrap();
    pcap_dissect::run_for_fuzzing(&[job, &["-r", &file, "--keylog", &log, "--threads", "1", "--limit", "sparse=8M"]].concat());
}
