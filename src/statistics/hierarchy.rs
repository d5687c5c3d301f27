//! `-z io,phs`: frames and bytes by the protocols at the top of their trees.

use std::io::Write;

use anyhow::Result;

use super::seen::Seen;
use super::{RULE, Run, Setting, Statistic};
use crate::survey::Tally;

/// A segment can have thousands of messages, each of which would be a level.
const MOST_LEVELS: usize = 64;
/// tshark lists these beside the protocols.
const REASSEMBLY: &str = "tcp.segments";
const MALFORMED: &str = "_ws.malformed";

#[derive(Default)]
struct Branch {
    name: &'static str,
    tally: Tally,
    children: Vec<Branch>,
}

pub fn start(_: &mut &str, _: &Setting) -> Result<Box<dyn Statistic>> {
    Ok(Box::new(Branch::default()))
}

/// The names at the top of the frame's tree, as tshark has it.
fn chain(seen: Seen) -> Vec<&'static str> {
    let layers = &seen.dissection.layers;
    let mut names = Vec::with_capacity(layers.len() + 1);
    let mut is_reassembled = seen.records(REASSEMBLY).next().is_some();
    // How deep the messages of a TCP stream are, and how many there have been.
    let mut nesting_of_messages = None;
    let mut messages = 0;
    for (layer, index) in layers.iter().zip(0..).filter(|(layer, _)| layer.nesting > 0) {
        let name = layer.protocol.def.name;
        if nesting_of_messages == Some(layer.nesting) {
            messages += 1;
            if messages == 2 && std::mem::take(&mut is_reassembled) {
                names.push(REASSEMBLY);
            }
        }
        let is_inside_last = match (names.last().copied(), name) {
            // ICMP has the headers that it quotes, and an echo's data, beneath it.
            (_, "ip" | "ipv6" | "tcp" | "udp" | "icmp" | "icmpv6") if seen.dissection.is_quoted(index) => true,
            (Some("icmp" | "icmpv6"), "data") | (Some("tls"), "tls") | (Some("sip" | "rtsp"), "sdp") => true,
            _ => false,
        };
        if !is_inside_last {
            names.push(name);
        }
        if name == "tcp" && nesting_of_messages.is_none() {
            nesting_of_messages = Some(layer.nesting + 1);
        }
    }
    if is_reassembled {
        // The start of the next record is one more layer to tshark.
        let has_rest = names.last() == Some(&"tls") && seen.records("tcp.segment_data").count() > 1;
        names.push(REASSEMBLY);
        names.extend(has_rest.then_some("tls"));
    }
    names.extend(seen.records(MALFORMED).next().map(|_| MALFORMED));
    names
}

impl Statistic for Branch {
    fn reads(&self) -> &str {
        "tcp.segments tcp.segment_data _ws.malformed"
    }

    fn add(&mut self, seen: Seen) {
        let mut branch = self;
        for name in chain(seen).into_iter().take(MOST_LEVELS) {
            let place = branch.children.iter().position(|child| child.name == name).unwrap_or_else(|| {
                branch.children.push(Branch { name, ..Branch::default() });
                branch.children.len() - 1
            });
            branch = &mut branch.children[place];
            branch.tally.packets += 1;
            branch.tally.bytes += seen.length();
        }
    }

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        writeln!(out, "\n{RULE}\nProtocol Hierarchy Statistics\nFilter: {}\n", run.filter)?;
        self.print_children(0, out)?;
        Ok(writeln!(out, "{RULE}")?)
    }
}

impl Branch {
    fn print_children(&self, depth: usize, out: &mut dyn Write) -> Result<()> {
        for child in &self.children {
            let name = "  ".repeat(depth) + child.name;
            writeln!(out, "{name:40} frames:{} bytes:{}", child.tally.packets, child.tally.bytes)?;
            child.print_children(depth + 1, out)?;
        }
        Ok(())
    }
}
