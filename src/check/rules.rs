//! Rules, and the TOML file that holds them. Nothing in it is ignored: what is not understood is an error.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use dissect_core::text::Put;
use dissect_core::{ObjectKind, Registry, Severity, Text, put, text};
use serde::Deserialize;

use crate::filter::Filter;

pub struct Rule {
    pub name: String,
    pub test: Test,
}

pub enum Test {
    Packets(Filter, Amount),
    /// There is none this grave or graver.
    Findings(Severity),
    Objects(ObjectRule, Amount),
    Streams(StreamRule, Amount),
}

/// How many of something there must be.
#[derive(Clone, Copy)]
pub struct Amount {
    pub least: u64,
    pub most: Option<u64>,
}

impl Amount {
    pub const SOME: Self = Self { least: 1, most: None };
    pub const NONE: Self = Self { least: 0, most: Some(0) };

    pub fn allows(self, count: u64) -> bool {
        count >= self.least && self.most.is_none_or(|most| count <= most)
    }
}

impl Put for Amount {
    fn put(&self, out: &mut Text) {
        match (self.least, self.most) {
            (_, Some(0)) => put!(out, "none"),
            (least, None) => put!(out, "at least ", least),
            (0, Some(most)) => put!(out, "at most ", most),
            (least, Some(most)) if least == most => put!(out, "exactly ", most),
            (least, Some(most)) => put!(out, least, " to ", most),
        }
    }
}

#[derive(Clone, Copy, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Error,
    #[value(alias = "warn")]
    Warning,
    Note,
}

impl Rule {
    pub fn filter(&self) -> Option<&Filter> {
        if let Test::Packets(filter, _) = &self.test { Some(filter) } else { None }
    }

    pub fn on_findings(level: Level) -> Self {
        let severity = [Severity::Error, Severity::Warning, Severity::Note][level as usize];
        Self { name: format!("fail on {}", severity.name().to_lowercase()), test: Test::Findings(severity) }
    }

    pub fn on_packets(name: String, filter: &str, amount: Amount, registry: &Registry) -> Result<Self> {
        // A blank filter matches everything, which is what an unset shell variable would silently ask for.
        ensure!(!filter.trim().is_empty(), "the filter is empty");
        let filter = Filter::compile(filter, registry).context("bad filter")?;
        ensure!(
            !filter.reads(&dissect_protocols::TIME_DELTA_DISPLAYED.def),
            "a check displays no frames; use frame.time_delta"
        );
        Ok(Self { name: text!(name.as_bytes()), test: Test::Packets(filter, amount) })
    }
}

/// Declares a type that is read from a string, with a message for one that is wrong.
macro_rules! checked_strings {
    ($($name:ident($inner:ty) = $parse:expr;)*) => {$(
        #[derive(Clone, Deserialize)]
        #[serde(try_from = "String")]
        pub struct $name(pub $inner);

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                let parse: fn(&str) -> Result<$inner, String> = $parse;
                parse(&text).map(Self)
            }
        }
    )*};
}

checked_strings! {
    Pattern(globset::GlobMatcher) = |text| globset::Glob::new(text).map(|glob| glob.compile_matcher()).map_err(|error| error.to_string());
    Kind(ObjectKind) = |text| ObjectKind::named(text).ok_or_else(|| format!("a kind is one of {}", ObjectKind::ALL.map(ObjectKind::name).join(", ")));
    Hash(String) = |text| Some(text.trim().to_lowercase()).filter(|hash| hash.len() == 64 && hash.bytes().all(|digit| digit.is_ascii_hexdigit())).ok_or_else(|| "a SHA-256 is 64 hexadecimal digits".to_owned());
}

impl Copy for Kind {}

/// `name` and `kind` choose objects; the rest must hold of each.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ObjectRule {
    pub name: Option<Pattern>,
    pub kind: Option<Kind>,
    pub complete: Option<bool>,
    pub size: Option<u64>,
    pub sha256: Option<Hash>,
}

/// `codec` chooses RTP streams; the rest must hold of each.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StreamRule {
    pub codec: Option<String>,
    max_loss_percent: Option<f64>,
    max_jitter_ms: Option<f64>,
    min_packets: Option<u32>,
    min_frames_per_second: Option<f64>,
    max_damaged_frames: Option<u32>,
    width: Option<u16>,
    height: Option<u16>,
}

