//! `dissect diff`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use dissect_core::{Registry, Reveal};

use super::Status;
use super::check::private_folder;
use super::input::InputArgs;
use super::report::{Secrets, survey};
use crate::diff::{self, Comparison, Recording};
use crate::extract;
use crate::input::conclude;
use crate::survey::{Keep, Survey};

#[derive(Clone, Copy, clap::ValueEnum)]
enum DiffFormat {
    Text,
    Json,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect diff good.pcap bad.pcap\n  dissect diff yesterday.pcap today.pcap -T json\n\nExit status: 0 if they are alike, 1 if not."
)]
pub struct DiffArgs {
    /// The recording to compare with, such as one that worked
    a: PathBuf,

    /// The recording in question
    b: PathBuf,

    /// What to print
    #[arg(short = 'T', long, alias = "output-format", default_value = "text")]
    format: DiffFormat,

    /// How many differences the text shows
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,

    #[command(flatten)]
    secrets: Secrets,

    #[command(flatten)]
    input: InputArgs,
}

impl DiffArgs {
    pub fn run(&self, registry: Registry) -> Result<Status> {
        ensure!(self.a.as_os_str() != "-" || self.b.as_os_str() != "-", "standard input can be read only once");
        let (a, status_of_a) = self.read(&self.a, &registry)?;
        let (b, status_of_b) = self.read(&self.b, &registry)?;
        let recordings = [a, b];
        let reveal = Reveal { volatile: false, ..self.secrets.reveal() };
        let differences = diff::differences(&recordings, &registry.topics(), reveal);
        let comparison = Comparison { recordings: &recordings, differences: &differences };
        let text = match self.format {
            DiffFormat::Text => comparison.text(self.top),
            DiffFormat::Json => format!("{:#}\n", comparison.json()),
        };
        let status = match [status_of_a, status_of_b] {
            [Status::Trouble, _] | [_, Status::Trouble] => Status::Trouble,
            _ if !differences.is_empty() => Status::CheckFailed,
            [Status::Done, other] | [other, _] => other,
        };
        // A closed pipe must not turn a difference into none.
        match io::stdout().write_all(text.as_bytes()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(status),
        }
    }

    fn read(&self, path: &PathBuf, registry: &Registry) -> Result<(Recording, Status)> {
        let input = self.input.resolve(std::slice::from_ref(path), registry.clone())?;
        ensure!(input.locations.len() == 1, "diff reads just its two arguments, and takes no -r or -i");
        // Parts that came out of order can be hashed only once they are written out.
        let scratch = private_folder().context("can't make a temporary folder")?;
        let objects = extract::Options {
            hash: true,
            folder: Some(scratch.path().to_owned()),
            discard: true,
            ..Default::default()
        };
        let (survey, feed) = survey(&input, Survey::new(Keep::ALL, objects, input.registry.limits)?)?;
        let damage = feed.errors.iter().map(ToString::to_string).collect();
        Ok((Recording { name: input.locations[0].name(), survey, damage }, conclude(&feed)))
    }
}
