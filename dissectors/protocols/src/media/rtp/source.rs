//! One sender's stream within a flow: what it carries, its figures, and its story.

use std::sync::Arc;

use dissect_core::{Detail, ProtocolId, Story};

use super::sequence::{Clues, Counter, Jitter, Order};
use super::{Header, JPEG, PAYLOAD_TYPE, jpeg};
use crate::media::sdp::Media;
use crate::prelude::*;

/// More than a conference's worth. Beyond that the flow is not RTP, and the oldest stream is closed.
const MOST_SOURCES: usize = 64;

#[derive(Default, Serialize, Deserialize)]
pub struct Fact {
    pub extended: Option<u64>,
    pub order: Order,
    pub setup_frame: Option<u64>,
    /// The name that SDP gave a dynamic payload type.
    pub codec: Option<Arc<str>>,
    pub payload: Option<ProtocolId>,
}

/// What one payload type means.
#[derive(Clone, Default)]
struct Meaning {
    number: u8,
    name: Option<Arc<str>>,
    clock_rate: Option<u32>,
    payload: Option<ProtocolId>,
    is_jpeg: bool,
}

struct Source {
    side: Side,
    id: u32,
    /// Each interleaved channel is a session of its own (RFC 2326 section 10.12).
    channel: Option<u8>,
    /// Without one, bad checksums are the capturing host's offload.
    has_good_checksum: bool,
    media: Arc<Media>,
    setup_frame: Option<u64>,
    announcements_seen: u64,
    /// Of its first packet, and of its latest: DTMF and comfort noise come between others.
    main: Meaning,
    latest: Meaning,
    counter: Counter,
    jitter: Jitter,
    first: (u64, Timestamp),
    last_time: Timestamp,
    bytes: u64,
    has_payload: bool,
    /// How many timestamps it has had, the newest, and how far they have moved.
    instants: (u64, u32, u64),
    video: Option<Box<jpeg::Video>>,
}

#[derive(Default)]
struct Sources {
    all: Vec<Source>,
    channels: Vec<(u8, Arc<Media>, u64)>,
}

pub fn describe_channel(pass: &mut Pass, channel: u8, media: Arc<Media>) {
    pass.flow_state(|sources: &mut Sources, pass| {
        sources.channels.retain(|(known, ..)| *known != channel);
        sources.channels.push((channel, media, pass.frame()));
    });
}

/// The bytes of the flow's current packets may be wrong.
pub fn doubt(pass: &mut Pass, reason: &str) {
    pass.flow_state(|sources: &mut Sources, _| {
        sources.all.iter_mut().flat_map(|source| &mut source.video).for_each(|video| video.doubt(reason))
    });
}

#[inline]
pub fn receive(pass: &mut Pass, header: &Header, channel: Option<u8>, length: usize) -> Fact {
    pass.flow_state(|sources: &mut Sources, pass| {
        let side = pass.side();
        let index = sources
            .all
            .iter()
            .position(|source| (source.side, source.id, source.channel) == (side, header.source, channel))
            .unwrap_or_else(|| sources.open(pass, header, channel));
        sources.all[index].receive(pass, header, channel.is_none(), length)
    })
}

impl Sources {
    fn open(&mut self, pass: &mut Pass, header: &Header, channel: Option<u8>) -> usize {
        if self.all.len() == MOST_SOURCES {
            self.all.remove(0).close(pass);
        }
        let described = self.channels.iter().find(|(known, ..)| Some(*known) == channel);
        let (media, setup_frame) = described.map(|(_, media, frame)| (media.clone(), Some(*frame))).unwrap_or_default();
        let meaning = Meaning { number: u8::MAX, ..Meaning::default() };
        self.all.push(Source {
            side: pass.side(),
            id: header.source,
            channel,
            has_good_checksum: false,
            media,
            setup_frame,
            announcements_seen: 0,
            main: meaning.clone(),
            latest: meaning,
            counter: Counter::new(header.sequence),
            jitter: Jitter::default(),
            first: (pass.frame(), pass.time()),
            last_time: pass.time(),
            bytes: 0,
            has_payload: false,
            instants: (1, header.timestamp, 0),
            video: None,
        });
        self.all.len() - 1
    }
}

impl FlowState for Sources {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        // Players send an empty packet to open a path through NAT. That is no stream.
        let streams = self.all.drain(..).filter(|source| source.has_payload || source.video.is_some());
        for line in streams.map(|source| source.close(pass)).collect::<Vec<_>>().iter().take(3) {
            let separator = (!summary.carried.is_empty()).then_some("; ");
            summary.carried = std::mem::take(&mut summary.carried).and(separator).then(line);
        }
    }

    fn rest(&mut self, pass: &mut Pass) {
        self.all.iter_mut().flat_map(|source| &mut source.video).for_each(|video| video.rest(pass));
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.all.iter_mut().flat_map(|source| &mut source.video).for_each(|video| video.flush(pass));
    }
}

