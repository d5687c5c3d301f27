//! `dissect follow`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use dissect_core::text::{Count, Size};
use dissect_core::{FlowId, Interest, Registry, Reveal, Wanted, text};
use dissect_protocols::tables::{OVER_PPP, TRANSPORTS};

use super::input::InputArgs;
use super::{Colour, Status, warn};
use crate::follow::{Follower, MARKS, Style, ladder};
use crate::input::conclude;
use crate::run;
use crate::run::numbering::{warn_if_renumbered, watching_numbers};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Lines, with unprintable bytes as dots; for a PPP link, its negotiation
    #[value(alias = "ascii")]
    Text,
    Hex,
    /// The bytes of one side, as they are
    Raw,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum End {
    /// The end that opened the flow, marked >
    Client,
    /// The other end, marked <
    Server,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dissect follow capture.pcap tcp:3\n  dissect follow modem.pppd ppp:0\n  dissect follow capture.pcap tls:3 --keylog keys.log\n  dissect follow capture.pcap tcp:3 -T raw --side server > reply.bin"
)]
pub struct FollowArgs {
    /// The capture, then the flow as `dissect flows` names it: tcp:3, udp:0 or ppp:0. tls:3 is tcp:3 decrypted
    #[arg(value_name = "CAPTURE FLOW", required = true)]
    arguments: Vec<PathBuf>,

    /// What to print
    #[arg(short = 'T', long, alias = "output-format", default_value = "text")]
    format: Format,

    /// Only what one end sent; -T raw needs it
    #[arg(long, required_if_eq("format", "raw"))]
    side: Option<End>,

    /// When to use colour
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    color: Colour,

    #[command(flatten)]
    input: InputArgs,
}

fn flow_named(text: &str) -> Option<FlowId> {
    let (name, index) = text.split_once([':', ','])?;
    let transport = TRANSPORTS.into_iter().find(|transport| transport.name().eq_ignore_ascii_case(name))?;
    Some(FlowId { transport, index: index.parse().ok()? })
}

impl FollowArgs {
    pub fn run(&self, registry: Registry) -> Result<Status> {
        let (last, captures) = self.arguments.split_last().context("no flow was named")?;
        let name = last.to_string_lossy().to_lowercase();
        let encrypted = name.strip_prefix("tls").map(|index| format!("tcp{index}"));
        let flow = flow_named(encrypted.as_ref().unwrap_or(&name)).context(
            "the last argument must be a flow: a flow is named like tcp:3, udp:0 or ppp:0; `dissect flows` lists them",
        )?;
        ensure!(
            self.format != Format::Raw || !io::stdout().is_terminal(),
            "-T raw would write captured bytes to the terminal; redirect it to a file"
        );
        let input = watching_numbers(&self.input.resolve(captures, registry)?);
        let mut feed = input.open(true)?;
        let as_ladder = flow.transport == OVER_PPP && self.format == Format::Text;
        let style = [Style::Text(4096), Style::Hex, Style::Raw][self.format as usize];
        let mut follower =
            Follower::new(io::stdout().lock(), flow, style, self.side.map(|end| end as usize), self.color.is_on());
        if encrypted.is_some() {
            follower = follower.decrypted();
        }
        let interest = Interest { flows: true, follow: (!as_ladder).then_some(flow), ..Interest::default() };
        run::analyze(&mut feed, &input.registry, interest, &Wanted::NOTHING, &mut follower)?;
        follower.finish()?;

        warn_if_renumbered(&input);
        let status = conclude(&feed);
        let row = follower
            .row
            .with_context(|| text!("the capture has no flow ", flow, "; `dissect flows` lists those it has"))?;
        ensure!(
            encrypted.is_none() || follower.had_content,
            text!("nothing in ", flow, " was decrypted; if it is TLS, give its key log with --keylog")
        );
        let names = row.end_names();
        if as_ladder {
            let lines = follower
                .stories
                .iter()
                .flat_map(|story| ladder(story, &names, 100, Reveal { secrets: true, volatile: true }));
            lines.into_iter().try_for_each(|line| writeln!(follower.out, "{line}"))?;
        } else if self.format != Format::Raw {
            let side = |end: usize| {
                (MARKS[end], &names[end], " (", Count(row.packets[end], "packet"), ", ", Size(row.bytes[end]), ")")
            };
            writeln!(
                follower.out,
                "{}",
                text!(
                    "\n",
                    flow,
                    " ",
                    row.protocol,
                    ": ",
                    side(0),
                    ", ",
                    side(1),
                    (!row.ending.is_empty()).then_some((", ", row.ending))
                )
            )?;
        } else if let Some(missing) = follower.missing {
            warn(text!(
                "the output has gaps, which are not marked in it: ",
                if missing == 0 { "its start".to_owned() } else { text!(Count(missing, "byte")) },
                " not captured"
            ));
        }
        Ok(status)
    }
}
