//! `dissect check`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use dissect_core::{Interest, ObjectKind, Registry};

use super::Status;
use super::input::{Captures, progress};
use super::report::Secrets;
use crate::check::{self, Amount, Checker, Level, Rule, Test, Verdict};
use crate::input::{Input, conclude};
use crate::output::time::{TimeFormat, TimeStyle};
use crate::output::{Layout, Printer};
use crate::survey::{Keep, Survey};
use crate::{extract, run};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect check test.pcap --expect 'ftp.response.code == 226' --forbid tcp.analysis.retransmission\n  dissect check test.pcap --fail-on error\n  dissect check test.pcap --rules rules.toml --junit results.xml"
)]
pub struct CheckArgs {
    /// At least one packet must match this display filter
    #[arg(long, value_name = "FILTER")]
    expect: Vec<String>,

    /// No packet may match this display filter
    #[arg(long, value_name = "FILTER")]
    forbid: Vec<String>,

    /// There may be no finding this grave or graver
    #[arg(long, value_name = "SEVERITY", ignore_case = true)]
    fail_on: Option<Level>,

    /// A TOML file of rules on packets, objects and streams
    #[arg(long, value_name = "FILE")]
    rules: Vec<PathBuf>,

    /// Write the results as JUnit XML too
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    #[command(flatten)]
    secrets: Secrets,

    #[command(flatten)]
    captures: Captures,
}

/// A temporary folder that nobody else can read, since what is written there may have been decrypted.
pub fn private_folder() -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.tempdir()
}

impl CheckArgs {
    fn rules(&self, registry: &Registry) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        for (word, filters, amount) in [("expect", &self.expect, Amount::SOME), ("forbid", &self.forbid, Amount::NONE)]
        {
            for filter in filters {
                rules.push(
                    Rule::on_packets(format!("{word} {filter}"), filter, amount, registry)
                        .with_context(|| format!("--{word}"))?,
                );
            }
        }
        for path in &self.rules {
            rules.extend(check::load(path, registry).with_context(|| path.display().to_string())?);
        }
        rules.extend(self.fail_on.map(Rule::on_findings));
        ensure!(!rules.is_empty(), "there is nothing to check; give --expect, --forbid, --fail-on or --rules");
        Ok(rules)
    }

    fn judge(&self, input: &Input, rules: &[Rule]) -> Result<(Vec<Verdict>, Status)> {
        let printer = Printer {
            layout: Layout::Text { line: true, tree: None, bytes: false, colour: false },
            time: TimeFormat::new(TimeStyle::Relative),
        };
        let mut wanted = if self.secrets.show_secrets {
            printer.wanted(&input.registry)
        } else {
            printer.wanted(&input.registry).concealing()
        };
        let mut interest = Interest::default();
        let mut objects = extract::Options::default();
        for rule in rules {
            match &rule.test {
                Test::Packets(filter, _) => filter.want(&input.registry, &mut wanted),
                // The verdict folds by flow, and some faults of a picture show only in its bytes.
                Test::Findings(_) => {
                    interest = Interest { findings: true, flows: true, object_bytes: true, ..interest }
                }
                Test::Streams(..) => (interest.flows, interest.object_bytes) = (true, true),
                Test::Objects(rule, _) => {
                    interest.objects = true;
                    interest.object_bytes = true;
                    objects.frames |= rule.kind.is_some_and(|kind| kind.0 == ObjectKind::Frame);
                }
            }
        }
        // Objects are written out, as `extract` would, so that the two can never disagree about them.
        let scratch = interest.objects.then(private_folder).transpose().context("can't make a temporary folder")?;
        objects.folder = scratch.as_ref().map(|scratch| scratch.path().to_owned());
        objects.discard = true;
        let mut feed = input.open(false)?;
        let mut checker = Checker::new(Survey::new(Keep::ALL, objects, input.registry.limits)?, rules, &printer);
        checker.survey.progress = progress(&feed);
        run::analyze(&mut feed, &input.registry, interest, &wanted, &mut checker)?;
        checker.survey.finish()?;
        let mut verdicts = checker.verdicts(self.secrets.reveal());
        let failed = verdicts.iter().any(|verdict| !verdict.passed);
        verdicts.extend(feed.errors.iter().map(|error| Verdict {
            name: "the capture is whole".to_owned(),
            passed: false,
            summary: error.to_string(),
            evidence: Vec::new(),
        }));
        let status = conclude(&feed);
        Ok((verdicts, if failed && status != Status::Trouble { Status::CheckFailed } else { status }))
    }

    pub fn run(&self, registry: Registry) -> Result<Status> {
        let input = self.captures.resolve(registry)?;
        self.junit.as_deref().map(|path| input.protect(path)).transpose()?;
        let rules = self.rules(&input.registry)?;
        let fields = || rules.iter().filter_map(Rule::filter).flat_map(|filter| filter.fields());
        let (read, _copies) = run::copied_if_read_twice(&input, fields())?;
        let read = run::with_late_findings(&read, fields())?;
        let (verdicts, status) = self.judge(&read, &rules)?;
        let status = run::unless_findings_were_missed(&read, status);
        if let Some(path) = &self.junit {
            std::fs::write(path, check::junit(&input.locations[0].name(), &verdicts))
                .with_context(|| format!("can't write {}", path.display()))?;
        }
        let mut text = String::new();
        for Verdict { name, passed, summary, evidence } in &verdicts {
            text += &format!("{} {name}: {summary}\n", if *passed { "ok  " } else { "FAIL" });
            text.extend(evidence.iter().map(|line| format!("       {line}\n")));
        }
        let failed = verdicts.iter().filter(|verdict| !verdict.passed).count();
        // A closed pipe must not turn a failure into a pass.
        match writeln!(io::stdout(), "{text}{} passed, {failed} failed", verdicts.len() - failed) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(status),
        }
    }
}
