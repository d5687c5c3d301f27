//! The options that say what to read and how, which every command shares.

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dissect_core::Registry;
use dissect_protocols::tables::TCP_PORT;

use super::Status;
use crate::capture::{CaptureError, Feed, Location, Options};
use crate::filter::Filter;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// Read this capture; - is standard input. Several are merged by time
    #[arg(short = 'r', long = "read-file", value_name = "CAPTURE")]
    pub read: Vec<PathBuf>,

    /// Stop after reading this many packets
    #[arg(short = 'c', long, value_name = "COUNT")]
    pub count: Option<u64>,

    /// Decode as a protocol, such as tcp.port==2121,ftp or udp.port==5000-5010,rtp or rtp.pt==96,jpeg
    #[arg(short = 'd', long, value_name = "RULE")]
    pub decode_as: Vec<String>,

    /// Change a limit, such as flows=100000 or reorder=64M; `--limit help` lists them
    #[arg(long, value_name = "NAME=N")]
    pub limit: Vec<String>,

    /// The size of RTP/JPEG pictures whose stream does not give it
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = picture_size)]
    pub video_size: Option<(u16, u16)>,

    /// How many threads to work on; the output is the same for any [default: one a core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,

    /// Changes nothing: dissect never looks names up
    #[arg(short = 'n', long = "no-resolve", action = clap::ArgAction::Count)]
    pub no_resolve: u8,
}

/// A subcommand's captures, given as arguments or with `-r`.
#[derive(clap::Args)]
pub struct Captures {
    /// The capture; - is standard input. Several, such as a rotated set, are read as one
    #[arg(value_name = "CAPTURE")]
    captures: Vec<PathBuf>,

    #[command(flatten)]
    input: InputArgs,
}

impl Captures {
    pub fn resolve(&self, registry: Registry) -> Result<Input> {
        self.input.resolve(&self.captures, registry)
    }
}

fn picture_size(text: &str) -> Result<(u16, u16), &'static str> {
    let size =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some((width.parse().ok()?, height.parse().ok()?)));
    size.filter(|(width, height)| *width > 0 && *height > 0).ok_or("a size is written like 2560x1440")
}

/// A run's captures, and the protocols as the user has set them up.
#[derive(Clone)]
pub struct Input {
    pub locations: Vec<Location>,
    pub registry: Arc<Registry>,
    pub threads: usize,
    pub count: Option<u64>,
}

impl InputArgs {
    pub fn resolve(&self, captures: &[PathBuf], mut registry: Registry) -> Result<Input> {
        self.decode_as
            .iter()
            .try_for_each(|rule| decode_as(&mut registry, rule).with_context(|| format!("-d {rule}")))?;
        self.limit.iter().try_for_each(|setting| set_limit(&mut registry, setting))?;
        if let Some(size) = self.video_size {
            registry.set(dissect_protocols::media::jpeg::VideoSize(size));
        }
        let locations: Vec<Location> = self.read.iter().chain(captures).map(|path| path.as_path().into()).collect();
        ensure!(!locations.is_empty(), "no capture was given; name a file, or - for standard input");
        ensure!(
            locations.iter().filter(|location| **location == Location::Stdin).count() < 2,
            "standard input can be read only once"
        );
        let threads = self.threads.or(std::thread::available_parallelism().ok()).map_or(1, usize::from).min(64);
        Ok(Input { locations, registry: Arc::new(registry), threads, count: self.count })
    }
}

impl Input {
    /// With `prompt`, frames from a pipe are given as they come.
    pub fn open(&self, prompt: bool) -> Result<Feed, CaptureError> {
        Feed::open(
            &self.locations,
            Options { record_limit: self.registry.limits.record, prompt, threads: self.threads, count: self.count },
        )
    }

    pub fn filter(&self, text: Option<&str>) -> Result<Option<Filter>> {
        text.map(|text| Filter::compile(text, &self.registry).context("bad filter")).transpose()
    }

    /// Fails if writing to `path` would destroy a capture that is being read.
    pub fn protect(&self, path: &std::path::Path) -> Result<()> {
        // Opening a named pipe to compare it would block.
        let Some(target) = path.is_file().then(|| same_file::Handle::from_path(path).ok()).flatten() else {
            return Ok(());
        };
        let is_target = |location: &Location| match location {
            Location::Path(input) => {
                input.is_file() && same_file::Handle::from_path(input).is_ok_and(|input| input == target)
            }
            Location::Stdin => same_file::Handle::stdin().is_ok_and(|input| input == target),
        };
        ensure!(
            !self.locations.iter().any(is_target),
            "{} is the capture being read; write to another file",
            path.display()
        );
        Ok(())
    }
}

