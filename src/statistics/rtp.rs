//! `-z rtp,streams`: loss, gaps and jitter (RFC 3550) for each source.

use std::io::Write;

use anyhow::Result;
use dissect_core::{Endpoint, text};
use foldhash::HashMap;

use super::seen::{InOrder, Seen};
use super::{Run, Setting, Statistic};

const COMFORT_NOISE: [u64; 2] = [13, 19];

#[derive(Clone)]
struct Encoding {
    name: String,
    /// In ticks a millisecond.
    clock: Option<f64>,
}

/// The payload types of RFC 3551, under tshark's short names.
fn fixed_encoding(number: u64) -> Option<Encoding> {
    let (name, clock) = match number {
        0 => ("g711U", 8.0),
        3 => ("GSM", 8.0),
        4 => ("g723", 8.0),
        8 => ("g711A", 8.0),
        9 => ("g722", 8.0),
        10 => ("16-bit audio, stereo", 44.1),
        11 => ("16-bit audio, monaural", 44.1),
        13 => ("CN", 8.0),
        14 => ("MPEG-I/II Audio", 90.0),
        15 => ("g728", 8.0),
        18 => ("g729", 8.0),
        26 => ("JPEG", 90.0),
        31 => ("h261", 90.0),
        32 => ("MPEG-I/II Video", 90.0),
        33 => ("MPEG-II streams", 90.0),
        34 => ("h263", 90.0),
        _ => return None,
    };
    Some(Encoding { name: name.to_owned(), clock: Some(clock) })
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Source {
    from: Endpoint,
    to: Endpoint,
    ssrc: u64,
}

#[derive(Clone, Copy)]
struct Packet {
    /// In milliseconds.
    time: f64,
    sequence: u16,
    timestamp: u32,
    payload_type: u64,
    is_marked: bool,
}

#[derive(Default)]
struct Spread {
    least: Option<f64>,
    mean: f64,
    most: f64,
}

impl Spread {
    /// `count` includes this value, and those that were passed over.
    fn add(&mut self, value: f64, count: u64) {
        self.least = Some(self.least.map_or(value, |least| least.min(value)));
        self.mean += (value - self.mean) / count as f64;
        self.most = self.most.max(value);
    }
}

struct Stream {
    first: Packet,
    last: Packet,
    /// How far the highest sequence number is beyond the first.
    advance: i64,
    packets: u64,
    encodings: std::collections::BTreeMap<u64, String>,
    jitter: f64,
    deltas: Spread,
    jitters: Spread,
    has_problems: bool,
}

impl Stream {
    fn starting_with(first: Packet) -> Self {
        Self {
            first,
            last: first,
            advance: 0,
            packets: 0,
            encodings: Default::default(),
            jitter: 0.0,
            deltas: Spread::default(),
            jitters: Spread::default(),
            has_problems: false,
        }
    }

    fn add(&mut self, packet: Packet, encoding: Encoding) {
        self.encodings.insert(packet.payload_type, encoding.name);
        let gaps = self.packets;
        self.packets += 1;
        let last = std::mem::replace(&mut self.last, packet);
        if gaps == 0 {
            return;
        }
        let highest = self.first.sequence.wrapping_add(self.advance as u16);
        let step = packet.sequence.wrapping_sub(highest) as i16;
        self.advance += i64::from(step.max(0));
        let is_early = (packet.timestamp.wrapping_sub(self.first.timestamp) as i32) < 0;
        self.has_problems |= step != 1 || is_early;
        let delta = packet.time - last.time;
        if let Some(clock) = encoding.clock {
            let expected = f64::from(packet.timestamp.wrapping_sub(last.timestamp) as i32) / clock;
            self.jitter += ((delta - expected).abs() - self.jitter) / 16.0;
        }
        // The pause before a talkspurt is no delay.
        let is_noise = [packet, last].iter().any(|packet| COMFORT_NOISE.contains(&packet.payload_type));
        if !(packet.is_marked || is_noise || is_early) {
            self.deltas.add(delta, gaps);
            if encoding.clock.is_some() {
                self.jitters.add(self.jitter, gaps);
            }
        }
    }
}

#[derive(Default)]
struct Streams {
    all: InOrder<Source, Stream>,
    /// By payload type, as the latest call said.
    announced: HashMap<u64, Encoding>,
}

pub fn start(_: &mut &str, _: &Setting) -> Result<Box<dyn Statistic>> {
    Ok(Box::new(Streams::default()))
}

/// Reads `rtpmap:96 opus/48000/2`.
fn rtpmap(attribute: &str) -> Option<(u64, Encoding)> {
    let (number, format) = attribute.strip_prefix("rtpmap:")?.split_once(' ')?;
    let mut parts = format.trim().split('/');
    let name = parts.next()?.to_owned();
    // The timestamp of a key press stands still while the key is down.
    let rate =
        parts.next()?.parse::<u32>().ok().filter(|rate| *rate > 0 && !name.eq_ignore_ascii_case("telephone-event"));
    Some((number.parse::<u8>().ok()?.into(), Encoding { name, clock: rate.map(|rate| f64::from(rate) / 1000.0) }))
}

impl Streams {
    fn add_packet(&mut self, rtp: Seen) -> Option<()> {
        let hop = rtp.transport()?;
        let packet = Packet {
            time: rtp.time().0 as f64 / 1e6,
            sequence: rtp.number("rtp.seq")? as u16,
            timestamp: rtp.number("rtp.timestamp")? as u32,
            payload_type: rtp.number("rtp.p_type")?,
            is_marked: rtp.number("rtp.marker")? == 1,
        };
        let encoding =
            fixed_encoding(packet.payload_type).or_else(|| self.announced.get(&packet.payload_type).cloned());
        let encoding =
            encoding.unwrap_or_else(|| Encoding { name: format!("RTPType-{}", packet.payload_type), clock: None });
        let source = Source { from: hop.source, to: hop.destination, ssrc: rtp.number("rtp.ssrc")? };
        Some(self.all.entry(source, || Stream::starting_with(packet)).add(packet, encoding))
    }
}

impl Statistic for Streams {
    fn reads(&self) -> &str {
        "rtp.seq rtp.timestamp rtp.p_type rtp.marker rtp.ssrc sdp.media_attr \
         ip.src ip.dst ipv6.src ipv6.dst tcp.srcport tcp.dstport udp.srcport udp.dstport"
    }

    fn add(&mut self, seen: Seen) {
        // tshark takes no encodings from RTSP.
        if seen.layers("sip").next().is_some() {
            self.announced
                .extend(seen.records("sdp.media_attr").filter_map(|record| rtpmap(&text!(seen.bytes_of(record)))));
        }
        for rtp in seen.layers("rtp") {
            self.add_packet(rtp);
        }
    }

    fn print(&self, _: &Run, out: &mut dyn Write) -> Result<()> {
        writeln!(out, "========================= RTP Streams ========================")?;
        write!(
            out,
            "   Start time      End time     Src IP addr  Port    Dest IP addr  Port       SSRC          Payload  Pkts"
        )?;
        write!(out, "         Lost   Min Delta(ms)  Mean Delta(ms)   Max Delta(ms)")?;
        writeln!(out, "  Min Jitter(ms) Mean Jitter(ms)  Max Jitter(ms) Problems?")?;
        for (source, stream) in self.all.entries.iter().rev() {
            write!(out, "{:13.6} {:13.6}", stream.first.time / 1000.0, stream.last.time / 1000.0)?;
            [source.from, source.to]
                .iter()
                .try_for_each(|end| write!(out, " {:>15} {:5}", text!(end.address), end.port))?;
            let payload = stream.encodings.values().cloned().collect::<Vec<_>>().join(", ");
            let expected = stream.advance + 1;
            let lost = expected - stream.packets as i64;
            let share = lost as f64 * 100.0 / expected as f64;
            write!(out, " 0x{:08X} {payload:>16} {:5} {lost:5} ({share:.1}%)", source.ssrc, stream.packets)?;
            for Spread { least, mean, most } in [&stream.deltas, &stream.jitters] {
                write!(out, " {:15.3} {mean:15.3} {most:15.3}", least.unwrap_or(-1.0))?;
            }
            writeln!(out, " {}", if stream.has_problems { "X" } else { "" })?;
        }
        Ok(writeln!(out, "==============================================================")?)
    }
}
