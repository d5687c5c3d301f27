//! `-z hosts`: the names in the capture's DNS answers, as a hosts file.

use std::io::Write;

use anyhow::{Result, bail};
use dissect_core::text;
use dissect_core::text::Joined;

use super::seen::Seen;
use super::{Run, Setting, Statistic, take_word};
use crate::run::HostNames;

struct Hosts {
    names: HostNames,
    has_v4: bool,
    has_v6: bool,
}

pub fn start(arguments: &mut &str, setting: &Setting) -> Result<Box<dyn Statistic>> {
    let names = HostNames { learns: setting.names_hosts, ..HostNames::default() };
    let mut hosts = Hosts { names, has_v4: arguments.is_empty(), has_v6: arguments.is_empty() };
    while !arguments.is_empty() {
        match take_word(arguments) {
            "ip" | "ipv4" => hosts.has_v4 = true,
            "ipv6" => hosts.has_v6 = true,
            other => bail!("\"{other}\" is neither ipv4 nor ipv6"),
        }
    }
    Ok(Box::new(hosts))
}

impl Statistic for Hosts {
    fn reads(&self) -> &str {
        HostNames::FIELDS
    }

    fn add(&mut self, seen: Seen) {
        self.names.learn(seen.frame.data, seen.dissection);
    }

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        let captures = text!(Joined(run.input.locations.iter().map(|location| location.name()), ", "));
        writeln!(out, "# TShark hosts output\n#\n# Host data gathered from {captures}\n")?;
        for (address, name) in &self.names.by_address {
            if if address.is_ipv4() { self.has_v4 } else { self.has_v6 } {
                writeln!(out, "{address}\t{}", text!(name))?;
            }
        }
        Ok(())
    }
}