/// Reports what went wrong with the captures once all that they held is dealt with.
pub fn conclude(feed: &Feed) -> Status {
    feed.errors.iter().for_each(super::warn);
    feed.errors.iter().map(Status::of).max_by_key(|status| *status == Status::Trouble).unwrap_or(Status::Done)
}

/// A progress bar on standard error, if that is a terminal and the work takes a while.
pub fn progress(feed: &Feed) -> indicatif::ProgressBar {
    let Some(size) = feed.size().filter(|size| *size > 32 << 20 && std::io::stderr().is_terminal()) else {
        return indicatif::ProgressBar::hidden();
    };
    let style = indicatif::ProgressStyle::with_template("{wide_bar} {bytes} of {total_bytes}, {eta} left");
    let bar = indicatif::ProgressBar::new(size).with_finish(indicatif::ProgressFinish::AndClear);
    style.map_or(bar.clone(), |style| bar.with_style(style))
}

pub fn decode_as(registry: &mut Registry, rule: &str) -> Result<()> {
    let parts =
        rule.rsplit_once(',').and_then(|(selector, protocol)| Some((selector.split_once('=')?, protocol.trim())));
    let Some(((table_name, numbers), name)) = parts else { bail!("a rule is written like tcp.port==2121,ftp") };
    let tables: Vec<_> = registry.tables().filter(|(name, _)| name.contains('.') || *name == "ethertype").collect();
    let Some(&(_, table)) = tables.iter().find(|(known, _)| *known == table_name.trim()) else {
        bail!("\"{table_name}\" is none of {}", tables.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", "));
    };
    let number = |text: &str| {
        let text = text.trim();
        text.strip_prefix("0x")
            .map_or_else(|| text.parse(), |hex| u16::from_str_radix(hex, 16))
            .map_err(|_| anyhow!("\"{text}\" is not a number from 0 to 65535"))
    };
    let numbers = numbers.trim_start_matches('=');
    let range = match (numbers.split_once('-'), numbers.split_once(':')) {
        (Some((first, last)), _) => number(first)?..=number(last)?,
        (_, Some((first, count))) => number(first)?..=number(first)?.saturating_add(number(count)?.saturating_sub(1)),
        _ => number(numbers)?..=number(numbers)?,
    };
    ensure!(!range.is_empty(), "the range {numbers} is empty");
    let protocol = registry
        .protocol(if name == "ssl" { "tls" } else { name })
        .ok_or_else(|| anyhow!(crate::filter::unknown_field(registry, name).replace("a field", "a protocol")))?;
    ensure!(
        protocol.reads_packets() || (protocol.reads_streams() && std::ptr::eq(table, &TCP_PORT)),
        "{name} can't be carried that way"
    );
    registry.force(table, range, protocol);
    Ok(())
}

fn set_limit(registry: &mut Registry, setting: &str) -> Result<()> {
    let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
    let mut limits = registry.limits;
    let Some(limit) = registry.limits.iter_mut().find(|limit| limit.name == name) else {
        let lines =
            limits.iter_mut().map(|limit| format!("\n  {:<10} {:>12}  {}", limit.name, limit.value, limit.meaning));
        bail!("--limit takes NAME=N, where N may end in K, M or G. The limits are:{}", lines.collect::<String>());
    };
    let digits = value.trim_end_matches(['K', 'M', 'G', 'k']);
    let shift = ["", "K", "M", "G"].iter().position(|unit| unit.eq_ignore_ascii_case(&value[digits.len()..]));
    let number =
        digits.parse::<usize>().ok().zip(shift).and_then(|(number, shift)| number.checked_mul(1 << (10 * shift)));
    limit.value = number
        .filter(|number| *number > 0)
        .with_context(|| format!("--limit {name} takes a positive number, such as 50000 or 64M, not \"{value}\""))?;
    // Each level takes stack, and positions within a message are 32 bits.
    ensure!(name != "depth" || limit.value <= 256, "--limit depth can be at most 256");
    ensure!(
        !matches!(name, "record" | "message" | "body" | "line") || limit.value <= 1 << 30,
        "--limit {name} can be at most 1G"
    );
    Ok(())
}