impl StreamRule {
    /// Each figure's key, with the least and the most that it may be.
    pub fn bounds(&self) -> [(&'static str, Option<f64>, Option<f64>); 7] {
        let width = self.width.map(f64::from);
        let height = self.height.map(f64::from);
        [
            ("loss_percent", None, self.max_loss_percent),
            ("max_jitter_ms", None, self.max_jitter_ms),
            ("packets", self.min_packets.map(f64::from), None),
            ("frames_per_second", self.min_frames_per_second, None),
            ("damaged_frames", None, self.max_damaged_frames.map(f64::from)),
            ("width", width, width),
            ("height", height, height),
        ]
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RulesFile {
    format: Option<u32>,
    fail_on: Option<Level>,
    #[serde(default)]
    rule: Vec<Written>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    name: Option<String>,
    expect: Option<String>,
    forbid: Option<String>,
    object: Option<ObjectRule>,
    stream: Option<StreamRule>,
    count: Option<u64>,
    min: Option<u64>,
    max: Option<u64>,
}

impl Written {
    fn compile(self, name: String, registry: &Registry) -> Result<Rule> {
        let amount = match (self.count, self.min, self.max) {
            (None, None, None) => None,
            (Some(count), None, None) => Some(Amount { least: count, most: Some(count) }),
            (None, least, most) if most.is_none_or(|most| least.unwrap_or(0) <= most) => {
                Some(Amount { least: least.unwrap_or(0), most })
            }
            (None, ..) => bail!("its min is more than its max"),
            _ => bail!("it has count as well as min or max"),
        };
        let test = match (self.expect, self.forbid, self.object, self.stream) {
            (Some(filter), None, None, None) => {
                return Rule::on_packets(name, &filter, amount.unwrap_or(Amount::SOME), registry);
            }
            (None, Some(filter), None, None) if amount.is_none() => {
                return Rule::on_packets(name, &filter, Amount::NONE, registry);
            }
            (None, Some(_), None, None) => bail!("forbid takes no count; use expect with max"),
            (None, None, Some(object), None) => Test::Objects(object, amount.unwrap_or(Amount::SOME)),
            (None, None, None, Some(stream)) => {
                ensure!(
                    stream
                        .bounds()
                        .iter()
                        .flat_map(|(_, least, most)| least.iter().chain(most))
                        .all(|bound| bound.is_finite() && *bound >= 0.0),
                    "a bound is negative or not a number"
                );
                Test::Streams(stream, amount.unwrap_or(Amount::SOME))
            }
            _ => bail!("it must have exactly one of expect, forbid, object and stream"),
        };
        Ok(Rule { name: text!(name.as_bytes()), test })
    }
}

pub fn load(path: &Path, registry: &Registry) -> Result<Vec<Rule>> {
    let file: RulesFile = toml::from_str(&decode(&std::fs::read(path)?)?)
        .map_err(|error| anyhow::anyhow!("{}", error.to_string().trim_end()))?;
    ensure!(
        file.format.is_none_or(|format| format == 1),
        "it is in format {}, and this version of dissect reads format 1",
        file.format.unwrap_or(0)
    );
    ensure!(!file.rule.is_empty() || file.fail_on.is_some(), "it has no rules; each starts with [[rule]]");
    let rules = file.rule.into_iter().zip(1..).map(|(mut written, number)| {
        let name = written.name.take().unwrap_or_else(|| format!("rule {number}"));
        written.compile(name.clone(), registry).with_context(|| format!("\"{name}\""))
    });
    rules.chain(file.fail_on.map(|level| Ok(Rule::on_findings(level)))).collect()
}

/// Editors on Windows save UTF-16, or UTF-8 with a byte-order mark.
fn decode(bytes: &[u8]) -> Result<String> {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16(&rest.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect::<Vec<_>>())
            .context("it is not valid UTF-16")
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        _ => std::str::from_utf8(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)).map(str::to_owned).map_err(
            |error| {
                anyhow::anyhow!(
                    "line {} is not UTF-8; save the file as UTF-8",
                    1 + bytes[..error.valid_up_to()].iter().filter(|byte| **byte == b'\n').count()
                )
            },
        ),
    }
}
