//! Findings that are known only after their frame has gone by, which a filter sees if the capture is read twice.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use anyhow::{Context, Result};
use dissect_core::text::{Count, Joined};
use dissect_core::{
    Dissection, EXPERT, FieldDef, Frame, Hindsight, Interest, Kind, Registry, Unobserved, Wanted, text,
};
use tempfile::{NamedTempFile, TempPath};

use super::Visitor;
use crate::capture::Location;
use crate::input::{Input, Status, warn};

/// Whether one of `fields` reads a finding that may come late. Ordinary steps and signs of timing never do.
fn may_come_late<'a>(fields: impl IntoIterator<Item = &'a FieldDef>) -> Option<Hindsight> {
    let mut keys = Vec::new();
    for field in fields {
        if field.name.starts_with(EXPERT.def.name) {
            return Some(Hindsight::new(|def| def.severity().is_some()));
        }
        if field.may_come_late() {
            keys.push(field.key);
        }
    }
    (!keys.is_empty()).then(|| Hindsight::new(move |def| keys.contains(&def.key)))
}

pub fn reads_late_findings<'a>(fields: impl IntoIterator<Item = &'a FieldDef>) -> bool {
    may_come_late(fields).is_some()
}

/// The input with which to read `fields`. If they need it and it can be read twice, this reads it once.
///
/// End the run with [`unless_findings_were_missed`].
pub fn with_late_findings<'a>(input: &Input, fields: impl IntoIterator<Item = &'a FieldDef>) -> Result<Input> {
    may_come_late(fields).map_or_else(|| Ok(input.clone()), |hindsight| with_hindsight(input, hindsight))
}

/// As [`with_late_findings`], and with the fields that name a later frame, such as `dns.response_in`, for `-2`.
pub fn with_later_frames(input: &Input, fields: Vec<&'static FieldDef>) -> Result<Input> {
    let has_all_findings = fields.iter().any(|field| field.name.starts_with(EXPERT.def.name));
    let is_late = |field: &&FieldDef| field.kind == Kind::Frame || reads_late_findings([*field]);
    let keys: foldhash::HashSet<_> = fields.into_iter().filter(is_late).map(|field| field.key).collect();
    if keys.is_empty() {
        return Ok(input.clone());
    }
    with_hindsight(
        input,
        Hindsight::new(move |def| keys.contains(&def.key) || (has_all_findings && def.severity().is_some())),
    )
}

pub fn with_hindsight(input: &Input, hindsight: Hindsight) -> Result<Input> {
    let mut registry = Registry::clone(&input.registry);
    registry.hindsight = Some(Arc::new(hindsight));
    let input = Input { registry: Arc::new(registry), ..input.clone() };
    if can_be_read_twice(&input) {
        // What is wrong with the capture is for the second pass to say.
        super::analyze(
            &mut input.open(false)?,
            &input.registry,
            Interest::default(),
            &Wanted::NOTHING,
            &mut Unobserved,
        )?;
    }
    Ok(input)
}

/// For a run that says nothing until its end: if `fields` need two passes, pipes are first copied to temporary files.
pub fn copied_if_read_twice<'a>(
    input: &Input,
    fields: impl IntoIterator<Item = &'a FieldDef>,
) -> Result<(Input, Vec<TempPath>)> {
    if reads_late_findings(fields) { copied(input) } else { Ok((input.clone(), Vec::new())) }
}

/// The input with its pipes copied to temporary files, which last as long as the paths that come with it.
pub fn copied(input: &Input) -> Result<(Input, Vec<TempPath>)> {
    let mut input = input.clone();
    let mut copies = Vec::new();
    for location in &mut input.locations {
        let mut pipe: Box<dyn Read> = match location {
            Location::Stdin => Box::new(io::stdin()),
            Location::Path(path)
                if !path.is_file()
                    && let Ok(pipe) = File::open(&path) =>
            {
                Box::new(pipe)
            }
            _ => continue,
        };
        let mut copy = NamedTempFile::with_prefix("piped-").context("can't make a temporary file")?;
        io::copy(&mut pipe, &mut copy)
            .with_context(|| format!("can't copy {} to a temporary file", location.name()))?;
        *location = Location::Path(copy.path().to_owned());
        copies.push(copy.into_temp_path());
    }
    Ok((input, copies))
}

pub fn can_be_read_twice(input: &Input) -> bool {
    input.locations.iter().all(|location| matches!(location, Location::Path(path) if path.is_file()))
}

impl Visitor for Unobserved {
    fn frame(&mut self, _: Frame, _: &mut Dissection) -> Result<()> {
        Ok(())
    }
}

/// Gives `status`, or says what came too late for an input that could be read only once.
pub fn unless_findings_were_missed(input: &Input, status: Status) -> Status {
    let Some(hindsight) = input.registry.hindsight.as_ref().filter(|_| !can_be_read_twice(input)) else {
        return status;
    };
    let mut frames_by_name = BTreeMap::<&str, Vec<u64>>::new();
    for (frame, key) in hindsight.entries() {
        let name = input.registry.field_by_key(key).map_or("", |field| field.name);
        frames_by_name.entry(name).or_default().push(frame);
    }
    for (name, frames) in &frames_by_name {
        let first = Joined(frames.iter().take(5), ", ");
        let missed = (Count(frames.len() as u64, "frame"), " (", first, (frames.len() > 5).then_some(", …"), ")");
        warn(text!(
            name,
            " became known too late for ",
            missed,
            ": a pipe can't be read twice, so save the capture to a file"
        ));
    }
    if frames_by_name.is_empty() { status } else { Status::Trouble }
}
