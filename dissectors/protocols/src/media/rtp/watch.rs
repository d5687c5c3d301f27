//! What only findings, stories and objects need of a source: its recording, its figures and its story.

use std::sync::Arc;

use dissect_core::{Detail, Story};

use super::clock::Clock;
use super::sequence::Order;
use super::source::Source;
use super::{Header, STREAMS, WRONG_CLOCK};
use crate::media::depacketizer::Payload;
use crate::media::diagnosis::stream::Health;
use crate::media::directory;
use crate::media::encodings::{Meaning, Role};
use crate::media::recording::{self, Handle, Numbered, Place, Sender, SessionId, Timing, Totals, rounded};
use crate::media::sound::event::Digits;
use crate::prelude::*;

const DOUBTED: &str = "its transport may have changed its bytes";

pub struct Watch {
    handle: Handle,
    /// What it carries, as against the events and noise that come between.
    main: Option<Arc<Meaning>>,
    clock: Clock,
    digits: Digits,
    health: Health,
    bytes: u64,
    /// Without one, bad checksums are the capturing host's offload.
    has_good_checksum: bool,
    is_doubted: bool,
    /// For a codec whose pictures are not counted: its newest timestamp, how often that has moved on, and how far.
    newest: Option<u32>,
    steps: u64,
    ticks: u64,
}

/// How good a payload type is to name a stream by.
fn rank(meaning: &Meaning) -> u8 {
    match meaning.role {
        Role::Aside => 0,
        Role::Events => 1,
        Role::Undecided | Role::Unknown => 2,
        Role::Other | Role::Encrypted => 3,
        Role::Rebuilt(_) => 4,
    }
}

impl Watch {
    pub fn new(pass: &mut Pass, source: &Source) -> Self {
        let (from, destination) = pass.ends();
        let flow = pass.flow_id();
        // Only the ports tell two directions apart on one host.
        let place = match source.description().filter(|_| from.address != destination.address) {
            Some(media) => Place::Track { receiver: destination.address, index: media.index },
            None => Place::Port { destination, channel: source.channel },
        };
        let session = source.description().and_then(|media| media.session).unwrap_or(SessionId::Flow(flow));
        let handle =
            recording::join(pass, session, Sender { flow, address: from.address, place, source: Some(source.id) });
        if let Some(doubt) = source.description().and_then(|media| media.doubt) {
            recording::spoil(pass, handle, doubt);
        }
        let mut clock = Clock::default();
        clock.is_paced = flow.is_some_and(|flow| flow.transport.is_connectionless());
        let digits = Digits::default();
        Self {
            handle,
            main: None,
            clock,
            digits,
            health: Health::default(),
            bytes: 0,
            has_good_checksum: false,
            is_doubted: false,
            newest: None,
            steps: 0,
            ticks: 0,
        }
    }

    pub fn spoil(&self, pass: &mut Pass, problem: &str) {
        recording::spoil(pass, self.handle, problem);
    }

