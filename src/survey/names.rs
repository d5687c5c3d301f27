//! What the capture's own DNS, DHCP and TLS call its hosts.

use std::net::{IpAddr, SocketAddr};

use dissect_core::text::into_string;
use dissect_core::{Address, Text, text};
use foldhash::HashMap;

/// Further hosts go by their addresses alone.
const MOST_NAMES: usize = 1 << 15;
const LONGEST_NAME: usize = 253;

#[derive(Clone, Default)]
pub struct HostNames(HashMap<Address, Box<str>>);

impl HostNames {
    /// The first name stays.
    pub fn add(&mut self, address: Address, name: &dyn Fn(&mut Text)) {
        let is_a_host = address.ip().is_some_and(|ip| !ip.is_unspecified() && !ip.is_loopback());
        if !is_a_host || self.0.len() >= MOST_NAMES || self.0.contains_key(&address) {
            return;
        }
        let mut written = Text::new();
        name(&mut written);
        let name = into_string(written);
        if (1..=LONGEST_NAME).contains(&name.len()) && name.parse::<IpAddr>().is_err() {
            self.0.insert(address, name.into());
        }
    }

    pub fn get(&self, address: Address) -> Option<&str> {
        self.0.get(&address).map(|name| &**name)
    }

    /// Puts each host's name after its address in `sentence`, unless the sentence has that name already.
    pub fn label(&self, sentence: &str) -> String {
        let mut labelled = String::with_capacity(sentence.len());
        for piece in sentence.split_inclusive(' ') {
            let word = piece.trim_end_matches([' ', ',', ';', '.', ':']);
            let address = word.parse::<SocketAddr>().map(|end| end.ip()).or_else(|_| word.parse()).ok();
            let name = address.and_then(|address| self.get(address.into()));
            let name = name.filter(|name| !sentence.contains(name) && !labelled.contains(name));
            labelled += &text!(word, name.map(|name| (" (", name, ")")), &piece[word.len()..]);
        }
        labelled
    }
}
