//! `-z icmp,srt` and `-z icmpv6,srt`: how long pings took.

use std::io::Write;

use anyhow::Result;
use dissect_core::Value;

use super::seen::Seen;
use super::{Run, Start, Statistic};

pub const KINDS: &[(&str, &str, Start)] = &[
    ("icmp,srt", "[,FILTER]", |_, _| start("ICMP", "icmp.type icmp.resptime", 8)),
    ("icmpv6,srt", "[,FILTER]", |_, _| start("ICMPv6", "icmpv6.type icmpv6.resptime", 128)),
];

const RULE: &str = "==========================================================================";

#[derive(Clone, Copy, Default)]
struct Reply {
    milliseconds: f64,
    frame: u64,
}

struct Echoes {
    title: &'static str,
    /// The type, then the response time.
    fields: &'static str,
    request_type: u64,
    requests: usize,
    replies: Vec<Reply>,
}

fn start(title: &'static str, fields: &'static str, request_type: u64) -> Result<Box<dyn Statistic>> {
    Ok(Box::new(Echoes { title, fields, request_type, requests: 0, replies: Vec::new() }))
}

impl Statistic for Echoes {
    fn reads(&self) -> &str {
        self.fields
    }

    fn add(&mut self, seen: Seen) {
        let (kind, time) = self.fields.split_once(' ').unwrap_or_default();
        self.requests += usize::from(seen.number(kind) == Some(self.request_type));
        if let Some(Value::Float(milliseconds)) = seen.records(time).next().map(|record| record.value) {
            self.replies.push(Reply { milliseconds, frame: seen.frame.info.number });
        }
    }

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        let filter = if run.filter.is_empty() { "<none>" } else { run.filter };
        writeln!(
            out,
            "\n{RULE}\n{} Service Response Time (SRT) Statistics (all times in ms):\nFilter: {filter}\n",
            self.title
        )?;
        let count = self.replies.len();
        let lost = self.requests.saturating_sub(count);
        let share = lost as f64 * 100.0 / self.requests.max(1) as f64;
        writeln!(
            out,
            "Requests  Replies   Lost      % Loss\n{:<10}{count:<10}{lost:<10}{share:5.1}%\n",
            self.requests
        )?;

        let mut sorted = self.replies.clone();
        sorted.sort_by(|one, other| one.milliseconds.total_cmp(&other.milliseconds));
        let at = |index: usize| sorted.get(index).copied().unwrap_or_default();
        let [least, most] = [at(0), at(count.saturating_sub(1))];
        let median = at(count / 2).milliseconds.midpoint(at(count.saturating_sub(1) / 2).milliseconds);
        let sum = |term: &dyn Fn(f64) -> f64| sorted.iter().fold(0.0, |sum, reply| sum + term(reply.milliseconds));
        let mean = sum(&|time| time) / count.max(1) as f64;
        let deviation = (sum(&|time| (time - mean).powi(2)) / (count.max(2) - 1) as f64).sqrt();
        writeln!(out, "Minimum   Maximum   Mean      Median    SDeviation     Min Frame Max Frame")?;
        write!(
            out,
            "{:<10.3}{:<10.3}{mean:<10.3}{median:<10.3}{deviation:<15.3}",
            least.milliseconds, most.milliseconds
        )?;
        Ok(writeln!(out, "{:<10}{:<10}\n{RULE}", least.frame, most.frame)?)
    }
}
