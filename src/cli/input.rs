//! The options that say what to read and how, which every command shares.

use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use dissect_core::Registry;
use dissect_protocols::Drops;
use dissect_protocols::security::tls::KeyLog;

use crate::capture::live::{self, Live, Request};
use crate::capture::{Feed, FirstLayer, Location};
use crate::input::{Input, Status, decode_as, keys};

const LIVE: &str = "Live capture";

#[derive(Clone, Copy)]
enum Autostop {
    After(Duration),
    Packets(u64),
}

impl Autostop {
    fn duration(self) -> Option<Duration> {
        if let Self::After(duration) = self { Some(duration) } else { None }
    }

    fn packets(self) -> Option<u64> {
        if let Self::Packets(count) = self { Some(count) } else { None }
    }
}

impl std::str::FromStr for Autostop {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let stop = match text.split_once(':') {
            Some(("duration", seconds)) => {
                seconds.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).map(Self::After)
            }
            Some(("packets", count)) => count.parse().ok().map(Self::Packets),
            _ => None,
        };
        stop.ok_or("a condition is written like duration:60 or packets:1000")
    }
}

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

    /// What the frames start with, where content doesn't tell: ethernet, ip, ppp, serial and others, or a number
    #[arg(long, value_name = "TYPE")]
    link_type: Option<FirstLayer>,

    /// Decrypt TLS and QUIC with this SSLKEYLOGFILE log
    #[arg(long, value_name = "FILE")]
    keylog: Vec<PathBuf>,

    /// Set one of tshark's preferences; `-o help` lists them
    #[arg(short = 'o', value_name = "NAME:VALUE")]
    pub preference: Vec<String>,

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

    /// Capture from this interface, by its name or its number
    #[arg(short = 'i', long, value_name = "NAME", help_heading = LIVE)]
    interface: Vec<String>,

    /// List the interfaces that can be captured on
    #[arg(short = 'D', long, help_heading = LIVE)]
    pub list_interfaces: bool,

    /// Capture only what matches this filter, in tcpdump's syntax
    #[arg(short = 'f', long, value_name = "FILTER", help_heading = LIVE)]
    capture_filter: Option<String>,

    /// Stop at duration:SECONDS or packets:COUNT
    #[arg(short = 'a', long, value_name = "CONDITION", help_heading = LIVE)]
    autostop: Vec<Autostop>,

    /// Keep only so many bytes of each packet
    #[arg(short = 's', long, value_name = "BYTES", requires = "interface", help_heading = LIVE)]
    snapshot_length: Option<u32>,

    /// The size of the kernel's buffer [default: 64]
    #[arg(short = 'B', long, value_name = "MiB", requires = "interface", help_heading = LIVE)]
    buffer_size: Option<u32>,

    /// Don't put the interface into promiscuous mode
    #[arg(short = 'p', long, requires = "interface", help_heading = LIVE)]
    no_promiscuous_mode: bool,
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

/// Frees `-o` for a command that names its output with it: `#[command(mut_arg("preference", give_up_o))]`.
pub fn give_up_o(preference: clap::Arg) -> clap::Arg {
    preference.short(None).long("preference").hide(true)
}

/// Prints the interfaces, for `-D`.
pub fn list_interfaces() -> Result<Status> {
    let list = live::interfaces().context("can't list the interfaces")?;
    std::io::stdout().write_all(list.as_bytes())?;
    Ok(Status::Done)
}

fn picture_size(text: &str) -> Result<(u16, u16), &'static str> {
    let size =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some((width.parse().ok()?, height.parse().ok()?)));
    size.filter(|(width, height)| *width > 0 && *height > 0).ok_or("a size is written like 2560x1440")
}

impl InputArgs {
    pub fn resolve(&self, captures: &[PathBuf], mut registry: Registry) -> Result<Input> {
        super::preferences::apply(&self.preference, &mut registry)?;
        self.decode_as
            .iter()
            .try_for_each(|rule| decode_as(&mut registry, rule).with_context(|| format!("-d {rule}")))?;
        self.limit.iter().try_for_each(|setting| set_limit(&mut registry, setting))?;
        if let Some(size) = self.video_size {
            registry.set(dissect_protocols::media::jpeg::VideoSize(size));
        }
        let drops = Drops::default();
        registry.set(drops.clone());
        let locations = self.locations(captures, drops)?;
        ensure!(!locations.is_empty(), "no capture was given; name a file, or - for standard input");
        ensure!(
            locations.iter().filter(|location| **location == Location::Stdin).count() < 2,
            "standard input can be read only once"
        );
        registry.set(self.key_log(locations.iter().any(Location::is_pipe))?);
        let threads = self.threads.or(std::thread::available_parallelism().ok()).map_or(1, usize::from).min(64);
        Ok(Input {
            locations,
            registry: Arc::new(registry),
            threads,
            count: self.autostop.iter().filter_map(|stop| stop.packets()).chain(self.count).min(),
            first_layer: self.link_type,
            remarks: Default::default(),
        })
    }

    fn locations(&self, captures: &[PathBuf], drops: Drops) -> Result<Vec<Location>> {
        ensure!(!self.list_interfaces, "-D goes alone: dissect -D");
        let mut files: Vec<Location> = self.read.iter().chain(captures).map(|path| path.as_path().into()).collect();
        let duration = self.autostop.iter().filter_map(|stop| stop.duration()).min();
        ensure!(
            files.is_empty() || self.interface.is_empty(),
            "-i and a capture file can't both be read; a capture filter goes after -f"
        );
        // As in tshark, an interface may be a pipe.
        if let [name] = &self.interface[..]
            && (name == "-" || name.contains('/'))
        {
            files.push(std::path::Path::new(name).into());
        }
        if !files.is_empty() || self.interface.is_empty() {
            ensure!(
                self.capture_filter.is_none(),
                "-f is for capturing from an interface; to choose packets from a capture, use a display filter: -Y 'tcp.port == 21'"
            );
            ensure!(
                duration.is_none() && self.snapshot_length.is_none(),
                "-a duration and -s are for capturing from an interface"
            );
            return Ok(files);
        }
        let request = Request {
            interfaces: self.interface.clone(),
            filter: self.capture_filter.clone(),
            snap_length: self.snapshot_length,
            buffer_size: self.buffer_size,
            is_promiscuous: !self.no_promiscuous_mode,
            duration,
        };
        Ok(vec![Location::Live(Arc::new(Live::new(request, drops)))])
    }

    /// With `is_live`, the logs may grow while the capture is read.
    fn key_log(&self, is_live: bool) -> Result<KeyLog> {
        let mut paths = self.keylog.clone();
        for preference in &self.preference {
            match preference.split_once(':').map(|(name, value)| (name.trim(), value.trim())) {
                Some(("tls.keylog_file" | "ssl.keylog_file", "")) => {}
                Some(("tls.keylog_file" | "ssl.keylog_file", path)) => paths.push(path.into()),
                _ => {}
            }
        }
        let log = KeyLog::default();
        for path in paths {
            keys::load(&log, &path, is_live).with_context(|| format!("can't read the key log {}", path.display()))?;
        }
        Ok(log)
    }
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
