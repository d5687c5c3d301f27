//! The senders within a flow: what each one's packets mean, and where they stand in its sequence.

use std::sync::Arc;

use dissect_core::ProtocolId;

use super::sequence::{Clues, Counter, Order};
use super::watch::Watch;
use super::{Header, OTHER_PORT, OTHER_PORTS};
use crate::media::depacketizer::{Audit, Content};
use crate::media::directory;
use crate::media::encodings::{Guess, Meaning, Role};
use crate::media::recording;
use crate::media::sdp::Media;
use crate::media::sound::event;
use crate::prelude::*;

/// More than a conference's worth. Beyond that the longest silent is closed.
const MOST_SOURCES: usize = 64;

#[derive(Default, Serialize, Deserialize)]
pub struct Fact {
    pub extended: Option<u64>,
    pub order: Order,
    pub setup_frame: Option<u64>,
    /// The name of a dynamic payload type.
    pub codec: Option<Arc<str>>,
    pub payload: Option<ProtocolId>,
}

struct PayloadType {
    meaning: Arc<Meaning>,
    guess: Guess,
    audit: Option<Box<dyn Audit>>,
}

impl PayloadType {
    fn new(meaning: Meaning) -> Self {
        let audit = meaning.encoding().and_then(|encoding| encoding.audit).map(|open| open());
        Self { meaning: Arc::new(meaning), guess: Guess::default(), audit }
    }
}

pub struct Source {
    pub side: Side,
    pub id: u32,
    /// Each interleaved channel is a session of its own (RFC 2326 section 10.12).
    pub channel: Option<u8>,
    /// The receiver's and the sender's.
    descriptions: [Option<Arc<Media>>; 2],
    setup_frame: Option<u64>,
    announcements_seen: u64,
    types: smallvec::SmallVec<[PayloadType; 1]>,
    pub counter: Counter,
    pub first_frame: u64,
    pub first_time: Timestamp,
    last_frame: u64,
    pub last_time: Timestamp,
    /// The newest timestamp, and how far that has moved.
    newest: u32,
    ticks: u64,
    watch: Option<Box<Watch>>,
}

#[derive(Default)]
struct Sources {
    all: Vec<Source>,
    channels: Vec<(u8, Arc<Media>, u64)>,
    has_overflowed: bool,
    /// What the first few that are closed carried.
    carried: Vec<Prose>,
}

pub fn describe_channel(pass: &mut Pass, channel: u8, media: Arc<Media>) {
    pass.flow_state(|sources: &mut Sources, pass| {
        sources.channels.retain(|(known, ..)| *known != channel);
        sources.channels.push((channel, media, pass.frame()));
        while let Some(index) = sources.all.iter().position(|source| source.channel == Some(channel)) {
            sources.end(pass, index);
        }
    });
}

/// The bytes of the flow's current packets may be wrong.
pub fn doubt(pass: &mut Pass, reason: &str) {
    pass.flow_state(|sources: &mut Sources, pass| {
        sources.all.iter_mut().flat_map(|source| &mut source.watch).for_each(|watch| watch.doubt(pass, reason))
    });
}

#[inline]
pub fn receive(pass: &mut Pass, header: &Header, channel: Option<u8>) -> Fact {
    pass.flow_state(|sources: &mut Sources, pass| {
        let key = (pass.side(), header.source, channel);
        let known = sources.all.iter().position(|source| (source.side, source.id, source.channel) == key);
        let mut index = known.unwrap_or_else(|| sources.open(pass, header, channel));
        let source = &mut sources.all[index];
        if channel.is_none() && source.announcements_seen != pass.announcement_count() && !source.look_up(pass, header)
        {
            sources.end(pass, index);
            index = sources.open(pass, header, channel);
            sources.all[index].look_up(pass, header);
        }
        sources.all[index].receive(pass, header)
    })
}

