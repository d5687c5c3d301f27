//! TLS, QUIC, and what they carry.

mod handshakes;
mod hostile;
mod http2;
mod http3;
mod records;
mod sealing;
mod wrappers;

use serde_json::Value;

use crate::support::wire::{self, Capture};
use crate::support::{Extracted, Scratch, dissect, field_args, root};

/// A capture and its key log, as files.
struct Case {
    scratch: Scratch,
}

impl Case {
    fn new(capture: &Capture, log: &str) -> Self {
        let scratch = Scratch::new();
        scratch.write("in.pcap", capture.to_pcap());
        scratch.write("keys", log);
        Self { scratch }
    }

    fn built(capture: &Capture) -> Self {
        Self::new(capture, &sealing::key_log())
    }

    fn recorded(name: &str) -> Self {
        Self::new(&recording(name), &log_of(name))
    }

    fn run(&self, args: &[&str]) -> String {
        dissect(&[args, &["-r", &self.scratch.path("in.pcap"), "--keylog", &self.scratch.path("keys")]].concat())
    }

    fn fields(&self, filter: &str, names: &str) -> Vec<String> {
        self.run(&field_args("", filter, names)[2..]).lines().map(|line| line.replace('\t', " ")).collect()
    }

    fn extract(&self) -> Extracted {
        Extracted::from(&self.scratch.path("in.pcap"), &["--keylog", &self.scratch.path("keys")])
    }

    /// The report's account of decryption.
    fn account(&self) -> Value {
        serde_json::from_str::<Value>(&self.run(&["report", "-T", "json"])).unwrap()["decryption"][0].take()
    }
}

fn recording(name: &str) -> Capture {
    Capture::load(&format!("captures/encrypted/{name}.pcap"))
}

fn log_of(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("captures/encrypted/{name}.keys"))).unwrap()
}

fn hex(digits: &str) -> Vec<u8> {
    let digits = digits.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

/// Each object's name, and whether it is complete.
fn verdicts(got: &Extracted) -> Vec<(&str, bool)> {
    got.objects.iter().map(|object| (object["name"].as_str().unwrap(), object["complete"] == true)).collect()
}

/// Checks that an object is incomplete, and is `content` but for its missing ranges, which it returns.
#[track_caller]
fn holes(got: &Extracted, name: &str, content: &[u8]) -> Vec<std::ops::Range<usize>> {
    let object = got.objects.iter().find(|object| object["name"] == name).unwrap();
    assert_eq!(object["complete"], false);
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let range = |hole: &Value| number(&hole["offset"])..number(&hole["offset"]) + number(&hole["length"]);
    let holes: Vec<_> = object["missing"].as_array().unwrap().iter().map(range).collect();
    let mut expected = content.to_vec();
    holes.iter().for_each(|hole| expected[hole.clone()].fill(0));
    assert!(got.bytes(object) == expected, "bytes are out of place in {object}");
    holes
}
