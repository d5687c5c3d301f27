//! The command line.

mod check;
mod diff;
mod direct;
mod export;
mod extract;
mod flows;
mod follow;
mod glossary;
mod hints;
mod input;
mod names;
mod packets;
mod persona;
mod preferences;
mod print;
mod protocols;
mod reference;
mod report;
mod save;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::error::{ContextKind, ErrorKind};
use clap::{Parser, Subcommand};
use dissect_core::Registry;

use self::input::InputArgs;
use self::persona::Persona;
use crate::input::{Status, warn};

const EXAMPLES: &str = "\
Dissects packet captures, and gives back the files, movies and mail that they carried.

Examples:
  dissect capture.pcap                          browse it in the terminal
  dissect -r capture.pcap -Y 'ftp || dns'       print the packets that match a filter
  dissect -r capture.pcap -T fields -e ip.src   print chosen fields, as tshark does
  dissect report capture.pcap                   what happened, on a page or two
  dissect extract camera.pcap -o out            write the files, movies and mail
  dissect check capture.pcap --fail-on error    fail a build
  dissect -i eth0                               follow live traffic";

const STATUSES: &str = "Exit status: 0 done, 1 a check failed or diff found a difference, 2 the job could not be done, 3 the capture is cut short or damaged.";

#[derive(Parser)]
#[command(name = "dissect", bin_name = "dissect", version, about = EXAMPLES, after_help = STATUSES)]
#[command(
    args_conflicts_with_subcommands = true,
    args_override_self = true,
    arg_required_else_help = true,
    disable_version_flag = true,
    max_term_width = 110
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    /// Opens in the terminal UI, or is printed if the output is no terminal or a text option is given
    #[arg(value_name = "CAPTURE")]
    captures: Vec<PathBuf>,

    /// Print the version
    #[arg(short = 'v', long, action = clap::ArgAction::Version)]
    version: (),

    /// Print a list in tshark's layout
    #[arg(short = 'G', value_name = "LIST", num_args = 0..=1, default_missing_value = "fields")]
    glossary: Option<glossary::Glossary>,

    #[command(flatten)]
    packets: packets::PacketArgs,

    #[command(flatten)]
    input: InputArgs,
}

#[derive(Subcommand)]
enum Command {
    /// One row a flow, with what it carried
    Flows(flows::FlowsArgs),
    /// One flow's reassembled content
    Follow(follow::FollowArgs),
    /// The whole capture on a page or two
    Report(report::ReportArgs),
    /// Assertions for CI
    Check(check::CheckArgs),
    /// What differs between two recordings of the same thing
    Diff(diff::DiffArgs),
    /// Write the files, movies and mail that the capture carried
    Extract(extract::ExtractArgs),
    /// Write packets or flows as Parquet
    Export(export::ExportArgs),
    /// List the fields: name, type and meaning
    Fields(reference::FieldsArgs),
    /// Print shell completions
    Completions { shell: clap_complete::Shell },
    /// Write the man pages into a folder
    #[command(hide = true)]
    Manual { folder: PathBuf },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Colour {
    /// On a terminal, unless NO_COLOR is set
    Auto,
    Always,
    Never,
}

impl Colour {
    pub fn is_on(self) -> bool {
        match self {
            Self::Auto => {
                io::stdout().is_terminal()
                    && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
            }
            Self::Always => true,
            Self::Never => false,
        }
    }
}

/// Gives the exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>, registry: Registry) -> u8 {
    let mut arguments = arguments.into_iter().peekable();
    let persona = arguments.peek().map_or(Persona::Dissect, |program| Persona::of(program));
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => return usage(&error, persona),
    };
    let status = cli.run(registry, persona).unwrap_or_else(|error| {
        if error
            .chain()
            .filter_map(|cause| cause.downcast_ref::<io::Error>())
            .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
        {
            return Status::Done;
        }
        warn(format_args!("{error:#}"));
        error.downcast_ref().map_or(Status::Trouble, Status::of)
    });
    persona.exit_status(status)
}

fn usage(error: &clap::Error, persona: Persona) -> u8 {
    if persona == Persona::Tshark && error.kind() == ErrorKind::DisplayVersion {
        // As with clap's own messages, a closed output is no error.
        let _ = io::stdout().write_all(persona::VERSION_AS_TSHARK.as_bytes());
        return Status::Done as u8;
    }
    let option = error
        .get(ContextKind::InvalidArg)
        .filter(|_| error.kind() == ErrorKind::UnknownArgument)
        .map(ToString::to_string);
    match option.as_deref().and_then(|option| Some((option, hints::for_option(option)?))) {
        Some((option, hint)) => warn(format_args!("there is no option {option} here: {hint}")),
        None => _ = error.print(),
    }
    if error.use_stderr() { persona.status_for_bad_options() } else { Status::Done as u8 }
}

impl Cli {
    fn run(self, registry: Registry, persona: Persona) -> Result<Status> {
        match self.command {
            Some(Command::Flows(args)) => args.run(registry),
            Some(Command::Follow(args)) => args.run(registry),
            Some(Command::Report(args)) => args.run(registry),
            Some(Command::Check(args)) => args.run(registry),
            Some(Command::Diff(args)) => args.run(registry),
            Some(Command::Extract(args)) => args.run(registry),
            Some(Command::Export(args)) => args.run(registry),
            Some(Command::Fields(args)) => args.run(&registry),
            Some(Command::Completions { shell }) => reference::completions(shell),
            Some(Command::Manual { folder }) => reference::manual(&folder),
            None if self.input.list_interfaces => input::list_interfaces(),
            None if let Some(glossary) = self.glossary => glossary.print(&registry),
            None => self.packets.run(self.input, self.captures, registry, persona),
        }
    }
}
