//! The report's account of which connections were decrypted, and why the others were not.

use std::collections::BTreeMap;

use dissect_core::Story;

use super::crypto::{SUITE_NAMES, Suite};
use super::keylog::Label;
use super::negotiation::{Negotiation, key_log};
use super::version::TLS_1_0;
use crate::prelude::*;

pub const TOPIC: Topic = Topic { kind: TopicKind::Transaction, key: "decryption", title: "Decryption" };

fields! {
    NOT_DECRYPTED: Note = "tls.not_decrypted", "A connection could not be decrypted", of_capture(),
        cause("The key log must come from one of its ends, and the capture must have begun before it.");
    WRONG_KEY: Warning = "tls.wrong_key", "The key that the log has for a connection does not fit", of_capture(),
        cause("The log was edited or damaged, or the handshake was changed on its way.");
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Whole,
    WithGaps,
    NoLog,
    NoKey,
    WrongKey,
    NoHandshake,
    Suite(u16),
    Version,
    Compression,
}

impl Outcome {
    /// Why none of a connection's application data could be opened.
    pub fn of_sealed(pass: &Pass, agreed: &Negotiation) -> Self {
        let Some(log) = key_log(pass) else { return Self::NoLog };
        let has = |label| !agreed.secrets(log, label).is_empty();
        match agreed.suite {
            _ if agreed.client_random.is_none() => Self::NoHandshake,
            _ if agreed.version.is_some_and(|version| version < TLS_1_0) => Self::Version,
            Some(suite) if Suite::of(suite).is_none() => Self::Suite(suite),
            _ if agreed.is_compressed => Self::Compression,
            None if has(Label::Master) => Self::NoHandshake,
            _ if [Label::Master, Label::ClientTraffic, Label::ServerTraffic].into_iter().any(has) => Self::WrongKey,
            _ => Self::NoKey,
        }
    }

    fn is_decrypted(self) -> bool {
        self <= Self::WithGaps
    }

    /// Its key in the report's JSON.
    fn figure(self) -> &'static str {
        match self {
            Self::Whole | Self::WithGaps => "decrypted",
            Self::NoLog | Self::NoKey => "no_key",
            Self::WrongKey => "wrong_key",
            Self::NoHandshake => "no_handshake",
            Self::Suite(_) | Self::Version | Self::Compression => "unsupported",
        }
    }
}

impl Put for Outcome {
    fn put(&self, out: &mut Text) {
        match *self {
            Self::Whole => put!(out, "decrypted"),
            Self::WithGaps => put!(out, "decrypted, but for parts that are missing or damaged"),
            Self::NoLog => put!(out, "not decrypted: there is no key log"),
            Self::NoKey => put!(out, "not decrypted: no key for it in the log"),
            Self::WrongKey => put!(out, "not decrypted: the key in the log does not fit"),
            Self::NoHandshake => put!(out, "not decrypted: handshake not captured"),
            Self::Version => put!(out, "not decrypted: SSL 3.0 is not supported"),
            Self::Compression => put!(out, "not decrypted: compression is not supported"),
            Self::Suite(suite) => {
                let name = name_of(SUITE_NAMES, suite).map_or_else(|| text!(Hex(suite, 4)), str::to_owned);
                put!(out, "not decrypted: suite not supported (", name, ")");
            }
        }
    }
}

/// Describes a connection that is over, before what it carried. One that came to no encrypted data has no outcome.
pub fn conclude(pass: &mut Pass, summary: &mut FlowSummary, agreed: &Negotiation, outcome: Option<Outcome>) {
    let failure = outcome.filter(|outcome| !outcome.is_decrypted() && *outcome != Outcome::NoLog);
    if let Some(failure) = failure {
        let frame = agreed.first_frame.unwrap_or(pass.flow().first_frame);
        let name = (!agreed.server_name.is_empty()).then_some((&agreed.server_name, " is "));
        let detail = |out: &mut Text| put!(out, name, failure);
        match failure {
            Outcome::WrongKey => pass.late_finding(&WRONG_KEY, frame, pass.flow_id(), detail),
            _ => pass.late_finding(&NOT_DECRYPTED, frame, pass.flow_id(), detail),
        }
    }
    if !pass.interest().flows {
        return;
    }
    if let Some(outcome) = outcome {
        pass.shared(|tally: &mut Tally, pass| tally.add(pass, outcome));
    }
    let description = agreed.describe();
    let separator = (!description.is_empty()).then_some(", ");
    let description = description.and(failure.map(|failure| (separator, failure)));
    let separator = (!description.is_empty() && !summary.carried.is_empty()).then_some(": ");
    summary.carried = description.and(separator).then(&summary.carried);
}

#[derive(Default)]
struct Tally {
    groups: BTreeMap<Outcome, Connections>,
    first_frame: Option<u64>,
}

#[derive(Default)]
struct Connections {
    count: u64,
    /// The first few. `flows` gives the reason for each.
    named: Vec<FlowId>,
}

impl Tally {
    fn add(&mut self, pass: &mut Pass, outcome: Outcome) {
        const MOST_NAMED: usize = 8;
        let group = self.groups.entry(outcome).or_default();
        group.count += 1;
        group.named.extend(pass.flow_id());
        group.named.sort_unstable();
        group.named.truncate(MOST_NAMED);
        let frame = pass.flow().first_frame;
        self.first_frame = Some(self.first_frame.map_or(frame, |first| first.min(frame)));
    }

    fn count(&self, test: impl Fn(Outcome) -> bool) -> u64 {
        self.groups.iter().filter(|(outcome, _)| test(**outcome)).map(|(_, group)| group.count).sum()
    }
}

impl Shared for Tally {
    fn finish(&mut self, pass: &mut Pass) {
        let mut story = Story::new(TOPIC, None, self.first_frame.unwrap_or(1));
        let total = self.count(|_| true);
        story.title =
            Prose::new((self.count(Outcome::is_decrypted), " of ", Count(total, "encrypted connection"), " decrypted"));
        for (outcome, Connections { count, named }) in &self.groups {
            let more = (*count > named.len() as u64).then_some(" and others");
            match outcome {
                Outcome::Whole => {}
                Outcome::NoLog => story.outcome.extend(HOW_TO_LOG.map(Prose::new)),
                _ => story.outcome.push(Prose::new((count, " ", outcome)).volatile((
                    " (",
                    Joined(named, ", "),
                    more,
                    ")",
                ))),
            }
        }
        story.figures.push(("connections", total.into()));
        for key in ["decrypted", "no_key", "wrong_key", "no_handshake", "unsupported"] {
            story.figures.push((key, self.count(|outcome| outcome.figure() == key).into()));
        }
        pass.tell(story);
    }
}

const HOW_TO_LOG: [&str; 2] = [
    "There is no key log. To make one, set SSLKEYLOGFILE=keys.log for the browser, curl or server before it starts.",
    "Then capture again, and add --keylog keys.log.",
];
