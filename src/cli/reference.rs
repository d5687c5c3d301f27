//! Commands that describe dissect itself.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use clap::CommandFactory;
use dissect_core::Registry;

use super::{Cli, Status};
use crate::output::value::type_name;

#[derive(clap::Args)]
pub struct FieldsArgs {
    /// Only fields whose name or meaning has this text; * and ? make it a pattern for the whole name
    pattern: Option<String>,

    /// List the named values of each field too
    #[arg(long)]
    values: bool,
}

impl FieldsArgs {
    pub fn run(&self, registry: &Registry) -> Result<Status> {
        let pattern = self.pattern.as_deref().unwrap_or_default().to_lowercase();
        let glob = pattern
            .contains(['*', '?'])
            .then(|| globset::GlobBuilder::new(&pattern).case_insensitive(true).build())
            .transpose()?;
        let glob = glob.map(|glob| glob.compile_matcher());
        let mut fields = registry.fields();
        fields.retain(|field| match &glob {
            Some(glob) => glob.is_match(field.name),
            None => field.name.to_lowercase().contains(&pattern) || field.label.to_lowercase().contains(&pattern),
        });
        if fields.is_empty() {
            super::warn(crate::suggest::unknown_field(registry, &pattern));
        }
        let mut out = io::BufWriter::new(io::stdout());
        let width = fields.iter().map(|field| field.name.len()).max().unwrap_or(0);
        for field in fields {
            let undecoded = registry.protocol(field.name).is_some_and(|protocol| !protocol.is_decoded());
            writeln!(
                out,
                "{:width$}  {:17}  {}{}",
                field.name,
                type_name(field.kind),
                field.label,
                if undecoded { " (named, not decoded)" } else { "" }
            )?;
            field
                .names
                .iter()
                .filter(|_| self.values)
                .try_for_each(|(value, name)| writeln!(out, "    {value} = \"{name}\""))?;
        }
        out.flush()?;
        Ok(Status::Done)
    }
}

pub fn completions(shell: clap_complete::Shell) -> Result<Status> {
    // The generator panics if it can't write, so it does not get the pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "dissect", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Done)
}

pub fn manual(folder: &std::path::Path) -> Result<Status> {
    ensure!(folder.is_dir(), "{} is not a folder", folder.display());
    clap_mangen::generate_to(Cli::command(), folder)?;
    Ok(Status::Done)
}
