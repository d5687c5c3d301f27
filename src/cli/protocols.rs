//! The options that switch protocols off and on.

use anyhow::{Context, Result, ensure};
use dissect_core::{Protocol, Registry, Table};
use dissect_protocols::tables::{TCP_PORT, UDP_PORT};

use super::warn;
use crate::suggest::current_name;

#[derive(clap::Args)]
#[command(next_help_heading = "Protocols")]
pub struct ProtocolArgs {
    /// Leave a protocol's bytes undecoded
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    disable_protocol: Vec<String>,

    /// Undo --disable-protocol; all are enabled at first
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    enable_protocol: Vec<String>,

    /// Stop knowing a protocol by its content, such as rtp_udp
    #[arg(long, value_name = "NAME")]
    pub disable_heuristic: Vec<String>,

    /// Know a protocol by its content; all that can be are at first
    #[arg(long, value_name = "NAME")]
    enable_heuristic: Vec<String>,
}

/// Reads a name like `rtp_udp`.
fn heuristic(name: &str, registry: &Registry) -> Option<(&'static Table, &'static Protocol)> {
    let (protocol, table) = match name.rsplit_once('_')? {
        (protocol, "udp") => (protocol, &UDP_PORT),
        (protocol, "tcp") => (protocol, &TCP_PORT),
        _ => return None,
    };
    registry
        .protocol(&current_name(protocol))
        .filter(|protocol| registry.recognises(table, protocol))
        .map(|protocol| (table, protocol))
}

impl ProtocolArgs {
    pub fn apply(&self, registry: &mut Registry) -> Result<()> {
        for name in &self.enable_heuristic {
            heuristic(name, registry)
                .with_context(|| format!("--enable-heuristic {name}: dissect has no such heuristic; try -d"))?;
        }
        for name in &self.enable_protocol {
            ensure!(
                registry.protocol(&current_name(name)).is_some(),
                "--enable-protocol {name}: dissect has no such protocol"
            );
        }
        for name in self.disable_heuristic.iter().filter(|name| !self.enable_heuristic.contains(name)) {
            if let Some((table, protocol)) = heuristic(name, registry) {
                registry.stop_recognising(table, protocol);
            }
        }
        let data = registry.protocol("data").context("there is no protocol for plain data")?;
        for name in self.disable_protocol.iter().filter(|name| !self.enable_protocol.contains(name)) {
            match registry.protocol(&current_name(name)) {
                Some(protocol) => ensure!(
                    registry.disable(protocol, data),
                    "--disable-protocol {name}: it is part of the protocol that carries it; disable that"
                ),
                None => warn(format_args!("--disable-protocol {name}: dissect does not decode that anyway")),
            }
        }
        Ok(())
    }
}
