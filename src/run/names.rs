//! The names of hosts, as the capture's own DNS answers and the user's hosts files give them.

use std::collections::BTreeMap;
use std::net::IpAddr;

use dissect_core::{Dissection, FieldKey, Registry, Value, Wanted};

const HOSTS: [&str; 6] = ["ip.src_host", "ip.dst_host", "ip.host", "ipv6.src_host", "ipv6.dst_host", "ipv6.host"];

#[derive(Default)]
pub struct HostNames {
    pub by_address: BTreeMap<IpAddr, Vec<u8>>,
    /// Whether DNS answers add to them.
    pub learns: bool,
}

impl HostNames {
    /// Those that it learns from.
    pub const FIELDS: &str = "dns.resp.name dns.a dns.aaaa";

    /// Adds the lines of a hosts file: an address, then its names.
    pub fn read(&mut self, hosts: &str) {
        for line in hosts.lines() {
            let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
            if let (Some(Ok(address)), Some(name)) = (words.next().map(str::parse), words.next()) {
                self.by_address.insert(address, name.into());
            }
        }
    }

    pub fn want(&self, registry: &Registry, wanted: &mut Wanted) {
        Self::FIELDS.split(' ').filter_map(|name| registry.field(name)).for_each(|field| wanted.add(registry, field));
    }

    pub fn learn(&mut self, frame: &[u8], dissection: &Dissection) {
        let [owner, v4, v6] =
            const { [FieldKey::of("dns.resp.name"), FieldKey::of("dns.a"), FieldKey::of("dns.aaaa")] };
        let mut name: &[u8] = &[];
        for record in dissection.records.iter().filter(|_| self.learns) {
            let address = match record.value {
                Value::Text(span) if record.def.key == owner => {
                    name = dissection.bytes(frame, span);
                    continue;
                }
                Value::Ipv4(address) if record.def.key == v4 => address.into(),
                Value::Ipv6(address) if record.def.key == v6 => address.into(),
                _ => continue,
            };
            self.by_address.insert(address, name.to_vec());
        }
    }

    /// Puts names in the fields that are for them.
    pub fn apply(&self, frame: &[u8], dissection: &mut Dissection) {
        for index in 0..dissection.records.len() {
            let record = &dissection.records[index];
            if let Value::Text(span) = record.value
                && HOSTS.contains(&record.def.name)
                && let Ok(address) = String::from_utf8_lossy(dissection.bytes(frame, span)).parse()
                && let Some(name) = self.by_address.get(&address)
            {
                dissection.set_text(index, name);
            }
        }
    }
}
