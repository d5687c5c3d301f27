//! `-z conv` and `-z endpoints`.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::Result;
use dissect_core::{Duration, Endpoint, FlowId, Side, Timestamp, text};

use super::seen::{InOrder, Seen};
use super::{Run, Start, Statistic};
use crate::survey::{FlowRow, Tally};

pub const KINDS: &[(&str, &str, Start)] = &[
    ("conv,eth", "[,FILTER]", |_, _| start(&ETHERNET, Rows::Conversations)),
    ("conv,ip", "[,FILTER]", |_, _| start(&IPV4, Rows::Conversations)),
    ("conv,ipv6", "[,FILTER]", |_, _| start(&IPV6, Rows::Conversations)),
    ("conv,tcp", "[,FILTER]", |_, _| start(&TCP, Rows::Conversations)),
    ("conv,udp", "[,FILTER]", |_, _| start(&UDP, Rows::Conversations)),
    ("endpoints,eth", "[,FILTER]", |_, _| start(&ETHERNET, Rows::Endpoints)),
    ("endpoints,ip", "[,FILTER]", |_, _| start(&IPV4, Rows::Endpoints)),
    ("endpoints,ipv6", "[,FILTER]", |_, _| start(&IPV6, Rows::Endpoints)),
    ("endpoints,tcp", "[,FILTER]", |_, _| start(&TCP, Rows::Endpoints)),
    ("endpoints,udp", "[,FILTER]", |_, _| start(&UDP, Rows::Endpoints)),
];

const RULE: &str = "================================================================================";

struct Level {
    protocol: &'static str,
    title: &'static str,
    fields: &'static str,
    has_ports: bool,
}

static ETHERNET: Level = Level { protocol: "eth", title: "Ethernet", fields: "eth.src eth.dst", has_ports: false };
static IPV4: Level = Level { protocol: "ip", title: "IPv4", fields: "ip.src ip.dst", has_ports: false };
static IPV6: Level = Level { protocol: "ipv6", title: "IPv6", fields: "ipv6.src ipv6.dst", has_ports: false };
static TCP: Level = Level { protocol: "tcp", title: "TCP", fields: super::seen::HOP_FIELDS, has_ports: true };
static UDP: Level = Level { protocol: "udp", title: "UDP", ..TCP };

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rows {
    Conversations,
    Endpoints,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    /// The lower first.
    ends: [Endpoint; 2],
    /// Tells apart connections that use the same ports in turn.
    flow: Option<FlowId>,
}

struct Conversation {
    /// The first to send comes first.
    ends: [Endpoint; 2],
    sent: [Tally; 2],
    first_frame: u64,
    first: Duration,
    last: Duration,
}

struct Conversations {
    level: &'static Level,
    rows: Rows,
    all: InOrder<Key, Conversation>,
}

fn start(level: &'static Level, rows: Rows) -> Result<Box<dyn Statistic>> {
    Ok(Box::new(Conversations { level, rows, all: InOrder::default() }))
}

fn sum(one: Tally, other: Tally) -> Tally {
    Tally { packets: one.packets + other.packets, bytes: one.bytes + other.bytes }
}

/// In the largest unit of which there are ten.
fn size(bytes: u64) -> String {
    let units = [("TB", 1_000_000_000_000), ("GB", 1_000_000_000), ("MB", 1_000_000), ("kB", 1000)];
    let (name, unit) = units.into_iter().find(|(_, unit)| bytes / unit >= 10).unwrap_or(("bytes", 1));
    format!("{} {name}", bytes / unit)
}

impl Statistic for Conversations {
    fn reads(&self) -> &str {
        self.level.fields
    }

    fn can_take_flows(&self) -> bool {
        self.level.has_ports
    }

    fn add(&mut self, seen: Seen) {
        let protocol = self.level.protocol;
        let mut flows = seen.dissection.flows.iter().filter(|flow| flow.transport.name() == protocol);
        for hop in seen.hops().filter(|hop| hop.protocol == protocol) {
            let part = Conversation {
                ends: [hop.source, hop.destination],
                sent: [Tally { packets: 1, bytes: seen.length() }, Tally::default()],
                first_frame: seen.frame.info.number,
                first: seen.time(),
                last: seen.time(),
            };
            self.merge(flows.next().copied(), part);
        }
    }

