//! `-N` and `-H`: hosts by their names. None is ever looked up on the network.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use crate::output::Printer;
use crate::output::column::Content;
use crate::run::HostNames;

#[derive(clap::Args)]
#[command(next_help_heading = "Names")]
pub struct NameArgs {
    /// With n, show hosts by the names in -H files; with dn, by those in the capture's DNS answers too
    #[arg(short = 'N', value_name = "FLAGS")]
    resolve: Option<String>,

    /// A hosts file, for -N n
    #[arg(short = 'H', value_name = "FILE")]
    hosts: Vec<PathBuf>,
}

impl NameArgs {
    pub fn has(&self, flag: char) -> bool {
        self.resolve.as_ref().is_some_and(|flags| flags.contains(flag))
    }

    pub fn names(&self) -> Result<Option<HostNames>> {
        let mut names = HostNames { learns: self.has('d'), ..HostNames::default() };
        for path in &self.hosts {
            names.read(&std::fs::read_to_string(path).with_context(|| format!("can't read {}", path.display()))?);
        }
        Ok(self.has('n').then_some(names))
    }

    /// Fails if names are asked for that dissect can't give, and that `printer` would show.
    pub fn check(&self, printer: Option<&Printer>) -> Result<()> {
        let may_be_named = |content| match content {
            Content::Field(field) => field.name.contains("_resolved") || field.name.ends_with("_host"),
            Content::List(_) => true,
        };
        let shows_names = printer.is_some_and(|printer| {
            printer.columns().is_empty() || printer.columns().iter().any(|column| may_be_named(column.content))
        });
        for flag in self.resolve.iter().flat_map(|flags| flags.chars()) {
            let reason = match flag {
                'd' | 'n' => continue,
                'm' | 't' | 'N' | 'v' if !shows_names => continue,
                'm' => "dissect has no list of vendors",
                't' => "dissect writes ports as numbers",
                'N' => "dissect looks nothing up on the network; -N dn takes names from the capture",
                'v' => "dissect has no names for VLANs",
                _ => "the flags are d, m, n, N, t and v",
            };
            bail!("-N {flag}: {reason}");
        }
        Ok(())
    }
}
