//! Assertions about a capture, for CI.

mod junit;
mod rules;

use anyhow::Result;
use dissect_core::text::{Count, Joined};
use dissect_core::{
    Address, Detail, Dissection, Flow, FlowSummary, Frame, Observer, Reveal, Severity, Story, Text, TopicKind, text,
};

pub use self::junit::junit;
pub use self::rules::{Amount, Level, Rule, Test, load};
use self::rules::{ObjectRule, StreamRule};
use crate::capture::Batch;
use crate::extract::{self, Entry};
use crate::output::Printer;
use crate::run::Visitor;
use crate::survey::Survey;

/// How many offenders a failure shows.
const MOST_SHOWN: usize = 5;

pub struct Verdict {
    pub name: String,
    pub passed: bool,
    /// What was found, in a line.
    pub summary: String,
    pub evidence: Vec<String>,
}

/// Counts each filter's frames while the survey gathers the rest.
pub struct Checker<'a> {
    pub survey: Survey,
    rules: &'a [Rule],
    printer: &'a Printer,
    /// For each rule, how many frames matched, and the lines of the first that were too many.
    matches: Vec<(u64, Vec<String>)>,
}

impl<'a> Checker<'a> {
    pub fn new(survey: Survey, rules: &'a [Rule], printer: &'a Printer) -> Self {
        Self { survey, rules, printer, matches: vec![Default::default(); rules.len()] }
    }

    pub fn verdicts(self, reveal: Reveal) -> Vec<Verdict> {
        let judge = |(rule, (count, lines)): (&Rule, (u64, Vec<String>))| {
            let (passed, summary, mut evidence) = match &rule.test {
                Test::Packets(_, amount) => {
                    (amount.allows(count), text!(Count(count, "packet"), " matched; wanted ", amount), lines)
                }
                Test::Findings(least) => judge_findings(&self.survey, *least),
                Test::Objects(wanted, amount) => judge_objects(&self.survey, wanted, *amount, reveal),
                Test::Streams(wanted, amount) => judge_streams(&self.survey, wanted, *amount),
            };
            evidence.truncate(if passed { 0 } else { 2 * MOST_SHOWN });
            Verdict { name: rule.name.clone(), passed, summary, evidence }
        };
        self.rules.iter().zip(self.matches).map(judge).collect()
    }
}

type Judgement = (bool, String, Vec<String>);

/// The evidence is the verdict, and then any notes that it leaves out.
fn judge_findings(survey: &Survey, least: Severity) -> Judgement {
    let mut groups = survey.findings.sorted();
    groups.retain(|group| group.severity >= least);
    let mut items = survey.findings.verdict().items;
    items.retain(|item| item.severity >= least);
    let mut lines = Vec::new();
    for item in &items {
        lines.push(text!(item.severity.name(), ": ", survey.names.label(&item.sentence()), " Filter: ", item.filter()));
        lines.extend(item.cause().map(|cause| text!("  Likely cause: ", cause)));
    }
    for group in groups.iter().filter(|group| !group.is_in_verdict()) {
        let frames = Joined(group.frames.iter().take(MOST_SHOWN).map(|(frame, _)| frame), ", ");
        let noun = if group.count == 1 { "frame " } else { "frames " };
        lines.push(text!(
            group.severity.name(),
            ": ",
            group.def.label,
            " (",
            noun,
            frames,
            "). Filter: ",
            group.def.name
        ));
    }
    let count = Count(groups.iter().map(|group| group.count).sum(), "finding");
    (groups.is_empty(), text!(count, " at or above ", least.name().to_lowercase()), lines)
}

/// `chosen` are those that a rule is about, each with what is wrong with it.
fn judge(noun: &'static str, chosen: Vec<(String, Vec<String>)>, amount: Amount) -> Judgement {
    let count = chosen.len() as u64;
    let faulty = chosen.iter().filter(|(_, faults)| !faults.is_empty()).count();
    let lines = chosen.into_iter().filter(|(_, faults)| faulty == 0 || !faults.is_empty());
    let lines =
        lines.map(|(name, faults)| if faults.is_empty() { name } else { format!("{name}: {}", faults.join("; ")) });
    let summary = text!(
        Count(count, noun),
        " found",
        (faulty > 0).then_some((", ", faulty, " not as required")),
        "; wanted ",
        amount
    );
    (amount.allows(count) && faulty == 0, summary, lines.collect())
}