    fn add_flow(&mut self, row: &FlowRow, origin: Timestamp) {
        if row.id.transport.name() != self.level.protocol {
            return;
        }
        let sides = if row.opener == Side::First { [0, 1] } else { [1, 0] };
        let first = row.start - origin;
        let part = Conversation {
            ends: sides.map(|side| row.ends[side]),
            sent: sides.map(|side| Tally { packets: row.packets[side], bytes: row.bytes[side] }),
            first_frame: row.first_frame,
            first,
            last: Duration(first.0.saturating_add(row.duration.0)),
        };
        self.merge(Some(row.id), part);
    }

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        let rows = if self.rows == Rows::Endpoints { "Endpoints" } else { "Conversations" };
        let filter = if run.filter.is_empty() { "<No Filter>" } else { run.filter };
        writeln!(out, "{RULE}\n{} {rows}\nFilter:{filter}", self.level.title)?;
        match self.rows {
            Rows::Conversations => self.print_conversations(run, out)?,
            Rows::Endpoints => self.print_endpoints(out)?,
        }
        Ok(writeln!(out, "{RULE}")?)
    }
}

impl Conversations {
    fn merge(&mut self, flow: Option<FlowId>, part: Conversation) {
        let [one, other] = part.ends;
        // A UDP flow that was forgotten and began again is still one conversation.
        let key = Key {
            ends: [one.min(other), one.max(other)],
            flow: flow.filter(|flow| !flow.transport.is_connectionless()),
        };
        let row = self.all.entry(key, || Conversation { sent: Default::default(), ..part });
        let side = usize::from(row.ends[0] != one);
        row.sent[side] = sum(row.sent[side], part.sent[0]);
        row.sent[1 - side] = sum(row.sent[1 - side], part.sent[1]);
        row.first = row.first.min(part.first);
        row.last = row.last.max(part.last);
    }

    fn in_order_of_beginning(&self) -> Vec<&Conversation> {
        let mut rows: Vec<_> = self.all.entries.iter().map(|(_, row)| row).collect();
        rows.sort_by_key(|row| row.first_frame);
        rows
    }

    fn print_conversations(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        let (width, indent) = if self.level.has_ports { (26, 59) } else { (20, 47) };
        let (start, bytes, beneath) = match run.time.on_the_clock(run.origin) {
            None => ("    Relative    ", "Bytes", "      Start     "),
            Some(time) if time.contains(' ') => (" Absolute Date  ", "Size ", "     Start      "),
            Some(_) => (" Absolute Time  ", "Size ", "      Start     "),
        };
        writeln!(out, "{:indent$}|       <-      | |       ->      | |     Total     |{start}|   Duration   |", "")?;
        let both = format!("| Frames  {bytes} |");
        writeln!(out, "{:indent$}{both} {both} {both}{beneath}|              |", "")?;
        let mut rows = self.in_order_of_beginning();
        rows.sort_by_key(|row| Reverse(row.sent[0].packets + row.sent[1].packets));
        for row in rows {
            let [one, other] = row.ends.map(|end| text!(end.address, self.level.has_ports.then_some((":", end.port))));
            write!(out, "{one:width$} <-> {other:width$}  ")?;
            for tally in [row.sent[1], row.sent[0], sum(row.sent[0], row.sent[1])] {
                write!(out, "{:6} {:9}  ", tally.packets, size(tally.bytes))?;
            }
            let start = run.time.on_the_clock(Timestamp(run.origin.0.saturating_add(row.first.0)));
            let duration = Duration(row.last.0.saturating_sub(row.first.0));
            writeln!(
                out,
                "{}   {:12.4}",
                start.unwrap_or_else(|| format!("{:>14}", text!(row.first))),
                duration.as_seconds()
            )?;
        }
        Ok(())
    }

    fn print_endpoints(&self, out: &mut dyn Write) -> Result<()> {
        let mut all = InOrder::<Endpoint, [Tally; 2]>::default();
        for row in self.in_order_of_beginning() {
            for side in [0, 1] {
                let [sent, received] = all.entry(row.ends[side], Default::default);
                *sent = sum(*sent, row.sent[side]);
                *received = sum(*received, row.sent[1 - side]);
            }
        }
        all.entries.sort_by_key(|(_, [sent, received])| Reverse(sent.packets + received.packets));
        let port = if self.level.has_ports { "|  Port  |" } else { "" };
        writeln!(
            out,
            "{:23}{port}|  Packets  | |  Bytes  | | Tx Packets | | Tx Bytes | | Rx Packets | | Rx Bytes |",
            ""
        )?;
        for (end, [sent, received]) in all.entries {
            let total = sum(sent, received);
            write!(out, "{:20}      ", text!(end.address))?;
            if self.level.has_ports {
                write!(out, "{:5}     ", end.port)?;
            }
            write!(
                out,
                "{:6}     {:9}     {:6}       {:9}      ",
                total.packets, total.bytes, sent.packets, sent.bytes
            )?;
            writeln!(out, "{:6}       {:9}   ", received.packets, received.bytes)?;
        }
        Ok(())
    }
}