/// RFC 3551 section 6.
fn static_clock_rate(number: u8) -> Option<u32> {
    match number {
        0 | 3..=5 | 7..=9 | 12 | 13 | 15 | 18 => Some(8000),
        6 => Some(16_000),
        10 | 11 => Some(44_100),
        16 => Some(11_025),
        17 => Some(22_050),
        14 | 25 | 26 | 28 | 31..=34 => Some(90_000),
        _ => None,
    }
}

impl Source {
    #[inline]
    fn receive(&mut self, pass: &mut Pass, header: &Header, is_udp: bool, length: usize) -> Fact {
        let announced = is_udp
            && self.setup_frame.is_none()
            && std::mem::replace(&mut self.announcements_seen, pass.announcement_count()) != pass.announcement_count();
        if announced
            && let Some(found) = pass.announcement()
            && let Some(media) = found.context.downcast_ref::<Arc<Media>>()
        {
            (self.media, self.setup_frame, self.latest.number) = (media.clone(), Some(found.frame), u8::MAX);
        }
        // An undescribed stream may yet show itself to be JPEG, at the start of a picture.
        let undescribed = self.latest.payload.is_none() && self.latest.name.is_none() && header.payload_type >= 96;
        if header.payload_type != self.latest.number || (undescribed && jpeg::is_unmistakable(header.payload.rest())) {
            self.latest = self.meaning(pass, header);
            if self.main.number == u8::MAX || self.main.number == self.latest.number {
                self.main = self.latest.clone();
            }
        }
        self.has_payload |= header.payload.wire_len() > 0;
        let (silence, before) = (pass.time() - self.last_time, self.last_time - self.first.1);
        let clues = Clues {
            // Other codecs may send pictures out of their order in time.
            is_newest: self.latest.is_jpeg && header.timestamp.wrapping_sub(self.instants.1) as i32 > 0,
            packets_in_silence: self.counter.received as f64 * silence.as_seconds() / before.as_seconds().max(0.1),
        };
        let (extended, order) = self.counter.count(header.sequence, clues);
        self.has_good_checksum |= header.verified == Some(true);
        (self.last_time, self.bytes) = (pass.time(), self.bytes + length as u64);
        if let Some(rate) = self.latest.clock_rate.filter(|_| self.latest.name.as_deref() != Some("telephone-event")) {
            self.jitter.add(pass.time(), header.timestamp, rate, header.marker);
        }
        if let step @ 1.. = header.timestamp.wrapping_sub(self.instants.1) as i32 {
            self.instants = (self.instants.0 + 1, header.timestamp, self.instants.2 + step as u64);
        }
        if self.latest.is_jpeg && order != Order::Duplicate {
            let video = self
                .video
                .get_or_insert_with(|| Box::new(jpeg::Video::new(pass, header.source, self.latest.clock_rate)));
            video.restarts = self.counter.restarts;
            video.add(
                pass,
                header,
                extended,
                self.media.size,
                self.has_good_checksum && header.verified == Some(false),
            );
        } else if let Some(video) = self.video.as_mut().filter(|_| order != Order::Duplicate) {
            video.pass_over(extended);
        }
        Fact {
            extended: Some(extended),
            order,
            setup_frame: self.setup_frame,
            codec: self.latest.name.clone(),
            payload: self.latest.payload,
        }
    }

    fn meaning(&self, pass: &Pass, header: &Header) -> Meaning {
        let (number, registry) = (header.payload_type, pass.registry());
        let format = self.media.formats.iter().find(|format| format.number == number);
        let by_description = match format {
            Some(format) => format.name.eq_ignore_ascii_case("JPEG").then_some(&JPEG),
            None => registry
                .lookup(&RTP_PAYLOAD, number.into())
                .or((number >= 96 && jpeg::is_unmistakable(header.payload.rest())).then_some(&JPEG)),
        };
        let payload =
            registry.forced(&RTP_PAYLOAD, [number.into(); 2]).or(by_description.filter(|_| !self.media.is_secure));
        let is_jpeg = payload == Some(&JPEG);
        let name =
            format.map(|format| format.name.as_str()).or((is_jpeg && number != 26).then_some("JPEG")).map(Arc::from);
        let clock_rate =
            format.and_then(|format| format.clock_rate).or(static_clock_rate(number)).or(is_jpeg.then_some(90_000));
        Meaning { number, name, clock_rate, payload: payload.map(|protocol| registry.id_of(protocol)), is_jpeg }
    }

