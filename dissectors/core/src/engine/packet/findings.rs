//! Raising findings.

use super::Packet;
use crate::fields::finding::{Level, MESSAGE, SEVERITY};
use crate::{EXPERT, Field, FieldDef, FindingEvent, Role, Severity, Span, Text, Value, put};

impl Packet<'_> {
    /// Raises a finding. `detail` may add what is particular to this packet.
    #[inline]
    pub fn finding<L: Level>(&mut self, field: &'static Field<L>, detail: impl FnOnce(&mut Text)) {
        self.raise(&field.def, detail);
    }

    #[inline]
    pub(crate) fn raise(&mut self, def: &'static FieldDef, detail: impl FnOnce(&mut Text)) {
        self.out.worst = self.out.worst.max(def.severity());
        if self.wanted.findings || self.is_unseen || self.state.interest.has_findings_of(def.severity()) {
            let detail = self.scratch(detail);
            self.publish(def, detail);
        }
    }

    #[cold]
    fn publish(&mut self, def: &'static FieldDef, detail: Span) {
        let flow = self.state.flows.get(self.state.current);
        // What is found while a flow is closed belongs to its last frame.
        let frame = flow.filter(|_| self.is_unseen).map_or(self.frame.info.number, |flow| flow.last_frame);
        let text = std::str::from_utf8(&self.out.scratch[detail.range()]).unwrap_or_default();
        if self.state.interest.findings {
            let severity = def.severity().unwrap_or(Severity::Note);
            self.observer.finding(FindingEvent { def, severity, frame, flow: flow.map(|flow| flow.id), detail: text });
        }
        if let Some(hindsight) = self.registry.hindsight.as_ref().filter(|_| self.is_unseen) {
            hindsight.add_finding(frame, def, text);
        }
        self.record_finding(def, detail);
    }

    /// Shows a finding that was raised before.
    pub(crate) fn show_finding(&mut self, def: &'static FieldDef, detail: &str) {
        self.out.worst = self.out.worst.max(def.severity());
        let detail = self.scratch(|out| put!(out, detail));
        self.record_finding(def, detail);
    }

    fn record_finding(&mut self, def: &'static FieldDef, detail: Span) {
        let severity = def.severity().unwrap_or(Severity::Note);
        // Findings outlast the limit on fields, since reaching that limit is one.
        if !self.wanted.findings || self.out.records.len() / 2 > self.registry.limits.fields.value {
            return;
        }
        let message = self.scratch(|out| {
            put!(out, def.label, (detail.len > 0).then_some(": "));
            out.extend_from_within(detail.range());
        });
        let heading = self.push(&EXPERT.def, Value::None, Span::default(), Role::Derived);
        self.caption(heading, |out| {
            put!(out, " (", severity.name(), "): ");
            out.extend_from_within(message.range());
        });
        self.beneath(|px| {
            px.push(def, Value::None, Span::default(), Role::Hidden);
            px.push(&MESSAGE.def, Value::Text(message), Span::default(), Role::Hidden);
            px.push(&SEVERITY.def, Value::Unsigned(severity.code().into()), Span::default(), Role::Hidden);
        });
    }
}
