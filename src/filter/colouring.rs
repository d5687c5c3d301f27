//! Colouring rules, as Wireshark keeps them in a `colorfilters` file.

use anyhow::{Context, Result};
use dissect_core::{Dissection, Registry, Wanted};

use super::Filter;
use crate::output::column::Row;
use crate::output::custom::{Colours, Painter, Rgb};

/// For those who ask for rules' colours and have no file.
const USUAL: &str = "\
@Errors@_ws.malformed || tcp.flags.reset == 1@[40960,4096,4096][65535,65535,65535]
@TCP trouble@tcp.analysis.retransmission || tcp.analysis.lost_segment || tcp.analysis.zero_window@[8192,8192,8192][65535,40960,32768]
@Web@http || tls@[56832,65535,53248][0,0,0]
@Control@arp || icmp || icmpv6@[65535,61440,53248][0,0,0]
@UDP@udp@[55296,60416,65535][0,0,0]
@TCP@tcp@[60416,59392,65535][0,0,0]
";

/// Names in Wireshark's default rules that dissect may have no decoder for.
const OF_DEFAULT_RULES: &str = "carp cdp cdp.checksum.status dcerpc edp.checksum.status eigrp gvrp hsrp hsrp.state \
    http2 ismp mstp.checksum.status nbns nbss netbios ospf ospf.msg pim sctp.checksum.status sctp.chunk_type smb stp.type \
    stt.checksum.status sysdig systemd_journal vrrp wlan.fcs.status";

pub fn is_in_default_rules(name: &str) -> bool {
    OF_DEFAULT_RULES.split(' ').any(|known| known == name)
}

pub struct ColourRule {
    pub filter: Filter,
    pub colours: Colours,
}

/// The first rule that matches a frame colours it.
pub struct ColourRules(pub Vec<ColourRule>);

impl ColourRules {
    /// Reads lines like `@name@filter@[background][foreground]`. A test of a field that dissect lacks is false.
    pub fn parse(text: &str, registry: &Registry) -> Result<Self> {
        // A rule that starts with `!` is switched off.
        let lines =
            text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with(['#', '!']));
        let rules = lines.map(|(line, number)| rule(line, registry).with_context(|| format!("line {number}")));
        rules.collect::<Result<_>>().map(Self)
    }

    pub fn usual(registry: &Registry) -> Result<Self> {
        Self::parse(USUAL, registry)
    }

    pub fn first_match(&self, frame: &[u8], dissection: &Dissection) -> Option<&ColourRule> {
        self.0.iter().find(|rule| rule.filter.matches(frame, dissection))
    }
}

impl Painter for ColourRules {
    fn want(&self, registry: &Registry, wanted: &mut Wanted) {
        self.0.iter().for_each(|rule| rule.filter.want(registry, wanted));
    }

    fn colours(&self, row: Row) -> Option<Colours> {
        self.first_match(row.frame.data, row.dissection).map(|rule| rule.colours)
    }
}

fn rule(line: &str, registry: &Registry) -> Result<ColourRule> {
    const SHAPE: &str = "a rule is written like @DNS@dns@[65535,65535,65535][0,0,0]";
    let (name, rest) = line.strip_prefix('@').and_then(|line| line.split_once('@')).context(SHAPE)?;
    let (filter, colours) = rest.rsplit_once('@').context(SHAPE)?;
    let (background, foreground) = colours.trim_matches(['[', ']']).split_once("][").context(SHAPE)?;
    let colours = Colours { foreground: rgb(foreground).context(SHAPE)?, background: rgb(background).context(SHAPE)? };
    let filter = Filter::compile_lacking(filter, registry, |_| true).with_context(|| format!("the rule \"{name}\""))?;
    Ok(ColourRule { filter, colours })
}

/// Reads three numbers of 16 bits.
fn rgb(text: &str) -> Option<Rgb> {
    let levels = text.split(',').map(|level| Some(level.trim().parse::<u16>().ok()?.to_be_bytes()[0]));
    levels.collect::<Option<Vec<_>>>()?.try_into().ok().map(Rgb)
}
