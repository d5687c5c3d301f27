//! The capture's own faults, which are kept apart from the network's.

use super::tcp::deliver;
use super::{assert_file_verdict, assert_verdict, blank, connect};
use crate::support::wire::Capture;

fn download() -> Capture {
    let mut capture = blank();
    let mut connection = connect(&mut capture, 7777);
    deliver(&mut capture, &mut connection, 30);
    connection.close(&mut capture);
    capture
}

#[track_caller]
fn assert_of_capture(capture: &Capture, field: &str, words: &str) {
    assert_eq!(assert_verdict(capture, "note", field, &[words])["about"], "capture");
}

#[test]
fn every_packet_twice_is_not_loss() {
    let mut capture = download();
    capture.packets = capture.packets.chunks(3).flat_map(|burst| [burst, burst].concat()).collect();
    assert_of_capture(&capture, "capture.doubled", "66 of 132 packets");
}

#[test]
fn one_direction_only() {
    let mut capture = download();
    capture.packets.retain(|packet| packet.bytes[29] == 10);
    assert_of_capture(&capture, "tcp.one_direction", "to 192.0.2.20:7777");
}

#[test]
fn a_late_start() {
    let mut capture = download();
    capture.packets.drain(..9);
    assert_of_capture(&capture, "tcp.late_start", "(frame 1)");
}

#[test]
fn a_segment_that_only_the_capture_lacks() {
    let mut capture = download();
    capture.packets.remove(9);
    assert_of_capture(&capture, "tcp.missed", "1448 bytes");
}

#[test]
fn a_file_that_the_capture_spoiled_is_the_capture_s_fault() {
    for (name, field) in [("ftp-snaplen", "capture.snapped"), ("ftp-capture-gap", "tcp.missed")] {
        let item = assert_file_verdict(&format!("captures/built/{name}.pcap"), "warning", field, &[]);
        assert_eq!(item["about"], "capture");
        assert_eq!(item["symptoms"][0], "ftp.transfer_incomplete");
    }
}

#[test]
fn offload() {
    let item = assert_file_verdict("captures/recorded/ftp-offload.pcap", "note", "tcp.checksum.partial", &[]);
    assert_eq!(item["about"], "capture");
}
