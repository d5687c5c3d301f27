//! File formats, pipes, and what is said about input that is wrong.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::wire::{self, Capture};
use crate::support::{PROGRAM, Scratch, command, corpus, dissect, fields, recipes, run};

fn listed(bytes: &[u8]) -> String {
    let scratch = Scratch::new();
    dissect(&["-r", &scratch.write("capture", bytes), "-t", "e"])
}

/// A pcap file with any magic number, byte order and record header.
fn pcap(capture: &Capture, magic: u32, big_endian: bool, (ticks, extra): (u64, usize), snap_length: u32) -> Vec<u8> {
    let word = |word: u32| if big_endian { word.to_be_bytes() } else { word.to_le_bytes() };
    let version = if big_endian { 0x0002_0004 } else { 0x0004_0002 };
    let mut file = [magic, version, 0, 0, snap_length, 1].map(word).concat();
    for packet in &capture.packets {
        let (time, length) = (packet.micros, packet.bytes.len() as u32);
        file.extend(
            [(time / wire::MICROS) as u32, (time % wire::MICROS * ticks) as u32, length, length].map(word).concat(),
        );
        file.extend([&vec![0; extra][..], &packet.bytes].concat());
    }
    file
}

#[test]
fn every_variant_of_pcap_and_pcapng_gives_the_same_packets() {
    let (capture, scratch) = (recipes::everyday(), Scratch::new());
    let read = |bytes: Vec<u8>| fields(&scratch.write("capture", bytes), "", "frame.time_epoch frame.len _ws.col.Info");
    let expected = read(capture.to_pcap());
    assert!(expected.len() == capture.packets.len() && expected[1].starts_with("1700000000.001000000 "));
    for big_endian in [false, true] {
        for (magic, layout) in [(0xa1b2_c3d4, (1, 0)), (0xa1b2_3c4d, (1000, 0)), (0xa1b2_cd34, (1, 8))] {
            for snap_length in [0, 20, 65_535] {
                assert_eq!(read(pcap(&capture, magic, big_endian, layout, snap_length)), expected);
            }
        }
    }
    let section = wire::pcapng_of(std::slice::from_ref(&capture));
    assert_eq!(read(section.clone()), expected);
    assert_eq!(read(section.repeat(2)).len(), 2 * expected.len());
}

#[test]
fn compressed_files_are_read_through_all_their_frames() {
    let gzip = |part: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(part).unwrap();
        encoder.finish().unwrap()
    };
    let lz4 = |part: &[u8]| {
        let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
        encoder.write_all(part).unwrap();
        encoder.finish().unwrap()
    };
    let zstd = |part: &[u8]| ruzstd::encoding::compress_to_vec(part, ruzstd::encoding::CompressionLevel::Fastest);
    let plain = recipes::everyday().to_pcap();
    for compress in [gzip as fn(&[u8]) -> Vec<u8>, lz4, zstd] {
        let packed: Vec<_> = plain.chunks(700).flat_map(compress).collect();
        assert_eq!(listed(&packed), listed(&plain));
        assert_eq!(run(&["-r", &Scratch::new().write("cut", &packed[..packed.len() - 4])]).status, 3);
    }
}

#[test]
fn a_cut_file_gives_what_it_holds_then_status_3() {
    let (capture, scratch) = (recipes::everyday(), Scratch::new());
    let (whole, last) = (capture.to_pcap(), capture.packets.last().unwrap().record().len());
    let finished = run(&["-r", &scratch.write("cut.pcap", &whole[..whole.len() - 5])]);
    assert_eq!((finished.status, finished.out.lines().count()), (3, capture.packets.len() - 1));
    assert!(finished.err.contains(&(whole.len() - last).to_string()), "{}", finished.err);
}

#[test]
fn an_unknown_link_type_still_lists_its_frames() {
    let capture = Capture { link: 147, ..recipes::everyday() };
    assert_eq!(listed(&capture.to_pcap()).matches("Link type 147").count(), capture.packets.len());
}

#[test]
fn mistakes_get_a_message_that_says_what_to_do() {
    let (scratch, tour) = (Scratch::new(), corpus::TOUR);
    let (empty, snoop) = (scratch.write("empty", ""), scratch.write("snoop", b"snoop\0\0\0\0\0\0\x02\0\0\0\x04"));
    let cases: [&[&str]; 16] = [
        &["-r", "absent.pcap"],
        &["-r", &empty],
        &["-r", "captures"],
        &["-r", "Cargo.toml"],
        &["-r", &snoop],
        &["-r", tour, "-Y", "tcp.prot == 21"],
        &["-r", tour, "-Y", "ip.src == 192.0.2.300"],
        &["-r", tour, "-Y", "(tcp || udp"],
        &["-r", tour, "-T", "fields", "-e", "ip.scr"],
        &["-r", tour, "-d", "tcp.port==21,ftb"],
        &["-r", tour, "-w", tour],
        &["-r", tour, "-q", "-z", "conv,fddi"],
        &["-r", tour, "-o", "ip.defragment:FALSE"],
        &["-r", tour, "--export-objects", "dicom,out"],
        &["follow", tour, "tcp:99"],
        &["extract", tour],
    ];
    let mut messages = String::new();
    for args in cases {
        let finished = run(args);
        assert_eq!((finished.status, finished.out.as_str()), (2, ""), "{args:?}");
        messages += &format!("$ dissect {}\n{}\n", args.join(" "), finished.err).replace(&scratch.path(""), "");
    }
    crate::snapshot("messages", "mistakes", &messages);
}

#[test]
fn a_pipe_is_printed_as_packets_arrive() {
    let capture = recipes::everyday();
    let mut child = command(PROGRAM, &["-r", "-", "-l"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut lines) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    input.write_all(&wire::pcap_header(capture.link)).unwrap();
    for (packet, protocol) in capture.packets.iter().zip(["ARP", "DHCP", "DNS"]) {
        input.write_all(&packet.record()).unwrap();
        assert!(lines.next().unwrap().unwrap().contains(protocol));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}