    /// Tells the stream's story, and returns it in a few words.
    fn close(self, pass: &mut Pass) -> Prose {
        let (counter, lost) = (&self.counter, self.counter.lost());
        let pictures = self.video.map(|video| video.close(pass));
        if !pass.interest().flows {
            return Prose::default();
        }
        let known = self.main.name.as_deref().or(name_of(PAYLOAD_TYPE.def.names, self.main.number));
        let codec = known.map_or_else(|| text!("payload type ", self.main.number), str::to_owned);
        let (seconds, loss) =
            ((self.last_time - self.first.1).as_seconds(), 100.0 * lost as f64 / counter.expected() as f64);
        let is_video = pictures.is_some() || self.media.is_video || matches!(self.main.number, 25..=32 | 34);
        let (instants, _, ticks) = self.instants;
        let rate = self
            .main
            .clock_rate
            .filter(|_| is_video && ticks > 0)
            .map(|rate| (instants - 1) as f64 * f64::from(rate) / ticks as f64);
        let size = pictures.as_ref().and_then(|pictures| pictures.size).or(self.media.size);
        let rounded = |value: f64, digits: i32| (value * 10_f64.powi(digits)).round() / 10_f64.powi(digits);
        let title = Prose::new((
            &codec,
            size.map(|(width, height)| (" ", width, "x", height)),
            rate.map(|rate| format!(", {} fps", rounded(rate, 1))),
        ));
        let title = title.and((", ", lost, " lost"));

        let mut story = Story::new(super::STREAMS, pass.flow_id(), self.first.0);
        let bit_rate = if seconds > 0.0 { self.bytes as f64 * 8.0 / seconds } else { 0.0 };
        let (from, to) = (pass.flow().ends[self.side], pass.flow().ends[self.side.other()]);
        story.title = title.clone().and((", from ", from.address)).volatile((", SSRC ", Hex(self.id, 8)));
        let counts = format!(
            "{} lost ({}%), {} duplicated, {} out of order",
            lost,
            rounded(loss, 2),
            counter.duplicates,
            counter.late
        );
        story.outcome.push(Prose::default().volatile((Count(counter.received, "packet"), ", ")).and(counts));
        let jitter = self
            .main
            .clock_rate
            .map(|_| format!("; jitter {:.3} ms on average, {:.3} ms at most", self.jitter.mean(), self.jitter.most));
        story.outcome.push(Prose::default().volatile((
            format!("{seconds:.2} s at {:.0} kbit/s", bit_rate / 1000.0),
            jitter.as_deref().unwrap_or("; its clock rate is unknown, so its jitter is too"),
        )));
        story.outcome.push(match &pictures {
            Some(pictures) => Prose::new((Count(pictures.count, "picture"), ", ", pictures.damaged, " damaged")),
            None if self.media.is_secure => Prose::new("not rebuilt: it is encrypted (SRTP)"),
            None if known.is_none() => Prose::new((
                "not rebuilt: its codec is unknown; if it is JPEG, add -d rtp.pt==",
                self.main.number,
                ",jpeg",
            )),
            None => Prose::new(("not rebuilt: dissect rebuilds JPEG video, and this is ", &codec)),
        });
        let mut figures: Vec<(_, Detail)> = vec![
            ("ssrc", text!(Hex(self.id, 8)).into()),
            ("source", text!(from).into()),
            ("destination", text!(to).into()),
            ("payload_type", u64::from(self.main.number).into()),
            ("codec", codec.into()),
            ("rebuilt", pictures.is_some().into()),
            ("packets", counter.received.into()),
            ("lost", lost.into()),
            ("loss_percent", rounded(loss, 6).into()),
            ("duplicates", counter.duplicates.into()),
            ("reordered", counter.late.into()),
            ("bits_per_second", (bit_rate as u64).into()),
        ];
        let jitters = [("mean_jitter_ms", self.jitter.mean()), ("max_jitter_ms", self.jitter.most)];
        figures.extend(
            jitters.into_iter().filter(|_| jitter.is_some()).map(|(name, value)| (name, rounded(value, 3).into())),
        );
        figures.extend(rate.map(|rate| ("frames_per_second", rounded(rate, 3).into())));
        figures
            .extend(size.into_iter().flat_map(|(width, height)| {
                [("width", u64::from(width).into()), ("height", u64::from(height).into())]
            }));
        figures.extend(
            pictures
                .into_iter()
                .flat_map(|pictures| [("frames", pictures.count.into()), ("damaged_frames", pictures.damaged.into())]),
        );
        (story.figures, story.troubled) = (figures, lost > 0);
        pass.tell(story);
        title
    }
}
