//! The tables of `-z`, in tshark's layout. They count the fields, flows and findings of the ordered pass.

mod conversations;
mod credentials;
mod dns;
mod echo;
mod expert;
mod follow;
mod hierarchy;
mod hosts;
mod intervals;
mod messages;
mod network;
pub mod objects;
mod rtp;
mod seen;
mod sip;
mod tree;

use std::cell::Cell;
use std::io::Write;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use dissect_core::{Dissection, Duration, FieldDef, Frame, Interest, Registry, Timestamp, Wanted};

use self::seen::Seen;
use crate::capture::Feed;
use crate::filter::Filter;
use crate::input::Input;
use crate::output::time::TimeFormat;
use crate::run::Visitor;
use crate::survey::FlowRow;

const RULE: &str = "===================================================================";

trait Statistic {
    /// The names of the fields that it reads, with spaces between.
    fn reads(&self) -> &str;

    /// The filters and fields that the user gave it.
    fn user_fields(&self) -> Vec<&'static FieldDef> {
        Vec::new()
    }

    /// Whether it counts nothing, and reads the capture by itself when it is printed.
    fn reads_by_itself(&self) -> bool {
        false
    }

    /// Whether the survey's rows of whole flows tell it all that it needs.
    fn can_take_flows(&self) -> bool {
        false
    }

    fn add(&mut self, seen: Seen);

    /// `origin` is the time of the first frame.
    fn add_flow(&mut self, _row: &FlowRow, _origin: Timestamp) {}

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()>;
}

/// What a table may say of the run as a whole.
struct Run<'a> {
    input: &'a Input,
    time: &'a TimeFormat,
    /// The table's own.
    filter: &'a str,
    /// The time of the first frame.
    origin: Timestamp,
    duration: Duration,
    last_feed: &'a Cell<Option<Feed>>,
}

impl Run<'_> {
    /// Reads the capture once more.
    fn read(
        &self,
        registry: &Arc<Registry>,
        interest: Interest,
        wanted: &Wanted,
        visitor: &mut impl Visitor,
    ) -> Result<()> {
        let mut feed = self.input.open(false)?;
        crate::run::analyze(&mut feed, registry, interest, wanted, visitor)?;
        Ok(self.last_feed.set(Some(feed)))
    }
}

/// Takes the arguments that are its own from what follows its name. What it leaves is a filter.
type Start = fn(&mut &str, &Setting) -> Result<Box<dyn Statistic>>;

pub struct Setting<'a> {
    pub registry: &'a Registry,
    /// False with `-n`.
    pub names_hosts: bool,
    /// True with `-R`.
    pub drops_frames: bool,
}

/// Each has its name and what may follow that.
const KINDS: &[&[(&str, &str, Start)]] = &[
    conversations::KINDS,
    &[
        ("credentials", "", credentials::start),
        ("dns,tree", "[,FILTER]", dns::start),
        ("expert", "[,error|warn|note|chat][,FILTER]", expert::start),
        (
            "follow",
            ",tcp|udp|tls|http,ascii|ebcdic|hex|raw|yaml,STREAM|ADDRESS:PORT,ADDRESS:PORT[,RANGE]",
            follow::start,
        ),
        ("hosts", "[,ipv4][,ipv6]", hosts::start),
        ("io,phs", "[,FILTER]", hierarchy::start),
        ("io,stat", ",SECONDS[,FILTER|FUNCTION(FIELD)FILTER]...", intervals::start),
        ("rtp,streams", "[,FILTER]", rtp::start),
        ("sip,stat", "[,FILTER]", sip::start),
    ],
    echo::KINDS,
    messages::KINDS,
    network::KINDS,
];

/// The statistics that there are, one a line.
pub fn listing() -> String {
    let mut lines: Vec<_> =
        KINDS.concat().iter().map(|(name, arguments, _)| format!("  {name}{arguments}\n")).collect();
    lines.sort();
    lines.concat()
}

