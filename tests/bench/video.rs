//! A large capture of H.264, and the GStreamer pipeline that takes the video out of it.

use std::io::{BufWriter, Write};
use std::path::Path;

use crate::support::Random;
use crate::support::wire::{self, CLIENT, Capture, ETHERNET, SERVER, end, udp};
use crate::traffic::path;

/// With this much more in each picture, the stream has about 8 Mbit/s.
const FILLER: usize = 40_000;
const PAYLOAD: usize = 1400;

/// The payloads of a unit of supplemental information that decoders pass over, in fragments (FU-A).
fn filler() -> Vec<Vec<u8>> {
    const USER_DATA: u8 = 5;
    let size = [vec![255; FILLER / 255], vec![(FILLER % 255) as u8]].concat();
    let data = Random(1).bytes(FILLER).into_iter().map(|byte| byte.max(4));
    let unit: Vec<_> = [USER_DATA].into_iter().chain(size).chain(data).chain([0x80]).collect();
    let last = unit.len().div_ceil(PAYLOAD) - 1;
    let header = |index| [28, u8::from(index == 0) << 7 | u8::from(index == last) << 6 | 6];
    unit.chunks(PAYLOAD).enumerate().map(|(index, piece)| [&header(index)[..], piece].concat()).collect()
}

/// A recording with B-frames again and again at 25 pictures a second, until the file has `size` bytes.
pub fn h264(size: u64) -> String {
    let name = path(&format!("h264-{size}.pcap"));
    if Path::new(&name).exists() {
        return name;
    }
    let recorded = Capture::load("captures/media/h264-b-frames.pcap").packets;
    let recorded: Vec<_> = recorded.iter().map(|packet| &packet.bytes[42..]).collect();
    let pictures: Vec<_> = recorded.chunk_by(|one, next| one[4..8] == next[4..8]).collect();
    let filler = filler();
    let mut file = BufWriter::new(std::fs::File::create(path("part")).unwrap());
    file.write_all(&wire::pcap_header(ETHERNET)).unwrap();
    let mut capture = Capture::new(ETHERNET);
    let mut sequence = 0_u16;
    let mut written = 0;
    for (picture, number) in pictures.iter().cycle().zip(0_u32..) {
        let rounds = number / pictures.len() as u32;
        let timestamp = u32::from_be_bytes(picture[0][4..8].try_into().unwrap());
        let timestamp = timestamp.wrapping_add((3600 * pictures.len() as u32).wrapping_mul(rounds));
        let own = picture.iter().map(|rtp| (rtp[1], &rtp[12..]));
        capture.now = wire::EPOCH + 40_000 * u64::from(number);
        for (marked_type, payload) in filler.iter().map(|payload| (96, &payload[..])).chain(own) {
            sequence = sequence.wrapping_add(1);
            let header = [&[0x80, marked_type][..], &sequence.to_be_bytes(), &timestamp.to_be_bytes(), &[0, 0, 0, 1]];
            capture.push(udp(end(SERVER, 6970), end(CLIENT, 5004), &[&header.concat(), payload].concat()));
            capture.now -= 990;
        }
        for record in capture.packets.drain(..).map(|packet| packet.record()) {
            file.write_all(&record).unwrap();
            written += record.len() as u64;
        }
        if written >= size {
            break;
        }
    }
    file.flush().unwrap();
    std::fs::rename(path("part"), &name).unwrap();
    name
}

/// The arguments of `gst-launch-1.0`. It writes a bare stream, which is less work than a movie: `qtmux` refuses this one.
pub fn gstreamer(capture: &str, stream: &str) -> Vec<String> {
    let caps = "caps=application/x-rtp,media=video,clock-rate=90000,encoding-name=H264,payload=96";
    let source = format!("-q filesrc blocksize=262144 location={capture} ! pcapparse {caps}");
    let sink = format!("rtph264depay ! video/x-h264,stream-format=byte-stream ! filesink location={stream}");
    format!("{source} ! {sink}").split(' ').map(str::to_owned).collect()
}
