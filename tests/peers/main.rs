//! Our answers against those of tshark, tcpdump, ffprobe and GStreamer, which must be installed.

#[path = "../support/mod.rs"]
mod support;

mod decryption;
mod filters;
mod live;
mod movies;
mod scripts;
mod wireshark;

/// What another program prints. It must succeed.
#[track_caller]
fn peer(program: &str, args: &[&str]) -> support::Finished {
    let finished = support::finish(support::command(program, args).env("TZ", "UTC"));
    assert_eq!(finished.status, 0, "{program} {args:?}: {}", finished.err);
    finished
}
