//! The trees of addresses, ports and packet lengths.

use anyhow::Result;
use dissect_core::text;

use super::seen::{HOP_FIELDS, Seen};
use super::tree::{ROOT, Tree, counted};
use super::{Start, Statistic};

pub const KINDS: &[(&str, &str, Start)] = &[
    ("plen,tree", "[,FILTER]", |_, _| lengths()),
    ("ip_hosts,tree", "[,FILTER]", |_, _| hosts("ip", "IPv4 Statistics/All Addresses")),
    ("ipv6_hosts,tree", "[,FILTER]", |_, _| hosts("ipv6", "IPv6 Statistics/All Addresses")),
    ("ip_srcdst,tree", "[,FILTER]", |_, _| {
        ends(
            "ip",
            "IPv4 Statistics/Source and Destination Addresses",
            ["Source IPv4 Addresses", "Destination IPv4 Addresses"],
        )
    }),
    ("ipv6_srcdst,tree", "[,FILTER]", |_, _| {
        ends(
            "ipv6",
            "IPv6 Statistics/Source and Destination Addresses",
            ["Source IPv6 Addresses", "Destination IPv6 Addresses"],
        )
    }),
    ("ptype,tree", "[,FILTER]", |_, _| transports("ip", "IPv4 Statistics/IP Protocol Types")),
    ("ipv6_ptype,tree", "[,FILTER]", |_, _| transports("ipv6", "IPv6 Statistics/IP Protocol Types")),
    ("dests,tree", "[,FILTER]", |_, _| ports("ip", "IPv4 Statistics/Destinations and Ports")),
    ("ipv6_dests,tree", "[,FILTER]", |_, _| ports("ipv6", "IPv6 Statistics/Destinations and Ports")),
];

type Started = Result<Box<dyn Statistic>>;

/// A tree that counts each layer of `protocol`.
fn per_packet(
    protocol: &'static str,
    title: &'static str,
    tops: &[&str],
    count: impl Fn(&mut Tree, Seen) + 'static,
) -> Started {
    Ok(counted(title, HOP_FIELDS, tops, move |tree, seen| {
        seen.layers(protocol).for_each(|_| count(tree.at(seen.time()), seen));
    }))
}

fn addresses(seen: Seen) -> [String; 2] {
    [seen.dissection.source, seen.dissection.destination].map(|address| text!(address))
}

fn transport_name(seen: Seen) -> String {
    seen.with_quotes().transport().map_or("none", |hop| hop.protocol).to_uppercase()
}

fn hosts(protocol: &'static str, title: &'static str) -> Started {
    const TOP: &str = "All Addresses";
    per_packet(protocol, title, &[TOP], |tree, seen| {
        let all = tree.tick(ROOT, TOP);
        for address in addresses(seen) {
            tree.tick(all, &address);
        }
    })
}

fn ends(protocol: &'static str, title: &'static str, tops: [&'static str; 2]) -> Started {
    per_packet(protocol, title, &tops, move |tree, seen| {
        for (top, address) in tops.into_iter().zip(addresses(seen)) {
            tree.tick_path(&[top, &address]);
        }
    })
}

fn transports(protocol: &'static str, title: &'static str) -> Started {
    const TOP: &str = "IP Protocol Types";
    per_packet(protocol, title, &[TOP], |tree, seen| _ = tree.tick_path(&[TOP, &transport_name(seen)]))
}

fn ports(protocol: &'static str, title: &'static str) -> Started {
    const TOP: &str = "Destinations and Ports";
    per_packet(protocol, title, &[TOP], |tree, seen| {
        let port = seen.with_quotes().transport().map_or(0, |hop| hop.destination.port);
        tree.tick_path(&[TOP, &text!(seen.dissection.destination), &transport_name(seen), &port.to_string()]);
    })
}

fn lengths() -> Started {
    const TOP: &str = "Packet Lengths";
    const RANGES: [&str; 10] = [
        "0-19",
        "20-39",
        "40-79",
        "80-159",
        "160-319",
        "320-639",
        "640-1279",
        "1280-2559",
        "2560-5119",
        "5120 and greater",
    ];
    let mut table = counted(TOP, "", &[], |tree, seen| {
        let doublings = (seen.length() / 10).checked_ilog2().unwrap_or(0) as usize;
        let all = tree.at(seen.time()).measure(ROOT, TOP, seen.length() as f64);
        tree.measure(all, RANGES[doublings.min(RANGES.len() - 1)], seen.length() as f64);
    });
    let all = table.tree.child(ROOT, TOP);
    table.tree.node(all).is_unsorted = true;
    for range in RANGES {
        let row = table.tree.child(all, range);
        table.tree.node(row).expects_values = true;
    }
    Ok(table)
}