fn judge_objects(survey: &Survey, rule: &ObjectRule, amount: Amount, reveal: Reveal) -> Judgement {
    let is_chosen = |entry: &&Entry| {
        rule.kind.is_none_or(|kind| kind.0 == entry.info.kind)
            && rule.name.as_ref().is_none_or(|name| entry.is_named(&name.0))
    };
    let faults = |entry: &Entry| {
        let hash = entry.hash().unwrap_or_default();
        let size = entry.outcome.size;
        let faults = [
            (entry.is_complete() != rule.complete.unwrap_or(true)).then(|| entry.state()),
            rule.size.filter(|wanted| *wanted != size).map(|wanted| format!("its size is {size}, not {wanted}")),
            rule.sha256
                .as_ref()
                .filter(|wanted| wanted.0 != hash)
                .map(|wanted| format!("its SHA-256 is {hash}, not {}", wanted.0)),
        ];
        faults.into_iter().flatten().collect()
    };
    let describe = |entry: &Entry| {
        text!(
            entry.name().render(reveal),
            " (",
            entry.outcome.flows.first().map(|flow| (flow, ", ")),
            "frame ",
            entry.outcome.frames.start,
            ")"
        )
    };
    judge(
        "object",
        survey.objects.kept.iter().filter(is_chosen).map(|entry| (describe(entry), faults(entry))).collect(),
        amount,
    )
}

fn judge_streams(survey: &Survey, rule: &StreamRule, amount: Amount) -> Judgement {
    let figure =
        |story: &Story, key: &str| story.figures.iter().find(|(name, _)| *name == key).map(|(_, value)| value.clone());
    let is_chosen = |story: &&Story| {
        rule.codec.as_ref().is_none_or(
            |wanted| matches!(figure(story, "codec"), Some(Detail::Text(codec)) if codec.eq_ignore_ascii_case(wanted)),
        )
    };
    let faults = |story: &Story| {
        let check = |(key, least, most): (&str, Option<f64>, Option<f64>)| match figure(story, key)
            .and_then(|value| extract::to_json(&value).as_f64())
        {
            None => least.or(most).map(|_| format!("its {key} is unknown")),
            Some(value) => least
                .filter(|least| value < *least)
                .map(|least| format!("its {key} is {value}, under {least}"))
                .or(most.filter(|most| value > *most).map(|most| format!("its {key} is {value}, over {most}"))),
        };
        rule.bounds().into_iter().filter_map(check).collect()
    };
    let describe = |story: &Story| {
        text!(
            story.flow.map(|flow| (flow, ", ")),
            "frame ",
            story.first_frame,
            ", ",
            story.title.render(Reveal { secrets: false, volatile: true })
        )
    };
    judge(
        "stream",
        survey
            .stories
            .values()
            .flat_map(|stories| &stories.kept)
            .filter(is_chosen)
            .map(|story| (describe(story), faults(story)))
            .collect(),
        amount,
    )
}

impl Observer for Checker<'_> {
    extract::observe_objects_with!(survey);

    fn finding(&mut self, finding: dissect_core::FindingEvent) {
        self.survey.findings.add(&finding);
    }

    fn flow(&mut self, flow: &Flow, _: FlowSummary) {
        self.survey.findings.relate(flow.id, flow.parent);
    }

    fn host_name(&mut self, address: Address, name: &dyn Fn(&mut Text)) {
        self.survey.host_name(address, name);
    }

    fn story(&mut self, story: Story) {
        if story.topic.kind == TopicKind::Stream && self.rules.iter().any(|rule| matches!(rule.test, Test::Streams(..)))
        {
            self.survey.story(story);
        }
    }
}

impl Visitor for Checker<'_> {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        self.survey.batch(batch)
    }

    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        for (rule, (count, lines)) in self.rules.iter().zip(&mut self.matches) {
            if let Test::Packets(filter, amount) = &rule.test
                && filter.matches(frame.data, dissection)
            {
                *count += 1;
                if lines.len() < MOST_SHOWN && amount.most.is_some_and(|most| *count > most) {
                    let mut line = Text::new();
                    self.printer.print(frame, dissection, &mut line);
                    lines.push(String::from_utf8_lossy(line.trim_ascii()).into_owned());
                }
            }
        }
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.survey.pause()
    }
}