/// Takes what is before the first comma.
fn take_word<'a>(arguments: &mut &'a str) -> &'a str {
    let (word, rest) = arguments.split_once(',').unwrap_or((arguments, ""));
    *arguments = rest;
    word
}

struct Table {
    statistic: Box<dyn Statistic>,
    filter: Option<Filter>,
    filter_text: String,
    /// It is given the rows that `dissect flows` lists, and no frames. A filter may take only part of a flow.
    takes_flows: bool,
}

impl Table {
    fn new(request: &str, setting: &Setting) -> Result<Self> {
        for (name, _, start) in KINDS.concat() {
            let Some(rest) = request.strip_prefix(name) else { continue };
            let Some(mut rest) = rest.strip_prefix(',').or(rest.is_empty().then_some("")) else { continue };
            let statistic = start(&mut rest, setting)?;
            let filter = (!rest.is_empty()).then(|| Filter::compile(rest, setting.registry)).transpose()?;
            let takes_flows = statistic.can_take_flows() && filter.is_none() && !setting.drops_frames;
            return Ok(Self { statistic, filter, filter_text: rest.to_owned(), takes_flows });
        }
        bail!("dissect has no such statistic. It has:\n{}", listing().trim_end())
    }
}

#[derive(Default)]
pub struct Statistics {
    tables: Vec<Table>,
    origin: Option<Timestamp>,
    duration: Duration,
}

impl Statistics {
    pub fn new(requests: &[String], setting: &Setting) -> Result<Self> {
        let tables =
            requests.iter().map(|request| Table::new(request, setting).with_context(|| format!("-z {request}")));
        Ok(Self { tables: tables.collect::<Result<_>>()?, ..Self::default() })
    }

    /// Whether any is to be shown each frame.
    pub fn counts_frames(&self) -> bool {
        self.tables.iter().any(|table| !table.statistic.reads_by_itself())
    }

    /// How many times printing them reads the capture.
    pub fn own_passes(&self) -> usize {
        self.tables.iter().filter(|table| table.statistic.reads_by_itself()).count()
    }

    pub fn fields(&self, registry: &Registry) -> Vec<&'static FieldDef> {
        let mut fields = Vec::new();
        for table in self.tables.iter().filter(|table| !table.takes_flows) {
            fields.extend(table.statistic.reads().split_whitespace().filter_map(|name| registry.field(name)));
            fields.extend(table.statistic.user_fields());
            fields.extend(table.filter.iter().flat_map(Filter::fields));
        }
        fields
    }

    pub fn want(&self, registry: &Registry, wanted: &mut Wanted) {
        self.fields(registry).into_iter().for_each(|field| wanted.add(registry, field));
    }

    pub fn add(&mut self, frame: Frame, dissection: &Dissection) {
        if frame.info.has_time {
            self.origin.get_or_insert(frame.info.time);
            self.duration = self.duration.max(frame.info.since_first);
        }
        for table in self.tables.iter_mut().filter(|table| !table.takes_flows) {
            if table.filter.as_ref().is_none_or(|filter| filter.matches(frame.data, dissection)) {
                table.statistic.add(Seen::new(frame, dissection));
            }
        }
    }

    pub fn takes_flows(&self) -> bool {
        self.tables.iter().any(|table| table.takes_flows)
    }

    pub fn add_flow(&mut self, row: &FlowRow) {
        for table in self.tables.iter_mut().filter(|table| table.takes_flows) {
            table.statistic.add_flow(row, self.origin.unwrap_or(row.start));
        }
    }

    /// Prints the last that was asked for first, as tshark does. Gives the last feed that one of them read, if any did.
    pub fn print(&self, input: &Input, time: &TimeFormat, out: &mut dyn Write) -> Result<Option<Feed>> {
        let origin = self.origin.unwrap_or_default();
        let last_feed = &Cell::new(None);
        for table in self.tables.iter().rev() {
            table.statistic.print(
                &Run { input, time, filter: &table.filter_text, origin, duration: self.duration, last_feed },
                out,
            )?;
        }
        out.flush()?;
        Ok(last_feed.take())
    }
}
