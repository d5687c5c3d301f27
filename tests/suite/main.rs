//! The tests that need only Rust. Most run the real program.

#[path = "../support/mod.rs"]
mod support;

mod check;
mod encrypted;
mod inputs;
mod media;
mod routing;
mod services;
mod tshark;
mod verdicts;

mod corpus;
mod docs;
mod doubt;
mod engine;
mod everyday;
mod extract;
mod ftp;
mod hostile;
mod imp;
mod input;
mod network;
mod output;
mod panics;
mod plugins;
mod proof;
mod screens;
mod structure;
mod tcp;
mod video;

/// Holds `text` to `snapshots/FOLDER/NAME.snap`.
#[track_caller]
fn snapshot(folder: &str, name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(support::root().join("snapshots").join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}
