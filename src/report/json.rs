//! The full report as JSON.

use dissect_core::{Story, Topic, text};
use dissect_protocols::tables::TRANSPORTS;
use serde_json::{Value, json};

use super::{Report, flows};
use crate::extract::{Entry, to_json};

impl Report<'_> {
    pub(super) fn full_json(&self) -> Value {
        let survey = self.survey;
        let traffic = &self.survey.traffic;
        let (steps, step) = traffic.over_time(64);
        let mut report = json!({
            "format": 1,
            "verdict": self.verdict_json(),
            "filter": self.filter,
            "files": self.files.iter().map(|file| json!({"name": file.name, "format": file.format, "compression": file.compression, "size": file.size})).collect::<Value>(),
            "damage": self.damage,
            "packets": traffic.total.packets,
            "bytes": traffic.total.bytes,
            "snapped_packets": traffic.snapped,
            "start": traffic.times.map(|[earliest, _]| format!("{:.9}", earliest.instant())),
            "duration": traffic.duration().as_seconds(),
            "flow_counts": TRANSPORTS.into_iter().map(|transport| transport.name().to_owned()).zip(survey.flows.counts).collect::<Value>(),
            "protocols": traffic.hierarchy().iter().map(|(depth, name, tally)| json!({"name": name, "depth": depth, "packets": tally.packets, "bytes": tally.bytes})).collect::<Value>(),
            "talkers": traffic.talkers().iter().take(self.rows).map(|((one, other), tally)| json!({"hosts": [text!(one), text!(other)], "names": [survey.names.get(*one), survey.names.get(*other)], "packets": tally.packets, "bytes": tally.bytes})).collect::<Value>(),
            "traffic": {"step": step.as_seconds(), "bytes": steps},
            "largest_flows": survey.flows.largest(self.rows).into_iter().map(|row| flows::json(row, self.reveal)).collect::<Value>(),
        });
        let mut left_out = json!({"objects": survey.objects.total - survey.objects.kept.len() as u64});
        for topic @ Topic { key, .. } in self.topics.iter().copied() {
            let stories = survey.stories_of(topic);
            report[key] = stories.kept.iter().map(|story| self.story_json(story)).collect();
            left_out[key] = json!(stories.total - stories.kept.len() as u64);
        }
        report["objects"] = survey.objects.kept.iter().map(|entry| self.object_json(entry)).collect();
        let findings = survey.findings.sorted().into_iter().map(|group| {
            let first: Value = group.frames.iter().map(|(frame, detail)| json!({"frame": frame, "detail": detail})).collect();
            json!({"field": group.def.name, "severity": group.severity.name().to_lowercase(), "message": group.def.label, "count": group.count, "first": first})
        });
        report["findings"] = findings.collect();
        report["left_out"] = left_out;
        report
    }

    fn story_json(&self, story: &Story) -> Value {
        let outcome: Value = story.outcome.iter().map(|line| line.render(self.reveal)).collect();
        let mut json = json!({"flow": story.flow.map(|flow| text!(flow)), "first_frame": story.first_frame, "title": story.title.render(self.reveal), "outcome": outcome});
        story.figures.iter().for_each(|(key, value)| json[key] = to_json(value));
        json
    }

    fn object_json(&self, entry: &Entry) -> Value {
        let mut members = entry.json();
        members.retain(|key, _| !matches!(key.as_str(), "path" | "name_hex"));
        members["name"] = json!(entry.name().render(self.reveal));
        members.into()
    }
}
