//! The Community ID, version 1, with seed 0: the flow hash that Zeek and Suricata log too.

use std::net::IpAddr;

use base64::Engine;
use dissect_core::{Endpoint, Transport};
use dissect_protocols::tables::{OVER_TCP, OVER_UDP};
use sha1::{Digest, Sha1};

pub fn id(transport: Transport, ends: [Endpoint; 2]) -> Option<String> {
    let protocol = [(OVER_TCP, 6), (OVER_UDP, 17)].into_iter().find(|(known, _)| *known == transport)?.1;
    let packed = |end: Endpoint| {
        let address = match end.address.ip()? {
            IpAddr::V4(address) => address.octets().to_vec(),
            IpAddr::V6(address) => address.octets().to_vec(),
        };
        Some((address, end.port.to_be_bytes()))
    };
    let mut ends = [packed(ends[0])?, packed(ends[1])?];
    ends.sort();
    let [(low, low_port), (high, high_port)] = ends;
    let hash = Sha1::digest([&[0, 0], &low[..], &high, &[protocol, 0], &low_port, &high_port].concat());
    Some(format!("1:{}", base64::engine::general_purpose::STANDARD.encode(hash)))
}
