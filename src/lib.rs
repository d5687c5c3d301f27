//! dissect as a library: the whole program, with protocols of your own added.
//!
//! Declare a protocol with the items in [`plugin`], and hand it to [`Program`]. It then appears in
//! filters, in every text format and in the terminal UI. `docs/adding-a-protocol.md` has a worked example.

#![warn(missing_docs)]
// `return Ok(step(..))` ends a function with its last step, which reads better than two statements.
#![allow(clippy::unit_arg)]

mod capture;
mod check;
mod cli;
mod diff;
mod export;
mod extract;
mod filter;
mod follow;
mod input;
mod output;
mod report;
mod run;
mod spool;
mod statistics;
mod suggest;
mod survey;
mod ui;

use std::process::ExitCode;

pub mod plugin;

/// Runs a command line within the process, for the fuzz targets.
#[cfg(fuzzing)]
pub fn run_for_fuzzing(args: &[&str]) {
    static REGISTRY: std::sync::LazyLock<dissect_core::Registry> =
        std::sync::LazyLock::new(dissect_protocols::registry);
    cli::run(["dissect"].iter().chain(args).map(std::ffi::OsString::from), REGISTRY.clone());
}

/// Decodes a picture as the terminal UI does, for the fuzz targets.
#[cfg(fuzzing)]
pub fn preview_for_fuzzing(path: &std::path::Path) {
    let _ = ui::load_picture(path);
}

/// The `dissect` program.
pub struct Program {
    registry: dissect_core::Registry,
}

impl Default for Program {
    fn default() -> Self {
        Self::new()
    }
}

impl Program {
    /// The program with its built-in protocols.
    pub fn new() -> Self {
        Self { registry: dissect_protocols::registry() }
    }

    /// Adds a protocol. Where it claims a number that a built-in one has, it wins.
    pub fn with(mut self, protocol: &'static plugin::Protocol) -> Self {
        self.registry.add(protocol);
        self
    }

    /// Runs with the process's command line, and returns its exit status.
    pub fn run(self) -> ExitCode {
        let report = std::panic::take_hook();
        // A dissector's panic becomes a finding on its packet, and must not write over the output.
        std::panic::set_hook(Box::new(move |panic| {
            if !dissect_core::contained_panic() || std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0")
            {
                report(panic);
            }
        }));
        ExitCode::from(cli::run(std::env::args_os(), self.registry))
    }
}
