//! The report's first words: what went wrong, and what is wrong with the capture itself.

use dissect_core::text::Count;
use dissect_core::{Severity, text};
use serde_json::{Value, json};

use super::document::Trouble;
use super::{Block, Document, Report};
use crate::survey::{Verdict, VerdictItem};

impl Report<'_> {
    /// Adds the verdict's sections, and returns the items that they show.
    pub(super) fn add_verdict(&self, document: &mut Document) -> Vec<VerdictItem> {
        let verdict = self.verdict();
        let headline = self.headline(&verdict);
        let (mut of_capture, mut of_traffic): (Vec<_>, Vec<_>) =
            verdict.items.into_iter().partition(VerdictItem::is_of_capture);
        let most = if self.reveal.volatile { self.rows.div_ceil(2).max(1) } else { usize::MAX };
        let rest = of_traffic.len().checked_sub(most).filter(|rest| *rest > 0);
        let rest = rest.map(|rest| {
            Block::Remark(text!("Left out: ", Count(rest as u64, "lesser problem"), "; --top shows more."))
        });
        of_traffic.truncate(most);
        let headline = headline.map(|headline| Block::Remark(headline.to_owned()));
        document
            .add("Verdict", headline.into_iter().chain(of_traffic.iter().map(|item| self.trouble(item))).chain(rest));
        let damage = self.damage.iter().map(|damage| {
            let text =
                if self.reveal.volatile { damage.clone() } else { "The capture is cut short or damaged.".to_owned() };
            Block::Trouble(Trouble { severity: Severity::Error, text, cause: None, filter: None })
        });
        document.add("Faults of the capture", damage.chain(of_capture.iter().map(|item| self.trouble(item))));
        of_traffic.append(&mut of_capture);
        of_traffic
    }

    /// A stable report has only what would come again.
    fn verdict(&self) -> Verdict {
        if self.reveal.volatile {
            return self.survey.findings.verdict();
        }
        let mut verdict = self.survey.findings.without_transient().verdict();
        verdict.items.sort_by_key(|item| (std::cmp::Reverse(item.severity), item.def.name));
        verdict
    }

    /// What stands in for the worst problem, when the traffic has none.
    fn headline(&self, verdict: &Verdict) -> Option<&'static str> {
        if verdict.items.iter().any(|item| item.severity >= Severity::Warning && !item.is_of_capture()) {
            None
        } else if !verdict.is_well() || !self.damage.is_empty() {
            Some("The capture is at fault, so it may hide what went wrong.")
        } else if self.survey.traffic.total.packets == 0 {
            Some(if self.filter.is_some() { "No packet matches the filter." } else { "The capture has no packets." })
        } else if self.reveal.volatile {
            Some(Verdict::ALL_WELL)
        } else {
            Some("No problems found, apart from any that depend on timing.")
        }
    }

    fn sentence(&self, item: &VerdictItem) -> String {
        if self.reveal.volatile { self.survey.names.label(&item.sentence()) } else { text!(item.def.label, ".") }
    }

    fn trouble(&self, item: &VerdictItem) -> Block {
        Block::Trouble(Trouble {
            severity: item.severity,
            text: self.sentence(item),
            cause: item.cause(),
            filter: Some(item.filter()),
        })
    }

    pub(super) fn verdict_json(&self) -> Value {
        let item = |item: &VerdictItem| {
            let mut json = json!({
                "field": item.def.name,
                "severity": item.severity.name().to_lowercase(),
                "about": if item.is_of_capture() { "capture" } else { "traffic" },
                "message": self.sentence(item),
                "cause": item.cause(),
                "filter": item.filter(),
                "symptoms": item.symptoms.iter().map(|symptom| symptom.name).collect::<Value>(),
            });
            if self.reveal.volatile {
                json["flow"] = json!(item.flow.map(|flow| text!(flow)));
                json["frames"] = json!(item.frames);
                json["count"] = json!(item.count);
            }
            json
        };
        self.verdict().items.iter().map(item).collect()
    }
}
