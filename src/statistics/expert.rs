//! `-z expert`: the findings, by severity and message.

use std::io::Write;

use anyhow::Result;
use dissect_core::Severity;

use super::seen::{InOrder, Seen};
use super::{Run, Setting, Statistic, take_word};

/// The gravest first, each with its word in the request and its title.
const SECTIONS: [(Severity, &str, &str); 4] = [
    (Severity::Error, "error", "Errors"),
    (Severity::Warning, "warn", "Warns"),
    (Severity::Note, "note", "Notes"),
    (Severity::Chat, "chat", "Chats"),
];

#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    severity: Severity,
    group: &'static str,
    protocol: &'static str,
    message: String,
}

struct Expert {
    least: Severity,
    counts: InOrder<Row, u64>,
}

pub fn start(arguments: &mut &str, _: &Setting) -> Result<Box<dyn Statistic>> {
    let mut rest = *arguments;
    let word = take_word(&mut rest).to_lowercase().replace("warning", "warn").replace("comment", "chat");
    let least = SECTIONS.into_iter().find(|(_, known, _)| *known == word).map(|(severity, ..)| severity);
    if least.is_some() {
        *arguments = rest;
    }
    Ok(Box::new(Expert { least: least.unwrap_or(Severity::Chat), counts: InOrder::default() }))
}

/// Wireshark's group for a finding, as far as its name tells.
fn group(name: &str) -> &'static str {
    match name {
        _ if name.contains("checksum") || name.contains("fcs") => "Checksum",
        _ if name.contains("malformed") => "Malformed",
        _ if name.starts_with("tcp.analysis") || name.starts_with("tcp.connection") || name.ends_with(".chat") => {
            "Sequence"
        }
        _ => "Protocol",
    }
}

impl Statistic for Expert {
    fn reads(&self) -> &str {
        "_ws.expert.message"
    }

    fn add(&mut self, seen: Seen) {
        for [finding, message] in seen.dissection.records.array_windows() {
            let Some(severity) = finding.def.severity().filter(|severity| *severity >= self.least) else { continue };
            let protocol = seen.dissection.layers.get(finding.layer as usize).map_or("", |layer| layer.protocol.column);
            let protocol = if protocol.is_empty() { "Frame" } else { protocol };
            let message = String::from_utf8_lossy(seen.bytes_of(message)).into_owned();
            *self.counts.entry(Row { severity, group: group(finding.def.name), protocol, message }, || 0) += 1;
        }
    }

    fn print(&self, _: &Run, out: &mut dyn Write) -> Result<()> {
        for (severity, _, title) in SECTIONS {
            let rows = || self.counts.entries.iter().filter(|(row, _)| row.severity == severity);
            let total: u64 = rows().map(|(_, count)| count).sum();
            if total > 0 {
                writeln!(
                    out,
                    "\n{title} ({total})\n=============\n   Frequency      Group           Protocol  Summary"
                )?;
            }
            for (Row { group, protocol, message, .. }, count) in rows() {
                writeln!(out, "{count:12} {group:>10} {protocol:>18}  {message}")?;
            }
        }
        Ok(())
    }
}