impl Sources {
    fn open(&mut self, pass: &mut Pass, header: &Header, channel: Option<u8>) -> usize {
        if self.all.len() == MOST_SOURCES {
            self.make_room(pass);
        }
        let described = self.channels.iter().find(|(known, ..)| Some(*known) == channel);
        let side = pass.side();
        // A sender that restarts under a new number need not show its codec again.
        let siblings = self.all.iter().filter(|other| (other.side, other.channel) == (side, channel));
        let told = siblings.filter(|other| other.setup_frame.is_none()).flat_map(|other| &other.types);
        let mut told = told.map(|known| &known.meaning).filter(|meaning| meaning.encoding().is_some());
        let inherited = told.find(|meaning| meaning.number == header.payload_type && described.is_none());
        self.all.push(Source {
            side,
            id: header.source,
            channel,
            descriptions: [None, described.map(|(_, media, _)| media.clone())],
            setup_frame: described.map(|(.., frame)| *frame),
            announcements_seen: 0,
            types: inherited.map(|meaning| PayloadType::new(Meaning::clone(meaning))).into_iter().collect(),
            counter: Counter::new(header.sequence),
            first_frame: pass.frame(),
            first_time: pass.time(),
            last_frame: pass.frame(),
            last_time: pass.time(),
            newest: header.timestamp,
            ticks: 0,
            watch: None,
        });
        self.all.len() - 1
    }

    fn make_room(&mut self, pass: &mut Pass) {
        let idlest = (0..self.all.len()).min_by_key(|index| self.all[*index].last_frame).unwrap_or_default();
        let problem =
            text!("a flow has more than ", MOST_SOURCES, " RTP sources, so the longest silent are closed early");
        if !std::mem::replace(&mut self.has_overflowed, true) {
            finding!(pass, LIMIT, problem);
        }
        if let Some(watch) = &self.all[idlest].watch {
            watch.spoil(pass, &problem);
        }
        self.end(pass, idlest);
    }

    fn end(&mut self, pass: &mut Pass, index: usize) {
        const MOST_MENTIONED: usize = 3;
        let mut source = self.all.remove(index);
        let line = source.watch.take().and_then(|watch| watch.close(pass, &source));
        self.carried.extend(line.filter(|_| self.carried.len() < MOST_MENTIONED));
    }
}

impl FlowState for Sources {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        while !self.all.is_empty() {
            self.end(pass, 0);
        }
        for line in &self.carried {
            let separator = (!summary.carried.is_empty()).then_some("; ");
            summary.carried = std::mem::take(&mut summary.carried).and(separator).then(line);
        }
    }
}

impl Source {
    pub fn description(&self) -> Option<&Media> {
        self.descriptions.iter().flatten().next().map(|media| &**media)
    }

    /// Finds what has been said about the stream. Returns false if it now belongs to another session.
    #[cold]
    fn look_up(&mut self, pass: &mut Pass, header: &Header) -> bool {
        self.announcements_seen = pass.announcement_count();
        let found = directory::find(pass, header.payload_type);
        let Some(newest) = found.iter().flatten().max_by_key(|entry| entry.frame) else { return true };
        if self.setup_frame.is_some_and(|frame| newest.frame <= frame) {
            return true;
        }
        if self.description().is_some_and(|known| known.session != newest.media.session) {
            return false;
        }
        let (sender, receiver) = pass.ends();
        if let Some(agreed) = found[0].as_ref().map(|entry| entry.end).filter(|end| *end != receiver)
            && self.setup_frame.is_none()
            && !newest.media.is_over_tcp
            && header.payload.wire_len() > 0
        {
            let detail = ("to port ", receiver.port, " rather than ", agreed.port, ", from port ", sender.port);
            match &found[1] {
                Some(entry) if entry.end == sender => finding!(pass, OTHER_PORT, detail),
                _ => finding!(pass, OTHER_PORTS, detail),
            }
        }
        self.setup_frame = Some(newest.frame);
        self.descriptions = found.map(|entry| entry.map(|entry| entry.media));
        self.types.clear();
        true
    }

