//! Recorded RTP packets to rearrange, and ways to look at what they become.

use serde_json::Value;

use crate::support::wire::{CLIENT, Capture, ETHERNET, SERVER, end, udp};
use crate::support::{Extracted, Scratch, dissect, fields};

/// RTP packets.
pub type Packets = Vec<Vec<u8>>;

/// The UDP payloads of a capture in `captures/media`.
pub fn recorded(name: &str) -> Packets {
    let capture = Capture::load(&format!("captures/media/{name}.pcap"));
    capture
        .packets
        .iter()
        .map(|packet| packet.bytes[42..].to_vec())
        .filter(|bytes| bytes.first() != Some(&0x20))
        .collect()
}

pub fn rtp(payload_type: u8, sequence: u16, timestamp: u32, payload: &[u8]) -> Vec<u8> {
    [&[0x80, payload_type][..], &sequence.to_be_bytes(), &timestamp.to_be_bytes(), &[0, 0, 0, 7], payload].concat()
}

pub fn timestamp(rtp: &[u8]) -> u32 {
    u32::from_be_bytes(rtp[4..8].try_into().unwrap())
}

pub fn retime(packets: &mut [Vec<u8>], change: impl Fn(u32) -> u32) {
    for rtp in packets {
        let changed = change(timestamp(rtp));
        rtp[4..8].copy_from_slice(&changed.to_be_bytes());
    }
}

pub fn renumber(packets: &mut [Vec<u8>], first: u16) {
    for (rtp, step) in packets.iter_mut().zip(0..) {
        rtp[2..4].copy_from_slice(&first.wrapping_add(step).to_be_bytes());
    }
}

/// The packets of each picture.
pub fn pictures(packets: &[Vec<u8>]) -> Vec<Packets> {
    packets.chunk_by(|one, next| timestamp(one) == timestamp(next)).map(<[_]>::to_vec).collect()
}

pub fn send(capture: &mut Capture, port: u16, packets: &[Vec<u8>]) {
    packets.iter().for_each(|rtp| capture.push(udp(end(SERVER, 6970), end(CLIENT, port), rtp)));
}

pub fn sent(packets: &[Vec<u8>]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    send(&mut capture, 5004, packets);
    capture
}

/// A capture that starts with the announcement of these media.
pub fn announced(media: &str) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let text = format!("\x20\0\0\x01....v=0\r\no=- 1 1 IN IP4 {SERVER}\r\nc=IN IP4 {CLIENT}\r\n{media}\r\n");
    capture.push(udp(end(SERVER, 9875), end(CLIENT, 9875), text.as_bytes()));
    capture
}

/// The NAL units of H.264 packets that are all there and in order (RFC 6184).
pub fn units_in(packets: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut units: Vec<Vec<u8>> = Vec::new();
    for payload in packets.iter().map(|rtp| &rtp[12..]) {
        match payload[0] & 0x1f {
            24 => units.extend(after_lengths(&payload[1..], 2)),
            28 if payload[1] & 0x80 != 0 => {
                units.push([&[payload[0] & 0xe0 | payload[1] & 0x1f], &payload[2..]].concat())
            }
            28 => units.last_mut().unwrap().extend(&payload[2..]),
            _ => units.push(payload.to_vec()),
        }
    }
    units
}

pub fn after_lengths(mut bytes: &[u8], width: usize) -> Vec<Vec<u8>> {
    let mut next = || {
        let length = bytes.split_off(..width)?.iter().fold(0, |length, byte| length << 8 | usize::from(*byte));
        bytes.split_off(..length).map(<[u8]>::to_vec)
    };
    std::iter::from_fn(&mut next).collect()
}

/// The one object of a capture.
pub struct Made {
    pub entry: Value,
    pub bytes: Vec<u8>,
    path: String,
    _folder: Extracted,
}

impl Made {
    #[track_caller]
    pub fn of(capture: &Capture, options: &[&str]) -> Self {
        let got = Extracted::of(capture, options);
        let [entry] = &got.objects[..] else { panic!("not one object: {:#?}", got.objects) };
        let path = got.path(entry).display().to_string();
        Self { entry: entry.clone(), bytes: got.bytes(entry), path, _folder: got }
    }

    pub fn problems(&self) -> String {
        self.entry["problems"]
            .as_array()
            .unwrap()
            .iter()
            .map(|problem| problem.as_str().unwrap())
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// A small movie's samples.
    pub fn media(&self) -> &[u8] {
        let length = u32::from_be_bytes(self.bytes[20..24].try_into().unwrap());
        &self.bytes[28..20 + length as usize]
    }

    pub fn units(&self) -> Vec<Vec<u8>> {
        after_lengths(self.media(), 4)
    }

    /// The values of a field of the movie's atoms.
    pub fn atoms(&self, field: &str) -> String {
        let field = format!("quicktime.{field}");
        fields(&self.path, &field, &field).join(",")
    }
}

/// What a command prints for a capture.
pub fn output(capture: &Capture, args: &[&str]) -> String {
    let scratch = Scratch::new();
    dissect(&[args, &["-r", &scratch.write("in.pcap", capture.to_pcap())]].concat())
}

pub fn report(capture: &Capture) -> String {
    output(capture, &["report"])
}

/// The figures of the first RTP stream.
pub fn figures(capture: &Capture) -> Value {
    serde_json::from_str::<Value>(&output(capture, &["report", "-T", "json"])).unwrap()["rtp_streams"][0].take()
}
