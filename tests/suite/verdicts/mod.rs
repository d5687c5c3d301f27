//! What the report says first, its other forms, and `diff`.

mod calls;
mod capture;
mod diff;
mod forms;
mod modems;
mod network;
mod tcp;
mod transfers;

use serde_json::Value;

use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, MICROS, SERVER, end};
use crate::support::{Scratch, dissect, fields, run};

fn blank() -> Capture {
    Capture::new(ETHERNET)
}

fn wait(capture: &mut Capture, seconds: f64) {
    capture.now += (seconds * MICROS as f64) as u64;
}

fn connect(capture: &mut Capture, port: u16) -> Connection {
    let client_port = 40_000 + capture.packets.len() as u16;
    Connection::open(capture, end(CLIENT, client_port), end(SERVER, port))
}

fn verdict_of(path: &str) -> Vec<Value> {
    let report: Value = serde_json::from_str(&dissect(&["report", path, "-T", "json"])).unwrap();
    report["verdict"].as_array().unwrap().clone()
}

/// The verdict must be just this finding, with these words in it, and `check` and a filter must agree with it.
#[track_caller]
fn assert_file_verdict(path: &str, severity: &str, field: &str, words: &[&str]) -> Value {
    let verdict = verdict_of(path);
    let [item] = &verdict[..] else { panic!("wanted only {field}: {verdict:#?}") };
    assert_eq!((item["severity"].as_str(), item["field"].as_str()), (Some(severity), Some(field)), "{item:#}");
    for word in words {
        assert!(item["message"].as_str().unwrap().contains(word), "no {word:?} in {item:#}");
    }
    let status = run(&["check", path, "--fail-on", "warning"]).status;
    assert_eq!(status, i32::from(severity != "note"));
    let matched = fields(path, item["filter"].as_str().unwrap(), "frame.number");
    assert!(matched.contains(&item["frames"][0].to_string()), "the filter gives {matched:?} for {item:#}");
    item.clone()
}

#[track_caller]
fn assert_verdict(capture: &Capture, severity: &str, field: &str, words: &[&str]) -> Value {
    assert_file_verdict(&Scratch::new().write("in.pcap", capture.to_pcap()), severity, field, words)
}

#[track_caller]
fn assert_warns(capture: &Capture, field: &str, words: &[&str]) -> Value {
    assert_verdict(capture, "warning", field, words)
}

#[track_caller]
fn assert_quiet(capture: &Capture) {
    let scratch = Scratch::new();
    let path = scratch.write("in.pcap", capture.to_pcap());
    let report = dissect(&["report", &path]);
    assert!(report.starts_with("Verdict\n  No problems found.\n\nCapture\n"), "{report}");
    assert_eq!(run(&["check", &path, "--fail-on", "warning"]).status, 0);
}
