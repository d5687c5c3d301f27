//! What a run reads, and how it ends: shared by the command line and the terminal UI.

pub mod keys;

use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dissect_core::text::Count;
use dissect_core::{Registry, text};
use dissect_protocols::tables::TCP_PORT;

use crate::capture::{CaptureError, Feed, FirstLayer, Location, Options, Remarks};
use crate::filter::Filter;

const DROPPED: &str = " dropped; a larger buffer (-B) or a capture filter (-f) may help";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    CheckFailed = 1,
    Trouble = 2,
    Damaged = 3,
}

impl Status {
    pub fn of(error: &CaptureError) -> Self {
        if error.is_damage() { Self::Damaged } else { Self::Trouble }
    }
}

pub fn warn(message: impl std::fmt::Display) {
    // If standard error is closed too, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "dissect: {message}");
}

/// A run's captures, and the protocols as the user has set them up.
#[derive(Clone)]
pub struct Input {
    pub locations: Vec<Location>,
    pub registry: Arc<Registry>,
    pub threads: usize,
    pub count: Option<u64>,
    pub first_layer: Option<FirstLayer>,
    pub remarks: Remarks,
}

impl Input {
    /// With `prompt`, frames from a pipe are given as they come.
    pub fn open(&self, prompt: bool) -> Result<Feed, CaptureError> {
        let options = Options {
            prompt,
            threads: self.threads,
            count: self.count,
            first_layer: self.first_layer,
            remarks: self.remarks.clone(),
            ..Options::new(&self.registry)
        };
        let feed = Feed::open(&self.locations, options)?;
        if let [live @ Location::Live(_)] = &self.locations[..] {
            warn(format_args!("capturing on {}; Ctrl-C ends it", live.name()));
        }
        Ok(feed)
    }

    /// For a run that ends while its feed is still being read, in place of [`conclude`].
    pub fn close(&self, troubles: &[String]) -> Status {
        if let [Location::Live(live)] = &self.locations[..]
            && let dropped @ 1.. = live.finish()
        {
            warn(text!(Count(dropped, "packet"), DROPPED));
        }
        self.remarks.take().iter().chain(troubles).for_each(warn);
        if troubles.is_empty() { Status::Done } else { Status::Damaged }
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
            Location::Live(_) => false,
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
    if let Some(capture) = &feed.capture {
        let dropped = capture.0.finish();
        warn(text!(
            Count(feed.frames, "packet"),
            " captured",
            (dropped > 0).then_some((", ", Count(dropped, "packet"), DROPPED))
        ));
    }
    feed.remarks.take().iter().for_each(warn);
    feed.errors.iter().for_each(warn);
    feed.errors.iter().map(Status::of).max_by_key(|status| *status == Status::Trouble).unwrap_or(Status::Done)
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
        .ok_or_else(|| anyhow!(crate::suggest::unknown_field(registry, name).replace("a field", "a protocol")))?;
    ensure!(
        protocol.reads_packets() || (protocol.reads_streams() && std::ptr::eq(table, &TCP_PORT)),
        "{name} can't be carried that way"
    );
    registry.force(table, range, protocol);
    Ok(())
}
