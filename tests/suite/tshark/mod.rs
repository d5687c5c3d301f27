//! tshark's options. tests/peers/scripts.rs holds the same ones to tshark itself.

mod formats;
mod options;
mod statistics;

const EVERYDAY: &str = "captures/built/everyday.pcap";

/// The output for a capture and arguments that have no spaces in them.
#[track_caller]
fn on(capture: &str, arguments: &str) -> String {
    crate::support::dissect(&[&["-r", capture][..], &arguments.split(' ').collect::<Vec<_>>()].concat())
}

/// Each line, with single spaces between its words.
fn squeezed(text: &str) -> Vec<String> {
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[track_caller]
fn assert_has(text: &str, lines: &[&str]) {
    let all = squeezed(text);
    lines.iter().for_each(|line| assert!(all.iter().any(|own| own == line), "{line:?} is not in:\n{text}"));
}
