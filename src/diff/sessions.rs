//! Matching the two recordings' sessions by what was said in them, and finding where each pair parts ways.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use dissect_core::{FlowId, Prose, Reveal, Side, Story, Topic, TopicKind, text};
use foldhash::HashMap;

use super::{Difference, Evidence, Kind, paired};
use crate::survey::{FlowRow, Survey};

/// How many of the other recording's unmatched sessions each is compared with, so that matching stays linear.
const MOST_CANDIDATES: usize = 64;

struct Line {
    frame: u64,
    /// What is compared: nothing volatile, and no address of the session's own ends.
    key: String,
    shown: String,
}

struct Session {
    title: Line,
    steps: Vec<Line>,
    outcome: Vec<Line>,
    /// Repeats and order are left out, since timing decides them.
    step_keys: BTreeSet<String>,
    outcome_keys: BTreeSet<String>,
}

impl Session {
    fn new(story: &Story, row: Option<&FlowRow>, reveal: Reveal) -> Self {
        let mut addresses: Vec<_> = row.iter().flat_map(|row| row.ends).map(|end| text!(end.address)).collect();
        // `local` and `peer` are roles already. The longer address goes first, since it may hold the other.
        addresses.retain(|address| address.contains(['.', ':']));
        addresses.sort_by_key(|address| Reverse(address.len()));
        let line = |frame: u64, prose: &Prose| Line {
            frame,
            key: addresses.iter().fold(prose.render(reveal), |key, address| key.replace(address, "host")),
            shown: prose.render(Reveal { volatile: true, ..reveal }),
        };
        let speaker =
            |side: Side| row.filter(|_| story.other_flows.is_empty()).map(|row| row.side_names()[side].clone() + ": ");
        let asker = story.steps.first().and_then(|step| step.from);
        let mut steps = Vec::new();
        let mut request = String::new();
        for step in &story.steps {
            let said = line(step.frame, &step.text);
            if said.key.is_empty() {
                continue;
            }
            // A reply means little without its request. On a link both ends ask at once, in any order.
            let is_reply = step.from != asker && story.topic.kind != TopicKind::Link;
            let key = if is_reply { text!(request, "\n", said.key) } else { said.key.clone() };
            if !is_reply {
                request = said.key;
            }
            steps.push(Line { frame: step.frame, key, shown: text!(step.from.and_then(speaker), said.shown) });
        }
        let outcome = story.outcome.iter().map(|prose| line(story.first_frame, prose));
        let outcome: Vec<_> = outcome.filter(|line| !line.key.is_empty()).collect();
        let keys = |lines: &[Line]| lines.iter().map(|line| line.key.clone()).collect();
        Self {
            title: line(story.first_frame, &story.title),
            step_keys: keys(&steps),
            outcome_keys: keys(&outcome),
            steps,
            outcome,
        }
    }

    fn content(&self) -> (String, BTreeSet<String>, BTreeSet<String>) {
        (self.title.key.clone(), self.step_keys.clone(), self.outcome_keys.clone())
    }

    /// The share of their lines that two have in common, in thousandths.
    fn likeness(&self, other: &Self) -> usize {
        let common = self.step_keys.intersection(&other.step_keys).count()
            + self.outcome_keys.intersection(&other.outcome_keys).count()
            + usize::from(self.title.key == other.title.key);
        let lines = |session: &Self| session.step_keys.len() + session.outcome_keys.len() + 1;
        2000 * common / (lines(self) + lines(other))
    }
}

impl Line {
    fn evidence(&self) -> Evidence {
        Evidence::at(self.frame, &self.shown)
    }
}

pub fn differences(surveys: [&Survey; 2], topic: Topic, reveal: Reveal) -> Vec<Difference> {
    let sessions = surveys.map(|survey| {
        let rows: HashMap<FlowId, &FlowRow> = survey.flows.rows.iter().map(|row| (row.id, row)).collect();
        survey.stories_of(topic).kept.iter().map(move |story| {
            let session = Session::new(story, story.flow.and_then(|flow| rows.get(&flow).copied()), reveal);
            (session.content(), session)
        })
    });
    let mut unlike = [Vec::new(), Vec::new()];
    for alike in paired(sessions).into_values() {
        let matched = alike[0].len().min(alike[1].len());
        for (unlike, alike) in unlike.iter_mut().zip(alike) {
            unlike.extend(alike.into_iter().skip(matched));
        }
    }
    unlike.iter_mut().for_each(|sessions| sessions.sort_by_key(|session| session.title.frame));
    matched(&unlike).into_iter().flat_map(|pair| compare(pair, topic)).collect()
}

/// Pairs the most alike first. What is left over has no partner.
fn matched([first, second]: &[Vec<Session>; 2]) -> Vec<[Option<&Session>; 2]> {
    let mut candidates = Vec::new();
    for (one, session) in first.iter().enumerate() {
        let near = second.iter().enumerate().skip(one.saturating_sub(MOST_CANDIDATES / 2)).take(MOST_CANDIDATES);
        candidates
            .extend(near.map(|(other, partner)| (Reverse(session.likeness(partner)), one.abs_diff(other), one, other)));
    }
    candidates.sort_unstable();
    let mut free = [first, second].map(|sessions| sessions.iter().map(Some).collect::<Vec<_>>());
    let mut pairs = Vec::new();
    for (.., one, other) in candidates {
        if free[0][one].is_some() && free[1][other].is_some() {
            pairs.push([free[0][one].take(), free[1][other].take()]);
        }
    }
    pairs.extend(free[0].iter().flatten().map(|session| [Some(*session), None]));
    pairs.extend(free[1].iter().flatten().map(|session| [None, Some(*session)]));
    pairs
}

fn compare(pair: [Option<&Session>; 2], topic: Topic) -> Vec<Difference> {
    let [Some(one), Some(other)] = pair else {
        let titles = pair.map(|session| session.map(|session| session.title.evidence()));
        return vec![Difference::new(Kind::Session, text!(topic.title, ": one has no counterpart"), titles)];
    };
    let both = [(one, other), (other, one)];
    let mut differences = Vec::new();
    let partings = both.map(|(own, other)| own.steps.iter().position(|step| !other.step_keys.contains(&step.key)));
    if partings.iter().any(Option::is_some) {
        let before = [(other, partings[1]), (one, partings[0])]
            .into_iter()
            .find_map(|(session, at)| session.steps[..at?].last());
        let subject =
            text!(topic.title, ": another step", before.map(|step| (" after \"", step.key.lines().next_back(), "\"")));
        let steps = [0, 1].map(|side| partings[side].map(|at| both[side].0.steps[at].evidence()));
        differences.push(Difference::new(Kind::Step, subject, steps));
    }
    let outcomes = both.map(|(own, other)| {
        // The title sums the outcome up, so where it differs it says enough.
        if own.title.key != other.title.key {
            return Some(own.title.evidence());
        }
        own.outcome.iter().find(|line| !other.outcome_keys.contains(&line.key)).map(Line::evidence)
    });
    if outcomes.iter().any(Option::is_some) {
        differences.push(Difference::new(Kind::Outcome, text!(topic.title, ": another outcome"), outcomes));
    }
    differences
}