    #[inline]
    fn receive(&mut self, pass: &mut Pass, header: &Header) -> Fact {
        let known = self.types.iter().position(|known| known.meaning.number == header.payload_type);
        let index = known.unwrap_or_else(|| self.add_type(pass, header.payload_type));
        if matches!(self.types[index].meaning.role, Role::Undecided) && !header.payload.is_empty() {
            self.guess(pass, index, header);
        }
        let (number, mut order) = self.count(pass, header, index);
        let PayloadType { meaning, audit, .. } = &mut self.types[index];
        if let Some(audit) = audit.as_mut().filter(|_| order != Order::Duplicate) {
            audit.check(pass, &header.as_payload(pass), &meaning.setup);
        }
        if recording::is_watched(pass) {
            let mut watch = self.watch.take().unwrap_or_else(|| Box::new(Watch::new(pass, self)));
            watch.add(pass, header, &self.types[index].meaning, number, order);
            if header.payload.wire_len() > 0 {
                watch.note_health(pass, self.counter.lost());
            }
            self.watch = Some(watch);
        }
        let meaning = &self.types[index].meaning;
        if order == Order::Duplicate && matches!(meaning.role, Role::Events) {
            // The end of an event is sent three times, and by some under one number.
            self.counter.duplicates -= 1;
            self.counter.received -= 1;
            order = Order::Next;
        }
        let codec = meaning.name.as_ref().filter(|_| header.payload_type > 34).cloned();
        Fact { extended: Some(number), order, setup_frame: self.setup_frame, codec, payload: meaning.layer }
    }

    #[inline]
    fn count(&mut self, pass: &Pass, header: &Header, index: usize) -> (u64, Order) {
        let advance = header.timestamp.wrapping_sub(self.newest) as i32;
        let received = self.counter.received as f64;
        let clues = |step: i64| {
            let meaning = &self.types[index].meaning;
            let silence = (pass.time() - self.last_time).as_seconds();
            let rate = f64::from(meaning.setup.clock_rate.unwrap_or(90_000));
            let seconds = f64::from(advance) / rate;
            let usual = step as f64 * self.ticks as f64 / received.max(1.0) / rate;
            // Pictures may be sent out of their order in time, and all packets of an event have its start.
            let slack = if meaning.content() == Some(Content::Stills) { 0.0 } else { 5.0 };
            let fitting = match step {
                ..=0 => 4.0 * usual - 5.0..=slack,
                _ => -slack - 5.0..=4.0 * (usual + silence) + 60.0,
            };
            Clues {
                is_time_odd: !fitting.contains(&seconds),
                follows_silence: silence > 1.0,
                packets_in_silence: received * silence / (self.last_time - self.first_time).as_seconds().max(0.1),
            }
        };
        let fingerprint =
            (header.timestamp.wrapping_add(header.payload.wire_len() as u32).wrapping_mul(0x9e37_79b9) >> 24) as u8;
        let (number, order) = self.counter.count(header.sequence, fingerprint, clues);
        match order {
            Order::Stray => return (number, order),
            Order::Next | Order::After(_) if advance.unsigned_abs() > 1 << 26 => self.newest = header.timestamp,
            Order::Restart(_) => self.newest = header.timestamp,
            _ if advance > 0 => {
                self.newest = header.timestamp;
                self.ticks += advance as u64;
            }
            _ => {}
        }
        self.last_frame = pass.frame();
        self.last_time = pass.time();
        (number, order)
    }

    #[cold]
    fn add_type(&mut self, pass: &Pass, number: u8) -> usize {
        let descriptions = self.descriptions.each_ref().map(Option::as_deref);
        self.types.push(PayloadType::new(Meaning::of(pass.registry(), number, descriptions)));
        self.types.len() - 1
    }

    #[cold]
    fn guess(&mut self, pass: &Pass, index: usize, header: &Header) {
        /// What nearly all senders of telephone events use.
        const USUAL_FOR_EVENTS: u8 = 101;
        let may_be_events =
            header.payload_type == USUAL_FOR_EVENTS || self.types.iter().any(|known| known.meaning.is_sound);
        let known = &mut self.types[index];
        let plain = || Meaning::clone(&known.meaning);
        let meaning = match known.guess.add(header.payload.rest()) {
            _ if may_be_events && event::is_plausible(header.payload.rest()) => {
                plain().shown_as(pass.registry(), &event::RTP_EVENT)
            }
            Role::Undecided => return,
            Role::Rebuilt(encoding) => plain().encoded(pass.registry(), encoding),
            role => Meaning { role, ..plain() },
        };
        *known = PayloadType::new(meaning);
    }
}
