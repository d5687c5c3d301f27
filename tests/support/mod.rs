//! What the test suites and the benchmark share: running the program, and building captures.
#![allow(dead_code)] // Each of them uses a different part.

pub mod corpus;
pub mod engine;
pub mod ftp;
pub mod hostile;
pub mod imp;
pub mod ppp;
mod random;
pub mod recipes;
pub mod terminal;
pub mod wire;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use random::Random;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_dissect");

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub struct Finished {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn command(program: &str, args: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(args).current_dir(root()).stdin(Stdio::null()).env_remove("RUST_BACKTRACE");
    command
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().unwrap_or_else(|error| panic!("can't run {command:?}: {error}"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Finished { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
}

pub fn run(args: &[&str]) -> Finished {
    finish(&mut command(PROGRAM, args))
}

/// The output of a run that reaches the end of its capture, be that whole or cut short.
#[track_caller]
pub fn dissect(args: &[&str]) -> String {
    let finished = run(args);
    assert!(matches!(finished.status, 0 | 3), "dissect {args:?} ended with {}: {}", finished.status, finished.err);
    finished.out
}

/// The arguments that print `names`, given with spaces between them, for the frames that match `filter`.
pub fn field_args<'a>(capture: &'a str, filter: &'a str, names: &'a str) -> Vec<&'a str> {
    let mut args = vec!["-r", capture, "-Y", filter, "-T", "fields"];
    args.extend(names.split_whitespace().flat_map(|name| ["-e", name]));
    args
}

#[track_caller]
pub fn fields(capture: &str, filter: &str, names: &str) -> Vec<String> {
    dissect(&field_args(capture, filter, names)).lines().map(|line| line.replace('\t', " ")).collect()
}

/// A folder that is removed at the end of the test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

/// What `dissect extract` wrote.
pub struct Extracted {
    pub objects: Vec<serde_json::Value>,
    pub scratch: Scratch,
}

impl Extracted {
    #[track_caller]
    pub fn from(capture: &str, options: &[&str]) -> Self {
        let scratch = Scratch::new();
        dissect(&[&["extract", capture, "-o", &scratch.path("out")], options].concat());
        let manifest = std::fs::read(scratch.path("out/manifest.json")).unwrap();
        let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap();
        Self { objects: manifest["objects"].as_array().unwrap().clone(), scratch }
    }

    #[track_caller]
    pub fn of(capture: &wire::Capture, options: &[&str]) -> Self {
        let scratch = Scratch::new();
        Self::from(&scratch.write("in.pcap", capture.to_pcap()), options)
    }

    pub fn path(&self, object: &serde_json::Value) -> PathBuf {
        Path::new(&self.scratch.path("out")).join(object["path"].as_str().unwrap())
    }

    pub fn bytes(&self, object: &serde_json::Value) -> Vec<u8> {
        std::fs::read(self.path(object)).unwrap()
    }
}

/// Holds a committed file to what the code makes of it. `UPDATE=1 cargo test` rewrites it instead.
#[track_caller]
pub fn assert_current(path: &str, content: &[u8]) {
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(root().join(path), content).unwrap();
    }
    let committed = std::fs::read(root().join(path)).unwrap_or_default();
    assert!(committed == content, "{path} is out of date; run the tests with UPDATE=1");
}
