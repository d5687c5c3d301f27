//! Plugins: the examples in the manual, and an unchanged copy of the one that the first release had.

use dissect_core::{Claim, Protocol};
use pcap_dissect::plugin::UDP_PORT;

use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use crate::support::{PROGRAM, Scratch, assert_current, command, finish};

/// Runs an example of the package, which `cargo test` has built.
fn example(name: &str, args: &[&str]) -> String {
    let path = std::path::Path::new(PROGRAM).with_file_name("examples").join(name);
    assert!(path.exists(), "{} is not built; run `cargo test` or `cargo build --examples`", path.display());
    let finished = finish(&mut command(path.to_str().unwrap(), args));
    assert_eq!(finished.status, 0, "{}", finished.err);
    finished.out
}

#[test]
fn the_first_release_s_example_still_works() {
    let line = example("released-lamp", &["-r", "docs/example-plugin/lamp.pcap", "-Y", "lamp.level > 100"]);
    assert!(line.contains("LAMP") && line.contains("Set hall to 200"), "{line}");
}

#[test]
fn a_protocol_on_tcp_gives_back_its_files() {
    let mut capture = Capture::new(ETHERNET);
    let mut connection = Connection::open(&mut capture, end(CLIENT, 40_000), end(SERVER, 7778));
    for piece in [&b"\x05\x0b\0\0"[..], b"\0a.txthello", b" world\x05\x06\0\0\0b.txt12", b"34", b"56"] {
        connection.send(&mut capture, Side::Client, piece);
    }
    connection.close(&mut capture);
    capture.packets.remove(6);
    assert_current("docs/example-plugin/parcel.pcap", &capture.to_pcap());

    let path = "docs/example-plugin/parcel.pcap";
    let sizes =
        example("parcel", &["-r", path, "-Y", "parcel", "-T", "fields", "-e", "parcel.name", "-e", "parcel.size"]);
    assert_eq!(sizes, "a.txt\t11\nb.txt\t6\n");
    let scratch = Scratch::new();
    let table = example("parcel", &["extract", path, "-o", &scratch.path("")]);
    assert_eq!(std::fs::read(scratch.path("a.txt")).unwrap(), b"hello world");
    assert!(table.contains("2 bytes missing, at 2-3") && table.contains("2 objects, 1 incomplete"), "{table}");
}

#[test]
fn a_plugin_replaces_a_protocol_that_is_only_named() {
    static RSYNC: Protocol = Protocol::new("rsync", "MINE", "Mine", &[])
        .claims(&[Claim::Numbers(&UDP_PORT, &[4343])])
        .packets(|_, _| Ok(()));
    let mut registry = dissect_protocols::registry();
    assert!(!registry.protocol("rsync").unwrap().is_decoded());
    registry.add(&RSYNC);
    assert_eq!(registry.protocol("rsync").unwrap().column, "MINE");
    assert_eq!(registry.field("rsync").unwrap().label, "Mine");
}
