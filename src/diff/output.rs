//! The differences as text and as JSON.

use dissect_core::text::Count;
use dissect_core::{Severity, text};
use serde_json::{Value, json};

use super::{Difference, Evidence, Recording};
use crate::report::{Block, Document, text_width};

const LETTERS: [&str; 2] = ["A", "B"];

pub struct Comparison<'a> {
    pub recordings: &'a [Recording; 2],
    pub differences: &'a [Difference],
}

impl Comparison<'_> {
    /// It shows at most `most` differences.
    pub fn text(&self, most: usize) -> String {
        let Some((first, others)) = self.differences.split_first() else {
            return "The two recordings are alike.\n".to_owned();
        };
        let mut document = Document::default();
        let recordings = LETTERS.iter().zip(self.recordings);
        document.add(
            "Recordings",
            recordings.map(|(letter, recording)| Block::Item(text!(letter, ": ", recording.name), worst(recording))),
        );
        document.add("Where they first part ways", [block(first)]);
        let (shown, rest) = others.split_at(others.len().min(most.saturating_sub(1)));
        let rest = (!rest.is_empty())
            .then(|| text!("Left out: ", Count(rest.len() as u64, "difference"), "; --top shows more."));
        document.add("Other differences", shown.iter().map(block).chain(rest.map(Block::Remark)));
        document.text(text_width())
    }

    pub fn json(&self) -> Value {
        let [a, b] = self.recordings.each_ref().map(|recording| &recording.name);
        json!({"format": 1, "alike": self.differences.is_empty(), "a": a, "b": b, "differences": self.differences})
    }
}

/// The recording's worst problem, with its likely cause.
fn worst(Recording { survey, .. }: &Recording) -> Vec<String> {
    let verdict = survey.findings.verdict();
    let Some(item) = verdict.items.first().filter(|item| item.severity >= Severity::Warning) else { return Vec::new() };
    let cause = item.cause().map(|cause| text!("Likely cause: ", cause));
    [survey.names.label(&item.sentence())].into_iter().chain(cause).collect()
}

fn block(difference: &Difference) -> Block {
    let line = |(letter, evidence): (&&str, &Option<Evidence>)| match evidence {
        Some(Evidence { frame, text }) => text!(letter, frame.map(|frame| (", frame ", frame)), ": ", text),
        None => text!(letter, ": nothing of the kind"),
    };
    Block::Item(difference.subject.clone(), LETTERS.iter().zip([&difference.a, &difference.b]).map(line).collect())
}