    /// The last packet's bytes may be wrong, or the next one's.
    pub fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.spoil(pass, reason);
        recording::doubt(pass, self.handle, DOUBTED);
        self.is_doubted = true;
    }

    pub fn add(&mut self, pass: &mut Pass, header: &Header, meaning: &Arc<Meaning>, number: u64, order: Order) {
        self.bytes += header.length as u64;
        self.has_good_checksum |= header.verified == Some(true);
        let replaces = |main: &Arc<Meaning>| {
            !Arc::ptr_eq(main, meaning) && (main.number == meaning.number || rank(main) < rank(meaning))
        };
        if header.payload.wire_len() > 0 && self.main.as_ref().is_none_or(replaces) {
            self.main = Some(meaning.clone());
        }
        match (meaning.role, order) {
            (Role::Events, _) => self.digits.add(header.timestamp, header.payload.rest()),
            (_, Order::Stray) => {}
            _ => self.time(pass, header, meaning, order),
        }
        if order == Order::Duplicate {
            return;
        }
        let is_corrupt = self.has_good_checksum && header.verified == Some(false);
        let is_doubted = std::mem::take(&mut self.is_doubted);
        let doubt = pass.doubt().or(is_corrupt.then_some("a packet has a bad checksum"));
        let doubt = doubt.or(is_doubted.then_some(DOUBTED));
        let payload = Payload { doubt, ..header.as_payload(pass) };
        let restart = if let Order::Restart(first) = order { Some(first) } else { None };
        let number = Some(number).filter(|_| order != Order::Stray);
        recording::add(pass, self.handle, &Numbered { payload, meaning, number, restart });
    }

    /// Notes how a stream stands after a packet with a payload.
    pub fn note_health(&mut self, pass: &mut Pass, lost: u64) {
        self.health.packet(pass, lost, self.clock.jitter);
    }

    fn time(&mut self, pass: &Pass, header: &Header, meaning: &Meaning, order: Order) {
        if let Order::Restart(_) = order {
            self.clock.break_off();
            self.newest = None;
        }
        if let Some(rate) = meaning.setup.clock_rate {
            self.clock.add(pass.time(), header.timestamp, header.marker, rate);
        }
        let newest = self.newest.get_or_insert(header.timestamp);
        if let step @ 1.. = header.timestamp.wrapping_sub(*newest) as i32 {
            *newest = header.timestamp;
            self.steps += 1;
            self.ticks += step as u64;
        }
    }

    /// Ends the recording, tells the stream's story, and returns it in a few words.
    pub fn close(mut self, pass: &mut Pass, source: &Source) -> Option<Prose> {
        let timeline = self.health.close(pass);
        let described = self.main.as_ref().and_then(|main| main.setup.clock_rate);
        let other_rate = described.and_then(|rate| self.clock.other_rate(rate));
        let corrected_rate = other_rate.filter(|_| self.clock.is_certain());
        let zero = source.description().and_then(|media| directory::zero(pass, media));
        let mut totals =
            recording::leave(pass, self.handle, Some(source.id), Timing { corrected_rate, zero, report: None });
        // Players send an empty packet to open a path through NAT. That is no stream.
        let main = self.main.as_deref().filter(|_| !totals.is_stray)?;
        if let (Some(described), Some(other)) = (described, other_rate) {
            let remedy = (main.is_video && main.encoding().is_some()).then_some(if corrected_rate.is_some() {
                "; the movie is corrected"
            } else {
                "; too briefly to correct the movie"
            });
            let detail = ("they count ", other, " a second rather than ", described, remedy);
            pass.late_finding(&WRONG_CLOCK, source.first_frame, pass.flow_id(), |out| put!(out, detail));
        }
        if !pass.interest().flows {
            return None;
        }
        totals.size = totals.size.or(main.setup.size);
        if let (None, Some(rate), true) = (totals.frames_per_second, corrected_rate.or(described), main.is_video) {
            totals.frames_per_second =
                (self.ticks > 0).then(|| self.steps as f64 * f64::from(rate) / self.ticks as f64);
        }
        let title = Prose::new((main.codec(), totals.shape(), ", ", source.counter.lost(), " lost"));
        let mut story = Story::new(STREAMS, pass.flow_id(), source.first_frame);
        let ends = [source.side, source.side.other()].map(|side| pass.flow().ends[side]);
        story.title = title.clone().and((", from ", ends[0].address)).volatile((", SSRC ", Hex(source.id, 8)));
        let lack = why_not_rebuilt(main, &totals);
        story.figures = vec![
            ("ssrc", text!(Hex(source.id, 8)).into()),
            ("source", text!(ends[0]).into()),
            ("destination", text!(ends[1]).into()),
            ("payload_type", u64::from(main.number).into()),
            ("codec", main.codec().into()),
            ("rebuilt", lack.is_none().into()),
        ];
        self.add_counts(source, described.is_some(), &mut story);
        totals.add_to(&mut story);
        self.add_digits(&mut story);
        story.figures.extend(timeline);
        story.outcome.extend(lack.map(|why| Prose::new(("not rebuilt: ", why))));
        pass.tell(story);
        Some(title)
    }

    fn add_counts(&self, source: &Source, has_clock: bool, story: &mut Story) {
        let counter = &source.counter;
        let loss = 100.0 * counter.lost() as f64 / counter.expected() as f64;
        let restarts = (counter.restarts > 0).then_some((", ", Count(counter.restarts, "restart")));
        let strays = (counter.strays > 0).then_some((", ", Count(counter.strays, "stray")));
        let counts = format!(
            "{} lost ({}%), {} duplicated, {} out of order",
            counter.lost(),
            rounded(loss, 2),
            counter.duplicates,
            counter.late
        );
        story
            .outcome
            .push(Prose::default().volatile((Count(counter.received, "packet"), ", ")).and((counts, restarts, strays)));
        let seconds = (source.last_time - source.first_time).as_seconds();
        let bit_rate = if seconds > 0.0 { self.bytes as f64 * 8.0 / seconds } else { 0.0 };
        let jitter = self.clock.jitter();
        let pace = match has_clock {
            true => format!("jitter {:.3} ms on average, {:.3} ms at most", jitter.mean(), jitter.most),
            false => "its clock rate is unknown, so its jitter is too".to_owned(),
        };
        story
            .outcome
            .push(Prose::default().volatile(format!("{seconds:.2} s at {:.0} kbit/s; {pace}", bit_rate / 1000.0)));
        story.figures.extend::<[(_, Detail); _]>([
            ("packets", counter.received.into()),
            ("lost", counter.lost().into()),
            ("loss_percent", rounded(loss, 6).into()),
            ("duplicates", counter.duplicates.into()),
            ("reordered", counter.late.into()),
            ("restarts", counter.restarts.into()),
            ("bits_per_second", (bit_rate as u64).into()),
        ]);
        if has_clock {
            story.figures.push(("mean_jitter_ms", rounded(jitter.mean(), 3).into()));
            story.figures.push(("max_jitter_ms", rounded(jitter.most, 3).into()));
        }
        story.troubled = counter.lost() + counter.restarts > 0;
    }

    fn add_digits(&self, story: &mut Story) {
        let Digits { keys, count, .. } = &self.digits;
        if *count > 0 {
            let more = (*count > keys.len() as u64).then(|| (" and ", count - keys.len() as u64, " more"));
            story.outcome.push(Prose::new(("digits pressed (DTMF): ", keys, more)));
            story.figures.push(("digits", text!(keys).into()));
        }
    }
}

fn why_not_rebuilt(main: &Meaning, totals: &Totals) -> Option<String> {
    match main.role {
        Role::Rebuilt(_) if totals.has_samples() => None,
        Role::Events | Role::Aside => None,
        Role::Rebuilt(_) => {
            Some(totals.problems.last().cloned().unwrap_or_else(|| "it has no whole sample".to_owned()))
        }
        Role::Encrypted => Some("it is encrypted (SRTP)".to_owned()),
        Role::Other => Some(text!("it is ", main.codec(), ", so its payloads are written as they are")),
        Role::Undecided | Role::Unknown => Some(text!(
            "its codec is unknown, so its payloads are written as they are; if you know it, add -d rtp.pt==",
            main.number,
            ",opus or aac, latm, l16, pcma, pcmu, h264, h265, jpeg or mp2t"
        )),
    }
}
