//! Compression, joined files, stray messages and damage.

use std::io::Write;

use super::{assert_healthy, download, on, report, utf_16, values};
use crate::support::Random;
use crate::support::wire::{self, Capture};

const MESSAGES: &[u8] = b"31 packets captured\n31 packets received by filter\n0 packets dropped by kernel\n";

fn both_formats() -> [Vec<u8>; 2] {
    [download().to_pcap(), wire::pcapng_of(&[download()])]
}

/// Where a frame's record starts in the pcap file.
fn offset_of(capture: &Capture, index: usize) -> usize {
    24 + capture.packets[..index].iter().map(|packet| packet.record().len()).sum::<usize>()
}

#[test]
fn every_compression_is_undone() {
    let plain = download().to_pcap();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&plain).unwrap();
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(&plain).unwrap();
    let block = lz4_flex::block::compress(&plain);
    let legacy = [&[2, 0x21, 0x4c, 0x18], &(block.len() as u32).to_le_bytes()[..], &block].concat();
    assert_healthy("zeros after gzip", &[&[gzip.finish().unwrap(), vec![0; 9000]].concat()]);
    assert_healthy("bzip2", &[&bzip2.finish().unwrap()]);
    assert_healthy("legacy lz4", &[&legacy]);
    assert_healthy("a skippable frame first", &[&[b"\x50\x2a\x4d\x18\x02\0\0\0hi", &legacy[..]].concat()]);
}

#[test]
fn files_joined_with_cat_are_read_through() {
    let [pcap, pcapng] = both_formats();
    let raw = Capture { link: 101, packets: Vec::new(), now: 0 }.to_pcap();
    let finished = on(&["-r"], [&pcap[..], &raw, &pcap, &pcapng, &pcap].concat());
    assert_eq!((finished.status, finished.out.lines().count()), (0, 4 * download().packets.len()));
}

#[test]
fn a_program_s_messages_cost_nothing_wherever_they_fall() {
    let record = offset_of(&download(), 5);
    for file in both_formats() {
        for at in [0, record, record + 6, record + 30, 4096, file.len() - 9, file.len()] {
            let mixed = [&file[..at], MESSAGES, &file[at..]].concat();
            assert_healthy(&format!("messages at {at}"), &[&mixed]);
        }
    }
}

#[test]
fn reading_goes_on_after_damage() {
    let capture = download();
    let file = capture.to_pcap();
    let at = offset_of(&capture, 5);
    let finished = on(&["-r"], [&file[..at], &[0xee; 200], &file[at..]].concat());
    assert_eq!((finished.status, finished.out.lines().count()), (3, capture.packets.len()));
    assert!(finished.err.contains(&format!("at byte {at}; 200 bytes were skipped after frame 5")), "{}", finished.err);
}

#[test]
fn damage_never_makes_up_a_packet() {
    let names = "frame.time_epoch tcp.seq_raw tcp.payload";
    let mut random = Random(3);
    for file in both_formats() {
        let truth = values(&file, "", names);
        for kind in 0..12 {
            let at = 1500 + random.below(5000);
            let filler = [&[][..], &[0; 700], &[0xa5; 31]][kind % 3];
            let damaged = [&file[..at], filler, &file[at + [77, 700, 0][kind % 3]..]].concat();
            let read = values(&damaged, "!(tcp.checksum.status == 0)", names);
            assert!(read.len() + 4 >= truth.len() && read.last() == truth.last(), "{kind} at {at}");
            assert!(read.iter().all(|row| truth.contains(row)), "{kind} at {at}");
        }
    }
}

#[test]
fn a_spoiled_file_is_told_its_cause() {
    for file in both_formats() {
        let crlf: Vec<u8> =
            file.iter().flat_map(|byte| if *byte == b'\n' { vec![b'\r', b'\n'] } else { vec![*byte] }).collect();
        let recoded = utf_16(&file.iter().map(|byte| char::from(*byte)).collect::<String>());
        for (spoiled, cause) in [(crlf, "text mode"), (recoded, "PowerShell")] {
            let finished = on(&["-r"], spoiled);
            assert!(finished.status == 2 && finished.err.contains(cause), "{}", finished.err);
        }
    }
}

#[test]
fn a_wrong_link_type_gives_way_to_the_content() {
    let mut capture = download();
    for packet in &mut capture.packets {
        packet.bytes.splice(..14, [0xff, 3, 0, 0x21]);
        packet.wire_len -= 10;
    }
    for link in [0, 1, 101] {
        let file = Capture { link, ..capture.clone() }.to_pcap();
        assert_eq!(values(&file, "ftp.request.command == \"RETR\"", "frame.protocols"), ["ppp:ip:tcp:ftp"]);
        assert!(report(&file).contains("frame.wrong_link_type"));
    }
    assert!(report(Capture { link: 101, ..download() }.to_pcap()).contains("read as Ethernet, not as Raw IP"));
}

#[test]
fn a_layer_that_hides_much_of_a_capture_is_a_warning() {
    let mut capture = download();
    let push = |capture: &mut Capture, count| (0..count).for_each(|_| capture.push(wire::ethernet(0x9abc, &[1; 50])));
    push(&mut capture, 2);
    assert_healthy("a few odd frames", &[&capture.to_pcap()]);
    push(&mut capture, 60);
    assert_eq!(on(&["check", "--fail-on", "warning"], capture.to_pcap()).status, 1);
    assert!(report(capture.to_pcap()).contains("EtherType 39612 (0x9abc), in 62 of"));
}
