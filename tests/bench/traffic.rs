//! Large captures, built once.

use std::io::{BufWriter, Write};
use std::path::Path;

use crate::support::wire::{self, CLIENT, Capture, ETHERNET, SERVER, Side, end, udp};
use crate::support::{Random, ftp, recipes};

pub fn path(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"))
}

/// Calls `step` until it returns false, writing out the packets that each call adds.
pub fn build(name: &str, mut step: impl FnMut(&mut Capture) -> bool) -> String {
    if !Path::new(&path(name)).exists() {
        let (mut file, mut capture) =
            (BufWriter::new(std::fs::File::create(path("part")).unwrap()), Capture::new(ETHERNET));
        file.write_all(&wire::pcap_header(ETHERNET)).unwrap();
        let mut more = true;
        while more {
            more = step(&mut capture);
            capture.packets.drain(..).for_each(|packet| file.write_all(&packet.record()).unwrap());
        }
        file.flush().unwrap();
        std::fs::rename(path("part"), path(name)).unwrap();
    }
    path(name)
}

/// Captures of the corpus over and over, each round from another client.
pub fn mixed(packets: usize) -> String {
    let recorded = ["ftp-passive", "ftp-lossy", "rtsp-udp", "rtsp-interleaved"]
        .map(|name| Capture::load(&format!("captures/recorded/{name}.pcap")));
    let parts = recorded.into_iter().chain(std::iter::repeat_n(recipes::everyday(), 4));
    let (mix, mut made): (Vec<_>, _) = (parts.flat_map(|part| part.packets).collect(), 0);
    build(&format!("mixed-{packets}.pcap"), |capture| {
        let (round, mut frame) = ((made / mix.len()) as u16, mix[made % mix.len()].bytes.clone());
        for at in [26, 30] {
            if frame[12..14] == [8, 0] && frame[at..at + 4] == CLIENT.octets() {
                // The halves move in opposite directions, so that every checksum stays right.
                let moved = |half: u32, step: u32| ((half + step) % 0xffff) as u16;
                let (high, low) = (moved(0xc000, round.into()), moved(0x020a, 0xffff - u32::from(round)));
                frame[at..at + 4].copy_from_slice(&[high.to_be_bytes(), low.to_be_bytes()].concat());
            }
        }
        capture.push(frame);
        made += 1;
        made < packets
    })
}

pub fn download(size: usize) -> String {
    let (block, mut sent, mut open) = (Random(1).bytes(1448 * 40), 0, None);
    build(&format!("download-{size}.pcap"), |capture| {
        let (mut session, mut data) = open.take().unwrap_or_else(|| {
            let mut session = ftp::Session::log_in(capture, 41_000);
            let data = session.begin(capture, "big.bin", "150 Sending");
            (session, data)
        });
        data.send(capture, Side::Server, &block);
        data.acknowledge(capture, Side::Client);
        sent += block.len();
        if sent < size {
            open = Some((session, data))
        } else {
            session.complete(capture, data)
        }
        sent < size
    })
}

/// The first frame of a recording, again and again.
pub fn video(frames: u32) -> String {
    let mut packets: Vec<_> = Capture::load("captures/recorded/rtp-ffmpeg.pcap")
        .packets
        .iter()
        .map(|packet| packet.bytes[42..].to_vec())
        .collect();
    packets.retain(|rtp| rtp[1] & 0x7f == 26);
    packets.truncate(packets.iter().position(|rtp| rtp[1] & 0x80 != 0).unwrap() + 1);
    let (mut frame, mut sequence) = (0_u32, 0_u16);
    build(&format!("video-{frames}.pcap"), |capture| {
        for rtp in &mut packets {
            sequence = sequence.wrapping_add(1);
            rtp[2..8].copy_from_slice(&[&sequence.to_be_bytes()[..], &(3000 * frame).to_be_bytes()].concat());
            capture.push(udp(end(SERVER, 5004), end(CLIENT, 5004), rtp));
        }
        frame += 1;
        frame < frames
    })
}
